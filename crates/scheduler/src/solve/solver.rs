//! Improves a first solution: a proof where one is within reach, the search, and then the ties.

use std::time::Duration;

use baton_routing::planner::Setting;

use super::concessions::doubt;
use super::{parking, ties};
use crate::assign::{Score, Search, Solution, first_solution};
use crate::budget::{Budget, Options, WORK_PER_EFFORT};
use crate::model::{Action, Cost, Fault, Objective, Reason, Shift, Unassigned, Visit, Worth};
use crate::problem::Problem;
use crate::proof::exhaustive::{self, Grain, Trace};
use crate::proof::{self, Prospect, Value};
use crate::replay;

/// The shares of a time limit for a first look before a proof, for the proof, and for placing required jobs.
const GLANCE_SHARE: f64 = 0.1;
const PROOF_SHARE: f64 = 0.3;
const DEMANDS_SHARE: f64 = 0.1;
/// Required jobs get this much work even at effort 0, and never more than the other.
const LEAST_FOR_DEMANDS: u64 = 200_000;
const MOST_FOR_DEMANDS: u64 = 10 * WORK_PER_EFFORT;
/// A search from an earlier schedule starts cooler, to keep what is good in it.
const WARM_HEAT: f64 = 0.3;

/// Each robot's visits, its way home aside, and what is known of them.
pub struct Outcome {
    pub visits: Vec<Vec<Visit>>,
    pub bound: Cost,
    pub is_optimal: bool,
    pub unassigned: Vec<Unassigned>,
}

/// Sees the solver, its best solution, the progress and the number of that solution, and tells whether to go on.
pub type Watch<'a> = &'a mut dyn FnMut(&Solver, &Solution, f64, u64) -> bool;

/// A schedule that the proof found.
struct Found {
    visits: Vec<Vec<Visit>>,
    value: Value,
}

pub struct Solver<'a> {
    setting: Setting<'a>,
    problem: Problem,
    prospects: Vec<Prospect>,
    options: Options,
    best: Solution,
    found: Option<Found>,
    /// No schedule is better.
    floor: Value,
    /// Whether the proof has run, and whether it ended.
    has_proof: Option<bool>,
}

impl<'a> Solver<'a> {
    /// For a problem none of whose jobs has an obstacle.
    pub fn new(
        setting: Setting<'a>,
        mut problem: Problem,
        prospects: Vec<Prospect>,
        options: Options,
    ) -> Result<Self, Fault> {
        debug_assert!(prospects.iter().all(|prospect| prospect.obstacle.is_none()));
        let is_delay = problem.shift.objective == Objective::Delay;
        for (shipment, prospect) in problem.instance.shipments.iter_mut().zip(&prospects).filter(|_| is_delay)
        {
            shipment.least_cost = shipment.dropoff.cost(prospect.delivered_at);
        }
        let floor = Value {
            left: Worth::ZERO,
            cost: proof::lower_bound(setting.terrain, &problem, &prospects, Worth::ZERO),
        };
        let first = first_solution(&problem, setting.terrain, &problem.shift.previous, setting.cancel)?;
        let best = ties::hastier_start(setting, &problem, first)?;
        Ok(Self { setting, problem, prospects, options, best, found: None, floor, has_proof: None })
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn best(&self) -> &Solution {
        &self.best
    }

    pub fn floor(&self) -> Value {
        self.floor
    }

    /// For schedules that deliver as much as one of `value`.
    pub fn bound(&self, value: Value, floor: Value) -> Cost {
        if value.left <= floor.left {
            floor.cost
        } else {
            proof::lower_bound(self.setting.terrain, &self.problem, &self.prospects, value.left)
        }
    }

    pub fn budget(&self) -> Budget {
        let vertices = self.setting.terrain.vertex_count() as f64;
        // About how long routing and writing one stop take, on the safe side.
        let each = if self.setting.table.is_some() { 0.3e-6 * vertices.sqrt() } else { 0.05e-6 * vertices };
        let jobs = self.problem.shipments.len();
        self.options.budget_for(jobs).sparing(Duration::from_secs_f64(each * 2.0 * jobs as f64))
    }

    /// Searches from the best solution while `goes_on`, which sees the search and its progress.
    fn search(
        &mut self,
        budget: Budget,
        heat: f64,
        mut goes_on: impl FnMut(&Self, &Search, f64) -> bool,
    ) -> Result<(), Fault> {
        if self.problem.shipments.is_empty() || self.problem.drivers.is_empty() {
            return Ok(());
        }
        let Options { seed, threads, .. } = self.options;
        let mut search =
            Search::new(&self.problem, self.best.clone(), seed, budget, threads, self.setting.cancel);
        search.run(budget, heat, |search, progress| goes_on(self, search, progress))?;
        self.best = search.into_best();
        Ok(())
    }

    /// Tells whether every required job has a place and every robot a way home, after some search if need be.
    pub fn meet_demands(&mut self) -> Result<bool, Fault> {
        if self.value(&self.best) == Value::WORST {
            let share = self.budget().share(DEMANDS_SHARE);
            let budget = Budget { work: share.work.clamp(LEAST_FOR_DEMANDS, MOST_FOR_DEMANDS), ..share };
            self.search(budget, 1.0, |solver, search, _| solver.value(search.best()) == Value::WORST)?;
        }
        if self.value(&self.best) == Value::WORST && exhaustive::is_within_reach(&self.problem, Grain::Stops)
        {
            self.prove()?;
        }
        Ok(self.found.is_some() || self.value(&self.best) != Value::WORST)
    }

    /// Takes this `share` of the budget.
    pub fn run(&mut self, share: f64, watch: Watch) -> Result<Outcome, Fault> {
        let (mut shown, mut version) = (None::<Score>, 0);
        let mut goes_on = |solver: &Self, best: &Solution, score: Score, progress| {
            if score.unserved.demands == 0 && shown.is_none_or(|shown| score.is_better_than(shown)) {
                (shown, version) = (Some(score), version + 1);
            }
            watch(solver, best, progress, version)
        };
        let is_open = |solver: &Self, best: &Solution| {
            solver.has_proof != Some(true) && !solver.value(best).meets(solver.floor)
        };
        let mut is_wanted = goes_on(self, &self.best, self.best.score(&self.problem), 0.0);
        if is_wanted
            && is_open(self, &self.best)
            && self.has_proof.is_none()
            && exhaustive::is_within_reach(&self.problem, Grain::Stops)
        {
            let work = 20_000 * (self.problem.shipments.len() as u64).pow(2);
            let budget = self.budget();
            self.search(
                Budget { work: budget.work.min(work), ..budget.share(GLANCE_SHARE) },
                1.0,
                |_, _, _| true,
            )?;
            self.prove()?;
            is_wanted = goes_on(self, &self.best, self.best.score(&self.problem), 0.0);
        }
        let (budget, for_ties) = (self.budget().share(share), ties::share(&self.problem, &self.best));
        if is_wanted && is_open(self, &self.best) {
            let heat = if self.problem.shift.previous.is_empty() { 1.0 } else { WARM_HEAT };
            self.search(budget.share(1.0 - for_ties), heat, |solver, search, progress| {
                is_wanted = goes_on(solver, search.best(), search.best_score(), progress);
                is_wanted && is_open(solver, search.best())
            })?;
        }
        if let Some(found) = self.adopt_found()? {
            return Ok(self.outcome(found.visits, found.value));
        }
        let work = if is_wanted { budget.share(for_ties).work } else { 0 };
        self.best =
            ties::settle(self.setting, &self.problem, &self.best, self.options, Budget { work, ..budget })?;
        Ok(self.outcome_of(&self.best))
    }

    fn prove(&mut self) -> Result<(), Fault> {
        let work = self.options.budget().work.clamp(
            LEAST_FOR_DEMANDS * u64::from(self.value(&self.best) == Value::WORST),
            1000 * WORK_PER_EFFORT,
        );
        let budget = Budget { work, ..self.budget().share(PROOF_SHARE) };
        let finding =
            exhaustive::prove(self.setting, &self.problem, Grain::Stops, self.value(&self.best), budget)?;
        if finding.bound > self.floor && finding.bound != Value::WORST {
            self.floor = finding.bound;
        }
        self.found = finding.found.as_ref().and_then(|trace| self.confirmed(trace));
        self.has_proof = Some(finding.is_proved && self.found.is_some() == finding.found.is_some());
        Ok(())
    }

    /// A package's round trip is kept only if it pays, by opening lanes for loaded robots, and replays as meant.
    /// The proof knows no batteries, so with those it gives a bound, and a schedule only if that needs no charge.
    fn confirmed(&self, trace: &Trace) -> Option<Found> {
        let (shift, plain) = (&self.problem.shift, trace.without_round_trips());
        let holds = |visits: &Vec<Vec<Visit>>| {
            replay::cost_of(self.setting, shift, visits)
                .is_some_and(|cost| cost <= trace.value.cost + cost.abs() * 1e-6 + Cost(1e-4))
        };
        let mut candidates = [&plain, trace].into_iter().map(|trace| trace.by_robot(shift.robots.len()));
        candidates
            .find(|visits| plain == *trace && !self.problem.has_batteries || holds(visits))
            .map(|visits| Found { visits, value: trace.value })
    }

    /// Makes the proof's schedule the best solution, if it is better by the margin. Gives it back if it is better
    /// and the search's routes cannot hold it.
    fn adopt_found(&mut self) -> Result<Option<Found>, Fault> {
        let (problem, margin) = (&self.problem, self.problem.shift.margin);
        let with_margin =
            |value: Value, moved: usize| Value { cost: value.cost + margin * moved as f64, ..value };
        let to_beat = with_margin(self.value(&self.best), self.best.moved);
        let Some(found) = self
            .found
            .take()
            .filter(|found| with_margin(found.value, moved(problem, &found.visits)) < to_beat)
        else {
            return Ok(None);
        };
        let restored = first_solution(problem, self.setting.terrain, &found.visits, self.setting.cancel)?;
        if restored.visits(problem) != found.visits {
            return Ok(Some(found));
        }
        self.best = restored;
        Ok(None)
    }

    /// Without what only steers the search.
    fn value(&self, solution: &Solution) -> Value {
        let (problem, shift): (_, &Shift) = (&self.problem, &self.problem.shift);
        let left = (0..shift.jobs.len()).filter(|&job| !solution.has(problem, job));
        if solution.unserved(problem).demands > 0 || left.clone().any(|job| shift.jobs[job].is_required) {
            return Value::WORST;
        }
        Value { left: left.map(|job| problem.shipments[job].worth).sum(), cost: solution.true_cost(shift) }
    }

    pub fn outcome_of(&self, solution: &Solution) -> Outcome {
        let mut visits = solution.visits(&self.problem);
        for (visits, spot) in visits.iter_mut().zip(parking::spots(&self.problem, solution)) {
            visits.extend(spot);
        }
        self.outcome(visits, self.value(solution))
    }

    fn outcome(&self, visits: Vec<Vec<Visit>>, value: Value) -> Outcome {
        let (problem, mut is_left) = (&self.problem, vec![true; self.prospects.len()]);
        visits.iter().flatten().filter_map(|visit| visit.job).for_each(|job| is_left[job] = false);
        let left = (0..is_left.len()).filter(|&job| is_left[job]);
        let bound = self.bound(value, self.floor);
        let unassigned =
            left.map(|job| Unassigned { job, reason: Reason::NotFound(doubt(problem, job)) }).collect();
        Outcome { visits, bound, is_optimal: value.meets(self.floor), unassigned }
    }
}

/// How many jobs are fetched by another robot than was to.
fn moved(problem: &Problem, visits: &[Vec<Visit>]) -> usize {
    let of_robot = |(robot, visits): (usize, &Vec<Visit>)| {
        let pickups =
            visits.iter().filter(|visit| visit.action == Action::Pickup).filter_map(|visit| visit.job);
        pickups.filter(|&job| Solution::is_moved(problem, job, robot)).count()
    };
    visits.iter().enumerate().map(of_robot).sum()
}
