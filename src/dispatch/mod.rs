//! Drives vehicles over VDA 5050: a state machine with no I/O, and a broker, a store and servers around it.

mod broker;
mod driver;
mod machine;
mod metrics;
mod page;
mod process;
mod rpc;
mod simulator;
#[cfg(test)]
mod tests;

pub use self::broker::{Broker, BrokerTls};
pub use self::machine::{Settings, Site};
pub use self::process::{Config, Vehicles, run};
