//! One terrain's time tables, made when they are first needed and kept within the memory budget.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};
use smallvec::SmallVec;

use super::TimeTable;
use super::hierarchy::Skeleton;
use crate::memory::{Held, Memory, Slot};
use baton_terrain::control::Progress;
use baton_terrain::travel::{Ends, Network, Vehicle, lower};
use baton_terrain::{Link, Load, VehicleType};

/// Past these, a table costs more than the searches that it saves.
const MOST_VERTICES: usize = 100_000;
const MOST_TABLE_BYTES: u64 = 512 << 20;
const MOST_TABLES: usize = 256;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Key {
    vehicles: SmallVec<[(VehicleType, u64); 4]>,
    load: Option<Load>,
    closed: Vec<Ends>,
}

#[derive(Debug)]
pub struct Atlas {
    memory: Arc<Memory>,
    skeleton: Shelf<Skeleton>,
    /// The terrain has no small separators, or its tables could never fit.
    is_hopeless: AtomicBool,
    tables: RwLock<HashMap<Key, Arc<Shelf<TimeTable>>>>,
}

/// A slot whose value is made by one thread at a time, so that nothing is made twice.
#[derive(Debug)]
struct Shelf<T> {
    slot: Arc<Slot<T>>,
    making: Mutex<()>,
}

impl<T: Debug + Send + Sync + 'static> Shelf<T> {
    fn new(memory: &Memory) -> Self {
        Self { slot: memory.new_slot(), making: Mutex::default() }
    }

    fn get_or(&self, make: impl FnOnce() -> Option<Arc<Held<T>>>) -> Option<Arc<Held<T>>> {
        self.slot.get().or_else(|| {
            let _making = self.making.lock();
            self.slot.get().or_else(|| make().inspect(|made| self.slot.fill(made)))
        })
    }
}

impl Atlas {
    pub fn new(memory: &Arc<Memory>) -> Self {
        let (is_hopeless, tables) = Default::default();
        Self { memory: Arc::clone(memory), skeleton: Shelf::new(memory), is_hopeless, tables }
    }

    pub fn memory(&self) -> &Arc<Memory> {
        &self.memory
    }

    /// The times of whichever of `vehicles` is best on each lane. `None` if the terrain does not suit such
    /// tables, if there is no room, or if the work is cancelled.
    pub fn table(
        &self,
        network: Network,
        vehicles: &[Vehicle],
        load: Option<Load>,
    ) -> Option<Arc<Held<TimeTable>>> {
        let terrain = network.terrain;
        if terrain.vertex_count() > MOST_VERTICES || self.is_hopeless.load(Relaxed) {
            return None;
        }
        let key = Key {
            vehicles: vehicles.iter().map(|vehicle| vehicle.key()).collect(),
            load: load.filter(|_| terrain.traits().has_load_rules),
            closed: network.closed.to_vec(),
        };
        let known = self.tables.read().get(&key).and_then(|shelf| shelf.slot.get());
        let cost = |link: &Link, ends| {
            let times = vehicles.iter().map(|&vehicle| network.profile(vehicle, load).time(link, ends));
            times.fold(f64::INFINITY, lower)
        };
        known.or_else(|| self.shelf_for(key).get_or(|| self.make(network, cost)))
    }

    fn make(&self, network: Network, cost: impl Fn(&Link, Ends) -> f64) -> Option<Arc<Held<TimeTable>>> {
        let progress = Progress::under(network.cancel);
        let skeleton = self.skeleton.get_or(|| self.make_skeleton(network, &progress))?;
        let room = self.memory.try_room(TimeTable::most_bytes(&skeleton))?;
        Some(room.holding(TimeTable::new(network.terrain, &skeleton, cost, &progress).ok()?))
    }

    fn make_skeleton(&self, network: Network, progress: &Progress) -> Option<Arc<Held<Skeleton>>> {
        let size = network.terrain.vertex_count() as u64;
        let most_bytes = MOST_TABLE_BYTES.min(self.memory.budget() / 4);
        // No table is smaller than a few blocks a vertex.
        let is_tried = 256 * size <= most_bytes && !self.is_hopeless.load(Relaxed);
        let triangles = Skeleton::usual_triangles(size).max(1 << 24);
        let skeleton =
            if is_tried { Skeleton::new(network.terrain, triangles, progress).ok()? } else { None };
        let skeleton = skeleton.filter(|skeleton| TimeTable::most_bytes(skeleton) <= most_bytes);
        self.is_hopeless.store(skeleton.is_none(), Relaxed);
        let skeleton = skeleton?;
        Some(self.memory.try_room(skeleton.bytes())?.holding(skeleton))
    }

    fn shelf_for(&self, key: Key) -> Arc<Shelf<TimeTable>> {
        let mut tables = self.tables.write();
        if tables.len() >= MOST_TABLES && !tables.contains_key(&key) {
            let oldest = tables.iter().min_by_key(|(_, shelf)| shelf.slot.last_used());
            oldest.map(|(key, _)| key.clone()).and_then(|key| tables.remove(&key));
        }
        Arc::clone(tables.entry(key).or_insert_with(|| Arc::new(Shelf::new(&self.memory))))
    }
}
