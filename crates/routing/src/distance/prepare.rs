//! Deciding what table a terrain gets, and how to compute it.

use super::hierarchy::{Hierarchy, Skeleton};
use super::{Cells, Index, Matrix, Simd, Table, floyd_warshall, index, matrix};
use baton_terrain::Terrain;
use baton_terrain::control::{Cancelled, Progress, Stage};

/// The most bytes that one terrain's table may take.
#[derive(Debug, Clone, Copy)]
pub struct Budgets {
    pub matrix: u64,
    pub index: u64,
}

impl Budgets {
    pub const DEFAULT: Self = Self { matrix: 4 << 30, index: 6 << 30 };

    pub fn matrix_bytes(terrain: &Terrain) -> u64 {
        4 * (terrain.vertex_count() as u64).pow(2)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum PrepareError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("no memory for the distance table: {0}")]
    Memory(#[from] std::io::Error),
}

#[derive(Debug)]
pub(super) enum Method {
    FloydWarshall,
    Searches,
    TopDown(Hierarchy),
    Labels(Hierarchy),
}

/// A table whose size is known and whose memory is not yet taken.
#[derive(Debug)]
pub struct Blueprint<'a> {
    pub(super) terrain: &'a Terrain,
    pub(super) method: Method,
    pub(super) simd: Simd,
}

impl<'a> Blueprint<'a> {
    /// `None` if neither a matrix nor an index fits its budget, or if `f32` cannot hold the distances.
    pub fn new(
        terrain: &'a Terrain,
        budgets: Budgets,
        progress: &Progress,
    ) -> Result<Option<Self>, Cancelled> {
        let (size, links) = (terrain.vertex_count() as u64, terrain.forward().link_count() as u64);
        let with = |method| Self { terrain, method, simd: Simd::default() };
        if !terrain.traits().fits_f32 {
            return Ok(None);
        }
        if Budgets::matrix_bytes(terrain) > budgets.matrix {
            if 4 * size > budgets.index {
                return Ok(None);
            }
            let hierarchy = Hierarchy::new(terrain, Skeleton::usual_triangles(size), progress)?;
            return Ok(hierarchy
                .map(Method::Labels)
                .map(with)
                .filter(|index| index.bytes() <= budgets.index));
        }
        let method = if size <= 64 || 16 * links >= size * size {
            Method::FloydWarshall
        } else {
            let cost_of_searches = size * (links + 16 * size);
            Hierarchy::new(terrain, cost_of_searches, progress)?.map_or(Method::Searches, Method::TopDown)
        };
        Ok(Some(with(method)))
    }

    fn cell_count(&self) -> usize {
        match &self.method {
            Method::Labels(hierarchy) => {
                Index::label_lengths(hierarchy.tree(), self.terrain.traits().symmetric).sum()
            }
            _ => self.terrain.vertex_count().pow(2),
        }
    }

    pub fn bytes(&self) -> u64 {
        (self.cell_count() * size_of::<f32>()) as u64
    }

    pub fn build(self, progress: &Progress) -> Result<Table, PrepareError> {
        let mut cells = Cells::new(self.cell_count())?;
        let Self { terrain, method, simd } = self;
        let (size, symmetric) = (terrain.vertex_count(), terrain.traits().symmetric);
        progress.begin(Stage::Computing, size);
        let slots = match method {
            Method::FloydWarshall => {
                floyd_warshall::fill(terrain.forward(), &mut cells, simd, progress)?;
                (0..size as u32).collect()
            }
            Method::Searches => {
                matrix::fill_by_searches(terrain, &mut cells, progress)?;
                (0..size as u32).collect()
            }
            Method::TopDown(hierarchy) => {
                matrix::fill_top_down(&hierarchy, &mut cells, simd, progress)?;
                hierarchy.tree().ranks().to_vec()
            }
            Method::Labels(hierarchy) => {
                progress.begin(Stage::Computing, if symmetric { size } else { 2 * size });
                index::fill(&hierarchy, symmetric, &mut cells, simd, progress)?;
                return Ok(Table::Index(Index::new(hierarchy.into_tree(), symmetric, cells)));
            }
        };
        Ok(Table::Matrix(Matrix::new(slots, symmetric, cells)))
    }
}
