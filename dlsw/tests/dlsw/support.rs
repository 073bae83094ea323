//! One switch under test. The test plays the other switch, and the station.

use std::time::Duration;

use bluewire_dlsw::{
    CircuitEnd, CircuitId, CircuitState, Connection, ControlHeader, Direction, Event, FlowControl,
    Link, Message, MessageType, Options, Packet, Peer, Request, Signal,
};
use hex_literal::hex;

use crate::pair::{HOST, TERMINAL};

/// Our station has the lower MAC address.
pub(crate) const LINK: Link = Link { local: TERMINAL, remote: HOST };
pub(crate) const THEIR_ID: CircuitId = CircuitId { port: 0x0A0B_0C0D, correlator: 0x0102_0304 };
/// The four required vectors, with a window of 2 (RFC 1795, section 7.6).
pub(crate) const REQUIRED: [u8; 31] =
    hex!("05 81 00000C  04 82 0100  04 83 0002  12 86 2AAAAAAAAAAAAAAAAAAAAAAAAAAAAA80");
pub(crate) const ACCEPTED: [u8; 4] = hex!("0004 1521");
pub(crate) const GRANT: u8 = 0x80;

pub(crate) fn request(vectors: &[u8]) -> Vec<u8> {
    [&(vectors.len() as u16 + 4).to_be_bytes()[..], &hex!("1520"), vectors].concat()
}

pub(crate) fn message(bytes: &[u8]) -> Message<'_> {
    match Packet::parse(bytes) {
        Ok(Packet::Message(message)) => message,
        other => panic!("not a message: {other:?}"),
    }
}

/// Something that a test does to a switch.
pub(crate) type Step<'a> = &'a dyn Fn(&mut Switch);

pub(crate) struct Switch {
    pub(crate) peer: Peer,
    pub(crate) now: Duration,
    pub(crate) link: Link,
    /// The direction of the messages that the test sends.
    pub(crate) direction: Direction,
    /// The switch's name for the circuit, as it last gave it.
    pub(crate) id: CircuitId,
}

impl Switch {
    /// A switch with both connections open, which has sent its capabilities.
    pub(crate) fn called(options: Options) -> Self {
        let mut switch = Self::down(options);
        switch.peer.handle_timeout(switch.now);
        switch.peer.handle_connected(switch.now, Connection::Outgoing);
        switch.peer.handle_connected(switch.now, Connection::Incoming);
        switch.forget();
        switch
    }

    pub(crate) fn down(options: Options) -> Self {
        let (peer, now) = (Peer::new(options), Duration::ZERO);
        Self { peer, now, link: LINK, direction: Direction::FROM_ORIGIN, id: CircuitId::default() }
    }

    pub(crate) fn up(options: Options) -> Self {
        let mut switch = Self::called(options);
        switch.gets_capabilities(&request(&REQUIRED));
        switch.gets_capabilities(&ACCEPTED);
        switch.forget();
        switch
    }

    /// A switch whose circuit is in `state` and, once established, may send two messages.
    pub(crate) fn in_state(state: CircuitState, options: Options) -> Self {
        use CircuitState::*;
        use MessageType as M;
        let after = |before, step: Step<'_>| {
            let mut switch = Self::in_state(before, options);
            step(&mut switch);
            switch
        };
        let mut switch = match state {
            Disconnected => Self::up(options),
            ResolvePending => after(Disconnected, &|s| s.gets(M::CANUREACH)),
            CircuitStart => after(Disconnected, &|s| s.signals(Signal::Xid(b"id"))),
            CircuitPending => after(ResolvePending, &|s| s.signals(Signal::Started)),
            CircuitEstablished => after(CircuitPending, &|s| s.gets_with(M::REACH_ACK, GRANT, &[])),
            ConnectPending => after(CircuitEstablished, &|s| s.signals(Signal::Contacted)),
            ContactPending => after(CircuitEstablished, &|s| s.gets(M::CONTACT)),
            Connected => after(ContactPending, &|s| s.signals(Signal::Contacted)),
            CircuitRestart => after(Connected, &|s| s.signals(Signal::Reset)),
            RestartPending => after(Connected, &|s| s.gets(M::RESTART_DL)),
            DisconnectPending => after(Connected, &|s| s.signals(Signal::Error)),
            HaltPending => after(Connected, &|s| s.gets(M::HALT_DL)),
            HaltPendingNoAck => after(Connected, &|s| s.gets(M::HALT_DL_NOACK)),
        };
        switch.forget();
        assert_eq!(switch.state(), state);
        switch
    }

    pub(crate) fn state(&self) -> CircuitState {
        self.peer.state(self.link)
    }

    pub(crate) fn header(&self, kind: MessageType) -> ControlHeader {
        let theirs = CircuitEnd { address: self.link.remote, id: THEIR_ID, transport_id: 9 };
        let ours = CircuitEnd { address: self.link.local, id: self.id, transport_id: 0 };
        // A CANUREACH always comes from its own origin.
        let is_call = kind == MessageType::CANUREACH;
        let direction = if is_call { Direction::FROM_ORIGIN } else { self.direction };
        ControlHeader::new(kind, direction, theirs, ours)
    }

    pub(crate) fn gets(&mut self, kind: MessageType) {
        self.gets_with(kind, 0, &[]);
    }

    pub(crate) fn gets_with(&mut self, kind: MessageType, flow: u8, data: &[u8]) {
        let mut message = match kind.has_short_header() {
            true => Message::information(kind, self.id, data),
            false => Message::control(self.header(kind), data),
        };
        message.flow = FlowControl(flow);
        self.gets_message(message);
    }

    pub(crate) fn gets_capabilities(&mut self, data: &[u8]) {
        let is_response = matches!(data, [_, _, 0x15, 0x21 | 0x22, ..]);
        let direction = if is_response { Direction::FROM_TARGET } else { Direction::FROM_ORIGIN };
        let sender = CircuitEnd { transport_id: 9, ..CircuitEnd::default() };
        let header =
            ControlHeader::new(MessageType::CAP_EXCHANGE, direction, sender, CircuitEnd::default());
        self.gets_message(Message::control(header, data));
    }

    pub(crate) fn gets_message(&mut self, message: Message<'_>) {
        let mut bytes = Vec::new();
        message.emit(&mut bytes).unwrap();
        self.gets_bytes(&bytes);
    }

    pub(crate) fn gets_bytes(&mut self, mut bytes: &[u8]) {
        self.peer.handle_input(self.now, Connection::Incoming, &mut bytes);
        assert_eq!(bytes, []);
    }

    pub(crate) fn signals(&mut self, signal: Signal<'_>) {
        self.peer.handle_signal(self.now, self.link, signal).unwrap();
    }

    pub(crate) fn waits(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        self.peer.handle_timeout(self.now);
    }

    pub(crate) fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.peer.poll_event()).collect()
    }

    pub(crate) fn sent(&mut self) -> Vec<Vec<u8>> {
        let mut sent = Vec::new();
        while let Some((_, bytes)) = self.peer.poll_transmit(self.now) {
            let message = message(bytes);
            if let Some(header) = message.control
                && matches!(message.kind, MessageType::CANUREACH | MessageType::ICANREACH)
            {
                self.id = header.sender().id;
                self.direction = Direction::new(3 - header.direction.get());
            }
            sent.push(bytes.to_vec());
        }
        sent
    }

    /// The messages sent, but for bare flow control, and then the station's requests, as the RFC's
    /// tables name them.
    pub(crate) fn actions(&mut self) -> String {
        let mut actions = Vec::new();
        for bytes in self.sent() {
            let words = message(&bytes).to_string();
            actions
                .extend(words.split(' ').next().filter(|name| *name != "IFCM").map(String::from));
        }
        for event in self.events() {
            let Event::Request(_, request) = event else { continue };
            actions.push(String::from(match request {
                Request::Resolve => "DLC_RESOLVE",
                Request::Found => "DLC_RESOLVE_R",
                Request::Start => "DLC_START_DL",
                Request::Xid(_) => "DLC_XID",
                Request::Contact => "DLC_CONTACT",
                Request::Info => "DLC_INFO",
                Request::Datagram(_) => "DLC_DGRM",
                Request::EnterBusy => "DLC_ENTER_BUSY",
                Request::ExitBusy => "DLC_EXIT_BUSY",
                Request::Halt => "DLC_HALT_DL",
                _ => "unknown",
            }));
        }
        actions.join(" ")
    }

    pub(crate) fn forget(&mut self) {
        self.actions();
    }
}
