//! A shift's result: a table of stops, a line of JSON, or a row a stop.

use std::io::{self, Write};

use serde::Serialize;

use super::csv::as_text;
use super::grid::{self, printable, rounded, row};
use super::{Output, Printed, shift_summary};
use baton_api::json::{action, objective};
use baton_api::{Objective, Schedule, ScheduleResult, Summary};
use baton_terrain::travel::Clock;

/// Its summary is written too, if it has one.
impl Printed for ScheduleResult {
    const CSV_HEADER: &str = "id,robot,stop,action,job,at,partner,leave_at,arrive_at,start_at,done_at,message,cost,lower_bound,optimal,revision\n";

    fn print(results: &[Self], output: Output, out: &mut Vec<u8>) -> io::Result<()> {
        results.iter().try_for_each(|result| match output {
            Output::Table => write_table(result, out),
            Output::Jsonl => writeln!(out, "{}", json_line(result)),
            Output::Csv => write_csv(result, out),
        })
    }
}

pub fn json_line(result: &ScheduleResult) -> String {
    #[derive(Serialize)]
    struct Fault<'a> {
        code: &'a str,
        message: &'a str,
    }
    #[derive(Serialize)]
    struct Line<'a> {
        id: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        schedule: Option<&'a Schedule>,
        #[serde(skip_serializing_if = "Option::is_none")]
        error: Option<Fault<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        summary: Option<&'a Summary>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        notes: &'a [String],
        #[serde(skip_serializing_if = "str::is_empty")]
        revision: &'a str,
    }
    let error = result.error().map(|error| Fault { code: error.code_name(), message: &error.message });
    let line = Line {
        id: &result.id,
        schedule: result.schedule(),
        error,
        summary: result.summary.as_ref(),
        notes: &result.notes,
        revision: &result.revision,
    };
    serde_json::to_string(&line).unwrap_or_default()
}

/// The outcome in one line.
pub fn headline(result: &ScheduleResult) -> String {
    let error = || result.error().map(|error| format!("{}: {}", error.code_name(), error.message));
    format!("{}: {}", result.id, result.schedule().map(verdict).or_else(error).unwrap_or_default())
}

fn verdict(schedule: &Schedule) -> String {
    let proof = match schedule.optimal {
        true => "optimal".into(),
        false => format!("not proved optimal, but none is below {}", rounded(schedule.lower_bound)),
    };
    format!("{}; {proof}", outcome(schedule))
}

/// How many jobs are delivered, and at what cost.
pub fn outcome(schedule: &Schedule) -> String {
    let (delivered, jobs) = (schedule.jobs.len(), schedule.jobs.len() + schedule.unassigned.len());
    let measure = if schedule.objective() == Objective::Makespan {
        "the last at".into()
    } else {
        objective::name(schedule.objective).to_lowercase()
    };
    format!(
        "{delivered} of {jobs} {} delivered, {measure} {} s",
        if jobs == 1 { "job" } else { "jobs" },
        rounded(schedule.cost)
    )
}

fn write_table(result: &ScheduleResult, out: &mut Vec<u8>) -> io::Result<()> {
    writeln!(out, "{}", printable(&headline(result)))?;
    let Some(schedule) = result.schedule() else { return writeln!(out) };
    let mut rows = vec![row!["robot", "action", "job", "at", "with", "leaves", "arrives", "waits", "done"]];
    for itinerary in &schedule.robots {
        for (number, stop) in itinerary.stops.iter().enumerate() {
            let wait = Some(Clock::between(stop.arrive_at, stop.start_at))
                .filter(|&wait| wait >= 0.005)
                .map(rounded)
                .unwrap_or_default();
            let ([leaves, arrives, done], robot) = (
                [stop.leave_at, stop.arrive_at, stop.done_at].map(rounded),
                if number == 0 { &*itinerary.robot } else { "" },
            );
            rows.push(row![
                robot,
                action::name(stop.action),
                stop.job,
                stop.at,
                stop.partner,
                leaves,
                arrives,
                wait,
                done
            ]);
        }
    }
    grid::write("  ", "<<<<<>>>>", if rows.len() > 1 { &rows } else { &[] }, out)?;
    let left = schedule.unassigned.iter().map(|left| format!("left out {}: {}", left.job, left.reason));
    left.chain(result.notes.iter().cloned()).try_for_each(|line| writeln!(out, "  {}", printable(&line)))?;
    writeln!(out)?;
    result.summary.iter().try_for_each(|summary| shift_summary::write_table(summary, out))
}

/// Each shift has at least one row. A job that is left out has the action `UNASSIGNED`, and an error its code.
fn write_csv(result: &ScheduleResult, out: &mut Vec<u8>) -> io::Result<()> {
    let remark = |action: &str, job: &str, message: &str| {
        row!["", "", action, as_text(job), "", "", "", "", "", "", as_text(message)]
    };
    let mut rows: Vec<_> =
        result.error().map(|error| remark(error.code_name(), "", &error.message)).into_iter().collect();
    for itinerary in result.schedule().iter().flat_map(|schedule| &schedule.robots) {
        rows.extend(itinerary.stops.iter().enumerate().map(|(number, stop)| {
            let [robot, job, at, partner] =
                [&itinerary.robot, &stop.job, &stop.at, &stop.partner].map(|text| as_text(text));
            row![
                robot,
                number,
                action::name(stop.action),
                job,
                at,
                partner,
                stop.leave_at,
                stop.arrive_at,
                stop.start_at,
                stop.done_at,
                ""
            ]
        }));
    }
    rows.extend(
        result
            .schedule()
            .iter()
            .flat_map(|schedule| &schedule.unassigned)
            .map(|left| remark("UNASSIGNED", &left.job, &left.reason)),
    );
    rows.extend(result.notes.iter().map(|note| remark("NOTE", "", note)));
    rows.extend(rows.is_empty().then(|| remark("", "", "")));
    let figures = result
        .schedule()
        .map_or(row!["", "", ""], |schedule| row![schedule.cost, schedule.lower_bound, schedule.optimal]);
    let (id, mut writer) = (as_text(&result.id).into_owned(), csv::Writer::from_writer(out));
    for row in &rows {
        writer.write_record([&id].into_iter().chain(row).chain(&figures).chain([&result.revision]))?;
    }
    writer.flush()
}
