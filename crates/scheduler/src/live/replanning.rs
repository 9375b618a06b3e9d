//! Schedules a shift: first its pinned stops, if it has any, and then the rest.

use baton_routing::planner::Setting;

use super::pins::Pins;
use super::remainder::Remainder;
use crate::budget::Options;
use crate::model::{Fault, Note, Schedule, Seconds, Shift};
use crate::replay::{Package, Replay};
use crate::solve::{Concession, Opened, Outcome};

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
    let mut pins = Pins::new(shift);
    loop {
        let past = pins.carry_out(setting, shift)?;
        let rest = Remainder::new(&past, 0..shift.jobs.len(), Seconds::NEG_INFINITY, &pins.later);
        let opened = Opened::new(setting, &rest.shift, options);
        let concessions = match &opened {
            Ok(opened) => opened.concessions().to_vec(),
            Err(Fault::RequiredJob(left)) => vec![Concession::Job(left.job)],
            Err(fault) => return Err(*fault),
        };
        // A pin gives way before a deadline or a home does.
        if concessions
            .into_iter()
            .filter(|&concession| release_for(&mut pins, &past, &rest, concession))
            .count()
            > 0
        {
            continue;
        }
        let finish = |outcome| finish(&past, &rest, &pins.notes, outcome);
        let opened = opened.map_err(|fault| rest.fault(fault))?;
        return finish(opened.solve(&mut |progress, version, outcome| {
            watch(Glimpse { progress, version, schedule: &|| finish(outcome()) })
        })?);
    }
}

/// Tells whether a pin was released.
fn release_for(pins: &mut Pins, past: &Replay, rest: &Remainder, concession: Concession) -> bool {
    match concession {
        Concession::Robot(robot) => pins.release_for(robot, None),
        Concession::Job(job) => {
            let job = rest.jobs[job];
            let holder = if let Package::On(robot) = past.packages[job] { Some(robot) } else { None };
            holder.into_iter().chain(pins.robots_of(job)).any(|robot| pins.release_for(robot, Some(job)))
        }
    }
}

fn finish(past: &Replay, rest: &Remainder, of_pins: &[Note], outcome: Outcome) -> Result<Schedule, Fault> {
    let mut replay = past.clone();
    replay.run(rest.stops(past, &outcome.visits)?)?;
    let schedule = replay.finish()?;
    let bound = past.shift.objective.combine(past.cost(), outcome.bound);
    Ok(Schedule {
        lower_bound: if outcome.is_optimal { schedule.cost } else { bound.min(schedule.cost) },
        is_optimal: outcome.is_optimal,
        unassigned: outcome.unassigned.into_iter().map(|left| rest.unassigned(left)).collect(),
        notes: [of_pins, &schedule.notes].concat(),
        ..schedule
    })
}
