//! What can be proved: that a job is impossible, that no schedule is below a bound, and that one is optimal.

mod alone;
mod bound;
pub mod exhaustive;
mod prospects;
mod queue;

use baton_terrain::travel::ROUNDING;

pub use self::alone::{Examiner, Verdict};
pub use self::bound::lower_bound;
pub use self::prospects::{Prospect, prospects};
use crate::model::{Cost, Worth};

/// What schedules are compared by. Lower is better, field by field.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Value {
    /// Of the jobs that are left out.
    pub left: Worth,
    pub cost: Cost,
}

/// Past this cost, the allowance for rounding grows no further.
const LARGE: Cost = Cost(1e5);

impl Value {
    /// Of what is no schedule at all.
    pub const WORST: Self = Self { left: Worth::MAX, cost: Cost::INFINITY };

    /// Whether it is no worse than `bound`, but for the rounding of the matrices.
    pub fn meets(self, bound: Self) -> bool {
        let is_as_cheap = self.cost <= bound.cost
            || self.cost - bound.cost <= self.cost.abs().min(LARGE) * (2.0 * ROUNDING);
        self != Self::WORST && (self.left < bound.left || self.left == bound.left && is_as_cheap)
    }

    /// By more than the matrices round.
    pub fn beats(self, other: Self) -> bool {
        let margin = if other.cost.is_finite() { other.cost.abs().min(LARGE) * ROUNDING } else { Cost::ZERO };
        self < Self { cost: other.cost - margin, ..other }
    }
}
