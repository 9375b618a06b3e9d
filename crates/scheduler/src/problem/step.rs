//! From one stop to the next. The search, the bounds, the proof and re-planning all time stops here; only the
//! replay has arithmetic of its own.

use baton_terrain::travel::Clock;

use super::matrix::Pace;
use super::points::Point;
use crate::model::{Action, Cost, Job, Robot, Seconds, Shift, Size, Visit, Weight};

/// A deadline with room for the rounding of sums.
pub fn lenient(deadline: Seconds) -> Seconds {
    (deadline + Seconds(1e-9 + 2.0 * Clock::grain(deadline.0))).min(Seconds::MAX)
}

/// What one stop demands.
#[derive(Debug, Clone, Copy)]
pub struct Activity {
    pub point: Point,
    pub action: Action,
    /// The handling starts between these.
    pub open: Seconds,
    pub close: Seconds,
    pub duration: Seconds,
    /// What it adds to the load; negative for unloading.
    pub size: Size,
    /// Each second by which it ends after `due` costs `weight`.
    pub due: Seconds,
    pub weight: Weight,
}

impl Activity {
    /// At any time and at no cost. `size` is that of the package.
    pub fn new(action: Action, point: Point, duration: Seconds, size: Size) -> Self {
        let size = if action.unloads() { -size } else { size };
        let (open, close) = (Seconds::MIN, Seconds::MAX);
        Self { point, action, open, close, duration, size, due: Seconds::ZERO, weight: Weight::ZERO }
    }

    pub fn moving_to(point: Point) -> Self {
        Self::new(Action::Move, point, Seconds::ZERO, Size::ZERO)
    }

    /// For a job on a robot, a stop of no time at that robot's start.
    pub fn pickup(job: &Job, point: Point) -> Self {
        let boarding = Self::new(Action::Pickup, point, Seconds::ZERO, job.size);
        let loading =
            Self { open: job.ready_at, close: lenient(job.pickup_by), duration: job.pickup_time, ..boarding };
        if job.holder().is_some() { boarding } else { loading }
    }

    pub fn dropoff(job: &Job, point: Point) -> Self {
        let unloading = Self::new(Action::Dropoff, point, job.dropoff_time, job.size);
        Self {
            open: job.dropoff_after,
            close: lenient(job.dropoff_by),
            due: job.due_at,
            weight: job.weight,
            ..unloading
        }
    }

    /// With no point.
    pub fn of(shift: &Shift, Visit { action, job, lasts, .. }: Visit) -> Self {
        let Some(job) = job.map(|job| &shift.jobs[job]) else {
            return Self::new(action, 0, lasts, Size::ZERO);
        };
        match action {
            Action::Pickup => Self::pickup(job, 0),
            Action::Dropoff => Self::dropoff(job, 0),
            Action::Put => Self::new(action, 0, job.dropoff_time, job.size),
            Action::Fetch => Self::new(action, 0, job.pickup_time, job.size),
            _ => Self::new(action, 0, shift.handover_time, job.size),
        }
    }

    #[inline(always)]
    pub fn cost(&self, done: Seconds) -> Cost {
        self.weight * Seconds::ZERO.max(done - self.due)
    }
}

/// A robot between two stops.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RobotState {
    pub point: Point,
    /// How many packages it holds, and their size.
    pub held: u32,
    pub load: Size,
    pub free_at: Seconds,
}

/// The times of one stop, and the robot after it.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub drive: Seconds,
    pub arrive: Seconds,
    pub start: Seconds,
    pub after: RobotState,
}

/// A robot as the search reads it.
#[derive(Debug, Clone, Copy)]
pub struct Driver {
    pub pace: Pace,
    /// Empty. Packages that are on board come on by stops of no time.
    pub start: RobotState,
    pub room: Size,
    /// Its home, or anywhere.
    pub end: Activity,
    /// What a second of its driving costs.
    pub rate: Weight,
}

impl Driver {
    /// With no matrices yet. Callers that time its drives on the terrain itself need no points either.
    pub fn new(robot: &Robot, start: Point, end: Point) -> Self {
        Self {
            pace: Pace::default(),
            start: RobotState { point: start, held: 0, load: Size::ZERO, free_at: robot.ready_at },
            room: robot.room(),
            end: Activity { close: lenient(robot.home_by), ..Activity::moving_to(end) },
            rate: Weight::ZERO,
        }
    }

    /// Drives for `drive`, waits for the activity to open and until `awaited`, and does it.
    #[inline(always)]
    pub fn advance(&self, state: RobotState, drive: Seconds, activity: &Activity, awaited: Seconds) -> Step {
        let arrive = state.free_at + drive;
        let start = arrive.max(activity.open).max(awaited);
        let held = (state.held + u32::from(activity.action.loads()))
            .saturating_sub(activity.action.unloads().into());
        // Sizes do not cancel exactly, so an empty robot starts afresh.
        let load = if held > 0 { state.load + activity.size } else { Size::ZERO };
        let after = RobotState { point: activity.point, held, load, free_at: start + activity.duration };
        Step { drive, arrive, start, after }
    }

    /// Whether the step keeps the activity's window and the robot's capacity. With no way there, it does not.
    #[inline(always)]
    pub fn allows(&self, step: &Step, activity: &Activity) -> bool {
        step.start <= activity.close && step.after.load <= self.room
    }
}

/// For [`Driver::advance`]: the stop waits for no other.
pub const NOBODY: Seconds = Seconds::NEG_INFINITY;

#[cfg(test)]
mod tests {
    use super::*;

    fn driver() -> Driver {
        Driver::new(&crate::testing::robot(0, 1.0), 0, 0)
    }

    #[test]
    fn a_stop_starts_when_the_robot_the_window_and_the_partner_allow() {
        let pickup =
            Activity { open: Seconds(8.0), ..Activity::new(Action::Pickup, 3, Seconds(2.0), Size(0.5)) };
        let start = |drive, awaited| driver().advance(driver().start, Seconds(drive), &pickup, awaited).start;
        assert_eq!(
            [start(5.0, NOBODY), start(9.0, NOBODY), start(9.0, Seconds(20.0))],
            [8.0, 9.0, 20.0].map(Seconds)
        );
        let after = driver().advance(driver().start, Seconds(5.0), &pickup, NOBODY).after;
        assert_eq!(after, RobotState { point: 3, held: 1, load: Size(0.5), free_at: Seconds(10.0) });
    }

    #[test]
    fn a_late_stop_an_overload_and_a_missing_way_are_not_allowed() {
        let allows = |drive, size, close| {
            let pickup = Activity { close, ..Activity::new(Action::Pickup, 1, Seconds::ZERO, Size(size)) };
            driver().allows(&driver().advance(driver().start, Seconds(drive), &pickup, NOBODY), &pickup)
        };
        assert!(allows(5.0, 1.0, Seconds(5.0)));
        assert!(!allows(5.1, 1.0, Seconds(5.0)) && !allows(5.0, 1.1, Seconds(5.0)));
        assert!(!allows(f64::INFINITY, 1.0, Seconds::MAX));
    }
}
