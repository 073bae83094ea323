//! What the pipeline hands to a sink: one frame, taken apart by layer.

use std::fmt;
use std::time::Duration;

use bluewire_sdlc::Control;
use bluewire_sna::{AnyTh, Rh};

use super::device::Device;
use crate::input::Stations;
use crate::{Direction, Error, Position};

/// An SDLC frame, a BSC block or control sequence, a PIU, a telnet message or a bare record.
pub(crate) struct Frame<'a> {
    /// From 1. In an SDLC capture it is Wireshark's number.
    pub(crate) number: u64,
    pub(crate) position: Position,
    pub(crate) time: Option<Duration>,
    pub(crate) direction: Direction,
    /// The file did not give the direction.
    pub(crate) inferred: bool,
    /// The frame as the file has it, where that is one run of bytes. It may hold secrets.
    pub(crate) bytes: Option<&'a [u8]>,
    pub(crate) link: Link<'a>,
    pub(crate) sna: Option<Sna<'a>>,
    pub(crate) device: Option<Device>,
    pub(crate) event: Event<'a>,
    /// The bracket, BSC transmission or TN3270E print job ends with this frame.
    pub(crate) ends_job: bool,
    pub(crate) fault: Option<Fault>,
}

impl Frame<'_> {
    /// A fault in this frame.
    pub(crate) fn error(&self, cause: impl fmt::Display) -> Error {
        Error::fault(Some(self.position), format_args!("{}: {cause}", self.label()))
    }

    /// Names the frame in a message: `frame 7 (line 9)`.
    pub(super) fn label(&self) -> String {
        match self.position {
            Position::Packet { number, .. } if number == self.number => self.position.to_string(),
            Position::Packet { number, .. } => format!("frame {} (packet {number})", self.number),
            position => format!("frame {} ({position})", self.number),
        }
    }

    /// Whether it is an SDLC poll or acknowledgement, of which the header says everything.
    pub(crate) fn is_supervisory(&self) -> bool {
        let Link::Sdlc { frame, .. } = &self.link else { return false };
        matches!(frame.control, Control::Supervisory { .. }) && frame.info.is_empty()
    }

    pub(crate) fn is_from_host(&self) -> bool {
        self.direction == Direction::FromHost
    }
}

/// The lowest layer of a frame.
#[derive(Clone, Copy)]
pub(crate) enum Link<'a> {
    /// The file starts above the link, or the frame is too damaged to have one.
    None,
    Sdlc {
        frame: bluewire_sdlc::Frame<'a>,
        checked: bool,
    },
    Bsc(bluewire_bsc::Frame<'a>, bluewire_bsc::Code),
    Llc(bluewire_dlsw::llc::Frame<'a>, Stations),
    Dlsw(bluewire_dlsw::Packet<'a>),
    Telnet(bluewire_tn3270::Message<'a>, Option<bluewire_tn3270::Header>),
}

/// A PIU, or the BIND image of a TN3270E message.
#[derive(Clone, Copy)]
pub(crate) struct Sna<'a> {
    pub(crate) th: Option<AnyTh<'a>>,
    pub(crate) rh: Option<Rh>,
    pub(crate) ru: &'a [u8],
    /// The RU is a command or a response to one, and not a device's data.
    pub(crate) is_command: bool,
    /// The RU starts with function management headers, which are no part of the frame's data.
    pub(crate) has_fm_headers: bool,
}

/// What a frame means to its device.
#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    None,
    Data(Data<'a>),
    /// A piece of a record whose start, or some earlier part, is not in the capture.
    Orphan(&'a [u8]),
    /// The data was applied when this frame first came, under the number given.
    Retransmission(u64),
    /// The receiver discards the frame for being out of sequence, and it is sent again later.
    OutOfSequence,
    /// A session begins. The device has the BIND's LU type and sizes.
    Bind,
    /// The session ends.
    Unbind,
    /// The chain in progress in this direction is given up.
    Cancel,
}

/// A piece of a record: one segment of a chain, one block of a message, or all of it.
///
/// Pieces come once each and in order. If `first` comes again before `last`, the rest of the
/// earlier record is not in the capture.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub(crate) stream: Stream,
    /// A 3270 record starts at its command code or AID, with no ESC or address.
    pub(crate) bytes: &'a [u8],
    pub(crate) first: bool,
    pub(crate) last: bool,
    /// The characters are ASCII, and so are a 3270 record's commands and orders.
    pub(crate) ascii: bool,
    /// Some bytes may be missing from the middle of it.
    pub(crate) damaged: bool,
}

impl<'a> Data<'a> {
    /// Data that is part of no record, and is masked as a whole.
    pub(super) fn opaque(bytes: &'a [u8]) -> Self {
        let stream = Stream::Opaque;
        Self { stream, bytes, first: true, last: true, ascii: false, damaged: false }
    }
}

/// What a device's data is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stream {
    /// The 3270 data stream, of a display or an LU type 3 printer.
    Ds3270,
    /// An SNA character string, for a printer.
    Scs,
    /// Messages from the host's control point (SSCP), and the commands that log on.
    Sscp,
    /// Telnet text outside records.
    Nvt,
    /// Text on a BSC line that is not for a 3270, such as a 3780's.
    Text,
    /// Another LU type's data, enciphered data, or data that could not be told.
    Opaque,
    /// Structured fields behind a function management header, to or from an SCS printer.
    StructuredFields,
}

/// Why a frame could not be read in full. Offsets count from the start of the layer named.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    Sdlc(bluewire_sdlc::ParseError),
    Line(bluewire_sdlc::LineFault),
    Sna(bluewire_sna::ParseError),
    Bsc(bluewire_bsc::ParseError),
    Telnet(bluewire_tn3270::ParseError),
    Llc(bluewire_dlsw::ParseError),
    Dlsw(bluewire_dlsw::ParseError),
    Other(&'static str),
}

/// The check values of a data frame are left out: they would help to guess a password in it.
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use bluewire_bsc::ParseError::{BadCrc, BadLrc};
        use bluewire_sdlc::ParseError::BadFcs;
        match *self {
            Self::Sdlc(BadFcs { offset: offset @ 4.., .. }) => {
                write!(f, "SDLC byte {offset}: the FCS does not match the frame")
            }
            Self::Bsc(BadCrc { offset, .. }) => {
                write!(f, "BSC byte {offset}: the CRC does not match the block")
            }
            Self::Bsc(BadLrc { offset, .. }) => {
                write!(f, "BSC byte {offset}: the LRC does not match the block")
            }
            Self::Sdlc(error) => write!(f, "SDLC {error}"),
            Self::Line(error) => error.fmt(f),
            Self::Sna(error) => write!(f, "SNA {error}"),
            Self::Bsc(error) => write!(f, "BSC {error}"),
            Self::Telnet(error) => write!(f, "telnet {error}"),
            Self::Llc(error) => write!(f, "LLC {error}"),
            Self::Dlsw(error) => write!(f, "DLSw {error}"),
            Self::Other(message) => f.write_str(message),
        }
    }
}
