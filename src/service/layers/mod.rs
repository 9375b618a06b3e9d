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

/// What the layers must know of a method.
#[derive(Clone, Copy)]
struct Method {
    name: &'static str,
    is_stream: bool,
    needs_admin: bool,
}

const fn call(name: &'static str) -> Method {
    Method { name, is_stream: false, needs_admin: false }
}

const fn stream(name: &'static str) -> Method {
    Method { is_stream: true, ..call(name) }
}

const METHODS: &[Method] = &[
    call("Plan"),
    stream("PlanStream"),
    call("Evaluate"),
    call("Orders"),
    call("Schedule"),
    stream("ScheduleStream"),
    stream("Improve"),
    call("Simulate"),
    call("EvaluateSchedule"),
    call("ScheduleOrders"),
    call("Draw"),
    Method { needs_admin: true, ..stream("Put") },
    call("Get"),
    stream("Watch"),
    call("List"),
    stream("Export"),
    Method { needs_admin: true, ..call("Delete") },
    call("SubmitJobs"),
    call("CancelJob"),
    call("ListJobs"),
    stream("WatchJobs"),
    call("GetFleet"),
    Method { needs_admin: true, ..call("SetPaused") },
    Method { needs_admin: true, ..call("SetDuty") },
    Method { needs_admin: true, ..call("SetLane") },
    stream("ServerReflectionInfo"),
];

/// Any other path is the caller's text, and stays out of logs and metrics. It needs the higher role, so a new
/// method is closed until it is thought about.
fn method(request: &Request) -> Method {
    let name = request.uri().path().rsplit('/').next();
    METHODS
        .iter()
        .copied()
        .find(|known| Some(known.name) == name)
        .unwrap_or(Method { needs_admin: true, ..call("other") })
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
