//! A site's map: vertices, lanes and named places, checked once and then immutable.

mod builder;
mod graph;
mod ids;
mod name;
mod parts;
mod report;
mod resolve;
mod revision;

use std::collections::BTreeMap;

use self::ids::Ids;

pub use builder::{Builder, TerrainError, TerrainLimits};
pub use graph::{Graph, Link};
pub use name::{Name, Padded};
pub use parts::{Lane, LaneRules, Load, Position, Speed, Vertex, VertexId};
pub use report::{Finding, Report};
pub use resolve::Quoted;
pub use revision::Revision;

#[derive(Debug)]
pub struct Terrain {
    vertices: Vec<Vertex>,
    lanes: Vec<Lane>,
    places: BTreeMap<String, Vec<VertexId>>,
    ids: Ids,
    forward: Graph,
    /// Absent when it would equal `forward`.
    backward: Option<Graph>,
    /// One entry a lane, packed for searches; empty when no lane has a rule.
    rules: Vec<LaneRules>,
    traits: Traits,
}

/// Facts about all lanes together, which decide what shortcuts are sound.
#[derive(Debug, Clone, Copy)]
pub struct Traits {
    /// Every distance is the same in both directions.
    pub symmetric: bool,
    /// Every length is a whole number, so that sums of them are free of rounding.
    pub whole_lengths: bool,
    /// Every distance is within the range where `f32` keeps its full precision.
    pub fits_f32: bool,
    pub lowest_speed_limit: f64,
    pub has_delays: bool,
    pub has_load_rules: bool,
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

    pub fn places(&self) -> &BTreeMap<String, Vec<VertexId>> {
        &self.places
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

    #[inline]
    pub fn rules(&self, link: &Link) -> &LaneRules {
        self.rules.get(link.lane as usize).unwrap_or(&LaneRules::NONE)
    }

    /// Whether robots up to this speed take just length over speed on every lane.
    #[inline]
    pub fn is_plain_up_to(&self, speed: f64) -> bool {
        !self.traits.has_delays && !self.traits.has_load_rules && speed <= self.traits.lowest_speed_limit
    }

    /// Of the parallel lanes from `from` to `to`, the one that this robot takes, and its time.
    pub fn fastest_link(
        &self,
        from: VertexId,
        to: VertexId,
        speed: Speed,
        load: Load,
    ) -> Option<(&Link, f64)> {
        let links = self.forward.links(from).iter().filter(|link| link.head == to);
        links
            .filter_map(|link| Some((link, self.rules(link).crossing_time(link.length, speed, load)?)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
