//! VDA 5050 orders. tests/python checks them against the standard's schemas.

use serde_json::{Value, json};

use crate::api;
use crate::support::*;

const MAP: &str = r#"{"vertices": [{"id": "a", "x": 0, "y": 0, "level": "L1"}, {"id": "b", "x": 5, "y": 0}, {"id": "c"}, {"id": "d"}],
 "lanes": [{"from": "a", "to": "b", "id": "ab", "speed_limit": 2}, {"from": "b", "to": "c", "length": 10},
           {"from": "c", "to": "d", "length": 15, "id": "empty", "only": "EMPTY"}, {"from": "c", "to": "d", "length": 16, "id": "any"}]}"#;

fn orders(runner_at: &str, flags: &[&str]) -> Vec<Value> {
    let robots = json!([{"id": "acme/17", "at": "a", "speed": 1}, {"id": "runner", "at": runner_at, "speed": 4, "ready_at": 3}]);
    let scenario = json!({"id": "job 1", "pickup": "a", "dropoff": "d", "robots": robots});
    let folder = Folder::new();
    json_lines(
        &baton(&["orders", "-", "--map", &folder.write("map.json", MAP)])
            .args(flags)
            .feed(&scenario.to_string())
            .ok(),
    )
}

/// Nodes and edges in sequence: `id`, `(id)` if it is not released, and `id:action`.
fn outline(order: &Value) -> String {
    let mut parts: Vec<_> =
        ["nodes", "edges"].iter().flat_map(|list| order[list].as_array().unwrap()).collect();
    parts.sort_by_key(|part| part["sequenceId"].as_u64());
    let describe = |(place, part): (usize, &Value)| {
        assert_eq!(part["sequenceId"], place);
        let mut text = part[if place % 2 == 0 { "nodeId" } else { "edgeId" }].as_str().unwrap().to_owned();
        text.extend(
            part["actions"]
                .as_array()
                .unwrap()
                .iter()
                .flat_map(|action| [":", action["actionType"].as_str().unwrap()]),
        );
        if part["released"] == true { text } else { format!("({text})") }
    };
    parts.into_iter().enumerate().map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_receiver_stops_short_of_the_handover() {
    let orders = orders("d", &[]);
    assert_eq!(
        orders.iter().map(outline).collect::<Vec<_>>(),
        ["a:pick ab b:drop", "d empty c (c-b) (b:pick) (b-c) (c) (any) (d:drop)"]
    );
    let first = &orders[0];
    assert_eq!([&first["version"], &first["manufacturer"], &first["serialNumber"]], ["2.1.0", "acme", "17"]);
    assert_eq!(first["nodes"][0]["nodePosition"], json!({"x": 0.0, "y": 0.0, "mapId": "L1"}));
    assert_eq!(json!([first["edges"][0]["maxSpeed"], first["edges"][0]["endNodeId"]]), json!([2.0, "b"]));
    assert_ne!(first["orderId"], orders[1]["orderId"]);
}

#[test]
fn a_receiver_that_starts_at_the_handover_has_only_that_node_released() {
    let orders = orders("b", &["--vda", "3.0", "--manufacturer", "maker", "--serial-number", "runner=R9"]);
    assert_eq!(outline(&orders[1]), "b:pick (b-c) (c) (any) (d:drop)");
    assert_eq!(
        [&orders[1]["version"], &orders[1]["manufacturer"], &orders[1]["serialNumber"]],
        ["3.0.0", "maker", "R9"]
    );
    assert_eq!(orders[0]["edges"][0]["maximumSpeed"], 2.0);
}

#[tokio::test]
async fn the_rpc_gives_the_orders_of_the_command() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--load", &format!("depot={DEPOT}")]);
    let request =
        api::OrdersRequest { terrain: "depot".into(), scenario: Some(relay()), ..Default::default() };
    let response = daemon.planner().await.orders(request).await.unwrap().into_inner();
    let from_rpc: Vec<_> = response.orders.iter().map(|order| outline(&json_lines(&order.json)[0])).collect();
    let from_command = daemon.command(&["orders", JOBS, "--terrain", "depot", "--id", "relay"]).run().lines();
    assert_eq!((from_rpc.len(), from_rpc), (2, from_command.iter().map(outline).collect()));
}

const LIF: &str = "tests/fixtures/details.lif.json";
const TYPED: &str = r#"{"id": "p", "pickup": "Top shelf", "dropoff": "dock", "robots": [
    {"id": "s", "type": "stacker", "at": "rack", "speed": 1}, {"id": "t", "type": "tugger", "at": "dock", "speed": 2}]}"#;

fn orders_on(map: &str, scenario: &str, flags: &[&str]) -> (Vec<Value>, String) {
    let ran = baton(&["orders", "-", "--map", map]).args(flags).feed(scenario);
    (ran.lines(), ran.err)
}

/// The parameters of a node's last action, as one object.
fn parameters(node: &Value) -> Value {
    let listed = node["actions"].as_array().unwrap().last().unwrap()["actionParameters"].as_array().unwrap();
    listed.iter().map(|parameter| (parameter["key"].as_str().unwrap(), parameter["value"].clone())).collect()
}

fn fields(element: &Value, names: &str) -> Value {
    names.split(' ').map(|name| element[name].clone()).collect()
}

#[test]
fn orders_repeat_what_a_lif_file_says_under_each_versions_names() {
    let (two, notes) = orders_on(LIF, TYPED, &["--load-type", "box", "--lhd", "forks"]);
    assert_eq!(
        two.iter().map(outline).collect::<Vec<_>>(),
        ["rack:pick out aisle:drop", "dock (up) (aisle:honk:pick) (down:flash) (dock:drop)"]
    );
    let names = "orientation orientationType rotationAllowed maxRotationSpeed minHeight maxHeight maxSpeed";
    assert_eq!(fields(&two[0]["edges"][0], names), json!([3.0, "TANGENTIAL", false, 0.4, 0.1, 2.2, 0.5]));
    assert_eq!(two[0]["nodes"][0]["nodePosition"]["theta"], -std::f64::consts::FRAC_PI_2);
    assert_eq!(
        parameters(&two[0]["nodes"][0]),
        json!({"loadId": "p", "stationName": "high", "height": 1.8, "loadType": "EPAL", "lhd": "forks"})
    );
    assert_eq!(
        parameters(&two[1]["nodes"][2]),
        json!({"loadId": "p", "stationName": "door 3", "loadType": "box", "lhd": "forks"})
    );
    let honk = &two[1]["nodes"][1]["actions"][0];
    assert_eq!(
        fields(honk, "blockingType actionDescription actionParameters"),
        json!(["SOFT", "Blind corner", [{"key": "times", "value": 2}]])
    );
    assert_eq!(
        fields(&two[1]["edges"][1]["trajectory"], "degree knotVector"),
        json!([1, [0.0, 0.0, 0.5, 1.0, 1.0]])
    );
    assert!(
        notes.contains("--station-type")
            && notes.contains("limits on turning")
            && !notes.contains("--load-type"),
        "{notes}"
    );
    let (three, notes) = orders_on(LIF, TYPED, &["--vda", "3.0"]);
    let names = "reachOrientationBeforeEntering minimumLoadHandlingDeviceHeight maximumMobileRobotHeight rotationAllowed maxHeight";
    assert_eq!(fields(&three[0]["edges"][0], names), json!([true, 0.1, 2.2, null, null]));
    assert!(
        three[1]["nodes"][1]["actions"][0]["actionDescriptor"] == "Blind corner"
            && !notes.contains("--station-type")
    );
}

#[test]
fn orders_repeat_what_a_plant_model_says() {
    let job =
        r#"{"id": "p", "pickup": "a", "dropoff": "out", "robots": [{"id": "r", "at": "a", "speed": 1}]}"#;
    let (orders, notes) = orders_on("tests/fixtures/details.xml", job, &[]);
    let (nodes, edges) = (&orders[0]["nodes"], &orders[0]["edges"]);
    assert_eq!(outline(&orders[0]), "a:pick a-b b:openGate c-b c:drop");
    let quarter = std::f64::consts::FRAC_PI_2;
    assert_eq!(
        fields(&nodes[0]["nodePosition"], "theta allowedDeviationXY mapId"),
        json!([-quarter, 0.05, "annex"])
    );
    assert_eq!(
        (&nodes[1]["nodePosition"]["allowedDeviationXY"], parameters(&nodes[1])),
        (&json!(0.5), json!({"gate": 4}))
    );
    assert_eq!(fields(&edges[0], "orientation rotationAllowed"), json!([quarter, false]));
    assert_eq!(
        fields(&edges[1], "orientation orientationType maxSpeed"),
        json!([2.0 * quarter, "TANGENTIAL", 0.5])
    );
    assert_eq!(
        parameters(&nodes[2]),
        json!({"loadId": "p", "stationName": "out", "height": 0.6, "side": "left"})
    );
    assert!(notes.contains("bounding boxes"), "{notes}");
}

#[test]
fn a_share_of_the_speed_is_that_robots_limit_and_leaves_the_length_alone() {
    let job = r#"{"pickup": 1, "dropoff": 2, "robots": [{"id": "Tug #1", "at": 2, "speed": 2}]}"#;
    let (orders, notes) = orders_on("tests/fixtures/site.geojson", job, &[]);
    assert_eq!(
        [0, 1].map(|edge| fields(&orders[0]["edges"][edge], "length maxSpeed")),
        [json!([5.0, 0.5]), json!([5.0, 0.75])]
    );
    assert!(notes.contains(r#"the serial number "Tug #1""#) && notes.contains("--serial-number"), "{notes}");
}

#[test]
fn a_giver_can_drive_clear() {
    assert_eq!(outline(&orders("d", &["--drive-clear"])[0]), "a:pick ab b:drop ab a");
    let folder = Folder::new();
    let dead_end = folder.write("map.json", MAP.replace(r#""id": "ab""#, r#""one_way": true"#));
    let job = r#"{"pickup": "a", "dropoff": "d", "robots": [{"id": "s", "at": "a", "speed": 1}, {"id": "f", "at": "d", "speed": 4}]}"#;
    assert!(
        orders_on(&dead_end, job, &["--drive-clear"]).1.contains(r#""s" has no way to drive clear of "b""#)
    );
}

#[test]
fn details_pass_through_the_store_a_backup_and_an_export() {
    let (folder, other) = (Folder::new(), Folder::new());
    for map in [LIF, "tests/fixtures/details.xml", "tests/fixtures/site.geojson"] {
        let revision = |map: &str| {
            baton(&["terrain", "check", map, "--output", "jsonl"]).run().lines()[0]["revision"].clone()
        };
        folder.serve(&[]).add("site", map);
        let (restarted, restored, backup) = (folder.serve(&[]), other.serve(&[]), folder.path("backup"));
        restarted.command(&["backup", &backup]).run().ok();
        restored.command(&["restore", &backup]).run().ok();
        let export = restored.command(&["terrain", "export", "site"]).run().ok();
        assert!(export.contains("driving") || export.contains("speed_share"));
        assert_eq!(revision(&folder.write("export.json", export)), revision(map));
    }
}
