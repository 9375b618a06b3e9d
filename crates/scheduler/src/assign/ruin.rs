//! Chooses jobs to take out: strings of stops from a few routes that pass near one stop, in place and in time.
//! After Christiaens and Vanden Berghe, "Slack induction by string removals" (2020). Serves every shift.

use fastrand::Rng;
use smallvec::SmallVec;

use super::solution::Solution;
use crate::problem::{Point, Problem};

/// Strings are at most this long, in some ruins the one and in the rest the other.
const SHORT: f64 = 4.0;
const LONG: f64 = 10.0;
const LONGEST_GAP: usize = 10;
/// How often a ruin centres on a job that is left out, if there is one.
const AROUND_LEFT: f64 = 0.8;
/// How many routes are looked at for each ruin.
const NEIGHBOURS: usize = 32;

pub fn below(rng: &mut Rng, count: usize) -> usize {
    rng.u32(..count as u32) as usize
}

/// Adds to `jobs` some that are in the routes of `robots`.
pub fn choose(
    problem: &Problem,
    solution: &mut Solution,
    robots: &[usize],
    rng: &mut Rng,
    jobs: &mut Vec<usize>,
) {
    let Some((point, time)) = seed(problem, solution, robots, rng) else { return };
    let fastest = &problem.drivers[robots[0]].reading;
    let distances = problem.grids[fastest.grids[2]].from(point);
    // Sometimes only the place counts, and sometimes mostly the time.
    let time_weight = [0.0, 0.3, 1.0, 5.0][below(rng, 4)];
    let mut near = SmallVec::<[(f64, usize, usize); NEIGHBOURS]>::new();
    let (first, mut stop_count) = (below(rng, robots.len()), 0);
    let step = 1 + below(rng, robots.len().div_ceil(NEIGHBOURS));
    for &robot in (0..robots.len().min(NEIGHBOURS)).map(|turn| &robots[(first + turn * step) % robots.len()])
    {
        let stops = solution.routes[robot].handlings();
        let gap = |index: usize| {
            let distance = f64::from(distances[stops[index].call.point as usize]) * fastest.scale;
            (if distance.is_finite() { distance } else { 0.0 })
                + time_weight * (stops[index].start - time).abs()
        };
        let nearest =
            (0..stops.len()).map(|index| (gap(index), robot, index)).min_by_key(|near| near.0.to_bits());
        near.extend(nearest);
        stop_count += stops.len();
    }
    solution.work += stop_count as u64;
    near.sort_unstable_by_key(|near| (near.0.to_bits(), near.1));
    let longest =
        (stop_count as f64 / near.len().max(1) as f64).min(if rng.f64() < 0.4 { SHORT } else { LONG });
    let mean_removed = 4.0 + 0.7 * longest;
    let strings = 1.0 + rng.f64() * (4.0 * mean_removed / (1.0 + longest) - 1.0);
    for &(_, robot, index) in near.iter().take(strings as usize) {
        let stops = solution.routes[robot].handlings();
        let length = (1.0 + rng.f64() * longest.min(stops.len() as f64)) as usize;
        // Half the strings have a gap, whose stops stay.
        let kept = if length > 1 && rng.bool() {
            below(rng, 1 + (stops.len() - length).min(LONGEST_GAP))
        } else {
            0
        };
        let (span, gap) = (length + kept, 1 + below(rng, length));
        let earliest = (index + 1).saturating_sub(span);
        let start = earliest + below(rng, index.min(stops.len() - span) + 1 - earliest);
        for stop in stops[start..start + gap].iter().chain(&stops[start + gap + kept..start + span]) {
            jobs.extend(Some(stop.job as usize).filter(|job| !jobs.contains(job)));
        }
    }
}

/// A stop of a job that is left out, or of one that is in a route.
fn seed(problem: &Problem, solution: &Solution, robots: &[usize], rng: &mut Rng) -> Option<(Point, f64)> {
    if !solution.left.is_empty() && rng.f64() < AROUND_LEFT {
        let task = &problem.tasks[solution.left[below(rng, solution.left.len())]];
        let call = if rng.bool() { task.pickup } else { task.dropoff };
        return Some((call.point, call.open.max(task.pickup.open).max(0.0)));
    }
    let count: usize = robots.iter().map(|&robot| solution.routes[robot].handlings().len()).sum();
    let mut place = below(rng, count.max(1));
    robots.iter().find_map(|&robot| {
        let stops = solution.routes[robot].handlings();
        let found = stops.get(place).map(|stop| (stop.call.point, stop.start));
        place = place.saturating_sub(stops.len());
        found
    })
}
