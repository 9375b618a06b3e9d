//! Rules out most places in a route at a glance, several at a time, before any is priced.
//!
//! The loops are over arrays of a fixed length with no branch, which the compiler turns into vector instructions.

use std::ops::Range;

use crate::model::{Cost, Seconds};
use crate::problem::{Activity, Driver, Point, RobotState, TimeMatrix};

/// A bit for each place of a route. Longer routes are not sifted.
pub type Passing = u128;
/// Every place, however many there are.
pub const ALL: Passing = Passing::MAX;

const LANES: usize = 8;
/// Every figure is moved by this share to the side that lets a place pass, which is more than `f32` rounds by.
const MARGIN: f32 = 2e-6;

fn below(figure: f64) -> f32 {
    let figure = figure as f32;
    figure * (1.0 - MARGIN.copysign(figure))
}

fn above(figure: f64) -> f32 {
    -below(-figure)
}

/// The places after [`LANES`] nodes in a row.
#[derive(Debug, Clone, Copy, Default)]
pub struct Places {
    from: [u32; LANES],
    to: [u32; LANES],
    /// When the robot can leave the node before, and by when it must be at the next.
    free_at: [f32; LANES],
    latest: [f32; LANES],
    /// The drive that a stop here replaces.
    drive: [f32; LANES],
    load: [f32; LANES],
}

/// The place between two nodes.
pub struct Gap {
    /// The robot after the first.
    pub before: RobotState,
    /// Where the second is, by when the robot must be there, and the drive to it.
    pub to: Point,
    pub latest: Seconds,
    pub drive: Seconds,
}

/// Fills the empty `places` with a route's gaps.
pub fn describe(gaps: impl ExactSizeIterator<Item = Gap>, places: &mut Vec<Places>) {
    if gaps.len() >= Passing::BITS as usize {
        return;
    }
    // A load that is no number fits nowhere, so the lanes past the route's end never pass.
    places.resize(gaps.len().div_ceil(LANES), Places { load: [f32::NAN; LANES], ..Places::default() });
    for (index, Gap { before, to, latest, drive }) in gaps.enumerate() {
        let (places, lane) = (&mut places[index / LANES], index % LANES);
        (places.from[lane], places.to[lane]) = (before.point, to);
        places.free_at[lane] = below(before.free_at.0);
        places.latest[lane] = above(latest.0);
        places.drive[lane] = above(drive.0);
        places.load[lane] = below(before.load.0);
    }
}

/// One stop that looks for a place with one robot.
pub struct Sieve<'a> {
    /// The least times to the stop and from it, loaded or not.
    to: &'a [f32],
    from: &'a [f32],
    scale: f32,
    open: f32,
    close: f32,
    duration: f32,
    room: f32,
    rate: f32,
}

impl<'a> Sieve<'a> {
    #[inline(always)]
    pub fn new(driver: &Driver, activity: &Activity, times: &'a TimeMatrix) -> Self {
        Self {
            to: times.to(activity.point),
            from: times.from(activity.point),
            scale: driver.pace.scale as f32 * (1.0 - MARGIN),
            open: below(activity.open.0),
            close: above(activity.close.0),
            duration: below(activity.duration.0),
            room: above(driver.room.0) - below(activity.size.0),
            rate: driver.rate.0 as f32,
        }
    }

    /// The places where the stop may keep its window and the next's, fit on board, and add less driving
    /// than `limit` pays for. No way on is quicker than the straight one, whatever else the job adds after it.
    #[inline(always)]
    pub fn passing(&self, route: &[Places], limit: Cost) -> Passing {
        let (limit, mut passing) = (above(limit.0), 0);
        for places in route.iter().rev() {
            passing = passing << LANES | Passing::from(self.passing_of(places, limit));
        }
        passing
    }

    #[inline(always)]
    fn passing_of(&self, places: &Places, limit: f32) -> u32 {
        let last = self.to.len() - 1;
        let from = &self.from[..=last];
        let approach: [f32; LANES] =
            std::array::from_fn(|lane| self.to[last.min(places.from[lane] as usize)]);
        let onward: [f32; LANES] = std::array::from_fn(|lane| from[last.min(places.to[lane] as usize)]);
        (0..LANES).fold(0, |bits, lane| {
            let (approach, onward) = (approach[lane] * self.scale, onward[lane] * self.scale);
            let arrive = places.free_at[lane] + approach;
            let start = if arrive > self.open { arrive } else { self.open };
            let passes = (start <= self.close)
                & (start + self.duration + onward <= places.latest[lane])
                & (places.load[lane] <= self.room)
                & (self.rate * (approach + onward - places.drive[lane]) <= limit);
            bits | u32::from(passes) << lane
        })
    }
}

/// Those of `places` that pass, in rising order.
#[inline(always)]
pub fn among(passing: Passing, mut places: Range<usize>) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if passing != ALL {
            places.start += passing.checked_shr(places.start as u32)?.trailing_zeros() as usize;
        }
        places.next()
    })
}
