//! Deals a large fleet out to the islands, so that their gains add up instead of competing.
//!
//! Taillard, "Parallel iterative search methods for vehicle routing problems" (1993), splits a solution so.

use fastrand::Rng;

use super::random::shuffle;
use super::solution::{Address, Solution};
use crate::problem::Problem;

/// For each part, its robots from fast to slow. Robots that a transfer ties together stay together, so no change
/// in one part reaches another. `None` if that leaves the parts too uneven.
pub fn deal(problem: &Problem, solution: &Solution, count: usize, rng: &mut Rng) -> Option<Vec<Vec<usize>>> {
    let mut groups = tied_groups(solution);
    shuffle(rng, &mut groups);
    // With the large groups first, the small ones even the parts out.
    groups.sort_by_key(|group| std::cmp::Reverse(group.len() / 4));
    let (mut sizes, mut part_of) = (vec![0; count], vec![0; solution.routes.len()]);
    for group in groups {
        let smallest = (0..count).min_by_key(|&part| sizes[part])?;
        sizes[smallest] += group.len();
        group.into_iter().for_each(|robot| part_of[robot] = smallest);
    }
    let mut parts = vec![Vec::new(); count];
    problem.by_speed.iter().for_each(|&robot| parts[part_of[robot]].push(robot));
    sizes.iter().all(|size| 3 * size * count >= part_of.len()).then_some(parts)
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
