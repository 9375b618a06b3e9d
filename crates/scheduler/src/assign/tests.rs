use baton_routing::testing::seeded;
use fastrand::Rng;
use proptest::prelude::*;

use super::pricing::{LegRequest, Pricer};
use super::random::Blinker;
use super::solution::Leg;
use super::*;
use crate::model::{Job, Robot, Shift, Size, Source};
use crate::replay::cost_of;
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

    #[test]
    fn swapped_tails_replay_at_their_cost(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::random(rng, 12);
        let mut shift = random_shift(rng, &site.terrain, 3, 10);
        let depot = shift.robots[0].at;
        shift.robots.iter_mut().for_each(|robot| robot.capacity = robot.capacity * 4.0);
        shift.jobs.iter_mut().filter(|job| job.holder().is_none()).for_each(|job| job.source = Source::At(depot));
        shift.jobs.retain(|job| !job.is_in_place());
        let problem = site.problem(&shift);
        let mut solution = first_solution(&problem, &site.terrain, &[], &Cancel::default()).unwrap();
        let replayed = |solution: &Solution| cost_of(site.setting(), &shift, &solution.visits(&problem));
        let (served, was_sound) = (solution.deliveries().count(), replayed(&solution).is_some());
        for _ in 0..20 * usize::from(was_sound && served > 0) {
            if depots::swap_tails(&problem, &mut solution, &problem.by_speed, rng) && solution.retime(&problem) {
                solution.commit();
                prop_assert_eq!(solution.deliveries().count(), served);
                // A robot that is left with no job may have no way home, which the search counts apart.
                let cost = replayed(&solution).map(|cost| cost.0);
                prop_assert!(cost.is_none_or(|cost| is_close(cost, solution.true_cost(&shift).0)));
                prop_assert!(cost.is_some() || solution.routes.iter().any(Route::is_empty));
            } else {
                solution.roll_back();
            }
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

#[test]
fn two_robots_from_one_depot_swap_their_last_deliveries_with_the_loading() {
    let robots = [0, 0].map(|_| Robot { capacity: Size(2.0), ..robot(4, 1.0) });
    let site = Site::line(9);
    let problem = site.problem(&shift(robots, [3, 8, 5, 0].map(|dropoff| job(4, dropoff, 0.0))));
    let mut solution = Solution::new(&problem);
    for (job, shipment) in problem.shipments.iter().enumerate() {
        let (load, unload) = (shipment.pickup, shipment.dropoff);
        let leg = Leg { robot: job / 2, load_after: job % 2, unload_after: 2 * (job % 2), load, unload };
        assert!(solution.insert(&problem, job, &[leg]));
    }
    solution.commit();
    let cost_after_a_swap = |seed| {
        let mut swapped = solution.clone();
        let is_made =
            depots::swap_tails(&problem, &mut swapped, &problem.by_speed, &mut Rng::with_seed(seed));
        (is_made && swapped.retime(&problem)).then(|| swapped.cost(&problem).0.round())
    };
    assert_eq!(solution.cost(&problem).0.round(), 140.0);
    assert_eq!((0..50).filter_map(cost_after_a_swap).reduce(f64::min), Some(100.0));
}
