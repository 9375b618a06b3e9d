//! The daemon's gRPC path, against a tonic service that only echoes.

use std::sync::Arc;

use baton::unstable::Routes;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use prost::Message;
use tokio::runtime::Runtime;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Endpoint, Server};
use tonic::{Request, Response, Status, Streaming};
use tonic_prost::ProstCodec;

use crate::search::Run;
use crate::served::Served;
use crate::subject::{CLASSES, Line, MANY, Subject};
use crate::{Figure, median, report, timed};

#[allow(dead_code)]
pub mod api {
    tonic::include_proto!("baton.v1");
}

const PATH: &str = "/baton.v1.PlannerService/PlanStream";
const BATCH: usize = 128;

/// A stream's request and response with their items left as bytes, so that the client costs next to nothing.
#[derive(Clone, Message)]
struct RawRequest {
    #[prost(string, tag = "1")]
    terrain: String,
    #[prost(bytes = "bytes", repeated, tag = "5")]
    scenarios: Vec<Bytes>,
}

#[derive(Clone, Message)]
struct RawResponse {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    results: Vec<Bytes>,
}

pub fn message(line: Line) -> api::Scenario {
    let robots = line.robots.into_iter().map(|robot| api::Robot {
        id: robot.id,
        at: robot.at,
        speed: robot.speed,
        ready_at: 0.0,
        r#type: robot.kind,
    });
    api::Scenario {
        id: line.id,
        pickup: line.pickup,
        dropoff: line.dropoff,
        robots: robots.collect(),
        ..Default::default()
    }
}

fn requests(subject: &Subject, speeds: &str) -> Vec<RawRequest> {
    let scenarios: Vec<Bytes> =
        subject.lines(MANY, 64, speeds).map(|line| message(line).encode_to_vec().into()).collect();
    scenarios
        .chunks(BATCH)
        .map(|batch| RawRequest { terrain: "map".into(), scenarios: batch.to_vec() })
        .collect()
}

pub async fn connect(url: &str) -> Channel {
    Endpoint::from_shared(url.to_owned()).unwrap().max_frame_size(1 << 18).connect().await.unwrap()
}

async fn open(
    url: &str,
    requests: impl Iterator<Item = RawRequest> + Send + 'static,
) -> Streaming<RawResponse> {
    let mut client = tonic::client::Grpc::new(connect(url).await);
    client.ready().await.unwrap();
    client
        .streaming(Request::new(stream::iter(requests)), PATH.parse().unwrap(), ProstCodec::default())
        .await
        .unwrap()
        .into_inner()
}

fn time_stream(runtime: &Runtime, url: &str, requests: &[RawRequest]) -> Figure {
    let count = |responses: Streaming<RawResponse>| {
        responses.try_fold(0, async |count, response| Ok(count + response.results.len()))
    };
    let pass = || {
        timed(|| {
            runtime.block_on(async { count(open(url, Vec::from(requests).into_iter()).await).await.unwrap() })
        })
    };
    Figure::seconds(median(|| Some(pass()).filter(|&(_, count)| count == MANY).unwrap().0) / MANY as f64)
}

/// Serves `responses` in turn, one for each request.
fn echo(runtime: &Runtime, responses: Vec<RawResponse>) -> String {
    let responses: Arc<[_]> = responses.into();
    let answer = tower::service_fn(move |request: Request<Streaming<RawRequest>>| {
        let responses = Arc::clone(&responses);
        let echoes = request
            .into_inner()
            .enumerate()
            .map(move |(number, request)| request.map(|_| responses[number].clone()));
        std::future::ready(Ok::<_, Status>(Response::new(echoes)))
    });
    let handler = move |request: axum::extract::Request| async move {
        tonic::server::Grpc::new(ProstCodec::<RawResponse, RawRequest>::default())
            .streaming(answer, request)
            .await
    };
    let _entered = runtime.enter();
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap().with_nodelay(Some(true));
    let url = format!("http://{}", incoming.local_addr().unwrap());
    let routes = axum::Router::new().route(PATH, axum::routing::post(handler)).into();
    runtime.spawn(Server::builder().max_frame_size(1 << 18).add_routes(routes).serve_with_incoming(incoming));
    url
}

/// For one scenario of a bare stream, with its routes, once the daemon has made the tables that it needs.
pub fn streamed(subject: &Subject, served: &Served, speeds: &str) -> Figure {
    let (runtime, requests) = (Runtime::new().unwrap(), requests(subject, speeds));
    time_stream(&runtime, &served.daemon.url, &requests);
    time_stream(&runtime, &served.daemon.url, &requests)
}

pub fn throughput(subject: &Subject) {
    let (served, requests, client, server) =
        (Served::new(subject), requests(subject, CLASSES), Runtime::new().unwrap(), Runtime::new().unwrap());
    let answers: Vec<_> = client.block_on(async {
        open(&served.daemon.url, requests.clone().into_iter()).await.try_collect().await.unwrap()
    });
    let results: Vec<_> = answers.into_iter().flat_map(|response: RawResponse| response.results).collect();
    let raw: Vec<_> =
        results.chunks(BATCH).map(|results| RawResponse { results: results.to_vec() }).collect();
    let daemon = time_stream(&client, &served.daemon.url, &requests);
    let in_process =
        Run { routes: Routes::Listed, ..Run::on(subject) }.time_on(0, &subject.scenarios(MANY, 64, CLASSES));
    report("planning in process on all cores, against a stream", &in_process, &daemon);
    report(
        "echoing as many bytes unparsed, against a stream",
        &time_stream(&client, &echo(&server, raw), &requests),
        &daemon,
    );
}
