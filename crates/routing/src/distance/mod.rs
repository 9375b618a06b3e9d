//! Tables that answer or bound a trip's length or time.

mod atlas;
mod cells;
mod dissection;
mod floyd_warshall;
mod gauge;
mod hierarchy;
mod index;
mod matrix;
mod on_demand;
mod part;
mod prepare;
mod separator;
mod simd;
#[cfg(test)]
mod tests;
mod times;
mod tree;

pub use atlas::Atlas;
pub use cells::Cells;
pub use gauge::{Gauge, Gauges, standard_form};
pub use index::Index;
pub use matrix::Matrix;
pub use on_demand::OnDemand;
pub use prepare::{Blueprint, Budgets, PrepareError};
pub use simd::Simd;
pub use times::TimeTable;
pub use tree::Tree;

use baton_terrain::VertexId;

/// Shortest lengths over all lanes, rules aside, within a relative 1.2e-7; infinite where there is no route.
///
/// Both methods give the distance from their first vertex to their second. They differ in which end the
/// caller holds fixed over many calls, which tells an implementation what to keep close at hand.
pub trait Lookup {
    /// Any pair takes one read.
    const IS_INSTANT: bool = false;

    fn outward(&self, source: VertexId, to: VertexId) -> f64;

    #[inline(always)]
    fn inward(&self, from: VertexId, target: VertexId) -> f64 {
        self.outward(from, target)
    }
}

/// Knows nothing, which turns every guided search into a plain one.
pub struct Blind;

impl Lookup for Blind {
    #[inline(always)]
    fn outward(&self, _: VertexId, _: VertexId) -> f64 {
        0.0
    }
}

/// What preprocessing makes of a terrain.
#[derive(Debug)]
pub enum Table {
    Matrix(Matrix),
    Index(Index),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TableKind {
    Matrix,
    Index,
}

impl Table {
    pub fn kind(&self) -> TableKind {
        match self {
            Self::Matrix(_) => TableKind::Matrix,
            Self::Index(_) => TableKind::Index,
        }
    }

    pub fn cells(&self) -> &Cells {
        match self {
            Self::Matrix(matrix) => matrix.cells(),
            Self::Index(index) => index.cells(),
        }
    }

    pub fn bytes(&self) -> u64 {
        size_of_val(&self.cells()[..]) as u64
    }
}

impl Lookup for Option<&Table> {
    fn outward(&self, source: VertexId, to: VertexId) -> f64 {
        match self {
            Some(Table::Matrix(matrix)) => matrix.outward(source, to),
            Some(Table::Index(index)) => index.outward(source, to),
            None => 0.0,
        }
    }
}
