//! One circuit (RFC 1795, section 5).
//!
//! The RFC has a table for each state. Here [`from_peer`] has every row for a message, and
//! [`from_station`] every row for a signal. An event with no row does nothing. The usual paths:
//!
//! ```text
//! origin                                       target
//! DISCONNECTED         -- CANUREACH_cs -->     DISCONNECTED
//! CIRCUIT_START                                RESOLVE_PENDING      is the station there?
//!                      <-- ICANREACH_cs --     CIRCUIT_PENDING
//! CIRCUIT_ESTABLISHED  -- REACH_ACK -->        CIRCUIT_ESTABLISHED  XIDs pass
//!
//! either end                                   the other
//! CONNECT_PENDING      -- CONTACT -->          CONTACT_PENDING
//! CONNECTED            <-- CONTACTED --        CONNECTED            data passes
//!
//! CIRCUIT_RESTART      -- RESTART_DL -->       RESTART_PENDING
//! CIRCUIT_ESTABLISHED  <-- DL_RESTARTED --     CIRCUIT_ESTABLISHED
//!
//! DISCONNECT_PENDING   -- HALT_DL -->          HALT_PENDING
//! DISCONNECTED         <-- DL_HALTED --        DISCONNECTED
//! ```

mod from_peer;
mod from_station;

use alloc::vec::Vec;
use core::fmt;
use core::time::Duration;

use super::context::Context;
use super::exchange::Partner;
use super::pacing::{Allowance, Grants};
use super::queue::Queue;
use crate::{
    CircuitEnd, CircuitId, ControlHeader, Direction, Event, Fault, FlowControl, Link, Message,
    MessageType, Request,
};

/// Where a circuit is in its life (RFC 1795, section 5.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CircuitState {
    /// There is no circuit.
    Disconnected,
    /// The other switch wants a circuit, and our station has yet to say that it is there.
    ResolvePending,
    /// We want a circuit, and wait for ICANREACH.
    CircuitStart,
    /// We have sent ICANREACH, and wait for REACH_ACK.
    CircuitPending,
    /// XIDs and datagrams can pass.
    CircuitEstablished,
    /// We have sent CONTACT, and wait for CONTACTED.
    ConnectPending,
    /// CONTACT has come, and our station has yet to open its connection.
    ContactPending,
    /// Data can pass.
    Connected,
    /// We have sent RESTART_DL, and wait for DL_RESTARTED.
    CircuitRestart,
    /// RESTART_DL has come, and our station has yet to close its connection.
    RestartPending,
    /// We have sent HALT_DL, and wait for DL_HALTED.
    DisconnectPending,
    /// HALT_DL has come, and our station has yet to close its connection.
    HaltPending,
    /// The circuit is gone at the other end, and our station has yet to close its connection.
    HaltPendingNoAck,
}

impl CircuitState {
    /// Whether both switches know the circuit by its IDs, and it is not ending.
    const fn is_established(self) -> bool {
        matches!(
            self,
            Self::CircuitEstablished
                | Self::ConnectPending
                | Self::ContactPending
                | Self::Connected
                | Self::CircuitRestart
                | Self::RestartPending
        )
    }
}

impl fmt::Display for CircuitState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Disconnected => "DISCONNECTED",
            Self::ResolvePending => "RESOLVE_PENDING",
            Self::CircuitStart => "CIRCUIT_START",
            Self::CircuitPending => "CIRCUIT_PENDING",
            Self::CircuitEstablished => "CIRCUIT_ESTABLISHED",
            Self::ConnectPending => "CONNECT_PENDING",
            Self::ContactPending => "CONTACT_PENDING",
            Self::Connected => "CONNECTED",
            Self::CircuitRestart => "CIRCUIT_RESTART",
            Self::RestartPending => "RESTART_PENDING",
            Self::DisconnectPending => "DISCONNECT_PENDING",
            Self::HaltPending => "HALT_PENDING",
            Self::HaltPendingNoAck => "HALT_PENDING_NOACK",
        })
    }
}

/// What our station has done that the circuit cannot carry yet.
#[derive(Clone, Debug)]
enum Held {
    Nothing,
    Xid(Vec<u8>),
    /// The RFC's condition "if Connected".
    Contact,
}

#[derive(Clone, Debug)]
pub(super) struct Circuit {
    link: Link,
    state: CircuitState,
    /// When we stop waiting for the other switch.
    deadline: Option<Duration>,
    /// The direction of our messages, which says whether we are the origin.
    direction: Direction,
    ours: CircuitEnd,
    theirs: CircuitEnd,
    /// The largest frame field of the other switch's CANUREACH.
    frame_size_asked: u8,
    held: Held,
    allowance: Allowance,
    grants: Grants,
    /// Whether a switch older than RFC 1795 has sent ENTER_BUSY.
    is_peer_busy: bool,
    /// Whether our station could send, when it was last told.
    was_open: bool,
    unread: Queue<()>,
}

impl Circuit {
    /// A circuit in state DISCONNECTED, with us as its origin until a CANUREACH says otherwise.
    pub(super) fn new(link: Link, id: CircuitId, partner: Partner, context: &Context) -> Self {
        let transport_id = partner.transport_id;
        Self {
            link,
            state: CircuitState::Disconnected,
            deadline: None,
            direction: Direction::FROM_ORIGIN,
            ours: CircuitEnd { address: link.local, id, transport_id: 0 },
            theirs: CircuitEnd { address: link.remote, id: CircuitId::default(), transport_id },
            frame_size_asked: 0,
            held: Held::Nothing,
            allowance: Allowance::new(partner.window),
            grants: Grants::new(context.options.window),
            is_peer_busy: false,
            was_open: false,
            unread: Queue::new(),
        }
    }

    pub(super) const fn state(&self) -> CircuitState {
        self.state
    }

    pub(super) const fn link(&self) -> Link {
        self.link
    }

    pub(super) fn can_send(&self, context: &Context) -> bool {
        self.state == CircuitState::Connected && !self.is_peer_busy && self.has_room(context)
    }

    pub(super) fn peek(&self) -> Option<&[u8]> {
        self.unread.peek()
    }

    /// Takes the oldest unread data, and grants more if that makes room.
    pub(super) fn receive(&mut self, context: &mut Context) -> Option<&[u8]> {
        let left = self.unread.len().checked_sub(1)?;
        if self.state.is_established() && self.grants.is_due(left) {
            self.send_with_unread(MessageType::IFCM, &[], left, context);
        }
        self.unread.pop().map(|((), data)| data)
    }

    /// Follows any change: sends flow control that found no message to ride on, and tells the
    /// station if it may now send, or may no longer.
    pub(super) fn update_flow(&mut self, context: &mut Context) {
        if self.state.is_established()
            && (self.allowance.owes_message() || self.grants.is_due(self.unread.len()))
        {
            self.send(MessageType::IFCM, &[], context);
        }
        let is_open = self.can_send(context);
        if self.state == CircuitState::Connected && is_open != self.was_open {
            let request = if is_open { Request::ExitBusy } else { Request::EnterBusy };
            context.request(self.link, request);
        }
        self.was_open = is_open;
    }

    /// The RFC's XPORT_FAILURE.
    pub(super) fn handle_transport_failure(&mut self, context: &mut Context) {
        use CircuitState::*;
        match self.state {
            CircuitStart | DisconnectPending => self.enter(Disconnected, context),
            HaltPending => self.enter(HaltPendingNoAck, context),
            Disconnected | HaltPendingNoAck => {}
            // The RFC has no row for RESOLVE_PENDING. Left alone, such a circuit would send its
            // ICANREACH to a switch that no longer knows the question.
            _ => self.halt_station(HaltPendingNoAck, context),
        }
    }

    pub(super) fn handle_timeout(&mut self, context: &mut Context) {
        let Some(deadline) = self.deadline else { return };
        if context.now < deadline {
            return context.wake_by(deadline);
        }
        context.report(self.link, Fault::TimedOut(self.state));
        match self.state {
            // The first is the RFC's CS_TIMER_EXP.
            CircuitState::CircuitStart | CircuitState::DisconnectPending => {
                self.enter(CircuitState::Disconnected, context);
            }
            // The RFC has no other timer, but by its tables two CONTACTs or two RESTART_DLs that
            // cross would wait for ever.
            _ => {
                self.send(MessageType::HALT_DL_NOACK, &[], context);
                self.halt_station(CircuitState::HaltPendingNoAck, context);
            }
        }
    }

    fn enter(&mut self, state: CircuitState, context: &mut Context) {
        use CircuitState::*;
        log!(debug, "{}: {} to {state}", self.link, self.state);
        self.state = state;
        self.deadline = match state {
            CircuitStart => Some(context.start_timer(context.options.reach_timeout)),
            CircuitPending | ConnectPending | CircuitRestart | DisconnectPending => {
                Some(context.start_timer(context.options.reply_timeout))
            }
            _ => None,
        };
        // The station may go on reading until it has said that its connection is closed.
        if !matches!(state, Connected | RestartPending | HaltPending | HaltPendingNoAck) {
            if self.unread.len() > 0 {
                context.report(self.link, Fault::Unread(self.unread.len()));
            }
            self.unread.clear();
            self.is_peer_busy = false;
        }
        context.events.push_back(Event::StateChanged(self.link, state));
    }

    /// The RFC's action DLC_HALT_DL, and the state in which we wait for the station.
    fn halt_station(&mut self, state: CircuitState, context: &mut Context) {
        context.request(self.link, Request::Halt);
        self.enter(state, context);
    }

    /// Passes on what the station did while the circuit was being made or restarted.
    fn establish(&mut self, context: &mut Context) {
        match core::mem::replace(&mut self.held, Held::Nothing) {
            Held::Contact => {
                self.send(MessageType::CONTACT, &[], context);
                self.enter(CircuitState::ConnectPending, context);
            }
            Held::Xid(xid) => {
                self.send(MessageType::XIDFRAME, &xid, context);
                self.enter(CircuitState::CircuitEstablished, context);
            }
            Held::Nothing => self.enter(CircuitState::CircuitEstablished, context),
        }
    }

    fn has_room(&self, context: &Context) -> bool {
        self.allowance.has_units() && context.has_room()
    }

    fn header(&self, kind: MessageType) -> ControlHeader {
        ControlHeader::new(kind, self.direction, self.ours, self.theirs)
    }

    fn send(&mut self, kind: MessageType, data: &[u8], context: &mut Context) {
        self.send_with_unread(kind, data, self.unread.len(), context);
    }

    /// Sends a message, with any grant and acknowledgement that can ride on it.
    fn send_with_unread(
        &mut self,
        kind: MessageType,
        data: &[u8],
        unread: usize,
        context: &mut Context,
    ) {
        let mut message = if kind.has_short_header() {
            Message::information(kind, self.theirs.id, data)
        } else {
            Message::control(self.header(kind), data)
        };
        if kind.carries_flow_control() {
            message.flow = self.allowance.spend(kind, FlowControl::default());
            if self.grants.is_due(unread) {
                message.flow = self.grants.grant(message.flow);
            }
        }
        context.send(message);
    }
}

/// Whether an XID is of format 3 and says that the link is active already. Only such a one may pass
/// on a connection. Bits 4 and 5 of its byte 9 are the state of the exchange, and 11 is that state.
fn is_nonactivation_xid3(xid: &[u8]) -> bool {
    matches!(xid, [0x30..=0x3F, _, _, _, _, _, _, _, _, flags, ..] if flags & 0x0C == 0x0C)
}
