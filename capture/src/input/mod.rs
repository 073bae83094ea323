//! Reads any form of file as a stream of units, in bounded memory.
//!
//! Nothing here knows a protocol above the container.

mod error;
mod fragments;
mod gzip;
pub(crate) mod hex;
pub(crate) mod lines;
mod link;
mod packets;
mod pcap;
mod pcapng;
mod reassembly;
mod segment;
mod skipped;
mod source;
mod tcp;
#[cfg(test)]
mod tests;
mod text;

use std::fmt;
use std::io::{self, Read};
use std::time::Duration;

use bluewire_termtables::CodePage;

use crate::Direction;
use error::Cause;
pub(crate) use error::Error;
pub(crate) use link::Stations;
use pcap::Pcap;
use source::Source;
use text::Text;

/// Where in a file something is. In a compressed file, offsets count the bytes once unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// A packet of a pcap or pcapng file.
    Packet {
        /// Its number, from 1, as Wireshark gives it.
        number: u64,
        /// The offset of its header.
        offset: u64,
    },
    /// A line of text.
    Line {
        /// Its number, from 1.
        number: u64,
        /// The offset of its start.
        offset: u64,
    },
    /// An offset in plain bytes.
    Byte(u64),
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Packet { number, offset } => write!(f, "frame {number} (file offset {offset})"),
            Self::Line { number, .. } => write!(f, "line {number}"),
            Self::Byte(offset) => write!(f, "file offset {offset}"),
        }
    }
}

/// What the container says of a unit's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// One line or dump of hex text: a frame or record of any layer.
    Hex,
    /// A piece of a plain file, cut anywhere.
    Raw,
    /// One SDLC frame, with no flags.
    Sdlc,
    /// A piece of one direction of a telnet stream, cut anywhere.
    Telnet(TelnetPiece),
    /// One 802.2 frame of SNA, without the LAN's header.
    Llc(Stations),
    /// A piece of what one DLSw switch sends another, cut anywhere.
    Dlsw(DlswPiece),
}

/// What the container says of a piece of a DLSw stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DlswPiece {
    /// Stands for the two switches, which may have a connection for each direction.
    pub(crate) switches: u64,
    /// Stands for one direction of one connection.
    pub(crate) stream: u64,
    pub(crate) joint: Joint,
}

/// What the container says of a piece of a telnet stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TelnetPiece {
    /// Numbers the file's connections from 1.
    pub(crate) connection: u32,
    pub(crate) joint: Joint,
    /// Only the ports say which end is the host, so the unit's direction may be wrong.
    pub(crate) ends_are_guessed: bool,
    pub(crate) terminal: Terminal,
}

impl TelnetPiece {
    pub(crate) fn of_connection(connection: u32) -> Self {
        let (joint, terminal) = Default::default();
        Self { connection, joint, ends_are_guessed: false, terminal }
    }
}

/// How a piece of a stream joins the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Joint {
    #[default]
    Sound,
    /// Bytes may be missing between them.
    Doubtful,
    /// Bytes are missing, so an unfinished record will not be continued.
    Broken,
}

/// Some bytes and what is known about them. `bytes` is lent until the next unit is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) content: Content,
    /// Unknown for plain bytes, for hex with no mark, and for SDLC packets with no direction flags.
    pub(crate) direction: Option<Direction>,
    /// Since 1970. A trace gives local time.
    pub(crate) time: Option<Duration>,
    pub(crate) position: Position,
}

/// A reader's next unit, whose bytes it has left in the shared buffer.
type Next = Option<Result<Unit<'static>, Error>>;

/// The terminal that a trace was made with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Terminal {
    pub(crate) model: Option<u8>,
    /// The alternate size, as rows and columns. It may be larger than the model's.
    pub(crate) size: Option<(u16, u16)>,
    pub(crate) code_page: Option<&'static CodePage>,
}

enum Reader {
    Raw(Source),
    Pcap(Box<Pcap>),
    Text(Box<Text>),
}

/// An open file.
pub(crate) struct Input {
    reader: Reader,
    bytes: Vec<u8>,
}

/// What comes next from a file.
pub(crate) enum Step<'a> {
    Unit(Unit<'a>),
    /// A part that cannot be read. More may follow.
    Fault(Error),
    /// Something that the user should know, and that is no fault.
    Note(String),
    /// All that has been read is out, and the next step reads more.
    AboutToRead {
        /// The last read gave less than was asked for, as a pipe does when it has run dry.
        may_wait: bool,
    },
    End,
}

impl Input {
    /// Tells the form of `reader` from its first bytes, unless it is `raw`. Either may be in gzip.
    pub(crate) fn new(reader: impl Read + Send + 'static, raw: bool) -> io::Result<Self> {
        let mut source = gzip::unpacked(Source::new(reader))?;
        let reader = if raw {
            Reader::Raw(source)
        } else if let Some(format) = pcap::recognise(source.fill(4)?) {
            Reader::Pcap(Box::new(Pcap::new(source, format)))
        } else {
            Reader::Text(Box::new(Text::new(source)))
        };
        Ok(Self { reader, bytes: Vec::new() })
    }

    /// The first line, if the file is text. Call it once at most, before any unit is read.
    pub(crate) fn first_line(&mut self) -> &str {
        match &mut self.reader {
            Reader::Text(text) => text.first_line(),
            _ => "",
        }
    }

    /// From now on, [`Step::AboutToRead`] comes before each read.
    pub(crate) fn announce_reads(&mut self) {
        match &mut self.reader {
            Reader::Raw(source) => source.announce_reads(),
            Reader::Pcap(pcap) => pcap.source.announce_reads(),
            Reader::Text(text) => text.lines.source.announce_reads(),
        }
    }

    /// The unit that [`step`](Self::step) would give, if it is a frame that takes no work to find.
    #[inline(always)]
    pub(crate) fn frame_at_hand(&mut self) -> Option<Unit<'_>> {
        match &mut self.reader {
            Reader::Pcap(pcap) => pcap.frame_at_hand(),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn step(&mut self) -> Step<'_> {
        let next = match &mut self.reader {
            Reader::Raw(source) => next_chunk(source),
            Reader::Pcap(pcap) => with_bytes(pcap.next(&mut self.bytes), &self.bytes),
            Reader::Text(text) => with_bytes(text.next(&mut self.bytes), &self.bytes),
        };
        match next {
            Some(Ok(unit)) => Step::Unit(unit),
            Some(Err(error)) => match error.cause {
                Cause::AboutToRead { may_wait } => Step::AboutToRead { may_wait },
                Cause::Note(note) => Step::Note(note),
                _ => Step::Fault(error),
            },
            None => Step::End,
        }
    }
}

#[inline]
fn with_bytes(next: Next, bytes: &[u8]) -> Option<Result<Unit<'_>, Error>> {
    Some(next?.map(|unit| Unit { bytes, ..unit }))
}

fn next_chunk(source: &mut Source) -> Option<Result<Unit<'_>, Error>> {
    let position = Position::Byte(source.offset());
    match source.fill_or_announce(1).map(<[u8]>::len) {
        Ok(0) => None,
        Ok(length) => {
            let bytes = source.take(length);
            Some(Ok(Unit { bytes, content: Content::Raw, direction: None, time: None, position }))
        }
        Err(cause) => Some(Err(cause.at(position))),
    }
}
