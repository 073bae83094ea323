//! What the controller tells its user.

use crate::ds3270::{BindSizeError, CopyError, Inhibit, Rows, WriteError};
use crate::sna::{Sense, Violation};
use crate::{ChannelSense, bsc, scs, sdlc, sna, tn3270};

/// Something that happened.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The host has contacted the controller, or a TN3270 server has given it a device.
    LinkUp,
    /// The link is down or restarting. In SNA that ends every session.
    LinkDown,
    /// An application has bound a device.
    SessionUp {
        /// The device.
        port: u8,
        /// 1 for SCS or a line terminal, 2 for a display, 3 for a 3270 printer.
        lu_type: u8,
    },
    /// A device's LU-LU session has ended.
    SessionDown {
        /// The device.
        port: u8,
    },
    /// A screen has changed. A write that comes as a chain is announced when the chain ends.
    ScreenChanged {
        /// The display.
        port: u8,
        /// The rows that have changed since the last such event; with none, only the cursor has.
        rows: Rows,
    },
    /// A device sounds its alarm.
    Alarm {
        /// The device.
        port: u8,
    },
    /// [`Controller::status`](crate::Controller::status) has changed.
    StatusChanged {
        /// The device.
        port: u8,
    },
    /// A printer starts on some data, for users who pass it on. `Printed` events follow.
    PrintData {
        /// The printer.
        port: u8,
        /// The data. A printout of a buffer comes as SCS too.
        scs: &'a [u8],
    },
    /// A printer has put something out.
    Printed {
        /// The printer.
        port: u8,
        /// A line, the end of a page, a bell or transparent data.
        output: scs::Event<'a>,
    },
    /// A printer has ended a bracket, a local copy or, outside SNA, one printout.
    JobEnded {
        /// The printer.
        port: u8,
    },
    /// Host data waits for a [`LineTerminal`](crate::LineTerminal).
    LineData {
        /// The terminal.
        port: u8,
    },
    /// The application has sent SIGNAL to a line terminal, for which it means Break.
    Signal {
        /// The terminal.
        port: u8,
    },
    /// Something was refused or discarded. Other devices carry on.
    Fault {
        /// The device, if it concerns one.
        port: Option<u8>,
        /// Why.
        fault: Fault,
    },
    /// The host has sent a record to a [remote display](crate::Controller#remote-displays), and
    /// waits for the caller's verdict.
    #[non_exhaustive]
    Record {
        /// The display.
        port: u8,
        /// The whole record, from its command on.
        record: &'a [u8],
        /// Whether it is a message from the SSCP: plain text, or at some hosts a 3270 write.
        from_sscp: bool,
        /// Whether it is chained from the command before it, as BSC allows.
        chained: bool,
    },
    /// Something has crossed the line. See [`Controller::set_watch_frames`](crate::Controller::set_watch_frames).
    Frame {
        /// Who sent it.
        direction: Direction,
        /// An SDLC frame without its flags and FCS, a bare PIU, or BSC bytes as they were on the
        /// line. Those of the host end with a frame, or with the input.
        bytes: &'a [u8],
    },
    /// An SNA host has broken off a printer's job, with CLEAR or by cancelling a chain. If no more
    /// data comes before [`JobEnded`](Self::JobEnded), the job is incomplete.
    JobInterrupted {
        /// The printer.
        port: u8,
    },
}

impl Event<'_> {
    /// The device that the event is about, if it is about one.
    pub const fn port(&self) -> Option<u8> {
        match *self {
            Self::LinkUp | Self::LinkDown | Self::Frame { .. } => None,
            Self::SessionUp { port, .. }
            | Self::SessionDown { port }
            | Self::ScreenChanged { port, .. }
            | Self::Alarm { port }
            | Self::StatusChanged { port }
            | Self::PrintData { port, .. }
            | Self::Printed { port, .. }
            | Self::JobEnded { port }
            | Self::JobInterrupted { port }
            | Self::LineData { port }
            | Self::Record { port, .. }
            | Self::Signal { port } => Some(port),
            Self::Fault { port, .. } => port,
        }
    }
}

/// Which way something has crossed the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From the host to a controller or terminal. The manuals call this outbound.
    FromHost,
    /// From a controller or terminal to the host. The manuals call this inbound.
    ToHost,
}

/// Why the controller, or the host, refused or discarded something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The line damaged an SDLC frame.
    #[error("frame discarded: {0}")]
    Line(sdlc::LineFault),
    /// An SDLC frame was answered with FRMR.
    #[error("FRMR: {0}")]
    FrameRejected(sdlc::FrameReject),
    /// A BSC block, poll or selection was refused.
    #[error(transparent)]
    Bsc(bsc::Fault),
    /// An SNA request broke a rule, and got a negative response.
    #[error("sense {sense}: {cause}")]
    Refused {
        /// The response's sense code.
        sense: Sense,
        /// The rule.
        cause: Violation,
    },
    /// A device could not do what an SNA request or a TN3270 record asked, and gave this sense code.
    #[error("sense {0}")]
    DeviceRefused(Sense),
    /// A PIU that cannot be answered was dropped.
    #[error("PIU discarded: {0}")]
    Discarded(Violation),
    /// Bytes that are no FID2 PIU were dropped.
    #[error("PIU discarded: {0}")]
    Malformed(sna::ParseError),
    /// The host answered a request with this sense code. What the operator entered is on the screen.
    #[error("the host refused a request with sense {0}")]
    HostRefused(Sense),
    /// The host ended the session or wrote over the screen before acknowledging the operator's input.
    #[error("the host did not acknowledge the operator's input")]
    InputUnacknowledged,
    /// A line terminal's line could not be sent, and was dropped.
    #[error("a typed line was dropped: {0}")]
    LineRefused(sna::PuError),
    /// A 3270 record was refused.
    #[error(transparent)]
    DataStream(WriteError),
    /// An SCS control was refused.
    #[error(transparent)]
    Scs(scs::PrintError),
    /// A Copy command was refused.
    #[error(transparent)]
    Copy(CopyError),
    /// A channel command ended in unit check.
    #[error("command {command:02X} ended in unit check: {sense}")]
    UnitCheck {
        /// The command code.
        command: u8,
        /// The sense byte that now waits.
        sense: ChannelSense,
    },
    /// A TN3270 connection is of no more use. Send what is left to transmit, close it, and call
    /// [`handle_line_lost`](crate::Controller::handle_line_lost).
    #[error(transparent)]
    Tn3270Failed(tn3270::Failure),
    /// A TN3270E server refused a request for a device. The terminal tries its next name, or plain
    /// TN3270.
    #[error("the server rejected a request: {}", .0.meaning())]
    Tn3270Rejected(tn3270::Reason),
    /// Part of a telnet stream could not be read, and was skipped.
    #[error("telnet data discarded: {0}")]
    Tn3270Malformed(tn3270::ParseError),
    /// A TN3270E record of a type that the device does not take was dropped.
    #[error("this device takes no {0}")]
    Tn3270Unexpected(tn3270::DataType),
    /// A TN3270E server has accepted a BIND whose sizes the display lacks. It keeps its own.
    #[error(transparent)]
    BindSize(BindSizeError),
}

/// Who has a display's screen and keyboard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Owner {
    /// The host has not activated the device, or the link is down.
    #[default]
    Offline,
    /// The LU is active but no session has it. SysReq gives it to the SSCP.
    Unowned,
    /// The SSCP, for logging on and off.
    Sscp,
    /// An application or, outside SNA, simply the host.
    Application,
}

/// What a status line shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Whether the device is on.
    pub powered: bool,
    /// Whether the link is up.
    pub link_up: bool,
    /// Who has the device.
    pub owner: Owner,
    /// Why the keyboard is locked.
    pub inhibit: Inhibit,
    /// Whether the keyboard is in insert mode.
    pub insert: bool,
    /// Whether the host has announced a message.
    pub message_waiting: bool,
    /// A display's printer: a port, or a class from 70 to 85.
    pub print_id: Option<u8>,
    /// Whether a printer has a job, or a display's screen is being printed.
    pub printing: bool,
    /// Whether the host has activated the physical unit. It is never so outside SNA.
    pub pu_active: bool,
    /// What the controller has to tell the operator.
    pub notice: Option<crate::Notice>,
    /// The printer that the notice is about or, with no notice, the one that is printing this screen.
    pub subject: Option<u8>,
    /// The last program check, from 401 to 498, or communication check, from 505 to 528, under
    /// [`Profile::numbers_checks`](crate::Profile::numbers_checks). The numbers are the IBM 3274's.
    /// Reset clears it, and so does the host's recovery.
    pub check: Option<u16>,
    /// Whether a [continuous alarm](crate::KeyboardRules::continuous_alarm) is sounding.
    pub alarm: bool,
    /// Whether [`Inhibit::WAIT`] refuses only the keys that send, so that it has no indicator.
    pub type_ahead: bool,
}
