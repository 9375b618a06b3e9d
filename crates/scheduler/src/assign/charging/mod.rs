//! When, where and how much each robot charges.
//!
//! Routes hold no charges, and their nodes keep the times of a robot that never tires. Pricing reads those, which
//! never overstate. The charges follow from the order of a route's nodes, and are chosen afresh whenever it changes.

mod label;
mod planner;
mod recharging;
mod stages;

pub use self::planner::ChargePlanner;
use crate::model::{Cost, Level, Seconds};
use crate::problem::Point;

/// On the way to the node at `before`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Charge {
    pub before: usize,
    pub point: Point,
    /// From the node or the charge before it.
    pub drive: Seconds,
    pub start: Seconds,
    pub lasts: Seconds,
}

/// One node's times, with the charges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Times {
    /// From the node or the charge before it.
    pub drive: Seconds,
    pub arrive: Seconds,
    pub start: Seconds,
}

/// What traffic has taught about one robot.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Caution {
    /// It stays this far above its reserve.
    pub margin: Level,
    /// It has found no way to this charger.
    pub barred: Option<Point>,
}

/// A route's charges.
#[derive(Debug, Clone, Default)]
pub struct Charging {
    pub charges: Vec<Charge>,
    /// By node; empty while the nodes' own hold.
    pub times: Vec<Times>,
    /// What the charges cost.
    pub surcharge: Cost,
    /// After the last stop.
    pub level: Level,
    pub caution: Caution,
    /// No charges were found that keep the reserve and the deadlines.
    pub has_failed: bool,
}

impl Charging {
    #[inline]
    pub fn clear(&mut self) {
        self.charges.clear();
        self.times.clear();
        (self.surcharge, self.has_failed) = (Cost::ZERO, false);
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.charges.clone_from(&other.charges);
        self.times.clone_from(&other.times);
        (self.surcharge, self.level) = (other.surcharge, other.level);
        (self.caution, self.has_failed) = (other.caution, other.has_failed);
    }
}
