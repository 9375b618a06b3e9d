//! Names the limit when a message is too large. tonic calls that OUT_OF_RANGE, which no handler here uses.

use axum::response::Response;
use tonic::{Code, Status};

/// For a status from reading a stream's next message.
pub fn explain(status: Status) -> Status {
    match status.code() {
        Code::OutOfRange => Status::resource_exhausted(format!(
            "{} (--max-message-size)",
            status.message().trim_start_matches("Error, ")
        )),
        _ => status,
    }
}

/// For a single message, which tonic refuses before any handler runs.
pub async fn explain_refusal(response: Response) -> Response {
    let refusal = super::early_status(&response).filter(|status| status.code() == Code::OutOfRange);
    refusal.map_or(response, |status| explain(status).into_http())
}
