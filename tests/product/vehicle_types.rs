//! Sites whose lanes are not for every robot.

use serde_json::{Value, json};

use crate::support::*;

/// A ring whose middle only the small type may drive, while the large one can go round it empty.
const RING: &str = "from,to,length,vehicle_types,only
a,b,10,large,
b,c,2,small,
c,d,10,large,
b,c,6,large,EMPTY
";

#[test]
fn a_slower_robot_takes_over_and_the_first_carries_again() {
    let (folder, large) = (Folder::new(), json!({"id": "L", "type": "large", "at": "a", "speed": 2}));
    let scenario = json!({"pickup": "a", "dropoff": "d", "robots": [large, {"id": "S", "type": "small", "at": "c", "speed": 1}]});
    let daemon = folder.serve(&["--load", &format!("ring={}", folder.write("map.csv", RING))]);
    let plan = &daemon.plan(&folder.write("job.json", scenario.to_string()), "ring").lines()[0]["plan"];
    assert_eq!(
        (&plan["delivery_time"], &plan["solo"], &plan["lower_bound"]),
        (&json!(13.0), &Value::Null, &Value::Null)
    );
    assert_eq!(
        [&plan["legs"][1]["robot"], &plan["legs"][2]["approach"], &plan["legs"][2]["reach_at"]],
        [&json!("S"), &json!(["b", "c"]), &json!(8.0)]
    );
    assert_eq!(daemon.show("ring")["vehicle_types"], json!(["large", "small"]));
}

#[test]
fn errors_name_the_types_and_the_stretch() {
    let robot = |kind: &str| json!([{"id": "r", "type": kind, "at": "a", "speed": 1}]);
    let cases = [
        (
            robot("large"),
            "auto",
            r#"no robot can carry the package from "b" to "c": that stretch is for "small", which the fleet lacks"#,
        ),
        (
            robot("Large"),
            "auto",
            r#"robots[0].type: unknown vehicle type "Large"; the terrain has "large", "small""#,
        ),
        (robot(""), "sweep", r#"from "a" to "b": that stretch is for "large""#),
        (robot("large"), "paper", "vehicle_types: paper and paper-cubic cannot"),
    ];
    for (robots, algorithm, expected) in cases {
        let (folder, scenario) = (Folder::new(), json!({"pickup": "a", "dropoff": "d", "robots": robots}));
        let ran = baton(&["plan", "-", "--algorithm", algorithm, "--map", &folder.write("map.csv", RING)])
            .feed(&scenario.to_string());
        assert!(ran.out.contains(expected), "{} lacks {expected}", ran.out);
    }
}

#[test]
fn nav_graphs_of_one_building_become_types_that_share_vertices() {
    let (folder, graphs) = (Folder::new(), Folder::new());
    let graph = |first: &str, second: &str| {
        format!(
            "building_name: b\nlevels:\n  L1:\n    vertices: [{first}, {second}]\n    lanes: [[0, 1, {{bidirectional: true}}]]\n"
        )
    };
    let files = [
        graphs.write("0.yaml", graph("[0, 0, {name: a}]", "[4, 0, {}]")),
        graphs.write("1.yaml", graph("[4, 3, {name: d}]", "[4.0001, 0, {name: hatch}]")),
    ];
    let job = folder.write("job.csv", "id,pickup,dropoff,robot,type,at,speed\nj,a,d,r,0,a,1\n,,,s,1,d,1\n");
    for maps in [&["--map", &files[0], "--map", &files[1]][..], &["--map", &graphs.path("")]] {
        let plan = &baton(&["plan", &job, "--output", "jsonl"]).args(maps).run().lines()[0]["plan"];
        assert_eq!([&plan["delivery_time"], &plan["legs"][0]["to"]], [&json!(7.0), &json!("hatch")]);
    }
    let only_one =
        baton(&["terrain", "check", &files[0], &files[1], "--vehicle-type", "1", "--output", "jsonl"])
            .run()
            .lines();
    assert_eq!([&only_one[0]["vertex_count"], &only_one[0]["vehicle_types"]], [&json!(2), &Value::Null]);
}
