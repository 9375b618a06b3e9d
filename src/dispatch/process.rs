//! Puts the dispatcher together, runs it, and shuts it down.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use futures_util::future::OptionFuture;
use tokio::signal::unix::Signal;
use tonic::service::Routes;
use tracing::{error, info};

use super::broker::Broker;
use super::driver::{Clock, Driver, Handle};
use super::machine::{Dispatcher, Message, Site, Source};
use super::metrics::Metrics;
use super::page;
use super::simulator::Simulated;
use crate::service::{self, Credentials, Front, Phase, Signals, bind};
use crate::store::Journal;
use baton_api::dispatcher_service_server::{DispatcherServiceServer, SERVICE_NAME};
use baton_api::{self as api};
use baton_terrain::Quoted;

const KEEPALIVE: Duration = Duration::from_secs(30);
const MOST_STREAMS: u32 = 256;

pub enum Vehicles {
    Behind(Broker),
    /// With time running this many times as fast.
    Simulated(f64),
}

pub struct Config {
    pub site: Site,
    pub jobs: Vec<api::Job>,
    pub vehicles: Vehicles,
    pub data_dir: PathBuf,
    pub until_done: bool,
    pub listen: Option<SocketAddr>,
    pub metrics_listen: Option<SocketAddr>,
    pub page_listen: Option<SocketAddr>,
    pub credentials: Arc<Credentials>,
}

/// Runs until SIGTERM or SIGINT, or until all is done. Vehicles then drive to the end of what has been released.
pub async fn run(config: Config, hangups: Signal) -> Result<()> {
    let (mut signals, site, in_folder) = (Signals::new()?, Arc::new(config.site), || {
        format!("cannot open the data folder {}", config.data_dir.display())
    });
    let journal = Journal::open(&config.data_dir).with_context(in_folder)?;
    let clock = Clock::new(if let Vehicles::Simulated(speed) = config.vehicles { speed } else { 1.0 });
    let mut dispatcher =
        Dispatcher::restore(Arc::clone(&site), journal.texts(), clock.now()).with_context(in_folder)?;
    let mut refused = 0;
    for job in config.jobs {
        let id = job.id.clone();
        if let Some(error) = dispatcher.submit(job, Source::File, clock.now()).error {
            error!(job = ?id, cause = ?error.message, "a job of the file is refused");
            refused += 1;
        }
    }
    let ((handle, events), metrics) = (Handle::new(), Arc::new(Metrics::new()));
    let own = Arc::new(service::Metrics::new(site.prepared.engine().setting.atlas.memory()));
    let front = Front::new(config.credentials, own, hangups, KEEPALIVE, MOST_STREAMS);
    if let Some(listener) = OptionFuture::from(config.listen.map(bind)).await.transpose()? {
        front.serve(listener, Routes::new(DispatcherServiceServer::new(handle.clone())), &[SERVICE_NAME])?;
    }
    if let Some(listener) = OptionFuture::from(config.metrics_listen.map(bind)).await.transpose()? {
        let metrics = Arc::clone(&metrics);
        front.serve_metrics(listener, move || metrics.render())?;
    }
    if let Some(listener) = OptionFuture::from(config.page_listen.map(bind)).await.transpose()? {
        info!(address = %format_args!("http://{}/", listener.local_addr()?), "page");
        tokio::spawn(axum::serve(listener, page::routes(&site, handle.clone())).into_future());
    }
    let publish: Box<dyn FnMut(Message) + Send> = match &config.vehicles {
        Vehicles::Behind(broker) => Box::new(broker.connect(&site, handle.clone())?),
        Vehicles::Simulated(_) => Box::new(simulate(site, handle.clone(), clock)),
    };
    let driver = Driver {
        dispatcher,
        journal,
        clock,
        handle: handle.clone(),
        publish,
        metrics,
        until_done: config.until_done,
    };
    let mut driving = tokio::task::spawn_blocking(move || driver.run(&events));
    front.lifecycle.enter(Phase::Serving);
    let dispatcher = tokio::select! {
        ended = &mut driving => ended??,
        () = signals.next() => {
            handle.stop();
            driving.await??
        }
    };
    front.lifecycle.enter(Phase::Stopping);
    // Last answers get a moment to leave.
    tokio::time::sleep(Duration::from_millis(50)).await;
    info!(delivered = dispatcher.tally.delivered, "stopped");
    if config.until_done && dispatcher.is_done() { require_success(&dispatcher, refused) } else { Ok(()) }
}

fn require_success(dispatcher: &Dispatcher, refused: usize) -> Result<()> {
    let failures: Vec<_> = dispatcher.failures().collect();
    match failures.first() {
        Some(first) => bail!(
            "jobs that have failed: {}; the first is {}: {}",
            failures.len(),
            Quoted(first.job.as_ref().map_or("", |job| &job.id)),
            first.reason
        ),
        None if refused > 0 => bail!("jobs of the file that were refused: {refused}"),
        None => Ok(()),
    }
}

/// Starts the site's vehicles, and gives the way to send them messages.
fn simulate(site: Arc<Site>, handle: Handle, clock: Clock) -> impl FnMut(Message) + Send {
    let (sender, messages) = mpsc::channel::<Message>();
    let mut fleet: Vec<_> = (0..site.robots.len()).map(|number| Simulated::new(&site, number)).collect();
    handle.set_connected(true);
    tokio::spawn(async move {
        let mut before = clock.now();
        loop {
            tokio::time::sleep(Duration::from_millis(10)).await;
            for Message { topic, payload } in Vec::from_iter(messages.try_iter()) {
                site.sender(&topic)
                    .into_iter()
                    .for_each(|(number, _)| fleet[number].receive(&site, &topic, &payload));
            }
            let now = clock.now();
            for vehicle in &mut fleet {
                vehicle.deeds.clear();
                if let Some(Message { topic, payload }) = vehicle.advance(&site, now - before, now) {
                    handle.hear(topic, payload.into()).await;
                }
            }
            before = now;
        }
    });
    // The vehicles end only with the process.
    move |message| drop(sender.send(message))
}
