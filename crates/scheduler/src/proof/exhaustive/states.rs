//! The states of a small shift, of which none is outdone by another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use crate::model::{Cost, Seconds, Worth};
use crate::proof::Value;

pub const MOST_ROBOTS: usize = 6;
pub const MOST_JOBS: usize = 12;
const NONE: u32 = u32::MAX;

/// Where a package is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Whereabouts {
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
    pub packages: [Whereabouts; MOST_JOBS],
    /// See `lanes::encounter`.
    pub encounters: u16,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct State {
    pub places: Places,
    pub cost: Cost,
    pub free_at: [Seconds; MOST_ROBOTS],
    /// For packages in buffers; else 0.
    pub put_at: [Seconds; MOST_JOBS],
}

/// How a state came from the one before: a robot did something with a job or drove a lane, and it is now where the state says.
#[derive(Debug, Clone, Copy)]
pub struct Transition {
    pub parent: u32,
    pub robot: u8,
    pub job: Option<u8>,
}

struct Entry {
    places: Places,
    transition: Option<Transition>,
    /// The next entry with the same places.
    sibling: u32,
    is_outdone: bool,
    /// How many lanes were driven to get here.
    lanes: u16,
}

/// The lowest value comes first, among equals the fewest lanes, and then the newest, which is nearest to an end.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    left: Reverse<Worth>,
    cost: Reverse<i64>,
    lanes: Reverse<u16>,
    number: u32,
}

pub struct States {
    entries: Vec<Entry>,
    /// For each entry its cost, its robots' times and its packages'.
    numbers: Vec<f64>,
    robots: usize,
    jobs: usize,
    /// How many of an entry's numbers count when it is compared.
    compared: usize,
    latest: HashMap<Places, u32>,
    queue: BinaryHeap<Queued>,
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
        let compared = if times_matter { 1 + robots + jobs } else { 1 };
        Self { entries, numbers, robots, jobs, compared, latest, queue, work: 0 }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    fn width(&self) -> usize {
        1 + self.robots + self.jobs
    }

    /// `None` for the first state.
    pub fn transition(&self, number: u32) -> Option<Transition> {
        self.entries[number as usize].transition
    }

    pub fn get(&self, number: u32) -> State {
        let numbers = &self.numbers[number as usize * self.width()..][..self.width()];
        let mut state = State {
            places: self.entries[number as usize].places,
            cost: Cost(numbers[0]),
            ..State::default()
        };
        let times = state.free_at[..self.robots].iter_mut().chain(&mut state.put_at);
        times.zip(&numbers[1..]).for_each(|(time, &number)| *time = Seconds(number));
        state
    }

    /// Keeps a state unless another in the same places is no dearer and nowhere later: that one can do all that it can.
    pub fn offer(&mut self, state: &State, transition: Option<Transition>, value: Value) {
        let (width, start, number) = (self.width(), self.numbers.len(), self.entries.len() as u32);
        let times = state.free_at[..self.robots].iter().chain(&state.put_at[..self.jobs]);
        self.numbers.extend([state.cost.0].into_iter().chain(times.map(|time| time.0)));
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
        let sibling = std::mem::replace(latest, number);
        let lanes = transition.map_or(0, |step| {
            self.entries[step.parent as usize].lanes.saturating_add(step.job.is_none().into())
        });
        self.entries.push(Entry { places: state.places, transition, sibling, is_outdone: false, lanes });
        let cost = Reverse(ordered(value.cost.0.to_bits() as i64));
        self.queue.push(Queued { left: Reverse(value.left), cost, lanes: Reverse(lanes), number });
        self.work += 60;
    }

    /// The state with the lowest value.
    pub fn pop(&mut self) -> Option<(u32, Value)> {
        let Queued { left: Reverse(left), cost: Reverse(cost), number, .. } =
            std::iter::from_fn(|| self.queue.pop())
                .find(|next| !self.entries[next.number as usize].is_outdone)?;
        Some((number, Value { left, cost: Cost(f64::from_bits(ordered(cost) as u64)) }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_states_that_none_outdoes_come_back_and_the_cheapest_first() {
        let mut states = States::new(1, 0, true);
        for (cost, free_at) in [(5.0, 5.0), (-3.0, 9.0), (6.0, 6.0), (4.0, 4.0)] {
            let state =
                State { cost: Cost(cost), free_at: [Seconds(free_at); MOST_ROBOTS], ..State::default() };
            states.offer(&state, None, Value { left: Worth::ZERO, cost: state.cost });
        }
        let costs: Vec<_> = std::iter::from_fn(|| states.pop()).map(|(_, value)| value.cost).collect();
        assert_eq!(costs, [Cost(-3.0), Cost(4.0)]);
    }
}
