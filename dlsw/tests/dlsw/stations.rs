//! Stations that make their own contact.

use std::time::Duration;

use bluewire_dlsw::{Address, Connection, Link, StationEvent};

use crate::pair::{HOST, Pair, TERMINAL, XID};
use crate::support::message;

/// Settles, and gives each side's link events and the kinds of the messages on circuits.
fn run(pair: &mut Pair) -> ([Vec<StationEvent>; 2], Vec<String>) {
    use StationEvent::*;
    let (mut events, mut messages) = ([vec![], vec![]], vec![]);
    pair.settle(
        |side, event| {
            if matches!(event, LinkUp(_) | LinkDown(_) | NotOurs(_) | Fault(..)) {
                events[side].push(event);
            }
        },
        |side, bytes| {
            let message = message(bytes);
            let name = message.to_string().split(' ').next().unwrap().to_owned();
            let data = if message.data == XID { "(id)" } else { "" };
            if !["CAP_EXCHANGE", "IFCM", "KEEPALIVE"].contains(&&*name) {
                messages.push(format!("{}{name}{data}", [">", "<"][side]));
            }
        },
    );
    (events, messages)
}

fn both_up() -> [Vec<StationEvent>; 2] {
    [vec![StationEvent::LinkUp(HOST)], vec![StationEvent::LinkUp(TERMINAL)]]
}

#[test]
fn a_terminal_finds_its_host_and_identifies_itself() {
    let (events, messages) = run(&mut Pair::new(Pair::options()));
    assert_eq!(events, both_up());
    assert_eq!(
        messages.join(" "),
        ">CANUREACH_ex <ICANREACH_ex >CANUREACH_cs <ICANREACH_cs >REACH_ACK >XIDFRAME(id) \
         <CONTACT >CONTACTED"
    );
}

#[test]
fn a_host_can_call_and_both_can_call_at_once() {
    for terminal_calls in [false, true] {
        let [mut terminal, mut host] = Pair::options();
        terminal.partners.truncate(usize::from(terminal_calls));
        host.partners.push(TERMINAL);
        let mut pair = Pair::new([terminal, host]);
        assert_eq!(run(&mut pair).0, both_up());
        pair.pass(b"a PIU");
    }
}

#[test]
fn one_connection_carries_both_directions() {
    let mut options = Pair::options();
    options.iter_mut().for_each(|options| options.peer.one_connection = true);
    options[0].peer.has_higher_address = true;
    let mut pair = Pair::new(options);
    assert_eq!(run(&mut pair).0, both_up());
    pair.stations[1].send(TERMINAL, b"a PIU").unwrap();
    assert_eq!(pair.stations[1].poll_transmit(pair.now).unwrap().0, Connection::Incoming);
}

#[test]
fn the_link_comes_back_after_a_halt_and_after_a_lost_connection() {
    let causes: [fn(&mut Pair); 2] = [
        |pair| pair.stations[1].disconnect(TERMINAL),
        |pair| pair.stations[0].handle_disconnected(pair.now, Connection::Incoming),
    ];
    for cause in causes {
        let mut pair = Pair::connected();
        cause(&mut pair);
        let down = [vec![StationEvent::LinkDown(HOST)], vec![StationEvent::LinkDown(TERMINAL)]];
        assert_eq!(run(&mut pair).0, down);
        pair.now += Duration::from_secs(5);
        assert_eq!(run(&mut pair).0, both_up());
        pair.pass(b"a PIU");
    }
}

#[test]
fn a_search_for_another_address_is_reported_and_not_answered() {
    let [mut terminal, host] = Pair::options();
    terminal.partners[0].mac = HOST.mac.bit_reversed();
    let (events, messages) = run(&mut Pair::new([terminal, host]));
    let local = Address { mac: HOST.mac.bit_reversed(), sap: 0 };
    assert_eq!(events, [vec![], vec![StationEvent::NotOurs(Link { local, remote: TERMINAL })]]);
    assert_eq!(messages, [">CANUREACH_ex"]);
}

#[test]
fn a_steady_flow_allocates_nothing() {
    let mut pair = Pair::connected();
    let mut flow = || (0..200).for_each(|_| pair.pass(&[0x40; 265]));
    flow();
    assert_eq!(allocation_counter::measure(flow).count_total, 0);
}
