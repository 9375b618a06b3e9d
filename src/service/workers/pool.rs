//! Threads that are started as needed, and kept while their priority is untouched.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};

use parking_lot::Mutex;

use super::priority::{Priority, ThreadId};

/// Does the work, and gives what hands its outcome over.
type Work = Box<dyn FnOnce() -> Box<dyn FnOnce()> + Send>;
type Job = (Work, Arc<Turn>);

/// One piece of work's time on a thread.
#[derive(Debug)]
pub struct Turn(Mutex<(Priority, Option<ThreadId>)>);

impl Turn {
    pub fn lower_to(&self, priority: Priority) {
        let (current, thread) = &mut *self.0.lock();
        *current = priority.max(*current);
        thread.inspect(|thread| thread.lower_to(*current));
    }

    /// Gives the priority that the work has by now.
    fn held_by(&self, thread: Option<ThreadId>) -> Priority {
        let mut state = self.0.lock();
        state.1 = thread;
        state.0
    }
}

#[derive(Debug)]
pub struct Pool {
    priority: Priority,
    most_idle: usize,
    idle: Mutex<Vec<mpsc::Sender<Job>>>,
}

impl Pool {
    pub fn new(priority: Priority, most_idle: usize) -> Arc<Self> {
        Arc::new(Self { priority, most_idle, idle: Mutex::default() })
    }

    /// `deliver` runs once the thread is free again, so that a caller's next request finds it so.
    pub fn start<T: 'static>(
        self: &Arc<Self>,
        work: impl FnOnce() -> T + Send + 'static,
        deliver: impl FnOnce(T) + Send + 'static,
    ) -> io::Result<Arc<Turn>> {
        let idle = self.idle.lock().pop();
        let thread = idle.map_or_else(|| self.new_thread(), Ok)?;
        let turn = Arc::new(Turn(Mutex::new((self.priority, None))));
        let work: Work = Box::new(|| {
            let outcome = work();
            Box::new(|| deliver(outcome))
        });
        thread.send((work, Arc::clone(&turn))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(turn)
    }

    fn new_thread(self: &Arc<Self>) -> io::Result<mpsc::Sender<Job>> {
        let (sender, jobs) = mpsc::channel();
        let (pool, own) = (Arc::clone(self), sender.clone());
        std::thread::Builder::new().name("plan".into()).spawn(move || pool.serve(&own, &jobs))?;
        Ok(sender)
    }

    fn serve(&self, own: &mpsc::Sender<Job>, jobs: &mpsc::Receiver<Job>) {
        let thread = ThreadId::current();
        thread.lower_to(self.priority);
        for (work, turn) in jobs {
            if turn.held_by(Some(thread)) > self.priority {
                turn.lower_to(self.priority);
            }
            let Ok(deliver) = catch_unwind(AssertUnwindSafe(work)) else {
                turn.held_by(None);
                return tracing::error!("a worker panicked; its request fails");
            };
            let is_kept = turn.held_by(None) == self.priority && self.keep(own);
            deliver();
            if !is_kept {
                return;
            }
        }
    }

    fn keep(&self, thread: &mpsc::Sender<Job>) -> bool {
        let mut idle = self.idle.lock();
        (idle.len() < self.most_idle).then(|| idle.push(thread.clone())).is_some()
    }
}
