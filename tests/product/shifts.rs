//! The commands for shifts.

use serde_json::{Value, json};

use crate::support::*;

pub fn on_depot(arguments: &[&str], input: &str) -> Ran {
    baton(arguments).args(["--map", DEPOT]).feed(input)
}

pub fn answer(arguments: &[&str], input: &str) -> Value {
    json_lines(&on_depot(&[arguments, &["--output", "jsonl"]].concat(), input).ok()).remove(0)
}

pub fn busy_shift(seed: u32) -> String {
    let flags = ["--rate", "400", "--duration", "4m", "--robots", "4", "--flows", "examples/flows.csv"];
    on_depot(&[&["scenarios", "--seed", &seed.to_string()], &flags[..]].concat(), "").ok()
}

pub fn stops(result: &Value) -> Vec<&Value> {
    let robots = result["schedule"]["robots"].as_array().unwrap();
    robots.iter().flat_map(|robot| robot["stops"].as_array().unwrap()).collect()
}

pub fn cost(result: &Value) -> f64 {
    result["schedule"]["cost"].as_f64().unwrap()
}

#[test]
fn in_the_example_a_handover_matters() {
    let (with, without) = (answer(&["schedule", SHIFT], ""), answer(&["schedule", SHIFT, "--no-relays"], ""));
    assert!(with["schedule"]["optimal"] == true && stops(&with).iter().any(|stop| stop["action"] == "GIVE"));
    assert!(cost(&with) < cost(&without));
}

#[test]
fn the_daemon_and_any_number_of_threads_give_the_same_bytes_and_evaluate_agrees() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--load", &format!("depot={DEPOT}")]);
    let shifts = folder.write("shifts.jsonl", busy_shift(1));
    for command in ["schedule", "simulate"] {
        let arguments = [command, &shifts, "--output", "jsonl", "--effort", "2"];
        let [one, two] =
            ["1", "2"].map(|threads| on_depot(&[&arguments[..], &["--threads", threads]].concat(), "").ok());
        assert!(one == two && one == daemon.command(&arguments).args(["--terrain", "depot"]).run().ok());
        let replayed = answer(&["evaluate", &shifts, "--schedule", &folder.write("found.jsonl", &one)], "");
        assert!((cost(&replayed) - cost(&json_lines(&one)[0])).abs() < 1e-6);
    }
}

/// Adds `seconds` to every field that is a time.
fn moved(value: &Value, seconds: f64) -> Value {
    let field = |(name, value): (&String, &Value)| match value.as_f64() {
        Some(time) if name.ends_with("_at") || name.ends_with("_by") => {
            (name.clone(), json!(((time + seconds) * 1e3).round() / 1e3))
        }
        _ => (name.clone(), moved(value, seconds)),
    };
    match value {
        Value::Object(fields) => fields.iter().map(field).collect(),
        Value::Array(items) => items.iter().map(|item| moved(item, seconds)).collect(),
        other => other.clone(),
    }
}

#[test]
fn moving_every_time_by_a_constant_changes_nothing_else() {
    for (seed, command) in (1..=6).zip(["schedule", "simulate"].iter().cycle()) {
        let mut shift = json_lines(&busy_shift(seed)).remove(0);
        shift["traffic"] = (seed > 3).into();
        shift["robots"].as_array_mut().unwrap().iter_mut().for_each(|robot| robot["ready_at"] = 0.into());
        let [early, late] = [0.0, 1.8e9]
            .map(|start| answer(&[command, "-", "--effort", "2"], &moved(&shift, start).to_string()));
        assert_eq!((cost(&early), stops(&early).len()), (cost(&late), stops(&late).len()));
        for (early, late) in stops(&early).into_iter().zip(stops(&late)) {
            assert!(["action", "job", "route"].iter().all(|field| early[field] == late[field]));
            assert!(
                (late["done_at"].as_f64().unwrap() - 1.8e9 - early["done_at"].as_f64().unwrap()).abs() < 1e-6
            );
        }
    }
}

/// `first` goes to `fast`, there at 5 s where the closer `slow` needs 10 s, and arrives at 10 s. `second` finds only
/// `slow` idle: 1 + 40 + 10 s. At 10 s both others wait, and the older goes first: 10 + 10 + 2.5 s, then
/// 22.5 + 12.5 + 2.5 s.
#[test]
fn nearest_follows_a_case_worked_by_hand() {
    let folder = Folder::new();
    let job = |id, pickup, dropoff, ready_at| json!({"id": id, "pickup": pickup, "dropoff": dropoff, "ready_at": ready_at});
    let shift = json!({
        "robots": [{"id": "slow", "at": 0, "speed": 1}, {"id": "fast", "at": 30, "speed": 4}],
        "jobs": [job("first", 10, 30, 0), job("second", 40, 50, 1), job("newer", 30, 20, 3), job("older", 70, 80, 2)],
    });
    let map = folder.write("map.csv", corridor(101, 1));
    let ran = baton(&["simulate", "-", "--map", &map, "--policy", "nearest", "--output", "jsonl"])
        .feed(&shift.to_string());
    let result = &ran.lines()[0];
    let times: Vec<_> = result["schedule"]["jobs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|job| job["delivered_at"].as_f64().unwrap())
        .collect();
    assert_eq!((times, cost(result)), (vec![10.0, 51.0, 37.5, 22.5], 115.0));
    assert_eq!(
        [&result["summary"]["mean_delay"], &result["summary"]["handovers"]],
        [&json!(28.75), &json!(0)]
    );
}

#[test]
fn a_table_of_jobs_and_a_fleet_are_a_shift() {
    let table = "job,pickup,dropoff,size\npallet,dock,shipping,1\n=piano,dock,gate,3\n";
    let arguments = ["schedule", "-", "--fleet", "examples/fleet.csv"];
    let schedule = &answer(&arguments, table)["schedule"];
    assert_eq!(schedule["jobs"], json!([{"job": "pallet", "delivered_at": 47.5}]));
    assert!(schedule["unassigned"][0]["reason"].as_str().unwrap().starts_with("too large for every robot"));
    assert!(!on_depot(&[&arguments[..], &["--output", "csv"]].concat(), table).ok().contains(",=piano"));
}

#[test]
fn evaluate_names_the_first_thing_that_cannot_happen() {
    let stop = |action, job| json!({"action": action, "job": job});
    let give = json!({"action": "GIVE", "job": "pallet", "at": "gate", "partner": "runner"});
    let folder = Folder::new();
    for (stops, cause) in [
        (json!([stop("DROPOFF", "pallet")]), "does not hold that package"),
        (json!([stop("PICKUP", "pallet"), stop("PICKUP", "crate")]), "past its capacity"),
        (json!([stop("PICKUP", "pallet"), give]), "wait for ever"),
    ] {
        let own = json!({"id": "morning", "schedule": {"robots": [{"robot": "tug", "stops": stops}]}});
        on_depot(&["evaluate", SHIFT, "--schedule", &folder.write("own.json", own.to_string())], "")
            .fails(1, cause);
    }
}

#[test]
fn a_position_in_metres_means_the_nearest_vertex_within_reach() {
    let map = json_lines(&baton(&["terrain", "convert", DEPOT]).run().ok().replace('\n', "")).remove(0);
    let gate = map["vertices"].as_array().unwrap().iter().find(|vertex| vertex["id"] == "gate").unwrap();
    let shift = |off: f64| {
        let near = json!({"x": gate["x"].as_f64().unwrap() + off, "y": gate["y"]});
        json!({"robots": [{"id": "r", "at": "dock", "speed": 1}], "jobs": [{"id": "j", "pickup": "dock", "dropoff": near}]}).to_string()
    };
    assert_eq!(stops(&answer(&["schedule", "-"], &shift(0.3)))[1]["at"], "gate");
    on_depot(&["schedule", "-"], &shift(1e4)).fails(1, "no vertex that the robots can use is within");
}

#[test]
fn compare_finds_the_smallest_fleet_that_meets_a_target() {
    let folder = Folder::new();
    let (shifts, chart) = (folder.write("shift.jsonl", busy_shift(1)), folder.path("chart.svg"));
    let flags = [
        "--vary",
        "all=1..12",
        "--target",
        "mean=60",
        "--policy",
        "baton,nearest",
        "--seeds",
        "2",
        "--effort",
        "0",
    ];
    let rows = json_lines(
        &on_depot(&[&["compare", &shifts, "--output", "jsonl", "--out", &chart], &flags[..]].concat(), "")
            .ok(),
    );
    let meeting = rows.iter().filter(|row| row["mean_delay"]["mean"].as_f64().unwrap() <= 60.0);
    let fewest = meeting.map(|row| row["robots"].as_u64().unwrap()).min().unwrap();
    let smallest = rows.iter().find(|row| row["smallest"] == true).unwrap();
    assert!(rows.len() == 24 && fewest > 1 && smallest["robots"] == fewest);
    assert!(std::fs::read_to_string(chart).unwrap().contains("Mean delay"));
}
