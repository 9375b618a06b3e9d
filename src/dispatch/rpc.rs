//! The handlers of `DispatcherService`.

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::broadcast::error::RecvError;
use tonic::{Request, Response, Status};

use super::driver::Handle;
use super::machine::{Dispatcher, Refusal, Source};
use baton_api::{self as api, dispatcher_service_server::DispatcherService};

/// So many jobs are handled at a time, so that vehicles are not kept waiting and no message grows too large.
const CHUNK: usize = 50;

type Answer<T> = Result<Response<T>, Status>;

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Unknown(cause) => Self::not_found(cause),
            Refusal::Invalid(cause) => Self::invalid_argument(cause),
            Refusal::TooLate(cause) => Self::failed_precondition(cause),
        }
    }
}

impl Handle {
    async fn answer<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Dispatcher, f64) -> Result<T, Refusal> + Send + 'static,
    ) -> Answer<T> {
        let outcome =
            self.call(call).await.ok_or_else(|| Status::unavailable("the dispatcher has stopped"))?;
        Ok(Response::new(outcome?))
    }
}

#[tonic::async_trait]
impl DispatcherService for Handle {
    type WatchJobsStream = BoxStream<'static, Result<api::WatchJobsResponse, Status>>;

    async fn submit_jobs(&self, request: Request<api::SubmitJobsRequest>) -> Answer<api::SubmitJobsResponse> {
        let mut submissions = Vec::new();
        for jobs in request.get_ref().jobs.chunks(CHUNK).map(<[_]>::to_vec) {
            let submit = move |dispatcher: &mut Dispatcher, now| {
                Ok(Vec::from_iter(jobs.into_iter().map(|job| dispatcher.submit(job, Source::Call, now))))
            };
            submissions.extend(self.answer(submit).await?.into_inner());
        }
        Ok(Response::new(api::SubmitJobsResponse { submissions }))
    }

    async fn cancel_job(&self, request: Request<api::CancelJobRequest>) -> Answer<api::CancelJobResponse> {
        self.answer(move |dispatcher, now| {
            Ok(api::CancelJobResponse { status: Some(dispatcher.cancel(&request.get_ref().id, now)?) })
        })
        .await
    }

    async fn list_jobs(&self, request: Request<api::ListJobsRequest>) -> Answer<api::ListJobsResponse> {
        let api::ListJobsRequest { open_only, page_token } = request.into_inner();
        let from = if page_token.is_empty() { Ok(0) } else { page_token.parse() };
        let from = from.map_err(|_| Status::invalid_argument("page_token: not one that was given"))?;
        self.answer(move |dispatcher, _| Ok(dispatcher.list(from, open_only))).await
    }

    async fn watch_jobs(&self, _: Request<api::WatchJobsRequest>) -> Answer<Self::WatchJobsStream> {
        let news = self.news.clone();
        let (open, changes) = self
            .answer(move |dispatcher, _| Ok((Vec::from_iter(dispatcher.open_jobs()), news.subscribe())))
            .await?
            .into_inner();
        let changes = stream::try_unfold(changes, |mut changes| async move {
            match changes.recv().await {
                Ok(jobs) => Ok(Some((jobs.to_vec(), changes))),
                Err(RecvError::Closed) => Ok(None),
                Err(RecvError::Lagged(_)) => {
                    Err(Status::aborted("this reader has fallen behind; watch again"))
                }
            }
        });
        let in_parts = |jobs: Result<Vec<api::JobStatus>, Status>| {
            stream::iter(match jobs {
                Ok(jobs) if jobs.is_empty() => vec![Ok(api::WatchJobsResponse::default())],
                Ok(jobs) => jobs
                    .chunks(20 * CHUNK)
                    .map(|jobs| Ok(api::WatchJobsResponse { jobs: jobs.to_vec() }))
                    .collect(),
                Err(status) => vec![Err(status)],
            })
        };
        Ok(Response::new(stream::iter([Ok(open)]).chain(changes).flat_map(in_parts).boxed()))
    }

    async fn get_fleet(&self, _: Request<api::GetFleetRequest>) -> Answer<api::GetFleetResponse> {
        self.answer(|dispatcher, _| Ok(dispatcher.fleet())).await
    }

    async fn set_paused(&self, request: Request<api::SetPausedRequest>) -> Answer<api::SetPausedResponse> {
        self.answer(move |dispatcher, now| {
            dispatcher.set_paused(request.get_ref().paused, now);
            Ok(api::SetPausedResponse {})
        })
        .await
    }

    async fn set_duty(&self, request: Request<api::SetDutyRequest>) -> Answer<api::SetDutyResponse> {
        let request = request.into_inner();
        self.answer(move |dispatcher, now| {
            dispatcher.set_duty(&request.robot, request.duty(), now).map(|()| api::SetDutyResponse {})
        })
        .await
    }

    async fn set_lane(&self, request: Request<api::SetLaneRequest>) -> Answer<api::SetLaneResponse> {
        let api::SetLaneRequest { lane, closed } = request.into_inner();
        self.answer(move |dispatcher, _| {
            dispatcher.set_lane(lane.unwrap_or_default(), closed).map(|()| api::SetLaneResponse {})
        })
        .await
    }
}
