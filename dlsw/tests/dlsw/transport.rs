//! The connections and the capabilities exchange (RFC 1795, sections 3 and 7).

use std::time::Duration;

use bluewire_dlsw::Connection::{Incoming, Outgoing};
use bluewire_dlsw::{
    Body, Capabilities, CircuitState, DownReason, Event, Message, MessageType as M, Objection,
    Options, ParseError, RefusalReason, Signal, Vector,
};
use hex_literal::hex;

use crate::support::{ACCEPTED, REQUIRED, Step, Switch, message, request};

fn lost(reason: DownReason) -> [Event; 3] {
    [Event::HangUp(Outgoing), Event::HangUp(Incoming), Event::Down(reason)]
}

#[test]
fn we_call_send_the_required_vectors_first_and_come_up_when_both_agree() {
    let mut switch = Switch::down(Options::default());
    assert_eq!(switch.peer.poll_timeout(), Some(Duration::ZERO));
    switch.waits(0);
    assert_eq!(switch.events(), [Event::Call]);
    assert!(switch.sent().is_empty());
    switch.peer.handle_connected(switch.now, Outgoing);
    let sent = switch.sent();
    let Ok(Body::Capabilities(Capabilities::Request(vectors))) = message(&sent[0]).body() else {
        panic!("no request");
    };
    let vectors: Vec<_> = vectors.map(Result::unwrap).collect();
    assert_eq!(vectors.iter().map(Vector::key).collect::<Vec<_>>()[..4], [0x81, 0x82, 0x83, 0x86]);
    assert!(matches!(vectors[3], Vector::Saps(saps) if saps.contains(4) && !saps.contains(0xF0)));

    switch.peer.handle_connected(switch.now, Incoming);
    // A multicast vector, a vendor's and an unassigned one are passed over.
    switch
        .gets_capabilities(&request(&[&REQUIRED[..], &hex!("03 8C 01  03 D0 00  02 CF")].concat()));
    assert_eq!(message(&switch.sent()[0]).data, ACCEPTED);
    assert_eq!(switch.events(), []);
    switch.gets_capabilities(&ACCEPTED);
    assert_eq!(switch.events(), [Event::Up]);

    // Its transport ID was learnt from the exchange (section 3.3).
    switch.signals(Signal::Contacted);
    assert_eq!(message(&switch.sent()[0]).control.unwrap().target.transport_id, 9);
}

#[test]
fn wrong_capabilities_get_the_offset_and_reason_of_7_7() {
    let with = |more: &[u8]| request(&[&REQUIRED[..], more].concat());
    let without = |from, to| request(&[&REQUIRED[..from], &REQUIRED[to..]].concat());
    for (data, objection) in [
        (hex!("0009 1520").to_vec(), hex!("0000 0001")),
        (hex!("0004 1530").to_vec(), hex!("0000 0002")),
        (without(0, 5), hex!("0000 0003")),
        (without(5, 9), hex!("0000 0004")),
        (without(9, 13), hex!("0000 0005")),
        (with(&hex!("09 84 41")), hex!("0023 0006")),
        (with(&hex!("04 87 01 01")), hex!("0023 0008")),
        (with(&hex!("00")), hex!("0023 0008")),
        (with(&hex!("03 87 03")), hex!("0023 0009")),
        (request(&hex!("04 83 0000")), hex!("0004 0009")),
        (with(&hex!("04 82 0100")), hex!("0023 000A")),
        (without(13, 31), hex!("0000 000C")),
    ] {
        let mut switch = Switch::called(Options::default());
        switch.gets_capabilities(&data);
        assert_eq!(message(&switch.sent()[0]).data, [hex!("0008 1522"), objection].concat());
        // It is for the refused side to hang up (RFC 2166, section 16, on 7.7).
        assert_eq!(switch.events(), []);
        switch.peer.handle_disconnected(switch.now, Incoming);
        assert!(matches!(switch.events()[..], [_, Event::Down(DownReason::Refused(_))]));
    }
}

#[test]
fn the_peer_is_dropped_with_the_cause_and_called_again() {
    let objection = Objection { offset: 4, reason: RefusalReason::BAD_VALUE };
    let cases: [(Step<'_>, _); 4] = [
        (
            &|s| s.gets_capabilities(&hex!("0008 1522 0004 0009")),
            DownReason::RefusedByPeer(objection),
        ),
        (&|s| s.gets(M::CANUREACH), DownReason::NoCapabilities(M::CANUREACH)),
        (&|s| s.gets_bytes(b"GET /"), DownReason::Malformed(ParseError::BadVersion(b'G'))),
        (&|s| s.waits(60), DownReason::TimedOut),
    ];
    for (cause, reason) in cases {
        let mut switch = Switch::called(Options::default());
        cause(&mut switch);
        assert_eq!(switch.events(), lost(reason));
        switch.waits(4);
        assert_eq!(switch.events(), []);
        switch.waits(1);
        assert_eq!(switch.events(), [Event::Call]);
    }
}

#[test]
fn a_second_call_means_that_the_other_switch_has_started_again() {
    let mut switch = Switch::up(Options::default());
    switch.peer.handle_connected(switch.now, Incoming);
    assert_eq!(
        switch.events(),
        [Event::HangUp(Outgoing), Event::Down(DownReason::Closed), Event::Call]
    );
}

#[test]
fn if_both_offer_the_higher_address_closes_the_connection_to_its_port() {
    for (is_higher, kept) in [(true, Outgoing), (false, Incoming)] {
        let mut options = Options::default();
        (options.one_connection, options.has_higher_address) = (true, is_higher);
        let mut switch = Switch::called(options);
        switch.gets_capabilities(&request(&[&REQUIRED[..], &hex!("03 87 01")].concat()));
        assert_eq!(switch.peer.poll_transmit(switch.now).unwrap().0, Outgoing);
        if !is_higher {
            switch.peer.handle_disconnected(switch.now, Outgoing);
        }
        switch.gets_capabilities(&ACCEPTED);
        assert_eq!(
            switch.events(),
            [Event::HangUp(Incoming), Event::Up][usize::from(!is_higher)..]
        );
        switch.signals(Signal::Explore);
        assert_eq!(switch.peer.poll_transmit(switch.now).unwrap().0, kept);
        switch.peer.handle_disconnected(switch.now, kept);
        assert!(!switch.peer.is_up());
    }
}

#[test]
fn an_idle_connection_gets_a_keepalive() {
    let mut switch = Switch::up(Options::default());
    assert_eq!(switch.peer.poll_timeout(), Some(Duration::from_secs(30)));
    switch.waits(30);
    assert_eq!(switch.sent(), [hex!("31 10 0000 00000000 00000000 0000 1D 00")]);
}

#[test]
fn netbios_and_unknown_packets_are_declined_in_silence() {
    let mut switch = Switch::in_state(CircuitState::Connected, Options::default());
    switch.gets_with(M::NETBIOS_NQ, 0, &[0; 35]);
    let mut datagram = switch.header(M::DATAFRAME);
    datagram.lan_header_len = 35;
    switch.gets_message(Message::control(datagram, &[0; 40]));
    switch.gets(M::new(0x55));
    switch.gets_bytes(&hex!("32 07 0001 00000C 99"));
    switch.gets_capabilities(&request(&hex!("03 85 01")));
    let ignored = [Some(M::NETBIOS_NQ), Some(M::DATAFRAME), Some(M::new(0x55)), None];
    assert_eq!(switch.events(), ignored.map(Event::Ignored));
    assert_eq!((switch.sent().len(), switch.state()), (0, CircuitState::Connected));
}

#[test]
fn a_switch_that_never_reads_our_answers_is_not_read_either() {
    let mut switch = Switch::up(Options::default());
    let mut stray = Vec::new();
    Message::control(switch.header(M::CONTACT), &[]).emit(&mut stray).unwrap();
    let taken = (0..10_000).take_while(|_| {
        let mut input = &stray[..];
        switch.peer.handle_input(switch.now, Incoming, &mut input);
        switch.events();
        input.is_empty()
    });
    assert_eq!(taken.count(), (64 + 256) * 1024 / 72 + 1);
}
