//! `baton draw`

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::options::Usage;
use super::single::SingleArgs;
use crate::render::Picture;

/// Draw one scenario's plan, as a picture or as a page that replays it
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  baton draw examples/jobs.jsonl --map examples/depot.json --id relay --out relay.html"
)]
pub struct Args {
    /// Where to write: a name that ends in .svg or .html
    #[arg(long, env = "BATON_OUT", value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    single: SingleArgs,
}

pub fn run(args: Args) -> Result<()> {
    let is_page = match args.out.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("svg") => false,
        Some("html" | "htm") => true,
        _ => bail!(Usage("--out must end in .svg or .html")),
    };
    let mut planned = args.single.plan()?;
    let (solo, engine) = (planned.plan_solo()?, planned.engine());
    let (scenario, robots) =
        engine.resolve(&planned.scenario).map_err(|error| anyhow::anyhow!(error.message))?;
    let cast = crate::render::Cast { scenario: &scenario, robots: &robots };
    let picture = Picture::new(engine.setting.terrain, cast, &planned.result, solo.as_ref())
        .context("the plan does not fit the terrain")?;
    std::fs::write(&args.out, if is_page { picture.html() } else { picture.svg() })
        .with_context(|| args.out.display().to_string())
}
