//! The daemon: gRPC handlers over a registry of terrains, with limits, access and metrics around them.

mod admin;
mod hosted;
mod layers;
mod lifecycle;
mod limits;
mod metrics;
mod planning;
mod registry;
mod scheduling;
mod server;
mod session;
mod status;
mod stream;
mod workers;

pub use layers::auth::Tokens;
pub use limits::Limits;
pub use server::{Config, serve};
