//! Packets: nothing in a capture is lost, or passed over in silence.

use std::io::{self, Read};
use std::time::Duration;

use bluewire_capture::{Capture, Direction, Layer, Options, Recorder};
use etherparse::PacketBuilder;

use crate::support::{bytes, ethernet, listing, macs, open, pcap, screens};

const ETHERNET: u32 = 1;
const RAW_IP: u32 = 101;

fn tcp(port: u16, data: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    let header = PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64).tcp(port, 50_000, 1, 9);
    header.write(&mut packet, data).unwrap();
    packet
}

fn hello() -> Vec<u8> {
    tcp(23, &bytes("FFFD18 F5C3 'HELLO, THIS SCREEN IS IN PIECES' FFEF"))
}

/// The TCP segment of [`hello`] in fragments of 24 bytes (RFC 791; RFC 8200, section 4.5).
fn fragments(version: u8) -> Vec<Vec<u8>> {
    let segment = hello().split_off(20);
    let fragment = |(index, part): (usize, &[u8])| {
        let (eighths, more) = (3 * index as u8, u8::from((index + 1) * 24 < segment.len()));
        let length = part.len() as u8;
        let header = match version {
            4 => vec![
                0x45,
                0,
                0,
                20 + length,
                0,
                7,
                more << 5,
                eighths,
                64,
                6,
                0,
                0,
                1,
                1,
                1,
                1,
                2,
                2,
                2,
                2,
            ],
            _ => {
                let fixed = [&[0x60, 0, 0, 0, 0, 8 + length, 44, 64][..], &[1; 16], &[2; 16]];
                [&fixed.concat()[..], &[6, 0, 0, eighths << 3 | more, 0, 0, 0, 7]].concat()
            }
        };
        [&header, part].concat()
    };
    segment.chunks(24).enumerate().map(fragment).collect()
}

#[test]
fn ip_fragments_are_joined_in_any_order() {
    for version in [4, 6] {
        let mut packets = fragments(version);
        packets.swap(0, 2);
        let shown = screens(pcap(RAW_IP, packets.clone()), Options::default());
        assert_eq!(shown, ["1 HELLO, THIS SCREEN IS IN PIECES"]);
        packets.pop();
        let (_, messages) = listing(pcap(RAW_IP, packets));
        assert!(messages.ends_with("the capture has 1 IP packet with fragments missing\n"));
    }
}

#[test]
fn ip_is_found_behind_snap() {
    let snap = [bytes("AAAA03 000000 0800"), hello()].concat();
    assert_eq!(screens(pcap(ETHERNET, [ethernet(true, &snap)]), Options::default()).len(), 1);
}

#[test]
fn what_is_passed_over_is_counted_and_named() {
    let typed = |kind: &str, payload: Vec<u8>| [macs(true), bytes(kind), payload].concat();
    let mut udp = Vec::new();
    PacketBuilder::ipv4([1; 4], [2; 4], 64).udp(53, 53).write(&mut udp, b"name").unwrap();
    let others = [
        typed("0800", udp.clone()),
        typed("0800", udp),
        typed("0800", tcp(80, b"HTTP/1.1 200 OK\r\n")),
        typed("0806", vec![0; 28]),
        typed("88CC", vec![0; 46]),
        ethernet(true, &bytes("42 42 03 0000")),
    ];
    let counts = "1 TCP connection with no sign of telnet or DLSw; 2 UDP packets; 1 ARP packet; \
                  1 frame of EtherType 88CC; 1 802.2 or ring management frame without SNA\n";
    let (_, messages) = listing(pcap(ETHERNET, others.clone()));
    assert!(messages.starts_with("error: none of the 6 packets") && messages.ends_with(counts));

    let with_screen = others.into_iter().chain([typed("0800", hello())]);
    assert_eq!(listing(pcap(ETHERNET, with_screen)).1, format!("passed over: {counts}"));
}

#[test]
fn tls_is_named_where_it_is_seen() {
    let client_hello = bytes("16 0301 00C8 01 0000C4 0303");
    let (_, messages) = listing(pcap(RAW_IP, [tcp(992, &client_hello)]));
    assert!(messages.contains("1 TCP connection under TLS"), "{messages}");

    // Telnet's START-TLS option.
    let mut recorder = Recorder::new(Vec::new(), Layer::Tn3270).unwrap();
    recorder.record(Duration::from_secs(1), Direction::FromHost, &bytes("FFFD2E")).unwrap();
    recorder.record(Duration::from_secs(1), Direction::ToHost, &client_hello).unwrap();
    let (_, messages) = listing(recorder.finish().unwrap());
    assert_eq!(messages, "passed over: 1 TCP connection under TLS, which cannot be read\n");
}

#[test]
fn a_file_may_have_both_sdlc_and_tcp() {
    let section = |layer, line| {
        let mut recorder = Recorder::new(Vec::new(), layer).unwrap();
        recorder.record(Duration::from_secs(1), Direction::FromHost, &bytes(line)).unwrap();
        recorder.finish().unwrap()
    };
    let sdlc = section(Layer::Sdlc, "C110 2C00 0201 0001 038000 F5C3 1D40 'LINE'");
    let telnet = section(Layer::Tn3270, "FFFD18 F5C3 'NET' FFEF");
    for file in [[&sdlc[..], &telnet].concat(), [&telnet[..], &sdlc].concat()] {
        let mut shown = screens(&file, Options::default());
        shown.sort();
        assert_eq!(shown, ["1 NET", "C1/02 LINE"]);
        let frames = open(&file, Options::default()).frames();
        assert!(frames.map(|frame| frame.unwrap().number()).is_sorted_by(|a, b| a < b));
    }
}

#[test]
fn a_pcapng_field_that_is_not_used_cannot_damage_the_file() {
    let block = |kind: u32, body: &str| {
        let (body, kind) = (bytes(body), kind.to_be_bytes());
        let length = (12 + body.len() as u32).to_be_bytes();
        [&kind[..], &length, &body, &length].concat()
    };
    let file = [
        // A comment in Latin-1.
        block(0x0A0D_0D0A, "1A2B3C4D 0001 0000 FFFFFFFFFFFFFFFF 0001 0001 F3000000"),
        // The reserved field is set, a speed has one byte, and times are in milliseconds.
        block(1, "010C 0001 00000000 0008 0001 09000000 0009 0001 03000000"),
        block(4, "0001 FFFF"),
        // The last option runs past the block's end.
        block(
            6,
            "00000000 00000000 000005DC 00000002 00000002 C1930000 0002 0004 00000001 0001 0100",
        ),
    ];
    let frames: Vec<_> = open(file.concat(), Options::default()).frames().collect();
    let [Ok(frame)] = &frames[..] else { panic!("{frames:?}") };
    assert_eq!(frame.time(), Some(Duration::from_millis(1500)));
    assert_eq!(frame.direction(), Direction::ToHost);
}

#[test]
fn a_connection_that_was_open_already_is_read_as_soon_as_it_is_acknowledged() {
    let mut ack = Vec::new();
    let header = PacketBuilder::ipv4([192, 0, 2, 2], [192, 0, 2, 1], 64).tcp(50_000, 23, 1, 9);
    header.ack(6).write(&mut ack, &[]).unwrap();
    /// A pipe on which nothing more ever comes.
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("the screen should not wait for this");
        }
    }
    let start = io::Cursor::new(pcap(RAW_IP, [tcp(23, &bytes("F5C3 'A' FFEF")), ack]));
    let capture = Capture::from_reader(start.chain(Silent), Options::default()).unwrap();
    assert_eq!(capture.screens().next().unwrap().unwrap().to_string().trim(), "A");
}
