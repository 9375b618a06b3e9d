//! Maps that change while clients plan, and a daemon that starts and stops around them.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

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

#[test]
fn clients_get_right_answers_while_the_terrain_is_replaced() {
    let folder = Folder::new();
    let (daemon, duration) =
        (folder.serve(&["--metrics-listen", "127.0.0.1:0"]), Duration::from_secs(short_or_long(3, 600)));
    let maps: Vec<_> =
        (1..=5).map(|length| folder.write(&format!("{length}.csv"), corridor(2000, length))).collect();
    let revision = |map| {
        baton(&["terrain", "check", map, "--output", "jsonl"]).run().lines()[0]["revision"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let times: Arc<HashMap<_, _>> =
        Arc::new(maps.iter().map(|map| revision(map)).zip([100.0, 200.0, 300.0, 400.0, 500.0]).collect());
    daemon.add("site", &maps[4]);
    let (runtime, is_over) = (tokio::runtime::Runtime::new().unwrap(), Arc::new(AtomicBool::new(false)));
    let client = |_| {
        let (channel, times, is_over) =
            (runtime.block_on(daemon.channel()), Arc::clone(&times), Arc::clone(&is_over));
        runtime.spawn(async move {
            let mut answers = 0;
            while !is_over.load(Relaxed) {
                let (mut stream, mut pinned) = (Stream::open(channel.clone(), "site").await.unwrap(), None);
                for _ in (0..40).take_while(|_| !is_over.load(Relaxed)) {
                    for result in stream.exchange(batch(vec![hundred_lanes(); 16])).await.unwrap() {
                        assert_eq!(outcome(&result), Ok(times[&result.revision]));
                        assert_eq!(*pinned.get_or_insert_with(|| result.revision.clone()), result.revision);
                        answers += 1;
                    }
                    tokio::time::sleep(Duration::from_millis(10)).await;
                }
            }
            answers
        })
    };
    let (clients, started, mut memory) =
        ((0..64).map(client).collect::<Vec<_>>(), Instant::now(), Vec::new());
    while started.elapsed() < duration || memory.len() < 40 {
        daemon.add("site", &maps[memory.len() % maps.len()]);
        memory.push(daemon.process.memory("VmRSS").unwrap_or(0) >> 20);
    }
    is_over.store(true, Relaxed);
    let answers: Vec<u64> = clients.into_iter().map(|client| runtime.block_on(client).unwrap()).collect();
    assert!(answers.iter().all(|&count| count > 0));
    // A table takes 16 MB, so keeping those of replaced revisions would pass both of these.
    eventually("old tables to go", || (daemon.metric("baton_table_bytes") == 16e6).then_some(()));
    assert!(memory.iter().all(|&mebibytes| mebibytes < 5 * 16 + 150 + 2 * 64), "{memory:?}");
    let means: Vec<_> = memory
        .chunks(memory.len().div_ceil(10))
        .map(|tenth| tenth.iter().sum::<u64>() / tenth.len() as u64)
        .collect();
    println!(
        "{} answers over {} replacements; mean MiB by tenth: {means:?}",
        answers.iter().sum::<u64>(),
        memory.len()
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
