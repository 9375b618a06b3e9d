//! Improves a plan by annealing, on several threads that meet after each round and go on from the best.
//!
//! A small shift is searched whole. A larger one is swept window by window, as in Li and others, "Lifelong
//! multi-agent path finding in large-scale warehouses" (2021): a change then disturbs nothing that comes later.

use std::time::Instant;

use fastrand::Rng;

use super::moves::{Mover, Window};
use super::plan::{Completer, Plan};
use super::tasks::Tasks;
use super::timetable::Timetable;
use crate::assign::{Score, tolerance, unit};
use crate::budget::{Budget, Options};
use crate::model::{Cost, Fault, Seconds};
use crate::threads::for_each;

/// Without a deadline, so that the outcome does not depend on the threads.
const WORKERS: usize = 2;
const ROUNDS: f64 = 30.0;
const LEAST_ROUND: u64 = 30_000;
const MOST_ROUND: u64 = 1_500_000;
const LEGS_PER_WINDOW: f64 = 2.0;
/// The share of its length by which a window moves on.
const STRIDE: f64 = 0.5;
const HEAT_OF_WHOLE: Heat = Heat { first: 1.0, last: 0.1 };
/// A window has little work to spare for getting worse.
const HEAT_OF_WINDOW: Heat = Heat { first: 0.02, last: 0.005 };

/// Sees the share of the budget that is spent, and a complete plan if there is a better one. Tells whether to go on.
pub type Watch<'a, 'b> = &'b mut dyn FnMut(f64, Option<&Plan<'a>>) -> bool;

struct Worker<'a> {
    plan: Plan<'a>,
    score: Score,
    /// The best that it has left behind in this round.
    best: Option<(Plan<'a>, Score)>,
    rng: Rng,
}

/// The first and the last temperature, in units.
#[derive(Clone, Copy)]
struct Heat {
    first: f64,
    last: f64,
}

pub struct Search<'a> {
    tasks: &'a Tasks<'a>,
    workers: Vec<Worker<'a>>,
    threads: usize,
    unit: Cost,
}

impl<'a> Worker<'a> {
    /// Does `budget.work` more. `record` is the best score known.
    fn anneal(
        &mut self,
        tasks: &'a Tasks<'a>,
        window: Window,
        temperature: Cost,
        budget: Budget,
        mut record: Score,
    ) {
        let first = self.plan.work();
        while !budget.is_spent(self.plan.work() - first) && tasks.floor.network.cancel.check().is_ok() {
            let tolerance = tolerance(temperature, &mut self.rng) + self.score.cost.abs() * 1e-12;
            let Some(score) =
                Mover { tasks, plan: &mut self.plan, window, rng: &mut self.rng }.step(self.score, tolerance)
            else {
                self.plan.roll_back();
                continue;
            };
            self.plan.commit();
            self.score = score;
            if temperature > Cost::ZERO && score.is_better_than(record) {
                record = score;
                match &mut self.best {
                    Some((best, known)) => (best.clone_from(&self.plan), *known = score).1,
                    None => self.best = Some((self.plan.clone(), score)),
                }
            }
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(tasks: &'a Tasks<'a>, plan: &mut Plan<'a>, options: Options) -> Self {
        let (mut rng, score) = (Rng::with_seed(options.seed), plan.score(tasks));
        let count = if options.deadline.is_some() { options.threads.min(4) } else { WORKERS };
        let workers =
            (0..count).map(|_| Worker { plan: plan.clone(), score, best: None, rng: rng.fork() }).collect();
        Self { tasks, workers, threads: options.threads, unit: unit(tasks.problem, &plan.solution) }
    }

    /// Leaves `plan` the best that was found. `on_round` sees the progress and whether it has become better.
    fn anneal(
        &mut self,
        plan: &mut Plan<'a>,
        window: Window,
        heat: Heat,
        budget: Budget,
        mut on_round: impl FnMut(f64, Option<&Plan<'a>>) -> bool,
    ) {
        let (tasks, started, mut record) = (self.tasks, Instant::now(), plan.score(self.tasks));
        let each = Budget { work: budget.work / self.workers.len() as u64, ..budget };
        let round = ((each.expected_work() / ROUNDS) as u64).clamp(LEAST_ROUND, MOST_ROUND);
        for worker in &mut self.workers {
            worker.plan.clone_from(plan);
            (worker.score, worker.best) = (record, None);
        }
        let mut work = 0;
        while each.spent(work, started) < 1.0 && tasks.floor.network.cancel.check().is_ok() {
            let temperature =
                self.unit * (heat.first * (heat.last / heat.first).powf(each.spent(work, started))).max(0.0);
            let share = Budget { work: round.min(each.work - work), ..each };
            for_each(&mut self.workers, self.threads, |worker| {
                worker.anneal(tasks, window, temperature, share, record)
            });
            work += share.work;
            self.workers.sort_by(|a, b| a.score.order(&b.score));
            let before = record;
            for Worker { plan: current, score, best, .. } in &self.workers {
                let (found, score) = best
                    .as_ref()
                    .filter(|(_, best)| best < score)
                    .map_or((current, *score), |(plan, score)| (plan, *score));
                if score.is_better_than(record) {
                    plan.clone_from(found);
                    record = score;
                }
            }
            if let [foremost, others @ ..] = &mut self.workers[..] {
                for other in others.iter_mut().filter(|other| other.score != foremost.score) {
                    other.plan.clone_from(&foremost.plan);
                    other.score = foremost.score;
                }
            }
            if !on_round(each.spent(work, started), (record != before).then_some(plan)) {
                break;
            }
        }
    }

    /// Improves a complete plan as a whole.
    pub fn whole(&mut self, plan: &mut Plan<'a>, budget: Budget, watch: Watch<'a, '_>) {
        let window = Window { from: Seconds::NEG_INFINITY, until: Seconds::INFINITY };
        self.anneal(plan, window, HEAT_OF_WHOLE, budget, watch);
    }

    /// Routes a plan that has few routes yet, and improves each of its first `most` windows before the next is routed.
    /// `watch` sees only the progress.
    pub fn sweep(
        &mut self,
        plan: &mut Plan<'a>,
        completer: &mut Completer<'a>,
        most: usize,
        budget: Budget,
        watch: Watch<'a, '_>,
    ) -> Result<(), Fault> {
        let (length, total) = (window_length(&plan.timetable), unrouted(&plan.timetable));
        let (mut from, mut left) = (Seconds::NEG_INFINITY, budget);
        for number in 0..most {
            let (Some(next), before) = (plan.timetable.next_turn(), unrouted(&plan.timetable)) else { break };
            let until = next + if number == 0 { length } else { length * STRIDE };
            completer.route(plan, until)?;
            let routed = before.saturating_sub(unrouted(&plan.timetable)) as f64
                * if number == 0 { STRIDE } else { 1.0 };
            let share = left.share(if number + 1 == most {
                1.0
            } else {
                (routed / (before as f64 + routed)).min(1.0)
            });
            let mut goes_on = true;
            self.anneal(plan, Window { from, until }, HEAT_OF_WINDOW, share, |_, _| {
                goes_on = watch(1.0 - before as f64 / total as f64, None);
                goes_on
            });
            (from, left.work) = (until - length * (1.0 - STRIDE), left.work - share.work);
            if !goes_on {
                break;
            }
        }
        completer.route(plan, Seconds::INFINITY)
    }
}

fn unrouted(timetable: &Timetable) -> usize {
    timetable.agendas.iter().map(|agenda| agenda.tasks.len() - agenda.served.len()).sum()
}

/// A few legs long.
pub fn window_length(timetable: &Timetable) -> Seconds {
    let legs = || {
        timetable
            .agendas
            .iter()
            .flat_map(|agenda| &agenda.tasks)
            .map(|task| task.drive + task.activity.duration)
    };
    (legs().sum::<Seconds>() / legs().count().max(1) as f64 * LEGS_PER_WINDOW).max(Seconds(1e-3))
}
