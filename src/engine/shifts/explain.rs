//! The scheduler's reasons and faults in the user's words.

use baton_api::{Error, ErrorCode};
use baton_formats::results::grid::rounded;
use baton_scheduler::{
    Action, Breach, Clash, Contest, Doubt, Fault, Level, Obstacle, Reason, Seconds, Unassigned, Visit,
};
use baton_terrain::{Quoted, Terrain, VertexId};
use bytesize::ByteSize;

use super::check::Checked;
use crate::engine::explain::why_no_handover;

#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub terrain: &'a Terrain,
    pub checked: &'a Checked<'a>,
}

/// `for_shift` and `for_all` are the two limits on memory.
pub fn no_memory(bytes: u64, for_shift: u64, for_all: u64) -> Error {
    let limit = match bytes > for_shift {
        true => format!("the limit of {} for a shift (--max-shift-memory)", ByteSize(for_shift)),
        false => format!("what is free of the {} for all work (--memory-budget)", ByteSize(for_all)),
    };
    Error::new(
        ErrorCode::LimitExceeded,
        format!("the shift needs {} of memory, past {limit}", ByteSize(bytes)),
    )
}

impl<'a> Wording<'a> {
    pub fn robot(self, robot: usize) -> Quoted<'a> {
        Quoted(self.checked.robot_id(robot))
    }

    pub fn job(self, job: usize) -> Quoted<'a> {
        Quoted(self.checked.job_id(job))
    }

    pub fn vertex(self, vertex: VertexId) -> Quoted<'a> {
        Quoted(self.terrain.name(vertex))
    }

    pub fn home(self, robot: usize) -> Quoted<'a> {
        self.checked.shift.robots[robot].home.map_or(Quoted(""), |home| self.vertex(home))
    }

    pub fn time(self, elapsed: Seconds) -> String {
        self.checked.calendar.moment(self.checked.time(elapsed))
    }

    pub fn reserve(self, robot: usize) -> String {
        per_cent(self.checked.shift.robots[robot].battery.map_or(Level::ZERO, |battery| battery.reserve))
    }

    pub fn closures(self) -> &'static str {
        if self.checked.shift.closed_lanes.is_empty() { "" } else { ", with closed_lanes closed" }
    }

    pub fn visit(self, visit: Visit) -> String {
        let job = visit.job.map(|job| format!(" of {}", self.job(job))).unwrap_or_default();
        format!("{}{job} at {}", format!("{:?}", visit.action).to_uppercase(), self.vertex(visit.at))
    }

    pub fn reason(self, Unassigned { job, reason }: Unassigned) -> String {
        match reason {
            Reason::Impossible(obstacle) => self.obstacle(job, obstacle),
            Reason::NotFound(doubt) => self.doubt(job, doubt),
        }
    }

    fn ends(self, job: usize) -> [Quoted<'a>; 2] {
        let (shift, job) = (&self.checked.shift, &self.checked.shift.jobs[job]);
        [shift.start_of(job), job.dropoff].map(|vertex| self.vertex(vertex))
    }

    fn obstacle(self, number: usize, obstacle: Obstacle) -> String {
        let (shift, [pickup, dropoff], closures) = (&self.checked.shift, self.ends(number), self.closures());
        let (job, types) =
            (&shift.jobs[number], Quoted::list(&self.checked.message.jobs[number].vehicle_types));
        let named = Quoted::list(&self.checked.message.jobs[number].robots);
        let allowed = if types.is_empty() { "" } else { " of its vehicle_types" };
        let too_late = |what, earliest, field, by| {
            let [earliest, by] = [earliest, by].map(|time| self.time(time));
            format!(
                "no robot can meet its window: {what} can start at {earliest} at the earliest, and {field} is {by}"
            )
        };
        match obstacle {
            Obstacle::NoRobots if shift.robots.is_empty() => {
                "the shift has no robots; list some, or give a fleet with --fleet".into()
            }
            Obstacle::NoRobots => "no robot is on duty".into(),
            Obstacle::NoRobotAllowed if !named.is_empty() => {
                format!("the shift has no robot{allowed} among its robots, {named}")
            }
            Obstacle::NoRobotAllowed => format!("no robot is of its vehicle_types, {types}"),
            Obstacle::TooLarge { largest } => {
                format!(
                    "too large for every robot{allowed}{}: its size is {}, and the largest capacity is {}",
                    if named.is_empty() { "" } else { " that it names" },
                    job.size.0,
                    largest.0
                )
            }
            Obstacle::PickupOutOfReach => {
                format!("no way to the pickup {pickup} for the types of robot that may hold it{closures}")
            }
            Obstacle::NoWay => {
                let relays = if shift.relays { "" } else { ", without relays" };
                format!(
                    "no way from {pickup} to {dropoff} for the types of robot that may hold it{relays}{closures}"
                )
            }
            Obstacle::PickupTooLate { earliest } => too_late("loading", earliest, "pickup_by", job.pickup_by),
            Obstacle::DropoffTooLate { earliest } => {
                too_late("unloading", earliest, "dropoff_by", job.dropoff_by)
            }
            Obstacle::Stranded => "the robot that holds it is too low to get to a charger".into(),
            Obstacle::NoWayHome if shift.robots.iter().any(|robot| robot.home_by.is_finite()) => {
                "no robot that could do it would then end by its home_by".into()
            }
            Obstacle::NoWayHome => {
                format!("the robots that could do it would then have no way home{closures}")
            }
        }
    }

    fn doubt(self, job: usize, doubt: Doubt) -> String {
        let ([pickup, dropoff], shift) = (self.ends(job), &self.checked.shift);
        match doubt {
            Doubt::NoRoom => {
                let has_windows = shift.jobs.iter().any(|job| job.has_deadline());
                let (risk, remedy) = match (has_windows, shift.robots.iter().any(|robot| robot.home_by.is_finite())) {
                    (true, true) => ("miss a window or be home late", "widen its window"),
                    (true, false) => ("miss a window", "widen its window"),
                    (false, _) => ("be home late", "give one a later home_by"),
                };
                format!("no room in the schedule found: the robots that could do it would {risk}; add a robot, or {remedy}")
            }
            Doubt::DeadEnd => "no room in the schedule found: with their other jobs, the robots that could do it would be stranded \
                               at a dead end, with no way on; add a robot, or a lane back"
                .into(),
            Doubt::NoCharge => {
                let (risk, remedy) = match (shift.chargers.is_empty(), shift.has_deadlines()) {
                    (true, _) => (", and there is no charger", "name some chargers"),
                    (_, true) => (", or be late", "a charger"),
                    (_, false) => ("", "a charger"),
                };
                format!("no room in the schedule found: the robots that could do it would fall below their reserve{risk}; add a robot, or {remedy}")
            }
            Doubt::NoRelayFound => format!("no one robot gets from {pickup} to {dropoff}, and no relay was found; one may exist"),
            Doubt::Traffic { .. } => format!("no room in the schedule found: {}", self.obstruction(doubt)),
            Doubt::Worthless => "its weight is 0, and delivering it would cost something".into(),
            Doubt::NeedsRelay => format!("no way from {pickup} to {dropoff} for one robot alone, and the policy nearest has no relays"),
            Doubt::NotScheduled => "the schedule has no stops for it".into(),
        }
    }

    /// Of a doubt about traffic.
    pub fn obstruction(self, doubt: Doubt) -> String {
        let Doubt::Traffic { robot, at, is_late } = doubt else {
            return "other robots are in the way".into();
        };
        let who = robot.map_or("other robots are".into(), |robot| format!("robot {} is", self.robot(robot)));
        let outcome = if is_late { "it would be too late" } else { "no way past was found" };
        format!("{who} in the way at {}, and {outcome}", self.vertex(at))
    }

    fn clash(self, Clash { robots, at, time, contest }: Clash) -> String {
        let ([first, second], at, time) =
            (robots.map(|robot| self.robot(robot)), self.vertex(at), self.time(time));
        let how = match contest {
            Contest::Vertex => format!("{second} sets out for {at} while {first} holds it"),
            Contest::Block(block) => {
                let name = Some(&self.terrain.blocks()[block].name).filter(|name| !name.is_empty());
                let name =
                    name.map_or(format!("blocks[{block}]"), |name| format!("the block {}", Quoted(name)));
                format!("{second} enters {name} on its way to {at} while {first} is in it")
            }
            Contest::Ground => format!("by {at}, they are nearer than their radii allow"),
            Contest::Ring => format!(
                "{second} sets out for {at} as {first} leaves it, in a ring of robots that wait for each other"
            ),
        };
        format!("traffic: robots {first} and {second} clash at {time}: {how}")
    }

    pub fn fault(self, fault: Fault) -> Error {
        Error::invalid(match fault {
            Fault::Stop { robot, stop, visit, breach } => {
                format!(
                    "robot {}, stops[{stop}], {}: {}",
                    self.robot(robot),
                    self.visit(visit),
                    self.breach(robot, visit, breach)
                )
            }
            Fault::Undelivered { job } => {
                format!(
                    "jobs[{job}]: {} is on a robot, in a buffer or required, and is never delivered",
                    self.job(job)
                )
            }
            Fault::EndsAway { robot } => {
                format!(
                    "robots[{robot}].home: {} does not end at {}; add a MOVE there",
                    self.robot(robot),
                    self.home(robot)
                )
            }
            Fault::HomeLate { robot, at } => {
                let [by, at] = [self.checked.shift.robots[robot].home_by, at].map(|time| self.time(time));
                format!("robots[{robot}].home_by: {} cannot end by {by}, but only at {at}", self.robot(robot))
            }
            Fault::OutOfReach { robot } => format!(
                "robots[{robot}]: {} has no home, and ends where it cannot get to a charger above its reserve of {}",
                self.robot(robot),
                self.reserve(robot)
            ),
            Fault::RequiredJob(left @ Unassigned { job, reason }) => {
                let verdict = if matches!(reason, Reason::Impossible(_)) { "cannot be" } else { "is not" };
                format!(
                    "jobs[{job}]: {} must be delivered, and {verdict}: {}",
                    self.job(job),
                    self.reason(left)
                )
            }
            Fault::Clash(clash) => self.clash(clash),
            Fault::BoxedIn { robot } => format!(
                "traffic: robot {} can neither stay where it is nor get out of the way",
                self.robot(robot)
            ),
            Fault::Overflow => {
                "the times are too large to represent; check the speeds and the lengths".into()
            }
            Fault::NoMemory(bytes) => return no_memory(bytes, bytes, bytes),
            // Work is cancelled only once nobody waits for its answer.
            Fault::Cancelled => return Error::new(ErrorCode::LimitExceeded, "scheduling was cancelled"),
        })
    }

    fn breach(self, robot: usize, visit: Visit, breach: Breach) -> String {
        match breach {
            Breach::NoWay { from } => {
                format!("the robot has no way there from {}{}", self.vertex(from), self.closures())
            }
            Breach::RouteStartsElsewhere { robot_at } => {
                format!("its route must start at {}, where the robot is", self.vertex(robot_at))
            }
            Breach::NoLane { from, to } => {
                format!(
                    "no lane from {} to {} is open to the robot and its load",
                    self.vertex(from),
                    self.vertex(to)
                )
            }
            Breach::NotHeld => "the robot does not hold that package".into(),
            Breach::NotWaiting => "that package does not wait to be picked up".into(),
            Breach::WrongPlace { right } => format!("the job's place for that is {}", self.vertex(right)),
            Breach::TooLate { start_at, by } => {
                format!(
                    "it would start at {}, and {} is {}",
                    self.time(start_at),
                    deadline_field(visit),
                    self.time(by)
                )
            }
            Breach::NotAllowedToHold => "the robot is not of the job's vehicle_types and robots".into(),
            Breach::Overloaded { load } => {
                format!(
                    "the robot would hold a size of {}, past its capacity of {}",
                    load.0, self.checked.shift.robots[robot].capacity.0
                )
            }
            Breach::NoRelays => "relays is false".into(),
            Breach::NoHandoverHere => format!("that is {}", why_no_handover(self.terrain, visit.at)),
            Breach::NoBufferHere => "that is not in buffers".into(),
            Breach::NoChargerHere => "that is no charger".into(),
            Breach::CannotCharge => "a robot needs a runtime and a charge_time to charge".into(),
            Breach::BelowReserve { level } => {
                format!(
                    "the battery would be down to {}, and its reserve is {}",
                    per_cent(level),
                    self.reserve(robot)
                )
            }
            Breach::WaitsForEver => match visit.partner {
                Some(partner) => format!(
                    "it would wait for ever, since {} never comes to the other half of this handover",
                    self.robot(partner)
                ),
                None => "it would wait for ever, since the package is never put there first".into(),
            },
        }
    }
}

pub fn per_cent(level: Level) -> String {
    format!("{}%", rounded(100.0 * level.0))
}

pub fn deadline_field(visit: Visit) -> &'static str {
    if visit.action == Action::Pickup { "pickup_by" } else { "dropoff_by" }
}
