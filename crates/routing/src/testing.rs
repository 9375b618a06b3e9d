//! Seeded random scenarios for property tests.

pub use baton_terrain::testing::*;
use baton_terrain::{Speed, Terrain, VehicleType};
use fastrand::Rng;

use crate::planner::{Robot, Scenario};

fn kind(rng: &mut Rng, terrain: &Terrain) -> VehicleType {
    let name = rng.choice(terrain.vehicle_types()).filter(|_| rng.u8(..10) > 0);
    terrain.find_type(name.map_or("", String::as_str).as_bytes()).unwrap()
}

pub fn scenario(rng: &mut Rng, terrain: &Terrain, robots: usize) -> Scenario {
    let distinct = rng.u8(..3) > 0;
    let robots = (0..robots).map(|_| {
        let speed = if distinct { 0.2 + 4.0 * rng.f64() } else { pick(rng, &[0.5, 1.0, 2.0, 4.0]) };
        Robot {
            at: vertex(rng, terrain),
            kind: kind(rng, terrain),
            speed: Speed::new(speed).unwrap(),
            ready_at: 0.0,
        }
    });
    let robots = robots.collect();
    Scenario { pickup: vertex(rng, terrain), dropoff: vertex(rng, terrain), robots, ..Scenario::default() }
}

/// Turns each scenario rule on or off at random.
pub fn add_rules(rng: &mut Rng, terrain: &Terrain, scenario: &mut Scenario) {
    let time = |rng: &mut Rng| pick(rng, &[0.0, 0.0, 0.0, 0.1, 0.5, 1.0, 4.0]);
    if rng.bool() {
        scenario.robots.iter_mut().for_each(|robot| robot.ready_at = 2.0 * time(rng));
    }
    scenario.package_ready_at = time(rng);
    scenario.pickup_time = time(rng);
    scenario.handover_time = time(rng) / 2.0;
    scenario.dropoff_time = time(rng);
    let points = pick(rng, &[0, 0, terrain.vertex_count() / 3]);
    scenario.handover_at = (0..points).map(|_| vertex(rng, terrain)).collect();
    let closed = pick(rng, &[0, 0, 0, 1, 4]);
    scenario.closed_lanes = closures(rng, terrain, closed).into_iter().collect();
}
