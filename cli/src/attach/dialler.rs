//! The ASCII hosts and printers that a 3708's ports call, and call again when they hang up.

use std::task::{Context, Poll};
use std::time::Duration;

use bluewire_bridge::attach::{ClientId, ClientKind};
use tokio::net::TcpStream;
use tracing::info;

use super::service::Service;
use crate::net::dial::{self, FIRST_PAUSE, LONGEST_PAUSE};
use crate::net::socket::Socket;

enum State {
    Dialling(dial::Attempt<TcpStream>),
    Connected { id: ClientId, since: Duration },
}

pub(super) struct Dialler {
    port: u8,
    name: String,
    address: String,
    state: State,
    pause: Duration,
    /// The last cause of failure, which is not logged twice.
    trouble: String,
}

impl Dialler {
    pub(super) fn new(port: u8, name: &str, address: &str) -> Self {
        Self {
            port,
            name: name.into(),
            address: address.into(),
            state: State::Dialling(dial::after(Duration::ZERO, dial::connect(address.into()))),
            pause: FIRST_PAUSE,
            trouble: String::new(),
        }
    }

    /// A new connection, which has been given the port.
    pub(super) fn poll_client(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        service: &mut Service,
    ) -> Option<(ClientId, Socket)> {
        loop {
            match &mut self.state {
                State::Connected { id, .. } if service.attach.is_connected(*id) => return None,
                // One that answers only to hang up is not called any faster for that.
                State::Connected { since, .. } if now - *since < LONGEST_PAUSE => {}
                State::Connected { .. } => self.pause = FIRST_PAUSE,
                State::Dialling(attempt) => match attempt.as_mut().poll(cx) {
                    Poll::Pending => return None,
                    Poll::Ready(Ok(stream)) => {
                        let kind = ClientKind::Port(self.port);
                        let id = service.connect(now, self.address.clone(), &kind);
                        self.state = State::Connected { id, since: now };
                        self.trouble.clear();
                        return Some((id, Socket::new(stream)));
                    }
                    Poll::Ready(Err(cause)) => self.report(cause.to_string()),
                },
            }
            self.state =
                State::Dialling(dial::after(self.pause, dial::connect(self.address.clone())));
            self.pause = LONGEST_PAUSE.min(self.pause * 2);
        }
    }

    fn report(&mut self, cause: String) {
        if self.trouble != cause {
            info!("{}: waiting for {}: {cause}", self.name, self.address);
            self.trouble = cause;
        }
    }
}
