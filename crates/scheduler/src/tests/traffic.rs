//! Robots keep out of each other's way. Every schedule has passed the replay's own checker, or it is a fault.

use baton_routing::testing::{pick, seeded};
use baton_terrain::Lane;
use fastrand::Rng;
use proptest::prelude::*;

use super::by_order::drive_by_order;
use super::by_second::least_delay;
use crate::testing::*;
use crate::*;

/// The only fault is a package on board that its robot cannot get through.
fn answered(outcome: Result<Schedule, Fault>) -> Option<Schedule> {
    outcome
        .inspect_err(|fault| {
            assert!(matches!(fault, Fault::RequiredJob(Unassigned { job: 0, .. })), "{fault:?}")
        })
        .ok()
}

fn crowded(rng: &mut Rng) -> (Site, Shift) {
    let (columns, rows, robots, jobs) =
        pick(rng, &[(3, 2, 2, 3), (4, 3, 3, 6), (4, 3, 5, 8), (7, 5, 12, 20)]);
    let site = random_floor(rng, columns, rows);
    let shift = random_traffic(rng, &site.terrain, robots, jobs);
    (site, shift)
}

/// Robots and jobs on different vertices, with none of the other rules.
fn plain(rng: &mut Rng, size: usize, robots: usize, jobs: usize) -> Shift {
    let mut starts = Vec::from_iter(0..size);
    rng.shuffle(&mut starts);
    let robots = starts[..robots].iter().map(|&at| Robot {
        home: (rng.u8(..5) == 0).then(|| v(at)),
        ..robot(at, pick(rng, &[1.0, 1.0, 0.5]))
    });
    let robots: Vec<_> = robots.collect();
    let jobs = (0..jobs)
        .map(|_| (rng.usize(..size), rng.usize(1..size)))
        .map(|(from, step)| job(from, (from + step) % size, 0.0));
    Shift { traffic: true, ..shift(robots, Vec::from_iter(jobs)) }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_schedule_keeps_robots_apart_and_threads_change_nothing(seed: u64) {
        let (site, shift) = crowded(&mut Rng::with_seed(seed));
        let found = answered(site.schedule(&shift, OPTIONS));
        found.iter().for_each(|found| site.assert_drivable(&shift, found));
        prop_assert_eq!(site.schedule(&shift, Options { threads: 2, ..OPTIONS }).ok(), found);
    }

    #[test]
    fn a_simulation_keeps_robots_apart_and_has_no_foresight(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let ((site, mut shift), policy) = (crowded(rng), pick(rng, &[Policy::Nearest, BATON, BATON]));
        shift.jobs.sort_by(|a, b| a.known_at.total_cmp(&b.known_at));
        shift.jobs.sort_by_key(|job| job.holder().is_none());
        let cut = shift.jobs[shift.jobs.len() - 1].known_at;
        let earlier = Shift { jobs: shift.jobs.iter().filter(|job| job.known_at < cut).cloned().collect(), ..shift.clone() };
        if let [Some(whole), Some(part)] = [&shift, &earlier].map(|shift| answered(site.simulate(shift, policy))) {
            site.assert_drivable(&shift, &whole);
            let past = |schedule: &Schedule| {
                let stops = schedule.stops.iter().flatten().filter(|stop| stop.start_at < cut && stop.visit.job.is_some());
                stops.map(|stop| (stop.visit, stop.done_at)).collect::<Vec<_>>()
            };
            prop_assert_eq!(past(&whole), past(&part));
        }
    }

    #[test]
    fn a_replan_with_pins_keeps_robots_apart(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, shift) = crowded(rng);
        let Some(first) = answered(site.schedule(&shift, Options { effort: Some(0), ..OPTIONS })) else { return Ok(()) };
        let pinned = first.stops.iter().map(|stops| rng.usize(..=stops.len().min(3))).collect();
        let again = Shift { previous: visits(&first), pinned, ..shift.clone() };
        answered(site.schedule(&again, Options { effort: Some(1), ..OPTIONS })).inspect(|second| site.assert_drivable(&shift, second));
    }

    #[test]
    fn driven_by_order_with_any_delays_no_robots_meet_or_wait_for_ever(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, shift) = (random_floor(rng, 5, 4), plain(rng, 20, 7, 12));
        let in_block = |block: &baton_terrain::Block| shift.robots.iter().filter(|robot| block.vertices.contains(&robot.at)).count();
        if site.terrain.blocks().iter().all(|block| in_block(block) < 2) && site.terrain.lanes().iter().all(|lane| lane.length > 0.0) {
            let schedule = if rng.u8(..4) > 0 { site.schedule(&shift, Options { effort: Some(1), ..OPTIONS }) } else { site.simulate(&shift, BATON) }.unwrap();
            (0..5).for_each(|_| drive_by_order(&site.terrain, &shift, &schedule, rng));
        }
    }

    #[test]
    fn a_tiny_shift_equals_brute_force_and_no_bound_is_above_it(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let tree = (1..6).map(|to| lane(to - pick(rng, &[1, 1, to.min(2)]), to, pick(rng, &[1.0, 1.0, 2.0]))).collect::<Vec<_>>();
        let site = Site::of(tree.into_iter().chain(rng.bool().then(|| Lane { one_way: rng.bool(), ..lane(5, 1, 1.0) })));
        let (robots, jobs) = pick(rng, &[(2, 2), (3, 1), (3, 2)]);
        let shift = plain(rng, 6, robots, jobs);
        let [found, hasty] = [100, 0].map(|effort| site.schedule(&shift, Options { effort: Some(effort), ..OPTIONS }).unwrap());
        let least = least_delay(&site.terrain, &shift).map(f64::from);
        prop_assert!(found.is_optimal && found.unassigned.is_empty() == least.is_some());
        prop_assert!(least.is_none_or(|least| is_close(found.cost.0, least) && (!hasty.unassigned.is_empty() || hasty.lower_bound.0 <= least + 1e-6)));
    }
}

#[test]
fn a_job_that_traffic_prevents_names_the_robot_in_the_way() {
    let parked = Robot { ready_at: Seconds(2.0), home_by: Seconds(1.0), ..robot(1, 1.0) };
    let schedule = Site::line(3)
        .schedule(&Shift { traffic: true, ..shift([robot(0, 1.0), parked], [job(0, 2, 0.0)]) }, OPTIONS)
        .unwrap();
    let reason = Reason::NotFound(Doubt::Traffic { robot: Some(1), at: v(1), is_late: false });
    assert_eq!(schedule.unassigned, [Unassigned { job: 0, reason }]);
}

#[test]
fn an_idle_robot_steps_aside_and_the_stop_says_how_long_that_took() {
    let site = Site::of([lane(0, 1, 10.0), lane(1, 2, 10.0), lane(1, 3, 10.0)]);
    let idle = Robot { capacity: Size::ZERO, ready_at: Seconds(4.0), ..robot(1, 1.0) };
    let schedule = site
        .schedule(&Shift { traffic: true, ..shift([robot(0, 1.0), idle], [job(0, 2, 0.0)]) }, OPTIONS)
        .unwrap();
    assert_eq!(
        (deliveries(&schedule), &visits(&schedule)[1][..]),
        (vec![24.0], &[Visit::moving_to(v(3))][..])
    );
    assert!(is_close(schedule.stops[0][1].held_up.0, 4.0) && schedule.is_optimal);
}

/// Too many jobs for the proof, on a tree where robots must be shuffled through its one spare leaf.
#[test]
fn a_knot_that_no_order_of_priority_solves_is_untied() {
    let site = Site::of(
        [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (2, 6), (6, 7), (7, 8)]
            .map(|(from, to)| lane(from, to, 1.0)),
    );
    let idle = |at| Robot { capacity: Size::ZERO, ..robot(at, 1.0) };
    let jobs = [job(0, 5, 0.0), job(5, 8, 0.0), job(8, 0, 0.0), job(0, 8, 0.0), job(8, 5, 0.0)];
    let shift = Shift { traffic: true, ..shift([robot(0, 1.0), idle(5), idle(4), idle(8)], jobs) };
    assert_eq!(site.schedule(&shift, OPTIONS).unwrap().unassigned, []);
}

#[test]
fn the_replay_names_the_first_clash() {
    let site = Site::line(4);
    let clash = |starts: [usize; 2], goals: [usize; 2]| {
        let shift = Shift { traffic: true, ..shift(starts.map(|at| robot(at, 1.0)), []) };
        replay(site.setting(), &shift, goals.map(|goal| vec![Visit::moving_to(v(goal)).into()]).into()).err()
    };
    let at = |robots, vertex, time, contest| {
        Some(Fault::Clash(Clash { robots, at: v(vertex), time: Seconds(time), contest }))
    };
    assert_eq!(clash([0, 1], [2, 3]), None);
    assert_eq!(clash([0, 2], [3, 2]), at([1, 0], 2, 10.0, Contest::Vertex));
    assert_eq!(clash([0, 1], [1, 0]), at([1, 0], 1, 0.0, Contest::Ring));
}
