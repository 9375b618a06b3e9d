//! The cost model: how long a vehicle takes over a lane. Nothing else reads a lane's rules as times.

use crate::control::Cancel;
use crate::{LaneRules, Link, Load, Speed, Terrain, VehicleType, VertexId};

/// A lane's two ends, in driving order.
pub type Ends = (VertexId, VertexId);

/// A small set that is quick to copy and to search.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SortedSet<T>(Vec<T>);

impl<T: Ord + Copy> SortedSet<T> {
    #[inline(always)]
    pub fn contains(&self, item: T) -> bool {
        !self.0.is_empty() && self.0.binary_search(&item).is_ok()
    }
}

impl<T> std::ops::Deref for SortedSet<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Ord> FromIterator<T> for SortedSet<T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        let mut items = Vec::from_iter(items);
        items.sort_unstable();
        items.dedup();
        Self(items)
    }
}

pub type Closures = SortedSet<Ends>;

/// All that tells one robot's driving from another's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vehicle {
    pub kind: VehicleType,
    pub speed: Speed,
}

impl Vehicle {
    /// Sorts by type, and then from slow to fast.
    #[inline(always)]
    pub fn key(self) -> (VehicleType, u64) {
        (self.kind, self.speed.get().to_bits())
    }

    #[inline(always)]
    pub fn speed_under(self, rules: &LaneRules) -> f64 {
        super::lower(self.speed.get() * rules.speed_share, rules.speed_limit.unwrap_or(f64::INFINITY))
    }

    /// Infinite if a rule bars the lane. With no `load`, the better of empty and loaded.
    #[inline(always)]
    pub fn time(self, terrain: &Terrain, link: &Link, load: Option<Load>) -> f64 {
        if !link.has_rules() {
            return link.length / self.speed.get();
        }
        let rules = terrain.rules(link);
        let is_open =
            rules.types.contains(self.kind) && rules.only.zip(load).is_none_or(|(only, load)| only == load);
        if is_open { rules.delay + link.length / self.speed_under(rules) } else { f64::INFINITY }
    }

    /// Whether every lane takes this vehicle just its length over its speed.
    #[inline(always)]
    pub fn is_unhindered(self, terrain: &Terrain) -> bool {
        let lanes = terrain.traits();
        !(lanes.has_delays || lanes.has_shares || lanes.has_load_rules)
            && self.speed.get() <= lanes.lowest_knee()
            && lanes.unrestricted.contains(self.kind)
    }
}

/// The lanes as one request sees them.
#[derive(Debug, Clone, Copy)]
pub struct Network<'a> {
    pub terrain: &'a Terrain,
    pub closed: &'a Closures,
    /// A search that is cancelled ends early, and whatever was made of it must be discarded.
    pub cancel: &'a Cancel,
}

impl<'a> Network<'a> {
    pub fn open(terrain: &'a Terrain, cancel: &'a Cancel) -> Self {
        static NONE: Closures = SortedSet(Vec::new());
        Self { terrain, closed: &NONE, cancel }
    }

    #[inline(always)]
    pub fn profile(self, vehicle: Vehicle, load: impl Into<Option<Load>>) -> Profile<'a> {
        Profile { network: self, vehicle, load: load.into() }
    }
}

/// One vehicle with one load, among one request's closures.
#[derive(Debug, Clone, Copy)]
pub struct Profile<'a> {
    pub network: Network<'a>,
    pub vehicle: Vehicle,
    /// `None` bounds both loads from below.
    pub load: Option<Load>,
}

impl<'a> Profile<'a> {
    /// Infinite if the lane is barred or closed.
    #[inline(always)]
    pub fn time(&self, link: &Link, ends: Ends) -> f64 {
        if self.network.closed.contains(ends) {
            return f64::INFINITY;
        }
        self.vehicle.time(self.network.terrain, link, self.load)
    }

    /// Whether no rule or closure costs this profile anything on the lane.
    #[inline(always)]
    pub fn is_free(&self, link: &Link, ends: Ends) -> bool {
        !self.network.closed.contains(ends)
            && (!link.has_rules() || self.time(link, ends) == link.length / self.vehicle.speed.get())
    }

    /// Of the parallel lanes between two vertices, the one that is taken, and its time.
    pub fn hop(&self, ends: Ends) -> Option<(&'a Link, f64)> {
        let links = self.network.terrain.forward().links(ends.0).iter().filter(|link| link.head == ends.1);
        let open = links.map(|link| (link, self.time(link, ends))).filter(|(_, time)| time.is_finite());
        open.min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
