//! Takes some jobs out and puts them back one by one. Serves every shift.

use fastrand::Rng;
use smallvec::SmallVec;

use super::insertion::{Inserter, Relays};
use super::pricing::Blinker;
use super::ruin::{self, below};
use super::solution::Solution;
use crate::problem::{Hub, Problem};

/// One place in so many is overlooked, so that the same jobs do not always go back the same way.
const BLINK: u32 = 100;
/// How many of the jobs that are left out are tried again in one step.
const RETRIED: usize = 12;

/// What one step may do.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The share of steps that look for relays which are not needed.
    pub relay_share: f64,
    /// Whether some of those are made even at a loss.
    pub is_bold: bool,
    /// The step is given up once its routes and its fines cost this much more than the routes did before.
    pub allowance: f64,
    /// What it costs to leave a job out.
    pub fine: &'a dyn Fn(usize) -> f64,
}

pub struct Recreator {
    pub blinker: Blinker,
    jobs: Vec<usize>,
    /// Where each job changed robots when it was last in a route.
    habits: Vec<SmallVec<[Hub; 2]>>,
}

impl Recreator {
    pub fn new(problem: &Problem, rng: Rng) -> Self {
        Self {
            blinker: Blinker::new(rng, BLINK),
            jobs: Vec::new(),
            habits: vec![SmallVec::new(); problem.tasks.len()],
        }
    }

    /// Tells whether the result can be driven and is worth a look.
    pub fn rebuild(
        &mut self,
        problem: &Problem,
        solution: &mut Solution,
        robots: &[usize],
        terms: Terms,
    ) -> bool {
        let Self { blinker, jobs, habits } = self;
        let rng = &mut blinker.rng;
        jobs.clear();
        ruin::choose(problem, solution, robots, rng, jobs);
        for &job in jobs.iter() {
            habits[job] = solution.hubs_of(problem, job).collect();
            solution.remove(problem, job);
        }
        if !solution.retime(problem) {
            return false;
        }
        let retried = solution.left.len().min(RETRIED);
        jobs.extend((0..retried).map(|_| solution.left.swap_remove(below(rng, solution.left.len()))));
        sort(problem, jobs, rng);
        let mut relays = RelayChoice::new(problem, terms, jobs.len(), rng);
        // No job to come will cost less than it would alone.
        let least = |job: usize| problem.tasks[job].least_cost.min((terms.fine)(job));
        let mut allowance = terms.allowance
            - jobs
                .iter()
                .map(|&job| least(job))
                .chain(solution.left.iter().map(|&job| (terms.fine)(job)))
                .sum::<f64>();
        let (mut inserter, mut failures) = (Inserter { problem, robots, blinker }, 0);
        for (number, &job) in jobs.iter().enumerate() {
            allowance += least(job);
            let (fine, limit) = ((terms.fine)(job), allowance - solution.extra_cost(problem));
            let how = relays.of(problem, number, &mut inserter.blinker.rng);
            let most =
                if terms.allowance.is_finite() { limit.min(fine.max(f64::MIN_POSITIVE)) } else { limit };
            if !inserter.insert(solution, job, how, &habits[job], most) {
                solution.left.push(job);
                (allowance, failures) = (allowance - fine, failures + 1);
                if fine > limit || failures > retried + 1 {
                    return false;
                }
            }
        }
        !solution.is_broken()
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
    fn new(problem: &Problem, terms: Terms, jobs: usize, rng: &mut Rng) -> Self {
        let (hubs, looks) =
            (problem.journeys.hubs.len(), problem.shift.relays && rng.f64() < terms.relay_share);
        let count = if looks && terms.is_bold && hubs > 0 && rng.bool() { 1 + below(rng, 3) } else { 0 };
        let first = below(rng, jobs.saturating_sub(count) + 1);
        Self {
            usual: if looks { Relays::IfCheaper } else { Relays::IfNeeded },
            forced: first..first + count,
            hub: below(rng, hubs.max(1)),
        }
    }

    fn of(&mut self, problem: &Problem, number: usize, rng: &mut Rng) -> Relays {
        let hubs = &problem.journeys.hubs;
        if !self.forced.contains(&number) {
            return self.usual;
        }
        self.hub = if rng.f64() < 0.3 { below(rng, hubs.len()) } else { self.hub };
        let (hub, other) = (hubs[self.hub], hubs[below(rng, hubs.len())]);
        match below(rng, 10) {
            0 if other != hub => Relays::Through(other, Some(hub)),
            1 if other != hub => Relays::Through(hub, Some(other)),
            _ => Relays::Through(hub, None),
        }
    }
}

/// Into one of several orders, with the required jobs first.
fn sort(problem: &Problem, jobs: &mut [usize], rng: &mut Rng) {
    for last in (1..jobs.len()).rev() {
        jobs.swap(last, below(rng, last + 1));
    }
    let (order, driver) =
        (if rng.f64() < 0.25 { 0 } else { below(rng, 10) }, &problem.drivers[problem.by_speed[0]]);
    let key = |job: usize| {
        let task = &problem.tasks[job];
        let trip = || problem.time(driver, 1, task.pickup.point, task.dropoff.point);
        match order {
            0 => task.pickup.open,
            1 => task.dropoff.close.min(task.pickup.close) - task.pickup.open,
            2 => trip(),
            3 | 4 => -trip(),
            5 => -task.size * problem.shift.jobs[job].weight,
            _ => 0.0,
        }
    };
    let is_optional = |job: usize| !problem.shift.jobs[job].is_required;
    jobs.sort_by(|&a, &b| is_optional(a).cmp(&is_optional(b)).then(key(a).total_cmp(&key(b))));
}
