//! What a shift's result comes to, without its stops.

use std::io::{self, Write};

use serde_json::json;

use super::csv::as_text;
use super::grid::{self, printable, rounded, row};
use super::{Output, Printed};
use crate::times::Calendar;
use baton_api::{ScheduleResult, Summary};

pub struct Summarised {
    pub headline: String,
    pub result: ScheduleResult,
}

impl Printed for Summarised {
    const CSV_HEADER: &str = "id,measure,of,value\n";

    fn print(results: &[Self], output: Output, out: &mut Vec<u8>) -> io::Result<()> {
        results.iter().try_for_each(|Self { headline, result }| match output {
            Output::Table => {
                writeln!(out, "{}", printable(headline))?;
                let calendar = result.schedule().map(|schedule| Calendar::of(&schedule.calendar)).unwrap_or_default();
result.summary.iter().try_for_each(|summary| write_table(summary, &calendar, out))
            }
            Output::Jsonl => {
                let line = match result.error() {
                    Some(error) => json!({"id": result.id, "error": {"code": error.code_name(), "message": error.message}}),
                    None => json!({"id": result.id, "cost": result.schedule().map(|schedule| schedule.cost), "summary": result.summary}),
                };
                writeln!(out, "{line}")
            }
            Output::Csv => write_csv(result, out),
        })
    }
}

pub(super) fn write_table(summary: &Summary, calendar: &Calendar, out: &mut Vec<u8>) -> io::Result<()> {
    let figures = [
        row!["throughput", format!("{} jobs an hour", rounded(summary.throughput))],
        row![
            "delay",
            format!(
                "mean {}, 95th percentile {}",
                calendar.duration(summary.mean_delay),
                calendar.duration(summary.p95_delay)
            )
        ],
        row!["late jobs", summary.late],
        row!["handovers", format!("{}, and {} by way of buffers", summary.handovers, summary.buffered)],
    ];
    grid::write("  ", "<<", &figures, out)?;
    let mut rows = vec![row![], row!["robot", "loaded", "empty", "waiting", "charging"]];
    for shares in &summary.robots {
        let [loaded, empty, waiting, charging] =
            [shares.loaded, shares.empty, shares.waiting, shares.charging]
                .map(|share| format!("{:.1}%", 100.0 * share));
        rows.push(row![shares.robot, loaded, empty, waiting, charging]);
    }
    let has_charging = summary.robots.iter().any(|shares| shares.charging > 0.0);
    grid::write("  ", if has_charging { "<>>>>" } else { "<>>>" }, &rows, out)?;
    writeln!(out)
}

/// One row a figure: its name, the robot that it is about, and its value.
fn write_csv(result: &ScheduleResult, out: &mut Vec<u8>) -> io::Result<()> {
    let mut rows: Vec<_> = result
        .error()
        .map(|error| row!["error", error.code_name(), as_text(&error.message)])
        .into_iter()
        .collect();
    if let Some((schedule, summary)) = result.schedule().zip(result.summary.as_ref()) {
        let Summary {
            jobs,
            delivered,
            throughput,
            mean_delay,
            p95_delay,
            late,
            handovers,
            buffered,
            ref robots,
        } = *summary;
        let measures = [
            ("cost", schedule.cost),
            ("throughput", throughput),
            ("mean_delay", mean_delay),
            ("p95_delay", p95_delay),
        ];
        let counts = [
            ("jobs", jobs),
            ("delivered", delivered),
            ("late", late),
            ("handovers", handovers),
            ("buffered", buffered),
        ];
        rows.extend(
            measures
                .into_iter()
                .chain(counts.map(|(name, count)| (name, count.into())))
                .map(|(name, value)| row![name, "", value]),
        );
        for shares in robots {
            let named = [("loaded", shares.loaded), ("empty", shares.empty), ("waiting", shares.waiting)];
            rows.extend(named.map(|(name, share)| row![name, as_text(&shares.robot), share]));
            rows.extend(
                (shares.charging > 0.0).then(|| row!["charging", as_text(&shares.robot), shares.charging]),
            );
        }
    }
    let (id, mut writer) = (as_text(&result.id).into_owned(), csv::Writer::from_writer(out));
    rows.iter().try_for_each(|row| writer.write_record([&id].into_iter().chain(row)))?;
    writer.flush()
}
