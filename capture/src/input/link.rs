//! Takes the link's header off a captured packet, and finds the IP packet or the SNA frame in it.

use bluewire_dlsw::MacAddress;
use etherparse::{EtherType, LaxSlicedPacket};
use nom::bytes::complete::take;
use nom::combinator::{cond, peek};
use nom::multi::length_data;
use nom::number::complete::{be_u16, u8 as byte};
use nom::{IResult, Parser};
use pcap_file::DataLink;

use super::skipped::Kind;

/// Where an EtherType would be, a value up to this is the length of an 802.2 frame.
const LONGEST_802_3: u16 = 1500;
const VLAN_TAGS: [u16; 3] = [0x8100, 0x88A8, 0x9100];
/// IBM's EtherType for an 802.2 frame on Ethernet II.
const SNA_ON_ETHERNET: u16 = 0x80D5;
/// In place of an EtherType in Linux's cooked header: an 802.2 frame follows.
const COOKED_802_2: u16 = 0x0004;

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// What comes before the IP header or the 802.2 frame.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Ethernet,
    TokenRing,
    /// Linux's header of this length, with an EtherType in it.
    Cooked {
        length: usize,
        type_at: usize,
    },
    /// A header of this length, which says no more than the IP version does.
    Bare {
        length: usize,
    },
}

/// What a packet carries.
#[expect(clippy::large_enum_variant, reason = "it lives only while one packet is routed")]
pub(super) enum Payload<'a> {
    Ip(LaxSlicedPacket<'a>),
    /// An 802.2 frame between two of SNA's service access points.
    Sna(Stations, &'a [u8]),
    Other(Kind),
}

/// The two ends of a frame on a LAN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stations {
    pub(crate) from: MacAddress,
    pub(crate) to: MacAddress,
}

impl Link {
    pub(super) fn of(link: DataLink) -> Option<Self> {
        Some(match link {
            DataLink::ETHERNET => Self::Ethernet,
            DataLink::LINUX_SLL => Self::Cooked { length: 16, type_at: 14 },
            DataLink::LINUX_SLL2 => Self::Cooked { length: 20, type_at: 0 },
            DataLink::NULL | DataLink::LOOP => Self::Bare { length: 4 },
            DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => Self::Bare { length: 0 },
            _ if u32::from(link) == 6 => Self::TokenRing,
            // Older files have the system's own number for raw IP.
            _ if matches!(u32::from(link), 12 | 14) => Self::Bare { length: 0 },
            _ => return None,
        })
    }

    pub(super) fn payload(self, packet: &[u8]) -> Payload<'_> {
        let found = match self {
            Self::Ethernet => ethernet(packet),
            Self::TokenRing => token_ring(packet),
            Self::Cooked { length, type_at } => cooked(packet, length, type_at),
            Self::Bare { length } => {
                let ip = packet.get(length..).and_then(|ip| LaxSlicedPacket::from_ip(ip).ok());
                return ip.map_or(Payload::Other(Kind::Unreadable), Payload::Ip);
            }
        };
        found.map_or(Payload::Other(Kind::Unreadable), |(_, payload)| payload)
    }
}

fn stations(input: &[u8]) -> Parsed<'_, Stations> {
    let mac = || take(6usize).map_opt(|bytes: &[u8]| Some(MacAddress(bytes.try_into().ok()?)));
    (mac(), mac()).map(|(to, from)| Stations { from, to }).parse(input)
}

fn ethernet(input: &[u8]) -> Parsed<'_, Payload<'_>> {
    let (mut input, (stations, mut kind)) = (stations, be_u16).parse(input)?;
    while VLAN_TAGS.contains(&kind) {
        (input, (_, kind)) = (be_u16, be_u16).parse(input)?;
    }
    // A length cuts off the padding of a short frame.
    let (rest, frame) = match kind {
        // An IP packet behind it is still of use when the snapshot length has cut it short.
        ..=LONGEST_802_3 if input.starts_with(&[0xAA, 0xAA]) => (&[][..], input),
        ..=LONGEST_802_3 => take(kind).parse(input)?,
        SNA_ON_ETHERNET => length_data((be_u16, byte).map(|(length, _)| length)).parse(input)?,
        _ => return Ok((&[], by_type(kind, input))),
    };
    Ok((rest, llc(Some(stations), frame)))
}

fn token_ring(input: &[u8]) -> Parsed<'_, Payload<'_>> {
    const FRAME_TYPE: u8 = 0xC0;
    const LLC: u8 = 0x40;
    let (input, (_access, control, mut stations)) = (byte, byte, stations).parse(input)?;
    // The source address's first bit says that a route through bridges follows, with its length.
    let is_routed = stations.from != stations.from.without_route_bit();
    stations.from = stations.from.without_route_bit();
    let (frame, _) = cond(is_routed, length_data(peek(byte).map(|it| it & 0x1F))).parse(input)?;
    match control & FRAME_TYPE {
        LLC => Ok((&[], llc(Some(stations), frame))),
        _ => Ok((&[], Payload::Other(Kind::OtherLan))),
    }
}

fn cooked(input: &[u8], length: usize, type_at: usize) -> Parsed<'_, Payload<'_>> {
    let (rest, header) = take(length).parse(input)?;
    let payload = match be_u16(&header[type_at..])?.1 {
        COOKED_802_2 => llc(None, rest),
        SNA_ON_ETHERNET => Payload::Other(Kind::CookedSna),
        kind => by_type(kind, rest),
    };
    Ok((&[], payload))
}

/// The payload of an 802.2 frame. Linux's cooked header does not have both `stations`.
fn llc(stations: Option<Stations>, frame: &[u8]) -> Payload<'_> {
    match (frame, stations) {
        // SNAP: a vendor, and an EtherType if that is none or 802.1H's.
        (&[0xAA, 0xAA, 0x03, 0, 0, 0 | 0xF8, high, low, ref rest @ ..], _) => {
            by_type(u16::from_be_bytes([high, low]), rest)
        }
        (&[to, from, ..], _) if !is_sna(to, from & !1) => Payload::Other(Kind::OtherLan),
        (_, Some(stations)) => Payload::Sna(stations, frame),
        (_, None) => Payload::Other(Kind::CookedSna),
    }
}

/// SNA's service access points are 04 and its multiples. A search for a station uses 00.
fn is_sna(to: u8, from: u8) -> bool {
    // XNS, ARP, VINES and IPX; from F0 on, NetBIOS and LAN management.
    let is_sna =
        |sap: u8| sap.is_multiple_of(4) && !matches!(sap, 0x80 | 0x98 | 0xBC | 0xE0 | 0xF0..);
    is_sna(to) && is_sna(from) && (to, from) != (0, 0)
}

fn by_type(kind: u16, payload: &[u8]) -> Payload<'_> {
    match EtherType(kind) {
        EtherType::ARP => Payload::Other(Kind::Arp),
        kind => match LaxSlicedPacket::from_ether_type(kind, payload) {
            packet if packet.net.is_some() => Payload::Ip(packet),
            _ if matches!(kind, EtherType::IPV4 | EtherType::IPV6) => {
                Payload::Other(Kind::Unreadable)
            }
            _ => Payload::Other(Kind::EtherType(kind.0)),
        },
    }
}
