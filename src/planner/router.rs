//! One robot's fastest way from one vertex to another, timed in `f64`.

use super::guide::{Guide, TIE_BREAK};
use crate::distance::{Lookup, Search};
use crate::terrain::{Load, Speed, VertexId};

/// Whole numbers below this are exact in `f32`.
const EXACT_IN_F32: f64 = (1 << f32::MANTISSA_DIGITS) as f64;
/// How far rounding in the table can put a shortest route above its entry.
const ROUNDING: f64 = 1.0 + 2e-7;

#[derive(Clone, Copy)]
pub struct Trip {
    pub from: VertexId,
    pub to: VertexId,
    pub speed: Speed,
    pub load: Load,
}

pub struct Router<'a, L> {
    pub guide: &'a Guide<'a, L>,
    pub search: &'a mut Search,
    /// Whether time is length over speed on every open lane, so that routes can be read from the table.
    pub trusts_table: bool,
}

impl<L: Lookup> Router<'_, L> {
    /// The trip's time, or `None` if there is no way. With `wants_path`, appends its vertices to `path`.
    #[inline(always)]
    pub fn drive(&mut self, trip: Trip, wants_path: bool, path: &mut Vec<VertexId>) -> Option<f64> {
        let start = path.len();
        let read = if self.trusts_table { self.read_length(trip, wants_path, path) } else { None };
        let time = match read {
            Some(length) => length / trip.speed.get(),
            None => {
                path.truncate(start);
                let time = self.search_time(trip, path)?;
                // Timed as a route read from the table is, so that asking for routes changes no bit.
                if self.trusts_table {
                    self.length_of(trip, &path[start..])? / trip.speed.get()
                } else {
                    time
                }
            }
        };
        if wants_path {
            path[start..].reverse();
        } else {
            path.truncate(start);
        }
        Some(time)
    }

    /// Walks back from the trip's end along lanes that the table shows to be on a shortest route.
    ///
    /// Distances must fall strictly, so the walk cannot circle on lanes of no length, and the sum is checked,
    /// so it cannot stray through rounding. Either of those, or a closure, leaves the trip to a search.
    #[inline(always)]
    fn read_length(&self, trip: Trip, wants_path: bool, path: &mut Vec<VertexId>) -> Option<f64> {
        let Guide { job, lookup, .. } = *self.guide;
        let shortest = Some(lookup.outward(trip.from, trip.to)).filter(|length| length.is_finite())?;
        let is_exact = job.terrain.traits().whole_lengths && shortest < EXACT_IN_F32;
        if is_exact && !wants_path && job.scenario.closed_lanes.is_empty() {
            return Some(shortest);
        }
        let (mut vertex, mut left, mut length) = (trip.to, shortest, 0.0);
        path.push(vertex);
        while vertex != trip.from {
            let mut best = (f64::INFINITY, None);
            for link in job.terrain.backward().links(vertex) {
                let before = lookup.outward(trip.from, link.head);
                let is_closer = before < left || link.head == trip.from;
                if before + link.length < best.0 && is_closer && !job.is_closed(link.head, vertex) {
                    best = (before + link.length, Some((link, before)));
                    if best.0 <= left {
                        break;
                    }
                }
            }
            let (link, before) = best.1?;
            (vertex, left, length) = (link.head, before, length + link.length);
            path.push(vertex);
        }
        (length <= if is_exact { shortest } else { shortest * ROUNDING }).then_some(length)
    }

    fn length_of(&self, trip: Trip, backward_path: &[VertexId]) -> Option<f64> {
        let link =
            |pair: &[VertexId]| self.guide.job.terrain.fastest_link(pair[1], pair[0], trip.speed, trip.load);
        backward_path.windows(2).try_fold(0.0, |sum, pair| Some(sum + link(pair)?.0.length))
    }

    fn search_time(&mut self, trip: Trip, path: &mut Vec<VertexId>) -> Option<f64> {
        let Self { guide, search, .. } = self;
        let (job, pace) = (guide.job, trip.speed.pace());
        search.reset(job.terrain.vertex_count());
        search.offer(trip.from, 0.0, 0, || 0.0);
        loop {
            let (vertex, time) = search.settle()?;
            if vertex == trip.to {
                let previous =
                    |&vertex: &VertexId| (vertex != trip.from).then(|| VertexId::new(search.tag(vertex)));
                path.extend(std::iter::successors(Some(vertex), previous));
                return Some(time);
            }
            for link in job.terrain.forward().links(vertex) {
                let time = time + job.crossing_time(link, (vertex, link.head), trip.speed, trip.load);
                let remaining = || guide.time_between(link.head, trip.to, pace, trip.load) * TIE_BREAK;
                search.offer(link.head, time, vertex.index(), remaining);
            }
        }
    }
}
