//! Which revision each name has.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};

use super::envelope::{self, damaged};
use super::{Result, SCRATCH, StoreError, TABLES, TERRAINS, disk};
use baton_terrain::Revision;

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
    /// The disk may hold other names than these.
    is_unsettled: bool,
}

impl Catalog {
    pub fn open(root: &Path) -> Result<Self> {
        let mut catalog = Self { root: root.to_owned(), names: BTreeMap::new(), is_unsettled: false };
        let advice = "nothing was changed; start on an empty folder and run `baton restore`";
        match disk::read(&root.join(CATALOG)) {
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
            Err(error) if error.kind() != NotFound => return Err(error.into()),
            Err(_) => {
                for part in [TERRAINS, TABLES, SCRATCH] {
                    match disk::entries(&root.join(part)) {
                        Ok(entries) if !entries.is_empty() => {
                            return Err(damaged(format!(
                                "it holds data, but its catalog is missing; {advice}"
                            )));
                        }
                        Err(error) if error.kind() != NotFound => return Err(error.into()),
                        _ => {}
                    }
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
        if let Err(error) = disk::sync(&self.root) {
            // A power cut could leave either catalog, so the change is refused and the old one put back.
            self.is_unsettled = true;
            return Err(if self.settle().is_ok() { error.into() } else { StoreError::Unsettled(error) });
        }
        (self.names, self.is_unsettled) = (names, false);
        Ok(())
    }

    pub fn settle(&mut self) -> Result<()> {
        if self.is_unsettled {
            self.write(&self.names)?;
            disk::sync(&self.root)?;
            self.is_unsettled = false;
        }
        Ok(())
    }

    /// Whether the catalog on disk names the revision, or could.
    pub fn may_need(&self, revision: Revision) -> bool {
        self.is_unsettled || self.names.values().any(|&named| named == revision)
    }

    fn write(&self, names: &BTreeMap<String, Revision>) -> Result<()> {
        let bytes = envelope::seal(
            &names.iter().map(|(name, revision)| (name.clone(), revision.0)).collect::<Record>(),
        )?;
        let (next, reserve) = (self.root.join(NEXT), self.root.join(RESERVE));
        let write_next = || disk::write_durably(&next, &bytes);
        write_next().or_else(|error| fs::remove_file(&reserve).map_or(Err(error), |()| write_next()))?;
        disk::rename(&next, &self.root.join(CATALOG))?;
        let wanted = RESERVE_BYTES + bytes.len().next_multiple_of(RESERVE_BYTES);
        if fs::metadata(&reserve).map_or(true, |about| about.len() < wanted as u64) {
            // With no room for it now, the next change tries again.
            let _ = fs::write(&reserve, vec![0xff; wanted]);
        }
        Ok(())
    }
}
