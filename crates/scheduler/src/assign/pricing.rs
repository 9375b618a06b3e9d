//! Finds the cheapest place for one leg in one route, without changing anything.
//!
//! For each place to load, it walks on with the package on board and tries each place to unload, so that a pair
//! costs constant time, as in Ropke and Pisinger, "An adaptive large neighborhood search heuristic for the pickup
//! and delivery problem with time windows" (2006).

use baton_terrain::travel::ROUNDING;
use smallvec::SmallVec;

use super::delay::{DelayPricer, Followed};
use super::random::Blinker;
use super::route::Node;
use super::sieve::{self, Sieve};
use super::solution::{Address, Solution};
use crate::model::{Action, Cost, Seconds, Weight};
use crate::problem::{Activity, Driver, NOBODY, Problem, RobotState, Step};

const RUNNERS_UP: usize = 5;

/// A place for a leg, and its price.
#[derive(Debug, Clone, Copy)]
pub struct Insertion {
    pub robot: usize,
    pub load_after: usize,
    pub unload_after: usize,
    pub cost: Cost,
    /// When the unloading starts.
    pub unload_at: Seconds,
    /// When the robot is then at its next node, and what that delay costs.
    resume_at: Seconds,
    resume_cost: Cost,
}

/// A leg to be priced.
pub struct LegRequest<'a> {
    pub job: usize,
    pub load: Activity,
    pub unload: Activity,
    /// The leg before, if its robot stands and waits for this one's.
    pub giver: Option<&'a Insertion>,
}

pub struct Pricer<'a> {
    pub problem: &'a Problem,
    pub delays: DelayPricer<'a>,
    pub blinker: &'a mut Blinker,
    /// If this is set, it gets the few cheapest places of the last route, from cheap to dear.
    pub runners_up: Option<RunnersUp>,
}

pub type RunnersUp = SmallVec<[Insertion; RUNNERS_UP + 1]>;

/// The times between one robot's nodes and the two ends of a leg.
struct LegTimes<'a> {
    to_load_empty: &'a [f32],
    to_load_loaded: &'a [f32],
    from_load: &'a [f32],
    /// By any way, loaded or not.
    least_from_load: &'a [f32],
    to_unload: &'a [f32],
    from_unload_empty: &'a [f32],
    from_unload_loaded: &'a [f32],
}

/// One route's search for one leg.
struct Scan<'a> {
    request: &'a LegRequest<'a>,
    robot: usize,
    driver: &'a Driver,
    nodes: &'a [Node],
    times: LegTimes<'a>,
    /// From loading straight to unloading.
    direct: Seconds,
    /// What it costs that this robot takes the job, wherever it does.
    fixed: Cost,
    limit: Cost,
    best: Option<Insertion>,
}

/// No stop between loading and unloading can make the package's own trip quicker than `direct`.
#[inline(always)]
fn least_own_cost(request: &LegRequest, direct: Seconds, loads_at: Seconds) -> Cost {
    let LegRequest { load, unload, .. } = request;
    unload.cost((loads_at + load.duration + direct).max(unload.open) + unload.duration)
}

impl<'a> Pricer<'a> {
    pub fn new(problem: &'a Problem, solution: &'a Solution, blinker: &'a mut Blinker) -> Self {
        Self { problem, delays: DelayPricer { solution, work: 0 }, blinker, runners_up: None }
    }

    /// The cheapest place in the robot's route, from the node `earliest` on, if it costs less than `limit`.
    #[inline(always)]
    pub fn best_place(
        &mut self,
        request: &LegRequest,
        robot: usize,
        earliest: usize,
        limit: Cost,
    ) -> Option<Insertion> {
        let (driver, route) = (&self.problem.drivers[robot], &self.delays.solution.routes[robot]);
        // Where delay costs, that leaves fewer places than windows and driving do.
        if request.unload.weight > Weight::ZERO || route.places.is_empty() {
            return self.best_among(request, robot, earliest, limit, sieve::ALL);
        }
        self.delays.work += 4 * route.places.len() as u64;
        let times = &self.problem.matrices[driver.pace.either];
        match Sieve::new(driver, &request.load, times).passing(&route.places, limit) {
            0 => None,
            passing => self.best_among(request, robot, earliest, limit, passing),
        }
    }

    /// Loads only at the places that are `passing`.
    fn best_among(
        &mut self,
        request: &LegRequest,
        robot: usize,
        earliest: usize,
        limit: Cost,
        passing: sieve::Passing,
    ) -> Option<Insertion> {
        let (problem, LegRequest { job, load, unload, .. }) = (self.problem, request);
        let (driver, route) = (&problem.drivers[robot], &self.delays.solution.routes[robot]);
        let (direct, is_first_leg) =
            (problem.time(driver, 1, load.point, unload.point), load.action == Action::Pickup);
        let fixed = if is_first_leg && Solution::is_moved(problem, *job, robot) {
            problem.shift.margin
        } else {
            Cost::ZERO
        };
        self.delays.work += 4;
        if !direct.is_finite()
            || fixed + least_own_cost(request, direct, load.open.max(driver.start.free_at)) >= limit
            || !problem.shift.may_hold(robot, *job)
        {
            return None;
        }
        let (empty, loaded) = (&problem.matrices[driver.pace.empty], &problem.matrices[driver.pace.loaded]);
        let times = LegTimes {
            to_load_empty: empty.to(load.point),
            to_load_loaded: loaded.to(load.point),
            from_load: loaded.from(load.point),
            least_from_load: problem.matrices[driver.pace.either].from(load.point),
            to_unload: loaded.to(unload.point),
            from_unload_empty: empty.from(unload.point),
            from_unload_loaded: loaded.from(unload.point),
        };
        let nodes = &route.nodes[..];
        let places = match problem.shipments[*job].holder {
            Some(_) if is_first_leg => route.boarded..route.boarded + 1,
            _ if passing != sieve::ALL => earliest.max(route.boarded)..nodes.len() - 1,
            _ => first_place(nodes, earliest.max(route.boarded), load.open, limit)..nodes.len() - 1,
        };
        let mut scan = Scan { request, robot, driver, nodes, times, direct, fixed, limit, best: None };
        for first in sieve::among(passing, places.clone()) {
            self.delays.work += 2;
            // Later places load no sooner.
            if nodes[first].done() > load.close || scan.is_hopeless(nodes[first].done()) {
                break;
            }
            if scan.is_full(&nodes[first]) || first + 1 < places.end && scan.is_same_as_next(first) {
                continue;
            }
            if let Some(loading) = scan.loading_after(first) {
                self.carry(&mut scan, first, &loading);
            }
        }
        scan.best
    }

    /// Takes the package along from `loading`, and tries to unload after each node.
    #[inline(always)]
    fn carry(&mut self, scan: &mut Scan, first: usize, loading: &Step) {
        let (driver, nodes, unload) = (scan.driver, scan.nodes, &scan.request.unload);
        let waiting = scan.request.giver.filter(|giver| loading.start > giver.unload_at);
        let mut cost = scan.fixed
            + waiting.map_or(Cost::ZERO, |giver| self.waiting_cost(giver, loading.start, scan.limit));
        // Kept out of `cost` until the drive that it replaces is taken off, so that `cost` never overstates.
        let mut approach = driver.rate * loading.drive;
        let (mut state, mut followed) = (loading.after, Followed::only(scan.robot));
        for last in first..nodes.len() - 1 {
            let (here, next) = (&nodes[last], &nodes[last + 1]);
            self.delays.work += 3;
            let way = if last == first { scan.direct } else { scan.read(scan.times.to_unload, here) };
            let unloading = driver.advance(state, way, unload, NOBODY);
            let own = unload.cost(unloading.after.free_at);
            if unloading.start > unload.close || cost + own >= scan.limit {
                break;
            }
            self.offer(scan, [first, last], &unloading, cost + approach + own);
            if scan.is_full(next) {
                break;
            }
            let drive = match (last == first, here.held) {
                (true, _) => scan.read(scan.times.from_load, next),
                (false, 0) => self.problem.time(driver, 1, here.point(), next.point()),
                (false, _) => next.drive,
            };
            let passing = driver.advance(state, drive, &next.activity, next.start);
            let push = passing.start - next.start;
            cost += std::mem::take(&mut approach) + driver.rate * (drive - next.drive);
            // Wherever the package is unloaded, the rest of the route is pushed at least as far.
            if push > next.slack || cost + own + next.rate * push >= scan.limit {
                break;
            }
            if push > Seconds::ZERO {
                cost += self.delays.at_node(next, push, scan.limit - cost, &mut followed);
            }
            state = passing.after;
        }
    }

    /// Keeps the place if it is the best so far. `cost` is all up to the unloading, but for the drive to it.
    #[inline(always)]
    fn offer(
        &mut self,
        scan: &mut Scan,
        [load_after, unload_after]: [usize; 2],
        unloading: &Step,
        cost: Cost,
    ) {
        let (here, next, robot) = (&scan.nodes[unload_after], &scan.nodes[unload_after + 1], scan.robot);
        let onward = scan.read(
            if here.held > 0 { scan.times.from_unload_loaded } else { scan.times.from_unload_empty },
            next,
        );
        let total = cost + scan.driver.rate * (unloading.drive + onward - next.drive);
        if total < scan.limit {
            let (resume_at, address) =
                (unloading.after.free_at + onward, Address::new(robot, unload_after + 1));
            let resume_cost = self.delays.of_push(address, next, resume_at - next.start, scan.limit - total);
            if total + resume_cost < scan.limit && !self.blinker.blinks() {
                let (cost, unload_at) = (total + resume_cost, unloading.start);
                let found =
                    Insertion { robot, load_after, unload_after, cost, unload_at, resume_at, resume_cost };
                scan.best = Some(found);
                scan.limit = self.runners_up.as_mut().map_or(cost, |places| {
                    places.insert(places.partition_point(|known| known.cost <= cost), found);
                    places.truncate(RUNNERS_UP);
                    places.get(RUNNERS_UP - 1).map_or(scan.limit, |last| last.cost)
                });
            }
        }
    }

    /// What more it costs if the giver stands until `start`.
    fn waiting_cost(&mut self, giver: &Insertion, start: Seconds, limit: Cost) -> Cost {
        let address = Address::new(giver.robot, giver.unload_after + 1);
        let next = self.delays.solution.at(address);
        let push = giver.resume_at + (start - giver.unload_at) - next.start;
        self.delays.of_push(address, next, push, limit + giver.resume_cost) - giver.resume_cost
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn read(&self, times: &[f32], node: &Node) -> Seconds {
        self.driver.pace.seconds(times[node.point() as usize])
    }

    /// Whether the package does not fit beside what is on board after the node.
    #[inline(always)]
    fn is_full(&self, node: &Node) -> bool {
        node.load + self.request.load.size > self.driver.room
    }

    #[inline(always)]
    fn is_hopeless(&self, loads_at: Seconds) -> bool {
        self.fixed + least_own_cost(self.request, self.direct, loads_at) >= self.limit
    }

    /// Whether the next node loads at the same place in no time, as this leg does, so that their order is all one.
    /// Its deadline leaves no time to unload between the two.
    #[inline(always)]
    fn is_same_as_next(&self, first: usize) -> bool {
        let (next, load) = (&self.nodes[first + 1], &self.request.load);
        next.point() == load.point
            && next.activity.action == Action::Pickup
            && next.activity.close - next.start < self.direct
            && next.activity.duration + load.duration == Seconds::ZERO
            && load.open <= next.start
            && next.start <= load.close
    }

    /// `None` if loading there already breaks a rule or costs too much.
    #[inline(always)]
    fn loading_after(&self, first: usize) -> Option<Step> {
        let (before, next, load) = (&self.nodes[first], &self.nodes[first + 1], &self.request.load);
        let state: RobotState = before.state();
        let approach = self
            .read(if state.held > 0 { self.times.to_load_loaded } else { self.times.to_load_empty }, before);
        let step = self.driver.advance(state, approach, load, NOBODY);
        // No way on is quicker than the straight one, wherever the package is unloaded.
        let onward = self.read(self.times.least_from_load, next) * (1.0 - 2.0 * ROUNDING);
        let push = step.after.free_at + onward - next.start;
        let least = self.fixed
            + self.driver.rate * (approach + onward - next.drive)
            + next.rate * push.max(Seconds::ZERO)
            + least_own_cost(self.request, self.direct, step.start);
        (push <= next.slack && least < self.limit && self.driver.allows(&step, load)).then_some(step)
    }
}

/// Loading before a node holds it back until `open` at least. This skips the places where that alone is too much.
#[inline(always)]
fn first_place(nodes: &[Node], earliest: usize, open: Seconds, limit: Cost) -> usize {
    let before_open = nodes[..nodes.len() - 1].partition_point(|node| node.start < open);
    let mut first = earliest.max(before_open.saturating_sub(1));
    while first > earliest
        && open - nodes[first].start <= nodes[first].slack
        && nodes[first].rate * (open - nodes[first].start) < limit
    {
        first -= 1;
    }
    first
}
