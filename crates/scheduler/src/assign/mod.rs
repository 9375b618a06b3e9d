//! Who does which job, and in which order: ruin and recreate under simulated annealing, on islands that meet
//! after each round of work.
//!
//! The core is Christiaens and Vanden Berghe, "Slack induction by string removals" (2020). Robots pass through each
//! other here.

mod charging;
mod cooling;
mod delay;
mod exchange;
mod insertion;
mod island;
mod meeting;
mod parts;
mod perturbation;
mod pricing;
pub mod random;
mod recreate;
mod route;
mod ruin;
mod score;
mod sieve;
mod solution;
mod start;
#[cfg(test)]
mod tests;
mod timing;

use std::time::Instant;

use baton_terrain::control::{Cancel, Cancelled};
use fastrand::Rng;

pub use self::charging::{Caution, Times};
pub use self::cooling::tolerance;
use self::cooling::{Cooling, Temperatures};
pub use self::insertion::{Inserter, Relays};
pub use self::island::local_move;
use self::island::{Island, Parameters};
pub use self::perturbation::perturb;
pub use self::route::Route;
pub use self::score::Score;
pub use self::solution::Solution;
pub use self::start::first_solution;
use crate::budget::Budget;
use crate::model::{Cost, Objective, Seconds, Weight};
use crate::problem::Problem;
use crate::threads::for_each;

/// A shift is searched in parts only if each has this many robots and jobs.
const PART_ROBOTS: usize = 12;
const PART_JOBS: usize = 90;
/// Times the square of the jobs: the work that is plenty for a shift.
const PLENTY: f64 = 2000.0;
/// The most that an island works between two meetings: some tens of milliseconds.
const ROUND_WORK: u64 = 2_000_000;
/// Less work than this is not worth starting a thread for.
const THREAD_WORK: u64 = 40_000;
const LEAST_ROUNDS: u64 = 24;

pub struct Search<'a> {
    problem: &'a Problem,
    islands: Vec<Island>,
    /// Whether the islands work on parts of one solution, where transfers allow that.
    is_split: bool,
    best: Solution,
    best_score: Score,
    /// About what one job's stop costs, which temperatures are measured in.
    unit: Cost,
    /// The share of plenty from which a cooling starts at its full heat.
    full_heat_at: f64,
    threads: usize,
    cancel: &'a Cancel,
    rng: Rng,
}

/// Past this, a shift gains more from a new start than from cooling more slowly.
fn longest_cooling(problem: &Problem) -> u64 {
    (3000.0 * (problem.shipments.len() as f64).powf(2.5)) as u64 + 200_000
}

/// About what one job's stop costs.
pub fn unit(problem: &Problem, solution: &Solution) -> Cost {
    let drives = || solution.routes.iter().flat_map(|route| route.handlings()).map(|node| node.drive);
    let weight = match problem.shift.objective {
        Objective::Driving => Weight::ONE,
        Objective::Delay => problem.usual_weight(),
        Objective::Makespan => Weight(0.3),
    };
    weight * (drives().sum::<Seconds>() / drives().count().max(1) as f64)
}

impl<'a> Search<'a> {
    /// Without a deadline the number of islands depends on the shift and the work, and never on the threads.
    pub fn new(
        problem: &'a Problem,
        start: Solution,
        seed: u64,
        budget: Budget,
        threads: usize,
        cancel: &'a Cancel,
    ) -> Self {
        let score = start.score(problem);
        // Where jobs barely fit, room for one may be in any route.
        let parts = if !score.serves_all() {
            1
        } else {
            (problem.drivers.len() / PART_ROBOTS).min(problem.shipments.len() / PART_JOBS)
        };
        let count = match (parts, budget.deadline) {
            (2.., Some(_)) => threads.clamp(2, parts),
            (2.., None) => 2,
            (_, Some(_)) => threads,
            (_, None) => (budget.work / longest_cooling(problem)).clamp(2, 16) as usize & !1,
        };
        let mut rng = Rng::with_seed(seed);
        let islands = (0..count).map(|_| Island::new(problem, &start, rng.fork())).collect();
        let unit = unit(problem, &start);
        let full_heat_at = if score.serves_all() { 4.0 } else { 0.2 };
        Self {
            problem,
            islands,
            is_split: parts >= 2,
            best: start,
            best_score: score,
            unit,
            full_heat_at,
            threads,
            cancel,
            rng,
        }
    }

    pub fn best(&self) -> &Solution {
        &self.best
    }

    pub fn into_best(self) -> Solution {
        self.best
    }

    pub fn best_score(&self) -> Score {
        self.best_score
    }

    /// Cools as often as the budget allows. `watch` sees the search after each round, with the share of the
    /// budget that is spent, and may end it. `heat` scales the first temperature.
    pub fn run(
        &mut self,
        budget: Budget,
        heat: f64,
        mut watch: impl FnMut(&Self, f64) -> bool,
    ) -> Result<(), Cancelled> {
        let (each, started) =
            (Budget { work: budget.work / self.islands.len() as u64, ..budget }, Instant::now());
        let coolings = each.work.div_ceil(longest_cooling(self.problem)).max(1);
        // With little work for its size, a shift has no time to recover from a high heat.
        let plenty = each.expected_work() / (PLENTY * (self.problem.shipments.len() as f64).powi(2));
        let heat = heat * (plenty / self.full_heat_at).powf(0.4).clamp(0.01, 1.0);
        let temperatures = Temperatures { unit: self.unit, heat };
        let parameters = Parameters { temperatures, relay_share: (plenty / 40.0).clamp(0.08, 0.9) };
        let cooling = Cooling::new(Budget { work: each.work / coolings, ..each }, 0);
        self.islands.iter_mut().for_each(|island| island.begin(cooling));
        let (mut work, most) = (0, (each.work / LEAST_ROUNDS).clamp(THREAD_WORK, ROUND_WORK));
        while each.spent(work, started) < 1.0 {
            // Rounds start short, since a deadline may be near.
            let round = if budget.deadline.is_some() { (work / 8).clamp(THREAD_WORK, most) } else { most }
                .min(each.work - work);
            work += round;
            self.run_round(
                Budget { work, ..each },
                parameters,
                if round >= THREAD_WORK { self.threads } else { 1 },
            );
            self.cancel.check()?;
            if !watch(self, each.spent(work, started)) {
                break;
            }
        }
        Ok(())
    }

    fn run_round(&mut self, until: Budget, parameters: Parameters, threads: usize) {
        let Self { problem, cancel, .. } = *self;
        let whole = self.is_split.then(|| self.split()).flatten();
        for_each(&mut self.islands, threads, |island| island.anneal(problem, until, parameters, cancel));
        match whole {
            Some(mut whole) => {
                parts::gather(
                    &mut whole,
                    self.islands.iter().map(|island| (&island.current, &island.robots[..])),
                );
                self.islands.iter_mut().for_each(|island| island.adopt(problem, &whole));
            }
            None => self.migrate(),
        }
        for island in &self.islands {
            if island.best_score.is_better_than(self.best_score) {
                self.best.copy_from(&island.best);
                self.best_score = island.best_score;
            }
        }
    }

    /// Gives each island a part of the foremost solution, and gives that solution.
    fn split(&mut self) -> Option<Solution> {
        let foremost = &self.islands[self.ranking()[0]].current;
        let parts = parts::deal(self.problem, foremost, self.islands.len(), &mut self.rng)?;
        let whole = foremost.clone();
        let mut left = vec![Vec::new(); parts.len()];
        whole.left.iter().for_each(|&job| left[random::below(&mut self.rng, parts.len())].push(job));
        for ((island, robots), left) in self.islands.iter_mut().zip(parts).zip(left) {
            island.take_part(self.problem, &whole, robots, left);
        }
        Some(whole)
    }

    /// The islands from the foremost to the last.
    fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.islands.len()).collect();
        order.sort_by(|&a, &b| self.islands[a].standing.order(&self.islands[b].standing));
        order
    }

    /// Late in a cooling, or if it serves fewer jobs, the last island goes on from where the foremost is.
    fn migrate(&mut self) {
        let order = self.ranking();
        if let Ok([first, last]) = self.islands.get_disjoint_mut([order[0], order[order.len() - 1]])
            && (first.phase.min(last.phase) > 0.5 || first.standing.serves_all() && last.is_ejecting())
        {
            last.adopt(self.problem, &first.current);
        }
    }
}
