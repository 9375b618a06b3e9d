//! The library's public face.

use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use crate::engine::{Effort, Prepared, ScenarioLimits, Update};
use baton_api as api;
use baton_formats::maps::{self, MapOptions};
use baton_formats::{results, scenarios, shifts};
use baton_routing::distance::Budgets;
use baton_terrain::control::Progress;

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

    /// Schedules one shift in JSON, and gives its result in JSON, as `baton schedule --output jsonl` does.
    /// A fault in the shift is a result with an `error`.
    ///
    /// ```
    /// let site = baton::Site::open("examples/depot.json")?;
    /// let shift = std::fs::read_to_string("examples/shift.json")?;
    /// let result = site.schedule_json(&shift, &baton::Search::default().seed(7));
    /// assert!(result.contains(r#""action":"GIVE""#));
    /// # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
    /// ```
    pub fn schedule_json(&self, shift: &str, search: &Search) -> String {
        self.answer(shift, search, |shift, effort| self.0.engine().schedule(shift, effort, &mut |_| true))
    }

    /// Like [`Self::schedule_json`], and calls `watch` some twenty times a second with the result of a better
    /// schedule, if there is a new one. When `watch` breaks, the best so far is returned.
    pub fn improve_json(
        &self,
        shift: &str,
        search: &Search,
        mut watch: impl FnMut(Option<&str>) -> ControlFlow<()>,
    ) -> String {
        let mut shown = 0;
        let mut show = |update: Update| {
            let is_new = std::mem::replace(&mut shown, update.version) < update.version;
            watch(is_new.then(|| stops_only((update.result)())).as_deref()).is_continue()
        };
        self.answer(shift, search, |shift, effort| self.0.engine().schedule(shift, effort, &mut show))
    }

    fn answer(
        &self,
        shift: &str,
        search: &Search,
        work: impl FnOnce(&api::Shift, Effort) -> api::ScheduleResult,
    ) -> String {
        let threads =
            search.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let (effort, entry) = (Effort::new(search.options, threads), shifts::read_one(shift.trim_start(), 1));
        let shift = api::Shift { previous: entry.shift.previous.or(entry.schedule), ..entry.shift };
        stops_only(match entry.fault.map_or(effort, Err) {
            Ok(effort) => work(&shift, effort),
            Err(fault) => api::ScheduleResult::refusal(shift.id, api::Error::invalid(fault)),
        })
    }
}

fn stops_only(result: api::ScheduleResult) -> String {
    results::schedule::json_line(&api::ScheduleResult { summary: None, ..result })
}

/// How hard to search for a schedule. The default takes about a second on all cores.
///
/// Without a time limit, the same shift, seed and effort give the same bytes on any number of threads.
#[derive(Debug, Clone, Default)]
pub struct Search {
    options: api::ScheduleOptions,
    threads: Option<usize>,
}

impl Search {
    /// The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { options: api::ScheduleOptions { seed, ..self.options }, ..self }
    }

    /// 0 gives the first schedule. The default is 100, or as much as a time limit allows.
    #[must_use]
    pub fn effort(self, effort: u32) -> Self {
        Self { options: api::ScheduleOptions { effort: Some(effort), ..self.options }, ..self }
    }

    /// The best schedule found by then is returned. A first one is finished in any case.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self {
            options: api::ScheduleOptions { time_limit: Some(limit.as_secs_f64()), ..self.options },
            ..self
        }
    }

    /// The default is one a core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.min(1024)), ..self }
    }
}
