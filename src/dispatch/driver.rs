//! Runs the state machine on a thread of its own: events in, then changes to disk, and only then messages and answers out.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, broadcast, oneshot};

use super::machine::{Dispatcher, Message, Plan, Request, Site};
use super::metrics::Metrics;
use crate::service::{Priority, ThreadId};
use crate::store::Journal;
use baton_api as api;

const TICK: Duration = Duration::from_millis(50);
/// What has only been heard is stored this often, and with anything else.
const SAVE_EVERY: Duration = Duration::from_secs(1);
/// The most messages and calls that wait. Further ones wait with their senders.
const MOST_WAITING: usize = 1024;

/// Seconds from 1970 that never go back.
#[derive(Clone, Copy)]
pub struct Clock {
    origin: f64,
    started: Instant,
    speed: f64,
}

impl Clock {
    pub fn new(speed: f64) -> Self {
        let origin = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        Self { origin, started: Instant::now(), speed }
    }

    pub fn now(self) -> f64 {
        self.origin + self.speed * self.started.elapsed().as_secs_f64()
    }
}

type Reply = Box<dyn FnOnce() + Send>;
type Call = Box<dyn FnOnce(&mut Dispatcher, f64) -> Reply + Send>;

enum Event {
    Heard { topic: String, payload: Bytes, at: Instant },
    Connected(bool),
    Planned(Plan),
    Call(Call),
    Stop,
}

/// An event, and its place in the queue if it needs one.
pub struct Queued(Event, Option<OwnedSemaphorePermit>);

/// The way in, from any thread. Once the dispatcher has stopped, what is sent is lost.
#[derive(Clone)]
pub struct Handle {
    events: Sender<Queued>,
    room: Arc<Semaphore>,
    pub news: broadcast::Sender<Arc<[api::JobStatus]>>,
}

impl Handle {
    pub fn new() -> (Self, Receiver<Queued>) {
        let (events, receiver) = mpsc::channel();
        (
            Self { events, room: Arc::new(Semaphore::new(MOST_WAITING)), news: broadcast::Sender::new(1024) },
            receiver,
        )
    }

    fn send(&self, event: Event) {
        let _ = self.events.send(Queued(event, None));
    }

    async fn queue(&self, event: Event) {
        let _ = self.events.send(Queued(event, Arc::clone(&self.room).acquire_owned().await.ok()));
    }

    pub async fn hear(&self, topic: String, payload: Bytes) {
        self.queue(Event::Heard { topic, payload, at: Instant::now() }).await;
    }

    pub fn set_connected(&self, is_connected: bool) {
        self.send(Event::Connected(is_connected));
    }

    pub fn stop(&self) {
        self.send(Event::Stop);
    }

    /// Gives what `call` does once its changes are on disk, or `None` if the dispatcher has stopped.
    pub async fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Dispatcher, f64) -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, answer) = oneshot::channel();
        let call: Call = Box::new(move |dispatcher, now| {
            let outcome = call(dispatcher, now);
            // The caller may have given up.
            Box::new(move || drop(sender.send(outcome)))
        });
        self.queue(Event::Call(call)).await;
        answer.await.ok()
    }
}

pub struct Driver {
    pub dispatcher: Dispatcher,
    pub journal: Journal,
    pub clock: Clock,
    pub handle: Handle,
    pub publish: Box<dyn FnMut(Message) + Send>,
    pub metrics: Arc<Metrics>,
    pub until_done: bool,
}

impl Driver {
    /// Until it is stopped or done. It fails if the disk does, since nothing may then be sent.
    pub fn run(mut self, events: &Receiver<Queued>) -> Result<Dispatcher> {
        let (planner, mut saved_at) =
            (spawn_planner(&self.dispatcher.site, &self.handle, &self.metrics)?, Instant::now());
        loop {
            let first = match events.recv_timeout(TICK) {
                Err(RecvTimeoutError::Disconnected) => Some(Queued(Event::Stop, None)),
                first => first.ok(),
            };
            let (now, mut replies, mut is_stopped, mut heard_at) =
                (self.clock.now(), Vec::new(), false, None);
            for Queued(event, _permit) in first.into_iter().chain(events.try_iter().take(MOST_WAITING)) {
                match event {
                    Event::Heard { topic, payload, at } => {
                        self.dispatcher.hear(&topic, &payload, now);
                        heard_at = heard_at.or(Some(at));
                    }
                    Event::Connected(is_connected) => self.dispatcher.set_connected(is_connected, now),
                    Event::Planned(plan) => self.dispatcher.adopt(plan, now),
                    Event::Call(call) => replies.push(call(&mut self.dispatcher, now)),
                    Event::Stop => is_stopped = true,
                }
            }
            let output = self.dispatcher.advance(now);
            is_stopped |= self.until_done && self.dispatcher.is_done();
            let has_news = !(output.messages.is_empty() && output.news.is_empty() && replies.is_empty());
            if has_news || is_stopped || saved_at.elapsed() > SAVE_EVERY {
                self.journal
                    .commit(self.dispatcher.take_changes())
                    .context("cannot write to the data folder")?;
                saved_at = Instant::now();
            }
            heard_at
                .filter(|_| !output.messages.is_empty())
                .into_iter()
                .for_each(|at| self.metrics.response.observe(at.elapsed().as_secs_f64()));
            output.messages.into_iter().for_each(&mut self.publish);
            replies.into_iter().for_each(|reply| reply());
            if !output.news.is_empty() {
                // There may be no watcher.
                let _ = self.handle.news.send(output.news.into());
            }
            self.metrics.update(&self.dispatcher);
            if is_stopped {
                return Ok(self.dispatcher);
            }
            if let Some(request) = output.request {
                planner.send(request).ok().context("the planner has stopped")?;
            }
        }
    }
}

fn spawn_planner(site: &Arc<Site>, handle: &Handle, metrics: &Arc<Metrics>) -> Result<Sender<Request>> {
    let ((sender, requests), site, handle, metrics) =
        (mpsc::channel::<Request>(), Arc::clone(site), handle.clone(), Arc::clone(metrics));
    std::thread::Builder::new().name("planner".into()).spawn(move || {
        ThreadId::current().lower_to(Priority::Lower);
        for request in requests {
            let started = Instant::now();
            let plan = catch_unwind(AssertUnwindSafe(|| request.plan(&site)));
            metrics.planning.observe(started.elapsed().as_secs_f64());
            handle.send(Event::Planned(
                plan.unwrap_or_else(|_| request.failure("the planner has failed; please report that".into())),
            ));
        }
    })?;
    Ok(sender)
}
