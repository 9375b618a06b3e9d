//! The search: ruin and recreate under annealing, on islands that meet after each round of work.

mod cooling;
mod exchange;
mod insertion;
mod island;
mod meeting;
mod parts;
mod pricing;
mod recreate;
mod route;
mod ruin;
mod solution;
mod start;
mod timing;

use std::time::Instant;

use fastrand::Rng;

pub use self::cooling::Budget;
use self::cooling::{Climate, Cooling};
use self::island::Island;
pub use self::solution::{Score, Solution};
pub use self::start::first_solution;
use super::problem::Problem;
use super::shift::Objective;
use super::threads::for_each;
use baton_terrain::control::{Cancel, Cancelled};

/// A shift is searched in parts only if each has this many robots and jobs.
const PART_ROBOTS: usize = 12;
const PART_JOBS: usize = 90;
/// Times the square of the jobs: the work that is plenty for a shift.
const PLENTY: f64 = 2000.0;
/// The most that an island works between two meetings: some tens of milliseconds.
const ROUND_WORK: u64 = 2_000_000;
/// Less work than this is not worth starting a thread for.
const THREAD_WORK: u64 = 40_000;
/// About, on one thread.
const WORK_PER_SECOND: f64 = 7e7;
const LEAST_ROUNDS: u64 = 24;

pub struct Search<'a> {
    problem: &'a Problem<'a>,
    islands: Vec<Island>,
    /// Whether the islands work on parts of one solution, where transfers allow that.
    is_split: bool,
    best: (Solution, Score),
    /// About what one job's stop costs, which temperatures are measured in.
    unit: f64,
    /// The share of plenty from which a cooling starts at its full heat.
    full_heat_at: f64,
    threads: usize,
    cancel: &'a Cancel,
    rng: Rng,
}

/// Past this, a shift gains more from a new start than from cooling more slowly.
fn longest_cooling(problem: &Problem) -> u64 {
    (3000.0 * (problem.tasks.len() as f64).powf(2.5)) as u64 + 200_000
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
        let parts = if !score.is_whole() {
            1
        } else {
            (problem.drivers.len() / PART_ROBOTS).min(problem.tasks.len() / PART_JOBS)
        };
        let count = match (parts, budget.deadline) {
            (2.., Some(_)) => threads.clamp(2, parts),
            (2.., None) => 2,
            (_, Some(_)) => threads,
            (_, None) => (budget.work / longest_cooling(problem)).clamp(2, 16) as usize & !1,
        };
        let mut rng = Rng::with_seed(seed);
        let islands = (0..count).map(|_| Island::new(problem, &start, rng.fork())).collect();
        let stops = start.routes.iter().flat_map(|route| route.handlings());
        let (driving, stop_count) = stops.fold((0.0, 0), |(sum, count), stop| (sum + stop.drive, count + 1));
        let factor = match problem.shift.objective {
            Objective::Driving => 1.0,
            Objective::Delay => {
                problem.tasks.iter().map(|task| task.dropoff.weight).sum::<f64>() / problem.tasks.len() as f64
            }
            Objective::Makespan => 0.3,
        };
        let unit = factor * driving / f64::from(stop_count.max(1));
        let full_heat_at = if score.is_whole() { 4.0 } else { 0.2 };
        Self {
            problem,
            islands,
            is_split: parts >= 2,
            best: (start, score),
            unit,
            full_heat_at,
            threads,
            cancel,
            rng,
        }
    }

    pub fn best(&self) -> (&Solution, Score) {
        (&self.best.0, self.best.1)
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
        let in_time = budget.deadline.map_or(f64::INFINITY, |deadline| {
            WORK_PER_SECOND * deadline.saturating_duration_since(started).as_secs_f64()
        });
        let plenty = in_time.min(each.work as f64) / (PLENTY * (self.problem.tasks.len() as f64).powi(2));
        let heat = heat * (plenty / self.full_heat_at).powf(0.4).clamp(0.01, 1.0);
        let climate = Climate { unit: self.unit, heat, relay_share: (plenty / 40.0).clamp(0.08, 0.9) };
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
                climate,
                if round >= THREAD_WORK { self.threads } else { 1 },
            );
            self.cancel.check()?;
            if !watch(self, each.spent(work, started)) {
                break;
            }
        }
        Ok(())
    }

    fn run_round(&mut self, until: Budget, climate: Climate, threads: usize) {
        let Self { problem, cancel, .. } = *self;
        let whole = self.is_split.then(|| self.split()).flatten();
        for_each(&mut self.islands, threads, |island| island.anneal(problem, until, climate, cancel));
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
            if island.best_score.is_better_than(self.best.1) {
                self.best.0.copy_from(&island.best);
                self.best.1 = island.best_score;
            }
        }
    }

    /// Gives each island a part of the foremost solution, and gives that solution.
    fn split(&mut self) -> Option<Solution> {
        let foremost = &self.islands[self.ranking()[0]].current;
        let parts = parts::deal(self.problem, foremost, self.islands.len(), &mut self.rng)?;
        let whole = foremost.clone();
        let mut left = vec![Vec::new(); parts.len()];
        whole.left.iter().for_each(|&job| left[ruin::below(&mut self.rng, parts.len())].push(job));
        for ((island, robots), left) in self.islands.iter_mut().zip(parts).zip(left) {
            island.take_part(self.problem, &whole, robots, left);
        }
        Some(whole)
    }

    /// The islands from the foremost to the last.
    fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.islands.len()).collect();
        order.sort_by(|&a, &b| self.islands[a].standing().order(&self.islands[b].standing()));
        order
    }

    /// Late in a cooling, or if it serves fewer jobs, the last island goes on from where the foremost is.
    fn migrate(&mut self) {
        let order = self.ranking();
        if let Ok([first, last]) = self.islands.get_disjoint_mut([order[0], order[order.len() - 1]])
            && (first.phase.min(last.phase) > 0.5 || first.standing().is_whole() && last.is_squeezing())
        {
            last.adopt(self.problem, &first.current);
        }
    }
}
