//! A route as the choice of charges reads it.

use crate::model::{Action, Battery, Cost, Level, Seconds, Weight};
use crate::problem::{Activity, Driver, NOBODY, Problem, RobotState};

/// A node, and the drive to it from the stage before.
#[derive(Debug, Clone, Copy)]
pub struct Stage {
    /// Its node's index.
    pub index: usize,
    /// Its `close` also keeps the deadlines of all that follow.
    pub activity: Activity,
    /// On the way to it.
    pub held: u32,
    pub drive: Seconds,
    wait: Seconds,
    /// What is left to drive after it, and what the battery gives from the stage before to the end at most.
    pub driving_after: Seconds,
    pub use_from: Level,
    /// What each second costs by which it ends later, from itself on.
    pub weight_from: Weight,
}

/// What a robot that never tires comes to.
pub struct Untired {
    pub cost: Cost,
    pub level_before_end: Level,
}

/// `activities` are those of the nodes after the first `boarded` + 1. Gives `None` if they miss a deadline anyway.
pub fn lay_out(
    problem: &Problem,
    driver: &Driver,
    battery: &Battery,
    boarded: usize,
    activities: &[Activity],
    stages: &mut Vec<Stage>,
) -> Option<Untired> {
    let mut state = RobotState { held: boarded as u32, ..driver.start };
    let (mut cost, mut level, mut level_before_end) = (Cost::ZERO, battery.level, battery.level);
    let may_start = battery.level - battery.used(problem.time_to_charger(driver, state.point), Seconds::ZERO)
        >= battery.reserve;
    stages.clear();
    for (activity, index) in activities.iter().zip(boarded + 1..) {
        let (held, step) = (state.held, problem.step(driver, state, activity, NOBODY));
        if step.start > activity.close {
            return None;
        }
        // A transfer that is later holds its package up, in a route that this one does not see.
        let is_transfer = matches!(activity.action, Action::Give | Action::Put);
        let activity =
            Activity { due: if is_transfer { step.after.free_at } else { activity.due }, ..*activity };
        cost += driver.rate * step.drive + activity.cost(step.after.free_at);
        level_before_end = level;
        level -= battery.used(step.drive, step.after.free_at - step.arrive);
        // Loading at once where the robot stands anyway is no stage of its own.
        let is_instant = activity.action == Action::Pickup
            && activity.point == state.point
            && step.after.free_at == state.free_at;
        state = step.after;
        match stages.last_mut() {
            Some(last) if is_instant => {
                last.activity.close = last.activity.close.min(activity.close - last.activity.duration)
            }
            None if is_instant && may_start => {}
            _ => stages.push(Stage {
                index,
                activity,
                held,
                drive: step.drive,
                wait: step.start - step.arrive,
                driving_after: Seconds::ZERO,
                use_from: Level::ZERO,
                weight_from: Weight::ZERO,
            }),
        }
    }
    look_ahead(battery, stages);
    Some(Untired { cost, level_before_end })
}

fn look_ahead(battery: &Battery, stages: &mut [Stage]) {
    let (mut done_by, mut driving, mut used, mut weight) =
        (Seconds::MAX, Seconds::ZERO, Level::ZERO, Weight::ZERO);
    for stage in stages.iter_mut().rev() {
        let activity = &mut stage.activity;
        activity.close = activity.close.min(done_by - activity.duration);
        used += battery.used(stage.drive, stage.wait + activity.duration);
        weight += activity.weight;
        (stage.driving_after, stage.use_from, stage.weight_from) = (driving, used, weight);
        (done_by, driving) = (activity.close - stage.drive, driving + stage.drive);
    }
}
