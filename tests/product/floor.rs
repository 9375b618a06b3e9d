//! Traffic and batteries, through the commands.

use serde_json::{Value, json};

use crate::shifts::{answer, busy_shift, cost, on_depot, stops};
use crate::support::*;

const TIRED: &str = "examples/battery.json";

fn actions(result: &Value) -> Vec<&str> {
    stops(result).iter().map(|stop| stop["action"].as_str().unwrap()).collect()
}

#[test]
fn evaluate_names_the_first_clash_and_the_table_says_when_robots_were_not_kept_apart() {
    let folder = Folder::new();
    let job = |id, pickup, dropoff| json!({"id": id, "pickup": pickup, "dropoff": dropoff, "robots": [id]});
    let shift = json!({
        "id": "s",
        "robots": [{"id": "east", "at": "a1", "speed": 1}, {"id": "west", "at": "a3", "speed": 0.5}],
        "jobs": [job("east", "a1", "a3"), job("west", "a3", "a1")],
    });
    let shift = folder.write("shift.json", shift.to_string());
    let through = folder.write("through.jsonl", answer(&["schedule", &shift], "").to_string());
    let ran = on_depot(&["evaluate", &shift, "--schedule", &through, "--traffic"], "");
    ["\"east\"", "\"west\"", "\"a2\""].iter().for_each(|word| ran.fails(1, word));
    let says = |flags: &[&str]| {
        on_depot(&[&["schedule", &shift], flags].concat(), "").ok().contains("not kept apart")
    };
    assert_eq!([says(&[]), says(&["--traffic"])], [true, false]);
}

#[test]
fn in_the_example_a_handover_saves_a_trip_to_the_charger() {
    let (with, without) = (answer(&["schedule", TIRED], ""), answer(&["schedule", TIRED, "--no-relays"], ""));
    assert_eq!((actions(&with), cost(&with)), (vec!["PICKUP", "GIVE", "TAKE", "DROPOFF"], 102.0));
    assert_eq!(actions(&without), ["PICKUP", "CHARGE", "DROPOFF"]);
    assert!((cost(&without) - 180.0).abs() < 1e-2);
}

#[test]
fn orders_start_and_stop_charging() {
    let orders = on_depot(&["orders", TIRED, "--no-relays", "--vda", "3.0"], "").lines();
    let nodes = |order: usize| orders[order]["order"]["nodes"].as_array().unwrap();
    assert_eq!(nodes(1).last().unwrap()["actions"][0]["actionType"], "startCharging");
    assert_eq!(nodes(2)[0]["actions"][0]["actionType"], "stopCharging");
    assert!((orders[2]["base"]["not_before"].as_f64().unwrap() - 85.0).abs() < 1e-2);
}

#[test]
fn a_fleet_table_gives_hours_and_per_cent_and_json_does_not() {
    let folder = Folder::new();
    let fleet = folder.write(
        "fleet.csv",
        "robot,at,speed,Battery life,Charging time (min),Battery (%),Reserve\nr,dock,1,2,90,80,10%\n",
    );
    let found = answer(&["schedule", "-", "--fleet", &fleet], "pickup,dropoff\ndock,shipping\n");
    assert!((stops(&found)[1]["charge"].as_f64().unwrap() - (0.8 - 100.0 / 7200.0)).abs() < 1e-9);
    let shift =
        json!({"robots": [{"id": "r", "at": "dock", "speed": 1, "runtime": 7200, "charge": 80}], "jobs": []});
    on_depot(&["schedule", "-"], &shift.to_string()).fails(1, "for 80 per cent, write 0.8");
}

#[test]
fn compare_tells_how_many_chargers_are_needed() {
    let mut shift = json_lines(&busy_shift(1)).remove(0);
    for robot in shift["robots"].as_array_mut().unwrap() {
        (robot["runtime"], robot["charge_time"], robot["charge"]) = (600.into(), 900.into(), 0.4.into());
    }
    let flags = "compare - --traffic --charger returns --charger packing --charger b3 --vary chargers=1..3 --seeds 1 --effort 0 --output jsonl";
    let rows = on_depot(&Vec::from_iter(flags.split(' ')), &shift.to_string()).lines();
    assert_eq!([&rows[0]["counts"]["chargers"], &rows[2]["counts"]["chargers"]], [3, 1]);
}
