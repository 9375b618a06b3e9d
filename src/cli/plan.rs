//! `baton plan`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use parking_lot::Mutex;

use super::backend::{Asked, Batches, SourceArgs};
use super::console::{Bar, counted};
use super::count::Count;
use super::options::{OUTPUTS, one_of, switch};
use baton_api as api;
use baton_formats::results::summary::Tally;
use baton_formats::results::{Output, Writer};

/// Find the fastest delivery for each scenario in a file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  baton plan examples/jobs.jsonl --map examples/depot.json\n  \
    baton plan examples/jobs.csv --fleet examples/fleet.csv --terrain depot --summary")]
pub struct Args {
    /// JSON lines, a JSON array or a table; - is standard input
    scenarios: PathBuf,
    /// How to write results
    #[arg(long, env = "BATON_OUTPUT", default_value = "table", value_parser = one_of(OUTPUTS))]
    output: Output,
    /// All are exact; the others are references for auto
    #[arg(long, env = "BATON_ALGORITHM", default_value = "auto")]
    algorithm: Algorithm,
    /// The robots, and in JSON the rules, for scenarios that give none
    #[arg(long, env = "BATON_FLEET", value_name = "FILE")]
    fleet: Option<PathBuf>,
    /// Leave each leg's approach and route out, which is faster
    #[arg(long, env = "BATON_OMIT_ROUTES", value_parser = switch())]
    omit_routes: bool,
    /// Print statistics of the whole batch in place of its results
    #[arg(long, env = "BATON_SUMMARY", value_parser = switch())]
    summary: bool,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Algorithm {
    /// A pruned search on the stored table
    Auto,
    /// The O(m²n) algorithm; no fleet rules
    Paper,
    /// The O(m³n) algorithm; no fleet rules
    PaperCubic,
    /// Two searches for each distinct speed, without the table
    Sweep,
}

pub fn run(args: Args) -> Result<()> {
    let asked = Asked {
        algorithm: match args.algorithm {
            Algorithm::Auto => api::Algorithm::Auto,
            Algorithm::Paper => api::Algorithm::Paper,
            Algorithm::PaperCubic => api::Algorithm::PaperCubic,
            Algorithm::Sweep => api::Algorithm::Sweep,
        },
        omit_routes: args.omit_routes || args.summary || args.output != Output::Jsonl,
        defaults: args.fleet.as_deref().map(|path| args.source.fleet(path)).transpose()?,
    };
    let mut backend = args.source.open()?;
    let mut reader = args.source.scenarios(args.source.input(&args.scenarios)?)?;
    let tally = args.summary.then(|| Arc::new(Mutex::new(Tally::default())));
    let expected_total = Arc::new(Mutex::new(None));
    let batches: Batches = {
        let (tally, expected_total, mut read) = (tally.clone(), Arc::clone(&expected_total), 0);
        Box::new(move || {
            let batch = reader.next_batch()?;
            read += batch.len();
            *expected_total.lock() = reader.progress().map(|share| read as f64 / share);
            tally
                .iter()
                .for_each(|tally| batch.iter().for_each(|entry| tally.lock().expect(&entry.scenario.robots)));
            Ok(batch)
        })
    };
    let (bar, mut count, mut writer) =
        (Bar::new(), Count::of("scenario"), Writer::of::<api::PlanResult>(args.output, io::stdout().lock()));
    let planned = backend.plan(&asked, batches, &mut |results| {
        results.iter().for_each(|result| count.add(result.error()));
        match &tally {
            Some(tally) => results.iter().for_each(|result| tally.lock().add(result)),
            None => bar.around(|| writer.write(results))?,
        }
        bar.show(
            counted(count.all, "scenario", "scenarios"),
            expected_total.lock().map(|total| count.all as f64 / total),
        );
        Ok(())
    });
    drop(bar);
    match tally {
        Some(tally) if planned.is_ok() => {
            let mut tally = std::mem::take(&mut *tally.lock());
            tally.expect(&asked.defaults.unwrap_or_default().robots);
            write_summary(tally, args.output)?;
        }
        // What was answered before a failure is still written.
        None if planned.is_ok() || count.all > 0 => writer.flush()?,
        _ => {}
    }
    planned.and_then(|()| count.require_all_valid())
}

fn write_summary(tally: Tally, output: Output) -> io::Result<()> {
    let (summary, out) = (tally.summary(), &mut io::stdout().lock());
    match output {
        Output::Table => summary.write_table(out),
        Output::Jsonl => writeln!(out, "{}", serde_json::to_string(&summary)?),
        Output::Csv => summary.write_csv(out),
    }
}
