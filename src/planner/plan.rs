//! What planning gives back.

use std::ops::Range;

use crate::control::Cancelled;
use crate::terrain::VertexId;

/// A robot, by its place in the scenario, carries the package from wherever it is to `to`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    pub robot: usize,
    pub to: VertexId,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Leg {
    pub robot: usize,
    pub from: VertexId,
    pub to: VertexId,
    pub(super) approach: Range<usize>,
    pub(super) route: Range<usize>,
    /// When the package is at `from`.
    pub package_at: f64,
    /// When the robot can be at `from`.
    pub reach_at: f64,
    pub depart_at: f64,
    pub arrive_at: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Solo {
    pub robot: usize,
    pub delivery_time: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub delivery_time: f64,
    /// Absent when there is nothing to carry.
    pub solo: Option<Solo>,
    pub legs: Vec<Leg>,
    /// Every leg's approach and route, end to end, so that a reused plan allocates nothing.
    pub(super) vertices: Vec<VertexId>,
}

impl Plan {
    pub fn approach(&self, leg: &Leg) -> &[VertexId] {
        &self.vertices[leg.approach.clone()]
    }

    pub fn route(&self, leg: &Leg) -> &[VertexId] {
        &self.vertices[leg.route.clone()]
    }

    pub(super) fn reset(&mut self, delivery_time: f64) {
        self.delivery_time = delivery_time;
        self.solo = None;
        self.legs.clear();
        self.vertices.clear();
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    NoRobotReachesPickup,
    NoRouteToDropoff,
}

/// What is wrong with one step of a caller's sequence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StepFault {
    HandoverNotAllowed { at: VertexId },
    CannotReach { start: VertexId },
    NoRoute { from: VertexId },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Unreachable {
        obstacle: Obstacle,
        by_closures: bool,
    },
    /// The paper's algorithms do not know this rule.
    UnsupportedRule(&'static str),
    NeedsMatrix,
    /// A delivery exists, but its time is past the range of `f64`.
    Overflow,
    BrokenStep {
        step: usize,
        fault: StepFault,
    },
    /// A caller's sequence leaves the package here instead of at the drop-off.
    EndsElsewhere(VertexId),
    Cancelled,
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
