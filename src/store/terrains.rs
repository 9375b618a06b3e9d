//! A terrain's map on disk.

use std::io;
use std::path::Path;

use super::envelope::{self, damaged};
use super::{Lease, Result, StoreError, TERRAINS, database, disk, record};
use baton_terrain::Terrain;

impl Lease {
    pub fn write_terrain(&self, terrain: &Terrain) -> Result<()> {
        let folder = self.store.scratch()?;
        database::write(folder.path(), record::seal(terrain)?)?;
        // Unlike a table, a map cannot be made again, so it is read back before anything relies on it.
        self.read_copy_of(folder.path())?;
        self.store.publish(folder, TERRAINS, self.revision())
    }

    pub fn read_terrain(&self) -> Result<Terrain> {
        let bytes = self.read_copy_of(&self.store.path(TERRAINS, self.revision()))?;
        let terrain = record::open(bytes.as_ref())?;
        if terrain.revision() == self.revision() {
            Ok(terrain)
        } else {
            Err(damaged("it is another revision"))
        }
    }

    /// sled writes to whatever it opens, so it only ever gets a copy. On a full disk the copy goes to the
    /// system's temporary folder.
    fn read_copy_of(&self, original: &Path) -> Result<impl AsRef<[u8]> + use<>> {
        let read_in = |folder: io::Result<tempfile::TempDir>| {
            let folder = folder?;
            disk::copy_tree(original, folder.path())?;
            let bytes = database::read(folder.path())?;
            envelope::check(bytes.as_ref()).map(drop).map(|()| bytes)
        };
        match read_in(self.store.scratch()) {
            Err(StoreError::Io(first)) => read_in(tempfile::tempdir()).map_err(|_| first.into()),
            read => read,
        }
    }
}
