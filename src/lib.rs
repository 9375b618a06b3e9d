//! Baton plans deliveries for a fleet of robots, one package or a whole shift, and passes packages from robot
//! to robot where that helps.
//!
//! Most programs talk to the daemon through the gRPC API in `proto/`. [`Site`] gives the same answers in
//! process, in the JSON of the command line:
//!
//! ```
//! let site = baton::Site::open("examples/depot.json")?;
//! let result = site.plan_json(
//!     r#"{"id": "a", "pickup": "dock", "dropoff": "gate", "robots": [{"id": "tug", "at": "dock", "speed": 2}]}"#,
//! );
//! assert!(result.starts_with(r#"{"id":"a","plan":{"delivery_time":10.0,"#));
//! # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
//! ```

#![forbid(unsafe_code)]

mod api;
mod cli;
mod control;
mod distance;
mod embedded;
mod engine;
mod formats;
mod generate;
mod memory;
mod planner;
mod render;
mod scheduler;
mod service;
mod store;
mod terrain;
#[cfg(test)]
mod testing;
mod travel;

pub use embedded::{Search, Site};

/// For this package's own binary and benchmark. Not part of the public API: it changes without notice.
#[doc(hidden)]
pub mod unstable {
    pub use crate::cli::run as run_command_line;
    pub use crate::control::{Cancel, Progress};
    pub use crate::distance::{Atlas, Blueprint, Budgets, Lookup, Table};
    pub use crate::formats::maps::{
        MapOptions, native::write as write_map, parse as parse_map, read as read_map,
    };
    pub use crate::memory::Memory;
    pub use crate::planner::{Algorithm, Planner, Robot, Scenario, Setting};
    pub use crate::terrain::{Builder, Lane, Speed, Terrain, TerrainLimits, VehicleType, VertexId};
    pub use crate::travel::{Routes, Search};
}
