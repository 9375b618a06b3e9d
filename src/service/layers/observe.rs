//! A span, a log line and metrics for each call.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use tonic::transport::server::TcpConnectInfo;
use tonic::{Code, Status};
use tracing::{Instrument, Span, debug, info, info_span, warn};

use crate::service::metrics::Metrics;

struct Call {
    metrics: Arc<Metrics>,
    method: &'static str,
    span: Span,
    started: Instant,
    /// A call that is dropped without a status was given up by its client.
    status: Status,
}

pub async fn observe(State(metrics): State<Arc<Metrics>>, request: Request, next: Next) -> Response {
    static CALLS: AtomicU64 = AtomicU64::new(1);
    let (method, connection) = (super::method(&request).name, request.extensions().get());
    let peer = connection.and_then(TcpConnectInfo::remote_addr).map(tracing::field::display);
    let span = info_span!("request", id = CALLS.fetch_add(1, Ordering::Relaxed), method, peer);
    metrics.open_calls.inc();
    let mut call =
        Call { metrics, method, span: span.clone(), started: Instant::now(), status: Status::cancelled("") };
    super::watch_body(next.run(request).instrument(span).await, move |status| call.end_with(status))
}

impl Call {
    fn end_with(&mut self, status: &Status) {
        self.status = status.clone();
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let (code, took, cause) = (self.status.code(), self.started.elapsed(), self.status.message());
        self.metrics.open_calls.dec();
        self.metrics
            .requests
            .get_or_create(&[("method", self.method.to_owned()), ("code", format!("{code:?}"))])
            .inc();
        self.metrics.latency.get_or_create(&[("method", self.method)]).observe(took.as_secs_f64());
        let _entered = self.span.enter();
        match code {
            // These come by the thousand a second.
            Code::Ok | Code::NotFound if matches!(self.method, "Plan" | "Evaluate" | "Get") => {
                debug!(?code, ?took, "finished")
            }
            Code::Ok | Code::Cancelled => info!(?code, ?took, "finished"),
            _ => warn!(?code, ?took, ?cause, "failed"),
        }
    }
}
