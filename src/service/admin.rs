//! The handlers of `TerrainService`.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use tonic::{Code, Request, Response, Status, Streaming};

use super::layers::size;
use super::limits::Limits;
use super::registry::Registry;
use super::workers::{blocking, in_background};
use crate::engine::advice_on;
use baton_api::parts::{self, Assembler};
use baton_api::{self as api, terrain_service_server::TerrainService};
use baton_terrain::TerrainError;
use baton_terrain::control::Progress;

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

pub struct Admin {
    pub registry: Arc<Registry>,
    pub limits: Limits,
}

fn refusal(error: &TerrainError, message: &impl Display) -> Status {
    let code = if matches!(error, TerrainError::Invalid(_)) {
        Code::InvalidArgument
    } else {
        Code::ResourceExhausted
    };
    Status::new(code, format!("{message}{}", advice_on(error)))
}

#[tonic::async_trait]
impl TerrainService for Admin {
    type WatchStream = BoxStream<'static, Result<api::WatchResponse, Status>>;
    type ExportStream = BoxStream<'static, Result<api::ExportResponse, Status>>;

    async fn put(
        &self,
        request: Request<Streaming<api::PutRequest>>,
    ) -> Result<Response<api::PutResponse>, Status> {
        let (mut messages, mut assembler, mut name) =
            (request.into_inner(), Assembler::new(self.limits.terrain), None);
        let name = loop {
            let message = messages.message().await.map_err(size::explain)?;
            let message = message.ok_or_else(|| {
                Status::invalid_argument("the upload ended without a message that sets `last`")
            })?;
            let name: &String = name.get_or_insert_with(|| message.name.clone());
            self.limits.check_name(name)?;
            if !message.name.is_empty() && message.name != *name {
                return Err(Status::invalid_argument("name: differs from the first message's"));
            }
            let add = move || assembler.add(&message.part).map(|()| assembler);
            assembler = in_background(add).await?.map_err(|fault| refusal(&fault.error, &fault))?;
            if message.last {
                break name.clone();
            }
        };
        let (registry, progress) = (Arc::clone(&self.registry), Arc::new(Progress::default()));
        let _stop = progress.cancel.on_drop();
        let put = move || {
            let terrain = assembler.finish().map_err(|error| refusal(&error, &error))?;
            Ok::<_, Status>(registry.put(&name, terrain, &progress)?)
        };
        in_background(put).await?.map(Response::new)
    }

    async fn get(&self, request: Request<api::GetRequest>) -> Result<Response<api::GetResponse>, Status> {
        Ok(Response::new(api::GetResponse { terrain: Some(self.registry.info(&request.get_ref().name)?) }))
    }

    async fn watch(
        &self,
        request: Request<api::WatchRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let (registry, name) = (Arc::clone(&self.registry), request.into_inner().name);
        let changes = stream::try_unfold(None, move |sent: Option<api::TerrainInfo>| {
            let (registry, name) = (Arc::clone(&registry), name.clone());
            async move {
                while sent.as_ref().is_none_or(|sent| sent.preparation.is_some()) {
                    if sent.is_some() {
                        tokio::time::sleep(WATCH_INTERVAL).await;
                    }
                    let terrain = Some(registry.info(&name)?);
                    if terrain != sent {
                        return Ok(Some((api::WatchResponse { terrain: terrain.clone() }, terrain)));
                    }
                }
                Ok(None)
            }
        });
        Ok(Response::new(changes.boxed()))
    }

    async fn list(&self, _: Request<api::ListRequest>) -> Result<Response<api::ListResponse>, Status> {
        Ok(Response::new(api::ListResponse { terrains: self.registry.list() }))
    }

    async fn export(
        &self,
        request: Request<api::ExportRequest>,
    ) -> Result<Response<Self::ExportStream>, Status> {
        let hosted = self.registry.pin(&request.get_ref().name, &request.get_ref().revision)?;
        let revision = hosted.revision.clone();
        let message = move |part| Ok(api::ExportResponse { revision: revision.clone(), part });
        Ok(Response::new(stream::iter(parts::split(Arc::clone(&hosted.terrain)).map(message)).boxed()))
    }

    async fn delete(
        &self,
        request: Request<api::DeleteRequest>,
    ) -> Result<Response<api::DeleteResponse>, Status> {
        let registry = Arc::clone(&self.registry);
        blocking(move || registry.delete(&request.get_ref().name)).await??;
        Ok(Response::new(api::DeleteResponse {}))
    }
}
