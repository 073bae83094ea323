//! DLSw: circuits between two switches, on one TCP connection or on one for each direction.

use std::time::Duration;

use bluewire_capture::{Direction, Layer, Options, Recorder};
use etherparse::PacketBuilder;

use crate::support::{bytes, contact, hex, infoframe, listing, open, pcap, screens};

type Messages = Vec<(bool, Vec<u8>)>;

/// A form whose only field is visible (40) or non-display (4C).
fn form(name: u8, attribute: &str) -> (bool, Vec<u8>) {
    (true, infoframe(name, &bytes(&format!("2C00 0201 0001 039020 F5C3 1D{attribute} 13"))))
}

fn entry(name: u8, text: &str) -> (bool, Vec<u8>) {
    (false, infoframe(name, &bytes(&format!("2C00 0102 0001 039020 7D40C1 1140C1 '{text}'"))))
}

/// Two controllers with the same LU. Each switch's name for one circuit is the other's for the
/// other circuit.
fn two_circuits() -> Messages {
    let contacts = [(1, [1, 2]), (2, [2, 1])].into_iter().flat_map(|(unit, names)| {
        [true, false].map(|from_host| (from_host, contact(from_host, unit, names)))
    });
    contacts.chain([form(1, "40"), form(2, "4C"), entry(1, "SESAME"), entry(2, "ADA")]).collect()
}

const SCREENS: [&str; 3] = ["L1/02 ", "L2/02 ", "L1/02 ADA"];

/// Each switch calls the other's port 2065, and sends only on that connection, in small segments.
fn one_way_connections(messages: &Messages, addresses: [u8; 2]) -> Vec<u8> {
    let (mut packets, mut next) = (Vec::new(), [1, 1]);
    let mut send = |side: usize, data: &[u8]| {
        let [from, to] = [side, 1 - side].map(|side| [192, 0, 2, addresses[side]]);
        let tcp = |sequence| {
            PacketBuilder::ipv4(from, to, 64).tcp(50_000 + side as u16, 2065, sequence, 9)
        };
        let mut packet = Vec::new();
        let header = if data.is_empty() { tcp(0).syn() } else { tcp(next[side]) };
        header.write(&mut packet, data).unwrap();
        next[side] += data.len() as u32;
        packets.extend([packet.clone(), packet]);
    };
    send(0, &[]);
    send(1, &[]);
    for (from_host, message) in messages {
        message.chunks(20).for_each(|piece| send(usize::from(*from_host), piece));
    }
    pcap(101, packets)
}

fn marked(messages: &Messages) -> String {
    let line = |(from_host, message): &(bool, Vec<u8>)| {
        format!("{} {}\n", if *from_host { '<' } else { '>' }, hex(message, " "))
    };
    messages.iter().map(line).collect()
}

#[test]
fn circuits_are_kept_apart_however_the_switches_are_connected() {
    let messages = two_circuits();
    let mut recorder = Recorder::new(Vec::new(), Layer::Dlsw).unwrap();
    for (from_host, message) in &messages {
        // Which end listens says nothing of where the host is.
        let direction = if *from_host { Direction::ToHost } else { Direction::FromHost };
        recorder.record(Duration::from_secs(1), direction, message).unwrap();
    }
    for file in [
        recorder.finish().unwrap(),
        one_way_connections(&messages, [1, 2]),
        one_way_connections(&messages, [1, 1]),
        marked(&messages).into_bytes(),
    ] {
        assert_eq!(screens(&file, Options::default()), SCREENS);
        let (listing, messages) = listing(&file);
        assert!(listing.contains("DLSw  CONTACTED") && !listing.contains("SESAME"), "{listing}");
        assert_eq!(messages, "");
    }
}

#[test]
fn one_switchs_stream_may_be_plain_bytes() {
    let stream: Vec<u8> =
        two_circuits().into_iter().filter(|it| it.0).flat_map(|it| it.1).collect();
    let mut options = Options::default();
    options.raw = true;
    assert_eq!(screens(&stream, options.clone()), SCREENS[..2]);
    let last = open(&stream[..stream.len() - 1], options).frames().last().unwrap();
    assert!(last.unwrap_err().to_string().ends_with("the DLSw message is cut short"));
}

#[test]
fn input_is_masked_if_its_circuits_start_is_not_in_the_capture() {
    let hidden = vec![form(1, "40"), entry(7, "SESAME"), form(2, "4C"), entry(7, "SESAME")];
    for messages in [hidden, two_circuits().split_off(4)] {
        let (listing, _) = listing(one_way_connections(&messages, [1, 2]));
        assert!(listing.contains("masked") && !listing.contains("SESAME"), "{listing}");
    }
    // With one circuit in the capture, its two directions are one device from the start.
    let alone = vec![form(1, "40"), entry(7, "ONE"), form(1, "40"), entry(7, "TWO")];
    let shown = screens(marked(&alone), Options::default());
    assert_eq!(shown, ["L1/02 ", "L1/02 ***", "L1/02 ", "L1/02 TWO"]);
}

#[test]
fn a_print_job_is_read() {
    let job = vec![(true, infoframe(1, &bytes("2C00 0301 0001 0390C0 'TOTAL' 15")))];
    let lines = open(one_way_connections(&job, [1, 2]), Options::default()).printed_lines();
    assert_eq!(lines.map(|line| line.unwrap().to_string()).collect::<Vec<_>>(), ["TOTAL"]);
}
