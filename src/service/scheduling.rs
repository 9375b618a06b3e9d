//! The handlers of `SchedulerService`.

use std::time::{Duration, Instant};

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::hosted::Wait;
use super::layers::size;
use super::metrics::Metrics;
use super::session::{Planning, Session};
use super::workers::Queue;
use crate::engine::{Effort, Engine, Update, check_order_options};
use baton_api::{self as api, scheduler_service_server::SchedulerService};
use baton_terrain::travel::Routes;

const UPDATE_EVERY: Duration = Duration::from_millis(100);

fn required<T>(field: &str, value: Option<T>) -> Result<T, Status> {
    value.ok_or_else(|| Status::invalid_argument(format!("{field}: missing")))
}

impl Planning {
    fn open(&self, terrain: &str, revision: &str) -> Result<Session, Status> {
        self.session(terrain, revision, api::Algorithm::Auto.into(), Routes::Listed)
    }

    fn effort(&self, options: Option<api::ScheduleOptions>) -> Result<Effort, Status> {
        Effort::new(options.unwrap_or_default(), self.workers.threads()).map_err(Status::invalid_argument)
    }

    async fn answer_shift(
        &self,
        session: Session,
        mut work: impl FnMut(Engine) -> api::ScheduleResult + Send + 'static,
    ) -> Result<Option<api::ScheduleResult>, Status> {
        let result = self
            .run(session, Queue::Prompt, Wait::ForLoad, move |engine: Engine, _: &Metrics| work(engine))
            .await?;
        self.metrics.count_shift(&result);
        Ok(Some(result))
    }

    async fn schedule_one(
        &self,
        session: Session,
        shift: api::Shift,
        options: Option<api::ScheduleOptions>,
    ) -> Result<Option<api::ScheduleResult>, Status> {
        let effort = self.effort(options)?;
        self.answer_shift(session, move |engine| engine.schedule(&shift, effort, &mut |_| true)).await
    }
}

/// One `ScheduleStream`. The next request is read only when the last answer has been taken.
struct Shifts {
    planning: Planning,
    requests: Streaming<api::ScheduleStreamRequest>,
    opened: Option<(String, Session)>,
    options: Option<api::ScheduleOptions>,
}

impl Shifts {
    async fn next(&mut self) -> Result<Option<api::ScheduleStreamResponse>, Status> {
        while let Some(request) = self.requests.message().await.map_err(size::explain)? {
            let (terrain, session) = match &mut self.opened {
                Some(opened) => opened,
                unopened => unopened.insert((
                    request.terrain.clone(),
                    self.planning.open(&request.terrain, &request.revision)?,
                )),
            };
            for (field, given, fixed) in [
                ("terrain", &request.terrain, &*terrain),
                ("revision", &request.revision, &session.hosted.revision),
            ] {
                if !given.is_empty() && given != fixed {
                    return Err(Status::invalid_argument(format!("{field}: cannot change within a stream")));
                }
            }
            self.options = request.options.or(self.options);
            if let Some(shift) = request.shift {
                return Ok(Some(api::ScheduleStreamResponse {
                    result: self.planning.schedule_one(session.clone(), shift, self.options).await?,
                }));
            }
        }
        Ok(None)
    }
}

/// Passes updates on without ever waiting for the reader.
struct Reporter {
    updates: mpsc::Sender<api::ImproveResponse>,
    progress_only: bool,
    sent_version: u64,
    due: Instant,
}

impl Reporter {
    fn see(&mut self, update: Update) -> bool {
        let started = Instant::now();
        if let Some(permit) = (started >= self.due).then(|| self.updates.try_reserve().ok()).flatten() {
            let is_new = self.sent_version < update.version;
            self.sent_version = self.sent_version.max(update.version);
            let result = (is_new && !self.progress_only)
                .then(update.result)
                .filter(|result| result.schedule().is_some());
            permit.send(api::ImproveResponse { result, progress: update.progress, last: false });
            // Routing a large schedule must not take most of the search's time.
            self.due = started + UPDATE_EVERY.max(10 * started.elapsed());
        }
        true
    }
}

#[tonic::async_trait]
impl SchedulerService for Planning {
    type ScheduleStreamStream = BoxStream<'static, Result<api::ScheduleStreamResponse, Status>>;
    type ImproveStream = BoxStream<'static, Result<api::ImproveResponse, Status>>;

    async fn schedule(
        &self,
        request: Request<api::ScheduleRequest>,
    ) -> Result<Response<api::ScheduleResponse>, Status> {
        let api::ScheduleRequest { terrain, revision, shift, options } = request.into_inner();
        let result =
            self.schedule_one(self.open(&terrain, &revision)?, required("shift", shift)?, options).await?;
        Ok(Response::new(api::ScheduleResponse { result }))
    }

    async fn schedule_stream(
        &self,
        request: Request<Streaming<api::ScheduleStreamRequest>>,
    ) -> Result<Response<Self::ScheduleStreamStream>, Status> {
        let shifts =
            Shifts { planning: self.clone(), requests: request.into_inner(), opened: None, options: None };
        let answers = stream::try_unfold(shifts, |mut shifts| async move {
            Ok(shifts.next().await?.map(|response| (response, shifts)))
        });
        Ok(self.limits.announced(answers.boxed()))
    }

    async fn improve(
        &self,
        request: Request<api::ImproveRequest>,
    ) -> Result<Response<Self::ImproveStream>, Status> {
        let api::ImproveRequest { terrain, revision, shift, options, progress_only } = request.into_inner();
        let (session, shift, effort) =
            (self.open(&terrain, &revision)?, required("shift", shift)?, self.effort(options)?);
        let ((updates, received), planning) = (mpsc::channel(1), self.clone());
        let mut reporter = Reporter { updates, progress_only, sent_version: 0, due: Instant::now() };
        let last = async move {
            let result = planning
                .answer_shift(session, move |engine| {
                    engine.schedule(&shift, effort, &mut |update| reporter.see(update))
                })
                .await?;
            Ok(api::ImproveResponse { result, progress: 1.0, last: true })
        };
        // The stream owns the work, so a reader that leaves stops it.
        let merged = stream::select(ReceiverStream::new(received).map(Ok), stream::once(last));
        let is_open = |has_ended: &mut bool, response: Result<api::ImproveResponse, Status>| {
            let was_over =
                std::mem::replace(has_ended, response.as_ref().map_or(true, |response| response.last));
            std::future::ready((!was_over).then_some(response))
        };
        Ok(Response::new(merged.scan(false, is_open).boxed()))
    }

    async fn simulate(
        &self,
        request: Request<api::SimulateRequest>,
    ) -> Result<Response<api::SimulateResponse>, Status> {
        let api::SimulateRequest { terrain, revision, shift, options, policy } = request.into_inner();
        let policy = policy
            .try_into()
            .map_err(|_| Status::invalid_argument(format!("policy: unknown value {policy}")))?;
        let (session, shift, effort) =
            (self.open(&terrain, &revision)?, required("shift", shift)?, self.effort(options)?);
        let result = self
            .answer_shift(session, move |engine| engine.simulate(&shift, policy, effort, &mut |_| {}))
            .await?;
        Ok(Response::new(api::SimulateResponse { result }))
    }

    async fn evaluate_schedule(
        &self,
        request: Request<api::EvaluateScheduleRequest>,
    ) -> Result<Response<api::EvaluateScheduleResponse>, Status> {
        let api::EvaluateScheduleRequest { terrain, revision, shift, schedule } = request.into_inner();
        let (session, shift, schedule) =
            (self.open(&terrain, &revision)?, required("shift", shift)?, required("schedule", schedule)?);
        let result =
            self.answer_shift(session, move |engine| engine.evaluate_schedule(&shift, &schedule)).await?;
        Ok(Response::new(api::EvaluateScheduleResponse { result }))
    }

    async fn schedule_orders(
        &self,
        request: Request<api::ScheduleOrdersRequest>,
    ) -> Result<Response<api::ScheduleOrdersResponse>, Status> {
        let api::ScheduleOrdersRequest { terrain, revision, shift, schedule, options } = request.into_inner();
        let (session, shift, schedule) =
            (self.open(&terrain, &revision)?, required("shift", shift)?, required("schedule", schedule)?);
        let options = options.unwrap_or_default();
        check_order_options(&options, self.limits.scenario).map_err(Status::invalid_argument)?;
        let write =
            move |engine: Engine, _: &Metrics| match engine.schedule_orders(&shift, &schedule, &options) {
                Ok((orders, notes)) => api::ScheduleOrdersResponse { error: None, orders, notes },
                Err(error) => api::ScheduleOrdersResponse { error: Some(error), ..Default::default() },
            };
        self.run(session, Queue::Prompt, Wait::ForLoad, write).await.map(Response::new)
    }

    async fn draw(&self, request: Request<api::DrawRequest>) -> Result<Response<api::DrawResponse>, Status> {
        let api::DrawRequest { terrain, revision, shift, schedule, scenario, format } = request.into_inner();
        let format = format
            .try_into()
            .map_err(|_| Status::invalid_argument(format!("format: unknown value {format}")))?;
        if shift.is_some() == scenario.is_some() || shift.is_some() != schedule.is_some() {
            return Err(Status::invalid_argument("give either a shift and its schedule, or a scenario"));
        }
        let (shift, schedule) = (shift.unwrap_or_default(), schedule.unwrap_or_default());
        let draw = move |engine: Engine, _: &Metrics| {
            let drawn = match &scenario {
                Some(scenario) => engine.draw_plan(scenario, &engine.plan(scenario), format),
                None => engine.draw_shift(&shift, &schedule, format),
            };
            api::DrawResponse { error: drawn.as_ref().err().cloned(), picture: drawn.unwrap_or_default() }
        };
        self.run(self.open(&terrain, &revision)?, Queue::Prompt, Wait::ForLoad, draw).await.map(Response::new)
    }
}
