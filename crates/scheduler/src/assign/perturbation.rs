//! A small, noisy ruin and recreate, for a search that knows costs which this one does not.

use fastrand::Rng;
use smallvec::SmallVec;

use super::insertion::{Inserter, Relays};
use super::random::{Blinker, one_of, shuffle};
use super::solution::Solution;
use crate::model::Cost;
use crate::problem::{Hub, Problem};

/// How often a job looks for a new relay, and tries the one that it had.
const NEW_RELAY: f64 = 0.1;
const OLD_RELAY: f64 = 0.5;

/// Puts `jobs` in good places with `robots`, though not always the best. Tells whether all found one.
pub fn perturb(
    problem: &Problem,
    solution: &mut Solution,
    jobs: &mut [usize],
    robots: &[usize],
    rng: &mut Rng,
) -> bool {
    shuffle(rng, jobs);
    let hubs: SmallVec<[SmallVec<[Hub; 2]>; 4]> =
        jobs.iter().map(|&job| solution.hubs_of(problem, job).collect()).collect();
    for &job in jobs.iter() {
        if solution.has(problem, job) {
            solution.remove(problem, job);
        }
    }
    let mut blinker = Blinker::new(rng.fork(), one_of(rng, &[2, 3, 6, 30]));
    blinker.start_anywhere();
    let mut inserter = Inserter { problem, robots, blinker: &mut blinker };
    solution.retime(problem)
        && jobs.iter().zip(&hubs).all(|(&job, hubs)| {
            let relays = if rng.f64() < NEW_RELAY { Relays::IfCheaper } else { Relays::IfNeeded };
            inserter.insert(
                solution,
                job,
                relays,
                if rng.f64() < OLD_RELAY { hubs } else { &[] },
                Cost::INFINITY,
            )
        })
}
