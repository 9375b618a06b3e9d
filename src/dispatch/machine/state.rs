//! All that the dispatcher knows.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::jobs::{Jobs, Stage};
use super::site::Site;
use super::vehicle::Vehicle;

/// To publish, once the changes that came with it are on disk.
#[derive(Debug, Clone)]
pub struct Message {
    pub topic: String,
    pub payload: String,
}

/// What is stored beside jobs and vehicles.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Control {
    /// Of the first start on this folder. A file's times count from it, and it keeps the ids of orders apart.
    pub started_at: f64,
    /// How many ids have been given to orders and instant actions.
    pub ids: u64,
    pub is_paused: bool,
    /// By the ids of their ends, the lower first.
    pub closed_lanes: BTreeSet<[String; 2]>,
}

/// Counts since the start.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub delivered: u64,
    pub failed: u64,
    pub orders: u64,
    pub repeats: u64,
    pub malformed: u64,
    pub plans: u64,
    pub failed_plans: u64,
    /// Times that no vehicle could go on with a plan, which was then dropped.
    pub stalemates: u64,
}

#[derive(Debug, Default)]
pub struct Planning {
    /// Rises when plans are dropped, so that one that was begun before is not taken.
    pub generation: u64,
    /// While a plan is being made: for each vehicle, the count of steps from which it starts. No more are released.
    pub cut: Option<Vec<u64>>,
    /// Something has changed that a plan should know.
    pub is_wanted: bool,
    /// Something has changed that may be worth a plan, from this time on.
    pub due_at: Option<f64>,
    pub begun_at: f64,
    /// Seconds that the last one took.
    pub took: f64,
    /// Whether a package has been handled since. Without that, plans could undo each other for ever.
    pub has_progressed: bool,
    /// Some open job is in no plan.
    pub has_backlog: bool,
    /// What the last plan had to say, so that it is logged once.
    pub notes: BTreeSet<String>,
}

pub struct Dispatcher {
    pub site: Arc<Site>,
    pub tally: Tally,
    pub is_connected: bool,
    pub(super) vehicles: Vec<Vehicle>,
    pub(super) jobs: Jobs,
    pub(super) control: Control,
    pub(super) is_control_changed: bool,
    pub(super) planning: Planning,
    pub(super) outbox: Vec<Message>,
    /// When the broker was last reached.
    pub(super) connected_at: f64,
    /// When some vehicle last had something to do or to wait for.
    pub(super) active_at: f64,
    /// What has been logged, of the things that are logged once.
    pub(super) warned: BTreeSet<String>,
}

impl Dispatcher {
    /// Forgets all that has not been released, since it may wait for something that will not happen.
    pub(super) fn drop_plans(&mut self) {
        self.vehicles.iter_mut().for_each(|vehicle| vehicle.steps.truncate(vehicle.released));
        self.planning.generation += 1;
        self.planning.is_wanted = true;
    }

    pub(super) fn fail(&mut self, job: &str, reason: &str, now: f64) {
        if self.jobs.get(job).is_some_and(|job| !job.stage.is_final()) {
            tracing::warn!(?job, ?reason, "a job has failed");
            self.tally.failed += 1;
            self.jobs.enter(job, Stage::Failed, reason, now);
        }
    }

    pub(super) fn new_id(&mut self) -> String {
        self.control.ids += 1;
        self.is_control_changed = true;
        format!("{:x}-{}", self.control.started_at as u64, self.control.ids)
    }

    pub(super) fn warn_once(&mut self, note: String) {
        if self.warned.len() < 1000 && self.warned.insert(note.clone()) {
            tracing::warn!(?note, "take note");
        }
    }
}
