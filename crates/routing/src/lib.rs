//! Distance tables within a memory budget, and the planner for one package.

pub mod distance;
pub mod memory;
pub mod planner;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
