//! The threads that plan, apart from tokio's.
//!
//! Nobody can tell what a request will cost, so work is ranked by the time that it has taken. It starts in a
//! short queue, and as it goes on it leaves its place there to the next and sinks in priority.

mod pool;
pub mod priority;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{MaybeDone, maybe_done};
use prometheus_client::metrics::gauge::Gauge;
use rayon::{ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{Semaphore, oneshot};
use tokio::task::AbortHandle;
use tokio::time::timeout;
use tonic::Status;

use self::pool::Pool;
use self::priority::{Priority, ThreadId};
use baton_terrain::control::{Cancel, courtesy};

/// Work that ends within this is short.
const SHORT: Duration = Duration::from_millis(4);
/// Work that goes on past this is long, and needs one of the places for such work.
const LONG: Duration = Duration::from_millis(50);
const LONG_PLACES_A_THREAD: usize = 16;
/// Work that found no such place may have been slow only by chance, so it gets new tries while it waits.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Where work starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Queue {
    /// Somebody waits for this one answer.
    Prompt,
    /// One slice of many, which together would keep the other queue full.
    Batch,
}

#[derive(Debug)]
pub struct Workers {
    threads: usize,
    queues: [(Semaphore, Arc<Pool>); 2],
    long_places: Semaphore,
    queued: Gauge,
}

impl Workers {
    /// Also sets up rayon's global pool, which preprocesses.
    pub fn new(threads: usize, queued: Gauge) -> Result<Self, ThreadPoolBuildError> {
        courtesy::set_up_helpers_with(|| ThreadId::current().lower_to(Priority::Lowest));
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|number| format!("prepare-{number}"))
            .start_handler(|_| courtesy::begin_helping())
            .build_global()?;
        let threads = rayon::current_num_threads();
        // A thread has its next piece of work waiting while the last one's answer is handed over.
        let queue = |priority| (Semaphore::new(2 * threads), Pool::new(priority, 2 * threads));
        Ok(Self {
            threads,
            queues: [queue(Priority::Full), queue(Priority::Lower)],
            long_places: Semaphore::new(LONG_PLACES_A_THREAD * threads),
            queued,
        })
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// `work` may be cancelled and begun again. Dropping the future stops it.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        queue: Queue,
        work: impl FnMut(&Cancel) -> T + Send + 'static,
    ) -> Result<T, Status> {
        // A task of its own, since a stream that nobody reads is not polled, and would keep its place.
        let task = tokio::spawn(Arc::clone(self).supervise(queue, work));
        let _stop = AbortOnDrop(task.abort_handle());
        task.await.map_err(|_| fault())?
    }

    async fn supervise<T: Send + 'static>(
        self: Arc<Self>,
        queue: Queue,
        mut work: impl FnMut(&Cancel) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let (places, pool) = &self.queues[queue as usize];
        let (mut long_place, mut pause) = (pin!(maybe_done(self.long_places.acquire())), FIRST_PAUSE);
        loop {
            let mut place = Some(self.counted(places.acquire()).await);
            let (cancel, (sender, mut ended)) = (Cancel::default(), oneshot::channel());
            let (_stop, watched) = (cancel.on_drop(), cancel.clone());
            let attempt = move || {
                courtesy::keep_core_for(if queue == Queue::Prompt { SHORT } else { Duration::ZERO });
                let outcome = work(&watched);
                if watched.check().is_ok() { Ok(outcome) } else { Err(work) }
            };
            let turn = pool.start(attempt, |outcome| drop(sender.send(outcome))).map_err(no_thread)?;
            let watch = async {
                tokio::time::sleep(SHORT).await;
                turn.lower_to(Priority::Lower);
                place = None;
                tokio::time::sleep(LONG - SHORT).await;
                turn.lower_to(Priority::Lowest);
                let _ = timeout(Duration::ZERO, long_place.as_mut()).await;
                if !matches!(*long_place, MaybeDone::Done(_)) {
                    cancel.cancel();
                }
                std::future::pending().await
            };
            let outcome = tokio::select! {
                biased;
                outcome = &mut ended => outcome,
                never = watch => never,
            };
            if queue == Queue::Prompt && place.take().is_some() {
                courtesy::expect_short_requests();
            }
            work = match outcome.map_err(|_| fault())? {
                Ok(outcome) => return Ok(outcome),
                Err(work) => work,
            };
            let _ = self.counted(timeout(pause, long_place.as_mut())).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    async fn counted<T>(&self, wait: impl Future<Output = T>) -> T {
        self.queued.inc();
        let _counted = DecrementOnDrop(&self.queued);
        wait.await
    }
}

struct AbortOnDrop(AbortHandle);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

struct DecrementOnDrop<'a>(&'a Gauge);

impl Drop for DecrementOnDrop<'_> {
    fn drop(&mut self) {
        self.0.dec();
    }
}

/// For work that waits on the disk or on preprocessing.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Status> {
    let span = tracing::Span::current();
    tokio::task::spawn_blocking(move || span.in_scope(work)).await.map_err(|_| fault())
}

/// For such work that also computes for long. It gets a thread of its own, at the lowest priority.
pub async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Status> {
    let (span, (sender, outcome)) = (tracing::Span::current(), oneshot::channel());
    let run = move || {
        courtesy::begin_helping();
        drop(sender.send(span.in_scope(work)));
    };
    std::thread::Builder::new().name("prepare".into()).spawn(run).map_err(no_thread)?;
    outcome.await.map_err(|_| fault())
}

fn no_thread(error: std::io::Error) -> Status {
    Status::resource_exhausted(format!("cannot start a thread: {error}"))
}

fn fault() -> Status {
    Status::internal("the daemon failed on this request; see its log")
}
