//! Shortest distances between all pairs of vertices, and their stand-ins, behind one lookup interface.

mod cells;
mod dissection;
mod floyd_warshall;
mod hierarchy;
mod index;
mod matrix;
mod on_demand;
mod prepare;
mod search;
mod separator;
mod simd;
#[cfg(test)]
mod tests;
mod tree;

pub use cells::Cells;
pub use index::Index;
pub use matrix::Matrix;
pub use on_demand::OnDemand;
pub use prepare::{Blueprint, Budgets, PrepareError};
pub use search::Search;
pub use simd::{Simd, higher, lower};
pub use tree::Tree;

use crate::terrain::VertexId;

/// Shortest lengths over all lanes, rules aside, within a relative 1.2e-7; infinite where there is no route.
///
/// Both methods give the distance from their first vertex to their second. They differ in which end the
/// caller holds fixed over many calls, which tells an implementation what to keep close at hand.
pub trait Lookup {
    fn outward(&self, source: VertexId, to: VertexId) -> f64;

    #[inline(always)]
    fn inward(&self, from: VertexId, target: VertexId) -> f64 {
        self.outward(from, target)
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
