//! Terrains to and from their gRPC messages.

use std::sync::Arc;

use crate::api;
use crate::terrain::{
    Builder, Finding, Lane, LaneRules, Load, Position, Report, Terrain, TerrainError, TerrainLimits, Vertex,
};

/// With ids of the longest default length, this many items still fit gRPC's default 4 MiB message.
const ITEMS_PER_PART: usize = 4096;

/// The parts of `terrain` in order, made as they are asked for.
pub fn split(terrain: Arc<Terrain>) -> impl Iterator<Item = api::TerrainPart> {
    let whole = terrain.as_ref();
    let starts = |count| (0..count).step_by(ITEMS_PER_PART);
    let mut vertex_starts = starts(whole.vertex_count());
    let mut lane_starts = starts(whole.lanes().len());
    let places: Vec<_> = whole
        .places()
        .iter()
        .flat_map(|(name, vertices)| {
            // A place that is named again gains vertices, so a long one can be sent in pieces.
            let pieces = vertices.chunks(32).chain(vertices.is_empty().then_some(&[][..]));
            pieces.map(|piece| api::Place {
                name: name.clone(),
                vertices: piece.iter().map(|&v| whole.name(v).to_owned()).collect(),
            })
        })
        .collect();
    let mut places = places.into_iter();
    std::iter::from_fn(move || {
        let (terrain, mut part) = (terrain.as_ref(), api::TerrainPart::default());
        if let Some(start) = vertex_starts.next() {
            part.vertices.extend(terrain.vertices()[start..].iter().take(ITEMS_PER_PART).map(vertex_message));
        } else if let Some(start) = lane_starts.next() {
            part.lanes.extend(
                terrain.lanes()[start..].iter().take(ITEMS_PER_PART).map(|lane| lane_message(terrain, lane)),
            );
        } else {
            part.places.push(places.next()?);
            part.places.extend(places.by_ref().take(ITEMS_PER_PART / 32));
        }
        Some(part)
    })
}

fn vertex_message(vertex: &Vertex) -> api::Vertex {
    let (x, y) = vertex.position.map(|at| (at.x, at.y)).unzip();
    api::Vertex { id: vertex.id.to_string(), x, y, level: vertex.level.to_string() }
}

fn lane_message(terrain: &Terrain, lane: &Lane) -> api::Lane {
    let only = match lane.rules.only {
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
        speed_limit: lane.rules.speed_limit,
        delay: lane.rules.delay,
        only: only.into(),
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
}

impl Assembler {
    pub fn new(limits: TerrainLimits) -> Self {
        Self { builder: Builder::new(limits), places: 0 }
    }

    pub fn add(&mut self, part: api::TerrainPart) -> Result<(), PartError> {
        let at = |list, number: usize| move |error| PartError { place: format!("{list}[{number}]"), error };
        for vertex in part.vertices {
            let place = at("vertices", self.builder.vertex_count());
            let position = Position::from_pair(vertex.x, vertex.y).map_err(place)?;
            self.builder
                .add_vertex(Vertex { id: vertex.id.into(), position, level: vertex.level.into() })
                .map_err(place)?;
        }
        for lane in part.lanes {
            self.add_lane(lane).map_err(at("lanes", self.builder.lane_count()))?;
        }
        for place in part.places {
            let vertices = place.vertices.iter().map(String::as_str);
            self.builder.add_named_place(&place.name, vertices).map_err(at("places", self.places))?;
            self.places += 1;
        }
        Ok(())
    }

    fn add_lane(&mut self, lane: api::Lane) -> Result<(), TerrainError> {
        let (from, to) = (self.builder.vertex("from", &lane.from)?, self.builder.vertex("to", &lane.to)?);
        let only = match api::Load::try_from(lane.only) {
            Ok(api::Load::Unspecified) => None,
            Ok(api::Load::Loaded) => Some(Load::Loaded),
            Ok(api::Load::Empty) => Some(Load::Empty),
            Err(_) => return Err(TerrainError::Invalid(format!("only: unknown value {}", lane.only))),
        };
        let length = self.builder.length(lane.length, from, to)?;
        let rules = LaneRules { speed_limit: lane.speed_limit, delay: lane.delay, only };
        self.builder.add_lane(Lane { id: lane.id.into(), from, to, length, one_way: lane.one_way, rules })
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
        report: Some(report),
        ..api::TerrainInfo::default()
    }
}
