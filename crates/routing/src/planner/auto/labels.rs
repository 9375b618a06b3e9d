//! The search's labels. With a handover time, a later arrival on a faster robot can be the better one, so a
//! vertex keeps every label that no other outdoes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::planner::scenario::{Scenario, Task};
use baton_terrain::VertexId;

pub const NO_LABEL: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub struct Label {
    pub time: f64,
    /// The distance on to the drop-off.
    pub left: f64,
    pub vertex: VertexId,
    /// A member of the roster.
    pub carrier: u32,
    pub parent: u32,
    /// The next label at this vertex.
    sibling: u32,
    /// The carrier has stood for a handover time or more, so unladen it would be here that much sooner.
    has_stood: bool,
    is_outdone: bool,
}

impl Label {
    #[inline(always)]
    pub fn start(scenario: &Scenario, carrier: usize, time: f64, left: f64) -> Self {
        let has_stood = scenario.pickup_time >= scenario.handover_time;
        let (vertex, carrier) = (scenario.pickup, carrier as u32);
        Self {
            time,
            left,
            vertex,
            carrier,
            parent: NO_LABEL,
            sibling: NO_LABEL,
            has_stood,
            is_outdone: false,
        }
    }

    /// The label one lane on from this one, whose number is `parent`.
    #[inline(always)]
    pub fn next(&self, parent: u32, vertex: VertexId, carrier: usize, time: f64, left: f64) -> Self {
        let has_stood = self.has_stood || carrier as u32 != self.carrier;
        Self { time, left, vertex, carrier: carrier as u32, parent, has_stood, ..*self }
    }

    /// Whether this label can do all that `other` can. It can if it is no later and no slower. It also can if
    /// `other`'s carrier could come unladen, take the package from it here, and leave no later: that is the
    /// paper's Lemma 2, and with no handover time it leaves one label a vertex.
    #[inline(always)]
    fn outdoes(&self, other: &Self, task: Task, pace: &impl Fn(usize) -> f64) -> bool {
        let could_hand_over = other.has_stood && self.time + task.scenario.handover_time <= other.time;
        self.time <= other.time
            && (could_hand_over && task.allows_handover(self.vertex)
                || pace(self.carrier as usize) <= pace(other.carrier as usize))
    }
}

#[derive(Debug, Default)]
pub struct Labels {
    all: Vec<Label>,
    /// Each vertex's latest label.
    heads: Vec<u32>,
    /// A key's bits above a label's inverted number: of equal keys, the newest comes first.
    queue: BinaryHeap<Reverse<u128>>,
}

impl Labels {
    #[inline(always)]
    pub fn reset(&mut self, vertex_count: usize) {
        self.all.drain(..).for_each(|label| self.heads[label.vertex.index()] = NO_LABEL);
        self.heads.resize(self.heads.len().max(vertex_count), NO_LABEL);
        self.queue.clear();
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> &Label {
        &self.all[number as usize]
    }

    /// `pace` gives each carrier's.
    #[inline(always)]
    pub fn offer(&mut self, label: Label, key: f64, task: Task, pace: impl Fn(usize) -> f64) {
        let head = self.heads[label.vertex.index()];
        let mut next = head;
        while let Some(known) = self.all.get_mut(next as usize) {
            if !known.is_outdone {
                if known.outdoes(&label, task, &pace) {
                    return;
                }
                known.is_outdone = label.outdoes(known, task, &pace);
            }
            next = known.sibling;
        }
        let number = self.all.len() as u32;
        self.all.push(Label { sibling: head, ..label });
        self.heads[label.vertex.index()] = number;
        self.queue.push(Reverse(u128::from(key.to_bits()) << 64 | u128::from(!number)));
    }

    #[inline(always)]
    pub fn settle_below(&mut self, limit: f64) -> Option<(u32, Label)> {
        loop {
            let Reverse(entry) =
                self.queue.pop().filter(|entry| f64::from_bits((entry.0 >> 64) as u64) < limit)?;
            let number = !(entry as u32);
            if !self.get(number).is_outdone {
                return Some((number, *self.get(number)));
            }
        }
    }
}
