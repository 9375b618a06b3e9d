//! The scheduler's reasons and faults in the user's words.

use bytesize::ByteSize;

use super::check::Checked;
use crate::engine::explain::why_no_handover;
use crate::engine::fields::ScenarioLimits;
use baton_api::{Error, ErrorCode};
use baton_formats::results::grid::rounded;
use baton_routing::planner::Setting;
use baton_scheduler::{Action, Breach, Fault, Reason, Visit};
use baton_terrain::{Quoted, Terrain};

fn closures(checked: &Checked) -> &'static str {
    if checked.shift.closed_lanes.is_empty() { "" } else { ", with closed_lanes closed" }
}

pub fn reason(terrain: &Terrain, checked: &Checked, number: usize, reason: Reason) -> String {
    let (shift, job) = (&checked.shift, &checked.shift.jobs[number]);
    let [pickup, dropoff] = [shift.start_of(job), job.dropoff].map(|vertex| Quoted(terrain.name(vertex)));
    let (time, types) = (
        |elapsed| rounded(checked.clock.time(elapsed)),
        Quoted::list(&checked.message.jobs[number].vehicle_types),
    );
    let allowed = if types.is_empty() { "" } else { " of its vehicle_types" };
    match reason {
        Reason::NoRobots => "the shift has no robots; list some, or give a fleet with --fleet".into(),
        Reason::NoRobotOfItsTypes => format!("no robot is of its vehicle_types, {types}"),
        Reason::TooLarge { largest } => format!("too large for every robot{allowed}: its size is {}, and the largest capacity is {largest}", job.size),
        Reason::PickupOutOfReach => format!("no way to the pickup {pickup} for the types of robot that may hold it{}", closures(checked)),
        Reason::NoWay => {
            let relays = if shift.relays { "" } else { ", without relays" };
            format!("no way from {pickup} to {dropoff} for the types of robot that may hold it{relays}{}", closures(checked))
        }
        Reason::PickupTooLate { earliest } => {
            format!("no robot can meet its window: loading can start at {} s at the earliest, and pickup_by is {}", time(earliest), time(job.pickup_by))
        }
        Reason::DropoffTooLate { earliest } => {
            format!("no robot can meet its window: unloading can start at {} s at the earliest, and dropoff_by is {}", time(earliest), time(job.dropoff_by))
        }
        Reason::Worthless => "its weight is 0, and delivering it would cost something".into(),
        Reason::NoRoom => "no room in the schedule found: the robots that could do it would miss a window or be home late; add a robot, or widen its window".into(),
        Reason::NeedsRelay => format!("no way from {pickup} to {dropoff} for one robot alone, and the policy nearest has no relays"),
        Reason::NotScheduled => "the schedule has no stops for it".into(),
    }
}

pub fn fault(setting: Setting, limits: ScenarioLimits, checked: &Checked, fault: Fault) -> Error {
    let (terrain, time) = (setting.terrain, |elapsed| rounded(checked.clock.time(elapsed)));
    let (robot_id, job_id) = (|robot| Quoted(checked.robot_id(robot)), |job| Quoted(checked.job_id(job)));
    let home = |robot: usize| Quoted(checked.shift.robots[robot].home.map_or("", |home| terrain.name(home)));
    Error::invalid(match fault {
        Fault::Stop { robot, stop, visit, breach } => {
            let (action, at) = (format!("{:?}", visit.action).to_uppercase(), Quoted(terrain.name(visit.at)));
            let job = visit.job.map(|job| format!(" of {}", job_id(job))).unwrap_or_default();
            format!(
                "robot {}, stops[{stop}], {action}{job} at {at}: {}",
                robot_id(robot),
                broken(terrain, checked, robot, visit, breach)
            )
        }
        Fault::Undelivered { job } => format!(
            "jobs[{job}]: {} is on a robot, in a buffer or required, and is never delivered",
            job_id(job)
        ),
        Fault::EndsAway { robot } => format!(
            "robots[{robot}].home: {} does not end at {}; add a MOVE there",
            robot_id(robot),
            home(robot)
        ),
        Fault::HomeLate { robot, at: f64::INFINITY } => format!(
            "robots[{robot}].home: {} has no way to {}{}",
            robot_id(robot),
            home(robot),
            closures(checked)
        ),
        Fault::HomeLate { robot, at } => {
            let by = time(checked.shift.robots[robot].home_by);
            format!(
                "robots[{robot}].home_by: {} cannot end by {by} s, but only at {} s",
                robot_id(robot),
                time(at)
            )
        }
        Fault::RequiredJob { job, reason: why } => format!(
            "jobs[{job}]: {} must be delivered, and cannot be: {}",
            job_id(job),
            reason(terrain, checked, job, why)
        ),
        Fault::Overflow => "the times are too large to represent; check the speeds and the lengths".into(),
        Fault::NoMemory(bytes) => {
            let limit = match bytes > limits.shift_bytes {
                true => {
                    format!("the limit of {} for a shift (--max-shift-memory)", ByteSize(limits.shift_bytes))
                }
                false => format!(
                    "what is free of the {} for all work (--memory-budget)",
                    ByteSize(setting.atlas.memory().budget())
                ),
            };
            return Error::new(
                ErrorCode::LimitExceeded,
                format!("the shift needs {} of memory, past {limit}", ByteSize(bytes)),
            );
        }
        // Work is cancelled only once nobody waits for its answer.
        Fault::Cancelled => return Error::new(ErrorCode::LimitExceeded, "scheduling was cancelled"),
    })
}

fn broken(terrain: &Terrain, checked: &Checked, robot: usize, visit: Visit, breach: Breach) -> String {
    let (name, time) =
        (|vertex| Quoted(terrain.name(vertex)), |elapsed| rounded(checked.clock.time(elapsed)));
    match breach {
        Breach::NoWay { from } => {
            format!("the robot has no way there from {}{}", name(from), closures(checked))
        }
        Breach::RouteStartsElsewhere { robot_at } => {
            format!("its route must start at {}, where the robot is", name(robot_at))
        }
        Breach::NoLane { from, to } => {
            format!("no lane from {} to {} is open to the robot and its load", name(from), name(to))
        }
        Breach::NotHeld => "the robot does not hold that package".into(),
        Breach::NotWaiting => "that package does not wait to be picked up".into(),
        Breach::WrongPlace { right } => format!("the job's place for that is {}", name(right)),
        Breach::TooLate { start_at, by } => {
            let field = if visit.action == Action::Pickup { "pickup_by" } else { "dropoff_by" };
            format!("it would start at {} s, and {field} is {}", time(start_at), time(by))
        }
        Breach::NotAllowedToHold => "the robot is not of the job's vehicle_types".into(),
        Breach::Overloaded { load } => format!(
            "the robot would hold a size of {load}, past its capacity of {}",
            checked.shift.robots[robot].capacity
        ),
        Breach::NoRelays => "relays is false".into(),
        Breach::NoHandoverHere => format!("that is {}", why_no_handover(terrain, visit.at)),
        Breach::NoBufferHere => "that is not in buffers".into(),
        Breach::WaitsForEver => match visit.partner {
            Some(partner) => format!(
                "it would wait for ever, since {} never comes to the other half of this handover",
                Quoted(checked.robot_id(partner))
            ),
            None => "it would wait for ever, since the package is never put there first".into(),
        },
    }
}
