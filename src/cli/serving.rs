//! What `serve` and `dispatch` share: access, the log and addresses.

use std::io::{self, IsTerminal};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use tracing_subscriber::EnvFilter;

use super::options::switch;
use crate::service::{Credentials, TlsFiles};

#[derive(clap::Args)]
pub struct LogArgs {
    /// How to write the log, which goes to standard error
    #[arg(long, env = "BATON_LOG_FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// The least severe events to log
    #[arg(long, env = "BATON_LOG_LEVEL", default_value = "info", value_parser = ["error", "warn", "info", "debug"])]
    log_level: String,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct Access {
    /// This process's PEM certificate chain, which turns on TLS
    #[arg(long, env = "BATON_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(long, env = "BATON_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Require client certificates signed by this PEM certificate
    #[arg(long, env = "BATON_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    tls_client_ca: Option<PathBuf>,
    /// Require bearer tokens from this file, with lines of "plan TOKEN" or "admin TOKEN"
    #[arg(long, env = "BATON_TOKENS", value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// Allow --metrics-listen beyond loopback; it has neither TLS nor tokens, and shows only counts
    #[arg(long, env = "BATON_PUBLIC_METRICS", value_parser = switch())]
    public_metrics: bool,
    /// Allow any address without TLS and authentication
    #[arg(long, env = "BATON_INSECURE", value_parser = switch())]
    pub insecure: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Access {
    pub fn check(&self, listen: Option<SocketAddr>, metrics: Option<SocketAddr>) -> Result<()> {
        let is_allowed = |address: SocketAddr| self.insecure || address.ip().to_canonical().is_loopback();
        let is_guarded = self.tls_cert.is_some() && (self.tokens.is_some() || self.tls_client_ca.is_some());
        if let Some(listen) = listen.filter(|&listen| !is_guarded && !is_allowed(listen)) {
            bail!(
                "{listen} is not loopback, so it needs TLS (--tls-cert, --tls-key) and authentication (--tokens or \
                 --tls-client-ca), or else --insecure"
            );
        }
        ensure!(
            self.public_metrics || metrics.is_none_or(is_allowed),
            "--metrics-listen is not loopback, so it needs --public-metrics"
        );
        Ok(())
    }

    pub fn credentials(self) -> Result<Credentials> {
        let files = |(certificate, key)| TlsFiles { certificate, key, client_authority: self.tls_client_ca };
        Credentials::read(self.tls_cert.zip(self.tls_key).map(files), self.tokens)
    }
}

pub fn start_logging(args: &LogArgs) {
    // Libraries stay quiet: below this level they would log whole requests, tokens included.
    let log = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(format!("error,baton={}", args.log_level)))
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    match args.log_format {
        LogFormat::Text => log.with_ansi(io::stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).with_span_list(false).init(),
    }
}

pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("expected an address and a port, such as 127.0.0.1:50051")
}
