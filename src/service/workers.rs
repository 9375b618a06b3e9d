//! The threads that plan, apart from tokio's.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use prometheus_client::metrics::gauge::Gauge;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::oneshot;
use tonic::Status;

/// Work whose cost differs by orders of magnitude gets threads of its own, so that it queues only behind its
/// like. All but urgent work runs at a lower priority.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Queue {
    /// A lone scenario on a loaded table.
    Urgent,
    /// Slices of batches on a loaded table.
    Bulk,
    /// `sweep`, `auto` without a table, and timing a sequence.
    Searches,
    Paper,
}

#[derive(Debug)]
pub struct Workers {
    pools: [ThreadPool; 4],
    queued: Gauge,
    last_urgent: Mutex<Option<Instant>>,
}

impl Workers {
    /// Also sets up rayon's global pool, which preprocesses.
    pub fn new(threads: usize, queued: Gauge) -> Result<Self, ThreadPoolBuildError> {
        let pool = |name: &'static str, yields: bool| {
            ThreadPoolBuilder::new()
                .num_threads(threads)
                .thread_name(move |number| format!("{name}-{number}"))
                .start_handler(move |_| yields.then(lower_priority).unwrap_or_default())
                .panic_handler(|_| tracing::error!("a worker panicked; its request fails"))
        };
        pool("prepare", true).build_global()?;
        let pools = [
            pool("urgent", false).build()?,
            pool("bulk", true).build()?,
            pool("search", true).build()?,
            pool("paper", true).build()?,
        ];
        Ok(Self { pools, queued, last_urgent: Mutex::default() })
    }

    pub fn threads(&self) -> usize {
        self.pools[0].current_num_threads()
    }

    /// Whether lone requests are coming. A low priority does not shorten a thread's turn of some milliseconds,
    /// so bulk work then yields often. It does not always, since on a busy host that gives the core away.
    pub fn has_urgent_callers(&self) -> bool {
        self.last_urgent.lock().is_some_and(|last| last.elapsed() < Duration::from_secs(2))
    }

    /// Runs `work` after what is already in its queue.
    pub async fn run<T: Send + 'static>(
        &self,
        queue: Queue,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Status> {
        let (sender, receiver) = oneshot::channel();
        let queued = self.queued.clone();
        queued.inc();
        if queue == Queue::Urgent {
            *self.last_urgent.lock() = Some(Instant::now());
        }
        self.pools[queue as usize].spawn_fifo(move || {
            queued.dec();
            if !sender.is_closed() {
                let _ = sender.send(work());
            }
        });
        receiver.await.map_err(|_| fault())
    }
}

/// For work that waits on the disk or on preprocessing.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Status> {
    let span = tracing::Span::current();
    tokio::task::spawn_blocking(move || span.in_scope(work)).await.map_err(|_| fault())
}

fn fault() -> Status {
    Status::internal("the daemon failed on this request; see its log")
}

fn lower_priority() {
    // Only Linux has a priority for each thread. Without it, lone requests share the cores evenly.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
