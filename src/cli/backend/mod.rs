//! Where scenarios are answered: in this process with `--map`, or by the daemon with `--terrain`.

mod local;
mod remote;
mod remote_shifts;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};

use self::local::Local;
use self::remote::Remote;
use super::client::Client;
use super::console::say_notes;
use super::options::{self, MapArgs, PlannerArgs, ServerArgs, Usage};
use baton_api::{self as api, Outcome};
use baton_formats::Input;
use baton_formats::scenarios::{self, Entry, Reader};
use baton_terrain::Terrain;

#[derive(clap::Args)]
pub struct SourceArgs {
    /// Plan on this map file, with no daemon and nothing stored; repeat it, or give a folder, for a building's nav graphs
    #[arg(long, env = "BATON_MAP", value_name = "FILE")]
    pub map: Vec<PathBuf>,
    /// Plan on this terrain of the daemon's
    #[arg(long, env = "BATON_TERRAIN", value_name = "NAME")]
    terrain: Option<String>,
    /// Fail unless the terrain has this revision
    #[arg(long, env = "BATON_REVISION")]
    revision: Option<String>,
    #[command(flatten)]
    server: ServerArgs,
    /// How long to try to resume a batch after losing the daemon
    #[arg(long, env = "BATON_RETRY_FOR", value_name = "TIME", default_value = "30s", value_parser = options::duration, help_heading = "Daemon")]
    retry_for: Duration,
    #[command(flatten)]
    pub files: MapArgs,
    #[command(flatten)]
    pub planner: PlannerArgs,
}

/// How a batch is to be planned.
#[derive(Clone, Default)]
pub struct Asked {
    pub algorithm: api::Algorithm,
    pub omit_routes: bool,
    /// The fleet and rules of scenarios that do not state their own.
    pub defaults: Option<api::Scenario>,
}

/// How shifts are to be scheduled.
#[derive(Clone, Copy)]
pub struct Order {
    pub options: api::ScheduleOptions,
    /// To simulate them with.
    pub policy: Option<api::Policy>,
}

impl Order {
    /// How many shifts to work on side by side. One with a time limit has the threads to itself.
    pub fn width(&self) -> usize {
        if self.options.time_limit.is_some() { 1 } else { 8 * rayon::current_num_threads() }
    }
}

/// Gives the next scenarios, and none at the end. It runs on a thread of its own.
pub type Batches = Box<dyn FnMut() -> Result<Vec<Entry>> + Send>;

/// Takes results in the order of their scenarios.
pub type Sink<'a> = &'a mut dyn FnMut(&[api::PlanResult]) -> Result<()>;

/// Stays on one revision for its whole life.
pub trait Backend {
    fn plan(&mut self, asked: &Asked, batches: Batches, sink: Sink) -> Result<()>;

    fn evaluate(&mut self, scenario: api::Scenario, steps: Vec<api::Step>) -> Result<api::PlanResult>;

    /// Works on `shifts` side by side. `progress` sees a shift's place and the share of it that is done.
    fn schedule(
        &mut self,
        order: Order,
        shifts: &[&api::Shift],
        progress: &(dyn Fn(usize, f64) + Sync),
    ) -> Result<Vec<api::ScheduleResult>>;

    fn evaluate_schedule(
        &mut self,
        shift: api::Shift,
        schedule: api::Schedule,
    ) -> Result<api::ScheduleResult>;

    fn terrain(&mut self) -> Result<Arc<Terrain>>;
}

impl SourceArgs {
    /// The files that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.map.iter().chain(&self.files.vertices).map(PathBuf::as_path).chain(self.server.files())
    }

    pub fn input(&self, path: &Path) -> Result<Input> {
        self.files.input(path)
    }

    pub fn holds_shifts(&self, input: &mut Input) -> Result<bool> {
        baton_formats::shifts::are_in(input, &self.files.text())
    }

    /// Also says what it leaves out.
    pub fn scenarios(&self, input: Input) -> Result<Reader> {
        let name = input.name.clone();
        Reader::new(input, &self.files.text()).inspect(|reader| say_notes(name, &reader.notes))
    }

    pub fn fleet(&self, path: &Path) -> Result<api::Scenario> {
        let (fleet, notes) = scenarios::read_fleet(path, &self.files.text())?;
        say_notes(path.display(), &notes);
        Ok(fleet)
    }

    pub fn open(&self) -> Result<Box<dyn Backend>> {
        // An argument comes before the other one's environment variable.
        let is_set =
            |variable, value: &std::ffi::OsStr| std::env::var_os(variable).is_some_and(|set| set == value);
        let map = self.map.first().filter(|map| self.terrain.is_none() || !is_set("BATON_MAP", map.as_ref()));
        let terrain = self
            .terrain
            .as_ref()
            .filter(|name| self.map.is_empty() || !is_set("BATON_TERRAIN", name.as_ref()));
        let revision = self.revision.clone().unwrap_or_default();
        match (map, terrain) {
            (Some(_), None) => {
                let local = Local::new(self.files.read(&self.map)?, &self.planner, &self.files)?;
                if !revision.is_empty() && revision != local.site.revision {
                    bail!("the map has revision {}, not {revision}", local.site.revision);
                }
                Ok(Box::new(local))
            }
            (None, Some(name)) => Ok(Box::new(Remote {
                client: Client::new(&self.server)?,
                terrain: name.clone(),
                revision,
                retry_for: self.retry_for,
            })),
            _ => bail!(Usage("give either --map FILE or --terrain NAME")),
        }
    }
}

/// The result for an entry that is not to be planned.
fn refusal(entry: &Entry) -> Option<api::PlanResult> {
    let has_steps = || {
        entry.steps.as_ref().map(|_| format!("line {}: steps: only `baton evaluate` takes them", entry.line))
    };
    Some(api::PlanResult::refusal(
        entry.scenario.id.clone(),
        api::Error::invalid(entry.fault.clone().or_else(has_steps)?),
    ))
}

/// Tells where in the file a scenario is at fault.
pub fn with_line(mut result: api::PlanResult, line: usize) -> api::PlanResult {
    if let (true, Some(Outcome::Error(error))) = (result.is_invalid(), &mut result.outcome) {
        error.message.insert_str(0, &format!("line {line}: "));
    }
    result
}

/// Reads ahead on another thread, which is left behind if it is still waiting for input when the command ends.
fn read_ahead<T: Send + 'static>(
    mut batches: Batches,
    prepare: fn(Vec<Entry>) -> T,
) -> tokio::sync::mpsc::Receiver<Result<T>> {
    let (sender, receiver) = tokio::sync::mpsc::channel(1);
    std::thread::spawn(move || {
        loop {
            let batch = batches();
            let is_last = batch.as_ref().map_or(true, Vec::is_empty);
            if batch.as_ref().is_ok_and(Vec::is_empty)
                || sender.blocking_send(batch.map(prepare)).is_err()
                || is_last
            {
                break;
            }
        }
    });
    receiver
}
