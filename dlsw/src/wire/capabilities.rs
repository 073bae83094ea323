//! The data of a capabilities exchange (RFC 1795, sections 7 and 7.7).

use core::fmt;

use bytes::BufMut;
use nom::Parser;
use nom::number::complete::be_u16;

use super::Parsed;
use super::error::{EmitError, ParseError, check_room, length_u16};
use super::vector::Vectors;

const REQUEST_ID: u16 = 0x1520;
const ACCEPTED_ID: u16 = 0x1521;
const REFUSED_ID: u16 = 0x1522;
const FIELD: &str = "capabilities exchange";

/// What two switches tell each other before any circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Capabilities<'a> {
    /// What the sender can do.
    Request(Vectors<'a>),
    /// The positive response.
    Accepted,
    /// The negative response, with what was wrong.
    Refused(Objections<'a>),
    /// Something that neither RFC defines.
    Unknown {
        /// Its identifier.
        id: u16,
        /// What follows that.
        data: &'a [u8],
    },
}

impl<'a> Capabilities<'a> {
    /// The length and the identifier.
    pub(crate) const HEADER_LEN: usize = 4;

    /// Parses all the data of a CAP_EXCHANGE. A request's vectors are parsed as they are read.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let parsed: Parsed<'_, _> = (be_u16.map(usize::from), be_u16).parse(input);
        let (data, (len, id)) =
            parsed.map_err(|_| ParseError::Truncated { offset: 0, field: FIELD })?;
        if len != input.len() {
            return Err(ParseError::BadLength { offset: 0, field: FIELD, len });
        }
        Ok(match id {
            REQUEST_ID => Self::Request(Vectors::new(data)),
            ACCEPTED_ID if data.is_empty() => Self::Accepted,
            REFUSED_ID => Self::Refused(Objections::new(data)),
            _ => Self::Unknown { id, data },
        })
    }

    /// The number of bytes that [`emit`](Self::emit) writes.
    pub const fn encoded_len(&self) -> usize {
        Self::HEADER_LEN + self.id_and_data().1.len()
    }

    /// Writes the data for a CAP_EXCHANGE.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let len = length_u16(FIELD, self.encoded_len())?;
        check_room(out, self.encoded_len())?;
        let (id, data) = self.id_and_data();
        out.put_u16(len);
        out.put_u16(id);
        out.put_slice(data);
        Ok(())
    }

    const fn id_and_data(&self) -> (u16, &'a [u8]) {
        match *self {
            Self::Request(vectors) => (REQUEST_ID, vectors.unread()),
            Self::Accepted => (ACCEPTED_ID, &[]),
            Self::Refused(objections) => (REFUSED_ID, objections.unread),
            Self::Unknown { id, data } => (id, data),
        }
    }
}

codes! {
    /// Why a switch refuses another's capabilities.
    RefusalReason(u16) {
        /// The request's length is wrong.
        BAD_LENGTH = 0x01, "the request's length is wrong";
        /// The identifier is not a request's.
        BAD_ID = 0x02, "the request's identifier is wrong";
        /// The Vendor ID vector is missing.
        NO_VENDOR = 0x03, "the vendor ID is missing";
        /// The DLSw Version vector is missing.
        NO_VERSION = 0x04, "the DLSw version is missing";
        /// The Initial Pacing Window vector is missing.
        NO_WINDOW = 0x05, "the initial pacing window is missing";
        /// The vectors do not add up to the request's length.
        LENGTHS_DIFFER = 0x06, "the vectors do not add up to the request's length";
        /// A vector's key is not allowed.
        BAD_VECTOR_ID = 0x07, "a vector's key is wrong";
        /// A vector has a length that its key does not allow.
        BAD_VECTOR_LENGTH = 0x08, "a vector's length is wrong";
        /// A vector has a value that is not allowed.
        BAD_VALUE = 0x09, "a vector's value is wrong";
        /// A vector that may come once came twice.
        DUPLICATE = 0x0A, "a vector is repeated";
        /// A vector is in the wrong place.
        OUT_OF_SEQUENCE = 0x0B, "a vector is out of sequence";
        /// The Supported SAP List vector is missing.
        NO_SAP_LIST = 0x0C, "the list of SAPs is missing";
        /// Multicast is offered without version 2 and one connection (RFC 2166, section 11.1.1).
        INCONSISTENT_MULTICAST = 0x0D, "multicast needs version 2 and one connection";
    }
}

/// One thing that was wrong with a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Objection {
    /// Where the vector at fault starts in the request, or 0.
    pub offset: u16,
    /// What was wrong.
    pub reason: RefusalReason,
}

impl Objection {
    /// The bytes that a negative response has for it.
    pub const fn to_bytes(self) -> [u8; 4] {
        let ([a, b], [c, d]) = (self.offset.to_be_bytes(), self.reason.get().to_be_bytes());
        [a, b, c, d]
    }
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "byte {}: {}", self.offset, self.reason)
    }
}

/// The objections of a negative response, as an iterator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Objections<'a> {
    unread: &'a [u8],
}

impl<'a> Objections<'a> {
    /// The objections in `bytes`, as [`Objection::to_bytes`] gives them.
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self { unread: bytes }
    }
}

impl Iterator for Objections<'_> {
    type Item = Objection;

    fn next(&mut self) -> Option<Objection> {
        let parsed: Parsed<'_, _> = (be_u16, be_u16.map(RefusalReason::new)).parse(self.unread);
        let (rest, (offset, reason)) = parsed.ok()?;
        self.unread = rest;
        Some(Objection { offset, reason })
    }
}
