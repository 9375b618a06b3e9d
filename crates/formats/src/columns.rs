//! What the tables of scenarios, shifts and fleets have in common.

use anyhow::{Context, Result, ensure};

use super::numbers::Quantity::{Speed, Time};
use super::sheet::{Column, Header, Row, Suspicion};
use super::text::Purpose;
use baton_api as api;
use baton_terrain::Quoted;

pub const AT: Column = Column::text(&[
    "at",
    "start",
    "position",
    "location",
    "robot_at",
    "start_location",
    "start_position",
    "current_location",
    "current_position",
    "start_node",
    "starts_at",
    "initial_position",
    "standort",
]);
pub const SPEED: Column = Column::number(
    &[
        "speed",
        "robot_speed",
        "velocity",
        "travel_speed",
        "driving_speed",
        "average_speed",
        "avg_speed",
        "max_speed",
        "maximum_speed",
        "top_speed",
        "max_velocity",
        "geschwindigkeit",
    ],
    Speed,
);
pub const READY_AT: Column = Column::number(&["ready_at", "robot_ready_at"], Time);
pub const ROBOT: Column = Column::text(&[
    "robot",
    "robot_id",
    "id",
    "name",
    "robot_name",
    "vehicle",
    "vehicle_id",
    "vehicle_name",
    "vehicle_no",
    "robot_no",
    "agv",
    "agv_id",
    "amr",
    "amr_id",
    "serial_number",
    "fahrzeug",
])
.required();
pub const TYPE: Column = Column::text(&["type", "vehicle_type", "robot_type"]);
pub const NOTE: Column =
    Column::text(&["note", "notes", "comment", "comments", "remark", "remarks", "description"]);

pub const FLEET: Purpose = Purpose {
    titles: &["fleet", "robot", "vehicle", "agv", "amr"],
    fits: |text, options| {
        Header::find(text, &[ROBOT, AT.required(), SPEED.required()], Suspicion::Export, options).is_ok()
    },
};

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
