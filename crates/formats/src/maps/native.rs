//! Baton's own JSON, which can say everything that a terrain holds.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use super::each;
use crate::json::{self, Id, Number, Truth, is_true, plain};
use baton_terrain::details::{Driving, Stance, Station};
use baton_terrain::{Builder, Lane, LaneRules, Load, Position, Quoted, Roles, Terrain, Vertex};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "'de: 'a", expecting = "an object with \"vertices\" and \"lanes\"")]
struct File<'a> {
    vehicle_types: Option<Vec<Id<'a>>>,
    /// Without it, the lanes name the vertices.
    vertices: Option<Vec<VertexRecord<'a>>>,
    lanes: Option<Vec<LaneRecord<'a>>>,
    places: Option<Vec<PlaceRecord<'a>>>,
    blocks: Option<Vec<BlockRecord<'a>>>,
    vehicles: Option<Vec<VehicleRecord<'a>>>,
}

#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "a vertex such as {\"id\": \"dock\"}"
)]
struct VertexRecord<'a> {
    id: Id<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    level: Option<Id<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pass_through: Option<Truth>,
    #[serde(skip_serializing_if = "Option::is_none")]
    charger: Option<Truth>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parking: Option<Truth>,
    #[serde(skip_serializing_if = "Option::is_none")]
    holding_point: Option<Truth>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stances: Option<Cow<'a, [Stance]>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "a lane with \"from\" and \"to\"")]
struct LaneRecord<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<Id<'a>>,
    from: Id<'a>,
    to: Id<'a>,
    length: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    one_way: Option<Truth>,
    #[serde(skip_serializing_if = "Option::is_none")]
    speed_limit: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    speed_share: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    delay: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    only: Option<Id<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    vehicle_types: Option<Box<[Id<'a>]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    driving: Option<Arc<Driving>>,
}

#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "a place with \"name\" and \"vertices\""
)]
struct PlaceRecord<'a> {
    name: Id<'a>,
    vertices: Vec<Id<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    station: Option<Station>,
}

#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "a block with \"vertices\" or \"lanes\""
)]
struct BlockRecord<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Id<'a>>,
    vertices: Option<Vec<Id<'a>>>,
    lanes: Option<Vec<EndsRecord<'a>>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "a lane with \"from\" and \"to\"")]
struct EndsRecord<'a> {
    from: Id<'a>,
    to: Id<'a>,
}

#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "a vehicle with \"name\" and \"radius\""
)]
struct VehicleRecord<'a> {
    name: Id<'a>,
    radius: Option<Number>,
}

pub fn read(text: &str, builder: &mut Builder) -> Result<()> {
    let file: File = json::parse(text, 1)?;
    let is_implied = file.vertices.is_none();
    builder.declare_types(file.vehicle_types.unwrap_or_default())?;
    each("vertices", file.vertices.into_iter().flatten(), |vertex| {
        builder.add_vertex(Vertex {
            id: (*vertex.id).into(),
            position: Position::from_pair(plain(vertex.x), plain(vertex.y))?,
            level: vertex.level.as_deref().unwrap_or_default().into(),
            pass_through: is_true(vertex.pass_through),
            roles: Roles {
                charger: is_true(vertex.charger),
                parking: is_true(vertex.parking),
                holding_point: is_true(vertex.holding_point),
            },
            stances: vertex.stances.unwrap_or_default().into(),
        })?;
        Ok(())
    })?;
    each("lanes", file.lanes.into_iter().flatten(), |lane| {
        let mut end =
            |field, id: &str| if is_implied { builder.vertex_or_add(id) } else { builder.vertex(field, id) };
        let (from, to) = (end("from", &lane.from)?, end("to", &lane.to)?);
        let rules = LaneRules {
            speed_limit: plain(lane.speed_limit),
            speed_share: plain(lane.speed_share).unwrap_or(1.0),
            delay: plain(lane.delay).unwrap_or(0.0),
            only: lane.only.as_deref().map(read_load).transpose()?,
            types: builder.types(lane.vehicle_types.unwrap_or_default())?,
        };
        let (id, length) =
            (lane.id.as_deref().unwrap_or_default().into(), builder.length(plain(lane.length), from, to)?);
        Ok(builder.add_lane(Lane {
            id,
            from,
            to,
            length,
            one_way: is_true(lane.one_way),
            rules,
            driving: lane.driving,
        })?)
    })?;
    each("blocks", file.blocks.into_iter().flatten(), |block| {
        let lanes = block.lanes.iter().flatten().map(|lane| [&*lane.from, &*lane.to]);
        let vertices = block.vertices.iter().flatten().map(|id| &**id);
        Ok(builder.add_named_block(block.name.as_deref().unwrap_or_default(), vertices, lanes)?)
    })?;
    each("vehicles", file.vehicles.into_iter().flatten(), |vehicle| {
        Ok(builder.add_radius(&vehicle.name, plain(vehicle.radius).unwrap_or(0.0))?)
    })?;
    each("places", file.places.into_iter().flatten(), |place| {
        builder.add_named_place(&place.name, place.vertices.iter().map(|id| &**id))?;
        Ok(place.station.map_or(Ok(()), |station| builder.add_station(&place.name, station))?)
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
        x: vertex.position.map(|at| Number(at.x)),
        y: vertex.position.map(|at| Number(at.y)),
        level: given(&vertex.level),
        pass_through: vertex.pass_through.then_some(Truth(true)),
        charger: vertex.roles.charger.then_some(Truth(true)),
        parking: vertex.roles.parking.then_some(Truth(true)),
        holding_point: vertex.roles.holding_point.then_some(Truth(true)),

        stances: (!vertex.stances.is_empty()).then(|| (*vertex.stances).into()),
    });
    let lanes = terrain.lanes().iter().map(|lane| LaneRecord {
        id: given(&lane.id),
        from: terrain.name(lane.from).into(),
        to: terrain.name(lane.to).into(),
        length: Some(Number(lane.length)),
        one_way: lane.one_way.then_some(Truth(true)),
        speed_limit: lane.rules.speed_limit.map(Number),
        speed_share: (lane.rules.speed_share < 1.0).then_some(Number(lane.rules.speed_share)),
        delay: (lane.rules.delay > 0.0).then_some(Number(lane.rules.delay)),
        only: lane.rules.only.map(|load| if load == Load::Loaded { "LOADED" } else { "EMPTY" }.into()),
        vehicle_types: Some(terrain.type_names(lane.rules.types).map(Id::from).collect::<Box<_>>())
            .filter(|names| !names.is_empty()),
        driving: lane.driving.clone(),
    });
    write!(out, "{{")?;
    if !terrain.vehicle_types().is_empty() {
        write!(out, "\"vehicle_types\":{},{line_break}", serde_json::to_string(terrain.vehicle_types())?)?;
    }
    write_list("\"vertices\":", vertices, line_break, out)?;
    write_list(",\"lanes\":", lanes, line_break, out)?;
    if !terrain.places().is_empty() {
        let places = terrain.places().iter().map(|(name, place)| PlaceRecord {
            name: name.as_str().into(),
            vertices: place.vertices.iter().map(|&vertex| terrain.name(vertex).into()).collect(),
            station: place.station.clone(),
        });
        write_list(",\"places\":", places, line_break, out)?;
    }
    if !terrain.blocks().is_empty() {
        let id = |vertex| Id::from(terrain.name(vertex));
        let blocks = terrain.blocks().iter().map(|block| BlockRecord {
            name: given(&block.name),
            vertices: Some(block.vertices.iter().copied().map(id).collect()),
            lanes: Some(
                block.lanes.iter().map(|&[from, to]| EndsRecord { from: id(from), to: id(to) }).collect(),
            ),
        });
        write_list(",\"blocks\":", blocks, line_break, out)?;
    }
    if !terrain.radii().is_empty() {
        let vehicles = terrain.radii().iter();
        let vehicles = vehicles.map(|(name, &radius)| VehicleRecord {
            name: name.as_str().into(),
            radius: Some(Number(radius)),
        });
        write_list(",\"vehicles\":", vehicles, line_break, out)?;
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
