//! `baton convert`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use super::console::say_notes;
use super::count::Count;
use super::options::MapArgs;
use baton_api as api;
use baton_formats::shifts::Fleet;
use baton_formats::{scenarios, shifts};

/// Print what Baton reads in a table or any other file of jobs or robots, as JSON lines
///
/// A shift or a scenario that cannot be read is a line with its "id" and an "error".
#[derive(clap::Args)]
#[command(after_help = "Example:\n  baton convert examples/orders.csv --fleet examples/vehicles.csv")]
pub struct Args {
    /// - is standard input
    file: PathBuf,
    /// What the file holds
    #[arg(long, env = "BATON_AS", value_name = "KIND", default_value = "shifts")]
    r#as: Kind,
    /// The robots, and in JSON the rules, for shifts that give none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE")]
    fleet: Option<PathBuf>,
    #[command(flatten)]
    files: MapArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Shifts,
    Scenarios,
    /// For shifts
    Fleet,
    /// For scenarios
    ScenarioFleet,
}

pub fn run(args: Args) -> Result<()> {
    let (mut out, mut count, options) =
        (BufWriter::new(io::stdout().lock()), Count::of("record"), args.files.text());
    let mut print = |id: &str, fault: Option<String>, record: Value| {
        let error = fault.map(api::Error::invalid);
        count.add(error.as_ref());
        let refusal = |error: api::Error| json!({"id": id, "error": {"code": error.code_name(), "message": error.message}});
        writeln!(out, "{}", error.map_or(record, refusal))
    };
    match args.r#as {
        Kind::Shifts => {
            let fleet: Fleet = args.files.shift_fleet(args.fleet.as_deref())?;
            for entry in args.files.shifts(args.files.input(&args.file)?)?.entries() {
                let shifts::Entry { mut shift, schedule, fault, notes, .. } = entry?.with_fleet(&fleet);
                say_notes(args.file.display(), &notes);
                shift.previous = shift.previous.or(schedule);
                print(&shift.id, fault, serde_json::to_value(&shift)?)?;
            }
        }
        Kind::Scenarios => {
            let reader = scenarios::Reader::new(args.files.input(&args.file)?, &options)?;
            say_notes(args.file.display(), &reader.notes);
            for entry in reader.entries() {
                let scenarios::Entry { scenario, fault, .. } = entry?;
                print(&scenario.id, fault, scenarios::to_json(&scenario))?;
            }
        }
        Kind::Fleet => {
            print("", None, serde_json::to_value(args.files.shift_fleet(Some(&args.file))?.shift)?)?
        }
        Kind::ScenarioFleet => {
            let (fleet, notes) = scenarios::read_fleet(&args.file, &options)?;
            say_notes(args.file.display(), &notes);
            print("", None, scenarios::to_json(&fleet))?;
        }
    }
    out.flush()?;
    count.require_all_valid()
}
