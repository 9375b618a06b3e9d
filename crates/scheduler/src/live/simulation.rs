//! Plays a shift with no foresight: each job is planned only once it is known.

use std::time::{Duration, Instant};

use super::judging::judge;
use super::nearest;
use super::playing::Playing;
use super::remainder::Remainder;
use super::replay::Package;
use super::schedule::{Fault, Reason, Schedule};
use super::shift::{Origin, Shift};
use super::solver::{Options, solve};
use baton_routing::planner::Setting;

/// How many of the latest pickups stand for those to come.
const REMEMBERED: usize = 48;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// Re-plans whenever a job becomes known, each time within this limit.
    Baton {
        time_limit: Option<Duration>,
    },
    Nearest,
}

/// `progress` sees the share of the jobs that are known.
pub fn simulate(
    setting: Setting,
    shift: &Shift,
    policy: Policy,
    options: Options,
    progress: &mut dyn FnMut(f64),
) -> Result<Schedule, Fault> {
    let start = shift.robots.iter().map(|robot| robot.ready_at).reduce(f64::min).unwrap_or(0.0);
    let known_at = |job: usize| {
        if let Origin::On(_) = shift.jobs[job].origin { start } else { shift.jobs[job].known_at.max(start) }
    };
    let mut arrivals: Vec<_> = (0..shift.jobs.len()).map(|job| (known_at(job), job)).collect();
    let age = |job: usize| shift.jobs[job].known_at;
    arrivals.sort_by(|a, b| a.0.total_cmp(&b.0).then(age(a.1).total_cmp(&age(b.1))));
    let mut playing = Playing::new(setting, shift);
    match policy {
        Policy::Nearest => nearest::play(setting, shift, &mut playing, start, &arrivals, progress)?,
        Policy::Baton { time_limit } => {
            let (mut open, mut known, mut next) = (Vec::new(), 0, Some(start));
            while let Some(now) = next {
                let newly = arrivals[known..].partition_point(|arrival| arrival.0 <= now);
                open.extend(arrivals[known..known + newly].iter().map(|arrival| arrival.1));
                known += newly;
                // Jobs that were all known at the start say nothing of jobs to come.
                let seen = arrivals[..if now > start { known } else { 0 }].iter().rev().take(REMEMBERED);
                let seen = seen.map(|arrival| shift.start_of(&shift.jobs[arrival.1]));
                let expected = if shift.expected_pickups.is_empty() {
                    seen.collect()
                } else {
                    shift.expected_pickups.clone()
                };
                playing.advance(now)?;
                playing.interrupt(0..shift.robots.len(), now)?;
                open.retain(|&job| !matches!(playing.past.packages[job], Package::Delivered(_)));
                let planned: Vec<Vec<_>> =
                    playing.ahead.iter().map(|stops| stops.iter().map(|stop| stop.visit).collect()).collect();
                let mut rest = Remainder::new(shift, &playing.past, open.iter().copied(), now, &planned);
                rest.shift.expected_pickups = expected;
                let deadline = time_limit.map(|limit| Instant::now() + limit);
                let options = Options { seed: options.seed.wrapping_add(known as u64), deadline, ..options };
                replan(setting, &mut playing, &rest, options, now == start)?;
                progress(known as f64 / arrivals.len().max(1) as f64);
                next = arrivals.get(known).map(|arrival| arrival.0);
            }
        }
    }
    let mut schedule = playing.finish().map_err(|fault| match fault {
        Fault::Undelivered { job } => Fault::RequiredJob { job, reason: Reason::NoRoom },
        other => other,
    })?;
    let otherwise = |is_direct: bool| {
        if policy == Policy::Nearest && !is_direct { Reason::NeedsRelay } else { Reason::NoRoom }
    };
    judge(setting, shift, &mut schedule, options.most_bytes, otherwise)?;
    Ok(schedule)
}

fn replan(
    setting: Setting,
    playing: &mut Playing,
    rest: &Remainder,
    options: Options,
    is_first: bool,
) -> Result<(), Fault> {
    match solve(setting, &rest.shift, options, &mut |_, _, _| true)
        .and_then(|draft| playing.plan(rest.stops(&draft.visits)))
    {
        // By rounding, a plan that meets a deadline exactly may not be found again. It still holds.
        Err(Fault::RequiredJob { .. } | Fault::HomeLate { .. } | Fault::Stop { .. }) if !is_first => {
            let unchanged = std::mem::take(&mut playing.ahead);
            playing.plan(unchanged)
        }
        outcome => outcome.map_err(|fault| rest.fault(fault)),
    }
}
