//! Nested dissection: a contraction order in which each separator follows the parts that it separates.

use rayon::prelude::*;

use super::separator;
use crate::control::{Cancelled, Progress};
use crate::terrain::Terrain;

const NONE: u32 = u32::MAX;
/// Parts up to this size are not worth a separator.
const SMALL: usize = 6;

/// Part of a terrain as a simple undirected graph, its vertices numbered from zero.
#[derive(Default)]
pub struct Part {
    /// Each vertex's number in the terrain.
    originals: Vec<u32>,
    ends: Vec<u32>,
    pub neighbours: Vec<u32>,
}

impl Part {
    pub fn whole(terrain: &Terrain) -> Self {
        let mut part = Self::default();
        let mut heads = Vec::new();
        for vertex in terrain.forward().vertices() {
            let links = terrain.forward().links(vertex).iter().chain(terrain.backward().links(vertex));
            heads.extend(links.filter(|link| link.head != vertex).map(|link| link.head.index() as u32));
            heads.sort_unstable();
            heads.dedup();
            part.push(vertex.index() as u32, heads.drain(..));
        }
        part
    }

    fn push(&mut self, original: u32, neighbours: impl Iterator<Item = u32>) {
        self.originals.push(original);
        self.neighbours.extend(neighbours);
        self.ends.push(self.neighbours.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.originals.len()
    }

    /// Where the neighbours of `vertex` lie in `neighbours`.
    #[inline]
    pub fn span(&self, vertex: usize) -> std::ops::Range<usize> {
        vertex.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[vertex] as usize
    }

    #[inline]
    pub fn around(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.span(vertex)].iter().map(|&neighbour| neighbour as usize)
    }

    /// The connected parts that remain without `removed`.
    fn split(&self, removed: &[usize]) -> Vec<Self> {
        const REMOVED: u32 = NONE - 1;
        let mut numbers = vec![NONE; self.len()];
        removed.iter().for_each(|&vertex| numbers[vertex] = REMOVED);
        let mut parts = Vec::new();
        let mut members = Vec::new();
        for start in 0..self.len() {
            if numbers[start] != NONE {
                continue;
            }
            let mut part = Self::default();
            numbers[start] = 0;
            members.clear();
            members.push(start);
            while let Some(&vertex) = members.get(part.len()) {
                let neighbours = self.around(vertex).map(|neighbour| {
                    if numbers[neighbour] == NONE {
                        numbers[neighbour] = members.len() as u32;
                        members.push(neighbour);
                    }
                    numbers[neighbour]
                });
                part.push(self.originals[vertex], neighbours.filter(|&number| number != REMOVED));
            }
            parts.push(part);
        }
        parts
    }
}

/// The vertices in the order in which to contract them.
pub fn order(whole: &Part, progress: &Progress) -> Result<Vec<u32>, Cancelled> {
    let mut order = vec![0; whole.len()];
    order_parts(whole.split(&[]), &mut order, progress)?;
    Ok(order)
}

fn order_parts(parts: Vec<Part>, mut order: &mut [u32], progress: &Progress) -> Result<(), Cancelled> {
    let is_large = order.len() > 512;
    let shares = parts.into_iter().filter_map(|part| Some((order.split_off_mut(..part.len())?, part)));
    let order_share = |(share, part)| order_connected(part, share, progress);
    if is_large {
        shares.collect::<Vec<_>>().into_par_iter().try_for_each(order_share)
    } else {
        { shares }.try_for_each(order_share)
    }
}

fn order_connected(part: Part, order: &mut [u32], progress: &Progress) -> Result<(), Cancelled> {
    let last = if part.len() <= SMALL {
        let mut all: Vec<_> = (0..part.len()).collect();
        all.sort_by_key(|&vertex| part.span(vertex).len());
        all
    } else {
        separator::find(&part, &progress.cancel)?
    };
    let (rest, tail) = order.split_at_mut(part.len() - last.len());
    tail.iter_mut().zip(&last).for_each(|(slot, &vertex)| *slot = part.originals[vertex]);
    progress.advance(last.len())?;
    let parts = part.split(&last);
    drop(part);
    order_parts(parts, rest, progress)
}
