//! Each robot's drives and stands, read from the history in place, so that checking a week takes no more memory than
//! checking an hour.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use baton_terrain::VertexId;

use crate::model::{Drive, History, Seconds, Shift};

/// A robot's drive from one vertex to another, or its stand at one. They alternate, and the first is a stand.
#[derive(Debug, Clone, Copy)]
pub struct Phase {
    pub robot: usize,
    /// Among its robot's phases.
    pub number: usize,
    pub from: VertexId,
    pub to: VertexId,
    pub start: Seconds,
    pub end: Seconds,
}

pub struct Phases<'a> {
    pub shift: &'a Shift,
    pub history: &'a History,
}

impl Phases<'_> {
    /// The number of the stand in which the robot ends.
    pub fn last(&self, robot: usize) -> usize {
        2 * self.history.drives[robot].len()
    }

    pub fn get(&self, robot: usize, number: usize) -> Phase {
        let drives = &self.history.drives[robot];
        if number % 2 == 1 {
            let Drive { from, to, start, end } = drives[number / 2];
            return Phase { robot, number, from, to, start, end };
        }
        let before = drives[..number / 2].last();
        let at = before.map_or(self.shift.robots[robot].at, |drive| drive.to);
        let start = before.map_or(Seconds::NEG_INFINITY, |drive| drive.end);
        let end = drives.get(number / 2).map_or(Seconds::INFINITY, |drive| drive.start);
        Phase { robot, number, from: at, to: at, start, end }
    }

    /// Those of all robots, from the earliest.
    pub fn by_start(&self) -> impl Iterator<Item = Phase> {
        let mut coming: BinaryHeap<_> =
            (0..self.shift.robots.len()).map(|robot| Coming(self.get(robot, 0))).collect();
        std::iter::from_fn(move || {
            let Coming(phase @ Phase { robot, number, .. }) = coming.pop()?;
            coming.extend((number < self.last(robot)).then(|| Coming(self.get(robot, number + 1))));
            Some(phase)
        })
    }
}

/// A robot's next phase. The earliest is the greatest.
struct Coming(Phase);

impl Ord for Coming {
    fn cmp(&self, Self(other): &Self) -> Ordering {
        let Self(own) = self;
        other
            .start
            .total_cmp(&own.start)
            .then(other.end.total_cmp(&own.end))
            .then(other.robot.cmp(&own.robot))
    }
}

impl PartialOrd for Coming {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Coming {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Coming {}
