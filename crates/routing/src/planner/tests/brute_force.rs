//! A plain solver that assumes no lemma: any robot may take the package anywhere, and with vehicle types any
//! number of times.

use std::collections::{HashMap, VecDeque};

use crate::planner::Scenario;
use crate::testing;
use baton_terrain::{Terrain, VertexId};

/// The earliest delivery, and the earliest by one robot alone.
pub fn brute_force(terrain: &Terrain, scenario: &Scenario) -> (f64, f64) {
    if scenario.pickup == scenario.dropoff {
        return (scenario.package_ready_at, scenario.package_ready_at);
    }
    let (pickup, dropoff, robots) = (scenario.pickup.index(), scenario.dropoff.index(), &scenario.robots);
    let times: Vec<_> = robots
        .iter()
        .map(|robot| testing::all_times(terrain, &scenario.closed_lanes, robot.vehicle()))
        .collect();
    let is_allowed = |&at: &usize| {
        !terrain.vertices()[at].pass_through
            && (scenario.handover_at.is_empty() || scenario.handover_at.contains(VertexId::new(at)))
    };
    // Who has just taken the package, where each robot is, and from when it is free.
    let mut open = VecDeque::new();
    for (holder, robot) in robots.iter().enumerate() {
        let (mut places, mut free): (Vec<_>, Vec<_>) =
            robots.iter().map(|robot| (robot.at.index(), robot.ready_at)).unzip();
        let arrival = robot.ready_at + times[holder][0][robot.at.index()][pickup];
        (places[holder], free[holder]) =
            (pickup, arrival.max(scenario.package_ready_at) + scenario.pickup_time);
        open.push_back((holder, places, free));
    }
    let delivery = |holder: usize, places: &[usize], free: &[f64]| {
        free[holder] + times[holder][1][places[holder]][dropoff] + scenario.dropoff_time
    };
    let solo = open
        .iter()
        .map(|(holder, places, free)| delivery(*holder, places, free))
        .fold(f64::INFINITY, f64::min);
    let (mut best, mut seen) = (solo, HashMap::<_, Vec<Vec<f64>>>::new());
    while let Some((holder, places, free)) = open.pop_front() {
        let earlier = seen.entry((holder, places.clone())).or_default();
        if free[holder] >= best
            || earlier.iter().any(|known| known.iter().zip(&free).all(|(known, own)| known <= own))
        {
            continue;
        }
        earlier.push(free.clone());
        best = best.min(delivery(holder, &places, &free));
        for taker in (0..robots.len()).filter(|&taker| taker != holder) {
            for at in (0..terrain.vertex_count()).filter(is_allowed) {
                let both_there = (free[holder] + times[holder][1][places[holder]][at])
                    .max(free[taker] + times[taker][0][places[taker]][at]);
                let (mut places, mut free) = (places.clone(), free.clone());
                for robot in [holder, taker] {
                    (places[robot], free[robot]) = (at, both_there + scenario.handover_time);
                }
                if terrain.vehicle_types().is_empty() {
                    (places[holder], free[holder]) = (0, f64::INFINITY);
                }
                open.extend((both_there < best).then_some((taker, places, free)));
            }
        }
    }
    (best, solo)
}
