//! Why a job is left out, what to know about a schedule, and why there is none.

use baton_terrain::VertexId;
use baton_terrain::control::Cancelled;

use super::units::{Level, Seconds, Size};
use super::visit::Visit;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unassigned {
    pub job: usize,
    pub reason: Reason,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reason {
    Impossible(Obstacle),
    NotFound(Doubt),
}

/// Why no schedule can deliver a job. Only `proof` makes these, and never from a sample or a rounded speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Obstacle {
    NoRobots,
    NoRobotAllowed,
    TooLarge {
        largest: Size,
    },
    PickupOutOfReach,
    NoWay,
    PickupTooLate {
        earliest: Seconds,
    },
    DropoffTooLate {
        earliest: Seconds,
    },
    /// Some robot that it needs would then not be home in time, or at all.
    NoWayHome,
    /// It is on a robot whose battery lets it make no stop.
    Stranded,
}

/// Why this schedule leaves out a job that another might deliver.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Doubt {
    /// In a shift with windows or hours.
    NoRoom,
    /// In a shift with none, where only lanes can be in the way.
    DeadEnd,
    /// In a shift with batteries.
    NoCharge,
    /// The search for a relay ran out of work.
    NoRelayFound,
    /// Its robot found no way past this one, or none in time.
    Traffic {
        robot: Option<usize>,
        at: VertexId,
        is_late: bool,
    },
    Worthless,
    /// Under a policy that has none.
    NeedsRelay,
    /// In a caller's own schedule.
    NotScheduled,
}

/// Where a schedule falls short for one robot or job, and serves the rest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Note {
    /// A stop of a required job starts after its deadline.
    LateJob {
        job: usize,
        visit: Visit,
        start_at: Seconds,
    },
    /// A robot that took no new job ends after its `home_by`.
    LateHome {
        robot: usize,
        at: Seconds,
    },
    NoWayHome {
        robot: usize,
    },
    /// Other robots keep one that has a way from getting home.
    KeptFromHome {
        robot: usize,
    },
    /// It starts too low to reach a charger above its reserve, or to reach any.
    LowBattery {
        robot: usize,
        charger: Option<VertexId>,
    },
    /// It had to wait so long for a charger, or for a way there, that it was down to `level`.
    BelowReserve {
        robot: usize,
        level: Level,
        at: Seconds,
    },
    /// It ends out of reach of a charger, or of its home.
    OutOfReach {
        robot: usize,
    },
    /// Traffic left no way to a pinned stop.
    BlockedPin {
        robot: usize,
        visit: Visit,
        doubt: Doubt,
    },
    /// A pinned stop could not happen.
    BrokenPin(Fault),
    /// A pinned stop would have made its robot late, or a job late or undeliverable.
    HarmfulPin {
        robot: usize,
        visit: Visit,
        job: Option<usize>,
    },
    /// A re-plan at this time found no way to finish what was under way, so the plan before it stayed.
    KeptPlan {
        at: Seconds,
    },
}

/// Two robots in each other's way. The second comes at `time`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clash {
    pub robots: [usize; 2],
    pub at: VertexId,
    pub time: Seconds,
    pub contest: Contest,
}

/// What two robots both want.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Contest {
    Vertex,
    /// By its number in the terrain.
    Block(usize),
    Ground,
    /// Each sets out for where the next stands.
    Ring,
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
        start_at: Seconds,
        by: Seconds,
    },
    NotAllowedToHold,
    Overloaded {
        load: Size,
    },
    NoRelays,
    NoHandoverHere,
    NoBufferHere,
    NoChargerHere,
    CannotCharge,
    BelowReserve {
        level: Level,
    },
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
    /// The robot takes a job, and is done only at this time.
    HomeLate {
        robot: usize,
        at: Seconds,
    },
    /// The robot has no home, and ends where it cannot get to a charger above its reserve.
    OutOfReach {
        robot: usize,
    },
    RequiredJob(Unassigned),
    Clash(Clash),
    /// The robot can neither stay where it is nor get out of the way.
    BoxedIn {
        robot: usize,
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
