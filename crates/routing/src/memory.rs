//! Keeps tables and working memory within one budget.

use std::fmt::Debug;
use std::ops::Deref;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

/// A value in memory. Its bytes count until the last request that uses it lets go.
#[derive(Debug)]
pub struct Held<T> {
    value: T,
    room: Room,
}

impl<T> Deref for Held<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.value
    }
}

/// Where a value that can be made again is kept between requests, and when it was last asked for.
#[derive(Debug)]
pub struct Slot<T>(Mutex<Option<(Arc<Held<T>>, Instant)>>);

impl<T> Slot<T> {
    pub fn fill(&self, held: &Arc<Held<T>>) {
        *self.0.lock() = Some((Arc::clone(held), Instant::now()));
    }

    pub fn get(&self) -> Option<Arc<Held<T>>> {
        let mut content = self.0.lock();
        let (held, last_used) = content.as_mut()?;
        *last_used = Instant::now();
        Some(Arc::clone(held))
    }

    pub fn last_used(&self) -> Option<Instant> {
        self.0.lock().as_ref().map(|content| content.1)
    }
}

struct Occupant {
    last_used: Instant,
    bytes: u64,
    is_in_use: bool,
}

trait Evictable: Debug + Send + Sync {
    fn occupant(&self) -> Option<Occupant>;

    /// Gives what shows whether the value is still alive.
    fn evict(&self) -> Option<Weak<dyn Debug + Send + Sync>>;
}

impl<T: Debug + Send + Sync + 'static> Evictable for Slot<T> {
    fn occupant(&self) -> Option<Occupant> {
        let content = self.0.lock();
        let (held, last_used) = content.as_ref()?;
        Some(Occupant {
            last_used: *last_used,
            bytes: held.room.bytes,
            is_in_use: Arc::strong_count(held) > 1,
        })
    }

    fn evict(&self) -> Option<Weak<dyn Debug + Send + Sync>> {
        let (held, _) = self.0.lock().take()?;
        tracing::debug!(bytes = held.room.bytes, "dropped an idle table");
        Some(Arc::downgrade(&held) as _)
    }
}

#[derive(Debug)]
pub struct Memory {
    budget: u64,
    used: Mutex<u64>,
    freed: Condvar,
    slots: Mutex<Vec<Weak<dyn Evictable>>>,
}

/// A share of the budget, given back when dropped.
#[derive(Debug)]
pub struct Room {
    memory: Arc<Memory>,
    bytes: u64,
}

impl Memory {
    pub const DEFAULT_BUDGET: u64 = 8 << 30;

    pub fn new(budget: u64) -> Arc<Self> {
        Arc::new(Self { budget, used: Mutex::new(0), freed: Condvar::new(), slots: Mutex::default() })
    }

    pub fn budget(&self) -> u64 {
        self.budget
    }

    pub fn used(&self) -> u64 {
        *self.used.lock()
    }

    /// The part of [`Self::used`] that is kept between requests.
    pub fn kept(&self) -> u64 {
        self.by_idleness().iter().map(|(occupant, _)| occupant.bytes).sum()
    }

    pub fn new_slot<T: Debug + Send + Sync + 'static>(&self) -> Arc<Slot<T>> {
        let (slot, mut slots) = (Arc::new(Slot(Mutex::new(None))), self.slots.lock());
        slots.retain(|slot| slot.strong_count() > 0);
        slots.push(Arc::downgrade(&slot) as _);
        slot
    }

    /// Room at once or not at all. It drops tables that nobody is using, and only if that is enough.
    pub fn try_room(self: &Arc<Self>, bytes: u64) -> Option<Room> {
        self.claim(bytes).ok().or_else(|| {
            let mut idle = self.by_idleness();
            idle.retain(|(occupant, _)| !occupant.is_in_use);
            let freeable: u64 = idle.iter().map(|(occupant, _)| occupant.bytes).sum();
            if self.used().saturating_add(bytes) > self.budget.saturating_add(freeable) {
                return None;
            }
            idle.into_iter().find_map(|(_, slot)| slot.evict().and_then(|_| self.claim(bytes).ok()))
        })
    }

    /// Drops the longest idle tables until `bytes` fit, and waits for any that are still in use.
    pub fn make_room(self: &Arc<Self>, bytes: u64, should_give_up: impl Fn() -> bool) -> Option<Room> {
        if bytes > self.budget {
            return None;
        }
        let mut evicted: Vec<(Weak<dyn Debug + Send + Sync>, u64)> = Vec::new();
        loop {
            evicted.retain(|(held, _)| held.strong_count() > 0);
            let leaving: u64 = evicted.iter().map(|(_, bytes)| bytes).sum();
            let missing = match self.claim(bytes) {
                Ok(room) => return Some(room),
                Err(missing) => missing,
            };
            match (missing > leaving).then(|| self.by_idleness().into_iter().next()).flatten() {
                Some((occupant, slot)) => evicted.extend(slot.evict().map(|held| (held, occupant.bytes))),
                None if should_give_up() => return None,
                None => drop(self.freed.wait_for(&mut self.used.lock(), Duration::from_millis(5))),
            }
        }
    }

    /// Fails with the bytes that are missing.
    fn claim(self: &Arc<Self>, bytes: u64) -> Result<Room, u64> {
        let mut used = self.used.lock();
        let free = self.budget - *used;
        if bytes > free {
            return Err(bytes - free);
        }
        *used += bytes;
        Ok(Room { memory: Arc::clone(self), bytes })
    }

    /// The filled slots, the longest idle first.
    fn by_idleness(&self) -> Vec<(Occupant, Arc<dyn Evictable>)> {
        let slots: Vec<_> = self.slots.lock().iter().filter_map(Weak::upgrade).collect();
        let mut filled: Vec<_> =
            slots.into_iter().filter_map(|slot| Some((slot.occupant()?, slot))).collect();
        filled.sort_by_key(|(occupant, _)| occupant.last_used);
        filled
    }
}

impl Room {
    pub fn holding<T>(self, value: T) -> Arc<Held<T>> {
        Arc::new(Held { value, room: self })
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        *self.memory.used.lock() -= self.bytes;
        self.memory.freed.notify_all();
    }
}
