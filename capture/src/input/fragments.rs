//! Puts the fragments of IP packets together.

use std::collections::VecDeque;
use std::net::IpAddr;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxNetSlice};

use super::skipped::{Kind, Skipped};

/// The most packets that wait for a fragment. Each may hold 64 KiB.
const PACKET_LIMIT: usize = 64;

/// The source, the destination and the packet's number.
type Key = (IpAddr, IpAddr, u32);

#[derive(Default)]
pub(super) struct Fragments {
    /// The oldest first.
    waiting: VecDeque<(Key, IpDefragBuf)>,
}

impl Fragments {
    /// Takes a fragment of a TCP segment, and gives the segment if that completes it.
    pub(super) fn add(
        &mut self,
        (from, to): (IpAddr, IpAddr),
        ip: &LaxNetSlice<'_>,
        bytes: &[u8],
        skipped: &mut Skipped,
    ) -> Option<Vec<u8>> {
        let (number, offset, has_more) = place(ip)?;
        let key = (from, to, number);
        let mut packet = match self.waiting.iter().position(|(each, _)| *each == key) {
            Some(at) => self.waiting.remove(at)?.1,
            None => IpDefragBuf::new(IpNumber::TCP, Vec::new(), Vec::new()),
        };
        if packet.add(offset, has_more, bytes).is_err() {
            skipped.add(Kind::Unreadable);
        }
        if packet.is_complete() {
            return Some(packet.take_bufs().0);
        }
        if self.waiting.len() == PACKET_LIMIT {
            self.waiting.pop_front();
            skipped.add(Kind::Incomplete);
        }
        self.waiting.push_back((key, packet));
        None
    }

    pub(super) fn finish(&mut self, skipped: &mut Skipped) {
        for _ in self.waiting.drain(..) {
            skipped.add(Kind::Incomplete);
        }
    }
}

/// The number of a fragment's packet, its offset there, and whether more fragments follow it.
fn place(ip: &LaxNetSlice<'_>) -> Option<(u32, IpFragOffset, bool)> {
    match ip {
        LaxNetSlice::Ipv4(ip) => {
            let header = ip.header();
            Some((
                header.identification().into(),
                header.fragments_offset(),
                header.more_fragments(),
            ))
        }
        LaxNetSlice::Ipv6(ip) => ip.extensions().clone().into_iter().find_map(|it| match it {
            Ipv6ExtensionSlice::Fragment(header) => {
                Some((header.identification(), header.fragment_offset(), header.more_fragments()))
            }
            _ => None,
        }),
        LaxNetSlice::Arp(_) => None,
    }
}
