//! Puts the daemon together, runs it, and shuts it down.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use axum::middleware::{from_fn_with_state, map_response};
use axum::routing::get;
use futures_util::{Stream, StreamExt};
use http::StatusCode;
use tokio::net::{TcpListener, TcpStream};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tracing::{info, warn};

use super::admin::Admin;
use super::hosted::Resources;
use super::layers::admission::{self, Admission};
use super::layers::auth::{self, Tokens};
use super::layers::{cutoff, observe, size};
use super::lifecycle::{Lifecycle, Phase};
use super::limits::Limits;
use super::metrics::Metrics;
use super::registry::Registry;
use super::session::Planning;
use super::workers::{Workers, blocking};
use crate::api::planner_service_server::PlannerServiceServer;
use crate::api::scheduler_service_server::SchedulerServiceServer;
use crate::api::terrain_service_server::TerrainServiceServer;
use crate::distance::Budgets;
use crate::memory::Memory;
use crate::store::Store;
use crate::terrain::{Quoted, Terrain};

pub struct Config {
    pub data_dir: PathBuf,
    pub listen: SocketAddr,
    pub metrics_listen: Option<SocketAddr>,
    pub tls: Option<ServerTlsConfig>,
    pub tokens: Option<Tokens>,
    pub budgets: Budgets,
    pub memory_budget: u64,
    pub limits: Limits,
    /// Zero stands for one a core.
    pub threads: usize,
    pub keepalive: Duration,
    pub drain_timeout: Duration,
    /// Terrains to have before serving.
    pub load: Vec<(String, Terrain)>,
}

/// Runs until SIGTERM or SIGINT.
pub async fn serve(mut config: Config) -> Result<()> {
    let mut signals = Signals::new()?;
    let mut transport = transport(&mut config)?;
    let listener = bind(config.listen).await?;
    let metrics_listener =
        futures_util::future::OptionFuture::from(config.metrics_listen.map(bind)).await.transpose()?;
    let store = Store::open(&config.data_dir)
        .with_context(|| format!("cannot open the data folder {}", config.data_dir.display()))?;

    let memory = Memory::new(config.memory_budget);
    let metrics = Arc::new(Metrics::new(&memory));
    let budgets = Budgets {
        matrix: config.budgets.matrix.min(config.memory_budget),
        index: config.budgets.index.min(config.memory_budget),
    };
    let registry =
        Arc::new(Registry::new(store, Resources { budgets, memory, metrics: Arc::clone(&metrics) }));
    let (reporter, health) = tonic_health::server::health_reporter();
    let lifecycle = Lifecycle::new(reporter).await;
    let admission = Admission::new(lifecycle.clone(), config.limits.streams);

    // Health needs no token and no turn, since load balancers ask for it, also while the daemon drains.
    let guarded = guarded_routes(&mut config, &registry, &metrics, &lifecycle, &admission)?;
    let routes = Routes::from(guarded.merge(health_page(&lifecycle))).add_service(health);
    if let Some(listener) = metrics_listener {
        info!(address = %listener.local_addr()?, "metrics");
        let page = move || async move { ([("content-type", "text/plain; version=0.0.4")], metrics.render()) };
        tokio::spawn(
            axum::serve(listener, health_page(&lifecycle).route("/metrics", get(page))).into_future(),
        );
    }
    info!(address = %listener.local_addr()?, "listening");
    let incoming = connections(listener, config.keepalive);
    let mut server = tokio::spawn(
        transport
            .add_routes(routes)
            .serve_with_incoming_shutdown(incoming, lifecycle.reached(Phase::Stopping)),
    );

    let run = async {
        start(&registry, std::mem::take(&mut config.load), &config).await?;
        lifecycle.enter(Phase::Serving).await;
        info!("serving");
        (&mut server).await??;
        anyhow::Ok(())
    };
    tokio::select! {
        ended = run => return ended,
        () = signals.next() => {}
    }
    lifecycle.enter(Phase::Draining).await;
    info!("draining");
    tokio::select! {
        () = admission.drained() => {}
        () = tokio::time::sleep(config.drain_timeout) => warn!("ending the calls that are still open"),
        () = signals.next() => {}
    }
    lifecycle.enter(Phase::Stopping).await;
    // Last responses get a moment to leave. The store has nothing left to flush: it does so before each answer.
    let _ = tokio::time::timeout(Duration::from_secs(1), server).await;
    info!("stopped");
    Ok(())
}

async fn bind(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

/// Pings start only after HTTP/2's greeting, so a peer that never sends a byte is dropped here.
fn connections(listener: TcpListener, keepalive: Duration) -> impl Stream<Item = std::io::Result<TcpStream>> {
    let incoming = TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(keepalive.max(Duration::from_secs(1))));
    let accepted = async |socket: std::io::Result<TcpStream>| {
        // Being out of file descriptors passes, and must neither spin nor end the server.
        if let Err(error) = &socket {
            warn!(%error, "cannot accept a connection");
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
        socket.ok()
    };
    let greeted = move |socket: TcpStream| async move {
        tokio::time::timeout(2 * keepalive, socket.peek(&mut [0])).await.is_ok().then_some(Ok(socket))
    };
    Box::pin(incoming.filter_map(accepted).map(greeted).buffer_unordered(4096).filter_map(std::future::ready))
}

fn transport(config: &mut Config) -> Result<Server> {
    let server = Server::builder()
        .http2_keepalive_interval(Some(config.keepalive))
        .http2_keepalive_timeout(Some(config.keepalive))
        // Admission refuses a call by name, where HTTP/2 would keep it waiting in silence.
        .max_concurrent_streams(config.limits.streams.saturating_mul(2).saturating_add(16))
        // A stalled stream holds its window, so the connection's must cover many of them.
        .initial_stream_window_size(1 << 20)
        .initial_connection_window_size(1 << 28)
        .max_frame_size(1 << 18);
    match config.tls.take() {
        Some(tls) => server
            .tls_config(tls.timeout(Duration::from_secs(10)))
            .context("cannot use the TLS certificate and key"),
        None => Ok(server),
    }
}

fn guarded_routes(
    config: &mut Config,
    registry: &Arc<Registry>,
    metrics: &Arc<Metrics>,
    lifecycle: &Lifecycle,
    admission: &Admission,
) -> Result<axum::Router> {
    let limits = config.limits;
    let workers = Arc::new(Workers::new(config.threads, metrics.queued.clone())?);
    let planning = Planning { registry: Arc::clone(registry), workers, metrics: Arc::clone(metrics), limits };
    let admin = Admin { registry: Arc::clone(registry), limits };
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(crate::api::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let routes = Routes::new(
        PlannerServiceServer::new(planning.clone()).max_decoding_message_size(limits.message_bytes),
    )
    .add_service(SchedulerServiceServer::new(planning).max_decoding_message_size(limits.message_bytes))
    .add_service(TerrainServiceServer::new(admin).max_decoding_message_size(limits.message_bytes))
    .add_service(reflection().build_v1()?)
    .add_service(reflection().build_v1alpha()?);
    // From the innermost to the outermost.
    Ok(routes
        .into_axum_router()
        .layer(map_response(size::explain_refusal))
        .layer(from_fn_with_state(admission.clone(), admission::admit))
        .layer(from_fn_with_state(lifecycle.clone(), cutoff::cut_off))
        .layer(from_fn_with_state(config.tokens.take().map(Arc::new), auth::authorize))
        .layer(from_fn_with_state(Arc::clone(metrics), observe::observe)))
}

/// The phase as plain HTTP, for checkers that speak no gRPC.
fn health_page(lifecycle: &Lifecycle) -> axum::Router {
    let lifecycle = lifecycle.clone();
    let page = move || async move {
        let phase = lifecycle.phase();
        (if phase == Phase::Serving { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE }, phase.name())
    };
    axum::Router::new().route("/healthz", get(page))
}

async fn start(registry: &Arc<Registry>, load: Vec<(String, Terrain)>, config: &Config) -> Result<()> {
    let (shared, limits) = (Arc::clone(registry), config.limits);
    let read_and_load = move || {
        shared.read_stored();
        load.into_iter().try_for_each(|(name, terrain)| {
            let put =
                limits.check_name(&name).and_then(|()| Ok(shared.put(&name, terrain, &Arc::default())?));
            put.map(drop).map_err(|status| anyhow!("--load {}: {}", Quoted(&name), status.message()))
        })
    };
    blocking(read_and_load).await??;
    tokio::spawn(Arc::clone(registry).warm_up(config.memory_budget));
    Ok(())
}

struct Signals {
    terminate: Signal,
    interrupt: Signal,
    /// Listening for it turns a write past a file size limit from a death into an error.
    _file_too_large: Signal,
}

impl Signals {
    fn new() -> std::io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            _file_too_large: signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?,
        })
    }

    async fn next(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}
