use fastrand::Rng;
use proptest::prelude::*;

use super::*;
use crate::control::Progress;
use crate::distance::{Blueprint, Budgets};
use crate::terrain::{Builder, Lane, Load, Speed, TerrainLimits, Vertex, VertexId};
use crate::testing::{self, Shape, seeded};

const NEVER: f64 = f64::INFINITY;

struct Site {
    terrain: Terrain,
    matrix: Option<Table>,
    index: Option<Table>,
}

impl Site {
    fn new(terrain: Terrain) -> Self {
        let progress = Progress::default();
        let [matrix, index] = [u64::MAX, 0].map(|matrix| {
            let blueprint = Blueprint::new(&terrain, Budgets { matrix, index: u64::MAX }, &progress).unwrap();
            blueprint.map(|blueprint| blueprint.build(&progress).unwrap())
        });
        Self { terrain, matrix, index }
    }

    fn plan_with(
        &self,
        planner: &mut Planner,
        algorithm: Algorithm,
        table: Option<&Table>,
        scenario: &Scenario,
    ) -> Result<Plan, Failure> {
        let setting =
            Setting { terrain: &self.terrain, table, algorithm, routes: true, cancel: &Cancel::default() };
        planner.plan(setting, scenario).cloned()
    }

    fn plan(&self, algorithm: Algorithm, scenario: &Scenario) -> Result<Plan, Failure> {
        self.plan_with(&mut Planner::default(), algorithm, self.matrix.as_ref(), scenario)
    }

    fn time(&self, algorithm: Algorithm, scenario: &Scenario) -> f64 {
        self.plan(algorithm, scenario).map_or(NEVER, |plan| plan.delivery_time)
    }

    /// Every way to plan must take `best`, find `solo`, and give legs that can be driven as they are timed.
    fn assert_all_take(&self, algorithms: &[Algorithm], scenario: &Scenario, best: f64, solo: f64) {
        let mut planner = Planner::default();
        let others = [(Algorithm::Auto, self.index.as_ref()), (Algorithm::Auto, None)];
        for (algorithm, table) in algorithms.iter().map(|&each| (each, self.matrix.as_ref())).chain(others) {
            match self.plan_with(&mut planner, algorithm, table, scenario) {
                Ok(plan) => {
                    assert_close(plan.delivery_time, best, algorithm);
                    assert_close(plan.solo.map_or(best, |solo| solo.delivery_time), solo, algorithm);
                    assert_drivable(&self.terrain, scenario, &plan);
                }
                Err(failure) => {
                    assert!(best == NEVER && matches!(failure, Failure::Unreachable { .. }), "{failure:?}")
                }
            }
        }
    }
}

fn assert_close(found: f64, expected: f64, what: impl std::fmt::Debug) {
    assert!(
        found == expected || (found - expected).abs() <= 1e-6 * (1.0 + found),
        "{what:?}: {found}, not {expected}"
    );
}

/// The time over the best open lane between two neighbours, worked out from the list of lanes alone.
fn hop(
    terrain: &Terrain,
    scenario: &Scenario,
    (from, to): (VertexId, VertexId),
    robot: &Robot,
    load: Load,
) -> f64 {
    let lanes = terrain.lanes().iter().filter(|lane| {
        let joins = (lane.from, lane.to) == (from, to) || !lane.one_way && (lane.to, lane.from) == (from, to);
        joins
            && lane.rules.only.is_none_or(|only| only == load)
            && !scenario.closed_lanes.contains((from, to))
    });
    let speed = |lane: &Lane| robot.speed.get().min(lane.rules.speed_limit.unwrap_or(NEVER));
    lanes.map(|lane| lane.rules.delay + lane.length / speed(lane)).fold(NEVER, f64::min)
}

fn assert_drivable(terrain: &Terrain, scenario: &Scenario, plan: &Plan) {
    let (mut at, mut time, mut speed, mut handling) =
        (scenario.pickup, scenario.package_ready_at, 0.0, scenario.pickup_time);
    for leg in &plan.legs {
        let robot = &scenario.robots[leg.robot];
        let drive = |path: &[VertexId], ends, load| {
            assert_eq!((path[0], path[path.len() - 1]), ends);
            path.windows(2).map(|pair| hop(terrain, scenario, (pair[0], pair[1]), robot, load)).sum::<f64>()
        };
        assert!(robot.speed.get() > speed && (speed == 0.0 || scenario.allows_handover(at)));
        let reach_at = robot.ready_at + drive(plan.approach(leg), (robot.at, at), Load::Empty);
        let depart_at = reach_at.max(time) + handling;
        time = depart_at + drive(plan.route(leg), (at, leg.to), Load::Loaded);
        for (given, driven) in [(leg.reach_at, reach_at), (leg.depart_at, depart_at), (leg.arrive_at, time)] {
            assert!((given - driven).abs() <= 1e-12 * (1.0 + given), "{given} was driven in {driven}");
        }
        (at, speed, handling) = (leg.to, robot.speed.get(), scenario.handover_time);
    }
    assert_eq!(at, scenario.dropoff);
    if let (Some(last), Some(solo)) = (plan.legs.last(), plan.solo) {
        assert_eq!(plan.delivery_time, last.arrive_at + scenario.dropoff_time);
        assert_eq!(plan.legs.len() > 1, plan.delivery_time < solo.delivery_time);
    }
}

/// The best time over every order of every set of robots, and over single robots. Assumes neither lemma.
fn brute_force(terrain: &Terrain, scenario: &Scenario) -> (f64, f64) {
    if scenario.pickup == scenario.dropoff {
        return (scenario.package_ready_at, scenario.package_ready_at);
    }
    let size = terrain.vertex_count();
    let all_pairs = |robot: &Robot, load| {
        let time = |a, b| {
            if a == b {
                0.0
            } else {
                hop(terrain, scenario, (VertexId::new(a), VertexId::new(b)), robot, load)
            }
        };
        let mut times: Vec<Vec<f64>> = (0..size).map(|a| (0..size).map(|b| time(a, b)).collect()).collect();
        for (via, a, b) in (0..size.pow(3)).map(|n| (n / size / size, n / size % size, n % size)) {
            times[a][b] = times[a][b].min(times[a][via] + times[via][b]);
        }
        times
    };
    let robots: Vec<_> = scenario
        .robots
        .iter()
        .map(|robot| (robot, all_pairs(robot, Load::Empty), all_pairs(robot, Load::Loaded)))
        .collect();
    let mut lying = vec![NEVER; size];
    lying[scenario.pickup.index()] = scenario.package_ready_at;
    let (mut best, mut solo) = (NEVER, NEVER);
    let mut open = vec![(0_u32, lying)];
    while let Some((used, package)) = open.pop() {
        for (number, (robot, empty, loaded)) in robots.iter().enumerate().filter(|(n, _)| used >> n & 1 == 0)
        {
            let handling = if used == 0 { scenario.pickup_time } else { scenario.handover_time };
            let meetings = (0..size).filter(|&at| used == 0 || scenario.allows_handover(VertexId::new(at)));
            let leaves = |at: usize| package[at].max(robot.ready_at + empty[robot.at.index()][at]) + handling;
            let brings =
                |to: usize| meetings.clone().map(|at| leaves(at) + loaded[at][to]).fold(NEVER, f64::min);
            let time = brings(scenario.dropoff.index()) + scenario.dropoff_time;
            (best, solo) = (best.min(time), if used == 0 { solo.min(time) } else { solo });
            open.push((used | 1 << number, (0..size).map(brings).collect()));
        }
    }
    (best, solo)
}

fn random_case(seed: u64, size: usize, robots: usize, rules: bool) -> (Rng, Site, Scenario) {
    let mut rng = Rng::with_seed(seed);
    let shape = Shape { size, lane_rules: rules && rng.bool() };
    let terrain = testing::terrain(&mut rng, shape);
    let mut scenario = testing::scenario(&mut rng, &terrain, robots);
    if rules {
        testing::add_rules(&mut rng, &terrain, &mut scenario);
    }
    (rng, Site::new(terrain), scenario)
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn all_algorithms_equal_brute_force(seed: u64, size in 1_usize..14, robots in 0_usize..6) {
        let (_, site, scenario) = random_case(seed, size, robots, false);
        let (best, solo) = brute_force(&site.terrain, &scenario);
        let all = [Algorithm::Auto, Algorithm::Sweep, Algorithm::Paper, Algorithm::PaperCubic];
        site.assert_all_take(&all, &scenario, best, solo);
    }

    #[test]
    fn auto_and_sweep_equal_brute_force_under_rules(seed: u64, size in 1_usize..14, robots in 0_usize..6) {
        let (_, site, scenario) = random_case(seed, size, robots, true);
        let (best, solo) = brute_force(&site.terrain, &scenario);
        site.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, best, solo);
    }

    /// Unsound pruning shows only with many distinct speeds and room for long relays.
    #[test]
    fn pruning_loses_nothing_in_large_fleets(seed: u64, size in 30_usize..200, robots in 2_usize..48, rules: bool) {
        let (_, site, scenario) = random_case(seed, size, robots, rules);
        let plain = site.plan(if rules { Algorithm::Sweep } else { Algorithm::Paper }, &scenario).ok();
        let best = plain.as_ref().map_or(NEVER, |plan| plan.delivery_time);
        let solo = plain.and_then(|plan| plan.solo).map_or(best, |solo| solo.delivery_time);
        site.assert_all_take(&[Algorithm::Auto], &scenario, best, solo);
    }

    #[test]
    fn one_more_robot_is_never_later(seed: u64, size in 2_usize..40, robots in 1_usize..10) {
        let (_, site, mut scenario) = random_case(seed, size, robots, true);
        let with = site.time(Algorithm::Auto, &scenario);
        scenario.robots.pop();
        prop_assert!(with <= site.time(Algorithm::Auto, &scenario) * (1.0 + 1e-6));
    }

    #[test]
    fn one_more_closure_is_never_earlier(seed: u64, size in 2_usize..40, count in 1_usize..6) {
        let (mut rng, site, mut scenario) = random_case(seed, size, 6, true);
        let closures = testing::closures(&mut rng, &site.terrain, count);
        scenario.closed_lanes = closures[1..].iter().copied().collect();
        let before = site.time(Algorithm::Auto, &scenario);
        scenario.closed_lanes = closures.into_iter().collect();
        prop_assert!(before <= site.time(Algorithm::Auto, &scenario) * (1.0 + 1e-6));
    }

    #[test]
    fn a_plan_does_not_depend_on_the_machine_or_its_history(seed: u64, rules: bool) {
        let (mut rng, site, scenario) = random_case(seed, 80, 24, rules);
        let expected = site.plan(Algorithm::Auto, &scenario);
        for simd in Simd::all() {
            let mut planner = Planner { simd, ..Planner::default() };
            let earlier = testing::scenario(&mut rng, &site.terrain, 30);
            let _ = site.plan_with(&mut planner, Algorithm::Auto, site.matrix.as_ref(), &earlier);
            prop_assert_eq!(&site.plan_with(&mut planner, Algorithm::Auto, site.matrix.as_ref(), &scenario), &expected);
        }
        prop_assert_eq!(&site.plan_with(&mut Planner::default(), Algorithm::Auto, None, &scenario), &expected);
    }

    #[test]
    fn a_plan_keeps_its_time_when_evaluated_or_without_routes(seed: u64) {
        let (_, site, scenario) = random_case(seed, 40, 8, true);
        if let Ok(plan) = site.plan(Algorithm::Auto, &scenario) {
            let (terrain, table, cancel) = (&site.terrain, site.matrix.as_ref(), &Cancel::default());
            let setting = Setting { terrain, table, algorithm: Algorithm::Auto, routes: false, cancel };
            let mut planner = Planner::default();
            prop_assert_eq!(planner.plan(setting, &scenario).unwrap().delivery_time, plan.delivery_time);
            let steps: Vec<_> = plan.legs.iter().map(|leg| Step { robot: leg.robot, to: leg.to }).collect();
            assert_close(planner.evaluate(setting, &scenario, &steps).unwrap().delivery_time, plan.delivery_time, "evaluate");
        }
    }
}

/// A corridor of two lanes, with a robot of speed 1 at the pickup and one of speed 4 at the drop-off.
fn corridor(lengths: [f64; 2], speed_scale: f64) -> (Site, Scenario) {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let [a, b, c] = ["a", "b", "c"].map(|id| builder.add_vertex(Vertex::named(id)).unwrap());
    builder.add_lane(Lane::two_way(a, b, lengths[0])).unwrap();
    builder.add_lane(Lane::two_way(b, c, lengths[1])).unwrap();
    let robot = |at, speed: f64| Robot { at, speed: Speed::new(speed * speed_scale).unwrap(), ready_at: 0.0 };
    let scenario =
        Scenario { pickup: a, dropoff: c, robots: vec![robot(a, 1.0), robot(c, 4.0)], ..Scenario::default() };
    (Site::new(builder.build().unwrap()), scenario)
}

#[test]
fn any_consistent_unit_works() {
    for unit in [1e-200, 1e-30, 1.0, 1e30, 1e200] {
        let (site, scenario) = corridor([5.0 * unit, 25.0 * unit], unit);
        site.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, 12.5, 15.0);
    }
}

#[test]
fn a_speed_near_the_end_of_f64_is_not_pruned_by_overflow() {
    let (site, mut scenario) = corridor([5.0, 25.0], 1.0);
    let robot =
        |at, speed, ready_at| Robot { at: VertexId::new(at), speed: Speed::new(speed).unwrap(), ready_at };
    for speeds in [[1e308, 1.5e308], [1e307, 1e308], [4.0, 1e308]] {
        scenario.robots.truncate(1);
        scenario.robots.extend([robot(1, speeds[0], 9.0), robot(2, speeds[1], 20.0)]);
        (scenario.pickup_time, scenario.handover_time) = (6.0, 0.5);
        let (best, solo) = brute_force(&site.terrain, &scenario);
        site.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, best, solo);
    }
}

#[test]
fn a_late_clock_does_not_hide_a_small_gain() {
    let (site, mut scenario) = corridor([5.0, 25.0], 1.0);
    scenario.robots.iter_mut().for_each(|robot| robot.ready_at = 2e9);
    assert_eq!(site.time(Algorithm::Auto, &scenario), 2e9 + 12.5);
    scenario.closed_lanes = [(VertexId::new(1), VertexId::new(0))].into_iter().collect();
    assert_eq!(site.time(Algorithm::Auto, &scenario), 2e9 + 12.5);
}

#[test]
fn a_time_past_f64_is_not_called_unreachable() {
    let (site, scenario) = corridor([5e20, 25e20], 1e-300);
    for algorithm in [Algorithm::Auto, Algorithm::Sweep, Algorithm::Paper] {
        assert_eq!(site.plan(algorithm, &scenario), Err(Failure::Overflow));
    }
}
