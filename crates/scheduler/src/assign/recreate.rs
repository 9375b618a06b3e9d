//! Takes some jobs out and puts them back one by one.
//!
//! This is ruin and recreate (Schrimpf and others, 2000), in the orders of Christiaens and Vanden Berghe (2020).

use fastrand::Rng;
use smallvec::SmallVec;

use super::insertion::{Inserter, Relays};
use super::random::{Blinker, below, one_of, shuffle};
use super::ruin;
use super::solution::Solution;
use crate::model::Cost;
use crate::problem::{Hub, Problem};

/// One place in so many is overlooked.
const BLINK: u32 = 100;
/// How many of the jobs that are left out are tried again in one step.
const RETRIED: usize = 12;

/// What one step may do.
#[derive(Clone, Copy)]
pub struct StepLimits<'a> {
    /// The share of steps that look for relays which are not needed.
    pub relay_share: f64,
    /// Whether some of those are made even at a loss.
    pub forces_relays: bool,
    /// The step is given up once its routes and its penalties cost this much more than the routes did before.
    pub allowance: Cost,
    /// What it costs to leave a job out.
    pub penalty: &'a dyn Fn(usize) -> Cost,
}

pub struct Recreator {
    pub blinker: Blinker,
    jobs: Vec<usize>,
    /// Where each job changed robots when it was last in a route.
    last_hubs: Vec<SmallVec<[Hub; 2]>>,
}

impl Recreator {
    pub fn new(problem: &Problem, rng: Rng) -> Self {
        let last_hubs = vec![SmallVec::new(); problem.shipments.len()];
        Self { blinker: Blinker::new(rng, BLINK), jobs: Vec::new(), last_hubs }
    }

    /// Tells whether the result can be driven and is worth a look.
    pub fn rebuild(
        &mut self,
        problem: &Problem,
        solution: &mut Solution,
        robots: &[usize],
        limits: StepLimits,
    ) -> bool {
        let Self { blinker: Blinker { rng, .. }, jobs, last_hubs } = self;
        jobs.clear();
        ruin::choose(problem, solution, robots, rng, jobs);
        for &job in jobs.iter() {
            last_hubs[job] = solution.hubs_of(problem, job).collect();
            solution.remove(problem, job);
        }
        let retried = solution.left.len().min(RETRIED);
        jobs.extend((0..retried).map(|_| solution.left.swap_remove(below(rng, solution.left.len()))));
        sort(problem, jobs, rng);
        solution.retime(problem)
            && self.reinsert(problem, solution, robots, limits, retried + 1)
            && !solution.is_broken()
    }

    /// Gives up once more than `most_left` of the jobs have found no place.
    fn reinsert(
        &mut self,
        problem: &Problem,
        solution: &mut Solution,
        robots: &[usize],
        limits: StepLimits,
        most_left: usize,
    ) -> bool {
        let (Self { blinker, jobs, last_hubs }, StepLimits { penalty, .. }) = (self, limits);
        let mut relays = RelayChoice::new(problem, limits, jobs.len(), &mut blinker.rng);
        // No job to come will cost less than it would alone.
        let least = |job: usize| problem.shipments[job].least_cost.min(penalty(job));
        let certain: Cost =
            jobs.iter().map(|&job| least(job)).chain(solution.left.iter().map(|&job| penalty(job))).sum();
        let (mut inserter, mut allowance, mut failures) =
            (Inserter { problem, robots, blinker }, limits.allowance - certain, 0);
        for (number, &job) in jobs.iter().enumerate() {
            allowance += least(job);
            let (penalty, limit) = (penalty(job), allowance - solution.extra_cost(problem));
            let how = relays.of(problem, number, &mut inserter.blinker.rng);
            let most = if limits.allowance.is_finite() {
                limit.min(penalty.max(Cost(f64::MIN_POSITIVE)))
            } else {
                limit
            };
            if !inserter.insert(solution, job, how, &last_hubs[job], most) {
                solution.left.push(job);
                (allowance, failures) = (allowance - penalty, failures + 1);
                if penalty > limit || failures > most_left {
                    return false;
                }
            }
        }
        true
    }
}

/// How each job of one step looks for relays.
struct RelayChoice {
    usual: Relays,
    /// The places of the jobs that are sent through hubs, mostly the same one.
    forced: std::ops::Range<usize>,
    hub: usize,
}

impl RelayChoice {
    fn new(problem: &Problem, limits: StepLimits, jobs: usize, rng: &mut Rng) -> Self {
        let (hubs, looks) =
            (problem.journeys.hubs.len(), problem.shift.relays && rng.f64() < limits.relay_share);
        let count =
            if looks && limits.forces_relays && hubs > 0 && rng.bool() { 1 + below(rng, 3) } else { 0 };
        let first = below(rng, jobs.saturating_sub(count) + 1);
        let usual = if looks { Relays::IfCheaper } else { Relays::IfNeeded };
        Self { usual, forced: first..first + count, hub: below(rng, hubs.max(1)) }
    }

    fn of(&mut self, problem: &Problem, number: usize, rng: &mut Rng) -> Relays {
        let hubs = &problem.journeys.hubs;
        if !self.forced.contains(&number) {
            return self.usual;
        }
        self.hub = if rng.f64() < 0.3 { below(rng, hubs.len()) } else { self.hub };
        let (hub, other) = (hubs[self.hub], one_of(rng, hubs));
        match below(rng, 10) {
            0 if other != hub => Relays::Through(other, Some(hub)),
            1 if other != hub => Relays::Through(hub, Some(other)),
            _ => Relays::Through(hub, None),
        }
    }
}

#[derive(Clone, Copy)]
enum Order {
    Earliest,
    Narrowest,
    Shortest,
    Longest,
    Largest,
    Random,
}

/// Into one of several orders, with the required jobs first.
fn sort(problem: &Problem, jobs: &mut [usize], rng: &mut Rng) {
    use Order::{Earliest, Largest, Longest, Narrowest, Random, Shortest};
    const ORDERS: [Order; 13] = [
        Earliest, Earliest, Earliest, Earliest, Narrowest, Shortest, Longest, Longest, Largest, Random,
        Random, Random, Random,
    ];
    shuffle(rng, jobs);
    let (order, driver) = (one_of(rng, &ORDERS), &problem.drivers[problem.by_speed[0]]);
    let key = |job: usize| {
        let (pickup, dropoff) = (&problem.shipments[job].pickup, &problem.shipments[job].dropoff);
        match order {
            Earliest => pickup.open.0,
            Narrowest => (dropoff.close.min(pickup.close) - pickup.open).0,
            Shortest => problem.time(driver, 1, pickup.point, dropoff.point).0,
            Longest => -problem.time(driver, 1, pickup.point, dropoff.point).0,
            Largest => -pickup.size.0 * problem.shift.jobs[job].weight.0,
            Random => 0.0,
        }
    };
    let is_optional = |job: usize| !problem.shift.jobs[job].is_required;
    jobs.sort_by(|&a, &b| is_optional(a).cmp(&is_optional(b)).then(key(a).total_cmp(&key(b))));
}
