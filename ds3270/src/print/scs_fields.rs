//! Structured fields on their way to a printer of the SNA character string (3270 Data Stream
//! Programmer's Reference, "SCS Data" and "Read Partition").

use alloc::vec::Vec;

use crate::buffer::query::{Description, Device, QuerySet};
use crate::buffer::structured::{Frame, HEADER_LEN, MAX_HELD};
use crate::wire::structured::{READ_PARTITION, SCS_DATA};
use crate::{Options, ParseError, QueryScope, Size, Structured, WriteError};

/// Takes the structured fields that a host sends to an SCS printer (LU type 1), as they arrive.
///
/// Such a chain begins with a function management header, and has no 3270 command. It may hold
/// text to print, in SCS Data fields, and may end with a query.
///
/// ```
/// use bluewire_ds3270::{Options, ScsFields, Size};
///
/// // SCS Data with "A", then Read Partition Query.
/// let chain = [0, 5, 0x41, 0, 0xC1, 0, 5, 0x01, 0xFF, 0x02];
/// let (mut fields, mut text, mut reply) = (ScsFields::default(), Vec::new(), Vec::new());
/// fields.write(&chain, &mut text)?;
/// if let Some(query) = fields.finish()? {
///     query.answer(&Options::default(), Size::new(66, 132).unwrap(), &mut reply);
/// }
/// assert_eq!(text, [0xC1]);
/// assert_eq!(reply[2..4], [0x81, 0x80]); // The Summary reply comes first.
/// # Ok::<(), bluewire_ds3270::WriteError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ScsFields {
    /// The field whose body is arriving.
    frame: Option<Frame>,
    /// The header so far, or the body of a Read Partition.
    held: Vec<u8>,
    offset: usize,
    query: Option<ScsQuery>,
    skips_unknown: bool,
}

/// A query that an SCS printer has yet to answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScsQuery(QuerySet);

impl ScsQuery {
    /// Appends the query replies, which have no AID before them. `page` is the most lines and
    /// columns that the host may set, and `options` gives the character sets.
    pub fn answer(self, options: &Options, page: Size, out: &mut Vec<u8>) {
        let printer = Description { device: Device::ScsPrinter { page }, options };
        printer.put_replies(self.0, &mut |bytes| out.extend_from_slice(bytes));
    }
}

impl ScsFields {
    /// A reader that passes over the fields which the default one refuses as unknown, for
    /// printing what a recorded printer was sent.
    pub fn skipping_unknown() -> Self {
        Self { skips_unknown: true, ..Self::default() }
    }

    /// Takes the next piece of a chain, which may be split anywhere, and appends its SCS to `text`.
    /// After an error, call [`abort`](Self::abort) and discard the rest of the chain.
    pub fn write(&mut self, mut piece: &[u8], text: &mut Vec<u8>) -> Result<(), WriteError> {
        while let Some((&byte, rest)) = piece.split_first() {
            let mut count = 1;
            match self.frame {
                None => self.take_header(byte)?,
                Some(frame) if frame.id == READ_PARTITION && self.held.len() == MAX_HELD => {
                    return Err(frame.bad("is too long"));
                }
                Some(frame) if frame.id == READ_PARTITION => self.held.push(byte),
                Some(frame) if frame.id != SCS_DATA => {}
                Some(frame) if self.offset == frame.start + HEADER_LEN => {
                    frame.check_partition(byte)?;
                }
                Some(frame) => {
                    count +=
                        frame.end.map_or(rest.len(), |end| rest.len().min(end - self.offset - 1));
                    text.extend_from_slice(&piece[..count]);
                }
            }
            self.offset += count;
            piece = &piece[count..];
            if let Some(frame) = self.frame.filter(|frame| frame.end == Some(self.offset)) {
                self.end_field(frame)?;
            }
        }
        Ok(())
    }

    /// Ends the chain, and returns its query if it has one.
    pub fn finish(&mut self) -> Result<Option<ScsQuery>, WriteError> {
        let truncated =
            |offset| Err(ParseError::Truncated { offset, field: "structured field" }.into());
        let result = match self.frame {
            None if self.held.is_empty() => Ok(()),
            None => truncated(self.offset - self.held.len()),
            Some(frame) if frame.end.is_none() => self.end_field(frame),
            Some(frame) => truncated(frame.start),
        };
        let query = self.query;
        self.abort();
        result.map(|()| query)
    }

    /// Forgets a chain that will not be finished.
    pub fn abort(&mut self) {
        self.frame = None;
        self.held.clear();
        self.offset = 0;
        self.query = None;
    }

    fn take_header(&mut self, byte: u8) -> Result<(), WriteError> {
        self.held.push(byte);
        let Ok(header) = <[u8; HEADER_LEN]>::try_from(&self.held[..]) else { return Ok(()) };
        self.held.clear();
        let frame = Frame::new(header, self.offset + 1 - HEADER_LEN)?;
        if self.query.is_some() {
            return Err(frame.bad("follows a Read Partition"));
        }
        if !matches!(frame.id, READ_PARTITION | SCS_DATA) && !self.skips_unknown {
            return Err(WriteError::UnsupportedField { offset: frame.start, id: frame.id });
        }
        self.frame = Some(frame);
        Ok(())
    }

    fn end_field(&mut self, frame: Frame) -> Result<(), WriteError> {
        self.frame = None;
        if frame.id == SCS_DATA {
            let has_partition = self.offset > frame.start + HEADER_LEN;
            return if has_partition { Ok(()) } else { Err(frame.bad("has a wrong length")) };
        }
        if frame.id != READ_PARTITION {
            return Ok(());
        }
        let asked = match Structured::parse_outbound(frame.id, &self.held) {
            Structured::Query => QuerySet::new(QueryScope::EQUIVALENT, &[]),
            Structured::QueryList { scope, codes } => QuerySet::new(scope, codes),
            // There is no buffer to read.
            Structured::ReadPartition { command, .. } => {
                return Err(WriteError::UnsupportedCommand { offset: frame.start, command });
            }
            _ => return Err(frame.malformed(&self.held)),
        };
        self.held.clear();
        self.query = Some(ScsQuery(asked.ok_or(frame.reserved("type of request"))?));
        Ok(())
    }
}
