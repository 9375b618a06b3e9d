//! Planning through the daemon, resuming from the first unanswered scenario if the stream breaks.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use prost::Message;
use tokio::sync::mpsc::{self, Receiver, UnboundedSender};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Status;

use super::remote_shifts::Caller;
use super::{Asked, Backend, Batches, Order, Sink, read_ahead, refusal, with_line};
use crate::cli::client::{Client, is_passing};
use crate::cli::console::say;
use baton_api as api;
use baton_formats::scenarios::Entry;
use baton_terrain::Terrain;

/// No more is read while this much is unanswered: enough to keep a large machine busy.
const WINDOW_SCENARIOS: usize = 8192;
const WINDOW_BYTES: usize = 4 << 20;
const MESSAGE_BYTES: usize = 256 << 10;
/// An item's tag and length in its message.
const FRAMING_BYTES: usize = 6;

enum Unanswered {
    Sent {
        line: usize,
        id: String,
        scenario: Bytes,
    },
    /// Never sent, and waiting only for its turn.
    Refused(Box<api::PlanResult>),
}

impl Unanswered {
    fn of(entry: Entry) -> Self {
        match refusal(&entry) {
            Some(result) => Self::Refused(result.into()),
            None => Self::Sent {
                line: entry.line,
                scenario: entry.scenario.encode_to_vec().into(),
                id: entry.scenario.id,
            },
        }
    }

    /// A scenario that no message can hold is refused here, where it spoils no other.
    fn refuse_past(&mut self, limit: usize) {
        if let Self::Sent { line, id, scenario } = self
            && let Some(error) = too_large(scenario.len(), limit)
        {
            *self =
                Self::Refused(with_line(api::PlanResult::refusal(std::mem::take(id), error), *line).into());
        }
    }

    fn encoded(&self) -> Option<&Bytes> {
        if let Self::Sent { scenario, .. } = self { Some(scenario) } else { None }
    }
}

/// What outlives a broken stream.
struct Batch<'a> {
    input: Receiver<Result<Vec<Unanswered>>>,
    input_has_ended: bool,
    /// Reported after the scenarios before it have been answered.
    input_fault: Option<anyhow::Error>,
    unanswered: VecDeque<Unanswered>,
    unanswered_bytes: usize,
    answered: u64,
    was_connected: bool,
    sink: Sink<'a>,
}

pub struct Remote {
    pub client: Client,
    pub terrain: String,
    /// Empty until it is demanded or learned from a result.
    pub revision: String,
    pub retry_for: Duration,
}

impl Backend for Remote {
    fn plan(&mut self, asked: &Asked, batches: Batches, sink: Sink) -> Result<()> {
        let input = read_ahead(batches, |entries| entries.into_iter().map(Unanswered::of).collect());
        let mut batch = Batch {
            input,
            input_has_ended: false,
            input_fault: None,
            unanswered: VecDeque::new(),
            unanswered_bytes: 0,
            answered: 0,
            was_connected: false,
            sink,
        };
        let mut outage: Option<(Instant, u64)> = None;
        loop {
            let opening = api::PlanStreamRequest {
                terrain: self.terrain.clone(),
                revision: self.revision.clone(),
                algorithm: asked.algorithm.into(),
                omit_routes: asked.omit_routes,
                scenarios: Vec::new(),
                defaults: asked.defaults.clone(),
            };
            let started = Instant::now();
            let Err(error) =
                self.client.runtime.block_on(batch.stream(&self.client, opening, &mut self.revision))
            else {
                return batch.input_fault.map_or(Ok(()), Err);
            };
            let status: Status = error.downcast()?;
            // Results, or a long quiet spell, show that the last outage was over.
            outage.take_if(|(_, answered)| {
                *answered != batch.answered || started.elapsed() > self.retry_for.max(Duration::from_secs(60))
            });
            let is_new = outage.is_none();
            let (since, _) = *outage.get_or_insert((Instant::now(), batch.answered));
            if !batch.was_connected || !is_passing(&status) || since.elapsed() >= self.retry_for {
                let error = self.client.explain(&status);
                return Err(if batch.answered > 0 {
                    error.context(format!("stopped after {} results", batch.answered))
                } else {
                    error
                });
            }
            if is_new {
                say(&format!("baton: the stream broke after {} results; resuming", batch.answered));
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    fn evaluate(&mut self, scenario: api::Scenario, steps: Vec<api::Step>) -> Result<api::PlanResult> {
        let (terrain, revision) = (self.terrain.clone(), self.revision.clone());
        let request =
            api::EvaluateRequest { terrain, revision, omit_routes: false, scenario: Some(scenario), steps };
        let result = self
            .client
            .wait(self.client.planner().evaluate(request))?
            .result
            .context("the daemon sent no result")?;
        self.revision.clone_from(&result.revision);
        Ok(result)
    }

    fn schedule(
        &mut self,
        order: Order,
        shifts: &[&api::Shift],
        progress: &(dyn Fn(usize, f64) + Sync),
    ) -> Result<Vec<api::ScheduleResult>> {
        let caller = Caller {
            client: &self.client,
            terrain: &self.terrain,
            revision: &self.revision,
            retry_for: self.retry_for,
        };
        let results = caller.schedule(order, shifts, progress)?;
        results
            .iter()
            .find(|result| !result.revision.is_empty())
            .inspect(|result| self.revision.clone_from(&result.revision));
        Ok(results)
    }

    fn evaluate_schedule(
        &mut self,
        shift: api::Shift,
        schedule: api::Schedule,
    ) -> Result<api::ScheduleResult> {
        let (terrain, revision) = (self.terrain.clone(), self.revision.clone());
        let request =
            api::EvaluateScheduleRequest { terrain, revision, shift: Some(shift), schedule: Some(schedule) };
        let result = self
            .client
            .wait(self.client.scheduler().evaluate_schedule(request))?
            .result
            .context("the daemon sent no result")?;
        self.revision.clone_from(&result.revision);
        Ok(result)
    }

    fn terrain(&mut self) -> Result<Arc<Terrain>> {
        self.client.download(&self.terrain, &self.revision).map(Arc::new)
    }
}

fn message_limit<T>(response: &tonic::Response<T>) -> usize {
    let announced =
        response.metadata().get(api::MESSAGE_SIZE_HEADER).and_then(|bytes| bytes.to_str().ok()?.parse().ok());
    announced.unwrap_or(usize::MAX)
}

fn too_large(bytes: usize, limit: usize) -> Option<api::Error> {
    let fault = || {
        format!(
            "it takes {bytes} bytes, past the daemon's limit of {limit} for a message (--max-message-size)"
        )
    };
    (bytes + FRAMING_BYTES > limit).then(|| api::Error::new(api::ErrorCode::LimitExceeded, fault()))
}

impl Batch<'_> {
    /// Runs one stream to its end. An error from the stream itself is a [`Status`].
    async fn stream(
        &mut self,
        client: &Client,
        opening: api::PlanStreamRequest,
        revision: &mut String,
    ) -> Result<()> {
        let (requests, outgoing) = mpsc::unbounded_channel();
        // A send fails only once the stream has, and the responses then tell why.
        let _ = requests.send(opening);
        let response = client.planner().plan_stream(UnboundedReceiverStream::new(outgoing)).await?;
        let (limit, mut responses) = (message_limit(&response), response.into_inner());
        self.was_connected = true;
        self.unanswered.iter_mut().for_each(|entry| entry.refuse_past(limit));
        self.unanswered_bytes = self.unanswered.iter().filter_map(Unanswered::encoded).map(Bytes::len).sum();
        send(&requests, self.unanswered.iter(), limit);
        self.deliver(Vec::new())?;
        let mut requests = (!self.input_has_ended).then_some(requests);
        loop {
            let has_room = self.unanswered.len() < WINDOW_SCENARIOS && self.unanswered_bytes < WINDOW_BYTES;
            tokio::select! {
                input = self.input.recv(), if has_room && !self.input_has_ended => match input {
                    Some(Ok(mut entries)) => {
                        entries.iter_mut().for_each(|entry| entry.refuse_past(limit));
                        requests.iter().for_each(|requests| send(requests, entries.iter(), limit));
                        self.unanswered_bytes += entries.iter().filter_map(Unanswered::encoded).map(Bytes::len).sum::<usize>();
                        self.unanswered.extend(entries);
                        self.deliver(Vec::new())?;
                    }
                    end => (requests, self.input_has_ended, self.input_fault) = (None, true, end.and_then(Result::err)),
                },
                response = responses.message() => match response? {
                    Some(api::PlanStreamResponse { results }) => {
                        let decode = |bytes: &Bytes| api::PlanResult::decode(&bytes[..]);
                        let results: Vec<_> = results.iter().map(decode).collect::<Result<_, _>>()?;
                        results.first().inspect(|result| revision.clone_from(&result.revision));
                        self.deliver(results)?;
                    }
                    None if self.input_has_ended && self.unanswered.is_empty() => return Ok(()),
                    None => return Err(Status::unavailable("the stream ended early").into()),
                },
            }
        }
    }

    fn deliver(&mut self, results: Vec<api::PlanResult>) -> Result<()> {
        let (mut ready, mut results) = (Vec::with_capacity(results.len()), results.into_iter());
        while let Some(next) =
            self.unanswered.pop_front_if(|next| next.encoded().is_none() || results.len() > 0)
        {
            match next {
                Unanswered::Refused(result) => ready.push(*result),
                Unanswered::Sent { line, scenario, .. } => {
                    self.unanswered_bytes -= scenario.len();
                    ready.extend(results.next().map(|result| with_line(result, line)));
                }
            }
        }
        ensure!(results.len() == 0, "the daemon sent more results than there were scenarios");
        self.answered += ready.len() as u64;
        if ready.is_empty() { Ok(()) } else { (self.sink)(&ready) }
    }
}

fn send<'a>(
    requests: &UnboundedSender<api::PlanStreamRequest>,
    entries: impl Iterator<Item = &'a Unanswered>,
    limit: usize,
) {
    let mut scenarios = entries.filter_map(Unanswered::encoded).peekable();
    while scenarios.peek().is_some() {
        let (mut request, mut bytes) = (api::PlanStreamRequest::default(), 0);
        while let Some(scenario) = scenarios
            .next_if(|next| bytes == 0 || bytes + next.len() + FRAMING_BYTES <= MESSAGE_BYTES.min(limit))
        {
            bytes += scenario.len() + FRAMING_BYTES;
            request.scenarios.push(scenario.clone());
        }
        let _ = requests.send(request);
    }
}
