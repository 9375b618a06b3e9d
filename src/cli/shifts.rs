//! What the commands for shifts share: their options, and running a batch.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use parking_lot::Mutex;

use super::backend::{Backend, Order, SourceArgs};
use super::console::{Bar, counted, say_notes};
use super::count::Count;
use super::options::{self, MapArgs, OUTPUTS, one_of, switch};
use crate::engine::{Prepared, ScenarioLimits};
use baton_api::{self as api, schedule_result::Outcome};
use baton_formats::Input;
use baton_formats::results::shift_summary::Summarised;
use baton_formats::results::{Output, Writer, schedule};
use baton_formats::shifts::{self, Entry, Fleet, Reader};
use baton_terrain::travel::Routes;

#[derive(clap::Args)]
#[command(next_help_heading = "Searching for a schedule")]
pub struct SearchArgs {
    /// Without a time limit, the same seed and effort give the same bytes on any number of threads
    #[arg(long, env = "BATON_SEED", value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// How much to search; 0 gives the first schedule [default: 100, about a second; 2 for each re-plan of a simulation; or up to --time-limit]
    #[arg(long, env = "BATON_EFFORT", value_name = "N")]
    effort: Option<u32>,
    /// For each shift, or for each re-plan of a simulation
    #[arg(long, env = "BATON_TIME_LIMIT", value_name = "SECONDS", value_parser = options::seconds_or_duration)]
    time_limit: Option<f64>,
}

impl SearchArgs {
    pub fn order(&self, policy: Option<api::Policy>, routes: Routes) -> Order {
        let omit_routes = routes != Routes::Listed;
        Order {
            options: api::ScheduleOptions {
                seed: self.seed,
                effort: self.effort,
                time_limit: self.time_limit,
                omit_routes,
            },
            policy,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Rules of shifts, in place of their own")]
pub struct RuleArgs {
    /// What a schedule costs
    #[arg(long, env = "BATON_OBJECTIVE", ignore_case = true, value_parser = ["delay", "makespan", "driving"])]
    objective: Option<String>,
    /// Seconds for each handover
    #[arg(long, env = "BATON_HANDOVER_TIME", value_name = "S", value_parser = options::seconds)]
    handover_time: Option<f64>,
    /// Allow no handovers and no buffers
    #[arg(long, env = "BATON_NO_RELAYS", value_parser = switch())]
    no_relays: bool,
    /// Keep robots out of each other's way
    #[arg(long, env = "BATON_TRAFFIC", value_parser = switch())]
    traffic: bool,
    /// Seconds for which a place stays held after a robot has left it
    #[arg(long, env = "BATON_HEADWAY", value_name = "S", value_parser = options::seconds)]
    headway: Option<f64>,
    /// A vertex or place where robots can charge, in place of the map's; give one for each
    #[arg(long, env = "BATON_CHARGER", value_name = "PLACE")]
    charger: Vec<String>,
}

impl RuleArgs {
    /// With the fleet's robots and rules, and then with these.
    pub fn complete(&self, entry: Entry, fleet: &Fleet) -> Entry {
        let mut entry = entry.with_fleet(fleet);
        entry.shift = self.apply(std::mem::take(&mut entry.shift));
        entry
    }

    fn apply(&self, shift: api::Shift) -> api::Shift {
        api::Shift {
            objective: self
                .objective
                .as_ref()
                .and_then(|name| api::json::objective::parse(name).ok())
                .unwrap_or(shift.objective),
            handover_time: self.handover_time.or(shift.handover_time),
            relays: self.no_relays.then_some(false).or(shift.relays),
            traffic: self.traffic.then_some(true).or(shift.traffic),
            headway: self.headway.or(shift.headway),
            chargers: if self.charger.is_empty() { shift.chargers } else { self.charger.clone() },
            ..shift
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Policy {
    /// Re-plan whenever a job becomes known
    Baton,
    /// Oldest job first, to the idle robot that is there soonest; no relays
    Nearest,
}

impl Policy {
    pub fn name(self) -> &'static str {
        if self == Self::Baton { "baton" } else { "nearest" }
    }
}

impl From<Policy> for api::Policy {
    fn from(policy: Policy) -> Self {
        if policy == Policy::Baton { Self::Baton } else { Self::Nearest }
    }
}

/// These also say what they leave out.
impl MapArgs {
    pub fn shifts(&self, input: Input) -> Result<Reader> {
        let name = input.name.clone();
        Reader::new(input, &self.text()).inspect(|reader| say_notes(name, &reader.notes))
    }

    pub fn shift_fleet(&self, path: Option<&Path>) -> Result<Fleet> {
        let Some(path) = path else { return Ok(Fleet::default()) };
        let (fleet, notes) = shifts::read_fleet(path, &self.text())?;
        say_notes(path.display(), &notes);
        Ok(fleet)
    }
}

/// Tells where in the files a shift is at fault, and what to know about how it was read.
pub fn located(mut result: api::ScheduleResult, entry: &Entry) -> api::ScheduleResult {
    match &mut result.outcome {
        Some(Outcome::Error(error)) => error.message = entry.locate(&error.message),
        _ => result.notes.extend_from_slice(&entry.notes),
    }
    result
}

/// For a shift that could not be read. Its other rows are checked too, so that one run names all that are wrong.
pub fn refusal(backend: &mut dyn Backend, entry: &Entry, mut fault: String) -> Result<api::ScheduleResult> {
    if entry.fault.is_some() && !entry.shift.jobs.is_empty() {
        let checked =
            Prepared::new(backend.terrain()?, ScenarioLimits::NONE).engine().check_shift(&entry.shift);
        fault.extend(checked.err().map(|error| format!("\n{}", entry.locate(&error.message))));
    }
    Ok(api::ScheduleResult::refusal(entry.shift.id.clone(), api::Error::invalid(fault)))
}

/// One result an entry. `progress` sees how many of them are done, parts included.
pub fn answer(
    backend: &mut dyn Backend,
    order: Order,
    entries: &[Entry],
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<api::ScheduleResult>> {
    let fault = |entry: &Entry| {
        let has_schedule = || {
            format!(
                "line {}: schedule: only `baton evaluate` takes one; to start from it, call it previous",
                entry.line
            )
        };
        entry.fault.clone().or_else(|| entry.schedule.as_ref().map(|_| has_schedule()))
    };
    let sound: Vec<_> =
        entries.iter().filter(|entry| fault(entry).is_none()).map(|entry| &entry.shift).collect();
    let shares = Mutex::new(vec![0.0; sound.len()]);
    let note = |place: usize, share| {
        let mut shares = shares.lock();
        shares[place] = share;
        progress(shares.iter().sum());
    };
    let mut results = backend.schedule(order, &sound, &note)?.into_iter();
    let result = |entry: &Entry| match fault(entry) {
        Some(fault) => refusal(backend, entry, fault),
        None => Ok(located(results.next().unwrap_or_default(), entry)),
    };
    entries.iter().map(result).collect()
}

/// The arguments of `schedule` and `simulate`.
#[derive(clap::Args)]
pub struct BatchArgs {
    /// JSON lines, a JSON array, or a table of jobs; - is standard input
    shifts: PathBuf,
    /// How to write results
    #[arg(long, env = "BATON_OUTPUT", default_value = "table", value_parser = one_of(OUTPUTS))]
    output: Output,
    /// The robots, and in JSON the rules, for shifts that give none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE")]
    fleet: Option<PathBuf>,
    /// Leave each stop's route out
    #[arg(long, env = "BATON_OMIT_ROUTES", value_parser = switch())]
    omit_routes: bool,
    /// Print each shift's statistics in place of its stops
    #[arg(long, env = "BATON_SUMMARY", value_parser = switch())]
    summary: bool,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

impl BatchArgs {
    pub fn run(self, policy: Option<api::Policy>) -> Result<()> {
        let order = self
            .search
            .order(policy, api::routes(self.omit_routes || self.summary || self.output != Output::Jsonl));
        let (fleet, mut backend) =
            (self.source.files.shift_fleet(self.fleet.as_deref())?, self.source.open()?);
        let mut reader = self.source.files.shifts(self.source.input(&self.shifts)?)?;
        let new_writer =
            if self.summary { Writer::of::<Summarised> } else { Writer::of::<api::ScheduleResult> };
        let (bar, mut count, mut writer) =
            (Bar::new(), Count::of("shift"), new_writer(self.output, io::stdout().lock()));
        let mut run = || loop {
            let before = reader.progress();
            let complete = |entry| self.rules.complete(entry, &fleet);
            let entries: Vec<_> = reader.next_batch(order.width())?.into_iter().map(complete).collect();
            if entries.is_empty() {
                return Ok(());
            }
            let read =
                before.zip(reader.progress()).map(|(from, to)| (if count.all == 0 { 0.0 } else { from }, to));
            let show = |done: f64| {
                let share = read.map_or(done / entries.len() as f64, |(from, to)| {
                    from + (to - from) * done / entries.len() as f64
                });
                bar.show(
                    counted(count.all + done as u64, "shift", "shifts"),
                    Some(share).filter(|&share| share > 0.0),
                );
            };
            let results = answer(&mut *backend, order, &entries, &show)?;
            for mut result in results {
                count.add(result.error());
                result.summary.take_if(|_| !self.summary && policy.is_none());
                match self.summary {
                    true => bar.around(|| {
                        writer.write(&[Summarised { headline: schedule::headline(&result), result }])
                    })?,
                    false => bar.around(|| writer.write(&[result]))?,
                }
            }
        };
        let outcome: Result<()> = run();
        drop(bar);
        // What was answered before a failure is still written.
        if outcome.is_ok() || count.all > 0 {
            writer.flush()?;
        }
        outcome.and_then(|()| count.require_all_valid())
    }
}
