//! Scenarios and fleets as tables: one row a robot, grouped by scenario id wherever the rows stand.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use anyhow::{Context, Result, ensure};
use foldhash::{HashMap, HashSet};

use super::Entry;
use crate::columns::{AT, NOTE, READY_AT, ROBOT, SPEED, TYPE, agree, closed_lanes};
use crate::numbers::Quantity::Time;
use crate::records::Record;
use crate::sheet::{Column, Header, Piece, Row, Sheet, Spool, Survey, Suspicion};
use crate::text::{Source, TextOptions};
use baton_api as api;

const SCENARIO_COLUMNS: &[Column] = &[
    Column::text(&["id", "scenario", "scenario_id", "job", "job_id"]),
    Column::text(&["pickup", "from"]).required(),
    Column::text(&["dropoff", "to"]).required(),
    Column::text(&["robot", "robot_id"]),
    AT,
    SPEED,
    READY_AT,
    TYPE,
    Column::number(&["package_ready_at"], Time),
    Column::number(&["pickup_time"], Time),
    Column::number(&["handover_time"], Time),
    Column::number(&["dropoff_time"], Time),
    Column::text(&["handover_at"]),
    Column::text(&["closed_lanes"]),
    NOTE,
];

const FLEET_COLUMNS: &[Column] = &[ROBOT, AT.required(), SPEED.required(), READY_AT, TYPE, NOTE];

pub struct Scenarios {
    header: Header,
    spool: Spool,
    has_robots: bool,
    /// If some scenario's rows do not stand together, none is whole before the end of the file.
    is_scattered: bool,
    entries: VecDeque<Entry>,
    /// Where each scenario of a scattered table is among `entries`.
    places: HashMap<String, usize>,
    current: Option<usize>,
    is_at_end: bool,
}

impl Scenarios {
    /// Goes through the table once, and gives what will be left out.
    pub fn new((source, start): (Source, Vec<u8>), options: &TextOptions) -> Result<(Self, Vec<String>)> {
        let (mut survey, mut seen, mut last, mut is_scattered) =
            (Survey::default(), HashSet::default(), 0, false);
        let has_robots = |header: &Header| ["robot", "at", "speed"].iter().any(|column| header.has(column));
        let (mut header, spool) =
            Spool::fill(source, start, (SCENARIO_COLUMNS, Suspicion::High), options, |header, piece| {
                let has_robots = has_robots(header);
                ensure!(
                    !has_robots || header.has("id"),
                    "a table with robots needs the column \"id\", to group them by scenario"
                );
                survey.add(header, piece, |row| {
                    if let Some(hash) =
                        row.text("id").filter(|_| has_robots).map(|id| seen.hasher().hash_one(id))
                    {
                        is_scattered |= std::mem::replace(&mut last, hash) != hash && !seen.insert(hash);
                    }
                })
            })?;
        let has_robots = has_robots(&header);
        if !has_robots {
            header.disown("type");
            if !header.has("package_ready_at") {
                header.reassign("ready_at", "package_ready_at");
            }
        }
        let (notes, (entries, places)) = (survey.conclude(&mut header), Default::default());
        Ok((
            Self {
                header,
                spool,
                has_robots,
                is_scattered,
                entries,
                places,
                current: None,
                is_at_end: false,
            },
            notes,
        ))
    }

    pub fn progress(&self) -> f64 {
        self.spool.progress()
    }

    pub fn next_batch(&mut self, most: usize) -> Result<Vec<Entry>> {
        // The last entry may go on in the next piece.
        while !self.is_at_end && (self.is_scattered || self.entries.len() <= most) {
            match self.spool.pop()? {
                Some((text, line)) => self.add_piece(Piece { text: &text, line })?,
                None => self.is_at_end = true,
            }
        }
        let count = most.min(self.entries.len());
        self.current = self.current.and_then(|place| place.checked_sub(count));
        Ok(self.entries.drain(..count).collect())
    }

    fn add_piece(&mut self, piece: Piece) -> Result<()> {
        let Self { header, has_robots, is_scattered, entries, places, current, .. } = self;
        header.for_each_row(piece, |row| {
            let id = row.text("id");
            // Merged cells are saved as one full cell with empty ones below.
            let above =
                current.filter(|&above| *has_robots && id.is_none_or(|id| entries[above].scenario.id == id));
            let place = above.or_else(|| places.get(id?).copied()).unwrap_or_else(|| {
                places.extend(id.filter(|_| *is_scattered).map(|id| (id.to_owned(), entries.len())));
                let id = id.map_or_else(|| row.line.to_string(), str::to_owned);
                entries.push_back(Entry {
                    line: row.line,
                    scenario: api::Scenario { id, ..Default::default() },
                    ..Entry::default()
                });
                entries.len() - 1
            });
            *current = Some(place);
            let entry = &mut entries[place];
            if let (None, Err(error)) = (&entry.fault, add_row(row, &mut entry.scenario)) {
                let error = error.context(format!("line {}", row.line));
                *entry = Entry::broken(entry.line, std::mem::take(&mut entry.scenario.id), &error);
            }
            Ok(())
        })
    }
}

/// Whether a table has the header of scenarios.
pub fn fits(text: &str, options: &TextOptions) -> bool {
    Header::find(text, SCENARIO_COLUMNS, Suspicion::Export, options).is_ok()
}

pub fn read_fleet(text: &str, options: &TextOptions) -> Result<(api::Scenario, Vec<String>)> {
    let (sheet, mut robots) = (Sheet::new(text, FLEET_COLUMNS, Suspicion::High, options)?, Vec::new());
    sheet.for_each_row(|row| robot(row).map(|robot| robots.push(robot)))?;
    Ok((api::Scenario { robots, ..api::Scenario::default() }, sheet.notes))
}

fn robot(row: &Row) -> Result<api::Robot> {
    Ok(api::Robot {
        id: row.required("robot")?.into(),
        at: row.required("at")?.into(),
        speed: row.number("speed")?.context("speed: the cell is empty")?,
        ready_at: row.number("ready_at")?.unwrap_or(0.0),
        r#type: row.value("type").unwrap_or_default().into(),
    })
}

fn add_row(row: &Row, scenario: &mut api::Scenario) -> Result<()> {
    row.check_width()?;
    let text = |column| row.text(column).unwrap_or_default().to_owned();
    agree("pickup", &mut scenario.pickup, text("pickup"))?;
    agree("dropoff", &mut scenario.dropoff, text("dropoff"))?;
    agree("handover_at", &mut scenario.handover_at, row.list("handover_at").map(str::to_owned).collect())?;
    agree("closed_lanes", &mut scenario.closed_lanes, closed_lanes(row)?)?;
    for (column, time) in [
        ("package_ready_at", &mut scenario.package_ready_at),
        ("pickup_time", &mut scenario.pickup_time),
        ("handover_time", &mut scenario.handover_time),
        ("dropoff_time", &mut scenario.dropoff_time),
    ] {
        agree(column, time, row.number(column)?)?;
    }
    if ["robot", "at", "speed", "ready_at"].iter().any(|column| row.value(column).is_some()) {
        scenario.robots.push(robot(row)?);
    }
    Ok(())
}
