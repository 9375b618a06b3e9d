//! `baton scenarios`

use std::io::{self, BufWriter, Write};

use anyhow::Result;

use super::backend::SourceArgs;
use crate::formats::scenarios;
use crate::generate::{self, Speeds};

/// Write seeded random scenarios for a terrain, as JSON lines
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  baton scenarios --map examples/depot.json --count 1000 --robots 4 --speeds 0.5..3"
)]
pub struct Args {
    /// How many scenarios
    #[arg(long, env = "BATON_COUNT", value_name = "N", default_value_t = 100)]
    count: usize,
    /// Robots in each; 0 gives jobs for --fleet
    #[arg(long, env = "BATON_ROBOTS", value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    robots: u32,
    /// A list of speeds that robots take in turn, or a range LOW..HIGH that each draws from
    #[arg(long, env = "BATON_SPEEDS", default_value = "0.5,1.2,3")]
    speeds: Speeds,
    /// The same seed gives the same scenarios
    #[arg(long, env = "BATON_SEED", value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let terrain = args.source.open()?.terrain()?;
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    for scenario in
        generate::scenarios(&terrain, args.robots as usize, &args.speeds, args.seed).take(args.count)
    {
        scenarios::write(&scenario, &mut out)?;
    }
    Ok(out.flush()?)
}
