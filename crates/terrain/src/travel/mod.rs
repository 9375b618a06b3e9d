//! What a lane costs, and the one search over lanes.

mod clock;
mod profile;
mod search;

pub use clock::Clock;
pub use profile::{Closures, Ends, Network, Profile, SortedSet, Vehicle};
pub use search::{Search, Walk};

/// Tables hold `f32`, so two times that differ by less than this share of the time driven are a tie.
pub const ROUNDING: f64 = 2e-7;

/// Overstating a bound by this factor makes A* finish one of many equal routes instead of trying them all,
/// and costs at most the same share of the time.
pub const TIE_BREAK: f64 = 1.0 + 1e-9;

/// Whether an answer lists the vertices that robots pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Routes {
    Listed,
    Omitted,
}

/// Unlike `f64::min`, this is one instruction. It keeps `kept` if `offered` is not a number.
#[inline(always)]
pub fn lower<T: PartialOrd>(kept: T, offered: T) -> T {
    if offered < kept { offered } else { kept }
}

/// See [`lower`].
#[inline(always)]
pub fn higher<T: PartialOrd>(kept: T, offered: T) -> T {
    if offered > kept { offered } else { kept }
}
