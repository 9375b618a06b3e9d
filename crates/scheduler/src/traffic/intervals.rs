//! The safe intervals of a place, as one robot sees them.

use smallvec::SmallVec;

use super::claims::{Claim, INSTANT, Rule};
use super::floor::{NO_LANE, Place};
use super::tracks::{Sharing, Tracks};
use crate::model::Seconds;

/// A time for which no firm claim of another robot is on a place.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    /// Tells it from the place's other intervals.
    pub id: u32,
    pub start: Seconds,
    /// With the headway taken off.
    pub leave_by: Seconds,
    /// Others' tails cross it between these.
    pub tails_from: Seconds,
    pub tails_until: Seconds,
}

pub struct View<'a> {
    pub tracks: &'a Tracks<'a>,
    pub robot: usize,
    radius: f64,
    /// What the robot shares where it stands.
    leaving: SmallVec<[Sharing; 2]>,
    /// What it is to share where it goes. Its own hop is not known yet.
    joining: &'a [Sharing],
}

impl<'a> View<'a> {
    pub fn new(tracks: &'a Tracks<'a>, robot: usize, joining: &'a [Sharing]) -> Self {
        let (track, at) = (&tracks.of[robot], super::floor::place(tracks.of[robot].at()));
        let is_near =
            |sharing: &Sharing| tracks.floor.excludes([robot, sharing.other], at, tracks.anchor(*sharing));
        let leaving = track.sharings.iter().copied().filter(is_near).collect();
        Self { tracks, robot, radius: tracks.floor.radii[robot], leaving, joining }
    }

    /// `is_staying` says that the robot has not left its head. Near a shared place this is hopeful: it does not know
    /// whether the robot has been away meanwhile. `Tracks::conflicts` has the last word.
    #[inline(always)]
    pub fn counts(&self, claim: &Claim, place: Place, is_staying: bool) -> bool {
        claim.robot as usize != self.robot
            && claim.stops(self.radius)
            && (self.leaving.is_empty() && self.joining.is_empty()
                || !self.is_excused(claim, place, is_staying))
    }

    #[cold]
    fn is_excused(&self, claim: &Claim, place: Place, is_staying: bool) -> bool {
        let (tracks, robot) = (self.tracks, self.robot);
        let is_at = |sharing: &Sharing| {
            !matches!(claim.rule, Rule::Ground(_))
                || tracks.floor.is_within_reach([robot, sharing.other], place, tracks.anchor(*sharing))
        };
        let head = 2 * tracks.of[robot].head.hop;
        let is_left = |sharing: &Sharing| {
            (is_staying || claim.rule != Rule::Vertex) && tracks.excuses(robot, *sharing, head, claim)
        };
        // Both will stand on one vertex.
        let is_joined = |sharing: &Sharing| tracks.is_shared(robot, *sharing, tracks.anchor(*sharing), claim);
        self.leaving.iter().any(|sharing| is_left(sharing) && is_at(sharing))
            || self.joining.iter().any(|sharing| is_joined(sharing) && is_at(sharing))
    }

    /// Those that end after `time`, in order. The first starts no earlier than that.
    #[inline(always)]
    pub fn intervals(&self, place: Place, time: Seconds, is_staying: bool) -> impl Iterator<Item = Interval> {
        let (first, claims) = self.tracks.claims.after(place, time + INSTANT);
        let (mut claims, end_id) = (claims.iter().zip(first as u32..), (first + claims.len()) as u32);
        let (mut start, headway) = (time, self.tracks.floor.headway);
        let (mut tails_from, mut tails_until) = (Seconds::INFINITY, Seconds::NEG_INFINITY);
        std::iter::from_fn(move || {
            for (claim, id) in claims.by_ref().filter(|(claim, _)| self.counts(claim, place, is_staying)) {
                let firm_end = self.tracks.firm_end(claim);
                let before = Interval { id, start, leave_by: claim.start - headway, tails_from, tails_until };
                let is_over = firm_end.is_some_and(|end| end > start + INSTANT);
                start = start.max(firm_end.filter(|_| is_over).unwrap_or(start));
                if tails_until <= start {
                    tails_from = Seconds::INFINITY;
                }
                if claim.end > start + INSTANT {
                    (tails_from, tails_until) = (tails_from.min(claim.start), tails_until.max(claim.end));
                }
                if is_over && before.start <= before.leave_by + INSTANT {
                    return Some(before);
                }
            }
            let last = Interval { id: end_id, start, leave_by: Seconds::INFINITY, tails_from, tails_until };
            (std::mem::replace(&mut start, Seconds::INFINITY) < Seconds::INFINITY).then_some(last)
        })
    }

    /// The earliest time from `time` on at which the lane is free for `duration`.
    #[inline(always)]
    pub fn lane_free_at(&self, lane: Place, time: Seconds, duration: Seconds) -> Seconds {
        if lane == NO_LANE {
            return time;
        }
        let mut intervals = self.intervals(lane, time, false);
        intervals
            .find(|free| free.start + duration <= free.leave_by + INSTANT)
            .map_or(Seconds::INFINITY, |free| free.start)
    }
}
