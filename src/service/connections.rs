//! Accepts sockets, and shakes hands on them with the certificate of the moment.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::{Stream, StreamExt};
use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::server::TlsStream;
use tonic::transport::server::{Connected, TcpConnectInfo, TcpIncoming};
use tracing::warn;

use super::credentials::{Credentials, advice_on_certificate};

const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
const MOST_HANDSHAKES: usize = 4096;
const LOG_PERIOD: Duration = Duration::from_secs(60);
const LINES_A_PERIOD: u32 = 10;

pub trait Socket: AsyncRead + AsyncWrite + Send + Unpin {
    fn tcp(&self) -> &TcpStream;
}

impl Socket for TcpStream {
    fn tcp(&self) -> &TcpStream {
        self
    }
}

impl Socket for TlsStream<TcpStream> {
    fn tcp(&self) -> &TcpStream {
        self.get_ref().0
    }
}

impl Connected for Box<dyn Socket> {
    type ConnectInfo = TcpConnectInfo;

    fn connect_info(&self) -> TcpConnectInfo {
        self.tcp().connect_info()
    }
}

pub struct Greeter {
    credentials: Arc<Credentials>,
    keepalive: Duration,
    refused: Counter,
    /// When the period began, and the refusals in it.
    logged: Mutex<(Instant, u32)>,
}

impl Greeter {
    pub fn new(credentials: Arc<Credentials>, keepalive: Duration, refused: Counter) -> Self {
        Self { credentials, keepalive, refused, logged: Mutex::new((Instant::now(), 0)) }
    }

    pub fn connections(self, listener: TcpListener) -> impl Stream<Item = io::Result<Box<dyn Socket>>> {
        let incoming = TcpIncoming::from(listener)
            .with_nodelay(Some(true))
            .with_keepalive(Some(self.keepalive.max(Duration::from_secs(1))));
        let accepted = async |socket: io::Result<TcpStream>| {
            // Being out of file descriptors passes, and must neither spin nor end the server.
            if let Err(error) = &socket {
                warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
            socket.ok()
        };
        let greeter = Arc::new(self);
        let greeted =
            incoming.filter_map(accepted).map(move |socket| tokio::spawn(Arc::clone(&greeter).greet(socket)));
        Box::pin(
            greeted.buffer_unordered(MOST_HANDSHAKES).filter_map(|socket| async { socket.ok()?.map(Ok) }),
        )
    }

    async fn greet(self: Arc<Self>, socket: TcpStream) -> Option<Box<dyn Socket>> {
        // Pings start only after HTTP/2's greeting, so a peer that never sends a byte is dropped here. That is
        // how ports are probed, and is not logged.
        timeout(2 * self.keepalive, socket.peek(&mut [0])).await.ok()?.ok().filter(|&bytes| bytes > 0)?;
        let Some(acceptor) = self.credentials.current().tls.as_ref().map(|tls| tls.acceptor.clone()) else {
            return Some(Box::new(socket));
        };
        let peer = socket.peer_addr().ok().map(tracing::field::display);
        let cause = match timeout(HANDSHAKE_TIME, acceptor.accept(socket)).await {
            Ok(Ok(socket)) => return Some(Box::new(socket)),
            Ok(Err(error)) => error,
            Err(elapsed) => elapsed.into(),
        };
        self.refused.inc();
        if self.may_log() {
            warn!(peer, %cause, advice = advice_on_certificate(&cause), "a TLS handshake failed");
        }
        None
    }

    fn may_log(&self) -> bool {
        let (since, count) = &mut *self.logged.lock();
        if since.elapsed() > LOG_PERIOD {
            (*since, *count) = (Instant::now(), 0);
        }
        *count = count.saturating_add(1);
        *count <= LINES_A_PERIOD
    }
}
