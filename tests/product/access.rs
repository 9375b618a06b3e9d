//! Tokens, TLS and addresses.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::{Code, Request};

use crate::daemon::Daemon;
use crate::support::*;

const TOKENS: &str = "# who may do what\nplan planner-secret\n\nadmin admin-secret\n";

/// Sends one empty message, which does for every kind of call, and gives the first status.
async fn call(daemon: &Daemon, path: &str, token: Option<&str>) -> Code {
    let mut request = Request::new(futures_util::stream::iter([()]));
    token.into_iter().for_each(|token| {
        drop(request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap()))
    });
    let mut client = tonic::client::Grpc::new(daemon.channel().await);
    client.ready().await.unwrap();
    let response =
        client.streaming(request, path.parse().unwrap(), tonic_prost::ProstCodec::<(), ()>::default()).await;
    response.map_or_else(|status| status.code(), |_| Code::Ok)
}

#[tokio::test]
async fn every_rpc_needs_its_role() {
    let folder = Folder::new();
    let daemon = folder.serve(&["--tokens", &folder.write("tokens", TOKENS), "--log-level", "debug"]);
    let mut paths: Vec<_> = ["v1", "v1alpha"]
        .map(|version| format!("/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo"))
        .into();
    for (service, file) in
        [("PlannerService", "planner"), ("SchedulerService", "scheduler"), ("TerrainService", "terrain")]
    {
        let proto = std::fs::read_to_string(format!("proto/baton/v1/{file}.proto")).unwrap();
        let methods =
            proto.lines().filter_map(|line| Some(line.trim().strip_prefix("rpc ")?.split_once('(')?.0));
        paths.extend(methods.map(|method| format!("/baton.v1.{service}/{method}")));
    }
    assert_eq!(paths.len(), 19);
    let is_let_in =
        |code| !matches!(code, Code::Unauthenticated | Code::PermissionDenied | Code::Unimplemented);
    for path in &paths {
        for token in [None, Some("wrong-secret"), Some("admin-secre"), Some("")] {
            assert_eq!(call(&daemon, path, token).await, Code::Unauthenticated, "{path}");
        }
        let lower = call(&daemon, path, Some("planner-secret")).await;
        let changes_terrains = path.ends_with("/Put") || path.ends_with("/Delete");
        assert!(
            if changes_terrains { lower == Code::PermissionDenied } else { is_let_in(lower) },
            "{path}: {lower}"
        );
        assert!(is_let_in(call(&daemon, path, Some("admin-secret")).await), "{path}");
    }
    assert_eq!(call(&daemon, "/grpc.health.v1.Health/Check", None).await, Code::Ok);
    assert!(daemon.log().contains("Unauthenticated") && !daemon.log().contains("-secre"));
}

/// Writes an authority's `NAME.ca`, and a certificate for loopback that it signed, as `NAME.pem` and `NAME.key`.
pub fn certify(folder: &Folder, name: &str) -> [String; 3] {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(rcgen::DnType::CommonName, name);
    let (authority, key) = (
        CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap(),
        KeyPair::generate().unwrap(),
    );
    let leaf = CertificateParams::new(["127.0.0.1", "baton.example"].map(str::to_owned))
        .unwrap()
        .signed_by(&key, &authority)
        .unwrap();
    [("ca", authority.pem()), ("pem", leaf.pem()), ("key", key.serialize_pem())]
        .map(|(kind, pem)| folder.write(&format!("{name}.{kind}"), pem))
}

#[test]
fn tls_lets_in_only_trusted_certificates() {
    let folder = Folder::new();
    let ([server_ca, server_cert, server_key], [client_ca, cert, key]) =
        (certify(&folder, "server"), certify(&folder, "client"));
    let [stranger_ca, stranger_cert, stranger_key] = certify(&folder, "stranger");
    let tokens = folder.write("tokens", TOKENS);
    let mut daemon = folder.serve(&[
        "--tls-cert",
        &server_cert,
        "--tls-key",
        &server_key,
        "--tls-client-ca",
        &client_ca,
        "--tokens",
        &tokens,
    ]);
    daemon.command(&["terrain", "list"]).run().fails(1, "TLS");
    daemon.url = daemon.url.replace("http", "https");
    let add = |flags: &[&str]| {
        daemon
            .command(&["terrain", "add", "depot", DEPOT])
            .args(flags)
            .env("BATON_TOKEN", "admin-secret")
            .run()
    };
    add(&["--ca", &server_ca]).fails(1, "cannot reach the daemon");
    add(&["--ca", &server_ca, "--cert", &stranger_cert, "--key", &stranger_key]).fails(1, "TLS");
    add(&["--ca", &stranger_ca, "--cert", &cert, "--key", &key]).fails(1, "invalid peer certificate");
    let trusted = ["--ca", &server_ca, "--cert", &cert, "--key", &key];
    let plan = |flags: &[&str]| {
        daemon.command(&["plan", JOBS, "--terrain", "depot"]).args(trusted).args(flags).run()
    };
    let token_file = folder.write("token", "planner-secret\r\n");
    plan(&["--token-file", &token_file]).fails(1, "NOT_FOUND");
    add(&trusted).ok();
    plan(&[]).fails(1, "UNAUTHENTICATED");
    assert!(plan(&["--token-file", &token_file]).ok().contains("47.5"));
}

#[test]
fn an_open_address_needs_both_tls_and_authentication() {
    let folder = Folder::new();
    let ([_, cert, key], tokens) = (certify(&folder, "server"), folder.write("tokens", TOKENS));
    // A map that is missing stops a daemon that passes the check before it listens.
    let serve = |flags: &[&str]| {
        baton(&["serve", "--data-dir", &folder.path("data"), "--load", "a=missing.json"]).args(flags).run()
    };
    let (open, tls) = (["--listen", "0.0.0.0:0"], ["--tls-cert", &cert, "--tls-key", &key]);
    for half in [&[][..], &tls, &["--tokens", &tokens]] {
        serve(&[&open, half].concat()).fails(1, "is not loopback");
    }
    serve(&["--metrics-listen", "0.0.0.0:0"]).fails(1, "--public-metrics");
    serve(&[&open[..], &tls, &["--tokens", &tokens]].concat()).fails(1, "missing.json");
    serve(&[&open[..], &["--insecure"]].concat()).fails(1, "missing.json");
}

#[test]
fn a_bad_token_file_is_not_quoted() {
    let folder = Folder::new();
    let ran = baton(&[
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--data-dir",
        &folder.path("data"),
        "--tokens",
        &folder.write("tokens", "root top-secret"),
    ])
    .run();
    ran.fails(1, "line 1: expected");
    assert!(!ran.err.contains("secret"));
}
