//! Keeping a revision's files for as long as anything needs them, and no longer.

use std::sync::Arc;

use super::{Store, TABLES, TERRAINS, disk};
use baton_terrain::Revision;

/// The right to read and write one revision's files. When the last lease ends and no name has the revision,
/// they are deleted, which covers failed uploads as well as replaced and removed terrains.
#[derive(Debug)]
pub struct Lease {
    pub(super) store: Arc<Store>,
    revision: Revision,
}

impl Lease {
    pub fn new(store: &Arc<Store>, revision: Revision) -> Self {
        *store.state.lock().leases.entry(revision).or_default() += 1;
        Self { store: Arc::clone(store), revision }
    }

    pub fn revision(&self) -> Revision {
        self.revision
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut state = self.store.state.lock();
        let count = state.leases.entry(self.revision).or_insert(1);
        *count -= 1;
        if *count > 0 {
            return;
        }
        state.leases.remove(&self.revision);
        if state.catalog.may_need(self.revision) {
            return;
        }
        // Moving is quick and safe under the lock; deleting gigabytes is left to a thread.
        let bin = self.store.scratch().ok();
        for part in [TERRAINS, TABLES] {
            let path = self.store.path(part, self.revision);
            if bin.as_ref().is_none_or(|bin| disk::rename(&path, &bin.path().join(part)).is_err()) {
                disk::remove(&path);
            }
        }
        // If no thread can start, dropping the closure empties the bin here.
        let _ = std::thread::Builder::new().spawn(move || drop(bin));
    }
}
