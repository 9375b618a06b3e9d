//! `baton scenarios`

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::backend::SourceArgs;
use super::console::say_notes;
use super::options::{self, Usage};
use crate::generate::{self, Demand, Speeds};
use baton_formats::scenarios;
use baton_formats::shifts::{Flow, read_flows};
use baton_terrain::Terrain;

const MOST_JOBS: f64 = 1e6;

/// Write seeded random scenarios, or with --rate shifts, as JSON lines
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  baton scenarios --map examples/depot.json --count 1000 --robots 4 --speeds 0.5..3\n  \
    baton scenarios --map examples/depot.json --rate 120 --duration 1h --flows examples/flows.csv"
)]
pub struct Args {
    /// How many [default: 100 scenarios, or one shift]
    #[arg(long, env = "BATON_COUNT", value_name = "N")]
    count: Option<usize>,
    /// Robots in each; 0 gives jobs for --fleet
    #[arg(long, env = "BATON_ROBOTS", value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    robots: u32,
    /// A list of speeds that robots take in turn, or a range LOW..HIGH that each draws from
    #[arg(long, env = "BATON_SPEEDS", default_value = "0.5,1.2,3")]
    speeds: Speeds,
    /// The same seed gives the same scenarios
    #[arg(long, env = "BATON_SEED", value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write shifts, in which this many jobs arrive in an hour, on average
    #[arg(long, env = "BATON_RATE", value_name = "JOBS", value_parser = rate)]
    rate: Option<f64>,
    /// For how long jobs arrive [default: 1h]
    #[arg(long, env = "BATON_DURATION", value_name = "TIME", requires = "rate", value_parser = options::seconds_or_duration)]
    duration: Option<f64>,
    /// A table of pickup, dropoff and share [default: between any two vertices]
    #[arg(long, env = "BATON_FLOWS", value_name = "FILE", requires = "rate")]
    flows: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&rate: &f64| rate.is_normal() && rate > 0.0)
        .ok_or("expected jobs an hour, above 0")
}

impl Args {
    fn flows(&self, path: &Path, terrain: &Terrain) -> Result<Vec<Flow>> {
        let (flows, notes) = read_flows(path, &self.source.files.text())?;
        say_notes(path.display(), &notes);
        for place in flows.iter().flat_map(|flow| [&flow.job.pickup, &flow.job.dropoff]) {
            terrain
                .find(place)
                .with_context(|| format!("{}: {}", path.display(), terrain.explain_unknown(place)))?;
        }
        Ok(flows)
    }
}

pub fn run(args: Args) -> Result<()> {
    let (terrain, robots) = (args.source.open()?.terrain()?, args.robots as usize);
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    if let Some(jobs_an_hour) = args.rate {
        let flows =
            args.flows.as_deref().map(|path| args.flows(path, &terrain)).transpose()?.unwrap_or_default();
        let demand = Demand { jobs_an_hour, seconds: args.duration.unwrap_or(3600.0), flows };
        ensure!(
            jobs_an_hour * demand.seconds / 3600.0 <= MOST_JOBS,
            Usage("--rate and --duration come to more than a million jobs a shift")
        );
        for shift in
            generate::shifts(&terrain, robots, &args.speeds, &demand, args.seed).take(args.count.unwrap_or(1))
        {
            writeln!(out, "{}", serde_json::to_string(&shift)?)?;
        }
    } else {
        for scenario in
            generate::scenarios(&terrain, robots, &args.speeds, args.seed).take(args.count.unwrap_or(100))
        {
            scenarios::write(&scenario, &mut out)?;
        }
    }
    Ok(out.flush()?)
}
