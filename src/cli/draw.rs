//! `baton draw`

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};

use super::destination::require_apart;
use super::options::Usage;
use super::single::{SingleArgs, Subject};
use baton_api::PictureFormat;

/// Draw one shift's schedule or one scenario's plan, as a picture or as a page that replays it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  baton draw examples/shift.json --map examples/depot.json --out shift.html\n  \
    baton draw examples/jobs.jsonl --map examples/depot.json --id relay --out relay.svg"
)]
pub struct Args {
    /// Where to write: a name that ends in .svg or .html
    #[arg(long, env = "BATON_OUT", value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    single: SingleArgs,
}

pub fn run(args: Args) -> Result<()> {
    let format = match args.out.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("svg") => PictureFormat::Svg,
        Some("html" | "htm") => PictureFormat::Html,
        _ => bail!(Usage("--out must end in .svg or .html")),
    };
    require_apart(&args.out, args.single.paths())?;
    let answered = args.single.answer()?;
    let picture = match &answered.subject {
        Subject::Plan(scenario, result) => answered.engine().draw_plan(scenario, result, format),
        Subject::Shift(shift, schedule) => answered.engine().draw_shift(shift, schedule, format),
    };
    std::fs::write(&args.out, picture.map_err(|error| anyhow!(error.message))?)
        .with_context(|| args.out.display().to_string())
}
