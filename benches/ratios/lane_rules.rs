//! What lane rules and vehicle types cost.

use std::fs::File;
use std::io::BufWriter;

use baton::unstable::{Algorithm, Builder, Lane, TerrainLimits, write_map};
use fastrand::Rng;

use crate::search::Run;
use crate::served::Served;
use crate::subject::{FLEETS, Subject};
use crate::{report, wire};

const TYPES: [&str; 3] = ["first", "second", "third"];

/// Changes a lane, given how far through the map's list it is.
type Rule<'a> = &'a dyn Fn(&mut Lane, usize, &mut Builder, &mut Rng);

fn variant(subject: &Subject, rule: Rule) -> Subject {
    let (mut builder, mut rng) = (Builder::new(TerrainLimits::DEFAULT), Rng::with_seed(1));
    for vertex in subject.terrain.vertices() {
        builder.add_vertex(vertex.clone()).unwrap();
    }
    for (number, mut lane) in subject.terrain.lanes().iter().cloned().enumerate() {
        rule(&mut lane, number, &mut builder, &mut rng);
        builder.add_lane(lane).unwrap();
    }
    let path = tempfile::tempdir_in(&subject.folder).unwrap().keep().join("variant.json");
    write_map(&builder.build().unwrap(), "", &mut BufWriter::new(File::create(&path).unwrap())).unwrap();
    Subject::read(&path, false, subject.folder.path())
}

fn limit(lane: &mut Lane, rng: &mut Rng) {
    lane.rules.speed_limit = (rng.u8(..10) == 0).then_some(1.0);
}

pub fn with_limits(subject: &Subject) -> Subject {
    variant(subject, &|lane, _, _, rng| limit(lane, rng))
}

/// On a map without rules of its own, through the daemon.
pub fn against_plain(subject: &Subject) {
    let (lanes, mut rng) = (subject.terrain.lanes().len(), Rng::with_seed(2));
    let doors: Vec<_> = (0..40).map(|_| rng.usize(..lanes)).collect();
    let door = |lane: &mut Lane, is_door: bool| lane.rules.delay = if is_door { 4.0 } else { 0.0 };
    // Three bands of the map, each overlapping the next by a twentieth of it.
    let zone = |lane: &mut Lane, number: usize, builder: &mut Builder, _: &mut Rng| {
        let is_in = |band: usize| {
            (number as f64 / lanes as f64 - (band as f64 + 0.5) / 3.0).abs() < 1.0 / 6.0 + 0.025
        };
        lane.rules.types = builder.types((0..3).filter(|&band| is_in(band)).map(|band| TYPES[band])).unwrap();
    };
    let rules: [(&str, Rule); 5] = [
        ("one door", &|lane, number, _, _| door(lane, number == doors[0])),
        ("40 doors", &|lane, number, _, _| door(lane, doors.contains(&number))),
        ("limits on a tenth", &|lane, _, _, rng| limit(lane, rng)),
        ("40 doors and limits", &|lane, number, _, rng| {
            door(lane, doors.contains(&number));
            limit(lane, rng);
        }),
        ("three types in zones", &zone),
    ];
    let plain = Served::new(subject);
    for (name, rule) in rules {
        let ruled = variant(subject, rule);
        let served = Served::new(&ruled);
        for (fleet, speeds) in FLEETS {
            let [with, without] = [(&ruled, &served), (subject, &plain)]
                .map(|(map, served)| wire::streamed(map, served, speeds));
            report(&format!("{name} against the plain map, {fleet}"), &with, &without);
        }
    }
}

/// On a map with rules of its own, in process.
pub fn against_sweep(subject: &Subject) {
    let auto = Run::on(subject);
    for (fleet, speeds) in FLEETS {
        let scenarios = subject.scenarios(2000, 64, speeds);
        report(
            &format!("sweep against auto, {fleet}"),
            &Run { algorithm: Algorithm::Sweep, ..auto }.time(&scenarios),
            &auto.time(&scenarios),
        );
    }
}
