//! Many packages to deliver, already checked against their terrain.
//!
//! Times count from when the first robot is ready, so earlier ones are negative. An open end is infinite.

use super::schedule::Visit;
use baton_terrain::travel::{Closures, SortedSet, Vehicle};
use baton_terrain::{Terrain, VertexId};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Objective {
    #[default]
    Delay,
    Makespan,
    Driving,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Robot {
    pub at: VertexId,
    pub vehicle: Vehicle,
    /// Robots with the same `type` have the same number, also on a terrain that has no types.
    pub family: u32,
    pub ready_at: f64,
    pub capacity: f64,
    pub home: Option<VertexId>,
    pub home_by: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    At(VertexId),
    /// Held by this robot.
    On(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub origin: Origin,
    pub dropoff: VertexId,
    pub ready_at: f64,
    pub pickup_by: f64,
    pub dropoff_after: f64,
    pub dropoff_by: f64,
    pub pickup_time: f64,
    pub dropoff_time: f64,
    pub size: f64,
    pub weight: f64,
    pub due_at: f64,
    pub known_at: f64,
    /// The families that may hold it; `None` for all.
    pub families: Option<SortedSet<u32>>,
    /// It may not be left out. That is so for every job on a robot.
    pub is_required: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Shift {
    pub robots: Vec<Robot>,
    pub jobs: Vec<Job>,
    pub objective: Objective,
    /// Whether packages may change robots at all.
    pub relays: bool,
    pub handover_time: f64,
    /// Empty means anywhere.
    pub handover_at: SortedSet<VertexId>,
    pub buffers: SortedSet<VertexId>,
    pub closed_lanes: Closures,
    /// Each robot's visits in an earlier schedule; empty if there is none.
    pub previous: Vec<Vec<Visit>>,
    /// How many of each robot's earlier visits must stay as they are.
    pub pinned: Vec<usize>,
    /// What a job must gain to be taken from the robot that was to fetch it.
    pub margin: f64,
    /// Where jobs that are not yet known are likely to start. A vertex counts as often as it is listed.
    pub expected_pickups: Vec<VertexId>,
}

impl Objective {
    /// What these deliveries cost, driving aside.
    pub fn of_deliveries<'a>(self, deliveries: impl Iterator<Item = (&'a Job, f64)>) -> f64 {
        match self {
            Self::Delay => deliveries.fold(0.0, |sum, (job, time)| sum + job.delay(time)),
            Self::Makespan => deliveries.map(|(_, time)| time).fold(f64::NEG_INFINITY, f64::max),
            Self::Driving => 0.0,
        }
    }

    /// The cost of some stops and of those that follow.
    pub fn combine(self, first: f64, then: f64) -> f64 {
        if self == Self::Makespan { first.max(then) } else { first + then }
    }

    /// A bound for two sets of jobs, which may share their driving.
    pub fn combine_bounds(self, one: f64, other: f64) -> f64 {
        if self == Self::Delay { one + other } else { one.max(other) }
    }
}

/// To ten digits, so that sums of the same weights are equal in any order, and 0.1 + 0.2 is 0.3.
pub fn rounded_weight(weight: f64) -> f64 {
    const DROPPED_BITS: u32 = 18;
    f64::from_bits((weight.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS)
}

pub fn total_weight<'a>(jobs: impl Iterator<Item = &'a Job>) -> f64 {
    rounded_weight(jobs.fold(0.0, |sum, job| sum + job.weight))
}

impl Robot {
    /// With a hair to spare, since sizes such as 0.1 do not add up exactly.
    pub fn room(&self) -> f64 {
        self.capacity * (1.0 + 1e-12)
    }

    pub fn is_allowed(&self, job: &Job) -> bool {
        job.families.as_ref().is_none_or(|families| families.contains(self.family))
    }

    pub fn may_hold(&self, job: &Job) -> bool {
        job.size <= self.room() && self.is_allowed(job)
    }
}

impl Job {
    /// Such a job is delivered when it is ready, with no stops.
    pub fn is_in_place(&self) -> bool {
        self.origin == Origin::At(self.dropoff)
    }

    pub fn delay(&self, delivered_at: f64) -> f64 {
        self.weight * (delivered_at - self.due_at).max(0.0)
    }
}

impl Shift {
    pub fn allows_handover(&self, terrain: &Terrain, vertex: VertexId) -> bool {
        self.relays && baton_routing::planner::allows_handover(terrain, &self.handover_at, vertex)
    }

    /// Where a job's package is at the start.
    pub fn start_of(&self, job: &Job) -> VertexId {
        match job.origin {
            Origin::At(vertex) => vertex,
            Origin::On(robot) => self.robots[robot].at,
        }
    }

    /// The same rules for other robots and jobs, with no earlier schedule.
    pub fn with(&self, robots: Vec<Robot>, jobs: Vec<Job>) -> Self {
        Self {
            robots,
            jobs,
            handover_at: self.handover_at.clone(),
            buffers: self.buffers.clone(),
            closed_lanes: self.closed_lanes.clone(),
            previous: Vec::new(),
            pinned: Vec::new(),
            expected_pickups: self.expected_pickups.clone(),
            ..*self
        }
    }
}
