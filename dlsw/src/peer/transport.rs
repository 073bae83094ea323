//! The TCP connections to the other switch, and the capabilities exchange that opens them
//! (RFC 1795, sections 3, 7.3 and 7.6.7; RFC 2166, section 16).
//!
//! | State | Leaves when | For |
//! |---|---|---|
//! | Down | The pause is over, or the other switch calls | Exchanging |
//! | Exchanging | Each side has accepted the other's capabilities | Up |
//! | Exchanging | We refuse the other's capabilities | Refusing |
//! | Any | A connection closes, a stream is unreadable, or time runs out | Down |

use core::time::Duration;

use super::context::Context;
use super::exchange::{self, Partner};
use crate::{
    Capabilities, CircuitId, Direction, DownReason, Event, Message, MessageType, Objection,
    Objections, RefusalReason,
};

/// One of the two TCP connections between two switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connection {
    /// The one that we open to the other switch's port. We send on it.
    Outgoing,
    /// The one that the other switch opens to our port. It sends on it.
    Incoming,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Down {
        call_at: Duration,
    },
    Exchanging {
        deadline: Duration,
        theirs: Option<Partner>,
        ours_accepted: bool,
    },
    /// It is for the refused side to hang up, so we wait.
    Refusing {
        deadline: Duration,
        objection: Objection,
    },
    Up(Partner),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Socket {
    Closed,
    Calling,
    Open,
}

#[derive(Clone, Debug)]
pub(super) struct Transport {
    state: State,
    outgoing: Socket,
    incoming: Socket,
    last_sent: Duration,
}

impl Transport {
    pub(super) const fn new() -> Self {
        Self {
            state: State::Down { call_at: Duration::ZERO },
            outgoing: Socket::Closed,
            incoming: Socket::Closed,
            last_sent: Duration::ZERO,
        }
    }

    /// The other switch's capabilities, once circuits can start.
    pub(super) const fn partner(&self) -> Option<Partner> {
        match self.state {
            State::Up(partner) => Some(partner),
            _ => None,
        }
    }

    pub(super) fn is_open(&self, connection: Connection) -> bool {
        self.socket(connection) == Socket::Open
    }

    /// Whether a new call from the other switch means that it has started again.
    pub(super) fn expects_no_call(&self) -> bool {
        self.is_open(Connection::Incoming) || self.partner().is_some()
    }

    pub(super) fn handle_connected(&mut self, connection: Connection, context: &mut Context) {
        match connection {
            Connection::Outgoing if self.outgoing == Socket::Calling => {
                self.outgoing = Socket::Open
            }
            Connection::Outgoing => {}
            Connection::Incoming => {
                self.incoming = Socket::Open;
                if matches!(self.state, State::Down { .. }) {
                    self.call(context);
                }
            }
        }
    }

    pub(super) fn handle_disconnected(
        &mut self,
        connection: Connection,
        context: &mut Context,
    ) -> Result<(), DownReason> {
        let was = core::mem::replace(self.socket_mut(connection), Socket::Closed);
        match (was, self.state) {
            (Socket::Closed, _) => Ok(()),
            (Socket::Calling, _) => Err(DownReason::CallFailed),
            (_, State::Refusing { objection, .. }) => Err(DownReason::Refused(objection)),
            // The other switch may close the spare connection before we have read its response.
            (_, State::Exchanging { theirs: Some(partner), .. } | State::Up(partner))
                if spare_connection(partner, context) == Some(connection) =>
            {
                Ok(())
            }
            _ => Err(DownReason::Closed),
        }
    }

    pub(super) fn handle_timeout(&mut self, context: &mut Context) -> Result<(), DownReason> {
        if self.poll_timeout(context).is_none_or(|due| context.now < due) {
            return Ok(());
        }
        match self.state {
            State::Down { .. } => self.call(context),
            State::Exchanging { .. } => return Err(DownReason::TimedOut),
            State::Refusing { objection, .. } => return Err(DownReason::Refused(objection)),
            State::Up(_) => {
                self.last_sent = context.now;
                if context.unsent.len() == 0 {
                    let no_circuit = CircuitId::default();
                    context.send(Message::information(MessageType::KEEPALIVE, no_circuit, &[]));
                }
            }
        }
        Ok(())
    }

    pub(super) fn poll_timeout(&self, context: &Context) -> Option<Duration> {
        match self.state {
            State::Down { call_at } => Some(call_at),
            State::Exchanging { deadline, .. } | State::Refusing { deadline, .. } => Some(deadline),
            State::Up(_) => {
                Some(self.last_sent.saturating_add(context.options.keepalive_interval?))
            }
        }
    }

    pub(super) fn poll_transmit<'a>(
        &mut self,
        context: &'a mut Context,
    ) -> Option<(Connection, &'a [u8])> {
        if self.outgoing == Socket::Calling {
            return None;
        }
        let transmission = context.unsent.pop()?;
        self.last_sent = context.now;
        Some(transmission)
    }

    /// Takes a CAP_EXCHANGE.
    pub(super) fn handle_capabilities(
        &mut self,
        message: &Message<'_>,
        context: &mut Context,
    ) -> Result<(), DownReason> {
        // Capabilities that change later may be discarded unanswered (section 7.4).
        let State::Exchanging { deadline, theirs, ours_accepted } = &mut self.state else {
            return Ok(());
        };
        let whole = |reason| Objection { offset: 0, reason };
        let is_response =
            message.control.is_some_and(|control| control.direction == Direction::FROM_TARGET);
        let verdict = match Capabilities::parse(message.data) {
            Ok(Capabilities::Accepted) => {
                *ours_accepted = true;
                self.open_if_agreed(context);
                return Ok(());
            }
            Ok(Capabilities::Refused(mut objections)) => {
                let unstated = whole(RefusalReason::new(0));
                return Err(DownReason::RefusedByPeer(objections.next().unwrap_or(unstated)));
            }
            Err(error) if is_response => return Err(DownReason::Malformed(error)),
            _ if is_response || theirs.is_some() => return Ok(()),
            Ok(Capabilities::Request(vectors)) => {
                let transport_id = message.control.map_or(0, |control| control.origin.transport_id);
                exchange::check_request(vectors, transport_id)
            }
            Ok(Capabilities::Unknown { .. }) => Err(whole(RefusalReason::BAD_ID)),
            Err(_) => Err(whole(RefusalReason::BAD_LENGTH)),
        };
        match verdict {
            Ok(partner) => {
                *theirs = Some(partner);
                exchange::send(Capabilities::Accepted, context);
                self.open_if_agreed(context);
            }
            Err(objection) => {
                self.state = State::Refusing { deadline: *deadline, objection };
                let bytes = objection.to_bytes();
                exchange::send(Capabilities::Refused(Objections::new(&bytes)), context);
            }
        }
        Ok(())
    }

    /// Says whether a message for a circuit or an explorer may be acted on.
    pub(super) fn admit(
        &mut self,
        kind: MessageType,
        context: &mut Context,
    ) -> Result<Option<Partner>, DownReason> {
        match &mut self.state {
            State::Exchanging { theirs: None, .. } => return Err(DownReason::NoCapabilities(kind)),
            // On changing to one connection, a message can overtake the response on the other.
            State::Exchanging { ours_accepted, .. } => {
                *ours_accepted = true;
                self.open_if_agreed(context);
            }
            _ => {}
        }
        Ok(self.partner())
    }

    /// Has both connections closed, and calls again after a pause.
    pub(super) fn go_down(&mut self, reason: DownReason, context: &mut Context) {
        log!(debug, "peer down: {reason}");
        self.close(Connection::Outgoing, context);
        self.close(Connection::Incoming, context);
        let call_at = context.now.saturating_add(context.options.call_interval);
        self.state = State::Down { call_at };
        context.unsent.clear();
        context.send_on = Connection::Outgoing;
        context.events.push_back(Event::Down(reason));
    }

    /// Forgets a connection that the caller has closed.
    pub(super) const fn forget(&mut self, connection: Connection) {
        *self.socket_mut(connection) = Socket::Closed;
    }

    fn call(&mut self, context: &mut Context) {
        log!(debug, "calling the other switch");
        let deadline = context.now.saturating_add(context.options.reply_timeout);
        self.state = State::Exchanging { deadline, theirs: None, ours_accepted: false };
        self.outgoing = Socket::Calling;
        context.events.push_back(Event::Call);
        exchange::send_request(context);
    }

    fn open_if_agreed(&mut self, context: &mut Context) {
        let State::Exchanging { theirs: Some(partner), ours_accepted: true, .. } = self.state
        else {
            return;
        };
        log!(debug, "peer up");
        self.state = State::Up(partner);
        self.last_sent = context.now;
        match spare_connection(partner, context) {
            Some(Connection::Incoming) => self.close(Connection::Incoming, context),
            Some(Connection::Outgoing) => context.send_on = Connection::Incoming,
            None => {}
        }
        context.events.push_back(Event::Up);
    }

    fn close(&mut self, connection: Connection, context: &mut Context) {
        if self.socket(connection) != Socket::Closed {
            self.forget(connection);
            context.events.push_back(Event::HangUp(connection));
        }
    }

    const fn socket(&self, connection: Connection) -> Socket {
        match connection {
            Connection::Outgoing => self.outgoing,
            Connection::Incoming => self.incoming,
        }
    }

    const fn socket_mut(&mut self, connection: Connection) -> &mut Socket {
        match connection {
            Connection::Outgoing => &mut self.outgoing,
            Connection::Incoming => &mut self.incoming,
        }
    }
}

/// If both switches can do with one connection, the one with the higher address closes the
/// connection that came to its port (section 7.6.7).
const fn spare_connection(partner: Partner, context: &Context) -> Option<Connection> {
    if !(partner.offers_one_connection && context.options.one_connection) {
        None
    } else if context.options.has_higher_address {
        Some(Connection::Incoming)
    } else {
        Some(Connection::Outgoing)
    }
}
