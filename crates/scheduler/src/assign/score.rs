//! How solutions compare.

use std::cmp::Ordering;

use crate::model::{Cost, Worth};

/// What a solution leaves undone. Lower is better, field by field.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unserved {
    /// Required jobs that are left out, and robots that need a job and have none.
    pub demands: usize,
    pub worth: Worth,
}

impl Unserved {
    pub fn is_nothing(self) -> bool {
        self == Self::default()
    }
}

/// Lower is better, field by field.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Score {
    pub unserved: Unserved,
    pub cost: Cost,
}

impl Score {
    pub fn order(&self, other: &Self) -> Ordering {
        self.unserved.cmp(&other.unserved).then(self.cost.total_cmp(&other.cost))
    }

    pub fn serves_all(self) -> bool {
        self.unserved.is_nothing()
    }

    /// By more than rounding, so that a schedule does not change for nothing.
    pub fn is_better_than(self, other: Self) -> bool {
        self < Self { cost: other.cost - other.cost.abs() * 1e-9, ..other }
    }
}
