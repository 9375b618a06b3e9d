//! Why a scenario has no plan.
//!
//! Whether a lane may be driven never depends on the robot, so a relay exists only where a single robot
//! could do the job too. That leaves two obstacles.

use super::plan::{Failure, Obstacle};
use super::scenario::Job;
use crate::distance::{Lookup, Search};
use crate::terrain::{Load, VertexId};

/// For a scenario with no closures, on a terrain where the table decides what can be reached.
pub fn from_table(job: Job, lookup: &impl Lookup) -> Failure {
    let scenario = job.scenario;
    let obstacle =
        if scenario.robots.iter().all(|robot| lookup.inward(robot.at, scenario.pickup).is_infinite()) {
            Obstacle::NoRobotReachesPickup
        } else if lookup.inward(scenario.pickup, scenario.dropoff).is_infinite() {
            Obstacle::NoRouteToDropoff
        } else {
            return Failure::Overflow;
        };
    Failure::Unreachable { obstacle, by_closures: false }
}

pub fn by_search(job: Job, search: &mut Search) -> Failure {
    // An obstacle that opening the lanes would not remove is the one to tell about.
    let found = [false, true].into_iter().find_map(|by_closures| {
        let (pickup, dropoff) = (job.scenario.pickup, job.scenario.dropoff);
        let starts = job.scenario.robots.iter().map(|robot| robot.at);
        let obstacle = if !reaches(job, search, starts, pickup, Load::Empty, by_closures) {
            Obstacle::NoRobotReachesPickup
        } else if !reaches(job, search, [pickup].into_iter(), dropoff, Load::Loaded, by_closures) {
            Obstacle::NoRouteToDropoff
        } else {
            return None;
        };
        Some(Failure::Unreachable { obstacle, by_closures })
    });
    found.unwrap_or(Failure::Overflow)
}

fn reaches(
    job: Job,
    search: &mut Search,
    starts: impl Iterator<Item = VertexId>,
    goal: VertexId,
    load: Load,
    heeds_closures: bool,
) -> bool {
    search.reset(job.terrain.vertex_count());
    starts.for_each(|start| search.offer(start, 0.0, 0, || 0.0));
    while let Some((vertex, hops)) = search.settle() {
        if vertex == goal {
            return true;
        }
        for link in job.terrain.forward().links(vertex) {
            let is_closed = heeds_closures && job.is_closed(vertex, link.head);
            if !is_closed && job.terrain.rules(link).only.is_none_or(|only| only == load) {
                search.offer(link.head, hops + 1.0, 0, || 0.0);
            }
        }
    }
    false
}
