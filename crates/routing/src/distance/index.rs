//! Hub labels, for terrains whose matrix would be too large.
//!
//! A vertex's hubs are its ancestors in the elimination tree, so a label needs no hub ids: it is an array of
//! distances by depth, and a lookup is the smallest sum over the part that two labels share.

use rayon::prelude::*;

use super::hierarchy::{Hierarchy, Shortcuts};
use super::simd::{Simd, relax_row};
use super::{Cells, Lookup, Tree};
use baton_terrain::VertexId;
use baton_terrain::control::{Cancelled, Progress};
use baton_terrain::travel::lower;

/// Labels are padded with infinity to a multiple of this, so that lookups work in whole vectors.
const LANES: usize = 16;

#[derive(Debug)]
pub struct Index {
    tree: Tree,
    /// Where each rank's label to its hubs starts, and then where the last one ends.
    starts: Vec<usize>,
    /// Where the labels from hubs start: after the labels to hubs, or at 0 if they are the same.
    inbound: usize,
    cells: Cells,
}

impl Index {
    /// The length of each label, in the order in which they are stored.
    pub fn label_lengths(tree: &Tree, symmetric: bool) -> impl Iterator<Item = usize> {
        let ranks = (0..tree.len()).cycle().take(if symmetric { tree.len() } else { 2 * tree.len() });
        ranks.map(|rank| tree.depth(rank).next_multiple_of(LANES))
    }

    pub fn new(tree: Tree, symmetric: bool, cells: Cells) -> Self {
        let mut starts = vec![0];
        for length in Self::label_lengths(&tree, true) {
            starts.push(starts[starts.len() - 1] + length);
        }
        let inbound = if symmetric { 0 } else { starts[tree.len()] };
        Self { tree, starts, inbound, cells }
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn cells(&self) -> &Cells {
        &self.cells
    }
}

impl Lookup for Index {
    #[inline(always)]
    fn outward(&self, source: VertexId, to: VertexId) -> f64 {
        let (source, to) = (self.tree.rank(source), self.tree.rank(to));
        let shared = self.tree.shared_depth(source, to);
        let label =
            |start: usize| self.cells[start..][..shared.next_multiple_of(LANES)].as_chunks::<LANES>().0;
        let (up, down) = (label(self.starts[source]), label(self.inbound + self.starts[to]));
        let mut least = [f32::INFINITY; LANES];
        for (up, down) in up[..shared / LANES].iter().zip(down) {
            for lane in 0..LANES {
                least[lane] = lower(least[lane], up[lane] + down[lane]);
            }
        }
        if let (Some(up), Some(down)) = (up.get(shared / LANES), down.get(shared / LANES)) {
            let shared_lanes = (shared % LANES) as u32;
            for lane in 0..LANES {
                let unshared = if (lane as u32) < shared_lanes { 0.0 } else { f32::INFINITY };
                least[lane] = lower(least[lane], up[lane] + down[lane] + unshared);
            }
        }
        // Distances are never negative, so their bits sort as they do, and integer minima vectorise.
        f64::from(f32::from_bits(least.iter().fold(u32::MAX, |least, sum| least.min(sum.to_bits()))))
    }
}

pub(super) fn fill(
    hierarchy: &Hierarchy,
    symmetric: bool,
    mut cells: &mut [f32],
    simd: Simd,
    progress: &Progress,
) -> Result<(), Cancelled> {
    let tree = hierarchy.tree();
    // Each run of ranks first repeats the labels of its ancestors, so runs are few.
    let run_length = tree.len().div_ceil(4 * rayon::current_num_threads());
    let mut runs = Vec::new();
    for shortcuts in [hierarchy.up(), hierarchy.down()].into_iter().take(if symmetric { 1 } else { 2 }) {
        let lengths: Vec<_> = Index::label_lengths(tree, true).collect();
        for (run, lengths) in lengths.chunks(run_length).enumerate() {
            let ranks = run * run_length..run * run_length + lengths.len();
            runs.extend(cells.split_off_mut(..lengths.iter().sum()).map(|labels| (shortcuts, ranks, labels)));
        }
    }
    runs.into_par_iter().try_for_each(|(shortcuts, ranks, mut labels)| {
        let mut lineage = Lineage::new(tree, shortcuts, simd);
        for rank in tree.ancestors(ranks.end - 1).skip(1).collect::<Vec<_>>().into_iter().rev() {
            lineage.label(rank);
            progress.cancel.check()?;
        }
        ranks.rev().try_for_each(|rank| {
            let label = lineage.label(rank);
            let start = labels.len() - label.len().next_multiple_of(LANES);
            let (used, padding) = labels.split_off_mut(start..).unwrap_or_default().split_at_mut(label.len());
            used.iter_mut().zip(label).for_each(|(cell, &length)| *cell = length as f32);
            padding.fill(f32::INFINITY);
            progress.advance(1)
        })
    })
}

/// The unrounded labels along one path down from a root.
pub(super) struct Lineage<'a> {
    tree: &'a Tree,
    shortcuts: &'a Shortcuts,
    labels: Vec<Vec<f64>>,
    simd: Simd,
}

impl<'a> Lineage<'a> {
    pub fn new(tree: &'a Tree, shortcuts: &'a Shortcuts, simd: Simd) -> Self {
        Self { tree, shortcuts, labels: Vec::new(), simd }
    }

    /// The label of `rank`, whose ancestors must be the latest vertices labelled at their depths.
    pub fn label(&mut self, rank: usize) -> &[f64] {
        let depth = self.tree.depth(rank);
        if self.labels.len() < depth {
            self.labels.push(vec![0.0; depth]);
        }
        let (above, rest) = self.labels.split_at_mut(depth - 1);
        let label = &mut rest[0];
        self.simd.run(
            #[inline(always)]
            || {
                label[..depth - 1].fill(f64::INFINITY);
                for (hub, length) in self.shortcuts.of(rank) {
                    relax_row(label, length, &above[self.tree.depth(hub) - 1]);
                }
            },
        );
        label
    }
}
