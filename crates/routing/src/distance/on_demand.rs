//! Distances without preprocessing: a search for each fixed end, when it is first asked for.

use std::cell::RefCell;

use foldhash::HashMap;

use super::Lookup;
use baton_terrain::control::Cancel;
use baton_terrain::travel::{Network, Search, Walk};
use baton_terrain::{Terrain, VertexId};

/// Serves one scenario. It rounds as the matrix does, so the planner makes the same choices with either.
pub struct OnDemand<'a> {
    terrain: &'a Terrain,
    cancel: &'a Cancel,
    known: RefCell<Known>,
}

#[derive(PartialEq)]
enum End {
    Source,
    Target,
}

#[derive(Default)]
struct Known {
    search: Search,
    /// By fixed end, and whether that end is the target.
    rows: HashMap<(VertexId, bool), Vec<f32>>,
}

impl<'a> OnDemand<'a> {
    /// Once `cancel` is set, answers are arbitrary, and the caller must discard what it made of them.
    pub fn new(terrain: &'a Terrain, cancel: &'a Cancel) -> Self {
        Self { terrain, cancel, known: RefCell::default() }
    }

    fn distance(&self, fixed: VertexId, end: End, other: VertexId) -> f64 {
        if self.cancel.check().is_err() {
            return f64::INFINITY;
        }
        let backward = end == End::Target && !self.terrain.traits().symmetric;
        let Known { search, rows } = &mut *self.known.borrow_mut();
        let row = rows.entry((fixed, backward)).or_insert_with(|| {
            let walk = Walk::on(Network::open(self.terrain, self.cancel));
            let mut row = vec![0.0; self.terrain.vertex_count()];
            search.fill_row(if backward { walk.backward() } else { walk }, fixed, &mut row);
            row
        });
        f64::from(row[other.index()])
    }
}

impl Lookup for OnDemand<'_> {
    fn outward(&self, source: VertexId, to: VertexId) -> f64 {
        self.distance(source, End::Source, to)
    }

    fn inward(&self, from: VertexId, target: VertexId) -> f64 {
        self.distance(target, End::Target, from)
    }
}
