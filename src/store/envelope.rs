//! The wrapper around every stored record: `BATON\0`, a CRC-32 of the rest, the format version, and bincode.
//!
//! Later formats must keep this header, so that an older daemon can tell a newer store from a damaged one.
//! Each record is read in the format that it was written in, so an upgrade rewrites nothing.

use std::io;

use bincode::Options;
use serde::{Deserialize, Serialize};

use super::{Result, StoreError};

pub const FORMAT: u32 = 3;
const MAGIC: &[u8] = b"BATON\0";

pub fn seal(record: &impl Serialize) -> Result<Vec<u8>> {
    seal_as(FORMAT, record)
}

pub fn seal_as(format: u32, record: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = [MAGIC, &[0; 4], &format.to_le_bytes()].concat();
    bincode::options().serialize_into(&mut bytes, record).map_err(io::Error::other)?;
    let (checksum, rest) = bytes[MAGIC.len()..].split_at_mut(4);
    checksum.copy_from_slice(&crc32fast::hash(rest).to_le_bytes());
    Ok(bytes)
}

pub fn open<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    bincode::options().deserialize(check(bytes)?.1).map_err(damaged)
}

/// The format and the bincode inside, if the envelope is whole and the format known.
pub fn check(bytes: &[u8]) -> Result<(u32, &[u8])> {
    let rest = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let checked = rest.filter(|(checksum, rest)| u32::from_le_bytes(**checksum) == crc32fast::hash(rest));
    let (format, payload) = checked
        .and_then(|(_, rest)| rest.split_first_chunk())
        .ok_or_else(|| damaged("its checksum does not match"))?;
    match u32::from_le_bytes(*format) {
        newer if newer > FORMAT => Err(StoreError::Newer(newer)),
        known => Ok((known, payload)),
    }
}

pub fn damaged(cause: impl ToString) -> StoreError {
    StoreError::Damaged(cause.to_string())
}
