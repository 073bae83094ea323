//! Doing structured fields as their bytes arrive. Outbound 3270DS is never held whole.

use super::Buffer;
use super::error::WriteError;
use super::query::QuerySet;
use super::read::{Read, ReplyFormat};
use super::stream::Stage;
use crate::wire::structured::{
    ERASE_RESET, NO_PARTITION, OUTBOUND_3270DS, QUERY, QUERY_LIST, READ_PARTITION, SET_REPLY_MODE,
};
use crate::wire::transfer::TRANSFER;
use crate::{AttributeType, ParseError, QueryScope, Structured};

/// The length and the ID.
pub(crate) const HEADER_LEN: usize = 3;
/// The longest field that is held: a Query List that names every code.
pub(crate) const MAX_HELD: usize = 3 + 256;

/// Where the record is among its structured fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// Between fields, or in a header, which is in the carry.
    Header,
    Body(Frame),
}

/// A structured field's ID, and its place in the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    pub(crate) id: u8,
    pub(crate) start: usize,
    /// `None` is the end of the record.
    pub(crate) end: Option<usize>,
}

impl Frame {
    pub(crate) fn new([high, low, id]: [u8; HEADER_LEN], start: usize) -> Result<Self, ParseError> {
        match u16::from_be_bytes([high, low]) {
            0 => Ok(Self { id, start, end: None }),
            length @ (1 | 2) => Err(ParseError::BadLength { offset: start, length }),
            length => Ok(Self { id, start, end: Some(start + usize::from(length)) }),
        }
    }

    const fn is_known(self) -> bool {
        matches!(self.id, READ_PARTITION | ERASE_RESET | SET_REPLY_MODE | OUTBOUND_3270DS)
    }

    pub(crate) const fn bad(self, problem: &'static str) -> WriteError {
        WriteError::BadField { offset: self.start, id: self.id, problem }
    }

    pub(crate) const fn reserved(self, parameter: &'static str) -> WriteError {
        WriteError::ReservedValue { offset: self.start, id: self.id, parameter }
    }

    /// What is wrong with a known field whose `body` fits none of its forms (3270 Data Stream
    /// Programmer's Reference, table A-1).
    pub(crate) const fn malformed(self, body: &[u8]) -> WriteError {
        match (self.id, body) {
            (ERASE_RESET, [_]) => self.reserved("flag"),
            (READ_PARTITION, [partition, QUERY | QUERY_LIST, ..]) if *partition != NO_PARTITION => {
                self.bad("is a query that names a partition")
            }
            (READ_PARTITION, [] | [_] | [_, QUERY | QUERY_LIST | 0xF2 | 0xF6 | 0x6E, ..]) => {
                self.bad("has a wrong length")
            }
            (READ_PARTITION, _) => self.reserved("type of read"),
            _ => self.bad("has a wrong length"),
        }
    }

    pub(crate) const fn check_partition(self, partition: u8) -> Result<(), WriteError> {
        if partition == 0 { Ok(()) } else { Err(self.bad("names a partition that does not exist")) }
    }
}

impl Buffer {
    /// Takes some of `input`, which is not empty.
    pub(super) fn take_structured(
        &mut self,
        framing: Framing,
        input: &mut &[u8],
    ) -> Result<(), WriteError> {
        let frame = match framing {
            Framing::Header => {
                self.hold(input, 1);
                let &[high, low, id] = &self.record.carry[..] else { return Ok(()) };
                self.begin_field([high, low, id])?
            }
            Framing::Body(frame) => {
                self.take_body(frame, input)?;
                frame
            }
        };
        self.record.framing = Some(Framing::Body(frame));
        if frame.end == Some(self.record.offset) { self.end_field(frame) } else { Ok(()) }
    }

    pub(super) fn end_structured(&mut self, framing: Framing) -> Result<(), WriteError> {
        let truncated =
            |offset| Err(ParseError::Truncated { offset, field: "structured field" }.into());
        match framing {
            Framing::Header if self.record.carry.is_empty() => {}
            Framing::Header => return truncated(self.record.offset - self.record.carry.len()),
            Framing::Body(frame @ Frame { end: None, .. }) => self.end_field(frame)?,
            Framing::Body(frame) => return truncated(frame.start),
        }
        // Only now is it certain that a Read Partition was the last field.
        if let Some(read) = self.record.outcome.read {
            self.record.outcome.read = self.begin_partition_read(read);
        }
        Ok(())
    }

    fn hold(&mut self, input: &mut &[u8], count: usize) {
        let (held, rest) = input.split_at(count);
        self.record.carry.extend_from_slice(held);
        self.record.offset += count;
        *input = rest;
    }

    fn begin_field(&mut self, header: [u8; HEADER_LEN]) -> Result<Frame, WriteError> {
        let offset = self.record.offset - HEADER_LEN;
        let frame = Frame::new(header, offset)?;
        self.record.carry.clear();
        match frame.id {
            _ if self.record.outcome.read.is_some() => Err(frame.bad("follows a Read Partition")),
            _ if self.record.outcome.copy.is_some() => Err(frame.bad("follows a Copy")),
            _ if self.options.strict && self.record.outcome.print().is_some() => {
                Err(WriteError::PrintNotLast { offset })
            }
            // A caller that offers file transfer answers these itself.
            _ if frame.id == TRANSFER && self.options.file_transfer.is_some() => Ok(frame),
            _ if frame.is_known() || self.options.skip_unknown_fields => Ok(frame),
            id => Err(WriteError::UnsupportedField { offset, id }),
        }
    }

    fn take_body(&mut self, frame: Frame, input: &mut &[u8]) -> Result<(), WriteError> {
        let offset = self.record.offset;
        let count = frame.end.map_or(input.len(), |end| input.len().min(end - offset));
        if !frame.is_known() {
            self.record.offset += count;
            *input = &input[count..];
        } else if frame.id != OUTBOUND_3270DS {
            if self.record.carry.len() + count > MAX_HELD {
                return Err(frame.bad("is too long"));
            }
            self.hold(input, count);
        } else if offset == frame.start + HEADER_LEN {
            frame.check_partition(input[0])?;
            self.record.offset += 1;
            *input = &input[1..];
        } else {
            self.take_command(&mut &input[..count])?;
            *input = &input[self.record.offset - offset..];
        }
        Ok(())
    }

    fn end_field(&mut self, frame: Frame) -> Result<(), WriteError> {
        self.record.framing = Some(Framing::Header);
        if !frame.is_known() {
            return Ok(());
        }
        if frame.id == OUTBOUND_3270DS {
            return match self.record.stage {
                Stage::Command => Err(frame.bad("holds no command")),
                _ => self.end_command(),
            };
        }
        let mut body = core::mem::take(&mut self.record.carry);
        let result = self.do_field(frame, &body);
        body.clear();
        self.record.carry = body;
        result
    }

    fn do_field(&mut self, frame: Frame, body: &[u8]) -> Result<(), WriteError> {
        match Structured::parse_outbound(frame.id, body) {
            Structured::Query => self.ask_query(frame, QueryScope::EQUIVALENT, &[]),
            Structured::QueryList { scope, codes } => self.ask_query(frame, scope, codes),
            Structured::ReadPartition { partition, command } => {
                frame.check_partition(partition)?;
                if !self.options.has_command(command) {
                    return Err(WriteError::UnsupportedCommand { offset: frame.start, command });
                }
                self.ask_read(frame, Read::of_command(command).of_partition())
            }
            Structured::EraseReset { alternate } => {
                self.erase_for_host(if alternate { self.alternate } else { self.default });
                self.format = ReplyFormat::FIELD;
                self.acknowledge_all();
                Ok(())
            }
            Structured::SetReplyMode { partition, mode, types } => {
                frame.check_partition(partition)?;
                let format = ReplyFormat::new(mode, types).ok_or(frame.reserved("reply mode"))?;
                let is_undefined = |&kind| AttributeType::new(kind).name().is_none();
                if self.options.strict && types.iter().any(is_undefined) {
                    return Err(frame.reserved("attribute type"));
                }
                self.format = format;
                Ok(())
            }
            _ => Err(frame.malformed(body)),
        }
    }

    fn ask_query(
        &mut self,
        frame: Frame,
        scope: QueryScope,
        codes: &[u8],
    ) -> Result<(), WriteError> {
        let asked = QuerySet::new(scope, codes).ok_or(frame.reserved("type of request"))?;
        self.ask_read(frame, Read::query(asked))
    }

    fn ask_read(&mut self, frame: Frame, read: Read) -> Result<(), WriteError> {
        if self.rejects_read_partition() {
            return Err(WriteError::Unacknowledged { offset: frame.start });
        }
        self.record.outcome.read = Some(read);
        Ok(())
    }
}
