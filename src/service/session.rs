//! Pinning a revision, and running work on it.

use std::sync::Arc;

use tonic::Status;

use super::hosted::{Hosted, Wait};
use super::limits::Limits;
use super::metrics::Metrics;
use super::registry::Registry;
use super::workers::{Queue, Workers};
use crate::engine::{Defaults, Engine};
use baton_api as api;
use baton_routing::planner::{Algorithm, Setting};
use baton_terrain::control::Cancel;
use baton_terrain::travel::Routes;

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
        let algorithm = crate::engine::algorithm(api::Algorithm::try_from(algorithm).map_err(unknown)?);
        if terrain.is_empty() {
            return Err(Status::invalid_argument("terrain: missing; it must name a terrain"));
        }
        let hosted = self.registry.pin(terrain, revision)?;
        let defaults =
            Arc::new(Defaults::new(api::Scenario::default(), &hosted.terrain, self.limits.scenario));
        Ok(Session { hosted, algorithm, routes, defaults })
    }

    /// `wait` is for the table of `auto`. `work` may be begun again, and dropping the future stops it.
    pub async fn run<T: Send + 'static>(
        &self,
        session: Session,
        queue: Queue,
        wait: Wait,
        mut work: impl FnMut(Engine, &Metrics) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let loaded = match session.algorithm {
            Algorithm::Sweep => None,
            Algorithm::Paper | Algorithm::PaperCubic => session.hosted.table(Wait::ForRebuild).await,
            Algorithm::Auto => session.hosted.table(wait).await,
        };
        let (limits, metrics) = (self.limits.scenario, Arc::clone(&self.metrics));
        let job = move |cancel: &Cancel| {
            let Session { hosted, algorithm, routes, defaults } = &session;
            let setting = Setting {
                terrain: &hosted.terrain,
                table: loaded.as_ref().map(|loaded| &***loaded),
                atlas: &hosted.atlas,
                algorithm: *algorithm,
                routes: *routes,
                cancel,
            };
            work(Engine { setting, revision: &hosted.revision, limits, defaults }, &metrics)
        };
        self.workers.run(queue, job).await
    }
}
