//! What is wrong with a file, and where.

use std::{fmt, io};

use super::Position;
use super::hex::HexError;

/// A fault in the file. It reads well alone, and holds no control character from the file.
#[derive(Debug)]
pub(crate) struct Error {
    pub(crate) position: Position,
    pub(super) cause: Cause,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cause {
            Cause::Hex(error) => write!(f, "{}, {error}", self.position),
            cause @ (Cause::Binary | Cause::Compressed | Cause::NoTraffic(..)) => cause.fmt(f),
            cause => write!(f, "{}: {cause}", self.position),
        }
    }
}

impl From<Error> for crate::Error {
    fn from(error: Error) -> Self {
        Self::fault(Some(error.position), error)
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    /// No fault: the reader has stopped short, and goes on from there when it is called again.
    #[error("more input is about to be read")]
    AboutToRead { may_wait: bool },
    /// No fault either.
    #[error("{0}")]
    Note(String),
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("{0}")]
    Hex(#[from] HexError),
    #[error("this is not pcap, pcapng, an x3270 trace or hex text; for plain bytes, give --raw")]
    Binary,
    #[error("the file is compressed; unpack it first, or pipe it in and give - as the file")]
    Compressed,
    #[error(
        "this text is not hex, a dump or a known log; a stream that Wireshark saved as ASCII or \
         EBCDIC has lost bytes, so save it as a hex dump; for plain bytes, give --raw"
    )]
    UnknownText,
    /// A known form that cannot be read. The text never quotes the file, which may hold a secret.
    #[error("{0}")]
    Unreadable(&'static str),
    #[error("the trace shows only {shown} of {length} bytes; {way_out}")]
    Partial { shown: usize, length: usize, way_out: &'static str },
    #[error("the line is longer than the limit of {0} bytes")]
    LongLine(usize),
    #[error("this is not text: it has NULs, and no line ends within {0} bytes")]
    NotText(usize),
    #[error("the dump is longer than the limit of {0} bytes; give the file itself, with --raw")]
    LongDump(usize),
    #[error("the offset is {found:#x}, but the bytes before it end at {expected:#x}")]
    WrongOffset { found: u64, expected: u64 },
    #[error("no offset follows the `*`, so the number of repeats is unknown")]
    OpenRepeat,
    #[error("the capture is cut short: the {part} needs {needed} bytes, and {left} are left")]
    CutShort { part: &'static str, needed: usize, left: usize },
    #[error("the capture is damaged: a {part} of {length} bytes is over the limit of {limit}")]
    Oversize { part: &'static str, length: u32, limit: usize },
    #[error("the capture has more than {0} interfaces")]
    TooManyInterfaces(usize),
    #[error("the capture is damaged: {0}")]
    Damaged(String),
    #[error("only {captured} of the frame's {length} bytes were captured")]
    Snapped { captured: usize, length: usize },
    #[error(
        "link type {0} is not SDLC (268), Ethernet, Token Ring, loopback, Linux cooked or raw IP, \
         so its frames are skipped"
    )]
    LinkType(u32),
    #[error("the capture lacks {missing} bytes that the {sender} sent on connection {connection}")]
    Gap { connection: u32, sender: &'static str, missing: u32 },
    #[error("none of the {0} packets is SDLC, TN3270, DLSw or SNA on a LAN; {1}")]
    NoTraffic(u64, String),
}

impl Cause {
    pub(super) fn at(self, position: Position) -> Error {
        Error { position, cause: self }
    }
}
