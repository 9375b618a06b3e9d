//! Against other people's code: SciPy and the `fast_paths` crate.

use std::fs::File;
use std::hint::black_box;
use std::io::BufWriter;
use std::process::Command;

use baton::unstable::{Planner, write_map};
use serde::Deserialize;

use crate::search::Run;
use crate::subject::{CLASSES, MANY, Subject, preprocess};
use crate::{Figure, median, report, timed};

#[derive(Deserialize)]
struct SciPy {
    all_pairs: f64,
    relay: f64,
    /// `None` where there is no delivery.
    delivery_times: Vec<Option<f64>>,
}

pub fn compare(subject: &Subject) {
    if subject.terrain.traits().whole_lengths {
        against_fast_paths(subject);
    }
    let map = subject.folder.path().join("map.json");
    write_map(&subject.terrain, "", &mut BufWriter::new(File::create(&map).unwrap())).unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/scipy_peer.py");
    let output = Command::new("python3").arg(script).arg(map).arg(subject.file(300, 64, CLASSES)).output();
    let Some(scipy) = output.ok().and_then(|output| serde_json::from_slice::<SciPy>(&output.stdout).ok())
    else {
        return println!("no rows for SciPy: they need a python3 that has it");
    };
    let (auto, scenarios) = (Run::on(subject), subject.scenarios(MANY, 64, CLASSES));
    for (scenario, theirs) in scenarios.chunks(1).zip(scipy.delivery_times) {
        let ours = auto.total(&mut Planner::default(), scenario);
        assert!(
            theirs.map_or(ours.is_infinite(), |theirs| (ours - theirs).abs() <= 1e-6 * (1.0 + theirs)),
            "SciPy disagrees"
        );
    }
    report(
        "SciPy relay solver against auto, three classes",
        &Figure::seconds(scipy.relay),
        &auto.time(&scenarios),
    );
    for threads in [0, 1] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let ours = median(|| timed(|| pool.install(|| preprocess(&subject.terrain))).0);
        let what = format!(
            "SciPy all pairs, against contraction and matrix on {} core(s)",
            pool.current_num_threads()
        );
        report(&what, &Figure::seconds(scipy.all_pairs), &Figure::seconds(ours));
    }
}

/// A lone robot needs two distances: to the pickup, and on to the drop-off.
fn against_fast_paths(subject: &Subject) {
    let (mut input, graph) = (fast_paths::InputGraph::new(), subject.terrain.forward());
    for vertex in graph.vertices() {
        for link in graph.links(vertex).iter().filter(|link| link.head != vertex) {
            input.add_edge(vertex.index(), link.head.index(), (link.length as usize).max(1));
        }
    }
    input.freeze();
    let hierarchy = fast_paths::prepare(&input);
    let (mut calculator, scenarios) =
        (fast_paths::create_calculator(&hierarchy), subject.scenarios(20 * MANY, 1, "1"));
    let sample = &scenarios[..MANY];
    let trips = sample
        .iter()
        .flat_map(|scenario| [(scenario.robots[0].at, scenario.pickup), (scenario.pickup, scenario.dropoff)]);
    let mut query = |(from, to): (baton::unstable::VertexId, baton::unstable::VertexId)| {
        black_box(calculator.calc_path(&hierarchy, from.index(), to.index()).map(|path| path.get_weight()));
    };
    let theirs = median(|| timed(|| trips.clone().for_each(&mut query)).0) / sample.len() as f64;
    report(
        "fast_paths against auto, one robot, time only",
        &Figure::seconds(theirs),
        &Run::on(subject).time(&scenarios),
    );
}
