//! The states of a small shift, of which none is outdone by another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

pub const MOST_ROBOTS: usize = 6;
pub const MOST_JOBS: usize = 12;
pub const NONE: u32 = u32::MAX;

/// Where a package is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Package {
    #[default]
    Waiting,
    On(u8),
    InBuffer(u8),
    Delivered,
}

/// Where everything is. Points are few enough for a byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Places {
    pub robots: [u8; MOST_ROBOTS],
    pub packages: [Package; MOST_JOBS],
}

#[derive(Debug, Clone, Copy, Default)]
pub struct State {
    pub places: Places,
    pub cost: f64,
    pub free_at: [f64; MOST_ROBOTS],
    /// For packages in buffers; else 0.
    pub put_at: [f64; MOST_JOBS],
}

/// How a state came from the one before: a robot did something with a job, and it is now where the state says.
#[derive(Debug, Clone, Copy)]
pub struct Origin {
    pub parent: u32,
    pub robot: u8,
    pub job: u8,
}

struct Entry {
    places: Places,
    origin: Origin,
    /// The next entry with the same places.
    sibling: u32,
    is_outdone: bool,
}

/// The weight that is certainly left out, and the least cost of delivering all the rest.
pub type Key = (f64, f64);

pub struct States {
    entries: Vec<Entry>,
    /// For each entry its cost, its robots' times and its packages'.
    numbers: Vec<f64>,
    robots: usize,
    jobs: usize,
    /// How many of an entry's numbers count when it is compared.
    compared: usize,
    latest: HashMap<Places, u32>,
    queue: BinaryHeap<Reverse<(i64, i64, Reverse<u32>)>>,
    pub work: u64,
}

/// An integer that sorts as the number does, and back.
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl States {
    /// About what one entry takes, with its share of the queue, the map and their spare room.
    pub const BYTES_EACH: u64 = 400;

    /// `jobs` is 0 without buffers. If times cannot matter, only costs are compared.
    pub fn new(robots: usize, jobs: usize, times_matter: bool) -> Self {
        let (entries, numbers, latest, queue) = Default::default();
        Self {
            entries,
            numbers,
            robots,
            jobs,
            compared: if times_matter { 1 + robots + jobs } else { 1 },
            latest,
            queue,
            work: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn origin(&self, number: u32) -> Origin {
        self.entries[number as usize].origin
    }

    pub fn get(&self, number: u32) -> State {
        let numbers = &self.numbers[number as usize * (1 + self.robots + self.jobs)..];
        let mut state =
            State { places: self.entries[number as usize].places, cost: numbers[0], ..State::default() };
        state.free_at[..self.robots].copy_from_slice(&numbers[1..=self.robots]);
        state.put_at[..self.jobs].copy_from_slice(&numbers[1 + self.robots..][..self.jobs]);
        state
    }

    /// Keeps a state unless another in the same places is no dearer and nowhere later: that one can do all that it can.
    pub fn offer(&mut self, state: &State, origin: Origin, key: Key) {
        let (width, start, number) =
            (1 + self.robots + self.jobs, self.numbers.len(), self.entries.len() as u32);
        self.numbers.extend(
            [state.cost].iter().chain(&state.free_at[..self.robots]).chain(&state.put_at[..self.jobs]),
        );
        let latest = self.latest.entry(state.places).or_insert(NONE);
        let (mut next, mut before) = (*latest, NONE);
        while let Some(sibling) = self.entries.get(next as usize).map(|entry| entry.sibling) {
            self.work += 2;
            let pairs =
                self.numbers[next as usize * width..].iter().zip(&self.numbers[start..start + self.compared]);
            if pairs.clone().all(|(known, new)| known <= new) {
                return self.numbers.truncate(start);
            }
            if { pairs }.all(|(known, new)| new <= known) {
                self.entries[next as usize].is_outdone = true;
                *self.entries.get_mut(before as usize).map_or(&mut *latest, |entry| &mut entry.sibling) =
                    sibling;
            } else {
                before = next;
            }
            next = sibling;
        }
        self.entries.push(Entry {
            places: state.places,
            origin,
            sibling: std::mem::replace(latest, number),
            is_outdone: false,
        });
        self.queue.push(Reverse((
            ordered(key.0.to_bits() as i64),
            ordered(key.1.to_bits() as i64),
            Reverse(number),
        )));
        self.work += 60;
    }

    /// The state with the lowest key.
    pub fn pop(&mut self) -> Option<(u32, Key)> {
        let Reverse((left, cost, Reverse(number))) = std::iter::from_fn(|| self.queue.pop())
            .find(|next| !self.entries[next.0.2.0 as usize].is_outdone)?;
        Some((number, (f64::from_bits(ordered(left) as u64), f64::from_bits(ordered(cost) as u64))))
    }
}
