//! What scheduling gives back.

use baton_terrain::VertexId;
use baton_terrain::control::Cancelled;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Pickup,
    Dropoff,
    Give,
    Take,
    Put,
    Fetch,
    Move,
}

impl Action {
    pub fn loads(self) -> bool {
        matches!(self, Self::Pickup | Self::Take | Self::Fetch)
    }

    pub fn unloads(self) -> bool {
        matches!(self, Self::Dropoff | Self::Give | Self::Put)
    }

    pub fn is_handover(self) -> bool {
        matches!(self, Self::Give | Self::Take)
    }
}

/// What a robot does at a vertex. Jobs and robots go by their places in the shift.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Visit {
    pub action: Action,
    pub at: VertexId,
    /// `None` for a move.
    pub job: Option<usize>,
    /// The other robot of a handover.
    pub partner: Option<usize>,
}

impl Visit {
    pub fn moving_to(at: VertexId) -> Self {
        Self { action: Action::Move, at, job: None, partner: None }
    }

    pub fn handling(action: Action, job: usize, at: VertexId) -> Self {
        Self { action, at, job: Some(job), partner: None }
    }

    /// The giver's visit and the taker's.
    pub fn handover(job: usize, at: VertexId, giver: usize, taker: usize) -> [Self; 2] {
        [(Action::Give, taker), (Action::Take, giver)].map(|(action, partner)| Self {
            action,
            at,
            job: Some(job),
            partner: Some(partner),
        })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Stop {
    pub visit: Visit,
    /// From the robot's last place, ends included.
    pub route: Vec<VertexId>,
    pub leave_at: f64,
    pub arrive_at: f64,
    pub start_at: f64,
    pub done_at: f64,
}

impl From<Visit> for Stop {
    /// For the replay to route and to time.
    fn from(visit: Visit) -> Self {
        Self {
            visit,
            route: Vec::new(),
            leave_at: f64::NEG_INFINITY,
            arrive_at: 0.0,
            start_at: 0.0,
            done_at: 0.0,
        }
    }
}

/// Why a job is left out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reason {
    NoRobots,
    NoRobotOfItsTypes,
    TooLarge {
        largest: f64,
    },
    PickupOutOfReach,
    NoWay,
    PickupTooLate {
        earliest: f64,
    },
    DropoffTooLate {
        earliest: f64,
    },
    Worthless,
    NoRoom,
    /// Under a policy that has none.
    NeedsRelay,
    /// In a caller's own schedule.
    NotScheduled,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Schedule {
    /// For each robot.
    pub stops: Vec<Vec<Stop>>,
    /// For each job.
    pub delivered_at: Vec<Option<f64>>,
    /// A makespan of no deliveries is minus infinity.
    pub cost: f64,
    pub lower_bound: f64,
    pub is_optimal: bool,
    pub unassigned: Vec<(usize, Reason)>,
    /// Why pinned stops could not stay.
    pub released_pins: Vec<Fault>,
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

/// A rule that a stop breaks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Breach {
    NoWay {
        from: VertexId,
    },
    RouteStartsElsewhere {
        robot_at: VertexId,
    },
    NoLane {
        from: VertexId,
        to: VertexId,
    },
    NotHeld,
    NotWaiting,
    WrongPlace {
        right: VertexId,
    },
    TooLate {
        start_at: f64,
        by: f64,
    },
    NotAllowedToHold,
    Overloaded {
        load: f64,
    },
    NoRelays,
    NoHandoverHere,
    NoBufferHere,
    /// Its partner, or the package, never comes.
    WaitsForEver,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    Stop {
        robot: usize,
        stop: usize,
        visit: Visit,
        breach: Breach,
    },
    /// The stops leave this job on a robot or in a buffer, or leave out one that is required.
    Undelivered {
        job: usize,
    },
    EndsAway {
        robot: usize,
    },
    /// The robot is, or would be, done no earlier than this.
    HomeLate {
        robot: usize,
        at: f64,
    },
    RequiredJob {
        job: usize,
        reason: Reason,
    },
    /// The shift needs this many bytes.
    NoMemory(u64),
    Overflow,
    Cancelled,
}

impl From<Cancelled> for Fault {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
