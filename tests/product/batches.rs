//! `--summary` and `compare`, on an example small enough to work out by hand.
//!
//! The map is dock –5 m– gate –25 m– ramp, and an island. The tug (1 m/s) starts at the dock.
//!
//! | job          | tug alone | runner (4 m/s) at the ramp | runner at the dock |
//! |--------------|-----------|----------------------------|--------------------|
//! | dock to ramp | 30        | 12.5, a relay; 15 alone    | 7.5                |
//! | dock to gate | 5         | 5, by the tug              | 1.25               |
//! | ramp to gate | 55        | 6.25                       | 13.75              |

use serde_json::{Value, json};

use crate::support::*;

fn run(command: &str, fleets: &[&str], output: &str) -> String {
    let folder = Folder::new();
    let map = folder.write("map.csv", "from,to,length\ndock,gate,5\ngate,ramp,25\nisland,island,0\n");
    let jobs = folder.write("jobs.csv", "pickup,dropoff\ndock,ramp\ndock,gate\nramp,gate\ndock,island\n");
    folder.write("tug", "robot,at,speed\ntug,dock,1\n");
    folder.write("far", "robot,at,speed\ntug,dock,1\nrunner,ramp,4\nspare,island,9\n");
    folder.write(
        "near",
        r#"[{"id": "tug", "at": "dock", "speed": 1}, {"id": "runner", "at": "dock", "speed": 4}]"#,
    );
    let daemon = folder.serve(&["--load", &format!("map={map}")]);
    let [local, remote] = [["--map", &map], ["--terrain", "map"]].map(|source| {
        let mut command_line = daemon.command(&[&[command, &jobs, "--output", output][..], &source].concat());
        command_line
            .args(fleets.iter().flat_map(|fleet| ["--fleet", fleet]))
            .args((command == "plan").then_some("--summary"));
        command_line.current_dir(folder.path("")).run().ok()
    });
    assert_eq!(local, remote);
    local
}

#[test]
fn the_summary_has_the_values_worked_out_by_hand() {
    let expected = json!({
        "scenarios": 4,
        "outcomes": {"DELIVERED": 3, "UNREACHABLE": 1},
        "delivery_time": {"mean": (12.5 + 5.0 + 6.25) / 3.0, "median": 6.25, "p95": 6.25 + (0.95 * 2.0 - 1.0) * 6.25},
        "relays": {"count": 1, "share": 1.0 / 3.0, "mean_saving": 2.5, "mean_saving_share": 2.5 / 15.0},
        "robots": {
            "tug": {"legs": 2, "carrying_time": 10.0},
            "runner": {"legs": 2, "carrying_time": 12.5},
            "spare": {"legs": 0, "carrying_time": 0.0},
        },
    });
    assert_eq!(json_lines(&run("plan", &["far"], "jsonl")), [expected]);
    assert!(run("plan", &["far"], "table").contains("mean 7.92 s, median 6.25 s, 95th percentile 11.88 s"));
    assert!(run("plan", &["far"], "csv").contains("delivery_time,median,6.25\n"));
}

#[test]
fn compare_ranks_fleets_by_their_mean() {
    let standing = |line: &Value| json!([line["rank"], line["fleet"], line["delivery_time"]["mean"]]);
    let standings: Value =
        json_lines(&run("compare", &["tug", "far", "near"], "jsonl")).iter().map(standing).collect();
    assert_eq!(standings, json!([[1, "near", 22.5 / 3.0], [2, "far", 23.75 / 3.0], [3, "tug", 30.0]]));
    assert!(run("compare", &["tug", "near"], "csv").ends_with("\n2,tug,1,4,3,30,30,52.5,0\n"));
}
