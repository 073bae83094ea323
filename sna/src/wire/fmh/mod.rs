//! Function management (FM) headers, which come before the data of a chain whose first RU has the
//! format indicator, [`Rh::FI`](crate::Rh::FI) (Systems Network Architecture Formats, GA27-3136).
//!
//! ```
//! use bluewire_sna::fmh::{Content, FmHeaders, StreamProfile};
//!
//! // A type 1 header says that structured fields follow.
//! let mut headers = FmHeaders::new(&[0x06, 0x01, 0x00, 0x0B, 0x60, 0x00, 0, 5, 0x01, 0xFF, 0x02]);
//! let Content::Destination(first) = headers.next().unwrap()?.content else { panic!() };
//! assert_eq!(first.profile(), StreamProfile::STRUCTURED_FIELDS);
//! assert_eq!(headers.data(), [0, 5, 0x01, 0xFF, 0x02]);
//! # Ok::<(), bluewire_sna::ParseError>(())
//! ```

mod attach;
mod destination;

use core::fmt;
use core::iter::FusedIterator;
use core::ops::Range;

use nom::number::complete::u8;
use nom::{Offset, Parser};

pub use attach::{Attach, Conversation, Security, SyncLevel};
pub use destination::{Destination, Medium, Selection, StreamProfile};

use super::ParseError;
use super::codec::{Layout, Writer, reproduces};
use super::macros::{codes, emitters};
use super::parse::{Fault, Parsed, field, invalid, run, vector};

/// The bit of byte 1 that says that another header follows.
const CONCATENATED: u8 = 0x80;

codes! {
    /// The type of an FM header.
    FmhType(u8) {
        DESTINATION = 0x01, "destination selection";
        DATA_MANAGEMENT = 0x02, "data management";
        ALL_DESTINATIONS = 0x03, "data management for all destinations";
        LOGICAL_MESSAGE = 0x04, "logical message";
        ATTACH = 0x05, "attach";
        COMMAND = 0x06, "command";
        ERROR = 0x07, "error description";
        SYNC_POINT = 0x0A, "sync point";
        SECURITY = 0x0C, "security";
    }
}

/// One FM header. Whatever parses emits the same bytes.
///
/// Neither `{}` nor `{:?}` shows a password, or the body of a header that is not typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FmHeader<'a> {
    /// What the header says, by its type.
    pub content: Content<'a>,
    /// Whether another header follows, and not yet the data.
    pub concatenated: bool,
}

/// What an FM header says.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content<'a> {
    /// Type 1: where the data goes, and which data stream it is.
    Destination(Destination<'a>),
    /// Type 5 on LU type 6.2: start a conversation with a program.
    Attach(Attach<'a>),
    /// Any other header, or one of the above whose contents do not fit its format.
    Other {
        /// The type, from 0 to 127.
        kind: FmhType,
        /// What follows the type.
        body: &'a [u8],
    },
}

impl<'a> From<Content<'a>> for FmHeader<'a> {
    fn from(content: Content<'a>) -> Self {
        Self { content, concatenated: false }
    }
}

impl<'a> FmHeader<'a> {
    /// Parses the header that starts `input`. It takes [`encoded_len`](Self::encoded_len) bytes.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        run(Self::read, input)
    }

    fn read(input: &'a [u8]) -> Parsed<'a, Self> {
        // The length counts itself and the type.
        if let Some(&length @ (0 | 1)) = input.first() {
            return invalid(input, "FM header's length", length.into());
        }
        let (input, header) = field("FM header", vector(1)).parse(input)?;
        let (body, type_byte) = field("FM header's type", u8).parse(header)?;
        let kind = FmhType(type_byte & !CONCATENATED);
        let typed = match kind {
            FmhType::DESTINATION => Destination::read.map(Content::Destination).parse(body).ok(),
            FmhType::ATTACH => Attach::read.map(Content::Attach).parse(body).ok(),
            _ => None,
        };
        let content = match typed {
            Some((_, content)) if reproduces(&content, body) => content,
            _ => Content::Other { kind, body },
        };
        Ok((input, Self { content, concatenated: type_byte & CONCATENATED != 0 }))
    }

    emitters!();

    /// The header's type.
    pub const fn kind(&self) -> FmhType {
        match self.content {
            Content::Destination(_) => FmhType::DESTINATION,
            Content::Attach(_) => FmhType::ATTACH,
            Content::Other { kind, .. } => kind,
        }
    }

    /// The places of the passwords in the headers that start `ru`, for a caller that shows or
    /// stores the bytes. Where a type 5 header is malformed or cut short, all that could be a
    /// password counts as one.
    pub fn secrets(ru: &[u8]) -> impl Iterator<Item = Range<usize>> + '_ {
        let mut next = Some(0);
        let headers = core::iter::from_fn(move || {
            let start = next.take()?;
            let &[length, type_byte] = ru.get(start..)?.first_chunk()?;
            // A length that cannot be right leaves the header's end unknown.
            let end = if length < 2 { ru.len() } else { ru.len().min(start + usize::from(length)) };
            next = (type_byte & CONCATENATED != 0).then_some(end);
            Some((FmhType(type_byte & !CONCATENATED), start + 2..end))
        });
        let attaches = headers.filter(|(kind, _)| *kind == FmhType::ATTACH);
        attaches.flat_map(|(_, body)| attach::secrets(&ru[body])).map(|secret| {
            let start = ru.offset(secret);
            start..start + secret.len()
        })
    }
}

/// What follows the type.
impl Layout for Content<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        match self {
            Self::Destination(destination) => destination.write(out),
            Self::Attach(attach) => attach.write(out),
            Self::Other { body, .. } => out.put(body),
        }
    }
}

impl Layout for FmHeader<'_> {
    fn write(&self, out: &mut Writer<'_>) {
        out.at_most("FM header's type", self.kind().0.into(), 0x7F);
        out.vector(1, "FM header", |out| {
            out.put(&[self.kind().0 | if self.concatenated { CONCATENATED } else { 0 }]);
            self.content.write(out);
        });
    }
}

/// Such as `FMH-5 attach program=ECHO basic`. Only `{:#}` shows a password.
impl fmt::Display for FmHeader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FMH-{}", self.kind().0)?;
        match self.content {
            Content::Destination(destination) => write!(f, " {destination}"),
            Content::Attach(attach) if f.alternate() => write!(f, " {attach:#}"),
            Content::Attach(attach) => write!(f, " {attach}"),
            Content::Other { kind, body } => {
                if let Some(name) = kind.name() {
                    write!(f, " {name}")?;
                }
                write!(f, " ({} bytes)", body.len() + 2)
            }
        }
    }
}

impl fmt::Debug for Content<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Destination(destination) => fmt::Debug::fmt(destination, f),
            Self::Attach(attach) => fmt::Debug::fmt(attach, f),
            Self::Other { kind, body } => {
                f.debug_struct("Other").field("kind", kind).field("len", &body.len()).finish()
            }
        }
    }
}

/// The headers at the start of an RU. An error is the last item.
#[derive(Clone)]
pub struct FmHeaders<'a> {
    /// The whole RU, from whose start the offsets in errors count.
    ru: &'a [u8],
    unread: &'a [u8],
    has_more: bool,
}

impl<'a> FmHeaders<'a> {
    /// Reads an RU that begins a chain and has the format indicator.
    pub const fn new(ru: &'a [u8]) -> Self {
        Self { ru, unread: ru, has_more: true }
    }

    /// What follows the headers that have been read: after the last one, the data. Nothing follows
    /// an error.
    pub const fn data(&self) -> &'a [u8] {
        self.unread
    }

    /// Passes over the remaining headers by their lengths, and returns the data.
    pub fn into_data(mut self) -> Result<&'a [u8], ParseError> {
        self.try_for_each(|header| header.map(drop))?;
        Ok(self.data())
    }
}

impl<'a> Iterator for FmHeaders<'a> {
    type Item = Result<FmHeader<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        if !self.has_more {
            return None;
        }
        match FmHeader::read(self.unread) {
            Ok((unread, header)) => {
                self.unread = unread;
                self.has_more = header.concatenated;
                Some(Ok(header))
            }
            Err(failure) => {
                self.unread = &[];
                self.has_more = false;
                Some(Err(Fault::locate(failure, self.ru)))
            }
        }
    }
}

impl FusedIterator for FmHeaders<'_> {}

impl fmt::Debug for FmHeaders<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
