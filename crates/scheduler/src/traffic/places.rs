//! Vertices and lanes as places, and which of them two robots cannot be on at once.

use baton_terrain::{Link, Terrain, VertexId};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::ground::{Ground, Near, Place};

pub const NO_LANE: Place = Place::MAX;
/// Robots may be this much nearer than their radii, in metres, so that two that just touch do not clash by rounding.
pub const TOUCH: f64 = 5e-6;

pub struct Places {
    /// By robot.
    pub radii: Vec<f64>,
    vertex_count: usize,
    /// By lane. Empty where no rule is about lanes.
    lane_places: Vec<Place>,
    /// By place, and empty if there are no blocks.
    blocks_at: Vec<SmallVec<[u32; 2]>>,
    members: Vec<Vec<Place>>,
    ground: Option<Ground>,
}

#[inline(always)]
pub fn place(vertex: VertexId) -> Place {
    vertex.index() as Place
}

impl Places {
    /// Whether any rule is about lanes, where `reach` is the largest sum of two radii.
    pub(super) fn has_lanes(terrain: &Terrain, reach: f64) -> bool {
        reach > 0.0 || terrain.blocks().iter().any(|block| !block.lanes.is_empty())
    }

    pub fn new(terrain: &Terrain, radii: Vec<f64>) -> Self {
        let (size, lanes, reach) =
            (terrain.vertex_count(), terrain.lanes(), 2.0 * radii.iter().copied().fold(0.0, f64::max));
        let has_lanes = Self::has_lanes(terrain, reach);
        let places = size + if has_lanes { lanes.len() } else { 0 };
        let (mut pairs, ends) = (HashMap::default(), |lane: &baton_terrain::Lane| {
            [lane.from.min(lane.to), lane.from.max(lane.to)]
        });
        let numbered = lanes.iter().zip(size as Place..).take_while(|_| has_lanes);
        let lane_places: Vec<_> =
            numbered.map(|(lane, place)| *pairs.entry(ends(lane)).or_insert(place)).collect();
        let of_block = |block: &baton_terrain::Block| {
            block
                .vertices
                .iter()
                .map(|&vertex| place(vertex))
                .chain(block.lanes.iter().map(|ends| pairs[ends]))
                .collect()
        };
        let members: Vec<Vec<_>> = terrain.blocks().iter().map(of_block).collect();
        let mut blocks_at = vec![SmallVec::new(); if members.is_empty() { 0 } else { places }];
        for (members, block) in members.iter().zip(0..) {
            members.iter().for_each(|&member| blocks_at[member as usize].push(block));
        }
        let of_lanes = lanes
            .iter()
            .zip(&lane_places)
            .zip(size as Place..)
            .map(|((lane, &place), own)| (place == own).then(|| ends(lane)));
        let all_ends = terrain.forward().vertices().map(|vertex| Some([vertex; 2])).chain(of_lanes);
        let ground = (reach > 0.0).then(|| Ground::new(terrain, all_ends, reach));
        Self { radii, vertex_count: size, lane_places, blocks_at, members, ground }
    }

    pub fn place_count(&self) -> usize {
        self.vertex_count + self.lane_places.len()
    }

    #[inline(always)]
    pub fn lane_of(&self, link: &Link) -> Place {
        self.lane_places.get(link.lane()).copied().unwrap_or(NO_LANE)
    }

    pub(super) fn lane_on(&self, terrain: &Terrain, from: VertexId, to: VertexId) -> Place {
        let link = terrain.forward().links(from).iter().find(|link| link.head == to);
        link.map_or(NO_LANE, |link| self.lane_of(link))
    }

    /// What a robot holds as it goes from one vertex to the next, or stays: that vertex, and last any lane.
    pub fn of_move(&self, terrain: &Terrain, from: VertexId, to: VertexId) -> SmallVec<[Place; 2]> {
        let lane = Some(self.lane_on(terrain, from, to)).filter(|&lane| lane != NO_LANE && from != to);
        [place(to)].into_iter().chain(lane).collect()
    }

    /// The places that this one may exclude, some more than once.
    pub fn rivals(&self, own: Place) -> impl Iterator<Item = Place> {
        let in_blocks = self.blocks_at(own).iter().flat_map(|&block| self.members(block)).copied();
        [own].into_iter().chain(in_blocks).chain(self.near(own).iter().map(|near| near.place))
    }

    #[inline(always)]
    pub fn blocks_at(&self, place: Place) -> &[u32] {
        self.blocks_at.get(place as usize).map_or(&[], |blocks| blocks)
    }

    pub fn members(&self, block: u32) -> &[Place] {
        &self.members[block as usize]
    }

    #[inline(always)]
    pub fn near(&self, place: Place) -> &[Near] {
        self.ground.as_ref().filter(|_| place != NO_LANE).map_or(&[], |ground| ground.near(place))
    }

    /// Whether the two robots would be too near each other on these places.
    pub fn is_within_reach(&self, robots: [usize; 2], one: Place, other: Place) -> bool {
        let reach = self.radii[robots[0]] + self.radii[robots[1]] - TOUCH;
        one != NO_LANE
            && other != NO_LANE
            && self.ground.as_ref().is_some_and(|ground| ground.distance(one, other) < reach)
    }

    /// Whether the two robots cannot be on these places at once.
    pub fn excludes(&self, robots: [usize; 2], one: Place, other: Place) -> bool {
        one == other && (one as usize) < self.vertex_count
            || self.blocks_at(one).iter().any(|block| self.blocks_at(other).contains(block))
            || self.is_within_reach(robots, one, other)
    }
}
