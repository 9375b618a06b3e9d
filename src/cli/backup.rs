//! `baton backup` and `baton restore`

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::client::Client;
use super::console::{Bar, counted};
use super::destination::require_apart;
use super::options::{ServerArgs, Usage, switch};
use super::terrain::announce;
use baton_api::{self as api, TerrainState};
use baton_formats::backup;
use baton_terrain::Quoted;

/// Write every terrain of a running daemon to one file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  baton backup terrains.baton")]
pub struct BackupArgs {
    /// Replaced only once the new backup is whole
    file: PathBuf,
    /// Replace the file even if it is not a backup
    #[arg(long, env = "BATON_FORCE", value_parser = switch())]
    force: bool,
    #[command(flatten)]
    server: ServerArgs,
}

/// Load a backup into a running daemon; terrains with other names stay
#[derive(clap::Args)]
#[command(after_help = "Example:\n  baton restore terrains.baton")]
pub struct RestoreArgs {
    /// Checked to its end before anything is changed
    file: PathBuf,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn backup(args: BackupArgs) -> Result<()> {
    ensure!(
        args.file != Path::new("-") && (args.file.is_file() || !args.file.exists()),
        Usage("a backup goes to an ordinary file")
    );
    require_apart(&args.file, args.server.files())?;
    let name = args.file.display();
    ensure!(
        args.force
            || !args.file.exists()
            || File::open(&args.file).and_then(backup::may_replace).with_context(|| name.to_string())?,
        "{name} is not a backup; choose another name, or give --force to replace it"
    );
    let client = Client::new(&args.server)?;
    let mut terrains = client.wait(client.terrains().list(api::ListRequest {}))?.terrains;
    terrains.retain(|info| info.state() != TerrainState::Preparing);
    let write = || {
        let folder = args.file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let file =
            tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(folder)?;
        let (mut writer, bar) = (backup::Writer::new(BufWriter::new(file.as_file()))?, Bar::new());
        for (done, info) in terrains.iter().enumerate() {
            bar.show("backing up".into(), Some(done as f64 / terrains.len() as f64));
            let terrain =
                client.download(&info.name, "").with_context(|| format!("terrain {}", Quoted(&info.name)))?;
            writer.add(&info.name, &terrain)?;
        }
        let count = writer.finish()?;
        file.as_file().sync_all()?;
        file.persist(&args.file)?;
        File::open(folder)?.sync_all()?;
        anyhow::Ok(count)
    };
    let count = write().with_context(|| format!("cannot back up to {}", args.file.display()))?;
    Ok(writeln!(io::stdout(), "backed up {}", counted(count as u64, "terrain", "terrains"))?)
}

pub fn restore(args: RestoreArgs) -> Result<()> {
    let client = Client::new(&args.server)?;
    let open = || anyhow::Ok(BufReader::new(File::open(&args.file)?));
    open()
        .and_then(|file| backup::read(file, |_, _| Ok(())))
        .with_context(|| args.file.display().to_string())?;
    // A closed pipe must not end a restore half way.
    let mut said = Ok(());
    backup::read(open()?, |name, terrain| {
        let response = client.upload(&name, terrain).with_context(|| format!("terrain {}", Quoted(&name)))?;
        said = announce(&response, &mut io::stdout());
        Ok(())
    })?;
    Ok(said?)
}
