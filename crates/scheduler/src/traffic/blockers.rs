//! Who stands between a robot and its task.
//!
//! It walks a fastest way as if the floor were empty, and sees whom that meets, as the agent-based neighbourhood of
//! Li and others, "Anytime multi-agent path finding via large neighborhood search" (2021), does.

use baton_terrain::VertexId;
use fastrand::Rng;

use super::floor::place;
use super::legs::Setback;
use super::timetable::Timetable;
use crate::assign::random::below;
use crate::model::{Doubt, Seconds};

#[derive(Debug, Clone, Copy)]
pub struct Blocker {
    pub robot: usize,
    pub at: VertexId,
    /// Whether it is there for ever.
    pub stays: bool,
}

impl Timetable<'_> {
    /// For the robot's task at `index`, which is served or next, in the order in which they are met.
    pub fn blockers(&self, robot: usize, index: usize, rng: &mut Rng) -> Vec<Blocker> {
        let (floor, agenda, track) = (self.tracks.floor, &self.agendas[robot], &self.tracks.of[robot]);
        let (task, load) = (&agenda.tasks[index], agenda.load_before(index));
        let (mut at, mut time) = agenda.served.get(index).map_or((track.at(), track.head.until), |served| {
            (track.hops[served.before.hop].to, served.begun)
        });
        let profile = floor.network.profile(self.shift.robots[robot].vehicle, load);
        let (times, mut found) = (floor.times_to(profile.vehicle, load, task.visit.at), Vec::new());
        let mut meet = |at: VertexId, start, end| {
            let claims = self.tracks.claims.during(place(at), start, end + floor.headway);
            let others =
                claims.filter(|claim| claim.robot as usize != robot && claim.stops(floor.radii[robot]));
            found.extend(others.map(|claim| Blocker {
                robot: claim.robot as usize,
                at,
                stays: !claim.end.is_finite(),
            }));
        };
        // Lanes of no time can lead in a circle.
        for _ in 0..floor.network.terrain.vertex_count() {
            let onward = floor
                .network
                .terrain
                .forward()
                .links(at)
                .iter()
                .map(|link| (link.head, Seconds(profile.time(link, (at, link.head)))));
            let fastest = || {
                onward.clone().filter(|&(next, lane)| {
                    at != task.visit.at
                        && lane.is_finite()
                        && lane + times.from(next) <= times.from(at) * (1.0 + 1e-6)
                })
            };
            let Some((next, lane)) = fastest().nth(below(rng, fastest().count().max(1))) else { break };
            meet(next, time, time + lane);
            (at, time) = (next, time + lane);
        }
        meet(
            at,
            time,
            time.max(task.activity.open) + task.activity.duration + floor.usual_time(profile.vehicle),
        );
        found
    }

    /// What to tell of the robot's next task, which has no route.
    pub fn obstruction(&self, robot: usize, setback: Setback) -> Doubt {
        if setback == Setback::Flat {
            return Doubt::NoCharge;
        }
        let agenda = &self.agendas[robot];
        let met = self.blockers(robot, agenda.served.len(), &mut Rng::with_seed(0));
        let is_the_cause = |blocker: &&Blocker| {
            if let Setback::Traps(trapped) = setback { blocker.robot == trapped } else { blocker.stays }
        };
        let blocker = met.iter().find(is_the_cause).or(met.first());
        let at = blocker.map_or(agenda.tasks[agenda.served.len()].visit.at, |blocker| blocker.at);
        Doubt::Traffic { robot: blocker.map(|blocker| blocker.robot), at, is_late: setback == Setback::Late }
    }
}
