//! Which revision each name stands for, and the changes to that.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, RwLock};
use tracing::{error, info};

use super::hosted::{self, Hosted, Resources, StoredCopy, Wait};
use crate::api;
use crate::control::Progress;
use crate::store::{Lease, Store, StoreError};
use crate::terrain::{Quoted, Revision, Terrain};

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("unknown terrain {}", Quoted(.0))]
    Unknown(String),
    #[error("terrain {} is still being prepared", Quoted(.0))]
    Preparing(String),
    #[error("terrain {} is at revision {current}, not {}", Quoted(.name), Quoted(.demanded))]
    OtherRevision { name: String, current: String, demanded: String },
    #[error("the stored map of terrain {} is damaged ({cause}); add it again or restore a backup", Quoted(.name))]
    Damaged { name: String, cause: String },
    #[error("cannot store the change, and nothing was changed: {0}")]
    Store(#[from] StoreError),
}

#[derive(Debug, Clone)]
enum Entry {
    Ready(Arc<Hosted>),
    /// The lease keeps the files until the name is put again or deleted.
    Damaged {
        lease: Arc<Lease>,
        cause: String,
    },
}

#[derive(Debug)]
struct Upload {
    name: String,
    revision: String,
    /// Dead once the upload has ended, however it did.
    progress: Weak<Progress>,
}

#[derive(Debug)]
pub struct Registry {
    store: Arc<Store>,
    resources: Arc<Resources>,
    entries: RwLock<BTreeMap<String, Entry>>,
    /// Every revision in use, so that names and uploads with the same content share one.
    revisions: Mutex<HashMap<Revision, Weak<Hosted>>>,
    uploads: Mutex<Vec<Upload>>,
    /// Held from a change on disk to the same change in `entries`, so that the two agree on the order.
    committing: Mutex<()>,
}

impl Registry {
    pub fn new(store: Arc<Store>, resources: Resources) -> Self {
        let (entries, revisions, uploads, committing) = Default::default();
        Self { store, resources: Arc::new(resources), entries, revisions, uploads, committing }
    }

    /// Reads every stored map. Blocks.
    pub fn read_stored(&self) {
        for (name, revision) in self.store.names() {
            let lease = Lease::new(&self.store, revision);
            let entry = match lease.read_terrain() {
                Ok(terrain) => Entry::Ready(self.host(terrain, revision)),
                Err(cause) => {
                    error!(terrain = ?name, %revision, %cause, "the stored map is damaged; add it again or restore a backup");
                    Entry::Damaged { lease: Arc::new(lease), cause: cause.to_string() }
                }
            };
            self.set(&name, Some(entry));
        }
    }

    /// Loads stored tables as far as `budget` goes, and starts rebuilding lost ones.
    pub async fn warm_up(self: Arc<Self>, mut budget: u64) {
        let revisions: Vec<_> = self.revisions.lock().values().filter_map(Weak::upgrade).collect();
        for hosted in revisions {
            hosted.rebuild_if_missing();
            if let Some(left) = hosted.stored_bytes().and_then(|bytes| budget.checked_sub(bytes)) {
                budget = left;
                hosted.table(Wait::ForLoad).await;
            }
        }
    }

    fn host(&self, terrain: Terrain, revision: Revision) -> Arc<Hosted> {
        let mut revisions = self.revisions.lock();
        revisions.retain(|_, hosted| hosted.strong_count() > 0);
        revisions.get(&revision).and_then(Weak::upgrade).unwrap_or_else(|| {
            let hosted = Arc::new(Hosted::new(
                terrain,
                Lease::new(&self.store, revision),
                Arc::clone(&self.resources),
            ));
            revisions.insert(revision, Arc::downgrade(&hosted));
            hosted
        })
    }

    /// Stores and preprocesses a terrain, then switches the name to it. Blocks.
    pub fn put(
        &self,
        name: &str,
        terrain: Terrain,
        progress: &Arc<Progress>,
    ) -> Result<api::PutResponse, Refusal> {
        let revision = terrain.revision();
        let hosted = self.host(terrain, revision);
        let unchanged = self.pin(name, &hosted.revision).is_ok();
        if !unchanged {
            let upload = Upload {
                name: name.to_owned(),
                revision: hosted.revision.clone(),
                progress: Arc::downgrade(progress),
            };
            self.live_uploads().push(upload);
            let is_damaged =
                |entry: &Entry| matches!(entry, Entry::Damaged { lease, .. } if lease.revision() == revision);
            let copy = if self.entries.read().values().any(is_damaged) {
                StoredCopy::Suspect
            } else {
                StoredCopy::Trusted
            };
            hosted.store(copy, progress)?;
            let _committing = self.committing.lock();
            progress.cancel.check().map_err(StoreError::from)?;
            self.store.commit(name, Some(&hosted.lease))?;
            self.set(name, Some(Entry::Ready(Arc::clone(&hosted))));
            self.live_uploads().retain(|upload| upload.progress.as_ptr() != Arc::as_ptr(progress));
            info!(terrain = ?name, %revision, "stored");
        }
        Ok(api::PutResponse { terrain: Some(hosted.info(name)), unchanged })
    }

    /// Blocks.
    pub fn delete(&self, name: &str) -> Result<(), Refusal> {
        let _committing = self.committing.lock();
        if !self.entries.read().contains_key(name) {
            return Err(Refusal::Unknown(name.to_owned()));
        }
        self.store.commit(name, None)?;
        self.set(name, None);
        info!(terrain = ?name, "removed");
        Ok(())
    }

    fn set(&self, name: &str, entry: Option<Entry>) {
        let mut entries = self.entries.write();
        let previous = match entry {
            Some(entry) => entries.insert(name.to_owned(), entry),
            None => entries.remove(name),
        };
        self.resources.metrics.terrains.set(entries.len() as i64);
        // Freeing a revision takes a while, and nobody should wait for that.
        drop(entries);
        drop(previous);
    }

    /// The name's current revision, which must be `revision` unless that is empty.
    pub fn pin(&self, name: &str, revision: &str) -> Result<Arc<Hosted>, Refusal> {
        let entry = self.entries.read().get(name).cloned();
        match entry {
            Some(Entry::Ready(hosted)) if revision.is_empty() || revision == hosted.revision => Ok(hosted),
            Some(Entry::Ready(hosted)) => Err(Refusal::OtherRevision {
                name: name.to_owned(),
                current: hosted.revision.clone(),
                demanded: revision.to_owned(),
            }),
            Some(Entry::Damaged { cause, .. }) => Err(Refusal::Damaged { name: name.to_owned(), cause }),
            None if self.preparation(name).is_some() => Err(Refusal::Preparing(name.to_owned())),
            None => Err(Refusal::Unknown(name.to_owned())),
        }
    }

    pub fn info(&self, name: &str) -> Result<api::TerrainInfo, Refusal> {
        // In this order, an upload that commits in between is seen twice rather than not at all.
        let preparation = self.preparation(name);
        let entry = self.entries.read().get(name).cloned();
        let bare = |state: api::TerrainState, revision| api::TerrainInfo {
            name: name.to_owned(),
            revision,
            state: state.into(),
            ..Default::default()
        };
        let info = match entry {
            Some(Entry::Ready(hosted)) => hosted.info(name),
            Some(Entry::Damaged { lease, .. }) => {
                bare(api::TerrainState::Damaged, lease.revision().to_string())
            }
            None if preparation.is_some() => bare(api::TerrainState::Preparing, String::new()),
            None => return Err(Refusal::Unknown(name.to_owned())),
        };
        Ok(api::TerrainInfo { preparation: preparation.or(info.preparation), ..info })
    }

    pub fn list(&self) -> Vec<api::TerrainInfo> {
        let mut names: Vec<_> = self.live_uploads().iter().map(|upload| upload.name.clone()).collect();
        names.extend(self.entries.read().keys().cloned());
        names.sort_unstable();
        names.dedup();
        names
            .iter()
            .filter_map(|name| Some(api::TerrainInfo { report: None, ..self.info(name).ok()? }))
            .collect()
    }

    fn preparation(&self, name: &str) -> Option<api::Preparation> {
        let uploads = self.live_uploads();
        let upload = uploads.iter().rfind(|upload| upload.name == name)?;
        upload.progress.upgrade().map(|progress| hosted::preparation(&upload.revision, &progress))
    }

    fn live_uploads(&self) -> parking_lot::MutexGuard<'_, Vec<Upload>> {
        let mut uploads = self.uploads.lock();
        uploads.retain(|upload| upload.progress.strong_count() > 0);
        uploads
    }
}
