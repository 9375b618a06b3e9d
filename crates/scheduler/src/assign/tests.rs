use baton_routing::testing::seeded;
use fastrand::Rng;
use proptest::prelude::*;

use super::pricing::{LegRequest, Pricer};
use super::random::Blinker;
use super::solution::Leg;
use super::*;
use crate::model::{Job, Shift};
use crate::testing::*;

fn started(rng: &mut Rng, relays: bool) -> (Problem, Solution) {
    let site = Site::random(rng, 12);
    let mut shift = Shift { relays, ..random_shift(rng, &site.terrain, 3, 10) };
    shift.jobs.retain(|job: &Job| !job.is_in_place() && job.holder().is_none());
    let problem = site.problem(&shift);
    let solution = first_solution(&problem, &site.terrain, &[], &Cancel::default()).unwrap();
    (problem, solution)
}

proptest! {
    #![proptest_config(seeded(300))]

    /// This holds every pruning rule of the pricing against trying each place.
    #[test]
    fn the_priced_place_is_the_cheapest_of_all(seed: u64) {
        let (problem, mut solution) = started(&mut Rng::with_seed(seed), false);
        let Some(job) = solution.deliveries().next().map(|delivery| delivery.job) else { return Ok(()) };
        solution.remove(&problem, job);
        // With lanes for one load only, a detour can be a short cut, and the pricing may miss it.
        if !solution.retime(&problem) || problem.drivers.iter().any(|driver| driver.pace.empty != driver.pace.loaded) {
            return Ok(());
        }
        solution.commit();
        let (load, unload) = (problem.shipments[job].pickup, solution.dropoff(&problem, job));
        for robot in problem.shift.holders(job) {
            let request = LegRequest { job, load, unload, giver: None };
            let priced = Pricer::new(&problem, &solution, &mut Blinker::never()).best_place(&request, robot, 0, Cost::INFINITY);
            let (places, mut least) = (solution.routes[robot].nodes.len() - 1, Cost::INFINITY);
            for (load_after, unload_after) in (0..places).flat_map(|first| (first..places).map(move |last| (first, last))) {
                if solution.insert(&problem, job, &[Leg { robot, load_after, unload_after, load, unload }]) {
                    least = least.min(solution.extra_cost(&problem));
                }
                solution.roll_back();
            }
            prop_assert!(is_close(priced.map_or(f64::INFINITY, |place| place.cost.0), least.0), "{priced:?}, not {least:?}");
            // A limit just above the best price lets the most be pruned.
            let limit = least + least.abs() * 1e-5 + Cost(1e-4);
            let limited = Pricer::new(&problem, &solution, &mut Blinker::never()).best_place(&request, robot, 0, limit);
            prop_assert_eq!(limited.is_some(), least.is_finite());
        }
    }

    #[test]
    fn a_move_keeps_every_job_and_is_undone_whole(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (problem, mut solution) = started(rng, true);
        let (visits, cost, served) = (solution.visits(&problem), solution.cost(&problem), solution.deliveries().count());
        for _ in 0..20 {
            if local_move(&problem, rng)(&problem, &mut solution, &problem.by_speed, rng) && solution.retime(&problem) {
                prop_assert_eq!(solution.deliveries().count(), served);
                prop_assert!(is_close((cost + solution.extra_cost(&problem)).0, solution.cost(&problem).0));
            }
            solution.roll_back();
            prop_assert_eq!((&solution.visits(&problem), solution.cost(&problem)), (&visits, cost));
        }
    }
}

#[test]
fn parts_are_bands_of_the_site_and_share_out_every_robot_and_left_job() {
    let robots = [0, 1, 2, 17, 18, 19].map(|at| robot(at, 1.0));
    let problem = Site::line(20).problem(&shift(robots, [job(0, 19, 0.0)]));
    let mut solution = Solution::new(&problem);
    solution.left.push(0);
    for seed in 0..20 {
        let mut parts = parts::deal(&problem, &solution, 2, &mut Rng::with_seed(seed)).unwrap();
        parts.sort_by_key(|part| part.robots[0]);
        assert_eq!([&parts[0].robots[..], &parts[1].robots[..]], [[0, 1, 2], [3, 4, 5]]);
        assert_eq!([&parts[0].left[..], &parts[1].left[..]].concat(), [0]);
    }
}

#[test]
fn an_earlier_schedule_is_restored_however_poor() {
    let (site, shift) =
        (Site::line(5), shift([robot(0, 1.0), robot(4, 1.0)], [job(0, 1, 0.0), job(4, 3, 0.0)]));
    let problem = site.problem(&shift);
    let start = |earlier: &[_]| {
        first_solution(&problem, &site.terrain, earlier, &Cancel::default()).unwrap().visits(&problem)
    };
    let mut swapped = start(&[]);
    assert_eq!(swapped[0][0].job, Some(0));
    swapped.reverse();
    assert_eq!(start(&swapped), swapped);
}
