//! Dijkstra's algorithm and A*, generic over what a lane costs and over a bound on the rest of the way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use super::{Ends, Network, Profile, TIE_BREAK};
use crate::{Link, VertexId};

/// How many vertices are settled between two looks at the cancel flag.
const CHECK_EVERY: u64 = 1024;

#[derive(Debug, Clone, Copy, Default)]
struct Mark {
    cost: f64,
    tag: u32,
    /// Twice the round in which the vertex was reached, plus one while it waits in the queue.
    stamp: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Direction {
    Forward,
    Backward,
}

/// What a vertex's tag says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Tags {
    Start,
    Previous,
}

/// How a search goes. By default forward and without end, each vertex with the tag of the start that it came from.
#[derive(Debug, Clone, Copy)]
pub struct Walk<'a> {
    network: Network<'a>,
    direction: Direction,
    tags: Tags,
    horizon: f64,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    pub fn on(network: Network<'a>) -> Self {
        Self { network, direction: Direction::Forward, tags: Tags::Start, horizon: f64::INFINITY }
    }

    /// Against the lanes.
    #[inline(always)]
    pub fn backward(self) -> Self {
        Self { direction: Direction::Backward, ..self }
    }

    /// Tags each vertex with the one before it, for [`Search::trail`].
    #[inline(always)]
    pub fn leaving_a_trail(self) -> Self {
        Self { tags: Tags::Previous, ..self }
    }

    /// Settles only vertices whose cost and bound add up to less than this.
    #[inline(always)]
    pub fn below(self, horizon: f64) -> Self {
        Self { horizon, ..self }
    }
}

/// The buffers of a search, reused so that it allocates nothing.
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
    pub const BYTES_PER_VERTEX: usize = size_of::<Mark>();

    pub fn reset(&mut self, vertex_count: usize) {
        if self.marks.len() < vertex_count || self.round == u32::MAX / 2 {
            self.marks = vec![Mark::default(); vertex_count];
            self.round = 0;
        }
        self.round += 1;
        self.queue.clear();
    }

    /// A new search from one vertex, which is its own tag.
    #[inline]
    pub fn start_at(&mut self, network: Network, start: VertexId) {
        self.reset(network.terrain.vertex_count());
        self.offer(start, 0.0, start.index(), || 0.0);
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

    /// From a settled vertex back to a start that is its own tag.
    pub fn trail(&self, end: VertexId) -> impl Iterator<Item = VertexId> {
        let previous =
            |&vertex: &VertexId| Some(VertexId::new(self.tag(vertex))).filter(|&before| before != vertex);
        std::iter::successors(Some(end), previous)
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
                self.queue.push(entry(key, vertex));
            }
        }
    }

    /// Settles the vertex with the lowest key, unless that key is `limit` or more, and gives its cost.
    #[inline(always)]
    pub fn settle_below(&mut self, limit: f64) -> Option<(VertexId, f64)> {
        while f64::from_bits((self.queue.peek()?.0 >> 64) as u64) < limit {
            let vertex = VertexId::new(self.queue.pop()?.0 as u32 as usize);
            let mark = &mut self.marks[vertex.index()];
            if mark.stamp % 2 == 1 {
                mark.stamp -= 1;
                self.settled += 1;
                return Some((vertex, mark.cost));
            }
        }
        None
    }

    /// Settles vertices from what was offered, showing `visit` each one's cost and tag, until that breaks off.
    /// Gives the cost there. A later call goes on from where this one ended.
    #[inline(always)]
    pub fn run(
        &mut self,
        walk: Walk,
        cost: impl Fn(&Link, Ends) -> f64,
        bound: impl Fn(VertexId) -> f64,
        mut visit: impl FnMut(VertexId, f64, usize) -> ControlFlow<()>,
    ) -> Option<f64> {
        let (terrain, is_forward) = (walk.network.terrain, walk.direction == Direction::Forward);
        let graph = if is_forward { terrain.forward() } else { terrain.backward() };
        while let Some((vertex, so_far)) = self.settle_below(walk.horizon) {
            let tag = self.tag(vertex);
            for link in graph.links(vertex) {
                let ends = if is_forward { (vertex, link.head) } else { (link.head, vertex) };
                let tag = if walk.tags == Tags::Start { tag } else { vertex.index() };
                self.offer(link.head, so_far + cost(link, ends), tag, || bound(link.head));
            }
            if visit(vertex, so_far, tag).is_break() {
                return Some(so_far);
            }
            if self.settled.is_multiple_of(CHECK_EVERY) {
                walk.network.cancel.check().ok()?;
            }
        }
        None
    }

    /// [`Self::run`] until `goal` is settled, or with `None` to the end.
    #[inline(always)]
    pub fn run_to(
        &mut self,
        goal: impl Into<Option<VertexId>>,
        walk: Walk,
        cost: impl Fn(&Link, Ends) -> f64,
        bound: impl Fn(VertexId) -> f64,
    ) -> Option<f64> {
        let goal = goal.into();
        let visit = |vertex, _, _| {
            if Some(vertex) == goal { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        self.run(walk, cost, bound, visit)
    }

    /// Sorts the waiting vertices by another bound, so that a search can go on toward another goal.
    pub fn aim(&mut self, bound: impl Fn(VertexId) -> f64) {
        let mut waiting = std::mem::take(&mut self.queue).into_vec();
        waiting.retain_mut(|old| {
            let vertex = VertexId::new(old.0 as u32 as usize);
            !self.is_settled(vertex) && {
                *old = entry(self.cost(vertex) + bound(vertex), vertex);
                true
            }
        });
        self.queue = waiting.into();
    }

    /// The fastest trip's time. Its vertices are then the [`Self::trail`] from `to`.
    #[inline]
    pub fn trip(
        &mut self,
        profile: Profile,
        (from, to): Ends,
        bound: impl Fn(VertexId) -> f64,
    ) -> Option<f64> {
        self.start_at(profile.network, from);
        let walk = Walk::on(profile.network).leaving_a_trail();
        self.run_to(to, walk, |link, ends| profile.time(link, ends), |vertex| bound(vertex) * TIE_BREAK)
    }

    /// Fills `row` with the shortest lengths from `start`, or with a backward walk to it.
    pub fn fill_row(&mut self, walk: Walk, start: VertexId, row: &mut [f32]) {
        row.fill(f32::INFINITY);
        self.start_at(walk.network, start);
        let record = |vertex: VertexId, length, _| {
            row[vertex.index()] = length as f32;
            ControlFlow::Continue(())
        };
        self.run(walk, |link, _| link.length, |_| 0.0, record);
    }
}

#[inline(always)]
fn entry(key: f64, vertex: VertexId) -> Reverse<u128> {
    Reverse(u128::from(key.to_bits()) << 64 | vertex.index() as u128)
}
