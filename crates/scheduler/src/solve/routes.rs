//! From a solution to a schedule that keeps robots apart, and for a tiny shift to the best such.

use baton_routing::planner::Setting;
use baton_terrain::travel::ROUNDING;

use super::concessions::doubt;
use super::excerpt::{Answer, Excerpt};
use super::parking;
use super::solver::Solver;
use crate::assign::Solution;
use crate::budget::{Budget, Options};
use crate::model::{Cost, Doubt, Fault, Note, Reason, Seconds, Stop, Unassigned};
use crate::proof::Value;
use crate::proof::exhaustive::{self, Grain};
use crate::replay::replay;
use crate::traffic::{self, Ending, OnProgress, Routed, Tasks, Traffic};

/// The shares of the budget for a first look before a proof, and for the proof.
const GLANCE_SHARE: f64 = 0.02;
const PROOF_SHARE: f64 = 0.6;
/// A plan is worth renewing after this share of the window that was searched.
const RENEWAL: f64 = 0.5;

/// Sees the progress, the number of the best answer and a way to get it, and tells whether to go on.
pub type Watch<'a> = &'a mut dyn FnMut(f64, u64, &dyn Fn() -> Result<Answer, Fault>) -> bool;

pub struct Router<'a> {
    pub setting: Setting<'a>,
    pub excerpt: &'a Excerpt<'a>,
    pub traffic: Traffic<'a>,
    pub options: Options,
}

/// Stops for the whole shift, and why each job of the problem that they leave out is left out.
#[derive(Clone)]
struct Candidate {
    stops: Vec<Vec<Stop>>,
    value: Value,
    left: Vec<Unassigned>,
    holds_for: Seconds,
}

impl Router<'_> {
    fn route(
        &self,
        solver: &Solver,
        solution: &Solution,
        budget: Budget,
        watch: &mut OnProgress<Candidate>,
    ) -> Result<Candidate, Fault> {
        let (problem, Excerpt { whole, robots, jobs, .. }) = (solver.problem(), self.excerpt);
        let spots = parking::spots(problem, solution);
        let tasks = Tasks {
            floor: self.traffic.floor,
            whole,
            problem,
            robots,
            jobs,
            spots,
            ending: self.traffic.ending,
        };
        let candidate = |Routed { solution, stops, doubts, cost, window }| {
            let left = (0..jobs.len()).filter(|&job| !solution.has(problem, job));
            let value = Value { left: left.clone().map(|job| problem.shipments[job].worth).sum(), cost };
            let unassigned = |job| Unassigned {
                job,
                reason: Reason::NotFound(doubts[job].unwrap_or(doubt(problem, job))),
            };
            Candidate { stops, value, left: left.map(unassigned).collect(), holds_for: window * RENEWAL }
        };
        let mut show = |progress, routed: Option<&dyn Fn() -> Routed>| match routed {
            Some(routed) => watch(progress, Some(&|| candidate(routed()))),
            None => watch(progress, None),
        };
        self.traffic.route(&tasks, solution.clone(), self.options, budget, &mut show).map(candidate)
    }

    /// `solution` as it is first routed.
    pub fn hasty_answer(&self, solver: &Solver, solution: &Solution) -> Result<Answer, Fault> {
        self.route(solver, solution, Budget::NONE, &mut |_, _| true)
            .map(|candidate| self.answer(solver, candidate, solver.floor()))
    }

    /// From the solver's best. Versions go on from `version`.
    pub fn run(
        &self,
        solver: &Solver,
        budget: Budget,
        mut version: u64,
        watch: Watch,
    ) -> Result<Answer, Fault> {
        let (mut floor, mut best) = (solver.floor(), None);
        let is_fresh = self.traffic.history.is_empty() && self.traffic.ending == Ending::Final;
        if is_fresh && exhaustive::is_within_reach(solver.problem(), Grain::Lanes) {
            let mut glance =
                self.route(solver, solver.best(), budget.share(GLANCE_SHARE), &mut |_, found| {
                    found.is_none_or(|found| !found().value.meets(floor))
                });
            if let Err(Fault::Cancelled) = glance {
                return Err(Fault::Cancelled);
            }
            self.prove(solver, &mut glance, &mut floor)?;
            match glance {
                Ok(glance) if glance.value.meets(floor) => return Ok(self.answer(solver, glance, floor)),
                glance => best = glance.ok(),
            }
        }
        let mut shown = None::<Candidate>;
        let last = self.route(solver, solver.best(), budget, &mut |progress, found| {
            if let Some(found) = found {
                (shown, version) = (Some(found()), version + 1);
            }
            let answer = || {
                shown.as_ref().map_or_else(
                    || self.hasty_answer(solver, solver.best()),
                    |shown| Ok(self.answer(solver, shown.clone(), floor)),
                )
            };
            watch(progress, version, &answer) && shown.as_ref().is_none_or(|shown| !shown.value.meets(floor))
        });
        let chosen = match (best, last) {
            (Some(best), Ok(last)) if best.value < last.value => best,
            (Some(best), Err(Fault::RequiredJob(_))) => best,
            (_, last) => last?,
        };
        Ok(self.answer(solver, chosen, floor))
    }

    /// Raises `floor`, and makes `best` the best if that can be found.
    fn prove(
        &self,
        solver: &Solver,
        best: &mut Result<Candidate, Fault>,
        floor: &mut Value,
    ) -> Result<(), Fault> {
        let (problem, to_beat) = (solver.problem(), best.as_ref().map_or(Value::WORST, |best| best.value));
        if to_beat.meets(*floor) {
            return Ok(());
        }
        let finding = exhaustive::prove(
            self.setting,
            problem,
            Grain::Lanes,
            to_beat,
            self.options.budget().share(PROOF_SHARE),
        )?;
        *floor = if finding.bound > *floor && finding.bound != Value::WORST { finding.bound } else { *floor };
        let Some(trace) = finding.found else { return Ok(()) };
        let events = trace
            .events
            .iter()
            .map(|event| (self.excerpt.robots[event.robot], self.excerpt.in_whole(event.visit)));
        let stops = traffic::stops_in_order(self.traffic.floor, self.excerpt.whole, events);
        // The proof knows only the rules of vertices, only the robots on duty, and no batteries.
        let Ok(schedule) = replay(self.setting, self.excerpt.whole, stops.clone()) else { return Ok(()) };
        if schedule.notes.iter().any(|note| matches!(note, Note::LowBattery { charger: Some(_), .. })) {
            return Ok(());
        }
        let is_as_proved =
            schedule.cost <= trace.value.cost + schedule.cost.abs() * (10.0 * ROUNDING) + Cost(1e-4);
        let value =
            Value { cost: if is_as_proved { trace.value.cost } else { schedule.cost }, ..trace.value };
        let earlier =
            |job: usize| best.iter().flat_map(|best| &best.left).find(|left| left.job == job).copied();
        let crowded = |job: usize| Doubt::Traffic {
            robot: None,
            at: problem.shift.start_of(&problem.shift.jobs[job]),
            is_late: false,
        };
        let otherwise = |job| Unassigned {
            job,
            reason: Reason::NotFound(if solver.best().has(problem, job) {
                crowded(job)
            } else {
                doubt(problem, job)
            }),
        };
        let left = (0..problem.shipments.len())
            .filter(|&job| schedule.delivered_at[self.excerpt.jobs[job]].is_none());
        let left = left.map(|job| earlier(job).unwrap_or_else(|| otherwise(job))).collect();
        if value < to_beat {
            *best = Ok(Candidate { stops, value, left, holds_for: Seconds::INFINITY });
        }
        Ok(())
    }

    fn answer(
        &self,
        solver: &Solver,
        Candidate { stops, value, left, holds_for }: Candidate,
        floor: Value,
    ) -> Answer {
        Answer {
            holds_for,
            ..self.excerpt.answer(stops, solver.bound(value, floor), value.meets(floor), &left)
        }
    }
}
