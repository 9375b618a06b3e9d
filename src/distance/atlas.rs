//! One terrain's time tables, made when they are first needed and kept within the memory budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};
use smallvec::SmallVec;

use super::TimeTable;
use super::hierarchy::Skeleton;
use crate::control::Progress;
use crate::memory::{Held, Memory, Slot};
use crate::terrain::{Link, Load, VehicleType};
use crate::travel::{Ends, Network, Vehicle, lower};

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
    skeleton: Arc<Slot<Skeleton>>,
    /// The terrain has no small separators, or its tables could never fit.
    is_hopeless: AtomicBool,
    tables: RwLock<HashMap<Key, Arc<Slot<TimeTable>>>>,
    /// Held while anything is made, so that nothing is made twice.
    making: Mutex<()>,
}

impl Atlas {
    pub fn new(memory: &Arc<Memory>) -> Self {
        let (is_hopeless, tables, making) = Default::default();
        Self { memory: Arc::clone(memory), skeleton: memory.new_slot(), is_hopeless, tables, making }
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
        let known = || self.tables.read().get(&key)?.get();
        known().or_else(|| {
            let _making = self.making.lock();
            known().or_else(|| {
                let cost = |link: &Link, ends| {
                    let times =
                        vehicles.iter().map(|&vehicle| network.profile(vehicle, load).time(link, ends));
                    times.fold(f64::INFINITY, lower)
                };
                self.make(network, cost).inspect(|table| self.keep(key.clone(), table))
            })
        })
    }

    fn make(&self, network: Network, cost: impl Fn(&Link, Ends) -> f64) -> Option<Arc<Held<TimeTable>>> {
        let progress = Progress::under(network.cancel);
        let skeleton = self.skeleton.get().or_else(|| self.make_skeleton(network, &progress))?;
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
            .inspect(|held| self.skeleton.fill(held))
    }

    fn keep(&self, key: Key, table: &Arc<Held<TimeTable>>) {
        let slot = self.memory.new_slot();
        slot.fill(table);
        let mut tables = self.tables.write();
        if tables.len() >= MOST_TABLES {
            let oldest = tables.iter().min_by_key(|(_, slot)| slot.last_used()).map(|(key, _)| key.clone());
            oldest.and_then(|key| tables.remove(&key));
        }
        tables.insert(key, slot);
    }
}
