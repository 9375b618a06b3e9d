//! One robot's stops in order, with their times and what delaying each would cost.

use crate::problem::{Call, Driver};
use crate::schedule::Action;
use baton_terrain::travel::{higher, lower};

pub const NO_JOB: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub struct Stop {
    pub call: Call,
    pub job: u32,
    /// A transfer ties two stops with consecutive numbers together.
    pub node: u32,
    /// From the stop before.
    pub drive: f64,
    pub arrive: f64,
    pub start: f64,
    /// What is on board afterwards.
    pub load: f64,
    pub held: u32,
    /// How much later it may start before a deadline of this route is missed.
    pub slack: f64,
    /// What each second later costs this route at first, and at least.
    pub rate: f64,
    /// For how many seconds that is all that it costs.
    pub steady: f64,
}

impl Stop {
    pub fn new(call: Call, job: u32, node: u32) -> Self {
        let unknown = f64::NEG_INFINITY;
        Self {
            call,
            job,
            node,
            drive: 0.0,
            arrive: unknown,
            start: unknown,
            load: 0.0,
            held: 0,
            slack: 0.0,
            rate: 0.0,
            steady: 0.0,
        }
    }

    #[inline(always)]
    pub fn done(&self) -> f64 {
        self.start + self.call.duration
    }

    /// The stop that cannot start before this one is ready.
    #[inline(always)]
    pub fn follower(&self) -> Option<u32> {
        match self.call.action {
            Action::Give | Action::Put => Some(self.node + 1),
            Action::Take => Some(self.node - 1),
            _ => None,
        }
    }

    /// The stop that this one waits for.
    #[inline(always)]
    pub fn leader(&self) -> Option<u32> {
        match self.call.action {
            Action::Give => Some(self.node + 1),
            Action::Take | Action::Fetch => Some(self.node - 1),
            _ => None,
        }
    }

    /// When its follower may start.
    #[inline(always)]
    pub fn ready(&self) -> f64 {
        if self.call.action == Action::Put { self.done() } else { self.arrive }
    }
}

/// The first stop is the robot's start, and the last its end.
#[derive(Debug, Default)]
pub struct Route {
    pub stops: Vec<Stop>,
    /// How many stops after the first stand for packages that are on board from the start.
    pub boarded: usize,
    pub cost: f64,
    pub last_delivery: f64,
    /// It misses a deadline, is overloaded or has no way.
    pub is_broken: bool,
}

impl Clone for Route {
    fn clone(&self) -> Self {
        Self { stops: self.stops.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        self.stops.clone_from(&other.stops);
        *self = Self { stops: std::mem::take(&mut self.stops), ..*other };
    }
}

impl Route {
    pub fn new(driver: &Driver) -> Self {
        let start = Stop::new(Call::free(Action::Move, driver.start, 0.0), NO_JOB, 0);
        let start = Stop { arrive: driver.ready_at, start: driver.ready_at, ..start };
        Self { stops: vec![start, Stop::new(driver.end, NO_JOB, 0)], ..Self::default() }
    }

    /// The stops that handle a package.
    pub fn handlings(&self) -> &[Stop] {
        &self.stops[1..self.stops.len() - 1]
    }

    pub fn end(&self) -> &Stop {
        &self.stops[self.stops.len() - 1]
    }

    /// The one before the end.
    pub fn last_stop(&self) -> &Stop {
        &self.stops[self.stops.len() - 2]
    }

    /// Works out, from the times, all that pricing reads.
    pub fn summarise(&mut self, driver: &Driver) {
        let (mut cost, mut last_delivery, mut is_broken) = (0.0, f64::NEG_INFINITY, false);
        let (mut slack, mut rate, mut steady) = (f64::MAX, 0.0, f64::INFINITY);
        for stop in self.stops[1..].iter_mut().rev() {
            let (call, done) = (&stop.call, stop.done());
            is_broken |= stop.start > call.close || stop.load > driver.room;
            cost += driver.rate * stop.drive + call.cost(done);
            if call.action == Action::Dropoff {
                last_delivery = higher(last_delivery, done);
                if done >= call.due {
                    rate += call.weight;
                } else if call.weight > 0.0 {
                    steady = lower(steady, call.due - done);
                }
            } else if stop.follower().is_some() {
                steady = 0.0;
            }
            slack = lower(slack, call.close - stop.start);
            (stop.slack, stop.rate, stop.steady) = (slack, rate, steady);
            // A wait soaks up that much of any delay before it.
            let wait = stop.start - stop.arrive;
            if wait > 0.0 {
                (slack, rate, steady) = (slack + wait, 0.0, if rate > 0.0 { wait } else { steady + wait });
            }
        }
        (self.cost, self.last_delivery, self.is_broken) = (cost, last_delivery, is_broken);
    }
}
