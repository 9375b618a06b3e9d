//! The robots that can matter under lane rules, and how far their bounds are trusted.

use std::ops::Range;

use smallvec::SmallVec;

use super::openers::Openers;
use super::trips::Recalling;
use crate::distance::{Gauge, Gauges, Lookup};
use crate::planner::plan::Solo;
use crate::planner::replay::Incumbent;
use crate::planner::scenario::Task;
use baton_terrain::travel::{Clock, Vehicle, lower};
use baton_terrain::{Load, VertexId};

/// How a robot's way to the package is timed. Each is a relaxation of the next.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// By its gauge, from its start, however often it has carried.
    #[default]
    Gauged,
    /// By a search, from its start, however often it has carried.
    Searched,
    /// By a search, from its start, and it carries only once. That loses nothing where no lane asks about the
    /// load: a robot that would take the package back could have kept it.
    Once,
    /// From where and when it last let go.
    Tracked,
}

#[derive(Debug, Clone, Copy)]
pub struct Member {
    /// The robot's place in the scenario.
    pub robot: usize,
    pub vehicle: Vehicle,
    pub at: VertexId,
    pub ready_at: f64,
    pub approach: Gauge,
    pub carry: Gauge,
    pub trust: Trust,
    /// A tracked member's place among the tracked.
    pub track: usize,
    /// It is not at the drop-off earlier, with the package or without. Only a fleet of one type needs this.
    finish: f64,
    /// The earliest `finish` of the faster members, if all are of one type.
    pub faster_finish: f64,
}

#[derive(Debug, Default)]
pub struct Crew {
    /// By type, and then from fast to slow.
    pub members: Vec<Member>,
    /// The members of each type.
    pub groups: Vec<Range<usize>>,
    /// The load that bounds a member's way to the package.
    pub approach_load: Option<Load>,
    /// Then speeds rise from leg to leg, and no robot carries twice.
    pub is_one_type: bool,
    /// How many members are tracked.
    pub tracked: usize,
    /// The most that a member can be doubted.
    strictest: Trust,
    openers: Openers,
}

/// The fastest vehicle of each type, in order of type.
pub fn fastest_of_each_type(vehicles: impl Iterator<Item = Vehicle>) -> SmallVec<[Vehicle; 4]> {
    let mut best = SmallVec::<[Vehicle; 4]>::new();
    for vehicle in vehicles {
        match best.iter_mut().find(|known| known.kind == vehicle.kind) {
            Some(known) if known.speed < vehicle.speed => *known = vehicle,
            Some(_) => {}
            None => best.push(vehicle),
        }
    }
    best.sort_unstable_by_key(|vehicle| vehicle.kind);
    best
}

impl Crew {
    /// Finds the best single robot, and enlists those that might beat it together.
    pub fn enlist<L: Lookup>(&mut self, task: Task, router: &mut Recalling<L>) -> (Option<Solo>, Incumbent) {
        self.members.clear();
        self.tracked = 0;
        let Some((first, since)) = self.openers.first_to_load(task, router) else {
            return (None, Incumbent::new(f64::INFINITY, f64::INFINITY));
        };
        let tops = fastest_of_each_type(task.scenario.robots.iter().map(|robot| robot.vehicle()));
        let solo = self.openers.best_solo(task, router, &tops);
        let best = Incumbent::new(solo.map_or(f64::INFINITY, |solo| solo.delivery_time), since);
        let lanes = task.terrain().traits();
        self.is_one_type = tops.len() == 1;
        // With several types a robot may carry twice, and be where it could not have gone empty.
        self.approach_load = (self.is_one_type || !lanes.has_loaded_only_lanes).then_some(Load::Empty);
        self.strictest = if lanes.has_load_rules { Trust::Tracked } else { Trust::Once };
        // With one type, a robot that loads no later than any other could drive any slower one's part too.
        let leads =
            self.is_one_type && self.openers.loaded_at(task, router, first) <= since + Clock::grain(since);
        self.admit(task, router.gauges, &tops, leads.then_some(first), best.limit);
        self.arrange(best);
        (solo, best)
    }

    fn admit<L: Lookup>(
        &mut self,
        task: Task,
        gauges: &mut Gauges<L>,
        tops: &[Vehicle],
        leader: Option<usize>,
        limit: f64,
    ) {
        let (scenario, robots) = (task.scenario, &task.scenario.robots);
        let anyone = gauges.of_best(tops, None);
        let top_pace = tops.iter().map(|top| top.speed.pace()).fold(f64::INFINITY, lower);
        for (number, robot) in robots.iter().enumerate() {
            let (vehicle, at, ready_at) = (robot.vehicle(), robot.at, robot.ready_at);
            // Its approach and the package's way on from there add up to a way to the drop-off.
            let finish_after = |way: f64| ready_at + way + scenario.handover_time;
            if leader.is_some_and(|leader| leader != number && robot.speed <= robots[leader].speed)
                || finish_after(gauges.rough(top_pace, at, scenario.dropoff)) >= limit
                || limit.is_finite() && finish_after(gauges.time(anyone, at, scenario.dropoff)) >= limit
            {
                continue;
            }
            let [approach, carry, either] =
                gauges.of_loads(vehicle, [self.approach_load, Some(Load::Loaded), None]);
            self.members.push(Member {
                robot: number,
                vehicle,
                at,
                ready_at,
                approach,
                carry,
                trust: if matches!(approach, Gauge::Lengths { .. }) {
                    Trust::Searched
                } else {
                    Trust::Gauged
                },
                track: 0,
                finish: if self.is_one_type {
                    finish_after(gauges.time(either, at, scenario.dropoff))
                } else {
                    0.0
                },
                faster_finish: 0.0,
            });
        }
    }

    fn arrange(&mut self, best: Incumbent) {
        self.members
            .sort_unstable_by_key(|member| (member.vehicle.kind, !member.vehicle.key().1, member.robot));
        if self.is_one_type {
            // Speeds rise, so nobody is faster than the last carrier, who must be able to finish in time.
            let too_late = self.members.iter().take_while(|member| member.finish >= best.limit).count();
            self.members.drain(..too_late);
            let mut earliest = f64::INFINITY;
            for class in self.members.chunk_by_mut(|a, b| a.vehicle == b.vehicle) {
                class.iter_mut().for_each(|member| member.faster_finish = earliest);
                earliest = class.iter().map(|member| member.finish).fold(earliest, lower);
            }
        }
        self.groups.clear();
        for group in self.members.chunk_by(|a, b| a.vehicle.kind == b.vehicle.kind) {
            let start = self.groups.last().map_or(0, |last| last.end);
            self.groups.push(start..start + group.len());
        }
    }

    /// Bounds the package's way, whoever carries it.
    pub fn best_gauge<L: Lookup>(&self, gauges: &mut Gauges<L>) -> Gauge {
        gauges.of_best(
            &fastest_of_each_type(self.members.iter().map(|member| member.vehicle)),
            Some(Load::Loaded),
        )
    }

    /// Trusts the bounds less for the `carriers` of a plan that took longer than they promised. `false` if
    /// nothing was left to doubt.
    pub fn doubt(&mut self, carriers: &[usize]) -> bool {
        let carries_twice = |member: usize| carriers.iter().filter(|&&other| other == member).count() > 1;
        let strictest = self.strictest;
        let least = carriers
            .iter()
            .map(|&member| (member, if carries_twice(member) { strictest } else { Trust::Searched }));
        let most = carriers.iter().map(|&member| (member, strictest));
        self.raise(least) || !self.is_one_type && self.raise(most)
    }

    fn raise(&mut self, levels: impl Iterator<Item = (usize, Trust)>) -> bool {
        let mut has_changed = false;
        for (number, trust) in levels {
            if self.members[number].trust < trust {
                self.members[number] = Member { trust, track: self.tracked, ..self.members[number] };
                self.tracked += usize::from(trust >= Trust::Once);
                has_changed = true;
            }
        }
        has_changed
    }
}
