//! Scheduling through the daemon: one call a shift, made again if the daemon is lost.

use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::{Code, Status};

use super::Order;
use crate::cli::client::{Client, is_passing};
use crate::cli::console::{REFRESH, say};
use baton_api as api;

/// Each call has all the daemon's threads, so a few keep it busy.
const AT_ONCE: usize = 4;

#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub client: &'a Client,
    pub terrain: &'a str,
    /// Empty until it is demanded or learned from a result.
    pub revision: &'a str,
    pub retry_for: Duration,
}

impl Caller<'_> {
    pub fn schedule(
        self,
        order: Order,
        shifts: &[&api::Shift],
        progress: &(dyn Fn(usize, f64) + Sync),
    ) -> Result<Vec<api::ScheduleResult>> {
        // This also shows that the daemon is there, so that only a lost one is waited for.
        let revision = match self.revision {
            "" => {
                self.client
                    .wait(self.client.terrains().get(api::GetRequest { name: self.terrain.to_owned() }))?
                    .terrain
                    .unwrap_or_default()
                    .revision
            }
            known => known.to_owned(),
        };
        let pinned = Caller { revision: &revision, ..self };
        let calls = stream::iter(shifts.iter().enumerate())
            .map(|(place, shift)| pinned.persist(order, shift, move |share| progress(place, share)));
        self.client
            .runtime
            .block_on(calls.buffered(AT_ONCE).try_collect())
            .map_err(|status| self.client.explain(&status))
    }

    async fn persist(
        self,
        order: Order,
        shift: &api::Shift,
        progress: impl Fn(f64),
    ) -> Result<api::ScheduleResult, Status> {
        let mut lost_at = None;
        loop {
            match self.call(order, shift, &progress).await {
                Ok(result) => return Ok(result).inspect(|_| progress(1.0)),
                // A shift that no message can hold spoils no other.
                Err(status)
                    if status.code() == Code::ResourceExhausted
                        && status.message().ends_with("(--max-message-size)") =>
                {
                    return Ok(api::ScheduleResult::refusal(
                        shift.id.clone(),
                        api::Error::new(api::ErrorCode::LimitExceeded, status.message()),
                    ));
                }
                Err(status)
                    if !is_passing(&status)
                        || lost_at.is_some_and(|since: Instant| since.elapsed() >= self.retry_for) =>
                {
                    return Err(status);
                }
                Err(_) => {
                    lost_at.get_or_insert_with(|| {
                        say("baton: the call broke; trying again");
                        Instant::now()
                    });
                    tokio::time::sleep(REFRESH).await;
                }
            }
        }
    }

    async fn call(
        self,
        order: Order,
        shift: &api::Shift,
        progress: &impl Fn(f64),
    ) -> Result<api::ScheduleResult, Status> {
        let (terrain, revision, shift, options) =
            (self.terrain.to_owned(), self.revision.to_owned(), Some(shift.clone()), Some(order.options));
        let (mut scheduler, ended_early) =
            (self.client.scheduler(), || Status::unavailable("the call ended early"));
        if let Some(policy) = order.policy {
            let mut call = std::pin::pin!(scheduler.simulate(api::SimulateRequest {
                terrain,
                revision,
                shift,
                options,
                policy: policy.into()
            }));
            loop {
                match tokio::time::timeout(REFRESH, &mut call).await {
                    Ok(response) => return response?.into_inner().result.ok_or_else(ended_early),
                    Err(_) => progress(0.0),
                }
            }
        }
        let mut updates = scheduler
            .improve(api::ImproveRequest { terrain, revision, shift, options, progress_only: true })
            .await?
            .into_inner();
        while let Some(update) = updates.message().await? {
            match update.result {
                Some(result) => return Ok(result),
                None => progress(update.progress),
            }
        }
        Err(ended_early())
    }
}
