//! Middleware around the handlers, one purpose each.

pub mod admission;
pub mod auth;
pub mod cutoff;
pub mod observe;
pub mod size;

use axum::body::Body;
use axum::extract::Request;
use axum::response::Response;
use http_body_util::BodyExt;
use tonic::Status;

/// The methods that logs and metrics know by name. Any other path is the caller's text.
const METHODS: [&str; 11] = [
    "Plan",
    "PlanStream",
    "Evaluate",
    "Orders",
    "Put",
    "Get",
    "Watch",
    "List",
    "Export",
    "Delete",
    "ServerReflectionInfo",
];

fn method(request: &Request) -> &'static str {
    let name = request.uri().path().rsplit('/').next();
    METHODS.into_iter().find(|&known| Some(known) == name).unwrap_or("other")
}

/// The status of a call that ended before it had a body.
fn early_status(response: &Response) -> Option<Status> {
    Status::from_header_map(response.headers())
}

/// Keeps `watcher` until the response has been sent or dropped, and shows it the status in the trailers.
fn watch_body(response: Response, mut watcher: impl FnMut(&Status) + Send + 'static) -> Response {
    if let Some(status) = early_status(&response) {
        watcher(&status);
        return response;
    }
    response.map(|body| {
        Body::new(body.map_frame(move |frame| {
            frame.trailers_ref().and_then(Status::from_header_map).inspect(|status| watcher(status));
            frame
        }))
    })
}
