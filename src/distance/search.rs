//! The buffers of Dijkstra's algorithm and A*, reused so that a search allocates nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::terrain::{Graph, VertexId};

#[derive(Debug, Clone, Copy, Default)]
struct Mark {
    cost: f64,
    tag: u32,
    /// Twice the round in which the vertex was reached, plus one while it waits in the queue.
    stamp: u32,
}

/// Each vertex has a cost and a tag, which is the caller's to use: a previous vertex, say, or a robot.
#[derive(Debug, Default)]
pub struct Search {
    marks: Vec<Mark>,
    /// A key's bits above a vertex. Keys are never negative, so their bits sort as they do.
    queue: BinaryHeap<Reverse<u128>>,
    round: u32,
    /// Vertices settled over all searches, which shows a speed-up without a clock.
    pub settled: u64,
}

impl Search {
    pub fn reset(&mut self, vertex_count: usize) {
        if self.marks.len() < vertex_count || self.round == u32::MAX / 2 {
            self.marks = vec![Mark::default(); vertex_count];
            self.round = 0;
        }
        self.round += 1;
        self.queue.clear();
    }

    /// The lowest cost found so far; infinite for a vertex that was not reached.
    #[inline]
    pub fn cost(&self, vertex: VertexId) -> f64 {
        let mark = &self.marks[vertex.index()];
        if mark.stamp / 2 == self.round { mark.cost } else { f64::INFINITY }
    }

    #[inline]
    pub fn tag(&self, vertex: VertexId) -> usize {
        self.marks[vertex.index()].tag as usize
    }

    #[inline]
    pub fn is_settled(&self, vertex: VertexId) -> bool {
        self.marks[vertex.index()].stamp == self.round * 2
    }

    /// Queues `vertex` if `cost` improves on it. `remaining` is A*'s lower bound on the cost still to come.
    ///
    /// A settled vertex is queued again if need be, so a bound that rounding made inconsistent does no harm.
    #[inline(always)]
    pub fn offer(&mut self, vertex: VertexId, cost: f64, tag: usize, remaining: impl FnOnce() -> f64) {
        if cost < self.cost(vertex) {
            let key = cost + remaining();
            if key < f64::INFINITY {
                self.marks[vertex.index()] = Mark { cost, tag: tag as u32, stamp: self.round * 2 + 1 };
                self.queue.push(Reverse(u128::from(key.to_bits()) << 64 | vertex.index() as u128));
            }
        }
    }

    /// Settles the vertex with the lowest key, unless that key is `limit` or more, and gives its cost.
    #[inline(always)]
    pub fn settle_below(&mut self, limit: f64) -> Option<(VertexId, f64)> {
        while let Some(Reverse(entry)) = self.queue.pop() {
            if f64::from_bits((entry >> 64) as u64) >= limit {
                return None;
            }
            let vertex = VertexId::new(entry as u32 as usize);
            let mark = &mut self.marks[vertex.index()];
            if mark.stamp % 2 == 1 {
                mark.stamp -= 1;
                self.settled += 1;
                return Some((vertex, mark.cost));
            }
        }
        None
    }

    #[inline(always)]
    pub fn settle(&mut self) -> Option<(VertexId, f64)> {
        self.settle_below(f64::INFINITY)
    }

    /// Fills `row` with the shortest lengths from `source`.
    pub fn fill_row(&mut self, graph: &Graph, source: VertexId, row: &mut [f32]) {
        row.fill(f32::INFINITY);
        self.reset(graph.vertex_count());
        self.offer(source, 0.0, 0, || 0.0);
        while let Some((vertex, length)) = self.settle() {
            row[vertex.index()] = length as f32;
            for link in graph.links(vertex) {
                self.offer(link.head, length + link.length, 0, || 0.0);
            }
        }
    }
}
