//! `baton compare`

mod plans;

use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::destination::require_apart;
use super::options::{OUTPUTS, Usage, one_of, switch};
use super::shifts::Policy;
use super::trials::{StudyArgs, TrialArgs, Trials, all_counts};
use baton_formats::Input;
use baton_formats::results::{Output, ranking};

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
    /// How to write the ranking
    #[arg(long, env = "BATON_OUTPUT", default_value = "table", value_parser = one_of(OUTPUTS))]
    output: Output,
    /// Read a table as the jobs of shifts, as any option for comparing on shifts does
    #[arg(long, env = "BATON_SHIFT", value_parser = switch())]
    shift: bool,
    /// Also draw delay against fleet size, to a name that ends in .svg
    #[arg(long, env = "BATON_OUT", value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    trial: TrialArgs,
}

pub fn run(args: Args) -> Result<()> {
    let TrialArgs { jobs, fleet, study, source, .. } = &args.trial;
    let mut input = source.input(jobs)?;
    let is_for_shifts = args.shift || args.out.is_some() || *study != StudyArgs::default();
    if source.holds_shifts(&mut input)? || (!input.is_json() && is_for_shifts) {
        return rank_on_shifts(&args, input);
    }
    ensure!(
        !fleet.is_empty(),
        Usage("scenarios are compared by fleet; give --fleet for each, or --shift for the jobs of a shift")
    );
    plans::run(&args.trial, args.output, input)
}

fn rank_on_shifts(args: &Args, input: Input) -> Result<()> {
    if let Some(out) = &args.out {
        ensure!(
            out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")),
            Usage("--out must end in .svg")
        );
        require_apart(out, args.trial.paths())?;
    }
    let mut trials = Trials::read(&args.trial, input)?;
    let (study, counts) = (&args.trial.study, all_counts(&args.trial.study.vary)?);
    let policies = match &study.policy[..] {
        [] => &[Policy::Baton, Policy::Nearest]
            [..if args.trial.fleet.len().max(1) * counts.len() > 1 { 1 } else { 2 }],
        given => given,
    };
    let mut standings = trials.run(&counts, policies)?;
    ranking::rank(&mut standings, &study.target);
    ranking::write(&standings, &trials.calendar(), args.output, &mut io::stdout().lock())?;
    let chart = || trials.sizing(&standings, study.target.first()).svg();
    args.out
        .iter()
        .try_for_each(|out| std::fs::write(out, chart()).with_context(|| out.display().to_string()))
}
