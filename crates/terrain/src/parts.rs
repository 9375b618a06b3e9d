//! The values that a terrain is made of.

use std::sync::Arc;

use compact_str::CompactString;

use super::details::{Driving, Stance, Station};
use super::{TerrainError, TypeSet};

/// A vertex's place in its terrain's list.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(u32);

impl VertexId {
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Metres a second: finite and above zero.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Speed(f64);

impl Speed {
    pub const UNIT: Self = Self(1.0);

    #[inline]
    pub fn new(value: f64) -> Option<Self> {
        // Subnormal speeds are left out because their pace is not finite.
        (value.is_normal() && value > 0.0).then_some(Self(value))
    }

    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }

    /// Seconds a metre.
    #[inline]
    pub fn pace(self) -> f64 {
        1.0 / self.0
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    pub x: f64,
    pub y: f64,
}

impl Position {
    pub fn from_pair(x: Option<f64>, y: Option<f64>) -> Result<Option<Self>, TerrainError> {
        if x.is_some() != y.is_some() {
            return Err(TerrainError::Invalid("a position needs both x and y".into()));
        }
        Ok(x.zip(y).map(|(x, y)| Self { x, y }))
    }

    pub fn distance_to(self, other: Self) -> f64 {
        // Unlike `hypot`, `sqrt` rounds alike on every platform, and revisions hash the result.
        let (dx, dy) = (self.x - other.x, self.y - other.y);
        (dx * dx + dy * dy).sqrt()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Vertex {
    pub id: CompactString,
    pub position: Option<Position>,
    /// Empty on a site with one floor.
    pub level: CompactString,
    /// No robot may stop here to hand over.
    pub pass_through: bool,
    pub roles: Roles,
    /// The first that suits a robot's type counts.
    pub stances: Box<[Stance]>,
}

/// What a site uses a vertex for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Roles {
    pub charger: bool,
    /// Idle robots are meant to stay here.
    pub parking: bool,
    /// Robots are meant to wait here for others to pass.
    pub holding_point: bool,
}

impl Roles {
    /// The store and revisions rely on these bits.
    pub fn bits(self) -> u8 {
        u8::from(self.charger) | u8::from(self.parking) << 1 | u8::from(self.holding_point) << 2
    }

    pub fn from_bits(bits: u8) -> Self {
        Self { charger: bits & 1 != 0, parking: bits & 2 != 0, holding_point: bits & 4 != 0 }
    }
}

impl Vertex {
    pub fn named(id: &str) -> Self {
        Self { id: id.into(), ..Self::default() }
    }

    pub fn at(id: &str, x: f64, y: f64) -> Self {
        Self { position: Some(Position { x, y }), ..Self::named(id) }
    }
}

/// Whether a robot holds any package.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Load {
    Empty,
    Loaded,
}

/// What a site demands on a lane. `travel::Vehicle` turns these into times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LaneRules {
    pub speed_limit: Option<f64>,
    /// The share of its own speed that a robot may use: above 0, and at most 1.
    pub speed_share: f64,
    pub delay: f64,
    pub only: Option<Load>,
    pub types: TypeSet,
}

impl LaneRules {
    pub const NONE: Self =
        Self { speed_limit: None, speed_share: 1.0, delay: 0.0, only: None, types: TypeSet::ALL };
}

#[derive(Debug, Clone, PartialEq)]
pub struct Lane {
    /// The site's own name for the lane; may be empty.
    pub id: CompactString,
    pub from: VertexId,
    pub to: VertexId,
    /// Its geometry, whatever it costs to drive.
    pub length: f64,
    pub one_way: bool,
    pub rules: LaneRules,
    /// Shared, since most lanes of a site are driven alike.
    pub driving: Option<Arc<Driving>>,
}

impl Lane {
    pub fn two_way(from: VertexId, to: VertexId, length: f64) -> Self {
        Self {
            id: CompactString::default(),
            from,
            to,
            length,
            one_way: false,
            rules: LaneRules::NONE,
            driving: None,
        }
    }

    pub fn one_way(from: VertexId, to: VertexId, length: f64) -> Self {
        Self { one_way: true, ..Self::two_way(from, to, length) }
    }
}

/// A station or a location, which scenarios may name.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Place {
    pub vertices: Vec<VertexId>,
    pub station: Option<Station>,
}

/// Vertices and lanes that admit one robot at a time.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Block {
    /// The site's own name for it; may be empty.
    pub name: String,
    pub vertices: Vec<VertexId>,
    /// Each by its two ends, the lower first. A lane counts both ways.
    pub lanes: Vec<[VertexId; 2]>,
}
