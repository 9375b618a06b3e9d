//! Ends a call at its deadline, or when the daemon stops. Dropping the call is what stops its work.

use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use futures_util::{StreamExt, stream};
use http_body::Frame;
use http_body_util::{BodyStream, StreamBody};
use tonic::Status;

use super::admission::shutting_down;
use crate::service::lifecycle::{Lifecycle, Phase};

/// tonic has a timer too, which covers only the first response and reports CANCELLED. This one goes first.
const HEAD_START: Duration = Duration::from_millis(2);

pub async fn cut_off(State(lifecycle): State<Lifecycle>, request: Request, next: Next) -> Response {
    let deadline = tokio::time::sleep(timeout(&request).unwrap_or(Duration::MAX).saturating_sub(HEAD_START));
    let stopping = lifecycle.reached(Phase::Stopping);
    let mut end = Box::pin(async {
        tokio::select! {
            () = deadline => Status::deadline_exceeded("the deadline passed"),
            () = stopping => shutting_down(),
        }
    });
    let response = tokio::select! {
        response = next.run(request) => response,
        status = &mut end => return status.into_http(),
    };
    if super::early_status(&response).is_some() {
        return response;
    }
    response.map(|body| {
        let frames = stream::unfold(Some((BodyStream::new(body), end)), |open| async {
            let (mut frames, mut end) = open?;
            tokio::select! {
                biased;
                status = &mut end => Some((Ok(Frame::trailers(trailers(&status))), None)),
                frame = frames.next() => Some((frame?, Some((frames, end)))),
            }
        });
        Body::new(StreamBody::new(frames))
    })
}

fn trailers(status: &Status) -> http::HeaderMap {
    let mut trailers = http::HeaderMap::new();
    // Only details or metadata could fail to encode, and there are none.
    let _ = status.add_header(&mut trailers);
    trailers
}

fn timeout(request: &Request) -> Option<Duration> {
    let text = request.headers().get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
