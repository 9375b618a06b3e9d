//! Which calls may start: none while draining, and only so many at once.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::Semaphore;
use tonic::Status;

use crate::service::lifecycle::{Lifecycle, Phase};

#[derive(Clone)]
pub struct Admission {
    lifecycle: Lifecycle,
    limit: u32,
    /// Streams and single calls are counted apart, so that idle streams cannot lock out a `Plan`.
    streams: Arc<Semaphore>,
    calls: Arc<Semaphore>,
}

impl Admission {
    pub fn new(lifecycle: Lifecycle, limit: u32) -> Self {
        let permits = || Arc::new(Semaphore::new(limit as usize));
        Self { lifecycle, limit, streams: permits(), calls: permits() }
    }

    /// Waits until every admitted call has ended.
    pub async fn drained(&self) {
        for permits in [&self.streams, &self.calls] {
            drop(permits.acquire_many(self.limit).await);
        }
    }
}

pub fn shutting_down() -> Status {
    Status::unavailable("the daemon is shutting down")
}

pub async fn admit(State(admission): State<Admission>, request: Request, next: Next) -> Response {
    let is_stream = super::method(&request).is_stream;
    let (permits, what) = if is_stream { (admission.streams, "streams") } else { (admission.calls, "calls") };
    let permit = permits.try_acquire_owned();
    if permit.is_ok() {
        admission.lifecycle.reached(Phase::Serving).await;
    }
    if admission.lifecycle.phase() > Phase::Serving {
        return shutting_down().into_http();
    }
    let Ok(permit) = permit else {
        return Status::resource_exhausted(format!(
            "{} {what} are open, the limit (--max-streams)",
            admission.limit
        ))
        .into_http();
    };
    super::watch_body(next.run(request).await, move |_| {
        let _held = &permit;
    })
}
