//! `baton simulate`

use anyhow::Result;

use super::shifts::{BatchArgs, Policy};

/// Play each shift with no foresight, and print what was driven
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  baton simulate examples/shift.json --map examples/depot.json --policy nearest --summary"
)]
pub struct Args {
    /// Who gives out the jobs
    #[arg(long, env = "BATON_POLICY", default_value = "baton")]
    policy: Policy,
    #[command(flatten)]
    batch: BatchArgs,
}

pub fn run(args: Args) -> Result<()> {
    args.batch.run(Some(args.policy.into()))
}
