//! Schedules a shift: first its pinned stops, if it has any, and then the rest.

use baton_routing::planner::Setting;

use super::pins::Pins;
use super::remainder::Remainder;
use crate::budget::Options;
use crate::model::{Breach, Fault, Schedule, Seconds, Shift, Unassigned, Visit};
use crate::replay::{Package, Replay};
use crate::solve::{Answer, Concession, Opened};
use crate::traffic::{Ending, Floor, Traffic};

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
    let (mut pins, floor) = (
        Pins::new(shift),
        shift.traffic.then(|| Floor::new(setting, shift, options.most_bytes)).transpose()?,
    );
    loop {
        let past = pins.carry_out(setting, shift, floor.as_ref())?;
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
        let traffic = floor.as_ref().map(|floor| Traffic {
            floor,
            history: &past.history,
            ahead: &[],
            ending: Ending::Final,
        });
        let finish = |answer: Result<Answer, Fault>| {
            finish(&past, &rest, &pins, answer.map_err(|fault| rest.fault(fault))?)
        };
        let mut show = |progress, version, answer: &dyn Fn() -> _| {
            watch(Glimpse { progress, version, schedule: &|| finish(answer()) })
        };
        let outcome = finish(opened.and_then(|opened| opened.solve(traffic, &mut show)));
        // Traffic can do the same harm, and shows it only now.
        let is_released = match outcome {
            Err(
                Fault::Stop { visit: Visit { job: Some(job), .. }, breach: Breach::TooLate { .. }, .. }
                | Fault::RequiredJob(Unassigned { job, .. }),
            ) => pins.robots_of(job).into_iter().any(|robot| pins.release_for(robot, Some(job))),
            Err(Fault::HomeLate { robot, .. } | Fault::EndsAway { robot }) => pins.release_for(robot, None),
            _ => false,
        };
        if !is_released {
            return outcome;
        }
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

fn finish(past: &Replay, rest: &Remainder, pins: &Pins, answer: Answer) -> Result<Schedule, Fault> {
    let (mut replay, objective) = (past.clone(), past.shift.objective);
    replay.run(rest.stops(past, answer.stops)?)?;
    let schedule = replay.finish()?;
    // With traffic, other routes to the pinned stops might have let the rest cost less.
    let is_bounded = !(past.shift.traffic && pins.has_any());
    let (bound, is_optimal) = (
        if is_bounded { objective.combine(past.cost(), answer.bound) } else { objective.least() },
        answer.is_optimal && is_bounded,
    );
    Ok(Schedule {
        lower_bound: if is_optimal { schedule.cost } else { bound.min(schedule.cost) },
        is_optimal,
        unassigned: answer.unassigned.into_iter().map(|left| rest.unassigned(left)).collect(),
        notes: [&pins.notes[..], &schedule.notes].concat(),
        ..schedule
    })
}
