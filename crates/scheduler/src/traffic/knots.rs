//! Where priorities fail, in dead ends and tight trees, searches the moves of a few robots together.
//!
//! It is A* for pebble motion on a graph (Kornhauser, Miller and Spirakis, 1984): robots move one at a time, once all
//! others have come to rest. That is slow to drive, and gets a robot through wherever those few can let it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use baton_terrain::VertexId;
use foldhash::HashSet;

use super::claims::{Hop, INSTANT};
use super::floor::{Place, place};
use super::timetable::Timetable;
use crate::model::Seconds;

const MOST_ROBOTS: usize = 6;
const MOST_STATES: usize = 30_000;

type Places = [VertexId; MOST_ROBOTS];

#[derive(Clone, Copy)]
struct State {
    places: Places,
    parent: usize,
    /// The member that moved last.
    mover: usize,
    moves: u32,
}

impl Timetable<'_> {
    /// Brings the robot to the vertex of its next task, and tells whether it could.
    pub fn untie(&mut self, robot: usize) -> bool {
        let Some(goal) = self.agendas[robot].next().map(|task| task.visit.at) else { return false };
        let members = self.members(robot, goal);
        let mark = self.tracks.mark();
        let is_done =
            self.search_moves(&members, goal).is_some_and(|states| self.make_moves(&members, &states));
        if !is_done {
            self.tracks.roll_back(mark);
        }
        is_done
    }

    /// The robot, and those that may move and rest nearest to its way.
    fn members(&self, robot: usize, goal: VertexId) -> Vec<usize> {
        let (floor, vehicle, load) =
            (self.tracks.floor, self.shift.robots[robot].vehicle, self.agendas[robot].load());
        let [to_goal, to_robot] =
            [goal, self.tracks.of[robot].last().to].map(|end| floor.times_to(vehicle, load, end));
        let detour = |other: usize| {
            [&to_goal, &to_robot]
                .map(|times| times.from(self.tracks.of[other].last().to).min(Seconds(1e9)))
                .into_iter()
                .sum::<Seconds>()
        };
        let mut others: Vec<_> = (0..self.agendas.len())
            .filter(|&other| other != robot && self.tracks.of[other].head.until.is_finite())
            .collect();
        others.sort_by(|&a, &b| detour(a).total_cmp(&detour(b)));
        [robot].into_iter().chain(others).take(MOST_ROBOTS).collect()
    }

    /// The states from the first to the one in which the first member is at `goal`.
    fn search_moves(&mut self, members: &[usize], goal: VertexId) -> Option<Vec<State>> {
        let (floor, vehicle) = (self.tracks.floor, |robot: usize| self.shift.robots[robot].vehicle);
        let (times, usual) = (
            floor.times_to(vehicle(members[0]), self.agendas[members[0]].load(), goal),
            floor.usual_time(vehicle(members[0])),
        );
        let places = std::array::from_fn(|member| {
            members.get(member).map_or(goal, |&robot| self.tracks.of[robot].last().to)
        });
        let (mut states, mut seen) =
            (vec![State { places, parent: 0, mover: 0, moves: 0 }], HashSet::from_iter([places]));
        let mut queue = BinaryHeap::from([Reverse((0, 0))]);
        while let Some(Reverse((_, number))) = queue.pop().filter(|_| states.len() < MOST_STATES) {
            let State { places, moves, .. } = states[number];
            self.tracks.work += 40 * members.len() as u64;
            if places[0] == goal {
                let mut trail: Vec<_> = std::iter::successors(Some(number), |&number| {
                    (number > 0).then(|| states[number].parent)
                })
                .collect();
                trail.reverse();
                return Some(trail.into_iter().map(|number| states[number]).collect());
            }
            for (mover, &robot) in members.iter().enumerate() {
                let profile = floor.network.profile(vehicle(robot), self.agendas[robot].load());
                for link in floor.network.terrain.forward().links(places[mover]) {
                    let mut next = places;
                    next[mover] = link.head;
                    let left = times.from(next[0]);
                    let is_open =
                        left.is_finite() && profile.time(link, (places[mover], link.head)).is_finite();
                    if is_open
                        && self.is_free(members, &places, mover, [place(link.head), floor.lane_of(link)])
                        && seen.insert(next)
                    {
                        queue.push(Reverse((
                            u64::from(moves + 1) + (3.0 * (left / usual)) as u64,
                            states.len(),
                        )));
                        states.push(State { places: next, parent: number, mover, moves: moves + 1 });
                    }
                }
            }
        }
        None
    }

    /// Whether no robot at rest keeps the member from these places.
    fn is_free(&self, members: &[usize], places: &Places, mover: usize, wanted: [Place; 2]) -> bool {
        let (robot, floor) = (members[mover], self.tracks.floor);
        let is_clear_of = |(other, &at): (usize, &VertexId)| {
            // Two that share a vertex may part.
            other == mover
                || wanted
                    .iter()
                    .take(if at == places[mover] { 1 } else { 2 })
                    .all(|&own| !floor.excludes([robot, members[other]], own, place(at)))
        };
        let mut resting = wanted
            .into_iter()
            .flat_map(|place| self.tracks.claims.during(place, Seconds::MAX, Seconds::INFINITY));
        places[..members.len()].iter().enumerate().all(is_clear_of)
            && resting
                .all(|claim| members.contains(&(claim.robot as usize)) || !claim.stops(floor.radii[robot]))
    }

    /// Adds the moves to the members' tails, and makes them firm for the first.
    fn make_moves(&mut self, members: &[usize], states: &[State]) -> bool {
        let (floor, tracks) = (self.tracks.floor, &self.tracks.of);
        let ends = tracks
            .iter()
            .flat_map(|track| [track.last().arrive, track.head.until])
            .filter(|time| time.is_finite());
        let mut now = ends.fold(Seconds::ZERO, Seconds::max);
        let mut tails: Vec<_> =
            members.iter().map(|&robot| tracks[robot].hops[tracks[robot].head.hop + 1..].to_vec()).collect();
        for pair in states.windows(2) {
            let (mover, robot) = (pair[1].mover, members[pair[1].mover]);
            let (from, to) = (pair[0].places[mover], pair[1].places[mover]);
            let Some((link, time)) = floor
                .network
                .profile(self.shift.robots[robot].vehicle, self.agendas[robot].load())
                .hop((from, to))
            else {
                return false;
            };
            let set_out = now + floor.headway;
            now = set_out + Seconds(time);
            tails[mover].push(Hop { to, lane: floor.lane_of(link), set_out, arrive: now });
            if now > self.agendas[robot].ends_by {
                return false;
            }
        }
        members.iter().zip(&tails).for_each(|(&robot, tail)| self.tracks.set_tail(robot, tail));
        let is_clear = |&robot: &usize| {
            self.tracks.conflicts(robot, self.tracks.of[robot].head.hop).is_ok_and(|hit| hit.is_empty())
                && self.lasts_through_tail(robot)
        };
        let are_clear = members.iter().all(is_clear);
        self.tracks.follow_tail(members[0], now + INSTANT);
        are_clear
    }
}
