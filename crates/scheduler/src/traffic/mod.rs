//! Keeps robots out of each other's way.
//!
//! The search over assignments gives each robot its tasks. These are routed one leg at a time, by safe-interval
//! search over one table of claims, and the result is improved at its true cost.

mod agenda;
mod blockers;
mod claims;
mod conflicts;
mod floor;
mod ground;
mod homes;
mod intervals;
mod knots;
mod legs;
mod levels;
mod moves;
mod ordered;
mod places;
mod plan;
mod routing;
mod search;
mod settling;
mod sipp;
mod stops;
mod tasks;
mod timetable;
mod tracks;
mod turns;

pub use self::floor::Floor;
pub use self::ground::Place;
pub use self::ordered::stops_in_order;
pub use self::places::{Places, place};
pub use self::routing::{Blocked, OnProgress, Routed, Traffic};
pub use self::tasks::{Ending, Tasks};
