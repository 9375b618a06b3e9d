//! Puts the daemon together, runs it, and shuts it down.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use axum::middleware::{from_fn_with_state, map_response};
use axum::routing::get;
use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tonic::service::Routes;
use tonic::transport::Server;
use tonic_health::pb::health_server::HealthServer;
use tracing::{error, info, warn};

use super::admin::Admin;
use super::connections::Greeter;
use super::credentials::Credentials;
use super::health;
use super::hosted::Resources;
use super::layers::admission::{self, Admission};
use super::layers::{auth, cutoff, observe, size};
use super::lifecycle::{Lifecycle, Phase};
use super::limits::Limits;
use super::metrics::Metrics;
use super::registry::Registry;
use super::session::Planning;
use super::workers::{Workers, blocking};
use crate::store::Store;
use baton_api::planner_service_server::PlannerServiceServer;
use baton_api::scheduler_service_server::SchedulerServiceServer;
use baton_api::terrain_service_server::TerrainServiceServer;
use baton_routing::distance::Budgets;
use baton_routing::memory::Memory;
use baton_terrain::{Quoted, Terrain};

/// Calls that a client gave up before the daemon had looked at them.
const MOST_PENDING_RESETS: usize = 1 << 16;

pub struct Config {
    pub data_dir: PathBuf,
    pub listen: SocketAddr,
    pub metrics_listen: Option<SocketAddr>,
    pub credentials: Arc<Credentials>,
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

/// Runs until SIGTERM or SIGINT. `hangups` is made by the caller, before its slow reading of maps.
pub async fn serve(mut config: Config, hangups: Signal) -> Result<()> {
    let mut signals = Signals::new()?;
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
    tokio::spawn(reload_on(hangups, Arc::clone(&config.credentials), Arc::clone(&metrics)));
    let greeter =
        Greeter::new(Arc::clone(&config.credentials), config.keepalive, metrics.failed_handshakes.clone());
    let lifecycle = Lifecycle::starting();
    let admission = Admission::new(lifecycle.clone(), config.limits.streams);

    // Health needs no token and no turn, since load balancers ask for it, also while the daemon drains.
    let guarded = guarded_routes(&config, &registry, &metrics, &lifecycle, &admission)?;
    let routes = Routes::from(guarded.merge(health::page(&lifecycle)))
        .add_service(HealthServer::new(lifecycle.clone()));
    if let Some(listener) = metrics_listener {
        info!(address = %listener.local_addr()?, "metrics");
        let page = move || async move { ([("content-type", "text/plain; version=0.0.4")], metrics.render()) };
        tokio::spawn(
            axum::serve(listener, health::page(&lifecycle).route("/metrics", get(page))).into_future(),
        );
    }
    info!(address = %listener.local_addr()?, "listening");
    let incoming = greeter.connections(listener);
    let mut server = tokio::spawn(
        transport(&config)
            .add_routes(routes)
            .serve_with_incoming_shutdown(incoming, lifecycle.reached(Phase::Stopping)),
    );

    let run = async {
        start(&registry, std::mem::take(&mut config.load), &config).await?;
        lifecycle.enter(Phase::Serving);
        info!("serving");
        (&mut server).await??;
        anyhow::Ok(())
    };
    tokio::select! {
        ended = run => return ended,
        () = signals.next() => {}
    }
    lifecycle.enter(Phase::Draining);
    info!("draining");
    tokio::select! {
        () = admission.drained() => {}
        () = tokio::time::sleep(config.drain_timeout) => warn!("ending the calls that are still open"),
        () = signals.next() => {}
    }
    lifecycle.enter(Phase::Stopping);
    // Last responses get a moment to leave. The store has nothing left to flush: it does so before each answer.
    let _ = tokio::time::timeout(Duration::from_secs(1), server).await;
    info!("stopped");
    Ok(())
}

async fn bind(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

fn transport(config: &Config) -> Server {
    Server::builder()
        .http2_keepalive_interval(Some(config.keepalive))
        .http2_keepalive_timeout(Some(config.keepalive))
        // Admission refuses a call by name, where HTTP/2 would keep it waiting in silence.
        .max_concurrent_streams(config.limits.streams.saturating_mul(2).saturating_add(16))
        // Each call that times out is a reset. Past these counts, h2 ends the connection with all its other calls.
        .http2_max_pending_accept_reset_streams(Some(MOST_PENDING_RESETS))
        .http2_max_local_error_reset_streams(None)
        // A stalled stream holds its window, so the connection's must cover many of them.
        .initial_stream_window_size(1 << 20)
        .initial_connection_window_size(1 << 28)
        .max_frame_size(1 << 18)
}

async fn reload_on(mut hangups: Signal, credentials: Arc<Credentials>, metrics: Arc<Metrics>) {
    loop {
        metrics.certificate_expiry.set(credentials.current().tls.as_ref().map_or(0, |tls| tls.expiry));
        hangups.recv().await;
        let shared = Arc::clone(&credentials);
        let reloaded = blocking(move || shared.reload()).await.unwrap_or_else(|status| Err(status.into()));
        metrics.count_reload(reloaded.is_ok());
        match reloaded {
            Ok(()) => info!("reloaded the certificates and tokens"),
            Err(cause) => error!(
                cause = format!("{cause:#}"),
                "cannot reload; keeping the certificates and tokens in use"
            ),
        }
    }
}

fn guarded_routes(
    config: &Config,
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
            .register_encoded_file_descriptor_set(baton_api::DESCRIPTORS)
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
        .layer(from_fn_with_state(Arc::clone(&config.credentials), auth::authorize))
        .layer(from_fn_with_state(Arc::clone(metrics), observe::observe)))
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
    tokio::spawn(Arc::clone(registry).retry_unreadable());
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
