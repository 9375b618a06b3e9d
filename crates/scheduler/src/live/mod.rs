//! Shifts that are under way: re-planning from an earlier schedule, and playing a shift as it would happen.

mod charging;
mod nearest;
mod pins;
mod playing;
mod remainder;
mod replanning;
mod resting;
mod sharing;
mod simulation;

pub use self::replanning::{Glimpse, schedule};
pub use self::simulation::{Policy, simulate};
