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
mod envelope;
mod lease;
mod packing;
mod record;
mod tables;
mod terrains;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use tempfile::TempDir;

use self::catalog::Catalog;
pub use self::lease::Lease;
pub use self::tables::TableInfo;
use crate::control::Cancelled;
use crate::terrain::Revision;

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
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

type Result<T> = std::result::Result<T, StoreError>;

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
        fs::create_dir_all(root)?;
        let folder = File::open(root)?;
        folder.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        let catalog = Catalog::open(root)?;
        let kept: Vec<_> = catalog.names().values().map(Revision::to_string).collect();
        for part in [SCRATCH, TERRAINS, TABLES] {
            fs::create_dir_all(root.join(part))?;
            for entry in fs::read_dir(root.join(part))? {
                let entry = entry?;
                if part == SCRATCH || !kept.iter().any(|revision| entry.file_name() == **revision) {
                    remove(&entry.path());
                }
            }
        }
        folder.sync_all()?;
        let state = Mutex::new(State { catalog, leases: HashMap::new() });
        Ok(Arc::new(Self { root: root.to_owned(), _folder: folder, state }))
    }

    pub fn names(&self) -> Vec<(String, Revision)> {
        self.state.lock().catalog.names().iter().map(|(name, revision)| (name.clone(), *revision)).collect()
    }

    /// Points `name` at a revision whose terrain is stored, or at nothing. Durable once it returns.
    pub fn commit(&self, name: &str, lease: Option<&Lease>) -> Result<()> {
        self.state.lock().catalog.set(name, lease.map(Lease::revision))
    }

    fn path(&self, part: &str, revision: Revision) -> PathBuf {
        self.root.join(part).join(revision.to_string())
    }

    fn scratch(&self) -> io::Result<TempDir> {
        tempfile::tempdir_in(self.root.join(SCRATCH))
    }

    /// Moves a finished folder into place, over any damaged one that was there.
    fn publish(&self, finished: TempDir, part: &str, revision: Revision) -> Result<()> {
        sync_tree(finished.path())?;
        let destination = self.path(part, revision);
        remove(&destination);
        fs::rename(finished.path(), &destination)?;
        Ok(File::open(self.root.join(part))?.sync_all()?)
    }
}

/// What cannot be removed now is found again at the next start.
fn remove(path: &Path) {
    let removed = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    if let Some(error) = removed.err().filter(|error| error.kind() != io::ErrorKind::NotFound) {
        tracing::warn!(?path, %error, "cannot remove unused data");
    }
}

/// sled flushes its log, but neither its other files nor the folders that name them.
fn sync_tree(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        fs::read_dir(path)?.try_for_each(|entry| sync_tree(&entry?.path()))?;
    }
    File::open(path)?.sync_all()
}
