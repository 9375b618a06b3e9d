//! What robots have driven, lane by lane, which traffic has to keep clear of.

use baton_terrain::VertexId;

use super::units::Seconds;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Drive {
    pub from: VertexId,
    pub to: VertexId,
    pub start: Seconds,
    pub end: Seconds,
}

/// A robot where it stands after so many drives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stand {
    pub robot: usize,
    pub drives: usize,
}

#[derive(Debug, Clone, Default)]
pub struct History {
    /// By robot; empty if nothing was driven.
    pub drives: Vec<Vec<Drive>>,
    pub handovers: Vec<[Stand; 2]>,
    /// Robots that are at a home which they share, and so may never leave it.
    pub finished: Vec<usize>,
}

impl History {
    pub fn is_finished(&self, robot: usize) -> bool {
        self.finished.contains(&robot)
    }

    pub fn is_empty(&self) -> bool {
        self.drives.iter().all(Vec::is_empty)
    }
}
