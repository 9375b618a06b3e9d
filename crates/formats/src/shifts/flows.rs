//! A table of the kinds of job that a site has, to make shifts from.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::jobs::{DROPOFF, PICKUP, package};
use crate::columns::NOTE;
use crate::numbers::Quantity::{Count, Size, Time};
use crate::sheet::{Column, Sheet, Suspicion};
use crate::text::{self, TextOptions};
use baton_api as api;

const FLOW_COLUMNS: &[Column] = &[
    PICKUP.required(),
    DROPOFF,
    Column::number(&["share", "flow", "count", "rate"], Count),
    Column::number(&["pickup_time"], Time),
    Column::number(&["dropoff_time"], Time),
    Column::number(&["size"], Size),
    Column::number(&["weight"], Count),
    Column::number(&["due_in"], Time),
    Column::text(&["vehicle_types", "vehicle_type"]),
    NOTE,
];

/// A kind of job, and how common it is.
pub struct Flow {
    pub job: api::Job,
    pub share: f64,
    /// Seconds from when such a job is ready until it is due.
    pub due_in: Option<f64>,
}

/// Also gives what was left out.
pub fn read_flows(path: &Path, options: &TextOptions) -> Result<(Vec<Flow>, Vec<String>)> {
    let read = |text: String| {
        let (sheet, mut flows) = (Sheet::new(&text, FLOW_COLUMNS, Suspicion::High, options)?, Vec::new());
        sheet.for_each_row(|row| {
            let (share, due_in) = (row.number("share")?.unwrap_or(1.0), row.number("due_in")?);
            for (column, value) in [("share", share), ("due_in", due_in.unwrap_or(0.0))] {
                ensure!(
                    (0.0..1e15).contains(&value),
                    "{column}: must be finite and at least 0, not {value:?}"
                );
            }
            flows.push(Flow {
                job: api::Job { pickup: row.required("pickup")?.to_owned(), ..package(row)? },
                share,
                due_in,
            });
            Ok(())
        })?;
        ensure!(flows.iter().any(|flow| flow.share > 0.0), "no flow has a share above 0");
        Ok((flows, sheet.notes))
    };
    text::read_file(path, options).and_then(read).with_context(|| path.display().to_string())
}
