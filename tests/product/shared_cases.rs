//! The real maps and the cases with known answers in ../shared, which are not part of the project.

use std::collections::HashMap;
use std::fs;

use serde_json::Value;

use crate::daemon::{eventually, folder_bytes};
use crate::support::*;

fn shared(path: &Value) -> String {
    format!("../shared/{}", path.as_str().unwrap())
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// An exported terrain's lanes, by their ends in driving order.
struct Lanes<'a>(HashMap<[&'a Value; 2], Vec<&'a Value>>);

impl<'a> Lanes<'a> {
    fn of(terrain: &'a Value) -> Self {
        let mut lanes = HashMap::<_, Vec<_>>::new();
        for lane in items(&terrain["lanes"]) {
            let directions = [[&lane["from"], &lane["to"]], [&lane["to"], &lane["from"]]];
            directions
                .into_iter()
                .take(if lane["one_way"] == true { 1 } else { 2 })
                .for_each(|ends| lanes.entry(ends).or_default().push(lane));
        }
        Self(lanes)
    }

    fn drive(
        &self,
        scenario: &Value,
        robot: &Value,
        path: &'a Value,
        ends: [&Value; 2],
        barred: &str,
    ) -> f64 {
        let path = items(path);
        assert_eq!([&path[0], &path[path.len() - 1]], ends);
        let hop = |pair: &'a [Value]| {
            assert!(
                !items(&scenario["closed_lanes"])
                    .iter()
                    .any(|closed| closed["from"] == pair[0] && closed["to"] == pair[1])
            );
            let speed = |lane: &Value| {
                (number(&robot["speed"]) * lane["speed_share"].as_f64().unwrap_or(1.0))
                    .min(lane["speed_limit"].as_f64().unwrap_or(f64::MAX))
            };
            let open = self.0[&[&pair[0], &pair[1]]].iter().filter(|lane| lane["only"] != barred);
            open.map(|lane| number(&lane["delay"]) + number(&lane["length"]) / speed(lane))
                .fold(f64::INFINITY, f64::min)
        };
        path.windows(2).map(hop).sum()
    }

    fn replay(&self, scenario: &Value, plan: &'a Value) -> f64 {
        let (mut at, mut time, mut speed) = (&scenario["pickup"], number(&scenario["package_ready_at"]), 0.0);
        for leg in items(&plan["legs"]) {
            let robot = items(&scenario["robots"]).iter().find(|robot| robot["id"] == leg["robot"]).unwrap();
            let points = items(&scenario["handover_at"]);
            assert!(
                number(&robot["speed"]) > speed && (speed == 0.0 || points.is_empty() || points.contains(at))
            );
            let reach = number(&robot["ready_at"])
                + self.drive(scenario, robot, &leg["approach"], [&robot["at"], at], "LOADED");
            time = time.max(reach)
                + number(&scenario[if speed == 0.0 { "pickup_time" } else { "handover_time" }]);
            time += self.drive(scenario, robot, &leg["route"], [at, &leg["to"]], "EMPTY");
            (at, speed) = (&leg["to"], number(&robot["speed"]));
        }
        assert_eq!(at, &scenario["dropoff"]);
        time + if speed > 0.0 { number(&scenario["dropoff_time"]) } else { 0.0 }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_set_is_right_with_a_map_and_through_a_daemon() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    let index: Value =
        serde_json::from_str(&fs::read_to_string("../shared/cases/index.json").unwrap()).unwrap();
    assert!(!items(&index).is_empty());
    for set in items(&index) {
        let (map, file) = (shared(&set["map"]), shared(&set["scenarios"]));
        let flags: Vec<_> = items(&set["flags"]).iter().map(|flag| flag.as_str().unwrap()).collect();
        daemon.command(&["terrain", "add", "site", &map]).args(&flags).run().ok();
        let terrain =
            serde_json::from_str(&daemon.command(&["terrain", "export", "site"]).run().ok()).unwrap();
        let [scenarios, expected] =
            [&file, &shared(&set["expected"])].map(|path| json_lines(&fs::read_to_string(path).unwrap()));
        let local = |algorithm| {
            baton(&["plan", &file, "--map", &map, "--output", "jsonl", "--algorithm", algorithm])
                .args(&flags)
                .run()
                .ok()
        };
        let outputs = [daemon.plan(&file, "site").ok(), local("auto"), local("sweep")];
        assert!(outputs[0] == outputs[1], "{file}: the daemon and --map differ");
        for results in outputs.map(|output| json_lines(&output)) {
            let lanes = Lanes::of(&terrain);
            assert_eq!(results.len(), expected.len());
            for ((result, expected), scenario) in results.iter().zip(&expected).zip(&scenarios) {
                assert_eq!(
                    [&result["id"], &result["error"]["code"]],
                    [&expected["id"], &expected["error"]],
                    "{file}"
                );
                if let Some(time) = result["plan"]["delivery_time"].as_f64() {
                    assert!(
                        (time - number(&expected["delivery_time"])).abs() <= 1e-6 * (1.0 + time),
                        "{file}: {result}"
                    );
                    assert!(
                        (time - lanes.replay(scenario, &result["plan"])).abs() <= 1e-12 * (1.0 + time),
                        "{file}: {result}"
                    );
                }
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_map_loads_and_its_export_gives_the_same_answers() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--matrix-budget", "0", "--index-budget", "0"]);
    let maps = files_under("../shared/maps".as_ref());
    for map in maps.iter().map(|map| map.to_str().unwrap()).filter(|map| !map.ends_with(".scen")) {
        daemon.add("site", map);
        let export = folder.write("export.json", daemon.command(&["terrain", "export", "site"]).run().ok());
        let jobs = folder.write(
            "jobs.jsonl",
            baton(&["scenarios", "--map", &export, "--count", "5", "--robots", "3"]).run().ok(),
        );
        assert_eq!(
            baton(&["plan", &jobs, "--map", &export, "--output", "jsonl"]).run().ok(),
            daemon.plan(&jobs, "site").ok(),
            "{map}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn four_rounds_of_a_road_map_leave_no_space_behind() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    for _ in 0..4 {
        daemon.add("site", "../shared/maps/graph_ballard.gr");
        daemon.command(&["terrain", "remove", "site"]).run().ok();
    }
    let bytes =
        eventually("the space", || Some(folder_bytes(&folder.data())).filter(|&bytes| bytes < 1 << 20));
    println!("{bytes} bytes are left");
}
