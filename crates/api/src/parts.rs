//! Terrains to and from their gRPC messages.

use std::sync::Arc;

use bytes::Bytes;
use prost::Message;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::swelling::{self, Shaped, delimited_fields};
use crate as api;
use baton_terrain::{
    Block, Builder, Finding, Lane, LaneRules, Load, Position, Report, Roles, Terrain, TerrainError,
    TerrainLimits, Vertex,
};

/// Well within gRPC's default message of 4 MiB.
const PART_BYTES: usize = 1 << 20;
const ITEMS_PER_PART: usize = 4096;

// The tags of `TerrainPart`.
const VERTICES: u32 = 1;
const LANES: u32 = 2;
const PLACES: u32 = 3;
const VEHICLE_TYPES: u32 = 4;
const BLOCKS: u32 = 5;
const VEHICLES: u32 = 6;

/// The encoded `TerrainPart`s of `terrain` in order, made as they are asked for.
pub fn split(terrain: Arc<Terrain>) -> impl Iterator<Item = Bytes> {
    let places = terrain.places().iter().flat_map(|(name, place)| {
        // A place that is named again gains vertices, so a long one can be sent in pieces.
        let pieces = place.vertices.chunks(32).chain(place.vertices.is_empty().then_some(&[][..]));
        pieces.map(|piece| api::Place {
            name: name.clone(),
            vertices: piece.iter().map(|&vertex| terrain.name(vertex).to_owned()).collect(),
            station: place.station.as_ref().and_then(|station| convert(station).ok()),
        })
    });
    let mut places = places.collect::<Vec<_>>().into_iter();
    let mut blocks =
        terrain.blocks().iter().map(|block| block_message(&terrain, block)).collect::<Vec<_>>().into_iter();
    let vehicles =
        terrain.radii().iter().map(|(name, &radius)| api::VehicleSize { name: name.clone(), radius });
    let mut vehicles = vehicles.collect::<Vec<_>>().into_iter();
    let mut vehicle_types = terrain.vehicle_types().to_vec();
    let (mut vertices, mut lanes) = (0..terrain.vertex_count(), 0..terrain.lanes().len());
    std::iter::from_fn(move || {
        let mut part =
            api::TerrainPart { vehicle_types: std::mem::take(&mut vehicle_types), ..Default::default() };
        if !vertices.is_empty() {
            part.vertices =
                some_of(vertices.by_ref().map(|number| vertex_message(&terrain.vertices()[number])));
        } else if !lanes.is_empty() {
            part.lanes =
                some_of(lanes.by_ref().map(|number| lane_message(&terrain, &terrain.lanes()[number])));
        } else if blocks.len() + vehicles.len() > 0 {
            (part.blocks, part.vehicles) = (some_of(blocks.by_ref()), some_of(vehicles.by_ref()));
        } else {
            part.places = Some(some_of(places.by_ref())).filter(|places| !places.is_empty())?;
        }
        Some(part.encode_to_vec().into())
    })
}

fn some_of<Item: Message>(items: impl Iterator<Item = Item>) -> Vec<Item> {
    let (mut taken, mut bytes) = (Vec::new(), 0);
    for item in items {
        bytes += item.encoded_len();
        taken.push(item);
        if bytes >= PART_BYTES || taken.len() == ITEMS_PER_PART {
            break;
        }
    }
    taken
}

/// Between a type of `terrain::details` and its message. Both refuse a field that they do not know.
fn convert<To: DeserializeOwned>(from: &impl Serialize) -> Result<To, TerrainError> {
    let converted = serde_json::to_value(from).and_then(serde_json::from_value);
    converted.map_err(|error| TerrainError::Invalid(format!("{:.400}", error.to_string())))
}

fn decode<Item: Message + Shaped + Default>(encoded: &[u8]) -> Result<Item, TerrainError> {
    swelling::check::<Item>(encoded).map_err(invalid)?;
    Item::decode(encoded).map_err(invalid)
}

fn invalid(error: impl ToString) -> TerrainError {
    TerrainError::Invalid(error.to_string())
}

fn vertex_message(vertex: &Vertex) -> api::Vertex {
    let Vertex { id, position, level, pass_through, roles, stances } = vertex;
    let Roles { charger, parking, holding_point } = *roles;
    let (x, y) = position.map(|at| (at.x, at.y)).unzip();
    let stances = stances.iter().filter_map(|stance| convert(stance).ok()).collect();
    api::Vertex {
        id: id.to_string(),
        x,
        y,
        level: level.to_string(),
        pass_through: *pass_through,
        stances,
        charger,
        parking,
        holding_point,
    }
}

fn block_message(terrain: &Terrain, block: &Block) -> api::Block {
    let name = |vertex| terrain.name(vertex).to_owned();
    api::Block {
        name: block.name.clone(),
        vertices: block.vertices.iter().copied().map(name).collect(),
        lanes: block
            .lanes
            .iter()
            .map(|&[from, to]| api::BlockLane { from: name(from), to: name(to) })
            .collect(),
    }
}

fn lane_message(terrain: &Terrain, lane: &Lane) -> api::Lane {
    let LaneRules { speed_limit, speed_share, delay, only, types } = lane.rules;
    let only = match only {
        None => api::Load::Unspecified,
        Some(Load::Loaded) => api::Load::Loaded,
        Some(Load::Empty) => api::Load::Empty,
    };
    api::Lane {
        from: terrain.name(lane.from).to_owned(),
        to: terrain.name(lane.to).to_owned(),
        length: Some(lane.length),
        id: lane.id.to_string(),
        one_way: lane.one_way,
        speed_limit,
        delay,
        only: only.into(),
        vehicle_types: terrain.type_names(types).map(str::to_owned).collect(),
        speed_share: (speed_share < 1.0).then_some(speed_share),
        driving: lane.driving.as_deref().and_then(|driving| convert(driving).ok()),
    }
}

/// A fault in an upload, and its place, counted over all parts.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {error}")]
pub struct PartError {
    place: String,
    pub error: TerrainError,
}

pub struct Assembler {
    builder: Builder,
    places: usize,
    blocks: usize,
}

impl Assembler {
    pub fn new(limits: TerrainLimits) -> Self {
        Self { builder: Builder::new(limits), places: 0, blocks: 0 }
    }

    /// Decodes a `TerrainPart` item by item, so that the terrain's limits stop it before it fills the memory.
    pub fn add(&mut self, part: &[u8]) -> Result<(), PartError> {
        let at = |list, number: usize| move |error| PartError { place: format!("{list}[{number}]"), error };
        let in_part = |error| PartError { place: "part".into(), error };
        delimited_fields(part).try_for_each(|field| field.map(drop)).map_err(invalid).map_err(in_part)?;
        let items =
            |tag| delimited_fields(part).flatten().filter(move |field| field.0 == tag).map(|field| field.1);
        let types = || items(VEHICLE_TYPES).map(str::from_utf8);
        types().try_for_each(|name| name.map(drop)).map_err(invalid).map_err(in_part)?;
        if types().next().is_some() {
            self.builder.declare_types(types().flatten()).map_err(in_part)?;
        }
        for vertex in items(VERTICES) {
            decode(vertex)
                .and_then(|vertex| self.add_vertex(vertex))
                .map_err(at("vertices", self.builder.vertex_count()))?;
        }
        for lane in items(LANES) {
            decode(lane)
                .and_then(|lane| self.add_lane(lane))
                .map_err(at("lanes", self.builder.lane_count()))?;
        }
        for place in items(PLACES) {
            decode(place).and_then(|place| self.add_place(place)).map_err(at("places", self.places))?;
            self.places += 1;
        }
        for block in items(BLOCKS) {
            decode(block).and_then(|block| self.add_block(block)).map_err(at("blocks", self.blocks))?;
            self.blocks += 1;
        }
        for (number, vehicle) in items(VEHICLES).enumerate() {
            let add = |api::VehicleSize { name, radius }| self.builder.add_radius(&name, radius);
            decode(vehicle).and_then(add).map_err(at("vehicles", number))?;
        }
        Ok(())
    }

    fn add_vertex(&mut self, vertex: api::Vertex) -> Result<(), TerrainError> {
        let api::Vertex { id, x, y, level, pass_through, stances, charger, parking, holding_point } = vertex;
        let roles = Roles { charger, parking, holding_point };
        let (position, stances) =
            (Position::from_pair(x, y)?, stances.iter().map(convert).collect::<Result<_, _>>()?);
        self.builder
            .add_vertex(Vertex { id: id.into(), position, level: level.into(), pass_through, roles, stances })
            .map(drop)
    }

    fn add_lane(&mut self, lane: api::Lane) -> Result<(), TerrainError> {
        let api::Lane {
            from,
            to,
            length,
            id,
            one_way,
            speed_limit,
            delay,
            only,
            vehicle_types,
            speed_share,
            driving,
        } = lane;
        let (from, to) = (self.builder.vertex("from", &from)?, self.builder.vertex("to", &to)?);
        let only = match api::Load::try_from(only) {
            Ok(api::Load::Unspecified) => None,
            Ok(api::Load::Loaded) => Some(Load::Loaded),
            Ok(api::Load::Empty) => Some(Load::Empty),
            Err(_) => return Err(TerrainError::Invalid(format!("only: unknown value {only}"))),
        };
        let (length, types) = (self.builder.length(length, from, to)?, self.builder.types(vehicle_types)?);
        let rules = LaneRules { speed_limit, speed_share: speed_share.unwrap_or(1.0), delay, only, types };
        let driving = driving.as_ref().map(convert).transpose()?.map(Arc::new);
        self.builder.add_lane(Lane { id: id.into(), from, to, length, one_way, rules, driving })
    }

    fn add_place(&mut self, place: api::Place) -> Result<(), TerrainError> {
        let api::Place { name, vertices, station } = place;
        self.builder.add_named_place(&name, vertices.iter().map(String::as_str))?;
        station.map_or(Ok(()), |station| self.builder.add_station(&name, convert(&station)?))
    }

    fn add_block(&mut self, block: api::Block) -> Result<(), TerrainError> {
        let lanes = block.lanes.iter().map(|lane| [&*lane.from, &*lane.to]);
        self.builder.add_named_block(&block.name, block.vertices.iter().map(String::as_str), lanes)
    }

    pub fn finish(self) -> Result<Terrain, TerrainError> {
        self.builder.build()
    }
}

pub fn report(terrain: &Terrain) -> api::Report {
    let Report { islands, no_way_out, no_way_in, same_position, short_lanes } = terrain.report();
    let message = |finding: Finding| {
        let example = |vertices: &Vec<_>| api::Example {
            vertices: vertices.iter().map(|&v| terrain.name(v).to_owned()).collect(),
        };
        Some(api::Finding {
            count: finding.count as u64,
            examples: finding.examples.iter().map(example).collect(),
        })
    };
    api::Report {
        islands: message(islands),
        no_way_out: message(no_way_out),
        no_way_in: message(no_way_in),
        same_position: message(same_position),
        short_lanes: message(short_lanes),
    }
}

/// What can be said of a map without a daemon.
pub fn describe(terrain: &Terrain, revision: String, report: api::Report) -> api::TerrainInfo {
    api::TerrainInfo {
        revision,
        vertex_count: terrain.vertex_count() as u64,
        lane_count: terrain.lanes().len() as u64,
        place_count: terrain.places().len() as u64,
        block_count: terrain.blocks().len() as u64,
        charger_count: terrain.chargers().len() as u64,
        report: Some(report),
        vehicle_types: terrain.vehicle_types().to_vec(),
        ..api::TerrainInfo::default()
    }
}
