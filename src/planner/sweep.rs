//! `sweep`: two searches for each distinct speed, from slow to fast. Exact under every rule.
//!
//! One search finds when a robot of that speed can be at each vertex. The other carries the package on from
//! wherever slower robots can have brought it. Given a guide that knows something, both become A* and leave
//! out what cannot beat the best delivery so far; that is how `auto` plans under lane rules and closures.

use super::guide::{Guide, TIE_BREAK};
use super::plan::{Solo, Step};
use super::replay::Found;
use super::router::{Router, Trip};
use crate::control::Cancelled;
use crate::distance::{Lookup, Search, higher, lower};
use crate::terrain::{Load, Speed, VertexId};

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
    scratch: Vec<VertexId>,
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
        let job = guide.job;
        let mut by_speed = std::mem::take(&mut self.by_speed);
        by_speed.clear();
        by_speed.extend(job.scenario.robots.iter().map(|robot| robot.speed).zip(0..));
        by_speed.sort_unstable_by_key(|&(speed, robot)| (speed.get().to_bits(), robot));
        let classes = by_speed.chunk_by(|a, b| a.0 == b.0);
        let Some(solo) = self.best_solo(guide, classes.clone())? else { return Ok(None) };

        self.reached.drain(..).for_each(|vertex| self.arrivals[vertex.index()] = NEVER);
        self.arrivals.resize(self.arrivals.len().max(job.terrain.vertex_count()), NEVER);
        let mut best_time = solo.delivery_time;
        for class in classes {
            job.cancel.check()?;
            self.approach_meetings(guide, class, best_time);
            best_time = self.carry_on(guide, class[0].0, best_time);
        }
        self.by_speed = by_speed;
        if best_time < solo.delivery_time {
            self.rebuild(job.scenario.dropoff, steps);
        }
        Ok(Some(Found { solo, best_time }))
    }

    fn best_solo<'a, L: Lookup>(
        &mut self,
        guide: &Guide<L>,
        classes: impl DoubleEndedIterator<Item = &'a [(Speed, usize)]>,
    ) -> Result<Option<Solo>, Cancelled> {
        let scenario = guide.job.scenario;
        let (pickup, dropoff) = (scenario.pickup, scenario.dropoff);
        let mut best = Solo { robot: 0, delivery_time: f64::INFINITY };
        // A slower robot carries no faster, so it counts only if it is at the pickup before all faster ones.
        let (mut earliest, mut least_carry) = (f64::INFINITY, 0.0);
        for class in classes.rev() {
            guide.job.cancel.check()?;
            let speed = class[0].0;
            self.approach(guide, class, f64::INFINITY, earliest, Some(pickup));
            if !self.approach.is_settled(pickup) {
                continue;
            }
            earliest = self.approach.cost(pickup);
            least_carry =
                higher(least_carry, guide.time_between(pickup, dropoff, speed.pace(), Load::Loaded));
            if scenario.loaded_at(earliest) + least_carry < best.delivery_time {
                let mut router = Router { guide, search: &mut self.carry, trusts_table: false };
                let trip = Trip { from: pickup, to: dropoff, speed, load: Load::Loaded };
                let Some(carry) = router.drive(trip, false, &mut self.scratch) else { break };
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
        let scenario = guide.job.scenario;
        let pace = class[0].0.pace();
        // The search heads for the pickup, so a robot that is in time at `vertex` has a key below this.
        let last_key = |vertex, handling: f64| {
            best_time - handling - guide.time_left(vertex)
                + lower(best_time, toward_pickup(guide, vertex, pace))
        };
        let meetings = self.reached.iter().filter(|&&vertex| scenario.allows_handover(vertex));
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
        let (job, search, speed) = (guide.job, &mut self.approach, class[0].0);
        let remaining = |vertex| lower(cap, toward_pickup(guide, vertex, speed.pace()));
        search.reset(job.terrain.vertex_count());
        for &(_, number) in class {
            let robot = &job.scenario.robots[number];
            search.offer(robot.at, robot.ready_at, number, || remaining(robot.at));
        }
        while let Some((vertex, time)) = search.settle_below(horizon).filter(|next| Some(next.0) != goal) {
            let robot = search.tag(vertex);
            for link in job.terrain.forward().links(vertex) {
                let time = time + job.crossing_time(link, (vertex, link.head), speed, Load::Empty);
                search.offer(link.head, time, robot, || remaining(link.head));
            }
        }
    }

    /// Carries the package at `speed` from every meeting, and gives the new best time.
    fn carry_on<L: Lookup>(&mut self, guide: &Guide<L>, speed: Speed, best_time: f64) -> f64 {
        let Self { approach, carry, arrivals, reached, .. } = self;
        let (job, scenario) = (guide.job, guide.job.scenario);
        let remaining = |vertex| guide.time_left(vertex) * TIE_BREAK;
        carry.reset(job.terrain.vertex_count());
        let loaded_at = scenario.loaded_at(approach.cost(scenario.pickup));
        carry.offer(scenario.pickup, loaded_at, LOADED_AT_PICKUP, || remaining(scenario.pickup));
        for &vertex in reached.iter().filter(|&&vertex| scenario.allows_handover(vertex)) {
            let time = higher(arrivals[vertex.index()].time, approach.cost(vertex)) + scenario.handover_time;
            carry.offer(vertex, time, vertex.index(), || remaining(vertex));
        }
        while let Some((vertex, time)) = carry.settle_below(best_time) {
            let origin = carry.tag(vertex);
            let arrival = &mut arrivals[vertex.index()];
            if time < arrival.time {
                if arrival.time.is_infinite() {
                    reached.push(vertex);
                }
                let met_at = if origin == LOADED_AT_PICKUP { scenario.pickup } else { VertexId::new(origin) };
                *arrival = Arrival { time, robot: approach.tag(met_at) as u32, origin: origin as u32 };
            }
            if vertex == scenario.dropoff {
                return time;
            }
            for link in job.terrain.forward().links(vertex) {
                let time = time + job.crossing_time(link, (vertex, link.head), speed, Load::Loaded);
                carry.offer(link.head, time, origin, || remaining(link.head));
            }
        }
        best_time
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
    guide.time_between(vertex, guide.job.scenario.pickup, pace, Load::Empty) * TIE_BREAK
}
