//! The physical site: vertices, lanes, their rules and what orders need, checked once and then immutable.

mod builder;
pub mod control;
pub mod details;
mod graph;
mod ids;
mod name;
mod nearest;
mod parts;
mod report;
mod resolve;
mod revision;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod traits;
pub mod travel;
mod types;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use self::ids::Ids;

pub use builder::{Builder, Limit, TerrainError, TerrainLimits};
pub use graph::{Graph, Link};
pub use ids::without_decimal_zeros;
pub use name::{Name, Padded};
pub use nearest::{Spot, SpotFault};
pub use parts::{Block, Lane, LaneRules, Load, Place, Position, Roles, Speed, Vertex, VertexId};
pub use report::{Finding, Report};
pub use resolve::Quoted;
pub use revision::Revision;
pub use traits::Traits;
pub use types::{TypeSet, VehicleType};

#[derive(Debug)]
pub struct Terrain {
    vertices: Vec<Vertex>,
    lanes: Vec<Lane>,
    places: BTreeMap<String, Place>,
    vehicle_types: Vec<String>,
    blocks: Vec<Block>,
    /// By the name of a vehicle, in metres.
    radii: BTreeMap<String, f64>,
    chargers: Vec<VertexId>,
    ids: Ids,
    forward: Graph,
    /// Absent when it would equal `forward`.
    backward: Option<Graph>,
    /// One entry a lane, packed for searches; empty when no lane has a rule.
    rules: Vec<LaneRules>,
    /// One entry a vertex, likewise.
    pass_through: Vec<bool>,
    traits: Traits,
    squares: OnceLock<nearest::Squares>,
}

impl Terrain {
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    #[inline]
    pub fn vertex(&self, vertex: VertexId) -> &Vertex {
        &self.vertices[vertex.index()]
    }

    #[inline]
    pub fn name(&self, vertex: VertexId) -> &str {
        &self.vertex(vertex).id
    }

    pub fn lanes(&self) -> &[Lane] {
        &self.lanes
    }

    pub fn places(&self) -> &BTreeMap<String, Place> {
        &self.places
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The floor that each of the site's own vehicles needs around its centre.
    pub fn radii(&self) -> &BTreeMap<String, f64> {
        &self.radii
    }

    pub fn chargers(&self) -> &[VertexId] {
        &self.chargers
    }

    #[inline]
    pub fn traits(&self) -> &Traits {
        &self.traits
    }

    /// The lanes out of each vertex.
    #[inline]
    pub fn forward(&self) -> &Graph {
        &self.forward
    }

    /// The lanes into each vertex; a link's `head` is where the lane comes from.
    #[inline]
    pub fn backward(&self) -> &Graph {
        self.backward.as_ref().unwrap_or(&self.forward)
    }

    #[inline(always)]
    pub fn rules(&self, link: &Link) -> &LaneRules {
        if link.has_rules() { &self.rules[link.lane()] } else { &LaneRules::NONE }
    }

    #[inline(always)]
    pub fn is_pass_through(&self, vertex: VertexId) -> bool {
        self.pass_through.get(vertex.index()).is_some_and(|&is| is)
    }

    pub fn has_pass_through(&self) -> bool {
        !self.pass_through.is_empty()
    }
}
