//! Many packages to deliver, already checked against their terrain.
//!
//! Times count from when the first robot is ready, so earlier ones are negative. An open end is infinite.

use baton_routing::planner::{self, Setting};
use baton_terrain::travel::{Closures, Network, SortedSet, Vehicle};
use baton_terrain::{Terrain, VertexId};

use super::battery::Battery;
use super::units::{Cost, Seconds, Size, Weight};
use super::visit::Visit;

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
    pub ready_at: Seconds,
    pub capacity: Size,
    pub home: Option<VertexId>,
    pub home_by: Seconds,
    /// Metres of floor that it needs around its centre, with traffic.
    pub radius: f64,
    pub battery: Option<Battery>,
    /// It delivers what it holds, and takes nothing more.
    pub is_off_duty: bool,
}

/// Where a package is at the start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    At(VertexId),
    /// Held by this robot.
    On(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub source: Source,
    pub dropoff: VertexId,
    pub ready_at: Seconds,
    pub pickup_by: Seconds,
    pub dropoff_after: Seconds,
    pub dropoff_by: Seconds,
    pub pickup_time: Seconds,
    pub dropoff_time: Seconds,
    pub size: Size,
    pub weight: Weight,
    pub due_at: Seconds,
    pub known_at: Seconds,
    /// The families that may hold it; `None` for all.
    pub families: Option<SortedSet<u32>>,
    /// The robots that may hold it; `None` for all.
    pub robots: Option<SortedSet<usize>>,
    /// It may not be left out, and is delivered late if need be. That is so for every job on a robot.
    pub is_required: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Shift {
    pub robots: Vec<Robot>,
    pub jobs: Vec<Job>,
    pub objective: Objective,
    /// Whether packages may change robots at all.
    pub relays: bool,
    /// Whether they do so only by way of buffers, since no two robots can stand at one vertex.
    pub only_buffers: bool,
    pub handover_time: Seconds,
    /// Empty means anywhere.
    pub handover_at: SortedSet<VertexId>,
    pub buffers: SortedSet<VertexId>,
    pub chargers: SortedSet<VertexId>,
    pub closed_lanes: Closures,
    /// Whether robots are kept out of each other's way, and how long a place stays held after one has left it.
    pub traffic: bool,
    pub headway: Seconds,
    /// Each robot's visits in an earlier schedule; empty if there is none.
    pub previous: Vec<Vec<Visit>>,
    /// How many of each robot's earlier visits must stay as they are.
    pub pinned: Vec<usize>,
    /// What a job must gain to be taken from the robot that was to fetch it.
    pub margin: Cost,
    /// Where jobs that are not yet known are likely to start. A vertex counts as often as it is listed.
    pub expected_pickups: Vec<VertexId>,
}

impl Objective {
    /// The cost of doing nothing.
    pub fn least(self) -> Cost {
        if self == Self::Makespan { Cost::NEG_INFINITY } else { Cost::ZERO }
    }

    /// `cost`, with one more delivery.
    #[inline]
    pub fn with_delivery(self, cost: Cost, job: &Job, at: Seconds) -> Cost {
        match self {
            Self::Delay => cost + job.delay(at),
            Self::Makespan => cost.max(Weight::ONE * at),
            Self::Driving => cost,
        }
    }

    /// `cost`, with one more drive.
    #[inline]
    pub fn with_driving(self, cost: Cost, time: Seconds) -> Cost {
        if self == Self::Driving { cost + Weight::ONE * time } else { cost }
    }

    /// The cost of some stops and of those that follow.
    pub fn combine(self, first: Cost, then: Cost) -> Cost {
        if self == Self::Makespan { first.max(then) } else { first + then }
    }

    /// A bound for two sets of jobs, which may share their driving.
    pub fn combine_bounds(self, one: Cost, other: Cost) -> Cost {
        if self == Self::Delay { one + other } else { one.max(other) }
    }
}

impl Robot {
    /// With every other field at its default.
    pub fn new(at: VertexId, vehicle: Vehicle) -> Self {
        Self {
            at,
            vehicle,
            family: 0,
            ready_at: Seconds::ZERO,
            capacity: Size(1.0),
            home: None,
            home_by: Seconds::INFINITY,
            radius: 0.0,
            battery: None,
            is_off_duty: false,
        }
    }

    /// With a hair to spare, since sizes such as 0.1 do not add up exactly.
    pub fn room(&self) -> Size {
        self.capacity * (1.0 + 1e-12)
    }
}

impl Job {
    /// With every other field at its default.
    pub fn new(source: Source, dropoff: VertexId, ready_at: Seconds) -> Self {
        Self {
            source,
            dropoff,
            ready_at,
            pickup_by: Seconds::INFINITY,
            dropoff_after: Seconds::ZERO,
            dropoff_by: Seconds::INFINITY,
            pickup_time: Seconds::ZERO,
            dropoff_time: Seconds::ZERO,
            size: Size(1.0),
            weight: Weight::ONE,
            due_at: ready_at,
            known_at: ready_at,
            families: None,
            robots: None,
            is_required: matches!(source, Source::On(_)),
        }
    }

    /// Such a job is delivered when it is ready, with no stops.
    pub fn is_in_place(&self) -> bool {
        self.source == Source::At(self.dropoff)
    }

    /// The robot that holds it at the start.
    pub fn holder(&self) -> Option<usize> {
        if let Source::On(robot) = self.source { Some(robot) } else { None }
    }

    /// Such a job is done only where that costs nothing.
    pub fn is_worthless(&self) -> bool {
        self.weight == Weight::ZERO && !self.is_required
    }

    /// `numbers` has each robot's new one, unless it is gone.
    pub fn renumber_robots(&mut self, numbers: &[Option<usize>]) {
        if let Source::On(robot) = &mut self.source {
            debug_assert!(numbers[*robot].is_some(), "a robot that holds a package stays");
            *robot = numbers[*robot].unwrap_or_default();
        }
        self.robots =
            self.robots.take().map(|robots| robots.iter().filter_map(|&robot| numbers[robot]).collect());
    }

    pub fn has_deadline(&self) -> bool {
        self.pickup_by.is_finite() || self.dropoff_by.is_finite()
    }

    pub fn delay(&self, delivered_at: Seconds) -> Cost {
        self.weight * (delivered_at - self.due_at).max(Seconds::ZERO)
    }
}

impl Shift {
    /// Whether the job's own rules let the robot hold it.
    #[inline]
    pub fn is_allowed(&self, robot: usize, job: usize) -> bool {
        let Job { families, robots, .. } = &self.jobs[job];
        families.as_ref().is_none_or(|families| families.contains(self.robots[robot].family))
            && robots.as_ref().is_none_or(|robots| robots.contains(robot))
    }

    #[inline(always)]
    pub fn may_hold(&self, robot: usize, job: usize) -> bool {
        let (holder, held) = (&self.robots[robot], &self.jobs[job]);
        held.size <= holder.room()
            && self.is_allowed(robot, job)
            && (!holder.is_off_duty || held.source == Source::On(robot))
    }

    /// Infinite if there is no job.
    pub(crate) fn smallest_size(&self) -> Size {
        self.jobs.iter().map(|job| job.size).fold(Size::INFINITY, Size::min)
    }

    /// The robots that may hold the job.
    pub fn holders(&self, job: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.robots.len()).filter(move |&robot| self.may_hold(robot, job))
    }

    /// The jobs that the robot holds at the start.
    pub fn on_board(&self, robot: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.jobs.len()).filter(move |&job| self.jobs[job].source == Source::On(robot))
    }

    pub fn allows_handover(&self, terrain: &Terrain, vertex: VertexId) -> bool {
        self.relays && !self.only_buffers && planner::allows_handover(terrain, &self.handover_at, vertex)
    }

    pub fn shares_home(&self, robot: usize) -> bool {
        let home = self.robots[robot].home;
        home.is_some() && self.robots.iter().filter(|other| other.home == home).nth(1).is_some()
    }

    pub fn has_batteries(&self) -> bool {
        self.robots.iter().any(|robot| robot.battery.is_some())
    }

    /// Whether the robot has to end within reach of a charger.
    pub fn keeps_in_reach(&self, robot: usize) -> bool {
        self.robots[robot].home.is_none() && !self.chargers.is_empty()
    }

    pub fn has_deadlines(&self) -> bool {
        self.jobs.iter().any(Job::has_deadline) || self.robots.iter().any(|robot| robot.home_by.is_finite())
    }

    /// Where a job's package is at the start.
    pub fn start_of(&self, job: &Job) -> VertexId {
        match job.source {
            Source::At(vertex) => vertex,
            Source::On(robot) => self.robots[robot].at,
        }
    }

    /// The lanes as this shift sees them.
    pub fn network<'a>(&'a self, setting: Setting<'a>) -> Network<'a> {
        Network { terrain: setting.terrain, closed: &self.closed_lanes, cancel: setting.cancel }
    }

    /// The same rules for other robots and jobs, with no earlier schedule.
    pub fn with(&self, robots: Vec<Robot>, jobs: Vec<Job>) -> Self {
        Self {
            robots,
            jobs,
            handover_at: self.handover_at.clone(),
            buffers: self.buffers.clone(),
            chargers: self.chargers.clone(),
            closed_lanes: self.closed_lanes.clone(),
            previous: Vec::new(),
            pinned: Vec::new(),
            expected_pickups: self.expected_pickups.clone(),
            ..*self
        }
    }
}
