//! Degrades for one robot or one job, so that the rest of the shift is scheduled. The replay notes who is late.

use baton_terrain::Load;

use super::excerpt::{Concession, Excerpt};
use crate::model::{
    Action, Doubt, Fault, Obstacle, Readiness, Reason, Robot, Seconds, Shift, Unassigned, Visit,
};
use crate::problem::{Activity, Driver, NOBODY, RobotState};
use crate::replay::readiness;
use crate::roads::Roads;

/// Takes each robot that cannot be home in time off duty. Gives, by the whole shift's numbers, those that can only
/// with a package, over lanes for loaded robots.
pub fn check_homes(excerpt: &mut Excerpt, roads: &mut Roads) -> Vec<usize> {
    let mut needing_a_job = Vec::new();
    for number in 0..excerpt.robots.len() {
        let robot = excerpt.shift.robots[number];
        let (driver, ends) = (Driver::new(&robot, 0, 0), (robot.at, robot.home.unwrap_or(robot.at)));
        let mut gets_home = |load| {
            driver.allows(
                &driver.advance(driver.start, roads.time(robot.vehicle, load, ends), &driver.end, NOBODY),
                &driver.end,
            )
        };
        if robot.is_off_duty && robot.battery.is_none() || gets_home(Some(Load::Empty)) {
            continue;
        }
        if !robot.is_off_duty && gets_home(None) {
            needing_a_job.push(excerpt.robots[number]);
        } else {
            relieve(excerpt, number);
        }
    }
    excerpt.send_home();
    needing_a_job
}

/// Takes out the robots that their batteries strand.
pub fn check_batteries(excerpt: &mut Excerpt, roads: &mut Roads) {
    for number in (0..excerpt.robots.len()).rev() {
        let (shift, robot) = (&excerpt.shift, &excerpt.shift.robots[number]);
        let load = || if shift.on_board(number).next().is_some() { Load::Loaded } else { Load::Empty };
        if robot.battery.is_some() && readiness(shift, roads, robot, load()) == Readiness::Stranded {
            excerpt.strand(number, Reason::Impossible(Obstacle::Stranded));
        }
    }
}

/// The robot takes no new job, and gets home when it can, if at all.
pub fn relieve(excerpt: &mut Excerpt, robot: usize) {
    let relieved = &mut excerpt.shift.robots[robot];
    // The way home of one with a battery is planned, for its charges.
    let home = relieved.home.filter(|_| relieved.battery.is_some() && relieved.home_by.is_finite());
    *relieved = Robot { is_off_duty: true, home, home_by: Seconds::INFINITY, ..*relieved };
    excerpt.concessions.push(Concession::Robot(excerpt.robots[robot]));
}

/// Gives up a little for a required job that found no place: first its deadline, and then its robot's home.
/// Fails with `reason` if nothing is left to give up.
pub fn make_room(excerpt: &mut Excerpt, roads: &mut Roads, job: usize, reason: Reason) -> Result<(), Fault> {
    let (wanted, number) = (excerpt.shift.jobs[job].clone(), excerpt.jobs[job]);
    let has_hours = |robot: &usize| {
        excerpt.shift.robots[*robot].home.is_some() || excerpt.shift.robots[*robot].home_by.is_finite()
    };
    let bound_holder = wanted.holder().filter(has_hours);
    excerpt.is_faithful = false;
    if wanted.holder().is_some_and(|robot| unload_directly(excerpt, roads, robot)) {
        return Ok(());
    }
    if wanted.has_deadline() {
        (excerpt.shift.jobs[job].pickup_by, excerpt.shift.jobs[job].dropoff_by) =
            (Seconds::INFINITY, Seconds::INFINITY);
        excerpt.is_examined[job] = false;
        excerpt.concessions.push(Concession::Job(number));
        return Ok(());
    }
    let tired_holder = wanted.holder().filter(|&robot| {
        excerpt.shift.robots[robot].battery.is_some() && reason == Reason::NotFound(Doubt::NoCharge)
    });
    match (bound_holder, tired_holder) {
        (Some(robot), _) => relieve(excerpt, robot),
        (_, Some(robot)) => excerpt.strand(robot, reason),
        _ => return Err(Fault::RequiredJob(Unassigned { job: number, reason })),
    }
    Ok(())
}

/// Lets the robot deliver what it holds by itself, moving each deadline that this misses to when it is met.
/// Tells whether that changed anything.
fn unload_directly(excerpt: &mut Excerpt, roads: &mut Roads, robot: usize) -> bool {
    let unloadings = unloading_order(&excerpt.shift, roads, robot);
    let Some(last) = unloadings.last().filter(|last| last.start.is_finite()) else { return false };
    let (holder, conceded) = (excerpt.shift.robots[robot], excerpt.concessions.len());
    let end = excerpt.shift.jobs[last.job].dropoff;
    let home_at = last.done + roads.time(holder.vehicle, Load::Empty, (end, holder.home.unwrap_or(end)));
    if home_at > Driver::new(&holder, 0, 0).end.close {
        relieve(excerpt, robot);
    }
    for late in unloadings.iter().filter(|unloading| unloading.is_late) {
        excerpt.shift.jobs[late.job].dropoff_by = late.start;
        excerpt.concessions.push(Concession::Job(excerpt.jobs[late.job]));
    }
    // The search starts from this order, so it cannot fail to find it.
    let Shift { previous, jobs, robots, .. } = &mut excerpt.shift;
    previous.resize(robots.len(), Vec::new());
    previous.iter_mut().for_each(|visits| {
        visits.retain(|visit| visit.job.is_some_and(|job| jobs[job].holder() != Some(robot)))
    });
    let was =
        std::mem::replace(&mut previous[robot], unloadings.iter().map(|unloading| unloading.visit).collect());
    previous[robot].extend(was);
    excerpt.concessions.len() > conceded
}

pub struct Unloading {
    pub visit: Visit,
    job: usize,
    start: Seconds,
    done: Seconds,
    is_late: bool,
}

/// An order for what the robot holds. Jobs are kept in time by earliest deadline, as in Moore's algorithm (1968),
/// and each of the others goes as early as those allow.
pub fn unloading_order(shift: &Shift, roads: &mut Roads, robot: usize) -> Vec<Unloading> {
    let mut held: Vec<_> = shift.on_board(robot).collect();
    held.sort_by(|&a, &b| shift.jobs[a].dropoff_by.total_cmp(&shift.jobs[b].dropoff_by));
    let (mut order, mut late) = (Vec::new(), Vec::new());
    for job in held {
        order.push(job);
        if timed(shift, roads, robot, &order).last().is_some_and(|last| last.is_late) {
            late.extend(order.pop());
        }
    }
    let (punctual, mut first) = (order.clone(), 0);
    for job in late {
        let with_job_at = |place: usize| [&order[..place], &[job], &order[place..]].concat();
        let harms_none = |place: &usize| {
            let unloadings = timed(shift, roads, robot, &with_job_at(*place));
            unloadings.iter().all(|unloading| !unloading.is_late || !punctual.contains(&unloading.job))
        };
        let place = (first..order.len()).find(harms_none).unwrap_or(order.len());
        (order, first) = (with_job_at(place), place + 1);
    }
    timed(shift, roads, robot, &order)
}

fn timed(shift: &Shift, roads: &mut Roads, robot: usize, order: &[usize]) -> Vec<Unloading> {
    let (robot, mut at) = (&shift.robots[robot], shift.robots[robot].at);
    let driver = Driver::new(robot, 0, 0);
    let mut state: RobotState = driver.start;
    let unload = |&job: &usize| {
        let (wanted, from) = (&shift.jobs[job], std::mem::replace(&mut at, shift.jobs[job].dropoff));
        let activity = Activity::dropoff(wanted, 0);
        let step = driver.advance(
            state,
            roads.time(robot.vehicle, Load::Loaded, (from, wanted.dropoff)),
            &activity,
            NOBODY,
        );
        state = step.after;
        let visit = Visit::handling(Action::Dropoff, job, wanted.dropoff);
        Unloading { visit, job, start: step.start, done: state.free_at, is_late: step.start > activity.close }
    };
    order.iter().map(unload).collect()
}

/// Why a job that nothing bars found no place.
pub fn doubt(problem: &crate::problem::Problem, job: usize) -> Doubt {
    match problem.journeys.legs(job) {
        None => Doubt::NoRelayFound,
        Some(_) if problem.shift.jobs[job].is_worthless() => Doubt::Worthless,
        Some(_) if problem.shift.holders(job).any(|robot| problem.shift.robots[robot].battery.is_some()) => {
            Doubt::NoCharge
        }
        Some(_) if problem.shift.has_deadlines() => Doubt::NoRoom,
        Some(_) => Doubt::DeadEnd,
    }
}
