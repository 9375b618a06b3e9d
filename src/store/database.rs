//! A sled database that is written once and holds one long record.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;

use super::envelope::damaged;
use super::{Result, StoreError};

/// sled takes the least disk for each byte at about this size of value.
const VALUE_BYTES: usize = 24 << 10;

impl From<sled::Error> for StoreError {
    fn from(error: sled::Error) -> Self {
        match error {
            sled::Error::Io(error) => Self::Io(error),
            other => damaged(other),
        }
    }
}

pub fn write(path: &Path, record: &[u8]) -> Result<()> {
    contained(|| {
        let database = open(path)?;
        for (number, value) in (0_u32..).zip(record.chunks(VALUE_BYTES)) {
            database.insert(number.to_be_bytes(), value)?;
        }
        database.flush()?;
        Ok(())
    })
}

/// Opening writes to the folder, and drops whatever sled takes for torn; the record's checksum shows that.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    if !path.join("db").is_file() {
        return Err(damaged("its database is missing"));
    }
    contained(|| {
        let database = open(path)?;
        let mut record = Vec::new();
        for number in 0_u32.. {
            let Some(value) = database.get(number.to_be_bytes())? else { break };
            record.extend_from_slice(&value);
        }
        Ok(record)
    })
}

fn open(path: &Path) -> Result<sled::Db> {
    let config = || sled::Config::new().path(path).cache_capacity(8 << 20).flush_every_ms(None);
    // sled's own threads can hold its lock for a moment after a database is dropped.
    for _ in 0..200 {
        match config().open() {
            Err(sled::Error::Io(error)) if error.to_string().contains("acquire lock") => {
                std::thread::sleep(Duration::from_millis(10));
            }
            opened => return Ok(opened?),
        }
    }
    Err(io::Error::from(io::ErrorKind::ResourceBusy).into())
}

/// sled answers some damage with a panic.
fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("sled cannot make sense of its files")))
}
