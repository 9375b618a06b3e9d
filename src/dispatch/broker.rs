//! The connection to an MQTT broker, which is made again whenever it is lost.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use rumqttc::{
    AsyncClient, Event, EventLoop, Incoming, MqttOptions, PublishOptions, QoS, SubscribeReasonCode,
    TlsConfiguration, Transport,
};
use tracing::{error, info, warn};

use super::driver::Handle;
use super::machine::{Message, Site};
use crate::service::read_secret;

const KEEP_ALIVE_SECONDS: u16 = 10;
const MOST_PACKET_BYTES: usize = 16 << 20;
const RETRY_AFTER: Duration = Duration::from_millis(500);

pub struct Broker {
    pub host: String,
    pub port: u16,
    pub tls: Option<BrokerTls>,
    pub username: Option<String>,
    pub password: Option<String>,
}

/// PEM files.
pub struct BrokerTls {
    /// `None` for the system's authorities.
    pub authority: Option<PathBuf>,
    /// A certificate and its key.
    pub identity: Option<[PathBuf; 2]>,
}

impl BrokerTls {
    fn configuration(&self) -> Result<TlsConfiguration> {
        let read = |path: &PathBuf| std::fs::read(path).with_context(|| path.display().to_string());
        let Some(authority) = &self.authority else {
            return TlsConfiguration::try_default_rustls().context("cannot read the system's authorities");
        };
        let identity = self
            .identity
            .as_ref()
            .map(|[certificate, key]| anyhow::Ok((read(certificate)?, read_secret(key)?)));
        Ok(TlsConfiguration::Simple { ca: read(authority)?, alpn: None, client_auth: identity.transpose()? })
    }
}

impl Broker {
    /// Starts to connect, and gives the way to publish.
    pub fn connect(&self, site: &Site, handle: Handle) -> Result<impl FnMut(Message) + Send + use<>> {
        let mut options =
            MqttOptions::new(format!("baton{:016x}", fastrand::u64(..)), (self.host.clone(), self.port));
        options.set_keep_alive(KEEP_ALIVE_SECONDS).set_max_packet_size(MOST_PACKET_BYTES, MOST_PACKET_BYTES);
        match (&self.username, &self.password) {
            (Some(username), Some(password)) => {
                _ = options.set_credentials(username.clone(), password.clone())
            }
            (Some(username), None) => _ = options.set_username(username.clone()),
            (None, _) => {}
        }
        if let Some(tls) = &self.tls {
            options.set_transport(Transport::tls_with_config(tls.configuration()?));
        }
        let topics = site
            .topics
            .iter()
            .flat_map(|stem| ["state", "connection", "factsheet"].map(|kind| format!("{stem}/{kind}")));
        let (client, mut events) =
            AsyncClient::builder(options).capacity(1024 + 8 * site.topics.len()).try_build()?;
        let mut network = events.network_options();
        network.set_tcp_nodelay(true);
        events.set_network_options(network);
        tokio::spawn(listen(events, client.clone(), topics.collect(), handle));
        Ok(move |Message { topic, payload }| {
            // What has had no effect is sent again.
            if let Err(cause) = client.try_publish(topic, payload, PublishOptions::at_most_once()) {
                warn!(%cause, "cannot publish");
            }
        })
    }
}

async fn listen(mut events: EventLoop, client: AsyncClient, topics: Vec<String>, handle: Handle) {
    let mut last_fault = String::new();
    loop {
        match events.poll().await {
            Ok(Event::Incoming(Incoming::Publish(publish))) => {
                handle.hear(String::from_utf8_lossy(&publish.topic).into_owned(), publish.payload).await
            }
            Ok(Event::Incoming(Incoming::ConnAck(_))) => {
                let filters =
                    topics.iter().map(|topic| rumqttc::SubscribeFilter::new(topic.clone(), QoS::AtMostOnce));
                if let Err(cause) = client.try_subscribe_many(filters) {
                    error!(%cause, "cannot subscribe");
                }
            }
            Ok(Event::Incoming(Incoming::SubAck(answer))) => {
                let refused = answer
                    .return_codes
                    .iter()
                    .zip(&topics)
                    .find(|(code, _)| **code == SubscribeReasonCode::Failure);
                refused
                    .into_iter()
                    .for_each(|(_, topic)| error!(?topic, "the broker refuses a subscription"));
                info!("connected to the broker");
                last_fault.clear();
                handle.set_connected(true);
            }
            Ok(_) => {}
            Err(cause) => {
                handle.set_connected(false);
                // An order that waited would be sent late, when its places may be another's.
                events.reset_session_state();
                if std::mem::replace(&mut last_fault, cause.to_string()) != last_fault {
                    warn!(cause = ?last_fault, "cannot reach the broker; trying on");
                }
                tokio::time::sleep(RETRY_AFTER).await;
            }
        }
    }
}
