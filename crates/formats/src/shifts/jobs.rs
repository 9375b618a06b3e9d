//! A table of jobs, as an order system exports it.

use anyhow::{Result, anyhow, ensure};
use foldhash::HashMap;

use super::moments::Role::{Deadline, Earlier, Later, Start};
use super::moments::{Timekeeper, When};
use super::origin::{Faults, Rows};
use super::{Entry, contents};
use crate::columns::{NOTE, agree, closed_lanes};
use crate::numbers::Quantity::{Count, Size, Time};
use crate::sheet::{Column, Header, Row, Sheet, Suspicion};
use crate::text::{Purpose, Tab, TextOptions};
use crate::times::Calendar;
use baton_api as api;
use baton_terrain::Quoted;

#[rustfmt::skip]
pub(super) const PICKUP: Column = Column::text(&[
    "pickup", "from", "origin", "source", "pickup_location", "pickup_point", "pickup_station", "pickup_node",
    "pick_location", "from_location", "from_station", "from_bin", "source_location", "source_station", "source_bin",
    "source_storage_bin", "origin_location", "start_location", "von", "quelle",
]);
#[rustfmt::skip]
pub(super) const DROPOFF: Column = Column::text(&[
    "dropoff", "to", "destination", "dropoff_location", "dropoff_point", "dropoff_station", "dropoff_node",
    "drop_location", "delivery_location", "delivery_point", "to_location", "to_station", "to_bin",
    "destination_location", "destination_station", "destination_bin", "destination_storage_bin", "dest",
    "dest_location", "target_location", "end_location", "target", "drop", "delivery", "nach", "ziel",
]).required();

#[rustfmt::skip]
pub(super) const COLUMNS: &[Column] = &[
    Column::text(&[
        "id", "job", "job_id", "job_no", "job_number", "task_id", "task_no", "task_number", "transport_order",
        "transport_id", "mission_id", "move_id", "request_id", "order_id", "order_no", "order_nr", "order_number",
        "order", "task", "auftrag", "auftragsnummer",
    ]),
    PICKUP,
    DROPOFF,
    Column::text(&["on"]),
    Column::number(&[
        "ready_at", "package_ready_at", "ready", "ready_time", "ready_from", "release_time", "release", "released",
        "released_at", "release_at", "available_at", "available_from", "earliest_pickup", "earliest_start", "earliest",
        "not_before", "request_time", "requested_at", "order_time", "created_at", "created_on", "created",
        "creation_time", "start_time", "timestamp", "date_time", "time",
    ], Time),
    Column::number(&["pickup_by", "latest_pickup", "pickup_deadline"], Time),
    Column::number(&["dropoff_after", "deliver_after", "earliest_delivery", "earliest_dropoff"], Time),
    Column::number(&["dropoff_by", "latest_dropoff"], Time),
    Column::number(&["pickup_time", "loading_time", "load_time", "pickup_duration"], Time),
    Column::number(&["dropoff_time", "unloading_time", "unload_time", "dropoff_duration", "delivery_time"], Time),
    Column::number(&["size"], Size),
    Column::number(&["weight"], Count),
    Column::number(&[
        "due_at", "due", "due_time", "due_by", "due_on", "deadline", "deliver_by", "needed_by", "required_by",
        "latest_delivery", "delivery_deadline", "termin",
    ], Time),
    Column::number(&["known_at"], Time),
    Column::number(&["date", "ready_date", "release_date", "pickup_date", "order_date", "created_date", "day", "datum"], Time),
    Column::number(&["due_date", "deadline_date", "delivery_date"], Time),
    Column::text(&["vehicle_types", "vehicle_type"]),
    Column::text(&["robots"]),
    Column::text(&["required"]),
    Column::text(&["shift", "shift_id"]),
    Column::text(&["objective"]),
    Column::text(&["relays"]),
    Column::number(&["handover_time"], Time),
    Column::text(&["handover_at"]),
    Column::text(&["buffers"]),
    Column::text(&["chargers"]),
    Column::text(&["traffic"]),
    Column::number(&["headway"], Time),
    Column::text(&["closed_lanes"]),
    NOTE,
];

const TIMES: [When; 6] = [
    When { column: "ready_at", date: "date", role: Start },
    When { column: "pickup_by", date: "", role: Deadline },
    When { column: "dropoff_after", date: "due_date", role: Later },
    When { column: "dropoff_by", date: "due_date", role: Deadline },
    When { column: "due_at", date: "due_date", role: Deadline },
    When { column: "known_at", date: "", role: Earlier },
];

pub const JOBS: Purpose = Purpose {
    titles: &["job", "order", "task", "transport", "scenario"],
    fits: |text, options| header(text, options).is_some(),
};

pub(super) fn header(text: &str, options: &TextOptions) -> Option<Header> {
    Header::find(text, COLUMNS, Suspicion::Export, options).ok().map(|(header, _)| header)
}

/// A shift whose rows are being read.
struct Draft {
    entry: Entry,
    faults: Faults,
    /// The jobs that have no `ready_at`.
    undated: Vec<usize>,
}

/// Rows belong to the shift `name` until a `shift` cell says otherwise. Also gives what to know about the table.
pub fn read(
    text: &str,
    name: &str,
    tab: Option<&Tab>,
    options: &TextOptions,
) -> Result<(Vec<Entry>, Vec<String>)> {
    let mut sheet = Sheet::new(text, COLUMNS, Suspicion::Export, options)?;
    ensure!(
        sheet.header.has("pickup") || sheet.header.has("on"),
        "no header with the columns \"pickup\" and \"dropoff\"; it lacks \"pickup\", and has {} besides; if one is that, give --column pickup=HEADING",
        Quoted::list(&sheet.header.unknown)
    );
    contents::settle_jobs(&mut sheet)?;
    let mut keeper = Timekeeper::new(&mut sheet, &TIMES, options)?;
    let (mut drafts, mut places, mut current) = (Vec::<Draft>::new(), HashMap::default(), None);
    sheet.for_each_row_of_any_width(|row| {
        // Merged cells are saved as one full cell with empty ones below.
        let place = current.filter(|_| row.text("shift").is_none()).unwrap_or_else(|| {
            let id = row.text("shift").unwrap_or(name);
            *places.entry(id.to_owned()).or_insert_with(|| {
                let shift =
                    api::Shift { id: id.to_owned(), calendar: keeper.calendar.name(), ..Default::default() };
                let entry = Entry { line: row.line, shift, jobs: Rows::of(None, tab), ..Entry::default() };
                drafts.push(Draft { entry, faults: Faults::default(), undated: Vec::new() });
                drafts.len() - 1
            })
        });
        let draft = &mut drafts[*current.insert(place)];
        if let Err(error) = draft.add_row(row, &mut keeper) {
            draft.faults.add(|| format!("{}: {error:#}", draft.entry.jobs.place(row.line)));
        }
        Ok(())
    })?;
    sheet.notes.extend(keeper.note());
    let mut entries: Vec<_> = drafts.into_iter().map(|draft| draft.finish(&keeper.calendar)).collect();
    if !sheet.header.is_sure("id") && entries.iter_mut().map(number_repeats).sum::<usize>() > 0 {
        sheet.notes.push(format!(
            "ids that repeat in the column {} got a number, such as /2",
            sheet.header.title("id")
        ));
    }
    Ok((entries, sheet.notes))
}

/// An order may have several rows. Gives how many ids were changed.
fn number_repeats(entry: &mut Entry) -> usize {
    let (mut counts, mut changed) = (HashMap::<String, usize>::default(), 0);
    for job in &mut entry.shift.jobs {
        let count = counts.entry(job.id.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            job.id += &format!("/{count}");
            changed += 1;
        }
    }
    changed
}

fn list(row: &Row, column: &str) -> Vec<String> {
    row.list(column).map(str::to_owned).collect()
}

impl Draft {
    fn add_row(&mut self, row: &Row, keeper: &mut Timekeeper) -> Result<()> {
        row.check_width()?;
        let shift = &mut self.entry.shift;
        add_rules(row, shift)?;
        let [ready_at, pickup_by, dropoff_after, dropoff_by, due_at, known_at] = keeper.read(row, TIMES)?;
        let on = row.value("on").unwrap_or_default();
        shift.jobs.push(api::Job {
            id: row.text("id").map_or_else(|| row.line.to_string(), str::to_owned),
            pickup: if on.is_empty() {
                row.required("pickup")?
            } else {
                row.value("pickup").unwrap_or_default()
            }
            .to_owned(),
            on: on.to_owned(),
            ready_at: ready_at.unwrap_or(0.0),
            pickup_by,
            dropoff_after: dropoff_after.unwrap_or(0.0),
            dropoff_by,
            due_at,
            known_at,
            robots: list(row, "robots"),
            required: row.yes_or_no("required")?.unwrap_or(false),
            ..package(row)?
        });
        self.undated.extend(ready_at.is_none().then_some(shift.jobs.len() - 1));
        self.entry.jobs.lines.push(row.line);
        self.entry.jobs.has_units |= row.has_unit("size");
        Ok(())
    }

    /// Among dates, a job with no `ready_at` is ready with the first job, and not in 1970.
    fn finish(self, calendar: &Calendar) -> Entry {
        let Self { mut entry, faults, undated } = self;
        let jobs = &mut entry.shift.jobs;
        if calendar.has_dates() {
            let first = jobs.iter().map(|job| job.ready_at).filter(|&time| time > 0.0).reduce(f64::min);
            let ends = jobs.iter().flat_map(|job| [job.due_at, job.pickup_by, job.dropoff_by]).flatten();
            let first_day =
                ends.reduce(f64::min).map(|end| calendar.at_wall(calendar.midnight_before(end - 1.0)));
            undated.into_iter().for_each(|job| jobs[job].ready_at = first.or(first_day).unwrap_or(0.0));
        }
        Entry { fault: faults.joined("\n"), ..entry }
    }
}

fn add_rules(row: &Row, shift: &mut api::Shift) -> Result<()> {
    let objective = row
        .value("objective")
        .map_or(Ok(0), api::json::objective::parse)
        .map_err(|fault| anyhow!("objective: {fault}"))?;
    agree("objective", &mut shift.objective, objective)?;
    agree("relays", &mut shift.relays, row.yes_or_no("relays")?)?;
    agree("handover_time", &mut shift.handover_time, row.number("handover_time")?)?;
    agree("handover_at", &mut shift.handover_at, list(row, "handover_at"))?;
    agree("traffic", &mut shift.traffic, row.yes_or_no("traffic")?)?;
    agree("headway", &mut shift.headway, row.number("headway")?)?;
    agree("buffers", &mut shift.buffers, list(row, "buffers"))?;
    agree("chargers", &mut shift.chargers, list(row, "chargers"))?;
    agree("closed_lanes", &mut shift.closed_lanes, closed_lanes(row)?)
}

/// What a job and a flow have in common.
pub(super) fn package(row: &Row) -> Result<api::Job> {
    Ok(api::Job {
        dropoff: row.required("dropoff")?.to_owned(),
        pickup_time: row.number("pickup_time")?.unwrap_or(0.0),
        dropoff_time: row.number("dropoff_time")?.unwrap_or(0.0),
        size: row.number("size")?,
        weight: row.number("weight")?,
        vehicle_types: list(row, "vehicle_types"),
        ..api::Job::default()
    })
}
