//! `sweep`: two searches for each distinct speed, from slow to fast. Exact for a fleet of one type.
//!
//! One search finds when a robot of that speed can be at each vertex. The other carries the package on from
//! wherever slower robots can have brought it. Given a guide that knows something, both become A* and leave
//! out what cannot beat the best delivery so far; that is how `auto` plans where it has no time tables.

use std::ops::ControlFlow;

use super::guide::Guide;
use super::plan::{Solo, Step};
use super::replay::Found;
use crate::distance::Lookup;
use baton_terrain::control::Cancelled;
use baton_terrain::travel::{Search, TIE_BREAK, Walk, higher, lower};
use baton_terrain::{Load, Speed, VertexId};

/// The carry search's tag for a package that its carrier loaded itself. Other tags are handover vertices.
const LOADED_AT_PICKUP: usize = u32::MAX as usize;

/// The earliest known arrival of the package at a vertex: the paper's T, R and P.
#[derive(Debug, Clone, Copy)]
struct Arrival {
    time: f64,
    robot: u32,
    origin: u32,
}

const NEVER: Arrival = Arrival { time: f64::INFINITY, robot: 0, origin: 0 };

#[derive(Debug, Default)]
pub struct Sweep {
    approach: Search,
    carry: Search,
    arrivals: Vec<Arrival>,
    /// The vertices that have an arrival.
    reached: Vec<VertexId>,
    by_speed: Vec<(Speed, usize)>,
}

impl Sweep {
    pub fn settled(&self) -> u64 {
        self.approach.settled + self.carry.settled
    }

    /// Leaves `steps` empty unless a relay beats the best single robot.
    pub fn run<L: Lookup>(
        &mut self,
        guide: &Guide<L>,
        steps: &mut Vec<Step>,
    ) -> Result<Option<Found>, Cancelled> {
        let task = guide.task;
        let mut by_speed = std::mem::take(&mut self.by_speed);
        by_speed.clear();
        by_speed.extend(task.scenario.robots.iter().map(|robot| robot.speed).zip(0..));
        by_speed.sort_unstable_by_key(|&(speed, robot)| (speed.get().to_bits(), robot));
        let classes = by_speed.chunk_by(|a, b| a.0 == b.0);
        let Some(solo) = self.best_solo(guide, classes.clone())? else { return Ok(None) };

        self.reached.drain(..).for_each(|vertex| self.arrivals[vertex.index()] = NEVER);
        self.arrivals.resize(self.arrivals.len().max(task.terrain().vertex_count()), NEVER);
        let mut best_time = solo.delivery_time;
        for class in classes {
            task.network.cancel.check()?;
            self.approach_meetings(guide, class, best_time);
            best_time = self.carry_on(guide, class[0].1, best_time);
        }
        self.by_speed = by_speed;
        if best_time < solo.delivery_time {
            self.rebuild(task.scenario.dropoff, steps);
        }
        Ok(Some(Found { solo, best_time }))
    }

    fn best_solo<'a, L: Lookup>(
        &mut self,
        guide: &Guide<L>,
        classes: impl DoubleEndedIterator<Item = &'a [(Speed, usize)]>,
    ) -> Result<Option<Solo>, Cancelled> {
        let scenario = guide.task.scenario;
        let (pickup, dropoff) = (scenario.pickup, scenario.dropoff);
        let mut best = Solo { robot: 0, delivery_time: f64::INFINITY };
        // A slower robot carries no faster, so it counts only if it is at the pickup before all faster ones.
        let (mut earliest, mut least_carry) = (f64::INFINITY, 0.0);
        for class in classes.rev() {
            guide.task.network.cancel.check()?;
            let speed = class[0].0;
            self.approach(guide, class, f64::INFINITY, earliest, Some(pickup));
            if !self.approach.is_settled(pickup) {
                continue;
            }
            earliest = self.approach.cost(pickup);
            least_carry =
                higher(least_carry, guide.time_between(pickup, dropoff, speed.pace(), Load::Loaded));
            if scenario.loaded_at(earliest) + least_carry < best.delivery_time {
                let left = |vertex| guide.time_between(vertex, dropoff, speed.pace(), Load::Loaded);
                let profile = guide.task.profile(class[0].1, Load::Loaded);
                let Some(carry) = self.carry.trip(profile, (pickup, dropoff), left) else { break };
                least_carry = carry;
                let delivery_time = scenario.loaded_at(earliest) + carry;
                if delivery_time < best.delivery_time {
                    best = Solo { robot: self.approach.tag(pickup), delivery_time };
                }
            }
        }
        Ok(best.delivery_time.is_finite().then_some(best))
    }

    /// Finds when robots of `class` can be wherever they might still take the package and beat `best_time`.
    fn approach_meetings<L: Lookup>(&mut self, guide: &Guide<L>, class: &[(Speed, usize)], best_time: f64) {
        let scenario = guide.task.scenario;
        let pace = class[0].0.pace();
        // The search heads for the pickup, so a robot that is in time at `vertex` has a key below this.
        let last_key = |vertex, handling: f64| {
            best_time - handling - guide.time_left(vertex)
                + lower(best_time, toward_pickup(guide, vertex, pace))
        };
        let meetings = self.reached.iter().filter(|&&vertex| guide.task.allows_handover(vertex));
        let keys = meetings.map(|&vertex| last_key(vertex, scenario.handover_time));
        let horizon = keys.fold(last_key(scenario.pickup, scenario.pickup_time), higher);
        self.approach(guide, class, best_time, horizon, None);
    }

    /// Bounds are cut off at `cap`, which keeps vertices with no way back to the pickup in the search.
    fn approach<L: Lookup>(
        &mut self,
        guide: &Guide<L>,
        class: &[(Speed, usize)],
        cap: f64,
        horizon: f64,
        goal: Option<VertexId>,
    ) {
        let (task, search, speed) = (guide.task, &mut self.approach, class[0].0);
        let remaining = |vertex| lower(cap, toward_pickup(guide, vertex, speed.pace()));
        search.reset(task.terrain().vertex_count());
        for &(_, number) in class {
            let robot = &task.scenario.robots[number];
            search.offer(robot.at, robot.ready_at, number, || remaining(robot.at));
        }
        let profile = task.profile(class[0].1, Load::Empty);
        search.run_to(
            goal,
            Walk::on(task.network).below(horizon),
            |link, ends| profile.time(link, ends),
            remaining,
        );
    }

    /// Carries the package at the speed of `robot` from every meeting, and gives the new best time.
    fn carry_on<L: Lookup>(&mut self, guide: &Guide<L>, robot: usize, best_time: f64) -> f64 {
        let Self { approach, carry, arrivals, reached, .. } = self;
        let (task, scenario) = (guide.task, guide.task.scenario);
        let remaining = |vertex| guide.time_left(vertex) * TIE_BREAK;
        carry.reset(task.terrain().vertex_count());
        let loaded_at = scenario.loaded_at(approach.cost(scenario.pickup));
        carry.offer(scenario.pickup, loaded_at, LOADED_AT_PICKUP, || remaining(scenario.pickup));
        for &vertex in reached.iter().filter(|&&vertex| task.allows_handover(vertex)) {
            let time = higher(arrivals[vertex.index()].time, approach.cost(vertex)) + scenario.handover_time;
            carry.offer(vertex, time, vertex.index(), || remaining(vertex));
        }
        let record = |vertex: VertexId, time, origin| {
            let arrival = &mut arrivals[vertex.index()];
            if time < arrival.time {
                if arrival.time.is_infinite() {
                    reached.push(vertex);
                }
                let met_at = if origin == LOADED_AT_PICKUP { scenario.pickup } else { VertexId::new(origin) };
                *arrival = Arrival { time, robot: approach.tag(met_at) as u32, origin: origin as u32 };
            }
            if vertex == scenario.dropoff { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let (walk, profile) = (Walk::on(task.network).below(best_time), task.profile(robot, Load::Loaded));
        carry.run(walk, |link, ends| profile.time(link, ends), remaining, record).unwrap_or(best_time)
    }

    /// An arrival may have been improved since it was built upon, which only makes the sequence earlier.
    fn rebuild(&self, dropoff: VertexId, steps: &mut Vec<Step>) {
        let mut next = dropoff.index();
        while next != LOADED_AT_PICKUP {
            let arrival = self.arrivals[next];
            steps.push(Step { robot: arrival.robot as usize, to: VertexId::new(next) });
            next = arrival.origin as usize;
        }
        steps.reverse();
    }
}

#[inline(always)]
fn toward_pickup<L: Lookup>(guide: &Guide<L>, vertex: VertexId, pace: f64) -> f64 {
    guide.time_between(vertex, guide.task.scenario.pickup, pace, Load::Empty) * TIE_BREAK
}
