//! Resuming a batch, and the files in deploy/ under the programs that they are for.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::access::certify;
use crate::daemon::{BINARY, Daemon, Process, eventually, isolated};
use crate::support::*;

/// Far more results than a pipe and the client's window hold, so a batch is under way until it is read.
const SCENARIOS: &str = "40000";

/// Runs a batch, calling `disturb` after its first results. Gives the run and the results that are right.
fn disturbed_batch(folder: &Folder, server: &[&str], disturb: impl FnOnce()) -> (Ran, String) {
    let jobs = folder.write(
        "jobs.jsonl",
        baton(&["scenarios", "--map", DEPOT, "--count", SCENARIOS, "--robots", "2"]).run().ok(),
    );
    let mut command = baton(&["plan", &jobs, "--terrain", "depot", "--output", "jsonl"]);
    let mut client =
        Process(command.args(server).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    let mut results = BufReader::new(client.0.stdout.take().unwrap());
    results.fill_buf().unwrap();
    disturb();
    let out = std::io::read_to_string(results).unwrap();
    let ran = Ran {
        out,
        err: std::io::read_to_string(client.0.stderr.take().unwrap()).unwrap(),
        code: client.wait().code(),
    };
    (ran, baton(&["plan", &jobs, "--map", DEPOT, "--output", "jsonl"]).run().ok())
}

fn batch_across_a_restart(map_afterwards: &str) -> (Ran, String) {
    let folder = Folder::new();
    let (first, mut second) = (folder.serve(&["--load", &format!("depot={DEPOT}")]), None);
    let address = first.address.clone();
    disturbed_batch(&folder, &["--server", &address], || {
        drop(first);
        second = Some(folder.serve(&["--listen", &address, "--load", &format!("depot={map_afterwards}")]));
    })
}

#[test]
fn a_batch_resumes_after_a_restart() {
    let (ran, expected) = batch_across_a_restart(DEPOT);
    assert!(ran.err.contains("resuming") && ran.ok() == expected);
}

#[test]
fn a_batch_does_not_resume_on_another_revision() {
    let (ran, expected) = batch_across_a_restart("examples/lanes.csv");
    assert!(ran.code == Some(1) && ran.err.contains("FAILED_PRECONDITION"), "{}", ran.err);
    assert!(expected.starts_with(&ran.out) && ran.out.len() < expected.len());
}

#[test]
#[ignore = "needs haproxy"]
fn killing_one_of_two_daemons_behind_haproxy_loses_no_result() {
    let (folder, load) = (Folder::new(), format!("depot={DEPOT}"));
    let [ca, cert, key] = certify(&folder, "site");
    let flags = ["--load", &load, "--tls-cert", &cert, "--tls-key", &key, "--metrics-listen", "127.0.0.1:0"];
    let mut daemons = ["a", "b"].map(|name| Daemon::start(folder.path(name).as_ref(), &flags));
    daemons.iter().for_each(|daemon| drop(daemon.await_event("serving")));
    let front = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let both =
        folder.write("both.pem", fs::read_to_string(&cert).unwrap() + &fs::read_to_string(&key).unwrap());
    let settings = [
        ("LISTEN", &front),
        ("DAEMON_1", &daemons[0].address),
        ("DAEMON_2", &daemons[1].address),
        ("CERT", &both),
        ("CA", &ca),
    ];
    let _proxy = Process(
        Command::new("haproxy")
            .args(["-db", "-f", "deploy/haproxy.cfg"])
            .envs(settings)
            .stdout(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let server = ["--server", &front, "--ca", &ca];
    eventually("the proxy", || baton(&["terrain", "list"]).args(server).run().code.filter(|&code| code == 0));
    let (ran, expected) = disturbed_batch(&folder, &server, || {
        daemons
            .iter_mut()
            .find(|daemon| daemon.metric("baton_open_calls") > 0.0)
            .unwrap()
            .process
            .0
            .kill()
            .unwrap();
    });
    assert!(ran.err.contains("resuming") && ran.ok() == expected);
}

fn metrics_after_a_batch() -> String {
    let folder = Folder::new();
    let daemon = folder.serve(&["--load", &format!("depot={DEPOT}"), "--metrics-listen", "127.0.0.1:0"]);
    let jobs = fs::read_to_string(JOBS).unwrap() + r#"{"pickup": "dock", "dropoff": "moon"}"#;
    daemon.plan(&folder.write("jobs.jsonl", jobs), "depot").fails(1, "moon");
    eventually("the call to end", || Some(daemon.http("/metrics")).filter(|text| text.contains("PlanStream")))
}

#[test]
fn metrics_count_what_happened() {
    let metrics = metrics_after_a_batch();
    let expected = [
        r#"baton_scenarios_total{outcome="delivered"} 2"#,
        r#"baton_scenarios_total{outcome="unknown_vertex"} 1"#,
        r#"baton_requests_total{method="PlanStream",code="Ok"} 1"#,
        "baton_queued_slices 0",
        "baton_table_bytes 1296",
        "baton_preprocessing_seconds_count 1",
    ];
    expected
        .iter()
        .for_each(|sample| assert!(metrics.lines().any(|line| line == *sample), "{metrics} lacks {sample}"));
}

#[test]
#[ignore = "needs promtool"]
fn promtool_accepts_the_metrics() {
    isolated("promtool").args(["check", "metrics"]).feed(&metrics_after_a_batch()).ok();
}

#[test]
#[ignore = "needs systemd-analyze"]
fn systemd_accepts_the_unit() {
    let folder = Folder::new();
    let unit = fs::read_to_string("deploy/baton.service").unwrap().replace("/usr/local/bin/baton", BINARY);
    let ran = isolated("systemd-analyze").args(["verify", &folder.write("baton.service", unit)]).run();
    assert!(ran.code == Some(0) && !ran.err.contains("baton"), "{ran:?}");
}
