use proptest::prelude::*;

use super::hierarchy::Hierarchy;
use super::prepare::Method;
use super::*;
use crate::memory::Memory;
use crate::testing::{self, Shape, seeded};
use baton_terrain::control::{Cancel, Progress};
use baton_terrain::travel::{Network, Vehicle};
use baton_terrain::{Builder, Lane, Load, Speed, Terrain, TerrainLimits, VehicleType, Vertex};

fn build(terrain: &Terrain, method: Method, simd: Simd) -> Table {
    Blueprint { terrain, method, simd }.build(&Progress::default()).unwrap()
}

fn hierarchy(terrain: &Terrain) -> Hierarchy {
    Hierarchy::new(terrain, u64::MAX, &Progress::default()).unwrap().unwrap()
}

fn all_pairs(terrain: &Terrain, lookup: &impl Lookup) -> Vec<f64> {
    let pairs = terrain.forward().vertices().flat_map(|a| terrain.forward().vertices().map(move |b| (a, b)));
    pairs.flat_map(|(a, b)| [lookup.outward(a, b), lookup.inward(a, b)]).collect()
}

fn table_pairs(terrain: &Terrain, table: &Table, simd: Simd) -> Vec<f64> {
    simd.run(|| match table {
        Table::Matrix(matrix) => all_pairs(terrain, matrix),
        Table::Index(index) => all_pairs(terrain, index),
    })
}

fn assert_methods_agree(terrain: &Terrain) {
    let simd = Simd::default();
    let expected = table_pairs(terrain, &build(terrain, Method::FloydWarshall, simd), simd);
    let methods = [Method::Searches, Method::TopDown(hierarchy(terrain)), Method::Labels(hierarchy(terrain))];
    let tables = methods.map(|method| table_pairs(terrain, &build(terrain, method, simd), simd));
    let on_demand = all_pairs(terrain, &OnDemand::new(terrain, &Cancel::default()));
    for found in tables.iter().chain([&on_demand]) {
        for (found, expected) in found.iter().zip(&expected) {
            assert!(found == expected || (found / expected - 1.0).abs() < 2e-7, "{found} is not {expected}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_method_gives_the_same_distances(seed: u64, size in 1_usize..90) {
        assert_methods_agree(&testing::terrain(&mut fastrand::Rng::with_seed(seed), Shape::plain(size)));
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits(seed: u64) {
        let terrain = testing::terrain(&mut fastrand::Rng::with_seed(seed), Shape::plain(40));
        let results = Simd::all().into_iter().map(|simd| {
            [Method::FloydWarshall, Method::TopDown(hierarchy(&terrain)), Method::Labels(hierarchy(&terrain))]
                .map(|method| table_pairs(&terrain, &build(&terrain, method, simd), simd))
        });
        prop_assert!(results.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]));
    }
}

#[test]
fn methods_agree_where_dissection_runs_in_parallel() {
    for seed in 0..3 {
        assert_methods_agree(&testing::terrain(&mut fastrand::Rng::with_seed(seed), Shape::plain(700)));
    }
}

fn ring(size: usize, reach: usize, length: f64) -> Terrain {
    let mut builder = Builder::new(TerrainLimits::DEFAULT);
    let ids: Vec<_> = (0..size).map(|v| builder.add_vertex(Vertex::named(&v.to_string())).unwrap()).collect();
    for (from, step) in (0..size).flat_map(|from| (1..=reach).map(move |step| (from, step))) {
        builder.add_lane(Lane::two_way(ids[from], ids[(from + step) % size], length)).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn the_method_follows_size_density_and_budget() {
    let method = |terrain: &Terrain, matrix, index| {
        Blueprint::new(terrain, Budgets { matrix, index }, &Progress::default())
            .unwrap()
            .map(|plan| plan.method)
    };
    let sparse = ring(200, 1, 1.0);
    assert!(matches!(method(&ring(20, 1, 1.0), u64::MAX, 0), Some(Method::FloydWarshall)));
    assert!(matches!(method(&ring(200, 50, 1.0), u64::MAX, 0), Some(Method::FloydWarshall)));
    assert!(matches!(method(&sparse, 160_000, 0), Some(Method::TopDown(_))));
    assert!(matches!(method(&sparse, 159_999, u64::MAX), Some(Method::Labels(_))));
    assert!(method(&sparse, 0, 1000).is_none());
    assert!(method(&ring(20, 1, 1e300), u64::MAX, u64::MAX).is_none());
}

#[test]
fn cancelling_stops_preprocessing() {
    let terrain = ring(200, 1, 1.0);
    let progress = Progress::default();
    let blueprint = Blueprint::new(&terrain, Budgets::DEFAULT, &progress).unwrap().unwrap();
    progress.cancel.cancel();
    assert!(matches!(blueprint.build(&progress), Err(PrepareError::Cancelled(_))));
    assert!(Blueprint::new(&terrain, Budgets::DEFAULT, &progress).is_err());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn gauges_are_true_bounds_and_exact_where_they_say_so(seed: u64, size in 1_usize..25, vehicle_types in 0_usize..3) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let terrain = testing::terrain(&mut rng, Shape { size, lane_rules: true, vehicle_types });
        let (cancel, atlas) = (Cancel::default(), Atlas::new(&Memory::new(u64::MAX)));
        let network = Network::open(&terrain, &cancel);
        let mut gauges = Gauges::new(network, Some(&atlas), &Blind);
        for robot in testing::scenario(&mut rng, &terrain, 4).robots {
            let truth = testing::all_times(&terrain, network.closed, robot.vehicle());
            for (gauge, truth) in gauges.of_loads(robot.vehicle(), [Load::Empty, Load::Loaded].map(Some)).into_iter().zip(truth) {
                for (from, to) in (0..size * size).map(|pair| (pair / size, pair % size)) {
                    let (bound, time) = (gauges.time(gauge, VertexId::new(from), VertexId::new(to)), truth[from][to]);
                    let least = if matches!(gauge, Gauge::Exact { .. }) { time * (1.0 - 1e-12) } else { time * 0.7 };
                    prop_assert!(least <= bound && bound <= time * (1.0 + 1e-12), "{:?}: {} for {}", gauge, bound, time);
                }
            }
        }
    }
}

#[test]
fn time_tables_count_against_the_budget_and_make_way_for_each_other() {
    let (terrain, cancel, memory) = (ring(600, 2, 1.5), Cancel::default(), Memory::new(2_000_000));
    let (atlas, network) = (Atlas::new(&memory), Network::open(&terrain, &cancel));
    for speed in (1..40).map(f64::from) {
        let table = atlas
            .table(network, &[Vehicle { kind: VehicleType::NONE, speed: Speed::new(speed).unwrap() }], None)
            .unwrap();
        assert!((table.time(VertexId::new(3), VertexId::new(203)) * speed - 150.0).abs() < 1e-9);
    }
    assert!((1_000_000..=2_000_000).contains(&memory.used()));
}
