//! Tests of the real binary, over real sockets, with sled on disk.
//!
//! Tests marked `ignore` need more than Rust; `.ci/run` runs them. `LONG_TESTS=1` runs the failure and load
//! tests at full length.

mod access;
mod batches;
mod certificates;
mod command_line;
#[path = "../common/daemon.rs"]
mod daemon;
mod deployment;
mod durability;
mod fleet_rules;
mod floor;
mod layout;
mod limits;
mod load;
mod orders;
mod protocol;
mod replacement;
mod scheduler_calls;
mod shared_cases;
mod shifts;
mod support;
mod tables;
mod vehicle_types;

#[allow(dead_code)]
mod api {
    tonic::include_proto!("baton.v1");
}
