//! One robot's fastest way from one vertex to another, timed in `f64`.

use super::guide::Guide;
use crate::distance::{Gauge, Gauges, Lookup};
use baton_terrain::travel::{Ends, Profile, ROUNDING, Routes, Search};
use baton_terrain::{Load, VertexId};

/// Whole numbers below this are exact in `f32`.
const EXACT_IN_F32: f64 = (1 << f32::MANTISSA_DIGITS) as f64;

pub trait Router {
    /// The trip's time, or `None` if there is no way. If `routes` asks for its vertices, they are added to
    /// `path` from the last to the first; if not, anything may be added. The time is the same either way.
    fn trace(
        &mut self,
        profile: Profile,
        ends: Ends,
        routes: Routes,
        path: &mut Vec<VertexId>,
    ) -> Option<f64>;

    /// The trip's time. Its vertices are added to `path`, if `routes` asks for them.
    #[inline(always)]
    fn drive(
        &mut self,
        profile: Profile,
        ends: Ends,
        routes: Routes,
        path: &mut Vec<VertexId>,
    ) -> Option<f64> {
        let start = path.len();
        let time = self.trace(profile, ends, routes, path);
        match routes {
            Routes::Listed => path[start..].reverse(),
            Routes::Omitted => path.truncate(start),
        }
        time
    }
}

/// Searches every trip, guided by lengths.
pub struct Searching<'a, L> {
    pub guide: &'a Guide<'a, L>,
    pub search: &'a mut Search,
}

impl<L: Lookup> Router for Searching<'_, L> {
    fn trace(&mut self, profile: Profile, ends: Ends, _: Routes, path: &mut Vec<VertexId>) -> Option<f64> {
        let (pace, load) = (profile.vehicle.speed.pace(), profile.load.unwrap_or(Load::Empty));
        let time =
            self.search.trip(profile, ends, |vertex| self.guide.time_between(vertex, ends.1, pace, load))?;
        path.extend(self.search.trail(ends.1));
        Some(time)
    }
}

/// Reads routes from the table of lengths, and searches only where a rule or a closure is in the way.
pub struct Reading<'a, L>(pub Searching<'a, L>);

impl<L: Lookup> Router for Reading<'_, L> {
    #[inline(always)]
    fn trace(
        &mut self,
        profile: Profile,
        ends: Ends,
        routes: Routes,
        path: &mut Vec<VertexId>,
    ) -> Option<f64> {
        let (start, speed) = (path.len(), profile.vehicle.speed.get());
        let is_plain =
            profile.network.closed.is_empty() && profile.vehicle.is_unhindered(profile.network.terrain);
        let shortest =
            Some(self.0.guide.lookup.outward(ends.0, ends.1)).filter(|length| length.is_finite())?;
        let is_exact = profile.network.terrain.traits().whole_lengths && shortest < EXACT_IN_F32;
        if is_plain && is_exact && routes == Routes::Omitted {
            return Some(shortest / speed);
        }
        let most = if is_exact { shortest } else { shortest * (1.0 + ROUNDING) };
        if let Some(length) = self.read_length(profile, ends, shortest, path).filter(|&length| length <= most)
        {
            return Some(length / speed);
        }
        path.truncate(start);
        let time = self.0.trace(profile, ends, routes, path)?;
        // Timed as a route read from the table is, so that asking for routes changes no bit.
        let length = |pair: &[VertexId]| Some(profile.hop((pair[1], pair[0]))?.0.length);
        if is_plain {
            Some(path[start..].windows(2).map(length).sum::<Option<f64>>()?.abs() / speed)
        } else {
            Some(time)
        }
    }
}

impl<L: Lookup> Reading<'_, L> {
    /// Walks back from the trip's end along free lanes that the table shows to be on a shortest route.
    ///
    /// Distances must fall strictly, so the walk cannot circle on lanes of no length. The caller checks the
    /// sum, so it cannot stray through rounding or round a rule.
    #[inline(always)]
    fn read_length(
        &self,
        profile: Profile,
        (from, to): Ends,
        shortest: f64,
        path: &mut Vec<VertexId>,
    ) -> Option<f64> {
        let (mut vertex, mut left, mut length) = (to, shortest, 0.0);
        path.push(vertex);
        while vertex != from {
            let mut best = (f64::INFINITY, None);
            for link in profile.network.terrain.backward().links(vertex) {
                let before = self.0.guide.lookup.outward(from, link.head);
                let is_closer = before < left || link.head == from;
                if before + link.length < best.0 && is_closer && profile.is_free(link, (link.head, vertex)) {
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
        Some(length)
    }
}

/// Reads times from a profile's own table where there is one, and else searches under a tight bound.
pub struct Gauged<'a, 'g, L> {
    pub gauges: &'a mut Gauges<'g, L>,
    pub search: &'a mut Search,
}

impl<L: Lookup> Router for Gauged<'_, '_, L> {
    fn trace(
        &mut self,
        profile: Profile,
        ends: Ends,
        routes: Routes,
        path: &mut Vec<VertexId>,
    ) -> Option<f64> {
        let gauge = self.gauges.of(profile.vehicle, profile.load);
        let left = |vertex| self.gauges.time(gauge, vertex, ends.1);
        let bound = Some(left(ends.0)).filter(|time| time.is_finite())?;
        let is_exact = matches!(gauge, Gauge::Exact { .. }) && profile.network.closed.is_empty();
        if is_exact && routes == Routes::Omitted {
            return Some(bound);
        }
        let start = path.len();
        let pace = profile.vehicle.speed.pace();
        let rough = |vertex| if L::IS_INSTANT { self.gauges.rough(pace, vertex, ends.1) } else { 0.0 };
        let time = follow(profile, ends, bound, (rough, left), path).or_else(|| {
            path.truncate(start);
            self.search.trip(profile, ends, left).inspect(|_| path.extend(self.search.trail(ends.1)))
        })?;
        Some(if is_exact { bound } else { time })
    }
}

/// Drives on along lanes that lose nothing against the bound `left`. A trip that meets its bound is the fastest.
/// `rough` is a lower and cheaper bound, and `left` is asked only where that leaves a choice.
fn follow(
    profile: Profile,
    (from, to): Ends,
    bound: f64,
    (rough, left): (impl Fn(VertexId) -> f64, impl Fn(VertexId) -> f64),
    path: &mut Vec<VertexId>,
) -> Option<f64> {
    let (start, most) = (path.len(), bound * (1.0 + 1e-13));
    let (mut vertex, mut time) = (from, 0.0);
    path.push(from);
    while vertex != to {
        // Lanes that take next to no time can lead it in a circle.
        if path.len() - start > profile.network.terrain.vertex_count() {
            return None;
        }
        let previous = path[start..].iter().nth_back(1).copied();
        let onward =
            profile.network.terrain.forward().links(vertex).iter().filter(|link| Some(link.head) != previous);
        let arrivals = onward.map(|link| (link.head, time + profile.time(link, (vertex, link.head))));
        let mut choices = arrivals.filter(|&(next, arrival)| arrival > time && arrival + rough(next) <= most);
        let mut choice = choices.next()?;
        for other in choices {
            if choice.1 + left(choice.0) <= most {
                break;
            }
            choice = other;
        }
        (vertex, time) = choice;
        path.push(vertex);
    }
    path[start..].reverse();
    Some(time)
}
