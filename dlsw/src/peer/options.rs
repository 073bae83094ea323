//! A peer's timers and limits.

use core::time::Duration;

use crate::FrameSize;

/// How a [`Peer`](crate::Peer) behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to offer to close one of the two TCP connections. Default `false`.
    pub one_connection: bool,
    /// Whether our IP address is higher than the other switch's. That decides which connection is
    /// closed when both offer. Default `false`.
    pub has_higher_address: bool,
    /// How many messages each of our grants is worth. Zero counts as one. A circuit holds at most
    /// twice this many unread messages. Default 20.
    pub window: u16,
    /// The most circuits. There may be as many explorers again. Default 256.
    pub max_circuits: usize,
    /// The most data in one message on a circuit, either way. Default 18,000 bytes.
    pub max_data: u16,
    /// How many bytes may wait to be sent before stations are told to stop. Default 64 KiB.
    pub max_unsent: usize,
    /// The largest frame that our stations are said to take. Default: the largest code, so that no
    /// circuit is refused for it. SNA sets the true size later, in the XID and the BIND.
    pub largest_frame: FrameSize,
    /// The least that the other switch may lower that to. Default: the smallest code.
    pub smallest_frame: FrameSize,
    /// How long CANUREACH waits for an answer. Default 10 s.
    pub reach_timeout: Duration,
    /// How long anything else waits for the other switch's answer. Default 60 s.
    pub reply_timeout: Duration,
    /// How long we are silent before sending KEEPALIVE, if at all. Default 30 s.
    pub keepalive_interval: Option<Duration>,
    /// How long to wait before calling a lost switch again. Default 5 s.
    pub call_interval: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            one_connection: false,
            has_higher_address: false,
            window: 20,
            max_circuits: 256,
            max_data: 18_000,
            max_unsent: 64 * 1024,
            largest_frame: FrameSize::LARGEST,
            smallest_frame: FrameSize::SMALLEST,
            reach_timeout: Duration::from_secs(10),
            reply_timeout: Duration::from_secs(60),
            keepalive_interval: Some(Duration::from_secs(30)),
            call_interval: Duration::from_secs(5),
        }
    }
}
