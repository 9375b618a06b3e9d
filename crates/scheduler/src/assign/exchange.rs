//! Lets two robots trade segments that start and end empty: a trip or two, or all the rest.
//!
//! These are the CROSS exchange of Taillard and others (1997) and the 2-opt* of Potvin and Rousseau (1995).

use fastrand::Rng;

use super::random::{below, one_of};
use super::route::Node;
use super::solution::Solution;
use crate::model::{Action, Seconds};
use crate::problem::Problem;

/// The share of trades that swap whole tails.
const TAILS: f64 = 0.7;
/// How many robots are asked for a segment to trade.
const ASKED: usize = 4;

/// A robot's nodes after the one at `after`, up to the one at `last`.
#[derive(Clone, Copy)]
struct Segment {
    robot: usize,
    after: usize,
    last: usize,
}

impl Segment {
    fn nodes(self, solution: &Solution) -> &[Node] {
        &solution.routes[self.robot].nodes[self.after + 1..self.last + 1]
    }
}

/// A local move.
pub fn trade(problem: &Problem, solution: &mut Solution, robots: &[usize], rng: &mut Rng) -> bool {
    let Some([one, other]) = choose(problem, solution, robots, rng) else { return false };
    let may_move = |from: Segment, to: Segment| {
        keeps_order(solution, from, to)
            && from.nodes(solution).iter().all(|node| problem.shift.may_hold(to.robot, node.job()))
    };
    if one.nodes(solution).is_empty() && other.nodes(solution).is_empty()
        || !may_move(one, other)
        || !may_move(other, one)
    {
        return false;
    }
    for (nodes, from, to) in
        [(one, other), (other, one)].map(|(from, to)| (from.nodes(solution).to_vec(), from, to))
    {
        for job in nodes.iter().filter(|node| node.activity.action == Action::Pickup).map(Node::job) {
            solution.moved += usize::from(Solution::is_moved(problem, job, to.robot));
            solution.moved -= usize::from(Solution::is_moved(problem, job, from.robot));
        }
        solution.edit(to.robot).nodes.splice(to.after + 1..to.last + 1, nodes);
        solution.changed(to.robot, to.after + 1);
    }
    true
}

/// A segment at random, and the one of a few other robots' that seems to fit best.
fn choose(
    problem: &Problem,
    solution: &mut Solution,
    robots: &[usize],
    rng: &mut Rng,
) -> Option<[Segment; 2]> {
    let routes = &solution.routes;
    let empty_from = |robot: usize, first: usize| {
        (first..routes[robot].nodes.len() - 1).filter(move |&index| routes[robot].nodes[index].held == 0)
    };
    let segments = |robot: usize, trips: usize| {
        let last = move |after| empty_from(robot, after).nth(trips).unwrap_or(routes[robot].nodes.len() - 2);
        empty_from(robot, routes[robot].boarded).map(move |after| Segment { robot, after, last: last(after) })
    };
    let [own_trips, other_trips] = if rng.f64() < TAILS {
        [usize::MAX; 2]
    } else {
        one_of(rng, &[[1, 1], [1, 1], [1, 0], [1, 2], [2, 2], [3, 3]])
    };
    let robot = one_of(rng, robots);
    let count = empty_from(robot, routes[robot].boarded).count();
    let one = segments(robot, own_trips).nth(below(rng, count.max(1)))?;
    let others = (0..ASKED).map(|_| one_of(rng, robots)).filter(|&other| other != robot);
    let misfit = |other| misfit(problem, solution, one, other) + misfit(problem, solution, other, one);
    let trades = others.flat_map(|other| segments(other, other_trips)).map(|other| (misfit(other), other));
    let best = trades.filter(|(misfit, _)| misfit.is_finite()).min_by(|(a, _), (b, _)| a.total_cmp(b));
    solution.work += 8 * routes[robot].nodes.len() as u64;
    best.map(|(_, other)| [one, other])
}

/// If `from` took the place of `to`: how much later it would start, and how much longer the way to it would be.
fn misfit(problem: &Problem, solution: &Solution, to: Segment, from: Segment) -> Seconds {
    let (nodes, first) =
        (&solution.routes[to.robot].nodes, &solution.routes[from.robot].nodes[from.after + 1]);
    let step = |next: &Node| {
        problem.step(&problem.drivers[to.robot], nodes[to.after].state(), &next.activity, first.start)
    };
    if from.last == from.after {
        return step(&nodes[to.last + 1]).drive - first.drive;
    }
    let step = step(first);
    step.start - first.start + step.drive - first.drive
}

/// Whether no circle of waiting can close: `from` has no transfer, or the old times still rise where it goes.
fn keeps_order(solution: &Solution, from: Segment, to: Segment) -> bool {
    let (moved, nodes) = (from.nodes(solution), &solution.routes[to.robot].nodes);
    moved.iter().all(|node| node.partner().is_none())
        || (to.after == 0 || nodes[to.after].start < moved[0].start)
            && (to.last + 2 == nodes.len() || moved[moved.len() - 1].start < nodes[to.last + 1].start)
}
