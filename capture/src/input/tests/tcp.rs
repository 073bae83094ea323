//! TN3270 in TCP captures.

use etherparse::{IpHeaders, IpNumber, Ipv4Header, PacketBuilder};
use hex_literal::hex;

use super::captures::pcap;
use super::{brief, list, open, read};

const RAW_IP: u32 = 101;
const HOST: usize = 0;
const CLIENT: usize = 1;

/// Makes the packets of one connection.
struct Talk {
    ports: [u16; 2],
    next: [u32; 2],
}

impl Talk {
    /// The host's numbers are about to wrap, and its port is not the lower.
    fn new(client_port: u16) -> Self {
        Self { ports: [37_000, client_port], next: [u32::MAX - 4, 1000] }
    }

    fn packet(&self, side: usize, sequence: u32, syn: bool, payload: &[u8]) -> Vec<u8> {
        let ip = Ipv4Header::new(0, 64, IpNumber::TCP, [127, 0, 0, 1], [127, 0, 0, 1]).unwrap();
        let ip = PacketBuilder::ip(IpHeaders::Ipv4(ip, Default::default()));
        let tcp = ip.tcp(self.ports[side], self.ports[1 - side], sequence, 1024);
        let tcp = if syn { tcp.syn() } else { tcp };
        let tcp = if syn && side == CLIENT { tcp } else { tcp.ack(self.next[1 - side]) };
        let mut packet = Vec::new();
        tcp.write(&mut packet, payload).unwrap();
        packet
    }

    fn handshake(&self) -> Vec<Vec<u8>> {
        [CLIENT, HOST].map(|side| self.packet(side, self.next[side] - 1, true, &[])).into()
    }

    fn says(&mut self, side: usize, payload: &[u8]) -> Vec<u8> {
        let packet = self.packet(side, self.next[side], false, payload);
        self.next[side] = self.next[side].wrapping_add(payload.len() as u32);
        packet
    }

    fn logon(&mut self) -> Vec<Vec<u8>> {
        let mut packets = self.handshake();
        packets.push(self.says(HOST, &hex!("FF")));
        packets.push(self.says(HOST, &hex!("FD 18")));
        packets.push(self.says(CLIENT, &hex!("FF FB 18")));
        packets.push(self.says(HOST, &hex!("F5 C3 C1")));
        packets.push(self.says(HOST, &hex!("C2 FF EF")));
        packets.push(self.says(CLIENT, &hex!("6D FF EF")));
        packets
    }
}

const LOGON: [&str; 6] = ["1< FF", "1< FD18", "1> FFFB18", "1< F5C3C1", "1< C2FFEF", "1> 6DFFEF"];

#[test]
fn every_link_type_is_read() {
    let headers: [(u32, &[u8]); 8] = [
        (0, &hex!("02 00 00 00")),
        (108, &hex!("00 00 00 02")),
        (1, &hex!("000000000000 000000000000 0800")),
        (1, &hex!("000000000000 000000000000 8100 0005 0800")),
        (113, &hex!("0000 0304 0006 0000000000000000 0800")),
        (276, &hex!("0800 0000 00000001 0304 00 06 0000000000000000")),
        (RAW_IP, &[]),
        (228, &[]),
    ];
    for (link, header) in headers {
        // Ethernet pads short frames.
        let packets = Talk::new(1025).logon().into_iter().map(|ip| [header, &ip, &[0; 6]].concat());
        assert_eq!(read(pcap(link, packets)), LOGON, "link type {link}");
    }
    let ipv6 = Talk::new(1025).logon().into_iter().map(|ipv4| {
        let loopback = std::net::Ipv6Addr::LOCALHOST.octets();
        let start = [0x60, 0, 0, 0, 0, ipv4.len() as u8 - 20, 6, 64];
        [&start[..], &loopback, &loopback, &ipv4[20..]].concat()
    });
    assert_eq!(read(pcap(RAW_IP, ipv6)), LOGON);
}

#[test]
fn any_order_and_any_repeats_give_the_conversation_as_it_was() {
    let mut rng = fastrand::Rng::with_seed(3270);
    for round in 0..200 {
        // Without the handshake, the negotiation shows which end is the host.
        let mut packets = Talk::new(1025).logon().split_off(round % 2 * 2);
        packets.extend_from_within(rng.usize(..packets.len())..);
        rng.shuffle(&mut packets);
        assert_eq!(list(open(pcap(RAW_IP, packets)), brief), LOGON, "round {round}");
    }
}

#[test]
fn a_repeat_that_is_cut_differently_adds_only_what_is_new() {
    let mut talk = Talk::new(1025);
    let mut packets = talk.logon();
    packets.push(talk.packet(HOST, talk.next[HOST] - 2, false, &hex!("FF EF F1 C2")));
    assert_eq!(read(pcap(RAW_IP, packets))[6..], ["1< F1C2"]);
}

#[test]
fn a_lost_segment_is_reported_and_what_follows_is_kept() {
    for later in [0, 300] {
        let mut talk = Talk::new(1025);
        let mut packets = talk.logon();
        packets.remove(5);
        packets.extend((0..later).map(|_| talk.says(HOST, &hex!("F1"))));
        let found = read(pcap(RAW_IP, packets));
        let gap = "frame 6 (file offset 310): the capture lacks 3 bytes that the host sent on connection 1";
        assert_eq!(found[3..6], [gap, "1< !C2FFEF", "1> 6DFFEF"]);
        assert_eq!(found.len(), 6 + later);
    }
}

#[test]
fn a_segment_cut_by_the_snapshot_length_is_a_gap() {
    let mut packets = Talk::new(1025).logon();
    packets[7].truncate(41);
    let mut file = pcap(RAW_IP, packets);
    let length_on_wire = file.len() - 41 - 4;
    file[length_on_wire] = 43;
    let found = read(file);
    assert_eq!(found[5], "1> 6D");
    assert!(found[6].ends_with("lacks 2 bytes that the terminal sent on connection 1"));
}

#[test]
fn damage_comes_after_the_segments_that_were_waiting() {
    let file = pcap(RAW_IP, &Talk::new(1025).logon()[2..]);
    let found = read(&file[..file.len() - 1]);
    assert_eq!(found[..5], LOGON[..5]);
    assert!(found[5].contains("cut short"));
}

#[test]
fn a_capture_that_begins_late_is_known_by_its_records_and_ports() {
    for ports in [[3270, 1025], [2323, 50_000]] {
        let mut talk = Talk { ports, ..Talk::new(0) };
        let keep_alive = talk.packet(HOST, talk.next[HOST] + 2, false, &[0]);
        let mut packets = talk.logon();
        packets.splice(..5, [keep_alive]);
        assert_eq!(read(pcap(RAW_IP, packets)), LOGON[3..]);
    }
}

#[test]
fn connections_are_told_apart_and_other_protocols_are_passed_over() {
    let mut web = Talk::new(1027);
    let mut other = web.handshake();
    other.extend((0..70).map(|_| web.says(CLIENT, b"\x16\x03\x01\x02\x00\xFF\xFD\x18\xFF\xEF")));
    let nothing = "none of the 72 packets is SDLC, TN3270, DLSw or SNA on a LAN; \
                   the capture has 1 TCP connection under TLS, which cannot be read";
    assert_eq!(read(pcap(RAW_IP, &other)), [nothing]);

    let together = Talk::new(1025).logon().into_iter().zip(Talk::new(1026).logon());
    let same_ports_again = Talk { next: [5000, 9000], ..Talk::new(1025) }.logon();
    let packets = together.flat_map(<[_; 2]>::from).chain(other).chain(same_ports_again);
    let found = read(pcap(RAW_IP, packets));
    assert_eq!(found.len(), 18 + 1);
    assert!(found.last().unwrap().starts_with("note: passed over: 1 TCP connection under TLS"));
    for number in ["1", "2", "3"] {
        let units = found.iter().filter_map(|unit| unit.strip_prefix(number));
        assert_eq!(units.collect::<Vec<_>>(), LOGON.map(|unit| &unit[1..]));
    }
}

#[test]
fn a_crowd_of_other_connections_does_not_displace_a_session() {
    let mut packets = Talk::new(1025).logon();
    packets.splice(5..5, (2000..3100).map(|port| Talk::new(port).handshake().remove(0)));
    assert_eq!(list(open(pcap(RAW_IP, packets)), brief), LOGON);
}
