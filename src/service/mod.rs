//! The daemon: gRPC handlers over a registry of terrains, with limits, access and metrics around them.

mod admin;
pub mod engine;
mod layers;
mod lifecycle;
mod memory;
mod metrics;
pub mod parts;
mod planning;
mod registry;
mod server;
mod site;
mod stream;
mod workers;

pub use layers::auth::Tokens;
pub use server::{Config, Limits, serve};
