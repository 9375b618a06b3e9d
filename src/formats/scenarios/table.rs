//! Scenarios and fleets as tables: one row a robot, grouped by scenario id wherever the rows stand.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::Entry;
use crate::api;
use crate::formats::numbers::Quantity::{Speed, Time};
use crate::formats::sheet::{Column, Row, Sheet};
use crate::formats::text::TextOptions;
use crate::terrain::Quoted;

const AT: Column = Column::text(&["at", "start", "position", "location", "robot_at"]);
const SPEED: Column = Column::number(&["speed", "robot_speed", "velocity"], Speed);
const READY_AT: Column = Column::number(&["ready_at", "robot_ready_at"], Time);
const NOTE: Column =
    Column::text(&["note", "notes", "comment", "comments", "remark", "remarks", "description"]);

const SCENARIO_COLUMNS: &[Column] = &[
    Column::text(&["id", "scenario", "scenario_id", "job", "job_id"]),
    Column::text(&["pickup", "from"]).required(),
    Column::text(&["dropoff", "to"]).required(),
    Column::text(&["robot", "robot_id"]),
    AT,
    SPEED,
    READY_AT,
    Column::number(&["package_ready_at"], Time),
    Column::number(&["pickup_time"], Time),
    Column::number(&["handover_time"], Time),
    Column::number(&["dropoff_time"], Time),
    Column::text(&["handover_at"]),
    Column::text(&["closed_lanes"]),
    NOTE,
];

const FLEET_COLUMNS: &[Column] = &[
    Column::text(&["robot", "robot_id", "id", "name"]).required(),
    AT.required(),
    SPEED.required(),
    READY_AT,
    NOTE,
];

/// A typo must not change a plan silently, so an unknown column is an error.
fn strict_sheet<'a>(text: &'a str, columns: &[Column], options: &TextOptions) -> Result<Sheet<'a>> {
    let sheet = Sheet::new(text, columns, options)?;
    if let Some(heading) = sheet.unknown.first() {
        let known: Vec<_> = columns.iter().map(|column| column.names[0]).collect();
        bail!("unknown column {}; the columns are {}", Quoted(heading), known.join(", "));
    }
    Ok(sheet)
}

pub fn read_scenarios(text: &str, options: &TextOptions) -> Result<Vec<Entry>> {
    let sheet = strict_sheet(text, SCENARIO_COLUMNS, options)?;
    let has_robots = ["robot", "at", "speed"].iter().any(|column| sheet.has(column));
    ensure!(
        !has_robots || sheet.has("id"),
        "a table with robots needs the column \"id\", to group them by scenario"
    );
    let mut entries: Vec<Entry> = Vec::new();
    let mut places = HashMap::new();
    let mut current = None;
    sheet.for_each_row(|row| {
        let mut add = |id: String| {
            entries.push(Entry {
                line: row.line,
                scenario: api::Scenario { id, ..Default::default() },
                ..Entry::default()
            });
            entries.len() - 1
        };
        let place = match (row.text("id"), current) {
            (Some(id), _) if has_robots => *places.entry(id.to_owned()).or_insert_with(|| add(id.to_owned())),
            // Merged cells are saved as one full cell with empty ones below.
            (None, Some(above)) if has_robots => above,
            (id, _) => add(id.map_or_else(|| row.line.to_string(), str::to_owned)),
        };
        current = Some(place);
        let entry = &mut entries[place];
        if let (None, Err(error)) = (&entry.fault, add_row(row, &mut entry.scenario)) {
            let error = error.context(format!("line {}", row.line));
            *entry = Entry::broken(entry.line, std::mem::take(&mut entry.scenario.id), &error);
        }
        Ok(())
    })?;
    Ok(entries)
}

pub fn read_fleet(text: &str, options: &TextOptions) -> Result<api::Scenario> {
    let mut robots = Vec::new();
    strict_sheet(text, FLEET_COLUMNS, options)?.for_each_row(|row| {
        row.check_width()?;
        robots.push(robot(row)?);
        Ok(())
    })?;
    Ok(api::Scenario { robots, ..api::Scenario::default() })
}

fn robot(row: &Row) -> Result<api::Robot> {
    Ok(api::Robot {
        id: row.required("robot")?.into(),
        at: row.required("at")?.into(),
        speed: row.number("speed")?.context("speed: the cell is empty")?,
        ready_at: row.number("ready_at")?.unwrap_or(0.0),
    })
}

fn add_row(row: &Row, scenario: &mut api::Scenario) -> Result<()> {
    row.check_width()?;
    let text = |column| row.text(column).unwrap_or_default().to_owned();
    let list = |column| row.text(column).into_iter().flat_map(|cell| cell.split('|')).map(str::trim);
    let closure = |pair: &str| {
        let (from, to) = pair
            .split_once('>')
            .with_context(|| format!("closed_lanes: expected FROM>TO, not {}", Quoted(pair)))?;
        Ok(api::ClosedLane { from: from.trim().to_owned(), to: to.trim().to_owned() })
    };
    agree("pickup", &mut scenario.pickup, text("pickup"))?;
    agree("dropoff", &mut scenario.dropoff, text("dropoff"))?;
    agree("handover_at", &mut scenario.handover_at, list("handover_at").map(str::to_owned).collect())?;
    agree(
        "closed_lanes",
        &mut scenario.closed_lanes,
        list("closed_lanes").map(closure).collect::<Result<_>>()?,
    )?;
    for (column, time) in [
        ("package_ready_at", &mut scenario.package_ready_at),
        ("pickup_time", &mut scenario.pickup_time),
        ("handover_time", &mut scenario.handover_time),
        ("dropoff_time", &mut scenario.dropoff_time),
    ] {
        agree(column, time, row.number(column)?)?;
    }
    if ["robot", "at", "speed", "ready_at"].iter().any(|column| row.text(column).is_some()) {
        scenario.robots.push(robot(row)?);
    }
    Ok(())
}

/// A scenario's own cells may be repeated on each of its rows, or left empty.
fn agree<T: Default + PartialEq>(column: &str, known: &mut T, cell: T) -> Result<()> {
    if *known == T::default() {
        *known = cell;
    } else {
        ensure!(
            cell == T::default() || cell == *known,
            "{column}: differs from an earlier row of this scenario"
        );
    }
    Ok(())
}
