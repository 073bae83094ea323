//! The host's timers and limits.

use core::time::Duration;

use crate::wire::format::Format;

/// How a [`ControlStation`](crate::ControlStation) behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlOptions {
    /// The line's code and form. Default: a real EBCDIC line.
    pub format: Format,
    /// The longest block sent, with its control characters. Only the first block of a message has
    /// ESC and the command. Default `None`: a message is one block.
    pub block_size: Option<usize>,
    /// The longest message in either direction. Default 32 KiB.
    pub max_message: usize,
    /// The most messages that wait to be sent. Default 256.
    pub max_queued: usize,
    /// Whether a message that needs transparent text may have it. Default `true`.
    pub transparency: bool,
    /// How long to wait for a reply. It should be no shorter than the units' own. Default 3 s.
    pub reply_timeout: Duration,
    /// How long one byte takes on the line; a timeout starts when the last has gone. Default zero.
    pub byte_time: Duration,
    /// How many times a selection or block is tried, and how many silences put a unit down.
    /// Default 8: once, and seven repeats.
    pub attempts: u8,
    /// The pause after each pass through the poll list. Default 100 ms.
    pub poll_interval: Duration,
    /// The pause between polls of a unit that is down. Default 30 s.
    pub down_interval: Duration,
    /// How long a message waits for a busy device. Default 5 minutes.
    pub max_busy_wait: Duration,
    /// Whether WACK from a device gives [`ControlEvent::Busy`](crate::ControlEvent::Busy).
    /// Default `false`.
    pub report_busy: bool,
}

impl Default for ControlOptions {
    fn default() -> Self {
        Self {
            format: Format::default(),
            block_size: None,
            max_message: 32 * 1024,
            max_queued: 256,
            transparency: true,
            reply_timeout: Duration::from_secs(3),
            byte_time: Duration::ZERO,
            attempts: 8,
            poll_interval: Duration::from_millis(100),
            down_interval: Duration::from_secs(30),
            max_busy_wait: Duration::from_secs(300),
            report_busy: false,
        }
    }
}
