//! The two line codes, and the 64 graphics that carry six bits in each
//! (Synchronous DATASPEED 40/4 Stations, figure 21).

use super::error::{EmitError, ParseError};

const EBCDIC: &[u8; 64] = b"\
    \x40\xC1\xC2\xC3\xC4\xC5\xC6\xC7\xC8\xC9\x4A\x4B\x4C\x4D\x4E\x4F\
    \x50\xD1\xD2\xD3\xD4\xD5\xD6\xD7\xD8\xD9\x5A\x5B\x5C\x5D\x5E\x5F\
    \x60\x61\xE2\xE3\xE4\xE5\xE6\xE7\xE8\xE9\x6A\x6B\x6C\x6D\x6E\x6F\
    \xF0\xF1\xF2\xF3\xF4\xF5\xF6\xF7\xF8\xF9\x7A\x7B\x7C\x7D\x7E\x7F";
const ASCII: &[u8; 64] = b" ABCDEFGHI[.<(+!&JKLMNOPQR]$*);^-/STUVWXYZ|,%_>?0123456789:#@'=\"";

/// The EBCDIC graphic for each ASCII one of the 64, and 0 for the rest.
const FROM_ASCII: [u8; 128] = {
    let mut table = [0; 128];
    let mut bits = 0;
    while bits < 64 {
        table[ASCII[bits] as usize] = EBCDIC[bits];
        bits += 1;
    }
    table
};

/// The EBCDIC graphic that carries the low six bits of `bits`.
pub(crate) const fn coded(bits: u8) -> u8 {
    EBCDIC[(bits & 0x3F) as usize]
}

/// The code of a data stream.
///
/// Commands, AIDs, control characters, attributes and addresses have their EBCDIC values in this
/// crate whatever the stream's code. Text is never translated. ASCII has no parity bit here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Encoding {
    /// IBM's eight-bit code, which nearly every host uses.
    #[default]
    Ebcdic,
    /// ASCII, which has no extended orders or structured fields, and only 12-bit addresses.
    Ascii,
}

impl Encoding {
    /// The code of a space, below which all codes are controls.
    pub const fn space(self) -> u8 {
        match self {
            Self::Ebcdic => 0x40,
            Self::Ascii => 0x20,
        }
    }

    /// The EBCDIC value of a control field's byte.
    #[inline]
    pub(crate) fn decode(self, code: u8, offset: usize) -> Result<u8, ParseError> {
        match (self, FROM_ASCII.get(usize::from(code))) {
            (Self::Ebcdic, _) => Ok(code),
            (Self::Ascii, Some(&value @ 1..)) => Ok(value),
            (Self::Ascii, _) => Err(ParseError::NotCoded { offset, code }),
        }
    }

    /// The stream's form of a byte whose meaning is in its low six bits.
    pub(crate) const fn encode_bits(self, value: u8) -> u8 {
        match self {
            Self::Ebcdic => value,
            Self::Ascii => ASCII[(value & 0x3F) as usize],
        }
    }

    /// The stream's form of a byte whose eight bits all count.
    pub(crate) fn encode(self, value: u8, what: &'static str) -> Result<u8, EmitError> {
        match self {
            Self::Ascii if coded(value) != value => Err(EmitError::NotInAscii(what)),
            _ => Ok(self.encode_bits(value)),
        }
    }
}
