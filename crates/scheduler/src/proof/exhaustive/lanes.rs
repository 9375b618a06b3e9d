//! The proof's moves with traffic: one robot sets out on one lane.
//!
//! Robots set out in the order of time, each as soon as it can after the one before. Every schedule can be brought
//! into that form with no stop later, and no ring can be. Headway, blocks and radii only forbid, so leaving them out
//! keeps the bound true.

use baton_terrain::travel::{Network, ROUNDING};
use baton_terrain::{Link, Load};

use super::states::{MOST_ROBOTS, State};
use crate::model::Seconds;
use crate::problem::{Activity, Instance, NOBODY, Point, RobotState};

/// The bit of two robots that stand on one vertex and have yet to earn that, by a handover or by ending there.
pub fn encounter(one: usize, other: usize) -> u16 {
    let (low, high) = (one.min(other), one.max(other));
    1 << (high * (high - 1) / 2 + low)
}

fn others(instance: &Instance, robot: usize) -> impl Iterator<Item = usize> + Clone {
    (0..instance.drivers.len()).filter(move |&other| other != robot)
}

fn is_common_home(instance: &Instance, robots: [usize; 2], point: Point) -> bool {
    robots.iter().all(|&robot| instance.drivers[robot].end.point == point)
}

/// Whether all robots that share a vertex may do so for ever.
pub fn may_end(instance: &Instance, state: &State) -> bool {
    (0..instance.drivers.len()).all(|robot| {
        let mut met =
            others(instance, robot).filter(|&other| state.places.encounters & encounter(robot, other) != 0);
        met.all(|other| is_common_home(instance, [robot, other], state.places.robots[robot].into()))
    })
}

/// The state after the robot has set out on `link`, if it may.
pub fn after_lane(
    instance: &Instance,
    network: Network,
    state: &State,
    robots: &[RobotState; MOST_ROBOTS],
    robot: usize,
    link: &Link,
) -> Option<State> {
    let (shift, driver, from) =
        (&instance.shift, &instance.drivers[robot], instance.points.vertex(robots[robot].point));
    let profile = network.profile(
        shift.robots[robot].vehicle,
        if robots[robot].held > 0 { Load::Loaded } else { Load::Empty },
    );
    // As short as the matrices read it.
    let time = Seconds(profile.time(link, (from, link.head)) * (1.0 - ROUNDING));
    if !time.is_finite()
        || link.head == from
        || others(instance, robot).any(|other| state.places.encounters & encounter(robot, other) != 0)
    {
        return None;
    }
    let (moving, mut next) = (Activity { point: instance.points.of(link.head), ..driver.end }, *state);
    let step = Some(driver.advance(robots[robot], time, &moving, NOBODY))
        .filter(|step| driver.allows(step, &moving))?;
    for other in others(instance, robot) {
        if robots[other].point == moving.point {
            (shift.allows_handover(network.terrain, link.head)
                || is_common_home(instance, [robot, other], moving.point))
            .then_some(())?;
            next.places.encounters |= encounter(robot, other);
        }
        next.free_at[other] = next.free_at[other].max(robots[robot].free_at);
    }
    (next.places.robots[robot], next.free_at[robot]) = (moving.point as u8, step.after.free_at);
    next.cost = shift.objective.with_driving(next.cost, time);
    Some(next)
}
