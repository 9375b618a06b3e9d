//! Takes some jobs out and puts them back one by one.
//!
//! This is ruin and recreate (Schrimpf and others, 2000), in the orders of Christiaens and Vanden Berghe (2020).

use fastrand::Rng;
use smallvec::SmallVec;

use super::insertion::{Inserter, Relays};
use super::random::{Blinker, below, one_of, shuffle};
use super::ruin::{self, Ruin};
use super::solution::Solution;
use crate::model::{Cost, Objective, Worth};
use crate::problem::{Hub, Problem};

/// One place in so many is overlooked.
const BLINK: u32 = 100;
/// How many of the jobs that are left out are tried again in one step.
const RETRIED: usize = 6;
/// How many more jobs a step may leave out for a hard one, while serving more is worth any cost.
const MOST_EJECTED: usize = 6;
/// How often a ruin centres on one of them.
const AROUND_LEFT: f64 = 0.7;
/// How often the jobs that are hardest to place go first, while some are left out.
const HARDEST_FIRST: f64 = 0.85;
/// How many routes beside the ruined ones may take a job, so that a step's cost does not grow with the fleet.
const NEAR: usize = 5;
/// The share of steps that try every job in every route.
const EVERYWHERE: f64 = 0.05;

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
    ruin: Ruin,
    /// Those of the step's jobs that were left out before it.
    retried: Vec<usize>,
    /// The robots that may take a job in this step.
    takers: Vec<usize>,
    /// Where each job changed robots when it was last in a route.
    last_hubs: Vec<SmallVec<[Hub; 2]>>,
}

/// How many of the first takers a job is offered to, if one robot can do it.
struct Reach {
    of_removed: usize,
    of_retried: usize,
}

impl Recreator {
    pub fn new(problem: &Problem, rng: Rng) -> Self {
        let last_hubs = vec![SmallVec::new(); problem.shipments.len()];
        Self {
            blinker: Blinker::new(rng, BLINK),
            ruin: Ruin::default(),
            retried: Vec::new(),
            takers: Vec::new(),
            last_hubs,
        }
    }

    /// Tells whether the result can be driven and is worth a look.
    pub fn rebuild(
        &mut self,
        problem: &Problem,
        solution: &mut Solution,
        robots: &[usize],
        limits: StepLimits,
    ) -> bool {
        let Self { blinker: Blinker { rng, .. }, ruin, retried, last_hubs, .. } = self;
        retried.clear();
        let count = solution.left.len().min(RETRIED);
        retried.extend((0..count).map(|_| solution.left.swap_remove(below(rng, solution.left.len()))));
        let around = retried.first().copied().filter(|_| rng.f64() < AROUND_LEFT);
        ruin::choose(problem, solution, robots, around, rng, ruin);
        for &job in &ruin.jobs {
            last_hubs[job] = solution.hubs_of(problem, job).collect();
            solution.remove(problem, job);
        }
        ruin.jobs.extend(&*retried);
        sort(problem, &mut ruin.jobs, rng);
        if count > 0 && rng.f64() < HARDEST_FIRST {
            let is_optional = |job: usize| !problem.shift.jobs[job].is_required;
            ruin.jobs.sort_by(|&a, &b| {
                is_optional(a).cmp(&is_optional(b)).then((limits.penalty)(b).total_cmp(&(limits.penalty)(a)))
            });
        }
        if !solution.retime(problem) {
            return false;
        }
        let reach = self.line_up(problem, solution, robots);
        self.reinsert(problem, solution, reach, limits) && !solution.is_broken()
    }

    /// The ruined routes come first: a job mostly goes back to one, and that price rules out most other places.
    fn line_up(&mut self, problem: &Problem, solution: &Solution, robots: &[usize]) -> Reach {
        let Self { blinker, ruin, takers, .. } = self;
        takers.clear();
        takers.extend(robots.iter().filter(|&&robot| solution.is_touched(robot)));
        // Only these have new room for a job that was left out.
        let ruined = takers.len();
        // Where delay costs, it matters more who is free than who passes by, and pricing finds that quickly.
        let is_local = problem.shift.objective == Objective::Driving;
        if is_local {
            takers.extend(ruin.near.iter().filter(|&&robot| !solution.is_touched(robot)).take(NEAR));
            takers.extend(
                robots
                    .iter()
                    .filter(|&&robot| solution.routes[robot].is_empty() && !solution.is_touched(robot)),
            );
        }
        let near = takers.len();
        for &robot in robots {
            if !solution.is_touched(robot) && !takers[ruined..near].contains(&robot) {
                takers.push(robot);
            }
        }
        let all = takers.len();
        if ruined == 0 || blinker.rng.f64() < EVERYWHERE {
            return Reach { of_removed: all, of_retried: all };
        }
        Reach { of_removed: if is_local { near } else { all }, of_retried: ruined }
    }

    /// Gives up once the step leaves out too many jobs, or cannot be accepted any more.
    fn reinsert(
        &mut self,
        problem: &Problem,
        solution: &mut Solution,
        reach: Reach,
        limits: StepLimits,
    ) -> bool {
        let (
            Self { blinker, ruin: Ruin { jobs, .. }, retried, takers, last_hubs },
            StepLimits { penalty, .. },
        ) = (self, limits);
        let mut stake = Stake::of(problem, retried, limits);
        let most_failures = retried.len() + if limits.allowance.is_finite() { 1 } else { MOST_EJECTED };
        let mut relays = RelayChoice::new(problem, limits, jobs.len(), &mut blinker.rng);
        // No job to come will cost less than it would alone.
        let least = |job: usize| problem.shipments[job].least_cost.min(penalty(job));
        let certain: Cost =
            jobs.iter().map(|&job| least(job)).chain(solution.left.iter().map(|&job| penalty(job))).sum();
        let (mut inserter, mut allowance, mut failures) =
            (Inserter { problem, robots: takers, blinker }, limits.allowance - certain, 0);
        for (number, &job) in jobs.iter().enumerate() {
            allowance += least(job);
            let (penalty, limit) = (penalty(job), allowance - solution.extra_cost(problem));
            let how = relays.of(problem, number, &mut inserter.blinker.rng);
            let most = if limits.allowance.is_finite() {
                limit.min(penalty.max(Cost(f64::MIN_POSITIVE)))
            } else {
                limit
            };
            inserter.robots = match (problem.journeys.is_direct(job), retried.contains(&job)) {
                (false, _) => takers,
                (true, false) => &takers[..reach.of_removed],
                (true, true) => &takers[..reach.of_retried],
            };
            if !inserter.insert(solution, job, how, &last_hubs[job], most) {
                solution.left.push(job);
                (allowance, failures) = (allowance - penalty, failures + 1);
                stake.lose(penalty, problem.shipments[job].worth);
                if penalty > limit || failures > most_failures || stake.is_lost() {
                    return false;
                }
            }
        }
        true
    }
}

/// What a step that has no allowance may leave out: as much as it took from those left out.
struct Stake {
    penalty: Cost,
    worth: Worth,
    lost: Worth,
}

impl Stake {
    fn of(problem: &Problem, retried: &[usize], limits: StepLimits) -> Self {
        // Placing a required job, or giving a stranded robot one, makes up for any loss.
        let is_unlimited = limits.allowance.is_finite()
            || !problem.needing_a_job.is_empty()
            || retried.iter().any(|&job| problem.shift.jobs[job].is_required);
        let penalty: Cost = retried.iter().map(|&job| (limits.penalty)(job)).sum();
        Self {
            penalty: if is_unlimited { Cost::INFINITY } else { penalty * (1.0 + 1e-9) },
            worth: retried.iter().map(|&job| problem.shipments[job].worth).sum(),
            lost: Worth::ZERO,
        }
    }

    fn lose(&mut self, penalty: Cost, worth: Worth) {
        (self.penalty, self.lost) = (self.penalty - penalty, self.lost + worth);
    }

    /// A step that serves no more and is penalised more is never accepted.
    fn is_lost(&self) -> bool {
        self.penalty < Cost::ZERO && self.lost >= self.worth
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
