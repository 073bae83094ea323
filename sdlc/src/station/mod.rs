//! The link stations, and the vocabulary that they share.

mod events;
pub(crate) mod options;
pub(crate) mod primary;
pub(crate) mod secondary;
mod transfer;

use alloc::vec::Vec;
use core::fmt;

use crate::wire::frame::{Frame, Sender};
use crate::{FrameReject, LineFault, ParseError, Unnumbered};

/// What a station has to tell the layer above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The link is in normal response mode.
    Up,
    /// The link has left normal response mode, or is restarting.
    Down {
        /// Why.
        reason: DownReason,
        /// How many of the last information fields given to `send` were dropped unacknowledged.
        /// Some of them may have arrived.
        unacknowledged: usize,
    },
    /// The information field of the next I-frame. Each is given once, in order.
    Data(&'a [u8]),
    /// An XID, TEST or UI frame, or to a primary RIM or BCN, with its information field.
    Unnumbered(Unnumbered, &'a [u8]),
    /// An XID or TEST command was refused, or not answered within the retry limit.
    Unanswered(Unnumbered),
    /// The secondary entered the frame reject condition. Only a mode-setting command clears it.
    FrameRejected(FrameReject),
}

/// Why a link went down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DownReason {
    /// The primary sent DISC, or the secondary DM or RD.
    Disconnected,
    /// The primary set the mode again. [`Event::Up`] follows.
    Restarted,
    /// This station's user asked.
    Requested,
    /// The other station fell silent.
    Timeout,
    /// The secondary answers polls, but takes no I-frame.
    NotAccepted,
    /// One station sent a frame that the other must reject.
    ProtocolError,
}

impl fmt::Display for DownReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Disconnected => "the other station disconnected",
            Self::Restarted => "the primary restarted the link",
            Self::Requested => "this station disconnected",
            Self::Timeout => "the other station fell silent",
            Self::NotAccepted => "the secondary takes no I-frame",
            Self::ProtocolError => "a frame was rejected",
        })
    }
}

/// Why data was not queued. The caller still has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// The link is not in normal response mode.
    #[error("the link is down")]
    LinkDown,
    /// A window of frames, or another unnumbered command, is waiting for its answer.
    #[error("the send queue is full")]
    QueueFull,
    /// The data does not fit one frame.
    #[error("{len} bytes do not fit an information field of {limit}")]
    TooLong {
        /// The data's length.
        len: usize,
        /// The station's `max_info`.
        limit: usize,
    },
}

/// Link statistics since the station was made. Each wraps at 2^32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Good frames for this station.
    pub frames_received: u32,
    /// Frames sent.
    pub frames_sent: u32,
    /// I-frames accepted.
    pub info_received: u32,
    /// I-frames sent for the first time.
    pub info_sent: u32,
    /// I-frames sent again.
    pub retransmissions: u32,
    /// I-frames discarded for their Ns.
    pub out_of_sequence: u32,
    /// Frames discarded for lack of room.
    pub overruns: u32,
    /// Frames that failed their check.
    pub fcs_errors: u32,
    /// Frames that the sender aborted.
    pub aborts: u32,
    /// Frames too short, or not a whole number of bytes.
    pub invalid_frames: u32,
    /// Frames with an Nr that acknowledges what was not sent.
    pub bad_nr: u32,
    /// Frame reject conditions.
    pub frame_rejects: u32,
    /// TEST frames received.
    pub tests_received: u32,
    /// TEST frames sent.
    pub tests_sent: u32,
    /// Expiries of the reply or inactivity timer.
    pub timeouts: u32,
    /// DISC commands received.
    pub disconnects: u32,
}

impl Counters {
    fn count_fault(&mut self, fault: LineFault) {
        bump(match fault {
            LineFault::Aborted { .. } => &mut self.aborts,
            LineFault::TooLong { .. } => &mut self.overruns,
            LineFault::Invalid(ParseError::BadFcs { .. }) => &mut self.fcs_errors,
            LineFault::Invalid(_) | LineFault::Misaligned { .. } => &mut self.invalid_frames,
        });
    }
}

/// Replaces the contents of a buffer, which grows by doubling but not past `limit`.
fn store(buffer: &mut Vec<u8>, data: &[u8], limit: usize) {
    buffer.clear();
    buffer.reserve_exact(data.len().next_power_of_two().min(limit));
    buffer.extend_from_slice(data);
}

fn bump(counter: &mut u32) {
    *counter = counter.wrapping_add(1);
}

/// Logs a frame's address, control field and length.
#[inline]
fn logged<'a>(verb: &str, sender: Sender, frame: Frame<'a>) -> Frame<'a> {
    log!(trace, "{verb} {}, {} bytes", frame.display(sender), frame.info.len());
    frame
}
