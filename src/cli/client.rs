//! A connection to the daemon, for commands that wait for their answers.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use tokio::runtime::Runtime;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Code, Request, Response, Status};

use super::console::{Bar, REFRESH};
use super::options::{ServerArgs, Usage};
use crate::service::{advice_on_certificate, read_secret};
use baton_api::parts::{self, Assembler};
use baton_api::planner_service_client::PlannerServiceClient;
use baton_api::scheduler_service_client::SchedulerServiceClient;
use baton_api::{self as api, terrain_service_client::TerrainServiceClient};
use baton_terrain::{Terrain, TerrainLimits};

const KEEPALIVE: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl tonic::service::Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request.metadata_mut().insert("authorization", token.clone());
        }
        Ok(request)
    }
}

pub type Connection = InterceptedService<Channel, Bearer>;

pub struct Client {
    pub runtime: Runtime,
    connection: Connection,
    url: String,
}

impl Client {
    /// A failure to connect is left to the first call to report. Later calls reconnect if they must.
    pub fn new(args: &ServerArgs) -> Result<Self> {
        let has_certificates = args.ca.is_some() || args.cert.is_some();
        let scheme = if args.server.contains("://") {
            ""
        } else if has_certificates {
            "https://"
        } else {
            "http://"
        };
        let url = format!("{scheme}{}", args.server);
        let endpoint = Endpoint::from_shared(url.clone())
            .map_err(|_| Usage("--server: expected a URL such as http://127.0.0.1:50051"))?;
        let mut endpoint = endpoint
            .connect_timeout(Duration::from_secs(5))
            .http2_keep_alive_interval(KEEPALIVE)
            .keep_alive_timeout(KEEPALIVE)
            .max_frame_size(1 << 18);
        if url.starts_with("https://") {
            endpoint = endpoint.tls_config(tls(args)?).context("cannot use the TLS certificates")?;
        } else {
            ensure!(!has_certificates, Usage("--ca and --cert need a --server that starts with https://"));
        }
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let channel = runtime.block_on(connect(&endpoint));
        Ok(Self { runtime, connection: InterceptedService::new(channel, bearer(args)?), url })
    }

    pub fn terrains(&self) -> TerrainServiceClient<Connection> {
        TerrainServiceClient::new(self.connection.clone()).max_decoding_message_size(usize::MAX)
    }

    pub fn planner(&self) -> PlannerServiceClient<Connection> {
        PlannerServiceClient::new(self.connection.clone()).max_decoding_message_size(usize::MAX)
    }

    pub fn scheduler(&self) -> SchedulerServiceClient<Connection> {
        SchedulerServiceClient::new(self.connection.clone()).max_decoding_message_size(usize::MAX)
    }

    pub fn wait<T>(&self, call: impl Future<Output = Result<Response<T>, Status>>) -> Result<T> {
        self.runtime.block_on(call).map(Response::into_inner).map_err(|status| self.explain(&status))
    }

    /// One plain line for a failed call.
    pub fn explain(&self, status: &Status) -> anyhow::Error {
        let Some(cause) = root_cause(status) else {
            let hint =
                if status.code() == Code::Unauthenticated { "; give it with --token-file" } else { "" };
            let code = format!("{:?}", status.code());
            let code: String = code
                .char_indices()
                .flat_map(|(at, c)| (at > 0 && c.is_uppercase()).then_some('_').into_iter().chain([c]))
                .collect();
            return anyhow!("{}{hint} ({})", status.message(), code.to_uppercase());
        };
        let hint = if is_refusal(cause) {
            "is `baton serve` running?"
        } else {
            advice_on_certificate(cause).unwrap_or("check that it runs, and that its TLS settings match")
        };
        anyhow!("cannot reach the daemon at {}: {cause}; {hint}", self.url)
    }

    pub fn upload(&self, name: &str, terrain: Terrain) -> Result<api::PutResponse> {
        let [first, last] =
            [false, true].map(|last| api::PutRequest { name: name.to_owned(), last, ..Default::default() });
        let parts =
            parts::split(Arc::new(terrain)).map(|part| api::PutRequest { part, ..Default::default() });
        let messages = futures_util::stream::iter([first].into_iter().chain(parts).chain([last]));
        let (mut terrains, bar) = (self.terrains(), Bar::new());
        let follow = async {
            loop {
                tokio::time::sleep(REFRESH).await;
                let info = self.terrains().get(api::GetRequest { name: name.to_owned() }).await.ok();
                match info.and_then(|info| info.into_inner().terrain?.preparation) {
                    Some(preparation) => bar.show(preparation.stage, Some(preparation.fraction)),
                    None => bar.show("uploading".into(), None),
                }
            }
        };
        self.wait(async {
            tokio::select! {
                response = terrains.put(messages) => response,
                never = follow => never,
            }
        })
    }

    /// An empty `revision` takes the current one.
    pub fn download(&self, name: &str, revision: &str) -> Result<Terrain> {
        let request = api::ExportRequest { name: name.to_owned(), revision: revision.to_owned() };
        let mut messages = self.wait(self.terrains().export(request))?;
        let (mut assembler, mut revision) = (Assembler::new(TerrainLimits::WIDEST), String::new());
        while let Some(message) =
            self.runtime.block_on(messages.message()).map_err(|status| self.explain(&status))?
        {
            assembler.add(&message.part)?;
            revision = message.revision;
        }
        let terrain = assembler.finish()?;
        ensure!(terrain.revision().to_string() == revision, "the download does not match its revision");
        Ok(terrain)
    }
}

/// Gives a daemon that was started a moment ago a second to listen.
async fn connect(endpoint: &Endpoint) -> Channel {
    for _ in 0..50 {
        match endpoint.connect().await {
            Ok(channel) => return channel,
            Err(error) if root_cause(&error).is_some_and(is_refusal) => {
                tokio::time::sleep(Duration::from_millis(20)).await
            }
            Err(_) => break,
        }
    }
    endpoint.connect_lazy()
}

/// A lost connection or a daemon that is going away, as opposed to a daemon's own refusal.
pub fn is_passing(status: &Status) -> bool {
    status.source().is_some() || matches!(status.code(), Code::Unavailable | Code::Unknown | Code::Cancelled)
}

fn root_cause(error: &impl Error) -> Option<&(dyn Error + 'static)> {
    std::iter::successors(error.source(), |&error| error.source()).last()
}

fn is_refusal(cause: &(dyn Error + 'static)) -> bool {
    cause
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == std::io::ErrorKind::ConnectionRefused)
}

fn tls(args: &ServerArgs) -> Result<ClientTlsConfig> {
    let tls = ClientTlsConfig::new().timeout(Duration::from_secs(10));
    let tls = match &args.ca {
        Some(path) => tls.ca_certificate(Certificate::from_pem(read_secret(path)?)),
        None => tls.with_native_roots(),
    };
    Ok(match args.cert.as_ref().zip(args.key.as_ref()) {
        Some((cert, key)) => tls.identity(Identity::from_pem(read_secret(cert)?, read_secret(key)?)),
        None => tls,
    })
}

fn bearer(args: &ServerArgs) -> Result<Bearer> {
    let from_file = args.token_file.as_deref().map(baton_formats::read_text).transpose()?;
    let Some(token) = from_file.or_else(|| args.token.clone()) else { return Ok(Bearer(None)) };
    let mut value: AsciiMetadataValue =
        format!("Bearer {}", token.trim()).parse().ok().context("a token is one line of printable ASCII")?;
    value.set_sensitive(true);
    Ok(Bearer(Some(value)))
}
