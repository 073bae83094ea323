//! Whatever parses as a DLSw packet or an LLC frame emits the same bytes. A peer takes any mix of
//! messages, signals and time, sends only what parses, and keeps to its limits.
#![no_main]

use std::time::Duration;

use arbitrary::Arbitrary;
use bluewire_dlsw::{
    Address, Capabilities, CircuitEnd, CircuitId, CircuitState, Connection, ControlHeader,
    Direction, Event, FlowControl, Link, MacAddress, Message, MessageType, Options, Packet, Peer,
    SapList, Signal, Vector, Vectors, llc,
};

const WINDOW: u16 = 2;
const MAX_CIRCUITS: usize = 3;

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Bytes(&'a [u8]),
    Connect { extra_vectors: &'a [u8] },
    Message { kind: u8, station: u8, correlator: u8, flow: u8, explorer: bool, data: &'a [u8] },
    Signal { which: u8, station: u8, data: &'a [u8] },
    Receive { station: u8 },
    Close { incoming: bool },
    Wait { seconds: u8 },
}

fn link(station: u8) -> Link {
    let address = |last| Address { mac: MacAddress([0x40, 0, 0, 0, 0, last]), sap: 4 };
    Link { local: address(2), remote: address(station % 5) }
}

fn check_formats(bytes: &[u8]) {
    let mut again = Vec::new();
    if let Ok(packet) = Packet::parse(bytes) {
        packet.emit(&mut again).unwrap();
        assert_eq!(again, bytes);
        assert!(!packet.to_string().is_empty());
    }
    if let Ok(frame) = llc::Frame::parse(bytes) {
        again.clear();
        frame.emit(&mut again).unwrap();
        assert_eq!(again, bytes);
    }
    again.clear();
    Vectors::new(bytes).flatten().for_each(|vector| vector.emit(&mut again).unwrap());
    assert!(bytes.starts_with(&again));
}

fn feed(peer: &mut Peer, now: Duration, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        peer.handle_input(now, Connection::Incoming, &mut bytes);
        drain(peer, now);
    }
}

fn feed_message(peer: &mut Peer, now: Duration, message: Message<'_>) {
    let mut bytes = Vec::new();
    if message.emit(&mut bytes).is_ok() {
        feed(peer, now, &bytes);
    }
}

fn drain(peer: &mut Peer, now: Duration) {
    while let Some(event) = peer.poll_event() {
        if event == Event::Call {
            peer.handle_connected(now, Connection::Outgoing);
        }
    }
    while let Some((_, bytes)) = peer.poll_transmit(now) {
        assert!(matches!(Packet::parse(bytes), Ok(Packet::Message(sent)) if sent.body().is_ok()));
    }
}

fn connect(peer: &mut Peer, now: Duration, extra_vectors: &[u8]) {
    peer.handle_connected(now, Connection::Incoming);
    drain(peer, now);
    let mut vectors = Vec::new();
    let version = Vector::Version { version: 1, release: 0 };
    for vector in
        [Vector::Vendor([0; 3]), version, Vector::PacingWindow(2), Vector::Saps(SapList::default())]
    {
        vector.emit(&mut vectors).unwrap();
    }
    vectors.extend(extra_vectors);
    let nobody = CircuitEnd::default();
    let header =
        ControlHeader::new(MessageType::CAP_EXCHANGE, Direction::FROM_ORIGIN, nobody, nobody);
    for capabilities in [Capabilities::Request(Vectors::new(&vectors)), Capabilities::Accepted] {
        let mut data = Vec::new();
        if capabilities.emit(&mut data).is_ok() {
            feed_message(peer, now, Message::control(header, &data));
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (bool, bool, Vec<Step<'_>>)| {
    let mut options = Options::default();
    (options.one_connection, options.has_higher_address) = (input.0, input.1);
    (options.window, options.max_circuits, options.max_data) = (WINDOW, MAX_CIRCUITS, 16);
    let (mut peer, mut now) = (Peer::new(options), Duration::ZERO);
    connect(&mut peer, now, &[]);
    for step in input.2 {
        match step {
            Step::Bytes(bytes) => {
                check_formats(bytes);
                feed(&mut peer, now, bytes);
            }
            Step::Connect { extra_vectors } => connect(&mut peer, now, extra_vectors),
            Step::Message { kind, station, correlator, flow, explorer, data } => {
                let (kind, link) = (MessageType::new(kind % 0x22), link(station));
                let id = CircuitId { port: 1, correlator: u32::from(correlator % 8) };
                let end = |address| CircuitEnd { address, id, transport_id: 0 };
                let header = ControlHeader::new(
                    kind,
                    Direction::FROM_ORIGIN,
                    end(link.remote),
                    end(link.local),
                );
                let header = if explorer { header.with_explorer_flag() } else { header };
                let mut message = Message::control(header, data);
                message.control = message.control.filter(|_| !kind.has_short_header());
                message.flow = FlowControl(flow);
                feed_message(&mut peer, now, message);
            }
            Step::Signal { which, station, data } => {
                use Signal::*;
                let with_data = [Xid(data), Info(data), Datagram(data)];
                let plain = [Explore, Resolved, Started, Contacted, Reset, Error, Halted];
                let signal = [&with_data[..], &plain].concat()[usize::from(which % 10)];
                let could_send = peer.can_send(link(station));
                let outcome = peer.handle_signal(now, link(station), signal);
                if matches!(signal, Info(data) if data.len() <= 16) {
                    assert_eq!(outcome.is_ok(), could_send);
                }
            }
            Step::Receive { station } => {
                let unread = std::iter::from_fn(|| peer.receive(link(station)).map(|_| ())).count();
                assert!(unread <= usize::from(2 * WINDOW));
            }
            Step::Close { incoming: true } => peer.handle_disconnected(now, Connection::Incoming),
            Step::Close { incoming: false } => peer.handle_disconnected(now, Connection::Outgoing),
            Step::Wait { seconds } => {
                now += Duration::from_secs(seconds.into());
                peer.handle_timeout(now);
                drain(&mut peer, now);
                assert!(peer.poll_timeout().is_none_or(|due| due > now));
            }
        }
        drain(&mut peer, now);
        let circuits = (0..5).filter(|n| peer.state(link(*n)) != CircuitState::Disconnected);
        assert!(circuits.count() <= MAX_CIRCUITS);
    }
});
