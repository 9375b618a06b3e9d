//! What the daemon keeps on disk. Nothing else knows sled or bincode.
//!
//! ```text
//! catalog               which revision each name has; replaced by one rename
//! terrains/REVISION/    a sled database with the map
//! tables/REVISION/      the matrix or index: a layout file and numbered sled databases
//! scratch/              whatever is half written or on its way out
//! ```
//!
//! sled never gives disk back, and after a fault it recovers to an earlier state without a word. So each
//! database is written once in `scratch`, flushed, and renamed into place, and is removed by deleting its
//! folder. Only the catalog ever changes, and it names nothing that is not already whole on disk.

mod catalog;
mod database;
mod disk;
mod envelope;
mod journal;
mod lease;
mod packing;
mod record;
mod tables;
mod terrains;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use tempfile::TempDir;

use self::catalog::Catalog;
pub use self::journal::{Change, Journal};
pub use self::lease::Lease;
pub use self::tables::TableInfo;
use baton_terrain::Revision;
use baton_terrain::control::Cancelled;

const TERRAINS: &str = "terrains";
const TABLES: &str = "tables";
const SCRATCH: &str = "scratch";

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("it is in use by another daemon")]
    InUse,
    #[error("it has store format {0}, from a newer Baton; this one reads format {current}", current = envelope::FORMAT)]
    Newer(u32),
    #[error("{0}")]
    Damaged(String),
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A change could be neither flushed nor undone.
    #[error("{0}")]
    Unsettled(io::Error),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl StoreError {
    /// Whether the data is at fault. Anything else, such as having no file descriptor left, may pass.
    pub fn is_damage(&self) -> bool {
        use ErrorKind::{InvalidData, IsADirectory, NotADirectory, NotFound, UnexpectedEof};
        match self {
            Self::Damaged(_) | Self::Newer(_) => true,
            Self::Io(error) => {
                matches!(error.kind(), NotFound | InvalidData | UnexpectedEof | NotADirectory | IsADirectory)
            }
            Self::InUse | Self::Unsettled(_) | Self::Cancelled(_) => false,
        }
    }
}

type Result<T> = std::result::Result<T, StoreError>;

/// Makes the folder if need be, and locks it for as long as the result is kept.
fn claim(root: &Path) -> Result<File> {
    let is_new = !root.exists();
    disk::create_folder(root)?;
    if is_new {
        disk::sync(&root.join(".."))?;
    }
    let folder = disk::step(root, File::open)?;
    folder.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => StoreError::InUse,
        TryLockError::Error(error) => error.into(),
    })?;
    Ok(folder)
}

#[derive(Debug)]
pub struct Store {
    root: PathBuf,
    /// Locked for as long as the store is open.
    _folder: File,
    state: Mutex<State>,
}

#[derive(Debug)]
struct State {
    catalog: Catalog,
    leases: HashMap<Revision, usize>,
}

impl Store {
    /// Changes nothing in a folder that is in use, damaged or from a newer version.
    pub fn open(root: &Path) -> Result<Arc<Self>> {
        let folder = claim(root)?;
        let catalog = Catalog::open(root)?;
        // Nothing is cleared away on the word of a catalog that a power cut could still undo.
        disk::sync(root)?;
        let kept: Vec<_> = catalog.names().values().map(Revision::to_string).collect();
        for part in [SCRATCH, TERRAINS, TABLES] {
            disk::create_folder(&root.join(part))?;
            for entry in disk::entries(&root.join(part))? {
                if part == SCRATCH || !kept.iter().any(|revision| entry.ends_with(revision)) {
                    disk::remove(&entry);
                }
            }
        }
        disk::sync(root)?;
        let state = Mutex::new(State { catalog, leases: HashMap::new() });
        Ok(Arc::new(Self { root: root.to_owned(), _folder: folder, state }))
    }

    pub fn names(&self) -> Vec<(String, Revision)> {
        self.state.lock().catalog.names().iter().map(|(name, revision)| (name.clone(), *revision)).collect()
    }

    /// Points `name` at a revision whose terrain is stored, or at nothing. Durable once it returns.
    pub fn commit(&self, name: &str, lease: Option<&Lease>) -> Result<()> {
        if lease.is_some() {
            // An earlier try may have moved the terrain into place and then failed to flush that.
            disk::sync(&self.root.join(TERRAINS))?;
        }
        self.state.lock().catalog.set(name, lease.map(Lease::revision))
    }

    /// After [`StoreError::Unsettled`], makes the disk say what [`Self::names`] does.
    pub fn settle(&self) -> Result<()> {
        self.state.lock().catalog.settle()
    }

    fn path(&self, part: &str, revision: Revision) -> PathBuf {
        self.root.join(part).join(revision.to_string())
    }

    fn scratch(&self) -> io::Result<TempDir> {
        disk::temporary_folder(&self.root.join(SCRATCH))
    }

    /// Moves a finished folder into place, over any damaged one that was there.
    fn publish(&self, finished: TempDir, part: &str, revision: Revision) -> Result<()> {
        disk::sync_tree(finished.path())?;
        disk::replace_folder(finished.path(), &self.path(part, revision))?;
        Ok(disk::sync(&self.root.join(part))?)
    }
}
