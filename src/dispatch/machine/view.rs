//! The dispatcher's state for those who look at it.

use super::jobs::{Job, Stage};
use super::state::Dispatcher;
use super::vehicle::Vehicle;
use baton_api as api;

const PAGE: usize = 1000;

/// How things stand now.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gauges {
    pub open_jobs: usize,
    pub ready_vehicles: usize,
    pub troubled_vehicles: usize,
}

impl Dispatcher {
    pub fn fleet(&self) -> api::GetFleetResponse {
        let name = |vertex| self.site.terrain().name(vertex).to_owned();
        let status = |(number, vehicle): (usize, &Vehicle)| api::VehicleStatus {
            id: self.site.id(number).to_owned(),
            duty: vehicle.duty.into(),
            at: name(vehicle.at),
            released: vehicle.base().filter(|step| step.errand.is_none()).map(|step| name(step.at)).collect(),
            trouble: vehicle.trouble.clone().unwrap_or_default(),
            waits_for: (vehicle.released == 0)
                .then(|| self.blockers(number, 0))
                .into_iter()
                .flatten()
                .map(|other| self.site.id(other).to_owned())
                .collect(),
            jobs: self.jobs_on(number).take(vehicle.loads).map(|job| job.given.id.clone()).collect(),
            charge: vehicle.level(),
            charging: vehicle.is_charging(),
        };
        api::GetFleetResponse {
            vehicles: self.vehicles.iter().enumerate().map(status).collect(),
            paused: self.control.is_paused,
            closed_lanes: self
                .control
                .closed_lanes
                .iter()
                .cloned()
                .map(|[from, to]| api::ClosedLane { from, to })
                .collect(),
            connected: self.is_connected,
        }
    }

    /// From the job with this number on.
    pub fn list(&self, from: u64, open_only: bool) -> api::ListJobsResponse {
        let mut listed = self.jobs.from(from).filter(|job| !(open_only && job.stage.is_final()));
        let jobs = listed.by_ref().take(PAGE).map(Job::status).collect();
        api::ListJobsResponse {
            jobs,
            next_page_token: listed.next().map(|next| next.number.to_string()).unwrap_or_default(),
        }
    }

    pub fn open_jobs(&self) -> impl Iterator<Item = api::JobStatus> {
        self.jobs.open().map(Job::status)
    }

    pub fn gauges(&self) -> Gauges {
        let ready_vehicles = self.vehicles.iter().filter(|vehicle| vehicle.trouble.is_none()).count();
        Gauges {
            open_jobs: self.jobs.open().len(),
            ready_vehicles,
            troubled_vehicles: self.vehicles.len() - ready_vehicles,
        }
    }

    /// Whether every job has ended, and every vehicle that can has come to rest.
    pub fn is_done(&self) -> bool {
        let is_still = |vehicle: &Vehicle| vehicle.steps.is_empty() || vehicle.trouble.is_some();
        self.jobs.open().len() == 0 && self.planning.cut.is_none() && self.vehicles.iter().all(is_still)
    }

    /// Of the jobs that are remembered.
    pub fn failures(&self) -> impl Iterator<Item = api::JobStatus> {
        self.jobs.from(0).filter(|job| job.stage == Stage::Failed).map(Job::status)
    }
}
