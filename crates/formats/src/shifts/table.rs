//! Jobs, fleets and flows as tables.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use foldhash::HashMap;

use super::Entry;
use crate::columns::{AT, NOTE, READY_AT, SPEED, TYPE, agree, closed_lanes};
use crate::numbers::Quantity::{Count, Length, Share, Time};
use crate::numbers::Unit;
use crate::records::Record;
use crate::sheet::{Column, Row, Sheet, Suspicion};
use crate::text::{self, TextOptions};
use baton_api as api;

const PICKUP: Column = Column::text(&["pickup", "from", "origin", "source"]);
const DROPOFF: Column = Column::text(&["dropoff", "to", "destination"]).required();

const JOB_COLUMNS: &[Column] = &[
    Column::text(&["id", "job", "job_id"]),
    PICKUP,
    DROPOFF,
    Column::text(&["on"]),
    Column::number(&["ready_at", "package_ready_at"], Time),
    Column::number(&["pickup_by"], Time),
    Column::number(&["dropoff_after"], Time),
    Column::number(&["dropoff_by"], Time),
    Column::number(&["pickup_time"], Time),
    Column::number(&["dropoff_time"], Time),
    Column::number(&["size"], Count),
    Column::number(&["weight"], Count),
    Column::number(&["due_at"], Time),
    Column::number(&["known_at"], Time),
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

const FLEET_COLUMNS: &[Column] = &[
    Column::text(&["robot", "robot_id", "id", "name"]).required(),
    AT.required(),
    SPEED.required(),
    READY_AT,
    TYPE,
    Column::number(&["capacity"], Count),
    Column::text(&["home"]),
    Column::number(&["home_by"], Time),
    Column::number(&["radius"], Length),
    Column::number(
        &["runtime", "battery_life", "battery_runtime", "operating_time", "running_time", "autonomy"],
        Time,
    ),
    Column::number(&["standby", "standby_time"], Time),
    Column::number(&["charge_time", "charging_time", "recharge_time"], Time),
    Column::number(&["charge", "battery", "battery_level", "state_of_charge", "soc", "charge_level"], Share),
    Column::number(&["reserve", "minimum_charge", "min_charge", "min_soc", "battery_reserve"], Share),
    NOTE,
];

const FLOW_COLUMNS: &[Column] = &[
    PICKUP.required(),
    DROPOFF,
    Column::number(&["share", "flow", "count", "rate"], Count),
    Column::number(&["pickup_time"], Time),
    Column::number(&["dropoff_time"], Time),
    Column::number(&["size"], Count),
    Column::number(&["weight"], Count),
    Column::number(&["due_in"], Time),
    Column::text(&["vehicle_types", "vehicle_type"]),
    NOTE,
];

/// Rows belong to the shift `name` until a `shift` cell says otherwise. Also gives what was left out.
pub fn read_shifts(text: &str, name: &str, options: &TextOptions) -> Result<(Vec<Entry>, Vec<String>)> {
    let sheet = Sheet::new(text, JOB_COLUMNS, Suspicion::High, options)?;
    ensure!(
        sheet.header.has("pickup") || sheet.header.has("on"),
        "no header with the columns \"pickup\" and \"dropoff\""
    );
    let (mut entries, mut places, mut current) = (Vec::new(), HashMap::default(), name.to_owned());
    sheet.for_each_row_of_any_width(|row| {
        // Merged cells are saved as one full cell with empty ones below.
        row.text("shift").inspect(|&id| id.clone_into(&mut current));
        let place = *places.entry(current.clone()).or_insert(entries.len());
        entries.extend((place == entries.len()).then(|| Entry {
            line: row.line,
            shift: api::Shift { id: current.clone(), ..Default::default() },
            ..Entry::default()
        }));
        let entry: &mut Entry = &mut entries[place];
        if let (None, Err(error)) = (&entry.fault, add_row(row, &mut entry.shift)) {
            *entry = Entry::broken(entry.line, current.clone(), &error.context(format!("line {}", row.line)));
        }
        Ok(())
    })?;
    Ok((entries, sheet.notes))
}

fn list(row: &Row, column: &str) -> Vec<String> {
    row.list(column).map(str::to_owned).collect()
}

fn add_row(row: &Row, shift: &mut api::Shift) -> Result<()> {
    row.check_width()?;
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
    agree("closed_lanes", &mut shift.closed_lanes, closed_lanes(row)?)?;
    let on = row.value("on").unwrap_or_default();
    shift.jobs.push(api::Job {
        id: row.text("id").map_or_else(|| row.line.to_string(), str::to_owned),
        pickup: if on.is_empty() { row.required("pickup")? } else { row.value("pickup").unwrap_or_default() }
            .to_owned(),
        on: on.to_owned(),
        ready_at: row.number("ready_at")?.unwrap_or(0.0),
        pickup_by: row.number("pickup_by")?,
        dropoff_after: row.number("dropoff_after")?.unwrap_or(0.0),
        dropoff_by: row.number("dropoff_by")?,
        due_at: row.number("due_at")?,
        known_at: row.number("known_at")?,
        robots: list(row, "robots"),
        required: row.yes_or_no("required")?.unwrap_or(false),
        ..package(row)?
    });
    Ok(())
}

/// What a job and a flow have in common.
fn package(row: &Row) -> Result<api::Job> {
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

pub fn read_fleet(text: &str, options: &TextOptions) -> Result<(api::Shift, Vec<String>)> {
    let (sheet, mut robots) = (Sheet::new(text, FLEET_COLUMNS, Suspicion::High, options)?, Vec::new());
    sheet.for_each_row(|row| {
        robots.push(api::ShiftRobot {
            id: row.required("robot")?.into(),
            at: row.required("at")?.into(),
            speed: row.number("speed")?.context("speed: the cell is empty")?,
            ready_at: row.number("ready_at")?.unwrap_or(0.0),
            r#type: row.value("type").unwrap_or_default().into(),
            capacity: row.number("capacity")?,
            home: row.value("home").unwrap_or_default().into(),
            home_by: row.number("home_by")?,
            radius: row.number("radius")?,
            runtime: battery_time(row, "runtime")?,
            standby: battery_time(row, "standby")?,
            charge_time: battery_time(row, "charge_time")?,
            charge: level(row, "charge")?,
            reserve: level(row, "reserve")?,
        });
        Ok(())
    })?;
    Ok((api::Shift { robots, ..api::Shift::default() }, sheet.notes))
}

/// A data sheet's `8` is hours, since no battery lasts or fills in less than half a minute.
fn battery_time(row: &Row, column: &'static str) -> Result<Option<f64>> {
    let is_hours = row.number(column)?.is_some_and(|bare| bare < 30.0);
    row.number_in(column, if is_hours { Unit::HOURS } else { Unit::BASE })
}

/// A bare number above 1 is per cent.
fn level(row: &Row, column: &'static str) -> Result<Option<f64>> {
    let is_per_cent = row.number(column)?.is_some_and(|bare| bare > 1.0);
    row.number_in(column, if is_per_cent { Unit::PER_CENT } else { Unit::BASE })
}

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
