//! Deals a large fleet out to the islands, so that their gains add up instead of competing.
//!
//! Taillard, "Parallel iterative search methods for vehicle routing problems" (1993), splits a solution so.

use fastrand::Rng;

use super::random::{one_of, shuffle};
use super::route::Node;
use super::solution::{Address, Solution};
use crate::problem::{Point, Problem};

/// What one island may change.
#[derive(Debug, Clone, Default)]
pub struct Part {
    /// From fast to slow.
    pub robots: Vec<usize>,
    /// Its share of the jobs that are left out.
    pub left: Vec<usize>,
}

/// Cuts the site into bands across a random axis, so that routes which could trade jobs mostly stay together. Robots
/// that a transfer ties together always do, so no change in one part reaches another. `None` if that leaves the
/// parts too uneven.
pub fn deal(problem: &Problem, solution: &Solution, count: usize, rng: &mut Rng) -> Option<Vec<Part>> {
    let axis = Axis::random(problem, rng);
    let place = |group: Vec<usize>| {
        let nodes = group
            .iter()
            .flat_map(|&robot| solution.routes[robot].nodes.split_last())
            .flat_map(|(_, nodes)| nodes);
        (axis.place_of(nodes.map(Node::point)), group)
    };
    let mut groups: Vec<_> = tied_groups(solution).into_iter().map(place).collect();
    shuffle(rng, &mut groups);
    groups.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let (mut part_of, mut dealt) = (vec![0; solution.routes.len()], 0);
    let mut ends = vec![f32::NEG_INFINITY; count];
    for (place, group) in groups {
        let part = (2 * dealt + group.len()) * count / (2 * part_of.len());
        (ends[part], dealt) = (place, dealt + group.len());
        group.into_iter().for_each(|robot| part_of[robot] = part);
    }
    let mut parts = vec![Part::default(); count];
    problem.by_speed.iter().for_each(|&robot| parts[part_of[robot]].robots.push(robot));
    for &job in &solution.left {
        let shipment = &problem.shipments[job];
        let place = axis.place_of([shipment.pickup.point, shipment.dropoff.point].into_iter());
        let band = ends.iter().position(|&end| place <= end).unwrap_or(count - 1);
        parts[shipment.holder.map_or(band, |robot| part_of[robot])].left.push(job);
    }
    parts.iter().all(|part| 3 * part.robots.len() * count >= part_of.len()).then_some(parts)
}

/// The times from two stops. Maps need not have coordinates.
struct Axis<'a> {
    from_one: &'a [f32],
    from_other: &'a [f32],
}

impl<'a> Axis<'a> {
    fn random(problem: &'a Problem, rng: &mut Rng) -> Self {
        let times = &problem.matrices[problem.drivers[one_of(rng, &problem.by_speed)].pace.either];
        let mut job = || &problem.shipments[rng.usize(..problem.shipments.len())];
        Self { from_one: times.from(job().pickup.point), from_other: times.from(job().dropoff.point) }
    }

    /// How much nearer the points are to the one end than to the other, on average.
    fn place_of(&self, points: impl Iterator<Item = Point>) -> f32 {
        let places = points.map(|point| self.from_one[point as usize] - self.from_other[point as usize]);
        let (sum, count) = places
            .filter(|place| place.is_finite())
            .fold((0.0, 0.0), |(sum, count), place| (sum + place, count + 1.0));
        sum / f32::max(count, 1.0)
    }
}

fn tied_groups(solution: &Solution) -> Vec<Vec<usize>> {
    let (mut groups, mut is_seen) = (Vec::new(), vec![false; solution.routes.len()]);
    for first in 0..is_seen.len() {
        if !is_seen[first] {
            let group = solution.tied_to([first]);
            group.iter().for_each(|&robot| is_seen[robot] = true);
            groups.push(group);
        }
    }
    groups
}

/// Makes `whole` of each part's own routes and the jobs that it left out.
pub fn gather<'a>(whole: &mut Solution, parts: impl Iterator<Item = (&'a Solution, &'a [usize])>) {
    let moved_before = whole.moved;
    whole.addresses.fill(Address::NOWHERE);
    whole.left.clear();
    for (part, robots) in parts {
        for &robot in robots {
            whole.routes[robot].clone_from(&part.routes[robot]);
            whole.record_addresses(robot, 1);
        }
        whole.left.extend(&part.left);
        whole.moved = whole.moved + part.moved - moved_before;
    }
    whole.commit();
}
