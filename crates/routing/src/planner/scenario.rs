//! One delivery to plan, already checked against its terrain.

use baton_terrain::travel::{Clock, Closures, Network, Profile, SortedSet, Vehicle, higher, lower};
use baton_terrain::{Load, Speed, Terrain, VehicleType, VertexId};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Robot {
    pub at: VertexId,
    pub kind: VehicleType,
    pub speed: Speed,
    pub ready_at: f64,
}

impl Robot {
    #[inline(always)]
    pub fn vehicle(&self) -> Vehicle {
        Vehicle { kind: self.kind, speed: self.speed }
    }
}

/// All times, here and in [`Robot`], are finite and at least zero.
#[derive(Debug, Clone, Default)]
pub struct Scenario {
    pub pickup: VertexId,
    pub dropoff: VertexId,
    pub robots: Vec<Robot>,
    pub package_ready_at: f64,
    pub pickup_time: f64,
    pub handover_time: f64,
    pub dropoff_time: f64,
    /// Empty means anywhere.
    pub handover_at: SortedSet<VertexId>,
    pub closed_lanes: Closures,
}

#[inline(always)]
pub fn allows_handover(terrain: &Terrain, handover_at: &SortedSet<VertexId>, vertex: VertexId) -> bool {
    (handover_at.is_empty() || handover_at.contains(vertex)) && !terrain.is_pass_through(vertex)
}

impl Scenario {
    /// When a robot that reaches the pickup at `arrival` can leave it with the package.
    #[inline(always)]
    pub(super) fn loaded_at(&self, arrival: f64) -> f64 {
        higher(arrival, self.package_ready_at) + self.pickup_time
    }

    /// Its origin is when the first robot is ready.
    pub(super) fn clock(&self) -> Clock {
        let mut times = self.robots.iter().map(|robot| robot.ready_at);
        let origin = times.try_fold(f64::INFINITY, |first, time| (time > 0.0).then(|| lower(first, time)));
        Clock { origin: origin.filter(|origin| origin.is_finite()).unwrap_or(0.0) }
    }

    /// The same scenario with its times counted from the origin of `clock`.
    pub(super) fn counted_from(&self, clock: Clock) -> Self {
        let robots =
            self.robots.iter().map(|robot| Robot { ready_at: clock.elapsed(robot.ready_at), ..*robot });
        Self {
            robots: robots.collect(),
            package_ready_at: higher(0.0, clock.elapsed(self.package_ready_at)),
            handover_at: self.handover_at.clone(),
            closed_lanes: self.closed_lanes.clone(),
            ..*self
        }
    }
}

/// What every algorithm works on.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub network: Network<'a>,
    pub scenario: &'a Scenario,
}

impl<'a> Task<'a> {
    #[inline(always)]
    pub fn terrain(&self) -> &'a Terrain {
        self.network.terrain
    }

    #[inline(always)]
    pub fn allows_handover(&self, vertex: VertexId) -> bool {
        allows_handover(self.terrain(), &self.scenario.handover_at, vertex)
    }

    #[inline(always)]
    pub fn profile(&self, robot: usize, load: Load) -> Profile<'a> {
        self.network.profile(self.scenario.robots[robot].vehicle(), load)
    }

    /// The fastest robot's vehicle, if nothing but speed tells the robots apart.
    #[inline(always)]
    pub fn fastest_of_one_type(&self) -> Option<Vehicle> {
        let robots = &self.scenario.robots;
        let (kind, speed) = (robots.first()?.kind, robots.iter().map(|robot| robot.speed).reduce(higher)?);
        let is_one_type =
            self.terrain().vehicle_types().is_empty() || robots.iter().all(|robot| robot.kind == kind);
        is_one_type.then_some(Vehicle { kind, speed })
    }
}
