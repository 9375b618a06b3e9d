//! What a schedule comes to.

use std::ops::Range;

use super::check::Checked;
use baton_api as api;
use baton_formats::results::summary::percentile;
use baton_scheduler::{Action, Schedule, Seconds};

pub fn of(checked: &Checked, schedule: &Schedule) -> api::Summary {
    let deliveries =
        schedule.delivered_at.iter().enumerate().filter_map(|(job, time)| Some((job, (*time)?.0)));
    let delay = |(job, time): (usize, f64)| (time - checked.shift.jobs[job].due_at.0).max(0.0);
    let is_late = |&delivery: &(usize, f64)| {
        checked.message.jobs[delivery.0].due_at.is_some() && delay(delivery) > 1e-6
    };
    let mut delays: Vec<_> = deliveries.clone().map(delay).collect();
    delays.sort_unstable_by(f64::total_cmp);
    let end = deliveries.clone().map(|(_, time)| time).fold(0.0, f64::max);
    let jobs_start =
        checked.shift.jobs.iter().map(|job| if job.holder().is_some() { 0.0 } else { job.ready_at.0 });
    let start = jobs_start.reduce(f64::min).unwrap_or(0.0).max(0.0);
    let count =
        |action| schedule.stops.iter().flatten().filter(|stop| stop.visit.action == action).count() as u32;
    api::Summary {
        jobs: checked.shift.jobs.len() as u32,
        delivered: delays.len() as u32,
        throughput: if end - start > 1e-9 { 3600.0 * delays.len() as f64 / (end - start) } else { 0.0 },
        mean_delay: delays.iter().fold(0.0, |sum, delay| sum + delay) / delays.len().max(1) as f64,
        p95_delay: percentile(&delays, 0.95),
        late: deliveries.filter(is_late).count() as u32,
        handovers: count(Action::Give),
        buffered: count(Action::Put),
        robots: (0..schedule.stops.len()).map(|robot| shares(checked, schedule, robot, start..end)).collect(),
    }
}

fn shares(checked: &Checked, schedule: &Schedule, robot: usize, span: Range<f64>) -> api::TimeShares {
    let (start, end) = (span.start.max(checked.shift.robots[robot].ready_at.0), span.end);
    let share = |Seconds(from), Seconds(to): Seconds| {
        if end > start { (to.clamp(start, end) - f64::clamp(from, start, end)) / (end - start) } else { 0.0 }
    };
    let (mut loaded, mut empty, mut charging) = (0.0, 0.0, 0.0);
    for (stop, is_loaded) in schedule.drives(robot) {
        *(if is_loaded { &mut loaded } else { &mut empty }) += share(stop.leave_at, stop.arrive_at);
        *(if stop.visit.action == Action::Charge { &mut charging } else { &mut loaded }) +=
            share(stop.start_at, stop.done_at);
    }
    let waiting = (1.0 - loaded - empty - charging).max(0.0);
    api::TimeShares { robot: checked.robot_id(robot).to_owned(), loaded, empty, waiting, charging }
}
