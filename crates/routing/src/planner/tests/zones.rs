//! Vehicle types in bands that overlap, where a fast robot of the next band tempts a relay to go out and back.

use super::*;

/// A grid whose rows are shared out among three types.
fn banded(width: usize, rows_a_band: usize) -> Tables {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let size = width * (3 * rows_a_band + 1);
    let ids: Vec<_> =
        (0..size).map(|cell| builder.add_vertex(Vertex::named(&cell.to_string())).unwrap()).collect();
    let pairs = (0..size).flat_map(|cell| [(cell, cell + 1), (cell, cell + width)]);
    for (from, to) in pairs.filter(|&(from, to)| to < size && (to != from + 1 || to % width > 0)) {
        let is_in =
            |band: usize| from / width >= band * rows_a_band && to / width <= (band + 1) * rows_a_band;
        let mut lane = Lane::two_way(ids[from], ids[to], 1.0);
        lane.rules.types =
            builder.types((0..3).filter(|&band| is_in(band)).map(|band| ["a", "b", "c"][band])).unwrap();
        builder.add_lane(lane).unwrap();
    }
    Tables::new(builder.build().unwrap())
}

/// Each robot has a type that can drive where it starts.
fn fleet_at_home(rng: &mut Rng, terrain: &Terrain, robots: usize) -> Scenario {
    let mut scenario = testing::scenario(rng, terrain, robots);
    for robot in &mut scenario.robots {
        let kinds = ["a", "b", "c"].map(|name| terrain.find_type(name.as_bytes()).unwrap());
        let suited: Vec<_> =
            kinds.into_iter().filter(|&kind| terrain.types_at(robot.at).contains(kind)).collect();
        robot.kind = testing::pick(rng, &suited);
    }
    scenario
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn plans_in_zones_equal_brute_force(seed: u64, robots in 3_usize..5, rules: bool) {
        let (tables, mut rng) = (banded(4, 1), Rng::with_seed(seed));
        let mut scenario = fleet_at_home(&mut rng, &tables.terrain, robots);
        if rules {
            testing::add_rules(&mut rng, &tables.terrain, &mut scenario);
        }
        let (best, solo) = brute_force(&tables.terrain, &scenario);
        tables.assert_all_take(&[Algorithm::Auto], &scenario, best, solo);
    }
}

#[test]
fn large_fleets_in_zones_are_proved_with_little_work() {
    let (tables, mut rng) = (banded(120, 4), Rng::with_seed(1));
    let mut planner = Planner { work_limit: Some(ruled::MOST_WORK / 20), ..Planner::default() };
    for _ in 0..300 {
        let scenario = fleet_at_home(&mut rng, &tables.terrain, 48);
        let plan =
            tables.plan_with(&mut planner, Algorithm::Auto, tables.matrix.as_ref(), &scenario).unwrap();
        assert_eq!(plan.lower_bound, None);
        assert_drivable(&tables.terrain, &scenario, &plan);
    }
}
