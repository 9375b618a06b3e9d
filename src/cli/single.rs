//! What `draw` and `orders` share: finding one scenario in a file and planning it.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use super::backend::{Backend, Job, SourceArgs};
use super::options::Usage;
use super::plan::read_fleet;
use crate::api;
use crate::formats::results::result_line;
use crate::formats::scenarios::{Entry, Reader};
use crate::terrain::Quoted;

#[derive(clap::Args)]
pub struct SingleArgs {
    /// JSON lines, a JSON array or a table; - is standard input
    scenarios: PathBuf,
    /// The scenario's id, unless the file has only one
    #[arg(long, env = "BATON_ID")]
    id: Option<String>,
    /// The robots, and in JSON the rules, if the scenario gives none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE")]
    fleet: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
}

pub struct Planned {
    pub backend: Box<dyn Backend>,
    job: Job,
    /// With the robots that the plan was made for, also if they came from `--fleet`.
    pub scenario: api::Scenario,
    pub result: api::PlanResult,
}

impl SingleArgs {
    /// Fails if the scenario is invalid, but not if it is unreachable.
    pub fn plan(&self) -> Result<Planned> {
        let job = Job { defaults: read_fleet(self.fleet.as_deref(), &self.source.files)?, ..Job::default() };
        let mut backend = self.source.open()?;
        let entry = self.find()?;
        let scenario = with_defaults(entry.scenario.clone(), job.defaults.clone().unwrap_or_default());
        let result = plan_one(&mut *backend, &job, entry)?;
        ensure!(!result.is_invalid(), "{}: {}", result.id, result_line(&result));
        Ok(Planned { backend, job, scenario, result })
    }

    fn find(&self) -> Result<Entry> {
        let mut entries = Reader::open(&self.scenarios, &self.source.files.text())?.entries();
        let file = self.scenarios.display();
        let Some(id) = &self.id else {
            let only = entries.next().with_context(|| format!("{file} has no scenario"))??;
            ensure!(entries.next().is_none(), Usage("the file has several scenarios; choose one with --id"));
            return Ok(only);
        };
        let mut others = Vec::new();
        for entry in entries {
            let entry = entry?;
            if entry.scenario.id == *id {
                return Ok(entry);
            }
            others.extend((others.len() < 5).then(|| Quoted(&entry.scenario.id).to_string()));
        }
        bail!("{file} has no scenario {}; its first ids are [{}]", Quoted(id), others.join(", "))
    }
}

impl Planned {
    /// The same scenario with only its best single robot.
    pub fn plan_solo(&mut self) -> Result<Option<api::Plan>> {
        let Some(solo) = self.result.plan().and_then(|plan| plan.solo.as_ref()) else { return Ok(None) };
        let mut scenario = self.scenario.clone();
        scenario.robots.retain(|robot| robot.id == solo.robot);
        Ok(plan_one(&mut *self.backend, &self.job, Entry { scenario, ..Entry::default() })?.plan().cloned())
    }
}

fn plan_one(backend: &mut dyn Backend, job: &Job, entry: Entry) -> Result<api::PlanResult> {
    let (mut batch, mut result) = (vec![entry], None);
    backend.plan(job, Box::new(move || Ok(std::mem::take(&mut batch))), &mut |results| {
        result = results.first().cloned();
        Ok(())
    })?;
    result.context("there was no result")
}

fn with_defaults(mut scenario: api::Scenario, defaults: api::Scenario) -> api::Scenario {
    if scenario.robots.is_empty() {
        scenario.robots = defaults.robots;
    }
    let updates = std::mem::take(&mut scenario.robot_updates);
    scenario.robots.retain_mut(|robot| {
        let mut is_present = true;
        for update in updates.iter().filter(|update| robot.id == update.id) {
            robot.at = update.at.as_deref().unwrap_or(&robot.at).into();
            robot.speed = update.speed.unwrap_or(robot.speed);
            robot.ready_at = update.ready_at.unwrap_or(robot.ready_at);
            is_present = !update.absent;
        }
        is_present
    });
    for (own, default) in [(&mut scenario.pickup, defaults.pickup), (&mut scenario.dropoff, defaults.dropoff)]
    {
        if own.is_empty() {
            *own = default;
        }
    }
    scenario
}
