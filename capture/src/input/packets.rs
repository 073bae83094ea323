//! Turns captured packets into units, whichever form of file they came from.

use std::net::IpAddr;
use std::time::Duration;

use etherparse::{IpNumber, LaxNetSlice, LaxSlicedPacket, TcpSlice};
use pcap_file::DataLink;

use super::error::{Cause, Error};
use super::fragments::Fragments;
use super::link::{Link, Payload};
use super::segment::Segment;
use super::skipped::{Kind, Skipped};
use super::tcp::Connections;
use super::{Content, Direction, Next, Position, Unit};

/// What a file says about a packet.
#[derive(Clone, Copy)]
pub(super) struct Packet {
    pub(super) link: DataLink,
    pub(super) time: Option<Duration>,
    /// Its length on the wire, of which less may have been captured.
    pub(super) length: usize,
    /// Believed only of SDLC. On a network, it is whichever end made the capture that sends.
    pub(super) direction: Option<Direction>,
}

/// The calling order: [`add`](Self::add) a packet, and call [`next`](Self::next) until it gives
/// `None`; after the last packet [`finish`](Self::finish), `next` in the same way, and then
/// [`summary`](Self::summary).
#[derive(Default)]
pub(super) struct Packets {
    count: u64,
    /// Whether any unit or fault has been given out.
    fruitful: bool,
    fragments: Fragments,
    connections: Connections,
    skipped: Skipped,
}

impl Packets {
    /// How many have been added.
    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// Counts a packet that the caller gives out as a frame itself, and gives its number.
    pub(super) fn count_frame(&mut self) -> u64 {
        self.count += 1;
        self.fruitful = true;
        self.count
    }

    /// Takes the packet in `bytes`. If it holds a frame of its own, that is left there, and given.
    #[inline(always)]
    pub(super) fn add(&mut self, packet: Packet, bytes: &mut Vec<u8>, position: Position) -> Next {
        self.count += 1;
        let next = self.route(packet, bytes, position);
        self.fruitful |= next.is_some();
        next
    }

    /// The next piece of a TCP stream that is in order. Its bytes are put in `out`.
    #[inline]
    pub(super) fn next(&mut self, out: &mut Vec<u8>) -> Next {
        let next = self.connections.next(out);
        self.fruitful |= next.is_some();
        next
    }

    /// Gives up waiting for fragments and segments, as the capture has ended.
    pub(super) fn finish(&mut self) {
        self.fragments.finish(&mut self.skipped);
        self.connections.finish(&mut self.skipped);
    }

    /// Once: a note on what was passed over, or an error if that was everything.
    pub(super) fn summary(&mut self, position: Position) -> Option<Error> {
        let skipped = std::mem::take(&mut self.skipped);
        let is_barren = !std::mem::replace(&mut self.fruitful, true) && self.count > 0;
        let cause = match (is_barren, skipped.is_empty()) {
            (true, true) => Cause::NoTraffic(self.count, "no TCP segment has data".into()),
            (true, false) => Cause::NoTraffic(self.count, format!("the capture has {skipped}")),
            (false, false) => Cause::Note(format!("passed over: {skipped}")),
            (false, true) => return None,
        };
        Some(cause.at(position))
    }

    #[inline(always)]
    fn route(&mut self, packet: Packet, bytes: &mut Vec<u8>, position: Position) -> Next {
        let (captured, Packet { link, time, length, direction }) = (bytes.len(), packet);
        let frame = |content, direction| match captured < length {
            true => Err(Cause::Snapped { captured, length }.at(position)),
            false => Ok(Unit { bytes: &[], content, direction, time, position }),
        };
        if link == DataLink::SDLC {
            return Some(frame(Content::Sdlc, direction));
        }
        let Some(known) = Link::of(link) else {
            let is_new = self.skipped.add(Kind::LinkType(link.into()));
            return is_new.then(|| Err(Cause::LinkType(link.into()).at(position)));
        };
        let (stations, llc) = match known.payload(bytes) {
            Payload::Sna(stations, llc) => (stations, llc.to_vec()),
            Payload::Ip(ip) => {
                self.add_ip(&ip, length.saturating_sub(captured), time, position);
                return None;
            }
            Payload::Other(kind) => {
                self.skipped.add(kind);
                return None;
            }
        };
        *bytes = llc;
        Some(frame(Content::Llc(stations), None))
    }

    #[inline(never)]
    fn add_ip(
        &mut self,
        packet: &LaxSlicedPacket<'_>,
        uncaptured: usize,
        time: Option<Duration>,
        position: Position,
    ) {
        let (Some(ip), Some(payload)) = (&packet.net, packet.ip_payload()) else {
            self.skipped.add(Kind::Arp);
            return;
        };
        let ends: (IpAddr, IpAddr) = match ip {
            LaxNetSlice::Ipv4(ip) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            LaxNetSlice::Ipv6(ip) => {
                (ip.header().source_addr().into(), ip.header().destination_addr().into())
            }
            LaxNetSlice::Arp(_) => return,
        };
        let unused = match payload.ip_number {
            IpNumber::TCP if payload.fragmented && payload.incomplete => Some(Kind::Unreadable),
            IpNumber::TCP => None,
            IpNumber::UDP => Some(Kind::Udp),
            IpNumber::ICMP | IpNumber::IPV6_ICMP => Some(Kind::Icmp),
            other => Some(Kind::IpProtocol(other.0)),
        };
        if let Some(kind) = unused {
            self.skipped.add(kind);
            return;
        }
        let joined;
        let bytes = match payload.fragmented {
            false => payload.payload,
            true => {
                let whole = self.fragments.add(ends, ip, payload.payload, &mut self.skipped);
                let Some(whole) = whole else { return };
                joined = whole;
                &joined
            }
        };
        let Ok(tcp) = TcpSlice::from_slice(bytes) else {
            self.skipped.add(Kind::Unreadable);
            return;
        };
        let uncaptured = if payload.incomplete { uncaptured.min(u16::MAX.into()) } else { 0 };
        if let Some(segment) = Segment::new(ends, &tcp, uncaptured as u32, time, position) {
            self.connections.add(segment, &mut self.skipped);
        }
    }
}
