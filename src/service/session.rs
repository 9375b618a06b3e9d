//! Pinning a revision, and running work on it.

use std::sync::Arc;

use tonic::Status;

use super::hosted::{Hosted, Wait};
use super::limits::Limits;
use super::metrics::Metrics;
use super::registry::Registry;
use super::workers::{Queue, Workers};
use crate::api;
use crate::control::Cancel;
use crate::engine::{Defaults, Engine};
use crate::planner::{Algorithm, Setting};
use crate::travel::Routes;

#[derive(Clone)]
pub struct Planning {
    pub registry: Arc<Registry>,
    pub workers: Arc<Workers>,
    pub metrics: Arc<Metrics>,
    pub limits: Limits,
}

/// A pinned revision, and how to plan on it.
#[derive(Clone)]
pub struct Session {
    pub hosted: Arc<Hosted>,
    pub algorithm: Algorithm,
    pub routes: Routes,
    pub defaults: Arc<Defaults>,
}

impl Planning {
    pub fn session(
        &self,
        terrain: &str,
        revision: &str,
        algorithm: i32,
        routes: Routes,
    ) -> Result<Session, Status> {
        let unknown = |_| Status::invalid_argument(format!("algorithm: unknown value {algorithm}"));
        let algorithm = api::Algorithm::try_from(algorithm).map_err(unknown)?.into();
        if terrain.is_empty() {
            return Err(Status::invalid_argument("terrain: missing; it must name a terrain"));
        }
        let hosted = self.registry.pin(terrain, revision)?;
        let defaults =
            Arc::new(Defaults::new(api::Scenario::default(), &hosted.terrain, self.limits.scenario));
        Ok(Session { hosted, algorithm, routes, defaults })
    }

    /// Runs `work` in `queue`, or in a slower one if the session needs that. Dropping the future stops it.
    pub async fn run<T: Send + 'static>(
        &self,
        session: Session,
        queue: Queue,
        work: impl FnOnce(Engine, &Metrics) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let (queue, loaded) = match session.algorithm {
            Algorithm::Sweep => (Queue::Searches, None),
            Algorithm::Paper | Algorithm::PaperCubic => {
                (Queue::Paper, session.hosted.table(Wait::ForRebuild).await)
            }
            Algorithm::Auto => {
                match session
                    .hosted
                    .table(if queue == Queue::Urgent { Wait::No } else { Wait::ForLoad })
                    .await
                {
                    None => (Queue::Searches, None),
                    loaded => (queue, loaded),
                }
            }
        };
        let (cancel, limits, metrics) = (Cancel::default(), self.limits.scenario, Arc::clone(&self.metrics));
        let _stop = cancel.on_drop();
        let job = move || {
            let Session { hosted, algorithm, routes, defaults } = &session;
            let table = loaded.as_ref().map(|loaded| &***loaded);
            let setting = Setting {
                terrain: &hosted.terrain,
                table,
                atlas: &hosted.atlas,
                algorithm: *algorithm,
                routes: *routes,
                cancel: &cancel,
            };
            work(Engine { setting, revision: &hosted.revision, limits, defaults }, &metrics)
        };
        self.workers.run(queue, job).await
    }
}
