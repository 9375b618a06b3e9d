mod brute_force;
mod zones;

use fastrand::Rng;
use proptest::prelude::*;

use self::brute_force::brute_force;
use super::*;
use crate::distance::{Blueprint, Budgets};
use crate::memory::Memory;
use crate::testing::{self, Shape, seeded};
use baton_terrain::control::Progress;
use baton_terrain::{Builder, Lane, Load, Speed, TerrainLimits, VehicleType, Vertex, VertexId};

const NEVER: f64 = f64::INFINITY;

struct Tables {
    terrain: Terrain,
    matrix: Option<Table>,
    index: Option<Table>,
    atlas: Atlas,
    /// With no room for any table.
    bare: Atlas,
}

impl Tables {
    fn new(terrain: Terrain) -> Self {
        let progress = Progress::default();
        let [matrix, index] = [u64::MAX, 0].map(|matrix| {
            let blueprint = Blueprint::new(&terrain, Budgets { matrix, index: u64::MAX }, &progress).unwrap();
            blueprint.map(|blueprint| blueprint.build(&progress).unwrap())
        });
        Self {
            terrain,
            matrix,
            index,
            atlas: Atlas::new(&Memory::new(u64::MAX)),
            bare: Atlas::new(&Memory::new(0)),
        }
    }

    fn plan_with(
        &self,
        planner: &mut Planner,
        algorithm: Algorithm,
        table: Option<&Table>,
        scenario: &Scenario,
    ) -> Result<Plan, Failure> {
        planner.plan(Setting { table, algorithm, ..self.setting(&Cancel::default()) }, scenario).cloned()
    }

    fn setting<'a>(&'a self, cancel: &'a Cancel) -> Setting<'a> {
        let (terrain, table, atlas) = (&self.terrain, self.matrix.as_ref(), &self.atlas);
        Setting { terrain, table, atlas, algorithm: Algorithm::Auto, routes: Routes::Listed, cancel }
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
        let cancel = Cancel::default();
        let auto = self.setting(&cancel);
        let others = [
            Setting { table: self.index.as_ref(), ..auto },
            Setting { table: None, ..auto },
            Setting { atlas: &self.bare, ..auto },
        ];
        for setting in algorithms.iter().map(|&algorithm| Setting { algorithm, ..auto }).chain(others) {
            let algorithm = setting.algorithm;
            match planner.plan(setting, scenario) {
                Ok(plan) => {
                    assert_close(plan.delivery_time, best, algorithm);
                    assert_close(
                        plan.solo.map_or(if plan.legs.is_empty() { best } else { NEVER }, |solo| {
                            solo.delivery_time
                        }),
                        solo,
                        algorithm,
                    );
                    assert_eq!(plan.lower_bound, None);
                    assert_drivable(&self.terrain, scenario, plan);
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

fn assert_drivable(terrain: &Terrain, scenario: &Scenario, plan: &Plan) {
    let (mut at, mut time, mut giver) = (scenario.pickup, scenario.package_ready_at, None::<usize>);
    let mut free: Vec<_> = scenario.robots.iter().map(|robot| (robot.at, robot.ready_at)).collect();
    let is_one_type = scenario.robots.windows(2).all(|pair| pair[0].kind == pair[1].kind);
    for leg in &plan.legs {
        let (robot, (start, free_at)) = (&scenario.robots[leg.robot], free[leg.robot]);
        let drive = |path: &[VertexId], ends, load| {
            assert_eq!((path[0], path[path.len() - 1]), ends);
            let hop = |pair: &[VertexId]| {
                testing::hop(terrain, &scenario.closed_lanes, (pair[0], pair[1]), robot.vehicle(), load)
            };
            path.windows(2).map(hop).sum::<f64>()
        };
        let reach_at = free_at + drive(plan.approach(leg), (start, at), Load::Empty);
        let depart_at = reach_at.max(time) + giver.map_or(scenario.pickup_time, |_| scenario.handover_time);
        if let Some(giver) = giver.replace(leg.robot) {
            assert!(giver != leg.robot && (!is_one_type || robot.speed > scenario.robots[giver].speed));
            assert!(
                !terrain.vertex(at).pass_through
                    && (scenario.handover_at.is_empty() || scenario.handover_at.contains(at))
            );
            free[giver] = (at, depart_at);
        }
        (at, time) = (leg.to, depart_at + drive(plan.route(leg), (at, leg.to), Load::Loaded));
        for (given, driven) in [(leg.reach_at, reach_at), (leg.depart_at, depart_at), (leg.arrive_at, time)] {
            assert!((given - driven).abs() <= 1e-12 * (1.0 + given), "{given} was driven in {driven}");
        }
    }
    assert_eq!(at, scenario.dropoff);
    if let Some(last) = plan.legs.last() {
        assert_close(plan.delivery_time, last.arrive_at + scenario.dropoff_time, "the delivery");
        assert_eq!(plan.legs.len() > 1, plan.solo.is_none_or(|solo| plan.delivery_time < solo.delivery_time));
    }
}

fn typed_case(seed: u64, size: usize, robots: usize) -> (Tables, Scenario) {
    let mut rng = Rng::with_seed(seed);
    let shape = Shape { size, lane_rules: rng.bool(), vehicle_types: rng.usize(2..4) };
    let terrain = testing::terrain(&mut rng, shape);
    let mut scenario = testing::scenario(&mut rng, &terrain, robots);
    testing::add_rules(&mut rng, &terrain, &mut scenario);
    (Tables::new(terrain), scenario)
}

fn random_case(seed: u64, size: usize, robots: usize, rules: bool) -> (Rng, Tables, Scenario) {
    let mut rng = Rng::with_seed(seed);
    let shape = Shape { size, lane_rules: rules && rng.bool(), vehicle_types: 0 };
    let terrain = testing::terrain(&mut rng, shape);
    let mut scenario = testing::scenario(&mut rng, &terrain, robots);
    if rules {
        testing::add_rules(&mut rng, &terrain, &mut scenario);
    }
    (rng, Tables::new(terrain), scenario)
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn all_algorithms_equal_brute_force(seed: u64, size in 1_usize..14, robots in 0_usize..6) {
        let (_, tables, scenario) = random_case(seed, size, robots, false);
        let (best, solo) = brute_force(&tables.terrain, &scenario);
        let all = [Algorithm::Auto, Algorithm::Sweep, Algorithm::Paper, Algorithm::PaperCubic];
        tables.assert_all_take(&all, &scenario, best, solo);
    }

    #[test]
    fn auto_and_sweep_equal_brute_force_under_rules(seed: u64, size in 1_usize..14, robots in 0_usize..6) {
        let (_, tables, scenario) = random_case(seed, size, robots, true);
        let (best, solo) = brute_force(&tables.terrain, &scenario);
        tables.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, best, solo);
    }

    #[test]
    fn typed_plans_equal_brute_force(seed: u64, size in 2_usize..12, robots in 1_usize..5) {
        let (tables, scenario) = typed_case(seed, size, robots);
        let (best, solo) = brute_force(&tables.terrain, &scenario);
        tables.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, best, solo);
    }

    #[test]
    fn a_search_that_is_cut_short_gives_a_true_bound(seed: u64, size in 4_usize..12, robots in 2_usize..4) {
        let (tables, scenario) = typed_case(seed, size, robots);
        let mut planner = Planner { work_limit: Some(0), ..Planner::default() };
        if let Ok(plan) = tables.plan_with(&mut planner, Algorithm::Auto, None, &scenario) {
            assert_drivable(&tables.terrain, &scenario, &plan);
            let bound = plan.lower_bound.unwrap_or(plan.delivery_time);
            prop_assert!(bound <= brute_force(&tables.terrain, &scenario).0 * (1.0 + 1e-6));
        }
    }

    #[test]
    fn gauges_lose_nothing_in_large_typed_fleets(seed: u64, size in 20_usize..60, robots in 4_usize..20) {
        let (tables, scenario) = typed_case(seed, size, robots);
        let [auto, sweep] = [Algorithm::Auto, Algorithm::Sweep].map(|algorithm| tables.plan(algorithm, &scenario));
        let is_proved = |answer: &Result<Plan, Failure>| answer.as_ref().map_or_else(|failure| *failure != Failure::TooHard, |plan| plan.lower_bound.is_none());
        if is_proved(&auto) && is_proved(&sweep) {
            let [auto, sweep] = [auto, sweep].map(|plan| plan.map_or(NEVER, |plan| plan.delivery_time));
            assert_close(auto, sweep, "auto against sweep");
        }
    }

    #[test]
    fn a_leg_that_stays_in_place_is_needed(seed: u64, typed: bool, size in 4_usize..30, robots in 2_usize..14) {
        let (tables, scenario) = if typed { typed_case(seed, size, robots) } else { let case = random_case(seed, size, robots, true); (case.1, case.2) };
        let Ok(plan) = tables.plan(Algorithm::Auto, &scenario) else { return Ok(()) };
        for idle in (0..plan.legs.len()).filter(|&leg| plan.legs[leg].from == plan.legs[leg].to) {
            let mut steps: Vec<_> = plan.legs.iter().map(|leg| Step { robot: leg.robot, to: leg.to }).collect();
            steps.remove(idle);
            let without = Planner::default().evaluate(tables.setting(&Cancel::default()), &scenario, &steps).map_or(NEVER, |plan| plan.delivery_time);
            prop_assert!(without > plan.delivery_time, "leg {idle} of {:?}", plan.legs);
        }
    }

    #[test]
    fn moving_every_time_by_a_constant_changes_nothing_else(seed: u64, typed: bool, clock in 1_u32..) {
        let (tables, scenario) = if typed { typed_case(seed, 20, 5) } else { let case = random_case(seed, 40, 8, true); (case.1, case.2) };
        let (clock, mut later) = (f64::from(clock), scenario.clone());
        later.package_ready_at += clock;
        later.robots.iter_mut().for_each(|robot| robot.ready_at += clock);
        let outline = |scenario, zero: f64| tables.plan(Algorithm::Auto, scenario).map(|plan| {
            let legs: Vec<_> = plan.legs.iter().map(|leg| (leg.robot, [plan.approach(leg), plan.route(leg)].concat())).collect();
            (legs, plan.solo.map(|solo| solo.robot), plan.delivery_time - zero)
        });
        match (outline(&scenario, 0.0), outline(&later, clock)) {
            (Ok(early), Ok(late)) => prop_assert!((&early.0, early.1) == (&late.0, late.1) && (early.2 - late.2).abs() < 2e-6),
            (early, late) => prop_assert_eq!(early, late),
        }
    }

    /// Unsound pruning shows only with many distinct speeds and room for long relays.
    #[test]
    fn pruning_loses_nothing_in_large_fleets(seed: u64, size in 30_usize..200, robots in 2_usize..48, rules: bool) {
        let (_, tables, scenario) = random_case(seed, size, robots, rules);
        let plain = tables.plan(if rules { Algorithm::Sweep } else { Algorithm::Paper }, &scenario).ok();
        let best = plain.as_ref().map_or(NEVER, |plan| plan.delivery_time);
        let solo = plain.and_then(|plan| plan.solo).map_or(best, |solo| solo.delivery_time);
        tables.assert_all_take(&[Algorithm::Auto], &scenario, best, solo);
    }

    #[test]
    fn one_more_robot_is_never_later(seed: u64, size in 2_usize..40, robots in 1_usize..10) {
        let (_, tables, mut scenario) = random_case(seed, size, robots, true);
        let with = tables.time(Algorithm::Auto, &scenario);
        scenario.robots.pop();
        prop_assert!(with <= tables.time(Algorithm::Auto, &scenario) * (1.0 + 1e-6));
    }

    #[test]
    fn one_more_closure_is_never_earlier(seed: u64, size in 2_usize..40, count in 1_usize..6) {
        let (mut rng, tables, mut scenario) = random_case(seed, size, 6, true);
        let closures = testing::closures(&mut rng, &tables.terrain, count);
        scenario.closed_lanes = closures[1..].iter().copied().collect();
        let before = tables.time(Algorithm::Auto, &scenario);
        scenario.closed_lanes = closures.into_iter().collect();
        prop_assert!(before <= tables.time(Algorithm::Auto, &scenario) * (1.0 + 1e-6));
    }

    #[test]
    fn a_plan_does_not_depend_on_the_machine_or_its_history(seed: u64, rules: bool) {
        let (mut rng, tables, scenario) = random_case(seed, 80, 24, rules);
        let expected = tables.plan(Algorithm::Auto, &scenario);
        for simd in Simd::all() {
            let mut planner = Planner { simd, ..Planner::default() };
            let earlier = testing::scenario(&mut rng, &tables.terrain, 30);
            let _ = tables.plan_with(&mut planner, Algorithm::Auto, tables.matrix.as_ref(), &earlier);
            prop_assert_eq!(&tables.plan_with(&mut planner, Algorithm::Auto, tables.matrix.as_ref(), &scenario), &expected);
        }
        prop_assert_eq!(&tables.plan_with(&mut Planner::default(), Algorithm::Auto, None, &scenario), &expected);
    }

    #[test]
    fn a_plan_keeps_its_time_when_evaluated_or_without_routes(seed: u64) {
        let (_, tables, scenario) = random_case(seed, 40, 8, true);
        if let Ok(plan) = tables.plan(Algorithm::Auto, &scenario) {
            let cancel = Cancel::default();
            let setting = Setting { routes: Routes::Omitted, ..tables.setting(&cancel) };
            let mut planner = Planner::default();
            prop_assert_eq!(planner.plan(setting, &scenario).unwrap().delivery_time, plan.delivery_time);
            let steps: Vec<_> = plan.legs.iter().map(|leg| Step { robot: leg.robot, to: leg.to }).collect();
            assert_close(planner.evaluate(setting, &scenario, &steps).unwrap().delivery_time, plan.delivery_time, "evaluate");
        }
    }
}

/// A corridor of two lanes, with a robot of speed 1 at the pickup and one of speed 4 at the drop-off.
fn corridor(lengths: [f64; 2], speed_scale: f64) -> (Tables, Scenario) {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let [a, b, c] = ["a", "b", "c"].map(|id| builder.add_vertex(Vertex::named(id)).unwrap());
    builder.add_lane(Lane::two_way(a, b, lengths[0])).unwrap();
    builder.add_lane(Lane::two_way(b, c, lengths[1])).unwrap();
    let robot = |at, speed: f64| Robot {
        at,
        kind: VehicleType::NONE,
        speed: Speed::new(speed * speed_scale).unwrap(),
        ready_at: 0.0,
    };
    let scenario =
        Scenario { pickup: a, dropoff: c, robots: vec![robot(a, 1.0), robot(c, 4.0)], ..Scenario::default() };
    (Tables::new(builder.build().unwrap()), scenario)
}

#[test]
fn any_consistent_unit_works() {
    for unit in [1e-200, 1e-30, 1.0, 1e30, 1e200] {
        let (tables, scenario) = corridor([5.0 * unit, 25.0 * unit], unit);
        tables.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, 12.5, 15.0);
    }
}

#[test]
fn a_speed_near_the_end_of_f64_is_not_pruned_by_overflow() {
    let (tables, mut scenario) = corridor([5.0, 25.0], 1.0);
    let robot = |at, speed, ready_at| Robot {
        at: VertexId::new(at),
        kind: VehicleType::NONE,
        speed: Speed::new(speed).unwrap(),
        ready_at,
    };
    for speeds in [[1e308, 1.5e308], [1e307, 1e308], [4.0, 1e308]] {
        scenario.robots.truncate(1);
        scenario.robots.extend([robot(1, speeds[0], 9.0), robot(2, speeds[1], 20.0)]);
        (scenario.pickup_time, scenario.handover_time) = (6.0, 0.5);
        let (best, solo) = brute_force(&tables.terrain, &scenario);
        tables.assert_all_take(&[Algorithm::Auto, Algorithm::Sweep], &scenario, best, solo);
    }
}

#[test]
fn a_late_clock_does_not_hide_a_small_gain() {
    let (tables, mut scenario) = corridor([5.0, 25.0], 1.0);
    scenario.robots.iter_mut().for_each(|robot| robot.ready_at = 2e9);
    assert_eq!(tables.time(Algorithm::Auto, &scenario), 2e9 + 12.5);
}

#[test]
fn a_late_clock_does_not_hide_what_a_closure_costs() {
    let (tables, mut scenario) = corridor([5.0, 25.0], 1.0);
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let [a, b, c] = ["a", "b", "c"].map(|id| builder.add_vertex(Vertex::named(id)).unwrap());
    for lane in tables.terrain.lanes().iter().cloned().chain([Lane::two_way(a, c, 100.0)]) {
        builder.add_lane(lane).unwrap();
    }
    // Without the closure the two meet at b. With it, the tug would go the long way there, and the runner is better alone.
    scenario.closed_lanes = [(a, b)].into_iter().collect();
    scenario.robots.iter_mut().for_each(|robot| robot.ready_at = 2e9);
    assert_eq!(Tables::new(builder.build().unwrap()).time(Algorithm::Auto, &scenario), 2e9 + 32.5);
}

#[test]
fn some_random_plans_need_a_slower_robot_and_some_a_robot_twice() {
    let plans = (0..3000).filter_map(|seed| {
        let (tables, scenario) = typed_case(seed, 10, 3);
        let legs = tables.plan(Algorithm::Auto, &scenario).ok()?.legs;
        let slows = legs
            .windows(2)
            .any(|pair| scenario.robots[pair[1].robot].speed < scenario.robots[pair[0].robot].speed);
        Some((slows, legs.windows(3).any(|three| three[0].robot == three[2].robot)))
    });
    let (slows, returns): (Vec<_>, Vec<_>) = plans.unzip();
    assert!(slows.contains(&true) && returns.contains(&true));
}

#[test]
fn a_lone_door_costs_only_the_plans_that_meet_it() {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let ids: Vec<_> =
        (0..900).map(|cell| builder.add_vertex(Vertex::named(&cell.to_string())).unwrap()).collect();
    let is_wall = |from: usize, to: usize| {
        to == from + 1 && (from % 30 == 29 || from % 30 == 14 && from / 30 % 10 != 5)
    };
    for (from, to) in (0..900)
        .flat_map(|cell| [(cell, cell + 1), (cell, cell + 30)])
        .filter(|&(from, to)| to < 900 && !is_wall(from, to))
    {
        let mut lane = Lane::two_way(ids[from], ids[to], 1.0);
        lane.rules.delay = if (from, to) == (464, 465) { 4.0 } else { 0.0 };
        builder.add_lane(lane).unwrap();
    }
    let (tables, mut rng) = (Tables::new(builder.build().unwrap()), Rng::with_seed(1));
    for _ in 0..200 {
        let scenario = testing::scenario(&mut rng, &tables.terrain, 12);
        let plain = tables.plan(Algorithm::Sweep, &scenario).unwrap();
        let solo = plain.solo.map_or(0.0, |solo| solo.delivery_time);
        tables.assert_all_take(&[Algorithm::Auto], &scenario, plain.delivery_time, solo);
    }
}

#[test]
fn a_ring_of_tiny_lanes_does_not_trap_a_route() {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|id| builder.add_vertex(Vertex::named(id)).unwrap());
    for (from, to) in [(a, b), (b, c), (c, a)] {
        builder.add_lane(Lane { one_way: true, ..Lane::two_way(from, to, 1e-30) }).unwrap();
    }
    let mut door = Lane::two_way(a, d, 10.0);
    door.rules.delay = 4.0;
    builder.add_lane(door).unwrap();
    let robot = Robot { at: a, kind: VehicleType::NONE, speed: Speed::new(2.0).unwrap(), ready_at: 0.0 };
    let scenario = Scenario { pickup: a, dropoff: d, robots: vec![robot], ..Scenario::default() };
    Tables::new(builder.build().unwrap()).assert_all_take(&[Algorithm::Auto], &scenario, 9.0, 9.0);
}

#[test]
fn a_time_past_f64_is_not_called_unreachable() {
    let (tables, scenario) = corridor([5e20, 25e20], 1e-300);
    for algorithm in [Algorithm::Auto, Algorithm::Sweep, Algorithm::Paper] {
        assert_eq!(tables.plan(algorithm, &scenario), Err(Failure::Overflow));
    }
}
