//! What an [`Attach`](super::Attach) tells its caller.

use bluewire_controller::ds3270::{InboundError, WriteError};
use bluewire_controller::{self as controller, Direction, scs};
use bytes::Bytes;

/// Names one connection. It is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClientId(pub(super) u64);

/// Something that happened. A device is named by its port.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The host has contacted the controller.
    LinkUp,
    /// The link is down or restarting. In SNA that ends every session.
    LinkDown,
    /// An application has bound a device.
    #[non_exhaustive]
    SessionUp {
        /// The device.
        port: u8,
        /// 1 for SCS or a line terminal, 2 for a display, 3 for a 3270 printer.
        lu_type: u8,
    },
    /// A device's session with its application has ended.
    SessionDown {
        /// The device.
        port: u8,
    },
    /// A client has been given a device.
    #[non_exhaustive]
    Seated {
        /// The client.
        id: ClientId,
        /// Its device.
        port: u8,
    },
    /// A device's client has gone or been closed, and its session has been ended.
    Freed {
        /// The device.
        port: u8,
    },
    /// A client has been closed. Keep the connection while
    /// [`is_connected`](super::Attach::is_connected), so that its operator can read why.
    #[non_exhaustive]
    Closed {
        /// The client.
        id: ClientId,
        /// The device that it had, unless it has been turned away without one.
        port: Option<u8>,
        /// What its operator is told.
        reason: String,
    },
    /// A printer with no client starts on some data. [`Printed`](Self::Printed) events follow.
    ///
    /// The host is not answered before these have been taken, so a caller that cannot keep them
    /// can still [`stop_printer`](super::Attach::stop_printer).
    PrintData {
        /// The printer.
        port: u8,
        /// The data, as an SNA character string (SCS) even if it came as a 3270 printout.
        scs: Bytes,
    },
    /// A printer with no client has put something out.
    Printed {
        /// The printer.
        port: u8,
        /// A line, the end of a page, a bell or transparent data.
        output: scs::OwnedEvent,
    },
    /// A printer's job is over.
    JobEnded {
        /// The printer.
        port: u8,
        /// False if it was cut short: the host broke it off, or its line, session, client or paper
        /// gave out first.
        complete: bool,
    },
    /// Something has crossed the line, under [`Config::watch_frames`](super::Config).
    Frame {
        /// Who sent it.
        direction: Direction,
        /// An SDLC frame without its flags and FCS, a bare PIU, or BSC bytes as they were on the line.
        bytes: Bytes,
    },
    /// Something was refused or discarded. Other devices carry on.
    Fault {
        /// The device, if it concerns one.
        port: Option<u8>,
        /// Why.
        fault: Fault,
    },
}

/// Why something was refused or discarded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The controller has found a fault on the line, in a session or in a record.
    #[error(transparent)]
    Controller(#[from] controller::Fault),
    /// The host has sent a longer SDLC frame than the station takes.
    #[error("the host sent {len} bytes in a frame, and the controller takes {limit}")]
    FrameTooLong {
        /// The length of its information field.
        len: usize,
        /// The station's limit.
        limit: usize,
    },
    /// The host goes on polling, but never acknowledges an SDLC frame. It may be too long for it.
    #[error("the host polls, but never acknowledges a frame of {len} bytes")]
    FrameNotAcknowledged {
        /// The length of its information field.
        len: usize,
    },
    /// A client has refused a record that only it could judge.
    #[error("the client refused a record: {0}")]
    ClientRefused(bluewire_tn3270::Fault),
    /// A client has not answered the host's read in time, so the read was refused.
    #[error("the client did not answer the host's read")]
    ReadUnanswered,
    /// A client's record was dropped.
    #[error("the client's record was dropped: {0}")]
    Inbound(#[from] InboundError),
    /// A client's record was dropped, because too many of its records wait for the host.
    #[error("the client's record was dropped: the host has yet to take those before it")]
    TooMuchInput,
    /// Too many connections have no device, so the oldest of them has been cut.
    #[error("too many connections have no device; the oldest is cut")]
    Crowded,
}

impl From<WriteError> for Fault {
    fn from(error: WriteError) -> Self {
        Self::Controller(controller::Fault::DataStream(error))
    }
}
