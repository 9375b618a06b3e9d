//! What the tables of scenarios, shifts and fleets have in common.

use anyhow::{Context, Result, ensure};

use super::numbers::Quantity::{Speed, Time};
use super::sheet::{Column, Row};
use baton_api as api;
use baton_terrain::Quoted;

pub const AT: Column = Column::text(&["at", "start", "position", "location", "robot_at"]);
pub const SPEED: Column = Column::number(&["speed", "robot_speed", "velocity"], Speed);
pub const READY_AT: Column = Column::number(&["ready_at", "robot_ready_at"], Time);
pub const TYPE: Column = Column::text(&["type", "vehicle_type", "robot_type"]);
pub const NOTE: Column =
    Column::text(&["note", "notes", "comment", "comments", "remark", "remarks", "description"]);

pub fn closed_lanes(row: &Row) -> Result<Vec<api::ClosedLane>> {
    let closure = |pair: &str| {
        let (from, to) = pair
            .split_once('>')
            .with_context(|| format!("closed_lanes: expected FROM>TO, not {}", Quoted(pair)))?;
        Ok(api::ClosedLane { from: from.trim().to_owned(), to: to.trim().to_owned() })
    };
    row.list("closed_lanes").map(closure).collect()
}

/// A cell that holds for a whole group of rows may be repeated on each, or left empty.
pub fn agree<T: Default + PartialEq>(column: &str, known: &mut T, cell: T) -> Result<()> {
    if *known == T::default() {
        *known = cell;
    } else {
        ensure!(
            cell == T::default() || cell == *known,
            "{column}: differs from an earlier row with the same id"
        );
    }
    Ok(())
}
