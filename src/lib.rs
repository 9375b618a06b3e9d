pub mod control;
pub mod distance;
pub mod planner;
pub mod terrain;
#[cfg(test)]
mod testing;
