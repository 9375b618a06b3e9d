//! What planning gives back.

use std::ops::Range;

use baton_terrain::control::Cancelled;
use baton_terrain::travel::Clock;
use baton_terrain::{TypeSet, VertexId};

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
    /// When both the package and some robot are ready.
    pub start_at: f64,
    /// Set if the search reached its limit of work before it had proved this plan the best.
    pub lower_bound: Option<f64>,
    /// Absent when there is nothing to carry, or no one robot can.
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

    /// Turns times since the origin of `clock` into the caller's.
    pub(super) fn set_on(&mut self, clock: Clock, package_ready_at: f64) {
        let legs = self.legs.iter_mut();
        let of_legs = legs
            .flat_map(|leg| [&mut leg.package_at, &mut leg.reach_at, &mut leg.depart_at, &mut leg.arrive_at]);
        let solo = self.solo.as_mut().map(|solo| &mut solo.delivery_time);
        for time in of_legs.chain(solo).chain(&mut self.lower_bound).chain([&mut self.delivery_time]) {
            *time = clock.time(*time);
        }
        self.legs.first_mut().into_iter().for_each(|first| first.package_at = package_ready_at);
    }

    pub(super) fn reset(&mut self, delivery_time: f64) {
        self.delivery_time = delivery_time;
        (self.start_at, self.lower_bound, self.solo) = (0.0, None, None);
        self.legs.clear();
        self.vertices.clear();
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    NoRobotReachesPickup,
    NoRouteToDropoff,
    /// The package can get to `from`, and no robot can take it on to `to` over lanes for `types`.
    Stretch {
        from: VertexId,
        to: VertexId,
        types: TypeSet,
    },
    /// Each stretch has its robot, but one of them would have to carry again where it cannot get to.
    NoSequence,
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
    /// The search reached its limit of work without a plan.
    TooHard,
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
