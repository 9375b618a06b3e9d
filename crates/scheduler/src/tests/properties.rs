//! Seeded random shifts, held against a brute force and against each other.

use baton_routing::planner::Planner;
use baton_routing::testing::{self, pick, seeded};
use fastrand::Rng;
use proptest::prelude::*;

use super::brute_force::brute_force;
use crate::testing::*;
use crate::*;

const NEVER: f64 = f64::INFINITY;

/// The only fault of a shift is a package on board with no way at all, whatever the windows and the homes.
pub fn answered(site: &Site, shift: &Shift, outcome: Result<Schedule, Fault>) -> Option<Schedule> {
    let check = |fault: &Fault| {
        let &Fault::RequiredJob(Unassigned { job, reason }) = fault else { panic!("{fault:?}") };
        let robots =
            shift.robots.iter().map(|robot| Robot { home: None, home_by: Seconds::INFINITY, ..*robot });
        let alone = shift
            .with(robots.collect(), vec![Job { dropoff_by: Seconds::INFINITY, ..shift.jobs[job].clone() }]);
        let direct = brute_force(&site.terrain, &Shift { relays: false, ..alone }, 0);
        assert_eq!(direct, None, "its own robot can deliver it: {reason:?}");
    };
    outcome.inspect_err(check).ok()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_tiny_shift_is_proved_and_equals_brute_force_and_no_bound_is_above_it(seed: u64) {
        const TRANSFERS: usize = 2;
        let rng = &mut Rng::with_seed(seed);
        let (site, (robots, jobs)) = (Site::random(rng, 5), pick(rng, &[(1, 4), (2, 2), (2, 2), (3, 2), (2, 3)]));
        let shift = random_shift(rng, &site.terrain, robots, jobs);
        let best = brute_force(&site.terrain, &shift, TRANSFERS);
        let found = answered(&site, &shift, site.schedule(&shift, Options { effort: Some(100), ..OPTIONS }));
        found.iter().for_each(|found| site.assert_drivable(&shift, found));
        let Some(found) = found.filter(|found| found.notes.is_empty()) else {
            prop_assert_eq!(best, None);
            return Ok(());
        };
        prop_assert!(found.is_optimal);
        let transfers = visits(&found).concat().iter().filter(|visit| matches!(visit.action, Action::Give | Action::Put)).count();
        let (most, least) = best.unwrap_or((-1.0, NEVER));
        let is_same = weight(&shift, &found) == most && is_close(found.cost.0, least);
        let is_better = (-weight(&shift, &found), found.cost.0) < (-most, least);
        prop_assert!(is_same || is_better && transfers > TRANSFERS, "{found:?}, not {best:?}");
        if let Some(hasty) = site.schedule(&shift, Options { effort: Some(0), ..OPTIONS }).ok().filter(|hasty| weight(&shift, hasty) == most) {
            prop_assert!(hasty.lower_bound.0 <= least || is_close(hasty.lower_bound.0, least));
            prop_assert!(!hasty.is_optimal || is_close(hasty.cost.0, found.cost.0));
        }
    }

    #[test]
    fn no_schedule_delivers_a_job_that_is_called_impossible(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::random(rng, 6);
        let shift = random_shift(rng, &site.terrain, 2, 3);
        let found = answered(&site, &shift, site.schedule(&shift, OPTIONS));
        for left in found.iter().flat_map(|found| &found.unassigned).filter(|left| matches!(left.reason, Reason::Impossible(_))) {
            let mut demanding = shift.clone();
            demanding.jobs[left.job].is_required = true;
            prop_assert_eq!(brute_force(&site.terrain, &demanding, 2), None, "{:?}", left);
        }
    }

    #[test]
    fn one_job_is_delivered_when_a_plan_delivers_it(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::random(rng, 25);
        let mut scenario = testing::scenario(rng, &site.terrain, 5);
        testing::add_rules(rng, &site.terrain, &mut scenario);
        let planned = Planner::default().plan(site.setting(), &scenario).ok().map(|plan| plan.delivery_time);
        let (pickup_time, dropoff_time) = (Seconds(scenario.pickup_time), Seconds(scenario.dropoff_time));
        let shift = Shift {
            robots: scenario.robots.iter().map(of_scenario).collect(),
            jobs: vec![Job { pickup_time, dropoff_time, ..job(scenario.pickup.index(), scenario.dropoff.index(), scenario.package_ready_at) }],
            relays: true,
            handover_time: Seconds(scenario.handover_time),
            handover_at: scenario.handover_at,
            closed_lanes: scenario.closed_lanes,
            ..Shift::default()
        };
        let delivered = site.schedule(&shift, OPTIONS).unwrap().delivered_at[0];
        prop_assert!(is_close(delivered.map_or(NEVER, |at| at.0), planned.unwrap_or(NEVER)), "{delivered:?}, not {planned:?}");
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn every_schedule_can_be_driven_and_threads_change_nothing(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, (robots, jobs)) = (Site::random(rng, 30), pick(rng, &[(3, 9), (3, 9), (6, 20), (6, 20), (6, 20), (26, 190)]));
        let shift = random_shift(rng, &site.terrain, robots, jobs);
        let found = answered(&site, &shift, site.schedule(&shift, OPTIONS));
        found.iter().for_each(|found| site.assert_drivable(&shift, found));
        prop_assert_eq!(site.schedule(&shift, Options { threads: 2, ..OPTIONS }).ok(), found);
    }

    #[test]
    fn a_robot_off_duty_or_an_impossible_job_changes_nothing_else(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::random(rng, 20);
        let shift = random_shift(rng, &site.terrain, 4, 10);
        let Some(before) = answered(&site, &shift, site.schedule(&shift, OPTIONS)) else { return Ok(()) };
        let (mut more, [at, to]) = (shift.clone(), [rng.usize(..10), rng.usize(10..20)]);
        more.robots.push(Robot { ready_at: Seconds(9.0), home_by: Seconds(8.0), capacity: Size(3.0), ..robot(at, 9.0) });
        let hopeless = Job { weight: Weight(1e12), ..job(at, to, 5.0) };
        more.jobs.push(if rng.bool() { Job { size: Size(4.0), ..hopeless } } else { Job { dropoff_by: Seconds(4.0), ..hopeless } });
        let after = site.schedule(&more, OPTIONS).unwrap();
        prop_assert_eq!((&after.stops[..4], after.cost, after.is_optimal), (&before.stops[..], before.cost, before.is_optimal));
        let late = Note::LateHome { robot: 4, at: Seconds(9.0) };
        prop_assert!(after.stops[4].is_empty() && after.notes.contains(&late) && after.unassigned.last().unwrap().job == 10);
    }

    #[test]
    fn a_job_that_can_be_delivered_alone_is_among_any_number_of_buffers_and_speeds(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::on(testing::terrain(rng, testing::Shape { size: 12, lane_rules: true, vehicle_types: 3 }));
        let small = Shift { relays: true, ..random_shift(rng, &site.terrain, 3, 1) };
        let small = Shift { buffers: (0..4).map(|_| testing::vertex(rng, &site.terrain)).collect(), ..small };
        prop_assume!(small.jobs[0].holder().is_none());
        let is_possible = brute_force(&site.terrain, &small, 2).is_some_and(|(weight, _)| weight > 0.0);
        // The same among far more than any sample holds, none of which is of any use.
        let mut builder = baton_terrain::Builder::new(baton_terrain::TerrainLimits::DEFAULT);
        builder.declare_types(site.terrain.vehicle_types()).unwrap();
        for vertex in site.terrain.vertices() {
            builder.add_vertex(vertex.clone()).unwrap();
        }
        site.terrain.lanes().iter().for_each(|lane| builder.add_lane(lane.clone()).unwrap());
        let useless: Vec<_> = (0..200).map(|number| builder.vertex_or_add(&format!("end{number}")).unwrap()).collect();
        for (number, &end) in useless.iter().enumerate() {
            let mut spur = baton_terrain::Lane::one_way(v(number % 12), end, 1.0);
            spur.rules.types = builder.types([["a", "b", "c"][number % 3]]).unwrap();
            builder.add_lane(spur).unwrap();
        }
        let (site, mut large) = (Site::on(builder.build().unwrap()), small.clone());
        large.buffers = small.buffers.iter().chain(&useless[..100]).copied().collect();
        large.robots.extend((0..20).map(|number| robot(useless[0].index(), 0.3 + 0.21 * f64::from(number))));
        let found = site.schedule(&large, Options { effort: Some(0), ..OPTIONS }).unwrap();
        prop_assert!(!is_possible || found.unassigned.is_empty(), "{:?}", found.unassigned);
    }

    #[test]
    fn a_proof_among_many_buffers_can_be_driven(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::random(rng, 10);
        let buffers = (0..4).map(|_| testing::vertex(rng, &site.terrain)).collect();
        let shift = Shift { buffers, relays: true, objective: Objective::Driving, ..random_shift(rng, &site.terrain, 3, 3) };
        answered(&site, &shift, site.schedule(&shift, Options { effort: Some(10), ..OPTIONS })).inspect(|found| site.assert_drivable(&shift, found));
    }

    #[test]
    fn a_replan_keeps_pinned_stops_and_with_a_wide_margin_every_pickup(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::random(rng, 20);
        let shift = random_shift(rng, &site.terrain, 4, 10);
        let first = answered(&site, &shift, site.schedule(&shift, Options { effort: Some(0), ..OPTIONS }));
        let Some(first) = first.filter(|first| first.notes.is_empty()) else { return Ok(()) };
        let previous = visits(&first);
        let pinned: Vec<_> = previous.iter().map(|visits| rng.usize(..=visits.len().min(2))).collect();
        let again = Shift { previous: previous.clone(), pinned: pinned.clone(), margin: Cost(1e7), ..shift.clone() };
        let second = site.schedule(&again, OPTIONS).unwrap();
        site.assert_drivable(&shift, &second);
        prop_assert!(weight(&shift, &second) >= weight(&shift, &first) && second.notes.is_empty());
        for ((before, after), count) in previous.iter().zip(visits(&second)).zip(pinned) {
            prop_assert_eq!(&before[..count], &after[..count]);
            let mut pickups = before.iter().filter(|visit| visit.action == Action::Pickup);
            prop_assert!(weight(&shift, &second) > weight(&shift, &first) || !first.unassigned.is_empty() || pickups.all(|visit| after.contains(visit)));
        }
    }

    #[test]
    fn a_simulation_can_be_driven_and_has_no_foresight(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, policy) = (Site::random(rng, 20), pick(rng, &[Policy::Nearest, BATON]));
        let mut shift = random_shift(rng, &site.terrain, 3, 10);
        shift.jobs.sort_by(|a, b| a.known_at.total_cmp(&b.known_at));
        let play = |shift: &Shift| answered(&site, shift, site.simulate(shift, policy));
        let cut = shift.jobs[7].known_at;
        let earlier = Shift { jobs: shift.jobs.iter().filter(|job| job.known_at < cut).cloned().collect(), ..shift.clone() };
        if let (Some(whole), Some(part)) = (play(&shift), play(&earlier)) {
            site.assert_drivable(&shift, &whole);
            let past = |schedule: &Schedule| {
                let stops = schedule.stops.iter().flatten().filter(|stop| stop.start_at < cut && stop.visit.job.is_some());
                stops.map(|stop| (stop.visit, stop.done_at)).collect::<Vec<_>>()
            };
            prop_assert_eq!(past(&whole), past(&part));
        }
    }
}
