//! A scenario's latest trips. Each is wanted to choose a plan, to check it, and again for its routes.

use std::ops::Range;

use crate::distance::{Gauges, Lookup};
use crate::planner::router::{Gauged, Router};
use baton_terrain::travel::{Ends, Profile, Routes, Search, Vehicle};
use baton_terrain::{Load, VertexId};

const MOST_TRIPS: usize = 32;

#[derive(Debug)]
struct Trip {
    key: (Ends, Vehicle, Option<Load>),
    time: f64,
    vertices: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Trips {
    known: Vec<Trip>,
    vertices: Vec<VertexId>,
}

impl Trips {
    fn clear(&mut self) {
        self.known.clear();
        self.vertices.clear();
    }
}

/// A [`Gauged`] router for one scenario, which traces no trip twice.
pub struct Recalling<'a, 'g, L> {
    pub gauges: &'a mut Gauges<'g, L>,
    search: &'a mut Search,
    trips: &'a mut Trips,
}

impl<'a, 'g, L> Recalling<'a, 'g, L> {
    pub fn new(gauges: &'a mut Gauges<'g, L>, search: &'a mut Search, trips: &'a mut Trips) -> Self {
        trips.clear();
        Self { gauges, search, trips }
    }
}

impl<L: Lookup> Router for Recalling<'_, '_, L> {
    fn trace(
        &mut self,
        profile: Profile,
        ends: Ends,
        routes: Routes,
        path: &mut Vec<VertexId>,
    ) -> Option<f64> {
        let Self { gauges, search, trips } = self;
        let key = (ends, profile.vehicle, profile.load);
        if let Some(trip) = trips.known.iter().find(|trip| trip.key == key) {
            path.extend_from_slice(&trips.vertices[trip.vertices.clone()]);
            return Some(trip.time);
        }
        let start = path.len();
        let time = Gauged { gauges, search }.trace(profile, ends, routes, path)?;
        // A time that was read from a table comes without vertices, and is as quick to read again.
        if path.len() > start {
            if trips.known.len() == MOST_TRIPS {
                trips.clear();
            }
            let first = trips.vertices.len();
            trips.vertices.extend_from_slice(&path[start..]);
            trips.known.push(Trip { key, time, vertices: first..trips.vertices.len() });
        }
        Some(time)
    }
}
