//! What the primary side tells a host application.

use crate::session::{Session, Violation};
use crate::wire::{ParseError, RequestCode, Sense};

/// Something that a host application should know. An LU is named by its local address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PrimaryEvent<'a> {
    /// ACTPU or ACTLU was accepted.
    Activated {
        /// The LU, or 0 for the PU.
        lu: u8,
    },
    /// DACTPU or DACTLU was accepted.
    Deactivated {
        /// The LU, or 0 for the PU.
        lu: u8,
    },
    /// NOTIFY says that a device is on or off.
    Power {
        /// The LU.
        lu: u8,
        /// Whether it is on.
        on: bool,
    },
    /// SDT was accepted, after BIND or CLEAR.
    Started {
        /// The LU.
        lu: u8,
    },
    /// The LU-LU session ended, at the wish of either end.
    #[non_exhaustive]
    Unbound {
        /// The LU.
        lu: u8,
    },
    /// A whole chain from the LU.
    #[non_exhaustive]
    Data {
        /// The LU.
        lu: u8,
        /// The session that it came on.
        session: Session,
        /// The bytes: none if the LU only gave up the direction.
        data: &'a [u8],
    },
    /// A RECFMS or NMVT.
    Management {
        /// The whole RU.
        ru: &'a [u8],
    },
    /// LUSTAT, on either session.
    Status {
        /// The LU.
        lu: u8,
        /// Its four bytes.
        status: Sense,
    },
    /// SIGNAL: the operator pressed Attn.
    Attn {
        /// The LU.
        lu: u8,
    },
    /// SHUTC: the LU will send no more.
    ShutDown {
        /// The LU.
        lu: u8,
    },
    /// Data, or a command with no event of its own, got a positive response.
    Accepted {
        /// The LU, or 0 for the PU.
        lu: u8,
        /// The command, or `None` for data.
        request: Option<RequestCode>,
    },
    /// Data or a command got a negative response, and will not be sent again.
    Refused {
        /// The LU, or 0 for the PU.
        lu: u8,
        /// The command, or `None` for data.
        request: Option<RequestCode>,
        /// The sense data of the response.
        sense: Sense,
    },
    /// The LU won contention. The message waits for the LU's next chain, RTR or LUSTAT, or for
    /// [`Primary::resume`](crate::Primary::resume).
    Deferred {
        /// The LU.
        lu: u8,
        /// The sense data of the response.
        sense: Sense,
    },
    /// Messages were queued or unanswered when their session was reset or refused.
    Dropped {
        /// The LU.
        lu: u8,
        /// How many.
        messages: usize,
    },
    /// The LU broke a rule.
    Violation {
        /// The address that the PIU came from.
        lu: u8,
        /// The rule.
        cause: Violation,
        /// What its request was refused with, or `None` if the PIU was discarded.
        sense: Option<Sense>,
    },
    /// Bytes that are no FID2 PIU were dropped.
    Malformed(ParseError),
    /// What became of a message that was sent with an id. Each gets exactly one of these, in place
    /// of `Accepted`, `Refused` or `Dropped`.
    #[non_exhaustive]
    Outcome {
        /// The LU.
        lu: u8,
        /// The session that it was sent on.
        session: Session,
        /// What [`Primary::send_tracked`](crate::Primary::send_tracked) or
        /// [`Primary::send_sscp_tracked`](crate::Primary::send_sscp_tracked) returned.
        id: MessageId,
        /// What became of it.
        outcome: MessageOutcome,
    },
}

/// Names one message of a [`Primary`](crate::Primary). Later messages have greater ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MessageId(pub(super) u64);

/// What became of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageOutcome {
    /// The LU took all of it.
    Accepted,
    /// The LU sent a negative response with this sense data.
    Refused(Sense),
    /// Its session was reset first. If it had been sent, the LU may or may not have it.
    Dropped,
}

/// Who may send after a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Then {
    /// The host has more to say.
    Keep,
    /// The LU answers, in the same bracket. A read command needs this.
    ChangeDirection,
    /// The transaction or print job is over, and either end may begin the next.
    EndBracket,
    /// As `EndBracket` in a bracket that the host began, and as `Keep` in one that the LU began.
    ///
    /// It suits a write that leaves the keyboard as it is: an operator who has sent input goes on
    /// waiting, and any other is free to type.
    EndOwnBracket,
}

/// Why a [`Primary`](crate::Primary) did not queue something. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PrimaryError {
    /// No BIND has been asked for, or its session has ended.
    #[error("LU {0} is not bound")]
    NotBound(u8),
    /// The session must be ended first.
    #[error("LU {0} is bound already")]
    AlreadyBound(u8),
    /// Only activation and management are for the PU.
    #[error("address 0 is the PU, not an LU")]
    NotAnLu,
    /// A field of the BIND does not fit its length byte.
    #[error("the BIND cannot be emitted")]
    InvalidBind,
    /// The data is over the limit.
    #[error("{len} bytes are more than the {limit} that can be sent at once")]
    TooLong {
        /// The length of the data.
        len: usize,
        /// The most that can be sent.
        limit: usize,
    },
    /// The LU's queue is full: try again when it has sent some.
    #[error("too much is queued for LU {0}")]
    QueueFull(u8),
}
