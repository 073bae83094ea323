//! Finds the TCP segment in a captured packet.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_file::DataLink;

use super::Position;

/// What comes before the IP header.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Ethernet,
    /// A header of this length, with an EtherType in it.
    Cooked {
        length: usize,
        type_at: usize,
    },
    /// A header of this length, which says no more than the IP version does.
    Bare {
        length: usize,
    },
}

impl Link {
    pub(super) fn of(link: DataLink) -> Option<Self> {
        Some(match link {
            DataLink::ETHERNET => Self::Ethernet,
            DataLink::LINUX_SLL => Self::Cooked { length: 16, type_at: 14 },
            DataLink::LINUX_SLL2 => Self::Cooked { length: 20, type_at: 0 },
            DataLink::NULL | DataLink::LOOP => Self::Bare { length: 4 },
            DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => Self::Bare { length: 0 },
            // Older files have the system's own number for raw IP.
            _ if matches!(u32::from(link), 12 | 14) => Self::Bare { length: 0 },
            _ => return None,
        })
    }

    fn slice(self, packet: &[u8]) -> Option<LaxSlicedPacket<'_>> {
        match self {
            Self::Ethernet => LaxSlicedPacket::from_ethernet(packet).ok(),
            Self::Cooked { length, type_at } => {
                let (header, rest) = packet.split_at_checked(length)?;
                let ether_type = u16::from_be_bytes([header[type_at], header[type_at + 1]]);
                Some(LaxSlicedPacket::from_ether_type(EtherType(ether_type), rest))
            }
            Self::Bare { length } => LaxSlicedPacket::from_ip(packet.get(length..)?).ok(),
        }
    }
}

pub(super) struct Segment {
    pub(super) from: SocketAddr,
    pub(super) to: SocketAddr,
    /// The number of the first byte of data, which in a SYN is one past the header's.
    pub(super) sequence: u32,
    pub(super) ack: Option<u32>,
    pub(super) syn: bool,
    pub(super) fin: bool,
    pub(super) bytes: Vec<u8>,
    /// How many more bytes the snapshot length cut off.
    pub(super) uncaptured: u32,
    pub(super) time: Option<Duration>,
    pub(super) position: Position,
}

impl Segment {
    /// `None` for anything but TCP that opens, carries or closes a stream.
    ///
    /// Checksums are not checked: a capture on the sending machine comes before they are filled in.
    pub(super) fn parse(
        link: Link,
        packet: &[u8],
        uncaptured: u32,
        time: Option<Duration>,
        position: Position,
    ) -> Option<Self> {
        let packet = link.slice(packet)?;
        let uncaptured = if packet.ip_payload()?.incomplete { uncaptured } else { 0 };
        let (from, to): (IpAddr, IpAddr) = match &packet.net? {
            LaxNetSlice::Ipv4(ip) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            LaxNetSlice::Ipv6(ip) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            LaxNetSlice::Arp(_) => return None,
        };
        let TransportSlice::Tcp(tcp) = packet.transport? else { return None };
        let segment = Self {
            from: SocketAddr::new(from, tcp.source_port()),
            to: SocketAddr::new(to, tcp.destination_port()),
            sequence: tcp.sequence_number().wrapping_add(tcp.syn().into()),
            ack: tcp.ack().then(|| tcp.acknowledgment_number()),
            syn: tcp.syn(),
            fin: tcp.fin(),
            bytes: tcp.payload().to_vec(),
            uncaptured: uncaptured.min(u16::MAX.into()),
            time,
            position,
        };
        (!tcp.rst() && (segment.syn || segment.length() > 0)).then_some(segment)
    }

    /// How many sequence numbers the data and any FIN take.
    pub(super) fn length(&self) -> u32 {
        self.bytes.len() as u32 + self.uncaptured + u32::from(self.fin)
    }

    /// Which of its connection's two ends sent it.
    pub(super) fn side(&self) -> usize {
        usize::from(self.from > self.to)
    }
}
