//! The daemon: gRPC handlers over a registry of terrains, with limits, access and metrics around them.

mod admin;
mod connections;
mod credentials;
mod front;
mod health;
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
mod tokens;
mod workers;

pub use credentials::{Credentials, TlsFiles, advice_on_certificate, read_secret};
pub use front::{Front, Signals, bind};
pub use lifecycle::Phase;
pub use limits::Limits;
pub use metrics::Metrics;
pub use server::{Config, serve};
pub use workers::priority::{Priority, ThreadId};
