//! Who is in whose way: the claims that count for a robot, and the rings that it would close.

use baton_terrain::VertexId;
use smallvec::SmallVec;

use super::claims::{Claim, Hop, INSTANT, Rule};
use super::floor::{Place, place};
use super::tracks::{Sharing, Tracks};
use crate::model::Seconds;

/// Robots that set out within this of each other do so at one moment.
const MOMENT: Seconds = Seconds(2e-6);

pub type Robots = SmallVec<[usize; 8]>;

/// A robot's drives and stands by turns. The stand of hop `k` is span `2k`, and the drive to it `2k - 1`.
type Span = usize;

fn span_of(claim: &Claim) -> Span {
    2 * claim.hop as usize - usize::from(claim.is_of_lane)
}

impl Tracks<'_> {
    /// When the firm part of a claim ends. `None` if all of it is tail.
    #[inline(always)]
    pub fn firm_end(&self, claim: &Claim) -> Option<Seconds> {
        let track = &self.of[claim.robot as usize];
        if track.is_locked || (claim.hop as usize) < track.head.hop {
            Some(claim.end)
        } else {
            (claim.hop as usize == track.head.hop).then(|| {
                claim.end.min(track.head.until.max(track.hops[track.head.hop].cleared()) + self.floor.headway)
            })
        }
    }

    /// Whether the robot stays with the other, under `rule`, all the way between its own stand and `span`. The other
    /// stands at `anchor`.
    pub fn stays_with(&self, robot: usize, sharing: Sharing, anchor: Place, rule: Rule, span: Span) -> bool {
        let (hops, stand) = (&self.of[robot].hops, 2 * sharing.own_hop);
        let is_inside = |span: Span| {
            let Hop { to, lane, .. } = hops[span.div_ceil(2)];
            let here = if span.is_multiple_of(2) { place(to) } else { lane };
            match rule {
                Rule::Vertex => span == stand,
                Rule::Block(block) => {
                    [place(to), here].iter().any(|&place| self.floor.blocks_at(place).contains(&block))
                }
                Rule::Ground(_) => self.floor.is_within_reach([robot, sharing.other], here, anchor),
            }
        };
        (stand.min(span)..=stand.max(span)).rev().all(is_inside)
    }

    /// Where the other robot stands.
    pub fn anchor(&self, sharing: Sharing) -> Place {
        place(self.of[sharing.other].hops[sharing.other_hop].to)
    }

    /// Whether the claim is of the other robot, as it comes to, is at or leaves what it shares with `robot` at `anchor`.
    pub fn is_shared(&self, robot: usize, sharing: Sharing, anchor: Place, claim: &Claim) -> bool {
        sharing.other == claim.robot as usize
            && self.stays_with(sharing.other, sharing.mirrored(robot), anchor, claim.rule, span_of(claim))
    }

    /// Whether a sharing that has happened lets the robot's `span` overlap the claim.
    pub fn excuses(&self, robot: usize, sharing: Sharing, span: Span, claim: &Claim) -> bool {
        sharing.other == claim.robot as usize
            && self.stays_with(robot, sharing, self.anchor(sharing), claim.rule, span)
            && self.is_shared(robot, sharing, place(self.of[robot].hops[sharing.own_hop].to), claim)
    }

    fn counts(&self, robot: usize, span: Span, claim: &Claim) -> bool {
        let excuses = |&sharing: &Sharing| self.excuses(robot, sharing, span, claim);
        claim.robot as usize != robot
            && claim.stops(self.floor.radii[robot])
            && !self.of[robot].sharings.iter().any(excuses)
    }

    /// The robots whose tails the robot's hops from `first` on run into. Fails with one whose firm part they do.
    pub fn conflicts(&self, robot: usize, first: usize) -> Result<Robots, usize> {
        self.conflicts_until(robot, first, Seconds::INFINITY)
    }

    /// Likewise, for a robot with no tail, until it is free.
    pub fn conflicts_until_head(&self, robot: usize, first: usize) -> Result<Robots, usize> {
        self.conflicts_until(robot, first, self.of[robot].head.until)
    }

    fn conflicts_until(&self, robot: usize, first: usize, until: Seconds) -> Result<Robots, usize> {
        let (track, headway, mut hit) = (&self.of[robot], self.floor.headway, Robots::new());
        for (number, hop) in track.hops.iter().enumerate().skip(first) {
            for (place, span, end) in [
                (place(hop.to), 2 * number, track.leave(number).min(until)),
                (hop.lane, (2 * number).max(1) - 1, hop.arrive),
            ] {
                for claim in self
                    .claims
                    .during(place, hop.set_out, end.max(hop.cleared()) + headway)
                    .filter(|claim| self.counts(robot, span, claim))
                {
                    // The ground of the drive is the lane's.
                    let since = if matches!(claim.rule, Rule::Ground(_)) && place != hop.lane {
                        hop.arrive
                    } else {
                        hop.set_out
                    };
                    if claim.end <= since + INSTANT {
                        continue;
                    }
                    let other = claim.robot as usize;
                    if self.firm_end(claim).is_some_and(|end| end > since + INSTANT) {
                        return Err(other);
                    }
                    hit.extend((!hit.contains(&other)).then_some(other));
                }
            }
            let counts = |claim: &Claim, on: Place| {
                self.counts(
                    robot,
                    2 * number - [place(hop.to), hop.lane].iter().position(|&own| own == on).unwrap_or(2),
                    claim,
                )
            };
            let ring = |only_firm| self.ring(robot, track.hops[number - 1].to, hop, only_firm, counts);
            if let Some(members) = (number > first).then(|| ring(false)).flatten() {
                ring(true).map_or(Ok(()), |firm| Err(firm[0]))?;
                let is_soft = |other: &usize| {
                    !self.of[*other].is_locked && self.of[*other].head.until <= hop.set_out + MOMENT
                };
                hit.extend(
                    members
                        .into_iter()
                        .filter(is_soft)
                        .filter(|other| !hit.contains(other))
                        .collect::<Robots>(),
                );
            }
        }
        Ok(hit)
    }

    /// All that the robot waits for, if by leaving `from` on `hop` it would close a ring: each sets out at that moment for
    /// a place that the next is leaving. No order of setting out could drive it. `counts` tells whether a claim on
    /// a place counts for the robot.
    pub fn ring(
        &self,
        robot: usize,
        from: VertexId,
        hop: &Hop,
        only_firm: bool,
        counts: impl Fn(&Claim, Place) -> bool,
    ) -> Option<Robots> {
        let (time, claims) = (hop.set_out, &self.claims);
        if self.floor.headway > MOMENT {
            return None;
        }
        let around = |place| {
            claims
                .during(place, time - MOMENT, time + MOMENT)
                .filter(|claim| !matches!(claim.rule, Rule::Ground(_)))
        };
        let is_waiting = |claim: &&Claim| (claim.start - time).abs() < MOMENT && counts(claim, place(from));
        around(place(from)).find(is_waiting)?;
        let leaving =
            |place| around(place).filter(|claim| !claim.is_of_lane && (claim.end - time).abs() < MOMENT);
        let counts = &counts;
        let own = [place(hop.to), hop.lane]
            .into_iter()
            .flat_map(|place| leaving(place).filter(move |claim| counts(claim, place)));
        let mut open: SmallVec<[&Claim; 8]> = own.collect();
        let (mut awaited, mut is_closed) = (Robots::new(), false);
        while let Some(claim) = open.pop() {
            let (other, next) = (claim.robot as usize, claim.hop as usize + 1);
            let track = &self.of[other];
            if other == robot
                || awaited.contains(&other)
                || only_firm && !track.is_locked && next > track.head.hop
            {
                continue;
            }
            awaited.push(other);
            is_closed |= around(place(from))
                .filter(is_waiting)
                .any(|waiting| (waiting.robot, waiting.hop) == (claim.robot, claim.hop + 1));
            open.extend(
                track.hops.get(next).into_iter().flat_map(|hop| [place(hop.to), hop.lane]).flat_map(leaving),
            );
        }
        is_closed.then_some(awaited)
    }
}
