//! What a PU tells the device layer.

use crate::session::{Session, Violation};
use crate::wire::ru::UnbindType;
use crate::wire::{ParseError, RequestCode, ScreenSize, Sense};

/// Something that the device layer should know. An LU is named by its local address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The SSCP activated the PU or an LU.
    Activated {
        /// The LU, or 0 for the PU.
        lu: u8,
    },
    /// The PU or an LU is no longer active.
    Deactivated {
        /// The LU, or 0 for the PU.
        lu: u8,
    },
    /// An LU-LU session began. [`Pu::bind_image`](crate::Pu::bind_image) has the whole BIND.
    Bound {
        /// The LU.
        lu: u8,
        /// Its LU type and screen sizes.
        session: Bound,
    },
    /// The LU-LU session ended.
    Unbound {
        /// The LU.
        lu: u8,
        /// The type of the host's UNBIND, if that is what ended it.
        unbind_type: Option<UnbindType>,
    },
    /// CLEAR reset data traffic.
    Cleared {
        /// The LU.
        lu: u8,
    },
    /// The host asked for the direction with SIGNAL. Only a line terminal need act: it means Break.
    Signal {
        /// The LU.
        lu: u8,
    },
    /// The device has a new owner. A display that gains an owner clears its screen.
    OwnerChanged {
        /// The LU.
        lu: u8,
        /// The session that has the screen and keyboard, if any.
        owner: Option<Session>,
    },
    /// [`Pu::status`](crate::Pu::status) has changed. Changes are merged until this is polled.
    StatusChanged {
        /// The LU.
        lu: u8,
    },
    /// Host data, to be answered with [`accept`](crate::Pu::accept),
    /// [`accept_read`](crate::Pu::accept_read) or [`refuse`](crate::Pu::refuse).
    Data {
        /// The LU.
        lu: u8,
        /// The data, and its place in its chain.
        piece: Piece<'a>,
    },
    /// The chain that the device was taking will not be completed, and a piece that it had not
    /// answered needs no answer.
    ChainAborted {
        /// The LU.
        lu: u8,
    },
    /// What became of a record given to [`Pu::send`](crate::Pu::send). Each gets exactly one.
    Delivery {
        /// The LU.
        lu: u8,
        /// The session that it was sent on.
        session: Session,
        /// What became of it.
        outcome: Outcome,
    },
    /// A REQMS or NMVT, to be answered by accepting or refusing for `lu` 0.
    Management {
        /// The whole RU.
        ru: &'a [u8],
    },
    /// A request got a negative response.
    Refused {
        /// The address that the request was for.
        lu: u8,
        /// The sense data of the response.
        sense: Sense,
        /// The rule that it broke, or `None` if the device layer refused it.
        cause: Option<Violation>,
    },
    /// The host refused a command of ours, or a record whose outcome was already given.
    HostRefused {
        /// The LU, or 0 for the PU.
        lu: u8,
        /// The command, or `None` for a record.
        request: Option<RequestCode>,
        /// The sense data of the response.
        sense: Sense,
    },
    /// A PIU that cannot be answered was dropped.
    Discarded {
        /// The address that it was for.
        lu: u8,
        /// Why.
        cause: Violation,
    },
    /// Bytes that are no FID2 PIU were dropped.
    Malformed(ParseError),
    /// Segments came out of order. The PU has reset, and the link should go to
    /// disconnected mode so that the host learns of it.
    Disconnect {
        /// The LU.
        lu: u8,
    },
    /// An unfinished record has no full RU left to send: give the next part to
    /// [`Pu::send_part`](crate::Pu::send_part).
    PartDue {
        /// The LU.
        lu: u8,
    },
}

/// What an accepted BIND means for the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// The primary LU's address.
    pub plu: u8,
    /// 1 for SCS, 2 for a display, 3 for a 3270 printer.
    pub lu_type: u8,
    /// The default and the alternate size. None for type 1, or for a printer's whole buffer.
    pub sizes: Option<[ScreenSize; 2]>,
}

/// An RU or a segment of host data. On the SSCP-LU session each RU counts as a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece<'a> {
    /// Where it came from.
    pub session: Session,
    /// The bytes, which may be none.
    pub data: &'a [u8],
    /// It begins a chain.
    pub first: bool,
    /// It ends a chain.
    pub last: bool,
    /// It ends a chain after which the host must wait, for a definite response or for the
    /// direction. A write that starts the printer and lacks this is refused with `0843`.
    pub synchronized: bool,
    /// It ends a chain that ends the bracket, and so a print job.
    pub ends_bracket: bool,
    /// It begins a chain that begins a bracket.
    pub begins_bracket: bool,
    /// It begins a chain whose first bytes are a function management header, for
    /// [`FmHeaders`](crate::fmh::FmHeaders). That needs [`Options::fm_headers`](crate::Options).
    pub fm_header: bool,
}

/// What became of an inbound record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The host responded positively or, where only exceptions are answered, went on to its next
    /// request. A contention session with exception responses can only assume it once it is sent.
    Acknowledged,
    /// The host responded negatively.
    Refused(Sense),
    /// The session was reset first, so the host may or may not have it; or the record was cancelled.
    Lost,
}

/// Whether a device may send, or why not: what a keyboard lock and a status line show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Input {
    /// The operator may type and send.
    #[error("the device may send")]
    Ready,
    /// The device, not the operator, should send the reply to a read command.
    #[error("the reply to a read command is due")]
    ReplyDue,
    /// No session owns the device.
    #[error("no session owns the device")]
    Unowned,
    /// The device is off.
    #[error("the device is off")]
    PoweredOff,
    /// The session waits for SDT.
    #[error("data traffic has not been started")]
    TrafficReset,
    /// A request is being sent, or waits for its response.
    #[error("the last request is still on its way")]
    Sending,
    /// The host has the direction.
    #[error("the host has the direction")]
    Receiving,
    /// A request was refused, and it is for the host to recover: the ERP1 state.
    #[error("the host is recovering from an error")]
    Recovery,
    /// SHUTC has been sent.
    #[error("the session has been shut down")]
    ShutDown,
}

/// The state of an LU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The SSCP has activated it.
    pub active: bool,
    /// The LU type of its LU-LU session, if it has one.
    pub lu_type: Option<u8>,
    /// The session that has the screen and keyboard.
    pub owner: Option<Session>,
    /// Whether it may send on that session.
    pub input: Input,
    /// A bracket is open or promised to the host, so a shared printer is not free for local copy.
    pub in_bracket: bool,
    /// A BIND waits for the printer's local copy to end, so no further copy should start.
    pub bind_waiting: bool,
}

/// Why a [`Pu`](crate::Pu) did not do what it was asked. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PuError {
    /// The address was never added.
    #[error("no LU has address {0}")]
    UnknownLu(u8),
    /// The address is the PU's own, or was added before.
    #[error("address {0} is taken")]
    AddressTaken(u8),
    /// The state of the session does not allow it.
    #[error(transparent)]
    Inhibited(Input),
    /// The data is over the limit.
    #[error("{len} bytes are more than the {limit} that can be sent at once")]
    TooLong {
        /// The length of the data.
        len: usize,
        /// The most that can be sent.
        limit: usize,
    },
    /// The PU has no session with the SSCP.
    #[error("the PU is not active")]
    Inactive,
    /// Too much is waiting: poll, and try again.
    #[error("too many events or requests are waiting")]
    Congested,
    /// The RU is neither RECFMS nor NMVT.
    #[error("the RU is neither RECFMS nor NMVT")]
    NotManagement,
    /// The device has no session whose BIND allows function management headers.
    #[error("the session does not allow FM headers")]
    NoFmHeaders,
}
