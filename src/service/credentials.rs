//! Certificates and tokens, which can be read again while the daemon runs.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use parking_lot::RwLock;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};
use tracing::warn;

use super::tokens::Tokens;
use baton_formats as formats;

pub struct TlsFiles {
    pub certificate: PathBuf,
    pub key: PathBuf,
    pub client_authority: Option<PathBuf>,
}

pub struct Credentials {
    tls_files: Option<TlsFiles>,
    token_file: Option<PathBuf>,
    current: RwLock<Arc<Loaded>>,
}

#[derive(Default)]
pub struct Loaded {
    pub tls: Option<Tls>,
    pub tokens: Option<Tokens>,
}

pub struct Tls {
    pub acceptor: TlsAcceptor,
    /// When the daemon's own certificate ends, in seconds since 1970.
    pub expiry: i64,
    is_in_date: bool,
}

impl Credentials {
    pub fn read(tls_files: Option<TlsFiles>, token_file: Option<PathBuf>) -> Result<Self> {
        let credentials = Self { tls_files, token_file, current: RwLock::default() };
        let loaded = credentials.load()?;
        // The host's clock may be what is wrong, and there is nothing better to serve with.
        if loaded.tls.as_ref().is_some_and(|tls| !tls.is_in_date) {
            warn!("the certificate has expired or is not valid yet; clients will refuse it");
        }
        *credentials.current.write() = Arc::new(loaded);
        Ok(credentials)
    }

    pub fn current(&self) -> Arc<Loaded> {
        Arc::clone(&self.current.read())
    }

    /// Takes all of the files or none. Blocks.
    pub fn reload(&self) -> Result<()> {
        let loaded = self.load()?;
        let is_in_date = |loaded: &Loaded| loaded.tls.as_ref().is_none_or(|tls| tls.is_in_date);
        ensure!(
            is_in_date(&loaded) || !is_in_date(&self.current()),
            "the new certificate has expired or is not valid yet"
        );
        *self.current.write() = Arc::new(loaded);
        Ok(())
    }

    fn load(&self) -> Result<Loaded> {
        let tokens = |path: &Path| Tokens::parse(&formats::read_text(path)?).with_context(|| shown(path));
        let tls = |files: &TlsFiles| files.load().context("cannot use the TLS certificate and key");
        Ok(Loaded {
            tls: self.tls_files.as_ref().map(tls).transpose()?,
            tokens: self.token_file.as_deref().map(tokens).transpose()?,
        })
    }
}

impl TlsFiles {
    fn load(&self) -> Result<Tls> {
        let chain = certificates(&self.certificate)?;
        let (_, own) = x509_parser::parse_x509_certificate(&chain[0])
            .map_err(|_| anyhow!("{}: its first certificate is malformed", shown(&self.certificate)))?;
        let (expiry, is_in_date) = (own.validity().not_after.timestamp(), own.validity().is_valid());
        if own.is_ca() {
            warn!(advice = NOT_AN_AUTHORITY, "the command line will refuse the daemon's certificate");
        }
        // The cause is left out, since it may quote the key.
        let key = PrivateKeyDer::from_pem_slice(&read_secret(&self.key)?)
            .map_err(|_| anyhow!("{}: it has no unencrypted PEM key", shown(&self.key)))?;
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but is what the client uses too"
        )]
        let provider = Arc::new(ring::default_provider());
        let builder = ServerConfig::builder_with_provider(Arc::clone(&provider))
            .with_safe_default_protocol_versions()?;
        let builder = match &self.client_authority {
            None => builder.with_no_client_auth(),
            Some(path) => {
                let mut roots = RootCertStore::empty();
                roots.add_parsable_certificates(certificates(path)?);
                let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider).build();
                builder.with_client_cert_verifier(verifier.with_context(|| shown(path))?)
            }
        };
        let mut config = builder.with_single_cert(chain, key).map_err(|error| {
            let advice = advice_on_certificate(&error).unwrap_or("check that the key is this certificate's");
            anyhow!("{}: {error}; {advice}", shown(&self.certificate))
        })?;
        config.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Tls { acceptor: Arc::new(config).into(), expiry, is_in_date })
    }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_slice_iter(&read_secret(path)?)
        .collect::<Result<_, _>>()
        .map_err(|_| anyhow!("{}: it is not valid PEM", shown(path)))?;
    ensure!(!found.is_empty(), "{}: it has no PEM certificate", shown(path));
    Ok(found)
}

pub fn read_secret(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| shown(path))
}

fn shown(path: &Path) -> String {
    path.display().to_string()
}

const NOT_AN_AUTHORITY: &str = "the certificate is marked as an authority, as `openssl req -x509` does by default; \
    make it with -addext basicConstraints=critical,CA:FALSE";

/// The fix for an error of rustls, whose causes are known only by their text.
pub fn advice_on_certificate(error: &(impl Display + ?Sized)) -> Option<&'static str> {
    const ADVICE: [(&str, &str); 6] = [
        ("CaUsedAsEndEntity", NOT_AN_AUTHORITY),
        (
            "UnsupportedCertVersion",
            "the certificate is X.509 version 1, as `openssl x509 -req` makes without extensions; sign it with an \
             -extfile that has subjectAltName=DNS:HOST",
        ),
        (
            "not valid for name",
            "the certificate must name this host: make it with -addext subjectAltName=DNS:HOST or IP:ADDRESS",
        ),
        (
            "UnknownIssuer",
            "give the authority that signed the certificate: --ca for the daemon's, --tls-client-ca for a client's",
        ),
        ("certificate expired", "renew the certificate; a daemon reads its new one on SIGHUP"),
        ("CertificateRequired", "the daemon wants a client certificate: give --cert and --key"),
    ];
    let text = error.to_string();
    ADVICE.into_iter().find(|(sign, _)| text.contains(sign)).map(|(_, advice)| advice)
}
