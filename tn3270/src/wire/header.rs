//! The five bytes that begin every TN3270E record (RFC 2355, 8.1).

use core::fmt;

use bytes::BufMut;

use super::codes::{DataType, EOR, IAC};
use super::error::{EmitError, ParseError, check_room};
use super::message::{escaped_len, put_escaped};

/// On data, the response that is wanted; on a response, its kind (RFC 2355, 8.1.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ResponseFlag(u8);

impl ResponseFlag {
    /// On data: do not answer.
    pub const NO_RESPONSE: Self = Self(0);
    /// On data: answer only if it fails.
    pub const ERROR_RESPONSE: Self = Self(1);
    /// On data: answer in any case.
    pub const ALWAYS_RESPONSE: Self = Self(2);
    /// On a response: the record was processed.
    pub const POSITIVE: Self = Self(0);
    /// On a response: the record failed.
    pub const NEGATIVE: Self = Self(1);

    /// Takes any value, assigned or not.
    pub const fn new(code: u8) -> Self {
        Self(code)
    }

    /// The byte on the wire.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The name that the value has in a header of this type, if it has one.
    pub const fn name(self, data_type: DataType) -> Option<&'static str> {
        match (data_type, self.0) {
            (DataType::RESPONSE, 0) => Some("POSITIVE-RESPONSE"),
            (DataType::RESPONSE, 1) => Some("NEGATIVE-RESPONSE"),
            (DataType::RESPONSE, _) | (_, 3..) => None,
            (_, 0) => Some("NO-RESPONSE"),
            (_, 1) => Some("ERROR-RESPONSE"),
            (_, 2) => Some("ALWAYS-RESPONSE"),
        }
    }
}

bitflags::bitflags! {
    /// What a host's request flag says under CONTENTION-RESOLUTION (the Internet-Draft "TN3270E
    /// Functional Extensions").
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Indicators: u8 {
        /// The host has finished, and it is the client's turn to send.
        const SEND_DATA = 0x01;
        /// The keyboard is to be restored, whatever the record's own data says.
        const KEYBOARD_RESTORE = 0x02;
        /// A BID comes from the application's SIGNAL, and may not be refused.
        const SIGNAL = 0x04;
    }
}

/// A TN3270E message header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// What kind of data follows the header.
    pub data_type: DataType,
    /// Zero in RFC 2355, where on a REQUEST it means ERR-COND-CLEARED. See also [`Indicators`].
    pub request_flag: u8,
    /// The response that is wanted or given.
    pub response_flag: ResponseFlag,
    /// The record's number, or in a response the number of the record that it answers.
    pub sequence: u16,
}

impl Header {
    /// The length of a header, before IAC is doubled.
    pub const LEN: usize = 5;

    /// A header of this type with every other field zero.
    pub const fn new(data_type: DataType) -> Self {
        Self { data_type, request_flag: 0, response_flag: ResponseFlag::NO_RESPONSE, sequence: 0 }
    }

    /// Parts a record into its header and its data.
    pub fn parse(record: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        let (&[data_type, request_flag, response_flag, high, low], data) = record
            .split_first_chunk()
            .ok_or(ParseError::Truncated { offset: 0, field: "TN3270E header" })?;
        let header = Self {
            data_type: DataType::new(data_type),
            request_flag,
            response_flag: ResponseFlag(response_flag),
            sequence: u16::from_be_bytes([high, low]),
        };
        Ok((header, data))
    }

    /// The header as it stands in a record, before IAC is doubled.
    pub const fn to_bytes(self) -> [u8; Self::LEN] {
        let [high, low] = self.sequence.to_be_bytes();
        [self.data_type.get(), self.request_flag, self.response_flag.0, high, low]
    }

    /// The number of bytes that [`emit_record`](Self::emit_record) writes.
    pub fn record_len(&self, data: &[u8]) -> usize {
        escaped_len(&self.to_bytes()) + escaped_len(data) + 2
    }

    /// Writes the header and `data` as one telnet record.
    pub fn emit_record(&self, data: &[u8], out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, self.record_len(data))?;
        put_escaped(out, &self.to_bytes());
        put_escaped(out, data);
        out.put_slice(&[IAC, EOR]);
        Ok(())
    }
}

/// Such as `3270-DATA ALWAYS-RESPONSE seq=7`. Fields that are unused and zero are left out.
impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.data_type.fmt(f)?;
        match (self.data_type, self.request_flag) {
            (DataType::REQUEST, 0) => f.write_str(" ERR-COND-CLEARED")?,
            (_, 0) => {}
            (_, flag) => write!(f, " REQUEST-FLAG({flag})")?,
        }
        let numbered =
            matches!(self.data_type, DataType::DATA_3270 | DataType::SCS_DATA | DataType::RESPONSE);
        if numbered || self.response_flag.0 != 0 || self.sequence != 0 {
            match self.response_flag.name(self.data_type) {
                Some(name) => write!(f, " {name}")?,
                None => write!(f, " RESPONSE-FLAG({})", self.response_flag.0)?,
            }
            write!(f, " seq={}", self.sequence)?;
        }
        Ok(())
    }
}
