//! Puts a report's parts on one page, which needs no script and no network.

use super::accounts::{Accounts, Part, Split};
use super::{charts, findings};
use crate::labels::Names;
use crate::markup::Text;
use crate::shift::Scheduled;
use crate::sizing::Sizing;
use baton_api as api;
use baton_formats::results::grid::{rounded, row};

/// Of jobs, stations and remarks.
const MOST_LISTED: usize = 10;

/// What a comparison of fleets found.
pub struct Study {
    /// How many robots meet the target, in a sentence.
    pub answer: String,
    /// How that was decided.
    pub rule: String,
    /// The fleet whose shift the page goes on to show.
    pub fleet: String,
    pub sizing: Sizing,
    /// With a header.
    pub ranking: Vec<Vec<String>>,
}

fn table(rows: &[Vec<String>]) -> String {
    let row = |(number, cells): (usize, &Vec<String>)| {
        let tag = if number == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", Text::whole(cell))).collect::<String>()
        )
    };
    format!(
        r#"<div class="table" tabindex="0"><table>{}</table></div>"#,
        rows.iter().enumerate().map(row).collect::<String>()
    )
}

fn headline_figures(scheduled: &Scheduled, summary: &api::Summary) -> String {
    let duration = |seconds| scheduled.calendar.duration(seconds);
    let has_due_times = scheduled.message.jobs.iter().any(|job| job.due_at.is_some());
    let figures = [
        Some(("delivered", format!("{} of {}", summary.delivered, summary.jobs))),
        Some(("jobs an hour", format!("{:.1}", summary.throughput))),
        Some(("mean delay", duration(summary.mean_delay))),
        Some(("95% of delays within", duration(summary.p95_delay))),
        has_due_times.then(|| ("late", summary.late.to_string())),
    ];
    figures
        .into_iter()
        .flatten()
        .map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>"))
        .collect()
}

fn stations(scheduled: &Scheduled, accounts: &Accounts, names: &Names) -> String {
    let mut worst: Vec<_> = accounts.stations.iter().collect();
    worst.sort_by(|a, b| b.1.waited.total_cmp(&a.1.waited));
    let mut rows = vec![row!["station", "jobs", "waiting in all", "mean wait", "longest wait"]];
    for (&at, station) in worst.into_iter().take(MOST_LISTED) {
        let [all, mean, longest] = [station.waited, station.waited / station.jobs as f64, station.longest]
            .map(|seconds| scheduled.calendar.duration(seconds));
        rows.push(row![names.of(at), rounded(station.jobs as f64), all, mean, longest]);
    }
    table(&rows)
}

fn remarks(result: &api::ScheduleResult, has_traffic: bool) -> String {
    let left_out = result.schedule().map_or(&[][..], |schedule| &schedule.unassigned);
    let more = left_out
        .len()
        .checked_sub(MOST_LISTED + 1)
        .map(|more| format!("{} more jobs are left out.", more + 1));
    let lines = left_out
        .iter()
        .take(MOST_LISTED)
        .map(|left| format!("Left out {}: {}", left.job, left.reason))
        .chain(more);
    let apart =
        (!has_traffic).then(|| "Robots were not kept apart, so these figures are too hopeful.".to_owned());
    let lines = lines.chain(result.notes.iter().take(MOST_LISTED).cloned()).chain(apart);
    lines.map(|line| format!(r#"<p class="remark">{}</p>"#, Text::whole(&line))).collect()
}

/// `None` if the schedule was not made for this terrain.
pub fn page(
    scheduled: &Scheduled,
    accounts: &Accounts,
    result: &api::ScheduleResult,
    study: &Study,
) -> Option<String> {
    let Scheduled { message, calendar, .. } = scheduled;
    let (story, names) = (scheduled.story()?, Names::new(scheduled.network.terrain));
    let mut slowest: Vec<_> = accounts.jobs.iter().collect();
    slowest.sort_by(|a, b| b.split.total().total_cmp(&a.split.total()));
    let mut jobs =
        vec![("Mean of all jobs".to_owned(), Split::mean(accounts.jobs.iter().map(|job| &job.split)))];
    jobs.extend(slowest.iter().take(MOST_LISTED).map(|job| (message.jobs[job.job].id.clone(), job.split)));
    let mut robots = vec![("Mean of all robots".to_owned(), Split::mean(accounts.robots.iter()))];
    robots.extend(message.robots.iter().map(|robot| robot.id.clone()).zip(accounts.robots.iter().copied()));
    let ([by_use, by_waiting], (sizing, entries)) =
        (charts::maps(accounts, scheduled, &story), study.sizing.chart());
    let [from, to] = [accounts.span.start, accounts.span.end]
        .map(|elapsed| calendar.moment(scheduled.clock.time(elapsed)));
    Some(format!(
        include_str!("page.html"),
        title = Text::whole(&message.id),
        picture_style = crate::STYLE,
        page_style = include_str!("page.css"),
        answer = Text::whole(&study.answer),
        limit = Text::whole(&findings::limit(accounts, &names)),
        fleet = Text::whole(&study.fleet),
        from = from,
        to = to,
        figures = headline_figures(scheduled, result.summary.as_ref()?),
        remarks = remarks(result, scheduled.shift.traffic),
        measure = study.sizing.measure,
        sizing = charts::figure("Delay against fleet size", &sizing, &entries),
        jobs = charts::bars(&jobs, &Part::OF_JOBS, calendar),
        robots = charts::bars(&robots, &Part::OF_ROBOTS, calendar),
        queue = charts::queue(accounts, scheduled),
        stations = stations(scheduled, accounts, &names),
        by_use = by_use,
        by_waiting = by_waiting,
        ranking = table(&study.ranking),
        rule = Text::whole(&study.rule),
        limit_rule = findings::RULE,
    ))
}
