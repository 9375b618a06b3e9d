//! `PlanStream`: cuts batches into slices, plans a few slices at once, and answers in order.
//!
//! Nothing runs unless the response is polled. So a client that stops reading soon stops being read, holding
//! only its own few slices, and one that leaves takes its work with it.

use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use prost::Message;
use tonic::{Status, Streaming};

use super::hosted::Wait;
use super::layers::size;
use super::metrics::{Metrics, Outcomes};
use super::session::{Planning, Session};
use super::workers::{Queue, blocking};
use crate::engine::{Defaults, Engine};
use baton_api as api;
use baton_routing::planner::Algorithm;

/// A slice takes about a millisecond: long beside a thread hop, and short beside a turn in the queue.
const SLICE: usize = 128;
/// A message with no more scenarios than this is treated as a single request is.
const FEW: usize = 16;
/// Well under the 4 MiB that gRPC clients accept by default.
const RESPONSE_BYTES: usize = 1 << 20;

struct Slice {
    session: Session,
    scenarios: Vec<Bytes>,
    message_length: usize,
}

struct Slicer {
    planning: Planning,
    requests: Streaming<api::PlanStreamRequest>,
    /// The first message, without its scenarios, and the session that it opened.
    opened: Option<(api::PlanStreamRequest, Session)>,
    waiting: std::vec::IntoIter<Bytes>,
    message_length: usize,
}

pub fn answer(
    planning: Planning,
    requests: Streaming<api::PlanStreamRequest>,
) -> BoxStream<'static, Result<api::PlanStreamResponse, Status>> {
    let in_flight = 2 * planning.workers.threads() + 2;
    let slicer = Slicer {
        planning: planning.clone(),
        requests,
        opened: None,
        waiting: Vec::new().into_iter(),
        message_length: 0,
    };
    let slices = stream::try_unfold(slicer, |mut slicer| async move {
        Ok(slicer.next().await?.map(|slice| (slice, slicer)))
    });
    let answers = slices.map(move |slice: Result<Slice, Status>| {
        let planning = planning.clone();
        async move {
            let Slice { session, scenarios, message_length } = slice?;
            let queue = if message_length <= FEW { Queue::Prompt } else { Queue::Batch };
            let wait = if message_length == 1 { Wait::No } else { Wait::ForLoad };
            let work = move |engine: Engine, metrics: &Metrics| respond(engine, metrics, &scenarios);
            planning.run(session, queue, wait, work).await
        }
    });
    answers.buffered(in_flight).map_ok(|responses| stream::iter(responses).map(Ok)).try_flatten().boxed()
}

impl Slicer {
    async fn next(&mut self) -> Result<Option<Slice>, Status> {
        loop {
            if let Some((_, session)) = self.opened.as_ref().filter(|_| self.waiting.len() > 0) {
                let scenarios = self.waiting.by_ref().take(slice_length(session)).collect();
                return Ok(Some(Slice {
                    session: session.clone(),
                    scenarios,
                    message_length: self.message_length,
                }));
            }
            match self.requests.message().await.map_err(size::explain)? {
                Some(request) => self.accept(request).await?,
                None => return Ok(None),
            }
        }
    }

    async fn accept(&mut self, mut request: api::PlanStreamRequest) -> Result<(), Status> {
        let (scenarios, defaults) = (std::mem::take(&mut request.scenarios), request.defaults.take());
        let (first, session) = match &mut self.opened {
            Some(opened) => opened,
            unopened => {
                let session = self.planning.session(
                    &request.terrain,
                    &request.revision,
                    request.algorithm,
                    api::routes(request.omit_routes),
                )?;
                unopened.insert((request.clone(), session))
            }
        };
        let changes = [
            ("terrain", !request.terrain.is_empty() && request.terrain != first.terrain),
            ("revision", !request.revision.is_empty() && request.revision != session.hosted.revision),
            (
                "algorithm",
                request.algorithm != 0 && crate::engine::algorithm(request.algorithm()) != session.algorithm,
            ),
            ("omit_routes", request.omit_routes && !first.omit_routes),
        ];
        if let Some((field, _)) = changes.into_iter().find(|&(_, differs)| differs) {
            return Err(Status::invalid_argument(format!("{field}: cannot change within a stream")));
        }
        if let Some(defaults) = defaults {
            let (terrain, limits) = (Arc::clone(&session.hosted.terrain), self.planning.limits.scenario);
            let check = move || Defaults::new(defaults, &terrain, limits);
            session.defaults = Arc::new(blocking(check).await?);
        }
        self.message_length = scenarios.len();
        self.waiting = scenarios.into_iter();
        Ok(())
    }
}

fn slice_length(session: &Session) -> usize {
    let size = session.hosted.terrain.vertex_count();
    let scenarios_a_slice = match session.algorithm {
        Algorithm::Auto if session.hosted.stored_bytes().is_some() => 1_000_000 / size,
        Algorithm::Auto | Algorithm::Sweep => 4000 / size,
        Algorithm::Paper | Algorithm::PaperCubic => 100_000 / size / size,
    };
    scenarios_a_slice.clamp(1, SLICE)
}

fn decode(bytes: &[u8], scenario: &mut api::Scenario) -> Result<(), api::Error> {
    api::swelling::check::<api::Scenario>(bytes)
        .map_err(|error| api::Error::new(api::ErrorCode::LimitExceeded, error.to_string()))?;
    scenario.clear();
    scenario.merge(bytes).map_err(|error| api::Error::invalid(error.to_string()))
}

fn respond(engine: Engine, metrics: &Metrics, scenarios: &[Bytes]) -> Vec<api::PlanStreamResponse> {
    let (mut scenario, mut encoded, mut outcomes) =
        (api::Scenario::default(), BytesMut::new(), Outcomes::default());
    let mut responses = vec![api::PlanStreamResponse::default()];
    let mut response_bytes = 0;
    for bytes in scenarios {
        let result = match decode(bytes, &mut scenario) {
            Ok(()) => engine.plan(&scenario),
            Err(error) => api::PlanResult::refusal(String::new(), error),
        };
        outcomes.add(&result);
        let length = result.encoded_len();
        if response_bytes > 0 && response_bytes + length > RESPONSE_BYTES {
            responses.push(api::PlanStreamResponse::default());
            response_bytes = 0;
        }
        response_bytes += length;
        if encoded.capacity() < length {
            encoded = BytesMut::with_capacity(length.max(32 << 10));
        }
        result.encode_raw(&mut encoded);
        let last = responses.len() - 1;
        responses[last].results.push(encoded.split().freeze());
    }
    if engine.setting.cancel.check().is_ok() {
        metrics.count(outcomes);
    }
    responses
}
