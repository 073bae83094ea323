//! Our side of the conversation with one other switch.

pub(crate) mod circuit;
mod circuits;
mod context;
pub(crate) mod event;
mod exchange;
mod explorer;
pub(crate) mod options;
mod pacing;
mod queue;
pub(crate) mod transport;

use core::time::Duration;

use self::circuit::Circuit;
use self::circuits::Circuits;
use self::context::Context;
use self::exchange::Partner;
use self::explorer::Explorers;
use self::transport::Transport;
use crate::{
    Body, CircuitEnd, CircuitState, Connection, ControlHeader, Decoder, Direction, DownReason,
    Event, Fault, Link, Message, MessageType, Options, Packet, SendError, Signal,
};

/// Unread events at which no more input is taken.
const MAX_EVENTS: usize = 1024;

/// How far our answers may take what waits to be sent past [`Options::max_unsent`] before no more
/// input is taken. Stations stop well short of it, so two busy switches never both stop reading.
const ROOM_FOR_ANSWERS: usize = 256 * 1024;

/// A data link switch that talks to one other, and carries many circuits for its stations.
///
/// The stations are the caller's: it gives their [`Signal`]s and carries out the
/// [`Request`](crate::Request)s for them. For a terminal or a host that is in the same program,
/// [`Station`](crate::Station) does that part.
///
/// # Calling order
/// 1. Make one call that changes something: a `handle_*` method, or [`receive`](Self::receive).
/// 2. Call [`poll_event`](Self::poll_event) until it returns `None`.
/// 3. Write what [`poll_transmit`](Self::poll_transmit) returns, until it returns `None` or the
///    socket is full. That can cause more events.
/// 4. Repeat while input is left. Then wait for more, or for [`poll_timeout`](Self::poll_timeout).
///
/// Time is counted from any fixed origin.
#[derive(Clone, Debug)]
pub struct Peer {
    /// For the outgoing connection, and the incoming.
    decoders: [Decoder; 2],
    switch: Switch,
}

/// All but the decoders, whose packets it borrows.
#[derive(Clone, Debug)]
struct Switch {
    context: Context,
    transport: Transport,
    explorers: Explorers,
    circuits: Circuits,
    /// Whether stations may have been stopped because too much waited to be sent.
    was_full: bool,
}

impl Peer {
    /// A switch whose first timeout is due at once, and calls the other.
    pub fn new(options: Options) -> Self {
        let switch = Switch {
            context: Context::new(options),
            transport: Transport::new(),
            explorers: Explorers::default(),
            circuits: Circuits::default(),
            was_full: false,
        };
        Self { decoders: Default::default(), switch }
    }

    /// Says that our call has been answered, or that we have taken the other switch's.
    ///
    /// A second call from it means that it has started again. Close the first before saying so.
    pub fn handle_connected(&mut self, now: Duration, connection: Connection) {
        let switch = &mut self.switch;
        switch.context.now = now;
        if connection == Connection::Incoming && switch.transport.expects_no_call() {
            switch.transport.forget(connection);
            switch.go_down(DownReason::Closed);
        }
        self.decoders[connection as usize] = Decoder::new();
        switch.transport.handle_connected(connection, &mut switch.context);
    }

    /// Says that a connection has closed, or that our call has failed.
    pub fn handle_disconnected(&mut self, now: Duration, connection: Connection) {
        let switch = &mut self.switch;
        switch.context.now = now;
        if let Err(reason) = switch.transport.handle_disconnected(connection, &mut switch.context) {
            switch.go_down(reason);
        }
    }

    /// Takes a connection's bytes from `input`, up to the end of the first packet.
    ///
    /// It takes nothing while events or transmissions have piled up: steps 2 and 3 make room.
    pub fn handle_input(&mut self, now: Duration, connection: Connection, input: &mut &[u8]) {
        let switch = &mut self.switch;
        switch.context.now = now;
        if !switch.transport.is_open(connection) {
            *input = &[];
            return;
        }
        let most_unsent = switch.context.options.max_unsent.saturating_add(ROOM_FOR_ANSWERS);
        if switch.context.events.len() >= MAX_EVENTS
            || switch.context.unsent.byte_len() > most_unsent
        {
            return;
        }
        let Some(bytes) = self.decoders[connection as usize].decode(input) else { return };
        let outcome = match bytes.and_then(Packet::parse) {
            Ok(Packet::Message(message)) => switch.handle_message(&message),
            Ok(_) => {
                switch.ignore(None);
                Ok(())
            }
            Err(error) => Err(DownReason::Malformed(error)),
        };
        if let Err(reason) = outcome {
            switch.go_down(reason);
        }
    }

    /// Takes what a station on our side has done.
    pub fn handle_signal(
        &mut self,
        now: Duration,
        link: Link,
        signal: Signal<'_>,
    ) -> Result<(), SendError> {
        self.switch.context.now = now;
        self.switch.handle_signal(link, signal)
    }

    /// Acts on timers that have run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        let switch = &mut self.switch;
        switch.context.now = now;
        if let Err(reason) = switch.transport.handle_timeout(&mut switch.context) {
            switch.go_down(reason);
        }
        if switch.context.next_deadline.take_if(|deadline| *deadline <= now).is_some() {
            switch.explorers.handle_timeout(&mut switch.context);
            switch.circuits.change_all(&mut switch.context, Circuit::handle_timeout);
        }
    }

    /// Takes the oldest data that has come for a link.
    ///
    /// The other switch is granted more only as data is taken, so a station that is slow to take it
    /// holds its own circuit and no other.
    pub fn receive(&mut self, link: Link) -> Option<&[u8]> {
        self.switch.circuits.get_mut(link)?.receive(&mut self.switch.context)
    }

    /// What [`receive`](Self::receive) would take, for a station that may have no room for it.
    pub fn peek(&self, link: Link) -> Option<&[u8]> {
        self.switch.circuits.get(link)?.peek()
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event> {
        let switch = &mut self.switch;
        if switch.was_full && switch.context.has_room() {
            switch.was_full = false;
            switch.circuits.change_all(&mut switch.context, |_, _| {});
        }
        switch.context.events.pop_front()
    }

    /// The next message, and the connection to write it to.
    ///
    /// Some switches take only one message from each TCP read, so write each by itself.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<(Connection, &[u8])> {
        let switch = &mut self.switch;
        switch.context.now = now;
        switch.was_full |= !switch.context.has_room();
        switch.transport.poll_transmit(&mut switch.context)
    }

    /// When to go round again with [`handle_timeout`](Self::handle_timeout). It is zero if
    /// transmitting has made room for stations to send.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let Switch { context, transport, was_full, .. } = &self.switch;
        if *was_full && context.has_room() {
            return Some(Duration::ZERO);
        }
        [transport.poll_timeout(context), context.next_deadline].into_iter().flatten().min()
    }

    /// Whether capabilities have been exchanged.
    pub const fn is_up(&self) -> bool {
        self.switch.transport.partner().is_some()
    }

    /// The state of a link's circuit.
    pub fn state(&self, link: Link) -> CircuitState {
        self.switch.circuits.get(link).map_or(CircuitState::Disconnected, Circuit::state)
    }

    /// Whether [`Signal::Info`] would be taken now.
    pub fn can_send(&self, link: Link) -> bool {
        let Switch { circuits, context, .. } = &self.switch;
        circuits.get(link).is_some_and(|circuit| circuit.can_send(context))
    }
}

impl Switch {
    fn handle_message(&mut self, message: &Message<'_>) -> Result<(), DownReason> {
        let kind = message.kind;
        log!(trace, "received {message} with {} bytes", message.data.len());
        match kind {
            MessageType::KEEPALIVE => {}
            MessageType::CAP_EXCHANGE => {
                self.transport.handle_capabilities(message, &mut self.context)?;
            }
            // An unknown type is dropped, and must not cost the connection (section 3.5).
            _ if kind.name().is_none() || is_netbios(message) => self.ignore(Some(kind)),
            _ => {
                if let Some(partner) = self.transport.admit(kind, &mut self.context)? {
                    self.route(message, partner);
                }
            }
        }
        Ok(())
    }

    /// Gives a message to its explorer or circuit. Three types name those by the stations'
    /// addresses, and the rest by our circuit ID (section 3.3).
    fn route(&mut self, message: &Message<'_>, partner: Partner) {
        let context = &mut self.context;
        let id = match (message.kind, message.control) {
            (MessageType::CANUREACH, Some(header)) if header.is_explorer() => {
                return self.explorers.handle_question(header, context);
            }
            (MessageType::ICANREACH, Some(header)) if header.is_explorer() => {
                return self.explorers.handle_answer(header, context);
            }
            (
                MessageType::CANUREACH | MessageType::ICANREACH | MessageType::DATAFRAME,
                Some(header),
            ) => {
                let link = header.link_at_receiver();
                let limit = context.options.max_circuits;
                if message.kind == MessageType::CANUREACH
                    && self.circuits.id(link).is_none()
                    && self.circuits.len() >= limit
                {
                    // The protocol has no refusal: the origin's timer runs out.
                    return context.report(link, Fault::TooManyCircuits { limit });
                }
                self.circuits.find_or_add(link, partner, context)
            }
            (MessageType::CANUREACH | MessageType::ICANREACH | MessageType::DATAFRAME, None) => {
                return self.ignore(Some(message.kind));
            }
            _ if self.circuits.contains(message.circuit) => message.circuit,
            _ => return self.reject_stray(message),
        };
        self.circuits
            .change(id, context, |circuit, context| circuit.handle_message(message, context));
    }

    /// Tells the other switch that we have no such circuit, so that it does not keep one alone.
    fn reject_stray(&mut self, message: &Message<'_>) {
        self.ignore(Some(message.kind));
        let kind = MessageType::HALT_DL_NOACK;
        let header = match message.control {
            // Answering this one could go on for ever.
            _ if message.kind == kind => return,
            Some(header) => header.answer(kind),
            // A short header gives only what was our end.
            None => {
                let ours = CircuitEnd { id: message.circuit, ..CircuitEnd::default() };
                ControlHeader::new(kind, Direction::FROM_ORIGIN, ours, CircuitEnd::default())
            }
        };
        self.context.send(Message::control(header, &[]));
    }

    fn handle_signal(&mut self, link: Link, signal: Signal<'_>) -> Result<(), SendError> {
        let context = &mut self.context;
        if let Signal::Info(data) | Signal::Xid(data) | Signal::Datagram(data) = signal {
            let (len, limit) = (data.len(), usize::from(context.options.max_data));
            if len > limit {
                return Err(SendError::TooLong { len, limit });
            }
        }
        let partner = self.transport.partner().ok_or(SendError::PeerDown);
        let id = match (signal, self.circuits.id(link)) {
            (Signal::Explore, _) => return self.explorers.explore(link, partner?, context),
            (Signal::Resolved, _) => {
                self.explorers.answer(link, context);
                return Ok(());
            }
            (Signal::Datagram(_), _) => self.circuits.find_or_add(link, partner?, context),
            (_, Some(id)) => id,
            (Signal::Xid(_) | Signal::Contacted, None) => {
                let limit = context.options.max_circuits;
                if self.circuits.len() >= limit {
                    return Err(SendError::TooManyCircuits { limit });
                }
                self.circuits.find_or_add(link, partner?, context)
            }
            (Signal::Info(_), None) => {
                return Err(SendError::WrongState(CircuitState::Disconnected));
            }
            (_, None) => return Ok(()),
        };
        let outcome = self
            .circuits
            .change(id, context, |circuit, context| circuit.handle_signal(signal, context));
        outcome.unwrap_or(Ok(()))
    }

    fn ignore(&mut self, kind: Option<MessageType>) {
        self.context.events.push_back(Event::Ignored(kind));
    }

    fn go_down(&mut self, reason: DownReason) {
        self.transport.go_down(reason, &mut self.context);
        self.explorers = Explorers::default();
        self.circuits.change_all(&mut self.context, Circuit::handle_transport_failure);
    }
}

fn is_netbios(message: &Message<'_>) -> bool {
    message.kind.is_netbios()
        || (message.kind == MessageType::DATAFRAME && !matches!(message.body(), Ok(Body::Data(_))))
}
