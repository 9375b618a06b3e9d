//! The one table of reservations: for each place, when which robot keeps others from it.

use super::floor::{Floor, NO_LANE, Place, TOUCH, place};
use crate::model::Seconds;

use baton_terrain::VertexId;

/// Times that differ by less than this are one moment.
pub const INSTANT: Seconds = Seconds(1e-7);

/// A place is held at least this long. Else a robot could pass through another over lanes of no time.
pub const BRIEFEST: Seconds = Seconds(2e-5);

/// One lane of a robot's track, and the stand at its end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hop {
    pub to: VertexId,
    pub lane: Place,
    pub set_out: Seconds,
    pub arrive: Seconds,
}

impl Hop {
    /// When it no longer holds the lane.
    #[inline(always)]
    pub fn cleared(&self) -> Seconds {
        self.arrive.max(self.set_out + BRIEFEST)
    }

    /// A robot holds its start from the beginning of time.
    pub fn start(at: VertexId) -> Self {
        Self { to: at, lane: NO_LANE, set_out: Seconds::NEG_INFINITY, arrive: Seconds::NEG_INFINITY }
    }
}

/// Which rule makes a claim.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    Vertex,
    Block(u32),
    /// It stops robots with a radius above this.
    Ground(f32),
}

#[derive(Debug, Clone, Copy)]
pub struct Claim {
    pub start: Seconds,
    /// With the headway.
    pub end: Seconds,
    /// The latest end of this claim and those before it, which a binary search can use.
    latest_end: Seconds,
    pub robot: u32,
    pub hop: u32,
    pub rule: Rule,
    /// Whether it ends on arrival, and not on leaving the hop's vertex.
    pub is_of_lane: bool,
}

impl Claim {
    #[inline(always)]
    pub fn stops(&self, radius: f64) -> bool {
        !matches!(self.rule, Rule::Ground(clearance) if f64::from(clearance) >= radius - TOUCH)
    }
}

/// Shows `visit` each claim of a robot's hop. It leaves the hop's vertex at `leave`.
#[inline]
pub fn claims_of(
    floor: &Floor,
    robot: usize,
    number: usize,
    hop: &Hop,
    leave: Seconds,
    mut visit: impl FnMut(Place, Claim),
) {
    let (end, vertex) = (leave.max(hop.set_out + BRIEFEST) + floor.headway, place(hop.to));
    let hold = Claim {
        start: hop.set_out,
        end,
        latest_end: end,
        robot: robot as u32,
        hop: number as u32,
        rule: Rule::Vertex,
        is_of_lane: false,
    };
    let drive = Claim { end: hop.cleared() + floor.headway, is_of_lane: true, ..hold };
    visit(vertex, hold);
    for (own, in_block, on_ground) in
        [(vertex, hold, Claim { start: hop.arrive, ..hold }), (hop.lane, drive, drive)]
    {
        for &block in floor.blocks_at(own) {
            floor
                .members(block)
                .iter()
                .for_each(|&member| visit(member, Claim { rule: Rule::Block(block), ..in_block }));
        }
        for near in floor.near(own) {
            visit(
                near.place,
                Claim { rule: Rule::Ground(near.distance - floor.radii[robot] as f32), ..on_ground },
            );
        }
    }
}

/// By place, in order of their starts. Claims may overlap.
#[derive(Default)]
pub struct Claims(Vec<Vec<Claim>>);

impl Clone for Claims {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    fn clone_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}

impl Claims {
    pub fn new(places: usize) -> Self {
        Self(vec![Vec::new(); places])
    }

    pub fn add(&mut self, place: Place, claim: Claim) {
        let claims = &mut self.0[place as usize];
        let index =
            claims.iter().rposition(|known| known.start <= claim.start).map_or(0, |before| before + 1);
        claims.insert(index, claim);
        refresh(claims, index);
    }

    /// One like `claim`, if there is one.
    pub fn remove(&mut self, place: Place, claim: &Claim) {
        let claims = &mut self.0[place as usize];
        let is_same = |known: &Claim| {
            (known.robot, known.hop, known.rule, known.is_of_lane)
                == (claim.robot, claim.hop, claim.rule, claim.is_of_lane)
        };
        if let Some(index) = claims
            .iter()
            .rposition(|known| is_same(known) || known.start < claim.start)
            .filter(|&index| is_same(&claims[index]))
        {
            claims.remove(index);
            refresh(claims, index);
        }
    }

    /// The index of the first claim that may end after `time`, and the claims from there on.
    #[inline(always)]
    pub fn after(&self, place: Place, time: Seconds) -> (usize, &[Claim]) {
        let claims = self.0.get(place as usize).map_or(&[][..], |claims| claims);
        // Searches run near the end of time, so from the back is quickest.
        let first = match claims.len().checked_sub(8) {
            Some(recent) if claims[recent].latest_end > time => {
                claims[..recent].partition_point(|claim| claim.latest_end <= time)
            }
            _ => claims.iter().rposition(|claim| claim.latest_end <= time).map_or(0, |last| last + 1),
        };
        (first, &claims[first..])
    }

    /// Those that overlap the time from `start` to `end` by more than an instant.
    #[inline]
    pub fn during(&self, place: Place, start: Seconds, end: Seconds) -> impl Iterator<Item = &Claim> {
        let (_, claims) = self.after(place, start + INSTANT);
        claims
            .iter()
            .take_while(move |claim| claim.start < end - INSTANT)
            .filter(move |claim| claim.end > start + INSTANT)
    }
}

fn refresh(claims: &mut [Claim], first: usize) {
    let mut latest = first.checked_sub(1).map_or(Seconds::NEG_INFINITY, |before| claims[before].latest_end);
    for claim in &mut claims[first..] {
        latest = latest.max(claim.end);
        claim.latest_end = latest;
    }
}
