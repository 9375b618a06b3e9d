//! One revision while the daemon runs: its terrain, always in memory, and its table, which comes and goes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tracing::{info, warn};

use super::metrics::Metrics;
use crate::store::{Lease, StoreError, TableInfo};
use baton_api::{self as api, parts};
use baton_routing::distance::{Atlas, Blueprint, Budgets, PrepareError, Table, TableKind};
use baton_routing::memory::{Held, Memory, Slot};
use baton_terrain::Terrain;
use baton_terrain::control::{Cancel, Cancelled, Progress};

/// How long `auto` waits for memory before it plans without the table.
const PATIENCE: Duration = Duration::from_millis(100);

/// After a passing fault, the disk is left alone for at least this long.
const LEAST_REST: Duration = Duration::from_secs(1);

/// How long a request waits for a table that is not in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    /// For a lone scenario a few searches are quicker than a load.
    No,
    ForLoad,
    ForRebuild,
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
    /// Not computed yet, lost, or not readable just now.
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
    is_table_damaged: AtomicBool,
    rests_until: Mutex<Instant>,
}

impl Hosted {
    pub fn new(terrain: Terrain, lease: Lease, resources: Arc<Resources>) -> Self {
        let stored = usable_table(&lease, &terrain, resources.budgets).ok().flatten();
        Self {
            revision: lease.revision().to_string(),
            report: parts::report(&terrain),
            state: Mutex::new(stored.map_or(TableState::Missing, TableState::Stored)),
            atlas: Atlas::new(&resources.memory),
            slot: resources.memory.new_slot(),
            loading: Mutex::default(),
            writing: Mutex::default(),
            is_table_damaged: AtomicBool::new(false),
            rests_until: Mutex::new(Instant::now()),
            terrain: Arc::new(terrain),
            lease,
            resources,
        }
    }

    /// Writes the terrain unless a sound copy is there, and its table if it needs one.
    pub fn store(&self, progress: &Progress) -> Result<(), StoreError> {
        let _writing = self.lock_for_writing(&progress.cancel)?;
        if self.lease.read_terrain().is_err() {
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
        if !self.is_table_damaged.load(Relaxed)
            && let Some(stored) = usable_table(&self.lease, &self.terrain, *budgets)?
        {
            *self.state.lock() = TableState::Stored(stored);
            return Ok(());
        }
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
        self.is_table_damaged.store(false, Relaxed);
        *self.state.lock() = TableState::Stored(stored);
        metrics.preprocessing.observe(started.elapsed().as_secs_f64());
        let stored_in = started.elapsed() - computed_in;
        info!(revision = self.revision, kind = ?stored.kind, stored.bytes, ?computed_in, ?stored_in, "computed the table");
        Ok(())
    }

    /// Starts computing a missing table, without waiting for it.
    pub fn rebuild_if_missing(self: &Arc<Self>) {
        let mut state = self.state.lock();
        if !matches!(*state, TableState::Missing) || self.is_resting() {
            return;
        }
        let (hosted, progress) = (Arc::clone(self), Arc::new(Progress::default()));
        *state = TableState::Rebuilding(Arc::clone(&progress));
        tokio::task::spawn_blocking(move || {
            let (_writing, started) = (hosted.writing.lock(), Instant::now());
            if let Err(error) = hosted.compute_table(&progress, IfUnwritable::KeepInMemory) {
                warn!(revision = hosted.revision, %error, "cannot rebuild the table now; scenarios will search the lanes");
                hosted.rest_after(started);
                *hosted.state.lock() = TableState::Missing;
            }
        });
    }

    /// The table, if there is one and it comes within `wait`. A load or a rebuild is started either way.
    pub async fn table(self: &Arc<Self>, wait: Wait) -> Option<Arc<Held<Table>>> {
        loop {
            if let Some(loaded) = self.slot.get() {
                return Some(loaded);
            }
            if self.is_resting() {
                return None;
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
        self.stored_bytes().filter(|_| !self.is_resting())?;
        let room = self.resources.memory.make_room(bytes, || asked.elapsed() > PATIENCE)?;
        match self.lease.read_table(&self.terrain) {
            Ok(table) => {
                self.slot.fill(&room.holding(table));
                self.resources.metrics.table_loads.inc();
                info!(revision = self.revision, bytes, took = ?asked.elapsed(), "loaded the stored table");
                Some(())
            }
            Err(error) if !error.is_damage() => {
                warn!(revision = self.revision, %error, "cannot read the stored table now; scenarios will search the lanes");
                self.rest_after(asked);
                None
            }
            Err(error) => {
                warn!(revision = self.revision, %error, "the stored table is damaged; rebuilding it");
                self.is_table_damaged.store(true, Relaxed);
                *self.state.lock() = TableState::Missing;
                self.rebuild_if_missing();
                None
            }
        }
    }

    /// Keeps failed tries to a tenth of the time.
    fn rest_after(&self, started: Instant) {
        *self.rests_until.lock() = Instant::now() + LEAST_REST.max(10 * started.elapsed());
    }

    fn is_resting(&self) -> bool {
        Instant::now() < *self.rests_until.lock()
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

/// The stored table, unless it is missing or damaged, or the budgets have changed against it.
fn usable_table(lease: &Lease, terrain: &Terrain, budgets: Budgets) -> Result<Option<TableInfo>, StoreError> {
    let matrix_fits = Budgets::matrix_bytes(terrain) <= budgets.matrix;
    let suits = |stored: &TableInfo| match stored.kind {
        TableKind::Matrix => matrix_fits,
        TableKind::Index => !matrix_fits && stored.bytes <= budgets.index,
    };
    match lease.table_info() {
        Err(error) if !error.is_damage() => Err(error),
        stored => Ok(stored.ok().filter(suits)),
    }
}

pub fn preparation(revision: &str, progress: &Progress) -> api::Preparation {
    let (stage, fraction) = progress.read();
    api::Preparation { revision: revision.to_owned(), stage: stage.name().to_owned(), fraction }
}
