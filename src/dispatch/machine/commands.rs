//! What clients and operators ask for.

use super::jobs::{Job, Stage};
use super::planner::RELATIVE;
use super::state::Dispatcher;
use baton_api::{self as api, Duty};
use baton_formats::vda5050::stance_of;
use baton_terrain::Quoted;

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Unknown(String),
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    TooLate(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// Its relative times count from the first start on this folder.
    File,
    /// They count from now.
    Call,
}

impl Dispatcher {
    /// Gives the job as the scheduler sees it.
    pub(super) fn check(&self, job: &api::Job) -> Result<baton_scheduler::Job, api::Error> {
        let shift = api::Shift {
            robots: self.site.fleet.robots.clone(),
            jobs: vec![job.clone()],
            ..Default::default()
        };
        let plain =
            |error: api::Error| api::Error { message: error.message.replace("jobs[0].", ""), ..error };
        let checked = self.site.prepared.engine().check_shift(&shift).map_err(plain)?;
        let pickup = checked.jobs[0].holder().is_none().then(|| ("pick", checked.start_of(&checked.jobs[0])));
        for (action, at) in pickup.into_iter().chain([("drop", checked.jobs[0].dropoff)]) {
            let stances =
                checked.robots.iter().map(|robot| stance_of(self.site.terrain(), at, robot.vehicle.kind));
            if stances.flatten().any(|stance| stance.barred_actions.iter().any(|barred| barred == action)) {
                return Err(api::Error::invalid(format!(
                    "the map allows no {action} at {}",
                    Quoted(self.site.terrain().name(at))
                )));
            }
        }
        Ok(checked.jobs[0].clone())
    }

    pub fn submit(&mut self, mut given: api::Job, source: Source, now: f64) -> api::Submission {
        if let Some(known) = self.jobs.get(&given.id) {
            return api::Submission { error: None, status: Some(known.status()), known: true };
        }
        let checked = match self.check(&given).and_then(|checked| self.check_room(&given).map(|()| checked)) {
            Ok(checked) => checked,
            Err(error) => return api::Submission { error: Some(error), status: None, known: false },
        };
        let origin = if source == Source::File { self.control.started_at } else { now };
        let api::Job { ready_at, pickup_by, dropoff_after, dropoff_by, due_at, known_at, .. } = &mut given;
        let optional = [pickup_by, dropoff_by, due_at, known_at].into_iter().flatten();
        let opening = Some(dropoff_after).filter(|after| **after > 0.0);
        // JSON has no infinity, and no schedule gets that far.
        optional
            .chain(opening)
            .chain([ready_at])
            .for_each(|time| *time = if *time < RELATIVE { *time + origin } else { time.min(1e15) });
        let stage = match checked.holder() {
            Some(vehicle) => {
                self.vehicles[vehicle].loads += 1;
                // Its plan has it empty.
                self.drop_plans();
                Stage::Carried { by: given.on.clone() }
            }
            None if checked.is_in_place() => Stage::Delivered,
            None => Stage::Waiting,
        };
        let (number, is_from_file) = (self.jobs.next_number(), source == Source::File);
        let (reason, fetcher) = Default::default();
        let job = Job {
            number,
            given,
            stage,
            turns: 0,
            reason,
            changed_at: now,
            is_from_file,
            fetcher,
            misses: 0,
            idle_misses: 0,
        };
        let status = Some(job.status());
        self.jobs.add(job);
        self.planning.is_wanted = true;
        api::Submission { error: None, status, known: false }
    }

    /// In the queue, and on the vehicle that is said to hold it.
    fn check_room(&self, job: &api::Job) -> Result<(), api::Error> {
        let most = self.site.prepared.engine().limits.jobs;
        if self.jobs.open().len() >= most {
            return Err(api::Error::new(
                api::ErrorCode::LimitExceeded,
                format!("{most} jobs are open, which is the limit (--max-jobs)"),
            ));
        }
        let Some(vehicle) = self.site.vehicle(&job.on) else { return Ok(()) };
        let coming = self.vehicles[vehicle]
            .base()
            .filter_map(|step| self.jobs.get(&step.handling()?.job))
            .filter(|job| !matches!(job.stage, Stage::Carried { .. }));
        let held: f64 = self
            .jobs_on(vehicle)
            .chain(coming)
            .map(|job| &job.given)
            .chain([job])
            .map(|job| job.size.unwrap_or(1.0))
            .sum();
        match held <= self.site.robots[vehicle].room().0 {
            true => Ok(()),
            false => Err(api::Error::invalid(format!("on: {} has no room for it", Quoted(&job.on)))),
        }
    }

    pub(super) fn jobs_on(&self, vehicle: usize) -> impl Iterator<Item = &Job> {
        self.jobs
            .open()
            .filter(move |job| matches!(&job.stage, Stage::Carried { by } if by == self.site.id(vehicle)))
    }

    pub fn cancel(&mut self, id: &str, now: f64) -> Result<api::JobStatus, Refusal> {
        let unknown = || Refusal::Unknown(format!("there is no job {}", Quoted(id)));
        let job = self.jobs.get(id).ok_or_else(unknown)?;
        let is_released = self
            .vehicles
            .iter()
            .flat_map(|vehicle| vehicle.base())
            .any(|step| step.handling().is_some_and(|own| own.job == id));
        match job.stage {
            Stage::Cancelled => {}
            Stage::Waiting if !is_released => {
                // A plan that is being made may have it too.
                if !job.fetcher.is_empty() || self.planning.cut.is_some() {
                    self.drop_plans();
                }
                self.jobs.enter(id, Stage::Cancelled, "", now);
            }
            Stage::Delivered | Stage::Failed => {
                return Err(Refusal::TooLate(format!("job {} has ended", Quoted(id))));
            }
            _ => return Err(Refusal::TooLate(format!("a vehicle has been told to load job {}", Quoted(id)))),
        }
        self.jobs.get(id).map(Job::status).ok_or_else(unknown)
    }

    pub fn set_paused(&mut self, is_paused: bool, now: f64) {
        if std::mem::replace(&mut self.control.is_paused, is_paused) != is_paused {
            (self.is_control_changed, self.planning.is_wanted) = (true, true);
            for vehicle in &mut self.vehicles {
                (vehicle.times.asked, vehicle.times.moved, vehicle.times.ordered) = (0.0, now, now);
            }
        }
    }

    pub fn set_duty(&mut self, robot: &str, duty: Duty, now: f64) -> Result<(), Refusal> {
        let number = self
            .site
            .vehicle(robot)
            .ok_or_else(|| Refusal::Unknown(format!("there is no robot {}", Quoted(robot))))?;
        if duty == Duty::Unspecified {
            return Err(Refusal::Invalid("duty: missing or unknown".into()));
        }
        if duty == Duty::OffTheFloor {
            self.start_afresh(number, None, self.vehicles[number].at, now);
            for job in Vec::from_iter(self.jobs_on(number).map(|job| job.given.id.clone())) {
                self.fail(
                    &job,
                    &format!("it was on {} when that was taken off the floor", Quoted(robot)),
                    now,
                );
            }
            self.vehicles[number].loads = 0;
        }
        let vehicle = &mut self.vehicles[number];
        // Where it has been put back, only a new report can say.
        if vehicle.duty == Duty::OffTheFloor && duty != Duty::OffTheFloor {
            (vehicle.report, vehicle.times.asked, vehicle.times.heard) = (None, 0.0, 0.0);
        }
        (vehicle.duty, vehicle.is_changed) = (duty, true);
        self.drop_plans();
        Ok(())
    }

    pub fn set_lane(&mut self, lane: api::ClosedLane, is_closed: bool) -> Result<(), Refusal> {
        let shift = api::Shift { closed_lanes: vec![lane], ..Default::default() };
        let checked = self
            .site
            .prepared
            .engine()
            .check_shift(&shift)
            .map_err(|error| Refusal::Invalid(error.message.replace("closed_lanes[0]", "lane")))?;
        for &(from, to) in checked.closed_lanes.iter() {
            let mut ends = [from, to].map(|end| self.site.terrain().name(end).to_owned());
            ends.sort();
            let lanes = &mut self.control.closed_lanes;
            self.is_control_changed |= if is_closed { lanes.insert(ends) } else { lanes.remove(&ends) };
        }
        self.drop_plans();
        Ok(())
    }

    pub fn set_connected(&mut self, is_connected: bool, now: f64) {
        if !std::mem::replace(&mut self.is_connected, is_connected) && is_connected {
            self.connected_at = now;
        }
    }
}
