//! The best schedule for a shift of many packages.
//!
//! Each module imports only those after it: `live`, `solve`, `proof`, `traffic`, `assign`, `problem`, `replay`, `model`.

mod assign;
mod budget;
mod live;
mod model;
mod problem;
mod proof;
mod replay;
mod roads;
mod solve;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod threads;
mod traffic;

pub use self::budget::Options;
pub use self::live::{Glimpse, Policy, schedule, simulate};
pub use self::model::*;
pub use self::replay::{replay, replay_as_played};
pub use self::solve::{Author, judge};
pub use self::traffic::{Place, Places, place};
