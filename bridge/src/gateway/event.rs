//! What a [`Gateway`](super::Gateway) tells its caller.

use bluewire_controller::Direction;
use bluewire_controller::ds3270::{InboundError, WriteError};
use bluewire_controller::scs;
use bluewire_host::{self as host, Contact, DeviceId, DownReason, Refusal, Status};
use bytes::Bytes;

/// Names one connection to the host. It is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(pub(super) u64);

/// Something that happened. The caller must act on `Call` and `HangUp`; the rest are for its log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Open a connection to the host. Then call
    /// [`handle_connected`](super::Gateway::handle_connected), or
    /// [`handle_disconnected`](super::Gateway::handle_disconnected) if that fails.
    Call {
        /// The new connection.
        id: ConnectionId,
        /// The device that it is for.
        device: DeviceId,
    },
    /// Close a connection, or give up opening it. Each `Call` is followed by exactly one of these.
    HangUp {
        /// The connection.
        id: ConnectionId,
    },
    /// The host has given a device a 3270 session.
    #[non_exhaustive]
    Connected {
        /// The device.
        device: DeviceId,
        /// Its LU at the host, if that is known.
        name: Option<String>,
        /// Whether the host speaks TN3270E, and not only plain TN3270.
        is_tn3270e: bool,
    },
    /// A device that is still on has lost the host, or could not reach it. A display says so and
    /// calls again at Enter. A printer calls again by itself, and reports the same reason once.
    #[non_exhaustive]
    Disconnected {
        /// The device.
        device: DeviceId,
        /// Why.
        reason: String,
    },
    /// A controller is in contact.
    StationUp {
        /// Its address.
        station: u8,
    },
    /// Contact with a controller is lost.
    StationDown {
        /// Its address.
        station: u8,
        /// Why.
        reason: DownReason,
    },
    /// The line has been open for some time, and no device of a controller has come up.
    Stalled {
        /// Its address.
        station: u8,
        /// How far the contact has got.
        contact: Contact,
    },
    /// A controller has said who it is.
    Identified {
        /// Its address.
        station: u8,
        /// The information field of its XID, for [`Xid::parse`](host::sna::Xid::parse).
        xid: Bytes,
    },
    /// A device has come on.
    #[non_exhaustive]
    DeviceUp {
        /// The device.
        device: DeviceId,
    },
    /// A device has gone, and its connection with it.
    DeviceDown {
        /// The device.
        device: DeviceId,
        /// Why.
        reason: DownReason,
    },
    /// A device has other news, such as that it is out of paper.
    Status {
        /// The device.
        device: DeviceId,
        /// Its news.
        status: Status,
    },
    /// Something has crossed the line, under [`watch_frames`](host::Options::watch_frames).
    Frame {
        /// Who sent it. The gateway is the host on the line.
        direction: Direction,
        /// An SDLC frame without its flags and FCS, a bare PIU, or BSC bytes as they were on the line.
        bytes: Bytes,
    },
    /// Something was refused or discarded. Other devices carry on.
    Fault {
        /// The controller, where it is known.
        station: Option<u8>,
        /// Its port, where the fault concerns one.
        port: Option<u8>,
        /// Why.
        fault: Fault,
    },
}

/// Why something was refused or discarded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A fault of the line, or of the controller's sessions.
    #[error(transparent)]
    Line(host::Fault),
    /// The host has sent a record with an error.
    #[error("the host's record was refused: {0}")]
    HostRecord(WriteError),
    /// The host has sent a printer SCS data with an error.
    #[error("the host's print data was refused: {0}")]
    HostScs(scs::ParseError),
    /// The host has sent something that is not TN3270.
    #[error("something from the host was skipped: {0}")]
    HostMalformed(bluewire_tn3270::ParseError),
    /// A device has refused a record. If the profile claims more than the machine has, that is why.
    #[error("the device refused a record: {0}")]
    Refused(Refusal),
    /// A record could not be queued for a device.
    #[error("a record was not sent: {0}")]
    NotSent(host::SendError),
    /// A display's record could not be given to the host.
    #[error("the display's record was dropped: {0}")]
    Inbound(InboundError),
    /// A display has refused a query or left it unanswered. From now on it is taken to have no
    /// extended data stream, and the gateway answers for it.
    #[error("the display does not answer queries, so it is sent only plain orders from now on")]
    NoQueries,
    /// A display has taken a read and not answered it.
    #[error("the display did not answer the host's read")]
    ReadUnanswered,
}
