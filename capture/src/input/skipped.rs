//! Counts what a capture has besides the traffic that is read.

use std::collections::BTreeMap;
use std::fmt;

/// The most kinds that are told apart.
const KIND_LIMIT: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    TlsConnection,
    OtherConnection,
    /// An IP packet of which some fragments are missing.
    Incomplete,
    CookedSna,
    Udp,
    Icmp,
    IpProtocol(u8),
    Arp,
    EtherType(u16),
    OtherLan,
    LinkType(u32),
    Unreadable,
    /// Any kind past the limit.
    Other,
}

#[derive(Default)]
pub(super) struct Skipped(BTreeMap<Kind, u64>);

impl Skipped {
    /// Counts one more, and says whether it is the first of its kind.
    pub(super) fn add(&mut self, kind: Kind) -> bool {
        let is_numbered =
            matches!(kind, Kind::IpProtocol(_) | Kind::EtherType(_) | Kind::LinkType(_));
        let has_room = !is_numbered || self.0.len() < KIND_LIMIT || self.0.contains_key(&kind);
        let count = self.0.entry(if has_room { kind } else { Kind::Other }).or_default();
        *count += 1;
        has_room && *count == 1
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Such as `1 TCP connection under TLS, which cannot be read; 3 UDP packets`.
impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (kind, &count)) in self.0.iter().enumerate() {
            let s = if count == 1 { "" } else { "s" };
            write!(f, "{}{count} ", if index == 0 { "" } else { "; " })?;
            match kind {
                Kind::TlsConnection => {
                    write!(f, "TCP connection{s} under TLS, which cannot be read")
                }
                Kind::OtherConnection => {
                    write!(f, "TCP connection{s} with no sign of telnet or DLSw")
                }
                Kind::Incomplete => write!(f, "IP packet{s} with fragments missing"),
                Kind::CookedSna => write!(
                    f,
                    "SNA frame{s} with only one address, so capture on one interface and not on \"any\""
                ),
                Kind::Udp => write!(f, "UDP packet{s}"),
                Kind::Icmp => write!(f, "ICMP packet{s}"),
                Kind::IpProtocol(number) => write!(f, "packet{s} of IP protocol {number}"),
                Kind::Arp => write!(f, "ARP packet{s}"),
                Kind::EtherType(code) => write!(f, "frame{s} of EtherType {code:04X}"),
                Kind::OtherLan => write!(f, "802.2 or ring management frame{s} without SNA"),
                Kind::LinkType(code) => write!(f, "frame{s} of link type {code}"),
                Kind::Unreadable => {
                    write!(f, "packet{s} with a header that is damaged or cut short")
                }
                Kind::Other => write!(f, "packet{s} of other kinds"),
            }?;
        }
        Ok(())
    }
}
