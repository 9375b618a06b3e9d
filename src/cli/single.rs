//! What `draw` and `orders` share: finding one scenario or shift in a file, and answering it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::backend::{Asked, Backend, SourceArgs};
use super::console::Bar;
use super::options::{Usage, switch};
use super::shifts::{self, Policy, RuleArgs, SearchArgs};
use crate::engine::{Defaults, Engine, Prepared, ScenarioLimits};
use baton_api as api;
use baton_formats::results::result_line;
use baton_formats::results::schedule::headline;
use baton_formats::shifts::read_schedules;
use baton_formats::{Input, scenarios};
use baton_terrain::Quoted;

#[derive(clap::Args)]
pub struct SingleArgs {
    /// Scenarios or shifts: JSON lines, a JSON array or a table; - is standard input
    scenarios: PathBuf,
    /// The scenario's or the shift's id, unless the file has only one
    #[arg(long, env = "BATON_ID")]
    id: Option<String>,
    /// The robots, and in JSON the rules, if it gives none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE")]
    fleet: Option<PathBuf>,
    /// Read a table as the jobs of a shift, not as scenarios
    #[arg(long, env = "BATON_SHIFT", value_parser = switch())]
    shift: bool,
    /// The shift's schedule, as `baton schedule --output jsonl` writes it [default: the best that is found]
    #[arg(long, env = "BATON_SCHEDULE", value_name = "FILE")]
    schedule: Option<PathBuf>,
    /// Simulate the shift with this policy, in place of scheduling it
    #[arg(long, env = "BATON_POLICY")]
    policy: Option<Policy>,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

pub enum Subject {
    Plan(api::Scenario, api::PlanResult),
    Shift(api::Shift, api::Schedule),
}

pub struct Answered {
    site: Prepared,
    defaults: Defaults,
    pub subject: Subject,
}

impl Answered {
    /// On a copy of the terrain, for what is made of the answer.
    pub fn engine(&self) -> Engine<'_> {
        Engine { defaults: &self.defaults, ..self.site.engine() }
    }
}

impl SingleArgs {
    /// The files that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.fleet
            .iter()
            .chain(&self.schedule)
            .chain([&self.scenarios])
            .map(PathBuf::as_path)
            .chain(self.source.paths())
    }

    /// Fails if the input is invalid, but not if nothing can be delivered.
    pub fn answer(&self) -> Result<Answered> {
        let (mut backend, mut input) = (self.source.open()?, self.source.input(&self.scenarios)?);
        let is_shift = self.source.holds_shifts(&mut input)?
            || (!input.is_json() && (self.shift || self.schedule.is_some() || self.policy.is_some()));
        let defaults =
            self.fleet.as_deref().filter(|_| !is_shift).map(|path| self.source.fleet(path)).transpose()?;
        let asked = Asked { defaults, ..Asked::default() };
        let subject = if is_shift {
            self.schedule(&mut *backend, input)
        } else {
            self.plan(&mut *backend, &asked, input)
        }?;
        let site = Prepared::new(backend.terrain()?, ScenarioLimits::NONE);
        Ok(Answered { defaults: site.defaults(asked.defaults.as_ref()), site, subject })
    }

    fn plan(&self, backend: &mut dyn Backend, asked: &Asked, input: Input) -> Result<Subject> {
        let entry =
            self.find("scenario", self.source.scenarios(input)?.entries(), |entry: &scenarios::Entry| {
                &entry.scenario.id
            })?;
        let (scenario, mut batch, mut result) = (entry.scenario.clone(), vec![entry], None);
        backend.plan(asked, Box::new(move || Ok(std::mem::take(&mut batch))), &mut |results| {
            result = results.first().cloned();
            Ok(())
        })?;
        let result = result.context("there was no result")?;
        ensure!(!result.is_invalid(), "{}: {}", result.id, result_line(&result));
        Ok(Subject::Plan(scenario, result))
    }

    fn schedule(&self, backend: &mut dyn Backend, input: Input) -> Result<Subject> {
        let entry =
            self.find("shift", self.source.files.shifts(input)?.entries(), |entry| &entry.shift.id)?;
        let mut entry = self.rules.complete(entry, &self.source.files.shift_fleet(self.fleet.as_deref())?);
        if let Some(path) = self.schedule.as_ref().filter(|_| entry.fault.is_none()) {
            let missing = || format!("{} has no schedule for {}", path.display(), Quoted(&entry.shift.id));
            entry.schedule = Some(
                read_schedules(path, &self.source.files.text())?
                    .remove(&entry.shift.id)
                    .with_context(missing)?,
            );
        }
        let result = match entry.schedule.take() {
            Some(schedule) => backend.evaluate_schedule(entry.shift.clone(), schedule)?,
            None => {
                let (order, bar) =
                    (self.search.order(self.policy.map(Into::into), api::routes(false)), Bar::new());
                let show = |share| bar.show("scheduling".into(), Some(share));
                shifts::answer(backend, order, std::slice::from_ref(&entry), &show)?.remove(0)
            }
        };
        Ok(Subject::Shift(entry.shift, result.schedule().with_context(|| headline(&result))?.clone()))
    }

    fn find<T>(
        &self,
        noun: &str,
        mut entries: impl Iterator<Item = Result<T>>,
        id_of: fn(&T) -> &str,
    ) -> Result<T> {
        let file = self.scenarios.display();
        let Some(id) = &self.id else {
            let only = entries.next().with_context(|| format!("{file} has no {noun}"))??;
            ensure!(
                entries.next().is_none(),
                Usage(
                    "the file has several scenarios or shifts; choose one with --id, or give --shift for a table of one shift's jobs"
                )
            );
            return Ok(only);
        };
        let mut others = Vec::new();
        for entry in entries {
            let entry = entry?;
            if id_of(&entry) == id {
                return Ok(entry);
            }
            others.extend((others.len() < 5).then(|| Quoted(id_of(&entry)).to_string()));
        }
        bail!("{file} has no {noun} {}; its first ids are [{}]", Quoted(id), others.join(", "))
    }
}
