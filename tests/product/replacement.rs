//! Maps that change while clients plan, and a daemon that starts and stops around them.

use std::time::Duration;

use rustix::process::Signal;
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::api;
use crate::daemon::{Daemon, eventually, warehouse};
use crate::support::*;

#[tokio::test]
async fn an_open_stream_keeps_its_revision_and_a_caller_can_demand_one() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    daemon.add("site", &folder.write("map.csv", corridor(200, 1)));
    let mut stream = Stream::open(daemon.channel().await, "site").await.unwrap();
    let old = stream.plan(hundred_lanes()).await.unwrap();
    let demand = api::PlanRequest { revision: old.revision.clone(), ..request("site", hundred_lanes()) };
    let mut planner = daemon.planner().await;
    assert_eq!(planner.plan(demand.clone()).await.unwrap().into_inner().result.as_ref(), Some(&old));
    daemon.add("site", &folder.write("map.csv", corridor(200, 2)));
    assert_eq!(planner.plan(demand).await.unwrap_err().code(), Code::FailedPrecondition);
    assert_eq!(
        outcome(&planner.plan(request("site", hundred_lanes())).await.unwrap().into_inner().result.unwrap()),
        Ok(200.0)
    );
    daemon.command(&["terrain", "remove", "site"]).run().ok();
    assert_eq!(stream.plan(hundred_lanes()).await.unwrap(), old);
}

#[test]
fn concurrent_puts_do_not_mix_and_the_same_content_does_no_work() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    let maps: Vec<_> =
        (1..=4).map(|length| folder.write(&format!("{length}.csv"), corridor(800, length))).collect();
    std::thread::scope(|scope| {
        maps.iter().chain(&maps).for_each(|map| drop(scope.spawn(|| daemon.add("site", map))))
    });
    let job = folder.write("job.jsonl", HUNDRED_LANES);
    let answer = daemon.plan(&job, "site").ok();
    let winner = maps
        .iter()
        .find(|map| baton(&["plan", &job, "--map", map, "--output", "jsonl"]).run().ok() == answer)
        .unwrap();
    drop(daemon);
    let daemon = folder.serve(&["--load", &format!("site={winner}")]);
    assert!(
        daemon.add("site", winner).contains("is unchanged")
            && daemon.add("twin", winner).contains("is ready")
    );
    assert_eq!((daemon.plan(&job, "twin").ok(), daemon.times_logged("computed the table")), (answer, 0));
}

#[test]
fn tables_stay_within_the_memory_budget_and_come_back_on_demand() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--memory-budget", "9MB", "--metrics-listen", "127.0.0.1:0"]);
    let jobs = folder.write("jobs.jsonl", format!("{HUNDRED_LANES}\n{HUNDRED_LANES}\n"));
    for length in 1..=3 {
        daemon.add(&length.to_string(), &folder.write("map.csv", corridor(1000, length)));
    }
    assert_eq!(["1", "2", "3"].map(|name| daemon.show(name)["table_loaded"] == true), [false, true, true]);
    for length in 1..=3 {
        assert_eq!(
            daemon.plan(&jobs, &length.to_string()).lines()[1]["plan"]["delivery_time"],
            100.0 * f64::from(length)
        );
        assert_eq!(daemon.metric("baton_table_bytes"), 8e6);
    }
    assert_eq!(
        [daemon.metric("baton_table_loads_total"), daemon.metric("baton_preprocessing_seconds_count")],
        [3.0, 3.0]
    );
}

/// Whether the daemon says that it is starting, serving and draining.
async fn phases(daemon: &Daemon) -> [bool; 3] {
    let (mut health, mut serving) = (HealthClient::new(daemon.channel().await), [false; 3]);
    for (service, serving) in ["starting", "", "draining"].into_iter().zip(&mut serving) {
        *serving =
            health.check(HealthCheckRequest { service: service.into() }).await.unwrap().into_inner().status()
                == ServingStatus::Serving;
    }
    serving
}

#[tokio::test]
async fn health_follows_the_phases_and_sigterm_drains() {
    let folder = Folder::new();
    let load = format!("site={}", folder.write("site.map", warehouse(20, 40, 10)));
    let mut daemon =
        folder.serve(&["--load", &load, "--metrics-listen", "127.0.0.1:0", "--drain-timeout", "100s"]);
    assert_eq!((phases(&daemon).await, &*daemon.http("/healthz")), ([true, false, false], "starting"));
    let scenario = job("0,0", "9,0", vec![robot("r", "0,0", 1.0)]);
    let mut stream = Stream::open(daemon.channel().await, "site").await.unwrap();
    assert_eq!(outcome(&stream.plan(scenario.clone()).await.unwrap()), Ok(9.0));
    assert_eq!((phases(&daemon).await, &*daemon.http("/healthz")), ([false, true, false], "serving"));
    daemon.process.signal(Signal::TERM);
    daemon.await_event("draining");
    assert_eq!((phases(&daemon).await, &*daemon.http("/healthz")), ([false, false, true], "draining"));
    assert_eq!(
        daemon.planner().await.plan(request("site", scenario.clone())).await.unwrap_err().code(),
        Code::Unavailable
    );
    assert_eq!(outcome(&stream.plan(scenario).await.unwrap()), Ok(9.0));
    drop(stream.requests);
    assert_eq!(stream.responses.message().await.unwrap(), None);
    assert!(daemon.process.wait().success() && !daemon.log().contains("still open"));
}

#[tokio::test]
async fn draining_is_bounded() {
    let folder = Folder::new();
    let mut daemon = folder.serve(&["--load", &format!("depot={DEPOT}"), "--drain-timeout", "50ms"]);
    let mut stream = Stream::open(daemon.channel().await, "depot").await.unwrap();
    stream.plan(relay()).await.unwrap();
    daemon.process.signal(Signal::TERM);
    assert_eq!(stream.responses.message().await.unwrap_err().code(), Code::Unavailable);
    assert!(daemon.process.wait().success());
    let spans = eventually("the stream's log line", || {
        json_lines(&daemon.log()).into_iter().find(|event| event["code"] == "Unavailable")
    });
    assert_eq!(spans["span"]["method"], "PlanStream");
}

#[tokio::test]
async fn watching_an_unknown_service_is_an_answer_and_stays_open() {
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    daemon.await_event("serving");
    let (mut health, about) =
        (HealthClient::new(daemon.channel().await), |name: &str| HealthCheckRequest { service: name.into() });
    assert_eq!(health.check(about("other")).await.unwrap_err().code(), Code::NotFound);
    let mut unknown = health.watch(about("other")).await.unwrap().into_inner();
    let mut known = health.watch(about("baton.v1.SchedulerService")).await.unwrap().into_inner();
    assert_eq!(unknown.message().await.unwrap().unwrap().status(), ServingStatus::ServiceUnknown);
    assert_eq!(known.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    assert!(tokio::time::timeout(Duration::from_millis(200), unknown.message()).await.is_err());
    daemon.process.signal(Signal::TERM);
    assert_eq!(known.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
}
