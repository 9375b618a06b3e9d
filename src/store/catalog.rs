//! Which revision each name has.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::envelope::{self, damaged};
use super::{Result, SCRATCH, StoreError, TABLES, TERRAINS};
use crate::terrain::Revision;

const CATALOG: &str = "catalog";
const NEXT: &str = "catalog.next";
/// Disk held back so that a Delete, which is how a full disk is mended, can be recorded on one.
const RESERVE: &str = "catalog.reserve";
const RESERVE_BYTES: usize = 32 << 10;

type Record = Vec<(String, [u8; 16])>;

#[derive(Debug)]
pub struct Catalog {
    root: PathBuf,
    names: BTreeMap<String, Revision>,
}

impl Catalog {
    pub fn open(root: &Path) -> Result<Self> {
        let mut catalog = Self { root: root.to_owned(), names: BTreeMap::new() };
        let advice = "nothing was changed; start on an empty folder and run `baton restore`";
        match fs::read(root.join(CATALOG)) {
            Ok(bytes) => {
                let record: Record = envelope::open(&bytes).map_err(|error| match error {
                    StoreError::Damaged(cause) => {
                        damaged(format!("its catalog is damaged ({cause}); {advice}"))
                    }
                    other => other,
                })?;
                catalog.names =
                    record.into_iter().map(|(name, revision)| (name, Revision(revision))).collect();
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
            Err(_) => {
                let has_data =
                    |part| fs::read_dir(root.join(part)).is_ok_and(|mut entries| entries.next().is_some());
                if [TERRAINS, TABLES, SCRATCH].into_iter().any(has_data) {
                    return Err(damaged(format!("it holds data, but its catalog is missing; {advice}")));
                }
                catalog.write(&catalog.names)?;
            }
        }
        Ok(catalog)
    }

    pub fn names(&self) -> &BTreeMap<String, Revision> {
        &self.names
    }

    pub fn set(&mut self, name: &str, revision: Option<Revision>) -> Result<()> {
        let mut names = self.names.clone();
        match revision {
            Some(revision) => names.insert(name.to_owned(), revision),
            None => names.remove(name),
        };
        self.write(&names)?;
        self.names = names;
        Ok(())
    }

    fn write(&self, names: &BTreeMap<String, Revision>) -> Result<()> {
        let bytes = envelope::seal(
            &names.iter().map(|(name, revision)| (name.clone(), revision.0)).collect::<Record>(),
        )?;
        let write_next = || {
            let mut file = File::create(self.root.join(NEXT))?;
            file.write_all(&bytes).and_then(|()| file.sync_all())
        };
        let reserve = self.root.join(RESERVE);
        write_next().or_else(|error| fs::remove_file(&reserve).map_or(Err(error), |()| write_next()))?;
        fs::rename(self.root.join(NEXT), self.root.join(CATALOG))?;
        // The rename has happened, so failing now would part what is served from what is stored.
        if let Err(error) = File::open(&self.root).and_then(|folder| folder.sync_all()) {
            tracing::error!(%error, "cannot flush the data folder; a power cut may undo the last change");
        }
        let wanted = RESERVE_BYTES + bytes.len().next_multiple_of(RESERVE_BYTES);
        if fs::metadata(&reserve).map_or(true, |about| about.len() < wanted as u64) {
            // With no room for it now, the next change tries again.
            let _ = fs::write(&reserve, vec![0xff; wanted]);
        }
        Ok(())
    }
}
