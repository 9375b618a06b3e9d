//! A report's figures as a table, a row a job.

use super::accounts::{Accounts, Part};
use crate::shift::Scheduled;
use baton_api::Unassigned;
use baton_formats::results::csv_text;
use baton_formats::results::grid::row;
use baton_formats::times::Calendar;

/// With a header. Times are in the kind that was given, and durations in seconds.
pub fn job_rows(scheduled: &Scheduled, accounts: &Accounts, left_out: &[Unassigned]) -> Vec<Vec<String>> {
    let Scheduled { message, shift, calendar, .. } = scheduled;
    let time = |elapsed| match scheduled.clock.time(elapsed) {
        seconds if **calendar == Calendar::Seconds => seconds.to_string(),
        seconds => calendar.cell(seconds),
    };
    let mut rows = vec![row![
        "job",
        "pickup",
        "dropoff",
        "robots",
        "ready_at",
        "picked_up_at",
        "delivered_at",
        "delay",
        "waiting",
        "driving",
        "traffic",
        "handling",
        "handover",
        "standing",
        "reason"
    ]];
    let mut delivered = accounts.jobs.iter().peekable();
    let reasons: foldhash::HashMap<_, _> = left_out.iter().map(|left| (&left.job, &left.reason)).collect();
    for (number, job) in message.jobs.iter().enumerate() {
        let mut row = row![csv_text(&job.id), csv_text(&job.pickup), csv_text(&job.dropoff)];
        if let Some(account) = delivered.next_if(|account| account.job == number) {
            let robots: Vec<_> = account.robots.iter().map(|&robot| &*message.robots[robot].id).collect();
            row.push(csv_text(&robots.join("|")).into_owned());
            row.extend([account.ready_at, account.picked_up_at, account.delivered_at].map(time));
            let delay = (account.delivered_at - shift.jobs[number].due_at.0).max(0.0);
            let durations = [delay].into_iter().chain(Part::OF_JOBS.map(|part| account.split[part]));
            row.extend(durations.map(|seconds| ((seconds * 1e6).round() / 1e6 + 0.0).to_string()));
            row.push(String::new());
        } else {
            row.extend(row!["", time(shift.jobs[number].ready_at.0)]);
            row.resize(rows[0].len() - 1, String::new());
            row.push(reasons.get(&job.id).map(|reason| csv_text(reason).into_owned()).unwrap_or_default());
        }
        rows.push(row);
    }
    rows
}
