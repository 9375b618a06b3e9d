//! The handlers of `PlannerService`.

use futures_util::stream::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::hosted::Wait;
use super::metrics::{Metrics, Outcomes};
use super::session::{Planning, Session};
use super::workers::Queue;
use crate::engine::{Engine, check_order_options};
use baton_api::{self as api, planner_service_server::PlannerService};
use baton_terrain::travel::Routes;

impl Planning {
    async fn answer(
        &self,
        session: Session,
        scenario: Option<api::Scenario>,
        steps: Option<Vec<api::Step>>,
    ) -> Result<api::PlanResult, Status> {
        let scenario = scenario.ok_or_else(|| Status::invalid_argument("scenario: missing"))?;
        let wait = if steps.is_some() { Wait::ForLoad } else { Wait::No };
        let work = move |engine: Engine, _: &Metrics| match &steps {
            Some(steps) => engine.evaluate(&scenario, steps),
            None => engine.plan(&scenario),
        };
        let result = self.run(session, Queue::Prompt, wait, work).await?;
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
        let session = self.session(
            &request.terrain,
            &request.revision,
            request.algorithm,
            api::routes(request.omit_routes),
        )?;
        Ok(Response::new(api::PlanResponse {
            result: Some(self.answer(session, request.scenario, None).await?),
        }))
    }

    async fn plan_stream(
        &self,
        request: Request<Streaming<api::PlanStreamRequest>>,
    ) -> Result<Response<Self::PlanStreamStream>, Status> {
        Ok(self.limits.announced(super::stream::answer(self.clone(), request.into_inner())))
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
            api::routes(request.omit_routes),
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
        check_order_options(&options, self.limits.scenario).map_err(Status::invalid_argument)?;
        let session =
            self.session(&request.terrain, &request.revision, api::Algorithm::Auto.into(), Routes::Listed)?;
        let result = self.answer(session.clone(), request.scenario.clone(), None).await?;
        let write = move |engine: Engine, _: &Metrics| {
            let planned = result.plan().zip(request.scenario.as_ref());
            let (orders, notes) = planned
                .and_then(|(plan, scenario)| engine.orders(scenario, plan, &options))
                .unwrap_or_default();
            api::OrdersResponse { orders, notes, result: Some(result.clone()) }
        };
        self.run(session, Queue::Prompt, Wait::No, write).await.map(Response::new)
    }
}
