//! A TCP segment, with all that it takes to put it in its stream.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::TcpSlice;

use super::Position;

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
    /// `None` if it resets its connection.
    ///
    /// Checksums are not checked: a capture on the sending machine comes before they are filled in.
    pub(super) fn new(
        (from, to): (IpAddr, IpAddr),
        tcp: &TcpSlice<'_>,
        uncaptured: u32,
        time: Option<Duration>,
        position: Position,
    ) -> Option<Self> {
        let segment = Self {
            from: SocketAddr::new(from, tcp.source_port()),
            to: SocketAddr::new(to, tcp.destination_port()),
            sequence: tcp.sequence_number().wrapping_add(tcp.syn().into()),
            ack: tcp.ack().then(|| tcp.acknowledgment_number()),
            syn: tcp.syn(),
            fin: tcp.fin(),
            bytes: tcp.payload().to_vec(),
            uncaptured,
            time,
            position,
        };
        (!tcp.rst()).then_some(segment)
    }

    /// Whether it does no more than acknowledge.
    pub(super) fn is_empty(&self) -> bool {
        !self.syn && self.length() == 0
    }

    /// How many sequence numbers the data and any FIN take.
    pub(super) fn length(&self) -> u32 {
        self.bytes.len() as u32 + self.uncaptured + u32::from(self.fin)
    }

    /// About how much memory it takes while it waits.
    pub(super) fn weight(&self) -> usize {
        self.bytes.len() + 2 * size_of::<Self>()
    }

    /// Which of its connection's two ends sent it.
    pub(super) fn side(&self) -> usize {
        usize::from(self.from > self.to)
    }
}
