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
