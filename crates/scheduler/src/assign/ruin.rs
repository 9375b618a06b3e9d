//! Chooses jobs to take out: strings of stops from a few routes that pass near one stop, in place and in time.
//!
//! After Christiaens and Vanden Berghe, "Slack induction by string removals" (2020).

use fastrand::Rng;
use smallvec::SmallVec;

use super::random::{below, one_of};
use super::route::Node;
use super::solution::{Address, Solution};
use crate::model::Seconds;
use crate::problem::{Point, Problem, Shipment};

/// Strings are at most this long, in some ruins the one and in the rest the other.
const SHORT: f64 = 4.0;
const LONG: f64 = 10.0;
const LONGEST_GAP: usize = 10;
/// From this many jobs a robot, one string seldom reaches both ends of a job.
const LONG_ROUTE: usize = 20;
/// How often a ruin then makes room at both ends of a job that is left out.
const BOTH_ENDS: f64 = 0.7;
/// How many routes are looked at for each ruin.
const NEIGHBOURS: usize = 64;

/// Where and when a ruin happens.
#[derive(Clone, Copy)]
struct Centre {
    point: Point,
    time: Seconds,
}

/// A route's node that is nearest to the centre.
struct Nearest {
    distance: Seconds,
    address: Address,
}

/// What one step takes apart.
#[derive(Default)]
pub struct Ruin {
    pub jobs: Vec<usize>,
    /// The robots whose routes pass by, from near to far.
    pub near: Vec<usize>,
}

pub fn has_long_routes(problem: &Problem) -> bool {
    problem.shipments.len() >= LONG_ROUTE * problem.drivers.len()
}

/// Chooses among the routes of `robots`, and `around` a job that is left out if one is given.
pub fn choose(
    problem: &Problem,
    solution: &mut Solution,
    robots: &[usize],
    around: Option<usize>,
    rng: &mut Rng,
    ruin: &mut Ruin,
) {
    let Ruin { jobs, near: near_robots } = ruin;
    jobs.clear();
    near_robots.clear();
    let Some(centre) = centre(problem, solution, robots, around, rng) else { return };
    let near = nearest_routes(problem, solution, robots, centre, rng);
    near_robots.extend(near.iter().map(|near| near.address.robot()));
    let handlings = |near: &Nearest| solution.routes[near.address.robot()].handlings();
    let node_count: usize = near.iter().map(|near| handlings(near).len()).sum();
    let longest =
        (node_count as f64 / near.len().max(1) as f64).min(if rng.f64() < 0.4 { SHORT } else { LONG });
    let mean_removed = 4.0 + 0.7 * longest;
    let strings = 1.0 + rng.f64() * (4.0 * mean_removed / (1.0 + longest) - 1.0);
    let far_end = around.filter(|_| has_long_routes(problem) && rng.f64() < BOTH_ENDS);
    for near in near.iter().take(strings as usize) {
        let nodes = handlings(near);
        let at_far_end = far_end.map(|job| index_at_other_end(&problem.shipments[job], centre, nodes, rng));
        for index in at_far_end.into_iter().chain([near.address.index() - 1]) {
            for node in string(nodes, index, longest, rng) {
                jobs.extend(Some(node.job()).filter(|job| !jobs.contains(job)));
            }
        }
    }
    solution.work += node_count as u64;
}

/// Of one of `nodes` within the window of the job's stop that is not at the centre.
fn index_at_other_end(shipment: &Shipment, centre: Centre, nodes: &[Node], rng: &mut Rng) -> usize {
    let other = if shipment.pickup.point == centre.point { shipment.dropoff } else { shipment.pickup };
    let (open, last) = (other.open.max(shipment.pickup.open), nodes.len() - 1);
    let time = open + (other.close.min(nodes[last].start).max(open) - open) * rng.f64();
    nodes.partition_point(|node| node.start < time).min(last)
}

/// A stop of the job `around`, or of any that is in a route.
fn centre(
    problem: &Problem,
    solution: &Solution,
    robots: &[usize],
    around: Option<usize>,
    rng: &mut Rng,
) -> Option<Centre> {
    if let Some(job) = around {
        let shipment = &problem.shipments[job];
        let activity = if rng.bool() { shipment.pickup } else { shipment.dropoff };
        return Some(Centre {
            point: activity.point,
            time: activity.open.max(shipment.pickup.open).max(Seconds::ZERO),
        });
    }
    let count: usize = robots.iter().map(|&robot| solution.routes[robot].handlings().len()).sum();
    let mut place = below(rng, count.max(1));
    robots.iter().find_map(|&robot| {
        let nodes = solution.routes[robot].handlings();
        let found = nodes.get(place).map(|node| Centre { point: node.point(), time: node.start });
        place = place.saturating_sub(nodes.len());
        found
    })
}

/// Of a sample of the routes, from near to far.
fn nearest_routes(
    problem: &Problem,
    solution: &Solution,
    robots: &[usize],
    centre: Centre,
    rng: &mut Rng,
) -> SmallVec<[Nearest; NEIGHBOURS]> {
    let fastest = &problem.drivers[robots[0]].pace;
    let ways = problem.matrices[fastest.either].from(centre.point);
    // Sometimes only the place counts, and sometimes mostly the time.
    let time_weight = one_of(rng, &[0.0, 0.3, 1.0, 5.0]);
    let distance = |node: &Node| {
        let way = fastest.seconds(ways[node.point() as usize]);
        (if way.is_finite() { way } else { Seconds::ZERO }) + (node.start - centre.time).abs() * time_weight
    };
    let nearest = |robot: usize| {
        let nodes = solution.routes[robot].handlings().iter().zip(1..);
        let all = nodes
            .map(|(node, index)| Nearest { distance: distance(node), address: Address::new(robot, index) });
        all.min_by_key(|near| near.distance.0.to_bits())
    };
    let (first, step) = (below(rng, robots.len()), 1 + below(rng, robots.len().div_ceil(NEIGHBOURS)));
    let sample = (0..robots.len().min(NEIGHBOURS)).map(|turn| robots[(first + turn * step) % robots.len()]);
    let mut near: SmallVec<[_; NEIGHBOURS]> = sample.filter_map(nearest).collect();
    near.sort_unstable_by_key(|near| (near.distance.0.to_bits(), near.address.robot()));
    near
}

/// Up to `longest` nodes around the one at `index`. Half the strings have a gap, whose nodes stay.
fn string<'a>(
    nodes: &'a [Node],
    index: usize,
    longest: f64,
    rng: &mut Rng,
) -> impl Iterator<Item = &'a Node> + use<'a> {
    let length = (1.0 + rng.f64() * longest.min(nodes.len() as f64)) as usize;
    let kept =
        if length > 1 && rng.bool() { below(rng, 1 + (nodes.len() - length).min(LONGEST_GAP)) } else { 0 };
    let (span, before_gap) = (length + kept, 1 + below(rng, length));
    let earliest = (index + 1).saturating_sub(span);
    let start = earliest + below(rng, index.min(nodes.len() - span) + 1 - earliest);
    nodes[start..start + before_gap].iter().chain(&nodes[start + before_gap + kept..start + span])
}
