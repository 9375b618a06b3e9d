//! `baton evaluate`

use std::io;
use std::path::PathBuf;

use anyhow::Result;

use super::backend::{SourceArgs, with_line};
use super::count::Count;
use super::options::{OUTPUTS, one_of};
use super::shifts::{self, RuleArgs};
use baton_api::{Error, PlanResult, ScheduleResult};
use baton_formats::results::{Output, Writer};
use baton_formats::{self as formats, Input, scenarios};

/// Time sequences and schedules of your own, or name the first thing in one that cannot happen
///
/// A scenario has one more field, "steps": [{"robot": ID, "to": VERTEX}, ...]. In each step that robot
/// carries the package from where it is to that vertex.
///
/// A shift has one more field, "schedule": {"robots": [{"robot": ID, "stops": [...]}, ...]}, or gets it from
/// --schedule. A stop needs its "action" and "job", and at a transfer its "at" and "partner".
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  baton evaluate examples/sequences.jsonl --map examples/depot.json\n  \
    baton evaluate examples/shift.json --schedule examples/by-hand.json --map examples/depot.json")]
pub struct Args {
    /// Scenarios with steps, or shifts; - is standard input
    scenarios: PathBuf,
    /// How to write results
    #[arg(long, env = "BATON_OUTPUT", default_value = "table", value_parser = one_of(OUTPUTS))]
    output: Output,
    /// The shifts' schedules, as `baton schedule --output jsonl` writes them
    #[arg(long, env = "BATON_SCHEDULE", value_name = "FILE")]
    schedule: Option<PathBuf>,
    /// The robots, and in JSON the rules, for shifts that give none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE")]
    fleet: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut input = args.source.input(&args.scenarios)?;
    if args.schedule.is_some() || args.source.holds_shifts(&mut input)? {
        schedules(&args, input)
    } else {
        sequences(&args, input)
    }
}

fn sequences(args: &Args, input: Input) -> Result<()> {
    let (mut backend, reader) = (args.source.open()?, args.source.scenarios(input)?);
    let (mut count, mut writer) =
        (Count::of("scenario"), Writer::of::<PlanResult>(args.output, io::stdout().lock()));
    let evaluated = reader.entries().try_for_each(|entry| {
        let scenarios::Entry { line, scenario, steps, fault } = entry?;
        let result = match (fault, steps) {
            (None, Some(steps)) => with_line(backend.evaluate(scenario, steps)?, line),
            (fault, _) => PlanResult::refusal(
                scenario.id,
                Error::invalid(fault.unwrap_or_else(|| format!("line {line}: steps: missing"))),
            ),
        };
        count.add(result.error());
        anyhow::Ok(writer.write(&[result])?)
    });
    writer.flush()?;
    evaluated.and_then(|()| count.require_all_valid())
}

fn schedules(args: &Args, input: Input) -> Result<()> {
    let given = args
        .schedule
        .as_deref()
        .map(|path| formats::shifts::read_schedules(path, &args.source.files.text()))
        .transpose()?;
    let (fleet, mut backend, reader) = (
        args.source.files.shift_fleet(args.fleet.as_deref())?,
        args.source.open()?,
        args.source.files.shifts(input)?,
    );
    let (mut count, mut writer) =
        (Count::of("shift"), Writer::of::<ScheduleResult>(args.output, io::stdout().lock()));
    let evaluated = reader.entries().try_for_each(|entry| {
        let mut entry = args.rules.complete(entry?, &fleet);
        let schedule =
            given.as_ref().and_then(|given| given.get(&entry.shift.id).cloned()).or(entry.schedule.take());
        let result = match (entry.fault.clone(), schedule) {
            (None, Some(schedule)) => {
                shifts::located(backend.evaluate_schedule(entry.shift.clone(), schedule)?, &entry)
            }
            (fault, _) => {
                let missing = || {
                    entry.locate("schedule: missing; give the shift one, or one with its id in --schedule")
                };
                shifts::refusal(&mut *backend, &entry, fault.unwrap_or_else(missing))?
            }
        };
        count.add(result.error());
        anyhow::Ok(writer.write(&[ScheduleResult { summary: None, ..result }])?)
    });
    writer.flush()?;
    evaluated.and_then(|()| count.require_all_valid())
}
