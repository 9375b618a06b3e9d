//! The library's public face.

use std::error::Error;
use std::path::Path;

use crate::api;
use crate::control::Progress;
use crate::distance::Budgets;
use crate::engine::{Prepared, ScenarioLimits};
use crate::formats::maps::{self, MapOptions};
use crate::formats::{results, scenarios};

/// A preprocessed map. Any number of threads may plan on it at once.
#[derive(Debug)]
pub struct Site(Prepared);

impl Site {
    /// Reads a map in any supported format, with the default options, and preprocesses it on all cores.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not a valid map. The message names the place and the cause.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Box<dyn Error + Send + Sync>> {
        let import = maps::read_all(&[path.as_ref().to_owned()], &MapOptions::default())
            .map_err(|error| format!("{error:#}"))?;
        let mut prepared = Prepared::new(import.terrain.into(), ScenarioLimits::DEFAULT);
        prepared.preprocess(Budgets::DEFAULT, &Progress::default())?;
        Ok(Self(prepared))
    }

    /// Plans one scenario in JSON, and gives its result in JSON, as `baton plan --output jsonl` does.
    /// A fault in the scenario is a result with an `error`.
    pub fn plan_json(&self, scenario: &str) -> String {
        let entry = scenarios::read_one(scenario);
        let result = match entry.fault {
            None => self.0.engine().plan(&entry.scenario),
            Some(fault) => api::PlanResult::refusal(entry.scenario.id, api::Error::invalid(fault)),
        };
        let mut line = Vec::new();
        results::write_json(&result, &mut line);
        String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
    }
}
