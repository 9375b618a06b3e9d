//! What is left of a shift once some stops have happened, as a shift of its own.

use foldhash::HashMap;

use crate::model::{Action, Fault, Job, Robot, Seconds, Shift, Source, Stop, Unassigned, Visit};
use crate::problem::Postponer;
use crate::replay::{Package, Replay};

/// While jobs are still coming, plans aim to leave this share of each job's allowed time unused.
const IN_HAND: f64 = 0.5;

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
        past: &Replay,
        jobs: impl Iterator<Item = usize>,
        now: Seconds,
        planned: &[Vec<Visit>],
    ) -> Self {
        let (whole, packages) = (past.shift, &past.packages);
        let jobs: Vec<_> = jobs.filter(|&job| !matches!(packages[job], Package::Delivered(_))).collect();
        let job = |&number: &usize| {
            let job = whole.jobs[number].clone();
            match packages[number] {
                Package::On(robot) => Job { source: Source::On(robot), is_required: true, ..job },
                Package::Buffered { at, since } => Job {
                    source: Source::At(at),
                    ready_at: since,
                    pickup_by: Seconds::INFINITY,
                    is_required: true,
                    ..job
                },
                Package::Waiting | Package::Delivered(_) => job,
            }
        };
        let robots = (0..whole.robots.len())
            .map(|robot| Robot { is_off_duty: past.history.is_finished(robot), ..past.robot_at(robot, now) });
        let mut shift = whole.with(robots.collect(), jobs.iter().map(job).collect());
        let places: HashMap<_, _> = jobs.iter().copied().zip(0..).collect();
        let renumbered = |visit: &Visit| Some(Visit { job: Some(*places.get(&visit.job?)?), ..*visit });
        shift.previous =
            planned.iter().map(|visits| visits.iter().filter_map(renumbered).collect()).collect();
        if shift.previous.iter().all(Vec::is_empty) {
            shift.previous.clear();
        }
        let is_buffered = jobs.iter().map(|&job| matches!(packages[job], Package::Buffered { .. })).collect();
        Self { shift, jobs, is_buffered }
    }

    /// A plan that just meets its due times has no room for the next job, nor for a hold-up.
    pub fn keep_time_in_hand(&mut self, whole: &Shift) {
        for (job, &number) in self.shift.jobs.iter_mut().zip(&self.jobs) {
            let allowed = job.due_at - whole.jobs[number].ready_at;
            if allowed > Seconds::ZERO && allowed.is_finite() {
                job.due_at -= allowed * IN_HAND;
            }
        }
    }

    /// One of its visits, as one of the whole shift.
    pub fn in_whole(&self, visit: Visit) -> Visit {
        let is_fetch = visit.action == Action::Pickup && visit.job.is_some_and(|job| self.is_buffered[job]);
        Visit {
            action: if is_fetch { Action::Fetch } else { visit.action },
            job: visit.job.map(|job| self.jobs[job]),
            ..visit
        }
    }

    /// Its stops, as those that follow `past`.
    pub fn stops(&self, past: &Replay, mut stops: Vec<Vec<Stop>>) -> Result<Vec<Vec<Stop>>, Fault> {
        for (stops, robot) in stops.iter_mut().zip(&self.shift.robots) {
            stops.iter_mut().for_each(|stop| {
                (stop.visit, stop.leave_at) = (self.in_whole(stop.visit), stop.leave_at.max(robot.ready_at))
            });
        }
        // With traffic, the stops have their own times.
        if self.shift.traffic
            || self.shift.jobs.iter().all(|job| job.dropoff_after <= job.ready_at.max(Seconds::ZERO))
        {
            return Ok(stops);
        }
        let mut timed = past.preview(stops)?.stops;
        for stops in &mut timed {
            let mut postponer = Postponer::default();
            for stop in stops.iter_mut().rev() {
                let (wait, by) = (
                    stop.start_at - stop.arrive_at,
                    stop.visit.job.map_or(stop.start_at, |job| past.shift.jobs[job].pickup_by),
                );
                let later = postponer.before(stop.visit.action, wait, by - stop.start_at);
                stop.leave_at += if later > Seconds::ZERO { wait + later } else { Seconds::ZERO };
            }
        }
        Ok(timed)
    }

    pub fn unassigned(&self, left: Unassigned) -> Unassigned {
        Unassigned { job: self.jobs[left.job], ..left }
    }

    /// Its fault, as one of the whole shift.
    pub fn fault(&self, fault: Fault) -> Fault {
        if let Fault::RequiredJob(left) = fault { Fault::RequiredJob(self.unassigned(left)) } else { fault }
    }
}
