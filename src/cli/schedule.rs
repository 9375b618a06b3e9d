//! `baton schedule`

use anyhow::Result;

use super::shifts::BatchArgs;

/// Find the best schedule for each shift in a file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  baton schedule examples/shift.json --map examples/depot.json\n  \
    baton schedule examples/jobs.csv --fleet examples/fleet.csv --terrain depot --time-limit 2")]
pub struct Args {
    #[command(flatten)]
    batch: BatchArgs,
}

pub fn run(args: Args) -> Result<()> {
    args.batch.run(None)
}
