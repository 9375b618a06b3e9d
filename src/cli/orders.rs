//! `baton orders`

use std::io::{self, Write};
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};

use super::console::say;
use super::single::SingleArgs;
use crate::api;
use crate::formats::results::result_line;
use crate::formats::vda5050;
use crate::terrain::Quoted;

/// Write one scenario's plan as VDA 5050 orders, one line of JSON a leg
///
/// A robot id "maker/serial" gives an order's manufacturer and serial number; any other id stands for both.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  baton orders examples/jobs.jsonl --map examples/depot.json --id relay --vda 3.0"
)]
pub struct Args {
    /// The version of the standard
    #[arg(long, env = "BATON_VDA", default_value = "2.1")]
    vda: Version,
    /// The manufacturer of every robot
    #[arg(long, env = "BATON_MANUFACTURER", value_name = "NAME")]
    manufacturer: Option<String>,
    /// One robot's serial number; give one for each
    #[arg(long, env = "BATON_SERIAL_NUMBER", value_name = "ROBOT=SERIAL", value_parser = super::options::pair)]
    serial_number: Vec<(String, String)>,
    /// The map id of vertices without a level
    #[arg(long, env = "BATON_MAP_ID", value_name = "ID", default_value = "map")]
    map_id: String,
    #[command(flatten)]
    single: SingleArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Version {
    #[value(name = "2.1", alias = "2.1.0")]
    Two,
    #[value(name = "3.0", alias = "3.0.0")]
    Three,
}

pub fn run(args: Args) -> Result<()> {
    let mut planned = args.single.plan()?;
    for (robot, _) in &args.serial_number {
        let is_known = planned.scenario.robots.iter().any(|known| known.id == *robot);
        ensure!(is_known, "--serial-number: the scenario has no robot {}", Quoted(robot));
    }
    let Some(plan) = planned.result.plan().filter(|plan| !plan.legs.is_empty()) else {
        say(&format!("no orders for {}: {}", planned.result.id, result_line(&planned.result)));
        return Ok(());
    };
    let version = match args.vda {
        Version::Two => api::VdaVersion::VdaVersion21,
        Version::Three => api::VdaVersion::VdaVersion30,
    };
    let options = api::OrderOptions {
        version: version.into(),
        manufacturer: args.manufacturer.unwrap_or_default(),
        serial_numbers: args.serial_number.into_iter().collect(),
        map_id: args.map_id,
    };
    let orders =
        vda5050::orders(&*planned.backend.terrain()?, &planned.scenario, plan, &options, SystemTime::now());
    Ok(orders
        .context("the plan does not fit the terrain")?
        .iter()
        .try_for_each(|order| writeln!(io::stdout(), "{}", order.json))?)
}
