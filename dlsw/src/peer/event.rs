//! What passes between a peer and its user. The RFC's names are from its section 5.2.

use bytes::Bytes;

use crate::{
    CircuitState, Connection, HaltReason, Link, MessageType, Objection, ParseError, WindowOperator,
};

/// What a station on our side has done: the RFC's DLC events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal<'a> {
    /// It looks for the remote station, with TEST or a broadcast XID (DLC_RESOLVE_C).
    Explore,
    /// It is there, in answer to [`Request::Resolve`] (DLC_RESOLVED).
    Resolved,
    /// It is there and ready for a circuit, in answer to [`Request::Start`] (DLC_DL_STARTED).
    Started,
    /// It sends an XID, which may be empty (DLC_XID). This starts a circuit if there is none.
    Xid(&'a [u8]),
    /// It opens the connection, or agrees to [`Request::Contact`] (DLC_CONTACTED). This starts a
    /// circuit if there is none.
    Contacted,
    /// It sends data on the connection (DLC_INFO).
    Info(&'a [u8]),
    /// It sends a datagram (DLC_DGRM).
    Datagram(&'a [u8]),
    /// It wants the connection closed and opened again (DLC_RESET).
    Reset,
    /// It has disconnected, failed, or is not there (DLC_ERROR).
    Error,
    /// It has closed the connection, in answer to [`Request::Halt`] (DLC_DL_HALTED).
    Halted,
}

/// What is to be done with a station on our side: the RFC's DLC actions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// Someone looks for it (DLC_RESOLVE). Answer [`Signal::Resolved`] if it is there.
    Resolve,
    /// The station that it looked for is there (DLC_RESOLVE_R).
    Found,
    /// Someone wants a circuit to it (DLC_START_DL). Answer [`Signal::Started`] or
    /// [`Signal::Error`].
    Start,
    /// Give it this XID (DLC_XID).
    Xid(Bytes),
    /// Open its connection (DLC_CONTACT), and answer [`Signal::Contacted`].
    Contact,
    /// Data waits for it (DLC_INFO). Take that with [`receive`](crate::Peer::receive) as fast as
    /// the station can; this is not said again until none is left.
    Info,
    /// Give it this datagram (DLC_DGRM).
    Datagram(Bytes),
    /// It must send no data for now (DLC_ENTER_BUSY).
    EnterBusy,
    /// It may send again, as far as [`can_send`](crate::Peer::can_send) allows (DLC_EXIT_BUSY).
    ExitBusy,
    /// Close its connection (DLC_HALT_DL), and answer [`Signal::Halted`]. Until then, data that
    /// came before can still be taken.
    Halt,
}

/// Something that the user of a [`Peer`](crate::Peer) should know or do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Open [`Connection::Outgoing`] to the other switch, and report it as connected or closed.
    Call,
    /// Close this connection, or give up calling, and report nothing more of it.
    HangUp(Connection),
    /// Capabilities have been exchanged, so circuits can start.
    Up,
    /// The other switch is lost, and every circuit with it. It will be called again.
    Down(DownReason),
    /// A station on our side has something to do.
    Request(Link, Request),
    /// A circuit has moved to this state.
    StateChanged(Link, CircuitState),
    /// A circuit is refused or ends for this reason. Other circuits go on.
    Fault(Link, Fault),
    /// A message was passed over: NetBIOS, an unassigned type, or one for no circuit of ours.
    /// A packet that is not of the standard has no type.
    Ignored(Option<MessageType>),
}

/// Why the other switch was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DownReason {
    /// Our call failed.
    #[error("the other switch did not take our call")]
    CallFailed,
    /// A connection was closed or broke.
    #[error("a TCP connection to the other switch closed")]
    Closed,
    /// The capabilities exchange took too long.
    #[error("the other switch did not call back and exchange capabilities in time")]
    TimedOut,
    /// Its stream cannot be read.
    #[error("the other switch's stream cannot be read: {0}")]
    Malformed(ParseError),
    /// It sent something else first, as switches older than RFC 1795 do.
    #[error("the other switch sent {0} before its capabilities")]
    NoCapabilities(MessageType),
    /// It refused our capabilities.
    #[error("the other switch refused our capabilities: {0}")]
    RefusedByPeer(Objection),
    /// We refused its capabilities.
    #[error("the other switch's capabilities are wrong: {0}")]
    Refused(Objection),
}

/// Why a circuit is refused or ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The other switch halted it, and said why.
    #[error("the other switch halted the circuit for {0}")]
    Halted(HaltReason),
    /// The other switch did not answer.
    #[error("the other switch did not answer in state {0}")]
    TimedOut(CircuitState),
    /// There is no room for another circuit or explorer.
    #[error("there are {limit} circuits already")]
    TooManyCircuits {
        /// [`Options::max_circuits`](crate::Options::max_circuits).
        limit: usize,
    },
    /// The two sides cannot agree on the largest frame.
    #[error("the two switches have no frame size in common")]
    FrameSize,
    /// A message had too much data.
    #[error("a message has {len} bytes of data, and the limit is {limit}")]
    TooLong {
        /// The length of the data.
        len: usize,
        /// [`Options::max_data`](crate::Options::max_data).
        limit: usize,
    },
    /// The other switch sent more data than it was granted.
    #[error("the other switch sent more messages than it was granted")]
    GrantExceeded,
    /// A grant cannot be applied to the window (RFC 1795, section 8.9.1).
    #[error("the operator \"{operator}\" cannot be applied to a window of {window}")]
    BadGrant {
        /// The grant's operator.
        operator: WindowOperator,
        /// The window before it.
        window: u16,
    },
    /// Data was still unread when the connection ended.
    #[error("the connection ended with {0} messages unread")]
    Unread(usize),
}

/// Why a [`Signal`] was not taken. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// Capabilities have not been exchanged.
    #[error("the other switch is not connected")]
    PeerDown,
    /// The circuit cannot carry that now.
    #[error("a circuit in state {0} cannot carry that")]
    WrongState(CircuitState),
    /// The grant is used up, or too much waits to be sent. [`Request::ExitBusy`] says when to try
    /// again.
    #[error("the circuit can take no more data for now")]
    Busy,
    /// The data is over the limit.
    #[error("{len} bytes are more than the {limit} that one message may have")]
    TooLong {
        /// The length of the data.
        len: usize,
        /// [`Options::max_data`](crate::Options::max_data).
        limit: usize,
    },
    /// There is no room for another circuit or explorer.
    #[error("there are {limit} circuits already")]
    TooManyCircuits {
        /// [`Options::max_circuits`](crate::Options::max_circuits).
        limit: usize,
    },
}
