//! The temperature of simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), falling geometrically.

use std::time::Instant;

use fastrand::Rng;

use crate::budget::Budget;
use crate::model::Cost;

/// The first and the last temperature, in units.
const HOT: f64 = 2.0;
const COLD: f64 = 0.04;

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

#[derive(Debug, Clone, Copy)]
pub struct Temperatures {
    /// About what one job's stop costs.
    pub unit: Cost,
    /// Scales the first temperature.
    pub heat: f64,
}

impl Temperatures {
    pub fn at(&self, phase: f64) -> Cost {
        let (hot, cold) = (HOT * self.heat, COLD * self.heat.sqrt());
        self.unit * (hot * (cold / hot).powf(phase))
    }
}

/// How much worse the next step may be. Drawn first, it lets a step be given up early.
pub fn tolerance(temperature: Cost, rng: &mut Rng) -> Cost {
    temperature * -(1.0 - rng.f64()).ln()
}
