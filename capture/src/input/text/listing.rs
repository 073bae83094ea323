//! What `tcpdump`, `tshark` and Wireshark print about the dumps of whole packets, and how such a
//! packet is told from a frame.

use etherparse::Ipv4HeaderSlice;
use pcap_file::DataLink;

use super::label;

/// The length to which Ethernet pads what it carries, with room for its FCS.
const PADDED: usize = 46 + 4;

/// Whether a line shows that its file is a listing of packets, whose prose has no data.
pub(super) fn is_heading(text: &str) -> bool {
    const STARTS: [&str; 5] =
        ["reading from file ", "listening on ", "tcpdump: ", "Capturing on ", "No.     Time"];
    let mut words = text.split_whitespace();
    let is_numbered = words.next().is_some_and(|word| word.parse::<u64>().is_ok());
    let is_tshark_summary = is_numbered && words.nth(2).is_some_and(|it| it == "→" || it == "->");
    let is_tcpdump_summary = text.contains(" > ")
        && (text.contains(": Flags [") || text.contains(", length ") || text.contains(": tcp "))
        || ["IP (tos 0x", "IP6 (", "ARP, ", "UNSUPPORTED"].iter().any(|it| text.contains(it))
            && label::starts_with_time(text);
    STARTS.iter().any(|start| text.starts_with(start))
        || text.starts_with("Frame ") && (text.contains(" bytes on wire") || is_source(text))
        || is_tshark_summary
        || is_tcpdump_summary
}

/// Whether a line heads a second view of a packet's bytes, such as `Reassembled TCP (90 bytes):`.
pub(super) fn heads_a_copy(text: &str) -> bool {
    is_source(text) && !text.starts_with("Frame (") && !text.starts_with("Packet (")
}

fn is_source(text: &str) -> bool {
    let text = text.trim_end();
    text.contains(" (") && (text.ends_with(" bytes):") || text.ends_with(" byte):"))
}

/// The link of which `bytes` are a whole packet, if chance would hardly give its headers.
pub(super) fn link_of(bytes: &[u8]) -> Option<DataLink> {
    if bytes.len() < 28 {
        return None;
    }
    let typed = |type_at: usize, start: usize| match bytes[type_at..] {
        [0x08, 0x00, ..] | [0x86, 0xDD, ..] => is_ip(&bytes[start..], true),
        [0x08, 0x06, ..] => is_arp(&bytes[start..]),
        _ => false,
    };
    let has_vlan = bytes[12..14] == [0x81, 0x00];
    let has_snap = bytes[14..20] == [0xAA, 0xAA, 0x03, 0, 0, 0];
    if typed(12, 14) || has_vlan && typed(16, 18) || has_snap && typed(20, 22) || is_llc(bytes) {
        Some(DataLink::ETHERNET)
    } else if typed(14, 16) {
        Some(DataLink::LINUX_SLL)
    } else if typed(0, 20) {
        Some(DataLink::LINUX_SLL2)
    } else if matches!(bytes, [2 | 24 | 28 | 30, 0, 0, 0, ..] | [0, 0, 0, 2 | 24 | 28 | 30, ..])
        && is_ip(&bytes[4..], true)
    {
        Some(DataLink::NULL)
    } else {
        (is_ip(bytes, false) || is_arp(bytes)).then_some(DataLink::RAW)
    }
}

/// Whether a dump among a network's packets is a frame of SDLC, as a merged capture has.
pub(super) fn is_sdlc(bytes: &[u8]) -> bool {
    bytes.len() < 14 || matches!(bytes, [_, _, 0x24..=0x2F, 0, ..])
}

/// `is_announced` says that a link's header has called it IP, so that less need be asked.
fn is_ip(bytes: &[u8], is_announced: bool) -> bool {
    let fills = |length: usize| (length..=PADDED.max(length + 4)).contains(&bytes.len());
    match *bytes {
        [0x60..=0x6F, _, _, _, high, low, 0 | 6 | 17 | 44 | 58, ..] => {
            is_announced || bytes.len() == 40 + usize::from(u16::from_be_bytes([high, low]))
        }
        [0x45..=0x4F, ..] => Ipv4HeaderSlice::from_slice(bytes).is_ok_and(|header| {
            // A sender may leave the checksum to its adapter, and a snapshot may cut the packet.
            let is_summed = header.to_header().calc_header_checksum() == header.header_checksum();
            let is_whole = fills(header.total_len().into());
            let is_usual = bytes[0] == 0x45 && header.protocol().0 == 6;
            [is_announced, is_summed, is_whole, is_usual].iter().filter(|&&it| it).count() >= 2
        }),
        _ => false,
    }
}

fn is_arp(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0, 1, 0x08, 0, 6, 4, 0])
}

/// Whether it is an 802.3 frame of the right length, for SNA or for the spanning tree.
fn is_llc(bytes: &[u8]) -> bool {
    let length = usize::from(u16::from_be_bytes([bytes[12], bytes[13]]));
    let is_known =
        matches!(bytes[14..], [0 | 4 | 8 | 12, 4 | 5 | 8 | 9 | 12 | 13, ..] | [0x42, 0x42, ..]);
    is_known && length >= 3 && bytes.len() - 14 == length.max(46)
}
