//! A line that is a stream of bytes, and is opened again whenever it is lost.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::task::{Context, Poll};
use std::time::Duration;

use bluewire_sdlc::ibm3705::answer_modem_signals;
use tokio::net::TcpStream;
use tracing::info;

use super::address::LineAddress;
use super::dial::{self, FIRST_PAUSE, LONGEST_PAUSE};
use super::socket::Socket;

/// What is at our end of a line, whatever carries it.
pub(crate) trait LineEnd {
    /// Takes some of `input`. If it takes none, the rest is offered again at the next turn.
    fn handle_line_input(&mut self, now: Duration, input: &mut &[u8]);
    fn handle_line_lost(&mut self, now: Duration);
    /// Adds the next transmission to `out`, if there is one.
    fn fetch_transmission(&mut self, now: Duration, out: &mut Vec<u8>);
}

/// How a line is come by. It displays as the line's name in the log.
pub(crate) trait Route: Display {
    /// The next attempt to open the line, after a pause.
    fn open(&self, pause: Duration) -> dial::Attempt<Call>;
    /// What the log says when that has succeeded.
    fn opened(&self) -> String;
    /// What to check when it has not.
    fn advice(&self) -> &'static str;
}

/// The line, while it is open.
pub(crate) struct Call {
    data: Socket,
    /// What has been read, and our end has yet to take.
    unread: Vec<u8>,
    modem: Option<Socket>,
    /// The other end has sent something. Hercules also accepts calls that it means to drop.
    answered: bool,
}

enum State {
    Dialling(dial::Attempt<Call>),
    Connected(Call),
}

pub(crate) struct Line {
    route: Box<dyn Route>,
    state: State,
    pause: Duration,
    /// The last cause of failure, which is not logged twice.
    trouble: String,
}

impl Line {
    pub(crate) fn new(address: LineAddress) -> Self {
        info!("calling {address}");
        Self::over(address)
    }

    pub(crate) fn over(route: impl Route + 'static) -> Self {
        let state = State::Dialling(route.open(Duration::ZERO));
        Self { route: Box::new(route), state, pause: FIRST_PAUSE, trouble: String::new() }
    }

    /// Moves some bytes, and returns whether anything happened.
    pub(crate) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        end: &mut impl LineEnd,
    ) -> bool {
        let result = match &mut self.state {
            State::Dialling(dialling) => match dialling.as_mut().poll(cx) {
                Poll::Pending => Ok(false),
                Poll::Ready(call) => call.map(|call| {
                    self.state = State::Connected(call);
                    if self.trouble != hung_up().to_string() {
                        info!("{}", self.route.opened());
                    }
                    true
                }),
            },
            State::Connected(call) => call.poll(cx, now, end),
        };
        result.unwrap_or_else(|cause| {
            self.redial(now, end, &cause.to_string());
            true
        })
    }

    fn redial(&mut self, now: Duration, end: &mut impl LineEnd, cause: &str) {
        if matches!(self.state, State::Connected(Call { answered: true, .. })) {
            info!("lost {}: {cause}", self.route);
            self.pause = FIRST_PAUSE;
            self.trouble.clear();
        } else if self.trouble != cause {
            info!("waiting for {}: {cause}; {}", self.route, self.route.advice());
            self.trouble = cause.into();
        }
        if matches!(self.state, State::Connected(_)) {
            end.handle_line_lost(now);
        }
        self.state = State::Dialling(self.route.open(self.pause));
        self.pause = LONGEST_PAUSE.min(self.pause * 2);
    }
}

fn hung_up() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the other end hung up")
}

/// A host's line, which is called over TCP.
impl Route for LineAddress {
    fn open(&self, pause: Duration) -> dial::Attempt<Call> {
        let LineAddress { host, has_modem, .. } = self.clone();
        dial::after(pause, async move {
            let data = dial::connect(host).await?;
            // The emulator tells the two connections apart by their order.
            let modem =
                if has_modem { Some(TcpStream::connect(data.peer_addr()?).await?) } else { None };
            Ok(Call::new(Socket::new(data), modem.map(Socket::new)))
        })
    }

    fn opened(&self) -> String {
        format!("connected to {self}; waiting for the host to poll")
    }

    fn advice(&self) -> &'static str {
        LineAddress::advice(self)
    }
}

impl Call {
    pub(crate) fn new(data: Socket, modem: Option<Socket>) -> Self {
        Self { data, unread: Vec::new(), modem, answered: false }
    }

    fn poll(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        end: &mut impl LineEnd,
    ) -> io::Result<bool> {
        let mut buffer = [0; 4096];
        let mut moved = false;
        if let Some(modem) = &mut self.modem {
            if modem.out.is_empty() {
                let signals = modem.read(cx, &mut buffer)?.ok_or_else(hung_up)?;
                modem.out.extend(signals.iter().copied().filter_map(answer_modem_signals));
                moved |= !signals.is_empty();
            }
            moved |= modem.write(cx)?;
        }
        // Reading waits for the last bytes to be dealt with, which keeps both queues short.
        if self.data.out.is_empty() && self.unread.is_empty() {
            let bytes = self.data.read(cx, &mut buffer)?.ok_or_else(hung_up)?;
            self.unread.extend_from_slice(bytes);
            self.answered |= !bytes.is_empty();
            moved |= !bytes.is_empty();
        }
        if self.data.out.is_empty() {
            moved |= self.exchange(now, end);
        }
        Ok(self.data.write(cx)? || moved)
    }

    /// Gives our end input until it has a transmission, which goes in one write. Returns whether
    /// it took any.
    fn exchange(&mut self, now: Duration, end: &mut impl LineEnd) -> bool {
        let mut rest = &self.unread[..];
        end.fetch_transmission(now, &mut self.data.out);
        while self.data.out.is_empty() && !rest.is_empty() {
            let before = rest.len();
            end.handle_line_input(now, &mut rest);
            end.fetch_transmission(now, &mut self.data.out);
            if rest.len() == before {
                break;
            }
        }
        let taken = self.unread.len() - rest.len();
        self.unread.drain(..taken);
        taken > 0
    }
}
