//! `baton evaluate`

use std::io;
use std::path::PathBuf;

use anyhow::Result;

use super::backend::{SourceArgs, with_line};
use super::options::{OUTPUTS, one_of};
use super::plan::Count;
use crate::api::{Error, PlanResult};
use crate::formats::results::{Output, Writer};
use crate::formats::scenarios::Entry;

/// Time sequences of your own
///
/// Each scenario has one more field, "steps": [{"robot": ID, "to": VERTEX}, ...]. In each step that robot
/// carries the package from where it is to that vertex.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  baton evaluate examples/sequences.jsonl --map examples/depot.json")]
pub struct Args {
    /// Scenarios with steps, in JSON; - is standard input
    scenarios: PathBuf,
    /// How to write results
    #[arg(long, env = "BATON_OUTPUT", default_value = "table", value_parser = one_of(OUTPUTS))]
    output: Output,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut backend = args.source.open()?;
    let reader = args.source.scenarios(&args.scenarios)?;
    let (mut count, mut writer) = (Count::default(), Writer::new(args.output, io::stdout().lock()));
    let evaluated = reader.entries().try_for_each(|entry| {
        let Entry { line, scenario, steps, fault } = entry?;
        let result = [match (fault, steps) {
            (None, Some(steps)) => with_line(backend.evaluate(scenario, steps)?, line),
            (fault, _) => PlanResult::refusal(
                scenario.id,
                Error::invalid(fault.unwrap_or_else(|| format!("line {line}: steps: missing"))),
            ),
        }];
        count.add(&result);
        anyhow::Ok(writer.write(&result)?)
    });
    writer.flush()?;
    evaluated.and_then(|()| count.require_all_valid())
}
