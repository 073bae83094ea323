//! One connection to the host, from dialling to its end.

use std::time::Duration;

use bluewire_host::DeviceId;
use bluewire_tn3270::{Client, ClientEvent, Header, Response};

use super::{ConnectionId, Context, Event, Fault};

/// How long the host has to take the call and to begin a session.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    Dialling,
    Open,
    /// The connection has gone, for this reason. What came before that is still to be carried out.
    Closed(String),
}

/// What the host has said. Any bytes are in the buffer that was given to [`Call::listen`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Heard {
    Record(Header),
    /// ASCII text from outside a 3270 session.
    Text,
    /// A 3270 session has begun or ended, and nothing of an earlier one holds.
    NewSession,
    /// The call is over, for this reason.
    End(String),
}

#[derive(Clone, Debug)]
pub(super) struct Call {
    pub(super) id: ConnectionId,
    pub(super) client: Client,
    device: DeviceId,
    state: State,
    /// When to give up on a host that has said nothing of use.
    pub(super) deadline: Option<Duration>,
}

impl Call {
    pub(super) fn dial(device: DeviceId, client: Client, cx: &mut Context<'_>) -> Self {
        *cx.last_id += 1;
        let id = ConnectionId(*cx.last_id);
        cx.events.push_back(Event::Call { id, device });
        Self { id, client, device, state: State::Dialling, deadline: Some(cx.now + PATIENCE) }
    }

    pub(super) fn hang_up(self, cx: &mut Context<'_>) {
        cx.events.push_back(Event::HangUp { id: self.id });
    }

    pub(super) fn is_open(&self) -> bool {
        self.state == State::Open
    }

    pub(super) fn open(&mut self) {
        if self.state == State::Dialling {
            self.state = State::Open;
        }
    }

    /// The first reason stands.
    pub(super) fn close(&mut self, reason: &str) {
        self.deadline = None;
        if !matches!(self.state, State::Closed(_)) {
            self.state = State::Closed(reason.into());
        }
    }

    pub(super) fn check_deadline(&mut self, now: Duration) {
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            self.close(match self.state {
                State::Dialling => "the host did not take the call",
                _ => "the host took the call, but began no TN3270 session",
            });
        }
    }

    /// Says how a record fared, if the host wants to know.
    pub(super) fn respond(&mut self, header: &Header, response: Response) {
        // It fails only on a connection that has failed, which is heard of by itself.
        _ = self.client.respond(header, response);
    }

    /// The next thing that the host has said, with its bytes in `data`.
    pub(super) fn listen(&mut self, data: &mut Vec<u8>, cx: &mut Context<'_>) -> Option<Heard> {
        loop {
            let Some(event) = self.client.poll_event() else {
                let State::Closed(reason) = &self.state else { return None };
                return Some(Heard::End(reason.clone()));
            };
            match event {
                ClientEvent::Record { header, data: bytes } => {
                    bytes.clone_into(data);
                    return Some(Heard::Record(header));
                }
                ClientEvent::Text(text) => {
                    text.clone_into(data);
                    self.deadline = None;
                    return Some(Heard::Text);
                }
                ClientEvent::Ready => {
                    self.deadline = None;
                    cx.events.extend(self.client.session().map(|session| Event::Connected {
                        device: self.device,
                        name: session.name().map(String::from),
                        is_tn3270e: session.is_tn3270e(),
                    }));
                    return Some(Heard::NewSession);
                }
                ClientEvent::Ended => return Some(Heard::NewSession),
                ClientEvent::Malformed(error) => cx.fault(self.device, Fault::HostMalformed(error)),
                ClientEvent::Failed(failure) => return Some(Heard::End(failure.to_string())),
                // After a rejection the client goes on to plain TN3270, or fails.
                _ => {}
            }
        }
    }
}
