//! `baton orders`

use std::io::{self, Write};

use anyhow::{Context, Result, anyhow, ensure};

use super::console::say;
use super::options::switch;
use super::single::{SingleArgs, Subject};
use crate::engine::{Engine, ScenarioLimits, check_order_options};
use baton_api as api;
use baton_formats::results::result_line;
use baton_terrain::Quoted;
use serde_json::json;

/// Write one scenario's plan or one shift's schedule as VDA 5050 orders
///
/// A plan gives one order a leg, a line each. A shift gives a line a stop, with its "order" and with what must
/// have finished before that order's "base" and "horizon" are released.
///
/// A robot id "maker/serial" gives an order's manufacturer and serial number; any other id stands for both.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  baton orders examples/shift.json --map examples/depot.json\n  \
    baton orders examples/jobs.jsonl --map examples/depot.json --id relay --vda 3.0")]
pub struct Args {
    /// After its drop, drive a giver on to the nearest vertex out of the receiver's way
    #[arg(long, env = "BATON_DRIVE_CLEAR", value_parser = switch())]
    drive_clear: bool,
    #[command(flatten)]
    single: SingleArgs,
    #[command(flatten)]
    vehicles: VehicleArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "VDA 5050")]
pub struct VehicleArgs {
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
    handling: HandlingArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Parameters of pick and drop, where the site gives none")]
struct HandlingArgs {
    /// stationType, which a pick needs in version 2
    #[arg(long, env = "BATON_STATION_TYPE", value_name = "NAME")]
    station_type: Option<String>,
    /// loadType, which a pick needs in version 2
    #[arg(long, env = "BATON_LOAD_TYPE", value_name = "NAME")]
    load_type: Option<String>,
    /// Which load handling device
    #[arg(long, env = "BATON_LHD", value_name = "NAME")]
    lhd: Option<String>,
    /// From the floor to the bottom of the load
    #[arg(long, env = "BATON_HEIGHT", value_name = "METRES")]
    height: Option<f64>,
    /// How far forks reach in
    #[arg(long, env = "BATON_DEPTH", value_name = "METRES")]
    depth: Option<f64>,
    /// The side of a conveyor, say
    #[arg(long, env = "BATON_SIDE", value_name = "NAME")]
    side: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Version {
    #[value(name = "2.0", alias = "2.0.0")]
    Two,
    #[value(name = "2.1", alias = "2.1.0")]
    TwoOne,
    #[value(name = "3.0", alias = "3.0.0")]
    Three,
}

impl VehicleArgs {
    pub fn options(&self) -> Result<api::OrderOptions> {
        let version = match self.vda {
            Version::Two => api::VdaVersion::VdaVersion20,
            Version::TwoOne => api::VdaVersion::VdaVersion21,
            Version::Three => api::VdaVersion::VdaVersion30,
        };
        let HandlingArgs { station_type, load_type, lhd, height, depth, side } = &self.handling;
        let [station_type, load_type, lhd, side] =
            [station_type, load_type, lhd, side].map(|text| text.clone().unwrap_or_default());
        let options = api::OrderOptions {
            version: version.into(),
            manufacturer: self.manufacturer.clone().unwrap_or_default(),
            serial_numbers: self.serial_number.iter().cloned().collect(),
            map_id: self.map_id.clone(),
            handling: Some(api::HandlingOptions {
                lhd,
                station_type,
                load_type,
                height: *height,
                depth: *depth,
                side,
            }),
            drive_clear: false,
        };
        check_order_options(&options, ScenarioLimits::NONE).map(|()| options).map_err(|fault| anyhow!(fault))
    }

    pub fn check_robots(&self, robots: &[String]) -> Result<()> {
        for (robot, _) in &self.serial_number {
            ensure!(robots.contains(robot), "--serial-number: there is no robot {}", Quoted(robot));
        }
        Ok(())
    }
}

pub fn run(args: Args) -> Result<()> {
    let options = api::OrderOptions { drive_clear: args.drive_clear, ..args.vehicles.options()? };
    let answered = args.single.answer()?;
    let (lines, notes) = match &answered.subject {
        Subject::Plan(scenario, result) => of_plan(&args, answered.engine(), scenario, result, &options),
        Subject::Shift(shift, schedule) => of_shift(&args, answered.engine(), shift, schedule, &options),
    }?;
    notes.iter().for_each(|note| say(note));
    Ok(lines.iter().try_for_each(|line| writeln!(io::stdout(), "{line}"))?)
}

/// The lines to print, and notes.
type Written = Result<(Vec<String>, Vec<String>)>;

fn of_plan(
    args: &Args,
    engine: Engine,
    scenario: &api::Scenario,
    result: &api::PlanResult,
    options: &api::OrderOptions,
) -> Written {
    args.vehicles.check_robots(&engine.resolve(scenario).map_err(|error| anyhow!(error.message))?.1)?;
    let Some(plan) = result.plan().filter(|plan| !plan.legs.is_empty()) else {
        return Ok((Vec::new(), vec![format!("no orders for {}: {}", result.id, result_line(result))]));
    };
    let (orders, notes) =
        engine.orders(scenario, plan, options).context("the plan does not fit the terrain")?;
    Ok((orders.into_iter().map(|order| order.json).collect(), notes))
}

fn of_shift(
    args: &Args,
    engine: Engine,
    shift: &api::Shift,
    schedule: &api::Schedule,
    options: &api::OrderOptions,
) -> Written {
    args.vehicles.check_robots(&shift.robots.iter().map(|robot| robot.id.clone()).collect::<Vec<_>>())?;
    let (orders, mut notes) =
        engine.schedule_orders(shift, schedule, options).map_err(|error| anyhow!(error.message))?;
    notes.extend(
        schedule.unassigned.iter().map(|left| format!("no orders for {}: {}", left.job, left.reason)),
    );
    let line = |api::StopOrder { robot, stop, json: order, base, horizon }| {
        format!(
            r#"{{"robot":{},"stop":{stop},"base":{},"horizon":{},"order":{order}}}"#,
            json!(robot),
            json!(base),
            json!(horizon)
        )
    };
    Ok((orders.into_iter().map(line).collect(), notes))
}
