//! Plays a shift with no foresight: each job is planned only once it is known.

use std::time::{Duration, Instant};

use baton_routing::planner::Setting;
use baton_terrain::VertexId;

use super::charging::Alarm;
use super::nearest;
use super::playing::{Arrivals, Playing};
use super::remainder::Remainder;
use crate::budget::Options;
use crate::model::{Action, Breach, Doubt, Fault, Note, Reason, Schedule, Seconds, Shift, Unassigned};
use crate::replay::Package;
use crate::solve::{Author, Opened, judge};
use crate::traffic::{Ending, Floor, Traffic};

/// How many of the latest pickups stand for those to come.
const REMEMBERED: usize = 48;
/// One re-plan gets at most this many times the effort.
const MOST_SCALE: usize = 8;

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
    let floor = shift.traffic.then(|| Floor::new(setting, shift, options.most_bytes)).transpose()?;
    match policy {
        Policy::Nearest => nearest::play(&mut playing, floor.as_ref(), arrivals, progress)?,
        Policy::Baton { time_limit } => {
            play(&mut playing, floor.as_ref(), arrivals, options, time_limit, progress)?
        }
    }
    floor.iter().try_for_each(|floor| go_home(&mut playing, floor))?;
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

/// No more jobs will come, so robots that share a home may go there.
fn go_home(playing: &mut Playing, floor: &Floor) -> Result<(), Fault> {
    playing.advance(Seconds::INFINITY)?;
    let routed =
        playing.route(floor, &vec![Vec::new(); playing.ahead.len()], playing.planned_at, Ending::Final)?;
    playing.plan(routed.map_err(|blocked| Fault::BoxedIn { robot: blocked.robot })?)
}

fn play(
    playing: &mut Playing,
    floor: Option<&Floor>,
    mut arrivals: Arrivals,
    options: Options,
    time_limit: Option<Duration>,
    progress: &mut dyn FnMut(f64),
) -> Result<(), Fault> {
    let (shift, mut open, mut next) = (playing.past.shift, Vec::new(), Some(arrivals.start));
    let mut alarm = Alarm::new(shift);
    while let Some(now) = next {
        let newly_known = arrivals.until(now).len();
        open.extend(&arrivals.known()[arrivals.known().len() - newly_known..]);
        playing.hold(floor, now)?;
        let delivered =
            open.extract_if(.., |job| matches!(playing.past.packages[*job], Package::Delivered(_))).count();
        // With traffic a re-plan keeps few routes of the last one, so it has more to do when more has changed.
        let scale = floor.map_or(1, |_| ((newly_known + delivered) / 2).clamp(1, MOST_SCALE)) as u32;
        let effort = options.effort.map(|effort| effort.saturating_mul(scale));
        let planned: Vec<Vec<_>> =
            playing.ahead.iter().map(|stops| stops.iter().map(|stop| stop.visit).collect()).collect();
        let mut rest = Remainder::new(&playing.past, open.iter().copied(), now, &planned);
        rest.shift.expected_pickups = expected_pickups(shift, &arrivals, now);
        if !rest.shift.expected_pickups.is_empty() {
            rest.keep_time_in_hand(shift);
        }
        let deadline = time_limit.map(|limit| Instant::now() + limit);
        let options = Options {
            seed: options.seed.wrapping_add(arrivals.known().len() as u64),
            effort,
            deadline,
            ..options
        };
        let holds_for = replan(playing, floor, &rest, options, now, now == arrivals.start)?;
        floor.inspect(|floor| floor.forget_unused());
        progress(arrivals.share());
        next = arrivals.next_at().into_iter().chain(renewal(playing, now + holds_for)).reduce(Seconds::min);
        next = next.map(|due| alarm.before(now, due));
    }
    Ok(())
}

/// Only the first stretch of a plan with traffic is searched well, so it is renewed from `time` on while there is work.
/// Some package is loaded or delivered first, so that plans cannot undo each other for ever.
fn renewal(playing: &Playing, time: Seconds) -> Option<Seconds> {
    let handlings = playing
        .ahead
        .iter()
        .flatten()
        .filter(|stop| matches!(stop.visit.action, Action::Pickup | Action::Dropoff));
    let time = time.max(handlings.clone().map(|stop| stop.start_at).reduce(Seconds::min)? + Seconds(1e-3));
    { handlings }.any(|stop| stop.start_at > time).then_some(time)
}

fn expected_pickups(shift: &Shift, arrivals: &Arrivals, now: Seconds) -> Vec<VertexId> {
    // Jobs that were all known at the start say nothing of jobs to come.
    if !shift.expected_pickups.is_empty() || now <= arrivals.start {
        return shift.expected_pickups.clone();
    }
    let latest = arrivals.known().iter().rev().take(REMEMBERED).map(|&job| shift.start_of(&shift.jobs[job]));
    // Until the first job, robots that drain wait at the chargers.
    latest.chain(shift.chargers.iter().copied().take(usize::from(arrivals.known().is_empty()))).collect()
}

/// Gives how long the plan is good for.
fn replan(
    playing: &mut Playing,
    floor: Option<&Floor>,
    rest: &Remainder,
    options: Options,
    now: Seconds,
    is_first: bool,
) -> Result<Seconds, Fault> {
    let (past, has_batteries) = (&playing.past, rest.shift.has_batteries());
    let traffic = floor.map(|floor| Traffic {
        floor,
        history: &past.history,
        ahead: &playing.ahead,
        ending: Ending::Open,
    });
    let trial = Opened::new(past.setting, &rest.shift, options)
        .and_then(|opened| opened.solve(traffic, &mut |_, _, _| true));
    let trial = trial.map_err(|fault| rest.fault(fault)).and_then(|mut answer| {
        let is_planned = |job| playing.ahead.iter().flatten().any(|stop| stop.visit.job == Some(job));
        let is_lost =
            |left: &&Unassigned| rest.shift.jobs[left.job].is_required && is_planned(rest.jobs[left.job]);
        if let Some(&left) = answer.unassigned.iter().find(is_lost) {
            return Err(Fault::RequiredJob(rest.unassigned(left)));
        }
        let trial = past.preview(rest.stops(past, std::mem::take(&mut answer.stops))?)?;
        // With traffic, a shared home is left for later.
        floor.map_or_else(|| trial.check_homes().map(drop), |_| Ok(())).map(|()| (trial.stops, answer))
    });
    match trial {
        Ok((stops, answer)) => {
            playing.adopt(floor, stops, now);
            playing.doubts.extend(
                answer
                    .unassigned
                    .into_iter()
                    .map(|left| (rest.jobs[left.job], left.reason))
                    .filter(|_| floor.is_some() || has_batteries),
            );
            Ok(answer.holds_for)
        }
        Err(Fault::RequiredJob(left)) if past.packages[left.job] == Package::Waiting => {
            Err(Fault::RequiredJob(left))
        }
        // What is under way has a plan that holds, though the search has not found it again.
        Err(
            Fault::RequiredJob(_)
            | Fault::HomeLate { .. }
            | Fault::EndsAway { .. }
            | Fault::BoxedIn { .. }
            | Fault::Stop { breach: Breach::TooLate { .. }, .. },
        ) if !is_first => {
            playing.past.notes.push(Note::KeptPlan { at: now });
            let unchanged = std::mem::take(&mut playing.ahead);
            playing.plan(unchanged)?;
            Ok(if floor.is_some() { Seconds::ZERO } else { Seconds::INFINITY })
        }
        Err(fault) => Err(fault),
    }
}
