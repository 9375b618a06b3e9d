//! The dispatcher's logic. It has no clock and does no I/O: it is told what has happened, and says what to store, to
//! send and to plan.
//!
//! Each vehicle has a list of steps. The first ones are released, and never change. A plan gives the others, and for each
//! the steps of other vehicles that must be done before it (Hönig and others 2019, "Persistent and robust execution of
//! MAPF schedules in warehouses"). Whatever the plan says, no place is released while another vehicle holds one that
//! excludes it.

mod commands;
mod hearing;
mod jobs;
mod planner;
mod precedence;
mod records;
mod releasing;
mod replanning;
mod site;
mod state;
mod steps;
mod vehicle;
mod view;

pub use self::commands::{Refusal, Source};
pub use self::planner::{Plan, Request};
pub use self::site::{Settings, Site};
pub use self::state::{Dispatcher, Message, Tally};
pub use self::view::Gauges;
