//! How far a search may go.

use std::time::{Duration, Instant};

/// One unit of effort, for a shift of [`FULL_SIZE`] jobs or more. Smaller shifts need less.
pub const WORK_PER_EFFORT: u64 = 2_000_000;
const FULL_SIZE: u64 = 100;
/// About, on one thread.
const WORK_PER_SECOND: f64 = 7e7;

/// What a caller grants.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub seed: u64,
    /// `None` leaves it to the deadline.
    pub effort: Option<u32>,
    pub deadline: Option<Instant>,
    pub threads: usize,
    pub most_bytes: u64,
}

impl Options {
    /// All of it, whatever the shift's size.
    pub fn budget(&self) -> Budget {
        let work = self.effort.map_or(u64::MAX, |effort| u64::from(effort) * WORK_PER_EFFORT);
        Budget { work, deadline: self.deadline }
    }

    pub fn budget_for(&self, jobs: usize) -> Budget {
        let whole = self.budget();
        Budget { work: whole.work / FULL_SIZE * (jobs as u64).min(FULL_SIZE), ..whole }
    }
}

/// Whichever of the two ends first. Work is counted in stops looked at, so that it repeats without a clock.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub work: u64,
    pub deadline: Option<Instant>,
}

impl Budget {
    pub const NONE: Self = Self { work: 0, deadline: None };

    pub fn is_spent(&self, work: u64) -> bool {
        work >= self.work || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The share of it that is spent once `work` has been done `since` then.
    pub fn spent(&self, work: u64, since: Instant) -> f64 {
        let of_time = |deadline: Instant| {
            since.elapsed().as_secs_f64() / deadline.saturating_duration_since(since).as_secs_f64()
        };
        let shares = [self.deadline.map_or(0.0, of_time), work as f64 / self.work as f64];
        // No budget at all is spent from the start.
        if shares.iter().all(|&share| share < 1.0) { shares[0].max(shares[1]) } else { 1.0 }
    }

    /// This share of the work, and of the time that is left.
    pub fn share(self, share: f64) -> Self {
        let now = Instant::now();
        let deadline =
            self.deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share));
        Self { work: (self.work as f64 * share) as u64, deadline }
    }

    pub fn at_most(self, work: u64) -> Self {
        Self { work: self.work.min(work), ..self }
    }

    /// Ends sooner, to leave time for what follows.
    pub fn sparing(self, time: Duration) -> Self {
        Self {
            deadline: self.deadline.map(|deadline| deadline.checked_sub(time).unwrap_or(deadline)),
            ..self
        }
    }

    /// About how much work one thread can do within it.
    pub fn expected_work(&self) -> f64 {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        self.deadline.map_or(f64::INFINITY, |deadline| WORK_PER_SECOND * left(deadline)).min(self.work as f64)
    }
}
