//! The TN3270 host: its address, and one connection to it.

use std::path::Path;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Result, ensure};
use bluewire_bridge::gateway::{ConnectionId, Gateway};

use crate::net::dial::{self, Attempt};
use crate::net::socket::{self, Socket};
use crate::tls;

/// The value of `--host`.
#[derive(Clone, Debug)]
pub(super) struct HostAddress {
    /// It is looked up at each call, as it may not exist yet.
    name: String,
    port: u16,
    has_tls: bool,
}

impl HostAddress {
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let secure = text.strip_prefix("tls://");
        let place = secure.unwrap_or(text).trim_end_matches('/');
        match place.rsplit_once(':').map(|(name, port)| (name, port.parse())) {
            Some((name, Ok(port @ 1..))) if !name.is_empty() && !name.contains('/') => {
                Ok(Self { name: name.into(), port, has_tls: secure.is_some() })
            }
            _ => Err("expected HOST:PORT or tls://NAME:PORT, with a port from 1 to 65535"),
        }
    }
}

/// Makes calls to the host.
pub(super) struct Dialler {
    pub(super) address: String,
    tls: Option<tls::Client>,
}

impl Dialler {
    pub(super) fn new(host: HostAddress, authority: Option<&Path>) -> Result<Self> {
        let HostAddress { name, port, has_tls } = host;
        ensure!(
            has_tls || authority.is_none(),
            "--ca is for a host under TLS: --host tls://{name}:{port}"
        );
        let tls = has_tls.then(|| tls::Client::new(&name, authority)).transpose()?;
        Ok(Self { address: format!("{name}:{port}"), tls })
    }

    pub(super) fn call(&self, id: ConnectionId) -> Connection {
        let (address, tls) = (self.address.clone(), self.tls.clone());
        let attempt = dial::after(Duration::ZERO, async move {
            let stream = dial::connect(address).await?;
            socket::tune(&stream);
            Ok(match tls {
                Some(tls) => Socket::over(tls.connect(stream).await?),
                None => Socket::over(stream),
            })
        });
        Connection { id, state: State::Dialling(attempt), unread: Vec::new() }
    }
}

enum State {
    Dialling(Attempt<Socket>),
    Open(Socket),
    /// The gateway has been told, and will hang up when it has carried out what came before.
    Ended,
}

pub(super) struct Connection {
    pub(super) id: ConnectionId,
    state: State,
    /// What has been read, and the gateway has yet to take. Nothing more is read until it has.
    unread: Vec<u8>,
}

impl Connection {
    /// Moves some bytes by way of `buffer`, and returns whether anything happened.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        gateway: &mut Gateway,
        buffer: &mut [u8],
    ) -> bool {
        let socket = match &mut self.state {
            State::Ended => return false,
            State::Open(socket) => socket,
            State::Dialling(attempt) => {
                match attempt.as_mut().poll(cx) {
                    Poll::Pending => return false,
                    Poll::Ready(Err(cause)) => self.end(now, gateway, &cause.to_string()),
                    Poll::Ready(Ok(socket)) => {
                        self.state = State::Open(socket);
                        gateway.handle_connected(now, self.id);
                    }
                }
                return true;
            }
        };
        if self.unread.is_empty() {
            match socket.read(cx, buffer) {
                Ok(Some(bytes)) => self.unread.extend_from_slice(bytes),
                ended => {
                    // Many hosts close under TLS without a word, which a telnet stream can bear.
                    let cause = ended
                        .err()
                        .filter(|cause| cause.kind() != std::io::ErrorKind::UnexpectedEof);
                    self.end(
                        now,
                        gateway,
                        &cause.map_or("the host hung up".into(), |cause| cause.to_string()),
                    );
                    return true;
                }
            }
        }
        let mut rest = &self.unread[..];
        if !rest.is_empty() {
            gateway.handle_host_input(now, self.id, &mut rest);
        }
        let taken = self.unread.len() - rest.len();
        self.unread.drain(..taken);
        if socket.out.is_empty() {
            socket.out.extend_from_slice(gateway.poll_host_transmit(self.id).unwrap_or_default());
        }
        // After a failure, what the host has sent is still read. The end of that ends the call.
        let wrote = socket.write(cx).inspect_err(|_| socket.out.clear());
        wrote.unwrap_or(false) || taken > 0
    }

    fn end(&mut self, now: Duration, gateway: &mut Gateway, why: &str) {
        self.state = State::Ended;
        gateway.handle_disconnected(now, self.id, why);
    }
}
