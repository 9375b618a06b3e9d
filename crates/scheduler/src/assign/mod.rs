//! Who does which job, and in which order: ruin and recreate under simulated annealing, on islands that meet
//! after each round of work.
//!
//! The core is Christiaens and Vanden Berghe, "Slack induction by string removals" (2020). Robots pass through each
//! other here.

mod charging;
mod cooling;
mod delay;
mod depots;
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
const PART_ROBOTS: usize = 6;
const PART_JOBS: usize = 90;
/// Times the square of the jobs: the work that is plenty for a shift.
const PLENTY: f64 = 2000.0;
/// The shares of plenty from which a cooling starts at its full heat: as a rule, while jobs are left out, and once
/// a large shift's jobs just fit, since few moves then lead back from a poor solution.
const FULL_HEAT_AT: f64 = 4.0;
const FULL_HEAT_IF_TIGHT: f64 = 0.2;
const FULL_HEAT_IF_TIGHT_AND_LARGE: f64 = 100.0;
/// The most that an island works between two meetings: ten or twenty milliseconds.
const ROUND_WORK: u64 = 1_000_000;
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
    /// Whether the first solution left jobs out.
    is_tight: bool,
    threads: usize,
    cancel: &'a Cancel,
    rng: Rng,
}

/// Past this, a shift gains more from a new start than from cooling more slowly.
fn longest_cooling(problem: &Problem) -> u64 {
    (3000.0 * (problem.shipments.len() as f64).powf(2.5)) as u64 + 200_000
}

/// About what one job's stop costs. Stops in a row at one place count as one.
pub fn unit(problem: &Problem, solution: &Solution) -> Cost {
    let nodes = || solution.routes.iter().flat_map(|route| route.handlings());
    let drives = || nodes().map(|node| node.drive).filter(|&drive| drive > Seconds::ZERO);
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
        let parts = (problem.drivers.len() / PART_ROBOTS).min(problem.shipments.len() / PART_JOBS);
        let (is_tight, is_split) = (!score.serves_all(), parts >= 2);
        let count = match (parts, budget.deadline) {
            (2.., Some(_)) => threads.clamp(2, parts),
            (2.., None) => 2,
            (_, Some(_)) => threads,
            (_, None) => (budget.work / longest_cooling(problem)).clamp(2, 16) as usize & !1,
        };
        let mut rng = Rng::with_seed(seed);
        // With hundreds of jobs, penalties take longer to settle than a search lasts.
        let penalises = is_tight && !is_split;
        let islands = (0..count).map(|_| Island::new(problem, &start, penalises, rng.fork())).collect();
        let unit = unit(problem, &start);
        Self {
            problem,
            islands,
            is_split,
            best: start,
            best_score: score,
            unit,
            is_tight,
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
        let longest = longest_cooling(self.problem);
        // A deadline would cut the second cooling short.
        let is_single = each.deadline.is_some() && each.expected_work() < 3.0 * longest as f64;
        let coolings = if is_single { 1 } else { each.work.div_ceil(longest).max(1) };
        let parameters = self.parameters(each, heat);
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

    /// For islands that each have `budget`.
    fn parameters(&self, budget: Budget, heat: f64) -> Parameters {
        let plenty = budget.expected_work() / (PLENTY * (self.problem.shipments.len() as f64).powi(2));
        // With little work for its size, a shift has no time to recover from a high heat.
        let temperatures = |full_at: f64| Temperatures {
            unit: self.unit,
            heat: heat * (plenty / full_at).powf(0.4).clamp(0.01, 1.0),
        };
        let full_at = match (self.is_tight, self.is_split) {
            (false, _) => FULL_HEAT_AT,
            (true, false) => FULL_HEAT_IF_TIGHT,
            (true, true) => FULL_HEAT_IF_TIGHT_AND_LARGE,
        };
        Parameters {
            temperatures: temperatures(full_at),
            while_ejecting: temperatures(if self.is_tight { FULL_HEAT_IF_TIGHT } else { FULL_HEAT_AT })
                .at(0.0),
            relay_share: (plenty / 40.0).clamp(0.08, 0.9),
        }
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
                Island::share_absences(problem, &mut self.islands);
                for island in &mut self.islands {
                    island.adopt(problem, &whole);
                    island.move_on(problem, self.unit);
                }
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
        for (island, part) in self.islands.iter_mut().zip(parts) {
            island.take_part(self.problem, &whole, part);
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
