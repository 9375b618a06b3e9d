//! Clients that ask for too much, stop reading, or leave.

use std::io::{Read, Write};
use std::process::Stdio;
use std::time::Duration;

use tonic::{Code, Request, Status};

use crate::api;
use crate::daemon::{Process, eventually, warehouse};
use crate::support::*;

#[track_caller]
fn assert_exhausted<T>(outcome: Result<T, Status>, flag: &str) {
    let status = outcome.err().unwrap();
    assert!(status.code() == Code::ResourceExhausted && status.message().contains(flag), "{status}");
}

#[tokio::test(flavor = "multi_thread")]
async fn each_limit_is_named_when_it_is_passed() {
    let folder = Folder::new();
    let limits = "--max-vertices 20 --max-lanes 30 --max-robots 2 --max-id-length 10 --max-message-size 4KiB --max-streams 2";
    let daemon = folder.serve(&limits.split(' ').collect::<Vec<_>>());
    daemon.add("depot", DEPOT);
    let maps = [
        (corridor(21, 1), "--max-vertices"),
        (corridor(2, 1) + &"0,1,1\n".repeat(30), "--max-lanes"),
        (corridor(2, 1) + "0,a very long id,1", "--max-id-length"),
        (corridor(2000, 1), "--max-message-size"),
    ];
    for (map, flag) in maps {
        daemon
            .command(&["terrain", "add", "big", &folder.write("big.csv", map)])
            .run()
            .fails(1, &format!("({flag}) (RESOURCE_EXHAUSTED)"));
    }
    let (mut planner, huge) = (daemon.planner().await, api::Scenario { id: "x".repeat(5000), ..relay() });
    assert_exhausted(planner.plan(request("depot", huge.clone())).await, "--max-message-size");
    let mut stream = Stream::open(daemon.channel().await, "depot").await.unwrap();
    let crowd = job("dock", "gate", ["a", "b", "c"].map(|id| robot(id, "dock", 1.0)).into());
    assert_eq!(
        outcome(&stream.plan(crowd).await.unwrap()),
        Err("robots: 3 of them, past the limit of 2 (--max-robots)")
    );
    let _second = Stream::open(daemon.channel().await, "depot").await.unwrap();
    assert_exhausted(Stream::open(daemon.channel().await, "depot").await, "--max-streams");
    planner.plan(request("depot", relay())).await.unwrap();
    assert_exhausted(stream.plan(huge).await, "--max-message-size");
}

#[tokio::test]
async fn a_client_that_stops_reading_stalls_only_itself() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--load", &format!("depot={DEPOT}")]);
    let channel = daemon.channel().await;
    let (mut stalled, mut sent) = (Stream::open(channel.clone(), "depot").await.unwrap(), 0);
    while stalled.requests.send_timeout(batch(vec![relay(); 500]), Duration::from_secs(1)).await.is_ok() {
        sent += 500;
        assert!(sent < 500_000, "the daemon reads on without bound");
    }
    // Even on the same connection.
    assert_eq!(
        outcome(&Stream::open(channel, "depot").await.unwrap().plan(relay()).await.unwrap()),
        Ok(47.5)
    );
    drop(stalled.requests);
    while let Some(response) = stalled.responses.message().await.unwrap() {
        sent -= response.results.len();
    }
    assert_eq!(sent, 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn deadlines_and_disconnects_stop_paper_cubic() {
    let folder = Folder::new();
    let daemon = folder.serve(&[
        "--threads",
        "1",
        "--load",
        &format!("site={}", folder.write("map.csv", corridor(5000, 1))),
    ]);
    let endless = job("0", "4999", (0..500).map(|n| robot(&n.to_string(), "0", 1.0)).collect());
    let opening = api::PlanStreamRequest {
        terrain: "site".into(),
        algorithm: api::Algorithm::PaperCubic.into(),
        ..batch(vec![endless.clone()])
    };
    daemon.await_loaded("site");

    let mut hurried = Request::new(api::PlanRequest {
        algorithm: api::Algorithm::PaperCubic.into(),
        ..request("site", endless)
    });
    hurried.set_timeout(Duration::from_millis(200));
    let code = daemon.planner().await.plan(hurried).await.unwrap_err().code();
    assert!(matches!(code, Code::DeadlineExceeded | Code::Cancelled));
    daemon.await_idle();

    let mut hurried = Request::new(futures_util::stream::iter([opening.clone()]));
    hurried.set_timeout(Duration::from_millis(500));
    let mut responses = daemon.planner().await.plan_stream(hurried).await.unwrap().into_inner();
    assert_eq!(responses.message().await.unwrap_err().code(), Code::DeadlineExceeded);
    daemon.await_idle();

    let abandoned = daemon.planner().await.plan_stream(futures_util::stream::iter([opening])).await.unwrap();
    tokio::time::sleep(Duration::from_millis(200)).await;
    // Other work goes on meanwhile.
    daemon.planner().await.plan(request("site", hundred_lanes())).await.unwrap();
    drop(abandoned);
    daemon.await_idle();
}

#[test]
fn a_disconnect_stops_preprocessing_and_leaves_nothing() {
    let folder = Folder::new();
    let (daemon, map) = (folder.serve(&[]), folder.write("site.map", warehouse(100, 100, 0)));
    let client =
        Process(daemon.command(&["terrain", "add", "site", &map]).stderr(Stdio::null()).spawn().unwrap());
    let show = || daemon.command(&["terrain", "show", "site"]).run();
    eventually("preprocessing", || show().out.contains("(ordering").then_some(()));
    drop(client);
    eventually("the upload to be forgotten", || show().err.contains("NOT_FOUND").then_some(()));
    eventually("its files to go", || {
        (std::fs::read_dir(folder.data().join("terrains")).unwrap().count() == 0).then_some(())
    });
    assert_eq!(daemon.times_logged("computed the table"), 0);
}

#[test]
fn keepalives_drop_a_peer_that_has_gone_silent() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--keepalive", "100ms"]);
    // HTTP/2's preface and empty settings, and then no answer to any ping; and a peer that never says a word.
    for greeting in [&b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0"[..], b""] {
        let mut socket = std::net::TcpStream::connect(&daemon.address).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        socket.write_all(greeting).unwrap();
        let ended = socket.read_to_end(&mut Vec::new()).err().map(|error| error.kind());
        assert!(matches!(ended, None | Some(std::io::ErrorKind::ConnectionReset)), "{ended:?}");
    }
}

#[test]
fn a_scenario_past_the_message_limit_names_its_line_and_spoils_no_other() {
    let folder = Folder::new();
    let daemon = folder.serve(&[
        "--load",
        &format!("site={}", folder.write("map.csv", corridor(101, 1))),
        "--max-message-size",
        "2KiB",
    ]);
    let huge =
        HUNDRED_LANES.replace(r#""pickup""#, &format!(r#""handover_at": {:?}, "pickup""#, vec![50; 1000]));
    let many = format!("{HUNDRED_LANES}\n").repeat(200);
    let ran = daemon.plan(&folder.write("jobs.jsonl", format!("{many}{huge}\n{many}")), "site");
    ran.fails(1, "1 scenario is invalid, of 401; the first: line 201: it takes");
    assert_eq!(
        [&ran.lines()[200]["error"]["code"], &ran.lines()[400]["plan"]["delivery_time"]],
        [&serde_json::json!("LIMIT_EXCEEDED"), &100.0.into()]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_message_of_tiny_items_is_refused_before_it_is_decoded() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(101, &[]);
    let swollen = job("0", "1", vec![api::Robot::default(); 2_000_000]);
    assert_exhausted(daemon.planner().await.plan(request("site", swollen.clone())).await, "tiny items");
    let mut stream = Stream::open(daemon.channel().await, "site").await.unwrap();
    let results = stream.exchange(batch(vec![swollen, hundred_lanes()])).await.unwrap();
    assert!(outcome(&results[0]).unwrap_err().contains("tiny items") && outcome(&results[1]) == Ok(100.0));
    let shift = api::Shift { jobs: vec![api::Job::default(); 1_000_000], ..Default::default() };
    assert_exhausted(daemon.scheduler().await.schedule(schedule_request(shift, 0)).await, "tiny items");
    let part = Some(api::TerrainPart { lanes: vec![api::Lane::default(); 1_000_000], ..Default::default() });
    let upload = futures_util::stream::iter([api::PutRequest { name: "big".into(), part, last: true }]);
    assert!(daemon.terrains().await.put(upload).await.unwrap_err().message().contains("lanes[0]"));
    // Any one of them would take more than this.
    assert!(daemon.process.memory("VmHWM").unwrap() < 150 << 20);
}

#[tokio::test]
async fn past_the_memory_budget_a_plan_does_with_less_and_a_shift_is_refused() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(100_000, &["--memory-budget", "1MB"]);
    daemon.await_event("serving");
    // A row of distances for each of them would take 120 MB.
    let crowd = (0..300).map(|n| robot(&n.to_string(), &(330 * n).to_string(), 1.0 + f64::from(n) / 100.0));
    let before = daemon.process.memory("VmHWM").unwrap();
    let asked = api::PlanRequest { omit_routes: true, ..request("site", job("0", "99999", crowd.collect())) };
    let planned = daemon.planner().await.plan(asked).await;
    assert!((outcome(&planned.unwrap().into_inner().result.unwrap()).unwrap() - 33_322.94).abs() < 0.01);
    assert!(daemon.process.memory("VmHWM").unwrap() < before + (40 << 20));
    let asked = schedule_request(corridor_shift(100_000, 10, 2000), 0);
    let scheduled = daemon.scheduler().await.schedule(asked).await.unwrap().into_inner();
    assert!(schedule_of(scheduled.result).unwrap_err().contains("--memory-budget"));
}
