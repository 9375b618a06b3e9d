//! Checks a shift and answers it.

mod answer;
mod check;
mod explain;
mod notes;
mod orders;
mod pictures;
mod places;
mod replan;
mod stops;
mod summary;

use std::time::{Duration, Instant};

use self::check::Checked;
use self::explain::Wording;
pub use self::replan::{Culprit, Replan};
use super::Engine;
use baton_api::{self as api, Error, schedule_result::Outcome};
use baton_routing::planner::Setting;
use baton_scheduler::{self as scheduler, Glimpse, Options, Policy, Schedule};

const DEFAULT_EFFORT: u32 = 100;
const DEFAULT_EFFORT_OF_REPLAN: u32 = 2;
/// Longer time limits are taken for this, which no clock overflows on.
const LONGEST: Duration = Duration::from_secs(365 * 86_400);

type Replayer =
    fn(Setting, &scheduler::Shift, Vec<Vec<scheduler::Stop>>) -> Result<Schedule, scheduler::Fault>;

/// How hard to search, checked.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    options: api::ScheduleOptions,
    time_limit: Option<Duration>,
    pub threads: usize,
    /// The time limit counts from here.
    pub asked_at: Instant,
}

impl Effort {
    pub fn new(options: api::ScheduleOptions, threads: usize) -> Result<Self, String> {
        let duration = |seconds: f64| match seconds {
            0.0.. => Ok(Duration::from_secs_f64(seconds.abs().min(LONGEST.as_secs_f64()))),
            _ => Err(format!("options.time_limit: must be at least 0, not {seconds:?}")),
        };
        Ok(Self {
            options,
            time_limit: options.time_limit.map(duration).transpose()?,
            threads,
            asked_at: Instant::now(),
        })
    }

    fn options(&self, default_effort: u32, most_bytes: u64) -> Options {
        let effort = self.options.effort.or(self.time_limit.is_none().then_some(default_effort));
        let deadline = self.time_limit.map(|limit| self.asked_at + limit);
        Options { seed: self.options.seed, effort, deadline, threads: self.threads.max(1), most_bytes }
    }
}

/// How far a search has come.
pub struct Update<'a> {
    pub progress: f64,
    /// Rises with each better schedule; 0 while there is none.
    pub version: u64,
    pub result: &'a dyn Fn() -> api::ScheduleResult,
}

impl Engine<'_> {
    /// `watch` ends the search by giving `false`.
    pub fn schedule(
        &self,
        message: &api::Shift,
        effort: Effort,
        watch: &mut dyn FnMut(Update) -> bool,
    ) -> api::ScheduleResult {
        let answer = |checked: Checked| {
            let result = |schedule| self.result(&checked, schedule, effort.options.omit_routes);
            let mut show = |Glimpse { progress, version, schedule }: Glimpse| {
                watch(Update { progress, version, result: &|| result(schedule()) })
            };
            result(scheduler::schedule(
                self.setting,
                &checked.shift,
                effort.options(DEFAULT_EFFORT, self.limits.shift_bytes),
                &mut show,
            ))
        };
        let checked = self.checker().shift(message).and_then(|checked| self.checker().with_previous(checked));
        checked.map_or_else(|error| self.refusal(message, error), answer)
    }

    pub fn simulate(
        &self,
        message: &api::Shift,
        policy: api::Policy,
        effort: Effort,
        progress: &mut dyn FnMut(f64),
    ) -> api::ScheduleResult {
        let policy = if policy == api::Policy::Nearest {
            Policy::Nearest
        } else {
            Policy::Baton { time_limit: effort.time_limit }
        };
        let answer = |checked: Checked| {
            let options = effort.options(DEFAULT_EFFORT_OF_REPLAN, self.limits.shift_bytes);
            self.result(
                &checked,
                scheduler::simulate(self.setting, &checked.shift, policy, options, progress),
                effort.options.omit_routes,
            )
        };
        self.checker().shift(message).map_or_else(|error| self.refusal(message, error), answer)
    }

    pub fn evaluate_schedule(&self, message: &api::Shift, schedule: &api::Schedule) -> api::ScheduleResult {
        let answer = |(checked, mut schedule): (Checked, Schedule)| {
            let judged = scheduler::judge(
                self.setting,
                &checked.shift,
                &mut schedule,
                self.limits.shift_bytes,
                scheduler::Author::Caller,
            );
            self.result(&checked, judged.map(|()| schedule), false)
        };
        self.replayed_by(scheduler::replay, message, schedule)
            .map_or_else(|error| self.refusal(message, error), answer)
    }

    /// The shift as the scheduler sees it, if its own fields are sound.
    pub fn check_shift(&self, message: &api::Shift) -> Result<scheduler::Shift, Error> {
        self.checker().shift(message).map(|checked| checked.shift)
    }

    fn replayed<'m>(
        &self,
        message: &'m api::Shift,
        schedule: &api::Schedule,
    ) -> Result<(Checked<'m>, Schedule), Error> {
        self.replayed_by(scheduler::replay_as_played, message, schedule)
    }

    fn replayed_by<'m>(
        &self,
        replay: Replayer,
        message: &'m api::Shift,
        schedule: &api::Schedule,
    ) -> Result<(Checked<'m>, Schedule), Error> {
        let checked = self.checker().shift(message)?;
        let stops = self.checker().stops(&checked, schedule)?;
        let schedule =
            replay(self.setting, &checked.shift, stops).map_err(|fault| self.explain(&checked, fault))?;
        Ok((checked, schedule))
    }

    fn refusal(&self, message: &api::Shift, error: Error) -> api::ScheduleResult {
        api::ScheduleResult {
            revision: self.revision.to_owned(),
            ..api::ScheduleResult::refusal(self.echoed(&message.id), error)
        }
    }

    fn result(
        &self,
        checked: &Checked,
        schedule: Result<Schedule, scheduler::Fault>,
        omit_routes: bool,
    ) -> api::ScheduleResult {
        let answer = |schedule: Schedule| api::ScheduleResult {
            id: checked.message.id.clone(),
            revision: self.revision.to_owned(),
            outcome: Some(Outcome::Schedule(answer::message(
                self.setting.terrain,
                checked,
                &schedule,
                omit_routes,
            ))),
            summary: Some(summary::of(checked, &schedule)),
            notes: notes::all(Wording { terrain: self.setting.terrain, checked }, &schedule),
        };
        schedule.map_or_else(|fault| self.refusal(checked.message, self.explain(checked, fault)), answer)
    }

    fn explain(&self, checked: &Checked, fault: scheduler::Fault) -> Error {
        match fault {
            scheduler::Fault::NoMemory(bytes) => {
                explain::no_memory(bytes, self.limits.shift_bytes, self.setting.atlas.memory().budget())
            }
            fault => Wording { terrain: self.setting.terrain, checked }.fault(fault),
        }
    }
}
