//! Lower bounds that steer searches when lane rules or closures make the table only a bound.

use super::scenario::Job;
use crate::distance::{Lookup, Search, higher};
use crate::terrain::{Load, Speed, VertexId};

/// Overstating a bound by this factor makes A* finish one of many equal routes instead of trying them all,
/// and costs at most the same share of the time.
pub const TIE_BREAK: f64 = 1.0 + 1e-9;

/// Knows nothing, which turns every guided search into a plain one.
pub struct Blind;

impl Lookup for Blind {
    #[inline(always)]
    fn outward(&self, _: VertexId, _: VertexId) -> f64 {
        0.0
    }
}

pub struct Guide<'a, L> {
    pub job: Job<'a>,
    pub lookup: &'a L,
    /// A search back from the drop-off, loaded and at the fleet's top speed, that stopped at the pickup.
    scouted: Option<&'a Search>,
    top_pace: f64,
}

impl<'a, L: Lookup> Guide<'a, L> {
    pub fn new(job: Job<'a>, lookup: &'a L) -> Self {
        Self { job, lookup, scouted: None, top_pace: 0.0 }
    }

    /// Lengths say little where speed limits and delays abound, so learn real times from one search.
    #[inline(always)]
    pub fn scouted(job: Job<'a>, lookup: &'a L, top_speed: Speed, search: &'a mut Search) -> Self {
        let (pickup, top_pace) = (job.scenario.pickup, top_speed.pace());
        search.reset(job.terrain.vertex_count());
        search.offer(job.scenario.dropoff, 0.0, 0, || 0.0);
        while let Some((vertex, time)) = search.settle().filter(|&(vertex, _)| vertex != pickup) {
            for link in job.terrain.backward().links(vertex) {
                let time = time + job.crossing_time(link, (link.head, vertex), top_speed, Load::Loaded);
                search.offer(link.head, time, 0, || lookup.outward(pickup, link.head) * top_pace * TIE_BREAK);
            }
        }
        Self { job, lookup, scouted: Some(search), top_pace }
    }

    /// No robot carries the package from `vertex` to the drop-off in less time.
    #[inline(always)]
    pub fn time_left(&self, vertex: VertexId) -> f64 {
        let Some(search) = self.scouted else { return 0.0 };
        if search.is_settled(vertex) {
            return search.cost(vertex);
        }
        // The search would have settled this vertex had a route through it been faster than the best one.
        let scenario = self.job.scenario;
        let by_best_route =
            search.cost(scenario.pickup) - self.lookup.outward(scenario.pickup, vertex) * self.top_pace;
        higher(self.lookup.inward(vertex, scenario.dropoff) * self.top_pace, by_best_route)
    }

    /// A robot with this pace and load needs at least this long from `from` to `to`.
    #[inline(always)]
    pub fn time_between(&self, from: VertexId, to: VertexId, pace: f64, load: Load) -> f64 {
        let by_length = self.lookup.inward(from, to) * pace;
        let is_delivery = load == Load::Loaded && to == self.job.scenario.dropoff;
        if is_delivery { higher(by_length, self.time_left(from)) } else { by_length }
    }
}
