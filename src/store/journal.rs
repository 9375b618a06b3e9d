//! What the dispatcher keeps on disk: texts by key, in one file that only grows, and is rewritten when it is mostly stale.
//!
//! The file is `BATON DISPATCH\0`, the format as four bytes, and frames. A frame is its length, a CRC-32 of that
//! length, a CRC-32 of its changes, and those as bincode. Each frame is flushed before the next is begun, so only the
//! last can be torn. sled is not used, since after a fault it goes back to an earlier state without a word.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use bincode::Options;
use serde::{Deserialize, Serialize};

use super::envelope::damaged;
use super::{Result, claim, disk};

const FORMAT: u32 = 1;
const MAGIC: &[u8] = b"BATON DISPATCH\0";
const JOURNAL: &str = "journal";
const NEXT: &str = "journal.next";
const FRAME_HEADER: usize = 12;
/// A file this small is not worth rewriting.
const LEAST_STALE_BYTES: usize = 16 << 20;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Change {
    pub key: String,
    /// `None` removes the key.
    pub text: Option<String>,
}

impl Change {
    pub fn apply(self, texts: &mut BTreeMap<String, String>) {
        match self.text {
            Some(text) => texts.insert(self.key, text),
            None => texts.remove(&self.key),
        };
    }
}

pub struct Journal {
    root: PathBuf,
    _folder: File,
    file: File,
    texts: BTreeMap<String, String>,
    /// Of the last rewrite, and of what has been added since.
    written: usize,
    added: usize,
}

fn frame(changes: &[Change]) -> io::Result<Vec<u8>> {
    let body = bincode::options().serialize(changes).map_err(io::Error::other)?;
    let length = u32::try_from(body.len()).map_err(io::Error::other)?.to_le_bytes();
    Ok([&length[..], &crc32fast::hash(&length).to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body]
        .concat())
}

/// The body of the frame that `bytes` start with, if it is whole.
fn body_of(bytes: &[u8]) -> Option<&[u8]> {
    let word = |place: usize| Some(u32::from_le_bytes(*bytes.get(4 * place..)?.first_chunk()?));
    let length = word(0).filter(|_| Some(crc32fast::hash(&bytes[..4])) == word(1))?;
    bytes.get(FRAME_HEADER..)?.get(..length as usize).filter(|body| Some(crc32fast::hash(body)) == word(2))
}

fn read(bytes: &[u8]) -> Result<BTreeMap<String, String>> {
    let start = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let (format, mut rest) = start.ok_or_else(|| damaged("its journal is not a dispatcher's"))?;
    if let newer @ 2.. = u32::from_le_bytes(*format) {
        return Err(damaged(format!(
            "its journal has format {newer}, from a newer Baton; this one reads format {FORMAT}"
        )));
    }
    // The first frame was whole before the file had its name.
    body_of(rest).ok_or_else(|| damaged("its journal is damaged at the start"))?;
    let mut texts = BTreeMap::new();
    while let Some(body) = body_of(rest) {
        let changes: Vec<Change> = bincode::options().deserialize(body).map_err(damaged)?;
        changes.into_iter().for_each(|change| change.apply(&mut texts));
        rest = &rest[FRAME_HEADER + body.len()..];
    }
    match (1..rest.len()).any(|skipped| body_of(&rest[skipped..]).is_some()) {
        true => Err(damaged(format!("its journal is damaged at byte {}", bytes.len() - rest.len()))),
        false => Ok(texts),
    }
}

/// Gives the new file, open at its end, and its size.
fn rewrite(root: &Path, texts: &BTreeMap<String, String>) -> io::Result<(File, usize)> {
    let all: Vec<_> =
        texts.iter().map(|(key, text)| Change { key: key.clone(), text: Some(text.clone()) }).collect();
    let bytes = [MAGIC, &FORMAT.to_le_bytes(), &frame(&all)?].concat();
    disk::write_durably(&root.join(NEXT), &bytes)?;
    disk::rename(&root.join(NEXT), &root.join(JOURNAL))?;
    disk::sync(root)?;
    Ok((OpenOptions::new().append(true).open(root.join(JOURNAL))?, bytes.len()))
}

impl Journal {
    /// Changes nothing in a folder that is in use, damaged or from a newer version.
    pub fn open(root: &Path) -> Result<Self> {
        let folder = claim(root)?;
        let texts = match disk::read(&root.join(JOURNAL)) {
            Err(error) if error.kind() == ErrorKind::NotFound && root.join("catalog").exists() => {
                return Err(damaged("it is a planning daemon's; the dispatcher needs a folder of its own"));
            }
            Err(error) if error.kind() == ErrorKind::NotFound => BTreeMap::new(),
            bytes => read(&bytes?)?,
        };
        let (file, written) = rewrite(root, &texts)?;
        Ok(Self { root: root.to_owned(), _folder: folder, file, texts, written, added: 0 })
    }

    pub fn texts(&self) -> &BTreeMap<String, String> {
        &self.texts
    }

    /// All of them or none, durable once it returns. After an error the journal must not be used.
    pub fn commit(&mut self, changes: Vec<Change>) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let frame = frame(&changes)?;
        self.file.write_all(&frame)?;
        self.file.sync_data()?;
        self.added += frame.len();
        changes.into_iter().for_each(|change| change.apply(&mut self.texts));
        if self.added > LEAST_STALE_BYTES.max(4 * self.written) {
            ((self.file, self.written), self.added) = (rewrite(&self.root, &self.texts)?, 0);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::StoreError;
    use super::*;

    fn set(key: &str, text: &str) -> Vec<Change> {
        vec![Change { key: key.into(), text: Some(text.into()) }]
    }

    #[test]
    fn a_torn_end_loses_only_the_last_commit_and_other_damage_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let (mut journal, path) = (Journal::open(folder.path()).unwrap(), folder.path().join(JOURNAL));
        journal.commit(set("a", "1")).unwrap();
        let first = std::fs::read(&path).unwrap().len();
        journal.commit(set("b", "2")).unwrap();
        assert!(matches!(Journal::open(folder.path()), Err(StoreError::InUse)));
        let bytes = std::fs::read(&path).unwrap();
        assert_eq!(read(&bytes).unwrap().len(), 2);
        for end in first..bytes.len() {
            assert_eq!(Vec::from_iter(read(&bytes[..end]).unwrap().into_keys()), ["a"]);
        }
        for place in (0..first).filter(|&place| place != MAGIC.len()) {
            let mut flipped = bytes.clone();
            flipped[place] ^= 1;
            assert!(read(&flipped).is_err(), "{place}");
        }
    }
}
