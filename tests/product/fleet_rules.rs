//! The worked examples of docs/model.md, and what users are told when a rule gets in the way.

use serde_json::{Value, json};

use crate::support::*;

/// dock –5 m– gate –25 m– ramp, with a tug (1 m/s) at the dock and a runner (4 m/s) at the ramp.
fn run(command: &[&str], rules: &Value, short_lane: &Value) -> Ran {
    let merged = |mut base: Value, more: &Value| {
        base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        base
    };
    let folder = Folder::new();
    let lanes = [
        merged(json!({"from": "dock", "to": "gate", "length": 5}), short_lane),
        json!({"from": "gate", "to": "ramp", "length": 25}),
    ];
    let map = folder.write("map.json", json!({"lanes": lanes}).to_string());
    let scenario =
        merged(json!({"id": "s", "pickup": "dock", "dropoff": "ramp", "robots": fleet(0.0)}), rules);
    baton(command).args(["-", "--map", &map]).feed(&scenario.to_string())
}

fn fleet(runner_ready_at: f64) -> Value {
    json!([{"id": "tug", "at": "dock", "speed": 1}, {"id": "runner", "at": "ramp", "speed": 4, "ready_at": runner_ready_at}])
}

fn result(command: &[&str], rules: &Value, short_lane: &Value) -> Value {
    run(&[command, &["--output", "jsonl"]].concat(), rules, short_lane).lines().remove(0)
}

#[test]
fn each_rule_changes_the_plan_as_documented() {
    let (none, relay) = (json!({}), "tug runner");
    let cases = [
        ("", none.clone(), none.clone(), 12.5, relay),
        ("ready_at", json!({"robots": fleet(20.0)}), none.clone(), 30.0, "tug"),
        ("package_ready_at", json!({"package_ready_at": 10}), none.clone(), 17.5, "runner"),
        ("pickup_time", json!({"pickup_time": 2}), none.clone(), 13.25, relay),
        ("handover_time", json!({"handover_time": 3}), none.clone(), 15.0, "runner"),
        ("dropoff_time", json!({"dropoff_time": 2}), none.clone(), 14.5, relay),
        ("handover_at", json!({"handover_at": ["ramp"]}), none.clone(), 15.0, "runner"),
        (
            "closed_lanes",
            json!({"closed_lanes": [{"from": "ramp", "to": "gate"}]}),
            none.clone(),
            30.0,
            "tug",
        ),
        ("speed_limit", none.clone(), json!({"speed_limit": 0.5}), 16.25, relay),
        ("delay", none.clone(), json!({"delay": 4}), 15.25, relay),
        ("speed_share", none.clone(), json!({"speed_share": 0.5}), 16.25, relay),
        // Without the rule, the runner would fetch the package and be there at 8.75.
        (
            "only",
            json!({"robots": [fleet(0.0)[0], {"id": "runner", "at": "gate", "speed": 4}]}),
            json!({"only": "LOADED"}),
            11.25,
            relay,
        ),
    ];
    for (rule, rules, lane, time, robots) in cases {
        for algorithm in ["auto", "sweep", "paper", "paper-cubic"] {
            let result = result(&["plan", "--algorithm", algorithm], &rules, &lane);
            if algorithm.starts_with("paper") && !rule.is_empty() {
                assert!(
                    result["error"]["message"]
                        .as_str()
                        .unwrap()
                        .starts_with(&format!("line 1: {rule}: paper")),
                    "{result}"
                );
                continue;
            }
            let carriers: Vec<_> = result["plan"]["legs"]
                .as_array()
                .unwrap()
                .iter()
                .map(|leg| leg["robot"].as_str().unwrap())
                .collect();
            assert_eq!(
                (result["plan"]["delivery_time"].as_f64(), &*carriers.join(" ")),
                (Some(time), robots),
                "{rule}"
            );
        }
    }
}

#[test]
fn the_table_shows_handling_and_who_waits() {
    let table =
        run(&["plan"], &json!({"pickup_time": 2, "handover_time": 1, "dropoff_time": 3}), &json!({})).ok();
    let words: Vec<_> =
        table.lines().skip(3).map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        words,
        ["runner gate ramp 6.25 1 8 14.25 runner waits 0.75 s for tug", "then 3 s to unload", ""]
    );
}

#[test]
fn errors_name_the_field_the_value_and_the_cause() {
    let closed = |from, to| json!([{"from": from, "to": to}]);
    let steps = |robots: [&str; 2], last| json!([{"robot": robots[0], "to": "gate"}, {"robot": robots[1], "to": last}]);
    let relay = steps(["tug", "runner"], "ramp");
    let cases = [
        (json!({"handover_time": -1}), "handover_time: must be finite and at least 0, not -1.0"),
        (json!({"robots": fleet(-2.0)}), "robots[1].ready_at: must be finite and at least 0, not -2.0"),
        (json!({"handover_at": ["gate", "moon"]}), r#"handover_at[1]: unknown vertex "moon""#),
        (
            json!({"closed_lanes": closed("dock", "ramp")}),
            r#"closed_lanes[0]: no lane joins "dock" and "ramp""#,
        ),
        (
            json!({"closed_lanes": closed("gate", "ramp")}),
            r#"to the drop-off "ramp" because of closed_lanes"#,
        ),
        (
            json!({"robots": [fleet(0.0)[1]], "closed_lanes": closed("gate", "dock")}),
            r#"the pickup "dock" because of closed_lanes"#,
        ),
        (
            json!({"steps": relay, "handover_at": ["dock"]}),
            r#"steps[1]: "runner" takes over at "gate", which is not in handover_at"#,
        ),
        (
            json!({"steps": relay, "closed_lanes": closed("ramp", "gate")}),
            r#"steps[1]: "runner" cannot reach "gate""#,
        ),
        (
            json!({"steps": relay, "closed_lanes": closed("dock", "gate")}),
            r#"steps[0]: "tug" cannot carry the package"#,
        ),
        (
            json!({"steps": steps(["tug", "drone"], "ramp")}),
            r#"steps[1].robot: the scenario has no robot "drone""#,
        ),
        (
            json!({"steps": steps(["tug", "tug"], "dock")}),
            r#"steps: they end at "dock", not at the drop-off "ramp""#,
        ),
    ];
    for (rules, message) in cases {
        let result =
            result(&[if rules.get("steps").is_some() { "evaluate" } else { "plan" }], &rules, &json!({}));
        assert!(
            result["error"]["message"].as_str().is_some_and(|said| said.contains(message)),
            "{result} lacks {message}"
        );
    }
    let barred =
        result(&["plan"], &json!({"closed_lanes": closed("gate", "ramp")}), &json!({"only": "EMPTY"}));
    assert_eq!(barred["error"]["message"], r#"no route leads from the pickup "dock" to the drop-off "ramp""#);
}

#[test]
fn evaluate_times_any_sequence() {
    let time = |steps: &[(&str, &str)]| {
        let steps: Vec<_> = steps.iter().map(|(robot, to)| json!({"robot": robot, "to": to})).collect();
        let plan = &result(&["evaluate"], &json!({"steps": steps, "handover_time": 1}), &json!({}))["plan"];
        assert_eq!(plan["solo"], json!({"robot": "runner", "delivery_time": 15.0}));
        plan["delivery_time"].as_f64().unwrap()
    };
    assert_eq!(time(&[("tug", "gate"), ("runner", "ramp")]), 6.25 + 1.0 + 6.25);
    assert_eq!(time(&[("tug", "gate"), ("tug", "ramp")]), 30.0);
    // The tug lets go at the gate at 7.25, and needs 5 s from there to meet the package at the dock again.
    assert_eq!(time(&[("tug", "gate"), ("runner", "dock"), ("tug", "ramp")]), 7.25 + 5.0 + 1.0 + 30.0);
}

#[test]
fn no_handover_is_planned_or_accepted_at_a_pass_through_vertex() {
    let folder = Folder::new();
    let map = folder.write("map.yaml", "levels:\n  L1:\n    vertices: [[0, 0, {name: dock}], [5, 0, {name: gate, is_passthrough_point: true}], [30, 0, {name: ramp}]]\n    lanes: [[0, 1, {bidirectional: true}], [1, 2, {bidirectional: true}]]");
    let mut scenario =
        json!({"pickup": "dock", "dropoff": "ramp", "robots": fleet(0.0), "handover_at": ["gate"]});
    assert!(
        baton(&["plan", "-", "--map", &map]).feed(&scenario.to_string()).ok().contains("delivered at 15 s")
    );
    scenario["steps"] = json!([{"robot": "tug", "to": "gate"}, {"robot": "runner", "to": "ramp"}]);
    baton(&["evaluate", "-", "--map", &map])
        .feed(&scenario.to_string())
        .fails(1, r#""gate", which is a pass_through vertex"#);
}

#[test]
fn a_scenarios_closures_add_to_the_fleets_with_a_map_and_in_a_stream() {
    let folder = Folder::new();
    let map = folder.write("map.csv", "from,to,length\na,z,1\na,b,2\nb,z,2\na,c,4\nc,z,4\n");
    let fleet = folder.write(
        "fleet.json",
        r#"{"robots": [{"id": "r", "at": "a", "speed": 1}], "closed_lanes": [{"from": "a", "to": "z"}]}"#,
    );
    let job = folder
        .write("job.json", r#"{"pickup": "a", "dropoff": "z", "closed_lanes": [{"from": "b", "to": "z"}]}"#);
    let daemon = folder.serve(&["--load", &format!("site={map}")]);
    for source in [["--map", &map], ["--terrain", "site"]] {
        assert!(
            daemon
                .command(&["plan", &job, "--fleet", &fleet])
                .args(source)
                .run()
                .ok()
                .contains("delivered at 8 s")
        );
    }
    assert!(baton(&["plan", &job, "--map", &map]).run().ok().contains("--fleet"));
    baton(&["plan", &job, "--map", &map, "--fleet", &folder.write("none.csv", "robot,at,speed\n")])
        .run()
        .fails(1, "none.csv: the fleet has no robots");
}

#[test]
fn a_later_clock_changes_no_saving_and_no_wait() {
    let at = |zero: f64| {
        let robots = json!([{"id": "tug", "at": "dock", "speed": 1, "ready_at": zero}, {"id": "runner", "at": "ramp", "speed": 4, "ready_at": zero + 0.1}]);
        let rules = json!({"robots": robots, "handover_time": 0.3});
        let table = run(&["plan"], &rules, &json!({})).ok();
        let saving = &result(&["plan", "--summary"], &rules, &json!({}))["relays"];
        (
            ["2.2 s (14.6%) sooner", "tug waits 1.35 s"].map(|words| table.contains(words)),
            format!("{:.9}", saving["mean_saving_share"].as_f64().unwrap()),
        )
    };
    assert_eq!((at(0.0).0, at(1_798_000_000.0)), ([true; 2], at(0.0)));
}
