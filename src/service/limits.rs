//! What the daemon accepts.

use tonic::{Response, Status};

use crate::engine::ScenarioLimits;
use baton_api::MESSAGE_SIZE_HEADER;
use baton_terrain::{Quoted, TerrainLimits};

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub terrain: TerrainLimits,
    pub scenario: ScenarioLimits,
    pub message_bytes: usize,
    pub streams: u32,
}

impl Limits {
    /// Tells a stream's client how large a request may be, so that one item too large need not end the stream.
    pub fn announced<T>(&self, stream: T) -> Response<T> {
        let mut response = Response::new(stream);
        response.metadata_mut().insert(MESSAGE_SIZE_HEADER, self.message_bytes.into());
        response
    }

    pub fn check_name(&self, name: &str) -> Result<(), Status> {
        let limit = self.terrain.id_bytes;
        if name.is_empty() || name.contains(char::is_control) {
            return Err(Status::invalid_argument(format!(
                "name: {} is empty or has control characters",
                Quoted(name)
            )));
        }
        if name.len() > limit {
            return Err(Status::invalid_argument(format!(
                "name: longer than {limit} bytes, the limit (--max-id-length)"
            )));
        }
        Ok(())
    }
}
