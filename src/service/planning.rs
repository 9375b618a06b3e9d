//! The handlers of `PlannerService`.

use std::sync::Arc;
use std::time::SystemTime;

use futures_util::stream::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::engine::{Defaults, Engine, ScenarioLimits};
use super::metrics::{Metrics, Outcomes};
use super::registry::Registry;
use super::site::{Site, Wait};
use super::workers::{Queue, Workers};
use crate::api::{self, planner_service_server::PlannerService};
use crate::control::Cancel;
use crate::formats::vda5050;
use crate::planner::{Algorithm, Setting};

#[derive(Clone)]
pub struct Planning {
    pub registry: Arc<Registry>,
    pub workers: Arc<Workers>,
    pub metrics: Arc<Metrics>,
    pub limits: ScenarioLimits,
}

/// A pinned revision, and how to plan on it.
#[derive(Clone)]
pub struct Session {
    pub site: Arc<Site>,
    pub algorithm: Algorithm,
    pub routes: bool,
    pub defaults: Arc<Defaults>,
}

impl Planning {
    pub fn session(
        &self,
        terrain: &str,
        revision: &str,
        algorithm: i32,
        omit_routes: bool,
    ) -> Result<Session, Status> {
        let unknown = |_| Status::invalid_argument(format!("algorithm: unknown value {algorithm}"));
        let algorithm = api::Algorithm::try_from(algorithm).map_err(unknown)?.into();
        if terrain.is_empty() {
            return Err(Status::invalid_argument("terrain: missing; it must name a terrain"));
        }
        let site = self.registry.pin(terrain, revision)?;
        let defaults = Arc::new(Defaults::new(api::Scenario::default(), &site.terrain, self.limits));
        Ok(Session { site, algorithm, routes: !omit_routes, defaults })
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
                (Queue::Paper, session.site.table(Wait::ForRebuild).await)
            }
            Algorithm::Auto => {
                match session.site.table(if queue == Queue::Urgent { Wait::No } else { Wait::ForLoad }).await
                {
                    None => (Queue::Searches, None),
                    loaded => (queue, loaded),
                }
            }
        };
        let (cancel, limits, metrics) = (Cancel::default(), self.limits, Arc::clone(&self.metrics));
        let _stop = cancel.on_drop();
        let job = move || {
            let Session { site, algorithm, routes, defaults } = &session;
            let table = loaded.as_ref().map(|loaded| &loaded.table);
            let setting = Setting {
                terrain: &site.terrain,
                table,
                algorithm: *algorithm,
                routes: *routes,
                cancel: &cancel,
            };
            work(Engine { setting, revision: &site.revision, limits, defaults }, &metrics)
        };
        self.workers.run(queue, job).await
    }

    async fn answer(
        &self,
        session: Session,
        scenario: Option<api::Scenario>,
        steps: Option<Vec<api::Step>>,
    ) -> Result<api::PlanResult, Status> {
        let scenario = scenario.ok_or_else(|| Status::invalid_argument("scenario: missing"))?;
        let queue = if steps.is_some() { Queue::Searches } else { Queue::Urgent };
        let work = move |engine: Engine, _: &Metrics| match steps {
            Some(steps) => engine.evaluate(&scenario, &steps),
            None => engine.plan(&scenario),
        };
        let result = self.run(session, queue, work).await?;
        let mut outcomes = Outcomes::default();
        outcomes.add(&result);
        self.metrics.count(outcomes);
        Ok(result)
    }
}

#[tonic::async_trait]
impl PlannerService for Planning {
    type PlanStreamStream = BoxStream<'static, Result<api::PlanStreamResponse, Status>>;

    async fn plan(&self, request: Request<api::PlanRequest>) -> Result<Response<api::PlanResponse>, Status> {
        let request = request.into_inner();
        let session =
            self.session(&request.terrain, &request.revision, request.algorithm, request.omit_routes)?;
        Ok(Response::new(api::PlanResponse {
            result: Some(self.answer(session, request.scenario, None).await?),
        }))
    }

    async fn plan_stream(
        &self,
        request: Request<Streaming<api::PlanStreamRequest>>,
    ) -> Result<Response<Self::PlanStreamStream>, Status> {
        Ok(Response::new(super::stream::answer(self.clone(), request.into_inner())))
    }

    async fn evaluate(
        &self,
        request: Request<api::EvaluateRequest>,
    ) -> Result<Response<api::EvaluateResponse>, Status> {
        let request = request.into_inner();
        let session = self.session(
            &request.terrain,
            &request.revision,
            api::Algorithm::Auto.into(),
            request.omit_routes,
        )?;
        let result = self.answer(session, request.scenario, Some(request.steps)).await?;
        Ok(Response::new(api::EvaluateResponse { result: Some(result) }))
    }

    async fn orders(
        &self,
        request: Request<api::OrdersRequest>,
    ) -> Result<Response<api::OrdersResponse>, Status> {
        let request = request.into_inner();
        let options = request.options.unwrap_or_default();
        if api::VdaVersion::try_from(options.version).is_err() {
            return Err(Status::invalid_argument(format!(
                "options.version: unknown value {}",
                options.version
            )));
        }
        // These are repeated on every node or order.
        if [&options.manufacturer, &options.map_id].iter().any(|text| text.len() > self.limits.id_bytes) {
            return Err(Status::invalid_argument(
                "options: manufacturer or map_id is longer than --max-id-length",
            ));
        }
        let session =
            self.session(&request.terrain, &request.revision, api::Algorithm::Auto.into(), false)?;
        let terrain = Arc::clone(&session.site.terrain);
        let result = self.answer(session, request.scenario.clone(), None).await?;
        let write = move || {
            let planned = result.plan().zip(request.scenario.as_ref());
            let orders = planned.and_then(|(plan, scenario)| {
                vda5050::orders(&terrain, scenario, plan, &options, SystemTime::now())
            });
            api::OrdersResponse { orders: orders.unwrap_or_default(), result: Some(result) }
        };
        self.workers.run(Queue::Urgent, write).await.map(Response::new)
    }
}
