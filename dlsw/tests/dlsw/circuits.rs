//! Each row of the tables in RFC 1795, sections 5.2 and 5.4.1.

use bluewire_dlsw::CircuitState::{self, *};
use bluewire_dlsw::{
    CircuitId, Connection, Event, Fault, FrameSize, HaltCause, HaltReason, Link, Message,
    MessageType as M, Options, SendError, Signal as S,
};
use hex_literal::hex;

use crate::support::{GRANT, LINK, Switch, THEIR_ID, message};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cause {
    Receive(M),
    Dlc(S<'static>),
    TransportFailure,
    StartTimer,
}
use Cause::*;

/// Format 3, with the exchange state "nonactivation".
const XID3: &[u8] = &hex!("32 0A 0170 0001 0000 000C");
const DGRM: Cause = Dlc(S::Datagram(b"data"));
const XID: Cause = Dlc(S::Xid(XID3));

/// The event, the actions and the next state. `None` is the tables' blank.
type Row = (Cause, &'static str, Option<CircuitState>);

const HALTED: [Row; 3] = [
    (Receive(M::HALT_DL), "DLC_HALT_DL", Some(HaltPending)),
    (Receive(M::HALT_DL_NOACK), "DLC_HALT_DL", Some(HaltPendingNoAck)),
    (TransportFailure, "DLC_HALT_DL", Some(HaltPendingNoAck)),
];
const ON_A_CIRCUIT: [Row; 3] = [
    (Receive(M::DGRMFRAME), "DLC_DGRM", None),
    (Dlc(S::Error), "HALT_DL", Some(DisconnectPending)),
    (DGRM, "DGRMFRAME", None),
];
const DATAFRAME_IN: Row = (Receive(M::DATAFRAME), "DLC_DGRM", None);
const DATAFRAME_OUT: Row = (DGRM, "DATAFRAME", None);
const SECOND_ANSWER: Row = (Receive(M::ICANREACH), "HALT_DL_NOACK", None);

fn in_state(state: CircuitState) -> Switch {
    Switch::in_state(state, Options::default())
}

fn expect(switch: &mut Switch, actions: &str, state: CircuitState) {
    assert_eq!((&*switch.actions(), switch.state()), (actions, state));
}

/// Checks each row of a state's table, and that every other event does nothing.
fn check_table(state: CircuitState, rows: &[&[Row]]) {
    let rows = rows.concat();
    let messages = (0..=0xFF).map(M::new).filter(|kind| kind.name().is_some()).map(Receive);
    let signals = [S::Started, S::Contacted, S::Info(b"data"), S::Reset, S::Error, S::Halted];
    for cause in messages.chain(signals.map(Dlc)).chain([DGRM, XID, TransportFailure, StartTimer]) {
        let row = rows.iter().find(|row| row.0 == cause);
        let mut switch = in_state(state);
        match cause {
            Receive(kind @ (M::XIDFRAME | M::INFOFRAME)) => switch.gets_with(kind, 0, XID3),
            Receive(kind) => switch.gets(kind),
            Dlc(signal) => _ = switch.peer.handle_signal(switch.now, LINK, signal),
            TransportFailure => switch.peer.handle_disconnected(switch.now, Connection::Incoming),
            StartTimer => switch.waits(10),
        }
        let (_, actions, next) = row.copied().unwrap_or((cause, "", None));
        let got = switch.actions();
        // Until we have named a circuit, a message for it is a stray (section 3.3).
        let is_stray = row.is_none() && matches!(state, Disconnected | ResolvePending);
        let got = if is_stray && got == "HALT_DL_NOACK" { "" } else { &got };
        assert_eq!((got, switch.state()), (actions, next.unwrap_or(state)), "{state}: {cause:?}");
    }
}

#[test]
fn table_5_2_1_disconnected() {
    let rows = [
        (Receive(M::CANUREACH), "DLC_START_DL", Some(ResolvePending)),
        (XID, "CANUREACH_cs", Some(CircuitStart)),
        (Dlc(S::Contacted), "CANUREACH_cs", Some(CircuitStart)),
    ];
    check_table(Disconnected, &[&rows, &[DATAFRAME_IN, DATAFRAME_OUT]]);
}

#[test]
fn table_5_2_2_resolve_pending() {
    let rows = [
        (Dlc(S::Started), "ICANREACH_cs", Some(CircuitPending)),
        (Dlc(S::Error), "", Some(Disconnected)),
        // Not in the table, where the circuit would outlive the connection that asked for it.
        HALTED[2],
    ];
    check_table(ResolvePending, &[&rows, &[DATAFRAME_IN, DATAFRAME_OUT]]);
}

#[test]
fn table_5_2_3_circuit_start() {
    let rows = [
        (Receive(M::CANUREACH), "DLC_START_DL", Some(ResolvePending)),
        (Receive(M::ICANREACH), "REACH_ACK XIDFRAME", Some(CircuitEstablished)),
        (Dlc(S::Error), "", Some(Disconnected)),
        (StartTimer, "", Some(Disconnected)),
        (TransportFailure, "", Some(Disconnected)),
        DATAFRAME_OUT,
    ];
    check_table(CircuitStart, &[&rows]);
}

#[test]
fn table_5_2_4_circuit_pending() {
    let rows = [
        (Receive(M::CONTACT), "DLC_CONTACT", Some(ContactPending)),
        (Receive(M::REACH_ACK), "", Some(CircuitEstablished)),
        (Receive(M::XIDFRAME), "DLC_XID", None),
        (Dlc(S::Contacted), "DLC_ENTER_BUSY", None),
        (Dlc(S::Error), "", Some(Disconnected)),
        (XID, "", None),
    ];
    check_table(CircuitPending, &[&rows, &HALTED, &[ON_A_CIRCUIT[0], DATAFRAME_IN, DATAFRAME_OUT]]);
}

#[test]
fn table_5_2_5_connect_pending() {
    let rows = [
        (Receive(M::CONTACTED), "DLC_EXIT_BUSY", Some(Connected)),
        (Dlc(S::Reset), "RESTART_DL", Some(CircuitRestart)),
    ];
    check_table(ConnectPending, &[&rows, &HALTED, &ON_A_CIRCUIT, &[DATAFRAME_IN, SECOND_ANSWER]]);
}

#[test]
fn table_5_2_6_circuit_established() {
    let rows = [
        (Receive(M::CONTACT), "DLC_CONTACT", Some(ContactPending)),
        (Receive(M::XIDFRAME), "DLC_XID", None),
        (Dlc(S::Contacted), "CONTACT DLC_ENTER_BUSY", Some(ConnectPending)),
        (XID, "XIDFRAME", None),
    ];
    check_table(
        CircuitEstablished,
        &[&rows, &HALTED, &ON_A_CIRCUIT, &[DATAFRAME_IN, SECOND_ANSWER]],
    );
}

#[test]
fn table_5_2_7_contact_pending() {
    let rows = [
        (Receive(M::RESTART_DL), "DLC_HALT_DL", Some(RestartPending)),
        // The station is also told that it has a grant to send with.
        (Dlc(S::Contacted), "CONTACTED DLC_EXIT_BUSY", Some(Connected)),
    ];
    check_table(ContactPending, &[&rows, &HALTED, &ON_A_CIRCUIT, &[DATAFRAME_IN, SECOND_ANSWER]]);
}

#[test]
fn table_5_2_8_connected() {
    let rows = [
        (Receive(M::RESTART_DL), "DLC_HALT_DL", Some(RestartPending)),
        (Receive(M::INFOFRAME), "DLC_INFO", None),
        (Receive(M::XIDFRAME), "DLC_XID", None),
        (Receive(M::ENTER_BUSY), "DLC_ENTER_BUSY", None),
        (Receive(M::TEST_CIRCUIT_REQ), "TEST_CIRCUIT_RSP", None),
        (Dlc(S::Reset), "RESTART_DL", Some(CircuitRestart)),
        (Dlc(S::Info(b"data")), "INFOFRAME", None),
        (XID, "XIDFRAME", None),
    ];
    check_table(Connected, &[&rows, &HALTED, &ON_A_CIRCUIT, &[DATAFRAME_IN, SECOND_ANSWER]]);

    let mut switch = in_state(Connected);
    switch.gets(M::ENTER_BUSY);
    switch.gets(M::EXIT_BUSY);
    expect(&mut switch, "DLC_ENTER_BUSY DLC_EXIT_BUSY", Connected);

    let activation_xid = hex!("32 0A 0170 0001 0000 0004");
    switch.gets_with(M::XIDFRAME, 0, &activation_xid);
    let refusal = switch.peer.handle_signal(switch.now, LINK, S::Xid(&activation_xid));
    assert_eq!(refusal, Err(SendError::WrongState(Connected)));
    expect(&mut switch, "", Connected);
}

#[test]
fn table_5_2_9_circuit_restart() {
    let rows = [(Receive(M::DL_RESTARTED), "", Some(CircuitEstablished))];
    check_table(CircuitRestart, &[&rows, &HALTED[1..], &ON_A_CIRCUIT]);
}

#[test]
fn table_5_2_10_disconnect_pending() {
    let rows = [
        (Receive(M::DL_HALTED), "", Some(Disconnected)),
        (Receive(M::HALT_DL), "DL_HALTED", None),
        (Receive(M::HALT_DL_NOACK), "", Some(Disconnected)),
        (TransportFailure, "", Some(Disconnected)),
    ];
    check_table(DisconnectPending, &[&rows, &[DATAFRAME_IN, DATAFRAME_OUT]]);
}

#[test]
fn table_5_2_11_restart_pending() {
    let rows = [
        (Receive(M::HALT_DL_NOACK), "", Some(HaltPendingNoAck)),
        (Dlc(S::Halted), "DL_RESTARTED", Some(CircuitEstablished)),
        HALTED[2],
    ];
    check_table(RestartPending, &[&rows, &ON_A_CIRCUIT]);
}

#[test]
fn table_5_2_12_halt_pending() {
    let rows = [
        (Receive(M::HALT_DL_NOACK), "", Some(HaltPendingNoAck)),
        (Dlc(S::Halted), "DL_HALTED", Some(Disconnected)),
        (Dlc(S::Error), "DL_HALTED", Some(Disconnected)),
        (TransportFailure, "", Some(HaltPendingNoAck)),
    ];
    check_table(HaltPending, &[&rows, &[DATAFRAME_IN, DATAFRAME_OUT]]);
}

#[test]
fn table_5_2_13_halt_pending_noack() {
    let rows = [(Dlc(S::Halted), "", Some(Disconnected)), (Dlc(S::Error), "", Some(Disconnected))];
    check_table(HaltPendingNoAck, &[&rows, &[DATAFRAME_IN, DATAFRAME_OUT]]);
}

#[test]
fn what_the_station_did_early_is_passed_on_once_the_circuit_is_there() {
    for (state, early, answer, actions, next) in [
        (CircuitStart, S::Contacted, M::ICANREACH, "REACH_ACK CONTACT", ConnectPending),
        (CircuitPending, S::Contacted, M::REACH_ACK, "CONTACT", ConnectPending),
        (CircuitPending, S::Xid(b"id"), M::REACH_ACK, "XIDFRAME", CircuitEstablished),
        (CircuitRestart, S::Contacted, M::DL_RESTARTED, "CONTACT", ConnectPending),
    ] {
        let mut switch = in_state(state);
        switch.signals(early);
        switch.forget();
        switch.gets(answer);
        expect(&mut switch, actions, next);
    }
}

#[test]
fn of_two_crossing_circuits_that_from_the_higher_address_stays() {
    let mut switch = in_state(Disconnected);
    switch.link = Link { local: LINK.remote, remote: LINK.local };
    switch.signals(S::Contacted);
    switch.forget();
    switch.gets(M::CANUREACH);
    expect(&mut switch, "", CircuitStart);
}

#[test]
fn frame_sizes_decide_as_in_5_2_2_and_5_2_3() {
    let mut options = Options::default();
    (options.smallest_frame, options.largest_frame) = (FrameSize::new(0x08), FrameSize::new(0x10));
    let gets = |switch: &mut Switch, kind, largest_frame| {
        let mut header = switch.header(kind);
        header.largest_frame = largest_frame;
        switch.gets_message(Message::control(header, &[]));
    };
    for (asked, answered) in [(0x08, Some(0x08)), (0x98, Some(0x10)), (0x18, None)] {
        let mut switch = Switch::up(options);
        gets(&mut switch, M::CANUREACH, asked);
        switch.forget();
        switch.signals(S::Started);
        match answered {
            Some(size) => {
                assert_eq!(message(&switch.sent()[0]).control.unwrap().largest_frame, size)
            }
            None => expect(&mut switch, "DLC_HALT_DL", HaltPendingNoAck),
        }
    }
    let mut switch = Switch::in_state(CircuitStart, options);
    gets(&mut switch, M::ICANREACH, 0x00);
    expect(&mut switch, "HALT_DL_NOACK", Disconnected);
}

#[test]
fn tables_5_4_1_explorers() {
    let gets = |switch: &mut Switch, kind| {
        switch.gets_message(Message::control(switch.header(kind).with_explorer_flag(), &[]));
    };
    let switch = &mut in_state(Disconnected);
    // RESET
    gets(switch, M::ICANREACH);
    switch.signals(S::Resolved);
    expect(switch, "", Disconnected);
    // SENT_EX
    switch.signals(S::Explore);
    expect(switch, "CANUREACH_ex", Disconnected);
    switch.signals(S::Explore);
    expect(switch, "", Disconnected);
    gets(switch, M::ICANREACH);
    expect(switch, "DLC_RESOLVE_R", Disconnected);
    // RECEIVED_EX
    gets(switch, M::CANUREACH);
    expect(switch, "DLC_RESOLVE", Disconnected);
    gets(switch, M::CANUREACH);
    gets(switch, M::ICANREACH);
    expect(switch, "", Disconnected);
    switch.signals(S::Resolved);
    expect(switch, "ICANREACH_ex", Disconnected);
    // Both end in RESET after a time.
    switch.signals(S::Explore);
    gets(switch, M::CANUREACH);
    switch.forget();
    switch.waits(10);
    gets(switch, M::ICANREACH);
    switch.signals(S::Resolved);
    expect(switch, "", Disconnected);
}

#[test]
fn the_other_switchs_names_are_echoed_and_may_change_until_reach_ack() {
    let mut switch = in_state(CircuitPending);
    let mut header = switch.header(M::REACH_ACK);
    header.origin.id.correlator = 77;
    switch.gets_message(Message::control(header, &[]));
    switch.signals(S::Contacted);
    let sent = switch.sent();
    let contact = message(sent.last().unwrap());
    assert_eq!(contact.circuit, CircuitId { correlator: 77, ..THEIR_ID });
    assert_eq!(contact.control.unwrap().origin, header.origin);
}

#[test]
fn a_message_for_no_circuit_is_rejected_unless_it_is_a_rejection() {
    let mut switch = in_state(Connected);
    switch.id.correlator += 1;
    switch.gets(M::CONTACT);
    let sent = switch.sent();
    assert_eq!((message(&sent[0]).kind, message(&sent[0]).circuit), (M::HALT_DL_NOACK, THEIR_ID));
    switch.gets(M::HALT_DL_NOACK);
    expect(&mut switch, "", Connected);
}

#[test]
fn a_halt_gives_its_reason_and_earlier_data_can_still_be_read() {
    let mut switch = in_state(Connected);
    switch.gets_with(M::INFOFRAME, 0, b"one");
    switch.gets_with(M::INFOFRAME, 0, b"two");
    switch.gets_with(M::HALT_DL, 0, &hex!("0002 0000BEEF"));
    let reason = HaltReason { cause: HaltCause::DISCONNECT, vendor_detail: 0xBEEF };
    assert!(switch.events().contains(&Event::Fault(LINK, Fault::Halted(reason))));
    assert_eq!(switch.peer.receive(LINK), Some(&b"one"[..]));
    switch.signals(S::Halted);
    assert_eq!(switch.events()[0], Event::Fault(LINK, Fault::Unread(1)));
}

#[test]
fn no_state_waits_for_the_other_switch_for_ever() {
    for state in [CircuitPending, ConnectPending, CircuitRestart] {
        let mut switch = in_state(state);
        switch.waits(60);
        expect(&mut switch, "KEEPALIVE HALT_DL_NOACK DLC_HALT_DL", HaltPendingNoAck);
    }
    let mut switch = in_state(DisconnectPending);
    switch.waits(60);
    assert_eq!(switch.state(), Disconnected);
}

#[test]
fn limits_cost_only_the_circuit_that_passes_them() {
    let mut options = Options::default();
    (options.max_circuits, options.max_data) = (1, 4);
    let mut switch = Switch::in_state(Connected, options);
    let other = Link { local: LINK.remote, remote: LINK.local };
    let mut signal = |link, signal| switch.peer.handle_signal(switch.now, link, signal);
    assert_eq!(signal(other, S::Contacted), Err(SendError::TooManyCircuits { limit: 1 }));
    assert_eq!(signal(LINK, S::Info(b"12345")), Err(SendError::TooLong { len: 5, limit: 4 }));

    switch.link = other;
    switch.gets(M::CANUREACH);
    assert_eq!(switch.events(), [Event::Fault(other, Fault::TooManyCircuits { limit: 1 })]);

    switch.link = LINK;
    switch.gets_with(M::INFOFRAME, GRANT, b"12345");
    assert_eq!(switch.events()[0], Event::Fault(LINK, Fault::TooLong { len: 5, limit: 4 }));
    expect(&mut switch, "HALT_DL", DisconnectPending);
    assert!(switch.peer.is_up());
}
