//! Lower bounds from lengths, which steer `sweep` on terrains that have no time tables.

use super::scenario::Task;
use crate::distance::Lookup;
use baton_terrain::travel::{Search, TIE_BREAK, Vehicle, Walk, higher};
use baton_terrain::{Load, VertexId};

pub struct Guide<'a, L> {
    pub task: Task<'a>,
    pub lookup: &'a L,
    /// A search back from the drop-off, loaded and at the fleet's top speed, that stopped at the pickup.
    scouted: Option<&'a Search>,
    top_pace: f64,
}

impl<'a, L: Lookup> Guide<'a, L> {
    pub fn new(task: Task<'a>, lookup: &'a L) -> Self {
        Self { task, lookup, scouted: None, top_pace: 0.0 }
    }

    /// Lengths say little where speed limits and delays abound, so learn real times from one search.
    #[inline(always)]
    pub fn scouted(task: Task<'a>, lookup: &'a L, fastest: Vehicle, search: &'a mut Search) -> Self {
        let (pickup, top_pace) = (task.scenario.pickup, fastest.speed.pace());
        let profile = task.network.profile(fastest, Load::Loaded);
        search.start_at(task.network, task.scenario.dropoff);
        search.run_to(
            pickup,
            Walk::on(task.network).backward(),
            |link, ends| profile.time(link, ends),
            |vertex| lookup.outward(pickup, vertex) * top_pace * TIE_BREAK,
        );
        Self { task, lookup, scouted: Some(search), top_pace }
    }

    /// No robot carries the package from `vertex` to the drop-off in less time.
    #[inline(always)]
    pub fn time_left(&self, vertex: VertexId) -> f64 {
        let Some(search) = self.scouted else { return 0.0 };
        if search.is_settled(vertex) {
            return search.cost(vertex);
        }
        // The search would have settled this vertex had a route through it been faster than the best one.
        let scenario = self.task.scenario;
        let by_best_route =
            search.cost(scenario.pickup) - self.lookup.outward(scenario.pickup, vertex) * self.top_pace;
        higher(self.lookup.inward(vertex, scenario.dropoff) * self.top_pace, by_best_route)
    }

    /// A robot with this pace and load needs at least this long from `from` to `to`.
    #[inline(always)]
    pub fn time_between(&self, from: VertexId, to: VertexId, pace: f64, load: Load) -> f64 {
        let by_length = self.lookup.inward(from, to) * pace;
        let is_delivery = load == Load::Loaded && to == self.task.scenario.dropoff;
        if is_delivery { higher(by_length, self.time_left(from)) } else { by_length }
    }
}
