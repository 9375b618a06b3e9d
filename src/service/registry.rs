//! Which revision each name stands for, and the changes to that.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::{Mutex, RwLock};
use tracing::{error, info, warn};

use super::hosted::{self, Hosted, Resources, Wait};
use super::workers::blocking;
use crate::store::{Lease, Store, StoreError};
use baton_api as api;
use baton_terrain::control::Progress;
use baton_terrain::{Quoted, Revision, Terrain};

const RETRY_EVERY: Duration = Duration::from_secs(1);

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
    #[error("the stored map of terrain {} cannot be read now ({cause}); the daemon keeps trying", Quoted(.name))]
    Unreadable { name: String, cause: String },
    #[error("cannot store the change, and nothing was changed: {0}")]
    Store(StoreError),
    #[error(
        "cannot store the change, nor undo it: {0}; it is not served, but may be after a restart, so repeat it"
    )]
    Unsettled(StoreError),
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        if matches!(error, StoreError::Unsettled(_)) { Self::Unsettled(error) } else { Self::Store(error) }
    }
}

#[derive(Debug, Clone)]
enum Entry {
    Ready(Arc<Hosted>),
    /// The lease keeps the files until the name is put again or deleted.
    Unread {
        lease: Arc<Lease>,
        error: Arc<StoreError>,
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
            let entry = self.read(&name, Arc::new(Lease::new(&self.store, revision)));
            if let Entry::Unread { error, .. } = &entry
                && !error.is_damage()
            {
                warn!(terrain = ?name, %revision, cause = %error, "cannot read the stored map now; trying again");
            }
            self.set(&name, Some(entry));
        }
    }

    fn read(&self, name: &str, lease: Arc<Lease>) -> Entry {
        let revision = lease.revision();
        match lease.read_terrain() {
            Ok(terrain) => Entry::Ready(self.host(terrain, revision)),
            Err(error) => {
                if error.is_damage() {
                    error!(terrain = ?name, %revision, cause = %error, "the stored map is damaged; add it again or restore a backup");
                }
                Entry::Unread { lease, error: Arc::new(error) }
            }
        }
    }

    /// Ends when no map is left that a passing fault kept from being read.
    pub async fn retry_unreadable(self: Arc<Self>) {
        while !self.unreadable().is_empty() {
            tokio::time::sleep(RETRY_EVERY).await;
            let registry = Arc::clone(&self);
            let retry = move || {
                let _committing = registry.committing.lock();
                for (name, lease) in registry.unreadable() {
                    registry.set(&name, Some(registry.read(&name, lease)));
                }
            };
            let _ = blocking(retry).await;
        }
    }

    fn unreadable(&self) -> Vec<(String, Arc<Lease>)> {
        let waiting = |(name, entry): (&String, &Entry)| match entry {
            Entry::Unread { lease, error } if !error.is_damage() => Some((name.clone(), Arc::clone(lease))),
            _ => None,
        };
        self.entries.read().iter().filter_map(waiting).collect()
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
        if unchanged {
            self.store.settle()?;
        } else {
            let upload = Upload {
                name: name.to_owned(),
                revision: hosted.revision.clone(),
                progress: Arc::downgrade(progress),
            };
            self.live_uploads().push(upload);
            hosted.store(progress)?;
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
            self.store.settle()?;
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
            Some(Entry::Unread { error, .. }) => {
                let (name, cause) = (name.to_owned(), error.to_string());
                Err(if error.is_damage() {
                    Refusal::Damaged { name, cause }
                } else {
                    Refusal::Unreadable { name, cause }
                })
            }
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
            Some(Entry::Unread { lease, error }) => {
                let state = if error.is_damage() {
                    api::TerrainState::Damaged
                } else {
                    api::TerrainState::Unreadable
                };
                bare(state, lease.revision().to_string())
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
