//! Lane tables in CSV or TSV, with an optional table of vertices for their positions.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::{MapOptions, Notes, native};
use crate::formats::numbers::Quantity::{Length, Speed, Time};
use crate::formats::sheet::{Column, Row, Sheet};
use crate::formats::text::{self, TextOptions};
use crate::terrain::{Builder, Lane, LaneRules, Position, Quoted, Vertex};

const LANE_COLUMNS: &[Column] = &[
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
];

const VERTEX_COLUMNS: &[Column] = &[
    Column::text(&["id", "vertex", "node", "name", "point", "vertex_id", "node_id"]).required(),
    Column::number(&["x"], Length).required(),
    Column::number(&["y"], Length).required(),
    Column::text(&["level", "floor"]),
];

const UNKNOWN_COLUMNS: &str = "left out: columns that Baton does not know";

pub fn read(text: &str, options: &MapOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    if let Some(path) = &options.vertices {
        read_vertices(path, &options.text, builder, notes)
            .with_context(|| format!("--vertices {}", path.display()))?;
    }
    let sheet = Sheet::new(text, LANE_COLUMNS, &options.text)?;
    sheet.unknown.iter().for_each(|heading| notes.add(UNKNOWN_COLUMNS, heading));
    sheet.for_each_row(|row| {
        row.check_width()?;
        let mut end = |column| {
            let id = row.required(column)?;
            let is_unlisted = options.vertices.is_some() && !builder.has_vertex(id);
            notes.add_if(is_unlisted, "without a position: vertices that --vertices does not list", id);
            // Without a length the lane needs a position, and the nearest listed id is the best hint.
            let needs_position = is_unlisted && row.text("length").is_none();
            anyhow::Ok(if needs_position {
                builder.vertex(column, id)?
            } else {
                builder.vertex_or_add(id)?
            })
        };
        let (from, to) = (end("from")?, end("to")?);
        let rules = LaneRules {
            speed_limit: row.number("speed_limit")?,
            delay: row.number("delay")?.unwrap_or(0.0),
            only: row.text("only").map(native::read_load).transpose()?,
        };
        Ok(builder.add_lane(Lane {
            id: row.text("id").unwrap_or_default().into(),
            one_way: yes_or_no(row, "one_way")?
                .or(yes_or_no(row, "two_way")?.map(|two_way| !two_way))
                .unwrap_or(false),
            rules,
            ..Lane::two_way(from, to, builder.length(row.number("length")?, from, to)?)
        })?)
    })
}

fn read_vertices(path: &Path, options: &TextOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let text = text::read_file(path, options)?;
    let sheet = Sheet::new(&text, VERTEX_COLUMNS, options)?;
    sheet.unknown.iter().for_each(|heading| notes.add(UNKNOWN_COLUMNS, heading));
    sheet.for_each_row(|row| {
        row.check_width()?;
        let position = Position::from_pair(row.number("x")?, row.number("y")?)?;
        builder.add_vertex(Vertex {
            id: row.required("id")?.into(),
            position,
            level: row.text("level").unwrap_or_default().into(),
        })?;
        Ok(())
    })
}

fn yes_or_no(row: &Row, column: &str) -> Result<Option<bool>> {
    let Some(cell) = row.text(column) else { return Ok(None) };
    Ok(Some(match cell.to_lowercase().as_str() {
        // Spreadsheets save their truth values in the user's language.
        "true" | "yes" | "y" | "t" | "1" | "x" | "wahr" | "ja" | "vrai" | "oui" | "verdadero" => true,
        "false" | "no" | "n" | "f" | "0" | "falsch" | "nein" | "faux" | "non" | "falso" => false,
        "oneway" | "one-way" | "one way" | "forward" => column == "one_way",
        "twoway" | "two-way" | "two way" | "both" => column == "two_way",
        _ => bail!("{column}: must be yes or no, not {}", Quoted(cell)),
    }))
}
