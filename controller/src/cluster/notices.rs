//! What the controller tells an operator on the status line: notices, and the numbers of checks
//! (IBM 3708 Description, table 4-8; Alfaskop System 41 Reference Manual, appendix 4).

use super::Cluster;
use crate::Fault;
use crate::ds3270::{self, ParseError, WriteError};
use crate::sna::{BindError, Violation};

/// The host has sent DISC.
pub(crate) const DISCONNECTED: u16 = 505;
const SEGMENTS_OUT_OF_ORDER: u16 = 518;
const FRAME_REJECTED: u16 = 528;

/// A message for the operator. It lasts until Reset, or until the next key that is accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notice {
    /// A printer matrix had a format error. The subject is the last printer that was loaded.
    BadMatrix,
    /// Ident or a matrix named the subject, a port that is empty.
    NoSuchPrinter,
    /// Ident or a matrix named the subject, a port that has a display.
    NotAPrinter,
    /// Ident named the subject, which is neither a port nor a class.
    BadPrintId,
    /// A copy waits because the host has the printer. It lasts as long as that does.
    PrinterReserved,
    /// The channel has made a system reset.
    SystemReset,
    /// The channel has made a selective reset of this device.
    SelectiveReset,
}

/// What a display is showing its operator, beside its keyboard's state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Panel {
    pub(crate) notice: Option<Notice>,
    pub(crate) subject: Option<u8>,
    pub(crate) check: Option<u16>,
    pub(crate) alarm: bool,
}

impl Cluster {
    pub(crate) fn give_notice(&mut self, port: u8, notice: Notice, subject: Option<u8>) {
        if let Some(device) = self.touch(port).filter(|device| device.is_display()) {
            device.panel.notice = Some(notice);
            device.panel.subject = subject;
        }
    }

    /// Shows the check that a fault calls for, if it calls for one.
    pub(super) fn number_check(&mut self, port: Option<u8>, fault: Fault) {
        match (check_number(fault), port) {
            (Some(number @ 500..), _) => self.show_line_check(Some(number)),
            (Some(number), Some(port)) => self.show_check(port, Some(number)),
            _ => {}
        }
    }

    /// A communication check concerns every display. `None` says that the line is good again.
    pub(crate) fn show_line_check(&mut self, number: Option<u16>) {
        for port in self.ports {
            self.show_check(port, number);
        }
    }

    #[inline]
    pub(crate) fn show_check(&mut self, port: u8, number: Option<u16>) {
        if self.profile.numbers_checks
            && self.environment == ds3270::Environment::Sna
            && let Some(device) = self.touch(port).filter(|device| device.is_display())
        {
            device.panel.check = number;
        }
    }
}

fn check_number(fault: Fault) -> Option<u16> {
    match fault {
        Fault::DataStream(error) => Some(data_stream_check(error)),
        Fault::Refused { cause, .. } | Fault::Discarded(cause) => session_check(cause),
        Fault::HostRefused(_) => Some(498),
        Fault::FrameRejected(_) => Some(FRAME_REJECTED),
        _ => None,
    }
}

fn data_stream_check(error: WriteError) -> u16 {
    match error {
        _ if error.fault() == ds3270::Fault::Command => 401,
        WriteError::AddressOutOfRange { .. } | WriteError::ReservedAddress { .. } => 402,
        WriteError::Parse(ParseError::TooLong { .. }) => 403,
        WriteError::Parse(ParseError::Truncated { .. }) => 404,
        _ => 413,
    }
}

/// A refusal that is part of normal work, such as a lost bid, is no check.
fn session_check(cause: Violation) -> Option<u16> {
    Some(match cause {
        Violation::RuLength => 411,
        Violation::UnsupportedCommand
        | Violation::NetworkControl
        | Violation::SignalCode
        | Violation::SessionControlFlow => 413,
        Violation::ExceptionResponse => 420,
        Violation::DefiniteResponse => 421,
        Violation::NoResponse => 422,
        Violation::FmHeader => 423,
        Violation::Sequence => 430,
        Violation::Chaining | Violation::IdleCancel => 431,
        Violation::OutsideBracket => 432,
        Violation::TrafficReset => 433,
        Violation::Direction => 434,
        Violation::AlreadyBound | Violation::BoundToOther => 440,
        Violation::ReadWithoutDirection => 443,
        Violation::ActivationType => 445,
        Violation::Bind(error) => bind_check(error),
        Violation::SegmentOrder => SEGMENTS_OUT_OF_ORDER,
        _ => return None,
    })
}

fn bind_check(error: BindError) -> u16 {
    match error {
        BindError::PrimaryProtocols => 451,
        BindError::SecondaryProtocols | BindError::SecondaryRuSize => 452,
        BindError::CommonProtocols | BindError::Code => 453,
        BindError::ScreenSize(_) | BindError::SizeCode => 454,
        BindError::LuType(_) => 455,
        BindError::Pacing | BindError::PrimaryRuSize => 456,
        BindError::Cryptography => 457,
        _ => 450,
    }
}
