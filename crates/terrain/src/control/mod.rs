//! Stopping long work, and watching it, from another thread.

pub mod courtesy;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the work was cancelled")]
pub struct Cancelled;

/// A flag that long loops poll. Clones share it.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Also the place where long work gives way to short requests.
    #[inline]
    pub fn check(&self) -> Result<(), Cancelled> {
        courtesy::give_way();
        if self.0.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// Ties the work to a caller: it stops when the returned value is dropped.
    pub fn on_drop(&self) -> CancelOnDrop {
        CancelOnDrop(self.clone())
    }
}

#[derive(Debug)]
pub struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// The stages of preprocessing, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Waiting,
    Ordering,
    Contracting,
    Computing,
    Storing,
}

impl Stage {
    const ALL: [Self; 5] = [Self::Waiting, Self::Ordering, Self::Contracting, Self::Computing, Self::Storing];

    pub fn name(self) -> &'static str {
        match self {
            Self::Waiting => "waiting",
            Self::Ordering => "ordering",
            Self::Contracting => "contracting",
            Self::Computing => "computing",
            Self::Storing => "storing",
        }
    }
}

/// How far one terrain's preprocessing has come.
#[derive(Debug, Default)]
pub struct Progress {
    pub cancel: Cancel,
    /// Such work stays on its own thread, so as never to queue behind preprocessing.
    pub is_for_request: bool,
    stage: AtomicUsize,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// For work that is part of a request.
    pub fn under(cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), is_for_request: true, ..Self::default() }
    }

    pub fn begin(&self, stage: Stage, total: usize) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
        self.stage.store(stage as usize, Relaxed);
    }

    /// Counts finished work, and is the place where the work learns that it should stop.
    pub fn advance(&self, amount: usize) -> Result<(), Cancelled> {
        self.done.fetch_add(amount, Relaxed);
        self.cancel.check()
    }

    /// The current stage and the finished share of it, from 0 to 1.
    pub fn read(&self) -> (Stage, f64) {
        let share = self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64;
        (Stage::ALL[self.stage.load(Relaxed)], share.min(1.0))
    }
}
