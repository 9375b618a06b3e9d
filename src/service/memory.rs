//! Keeps loaded tables within `--memory-budget`.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use prometheus_client::metrics::gauge::Gauge;

use crate::distance::Table;

/// A table in memory. Its bytes count until the last request that uses it lets go.
#[derive(Debug)]
pub struct Loaded {
    pub table: Table,
    room: Room,
}

/// Where one revision's table is kept between requests, and when it was last asked for.
#[derive(Debug, Default)]
pub struct Slot(Mutex<Option<(Arc<Loaded>, Instant)>>);

impl Slot {
    pub fn fill(&self, loaded: &Arc<Loaded>) {
        *self.0.lock() = Some((Arc::clone(loaded), Instant::now()));
    }

    pub fn get(&self) -> Option<Arc<Loaded>> {
        let mut content = self.0.lock();
        let (loaded, last_used) = content.as_mut()?;
        *last_used = Instant::now();
        Some(Arc::clone(loaded))
    }

    pub fn is_filled(&self) -> bool {
        self.0.lock().is_some()
    }
}

#[derive(Debug)]
pub struct Memory {
    budget: u64,
    used: Mutex<u64>,
    freed: Condvar,
    slots: Mutex<Vec<Weak<Slot>>>,
    gauge: Gauge,
}

/// A share of the budget, given back when dropped.
#[derive(Debug)]
pub struct Room {
    memory: Arc<Memory>,
    bytes: u64,
}

impl Memory {
    pub fn new(budget: u64, gauge: Gauge) -> Arc<Self> {
        Arc::new(Self { budget, used: Mutex::new(0), freed: Condvar::new(), slots: Mutex::default(), gauge })
    }

    pub fn new_slot(&self) -> Arc<Slot> {
        let (slot, mut slots) = (Arc::default(), self.slots.lock());
        slots.retain(|slot| slot.strong_count() > 0);
        slots.push(Arc::downgrade(&slot));
        slot
    }

    /// Drops the longest idle tables until `bytes` fit, and waits for any that are still in use.
    pub fn make_room(self: &Arc<Self>, bytes: u64, should_give_up: impl Fn() -> bool) -> Option<Room> {
        let mut evicted: Vec<(Weak<Loaded>, u64)> = Vec::new();
        loop {
            evicted.retain(|(loaded, _)| loaded.strong_count() > 0);
            let leaving: u64 = evicted.iter().map(|(_, bytes)| bytes).sum();
            let mut used = self.used.lock();
            if *used + bytes <= self.budget {
                *used += bytes;
                self.gauge.set(*used as i64);
                return Some(Room { memory: Arc::clone(self), bytes });
            }
            let needs_more = *used + bytes > self.budget + leaving;
            // Dropping a table takes this lock.
            drop(used);
            match needs_more.then(|| self.evict_longest_idle()).flatten() {
                Some(loaded) => evicted.push((Arc::downgrade(&loaded), loaded.room.bytes)),
                None if should_give_up() => return None,
                None => drop(self.freed.wait_for(&mut self.used.lock(), Duration::from_millis(5))),
            }
        }
    }

    fn evict_longest_idle(&self) -> Option<Arc<Loaded>> {
        let slots: Vec<_> = self.slots.lock().iter().filter_map(Weak::upgrade).collect();
        let last_uses = slots.iter().filter_map(|slot| Some((slot.0.lock().as_ref()?.1, slot)));
        let (loaded, _) = last_uses.min_by_key(|&(last_used, _)| last_used)?.1.0.lock().take()?;
        tracing::debug!(bytes = loaded.room.bytes, "dropped an idle table");
        Some(loaded)
    }
}

impl Room {
    pub fn holding(self, table: Table) -> Arc<Loaded> {
        Arc::new(Loaded { table, room: self })
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        let mut used = self.memory.used.lock();
        *used -= self.bytes;
        self.memory.gauge.set(*used as i64);
        self.memory.freed.notify_all();
    }
}
