//! The gRPC API, as a generated client sees it.

use futures_util::{TryStreamExt, stream};
use tonic::Code;

use crate::api;
use crate::daemon::{Daemon, Process, eventually, warehouse};
use crate::support::*;

fn depot(folder: &Folder) -> Daemon {
    folder.serve(&["--load", &format!("depot={DEPOT}")])
}

#[tokio::test]
async fn a_stream_answers_lone_requests_and_keeps_batches_in_order() {
    let folder = Folder::new();
    let daemon = depot(&folder);
    let mut stream = Stream::open(daemon.channel().await, "depot").await.unwrap();
    let lone = stream.plan(relay()).await.unwrap();
    assert_eq!(
        (outcome(&lone), &*lone.revision),
        (Ok(47.5), daemon.show("depot")["revision"].as_str().unwrap())
    );
    assert_eq!(
        daemon.planner().await.plan(request("depot", relay())).await.unwrap().into_inner().result,
        Some(lone)
    );
    let numbered = |n: u32| api::Scenario {
        id: n.to_string(),
        dropoff_time: Some(if n == 7 { f64::NAN } else { n.into() }),
        ..relay()
    };
    for (result, n) in
        stream.exchange(batch((0..3000).map(numbered).collect())).await.unwrap().iter().zip(0_u32..)
    {
        let expected = if n == 7 {
            Err("dropoff_time: must be finite and at least 0, not NaN")
        } else {
            Ok(47.5 + f64::from(n))
        };
        assert_eq!((&result.id, outcome(result)), (&n.to_string(), expected));
    }
    let changed =
        stream.exchange(api::PlanStreamRequest { terrain: "other".into(), ..batch(vec![relay()]) }).await;
    assert_eq!(changed.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test]
async fn a_stream_states_its_fleet_once_and_then_only_what_changes() {
    let folder = Folder::new();
    let daemon = depot(&folder);
    let mut stream = Stream::open(daemon.channel().await, "depot").await.unwrap();
    let defaults = api::Scenario { dropoff_time: Some(2.0), ..relay() };
    let updated = |id: &str, at: Option<&str>, absent| {
        let update =
            api::RobotUpdate { id: id.into(), at: at.map(str::to_owned), absent, ..Default::default() };
        api::Scenario { robot_updates: vec![update], ..Default::default() }
    };
    let scenarios = vec![
        api::Scenario::default(),
        api::Scenario { dropoff_time: Some(0.0), ..Default::default() },
        api::Scenario { robots: vec![robot("own", "dock", 10.0)], ..Default::default() },
        updated("runner", Some("dock"), false),
        updated("tug", None, true),
        updated("drone", None, false),
    ];
    let results = stream
        .exchange(api::PlanStreamRequest { defaults: Some(defaults), ..batch(scenarios) })
        .await
        .unwrap();
    let unknown = Err(r#"robot_updates[0].id: the default fleet has no robot "drone""#);
    assert_eq!(
        results.iter().map(outcome).collect::<Vec<_>>(),
        [Ok(49.5), Ok(47.5), Ok(12.0), Ok(27.0), Ok(59.5), unknown]
    );
    assert!(format!("{:?}", results[4]).contains(r#"Leg { robot: "runner""#));
    assert_eq!(outcome(&stream.plan(api::Scenario::default()).await.unwrap()), Ok(49.5));
}

#[tokio::test]
async fn routes_can_be_left_out_and_sequences_evaluated() {
    let folder = Folder::new();
    let daemon = depot(&folder);
    let response = daemon
        .planner()
        .await
        .plan(api::PlanRequest { omit_routes: true, ..request("depot", relay()) })
        .await
        .unwrap();
    let Some(api::plan_result::Outcome::Plan(plan)) = response.into_inner().result.unwrap().outcome else {
        panic!("no plan")
    };
    assert!(
        plan.legs.len() == 2 && plan.legs.iter().all(|leg| leg.route.is_empty() && leg.approach.is_empty())
    );
    let evaluated = daemon
        .command(&["evaluate", "examples/sequences.jsonl", "--terrain", "depot", "--output", "jsonl"])
        .run()
        .lines();
    assert_eq!(
        [&evaluated[0]["plan"]["delivery_time"], &evaluated[1]["plan"]["delivery_time"]],
        [51.25, 100.0]
    );
}

#[tokio::test]
async fn a_bad_or_unfinished_upload_changes_nothing() {
    let folder = Folder::new();
    let daemon = depot(&folder);
    let before = daemon.show("depot")["revision"].clone();
    let part = |length| api::TerrainPart {
        vehicle_types: Vec::new(),
        vertices: vec![api::Vertex { id: "a".into(), ..Default::default() }],
        lanes: vec![api::Lane {
            from: "a".into(),
            to: "a".into(),
            length: Some(length),
            ..Default::default()
        }],
        places: Vec::new(),
        ..Default::default()
    };
    let cases = [
        ("depot", f64::NAN, true, "lanes[0]: length"),
        ("depot", 1.0, false, "`last`"),
        ("a\nb", 1.0, true, "name: "),
    ];
    for (name, length, last, cause) in cases {
        let message = api::PutRequest { name: name.into(), part: Some(part(length)), last };
        let status = daemon.terrains().await.put(stream::iter([message])).await.unwrap_err();
        assert!(status.code() == Code::InvalidArgument && status.message().contains(cause), "{status}");
    }
    assert_eq!(daemon.show("depot")["revision"], before);
}

#[tokio::test]
async fn maps_and_results_past_four_mebibytes_go_through() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--max-message-size", "4MiB", "--matrix-budget", "0"]);
    let id = |n: usize| format!("{n:0>200}");
    let table: String = (1..12_000).map(|n| format!("{},{},1\n", id(n - 1), id(n))).collect();
    daemon.add("long", &folder.write("long.csv", format!("from,to,length\n{table}")));
    let export = daemon
        .terrains()
        .await
        .export(api::ExportRequest { name: "long".into(), revision: String::new() })
        .await
        .unwrap();
    let parts: Vec<_> = export.into_inner().try_collect().await.unwrap();
    assert!(parts.iter().map(prost::Message::encoded_len).sum::<usize>() > 4 << 20);
    let mut stream = Stream::open(daemon.channel().await, "long").await.unwrap();
    let results = stream
        .exchange(batch(vec![job(&id(0), &id(2000), vec![robot("r", &id(0), 1.0)]); 30]))
        .await
        .unwrap();
    assert!(results.iter().all(|result| outcome(result) == Ok(2000.0)));
}

#[tokio::test]
async fn preprocessing_can_be_watched() {
    let folder = Folder::new();
    let (daemon, map) = (folder.serve(&[]), folder.write("site.map", warehouse(20, 40, 10)));
    let mut adding = Process(
        daemon
            .command(&["terrain", "add", "site", &map])
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap(),
    );
    eventually("the upload", || {
        daemon.command(&["terrain", "show", "site"]).run().out.contains("preparing").then_some(())
    });
    let watch =
        daemon.terrains().await.watch(api::WatchRequest { name: "site".into() }).await.unwrap().into_inner();
    let states: Vec<_> = watch.map_ok(|response| response.terrain.unwrap()).try_collect().await.unwrap();
    let (last, earlier) = states.split_last().unwrap();
    assert!(
        !earlier.is_empty()
            && earlier.iter().all(|state| state.preparation.as_ref().unwrap().revision == last.revision)
    );
    assert_eq!((last.state(), last.table_bytes), (api::TerrainState::Ready, 4 * last.vertex_count.pow(2)));
    assert!(adding.wait().success());
}

#[tokio::test]
async fn a_type_is_declared_however_many_repeats_come_before_it() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    let vehicle_types = [vec!["tug".to_owned(); 70_000], vec!["stacker".into()]].concat();
    let vertices = vec![api::Vertex { id: "dock".into(), ..Default::default() }];
    let part = Some(api::TerrainPart { vehicle_types, vertices, ..Default::default() });
    let upload = futures_util::stream::iter([api::PutRequest { name: "site".into(), part, last: true }]);
    let mut declared =
        daemon.terrains().await.put(upload).await.unwrap().into_inner().terrain.unwrap().vehicle_types;
    declared.sort();
    assert_eq!(declared, ["stacker", "tug"]);
}
