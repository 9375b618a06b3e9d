//! Lets two robots trade segments that start and end empty: a trip or two, or all the rest.
//!
//! These are the CROSS exchange of Taillard and others (1997) and the 2-opt* of Potvin and Rousseau (1995).

use std::ops::Range;

use fastrand::Rng;

use super::random::{below, one_of};
use super::route::{Node, Route};
use super::solution::Solution;
use crate::model::Seconds;
use crate::problem::Problem;

/// The share of trades that swap whole tails.
const TAILS: f64 = 0.7;
/// How many robots are asked for a segment to trade.
const ASKED: usize = 4;
const CUTS_BEFORE: usize = 2;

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
        solution.moved += Solution::moved_among(problem, &nodes, to.robot);
        solution.moved -= Solution::moved_among(problem, &nodes, from.robot);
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
    let segment = |robot: usize, after: usize, trips: Option<usize>| {
        let (nodes, end) = (&routes[robot].nodes, routes[robot].nodes.len() - 2);
        let last = trips.and_then(|trips| empty_among(nodes, after..end + 1).nth(trips));
        Segment { robot, after, last: last.unwrap_or(end) }
    };
    let [own_trips, other_trips] = if rng.f64() < TAILS {
        [None; 2]
    } else {
        one_of(rng, &[[1, 1], [1, 1], [1, 0], [1, 2], [2, 2], [3, 3]]).map(Some)
    };
    let robot = one_of(rng, robots);
    let own = &routes[robot].nodes;
    let cuts = || empty_among(own, routes[robot].boarded..own.len() - 1);
    let one = segment(robot, cuts().nth(below(rng, cuts().count().max(1)))?, own_trips);
    let (mut best, mut least) = (None, Seconds::INFINITY);
    for other in (0..ASKED).map(|_| one_of(rng, robots)).filter(|&other| other != robot) {
        for after in cuts_around(&routes[other], own[one.after + 1].start) {
            let other = segment(other, after, other_trips);
            let misfit = misfit(problem, solution, one, other) + misfit(problem, solution, other, one);
            if misfit < least {
                (best, least) = (Some(other), misfit);
            }
        }
    }
    solution.work += 8 * own.len() as u64;
    best.map(|other| [one, other])
}

/// The nodes after which the robot is empty.
#[inline(always)]
fn empty_among(nodes: &[Node], indices: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
    indices.filter(|&index| nodes[index].held == 0)
}

/// The last few of those before `time`, and the first after it. Others tend to make one of the two robots late.
#[inline(always)]
fn cuts_around(route: &Route, time: Seconds) -> impl Iterator<Item = usize> {
    let nodes = &route.nodes[..route.nodes.len() - 1];
    let later = nodes.partition_point(|node| node.start < time).max(route.boarded);
    let before = empty_among(nodes, route.boarded..later).rev().take(CUTS_BEFORE);
    before.chain(empty_among(nodes, later..nodes.len()).take(1))
}

/// If `from` took the place of `to`: how much later it would start, and how much longer the way to it would be.
#[inline(always)]
fn misfit(problem: &Problem, solution: &Solution, to: Segment, from: Segment) -> Seconds {
    let (nodes, first) =
        (&solution.routes[to.robot].nodes, &solution.routes[from.robot].nodes[from.after + 1]);
    let is_empty = from.last == from.after;
    let next = if is_empty { &nodes[to.last + 1] } else { first };
    let step = problem.step(&problem.drivers[to.robot], nodes[to.after].state(), &next.activity, first.start);
    step.drive - first.drive + if is_empty { Seconds::ZERO } else { step.start - first.start }
}

/// Whether no circle of waiting can close: `from` has no transfer, or the old times still rise where it goes.
fn keeps_order(solution: &Solution, from: Segment, to: Segment) -> bool {
    let (moved, nodes) = (from.nodes(solution), &solution.routes[to.robot].nodes);
    moved.iter().all(|node| node.partner().is_none())
        || (to.after == 0 || nodes[to.after].start < moved[0].start)
            && (to.last + 2 == nodes.len() || moved[moved.len() - 1].start < nodes[to.last + 1].start)
}
