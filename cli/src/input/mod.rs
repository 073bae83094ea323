//! Reads any FILE of the command as a stream of units, in bounded memory.
//!
//! Nothing here knows a protocol above the container, or refers to the rest of the command: the
//! `captures` fuzz target includes this module by path.

mod capture;
mod dump;
mod error;
pub(crate) mod hex;
pub(crate) mod lines;
mod segment;
mod source;
mod tcp;
#[cfg(test)]
mod tests;
mod text;
mod trace;

use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;
use std::{fmt, fs};

pub(crate) use bluewire_capture::Direction;
use capture::Capture;
use error::Cause;
pub(crate) use error::Error;
use source::Source;
use text::Text;

/// Where in the file something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Position {
    /// A capture's packet, numbered from 1 as Wireshark does, and the offset of its header.
    Frame { number: u64, offset: u64 },
    /// A line, numbered from 1, and the offset of its start.
    Line { number: u64, offset: u64 },
    /// An offset in the file.
    Byte(u64),
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frame { number, offset } => write!(f, "frame {number} (file offset {offset})"),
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
    Telnet {
        /// Numbers the file's connections from 1.
        connection: u32,
        /// Bytes were lost just before these, so an unfinished record will not be continued.
        after_gap: bool,
    },
}

/// Some bytes and what is known about them. `bytes` is lent until the next unit is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) content: Content,
    /// Unknown for plain bytes, and for SDLC captures with no direction flags.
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
}

enum Reader {
    Raw(Source),
    Capture(Box<Capture>),
    Text(Box<Text>),
}

/// An open FILE.
pub(crate) struct Input {
    reader: Reader,
    bytes: Vec<u8>,
}

/// Opens a file, or standard input for `-`. An error names the file.
pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    let file =
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { fs::File::open(path) };
    match file {
        Ok(file) => Ok(Box::new(file)),
        Err(error) => {
            Err(io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display())))
        }
    }
}

impl Input {
    /// Opens a file, or standard input for `-`. With `raw` it is taken as plain bytes.
    pub(crate) fn open(path: &Path, raw: bool) -> io::Result<Self> {
        Self::new(open(path)?, raw)
    }

    /// Tells the form of `reader` from its first bytes, unless it is `raw`.
    pub(crate) fn new(reader: impl Read + 'static, raw: bool) -> io::Result<Self> {
        let mut source = Source::from(reader);
        let reader = if raw {
            Reader::Raw(source)
        } else if let Some(format) = capture::recognise(source.fill(4)?) {
            Reader::Capture(Box::new(Capture::new(source, format)))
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

    /// What a trace has said of its terminal. It says so before its first unit.
    pub(crate) fn terminal(&self) -> Terminal {
        match &self.reader {
            Reader::Text(text) => text.terminal(),
            _ => Terminal::default(),
        }
    }

    /// The next unit or error. Call it again after an error: it gives `None` if no more can be read.
    pub(crate) fn next_unit(&mut self) -> Option<Result<Unit<'_>, Error>> {
        let next = match &mut self.reader {
            Reader::Raw(source) => return next_chunk(source),
            Reader::Capture(capture) => capture.next(&mut self.bytes),
            Reader::Text(text) => text.next(&mut self.bytes),
        };
        next.map(|unit| unit.map(|unit| Unit { bytes: &self.bytes, ..unit }))
    }
}

fn next_chunk(source: &mut Source) -> Option<Result<Unit<'_>, Error>> {
    let position = Position::Byte(source.offset());
    match source.fill(1).map(<[u8]>::len) {
        Ok(0) => None,
        Ok(length) => {
            let bytes = source.take(length);
            Some(Ok(Unit { bytes, content: Content::Raw, direction: None, time: None, position }))
        }
        Err(error) => Some(Err(Cause::Io(error).at(position))),
    }
}
