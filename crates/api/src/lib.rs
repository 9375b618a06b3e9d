//! The gRPC messages. Files are read into them and results are written from them, daemon or not.
//!
//! A scenario has a string or two for each robot, and a result has one for each vertex of its routes. As
//! `String`s they cost more than planning does, so `Robot` and `Leg` are written by hand, over prost's own
//! encoding functions. Tests hold them equal to the generated ones, field for field. And a stream's scenarios and results are
//! bytes here, so that all cores decode and encode them, not the one thread that reads the socket.

mod codec;
pub mod json;
mod leg;
pub mod lenient;
pub mod parts;
mod robot;
mod shifts;
pub mod swelling;
#[cfg(test)]
mod tests;
mod wire;

include!(concat!(env!("OUT_DIR"), "/tuned/baton.v1.rs"));
include!(concat!(env!("OUT_DIR"), "/tuned/shapes.rs"));

pub use leg::{Leg, Path};
pub use plan_result::Outcome;
pub use robot::Robot;

use baton_terrain::travel::{Clock, Routes};

/// The response header of a stream that gives the most bytes in one request.
pub const MESSAGE_SIZE_HEADER: &str = "baton-max-message-size";

pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

/// What a request's `omit_routes` asks for.
pub fn routes(omit_routes: bool) -> Routes {
    if omit_routes { Routes::Omitted } else { Routes::Listed }
}

impl Error {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into() }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::InvalidScenario, message)
    }

    /// The code as files spell it.
    pub fn code_name(&self) -> &'static str {
        self.code().as_str_name().trim_start_matches("ERROR_CODE_")
    }
}

impl PlanResult {
    /// For a scenario that could not be read, and so never met a terrain.
    pub fn refusal(id: String, error: Error) -> Self {
        Self { id, revision: String::new(), outcome: Some(Outcome::Error(error)) }
    }

    pub fn plan(&self) -> Option<&Plan> {
        if let Some(Outcome::Plan(plan)) = &self.outcome { Some(plan) } else { None }
    }

    pub fn error(&self) -> Option<&Error> {
        if let Some(Outcome::Error(error)) = &self.outcome { Some(error) } else { None }
    }

    /// Whether the scenario was at fault. Having no delivery is an answer, not a fault.
    pub fn is_invalid(&self) -> bool {
        self.error().is_some_and(|error| error.code() != ErrorCode::Unreachable)
    }
}

impl Plan {
    /// Seconds gained over the best single robot.
    pub fn saving(&self) -> f64 {
        self.solo.as_ref().map_or(0.0, |solo| Clock::between(self.delivery_time, solo.delivery_time))
    }

    /// The saving as a share of that robot's time.
    pub fn saving_share(&self) -> f64 {
        let alone = self.solo.as_ref().map_or(0.0, |solo| Clock::between(self.start_at, solo.delivery_time));
        if alone > 0.0 { self.saving() / alone } else { 0.0 }
    }
}
