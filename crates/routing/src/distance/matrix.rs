//! The distance matrix, and the two sparse ways to fill it.

use rayon::prelude::*;

use super::hierarchy::Hierarchy;
use super::simd::Simd;
use super::{Cells, Lookup};
use baton_terrain::control::{Cancelled, Progress};
use baton_terrain::travel::{Network, Search, Walk, lower};
use baton_terrain::{Terrain, VertexId};

/// One row a source. Rows and columns follow the contraction order, which keeps neighbours on the map
/// neighbours in memory.
#[derive(Debug)]
pub struct Matrix {
    slots: Vec<u32>,
    symmetric: bool,
    cells: Cells,
}

impl Matrix {
    /// `slots` gives each vertex's row and column.
    pub fn new(slots: Vec<u32>, symmetric: bool, cells: Cells) -> Self {
        Self { slots, symmetric, cells }
    }

    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    #[inline(always)]
    pub fn slot(&self, vertex: VertexId) -> usize {
        self.slots[vertex.index()] as usize
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> &[f32] {
        &self.cells[slot * self.slots.len()..][..self.slots.len()]
    }

    pub fn excerpt(&self, targets: &[VertexId]) -> Excerpt<'_> {
        let mut columns: Vec<_> = targets.iter().map(|&target| self.slot(target)).zip(0..).collect();
        columns.sort_unstable();
        Excerpt { matrix: self, columns }
    }
}

/// The distances to some targets. They are read in the order of memory, which the processor fetches ahead.
pub struct Excerpt<'a> {
    matrix: &'a Matrix,
    /// Each target's slot, and its place among the targets.
    columns: Vec<(usize, usize)>,
}

impl Excerpt<'_> {
    pub fn copy_row(&self, source: VertexId, distances: &mut [f32]) {
        let row = self.matrix.row(self.matrix.slot(source));
        self.columns.iter().for_each(|&(slot, place)| distances[place] = row[slot]);
    }
}

impl Lookup for Matrix {
    const IS_INSTANT: bool = true;

    #[inline(always)]
    fn outward(&self, source: VertexId, to: VertexId) -> f64 {
        f64::from(self.cells[self.slot(source) * self.slots.len() + self.slot(to)])
    }

    #[inline(always)]
    fn inward(&self, from: VertexId, target: VertexId) -> f64 {
        // A row is far kinder to the cache than a column.
        if self.symmetric { self.outward(target, from) } else { self.outward(from, target) }
    }
}

/// One search a row, for sparse terrains that have no small separators.
pub(super) fn fill_by_searches(
    terrain: &Terrain,
    cells: &mut [f32],
    progress: &Progress,
) -> Result<(), Cancelled> {
    let rows = cells.par_chunks_mut(terrain.vertex_count()).enumerate();
    rows.try_for_each_init(Search::default, |search, (source, row)| {
        search.fill_row(Walk::on(Network::open(terrain, &progress.cancel)), VertexId::new(source), row);
        progress.advance(1)
    })
}

/// Sources whose rows are computed together, one to a vector lane.
const SOURCES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Column([f64; SOURCES]);

impl Column {
    const UNREACHED: Self = Self([f64::INFINITY; SOURCES]);

    #[inline(always)]
    fn relax(&mut self, via: &Self, length: f64) {
        for lane in 0..SOURCES {
            self.0[lane] = lower(self.0[lane], via.0[lane] + length);
        }
    }
}

/// Every shortest route climbs the hierarchy and then descends, so one pass up from the sources and one pass
/// down over all vertices give whole rows with no queue. Sums stay in `f64` until they are stored.
pub(super) fn fill_top_down(
    hierarchy: &Hierarchy,
    cells: &mut [f32],
    simd: Simd,
    progress: &Progress,
) -> Result<(), Cancelled> {
    let size = hierarchy.tree().len();
    let bands = cells.par_chunks_mut(size * SOURCES).enumerate();
    let buffers = || (vec![Column::UNREACHED; size], vec![false; size]);
    bands.try_for_each_init(buffers, |(columns, climbed), (band, rows)| {
        let sources = band * SOURCES..band * SOURCES + rows.len() / size;
        simd.run(
            #[inline(always)]
            || {
                climb(hierarchy, sources.clone(), columns, climbed);
                progress.cancel.check()?;
                descend(hierarchy, columns, climbed);
                progress.cancel.check().map(|()| transpose(columns, rows))
            },
        )?;
        progress.advance(sources.len())
    })
}

#[inline(always)]
fn climb(
    hierarchy: &Hierarchy,
    sources: std::ops::Range<usize>,
    columns: &mut [Column],
    climbed: &mut [bool],
) {
    for (lane, source) in sources.clone().enumerate() {
        for rank in hierarchy.tree().ancestors(source) {
            if std::mem::replace(&mut climbed[rank], true) {
                break;
            }
            columns[rank] = Column::UNREACHED;
        }
        columns[source].0[lane] = 0.0;
    }
    for rank in (sources.start..columns.len()).filter(|&rank| climbed[rank]) {
        let from = columns[rank];
        for (above, length) in hierarchy.up().of(rank) {
            columns[above].relax(&from, length);
        }
    }
}

#[inline(always)]
fn descend(hierarchy: &Hierarchy, columns: &mut [Column], climbed: &mut [bool]) {
    for rank in (0..columns.len()).rev() {
        let mut column = if std::mem::take(&mut climbed[rank]) { columns[rank] } else { Column::UNREACHED };
        for (above, length) in hierarchy.down().of(rank) {
            column.relax(&columns[above], length);
        }
        columns[rank] = column;
    }
}

#[inline(always)]
fn transpose(columns: &[Column], rows: &mut [f32]) {
    // A tile of columns stays in the first-level cache while each row takes its share.
    const TILE: usize = 128;
    for (number, tile) in columns.chunks(TILE).enumerate() {
        for (lane, row) in (0..SOURCES).zip(rows.chunks_mut(columns.len())) {
            for (cell, column) in row[number * TILE..].iter_mut().zip(tile) {
                *cell = column.0[lane] as f32;
            }
        }
    }
}
