//! What scheduling gives back.

use baton_terrain::VertexId;

use super::findings::{Note, Unassigned};
use super::units::{Cost, Level, Seconds};
use super::visit::Visit;

/// A visit, with the drive to it and its times.
#[derive(Debug, Clone, PartialEq)]
pub struct Stop {
    pub visit: Visit,
    /// From the robot's last place, ends included.
    pub route: Vec<VertexId>,
    pub leave_at: Seconds,
    pub arrive_at: Seconds,
    pub start_at: Seconds,
    pub done_at: Seconds,
    /// How long other robots have cost it, by waits and longer ways. The replay takes this as given.
    pub held_up: Seconds,
    /// Of its robot's battery, when it is done.
    pub level: Option<Level>,
}

impl From<Visit> for Stop {
    /// For the replay to route and to time.
    fn from(visit: Visit) -> Self {
        Self {
            visit,
            route: Vec::new(),
            leave_at: Seconds::NEG_INFINITY,
            arrive_at: Seconds::ZERO,
            start_at: Seconds::ZERO,
            done_at: Seconds::ZERO,
            held_up: Seconds::ZERO,
            level: None,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Schedule {
    /// For each robot.
    pub stops: Vec<Vec<Stop>>,
    /// For each job.
    pub delivered_at: Vec<Option<Seconds>>,
    /// A makespan of no deliveries is minus infinity.
    pub cost: Cost,
    pub lower_bound: Cost,
    pub is_optimal: bool,
    pub unassigned: Vec<Unassigned>,
    pub notes: Vec<Note>,
}

impl Schedule {
    /// A robot's stops, each with whether it holds a package on the way there.
    pub fn drives(&self, robot: usize) -> impl Iterator<Item = (&Stop, bool)> {
        let change =
            |stop: &Stop| i32::from(stop.visit.action.loads()) - i32::from(stop.visit.action.unloads());
        // It ends empty.
        let at_start = -self.stops[robot].iter().map(change).sum::<i32>();
        self.stops[robot]
            .iter()
            .scan(at_start, move |held, stop| Some((stop, std::mem::replace(held, *held + change(stop)) > 0)))
    }
}
