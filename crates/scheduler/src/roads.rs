//! Exact driving times on the terrain itself, for the few trips that no matrix covers.

use std::ops::ControlFlow;

use baton_routing::distance::{Gauges, Table};
use baton_routing::planner::{Gauged, Router, Setting};
use baton_terrain::travel::{Ends, Network, Routes, Search, SortedSet, Vehicle, Walk};
use baton_terrain::{Load, VertexId};

use crate::model::{Seconds, Shift};

pub struct Roads<'a> {
    network: Network<'a>,
    gauges: Gauges<'a, Option<&'a Table>>,
    search: Search,
}

/// The nearest of some vertices.
#[derive(Debug, Clone, Copy)]
pub struct Nearest {
    pub at: VertexId,
    pub time: Seconds,
}

impl<'a> Roads<'a> {
    pub fn new(setting: &'a Setting, shift: &'a Shift) -> Self {
        let network = shift.network(*setting);
        Self {
            network,
            gauges: Gauges::new(network, Some(setting.atlas), &setting.table),
            search: Search::default(),
        }
    }

    /// Infinite if there is no way. With no `load`, the better of empty and loaded on each lane.
    pub fn time(&mut self, vehicle: Vehicle, load: impl Into<Option<Load>>, ends: Ends) -> Seconds {
        self.drive(vehicle, load.into(), ends, Routes::Omitted, &mut Vec::new())
            .map_or(Seconds::INFINITY, Seconds)
    }

    pub fn nearest(
        &mut self,
        vehicle: Vehicle,
        load: Load,
        from: VertexId,
        among: &SortedSet<VertexId>,
    ) -> Option<Nearest> {
        let (profile, mut found) = (self.network.profile(vehicle, load), None);
        self.search.start_at(self.network, from);
        self.search.run(
            Walk::on(self.network),
            |link, ends| profile.time(link, ends),
            |_| 0.0,
            |at, time, _| {
                found = among.contains(at).then_some(Nearest { at, time: Seconds(time) });
                if found.is_some() || among.is_empty() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        );
        found
    }

    /// Ends included.
    pub fn route(&mut self, vehicle: Vehicle, load: Load, ends: Ends) -> Option<Vec<VertexId>> {
        let mut route = Vec::new();
        self.drive(vehicle, Some(load), ends, Routes::Listed, &mut route).map(|_| route)
    }

    fn drive(
        &mut self,
        vehicle: Vehicle,
        load: Option<Load>,
        ends: Ends,
        routes: Routes,
        path: &mut Vec<VertexId>,
    ) -> Option<f64> {
        if ends.0 == ends.1 {
            path.push(ends.0);
            return Some(0.0);
        }
        let mut router = Gauged { gauges: &mut self.gauges, search: &mut self.search };
        router.drive(self.network.profile(vehicle, load), ends, routes, path)
    }
}
