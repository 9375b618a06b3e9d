//! One delivery to plan, already checked against its terrain.

use crate::control::Cancel;
use crate::terrain::{Link, Load, Speed, Terrain, VertexId};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Robot {
    pub at: VertexId,
    pub speed: Speed,
    pub ready_at: f64,
}

/// All times, here and in [`Robot`], are finite and at least zero.
#[derive(Debug, Clone, Default)]
pub struct Scenario {
    pub pickup: VertexId,
    pub dropoff: VertexId,
    pub robots: Vec<Robot>,
    pub package_ready_at: f64,
    pub pickup_time: f64,
    pub handover_time: f64,
    pub dropoff_time: f64,
    /// Empty means anywhere.
    pub handover_at: SortedSet<VertexId>,
    pub closed_lanes: SortedSet<(VertexId, VertexId)>,
}

impl Scenario {
    #[inline(always)]
    pub fn allows_handover(&self, vertex: VertexId) -> bool {
        self.handover_at.is_empty() || self.handover_at.contains(vertex)
    }

    /// When a robot that reaches the pickup at `arrival` can leave it with the package.
    #[inline(always)]
    pub(super) fn loaded_at(&self, arrival: f64) -> f64 {
        crate::distance::higher(arrival, self.package_ready_at) + self.pickup_time
    }

    pub(super) fn top_speed(&self) -> Option<Speed> {
        self.robots.iter().map(|robot| robot.speed).reduce(crate::distance::higher)
    }
}

/// A small set that is quick to copy and to search.
#[derive(Debug, Clone, Default)]
pub struct SortedSet<T>(Vec<T>);

impl<T: Ord + Copy> SortedSet<T> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub fn contains(&self, item: T) -> bool {
        self.0.binary_search(&item).is_ok()
    }
}

impl<T: Ord> FromIterator<T> for SortedSet<T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        let mut items = Vec::from_iter(items);
        items.sort_unstable();
        Self(items)
    }
}

/// What every algorithm works on.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub terrain: &'a Terrain,
    pub scenario: &'a Scenario,
    pub cancel: &'a Cancel,
}

impl Job<'_> {
    #[inline(always)]
    pub fn is_closed(&self, from: VertexId, to: VertexId) -> bool {
        self.scenario.closed_lanes.contains((from, to))
    }

    /// The time to drive `link` between `ends`, given in driving order; infinite if a rule bars it.
    #[inline(always)]
    pub fn crossing_time(&self, link: &Link, ends: (VertexId, VertexId), speed: Speed, load: Load) -> f64 {
        let time = self.terrain.rules(link).crossing_time(link.length, speed, load);
        time.filter(|_| !self.is_closed(ends.0, ends.1)).unwrap_or(f64::INFINITY)
    }
}
