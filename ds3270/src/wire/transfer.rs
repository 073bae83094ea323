//! The structured fields of IND$FILE, whose IDs begin with `D0`.
//!
//! They are a subset of Distributed Data Management (DDM). After its three-byte ID a field has
//! parameters, each of which is a type, a length that counts both those bytes, and a value.

use core::fmt;

use bytes::BufMut;
use nom::bytes::complete::{tag, take};
use nom::combinator::{all_consuming, opt, rest, verify};
use nom::number::complete::{be_u16, be_u32, u8 as byte};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::error::{EmitError, ParseError, Put, check_room, measure};
use super::structured::{Structured, StructuredFields};

pub(crate) const TRANSFER: u8 = 0xD0;

// The last byte of an ID says which part of a request's exchange the field is.
const DATA_TO_INSERT: u8 = 0x04;
const DATA_REPLY: u8 = 0x05;
const ERROR_REPLY: u8 = 0x08;
const FILE_REPLY: u8 = 0x09;
const DATA_REQUEST: u8 = 0x11;
const FILE_REQUEST: u8 = 0x12;

const RECORD_SIZE: &[u8] = &[0x08, 0x06, 0x27, 0x04];
const FILE_NAME: &[u8] = &[0x03, 0x09];
const BLOCK_NUMBER: &[u8] = &[0x63, 0x06];
const ERROR_CODE: &[u8] = &[0x69, 0x04];
/// "Not compressed", and "the data begins".
const DATA: &[u8] = &[0xC0, 0x80, 0x61];
/// The length of the data counts `DATA` and itself.
const DATA_OVERHEAD: usize = 5;

const DATA_NAME: [u8; 7] = *b"FT:DATA";
const MESSAGE_NAME: [u8; 7] = *b"FT:MSG ";
/// Open's parameters when the host will insert, and when it will get.
const FOR_INSERT: [u8; 21] =
    *b"\x01\x06\x01\x01\x04\x03\x0A\x0A\0\0\0\0\x11\x01\x01\0\x50\x05\x52\x03\xF0";
const FOR_GET: [u8; 21] =
    *b"\x01\x06\x01\x01\x04\x03\x0A\x0A\0\x01\0\0\0\0\x01\0\x50\x05\x52\x03\xF0";
/// The byte of those parameters that asks for Get.
const GET_FUNCTION: usize = 9;

codes! {
    /// What the host asks for, which a refusal repeats.
    Request {
        OPEN = 0x00 "Open",
        CLOSE = 0x41 "Close",
        SET_CURSOR = 0x45 "Set Cursor",
        GET = 0x46 "Get",
        INSERT = 0x47 "Insert",
    }
}

/// Why the terminal refuses a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ErrorCode(u16);

impl ErrorCode {
    /// The file cannot be opened. x3270 sends this for every transfer that it gives up.
    pub const FAILED: Self = Self(0x0100);
    /// The request does not belong at this point.
    pub const OUT_OF_SEQUENCE: Self = Self(0x0200);
    /// There is no more data, which is how every upload ends.
    pub const END_OF_FILE: Self = Self(0x2200);
    /// The data cannot be written.
    pub const NOT_AUTHORIZED: Self = Self(0x3E00);
    /// The request is not well formed, or cannot be done for a reason that has no code.
    pub const SYNTAX: Self = Self(0x6000);

    /// Any code, assigned or not.
    pub const fn new(code: u16) -> Self {
        Self(code)
    }

    /// The code on the wire.
    pub const fn get(self) -> u16 {
        self.0
    }

    /// The meaning, if the code is assigned.
    pub const fn name(self) -> Option<&'static str> {
        Some(match self {
            Self::FAILED => "failed",
            Self::OUT_OF_SEQUENCE => "out of sequence",
            Self::END_OF_FILE => "end of file",
            Self::NOT_AUTHORIZED => "not authorized",
            Self::SYNTAX => "syntax error",
            _ => return None,
        })
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => write!(f, "X'{:04X}'", self.0),
        }
    }
}

/// Which way a file goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// To the host: `IND$FILE PUT`.
    Upload,
    /// To the terminal: `IND$FILE GET`.
    Download,
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Upload => "upload",
            Self::Download => "download",
        })
    }
}

/// The request that starts the file, or the message that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Open {
    parameters: [u8; 21],
    record_size: Option<u16>,
    name: [u8; 7],
}

impl Open {
    /// Opens the host's closing message.
    pub const MESSAGE: Self =
        Self { parameters: FOR_INSERT, record_size: None, name: MESSAGE_NAME };

    /// Opens the file. `record_size` is for blocks larger than a buffer of 2,048 bytes holds.
    pub const fn file(direction: Direction, record_size: Option<u16>) -> Self {
        let parameters = match direction {
            Direction::Upload => FOR_GET,
            Direction::Download => FOR_INSERT,
        };
        Self { parameters, record_size, name: DATA_NAME }
    }

    /// Which way the data goes.
    pub const fn direction(&self) -> Direction {
        if self.parameters[GET_FUNCTION] == 1 { Direction::Upload } else { Direction::Download }
    }

    /// The most data in one block, if the host says.
    pub const fn record_size(&self) -> Option<u16> {
        self.record_size
    }

    /// The name in ASCII, such as `FT:DATA`. The file's own name is only in the operator's command.
    pub fn name(&self) -> &[u8] {
        self.name.trim_ascii_end()
    }

    /// Whether a message follows, and not the file. Hosts differ on the name of a message.
    pub fn is_message(&self) -> bool {
        self.name != DATA_NAME
    }
}

/// One structured field of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// The host starts the file or its message.
    Open(Open),
    /// The terminal accepts Open.
    Opened,
    /// The host moves to the next block of an upload. Hosts send [`Self::SET_CURSOR`].
    SetCursor(&'a [u8]),
    /// The host asks for a block of an upload. Hosts send [`Self::GET`].
    Get(&'a [u8]),
    /// The terminal answers Get.
    UploadData {
        /// The block's number, from 1.
        number: u32,
        /// The file's bytes.
        data: &'a [u8],
    },
    /// The host announces a block of a download or a message. Hosts send [`Self::INSERT`].
    Insert(&'a [u8]),
    /// The block that Insert announced.
    InsertData(&'a [u8]),
    /// The terminal has taken the block with this number, counted from 1 after each Open.
    Inserted(u32),
    /// The host ends the file.
    Close,
    /// The terminal accepts Close.
    Closed,
    /// The terminal cannot do what was asked.
    Refused {
        /// What was asked.
        request: Request,
        /// Why the request failed.
        code: ErrorCode,
    },
}

impl<'a> Field<'a> {
    /// Set Cursor to the next block.
    pub const SET_CURSOR: Self = Self::SetCursor(b"\x01\x05\0\x06\0\x09\x05\x01\x03\0");
    /// Get, asking for a reply.
    pub const GET: Self = Self::Get(b"\x01\x04\0\x80");
    /// Insert, asking for a reply.
    pub const INSERT: Self = Self::Insert(b"\x01\x05\0\x80\0");

    /// Parses the structured field that starts `input`, with its length.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let truncated = ParseError::Truncated { offset: 0, field: "structured field" };
        let field = StructuredFields::at(input, 0).next().ok_or(truncated)??;
        Self::within(field.content, 0)?.ok_or(ParseError::BadTransfer { offset: 0 })
    }

    /// Reads a structured field that is at `offset` in its record, or gives `None` if it is no part
    /// of a transfer.
    pub fn within(content: Structured<'a>, offset: usize) -> Result<Option<Self>, ParseError> {
        let Structured::Other { id: TRANSFER, data } = content else { return Ok(None) };
        match all_consuming(field).parse(data) {
            Ok((_, field)) => Ok(Some(field)),
            Err(_) => Err(ParseError::BadTransfer { offset }),
        }
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub fn encoded_len(&self) -> usize {
        2 + measure(|put| self.write(put))
    }

    /// Writes the field with its length.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let len = self.encoded_len();
        let stated = u16::try_from(len).map_err(|_| EmitError::FieldTooLong(len))?;
        check_room(out, len)?;
        out.put_u16(stated);
        self.write(&mut |bytes| out.put_slice(bytes));
        Ok(())
    }

    fn write(&self, put: Put<'_>) {
        let mut parts = |request: Request, part: u8, parameters: &[&[u8]]| {
            put(&[TRANSFER, request.0, part]);
            parameters.iter().for_each(|bytes| put(bytes));
        };
        let length = |data: &[u8]| ((data.len() + DATA_OVERHEAD) as u16).to_be_bytes();
        match *self {
            Self::Open(Open { parameters, record_size: None, name }) => {
                parts(Request::OPEN, FILE_REQUEST, &[&parameters, FILE_NAME, &name]);
            }
            Self::Open(Open { parameters, record_size: Some(size), name }) => {
                let size = size.to_be_bytes();
                let all = [&parameters, RECORD_SIZE, &size, FILE_NAME, &name];
                parts(Request::OPEN, FILE_REQUEST, &all);
            }
            Self::Opened => parts(Request::OPEN, FILE_REPLY, &[]),
            Self::SetCursor(parameters) => parts(Request::SET_CURSOR, DATA_REQUEST, &[parameters]),
            Self::Get(parameters) => parts(Request::GET, DATA_REQUEST, &[parameters]),
            Self::UploadData { number, data } => {
                let all = [BLOCK_NUMBER, &number.to_be_bytes(), DATA, &length(data), data];
                parts(Request::GET, DATA_REPLY, &all);
            }
            Self::Insert(parameters) => parts(Request::INSERT, DATA_REQUEST, &[parameters]),
            Self::InsertData(data) => {
                parts(Request::INSERT, DATA_TO_INSERT, &[DATA, &length(data), data]);
            }
            Self::Inserted(number) => {
                parts(Request::INSERT, DATA_REPLY, &[BLOCK_NUMBER, &number.to_be_bytes()]);
            }
            Self::Close => parts(Request::CLOSE, FILE_REQUEST, &[]),
            Self::Closed => parts(Request::CLOSE, FILE_REPLY, &[]),
            Self::Refused { request, code } => {
                parts(request, ERROR_REPLY, &[ERROR_CODE, &code.0.to_be_bytes()]);
            }
        }
    }
}

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// Parses what follows `D0`.
fn field(input: &[u8]) -> Parsed<'_, Field<'_>> {
    let (input, (request, part)) = (byte.map(Request), byte).parse(input)?;
    let number = || preceded(tag(BLOCK_NUMBER), be_u32);
    match (request, part) {
        (Request::OPEN, FILE_REQUEST) => open.map(Field::Open).parse(input),
        (Request::OPEN, FILE_REPLY) => Ok((input, Field::Opened)),
        (Request::SET_CURSOR, DATA_REQUEST) => rest.map(Field::SetCursor).parse(input),
        (Request::GET, DATA_REQUEST) => rest.map(Field::Get).parse(input),
        (Request::GET, DATA_REPLY) => {
            (number(), data).map(|(number, data)| Field::UploadData { number, data }).parse(input)
        }
        (Request::INSERT, DATA_REQUEST) => rest.map(Field::Insert).parse(input),
        (Request::INSERT, DATA_TO_INSERT) => data.map(Field::InsertData).parse(input),
        (Request::INSERT, DATA_REPLY) => number().map(Field::Inserted).parse(input),
        (Request::CLOSE, FILE_REQUEST) => Ok((input, Field::Close)),
        (Request::CLOSE, FILE_REPLY) => Ok((input, Field::Closed)),
        (_, ERROR_REPLY) => preceded(tag(ERROR_CODE), be_u16)
            .map(|code| Field::Refused { request, code: ErrorCode(code) })
            .parse(input),
        _ => Err(nom::Err::Error(())),
    }
}

fn open(input: &[u8]) -> Parsed<'_, Open> {
    let record_size = opt(preceded(tag(RECORD_SIZE), be_u16));
    (array, record_size, preceded(tag(FILE_NAME), array))
        .map(|(parameters, record_size, name)| Open { parameters, record_size, name })
        .parse(input)
}

fn data(input: &[u8]) -> Parsed<'_, &[u8]> {
    let length = verify(be_u16.map(usize::from), |&length| length >= DATA_OVERHEAD);
    preceded(tag(DATA), length).flat_map(|length| take(length - DATA_OVERHEAD)).parse(input)
}

fn array<const N: usize>(input: &[u8]) -> Parsed<'_, [u8; N]> {
    take(N).map_res(<[u8; N]>::try_from).parse(input)
}

/// The step in words, such as `IND$FILE Open FT:DATA for upload`. Data is never shown.
impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("IND$FILE ")?;
        match *self {
            Self::Open(open) if open.is_message() => {
                write!(f, "Open {} for the host's message", open.name().escape_ascii())
            }
            Self::Open(open) => {
                write!(f, "Open {} for {}", open.name().escape_ascii(), open.direction())?;
                open.record_size.map_or(Ok(()), |size| write!(f, ", blocks of up to {size} bytes"))
            }
            Self::Opened => f.write_str("Open accepted"),
            Self::SetCursor(_) => f.write_str("Set Cursor to the next block"),
            Self::Get(_) => f.write_str("Get: the host asks for a block"),
            Self::UploadData { number, data } => {
                write!(f, "Data for Get: block {number}, {} bytes", data.len())
            }
            Self::Insert(_) => f.write_str("Insert: the host sends a block"),
            Self::InsertData(data) => write!(f, "Data to Insert: {} bytes", data.len()),
            Self::Inserted(number) => write!(f, "Insert accepted: block {number}"),
            Self::Close => f.write_str("Close"),
            Self::Closed => f.write_str("Close accepted"),
            Self::Refused { request, code } => write!(f, "{request} refused: {code}"),
        }
    }
}
