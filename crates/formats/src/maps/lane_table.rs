//! Lane tables in CSV or TSV, with an optional table of vertices for their positions.

use std::path::Path;

use anyhow::{Context, Result};
use foldhash::HashMap;

use super::{MapOptions, Notes, census, native};
use crate::numbers::Quantity::{Count, Length, Speed, Time};
use crate::sheet::{Column, Sheet, Suspicion};
use crate::text::{self, TextOptions};
use baton_terrain::{Builder, Lane, LaneRules, Position, Roles, Terrain, Vertex, without_decimal_zeros};

pub const COLUMNS: &[Column] = &[
    Column::text(&[
        "from",
        "source",
        "src",
        "start",
        "origin",
        "from_id",
        "from_node",
        "start_node",
        "start_id",
    ])
    .required(),
    Column::text(&["to", "target", "dst", "end", "destination", "to_id", "to_node", "end_node", "end_id"])
        .required(),
    Column::number(&["length", "distance", "dist", "len", "weight"], Length),
    Column::text(&["id", "lane", "lane_id", "edge", "edge_id"]),
    Column::text(&["one_way", "directed", "direction"]),
    Column::text(&["two_way", "bidirectional"]),
    Column::number(&["speed_limit", "max_speed", "limit", "speed"], Speed),
    Column::number(&["delay", "wait"], Time),
    Column::text(&["only"]),
    Column::text(&["vehicle_types", "vehicle_type"]),
    Column::number(&["speed_share"], Count),
];

const VERTEX_COLUMNS: &[Column] = &[
    Column::text(&["id", "vertex", "node", "name", "point", "vertex_id", "node_id"]).required(),
    Column::number(&["x"], Length).required(),
    Column::number(&["y"], Length).required(),
    Column::text(&["level", "floor"]),
    Column::text(&["pass_through"]),
    Column::text(&["charger"]),
    Column::text(&["parking"]),
    Column::text(&["holding_point"]),
];

pub fn read(text: &str, options: &MapOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    census::check_rows(text, COLUMNS, Suspicion::Low, &options.text, builder)?;
    let sheet = Sheet::new(text, COLUMNS, Suspicion::Low, &options.text)?;
    notes.extend(&sheet.notes);
    let spelling = Spelling::survey(&sheet)?;
    if let Some(path) = &options.vertices {
        read_vertices(path, spelling, &options.text, builder, notes)
            .with_context(|| format!("--vertices {}", path.display()))?;
    }
    sheet.for_each_row(|row| {
        let length = row.number("length")?;
        let mut end = |column| {
            let id = spelling.of(row.required(column)?);
            let is_unlisted = options.vertices.is_some() && !builder.has_vertex(id);
            notes.add_if(is_unlisted, "without a position: vertices that --vertices does not list", id);
            // Without a length the lane needs a position, and the nearest listed id is the best hint.
            anyhow::Ok(if is_unlisted && length.is_none() {
                builder.vertex(column, id)?
            } else {
                builder.vertex_or_add(id)?
            })
        };
        let (from, to) = (end("from")?, end("to")?);
        let rules = LaneRules {
            speed_limit: row.number("speed_limit")?,
            speed_share: row.number("speed_share")?.unwrap_or(1.0),
            delay: row.number("delay")?.unwrap_or(0.0),
            only: row.value("only").map(native::read_load).transpose()?,
            types: builder.types(row.list("vehicle_types"))?,
        };
        Ok(builder.add_lane(Lane {
            id: row.text("id").unwrap_or_default().into(),
            one_way: row
                .yes_or_no("one_way")?
                .or(row.yes_or_no("two_way")?.map(|two_way| !two_way))
                .unwrap_or(false),
            rules,
            ..Lane::two_way(from, to, builder.length(length, from, to)?)
        })?)
    })
}

/// A row for each direction, with no column that says so, makes the shorter count both ways.
pub fn note_ways_back(terrain: &Terrain, notes: &mut Notes) {
    let two_way = || terrain.lanes().iter().filter(|lane| !lane.one_way);
    let back: HashMap<_, _> = two_way()
        .filter(|lane| lane.from > lane.to)
        .map(|lane| ([lane.to, lane.from], lane.length))
        .collect();
    for lane in
        two_way().filter(|lane| back.get(&[lane.from, lane.to]).is_some_and(|&back| back != lane.length))
    {
        notes.add(
            "lanes are two-way unless a column one_way says otherwise, so the shorter counts where the way back has another length",
            format_args!("{} - {}", terrain.name(lane.from), terrain.name(lane.to)),
        );
    }
}

/// How a table writes the ids of vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    AsWritten,
    /// All are whole numbers, so `2.0` is `2`.
    WholeNumbers,
}

impl Spelling {
    /// From the columns `from` and `to`.
    pub fn survey(sheet: &Sheet) -> Result<Self> {
        let is_whole = |id: &str| {
            Self::WholeNumbers.of(id).trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit())
        };
        let mut are_whole = true;
        sheet.for_each_row(|row| {
            are_whole = are_whole && ["from", "to"].into_iter().all(|end| row.text(end).is_none_or(is_whole));
            Ok(())
        })?;
        Ok(if are_whole { Self::WholeNumbers } else { Self::AsWritten })
    }

    pub fn of(self, id: &str) -> &str {
        without_decimal_zeros(id).filter(|_| self == Self::WholeNumbers).unwrap_or(id)
    }
}

fn read_vertices(
    path: &Path,
    spelling: Spelling,
    options: &TextOptions,
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<()> {
    let text = text::read_file(path, options)?;
    let sheet = Sheet::new(&text, VERTEX_COLUMNS, Suspicion::Low, options)?;
    notes.extend(&sheet.notes);
    sheet.for_each_row(|row| {
        let is = |column| row.yes_or_no(column).map(|is| is == Some(true));
        builder.add_vertex(Vertex {
            position: Position::from_pair(row.number("x")?, row.number("y")?)?,
            level: row.text("level").unwrap_or_default().into(),
            pass_through: is("pass_through")?,
            roles: Roles {
                charger: is("charger")?,
                parking: is("parking")?,
                holding_point: is("holding_point")?,
            },
            ..Vertex::named(spelling.of(row.required("id")?))
        })?;
        Ok(())
    })
}
