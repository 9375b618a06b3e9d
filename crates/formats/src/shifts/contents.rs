//! Columns whose cells show that they are not what their heading suggests.

use anyhow::Result;

use crate::sheet::{Row, Sheet};
use crate::times::{HOUR, Written};

/// No handling takes this long, so a cell such as `8:15` is a time of day.
const LONGEST_HANDLING: f64 = 3.0 * HOUR;

/// What the cells of one column have in common.
#[derive(Default, Clone, Copy)]
struct Cells {
    filled: usize,
    numbers: usize,
    largest: f64,
    /// With a time of day, a date or both.
    written: usize,
    clocks: usize,
    dates: usize,
    /// Times of day that could not be durations.
    moments: usize,
}

impl Cells {
    fn add(&mut self, row: &Row, column: &'static str) {
        let Some(cell) = row.value(column) else { return };
        self.filled += 1;
        if let Some(Written { day, clock, has_am_or_pm, .. }) = Written::read(cell) {
            self.written += 1;
            self.clocks += usize::from(clock.is_some());
            self.dates += usize::from(day.is_some());
            self.moments += usize::from(day.is_some() || has_am_or_pm || clock >= Some(LONGEST_HANDLING));
        } else if let Ok(Some(number)) = row.number(column) {
            self.numbers += 1;
            self.largest = self.largest.max(number);
        }
    }
}

/// Of the first rows, which are enough to tell what a column is for.
fn sample(sheet: &Sheet, column: &'static str) -> Result<Cells> {
    let mut cells = Cells::default();
    if sheet.header.has(column) {
        sheet.for_first_rows(|row| cells.add(row, column))?;
    }
    Ok(cells)
}

/// Leaves out those of `columns` that hold no number and no time. One under a field's very name stays, so that its
/// rows are refused, unless it is among `common`, whose names other systems use for other things.
pub fn leave_out_text(sheet: &mut Sheet, columns: &[&'static str], common: &[&str]) -> Result<()> {
    for &column in columns {
        let cells = sample(sheet, column)?;
        let may_go =
            !sheet.header.is_sure(column) || common.contains(&column) && !sheet.header.is_renamed(column);
        if may_go && cells.filled > 0 && cells.numbers + cells.written == 0 {
            let reason = match column {
                "weight" => {
                    "since weight is how much a job matters; for a mass, give --column size=HEADING".into()
                }
                _ => format!("whose cells are no numbers or times, and so not {column}"),
            };
            sheet.leave_out(column, &reason);
        }
    }
    Ok(())
}

pub fn settle_jobs(sheet: &mut Sheet) -> Result<()> {
    leave_out_text(
        sheet,
        &["ready_at", "due_at", "known_at", "date", "due_date", "size", "weight"],
        &["date", "due_date", "size", "weight"],
    )?;
    for (handling, moment) in [("pickup_time", "ready_at"), ("dropoff_time", "due_at")] {
        let (cells, title) = (sample(sheet, handling)?, sheet.header.title(handling).to_string());
        let reason = format!("which holds times of day, and {handling} is how long the handling takes");
        if cells.moments > 0 && !sheet.header.is_renamed(handling) {
            if sheet.header.has(moment) {
                sheet.leave_out(handling, &format!("{reason}; --column {moment}={title} uses it"));
            } else {
                sheet.notes.push(format!("read as {moment}: the column {title}, {reason}"));
                sheet.header.reassign(handling, moment);
            }
        } else if cells.clocks > 0 && !sheet.header.has_unit(handling) {
            sheet.notes.push(format!("the column {title} was read as hours:minutes[:seconds] of handling; for times of day, give --column {moment}={title}"));
        }
    }
    settle_dates(sheet)?;
    if sample(sheet, "weight")?.largest >= 20.0
        && sheet.header.title("weight").0 != "weight"
        && !sheet.header.is_renamed("weight")
    {
        let title = sheet.header.title("weight");
        sheet.notes.push(format!(
            "the column {title} was read as how much each job matters; for a mass, give --column size={title}"
        ));
    }
    let mut is_other = false;
    sheet.for_first_rows(|row| {
        is_other |=
            row.yes_or_no("required").is_err() && row.value("required").and_then(Written::read).is_some()
    })?;
    if is_other && sheet.header.has("due_at") {
        sheet.leave_out("required", "which holds times");
    } else if is_other {
        sheet.notes.push(format!(
            "read as due_at: the column {}, which holds times",
            sheet.header.title("required")
        ));
        sheet.header.reassign("required", "due_at");
    }
    Ok(())
}

/// A column of dates goes with times of day beside it, or stands for the whole moment.
fn settle_dates(sheet: &mut Sheet) -> Result<()> {
    for (date, moment) in [("date", "ready_at"), ("due_date", "due_at")] {
        if !sheet.header.has(date) {
            continue;
        }
        let (own, beside, start) = (sample(sheet, date)?, sample(sheet, moment)?, sample(sheet, "ready_at")?);
        let is_dated = start.dates > 0 || start.clocks > 0 && sheet.header.has("date");
        let stands_alone = own.numbers > 0 && date == "due_date"
            || own.clocks > 0 && start.numbers == 0
            || date == "due_date" && is_dated;
        if !sheet.header.has(moment) && stands_alone {
            sheet.header.reassign(date, moment);
        } else if own.dates == 0 || beside.clocks <= beside.dates {
            sheet.leave_out(
                date,
                &format!(
                    "which goes with no times of day; --column {moment}={} uses it",
                    sheet.header.title(date)
                ),
            );
        }
    }
    Ok(())
}
