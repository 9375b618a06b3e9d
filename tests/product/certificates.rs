//! Reloading certificates and tokens, and what an operator is told when they are wrong.

use std::fs;
use std::io::{Read, Write};

use rcgen::{CertificateParams, KeyPair};
use rustix::process::Signal;

use crate::access::certify;
use crate::daemon::{Daemon, eventually, isolated};
use crate::support::*;

const EXPIRY: &str = "baton_certificate_expiry_timestamp_seconds";

fn serve_tls(folder: &Folder, cert: &str, key: &str, flags: &[&str]) -> Daemon {
    let mut daemon = folder
        .serve(&[&["--tls-cert", cert, "--tls-key", key, "--metrics-listen", "127.0.0.1:0"], flags].concat());
    daemon.url = daemon.url.replace("http", "https");
    daemon
}

/// Writes `own.pem` and `own.key`, good until this year begins.
fn self_signed(folder: &Folder, year: i32) -> [String; 2] {
    let (mut params, key) =
        (CertificateParams::new(["127.0.0.1".to_owned()]).unwrap(), KeyPair::generate().unwrap());
    params.not_after = rcgen::date_time_ymd(year, 1, 1);
    [
        folder.write("own.pem", params.self_signed(&key).unwrap().pem()),
        folder.write("own.key", key.serialize_pem()),
    ]
}

fn reload(daemon: &Daemon, outcome: &str) {
    let count = || daemon.metric(&format!("baton_reloads_total{{outcome=\"{outcome}\"}}"));
    let before = count();
    daemon.process.signal(Signal::HUP);
    eventually(outcome, || (count() > before).then_some(()));
}

#[test]
fn sighup_takes_new_files_together_or_not_at_all() {
    let folder = Folder::new();
    let ([cert, key], tokens) = (self_signed(&folder, 2200), folder.write("tokens", "plan old"));
    let daemon = serve_tls(&folder, &cert, &key, &["--tokens", &tokens]);
    let list = |ca: &str, token: &str| {
        daemon.command(&["terrain", "list", "--ca", ca]).env("BATON_TOKEN", token).run()
    };
    let old_ca = folder.write("old.ca", fs::read(&cert).unwrap());
    list(&old_ca, "old").ok();
    assert_eq!(daemon.metric(EXPIRY), 7_258_118_400.0);
    let spoilers: [&dyn Fn(); 4] = [
        &|| drop(folder.write("own.key", KeyPair::generate().unwrap().serialize_pem())),
        &|| drop(folder.write("own.pem", "")),
        &|| drop(folder.write("tokens", "nonsense")),
        &|| drop(self_signed(&folder, 2001)),
    ];
    let renew = || drop((self_signed(&folder, 2300), folder.write("tokens", "plan new")));
    for spoil in spoilers {
        renew();
        spoil();
        reload(&daemon, "refused");
        list(&old_ca, "old").ok();
    }
    renew();
    reload(&daemon, "taken");
    list(&cert, "new").ok();
    list(&cert, "old").fails(1, "UNAUTHENTICATED");
    list(&old_ca, "new").fails(1, "invalid peer certificate");
    eventually("the new expiry", || (daemon.metric(EXPIRY) == 10_413_792_000.0).then_some(()));
}

#[test]
fn failed_handshakes_are_all_counted_and_some_logged() {
    let folder = Folder::new();
    let [_, cert, key] = certify(&folder, "site");
    let daemon = serve_tls(&folder, &cert, &key, &[]);
    for _ in 0..50 {
        let mut socket = std::net::TcpStream::connect(&daemon.address).unwrap();
        socket.write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
        let _ = socket.read_to_end(&mut Vec::new());
    }
    eventually("the count", || (daemon.metric("baton_failed_handshakes_total") == 50.0).then_some(()));
    let event = daemon.await_event("a TLS handshake failed");
    assert!(event["peer"].as_str().unwrap().starts_with("127.0.0.1:") && event["cause"].is_string());
    assert!(daemon.times_logged("a TLS handshake failed") <= 20);
}

fn shell(folder: &Folder, script: &str) {
    isolated("sh").args(["-ec", script]).current_dir(folder.path("")).run().ok();
}

#[test]
#[ignore = "needs openssl"]
fn the_manuals_recipe_works() {
    let (folder, manual) = (Folder::new(), fs::read_to_string("docs/operations.md").unwrap());
    let recipe = manual.split("```").find(|block| block.contains("openssl req")).unwrap();
    shell(&folder, recipe.split_once('\n').unwrap().1);
    let [ca, cert, key, client, client_key] =
        ["ca.pem", "daemon.pem", "daemon.key", "client.pem", "client.key"].map(|name| folder.path(name));
    let daemon = serve_tls(&folder, &cert, &key, &["--tls-client-ca", &ca]);
    daemon.command(&["terrain", "list", "--ca", &ca, "--cert", &client, "--key", &client_key]).run().ok();
}

#[test]
#[ignore = "needs openssl"]
fn the_usual_mistakes_name_their_fix() {
    let folder = Folder::new();
    shell(&folder, "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=baton -keyout key -out authority");
    let [key, authority] = ["key", "authority"].map(|name| folder.path(name));
    let daemon = serve_tls(&folder, &authority, &key, &[]);
    daemon
        .command(&["terrain", "list", "--ca", &authority])
        .run()
        .fails(1, "basicConstraints=critical,CA:FALSE");
    daemon.await_event("the command line will refuse the daemon's certificate");
    // Later versions of openssl add extensions unless they are told not to.
    shell(
        &folder,
        "openssl req -x509 -x509v1 -config /dev/null -key key -subj /CN=baton -out bare ||
                    openssl req -new -key key -subj /CN=baton | openssl x509 -req -signkey key -out bare",
    );
    let flags = ["--data-dir", &folder.path("other"), "--tls-key", &key, "--tls-cert", &folder.path("bare")];
    baton(&["serve", "--listen", "127.0.0.1:0"]).args(flags).run().fails(1, "subjectAltName");
}
