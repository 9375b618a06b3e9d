//! Which site each name stands for, and the changes to that.

use std::collections::{BTreeMap, HashMap};
use std::io::ErrorKind;
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, RwLock};
use tonic::Status;
use tracing::{error, info};

use super::site::{self, Resources, Site, Wait};
use crate::api;
use crate::control::Progress;
use crate::store::{Lease, Store, StoreError};
use crate::terrain::{Quoted, Revision, Terrain};

#[derive(Debug, Clone)]
enum Entry {
    Ready(Arc<Site>),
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
    /// Every revision in use, so that names and uploads with the same content share one site.
    sites: Mutex<HashMap<Revision, Weak<Site>>>,
    uploads: Mutex<Vec<Upload>>,
    /// Held from a change on disk to the same change in `entries`, so that the two agree on the order.
    committing: Mutex<()>,
}

impl Registry {
    pub fn new(store: Arc<Store>, resources: Resources) -> Self {
        let (entries, sites, uploads, committing) = Default::default();
        Self { store, resources: Arc::new(resources), entries, sites, uploads, committing }
    }

    /// Reads every stored map. Blocks.
    pub fn read_stored(&self) {
        for (name, revision) in self.store.names() {
            let lease = Lease::new(&self.store, revision);
            let entry = match lease.read_terrain() {
                Ok(terrain) => Entry::Ready(self.site_for(terrain, revision)),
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
        let sites: Vec<_> = self.sites.lock().values().filter_map(Weak::upgrade).collect();
        for site in sites {
            site.rebuild_if_missing();
            if let Some(left) = site.stored_bytes().and_then(|bytes| budget.checked_sub(bytes)) {
                budget = left;
                site.table(Wait::ForLoad).await;
            }
        }
    }

    fn site_for(&self, terrain: Terrain, revision: Revision) -> Arc<Site> {
        let mut sites = self.sites.lock();
        sites.retain(|_, site| site.strong_count() > 0);
        sites.get(&revision).and_then(Weak::upgrade).unwrap_or_else(|| {
            let site =
                Arc::new(Site::new(terrain, Lease::new(&self.store, revision), Arc::clone(&self.resources)));
            sites.insert(revision, Arc::downgrade(&site));
            site
        })
    }

    /// Stores and preprocesses a terrain, then switches the name to it. Blocks.
    pub fn put(
        &self,
        name: &str,
        terrain: Terrain,
        progress: &Arc<Progress>,
    ) -> Result<api::PutResponse, Status> {
        let revision = terrain.revision();
        let site = self.site_for(terrain, revision);
        let unchanged = self.pin(name, &site.revision).is_ok();
        if !unchanged {
            let upload = Upload {
                name: name.to_owned(),
                revision: site.revision.clone(),
                progress: Arc::downgrade(progress),
            };
            self.live_uploads().push(upload);
            let is_damaged =
                |entry: &Entry| matches!(entry, Entry::Damaged { lease, .. } if lease.revision() == revision);
            let is_suspect = self.entries.read().values().any(is_damaged);
            site.store(is_suspect, progress).map_err(status)?;
            let _committing = self.committing.lock();
            progress.cancel.check().map_err(|cancelled| status(cancelled.into()))?;
            self.store.commit(name, Some(&site.lease)).map_err(status)?;
            self.set(name, Some(Entry::Ready(Arc::clone(&site))));
            self.live_uploads().retain(|upload| upload.progress.as_ptr() != Arc::as_ptr(progress));
            info!(terrain = ?name, %revision, "stored");
        }
        Ok(api::PutResponse { terrain: Some(site.info(name)), unchanged })
    }

    /// Blocks.
    pub fn delete(&self, name: &str) -> Result<(), Status> {
        let _committing = self.committing.lock();
        if !self.entries.read().contains_key(name) {
            return Err(not_found(name));
        }
        self.store.commit(name, None).map_err(status)?;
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
        // Freeing a site takes a while, and nobody should wait for that.
        drop(entries);
        drop(previous);
    }

    /// The name's current site, which must be `revision` unless that is empty.
    pub fn pin(&self, name: &str, revision: &str) -> Result<Arc<Site>, Status> {
        let entry = self.entries.read().get(name).cloned();
        let quoted = Quoted(name);
        match entry {
            Some(Entry::Ready(site)) if revision.is_empty() || revision == site.revision => Ok(site),
            Some(Entry::Ready(site)) => Err(Status::failed_precondition(format!(
                "terrain {quoted} is at revision {}, not {}",
                site.revision,
                Quoted(revision)
            ))),
            Some(Entry::Damaged { cause, .. }) => Err(Status::data_loss(format!(
                "the stored map of terrain {quoted} is damaged ({cause}); add it again or restore a backup"
            ))),
            None if self.preparation(name).is_some() => {
                Err(Status::unavailable(format!("terrain {quoted} is still being prepared")))
            }
            None => Err(not_found(name)),
        }
    }

    pub fn info(&self, name: &str) -> Result<api::TerrainInfo, Status> {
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
            Some(Entry::Ready(site)) => site.info(name),
            Some(Entry::Damaged { lease, .. }) => {
                bare(api::TerrainState::Damaged, lease.revision().to_string())
            }
            None if preparation.is_some() => bare(api::TerrainState::Preparing, String::new()),
            None => return Err(not_found(name)),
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
        upload.progress.upgrade().map(|progress| site::preparation(&upload.revision, &progress))
    }

    fn live_uploads(&self) -> parking_lot::MutexGuard<'_, Vec<Upload>> {
        let mut uploads = self.uploads.lock();
        uploads.retain(|upload| upload.progress.strong_count() > 0);
        uploads
    }
}

fn not_found(name: &str) -> Status {
    Status::not_found(format!("unknown terrain {}", Quoted(name)))
}

fn status(error: StoreError) -> Status {
    use ErrorKind::{FileTooLarge, OutOfMemory, QuotaExceeded, StorageFull};
    let message = format!("cannot store the change, and nothing was changed: {error}");
    match error {
        StoreError::Cancelled(_) => Status::cancelled(message),
        StoreError::Io(error)
            if matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge | OutOfMemory) =>
        {
            Status::resource_exhausted(message)
        }
        _ => Status::internal(message),
    }
}
