//! Structured fields (3270 Data Stream Programmer's Reference, GA23-0059).

use core::fmt;
use core::iter::FusedIterator;

use bytes::BufMut;

use super::attribute::AttributeType;
use super::command::Command;
use super::error::{EmitError, ParseError, Put, check_room, measure};
use super::query::{QueryCode, QueryReply};
use super::write_list;

pub(crate) const READ_PARTITION: u8 = 0x01;
pub(crate) const ERASE_RESET: u8 = 0x03;
pub(crate) const SET_REPLY_MODE: u8 = 0x09;
pub(crate) const OUTBOUND_3270DS: u8 = 0x40;
pub(crate) const SCS_DATA: u8 = 0x41;
pub(crate) const QUERY_REPLY: u8 = 0x81;
/// Read Partition names no partition in a query.
pub(crate) const NO_PARTITION: u8 = 0xFF;
pub(crate) const QUERY: u8 = 0x02;
pub(crate) const QUERY_LIST: u8 = 0x03;
const ALTERNATE_SIZE: u8 = 0x80;

codes! {
    /// Which attributes a read reply carries.
    ReplyMode {
        FIELD = 0x00 "field",
        EXTENDED_FIELD = 0x01 "extended field",
        CHARACTER = 0x02 "character",
    }
}

codes! {
    /// Which replies a Query List asks for.
    QueryScope {
        LIST = 0x00 "list",
        EQUIVALENT = 0x40 "equivalent and list",
        ALL = 0x80 "all",
    }
}

/// What a structured field says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structured<'a> {
    /// Read Partition that asks for a read.
    ReadPartition {
        /// The partition; 0 is the implicit one.
        partition: u8,
        /// One of the three read commands.
        command: Command,
    },
    /// Read Partition that asks what the device can do.
    Query,
    /// Read Partition that asks for certain query replies.
    QueryList {
        /// How the list is meant.
        scope: QueryScope,
        /// The [`QueryCode`]s.
        codes: &'a [u8],
    },
    /// Erase/Reset.
    EraseReset {
        /// Whether the screen takes its alternate size.
        alternate: bool,
    },
    /// Set Reply Mode.
    SetReplyMode {
        /// The partition; 0 is the implicit one.
        partition: u8,
        /// The mode.
        mode: ReplyMode,
        /// The [`AttributeType`]s that character mode reports.
        types: &'a [u8],
    },
    /// Outbound 3270DS.
    Outbound3270 {
        /// The partition; 0 is the implicit one.
        partition: u8,
        /// A record for [`Outbound::parse`](crate::Outbound::parse).
        record: &'a [u8],
    },
    /// A query reply.
    QueryReply(QueryReply<'a>),
    /// Any other field, or one of the above whose contents do not fit its format.
    Other {
        /// The first byte of the ID.
        id: u8,
        /// The bytes after it.
        data: &'a [u8],
    },
}

impl<'a> Structured<'a> {
    pub(crate) fn parse(id: u8, data: &'a [u8]) -> Self {
        match (id, data) {
            (QUERY_REPLY, &[code, ref data @ ..]) => {
                Self::QueryReply(QueryReply::parse(QueryCode::new(code), data))
            }
            _ => Self::parse_outbound(id, data),
        }
    }

    /// Apart from the replies, so that a terminal need not link their parser.
    pub(crate) fn parse_outbound(id: u8, data: &'a [u8]) -> Self {
        match (id, data) {
            (READ_PARTITION, [NO_PARTITION, QUERY]) => Self::Query,
            (READ_PARTITION, &[NO_PARTITION, QUERY_LIST, scope, ref codes @ ..]) => {
                Self::QueryList { scope: QueryScope(scope), codes }
            }
            (READ_PARTITION, &[partition, code @ (0xF2 | 0xF6 | 0x6E)]) => {
                Self::ReadPartition { partition, command: Command::new(code) }
            }
            (ERASE_RESET, &[flags @ (0 | ALTERNATE_SIZE)]) => {
                Self::EraseReset { alternate: flags != 0 }
            }
            (SET_REPLY_MODE, &[partition, mode, ref types @ ..]) => {
                Self::SetReplyMode { partition, mode: ReplyMode(mode), types }
            }
            (OUTBOUND_3270DS, &[partition, ref record @ ..]) => {
                Self::Outbound3270 { partition, record }
            }
            _ => Self::Other { id, data },
        }
    }

    fn write(&self, put: Put<'_>) {
        let mut parts = |head: &[u8], tail: &[u8]| {
            put(head);
            put(tail);
        };
        match *self {
            Self::ReadPartition { partition, command } => {
                parts(&[READ_PARTITION, partition, command.remote().get()], &[]);
            }
            Self::Query => parts(&[READ_PARTITION, NO_PARTITION, QUERY], &[]),
            Self::QueryList { scope, codes } => {
                parts(&[READ_PARTITION, NO_PARTITION, QUERY_LIST, scope.0], codes);
            }
            Self::EraseReset { alternate } => {
                parts(&[ERASE_RESET, if alternate { ALTERNATE_SIZE } else { 0 }], &[]);
            }
            Self::SetReplyMode { partition, mode, types } => {
                parts(&[SET_REPLY_MODE, partition, mode.0], types);
            }
            Self::Outbound3270 { partition, record } => {
                parts(&[OUTBOUND_3270DS, partition], record)
            }
            Self::Other { id, data } => parts(&[id], data),
            Self::QueryReply(reply) => {
                put(&[QUERY_REPLY]);
                reply.write(put);
            }
        }
    }
}

/// The field in a specialist's words. The record inside Outbound 3270DS is left to the caller.
impl fmt::Display for Structured<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ReadPartition { partition, command } => {
                write!(f, "Read Partition {partition}: {command}")
            }
            Self::Query => f.write_str("Read Partition: Query"),
            Self::QueryList { scope, codes } => {
                write!(f, "Read Partition: Query List ({scope}): ")?;
                write_list(f, codes.iter().copied().map(QueryCode::new))
            }
            Self::EraseReset { alternate: true } => {
                f.write_str("Erase/Reset to the alternate size")
            }
            Self::EraseReset { alternate: false } => f.write_str("Erase/Reset to the default size"),
            Self::SetReplyMode { partition, mode, types } => {
                write!(f, "Set Reply Mode of partition {partition}: {mode}")?;
                types.iter().try_for_each(|&kind| write!(f, ", {}", AttributeType::new(kind)))
            }
            Self::Outbound3270 { partition, .. } => {
                write!(f, "Outbound 3270DS to partition {partition}")
            }
            Self::QueryReply(reply) => write!(f, "Query Reply {reply}"),
            Self::Other { id, data } => {
                write!(f, "structured field X'{id:02X}'")?;
                let name = match id {
                    0x00 => Some("Reset Partition"),
                    READ_PARTITION => Some("malformed Read Partition"),
                    ERASE_RESET => Some("malformed Erase/Reset"),
                    0x06 => Some("Load Programmed Symbols"),
                    SET_REPLY_MODE => Some("malformed Set Reply Mode"),
                    0x0C => Some("Create Partition"),
                    0x41 => Some("SCS Data"),
                    0x80 => Some("Inbound 3270DS"),
                    0xD0 => Some("file transfer"),
                    _ => None,
                };
                name.map_or(Ok(()), |name| write!(f, " ({name})"))?;
                write!(f, ", {} bytes", data.len())
            }
        }
    }
}

/// A structured field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StructuredField<'a> {
    /// What it says.
    pub content: Structured<'a>,
    /// Whether its length is given as 0, which means "to the end of the record".
    pub open_ended: bool,
}

impl<'a> From<Structured<'a>> for StructuredField<'a> {
    fn from(content: Structured<'a>) -> Self {
        Self { content, open_ended: false }
    }
}

impl StructuredField<'_> {
    /// The number of bytes that [`emit`](Self::emit) writes.
    pub fn encoded_len(&self) -> usize {
        2 + measure(|put| self.content.write(put))
    }

    /// Writes the field with its length.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let len = self.encoded_len();
        let stated = u16::try_from(if self.open_ended { 0 } else { len });
        let stated = stated.map_err(|_| EmitError::FieldTooLong(len))?;
        check_room(out, len)?;
        out.put_u16(stated);
        self.content.write(&mut |bytes| out.put_slice(bytes));
        Ok(())
    }
}

impl fmt::Display for StructuredField<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.content.fmt(f)
    }
}

/// The structured fields of a record. An error is the last item.
#[derive(Clone, Debug)]
pub struct StructuredFields<'a> {
    rest: &'a [u8],
    offset: usize,
}

impl<'a> StructuredFields<'a> {
    pub(crate) const fn at(rest: &'a [u8], offset: usize) -> Self {
        Self { rest, offset }
    }

    /// Where the next field starts in the record.
    pub const fn offset(&self) -> usize {
        self.offset
    }

    fn take_field(&mut self, input: &'a [u8]) -> Result<StructuredField<'a>, ParseError> {
        let offset = self.offset;
        let truncated = ParseError::Truncated { offset, field: "structured field" };
        let &[high, low, id] = input.first_chunk().ok_or(truncated)?;
        let len = match u16::from_be_bytes([high, low]) {
            0 => input.len(),
            length @ (1 | 2) => return Err(ParseError::BadLength { offset, length }),
            length => usize::from(length),
        };
        let (field, rest) = input.split_at_checked(len).ok_or(truncated)?;
        *self = Self::at(rest, offset + len);
        Ok(StructuredField {
            content: Structured::parse(id, &field[3..]),
            open_ended: high | low == 0,
        })
    }
}

impl<'a> Iterator for StructuredFields<'a> {
    type Item = Result<StructuredField<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let input = core::mem::take(&mut self.rest);
        (!input.is_empty()).then(|| self.take_field(input))
    }
}

impl FusedIterator for StructuredFields<'_> {}
