//! The dispatcher's state as texts by key, and back. Plans are not stored: only what has been released.
//!
//! The keys are `control`, `vehicle/ID` and `job/ID`, and each text is JSON. A new field needs a default.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::jobs::{Jobs, Stage};
use super::site::Site;
use super::state::{Control, Dispatcher, Planning, Tally};
use super::steps::{Errand, Step};
use super::vehicle::{Order, Stamp, Vehicle};
use crate::store::Change;
use baton_api::Duty;
use baton_terrain::{Quoted, Terrain};

#[derive(Serialize, Deserialize)]
struct StoredStep {
    at: String,
    errand: Option<Errand>,
    seconds: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredVehicle {
    duty: i32,
    at: String,
    base: Vec<StoredStep>,
    order: Order,
    stamp: Option<Stamp>,
    is_held: bool,
    header_ids: [u32; 2],
}

impl StoredVehicle {
    fn of(vehicle: &Vehicle, terrain: &Terrain) -> Self {
        let step = |step: &Step| StoredStep {
            at: terrain.name(step.at).to_owned(),
            errand: step.errand.clone(),
            seconds: step.seconds,
        };
        let Vehicle { duty, at, ref order, stamp, is_held, header_ids, .. } = *vehicle;
        Self {
            duty: duty.into(),
            at: terrain.name(at).to_owned(),
            base: vehicle.base().map(step).collect(),
            order: order.clone(),
            stamp,
            is_held,
            header_ids,
        }
    }

    fn restore(self, terrain: &Terrain, now: f64) -> Result<Vehicle> {
        let vertex = |name: &str| {
            terrain.find(name).with_context(|| {
                format!("it holds {}, which this map lacks; start with the old map", Quoted(name))
            })
        };
        let Self { duty, at, base, order, stamp, is_held, header_ids } = self;
        let steps = base
            .into_iter()
            .map(|step| Ok(Step::new(vertex(&step.at)?, step.errand, now, step.seconds)))
            .collect::<Result<Vec<_>>>()?;
        let (duty, released) = (Duty::try_from(duty)?, steps.len());
        Ok(Vehicle {
            duty,
            released,
            steps: steps.into(),
            order,
            stamp,
            is_held,
            header_ids,
            ..Vehicle::new(vertex(&at)?, now)
        })
    }
}

impl Dispatcher {
    /// From what is stored, which is nothing at the first start.
    pub fn restore(site: Arc<Site>, texts: &BTreeMap<String, String>, now: f64) -> Result<Self> {
        let mut vehicles: Vec<_> = site.robots.iter().map(|robot| Vehicle::new(robot.at, now)).collect();
        let (mut control, mut jobs) = (Control { started_at: now, ..Control::default() }, Vec::new());
        for (key, text) in texts {
            let mut read = || {
                match key.split_once('/') {
                    Some(("job", _)) => jobs.push(serde_json::from_str(text)?),
                    Some(("vehicle", id)) => {
                        let stored: StoredVehicle = serde_json::from_str(text)?;
                        match site.vehicle(id) {
                            Some(number) => vehicles[number] = stored.restore(site.terrain(), now)?,
                            None => ensure!(
                                stored.base.is_empty(),
                                "it is under way, and not in this fleet; list it, and set it off the floor"
                            ),
                        }
                    }
                    _ => control = serde_json::from_str(text)?,
                }
                anyhow::Ok(())
            };
            read().with_context(|| Quoted(key).to_string())?;
        }
        let mut dispatcher = Self {
            site,
            tally: Tally::default(),
            is_connected: false,
            vehicles,
            jobs: Jobs::restore(jobs),
            control,
            is_control_changed: true,
            planning: Planning { is_wanted: true, ..Planning::default() },
            outbox: Vec::new(),
            connected_at: now,
            active_at: now,
            warned: BTreeSet::new(),
        };
        dispatcher.review_jobs(now);
        Ok(dispatcher)
    }

    /// The map and the fleet may have changed since the jobs were stored.
    fn review_jobs(&mut self, now: f64) {
        let mut unsound = Vec::new();
        for job in self.jobs.open() {
            let mut remaining = job.given.clone();
            match &job.stage {
                Stage::Carried { by } => {
                    (remaining.pickup, remaining.on) = (String::new(), by.clone());
                    self.site.vehicle(by).into_iter().for_each(|vehicle| self.vehicles[vehicle].loads += 1);
                }
                Stage::Buffered { at } => (remaining.pickup, remaining.on) = (at.clone(), String::new()),
                _ => {}
            }
            unsound.extend(self.check(&remaining).err().map(|error| (remaining.id, error.message)));
        }
        unsound.iter().for_each(|(job, reason)| self.fail(job, reason, now));
        let terrain = self.site.terrain();
        self.control.closed_lanes.retain(|ends| ends.iter().all(|end| terrain.find(end).is_some()));
    }

    /// What differs from the disk. It must be stored before any message is sent or any call is answered.
    pub fn take_changes(&mut self) -> Vec<Change> {
        let mut changes = Vec::new();
        let mut add = |key: String, value: Option<serde_json::Value>| {
            changes.push(Change { key, text: value.map(|value| value.to_string()) })
        };
        if std::mem::take(&mut self.is_control_changed) {
            add("control".into(), Some(json!(self.control)));
        }
        for (number, vehicle) in self.vehicles.iter_mut().enumerate() {
            if std::mem::take(&mut vehicle.is_changed) {
                add(
                    format!("vehicle/{}", self.site.id(number)),
                    Some(json!(StoredVehicle::of(vehicle, self.site.terrain()))),
                );
            }
        }
        for id in std::mem::take(&mut self.jobs.unsaved) {
            add(format!("job/{id}"), self.jobs.get(&id).map(|job| json!(job)));
        }
        changes
    }
}
