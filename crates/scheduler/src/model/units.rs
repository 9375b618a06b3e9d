//! Quantities that do not mix. Adding a size to a time does not compile; a weight times a time is a cost.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use baton_terrain::travel::{higher, lower};

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
        pub struct $name(pub f64);

        impl $name {
            pub const ZERO: Self = Self(0.0);
            pub const INFINITY: Self = Self(f64::INFINITY);
            pub const NEG_INFINITY: Self = Self(f64::NEG_INFINITY);
            /// Above every real value, yet below infinity, which stands for "no way".
            pub const MAX: Self = Self(f64::MAX);
            pub const MIN: Self = Self(f64::MIN);

            #[inline(always)]
            pub fn min(self, other: Self) -> Self {
                lower(self, other)
            }

            #[inline(always)]
            pub fn max(self, other: Self) -> Self {
                higher(self, other)
            }

            #[inline(always)]
            pub fn abs(self) -> Self {
                Self(self.0.abs())
            }

            #[inline(always)]
            pub fn is_finite(self) -> bool {
                self.0.is_finite()
            }

            #[inline(always)]
            pub fn total_cmp(&self, other: &Self) -> Ordering {
                self.0.total_cmp(&other.0)
            }
        }

        quantity!(@operator $name, Add::add(self, other: $name) -> $name, Self(self.0 + other.0));
        quantity!(@operator $name, Sub::sub(self, other: $name) -> $name, Self(self.0 - other.0));
        quantity!(@operator $name, Mul::mul(self, factor: f64) -> $name, Self(self.0 * factor));
        quantity!(@operator $name, Div::div(self, divisor: f64) -> $name, Self(self.0 / divisor));
        quantity!(@operator $name, Div::div(self, other: $name) -> f64, self.0 / other.0);

        impl Neg for $name {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $name {
            #[inline(always)]
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Sum for $name {
            fn sum<Items: Iterator<Item = Self>>(items: Items) -> Self {
                items.fold(Self::ZERO, Add::add)
            }
        }
    };
    (@operator $name:ident, $trait:ident::$method:ident($own:ident, $other:ident: $of:ty) -> $output:ty, $body:expr) => {
        impl $trait<$of> for $name {
            type Output = $output;

            #[inline(always)]
            fn $method($own, $other: $of) -> $output {
                $body
            }
        }
    };
}

quantity! {
    /// A duration, or a moment counted from when the first robot is ready.
    Seconds
}
quantity! {
    /// The room that packages take, or that a robot has.
    Size
}
quantity! {
    /// What the objective counts.
    Cost
}
quantity! {
    /// What each second costs.
    Weight
}
quantity! {
    /// A share of a full battery.
    Level
}
quantity!(@operator Weight, Mul::mul(self, time: Seconds) -> Cost, Cost(self.0 * time.0));

impl Level {
    pub const FULL: Self = Self(1.0);
}

impl Weight {
    pub const ONE: Self = Self(1.0);
}

/// The weight of some jobs, in whole units of 1e-18. Sums are exact, so 0.1 + 0.2 is 0.3, and a light job
/// still counts beside one of 1e15.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Worth(u128);

impl Worth {
    pub const ZERO: Self = Self(0);
    /// More than all jobs of any shift.
    pub const MAX: Self = Self(u128::MAX);
    const DECIMALS: i32 = 18;

    /// To fifteen digits, which every decimal that a user writes survives.
    pub fn of(weight: Weight) -> Self {
        if weight.0 <= 0.0 {
            return Self::ZERO;
        }
        let exponent = weight.0.log10().floor().max(-30.0) as i32 - 14;
        let digits = (weight.0 / 10_f64.powi(exponent)).round() as u128;
        let scale = 10_u128.saturating_pow((exponent + Self::DECIMALS).unsigned_abs());
        Self(if exponent + Self::DECIMALS < 0 { digits / scale } else { digits.saturating_mul(scale) }.max(1))
    }

    pub fn weight(self) -> Weight {
        Weight(self.0 as f64 / 10_f64.powi(Self::DECIMALS))
    }
}

quantity!(@operator Worth, Add::add(self, other: Worth) -> Worth, Self(self.0.saturating_add(other.0)));

impl Sum for Worth {
    fn sum<Items: Iterator<Item = Self>>(items: Items) -> Self {
        items.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worths_add_up_as_decimals_do() {
        let of = |weight| Worth::of(Weight(weight));
        assert_eq!(of(0.1) + of(0.2), of(0.3));
        assert_eq!(of(999.9) + of(0.1), of(1000.0));
        assert!(of(1e15) + of(1e-3) > of(1e15));
        assert!(of(1e-300) > of(0.0));
        assert_eq!(of(2.5).weight(), Weight(2.5));
    }
}
