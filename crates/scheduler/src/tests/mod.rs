mod brute_force;

use fastrand::Rng;
use proptest::prelude::*;

use self::brute_force::brute_force;
use super::*;
use baton_routing::distance::Atlas;
use baton_routing::memory::Memory;
use baton_routing::planner::{Algorithm, Planner};
use baton_routing::testing::{self, Shape, pick, seeded};
use baton_terrain::control::Cancel;
use baton_terrain::travel::{Routes, Vehicle};
use baton_terrain::{Terrain, VertexId};

const NEVER: f64 = f64::INFINITY;
const OPTIONS: Options =
    Options { seed: 1, effort: Some(2), deadline: None, threads: 1, most_bytes: u64::MAX };

struct Site {
    terrain: Terrain,
    atlas: Atlas,
    cancel: Cancel,
}

impl Site {
    fn new(rng: &mut Rng, size: usize) -> Self {
        let shape = Shape { size, lane_rules: rng.bool(), vehicle_types: pick(rng, &[0, 0, 2]) };
        Self {
            terrain: testing::terrain(rng, shape),
            atlas: Atlas::new(&Memory::new(u64::MAX)),
            cancel: Cancel::default(),
        }
    }

    fn setting(&self) -> Setting<'_> {
        let Self { terrain, atlas, cancel } = self;
        Setting { terrain, table: None, atlas, algorithm: Algorithm::Auto, routes: Routes::Listed, cancel }
    }

    fn schedule(&self, shift: &Shift, options: Options) -> Result<Schedule, Fault> {
        schedule(self.setting(), shift, options, &mut |_| true)
    }

    /// Each drive takes what its lanes take, and a replay from the visits alone serves the same jobs.
    fn assert_drivable(&self, shift: &Shift, schedule: &Schedule) {
        for (number, robot) in shift.robots.iter().enumerate() {
            let (mut at, mut free_at) = (robot.at, robot.ready_at);
            for (stop, is_loaded) in schedule.drives(number) {
                let load = if is_loaded { baton_terrain::Load::Loaded } else { baton_terrain::Load::Empty };
                let hop = |ends: &[VertexId]| {
                    testing::hop(&self.terrain, &shift.closed_lanes, (ends[0], ends[1]), robot.vehicle, load)
                };
                assert!(
                    is_close(stop.arrive_at - stop.leave_at, stop.route.windows(2).map(hop).sum()),
                    "{stop:?}"
                );
                assert_eq!((stop.route[0], stop.route.last()), (at, Some(&stop.visit.at)));
                assert!(
                    free_at <= stop.leave_at + 1e-9 && stop.arrive_at <= stop.start_at + 1e-9,
                    "{stop:?}"
                );
                (at, free_at) = (stop.visit.at, stop.done_at);
            }
        }
        let again = replay(self.setting(), shift, schedule.stops.clone()).unwrap();
        assert!(is_close(again.cost, schedule.cost) && schedule.lower_bound <= schedule.cost);
        assert_eq!(again.delivered_at.iter().flatten().count() + schedule.unassigned.len(), shift.jobs.len());
    }
}

fn is_close(found: f64, expected: f64) -> bool {
    found == expected || (found - expected).abs() <= 1e-5 * (1.0 + found.abs().min(expected.abs()))
}

fn job(pickup: VertexId, dropoff: VertexId, ready_at: f64) -> Job {
    Job {
        origin: Origin::At(pickup),
        dropoff,
        ready_at,
        pickup_by: NEVER,
        dropoff_after: 0.0,
        dropoff_by: NEVER,
        pickup_time: 0.0,
        dropoff_time: 0.0,
        size: 1.0,
        weight: 1.0,
        due_at: ready_at,
        known_at: ready_at,
        families: None,
        is_required: false,
    }
}

fn robot(robot: &baton_routing::planner::Robot) -> Robot {
    let vehicle = Vehicle { speed: robot.speed, kind: robot.kind };
    Robot {
        at: robot.at,
        vehicle,
        family: 0,
        ready_at: robot.ready_at,
        capacity: 1.0,
        home: None,
        home_by: NEVER,
    }
}

/// With each rule of the model on or off at random.
fn shift(rng: &mut Rng, terrain: &Terrain, robots: usize, jobs: usize) -> Shift {
    let mut scenario = testing::scenario(rng, terrain, robots);
    testing::add_rules(rng, terrain, &mut scenario);
    let (vertex, span) = (|rng: &mut Rng| testing::vertex(rng, terrain), jobs as f64 * 2.0);
    let (end_share, home_share) = (pick(rng, &[0.0, 0.4]), pick(rng, &[0.0, 0.0, 0.5]));
    let end =
        |rng: &mut Rng, after: f64| if rng.f64() < end_share { after + 20.0 * rng.f64() } else { NEVER };
    let robots = scenario.robots.iter().map(|given| Robot {
        family: rng.u32(..2),
        capacity: pick(rng, &[1.0, 1.0, 2.0, 3.0]),
        home: (rng.f64() < home_share).then_some(given.at),
        home_by: end(rng, 10.0 + span),
        ..robot(given)
    });
    let robots: Vec<_> = robots.collect();
    let jobs = (0..jobs).map(|number| {
        let plain = job(vertex(rng), vertex(rng), pick(rng, &[0.0, 1.0]) * span * rng.f64());
        if number == 0 && rng.u8(..5) == 0 {
            return Job {
                origin: Origin::On(0),
                is_required: true,
                ..job(plain.dropoff, plain.dropoff, 0.0)
            };
        }
        Job {
            pickup_by: end(rng, plain.ready_at),
            dropoff_after: pick(rng, &[0.0, 0.0, 6.0]),
            dropoff_by: end(rng, plain.ready_at + 6.0),
            pickup_time: scenario.pickup_time,
            dropoff_time: scenario.dropoff_time,
            size: pick(rng, &[1.0, 1.0, 1.0, 2.0]),
            weight: pick(rng, &[1.0, 1.0, 3.0]),
            due_at: plain.ready_at + pick(rng, &[0.0, 5.0]),
            families: (rng.u8(..8) == 0).then(|| [0].into_iter().collect()),
            ..plain
        }
    });
    Shift {
        jobs: jobs.collect(),
        robots,
        objective: pick(rng, &[Objective::Delay, Objective::Delay, Objective::Makespan, Objective::Driving]),
        relays: rng.u8(..4) > 0,
        buffers: (0..pick(rng, &[0, 0, 1])).map(|_| vertex(rng)).collect(),
        handover_time: scenario.handover_time,
        handover_at: scenario.handover_at,
        closed_lanes: scenario.closed_lanes,
        ..Shift::default()
    }
}

fn weight(shift: &Shift, schedule: &Schedule) -> f64 {
    shift
        .jobs
        .iter()
        .zip(&schedule.delivered_at)
        .filter(|(_, at)| at.is_some())
        .map(|(job, _)| job.weight)
        .sum()
}

fn visits(schedule: &Schedule) -> Vec<Vec<Visit>> {
    schedule.stops.iter().map(|stops| stops.iter().map(|stop| stop.visit).collect()).collect()
}

/// The only faults that a shift without pins may have are demands that cannot be met.
fn expect(outcome: Result<Schedule, Fault>) -> Option<Schedule> {
    outcome
        .inspect_err(|fault| {
            assert!(matches!(fault, Fault::RequiredJob { .. } | Fault::HomeLate { .. }), "{fault:?}")
        })
        .ok()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_tiny_shift_is_proved_and_equals_brute_force_and_no_bound_is_above_it(seed: u64) {
        const TRANSFERS: usize = 2;
        let rng = &mut Rng::with_seed(seed);
        let (site, (robots, jobs)) = (Site::new(rng, 5), pick(rng, &[(1, 4), (2, 2), (2, 2), (3, 2), (2, 3)]));
        let shift = shift(rng, &site.terrain, robots, jobs);
        let best = brute_force(&site.terrain, &shift, TRANSFERS);
        let Some(found) = expect(site.schedule(&shift, Options { effort: Some(100), ..OPTIONS })) else {
            prop_assert_eq!(best, None);
            return Ok(());
        };
        site.assert_drivable(&shift, &found);
        prop_assert!(found.is_optimal);
        let transfers = visits(&found).concat().iter().filter(|visit| matches!(visit.action, Action::Give | Action::Put)).count();
        let (most, least) = best.unwrap_or((-1.0, NEVER));
        let is_same = weight(&shift, &found) == most && is_close(found.cost, least);
        let is_better = (-weight(&shift, &found), found.cost) < (-most, least);
        prop_assert!(is_same || is_better && transfers > TRANSFERS, "{found:?}, not {best:?}");
        if let Some(hasty) = expect(site.schedule(&shift, Options { effort: Some(0), ..OPTIONS })).filter(|hasty| weight(&shift, hasty) == most) {
            prop_assert!(hasty.lower_bound <= least || is_close(hasty.lower_bound, least));
            prop_assert!(!hasty.is_optimal || is_close(hasty.cost, found.cost));
        }
    }

    #[test]
    fn one_job_is_delivered_when_a_plan_delivers_it(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::new(rng, 25);
        let mut scenario = testing::scenario(rng, &site.terrain, 5);
        testing::add_rules(rng, &site.terrain, &mut scenario);
        let planned = Planner::default().plan(site.setting(), &scenario).ok().map(|plan| plan.delivery_time);
        let (pickup_time, dropoff_time) = (scenario.pickup_time, scenario.dropoff_time);
        let shift = Shift {
            robots: scenario.robots.iter().map(robot).collect(),
            jobs: vec![Job { pickup_time, dropoff_time, ..job(scenario.pickup, scenario.dropoff, scenario.package_ready_at) }],
            relays: true,
            handover_time: scenario.handover_time,
            handover_at: scenario.handover_at,
            closed_lanes: scenario.closed_lanes,
            ..Shift::default()
        };
        let delivered = site.schedule(&shift, OPTIONS).unwrap().delivered_at[0];
        prop_assert!(is_close(delivered.unwrap_or(NEVER), planned.unwrap_or(NEVER)), "{delivered:?}, not {planned:?}");
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn every_schedule_can_be_driven_and_threads_change_nothing(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, (robots, jobs)) = (Site::new(rng, 30), pick(rng, &[(3, 9), (6, 20), (6, 20), (26, 190)]));
        let shift = shift(rng, &site.terrain, robots, jobs);
        let found = expect(site.schedule(&shift, OPTIONS));
        found.iter().for_each(|found| site.assert_drivable(&shift, found));
        prop_assert_eq!(expect(site.schedule(&shift, Options { threads: 2, ..OPTIONS })), found);
    }

    #[test]
    fn a_proof_among_many_buffers_can_be_driven(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::new(rng, 10);
        let buffers = (0..4).map(|_| testing::vertex(rng, &site.terrain)).collect();
        let shift = Shift { buffers, relays: true, objective: Objective::Driving, ..shift(rng, &site.terrain, 3, 3) };
        expect(site.schedule(&shift, Options { effort: Some(10), ..OPTIONS })).inspect(|found| site.assert_drivable(&shift, found));
    }

    #[test]
    fn a_replan_keeps_pinned_stops_and_with_a_wide_margin_every_pickup(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::new(rng, 20);
        let shift = shift(rng, &site.terrain, 4, 10);
        let Some(first) = expect(site.schedule(&shift, Options { effort: Some(0), ..OPTIONS })) else { return Ok(()) };
        let previous = visits(&first);
        let pinned: Vec<_> = previous.iter().map(|visits| rng.usize(..=visits.len().min(2))).collect();
        let again = Shift { previous: previous.clone(), pinned: pinned.clone(), margin: 1e7, ..shift.clone() };
        let second = site.schedule(&again, OPTIONS).unwrap();
        site.assert_drivable(&shift, &second);
        prop_assert!(weight(&shift, &second) >= weight(&shift, &first) && second.released_pins.is_empty());
        for ((before, after), count) in previous.iter().zip(visits(&second)).zip(pinned) {
            prop_assert_eq!(&before[..count], &after[..count]);
            let mut pickups = before.iter().filter(|visit| visit.action == Action::Pickup);
            prop_assert!(weight(&shift, &second) > weight(&shift, &first) || !first.unassigned.is_empty() || pickups.all(|visit| after.contains(visit)));
        }
    }

    #[test]
    fn a_simulation_can_be_driven_and_has_no_foresight(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (site, policy) = (Site::new(rng, 20), pick(rng, &[Policy::Nearest, Policy::Baton { time_limit: None }]));
        let mut shift = shift(rng, &site.terrain, 3, 10);
        shift.jobs.sort_by(|a, b| a.known_at.total_cmp(&b.known_at));
        let play = |shift: &Shift| expect(simulate(site.setting(), shift, policy, Options { effort: Some(1), ..OPTIONS }, &mut |_| {}));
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
