//! Planning in process.

use std::hint::black_box;

use baton::unstable::{
    Algorithm, Atlas, Cancel, Planner, Routes, Scenario, Setting, Table, Terrain, VertexId,
};
use fastrand::Rng;
use rayon::prelude::*;

use crate::lanes_only::LanesOnly;
use crate::subject::{CLASSES, DISTINCT, FLEETS, MANY, Subject};
use crate::{Figure, median, report, timed};

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub terrain: &'a Terrain,
    pub table: &'a Table,
    pub atlas: &'a Atlas,
    pub algorithm: Algorithm,
    pub routes: Routes,
}

impl<'a> Run<'a> {
    pub fn on(subject: &'a Subject) -> Self {
        Self {
            terrain: &subject.terrain,
            table: subject.table(),
            atlas: &subject.atlas,
            algorithm: Algorithm::Auto,
            routes: Routes::Omitted,
        }
    }

    /// The delivery times, summed as they come so that nothing is optimised away.
    pub fn total(self, planner: &mut Planner, scenarios: &[Scenario]) -> f64 {
        let Self { terrain, table, atlas, algorithm, routes } = self;
        let cancel = &Cancel::default();
        let setting = Setting { terrain, table: Some(table), atlas, algorithm, routes, cancel };
        scenarios
            .iter()
            .map(|scenario| planner.plan(setting, scenario).map_or(f64::INFINITY, |plan| plan.delivery_time))
            .sum()
    }

    /// For one scenario, on one core.
    pub fn time(self, scenarios: &[Scenario]) -> Figure {
        let (mut planner, mut passes) = (Planner::default(), 0);
        let seconds = median(|| {
            passes += 1;
            timed(|| black_box(self.total(&mut planner, scenarios))).0
        });
        Figure::seconds(seconds / scenarios.len() as f64)
            .settling(planner.settled() as f64 / (passes * scenarios.len()) as f64)
    }

    pub fn time_on(self, threads: usize, scenarios: &[Scenario]) -> Figure {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        // Ten passes, because the kernel takes some milliseconds to spread threads over the cores.
        let slices: Vec<_> = (0..10).flat_map(|_| scenarios.chunks(128)).collect();
        let all = || {
            slices
                .par_iter()
                .map_init(Planner::default, |planner, slice| self.total(planner, slice))
                .sum::<f64>()
        };
        Figure::seconds(median(|| timed(|| black_box(pool.install(all))).0) / (10 * scenarios.len()) as f64)
    }
}

pub fn baselines(subject: &Subject) {
    let auto = Run::on(subject);
    for (fleet, speeds) in FLEETS {
        let scenarios = subject.scenarios(MANY, 64, speeds);
        let ours = auto.time(&scenarios);
        report(
            &format!("paper against auto, {fleet}"),
            &Run { algorithm: Algorithm::Paper, ..auto }.time(&scenarios[..60]),
            &ours,
        );
        let (mut plain, sample) = (LanesOnly::default(), &scenarios[..1000]);
        let (seconds, _) = timed(|| {
            black_box(
                sample
                    .iter()
                    .map(|scenario| plain.delivery_time(auto.terrain, auto.table, scenario))
                    .sum::<f64>(),
            )
        });
        let theirs = Figure::seconds(seconds / sample.len() as f64)
            .settling(plain.search.settled as f64 / sample.len() as f64);
        report(&format!("unpruned search of lanes against auto, {fleet}"), &theirs, &ours);
        report(
            &format!("with routes against without, {fleet}"),
            &Run { routes: Routes::Listed, ..auto }.time(&scenarios),
            &ours,
        );
        report(
            &format!("640 robots against 64, {fleet}"),
            &auto.time(&subject.scenarios(MANY / 5, 640, speeds)),
            &ours,
        );
        report(
            &format!("one core against two, {fleet}"),
            &auto.time_on(1, &scenarios),
            &auto.time_on(2, &scenarios),
        );
    }
}

pub fn rules(subject: &Subject) {
    let (auto, plain, terrain) = (Run::on(subject), subject.scenarios(MANY, 64, CLASSES), &subject.terrain);
    let with = |count: usize, rule: &dyn Fn(&mut Rng, &mut Scenario)| {
        let (mut rng, mut scenarios) = (Rng::with_seed(1), plain[..count].to_vec());
        scenarios.iter_mut().for_each(|scenario| rule(&mut rng, scenario));
        scenarios
    };
    let against_sweep = |rule: &str, run: Run, scenarios: &[Scenario]| {
        report(
            &format!("sweep against auto, {rule}"),
            &Run { algorithm: Algorithm::Sweep, ..run }.time(&scenarios[..400]),
            &run.time(scenarios),
        );
    };
    against_sweep("no rules", auto, &plain);
    let timed_rules = with(MANY, &|rng, scenario| {
        scenario.robots.iter_mut().for_each(|robot| robot.ready_at = 20.0 * rng.f64());
        (scenario.package_ready_at, scenario.pickup_time) = (5.0 * rng.f64(), 2.0);
        (scenario.handover_time, scenario.dropoff_time) = (rng.f64(), 2.0);
    });
    report("ready and handling times against no rules", &auto.time(&timed_rules), &auto.time(&plain));
    let points = with(4000, &|rng, scenario| {
        scenario.handover_at = (0..20).map(|_| VertexId::new(rng.usize(..terrain.vertex_count()))).collect();
    });
    against_sweep("20 handover points", auto, &points);
    let closures = with(4000, &|rng, scenario| {
        scenario.closed_lanes =
            (0..10).filter_map(|_| rng.choice(terrain.lanes())).map(|lane| (lane.from, lane.to)).collect();
    });
    against_sweep("10 closed lanes", auto, &closures);
}

/// Not a timing: pruning must never change a delivery time.
pub fn agreement(subject: &Subject) {
    let (auto, mut count, mut differences) = (Run::on(subject), 0, 0);
    for robots in [2, 3, 4, 8, 16, 32, 64, 128, 256, 512] {
        let scenarios = subject.scenarios(5000, robots, DISTINCT);
        let differs = |(planner, plain): &mut (Planner, LanesOnly), scenario: &Scenario| {
            let (ours, theirs) = (
                auto.total(planner, std::slice::from_ref(scenario)),
                plain.delivery_time(auto.terrain, auto.table, scenario),
            );
            usize::from(ours != theirs && (ours - theirs).abs() >= 1e-6 * (1.0 + ours.min(theirs)))
        };
        differences += scenarios.par_iter().map_init(Default::default, differs).sum::<usize>();
        count += scenarios.len();
    }
    println!(
        "{differences} of {count} scenarios, with 2 to 512 distinct speeds, differ from the unpruned search"
    );
    assert_eq!(differences, 0);
}
