//! A sled database that is written once and holds one record.
//!
//! As one value, the record goes to a file of its own, written once by the calling thread. Cut into many, it
//! would be rewritten each time sled splits a node, and take three times the disk.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::envelope::damaged;
use super::{Result, StoreError, disk};

const KEY: &str = "record";
const SEGMENT_BYTES: usize = 4096;
/// Room for sled's own log and snapshot, many times over.
const OVERHEAD_BYTES: u64 = 128 << 10;
/// More than sled has open at once.
const DESCRIPTORS: usize = 6;
/// Far longer than a slow disk needs for the largest record.
const PATIENCE: Duration = Duration::from_secs(300);

impl From<sled::Error> for StoreError {
    fn from(error: sled::Error) -> Self {
        match error {
            sled::Error::Io(error) => Self::Io(error),
            other => damaged(other),
        }
    }
}

pub fn write(path: &Path, record: Vec<u8>) -> Result<()> {
    disk::create_folder(path)?;
    with_database(path, record.len() as u64, move |database| {
        database.insert(KEY, record)?;
        database.flush()?;
        Ok(())
    })
}

/// Opening writes to the folder, and drops whatever sled takes for torn; the record's checksum shows that.
pub fn read(path: &Path) -> Result<impl AsRef<[u8]> + use<>> {
    if !disk::step(&path.join("db"), fs::metadata)?.is_file() {
        return Err(damaged("its database is missing"));
    }
    with_database(path, 0, |database| database.get(KEY)?.ok_or_else(|| damaged("its record is missing")))
}

/// sled answers some damage with a panic, and can wait for ever after a write has failed. So it
/// starts only with room to finish, and runs on a thread that can be left behind.
fn with_database<T: Send + 'static>(
    path: &Path,
    bytes: u64,
    work: impl FnOnce(&sled::Db) -> Result<T> + Send + 'static,
) -> Result<T> {
    let _room = DiskRoom::claim(path, bytes + OVERHEAD_BYTES)?;
    disk::step(path, check_descriptors)?;
    let (folder, (sender, receiver)) = (path.to_owned(), mpsc::channel());
    let run = move || {
        let database = match open(&folder) {
            Ok(database) => ManuallyDrop::new(database),
            Err(error) => return drop(sender.send(Err(error))),
        };
        let outcome = work(&database);
        // Dropping flushes, which after a failed write would wait for that write.
        if bytes == 0 || !matches!(outcome, Err(StoreError::Io(_))) {
            drop(ManuallyDrop::into_inner(database));
        }
        drop(sender.send(outcome));
    };
    std::thread::Builder::new().name("sled".into()).spawn(run)?;
    let outcome = receiver.recv_timeout(PATIENCE).unwrap_or_else(|error| match error {
        RecvTimeoutError::Timeout => Err(io::Error::from(ErrorKind::TimedOut).into()),
        RecvTimeoutError::Disconnected => Err(damaged("sled cannot make sense of its files")),
    });
    outcome.or_else(|error| check_descriptors(path).map_err(StoreError::from).and(Err(error)))
}

/// sled takes some files that it cannot open for missing or torn.
fn check_descriptors(path: &Path) -> io::Result<()> {
    (0..DESCRIPTORS).map(|_| File::open(path)).collect::<io::Result<Vec<_>>>().map(drop)
}

fn open(path: &Path) -> Result<sled::Db> {
    let config = || sled::Config::new().path(path).segment_size(SEGMENT_BYTES).flush_every_ms(None);
    // sled's own threads can hold its lock for a moment after a database is dropped.
    for _ in 0..200 {
        match config().open() {
            Err(sled::Error::Io(error)) if error.to_string().contains("acquire lock") => {
                std::thread::sleep(Duration::from_millis(10))
            }
            opened => return Ok(opened?),
        }
    }
    Err(io::Error::from(ErrorKind::ResourceBusy).into())
}

/// Free disk that one write counts on, so that writes side by side do not count on the same.
struct DiskRoom(u64);

static CLAIMED_BYTES: AtomicU64 = AtomicU64::new(0);

impl DiskRoom {
    fn claim(path: &Path, bytes: u64) -> io::Result<Self> {
        let (needed, room) = (CLAIMED_BYTES.fetch_add(bytes, Ordering::Relaxed) + bytes, Self(bytes));
        let disk = rustix::fs::statvfs(path)?;
        // Some file systems report no size at all.
        let is_full = disk.f_blocks > 0 && disk.f_bavail.saturating_mul(disk.f_frsize) < needed;
        if is_full { Err(io::Error::new(ErrorKind::StorageFull, "the disk is full")) } else { Ok(room) }
    }
}

impl Drop for DiskRoom {
    fn drop(&mut self) {
        CLAIMED_BYTES.fetch_sub(self.0, Ordering::Relaxed);
    }
}
