//! Plays a shift with no foresight: each job is planned only once it is known.

use std::time::{Duration, Instant};

use baton_routing::planner::Setting;
use baton_terrain::VertexId;

use super::nearest;
use super::playing::{Arrivals, Playing};
use super::remainder::Remainder;
use crate::budget::Options;
use crate::model::{Doubt, Fault, Note, Reason, Schedule, Seconds, Shift, Unassigned};
use crate::replay::Package;
use crate::solve::{Author, Opened, judge};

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
    let (mut playing, arrivals) = (Playing::new(setting, shift), Arrivals::new(shift));
    match policy {
        Policy::Nearest => nearest::play(&mut playing, arrivals, progress)?,
        Policy::Baton { time_limit } => play(&mut playing, arrivals, options, time_limit, progress)?,
    }
    let mut schedule = playing.finish().map_err(|fault| match fault {
        Fault::Undelivered { job } => {
            Fault::RequiredJob(Unassigned { job, reason: Reason::NotFound(Doubt::NoRoom) })
        }
        other => other,
    })?;
    let author = if policy == Policy::Nearest { Author::Nearest } else { Author::Baton };
    judge(setting, shift, &mut schedule, options.most_bytes, author)?;
    Ok(schedule)
}

fn play(
    playing: &mut Playing,
    mut arrivals: Arrivals,
    options: Options,
    time_limit: Option<Duration>,
    progress: &mut dyn FnMut(f64),
) -> Result<(), Fault> {
    let (shift, mut open, mut next) = (playing.past.shift, Vec::new(), Some(arrivals.start));
    while let Some(now) = next {
        open.extend(arrivals.until(now));
        playing.advance(now)?;
        playing.interrupt(0..shift.robots.len(), now)?;
        open.retain(|&job| !matches!(playing.past.packages[job], Package::Delivered(_)));
        let planned: Vec<Vec<_>> =
            playing.ahead.iter().map(|stops| stops.iter().map(|stop| stop.visit).collect()).collect();
        let mut rest = Remainder::new(&playing.past, open.iter().copied(), now, &planned);
        rest.shift.expected_pickups = expected_pickups(shift, &arrivals, now);
        let deadline = time_limit.map(|limit| Instant::now() + limit);
        let options =
            Options { seed: options.seed.wrapping_add(arrivals.known().len() as u64), deadline, ..options };
        replan(playing, &rest, options, now, now == arrivals.start)?;
        progress(arrivals.share());
        next = arrivals.next_at();
    }
    Ok(())
}

fn expected_pickups(shift: &Shift, arrivals: &Arrivals, now: Seconds) -> Vec<VertexId> {
    // Jobs that were all known at the start say nothing of jobs to come.
    if !shift.expected_pickups.is_empty() || now <= arrivals.start {
        return shift.expected_pickups.clone();
    }
    arrivals.known().iter().rev().take(REMEMBERED).map(|&job| shift.start_of(&shift.jobs[job])).collect()
}

fn replan(
    playing: &mut Playing,
    rest: &Remainder,
    options: Options,
    now: Seconds,
    is_first: bool,
) -> Result<(), Fault> {
    let past = &playing.past;
    let trial = Opened::new(past.setting, &rest.shift, options)
        .and_then(|opened| opened.solve(&mut |_, _, _| true))
        .map_err(|fault| rest.fault(fault))
        .and_then(|outcome| past.preview(rest.stops(past, &outcome.visits)?))
        .and_then(|trial| trial.check_homes().map(|_| trial.stops));
    match trial {
        Ok(stops) => playing.ahead = stops,
        Err(Fault::RequiredJob(left)) if past.packages[left.job] == Package::Waiting => {
            return Err(Fault::RequiredJob(left));
        }
        // What is under way has a plan that holds, though the search has not found it again.
        Err(Fault::RequiredJob(_) | Fault::HomeLate { .. } | Fault::EndsAway { .. }) if !is_first => {
            playing.past.notes.push(Note::KeptPlan { at: now });
            let unchanged = std::mem::take(&mut playing.ahead);
            playing.plan(unchanged)?;
        }
        Err(fault) => return Err(fault),
    }
    Ok(())
}
