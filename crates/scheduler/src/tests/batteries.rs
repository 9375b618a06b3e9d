//! Batteries. The levels are followed here once more, by arithmetic of the test's own.

use baton_routing::testing::{all_times, pick, seeded};
use baton_terrain::VertexId;
use fastrand::Rng;
use proptest::prelude::*;

use crate::testing::*;
use crate::*;

fn battery(runtime: f64, charge_time: f64, level: f64) -> Option<Battery> {
    Some(Battery { charge_time: Seconds(charge_time), level: Level(level), ..Battery::new(Seconds(runtime)) })
}

fn with_batteries(rng: &mut Rng, mut shift: Shift, size: usize) -> Shift {
    for robot in shift.robots.iter_mut().skip(rng.usize(..2)) {
        robot.battery = Some(Battery {
            runtime: Seconds(pick(rng, &[15.0, 30.0, 80.0])),
            standby: Seconds(pick(rng, &[f64::INFINITY, 400.0])),
            charge_time: Seconds(pick(rng, &[5.0, 20.0, 20.0, f64::INFINITY])),
            level: Level(pick(rng, &[0.15, 0.5, 1.0, 1.0])),
            reserve: Level(pick(rng, &[0.0, 0.1])),
        });
    }
    Shift { chargers: (0..pick(rng, &[0, 1, 2, 2, 3])).map(|_| v(rng.usize(..size))).collect(), ..shift }
}

fn tiring(rng: &mut Rng) -> (Site, Shift) {
    let (site, (robots, jobs)) = (random_floor(rng, 4, 3), pick(rng, &[(1, 4), (2, 5), (4, 10)]));
    let shift = if rng.bool() { random_traffic } else { random_shift }(rng, &site.terrain, robots, jobs);
    (site, with_batteries(rng, shift, 12))
}

/// Gives the robots that are below their reserve anywhere but on their first way to a charger.
fn follow_levels(shift: &Shift, schedule: &Schedule) -> Vec<usize> {
    let mut below = Vec::new();
    for (number, (robot, stops)) in shift.robots.iter().zip(&schedule.stops).enumerate() {
        let Some(own) = robot.battery else { continue };
        let first = stops.iter().position(|stop| stop.visit.action != Action::Move);
        let rescue = first.filter(|&first| stops[first].visit.action == Action::Charge);
        let (mut level, mut now) = (own.level.0, robot.ready_at.0);
        for (place, stop) in stops.iter().enumerate() {
            let is_charge = stop.visit.action == Action::Charge;
            let (driving, charging) = (
                (stop.arrive_at - stop.leave_at).0,
                if is_charge { (stop.done_at - stop.start_at).0 } else { 0.0 },
            );
            level -= driving / own.runtime.0 + (stop.done_at.0 - now - driving - charging) / own.standby.0;
            let floor = if rescue.is_some_and(|rescue| place <= rescue) { 0.0 } else { own.reserve.0 };
            below.extend((level < floor - 1e-6).then_some(number));
            (level, now) = ((level + charging / own.charge_time.0).min(1.0), stop.done_at.0);
            assert!(
                (stop.level.unwrap().0 - level).abs() < 1e-5
                    && (!is_charge || shift.chargers.contains(stop.visit.at)),
                "{stop:?}"
            );
        }
    }
    below
}

/// The only fault is a package on board that cannot be delivered.
fn answered(outcome: Result<Schedule, Fault>) -> Option<Schedule> {
    let is_held = |fault: &Fault| matches!(fault, Fault::RequiredJob(Unassigned { job: 0, .. }));
    outcome.inspect_err(|fault| assert!(is_held(fault), "{fault:?}")).ok()
}

/// The least sum of delivery times for one robot, by Dijkstra's algorithm over whole seconds. A second of driving
/// uses one unit of `full`, and a second of charging gives one.
fn least_by_seconds(site: &Site, shift: &Shift, full: usize, level: usize) -> Option<usize> {
    let times = &all_times(&site.terrain, &shift.closed_lanes, shift.robots[0].vehicle)[0];
    let way = |from: usize, to: VertexId| times[from][to.index()] as usize;
    let mut queue = std::collections::BTreeSet::from([(0, shift.robots[0].at.index(), level, None, 0_u32)]);
    let mut seen = std::collections::HashSet::new();
    while let Some((cost, at, level, held, done)) = queue.pop_first() {
        let open = shift.jobs.len() - done.count_ones() as usize;
        if !seen.insert((at, level, held, done)) {
            continue;
        }
        if open == 0 && shift.chargers.iter().any(|&charger| way(at, charger) <= level) {
            return Some(cost);
        }
        let mut go = |to: VertexId, held, done| {
            queue.extend(
                level
                    .checked_sub(way(at, to))
                    .map(|left| (cost + open * way(at, to), to.index(), left, held, done)),
            );
        };
        shift.chargers.iter().for_each(|&charger| go(charger, held, done));
        for (number, job) in shift.jobs.iter().enumerate().filter(|(number, _)| done >> number & 1 == 0) {
            match held {
                None => go(shift.start_of(job), Some(number), done),
                Some(own) if own == number => go(job.dropoff, None, done | 1 << number),
                Some(_) => {}
            }
        }
        queue.extend((shift.chargers.contains(v(at)) && level < full).then_some((
            cost + open,
            at,
            level + 1,
            held,
            done,
        )));
    }
    None
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn levels_replay_and_keep_the_reserve(seed: u64) {
        let (site, shift) = tiring(&mut Rng::with_seed(seed));
        if let Some(found) = answered(site.schedule(&shift, OPTIONS)) {
            site.assert_drivable(&shift, &found);
            prop_assert!(follow_levels(&shift, &found).is_empty());
        }
    }

    /// With no foresight, others may keep a robot from its charger. That is always noted.
    #[test]
    fn levels_of_a_simulation_replay(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, shift) = tiring(rng);
        if let Some(found) = answered(site.simulate(&shift, pick(rng, &[BATON, Policy::Nearest]))) {
            site.assert_drivable(&shift, &found);
            let is_noted = |own| found.notes.iter().any(|note| matches!(note, Note::BelowReserve { robot, .. } if *robot == own));
            prop_assert!(follow_levels(&shift, &found).into_iter().all(is_noted));
        }
    }

    #[test]
    fn a_battery_too_large_to_matter_changes_nothing(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = random_floor(rng, 4, 3);
        let plain = if rng.bool() { random_traffic } else { random_shift }(rng, &site.terrain, 2, 3);
        let mut tireless = plain.clone();
        tireless.robots.iter_mut().for_each(|robot| robot.battery = battery(1e9, 1e3, 1.0));
        let outcome = |shift: &Shift| {
            let found = site.schedule(shift, Options { effort: Some(10), ..OPTIONS }).ok()?;
            Some((deliveries(&found), visits(&found)))
        };
        prop_assert_eq!(outcome(&tireless), outcome(&plain));
    }

    #[test]
    fn a_tiny_shift_equals_brute_force(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::of((1..7).map(|to| lane(rng.usize(..to), to, pick(rng, &[1.0, 2.0, 3.0]))).collect::<Vec<_>>());
        let (full, start) = (pick(rng, &[12, 16, 24]), rng.usize(..7));
        let level = rng.usize(full / 2..=full);
        let jobs: Vec<_> = (0..rng.usize(1..4)).map(|_| (rng.usize(..7), rng.usize(1..7))).map(|(from, step)| job(from, (from + step) % 7, 0.0)).collect();
        let own = Robot { battery: battery(full as f64, full as f64, level as f64 / full as f64), ..robot(start, 1.0) };
        let shift = Shift { chargers: [v(rng.usize(..7)), v(rng.usize(..7))].into_iter().collect(), ..shift([own], jobs) };
        let (found, least) = (site.schedule(&shift, OPTIONS).unwrap(), least_by_seconds(&site, &shift, full, level));
        prop_assert_eq!(found.unassigned.is_empty(), least.is_some());
        prop_assert!(least.is_none_or(|least| (found.cost.0 - least as f64).abs() < 1e-3), "{:?} is not {least:?}", found.cost);
    }
}

#[test]
fn a_low_robot_charges_first_and_a_stranded_one_is_named() {
    let low = Battery { reserve: Level(0.2), ..battery(100.0, 100.0, 0.25).unwrap() };
    let robots = [
        Robot { battery: Some(low), ..robot(1, 1.0) },
        Robot { battery: battery(100.0, 100.0, 0.1), ..robot(4, 1.0) },
    ];
    let shift = Shift { chargers: [v(0)].into_iter().collect(), ..shift(robots, [job(1, 2, 0.0)]) };
    let found = Site::line(5).schedule(&shift, OPTIONS).unwrap();
    assert_eq!(
        found.notes,
        [Note::LowBattery { robot: 0, charger: Some(v(0)) }, Note::LowBattery { robot: 1, charger: None }]
    );
    // It comes with 0.15, and needs 0.2 to the drop-off, 0.2 back, and its reserve.
    assert_eq!(
        (found.stops[0][0].visit.action, deliveries(&found), found.stops[1].len()),
        (Action::Charge, vec![75.0], 0)
    );
}

/// A ring of twelve with two spurs, which hold the chargers.
#[test]
fn in_a_week_with_traffic_and_fewer_chargers_than_robots_none_is_stranded() {
    let site = Site::of(
        (0..12).map(|from| lane(from, (from + 1) % 12, 60.0)).chain([lane(0, 12, 10.0), lane(6, 13, 10.0)]),
    );
    let own = Battery {
        standby: Seconds(43_200.0),
        reserve: Level(0.1),
        ..battery(10_800.0, 7_200.0, 0.8).unwrap()
    };
    let (rng, robots) =
        (&mut Rng::with_seed(1), [1, 4, 7, 10].map(|at| Robot { battery: Some(own), ..robot(at, 1.0) }));
    let jobs = (0..7 * 24).map(|hour| (hour, rng.usize(..12), rng.usize(1..12)));
    let jobs: Vec<_> =
        jobs.map(|(hour, from, step)| job(from, (from + step) % 12, 3600.0 * f64::from(hour))).collect();
    let shift =
        Shift { traffic: true, chargers: [v(12), v(13)].into_iter().collect(), ..shift(robots, jobs) };
    for policy in [BATON, Policy::Nearest] {
        let found =
            simulate(site.setting(), &shift, policy, Options { effort: Some(0), ..OPTIONS }, &mut |_| {})
                .unwrap();
        assert_eq!(
            (follow_levels(&shift, &found), &found.notes[..], found.unassigned.len()),
            (vec![], &[][..], 0)
        );
        assert!(found.stops.iter().all(|stops| stops.last().unwrap().done_at > Seconds(6.5 * 86_400.0)));
    }
}
