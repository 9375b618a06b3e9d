//! `baton compare`

mod fleets;
mod plans;
mod shifts;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use self::fleets::Variation;
use super::backend::SourceArgs;
use super::options::{OUTPUTS, Usage, one_of, switch};
use super::shifts::{Policy, RuleArgs, SearchArgs};
use baton_formats::results::Output;
use baton_formats::results::ranking::Target;

/// Run the same shifts or jobs against several fleets and policies, and rank them
///
/// What delivers the most jobs comes first; among equals, what has the lowest mean delay or time. Shifts are
/// simulated, with no foresight.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  baton compare examples/shift.json --map examples/depot.json --vary runner=1..4 --target mean=45\n  \
    baton compare examples/jobs.csv --map examples/depot.json \\\n    --fleet examples/fleet.csv --fleet examples/fleet-central.csv"
)]
pub struct Args {
    /// Shifts or scenarios; - is standard input
    jobs: PathBuf,
    /// A fleet, in CSV or JSON, in place of their own robots; give one for each
    #[arg(long, env = "BATON_FLEET", value_name = "FILE", num_args = 1..)]
    fleet: Vec<PathBuf>,
    /// How to write the ranking
    #[arg(long, env = "BATON_OUTPUT", default_value = "table", value_parser = one_of(OUTPUTS))]
    output: Output,
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Comparing on shifts")]
struct StudyArgs {
    /// Read a table as the jobs of shifts, as any option here does
    #[arg(long, env = "BATON_SHIFT", value_parser = switch())]
    shift: bool,
    /// Who gives out the jobs; give one for each [default: baton, and with one fleet also nearest]
    #[arg(long, env = "BATON_POLICY", value_delimiter = ',')]
    policy: Vec<Policy>,
    /// Simulate each shift with this many seeds, from --seed on [default: 3]
    #[arg(long, env = "BATON_SEEDS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    seeds: Option<u16>,
    /// Try each count of the robots of a type, of copies of one robot, of "all", or of "chargers"; give one for each
    #[arg(long, env = "BATON_VARY", value_name = "NAME=LOW..HIGH")]
    vary: Vec<Variation>,
    /// Find the smallest fleet that delivers every job within mean=SECONDS, p95=SECONDS or late=JOBS
    #[arg(long, env = "BATON_TARGET", value_name = "MEASURE=MOST", value_delimiter = ',')]
    target: Vec<Target>,
    /// Also draw delay against fleet size, to a name that ends in .svg
    #[arg(long, env = "BATON_OUT", value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let mut input = args.source.input(&args.jobs)?;
    if args.source.holds_shifts(&mut input)? || (!input.is_json() && args.study != StudyArgs::default()) {
        return shifts::run(&args, input);
    }
    ensure!(!args.fleet.is_empty(), Usage("scenarios are compared by fleet; give --fleet for each"));
    plans::run(&args, input)
}
