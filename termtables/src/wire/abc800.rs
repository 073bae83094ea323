//! The ABC800's installation file, `SDLC3270.TAB` (ABC800 3270-simulering, 1.6.1).

use bytes::BufMut;

use super::error::{EmitError, ParseError, put, sized};
use crate::Key;

const LENGTH: usize = 1518;
const DISPLAY_AREA: usize = 4;
const PRINTER_AREA: usize = 5;
/// The unit in which a program's memory is given.
const AREA_UNIT: usize = 256;
// The three tables, of 512, 256 and 512 bytes, end where the patch area starts.
const KEYS: usize = TO_EBCDIC - 512;
const TO_EBCDIC: usize = FROM_EBCDIC - 256;
const FROM_EBCDIC: usize = PATCHES - 512;
const PATCHES: usize = 1344;
const PATCHES_END: usize = 1472;
/// The 9 printer options and the 20-byte start string lie between the XID and the keys.
const XID_END: usize = START_STRING - 9;
const START_STRING: usize = KEYS - 20;

/// What a key does on the ABC800.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Abc800Key {
    /// Enters a character, given as an internal code for [`Abc800Tab::to_host`].
    Text(u8),
    /// A function that other terminals have too.
    Function(Key),
    /// The USM attention key.
    Usm,
    /// Turns the trace on or off.
    Trace,
    /// Switches to the other key table.
    SuperShift,
}

/// The form that an ABC800's printer has. The options for its serial line are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abc800Printer {
    /// The characters in a line.
    pub line_length: u8,
    /// The lines on a page.
    pub page_length: u8,
    /// The lines that are skipped at the end of a page.
    pub perforation_skip: u8,
    /// Whether the ABC800 starts a new line when one is full.
    pub wraps_lines: bool,
    /// Whether it sends line feeds for a form feed.
    pub simulates_form_feed: bool,
}

/// An `SDLC3270.TAB`. Internal codes 32 to 127 are the machine's ASCII, 160 to 255 are APL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abc800Tab<'a> {
    image: &'a [u8; LENGTH],
    xid: [u8; 6],
}

impl<'a> Abc800Tab<'a> {
    /// Checks the file's size, addresses, tables and patch counts.
    pub fn parse(input: &'a [u8]) -> Result<Self, ParseError> {
        let image: &[u8; LENGTH] = sized("TAB file", input)?;
        let require = |offset: usize, holds: bool, rule| match holds {
            true => Ok(()),
            false => Err(ParseError::BadValue { offset, value: image[offset], rule }),
        };
        require(0, !matches!(image[0], 0x00 | 0xFF), "a station address is from 01 to FE")?;
        require(1, matches!(image[1], 1..=4), "the display's LU is from 1 to 4")?;
        if image[PRINTER_AREA] != 0 {
            require(2, matches!(image[2], 1..=4), "the printer's LU is from 1 to 4")?;
            require(2, image[2] != image[1], "the printer cannot share the display's LU")?;
        }
        // Reserved space of no stated size lies on both sides, so it is found by how it begins.
        let mut candidates = image[6..XID_END].windows(6).filter_map(|w| w.try_into().ok());
        let xid = candidates.find(|xid: &[u8; 6]| matches!(xid, [0x02, 0x00, ..]));
        let rule = "an XID that begins 02 00 must lie in bytes 6 to 34";
        let xid = xid.ok_or(ParseError::BadValue { offset: 6, value: image[6], rule })?;
        for (offset, code) in image.iter().enumerate().take(PATCHES).skip(FROM_EBCDIC) {
            require(offset, !matches!(code, 128..160), "codes 80 to 9F are field attributes")?;
        }
        let mut offset = PATCHES;
        while image[offset] != 0 {
            // A count, an address and the data, and then room for the closing zero.
            let (count, max) = (image[offset].into(), (PATCHES_END - offset).saturating_sub(4));
            if count > max {
                return Err(ParseError::BadCount { offset, field: "patch", count, min: 0, max });
            }
            offset += 3 + count;
        }
        require(PATCHES_END, image[PATCHES_END] == 0, "this byte is always 00")?;
        require(PATCHES_END + 1, image[PATCHES_END + 1] == 3, "this byte is always 03")?;
        Ok(Self { image, xid })
    }

    /// The number of bytes that [`emit`](Self::emit) writes, which is always 1,518.
    pub fn encoded_len(&self) -> usize {
        LENGTH
    }

    /// Writes the file as it was read.
    pub fn emit(&self, out: &mut impl BufMut) -> Result<(), EmitError> {
        put(out, self.image)
    }

    /// The SDLC station address.
    pub fn address(&self) -> u8 {
        self.image[0]
    }

    /// The display's LU number.
    pub fn display_lu(&self) -> u8 {
        self.image[1]
    }

    /// The printer's LU number, if the printer is given any memory.
    pub fn printer_lu(&self) -> Option<u8> {
        (self.image[PRINTER_AREA] != 0).then_some(self.image[2])
    }

    /// The bytes of memory that the display's program has, and then the printer's.
    pub fn memory(&self) -> (usize, usize) {
        let area = |offset: usize| usize::from(self.image[offset]) * AREA_UNIT;
        (area(DISPLAY_AREA), area(PRINTER_AREA))
    }

    /// The printer options, unless the file has something else in their place.
    pub fn printer(&self) -> Option<Abc800Printer> {
        const LINE_LENGTHS: [u8; 7] = [40, 72, 80, 120, 132, 158, 254];
        let &[b'V', _parity, _nulls, width, skip, mode @ b'A'..=b'D', tens, ones, _speed] =
            &self.image[XID_END..START_STRING]
        else {
            return None;
        };
        let digit = |code: u8| code.is_ascii_digit().then(|| code - b'0');
        Some(Abc800Printer {
            line_length: *LINE_LENGTHS.get(usize::from(digit(width)?.checked_sub(1)?))?,
            page_length: digit(tens)? * 10 + digit(ones)?,
            perforation_skip: digit(skip)?,
            wraps_lines: matches!(mode, b'C' | b'D'),
            simulates_form_feed: matches!(mode, b'B' | b'D'),
        })
    }

    /// What the printer is sent before anything else.
    pub fn printer_start_string(&self) -> &'a [u8] {
        let field = &self.image[START_STRING..KEYS];
        field.split(|&byte| byte == 0xFF).next().unwrap_or(field)
    }

    /// The answer to XID.
    pub fn xid(&self) -> [u8; 6] {
        self.xid
    }

    /// What the keyboard's `code` does, or `None` if it is ignored.
    pub fn key(&self, code: u8, super_shift: bool) -> Option<Abc800Key> {
        use Key::*;
        #[rustfmt::skip]
        const FROM_138: [Key; 15] = [
            Quit, Reset, Home, Left, Right, Up, Down, Tab, Backtab, NewLine, EraseInput, EraseEof,
            Insert, Delete, Print,
        ];
        let value = self.image[KEYS + 256 * usize::from(super_shift) + usize::from(code)];
        Some(Abc800Key::Function(match value {
            32..=127 | 160.. => return Some(Abc800Key::Text(value)),
            29 => return Some(Abc800Key::Usm),
            137 => return Some(Abc800Key::Trace),
            153 => return Some(Abc800Key::SuperShift),
            1..=24 => Pf(value),
            25 => Enter,
            30 => Clear,
            31 => Pa(1),
            128..=131 => Pa(value - 126),
            135 => SysReq,
            136 => Attn,
            138..=152 => FROM_138[usize::from(value - 138)],
            _ => return None,
        }))
    }

    /// An internal code's EBCDIC, and whether a graphic escape goes before it.
    pub fn to_host(&self, code: u8) -> (u8, bool) {
        (self.image[TO_EBCDIC + usize::from(code)], code >= 160)
    }

    /// The internal code for a host byte.
    pub fn to_internal(&self, ebcdic: u8, graphic_escape: bool) -> u8 {
        self.image[FROM_EBCDIC + 256 * usize::from(graphic_escape) + usize::from(ebcdic)]
    }
}
