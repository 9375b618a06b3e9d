//! `baton terrain`

mod describe;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use self::describe::Style;
use super::client::Client;
use super::console::say;
use super::destination::require_apart;
use super::options::{MapArgs, ServerArgs, Usage};
use baton_api::{self as api, parts};
use baton_formats::maps::native;
use baton_formats::results::grid::printable;

/// Manage the daemon's terrains, or check a map
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  baton terrain add depot examples/depot.json")]
pub enum Command {
    /// Upload a map, and wait until it is stored and ready; a known name gets a new revision
    #[command(after_help = "Example:\n  baton terrain add depot examples/depot.json")]
    Add {
        /// Any text without control characters
        name: String,
        /// A map in any supported format; - is standard input. Several, or a folder, are a building's nav graphs
        #[arg(required = true)]
        file: Vec<PathBuf>,
        #[command(flatten)]
        server: ServerArgs,
        #[command(flatten)]
        files: MapArgs,
    },
    /// List the terrains
    #[command(after_help = "Example:\n  baton terrain list")]
    List {
        /// How to write them
        #[arg(long, env = "BATON_OUTPUT", default_value = "table")]
        output: Style,
        #[command(flatten)]
        server: ServerArgs,
    },
    /// Describe a terrain, and report likely mistakes in its map
    #[command(after_help = "Example:\n  baton terrain show depot")]
    Show {
        name: String,
        /// How to write it
        #[arg(long, env = "BATON_OUTPUT", default_value = "table")]
        output: Style,
        #[command(flatten)]
        server: ServerArgs,
    },
    /// Read a map without a daemon, and report likely mistakes in it
    #[command(
        after_help = "Example:\n  baton terrain check examples/lanes.csv --vertices examples/vertices.csv"
    )]
    Check {
        /// A map in any supported format; - is standard input. Several, or a folder, are a building's nav graphs
        #[arg(required = true)]
        file: Vec<PathBuf>,
        /// How to write the report
        #[arg(long, env = "BATON_OUTPUT", default_value = "table")]
        output: Style,
        #[command(flatten)]
        files: MapArgs,
    },
    /// Read a map without a daemon, and print it as native JSON
    #[command(
        after_help = "Example:\n  baton terrain convert examples/lanes.csv --vertices examples/vertices.csv"
    )]
    Convert {
        /// A map in any supported format; - is standard input. Several, or a folder, are a building's nav graphs
        #[arg(required = true)]
        file: Vec<PathBuf>,
        #[command(flatten)]
        files: MapArgs,
    },
    /// Read a map without a daemon, and draw it with the names of its places
    #[command(after_help = "Example:\n  baton terrain draw examples/depot.json --out depot.svg")]
    Draw {
        /// A map in any supported format; - is standard input. Several, or a folder, are a building's nav graphs
        #[arg(required = true)]
        file: Vec<PathBuf>,
        /// Where to write: a name that ends in .svg
        #[arg(long, env = "BATON_OUT", value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        files: MapArgs,
    },
    /// Print a terrain as native JSON
    #[command(after_help = "Example:\n  baton terrain export depot > depot.json")]
    Export {
        name: String,
        #[command(flatten)]
        server: ServerArgs,
    },
    /// Remove a terrain
    #[command(after_help = "Example:\n  baton terrain remove depot")]
    Remove {
        name: String,
        #[command(flatten)]
        server: ServerArgs,
    },
}

pub fn run(command: Command) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match command {
        Command::Add { name, file, server, files } => {
            let client = Client::new(&server)?;
            announce(&client.upload(&name, files.read(&file)?)?, &mut out)?;
        }
        Command::List { output, server } => {
            let client = Client::new(&server)?;
            describe::list(
                &client.wait(client.terrains().list(api::ListRequest {}))?.terrains,
                output,
                &mut out,
            )?;
        }
        Command::Show { name, output, server } => {
            let client = Client::new(&server)?;
            describe::show(
                &client.wait(client.terrains().get(api::GetRequest { name }))?.terrain.unwrap_or_default(),
                output,
                &mut out,
            )?;
        }
        Command::Check { file, output, files } => {
            let terrain = files.read(&file)?;
            describe::show(
                &parts::describe(&terrain, terrain.revision().to_string(), parts::report(&terrain)),
                output,
                &mut out,
            )?;
        }
        Command::Convert { file, files } => native::write(&files.read(&file)?, "\n", &mut out)?,
        Command::Draw { file, out, files } => {
            ensure!(
                out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")),
                Usage("--out must end in .svg")
            );
            require_apart(&out, file.iter().chain(&files.vertices).map(PathBuf::as_path))?;
            let title = file[0].file_name().unwrap_or_default().to_string_lossy();
            let picture = baton_render::SiteMap::new(&files.read(&file)?).document(&title);
            std::fs::write(&out, picture).with_context(|| out.display().to_string())?;
        }
        Command::Export { name, server } => {
            native::write(&Client::new(&server)?.download(&name, "")?, "\n", &mut out)?
        }
        Command::Remove { name, server } => {
            let client = Client::new(&server)?;
            client.wait(client.terrains().delete(api::DeleteRequest { name: name.clone() }))?;
            writeln!(out, "removed {}", printable(&name))?;
        }
    }
    Ok(out.flush()?)
}

/// Tells what a Put did.
pub fn announce(response: &api::PutResponse, out: &mut impl Write) -> io::Result<()> {
    let Some(info) = &response.terrain else { return Ok(()) };
    if describe::findings(info).any(|(_, _, finding)| finding.count > 0) {
        say("the map has likely mistakes; `baton terrain show` lists them");
    }
    let what = if response.unchanged { "is unchanged" } else { "is ready" };
    writeln!(
        out,
        "{} {what}: revision {}, table: {}",
        printable(&info.name),
        info.revision,
        describe::table(info)
    )
}
