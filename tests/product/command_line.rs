//! What a person at a terminal sees.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::daemon::{Process, warehouse};
use crate::support::*;

const MIXED: &str = r#"{"id": "good", "pickup": "dock", "dropoff": "gate", "robots": [{"id": "r", "at": "dock", "speed": 2}]}
{"id": "vertex", "pickup": "dokc", "dropoff": "gate"}
{"id": "speed", "pickup": "dock", "dropoff": "gate", "robots": [{"id": "r", "at": "dock", "speed": -1}]}
{"id": "twice", "pickup": "dock", "dropoff": "gate", "robots": [{"id": 1, "at": "dock", "speed": 1}, {"id": "1", "at": "a1", "speed": 1}]}
{"id": "broken", "pick
{"id": "nobody", "pickup": "dock", "dropoff": "gate"}
{"id": "there", "pickup": "dock", "dropoff": "dock", "package_ready_at": 3}
{"id": "typo", "pickup": "dock", "dropoff": "gate", "robot": []}
"#;

#[test]
fn the_example_shows_a_relay_that_wins() {
    let expected = "\
relay: delivered at 47.5 s, 10 s (17.4%) sooner than the best single robot, runner, at 57.5 s
  robot   from  to        there at  handling  departs  arrives  waiting
  tug     dock  gate             0         0        0       20  none
  runner  gate  shipping      27.5         0     27.5     47.5  tug waits 7.5 s for runner
";
    assert!(baton(&["plan", JOBS, "--map", DEPOT]).run().ok().starts_with(expected));
}

#[test]
fn bad_scenarios_get_their_own_errors_with_or_without_a_daemon() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--load", &format!("depot={DEPOT}")]);
    let local = baton(&["plan", "-", "--map", DEPOT, "--output", "jsonl"]).feed(MIXED);
    let remote = daemon.command(&["plan", "-", "--terrain", "depot", "--output", "jsonl"]).feed(MIXED);
    assert_eq!(local.out, remote.out);
    local.fails(1, "5 scenarios are invalid, of 8");
    remote.fails(1, "5 scenarios are invalid, of 8");
    let results = local.lines();
    assert_eq!(results[0]["plan"]["delivery_time"], 10.0);
    assert_eq!(results[6]["plan"], json!({"delivery_time": 3.0, "legs": []}));
    let errors = [
        (1, "vertex", "UNKNOWN_VERTEX", r#"line 2: pickup: unknown vertex "dokc"; did you mean "dock"?"#),
        (2, "speed", "INVALID_SCENARIO", "line 3: robots[0].speed: must be finite and above 0, not -1"),
        (3, "twice", "INVALID_SCENARIO", r#"line 4: robots[1].id: duplicate robot id "1""#),
        (4, "broken", "INVALID_SCENARIO", "line 5: broken JSON"),
        (5, "nobody", "UNREACHABLE", r#"no robot can reach the pickup "dock""#),
        (7, "typo", "INVALID_SCENARIO", "line 8: robot: unknown field"),
    ];
    for (place, id, code, message) in errors {
        let (result, error) = (&results[place], &results[place]["error"]);
        assert!(
            result["id"] == id
                && error["code"] == code
                && error["message"].as_str().unwrap().starts_with(message),
            "{result}"
        );
    }
}

#[test]
fn answers_are_the_same_bytes_whatever_the_threads_the_batch_or_the_table() {
    let folder = Folder::new();
    let map = folder.write("site.map", warehouse(3, 8, 5));
    let scenarios =
        baton(&["scenarios", "--map", &map, "--count", "600", "--robots", "24", "--speeds", "0.5..3"])
            .run()
            .ok();
    let plan = |flags: &[&str], input: &str| {
        baton(&["plan", "-", "--map", &map, "--output", "jsonl"]).args(flags).feed(input).ok()
    };
    let expected = plan(&["--threads", "1"], &scenarios);
    assert_eq!(expected.lines().count(), 600);
    for flags in
        [&["--threads", "5"][..], &["--matrix-budget", "0"], &["--matrix-budget", "0", "--index-budget", "0"]]
    {
        assert!(plan(flags, &scenarios) == expected, "{flags:?}");
    }
    assert!(expected.starts_with(&plan(&[], scenarios.lines().next().unwrap())));
}

#[test]
fn generated_scenarios_follow_their_seed() {
    let generate = |seed| {
        baton(&[
            "scenarios",
            "--map",
            DEPOT,
            "--count",
            "5",
            "--robots",
            "3",
            "--speeds",
            "1,2",
            "--seed",
            seed,
        ])
        .run()
        .ok()
    };
    assert_eq!(generate("7"), generate("7"));
    assert_ne!(generate("7"), generate("8"));
    let first = &json_lines(&generate("7"))[0];
    assert_eq!([0, 1, 2].map(|robot| first["robots"][robot]["speed"].as_f64().unwrap()), [1.0, 2.0, 1.0]);
}

#[test]
fn a_line_on_a_pipe_is_answered_while_the_pipe_stays_open() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--load", &format!("depot={DEPOT}")]);
    for mut command in
        [baton(&["plan", "-", "--map", DEPOT]), daemon.command(&["plan", "-", "--terrain", "depot"])]
    {
        let mut process = Process(
            command
                .env("BATON_OUTPUT", "jsonl")
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let mut answers = BufReader::new(process.0.stdout.take().unwrap()).lines();
        for line in MIXED.lines() {
            writeln!(process.0.stdin.as_ref().unwrap(), "{line}").unwrap();
            assert!(line.contains(json_lines(&answers.next().unwrap().unwrap())[0]["id"].as_str().unwrap()));
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::new();
    let jobs =
        folder.write("jobs.jsonl", baton(&["scenarios", "--map", DEPOT, "--count", "5000"]).run().ok());
    for command in
        [&["scenarios", "--count", "100000"][..], &["plan", &jobs], &["plan", &jobs, "--output", "csv"]]
    {
        let mut child = baton(command)
            .args(["--map", DEPOT])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && !String::from_utf8(output.stderr).unwrap().contains("baton:"),
            "{command:?}"
        );
    }
}

#[test]
fn users_text_stays_text() {
    let scenario = |id: &str| {
        json!({"id": id, "pickup": "dock", "dropoff": "gate", "robots": [{"id": "=r\u{1b}[2J", "at": "dock", "speed": 2}]}).to_string() + "\n"
    };
    let plan =
        |output, input: &str| baton(&["plan", "-", "--map", DEPOT, "--output", output]).feed(input).ok();
    let sheet = plan("csv", &["=1+1", "+1", "-1", "@a", "a,\"b"].map(scenario).concat());
    let rows: Vec<_> =
        csv::Reader::from_reader(sheet.as_bytes()).into_records().map(Result::unwrap).collect();
    assert_eq!(rows.iter().map(|row| &row[0]).collect::<Vec<_>>(), ["'=1+1", "'+1", "'-1", "'@a", "a,\"b"]);
    assert_eq!((&rows[0][2], &rows[0][3][..3]), ("10", "'=r"));
    assert!(sheet.starts_with("id,") && plan("csv", &scenario("Süd")).starts_with("\u{feff}id,"));
    let table = plan("table", &scenario("two\nlines"));
    assert!(table.starts_with("two\\nlines: ") && !table.contains('\u{1b}'));
    let map = Folder::new();
    let map = map.write("odd.json", json!({"lanes": [{"from": "dock", "to": "a\"\\\n", "length": 1}, {"from": "a\"\\\n", "to": "gate", "length": 1}]}).to_string());
    let result = &baton(&["plan", "-", "--map", &map, "--output", "jsonl"]).feed(&scenario("odd")).lines()[0];
    assert_eq!(result["plan"]["legs"][0]["route"], json!(["dock", "a\"\\\n", "gate"]));
}

#[test]
fn wrong_usage_exits_with_2_and_an_argument_beats_a_variable() {
    baton(&["plan", JOBS]).run().fails(2, "--map FILE or --terrain NAME");
    baton(&["plan", JOBS, "--map", DEPOT, "--terrain", "x"]).run().fails(2, "--map FILE or --terrain NAME");
    baton(&["draw", JOBS, "--map", DEPOT, "--out", "x.png"]).run().fails(2, ".svg or .html");
    assert_eq!(baton(&["plan", JOBS, "--map", DEPOT, "--output", "xml"]).run().code, Some(2));
    baton(&["plan", JOBS, "--map", DEPOT]).env("BATON_TERRAIN", "other").run().ok();
    baton(&["plan", "missing.jsonl"]).env("BATON_MAP", DEPOT).run().fails(1, "missing.jsonl: No such file");
}

#[test]
fn common_failures_get_one_plain_line() {
    let (folder, other) = (Folder::new(), Folder::new());
    let daemon = folder.serve(&[]);
    baton(&["serve", "--data-dir", &other.path("data"), "--listen", &daemon.address])
        .run()
        .fails(1, "Address already in use");
    baton(&["serve", "--data-dir", &folder.path("data"), "--listen", "127.0.0.1:0"])
        .run()
        .fails(1, "in use by another daemon");
    daemon.plan(JOBS, "nowhere").fails(1, r#"unknown terrain "nowhere" (NOT_FOUND)"#);
    // A socket that is bound and does not listen refuses connections, and keeps its port from other tests.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    for command in
        [&["terrain", "list"][..], &["plan", JOBS, "--terrain", "depot"], &["terrain", "add", "depot", DEPOT]]
    {
        baton(command)
            .args(["--server", &socket.local_addr().unwrap().to_string()])
            .run()
            .fails(1, "is `baton serve` running?");
    }
}

#[test]
fn a_terrain_is_added_shown_exported_and_removed() {
    let folder = Folder::new();
    let (daemon, name) = (folder.serve(&["--matrix-budget", "1KiB", "--index-budget", "2KiB"]), "../hall 1");
    let added = daemon.command(&["terrain", "add", name, "tests/fixtures/site.xml"]).run();
    assert!(
        added.err.contains("2 vertices, 2 lanes, 1 place\n  left out: locked paths: 1")
            && added.out.contains("matrix, 16 B"),
        "{added:?}"
    );
    assert!(files_under(&folder.data()).iter().all(|path| !path.to_str().unwrap().contains("hall")));
    let shown = daemon.show(name);
    let exported = folder.write("export.json", daemon.command(&["terrain", "export", name]).run().ok());
    assert!(daemon.add(name, &exported).contains("is unchanged"));
    let bad = folder.write("bad.csv", "from,to,length\na,b,-1\n");
    daemon.command(&["terrain", "add", name, &bad]).run().fails(1, "bad.csv: line 2: length");
    assert_eq!(daemon.show(name), shown);
    assert!(daemon.add("depot", DEPOT).contains("table: index"));
    assert!(
        daemon
            .add("long", &folder.write("long.csv", corridor(200, 2)))
            .contains("table: none (no matrix or index fits")
    );
    assert_eq!(
        daemon.plan(&folder.write("job.jsonl", HUNDRED_LANES), "long").lines()[0]["plan"]["delivery_time"],
        200.0
    );
    daemon.command(&["terrain", "remove", name]).run().ok();
    daemon.command(&["terrain", "remove", name]).run().fails(1, "NOT_FOUND");
    assert_eq!(
        daemon.command(&["terrain", "list"]).run().ok().lines().map(|line| &line[..5]).collect::<Vec<_>>(),
        ["name ", "depot", "long "]
    );
}

#[test]
fn check_reports_on_a_lane_table_with_its_positions() {
    let folder = Folder::new();
    let lanes = folder.write("lanes.csv", "from,to,length\ndock,gate,\ngate,ramp,20\n");
    let report =
        &baton(&["terrain", "check", &lanes, "--vertices", "examples/vertices.csv", "--output", "jsonl"])
            .run()
            .lines()[0]["report"];
    assert_eq!(report["islands"], json!({"count": 1, "examples": [["yard"]]}));
    assert_eq!(report["short_lanes"], json!({"count": 1, "examples": [["gate", "ramp"]]}));
}

#[test]
fn robot_ids_are_checked_whatever_the_scenario_before_had() {
    let long = "a robot with a rather long id";
    let fleets = [["a", "b"], ["a", "a"], ["a", "a"], ["a", "b"], ["a", ""], [long, "b"], [long, long]];
    let line = |ids: [&str; 2]| {
        let robots = ids.map(|id| json!({"id": id, "at": "dock", "speed": 1}));
        format!("{}\n", json!({"pickup": "dock", "dropoff": "gate", "robots": robots}))
    };
    let ran = baton(&["plan", "-", "--map", DEPOT, "--output", "jsonl", "--threads", "1"])
        .feed(&fleets.map(line).concat());
    let planned: Vec<_> = ran.lines().iter().map(|result| result["plan"].is_object()).collect();
    assert_eq!(planned, [true, false, false, true, false, true, false]);
}
