//! The best schedule for a shift of many packages.

mod bound;
mod judging;
mod nearest;
mod parking;
mod pins;
mod playing;
mod problem;
mod proof;
mod remainder;
mod replay;
mod schedule;
mod search;
mod shift;
mod simulation;
mod single;
mod solver;
#[cfg(test)]
mod tests;
mod threads;

pub use self::judging::judge;
use self::remainder::Remainder;
use self::replay::Replay;
pub use self::replay::replay;
pub use self::schedule::{Action, Breach, Fault, Reason, Schedule, Stop, Visit};
pub use self::shift::{Job, Objective, Origin, Robot, Shift};
pub use self::simulation::{Policy, simulate};
pub use self::solver::Options;
use self::solver::{Draft, solve};
use baton_routing::planner::Setting;

/// What a watcher sees of a search.
pub struct Glimpse<'a> {
    /// The share of the effort or the time that is spent.
    pub progress: f64,
    /// Rises with each better schedule; 0 while there is none.
    pub version: u64,
    /// The best so far. Routing it takes time, so it is made only if asked for.
    pub schedule: &'a dyn Fn() -> Result<Schedule, Fault>,
}

/// `watch` is called some twenty times a second, and ends the search by giving `false`.
pub fn schedule(
    setting: Setting,
    shift: &Shift,
    options: Options,
    watch: &mut dyn FnMut(Glimpse) -> bool,
) -> Result<Schedule, Fault> {
    let pinned = pins::carry_out(setting, shift)?;
    let rest = Remainder::new(shift, &pinned.replay, 0..shift.jobs.len(), f64::NEG_INFINITY, &pinned.later);
    let finish = |draft: Draft| {
        let mut replay: Replay = pinned.replay.clone();
        replay.run(rest.stops(&draft.visits))?;
        let schedule = replay.finish()?;
        let bound = shift.objective.combine(pinned.replay.cost(), draft.bound);
        Ok(Schedule {
            lower_bound: if draft.is_optimal { schedule.cost } else { bound.min(schedule.cost) },
            is_optimal: draft.is_optimal,
            unassigned: draft.left.iter().map(|&(job, reason)| (rest.jobs[job], reason)).collect(),
            released_pins: pinned.released.clone(),
            ..schedule
        })
    };
    let mut show = |progress, version, draft: &dyn Fn() -> Draft| {
        watch(Glimpse { progress, version, schedule: &|| finish(draft()) })
    };
    finish(solve(setting, &rest.shift, options, &mut show).map_err(|fault| rest.fault(fault))?)
}
