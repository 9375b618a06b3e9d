//! What is left of a shift once some stops have happened, as a shift of its own.

use foldhash::HashMap;

use super::replay::{Package, Replay};
use super::schedule::{Action, Fault, Stop, Visit};
use super::shift::{Job, Origin, Robot, Shift};

pub struct Remainder {
    pub shift: Shift,
    /// Each job's place in the whole shift.
    pub jobs: Vec<usize>,
    /// A package in a buffer waits there as at a pickup.
    is_buffered: Vec<bool>,
}

impl Remainder {
    /// Of `jobs`, those not yet delivered. No robot starts before `now`. `planned` are the visits that were to come.
    pub fn new(
        whole: &Shift,
        so_far: &Replay,
        jobs: impl Iterator<Item = usize>,
        now: f64,
        planned: &[Vec<Visit>],
    ) -> Self {
        let jobs: Vec<_> =
            jobs.filter(|&job| !matches!(so_far.packages[job], Package::Delivered(_))).collect();
        let job = |&number: &usize| {
            let job = whole.jobs[number].clone();
            match so_far.packages[number] {
                Package::On(robot) => Job { origin: Origin::On(robot), is_required: true, ..job },
                Package::Buffered { at, since } => Job {
                    origin: Origin::At(at),
                    ready_at: since,
                    pickup_by: f64::INFINITY,
                    is_required: true,
                    ..job
                },
                Package::Waiting | Package::Delivered(_) => job,
            }
        };
        let robots = whole.robots.iter().zip(&so_far.robots);
        // A robot whose hours are over stays where it is, and is not late for that.
        let robots = robots.map(|(robot, standing)| {
            let ready_at = standing.free_at.max(now);
            let is_off = now > robot.home_by;
            Robot {
                at: standing.at,
                ready_at,
                home_by: if is_off { ready_at } else { robot.home_by },
                capacity: if is_off { -1.0 } else { robot.capacity },
                ..*robot
            }
        });
        let mut shift = whole.with(robots.collect(), jobs.iter().map(job).collect());
        let places: HashMap<_, _> = jobs.iter().copied().zip(0..).collect();
        let renumbered = |visit: &Visit| Some(Visit { job: Some(*places.get(&visit.job?)?), ..*visit });
        shift.previous =
            planned.iter().map(|visits| visits.iter().filter_map(renumbered).collect()).collect();
        shift.previous.truncate(if shift.previous.iter().all(Vec::is_empty) { 0 } else { usize::MAX });
        let is_buffered =
            jobs.iter().map(|&job| matches!(so_far.packages[job], Package::Buffered { .. })).collect();
        Self { shift, jobs, is_buffered }
    }

    /// Its visits, as stops of the whole shift.
    pub fn stops(&self, visits: &[Vec<Visit>]) -> Vec<Vec<Stop>> {
        let stop = |visit: &Visit, robot: &Robot| {
            let is_fetch =
                visit.action == Action::Pickup && visit.job.is_some_and(|job| self.is_buffered[job]);
            let action = if is_fetch { Action::Fetch } else { visit.action };
            Stop {
                leave_at: robot.ready_at,
                ..Visit { action, job: visit.job.map(|job| self.jobs[job]), ..*visit }.into()
            }
        };
        visits
            .iter()
            .zip(&self.shift.robots)
            .map(|(visits, robot)| visits.iter().map(|visit| stop(visit, robot)).collect())
            .collect()
    }

    /// Its fault, as one of the whole shift.
    pub fn fault(&self, fault: Fault) -> Fault {
        match fault {
            Fault::RequiredJob { job, reason } => Fault::RequiredJob { job: self.jobs[job], reason },
            other => other,
        }
    }
}
