//! The ways in which the package can be at each vertex, of which none outdoes another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::crew::{Crew, Trust};
use baton_terrain::VertexId;

pub const NONE: u32 = u32::MAX;

/// Where and from when a tracked robot is free, which is never if it may not carry again. Otherwise `None`
/// until it has carried, and while it does.
pub type Whereabouts = Option<(VertexId, f64)>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// Along a lane.
    Driven,
    /// The carrier has loaded the package here, or taken it over.
    Taken,
    /// Likewise, but its time is only a bound until the carrier's way here is searched.
    Promised,
}

#[derive(Debug, Clone, Copy)]
pub struct Holding {
    pub time: f64,
    pub vertex: VertexId,
    /// A member of the crew.
    pub carrier: u32,
    pub parent: u32,
    /// Where its tracked robots' whereabouts start.
    pub state: u32,
    pub arrival: Arrival,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    holding: Holding,
    /// The next entry at this vertex.
    sibling: u32,
    is_outdone: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Spot {
    latest: u32,
    /// A bound on the way on to the drop-off; not a number until it is looked up.
    pub left: f64,
    /// The earliest time at which the package was on offer here.
    pub offered_at: f64,
}

const UNSEEN: Spot = Spot { latest: NONE, left: f64::NAN, offered_at: f64::INFINITY };

/// Whether holdings whose tracked robots are in different places are kept apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Care {
    #[default]
    Exact,
    /// Every plan found can be driven, but the best may be missed.
    Hasty,
}

#[derive(Debug, Default)]
pub struct Frontier {
    entries: Vec<Entry>,
    spots: Vec<Spot>,
    seen: Vec<VertexId>,
    /// A key's bits above an entry's inverted number: of equal keys, the newest comes first.
    queue: BinaryHeap<Reverse<u128>>,
    states: Vec<Whereabouts>,
    tracked: usize,
    care: Care,
    /// Entries made and compared.
    pub work: u64,
}

impl Frontier {
    pub fn reset(&mut self, vertex_count: usize, tracked: usize, care: Care) {
        self.seen.drain(..).for_each(|vertex| self.spots[vertex.index()] = UNSEEN);
        self.spots.resize(self.spots.len().max(vertex_count), UNSEEN);
        self.entries.clear();
        self.queue.clear();
        self.states.clear();
        self.states.resize(tracked, None);
        (self.tracked, self.care) = (tracked, care);
    }

    pub fn get(&self, number: u32) -> &Holding {
        &self.entries[number as usize].holding
    }

    /// `left` is asked once for each vertex.
    #[inline(always)]
    pub fn spot(&mut self, vertex: VertexId, left: impl FnOnce() -> f64) -> &mut Spot {
        let spot = &mut self.spots[vertex.index()];
        if spot.left.is_nan() {
            spot.left = left();
            self.seen.push(vertex);
        }
        spot
    }

    pub fn whereabouts(&self, state: u32, track: usize) -> Whereabouts {
        self.states[state as usize + track]
    }

    pub fn changed_state(&mut self, state: u32, changes: impl Iterator<Item = (usize, Whereabouts)>) -> u32 {
        let start = self.states.len();
        self.states.extend_from_within(state as usize..state as usize + self.tracked);
        changes.for_each(|(track, whereabouts)| self.states[start + track] = whereabouts);
        self.work += 2 * self.tracked as u64;
        start as u32
    }

    /// Whether `ours` can do all that `theirs` can.
    #[inline(always)]
    fn outdoes(&self, ours: &Holding, theirs: &Holding, crew: &Crew) -> bool {
        let (carrier, other) = (&crew.members[ours.carrier as usize], &crew.members[theirs.carrier as usize]);
        // Robots that are not tracked are always at hand afresh, so only their vehicles matter.
        let is_as_good = ours.carrier == theirs.carrier
            || carrier.vehicle.kind == other.vehicle.kind
                && carrier.vehicle.speed >= other.vehicle.speed
                && carrier.trust.max(other.trust) < Trust::Tracked;
        let is_as_free =
            |track| match (self.whereabouts(ours.state, track), self.whereabouts(theirs.state, track)) {
                (Some(ours), Some(theirs)) => ours.0 == theirs.0 && ours.1 <= theirs.1,
                // Unless some lanes need a load, a robot that has not carried could have gone the same way empty.
                (ours, theirs) => ours.is_none() && (theirs.is_none() || crew.approach_load.is_some()),
            };
        ours.time <= theirs.time
            && is_as_good
            && (self.care == Care::Hasty || (0..self.tracked).all(is_as_free))
    }

    #[inline(always)]
    pub fn is_outdone(&mut self, holding: &Holding, crew: &Crew) -> bool {
        let mut next = self.spots[holding.vertex.index()].latest;
        while let Some(known) = self.entries.get(next as usize) {
            self.work += 1;
            if self.outdoes(&known.holding, holding, crew) {
                return true;
            }
            next = known.sibling;
        }
        false
    }

    /// Queues a holding that is not outdone, at a vertex whose [`Self::spot`] was asked for.
    #[inline(always)]
    pub fn add(&mut self, holding: Holding, key: f64, crew: &Crew) {
        let (number, mut sibling) = (self.entries.len() as u32, NONE);
        // A promise outdoes nothing, since it may not be kept.
        if holding.arrival != Arrival::Promised {
            let mut next = std::mem::replace(&mut self.spots[holding.vertex.index()].latest, number);
            while let Some(&known) = self.entries.get(next as usize) {
                if self.outdoes(&holding, &known.holding, crew) {
                    self.entries[next as usize].is_outdone = true;
                } else {
                    self.entries[next as usize].sibling = std::mem::replace(&mut sibling, next);
                }
                next = known.sibling;
            }
        }
        self.work += 16;
        self.entries.push(Entry { holding, sibling, is_outdone: false });
        self.queue.push(Reverse(u128::from(key.to_bits()) << 64 | u128::from(!number)));
    }

    /// The entry with the lowest key, and that key, unless it is `limit` or more.
    #[inline(always)]
    pub fn settle_below(&mut self, limit: f64) -> Option<(u32, f64)> {
        loop {
            let Reverse(entry) = self.queue.pop()?;
            let (number, key) = (!(entry as u32), f64::from_bits((entry >> 64) as u64));
            if key >= limit || !self.entries[number as usize].is_outdone {
                return (key < limit).then_some((number, key));
            }
        }
    }
}
