//! Structured fields (3270 Data Stream Programmer's Reference, GA23-0059).

use core::fmt;
use core::iter::FusedIterator;

use bytes::BufMut;
use nom::bytes::complete::tag;
use nom::combinator::{all_consuming, rest};
use nom::number::complete::{be_u8, be_u16};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::attribute::AttributeType;
use super::command::Command;
use super::error::{EmitError, ParseError, Put, check_room, measure};
use super::field_id::FieldId;
use super::parameter::Parameters;
use super::partition::Partition;
use super::query::QueryReply;
use super::query_code::QueryCode;
use super::symbols::LoadSymbols;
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

codes! {
    /// Whether Destination/Origin lets an auxiliary device send. It means nothing inbound.
    DeviceInput {
        ENABLE = 0x00 "enable input",
        NO_CHANGE = 0x40 "input unchanged",
        DISABLE = 0x80 "disable input",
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
    /// Erase/Reset: removes any partitions, and leaves one empty screen.
    EraseReset {
        /// Whether the screen takes its alternate size.
        alternate: bool,
    },
    /// Set Reply Mode: chooses which attributes later reads carry.
    SetReplyMode {
        /// The partition; 0 is the implicit one.
        partition: u8,
        /// The mode.
        mode: ReplyMode,
        /// The [`AttributeType`]s that character mode reports.
        types: &'a [u8],
    },
    /// Outbound 3270DS: an ordinary write command, for one partition.
    Outbound3270 {
        /// The partition; 0 is the implicit one.
        partition: u8,
        /// A record for [`Outbound::parse`](crate::Outbound::parse).
        record: &'a [u8],
    },
    /// A query reply.
    QueryReply(QueryReply<'a>),
    /// Any other field, or a typed one whose contents do not fit its format.
    /// [`id`](Self::id) has its name.
    Other {
        /// The first byte of the ID.
        id: u8,
        /// The bytes after it.
        data: &'a [u8],
    },
    /// Create Partition: makes a part of the screen with a buffer of its own.
    CreatePartition(Partition<'a>),
    /// Modify Partition, which moves, resizes or protects a partition's viewport.
    ModifyPartition(Partition<'a>),
    /// Activate Partition: the cursor goes to the partition with this ID.
    ActivatePartition(u8),
    /// Destroy Partition, with the partition's ID.
    DestroyPartition(u8),
    /// Reset Partition: the partition with this ID returns to field reply mode.
    ResetPartition(u8),
    /// Set Window Origin, which scrolls a partition.
    SetWindowOrigin {
        /// The partition.
        partition: u8,
        /// The first row that shows, from 0.
        row: u16,
        /// The first column that shows, from 0.
        column: u16,
    },
    /// Set Partition Characteristics: changes how a partition looks and is used.
    SetPartitionCharacteristics {
        /// The partition, or `FF` for all.
        partition: u8,
        /// The viewport's outline (1), user call-up (4) and the base character set (5).
        parameters: Parameters<'a>,
    },
    /// Inbound 3270DS, in which a partition other than 0 sends its input.
    Inbound3270 {
        /// The partition.
        partition: u8,
        /// A record for [`Inbound::parse`](crate::Inbound::parse).
        record: &'a [u8],
    },
    /// SCS Data, which carries text for a printer among other structured fields.
    ScsData {
        /// The partition; a printer has only 0.
        partition: u8,
        /// The SNA character string.
        data: &'a [u8],
    },
    /// Load Programmed Symbols: gives the device the dot patterns of new characters.
    LoadSymbols(LoadSymbols<'a>),
    /// Destination/Origin: the fields after it are for, or from, one device of a workstation.
    DestinationOrigin {
        /// Whether the device may send.
        input: DeviceInput,
        /// The ID that the device gave in its query reply. The display is 0.
        device: u16,
    },
}

impl<'a> Structured<'a> {
    pub(crate) fn parse(id: u8, data: &'a [u8]) -> Self {
        match (id, data) {
            (QUERY_REPLY, &[code, ref data @ ..]) => {
                Self::QueryReply(QueryReply::parse(QueryCode::new(code), data))
            }
            (READ_PARTITION | ERASE_RESET | SET_REPLY_MODE | OUTBOUND_3270DS, _) => {
                Self::parse_outbound(id, data)
            }
            _ => {
                let (whole_id, body) = FieldId::split(id, data);
                let typed =
                    all_consuming(|input| Self::parse_optional(whole_id, input)).parse(body);
                typed.map_or(Self::Other { id, data }, |(_, field)| field)
            }
        }
    }

    /// The fields of functions that a [`Buffer`](crate::Buffer) does not have.
    fn parse_optional(id: FieldId, input: &'a [u8]) -> IResult<&'a [u8], Self, ()> {
        let reserved = |count| tag(&[0; 2][..count]);
        match id {
            FieldId::CREATE_PARTITION => Partition::parse.map(Self::CreatePartition).parse(input),
            FieldId::MODIFY_PARTITION => {
                preceded(reserved(1), Partition::parse).map(Self::ModifyPartition).parse(input)
            }
            FieldId::ACTIVATE_PARTITION => be_u8.map(Self::ActivatePartition).parse(input),
            FieldId::DESTROY_PARTITION => be_u8.map(Self::DestroyPartition).parse(input),
            FieldId::RESET_PARTITION => be_u8.map(Self::ResetPartition).parse(input),
            FieldId::SET_WINDOW_ORIGIN => (be_u8, be_u16, be_u16)
                .map(|(partition, row, column)| Self::SetWindowOrigin { partition, row, column })
                .parse(input),
            FieldId::SET_PARTITION_CHARACTERISTICS => (be_u8, reserved(2), Parameters::parse)
                .map(|(partition, _, parameters)| Self::SetPartitionCharacteristics {
                    partition,
                    parameters,
                })
                .parse(input),
            FieldId::INBOUND_3270DS => (be_u8, rest)
                .map(|(partition, record)| Self::Inbound3270 { partition, record })
                .parse(input),
            FieldId::SCS_DATA => (be_u8, rest)
                .map(|(partition, data)| Self::ScsData { partition, data })
                .parse(input),
            FieldId::LOAD_PROGRAMMED_SYMBOLS => {
                LoadSymbols::parse.map(Self::LoadSymbols).parse(input)
            }
            FieldId::DESTINATION_ORIGIN => (be_u8.map(DeviceInput), reserved(1), be_u16)
                .map(|(input, _, device)| Self::DestinationOrigin { input, device })
                .parse(input),
            _ => Err(nom::Err::Error(())),
        }
    }

    /// The field's whole ID, which has its name.
    pub const fn id(&self) -> FieldId {
        match *self {
            Self::ReadPartition { .. } | Self::Query | Self::QueryList { .. } => {
                FieldId::READ_PARTITION
            }
            Self::EraseReset { .. } => FieldId::ERASE_RESET,
            Self::SetReplyMode { .. } => FieldId::SET_REPLY_MODE,
            Self::Outbound3270 { .. } => FieldId::OUTBOUND_3270DS,
            Self::QueryReply(_) => FieldId::QUERY_REPLY,
            Self::Other { id, data } => FieldId::split(id, data).0,
            Self::CreatePartition(_) => FieldId::CREATE_PARTITION,
            Self::ModifyPartition(_) => FieldId::MODIFY_PARTITION,
            Self::ActivatePartition(_) => FieldId::ACTIVATE_PARTITION,
            Self::DestroyPartition(_) => FieldId::DESTROY_PARTITION,
            Self::ResetPartition(_) => FieldId::RESET_PARTITION,
            Self::SetWindowOrigin { .. } => FieldId::SET_WINDOW_ORIGIN,
            Self::SetPartitionCharacteristics { .. } => FieldId::SET_PARTITION_CHARACTERISTICS,
            Self::Inbound3270 { .. } => FieldId::INBOUND_3270DS,
            Self::ScsData { .. } => FieldId::SCS_DATA,
            Self::LoadSymbols(_) => FieldId::LOAD_PROGRAMMED_SYMBOLS,
            Self::DestinationOrigin { .. } => FieldId::DESTINATION_ORIGIN,
        }
    }

    /// The fields that a buffer does, apart from the rest so that a terminal links no other parser.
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

    /// Fails if a value has no form on the wire.
    fn check(&self) -> Result<(), EmitError> {
        match *self {
            Self::CreatePartition(partition) | Self::ModifyPartition(partition) => {
                partition.check()
            }
            Self::LoadSymbols(load) => load.check(),
            _ => Ok(()),
        }
    }

    fn write(&self, put: Put<'_>) {
        self.id().write(put);
        let mut parts = |head: &[u8], tail: &[u8]| {
            put(head);
            put(tail);
        };
        match *self {
            Self::ReadPartition { partition, command } => put(&[partition, command.remote().get()]),
            Self::Query => put(&[NO_PARTITION, QUERY]),
            Self::QueryList { scope, codes } => parts(&[NO_PARTITION, QUERY_LIST, scope.0], codes),
            Self::EraseReset { alternate } => put(&[if alternate { ALTERNATE_SIZE } else { 0 }]),
            Self::SetReplyMode { partition, mode, types } => parts(&[partition, mode.0], types),
            Self::Outbound3270 { partition, record: data }
            | Self::Inbound3270 { partition, record: data }
            | Self::ScsData { partition, data } => parts(&[partition], data),
            Self::Other { id, data } => put(FieldId::split(id, data).1),
            Self::QueryReply(reply) => reply.write(put),
            Self::CreatePartition(partition) => partition.write(put),
            Self::ModifyPartition(partition) => {
                put(&[0]);
                partition.write(put);
            }
            Self::ActivatePartition(partition)
            | Self::DestroyPartition(partition)
            | Self::ResetPartition(partition) => put(&[partition]),
            Self::SetWindowOrigin { partition, row, column } => {
                parts(&[partition], [row, column].map(u16::to_be_bytes).as_flattened());
            }
            Self::SetPartitionCharacteristics { partition, parameters } => {
                parts(&[partition, 0, 0], parameters.as_bytes());
            }
            Self::LoadSymbols(load) => load.write(put),
            Self::DestinationOrigin { input, device } => {
                parts(&[input.0, 0], &device.to_be_bytes())
            }
        }
    }
}

/// The field in a specialist's words. A record or text inside it is left to the caller.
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
            Self::Other { id: first, data } => {
                let (id, body) = FieldId::split(first, data);
                f.write_str("structured field ")?;
                id.write_hex(f)?;
                let is_malformed = matches!(first, READ_PARTITION | ERASE_RESET | SET_REPLY_MODE);
                match id.name() {
                    Some(name) if is_malformed => write!(f, " (malformed {name})")?,
                    Some(name) => write!(f, " ({name})")?,
                    None => {}
                }
                write!(f, ", {} bytes", body.len())
            }
            Self::CreatePartition(partition) | Self::ModifyPartition(partition) => {
                write!(f, "{} {partition}", self.id())
            }
            Self::ActivatePartition(partition)
            | Self::DestroyPartition(partition)
            | Self::ResetPartition(partition) => write!(f, "{} {partition}", self.id()),
            Self::SetWindowOrigin { partition, row, column } => {
                let (row, column) = (u32::from(row) + 1, u32::from(column) + 1);
                write!(f, "Set Window Origin of partition {partition}: ({row},{column})")
            }
            Self::SetPartitionCharacteristics { partition, parameters } => {
                write!(f, "Set Partition Characteristics of partition {partition}: ")?;
                write_list(
                    f,
                    parameters.iter().map(|parameter| match parameter.id {
                        1 => "viewport outline",
                        4 => "user call-up",
                        5 => "base character set",
                        _ => "unknown parameter",
                    }),
                )
            }
            Self::Inbound3270 { partition, .. } => {
                write!(f, "Inbound 3270DS from partition {partition}")
            }
            Self::ScsData { data, .. } => write!(f, "SCS Data, {} bytes", data.len()),
            Self::LoadSymbols(load) => write!(f, "Load Programmed Symbols: {load}"),
            Self::DestinationOrigin { input, device } => {
                write!(f, "Destination/Origin: device {device}, {input}")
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
        self.content.check()?;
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
    /// Reads fields with no command or AID before them, as follow a function management header.
    pub const fn new(input: &'a [u8]) -> Self {
        Self::at(input, 0)
    }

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
