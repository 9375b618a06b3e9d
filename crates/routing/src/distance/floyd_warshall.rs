//! The paper's preprocessing: O(m³), and the fastest way for small or dense terrains.

use rayon::prelude::*;

use super::simd::{Simd, relax_row};
use baton_terrain::Graph;
use baton_terrain::control::{Cancelled, Progress};
use baton_terrain::travel::lower;

pub fn fill(graph: &Graph, cells: &mut [f32], simd: Simd, progress: &Progress) -> Result<(), Cancelled> {
    let size = graph.vertex_count();
    let mut lengths = vec![f64::INFINITY; size * size];
    for (vertex, row) in graph.vertices().zip(lengths.chunks_mut(size)) {
        row[vertex.index()] = 0.0;
        for link in graph.links(vertex) {
            row[link.head.index()] = lower(row[link.head.index()], link.length);
        }
    }
    for via in 0..size {
        let from_via = lengths[via * size..][..size].to_vec();
        lengths.par_chunks_mut(size).with_min_len(128).for_each(|row| {
            simd.run(
                #[inline(always)]
                || relax_row(row, row[via], &from_via),
            );
        });
        progress.advance(1)?;
    }
    cells.iter_mut().zip(lengths).for_each(|(cell, length)| *cell = length as f32);
    Ok(())
}
