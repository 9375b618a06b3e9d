//! The daemon's phases, and how health checks show them.

use tokio::sync::watch;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::api::{planner_service_server, scheduler_service_server, terrain_service_server};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Reading the store. Calls wait.
    Starting,
    Serving,
    /// Open calls go on; new ones are refused.
    Draining,
    /// Open calls are ended.
    Stopping,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Starting => "starting",
            Self::Serving => "serving",
            Self::Draining | Self::Stopping => "draining",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Lifecycle {
    phase: watch::Sender<Phase>,
    health: HealthReporter,
}

impl Lifecycle {
    pub async fn new(health: HealthReporter) -> Self {
        let lifecycle = Self { phase: watch::Sender::new(Phase::Starting), health };
        lifecycle.enter(Phase::Starting).await;
        lifecycle
    }

    pub fn phase(&self) -> Phase {
        *self.phase.borrow()
    }

    pub async fn enter(&self, phase: Phase) {
        // gRPC health knows only serving or not, so each other phase is a service that serves while it lasts.
        let real = [
            "",
            planner_service_server::SERVICE_NAME,
            scheduler_service_server::SERVICE_NAME,
            terrain_service_server::SERVICE_NAME,
        ]
        .map(|name| (name, Phase::Serving));
        for (service, when) in
            real.into_iter().chain([Phase::Starting, Phase::Draining].map(|when| (when.name(), when)))
        {
            let status =
                if when.name() == phase.name() { ServingStatus::Serving } else { ServingStatus::NotServing };
            self.health.set_service_status(service, status).await;
        }
        self.phase.send_replace(phase);
    }

    /// Waits for `phase` or a later one.
    pub fn reached(&self, phase: Phase) -> impl Future<Output = ()> + Send + use<> {
        let mut phases = self.phase.subscribe();
        async move { drop(phases.wait_for(|&current| current >= phase).await) }
    }
}
