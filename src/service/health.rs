//! The daemon's phase, as gRPC's health service and as a plain page.

use axum::routing::get;
use futures_util::stream::{self, BoxStream, StreamExt};
use http::StatusCode;
use tonic::{Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::lifecycle::{Lifecycle, Phase};
use baton_api::{planner_service_server, scheduler_service_server, terrain_service_server};

const SERVICES: [&str; 4] = [
    "",
    planner_service_server::SERVICE_NAME,
    scheduler_service_server::SERVICE_NAME,
    terrain_service_server::SERVICE_NAME,
];

/// gRPC health knows only serving or not, so each other phase is a service that serves while it lasts.
fn status(service: &str, phase: Phase) -> ServingStatus {
    let own_phase = [Phase::Starting, Phase::Draining].into_iter().find(|phase| phase.name() == service);
    match own_phase.or(SERVICES.contains(&service).then_some(Phase::Serving)) {
        None => ServingStatus::ServiceUnknown,
        Some(when) if when.name() == phase.name() => ServingStatus::Serving,
        Some(_) => ServingStatus::NotServing,
    }
}

#[tonic::async_trait]
impl Health for Lifecycle {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match status(&request.get_ref().service, self.phase()) {
            ServingStatus::ServiceUnknown => Err(Status::not_found("unknown service")),
            known => Ok(Response::new(HealthCheckResponse { status: known.into() })),
        }
    }

    /// An unknown service is an answer here, and the stream stays open, as the protocol demands.
    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let service = request.into_inner().service;
        let statuses = Phase::ALL.map(|phase| status(&service, phase));
        let changes = stream::unfold((self.subscribe(), None), move |(mut phases, sent)| async move {
            let is_news = |phase: &Phase| Some(statuses[*phase as usize]) != sent;
            let phase = *phases.wait_for(|phase| is_news(phase) || *phase == Phase::Stopping).await.ok()?;
            let status = is_news(&phase).then_some(statuses[phase as usize])?;
            Some((Ok(HealthCheckResponse { status: status.into() }), (phases, Some(status))))
        });
        Ok(Response::new(changes.boxed()))
    }
}

/// For checkers that speak no gRPC.
pub fn page(lifecycle: &Lifecycle) -> axum::Router {
    let page = |when_draining: StatusCode| {
        let lifecycle = lifecycle.clone();
        get(move || async move {
            match lifecycle.phase() {
                phase @ Phase::Starting => (StatusCode::SERVICE_UNAVAILABLE, phase.name()),
                phase @ Phase::Serving => (StatusCode::OK, phase.name()),
                phase @ (Phase::Draining | Phase::Stopping) => (when_draining, phase.name()),
            }
        })
    };
    // To HAProxy, 404 means that open calls may go on, where any other failure ends them.
    axum::Router::new()
        .route("/healthz", page(StatusCode::SERVICE_UNAVAILABLE))
        .route("/healthz/balancer", page(StatusCode::NOT_FOUND))
}
