//! What a process that serves gRPC has around its handlers: sockets, access, limits, health, metrics and signals.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::middleware::{from_fn_with_state, map_response};
use axum::routing::get;
use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::task::JoinHandle;
use tonic::service::Routes;
use tonic::transport::Server;
use tonic_health::pb::health_server::HealthServer;
use tracing::{error, info};

use super::connections::Greeter;
use super::credentials::Credentials;
use super::health;
use super::layers::admission::{self, Admission};
use super::layers::{auth, cutoff, observe, size};
use super::lifecycle::{Lifecycle, Phase};
use super::metrics::Metrics;
use super::workers::blocking;

/// Calls that a client gave up before the daemon had looked at them.
const MOST_PENDING_RESETS: usize = 1 << 16;

pub struct Front {
    pub lifecycle: Lifecycle,
    pub(super) admission: Admission,
    metrics: Arc<Metrics>,
    credentials: Arc<Credentials>,
    keepalive: Duration,
    streams: u32,
}

impl Front {
    /// Reloads the credentials on each of `hangups`. `streams` is the most that may be open.
    pub fn new(
        credentials: Arc<Credentials>,
        metrics: Arc<Metrics>,
        hangups: Signal,
        keepalive: Duration,
        streams: u32,
    ) -> Self {
        tokio::spawn(reload_on(hangups, Arc::clone(&credentials), Arc::clone(&metrics)));
        let lifecycle = Lifecycle::starting();
        Self {
            admission: Admission::new(lifecycle.clone(), streams),
            lifecycle,
            metrics,
            credentials,
            keepalive,
            streams,
        }
    }

    /// Serves `routes`, whose services have these names, until the lifecycle stops.
    pub fn serve(
        &self,
        listener: TcpListener,
        routes: Routes,
        names: &[&str],
    ) -> Result<JoinHandle<Result<(), tonic::transport::Error>>> {
        let reflection = |own| {
            let builder = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(baton_api::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
            let listed = names.iter().copied().chain([tonic_health::pb::health_server::SERVICE_NAME, own]);
            listed.fold(builder, |builder, name| builder.with_service_name(name))
        };
        // From the innermost to the outermost.
        let guarded = routes
            .add_service(reflection("grpc.reflection.v1.ServerReflection").build_v1()?)
            .add_service(reflection("grpc.reflection.v1alpha.ServerReflection").build_v1alpha()?)
            .into_axum_router()
            .layer(map_response(size::explain_refusal))
            .layer(from_fn_with_state(self.admission.clone(), admission::admit))
            .layer(from_fn_with_state(self.lifecycle.clone(), cutoff::cut_off))
            .layer(from_fn_with_state(Arc::clone(&self.credentials), auth::authorize))
            .layer(from_fn_with_state(Arc::clone(&self.metrics), observe::observe));
        // Health needs no token and no turn, since load balancers ask for it, also while the daemon drains.
        let routes = Routes::from(guarded.merge(health::page(&self.lifecycle)))
            .add_service(HealthServer::new(self.lifecycle.clone()));
        info!(address = %listener.local_addr()?, "listening");
        let greeter = Greeter::new(
            Arc::clone(&self.credentials),
            self.keepalive,
            self.metrics.failed_handshakes.clone(),
        );
        let mut transport = transport(self.keepalive, self.streams);
        let stopping = self.lifecycle.reached(Phase::Stopping);
        Ok(tokio::spawn(
            transport
                .add_routes(routes)
                .serve_with_incoming_shutdown(greeter.connections(listener), stopping),
        ))
    }

    /// Serves `/healthz`, and `/metrics` with what `more` gives after the usual ones.
    pub fn serve_metrics(
        &self,
        listener: TcpListener,
        more: impl Fn() -> String + Clone + Send + Sync + 'static,
    ) -> Result<()> {
        info!(address = %listener.local_addr()?, "metrics");
        let metrics = Arc::clone(&self.metrics);
        let page = move || async move {
            ([("content-type", "text/plain; version=0.0.4")], metrics.render() + &more())
        };
        tokio::spawn(
            axum::serve(listener, health::page(&self.lifecycle).route("/metrics", get(page))).into_future(),
        );
        Ok(())
    }
}

pub async fn bind(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

fn transport(keepalive: Duration, streams: u32) -> Server {
    Server::builder()
        .http2_keepalive_interval(Some(keepalive))
        .http2_keepalive_timeout(Some(keepalive))
        // Admission refuses a call by name, where HTTP/2 would keep it waiting in silence.
        .max_concurrent_streams(streams.saturating_mul(2).saturating_add(16))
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

pub struct Signals {
    terminate: Signal,
    interrupt: Signal,
    /// Listening for it turns a write past a file size limit from a death into an error.
    _file_too_large: Signal,
}

impl Signals {
    pub fn new() -> std::io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            _file_too_large: signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?,
        })
    }

    pub async fn next(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}
