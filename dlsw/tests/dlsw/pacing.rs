//! Flow control (RFC 1795, section 8). The other switch's initial window is 2.

use bluewire_dlsw::CircuitState::*;
use bluewire_dlsw::{
    Event, Fault, MessageType as M, Options, Request, SendError, Signal, WindowOperator,
};

use crate::support::{GRANT, LINK, Switch, message};

const ACK: u8 = 0x40;
const REPEAT: u8 = 0x80;
const INCREMENT: u8 = 0x81;
const DECREMENT: u8 = 0x82;
const RESET: u8 = 0x83;
const HALVE: u8 = 0x84;

/// A connected circuit on which we have two units, and have granted two.
fn connected() -> Switch {
    let mut options = Options::default();
    options.window = 2;
    Switch::in_state(Connected, options)
}

/// Sends until refused, and gives each message's flow control byte.
fn send_all(switch: &mut Switch) -> Vec<u8> {
    while switch.peer.can_send(LINK) {
        switch.signals(Signal::Info(b"data"));
    }
    let refusal = switch.peer.handle_signal(switch.now, LINK, Signal::Info(b"data"));
    assert_eq!(refusal, Err(SendError::Busy));
    switch.sent().iter().map(|bytes| message(bytes).flow.0).collect()
}

fn sent(switch: &mut Switch) -> Vec<String> {
    switch.sent().iter().map(|bytes| message(bytes).to_string()).collect()
}

#[test]
fn each_operator_grants_what_8_3_says_and_is_acknowledged_once() {
    let mut switch = connected();
    assert_eq!(send_all(&mut switch), [0, 0]);
    for (operator, units) in
        [(REPEAT, 2), (INCREMENT, 3), (INCREMENT, 4), (DECREMENT, 3), (HALVE, 1), (HALVE, 1)]
    {
        assert_eq!(switch.actions(), "DLC_ENTER_BUSY");
        switch.gets_with(M::IFCM, operator, &[]);
        assert_eq!(switch.actions(), "DLC_EXIT_BUSY");
        let mut expected = vec![0; units];
        expected[0] = ACK;
        assert_eq!(send_all(&mut switch), expected);
    }
}

#[test]
fn a_reset_takes_back_every_unit_and_alone_is_acknowledged_as_in_8_8_3() {
    let mut switch = connected();
    switch.gets_with(M::IFCM, REPEAT, &[]);
    switch.gets_with(M::IFCM, RESET, &[]);
    assert_eq!(sent(&mut switch), ["IFCM FCACK"]);
    assert_eq!(send_all(&mut switch), []);
    switch.gets_with(M::IFCM, INCREMENT, &[]);
    assert_eq!(send_all(&mut switch), [ACK]);
    switch.gets_with(M::IFCM, INCREMENT, &[]);
    assert_eq!(send_all(&mut switch), [ACK, 0]);
}

#[test]
fn nothing_is_sent_before_the_first_grant() {
    let mut switch = Switch::in_state(CircuitPending, Options::default());
    switch.gets(M::CONTACT);
    switch.signals(Signal::Contacted);
    switch.forget();
    assert_eq!(send_all(&mut switch), []);
    switch.gets_with(M::IFCM, GRANT, &[]);
    assert_eq!(send_all(&mut switch), [ACK, 0]);
}

#[test]
fn we_grant_only_when_acknowledged_and_as_the_station_reads() {
    let mut switch = connected();
    switch.gets_with(M::INFOFRAME, ACK, b"1");
    assert_eq!(sent(&mut switch), ["IFCM FCIND(repeat)"]);
    switch.gets_with(M::INFOFRAME, ACK, b"2");
    switch.gets_with(M::INFOFRAME, 0, b"3");
    switch.gets_with(M::INFOFRAME, 0, b"4");
    assert_eq!(switch.peer.receive(LINK), Some(&b"1"[..]));
    assert_eq!(sent(&mut switch), [""; 0]);
    assert_eq!(switch.peer.receive(LINK), Some(&b"2"[..]));
    assert_eq!(sent(&mut switch), ["IFCM FCIND(repeat)"]);
    assert_eq!(switch.peer.receive(LINK), Some(&b"3"[..]));
    assert_eq!(switch.peer.receive(LINK), Some(&b"4"[..]));
    assert_eq!(sent(&mut switch), [""; 0]);
}

#[test]
fn the_violations_of_8_9_1_halt_the_circuit() {
    let bad = |operator, window| Fault::BadGrant { operator, window };
    let cases: [(M, &[u8], Fault); 4] = [
        (M::INFOFRAME, &[0, 0, 0], Fault::GrantExceeded),
        (M::IFCM, &[RESET, REPEAT], bad(WindowOperator::REPEAT, 0)),
        (M::IFCM, &[DECREMENT, DECREMENT], bad(WindowOperator::DECREMENT, 1)),
        (M::IFCM, &[0x85], bad(WindowOperator::new(5), 2)),
    ];
    for (kind, flows, fault) in cases {
        let mut switch = connected();
        flows.iter().for_each(|flow| switch.gets_with(kind, *flow, &[]));
        assert!(switch.events().contains(&Event::Fault(LINK, fault)));
        assert_eq!(sent(&mut switch).last().unwrap(), "HALT_DL");
        assert_eq!(switch.state(), DisconnectPending);
    }
}

#[test]
fn a_full_socket_stops_stations_until_it_drains() {
    let mut options = Options::default();
    options.max_unsent = 10;
    let mut switch = Switch::in_state(Connected, options);
    switch.signals(Signal::Info(b"data"));
    assert_eq!(switch.events(), [Event::Request(LINK, Request::EnterBusy)]);
    assert_eq!(switch.sent().len(), 1);
    assert_eq!(switch.peer.poll_timeout(), Some(std::time::Duration::ZERO));
    assert_eq!(switch.events(), [Event::Request(LINK, Request::ExitBusy)]);
}
