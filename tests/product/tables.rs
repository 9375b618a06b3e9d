//! A planner's own spreadsheets.

use serde_json::{Value, json};

use crate::support::{DEPOT, Folder, Ran, Run, baton};
use baton_terrain::testing::{saved_forms, table_forms};

const FLEET: &str = "robot,at,speed\nr,dock,1\n";
/// 2 March 2026, 08:15.
const QUARTER_PAST: f64 = 1_772_439_300.0;

fn run(command: &str, jobs: impl AsRef<[u8]>, fleet: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    let folder = Folder::new();
    baton(&[command, &folder.write("jobs.csv", jobs), "--fleet", &folder.write("fleet.csv", fleet)])
        .args(flags)
        .run()
}

/// The first job and the first robot as they are read, and what was said.
fn read(jobs: &str, fleet: &str, flags: &[&str]) -> (Value, String) {
    let ran = run("convert", jobs, fleet, flags);
    assert_eq!(ran.code, Some(0), "{}", ran.err);
    (ran.lines().remove(0), ran.err)
}

#[test]
fn the_example_tables_give_one_shift_however_they_are_saved() {
    let [orders, vehicles] =
        ["orders", "vehicles"].map(|name| std::fs::read_to_string(format!("examples/{name}.csv")).unwrap());
    let (expected, _) = read(&orders, &vehicles, &[]);
    let respelt = |date: &str| orders.replace("2026-03-02 ", date);
    let dates = ["02.03.2026 ", "2026-03-02T", "2-Mar-26 ", "March 2, 2026 ", "02/03/2026 ", "2026/03/02 "]
        .map(|date| (date, respelt(date).replace("2, 2026", "2 2026")));
    let forms = table_forms(&orders)
        .into_iter()
        .chain(dates)
        .map(|(name, text)| (name, text.into_bytes()))
        .chain(saved_forms(&orders));
    for (name, jobs) in forms {
        let ran = run("convert", jobs, &vehicles, &[]);
        assert_eq!(ran.lines().first(), Some(&expected), "{name}: {}", ran.err);
    }
    for (name, fleet) in saved_forms(&vehicles) {
        assert_eq!(run("convert", &orders, fleet, &[]).lines(), std::slice::from_ref(&expected), "{name}");
    }
}

#[test]
fn times_are_read_with_their_zones_days_and_units() {
    let cases = [
        ("ready_at,due_at", "23:58,00:10", "clock", [86_280.0, 87_000.0]),
        ("Date,Release,Deadline", "2026-03-02,8:15 AM,9 am", "date", [QUARTER_PAST, QUARTER_PAST + 2700.0]),
        (
            "Created on,Due date",
            "2026-03-02 08:15,2026-03-02",
            "date",
            [QUARTER_PAST, QUARTER_PAST + 56_700.0],
        ),
        (
            "ready_at,due_at",
            "2026-03-02T09:15+01:00,2026-03-02T08:20Z",
            "+01:00",
            [QUARTER_PAST, QUARTER_PAST + 300.0],
        ),
        ("ready_at,due_at", "1772439300000,1772439301500", "UTC", [QUARTER_PAST, QUARTER_PAST + 1.5]),
        ("ready_at,due_at", "46083.34375,46083.375", "date", [QUARTER_PAST, QUARTER_PAST + 2700.0]),
        ("Pickup time,Dropoff time", "08:15,09:00", "clock", [29_700.0, 32_400.0]),
    ];
    for (headings, cells, calendar, [ready_at, due_at]) in cases {
        let (shift, _) = read(&format!("from,to,{headings}\ndock,gate,{cells}\n"), FLEET, &[]);
        let job = &shift["jobs"][0];
        assert_eq!(
            json!([shift["calendar"], job["ready_at"], job["due_at"]]),
            json!([calendar, ready_at, due_at]),
            "{cells}"
        );
    }
    let (shift, _) = read(
        "from,to,ready_at\ndock,gate,2026-03-02 08:15\n",
        "robot,at,speed,ready_at\nr,dock,1,08:00\n",
        &["--time-zone", "+01:00"],
    );
    assert_eq!(shift["robots"][0]["ready_at"], QUARTER_PAST - 3600.0 - 900.0);
}

#[test]
fn dates_that_could_be_either_way_round_need_the_flag_only_where_it_matters() {
    let jobs = "from,to,ready_at\ndock,gate,03/02/2026 08:15\ndock,gate,03/04/2026 08:15\n";
    run("convert", jobs, FLEET, &[]).fails(1, "--dates");
    assert_eq!(read(jobs, FLEET, &["--dates", "month-first"]).0["jobs"][0]["ready_at"], QUARTER_PAST);
    assert_eq!(read(&jobs.replace("03/04", "03/14"), FLEET, &[]).0["jobs"][0]["ready_at"], QUARTER_PAST);
}

#[test]
fn a_column_that_looks_like_a_field_is_used_or_named() {
    let jobs = "Order No,from,to,Called at time,Weight,Site\n7,dock,gate,5,250 kg,x\n7,dock,gate,9,80 kg,x\n";
    let (shift, said) = read(jobs, "Vehicle,Location,Max speed,Payload (kg)\nr,dock,1,500\n", &[]);
    assert_eq!(
        json!([shift["jobs"][1], shift["robots"][0]["capacity"]]),
        json!([{"id": "7/2", "pickup": "dock", "dropoff": "gate"}, null])
    );
    assert!(
        ["--column ready_at=\"Called at time\"", "--column size=", "capacity is left out"]
            .iter()
            .all(|hint| said.contains(hint)),
        "{said}"
    );
    let (shift, _) = read(
        jobs,
        "robot,at,speed,capacity (t)\nr,dock,1,0.5\n",
        &["--column", "ready_at=called at time", "--column", "size=Weight"],
    );
    assert_eq!(
        json!([shift["jobs"][0]["ready_at"], shift["jobs"][0]["size"], shift["robots"][0]["capacity"]]),
        json!([5.0, 250.0, 500.0])
    );
}

#[test]
fn one_run_names_every_bad_row_by_its_own_line() {
    let jobs = "from,to,ready_at\nDOCK,gate,1\ndock,gate,soon\n\nmoon,gate,2\ndock,gaet,3\n";
    let ran = run("schedule", jobs, "robot,at,speed\nr,dock,1\ns,mars,1\n", &["--map", DEPOT]);
    for fault in [
        "line 3: ready_at: \"soon\"",
        "line 5: jobs[1].pickup",
        "line 6: jobs[2].dropoff",
        "fleet.csv, line 3: robots[1].at",
    ] {
        assert!(
            ran.code == Some(1) && ran.out.contains(fault) && !ran.out.contains("line 2"),
            "{fault}: {}",
            ran.out
        );
    }
}

#[test]
fn results_come_in_the_kind_of_time_that_was_given() {
    let jobs = "from,to,ready_at,pickup_time\ndock,gate,8:15 AM,2 min 54 s\n";
    let table = run("schedule", jobs, FLEET, &["--map", DEPOT]).ok();
    assert!(table.contains("delay 3 min 14 s") && table.contains("08:18:14"), "{table}");
}

#[test]
fn a_square_table_is_a_map() {
    let cost = |map: &str| {
        let folder = Folder::new();
        let ran = run(
            "schedule",
            "from,to\ndock,C\n",
            FLEET,
            &["--map", &folder.write("map.csv", map), "--output", "jsonl"],
        );
        assert_eq!(ran.code, Some(0), "{}", ran.err);
        ran.lines()[0]["schedule"]["cost"].as_f64().unwrap()
    };
    assert_eq!(cost(",dock,B,C\ndock,0,10,50\nB,10,0,45\nC,20,45,0\n"), 50.0);
    assert_eq!(cost("Distances\nkm;dock;B;C\ndock;;;\nB;0,01;;\nC;0,03;0,025;\n"), 30.0);
    assert_eq!(cost("Travel time (min),dock,B,C\ndock,0,1,-\nB,1,0,2\nC,-,2,0\n"), 180.0);
}

#[test]
fn a_live_shift_keeps_time_in_hand_so_that_a_fleet_with_room_is_never_late() {
    let flags =
        "simulate examples/orders.csv --fleet examples/vehicles.csv --map examples/depot.json --summary";
    let summary = baton(&flags.split(' ').collect::<Vec<_>>()).run().ok();
    assert!(summary.contains("late jobs   0"), "{summary}");
}
