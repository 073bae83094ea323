//! Control sequences and text blocks (Alfaskop System 41 Reference Manual, "Data Link Control
//! Characters").

use core::fmt;

use super::address::{Device, Unit};
use super::code::Code;
use super::content::Content;

/// One control sequence or one block.
///
/// The EOT that comes before a poll or selection is a frame of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Frame<'a> {
    /// An invitation to send.
    Poll {
        /// The polled unit.
        unit: Unit,
        /// The device in a specific poll, or `None` in a general poll.
        device: Option<Device>,
    },
    /// A request to receive.
    Select {
        /// The selected unit.
        unit: Unit,
        /// The selected device.
        device: Device,
    },
    /// End of transmission: every station returns to control mode.
    Eot,
    /// A request to repeat the last reply.
    Enq,
    /// Accepts a selection or an even-numbered block.
    Ack0,
    /// Accepts an odd-numbered block.
    Ack1,
    /// Refuses a block.
    Nak,
    /// Accepts a block, but asks the sender to wait; or says that a selected device is busy.
    Wack,
    /// Accepts a block, but asks the sender to stop; or says that a selected device has status.
    Rvi,
    /// Temporary text delay, STX ENQ: the sender has no block ready but keeps the line.
    Ttd,
    /// DLE EOT: a switched line is to be hung up.
    Disconnect,
    /// A block of heading or text.
    Block(Block<'a>),
}

/// A block, without its control characters, fill, parity and check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block<'a> {
    /// Whether this block follows an ITB in the same transmission. Its check then covers the
    /// characters that open it.
    pub follows_itb: bool,
    /// The characters after SOH, if the block starts with one.
    pub heading: Option<&'a [u8]>,
    /// What opens the text.
    pub start: Start,
    /// The text. In transparent text, a doubled DLE appears here once.
    pub text: &'a [u8],
    /// What ends the block.
    pub end: End,
}

/// What opens a block's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Start {
    /// STX, start of text: normal text, which cannot hold the control characters of the line.
    Stx,
    /// DLE STX: the text may hold any byte.
    Transparent,
    /// Nothing: the block is only a heading, or its text carries on after an ITB.
    Omitted,
}

/// What ends a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The message ends.
    Etx,
    /// The message goes on after the receiver's reply.
    Etb,
    /// The transmission goes on with no reply.
    Itb,
    /// Forward abort: the receiver is to discard the block and answer NAK. No check follows.
    Enq,
}

impl<'a> Block<'a> {
    /// Normal text with no heading.
    pub const fn new(text: &'a [u8], end: End) -> Self {
        Self { follows_itb: false, heading: None, start: Start::Stx, text, end }
    }
}

impl Frame<'_> {
    /// The frame in the manuals' words. Text is counted and never shown, as it may hold passwords.
    pub fn display(&self, code: Code) -> impl fmt::Display {
        Words(self, code)
    }

    /// The frame free of any borrow, unless it is a block.
    pub(crate) const fn as_control(&self) -> Option<Frame<'static>> {
        Some(match *self {
            Self::Poll { unit, device } => Frame::Poll { unit, device },
            Self::Select { unit, device } => Frame::Select { unit, device },
            Self::Eot => Frame::Eot,
            Self::Enq => Frame::Enq,
            Self::Ack0 => Frame::Ack0,
            Self::Ack1 => Frame::Ack1,
            Self::Nak => Frame::Nak,
            Self::Wack => Frame::Wack,
            Self::Rvi => Frame::Rvi,
            Self::Ttd => Frame::Ttd,
            Self::Disconnect => Frame::Disconnect,
            Self::Block(_) => return None,
        })
    }
}

struct Words<'a>(&'a Frame<'a>, Code);

impl fmt::Display for Words<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Frame::Poll { unit, device: None } => return write!(f, "general poll {unit}"),
            Frame::Poll { unit, device: Some(device) } => {
                return write!(f, "specific poll {unit} {device}");
            }
            Frame::Select { unit, device } => return write!(f, "select {unit} {device}"),
            Frame::Block(block) => return describe(block, self.1, f),
            Frame::Eot => "EOT",
            Frame::Enq => "ENQ",
            Frame::Ack0 => "ACK0",
            Frame::Ack1 => "ACK1",
            Frame::Nak => "NAK",
            Frame::Wack => "WACK",
            Frame::Rvi => "RVI",
            Frame::Ttd => "TTD",
            Frame::Disconnect => "DLE EOT",
        })
    }
}

fn describe(block: &Block<'_>, code: Code, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let count = |f: &mut fmt::Formatter<'_>, bytes: &[u8]| match bytes.len() {
        1 => f.write_str("1 byte "),
        len => write!(f, "{len} bytes "),
    };
    match (block.content(code), block.heading) {
        (Some(Content::Status { unit, device, status }), _) if block.end == End::Etx => {
            return write!(f, "status {unit} {device}: {status}");
        }
        (Some(Content::TestRequest(_)), _) => f.write_str("test request ")?,
        (_, Some(heading)) => {
            f.write_str("SOH ")?;
            count(f, heading)?;
        }
        (_, None) => {}
    }
    let escape = if block.start == Start::Transparent { "DLE " } else { "" };
    if block.start != Start::Omitted {
        write!(f, "{escape}STX ")?;
    }
    if block.start != Start::Omitted || block.heading.is_none() {
        count(f, block.text)?;
    }
    write!(f, "{escape}{}", block.end)
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Etx => "ETX",
            Self::Etb => "ETB",
            Self::Itb => "ITB",
            Self::Enq => "ENQ (forward abort)",
        })
    }
}
