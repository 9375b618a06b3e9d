//! Lets two robots trade stretches of work that start and end empty: a trip or two, or all the rest. Serves
//! every shift.

use fastrand::Rng;

use super::route::Stop;
use super::ruin::below;
use super::solution::Solution;
use crate::problem::Problem;
use crate::schedule::Action;
use baton_terrain::travel::higher;

/// The share of trades that swap whole tails.
const TAILS: f64 = 0.7;
/// How many robots are asked for a stretch to trade.
const ASKED: usize = 4;

/// A robot's stops after the one at `after`, up to the one at `last`.
#[derive(Clone, Copy)]
struct Stretch {
    robot: usize,
    after: usize,
    last: usize,
}

/// Tells whether anything was traded. Times are out of date until the solution is retimed.
pub fn trade(problem: &Problem, solution: &mut Solution, robots: &[usize], rng: &mut Rng) -> bool {
    let Some((one, other)) = choose(problem, solution, robots, rng) else { return false };
    let stops = |stretch: Stretch| &solution.routes[stretch.robot].stops[stretch.after + 1..stretch.last + 1];
    let suits = |from, to: Stretch| {
        stops(from)
            .iter()
            .all(|stop| problem.shift.robots[to.robot].may_hold(&problem.shift.jobs[stop.job as usize]))
    };
    if stops(one).is_empty() && stops(other).is_empty()
        || !is_safe(solution, one, other)
        || !suits(one, other)
        || !suits(other, one)
    {
        return false;
    }
    for (stops, from, to) in [(stops(one).to_vec(), one, other), (stops(other).to_vec(), other, one)] {
        for job in
            stops.iter().filter(|stop| stop.call.action == Action::Pickup).map(|stop| stop.job as usize)
        {
            solution.moved += usize::from(Solution::is_moved(problem, job, to.robot));
            solution.moved -= usize::from(Solution::is_moved(problem, job, from.robot));
        }
        solution.edit(to.robot).stops.splice(to.after + 1..to.last + 1, stops);
        solution.changed(to.robot, to.after + 1);
    }
    true
}

/// A stretch at random, and the one of a few other robots' that seems to fit best.
fn choose(
    problem: &Problem,
    solution: &mut Solution,
    robots: &[usize],
    rng: &mut Rng,
) -> Option<(Stretch, Stretch)> {
    let routes = &solution.routes;
    let empty_from = |robot: usize, first: usize| {
        (first..routes[robot].stops.len() - 1).filter(move |&index| routes[robot].stops[index].held == 0)
    };
    let stretches = |robot: usize, trips: usize| {
        let last = move |after| empty_from(robot, after).nth(trips).unwrap_or(routes[robot].stops.len() - 2);
        empty_from(robot, routes[robot].boarded).map(move |after| Stretch { robot, after, last: last(after) })
    };
    let trips = if rng.f64() < TAILS {
        [usize::MAX; 2]
    } else {
        [[1, 1], [1, 1], [1, 0], [1, 2], [2, 2], [3, 3]][below(rng, 6)]
    };
    let robot = robots[below(rng, robots.len())];
    let count = empty_from(robot, routes[robot].boarded).count();
    let one = stretches(robot, trips[0]).nth(below(rng, count.max(1)))?;
    let others = (0..ASKED).map(|_| robots[below(rng, robots.len())]).filter(|&other| other != robot);
    let misfit = |other| misfit(problem, solution, one, other) + misfit(problem, solution, other, one);
    let trades = others.flat_map(|other| stretches(other, trips[1])).map(|other| (misfit(other), other));
    let best = trades.filter(|trade| trade.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0));
    solution.work += 8 * routes[robot].stops.len() as u64;
    best.map(|(_, other)| (one, other))
}

/// If `from` took the place of `to`: how much later it would start, and how much longer the way to it would be.
fn misfit(problem: &Problem, solution: &Solution, to: Stretch, from: Stretch) -> f64 {
    let (before, first) =
        (&solution.routes[to.robot].stops[to.after], &solution.routes[from.robot].stops[from.after + 1]);
    if from.last == from.after {
        let successor = &solution.routes[to.robot].stops[to.last + 1];
        return problem.time(&problem.drivers[to.robot], 0, before.call.point, successor.call.point)
            - first.drive;
    }
    let way = problem.time(&problem.drivers[to.robot], 0, before.call.point, first.call.point);
    higher(0.0, before.done() + way - first.start) + way - first.drive
}

/// Whether no circle of waiting can close: a stretch has no transfer, or the old times still rise where it goes.
fn is_safe(solution: &Solution, one: Stretch, other: Stretch) -> bool {
    let stops = |stretch: Stretch| &solution.routes[stretch.robot].stops[..];
    let has_transfers = |stretch: Stretch| {
        stops(stretch)[stretch.after + 1..stretch.last + 1]
            .iter()
            .any(|stop: &Stop| stop.follower().or(stop.leader()).is_some())
    };
    let fits = |from: Stretch, to: Stretch| {
        !has_transfers(from)
            || (to.after == 0 || stops(to)[to.after].start < stops(from)[from.after + 1].start)
                && (to.last + 2 == stops(to).len()
                    || stops(from)[from.last].start < stops(to)[to.last + 1].start)
    };
    fits(one, other) && fits(other, one)
}
