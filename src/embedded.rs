//! The library's public face.

use std::error::Error;
use std::path::Path;

use crate::api;
use crate::control::{Cancel, Progress};
use crate::distance::{Blueprint, Budgets, Table};
use crate::formats::maps::{self, MapOptions};
use crate::formats::{results, scenarios};
use crate::planner::{Algorithm, Setting};
use crate::service::engine::{Defaults, Engine, ScenarioLimits};
use crate::terrain::Terrain;

/// A preprocessed map. Any number of threads may plan on it at once.
#[derive(Debug)]
pub struct Site {
    terrain: Terrain,
    table: Option<Table>,
    revision: String,
    defaults: Defaults,
}

impl Site {
    /// Reads a map in any supported format, with the default options, and preprocesses it on all cores.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not a valid map. The message names the place and the cause.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Box<dyn Error + Send + Sync>> {
        let terrain =
            maps::read(path.as_ref(), &MapOptions::default()).map_err(|error| format!("{error:#}"))?.terrain;
        let progress = Progress::default();
        let table = Blueprint::new(&terrain, Budgets::DEFAULT, &progress)?
            .map(|blueprint| blueprint.build(&progress))
            .transpose()?;
        let defaults = Defaults::new(api::Scenario::default(), &terrain, ScenarioLimits::DEFAULT);
        Ok(Self { revision: terrain.revision().to_string(), terrain, table, defaults })
    }

    /// Plans one scenario in JSON, and gives its result in JSON, as `baton plan --output jsonl` does.
    /// A fault in the scenario is a result with an `error`.
    pub fn plan_json(&self, scenario: &str) -> String {
        let entry = scenarios::read_one(scenario);
        let (terrain, table, cancel) = (&self.terrain, self.table.as_ref(), &Cancel::default());
        let setting = Setting { terrain, table, algorithm: Algorithm::Auto, routes: true, cancel };
        let engine = Engine {
            setting,
            revision: &self.revision,
            limits: ScenarioLimits::DEFAULT,
            defaults: &self.defaults,
        };
        let result = match entry.fault {
            None => engine.plan(&entry.scenario),
            Some(fault) => api::PlanResult::refusal(entry.scenario.id, fault),
        };
        let mut line = Vec::new();
        results::write_json(&result, &mut line);
        String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
    }
}
