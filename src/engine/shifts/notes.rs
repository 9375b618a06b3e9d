//! What to know about a schedule, in the user's words.

use baton_formats::results::grid::rounded;
use baton_scheduler::{Action, Note, Schedule, Seconds};
use baton_terrain::Quoted;

use super::explain::{Wording, deadline_field, per_cent};

/// On a clock that starts later than this, a job that is ready at 0 is more likely a slip than an old job.
const LATE_START: f64 = 3600.0;

pub fn all(wording: Wording, schedule: &Schedule) -> Vec<String> {
    wording
        .checked
        .notes
        .iter()
        .cloned()
        .chain(of_search(wording, schedule))
        .chain(on_jobs(wording))
        .chain(on_traffic(wording))
        .chain(on_batteries(wording))
        .collect()
}

pub fn of_search(wording: Wording, schedule: &Schedule) -> impl Iterator<Item = String> {
    schedule.notes.iter().map(move |&note| text(wording, note))
}

fn text(wording: Wording, note: Note) -> String {
    let shift = &wording.checked.shift;
    match note {
        Note::LateJob { job, visit, start_at } => {
            let by = if visit.action == Action::Pickup {
                shift.jobs[job].pickup_by
            } else {
                shift.jobs[job].dropoff_by
            };
            let ([start_at, by], field) =
                ([start_at, by].map(|time| wording.time(time)), deadline_field(visit));
            let (job, visit) = (wording.job(job), wording.visit(visit));
            format!(
                "job {job} must be delivered, and is late: the {visit} starts at {start_at}, and {field} is {by}"
            )
        }
        Note::LateHome { robot, at } => {
            let [at, by] = [at, shift.robots[robot].home_by].map(|time| wording.time(time));
            format!(
                "robot {} takes no new job: it ends only at {at}, and home_by is {by}",
                wording.robot(robot)
            )
        }
        Note::NoWayHome { robot } => {
            let (home, closures) = (wording.home(robot), wording.closures());
            format!(
                "robot {} takes no new job: it has no way to its home {home}{closures}",
                wording.robot(robot)
            )
        }
        Note::KeptFromHome { robot } => {
            format!(
                "robot {} does not end at its home {}: other robots are in the way",
                wording.robot(robot),
                wording.home(robot)
            )
        }
        Note::LowBattery { robot, charger } => {
            let level = shift.robots[robot].battery.map_or(String::new(), |battery| per_cent(battery.level));
            let (name, reserve) = (wording.robot(robot), wording.reserve(robot));
            match charger.map(|charger| wording.vertex(charger)) {
                Some(charger) => format!(
                    "robot {name} is low, at {level}: it cannot get to a charger above its reserve of {reserve}, so it drives straight to one; the nearest is {charger}"
                ),
                None => format!(
                    "robot {name} is stranded, at {level} with a reserve of {reserve}: it can get to no charger, and has no stops"
                ),
            }
        }
        Note::BelowReserve { robot, level, at } => format!(
            "robot {} is down to {} at {}, below its reserve of {}: it was kept from a charger too long",
            wording.robot(robot),
            per_cent(level),
            wording.time(at),
            wording.reserve(robot)
        ),
        Note::OutOfReach { robot } if shift.robots[robot].home.is_some() => format!(
            "robot {} does not end at its home {}: no way there was found that keeps its reserve{}",
            wording.robot(robot),
            wording.home(robot),
            if shift.traffic { " and is clear of other robots" } else { "" }
        ),
        Note::OutOfReach { robot } => {
            format!("robot {} ends where it cannot get to a charger above its reserve", wording.robot(robot))
        }
        Note::BlockedPin { robot, visit, doubt } => {
            format!(
                "a pinned stop could not stay: robot {}, {}: {}",
                wording.robot(robot),
                wording.visit(visit),
                wording.obstruction(doubt)
            )
        }
        Note::BrokenPin(fault) => format!("a pinned stop could not stay: {}", wording.fault(fault).message),
        Note::HarmfulPin { robot, visit, job } => {
            let harm = job.map_or("the robot could not be home in time".into(), |job| {
                format!("job {} could not be delivered in time, or at all", wording.job(job))
            });
            format!(
                "a pinned stop could not stay: robot {}, {}: after it, {harm}",
                wording.robot(robot),
                wording.visit(visit)
            )
        }
        Note::KeptPlan { at } => {
            format!(
                "the re-plan at {} found no way to finish what was under way, so the plan before it stayed",
                wording.time(at)
            )
        }
    }
}

/// Jobs that are valid, and may not mean what their writer thinks.
fn on_jobs(wording: Wording) -> impl Iterator<Item = String> {
    let (shift, given) = (&wording.checked.shift, &wording.checked.message.jobs);
    let named = |is_meant: &dyn Fn(usize) -> bool| {
        let ids: Vec<_> = (0..given.len()).filter(|&job| is_meant(job)).map(|job| &given[job].id).collect();
        let more = if ids.len() > 3 { format!(" and {} more", ids.len() - 3) } else { String::new() };
        (!ids.is_empty()).then(|| Quoted::list(&ids[..ids.len().min(3)]) + &more)
    };
    let is_unhandled = |job: usize| {
        shift.jobs[job].is_in_place()
            && shift.jobs[job].pickup_time + shift.jobs[job].dropoff_time > Seconds::ZERO
    };
    let unhandled = named(&is_unhandled).map(|ids| {
        format!(
            "{ids}: pickup and dropoff are the same place, so no robot is sent and the handling is not counted; for work \
             at one place, give it a dropoff beside its pickup"
        )
    });
    let origin = wording.checked.clock.origin;
    let undated = named(&|job| origin > LATE_START && given[job].ready_at == 0.0 && given[job].due_at.is_none()).map(|ids| {
        format!("{ids}: with no ready_at or due_at, delay counts from 0 s, and the first robot is ready only at {} s", rounded(origin))
    });
    unhandled.into_iter().chain(undated)
}

/// Fields that have no effect.
fn on_traffic(wording: Wording) -> Option<String> {
    let (shift, given) = (&wording.checked.shift, wording.checked.message);
    if !shift.traffic {
        let is_meant = shift.headway > Seconds::ZERO
            || given.robots.iter().any(|robot| robot.radius.is_some_and(|radius| radius > 0.0));
        return (is_meant && given.traffic.is_none())
            .then(|| "headway and radius have no effect without traffic".into());
    }
    shift.robots.iter().find(|robot| robot.radius > 0.0)?;
    let unplaced = wording.terrain.vertices().iter().find(|vertex| vertex.position.is_none())?;
    Some(format!("radius has no effect at vertices with no position, such as {}", Quoted(&unplaced.id)))
}

/// Fields that have no effect.
fn on_batteries(wording: Wording) -> Option<String> {
    let has_some = |robot: &&baton_api::ShiftRobot| {
        robot.runtime.is_none()
            && robot.standby.or(robot.charge_time).or(robot.charge).or(robot.reserve).is_some()
    };
    let robot = wording.checked.message.robots.iter().find(has_some)?;
    Some(format!(
        "a robot with no runtime, such as {}, has no battery, so its other battery fields have no effect",
        Quoted(&robot.id)
    ))
}
