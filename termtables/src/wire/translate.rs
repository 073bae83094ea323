//! The 3708's translate tables (3708 Description, appendix F).

use bytes::BufMut;

use super::error::{EmitError, ParseError, put, sized};

/// EBCDIC to ASCII and back, controls included. A user table is a standard one with changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TranslateTable {
    /// The ASCII code for each EBCDIC one.
    pub to_ascii: [u8; 256],
    /// The EBCDIC code for each ASCII one.
    pub to_ebcdic: [u8; 128],
}

#[rustfmt::skip]
const DEFAULT_TO_EBCDIC: [u8; 128] = [
    0x00, 0x01, 0x02, 0x03, 0x37, 0x2D, 0x2E, 0x2F, 0x16, 0x05, 0x25, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F,
    0x10, 0x11, 0x12, 0x13, 0x3C, 0x3D, 0x32, 0x26, 0x18, 0x19, 0x3F, 0x27, 0x1C, 0x1D, 0x1E, 0x1F,
    0x40, 0x4F, 0x7F, 0x7B, 0x5B, 0x6C, 0x50, 0x7D, 0x4D, 0x5D, 0x5C, 0x4E, 0x6B, 0x60, 0x4B, 0x61,
    0xF0, 0xF1, 0xF2, 0xF3, 0xF4, 0xF5, 0xF6, 0xF7, 0xF8, 0xF9, 0x7A, 0x5E, 0x4C, 0x7E, 0x6E, 0x6F,
    0x7C, 0xC1, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7, 0xC8, 0xC9, 0xD1, 0xD2, 0xD3, 0xD4, 0xD5, 0xD6,
    0xD7, 0xD8, 0xD9, 0xE2, 0xE3, 0xE4, 0xE5, 0xE6, 0xE7, 0xE8, 0xE9, 0x4A, 0xE0, 0x5A, 0x5F, 0x6D,
    0x79, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96,
    0x97, 0x98, 0x99, 0xA2, 0xA3, 0xA4, 0xA5, 0xA6, 0xA7, 0xA8, 0xA9, 0xC0, 0x6A, 0xD0, 0xA1, 0x07,
];

impl TranslateTable {
    /// The default table. An EBCDIC code with no ASCII one becomes a colon.
    pub const DEFAULT: Self = {
        let mut table = Self { to_ascii: [b':'; 256], to_ebcdic: DEFAULT_TO_EBCDIC };
        let mut ascii = 0;
        while ascii < 128 {
            table.to_ascii[DEFAULT_TO_EBCDIC[ascii] as usize] = ascii as u8;
            ascii += 1;
        }
        // NL and IL go one way only.
        table.to_ascii[0x15] = b'\n';
        table.to_ascii[0x17] = 0x7F;
        table
    };

    /// The alternate table, with brackets at AD and BD and `!` at 5A.
    pub const ALTERNATE: Self = Self::DEFAULT
        .with(0xAD, b'[')
        .with(0xBD, b']')
        .with(0x5A, b'!')
        .with(0x4F, b'|')
        .with(0x4A, b'\\');

    /// This table with two codes paired both ways. An `ascii` above 7F goes only to the terminal.
    #[must_use]
    pub const fn with(mut self, ebcdic: u8, ascii: u8) -> Self {
        self.to_ascii[ebcdic as usize] = ascii;
        if ascii.is_ascii() {
            self.to_ebcdic[ascii as usize] = ebcdic;
        }
        self
    }

    /// What a screen shows for a host byte: a blank for a control, a colon beyond ASCII.
    pub fn printable(&self, ebcdic: u8) -> char {
        match self.to_ascii[usize::from(ebcdic)] {
            0x80.. => ':',
            ..0x20 | 0x7F => ' ',
            graphic => graphic.into(),
        }
    }

    /// Reads the 3708's layout: EBCDIC to ASCII at 000, ASCII to EBCDIC at 100 to 17F.
    pub fn parse(input: &[u8]) -> Result<Self, ParseError> {
        let image: &[u8; 384] = sized("translate table", input)?;
        Ok(Self {
            to_ascii: core::array::from_fn(|i| image[i]),
            to_ebcdic: core::array::from_fn(|i| image[256 + i]),
        })
    }

    /// The number of bytes that [`emit`](Self::emit) writes, which is always 384.
    pub fn encoded_len(&self) -> usize {
        self.to_ascii.len() + self.to_ebcdic.len()
    }

    /// Writes what [`parse`](Self::parse) reads.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        put(out, &[&self.to_ascii[..], &self.to_ebcdic].concat())
    }
}
