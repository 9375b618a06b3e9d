//! A shift's result: a table of stops, a line of JSON, or a row a stop.

use std::io::{self, Write};

use serde::Serialize;

use super::csv::as_text;
use super::grid::{self, printable, rounded, row};
use super::{Output, Printed, shift_summary};
use crate::times::Calendar;
use baton_api::json::{action, objective};
use baton_api::{Itinerary, Objective, Schedule, ScheduleResult, Stop, Summary};
use baton_terrain::travel::Clock;

/// Its summary is written too, if it has one.
impl Printed for ScheduleResult {
    const CSV_HEADER: &str = "id,robot,stop,action,job,at,partner,leave_at,arrive_at,start_at,done_at,message,cost,lower_bound,optimal,revision,held_up,charge,leaves,arrives,starts,done\n";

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
        false => format!(
            "not proved optimal, but none is below {}",
            if schedule.calendar.is_empty() {
                rounded(schedule.lower_bound)
            } else {
                cost(schedule, schedule.lower_bound)
            }
        ),
    };
    format!("{}; {proof}", outcome(schedule))
}

/// A makespan is a moment, and other costs are durations.
fn cost(schedule: &Schedule, value: f64) -> String {
    let calendar = Calendar::of(&schedule.calendar);
    if schedule.objective() == Objective::Makespan {
        calendar.moment(value)
    } else {
        calendar.duration(value)
    }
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
        "{delivered} of {jobs} {} delivered, {measure} {}",
        if jobs == 1 { "job" } else { "jobs" },
        cost(schedule, schedule.cost)
    )
}

/// An error has a line for each fault.
fn write_headline(result: &ScheduleResult, out: &mut Vec<u8>) -> io::Result<()> {
    let further: Vec<_> = result.error().iter().flat_map(|error| error.message.lines().skip(1)).collect();
    writeln!(
        out,
        "{}",
        printable(headline(result).rsplitn(further.len() + 1, '\n').last().unwrap_or_default())
    )?;
    further.iter().try_for_each(|fault| writeln!(out, "  {}", printable(fault)))
}

fn write_table(result: &ScheduleResult, out: &mut Vec<u8>) -> io::Result<()> {
    write_headline(result, out)?;
    let Some(schedule) = result.schedule() else { return writeln!(out) };
    let calendar = Calendar::of(&schedule.calendar);
    let mut rows = vec![row!["robot", "action", "job", "at", "with", "leaves", "arrives", "waits", "done"]];
    let stops = || schedule.robots.iter().flat_map(|itinerary| &itinerary.stops);
    let has_batteries = stops().any(|stop| stop.charge.is_some());
    rows[0].extend(
        schedule.traffic.then(|| "held up".into()).into_iter().chain(has_batteries.then(|| "charge".into())),
    );
    let duration = |seconds: f64| match calendar {
        _ if seconds < 0.005 => String::new(),
        Calendar::Seconds => rounded(seconds),
        _ => calendar.duration(seconds),
    };
    // A date stands once on a row, and again only where it changes.
    let after = |before: f64, time: f64| match calendar.has_dates()
        && calendar.midnight_before(before) == calendar.midnight_before(time)
    {
        true => calendar.time_of_day(time),
        false => calendar.cell(time),
    };
    for itinerary in &schedule.robots {
        for (number, stop) in itinerary.stops.iter().enumerate() {
            let (leaves, [arrives, done]) = (
                calendar.cell(stop.leave_at),
                [stop.arrive_at, stop.done_at].map(|time| after(stop.leave_at, time)),
            );
            let (robot, wait) = (
                if number == 0 { &*itinerary.robot } else { "" },
                duration(Clock::between(stop.arrive_at, stop.start_at)),
            );
            let mut row = row![
                robot,
                action::name(stop.action),
                stop.job,
                stop.at,
                stop.partner,
                leaves,
                arrives,
                wait,
                done
            ];
            row.extend(schedule.traffic.then(|| duration(stop.held_up)));
            row.extend(stop.charge.map(|level| format!("{:.0}%", 100.0 * level)));
            rows.push(row);
        }
    }
    grid::write("  ", "<<<<<>>>>>>", if rows.len() > 1 { &rows } else { &[] }, out)?;
    if !schedule.traffic && schedule.robots.len() > 1 {
        writeln!(out, "  robots were not kept apart; --traffic does that")?;
    }
    let left = schedule.unassigned.iter().map(|left| format!("left out {}: {}", left.job, left.reason));
    left.chain(result.notes.iter().cloned()).try_for_each(|line| writeln!(out, "  {}", printable(&line)))?;
    writeln!(out)?;
    result.summary.iter().try_for_each(|summary| shift_summary::write_table(summary, &calendar, out))
}

/// A row's cells before and after those of its shift.
struct CsvRow {
    before: Vec<String>,
    after: Vec<String>,
}

fn stop_row(robot: &str, number: usize, stop: &Stop, calendar: &Calendar) -> CsvRow {
    let [robot, job, at, partner] = [robot, &stop.job, &stop.at, &stop.partner].map(as_text);
    let Stop { leave_at, arrive_at, start_at, done_at, held_up, .. } = *stop;
    let shown = |time| if *calendar == Calendar::Seconds { String::new() } else { calendar.cell(time) };
    let [leaves, arrives, starts, done] = [leave_at, arrive_at, start_at, done_at].map(shown);
    CsvRow {
        before: row![
            robot,
            number,
            action::name(stop.action),
            job,
            at,
            partner,
            leave_at,
            arrive_at,
            start_at,
            done_at,
            ""
        ],
        after: row![
            held_up,
            stop.charge.map(|level| level.to_string()).unwrap_or_default(),
            leaves,
            arrives,
            starts,
            done
        ],
    }
}

/// Each shift has at least one row. A job that is left out has the action `UNASSIGNED`, and an error its code.
fn write_csv(result: &ScheduleResult, out: &mut Vec<u8>) -> io::Result<()> {
    let remark = |action: &str, job: &str, message: &str| CsvRow {
        before: row!["", "", action, as_text(job), "", "", "", "", "", "", as_text(message)],
        after: vec![String::new(); 6],
    };
    let mut rows = Vec::from_iter(result.error().map(|error| remark(error.code_name(), "", &error.message)));
    if let Some(schedule) = result.schedule() {
        let calendar = Calendar::of(&schedule.calendar);
        for Itinerary { robot, stops } in &schedule.robots {
            rows.extend(
                stops.iter().enumerate().map(|(number, stop)| stop_row(robot, number, stop, &calendar)),
            );
        }
        rows.extend(schedule.unassigned.iter().map(|left| remark("UNASSIGNED", &left.job, &left.reason)));
    }
    rows.extend(result.notes.iter().map(|note| remark("NOTE", "", note)));
    rows.extend(rows.is_empty().then(|| remark("", "", "")));
    let figures = result
        .schedule()
        .map_or(row!["", "", ""], |schedule| row![schedule.cost, schedule.lower_bound, schedule.optimal]);
    let (id, mut writer) = (as_text(&result.id).into_owned(), csv::Writer::from_writer(out));
    for CsvRow { before, after } in &rows {
        writer.write_record(
            [&id].into_iter().chain(before).chain(&figures).chain([&result.revision]).chain(after),
        )?;
    }
    writer.flush()
}
