//! Lets two robots that loaded at the same place swap the tails of their routes, and the loading for those.
//!
//! This is the 2-opt* of Potvin and Rousseau (1995) for tours from a depot, on which a robot is never empty.

use fastrand::Rng;

use super::random::{below, one_of};
use super::route::Node;
use super::solution::{Address, Solution};
use crate::model::{Action, Seconds};
use crate::problem::{NOBODY, Problem};

/// A local move.
pub fn swap_tails(problem: &Problem, solution: &mut Solution, robots: &[usize], rng: &mut Rng) -> bool {
    let Some([one, other]) = choose(problem, solution, robots, rng) else { return false };
    let Some(of_one) = joined(problem, solution, one, other) else { return false };
    let Some(of_other) = joined(problem, solution, other, one) else { return false };
    for (robot, nodes) in [(one.robot(), of_one), (other.robot(), of_other)] {
        solution.moved += Solution::moved_among(problem, &nodes, robot);
        solution.moved -= Solution::moved_among(problem, &solution.routes[robot].nodes, robot);
        solution.edit(robot).nodes = nodes;
        solution.changed(robot, 1);
    }
    true
}

/// The last nodes that stay: one at random, and the one of another robot that fits it best.
fn choose(
    problem: &Problem,
    solution: &mut Solution,
    robots: &[usize],
    rng: &mut Rng,
) -> Option<[Address; 2]> {
    let [robot, other] = [one_of(rng, robots), one_of(rng, robots)];
    let cuts = |robot: usize| {
        let nexts = solution.routes[robot].nodes[1..].iter().enumerate();
        let not_loading = nexts.filter(|(_, next)| next.activity.action != Action::Pickup);
        not_loading.map(move |(index, _)| Address::new(robot, index))
    };
    let one = cuts(robot).nth(below(rng, cuts(robot).count())).filter(|_| other != robot)?;
    let detour = |last: Address, before_tail: Address| {
        let next = &solution.routes[before_tail.robot()].nodes[before_tail.index() + 1];
        let step =
            problem.step(&problem.drivers[last.robot()], solution.at(last).state(), &next.activity, NOBODY);
        if step.start - next.start <= next.slack { step.drive - next.drive } else { Seconds::INFINITY }
    };
    let fits = cuts(other).map(|cut| (detour(one, cut) + detour(cut, one), cut));
    let best = fits.filter(|(detour, _)| detour.is_finite()).min_by(|(a, _), (b, _)| a.total_cmp(b));
    solution.work += 4 * solution.routes[other].nodes.len() as u64;
    best.map(|(_, cut)| [one, cut])
}

/// One robot's nodes up to `last`, and then the other's after `before_tail`. `None` if it may not take those, or
/// does not stop where they are loaded.
fn joined(problem: &Problem, solution: &Solution, last: Address, before_tail: Address) -> Option<Vec<Node>> {
    let (own, other) = (&solution.routes[last.robot()].nodes, &solution.routes[before_tail.robot()].nodes);
    let tail = &other[before_tail.index() + 1..other.len() - 1];
    let may_take = |node: &Node| {
        node.partner().is_none()
            && problem.shipments[node.job()].holder.is_none()
            && problem.shift.may_hold(last.robot(), node.job())
    };
    if !tail.iter().all(may_take) {
        return None;
    }
    // A leg's two nodes have consecutive ids.
    let is_given_up = |node: &Node| {
        node.activity.action == Action::Pickup
            && solution.addresses[node.id as usize + 1].index() > last.index()
    };
    let mut nodes: Vec<_> = own[..=last.index()].iter().filter(|node| !is_given_up(node)).copied().collect();
    let dropoffs = tail.iter().filter(|node| node.activity.action == Action::Dropoff);
    let loads = dropoffs.map(|dropoff| solution.addresses[dropoff.id as usize - 1]);
    for load in loads.filter(|load| load.index() <= before_tail.index()).map(|load| solution.at(load)) {
        let beside = nodes.iter().rposition(|node| node.point() == load.point());
        nodes.insert(beside.filter(|_| load.partner().is_none())? + 1, *load);
    }
    nodes.extend(tail.iter().chain(own.last()));
    Some(nodes)
}
