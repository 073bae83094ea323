//! The ports on which clients call, and the TLS handshakes that are under way there.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Context as _, Result};
use bluewire_bridge::attach::ClientKind;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tracing::{info, warn};

use crate::net::log::Warnings;
use crate::net::socket::{self, Socket};

/// How long to leave a listener that has failed, as for want of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_secs(1);
/// How long a client has for its TLS handshake.
const HANDSHAKE_TIME: Duration = Duration::from_secs(15);
/// The most handshakes at once. One more displaces the oldest.
const MAX_HANDSHAKES: usize = 64;

type Handshake = Pin<Box<dyn Future<Output = io::Result<Socket>>>>;

pub(super) struct Listener {
    socket: TcpListener,
    pub(super) kind: ClientKind,
    tls: Option<TlsAcceptor>,
    handshakes: Vec<(SocketAddr, Handshake)>,
    pub(super) resumes_at: Duration,
}

impl Listener {
    pub(super) async fn bind(
        address: SocketAddr,
        kind: ClientKind,
        tls: Option<TlsAcceptor>,
    ) -> Result<Self> {
        let socket = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        let callers = if matches!(kind, ClientKind::Tn3270) { "TN3270" } else { "ASCII terminals" };
        let bound = socket.local_addr()?;
        info!("listening for {callers} on {bound}");
        if tls.is_some() {
            info!("clients of {bound} must use TLS, as with x3270's L: prefix");
        }
        if !address.ip().is_loopback() {
            let exposure = if tls.is_some() { "" } else { ", and nothing is encrypted" };
            warn!("anyone who can reach {address} can use the host{exposure}");
        }
        Ok(Self { socket, kind, tls, handshakes: Vec::new(), resumes_at: Duration::ZERO })
    }

    /// The next client that is ready to be served.
    pub(super) fn poll_client(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        warnings: &mut Warnings,
    ) -> Option<(Socket, SocketAddr)> {
        if self.resumes_at <= now {
            match self.socket.poll_accept(cx) {
                Poll::Pending => {}
                Poll::Ready(Ok((stream, peer))) => match self.tls.clone() {
                    Some(acceptor) => self.begin_handshake(cx, &acceptor, stream, peer),
                    None => return Some((Socket::new(stream), peer)),
                },
                Poll::Ready(Err(cause)) => {
                    warn!("cannot accept a connection: {cause}");
                    self.resumes_at = now + ACCEPT_PAUSE;
                }
            }
        }
        let mut ready = None;
        self.handshakes.retain_mut(|(peer, handshake)| {
            let polled = if ready.is_none() { handshake.as_mut().poll(cx) } else { Poll::Pending };
            match polled {
                Poll::Pending => return true,
                Poll::Ready(Ok(socket)) => ready = Some((socket, *peer)),
                Poll::Ready(Err(cause)) => {
                    warnings.warn(now, format_args!("{peer} is turned away: TLS: {cause}"));
                }
            }
            false
        });
        ready
    }

    fn begin_handshake(
        &mut self,
        cx: &Context<'_>,
        acceptor: &TlsAcceptor,
        stream: TcpStream,
        peer: SocketAddr,
    ) {
        if self.handshakes.len() >= MAX_HANDSHAKES {
            drop(self.handshakes.remove(0));
        }
        socket::tune(&stream);
        let accepting = timeout(HANDSHAKE_TIME, acceptor.accept(stream));
        let handshake = async move {
            // A plain TN3270 client waits for the server to speak first, and so ends up here.
            let silent = |_| io::Error::other("no handshake came; the client may not be using TLS");
            Ok(Socket::over(accepting.await.map_err(silent)??))
        };
        self.handshakes.push((peer, Box::pin(handshake)));
        // The listener has not said that it is empty, so it will not wake us by itself.
        cx.waker().wake_by_ref();
    }
}
