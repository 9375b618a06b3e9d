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

mod cli;
mod dispatch;
mod embedded;
mod engine;
mod generate;
mod service;
mod store;

pub use embedded::{Search, Site};

/// For this package's own binary and benchmark. Not part of the public API: it changes without notice.
#[doc(hidden)]
pub mod unstable {
    pub use crate::cli::run as run_command_line;
    pub use baton_formats::maps::{
        MapOptions, native::write as write_map, parse as parse_map, read as read_map,
    };
    pub use baton_routing::distance::{Atlas, Blueprint, Budgets, Lookup, Table};
    pub use baton_routing::memory::Memory;
    pub use baton_routing::planner::{Algorithm, Planner, Robot, Scenario, Setting};
    pub use baton_terrain::control::{Cancel, Progress};
    pub use baton_terrain::travel::{Routes, Search};
    pub use baton_terrain::{Builder, Lane, Speed, Terrain, TerrainLimits, VehicleType, VertexId};
}
