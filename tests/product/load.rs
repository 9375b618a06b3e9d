//! Many callers at once.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use rustix::process::Signal;
use tonic::transport::{Certificate, Channel, ClientTlsConfig};
use tonic::{Code, Request};

use crate::access::certify;
use crate::api::planner_service_client::PlannerServiceClient;
use crate::api::scheduler_service_client::SchedulerServiceClient;
use crate::daemon::eventually;
use crate::support::*;

#[tokio::test(flavor = "multi_thread")]
async fn short_work_is_answered_while_endless_work_fills_every_place() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(500, &["--threads", "1", "--metrics-listen", "127.0.0.1:0"]);
    let scheduler = daemon.scheduler().await;
    let start = |_| {
        let mut scheduler = scheduler.clone();
        tokio::spawn(async move {
            scheduler.schedule(schedule_request(corridor_shift(500, 5, 60), u32::MAX)).await
        })
    };
    let endless: Vec<_> = (0..24).map(start).collect();
    eventually("a queue", || {
        (daemon.metric("baton_open_calls") == 24.0 && daemon.metric("baton_queued_slices") > 0.0)
            .then_some(())
    });
    let mut stream = Stream::open(daemon.channel().await, "site").await.unwrap();
    for count in [1, 300] {
        let results = stream.exchange(batch(vec![hundred_lanes(); count])).await.unwrap();
        assert!(results.iter().all(|result| outcome(result) == Ok(100.0)));
    }
    let small = scheduler.clone().schedule(schedule_request(corridor_shift(500, 1, 1), 1)).await.unwrap();
    assert!(schedule_of(small.into_inner().result).unwrap().optimal);
    assert!(endless.iter().all(|call| !call.is_finished()));
    endless.iter().for_each(|call| call.abort());
    daemon.await_idle();
    assert_eq!(["baton_working_bytes", "baton_queued_slices"].map(|name| daemon.metric(name)), [0.0; 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn work_that_waited_for_a_place_gets_the_same_answer() {
    let folder = Folder::new();
    let scheduler = folder.serve_corridor(500, &["--threads", "1"]);
    let ask = async |mut client: SchedulerServiceClient<Channel>| {
        schedule_of(
            client
                .schedule(schedule_request(corridor_shift(500, 5, 40), 3))
                .await
                .unwrap()
                .into_inner()
                .result,
        )
        .unwrap()
    };
    let client = scheduler.scheduler().await;
    let alone = ask(client.clone()).await;
    assert!(join_all((0..40).map(|_| ask(client.clone()))).await.iter().all(|found| *found == alone));
}

#[tokio::test(flavor = "multi_thread")]
async fn calls_that_time_out_leave_their_connection_alone() {
    let folder = Folder::new();
    let daemon = folder.serve_corridor(500, &[]);
    let channel = daemon.channel().await;
    let mut stream = Stream::open(channel.clone(), "site").await.unwrap();
    let hurried = async |_| {
        let mut request = Request::new(schedule_request(corridor_shift(500, 5, 60), u32::MAX));
        request.set_timeout(Duration::from_millis(5));
        SchedulerServiceClient::new(channel.clone()).schedule(request).await.unwrap_err().code()
    };
    for _ in 0..10 {
        let codes = join_all((0..200).map(hurried)).await;
        assert!(
            codes.iter().all(|code| matches!(code, Code::DeadlineExceeded | Code::Cancelled)),
            "{codes:?}"
        );
    }
    assert_eq!(outcome(&stream.plan(hundred_lanes()).await.unwrap()), Ok(100.0));
}

/// As when a client's deadlines pass while the daemon is held up: calls and their resets arrive together.
#[test]
fn calls_that_were_given_up_before_they_were_read_bring_no_goaway() {
    const GOAWAY: u8 = 7;
    let frame = |kind: u8, flags: u8, stream: u32, payload: &[u8]| {
        [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
    };
    // HPACK for GET http /healthz.
    let call = |stream| frame(1, 5, stream, b"\x82\x86\x04\x08/healthz\x01\x01x");
    let given_up = (0..500).flat_map(|n| [call(2 * n + 1), frame(3, 0, 2 * n + 1, &[0, 0, 0, 8])].concat());
    let folder = Folder::new();
    let daemon = folder.serve(&[]);
    let mut socket = std::net::TcpStream::connect(&daemon.address).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let greeting = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".to_vec();
    socket.write_all(&[greeting, frame(4, 0, 0, b""), given_up.collect(), call(2001)].concat()).unwrap();
    let mut head = [0; 9];
    while head[5..] != 2001_u32.to_be_bytes() {
        socket.read_exact(&mut head).unwrap();
        assert_ne!(head[3], GOAWAY);
        socket.read_exact(&mut vec![0; usize::from(u16::from_be_bytes([head[1], head[2]]))]).unwrap();
    }
}

/// What each revision must answer: the length of its lanes, and the schedule that it gave when alone.
type Answers = HashMap<String, (f64, crate::api::Schedule)>;

async fn keep_asking(channel: Channel, answers: Arc<Answers>, is_over: Arc<AtomicBool>) -> u64 {
    let mut count = 0;
    while !is_over.load(Relaxed) {
        let mut stream = Stream::open(channel.clone(), "site").await.unwrap();
        let mut results = Vec::new();
        for _ in 0..5 {
            results.extend(stream.exchange(batch(vec![hundred_lanes(); 32])).await.unwrap());
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        assert!(results.iter().all(|result| result.revision == results[0].revision));
        let single = PlannerServiceClient::new(channel.clone()).plan(request("site", hundred_lanes())).await;
        results.extend(single.unwrap().into_inner().result);
        assert!(results.iter().all(|result| outcome(result) == Ok(100.0 * answers[&result.revision].0)));
        let (revision, schedule) = schedule_on(&channel).await;
        assert_eq!(schedule, answers[&revision].1);
        count += results.len() as u64 + 1;
    }
    count
}

async fn schedule_on(channel: &Channel) -> (String, crate::api::Schedule) {
    let asked = schedule_request(corridor_shift(300, 4, 20), 1);
    let result =
        SchedulerServiceClient::new(channel.clone()).schedule(asked).await.unwrap().into_inner().result;
    (result.as_ref().unwrap().revision.clone(), schedule_of(result).unwrap())
}

#[test]
fn clients_get_right_answers_while_terrains_are_replaced_and_certificates_reloaded() {
    const BUDGET_MIB: u64 = 256;
    const ALLOWANCE_MIB: u64 = 150 + 2 * 64;
    let (folder, runtime) = (Folder::new(), tokio::runtime::Runtime::new().unwrap());
    let identities = ["first", "second"]
        .map(|name| certify(&folder, name).map(|file| std::fs::read_to_string(file).unwrap()));
    let install = |[_, cert, key]: &[String; 3]| [folder.write("cert", cert), folder.write("key", key)];
    let ([cert, key], trusted) = (install(&identities[0]), identities[0][0].clone() + &identities[1][0]);
    let budget = format!("--memory-budget={BUDGET_MIB}MiB");
    let mut daemon =
        folder.serve(&["--metrics-listen", "127.0.0.1:0", "--tls-cert", &cert, "--tls-key", &key, &budget]);
    daemon.url = daemon.url.replace("http", "https");
    let (ca, tls) = (
        folder.write("ca", &trusted),
        ClientTlsConfig::new().ca_certificate(Certificate::from_pem(&trusted)),
    );
    let endpoint = Channel::from_shared(daemon.url.clone()).unwrap().tls_config(tls).unwrap();
    let connect = || runtime.block_on(endpoint.connect()).unwrap();
    let replace = |length: u32| {
        daemon
            .command(&[
                "terrain",
                "add",
                "site",
                &folder.write("site.csv", corridor(2000, length)),
                "--ca",
                &ca,
            ])
            .run()
            .ok()
    };
    let answer = |length| {
        replace(length);
        let (revision, schedule) = runtime.block_on(schedule_on(&connect()));
        (revision, (f64::from(length), schedule))
    };
    let (answers, is_over) =
        (Arc::new((1..=5).map(answer).collect::<Answers>()), Arc::<AtomicBool>::default());
    let clients: Vec<_> = (0..64)
        .map(|_| runtime.spawn(keep_asking(connect(), Arc::clone(&answers), Arc::clone(&is_over))))
        .collect();
    let (started, mut rounds) = (Instant::now(), 0);
    while started.elapsed().as_secs() < short_or_long(3, 600) || rounds < 6 {
        replace(rounds % 5 + 1);
        rounds += 1;
        install(&identities[rounds as usize % 2]);
        daemon.process.signal(Signal::HUP);
        eventually("a reload", || {
            (daemon.metric(r#"baton_reloads_total{outcome="taken"}"#) == f64::from(rounds)).then_some(())
        });
    }
    is_over.store(true, Relaxed);
    let counts: Vec<_> = clients.into_iter().map(|client| runtime.block_on(client).unwrap()).collect();
    assert!(counts.iter().all(|&count| count > 0));
    // A matrix takes 16 MB.
    eventually("old tables to go", || (daemon.metric("baton_table_bytes") < 32e6).then_some(()));
    let peak = daemon.process.memory("VmHWM").unwrap() >> 20;
    println!(
        "{} answers over {rounds} replacements and reloads; peak {peak} MiB",
        counts.iter().sum::<u64>()
    );
    assert!(peak < BUDGET_MIB + ALLOWANCE_MIB);
}
