//! Helpers on the messages of shifts.

use super::schedule_result::Outcome;
use super::{Error, Schedule, ScheduleResult, Shift};

impl ScheduleResult {
    /// For a shift that could not be read, and so never met a terrain.
    pub fn refusal(id: String, error: Error) -> Self {
        Self { id, outcome: Some(Outcome::Error(error)), ..Self::default() }
    }

    pub fn schedule(&self) -> Option<&Schedule> {
        if let Some(Outcome::Schedule(schedule)) = &self.outcome { Some(schedule) } else { None }
    }

    pub fn error(&self) -> Option<&Error> {
        if let Some(Outcome::Error(error)) = &self.outcome { Some(error) } else { None }
    }
}

impl Shift {
    /// Takes the robots and the rules that it does not state from `fleet`. Closures add up.
    pub fn with_fleet(self, fleet: &Self) -> Self {
        fn or<T: Clone>(own: Vec<T>, default: &[T]) -> Vec<T> {
            if own.is_empty() { default.to_vec() } else { own }
        }
        Self {
            robots: or(self.robots, &fleet.robots),
            objective: if self.objective == 0 { fleet.objective } else { self.objective },
            relays: self.relays.or(fleet.relays),
            handover_time: self.handover_time.or(fleet.handover_time),
            handover_at: or(self.handover_at, &fleet.handover_at),
            buffers: or(self.buffers, &fleet.buffers),
            chargers: or(self.chargers, &fleet.chargers),
            closed_lanes: [&self.closed_lanes[..], &fleet.closed_lanes].concat(),
            traffic: self.traffic.or(fleet.traffic),
            headway: self.headway.or(fleet.headway),
            margin: self.margin.or(fleet.margin),
            expected_pickups: or(self.expected_pickups, &fleet.expected_pickups),
            ..self
        }
    }
}
