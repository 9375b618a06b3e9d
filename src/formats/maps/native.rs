//! Baton's own JSON, which can say everything that a terrain holds.

use std::io::{self, Write};

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use super::each;
use crate::formats::json::{self, Id};
use crate::terrain::{Builder, Lane, LaneRules, Load, Position, Quoted, Terrain, Vertex};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with \"vertices\" and \"lanes\"")]
struct File<'a> {
    /// Without it, the lanes name the vertices.
    #[serde(borrow)]
    vertices: Option<Vec<VertexRecord<'a>>>,
    #[serde(borrow, default)]
    lanes: Vec<LaneRecord<'a>>,
    #[serde(borrow, default)]
    places: Vec<PlaceRecord<'a>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a vertex such as {\"id\": \"dock\"}")]
struct VertexRecord<'a> {
    #[serde(borrow)]
    id: Id<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<f64>,
    #[serde(borrow, skip_serializing_if = "Option::is_none")]
    level: Option<Id<'a>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a lane with \"from\" and \"to\"")]
struct LaneRecord<'a> {
    #[serde(borrow, skip_serializing_if = "Option::is_none")]
    id: Option<Id<'a>>,
    #[serde(borrow)]
    from: Id<'a>,
    #[serde(borrow)]
    to: Id<'a>,
    length: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    one_way: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    speed_limit: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    delay: Option<f64>,
    #[serde(borrow, skip_serializing_if = "Option::is_none")]
    only: Option<Id<'a>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a place with \"name\" and \"vertices\"")]
struct PlaceRecord<'a> {
    #[serde(borrow)]
    name: Id<'a>,
    #[serde(borrow)]
    vertices: Vec<Id<'a>>,
}

pub fn read(text: &str, builder: &mut Builder) -> Result<()> {
    let file: File = json::parse(text, 1)?;
    let is_implied = file.vertices.is_none();
    each("vertices", file.vertices.into_iter().flatten(), |vertex| {
        let level = vertex.level.as_deref().unwrap_or_default().into();
        builder.add_vertex(Vertex {
            position: Position::from_pair(vertex.x, vertex.y)?,
            level,
            ..Vertex::named(&vertex.id)
        })?;
        Ok(())
    })?;
    each("lanes", file.lanes, |lane| {
        let mut end =
            |field, id: &str| if is_implied { builder.vertex_or_add(id) } else { builder.vertex(field, id) };
        let (from, to) = (end("from", &lane.from)?, end("to", &lane.to)?);
        let only = lane.only.as_deref().map(read_load).transpose()?;
        Ok(builder.add_lane(Lane {
            id: lane.id.as_deref().unwrap_or_default().into(),
            one_way: lane.one_way.unwrap_or(false),
            rules: LaneRules { speed_limit: lane.speed_limit, delay: lane.delay.unwrap_or(0.0), only },
            ..Lane::two_way(from, to, builder.length(lane.length, from, to)?)
        })?)
    })?;
    each("places", file.places, |place| {
        Ok(builder.add_named_place(&place.name, place.vertices.iter().map(|id| &**id))?)
    })
}

pub(super) fn read_load(word: &str) -> Result<Load> {
    match word.to_ascii_uppercase().as_str() {
        "LOADED" => Ok(Load::Loaded),
        "EMPTY" => Ok(Load::Empty),
        _ => bail!("only: must be LOADED or EMPTY, not {}", Quoted(word)),
    }
}

/// Writes each vertex, lane and place after `line_break`: a new line for people, nothing for one-line records.
pub fn write(terrain: &Terrain, line_break: &str, out: &mut impl Write) -> io::Result<()> {
    fn given(text: &str) -> Option<Id<'_>> {
        (!text.is_empty()).then(|| text.into())
    }
    let vertices = terrain.vertices().iter().map(|vertex| VertexRecord {
        id: vertex.id.as_str().into(),
        x: vertex.position.map(|at| at.x),
        y: vertex.position.map(|at| at.y),
        level: given(&vertex.level),
    });
    let lanes = terrain.lanes().iter().map(|lane| LaneRecord {
        id: given(&lane.id),
        from: terrain.name(lane.from).into(),
        to: terrain.name(lane.to).into(),
        length: Some(lane.length),
        one_way: lane.one_way.then_some(true),
        speed_limit: lane.rules.speed_limit,
        delay: (lane.rules.delay > 0.0).then_some(lane.rules.delay),
        only: lane.rules.only.map(|load| if load == Load::Loaded { "LOADED" } else { "EMPTY" }.into()),
    });
    write_list("{\"vertices\":", vertices, line_break, out)?;
    write_list(",\"lanes\":", lanes, line_break, out)?;
    if !terrain.places().is_empty() {
        let places = terrain.places().iter().map(|(name, vertices)| PlaceRecord {
            name: name.as_str().into(),
            vertices: vertices.iter().map(|&vertex| terrain.name(vertex).into()).collect(),
        });
        write_list(",\"places\":", places, line_break, out)?;
    }
    write!(out, "}}{line_break}")
}

fn write_list(
    key: &str,
    items: impl Iterator<Item: Serialize>,
    line_break: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, "{key}[")?;
    for (place, item) in items.enumerate() {
        write!(out, "{}{line_break}", if place > 0 { "," } else { "" })?;
        serde_json::to_writer(&mut *out, &item)?;
    }
    write!(out, "{line_break}]")
}
