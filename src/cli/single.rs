//! What `draw` and `orders` share: finding one scenario in a file and planning it.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use super::backend::{Asked, Backend, SourceArgs};
use super::options::Usage;
use crate::api;
use crate::engine::{Defaults, Engine, Prepared, ScenarioLimits};
use crate::formats::results::result_line;
use crate::formats::scenarios::Entry;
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
    backend: Box<dyn Backend>,
    asked: Asked,
    site: Prepared,
    defaults: Defaults,
    pub scenario: api::Scenario,
    pub result: api::PlanResult,
}

impl SingleArgs {
    /// Fails if the scenario is invalid, but not if it is unreachable.
    pub fn plan(&self) -> Result<Planned> {
        let asked = Asked {
            defaults: self.fleet.as_deref().map(|path| self.source.fleet(path)).transpose()?,
            ..Asked::default()
        };
        let mut backend = self.source.open()?;
        let entry = self.find()?;
        let scenario = entry.scenario.clone();
        let result = plan_one(&mut *backend, &asked, entry)?;
        ensure!(!result.is_invalid(), "{}: {}", result.id, result_line(&result));
        let site = Prepared::new(backend.terrain()?, ScenarioLimits::NONE);
        Ok(Planned {
            backend,
            defaults: site.defaults(asked.defaults.as_ref()),
            site,
            asked,
            scenario,
            result,
        })
    }

    fn find(&self) -> Result<Entry> {
        let mut entries = self.source.scenarios(&self.scenarios)?.entries();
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
    /// On a copy of the terrain, for what is made of the plan.
    pub fn engine(&self) -> Engine<'_> {
        Engine { defaults: &self.defaults, ..self.site.engine() }
    }

    /// The same scenario with only its best single robot.
    pub fn plan_solo(&mut self) -> Result<Option<api::Plan>> {
        let Some(solo) = self.result.plan().and_then(|plan| plan.solo.as_ref()) else { return Ok(None) };
        let mut scenario = self.scenario.clone();
        scenario.robots.retain(|robot| robot.id == solo.robot);
        let fleet = self
            .asked
            .defaults
            .iter()
            .flat_map(|defaults| &defaults.robots)
            .filter(|_| scenario.robots.is_empty());
        let absent = |robot: &api::Robot| api::RobotUpdate {
            id: robot.id.to_string(),
            absent: true,
            ..Default::default()
        };
        scenario.robot_updates.extend(fleet.filter(|robot| robot.id != solo.robot).map(absent));
        Ok(plan_one(&mut *self.backend, &self.asked, Entry { scenario, ..Entry::default() })?.plan().cloned())
    }
}

fn plan_one(backend: &mut dyn Backend, asked: &Asked, entry: Entry) -> Result<api::PlanResult> {
    let (mut batch, mut result) = (vec![entry], None);
    backend.plan(asked, Box::new(move || Ok(std::mem::take(&mut batch))), &mut |results| {
        result = results.first().cloned();
        Ok(())
    })?;
    result.context("there was no result")
}
