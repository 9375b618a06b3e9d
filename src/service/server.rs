//! Puts the daemon together, runs it, and shuts it down.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use tokio::signal::unix::Signal;
use tonic::service::Routes;
use tracing::{info, warn};

use super::admin::Admin;
use super::credentials::Credentials;
use super::front::{Front, Signals, bind};
use super::hosted::Resources;
use super::lifecycle::Phase;
use super::limits::Limits;
use super::metrics::Metrics;
use super::registry::Registry;
use super::session::Planning;
use super::workers::{Workers, blocking};
use crate::store::Store;
use baton_api::planner_service_server::{self, PlannerServiceServer};
use baton_api::scheduler_service_server::{self, SchedulerServiceServer};
use baton_api::terrain_service_server::{self, TerrainServiceServer};
use baton_routing::distance::Budgets;
use baton_routing::memory::Memory;
use baton_terrain::{Quoted, Terrain};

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
    let routes = routes(&config, &registry, &metrics)?;
    let front = Front::new(
        Arc::clone(&config.credentials),
        metrics,
        hangups,
        config.keepalive,
        config.limits.streams,
    );
    metrics_listener.into_iter().try_for_each(|listener| front.serve_metrics(listener, String::new))?;
    let names = [
        planner_service_server::SERVICE_NAME,
        scheduler_service_server::SERVICE_NAME,
        terrain_service_server::SERVICE_NAME,
    ];
    let mut server = front.serve(listener, routes, &names)?;
    let Front { lifecycle, admission, .. } = front;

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

fn routes(config: &Config, registry: &Arc<Registry>, metrics: &Arc<Metrics>) -> Result<Routes> {
    let limits = config.limits;
    let workers = Arc::new(Workers::new(config.threads, metrics.queued.clone())?);
    let planning = Planning { registry: Arc::clone(registry), workers, metrics: Arc::clone(metrics), limits };
    let admin = Admin { registry: Arc::clone(registry), limits };
    Ok(Routes::new(
        PlannerServiceServer::new(planning.clone()).max_decoding_message_size(limits.message_bytes),
    )
    .add_service(SchedulerServiceServer::new(planning).max_decoding_message_size(limits.message_bytes))
    .add_service(TerrainServiceServer::new(admin).max_decoding_message_size(limits.message_bytes)))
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
