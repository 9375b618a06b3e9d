//! One revision while the daemon runs: its terrain, always in memory, and its table, which comes and goes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tracing::{info, warn};

use super::metrics::Metrics;
use crate::api::{self, parts};
use crate::control::{Cancel, Cancelled, Progress};
use crate::distance::{Atlas, Blueprint, Budgets, PrepareError, Table, TableKind};
use crate::memory::{Held, Memory, Slot};
use crate::store::{Lease, StoreError, TableInfo};
use crate::terrain::Terrain;

/// How long `auto` waits for memory before it plans without the table.
const PATIENCE: Duration = Duration::from_millis(100);

/// How long a request waits for a table that is not in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    /// For a lone scenario a few searches are quicker than a load.
    No,
    ForLoad,
    ForRebuild,
}

/// What is known of a revision's map on disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StoredCopy {
    Trusted,
    Suspect,
}

/// What becomes of a table that cannot be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum IfUnwritable {
    Fail,
    KeepInMemory,
}

/// What all revisions share.
#[derive(Debug)]
pub struct Resources {
    pub budgets: Budgets,
    pub memory: Arc<Memory>,
    pub metrics: Arc<Metrics>,
}

#[derive(Debug, Clone)]
enum TableState {
    /// Not computed yet, or lost.
    Missing,
    Rebuilding(Arc<Progress>),
    Stored(TableInfo),
    /// No table fits the budgets.
    Without,
}

#[derive(Debug)]
pub struct Hosted {
    pub revision: String,
    pub terrain: Arc<Terrain>,
    pub atlas: Atlas,
    pub lease: Lease,
    report: api::Report,
    resources: Arc<Resources>,
    state: Mutex<TableState>,
    slot: Arc<Slot<Table>>,
    loading: Mutex<()>,
    /// Held while the revision's files are written.
    writing: Mutex<()>,
}

impl Hosted {
    pub fn new(terrain: Terrain, lease: Lease, resources: Arc<Resources>) -> Self {
        let Budgets { matrix, index } = resources.budgets;
        let matrix_fits = Budgets::matrix_bytes(&terrain) <= matrix;
        // Budgets may have changed since the table was stored.
        let suits = |stored: &TableInfo| match stored.kind {
            TableKind::Matrix => matrix_fits,
            TableKind::Index => !matrix_fits && stored.bytes <= index,
        };
        Self {
            revision: lease.revision().to_string(),
            report: parts::report(&terrain),
            state: Mutex::new(
                lease.table_info().ok().filter(suits).map_or(TableState::Missing, TableState::Stored),
            ),
            atlas: Atlas::new(&resources.memory),
            slot: resources.memory.new_slot(),
            loading: Mutex::default(),
            writing: Mutex::default(),
            terrain: Arc::new(terrain),
            lease,
            resources,
        }
    }

    /// Writes the terrain unless a sound copy is there, and its table if it needs one.
    pub fn store(&self, copy: StoredCopy, progress: &Progress) -> Result<(), StoreError> {
        let _writing = self.lock_for_writing(&progress.cancel)?;
        if copy == StoredCopy::Suspect || !self.lease.has_terrain() {
            self.lease.write_terrain(&self.terrain)?;
        }
        self.compute_table(progress, IfUnwritable::Fail)
    }

    fn lock_for_writing(&self, cancel: &Cancel) -> Result<parking_lot::MutexGuard<'_, ()>, Cancelled> {
        loop {
            cancel.check()?;
            if let Some(guard) = self.writing.try_lock_for(Duration::from_millis(20)) {
                return Ok(guard);
            }
        }
    }

    fn compute_table(&self, progress: &Progress, if_unwritable: IfUnwritable) -> Result<(), StoreError> {
        if matches!(*self.state.lock(), TableState::Stored(_) | TableState::Without) {
            return Ok(());
        }
        let (started, Resources { budgets, memory, metrics }) = (Instant::now(), &*self.resources);
        self.lease.remove_table();
        let Some(blueprint) = Blueprint::new(&self.terrain, *budgets, progress)? else {
            info!(revision = self.revision, "no table fits the budgets; scenarios will search the lanes");
            *self.state.lock() = TableState::Without;
            return Ok(());
        };
        let room =
            memory.make_room(blueprint.bytes(), || progress.cancel.check().is_err()).ok_or(Cancelled)?;
        let loaded = room.holding(blueprint.build(progress).map_err(|error| match error {
            PrepareError::Cancelled(cancelled) => StoreError::from(cancelled),
            PrepareError::Memory(error) => StoreError::from(error),
        })?);
        let computed_in = started.elapsed();
        match self.lease.write_table(&self.terrain, &loaded, progress) {
            Err(StoreError::Io(error)) if if_unwritable == IfUnwritable::KeepInMemory => {
                warn!(revision = self.revision, %error, "cannot store the table")
            }
            written => written?,
        }
        let stored = TableInfo { kind: loaded.kind(), bytes: loaded.bytes() };
        self.slot.fill(&loaded);
        *self.state.lock() = TableState::Stored(stored);
        metrics.preprocessing.observe(started.elapsed().as_secs_f64());
        let stored_in = started.elapsed() - computed_in;
        info!(revision = self.revision, kind = ?stored.kind, stored.bytes, ?computed_in, ?stored_in, "computed the table");
        Ok(())
    }

    /// Starts computing a missing table, without waiting for it.
    pub fn rebuild_if_missing(self: &Arc<Self>) {
        let mut state = self.state.lock();
        if !matches!(*state, TableState::Missing) {
            return;
        }
        let (hosted, progress) = (Arc::clone(self), Arc::new(Progress::default()));
        *state = TableState::Rebuilding(Arc::clone(&progress));
        tokio::task::spawn_blocking(move || {
            let _writing = hosted.writing.lock();
            if let Err(error) = hosted.compute_table(&progress, IfUnwritable::KeepInMemory) {
                warn!(revision = hosted.revision, %error, "cannot rebuild the table; scenarios will search the lanes");
                *hosted.state.lock() = TableState::Without;
            }
        });
    }

    /// The table, if there is one and it comes within `wait`. A load or a rebuild is started either way.
    pub async fn table(self: &Arc<Self>, wait: Wait) -> Option<Arc<Held<Table>>> {
        loop {
            if let Some(loaded) = self.slot.get() {
                return Some(loaded);
            }
            let state = self.state.lock().clone();
            match state {
                TableState::Without => return None,
                TableState::Stored(stored) => {
                    // Searches round as the matrix does, and as the index does only on whole lengths.
                    let searches_agree =
                        stored.kind == TableKind::Matrix || self.terrain.traits().whole_lengths;
                    let goes_ahead = wait == Wait::No && searches_agree;
                    if goes_ahead && self.loading.is_locked() {
                        return None;
                    }
                    let hosted = Arc::clone(self);
                    // The table is fetched from its slot, since a stalled stream would keep a task's result alive.
                    let load = tokio::task::spawn_blocking(move || hosted.load(stored.bytes).is_some());
                    if goes_ahead {
                        return None;
                    }
                    if load.await.ok()? {
                        continue;
                    }
                }
                TableState::Missing | TableState::Rebuilding(_) => {}
            }
            self.rebuild_if_missing();
            if wait != Wait::ForRebuild {
                return None;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    fn load(self: &Arc<Self>, bytes: u64) -> Option<()> {
        let asked = Instant::now();
        let _loading = self.loading.lock();
        if self.slot.last_used().is_some() {
            return Some(());
        }
        self.stored_bytes()?;
        let room = self.resources.memory.make_room(bytes, || asked.elapsed() > PATIENCE)?;
        match self.lease.read_table(&self.terrain) {
            Ok(table) => {
                self.slot.fill(&room.holding(table));
                self.resources.metrics.table_loads.inc();
                info!(revision = self.revision, bytes, took = ?asked.elapsed(), "loaded the stored table");
                Some(())
            }
            Err(error) => {
                warn!(revision = self.revision, %error, "the stored table is damaged; rebuilding it");
                *self.state.lock() = TableState::Missing;
                self.rebuild_if_missing();
                None
            }
        }
    }

    pub fn stored_bytes(&self) -> Option<u64> {
        if let TableState::Stored(stored) = *self.state.lock() { Some(stored.bytes) } else { None }
    }

    pub fn info(&self, name: &str) -> api::TerrainInfo {
        let mut info = api::TerrainInfo {
            name: name.to_owned(),
            table_loaded: self.slot.last_used().is_some(),
            state: api::TerrainState::Ready.into(),
            ..parts::describe(&self.terrain, self.revision.clone(), self.report.clone())
        };
        match &*self.state.lock() {
            TableState::Without => {}
            TableState::Missing => info.set_state(api::TerrainState::Rebuilding),
            TableState::Rebuilding(progress) => {
                info.set_state(api::TerrainState::Rebuilding);
                info.preparation = Some(preparation(&self.revision, progress));
            }
            TableState::Stored(TableInfo { kind, bytes }) => {
                info.set_table_kind(if *kind == TableKind::Matrix {
                    api::TableKind::Matrix
                } else {
                    api::TableKind::Index
                });
                info.table_bytes = *bytes;
            }
        }
        info
    }
}

pub fn preparation(revision: &str, progress: &Progress) -> api::Preparation {
    let (stage, fraction) = progress.read();
    api::Preparation { revision: revision.to_owned(), stage: stage.name().to_owned(), fraction }
}
