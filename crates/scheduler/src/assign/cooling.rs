//! How far a search may go, and how an island cools within that.

use std::time::Instant;

/// The first and the last temperature, in units.
const HOT: f64 = 2.0;
const COLD: f64 = 0.04;

/// Whichever of the two ends first.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub work: u64,
    pub deadline: Option<Instant>,
}

impl Budget {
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
}

/// One pass from hot to cold.
#[derive(Debug, Clone, Copy)]
pub struct Cooling {
    budget: Budget,
    /// The work of this pass, which may be only the rest of one.
    span: u64,
    first_work: u64,
    started: Instant,
}

impl Cooling {
    /// `work` is how much the island has done before.
    pub fn new(budget: Budget, work: u64) -> Self {
        Self { budget, span: budget.work, first_work: work, started: Instant::now() }
    }

    /// From 0 to 1.
    pub fn phase(&self, work: u64) -> f64 {
        Budget { work: self.span, ..self.budget }.spent(work - self.first_work, self.started)
    }

    /// From hot to cold within what is left of this pass.
    pub fn rest(self, work: u64) -> Self {
        Self { span: self.span.saturating_sub(work - self.first_work), ..self.again(work) }
    }

    pub fn again(self, work: u64) -> Self {
        Self::new(self.budget, work)
    }
}

/// What holds for all islands throughout a search.
#[derive(Debug, Clone, Copy)]
pub struct Climate {
    /// About what one job's stop costs.
    pub unit: f64,
    /// Scales the first temperature.
    pub heat: f64,
    /// The share of steps that look for relays which are not needed.
    pub relay_share: f64,
}

impl Climate {
    pub fn temperature(&self, phase: f64) -> f64 {
        let (hot, cold) = (HOT * self.heat, COLD * self.heat.sqrt());
        self.unit * hot * (cold / hot).powf(phase)
    }
}
