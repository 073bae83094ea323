//! Whole records in each direction. Parsing reads the heading; iterators read the rest.

use core::fmt;

use bytes::BufMut;

use super::address::{Address, Size};
use super::aid::Aid;
use super::command::{Ccc, Command, Wcc};
use super::encoding::Encoding;
use super::error::{EmitError, ParseError, emit_parts};
use super::order::{Order, Orders};
use super::structured::StructuredFields;

/// A record from the host. On a BSC line it starts after the ESC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outbound<'a> {
    command: Command,
    /// The write control character, or in a Copy the copy control character.
    control: Option<u8>,
    data: &'a [u8],
    encoding: Encoding,
}

impl<'a> Outbound<'a> {
    /// A command with no control character: a read or Erase All Unprotected with no `data`, or
    /// Write Structured Field with its emitted fields.
    pub const fn new(command: Command, data: &'a [u8], encoding: Encoding) -> Self {
        Self { command, control: None, data, encoding }
    }

    /// A write command with its emitted orders. [`Builder`](crate::Builder) makes these too.
    pub const fn write(command: Command, wcc: Wcc, orders: &'a [u8], encoding: Encoding) -> Self {
        Self { command, control: Some(wcc.bits()), data: orders, encoding }
    }

    /// A Copy command. `from` is the source's device address as it is on the line.
    pub const fn copy(ccc: Ccc, from: &'a u8, encoding: Encoding) -> Self {
        let data = core::slice::from_ref(from);
        Self { command: Command::COPY, control: Some(ccc.bits()), data, encoding }
    }

    /// Parses the command and its control character.
    pub fn parse(input: &'a [u8], encoding: Encoding) -> Result<Self, ParseError> {
        let (&code, rest) =
            input.split_first().ok_or(ParseError::Truncated { offset: 0, field: "command" })?;
        let command = Command::parse(code, encoding, 0)?;
        let (control, data) = match (command.remote(), rest) {
            (Command::COPY, [] | [_]) => {
                return Err(ParseError::Truncated { offset: 0, field: "Copy command" });
            }
            (Command::COPY, [_, _, _, ..]) => return Err(ParseError::TooLong { offset: 3 }),
            (Command::WRITE_STRUCTURED_FIELD, _) | (_, []) => (None, rest),
            (_, [control, data @ ..]) if command.is_write() || command == Command::COPY => {
                (Some(encoding.decode(*control, 1)?), data)
            }
            _ => return Err(ParseError::TooLong { offset: 1 }),
        };
        Ok(Self { command, control, data, encoding })
    }

    /// The command, in the form in which it came.
    pub const fn command(&self) -> Command {
        self.command
    }

    /// The WCC of a write command, unless the record ends before it.
    pub fn wcc(&self) -> Option<Wcc> {
        self.control.filter(|_| self.command.is_write()).map(Wcc::from_bits_retain)
    }

    /// The CCC of a Copy command, and the source's device address as it is on the line.
    pub fn copy_source(&self) -> Option<(Ccc, u8)> {
        let ccc = self.control.filter(|_| self.command == Command::COPY)?;
        Some((Ccc::from_bits_retain(ccc), *self.data.first()?))
    }

    /// The orders and text of a write command. Other commands have none.
    pub const fn orders(&self) -> Orders<'a> {
        Orders::at(if self.command.is_write() { self.data } else { &[] }, self.encoding, 2)
    }

    /// The fields of Write Structured Field. Other commands have none.
    pub fn structured_fields(&self) -> StructuredFields<'a> {
        let structured = self.command.remote() == Command::WRITE_STRUCTURED_FIELD;
        StructuredFields::at(if structured { self.data } else { &[] }, 1)
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        1 + self.control.is_some() as usize + self.data.len()
    }

    /// Writes the record.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let command = self.encoding.encode(self.command.get(), "local command")?;
        match self.control {
            Some(bits) => emit_parts(out, &[command, self.encoding.encode_bits(bits)], self.data),
            None => emit_parts(out, &[command], self.data),
        }
    }

    /// Whether a message is a 3270 write, as some SSCPs send, and not plain text. A command looks
    /// like a digit, but plain text has no orders.
    pub fn is_3270_write(message: &'a [u8], encoding: Encoding) -> bool {
        let [command, wcc, orders @ ..] = message else { return false };
        let is_write = Command::parse(*command, encoding, 0).is_ok_and(Command::is_write);
        if !is_write || encoding.decode(*wcc, 1).is_err() {
            return false;
        }
        // `Orders` would hide a constant `encoding` from the compiler, and firmware would link both.
        let mut rest = orders;
        while !rest.is_empty() {
            match Order::parse(rest, encoding, 0) {
                Ok((
                    Order::StartField(_) | Order::SetBufferAddress(_) | Order::InsertCursor,
                    _,
                )) => {
                    return true;
                }
                Ok((_, after)) => rest = after,
                Err(_) => break,
            }
        }
        false
    }
}

/// The heading alone, such as `Erase/Write WCC(reset, restore keyboard)`.
impl fmt::Display for Outbound<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.command.fmt(f)?;
        match (self.wcc(), self.copy_source()) {
            (Some(wcc), _) => write!(f, " {wcc}"),
            (_, Some((ccc, from))) => write!(f, " {ccc} from device X'{from:02X}'"),
            _ => Ok(()),
        }
    }
}

/// SOH % / STX, which stands for the AID and cursor in a test request read.
pub(crate) const fn test_request_heading(encoding: Encoding) -> &'static [u8; 4] {
    match encoding {
        Encoding::Ebcdic => b"\x01\x6C\x61\x02",
        Encoding::Ascii => b"\x01%/\x02",
    }
}

/// Whether the bytes after a card's AID are its code. The reply to a read command has that AID too,
/// but with a screen's worth of text or with orders.
fn is_card_code(bytes: &[u8], encoding: Encoding) -> bool {
    bytes.len() <= MAX_IDENTITY && bytes.iter().all(|&code| code > encoding.space())
}

/// The length of a card's track 2 (ISO 3554).
pub(crate) const MAX_IDENTITY: usize = 40;

/// A record from the terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inbound<'a> {
    aid: Aid,
    cursor: Option<Address>,
    data: &'a [u8],
    encoding: Encoding,
    test_request: bool,
}

impl<'a> Inbound<'a> {
    /// A record with its emitted orders or structured fields. A short read has neither cursor nor
    /// data; structured fields have no cursor.
    pub const fn new(
        aid: Aid,
        cursor: Option<Address>,
        data: &'a [u8],
        encoding: Encoding,
    ) -> Self {
        Self { aid, cursor, data, encoding, test_request: false }
    }

    /// A test request read, whose heading stands for the AID and cursor, with its emitted orders.
    pub const fn test_request(data: &'a [u8], encoding: Encoding) -> Self {
        Self { test_request: true, ..Self::new(Aid::TEST_REQUEST, None, data, encoding) }
    }

    /// Parses the AID and cursor. An AID alone is a short read.
    ///
    /// The heading of a test request read, SOH % / STX, gives [`Aid::TEST_REQUEST`] and no cursor.
    pub fn parse(input: &'a [u8], encoding: Encoding) -> Result<Self, ParseError> {
        if let Some(data) = input.strip_prefix(test_request_heading(encoding)) {
            return Ok(Self::test_request(data, encoding));
        }
        let (&code, rest) =
            input.split_first().ok_or(ParseError::Truncated { offset: 0, field: "AID" })?;
        let aid = Aid::new(encoding.decode(code, 0)?);
        if rest.is_empty() || aid == Aid::STRUCTURED_FIELD {
            return Ok(Self::new(aid, None, rest, encoding));
        }
        let (&cursor, data) = rest
            .split_first_chunk()
            .ok_or(ParseError::Truncated { offset: 1, field: "cursor address" })?;
        Ok(Self::new(aid, Some(Address::parse(cursor, encoding, 1)?), data, encoding))
    }

    /// As [`parse`](Self::parse), for a terminal whose card reader sends an identity: after AID `E6`
    /// there is then no cursor, and the card's code is the record's text (Alfaskop System 41
    /// Reference Manual, chapter 4, "Read Modified Command").
    pub(crate) fn parse_with_identity(
        input: &'a [u8],
        encoding: Encoding,
    ) -> Result<Self, ParseError> {
        match input.split_first() {
            Some((&code, card))
                if encoding.decode(code, 0) == Ok(Aid::CARD_READER.get())
                    && is_card_code(card, encoding) =>
            {
                Ok(Self::new(Aid::CARD_READER, None, card, encoding))
            }
            _ => Self::parse(input, encoding),
        }
    }

    /// The attention identifier.
    pub const fn aid(&self) -> Aid {
        self.aid
    }

    /// The cursor's address, where the record has one.
    pub const fn cursor(&self) -> Option<Address> {
        self.cursor
    }

    /// The orders and text, unless the record is of structured fields.
    pub fn orders(&self) -> Orders<'a> {
        let data = if self.aid == Aid::STRUCTURED_FIELD { &[] } else { self.data };
        Orders::at(data, self.encoding, self.encoded_len() - self.data.len())
    }

    /// The structured fields, if the record is of those.
    pub fn structured_fields(&self) -> StructuredFields<'a> {
        StructuredFields::at(if self.aid == Aid::STRUCTURED_FIELD { self.data } else { &[] }, 1)
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        let heading = if self.test_request { 4 } else { 1 + 2 * self.cursor.is_some() as usize };
        heading + self.data.len()
    }

    /// Writes the record.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        if self.test_request {
            return emit_parts(out, test_request_heading(self.encoding), self.data);
        }
        let aid = self.encoding.encode(self.aid.get(), "AID")?;
        match self.cursor.map(|cursor| cursor.encode(self.encoding)).transpose()? {
            Some([high, low]) => emit_parts(out, &[aid, high, low], self.data),
            None => emit_parts(out, &[aid], self.data),
        }
    }

    /// The heading in a specialist's words, such as `Enter cursor(24,7)`.
    pub fn display(&self, size: Size) -> impl fmt::Display + use<'a> {
        Described(*self, size)
    }
}

struct Described<'a>(Inbound<'a>, Size);

impl fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(record, size) = *self;
        match record.cursor {
            Some(cursor) => write!(f, "{} cursor{}", record.aid, cursor.display(size)),
            None if record.aid == Aid::STRUCTURED_FIELD && record.data.is_empty() => {
                f.write_str("PA8")
            }
            None => record.aid.fmt(f),
        }
    }
}
