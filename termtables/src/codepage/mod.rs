//! Host code pages. Each is a static of its own, so a program links only those that it names.

mod double_byte;
#[cfg(feature = "double-byte")]
pub(crate) mod mixed;
pub(crate) mod pages;
mod shift;
mod special;

use alloc::{string::String, vec::Vec};
use core::fmt;

use unicode_width::UnicodeWidthChar;

pub use double_byte::DoubleBytePage;
pub use shift::TextDecoder;
pub use special::{ASCII, GRAPHIC_ESCAPE};

/// IBM leaves the numbers from here on to customers, so they mean nothing to a reader.
const PRIVATE_NUMBERS: u16 = 0xE000;

/// What x3270 calls the pages that have another name here.
const ALIASES: [(&str, u16); 13] = [
    ("belgian", 500),
    ("belgian-euro", 1148),
    ("bracket437", PRIVATE_NUMBERS + 37),
    ("finnish", 278),
    ("finnish-euro", 1143),
    ("norwegian", 277),
    ("norwegian-euro", 1142),
    ("oldibm", PRIVATE_NUMBERS + 37),
    ("polish", 870),
    ("slovenian", 870),
    ("swedish", 278),
    ("swedish-euro", 1143),
    ("us-intl", 37),
];

/// Marks a byte whose character needs more than one byte of UTF-8.
const WIDE: u8 = 0x80;
/// Marks an ASCII character that the page lacks. No page has a graphic at 00.
const ABSENT: u8 = 0;

/// The graphic characters of a host code, both ways.
///
/// A Japanese, Chinese or Korean page also has [double-byte](Self::double_byte) characters.
/// Controls belong to the data streams, so a page never yields one and never encodes one.
#[derive(Clone, PartialEq, Eq)]
pub struct CodePage {
    number: u16,
    name: &'static str,
    ids: (u16, u16),
    double_byte: Option<&'static DoubleBytePage>,
    /// Code points; 0 where there is no graphic.
    points: [u16; 256],
    /// What [`Self::printable`] gives if that is ASCII, else `WIDE`.
    narrow: [u8; 256],
    from_ascii: [u8; 128],
}

/// A character that a code page lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("byte {offset}: code page {page:03} has no {character:?}")]
#[non_exhaustive]
pub struct EncodeError {
    /// Where the character starts in the text.
    pub offset: usize,
    /// The character.
    pub character: char,
    /// The page's number.
    pub page: u16,
}

impl CodePage {
    const fn build(
        number: u16,
        name: &'static str,
        ids: (u16, u16),
        first: usize,
        graphics: &[u16],
    ) -> Self {
        let mut page = Self {
            number,
            name,
            ids,
            double_byte: None,
            points: [0; 256],
            narrow: [b' '; 256],
            from_ascii: [ABSENT; 128],
        };
        let mut i = 0;
        while i < graphics.len() {
            let (byte, point) = (first + i, graphics[i]);
            page.points[byte] = point;
            if point >= 0x80 {
                page.narrow[byte] = WIDE;
            } else if point != 0 {
                page.narrow[byte] = point as u8;
                page.from_ascii[point as usize] = byte as u8;
            }
            i += 1;
        }
        page
    }

    #[cfg(feature = "double-byte")]
    const fn with_double_byte(self, double_byte: &'static DoubleBytePage) -> Self {
        Self { double_byte: Some(double_byte), ..self }
    }

    /// Every page: the single-byte EBCDIC ones by number, those of the `double-byte` feature, and
    /// then [`GRAPHIC_ESCAPE`] and [`ASCII`].
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let ebcdic = pages::EBCDIC.iter().copied();
        #[cfg(feature = "double-byte")]
        let ebcdic = ebcdic.chain(mixed::MIXED);
        ebcdic.chain([&GRAPHIC_ESCAPE, &ASCII])
    }

    /// The page with this CCSID.
    pub fn by_number(number: u16) -> Option<&'static Self> {
        Self::all().find(|page| page.number == number)
    }

    /// The page that a terminal's query reply names, by the code page numbers (CPGID) of its
    /// single-byte and double-byte sets. Of two pages that share those, it is the larger.
    pub fn by_ids(single_byte: u16, double_byte: Option<u16>) -> Option<&'static Self> {
        let mut pages = Self::all().filter(|page| {
            page.ids.1 == single_byte && page.double_byte.map(|half| half.ids().1) == double_byte
        });
        if double_byte.is_some() { pages.last() } else { pages.next() }
    }

    /// The page that a user means by `37`, `037`, `cp037`, `IBM-037`, `CCSID 37` or `us`. The names
    /// that x3270 gives its pages work too.
    pub fn by_name(name: &str) -> Option<&'static Self> {
        let name = name.trim();
        let digits = ["cp", "ibm", "ccsid"].iter().find_map(|prefix| {
            let (head, rest) = name.split_at_checked(prefix.len())?;
            head.eq_ignore_ascii_case(prefix).then(|| rest.trim_start_matches(['-', '_', ' ']))
        });
        let alias = ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name));
        match digits.unwrap_or(name).parse().ok().or(alias.map(|&(_, number)| number)) {
            Some(number) => Self::by_number(number),
            None => Self::all().find(|page| page.name.eq_ignore_ascii_case(name)),
        }
    }

    /// The CCSID. [`BRACKET`](crate::BRACKET) has none, and goes by the private number 57381.
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// A short name, such as `german-euro`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The numbers of the character set and the code page of the single bytes, as a query reply
    /// gives them.
    pub const fn ids(&self) -> (u16, u16) {
        self.ids
    }

    /// The characters that take two bytes, if the page has any.
    pub const fn double_byte(&self) -> Option<&'static DoubleBytePage> {
        self.double_byte
    }

    /// What a double-byte code shows as: its character and any combining mark, a space for a
    /// control, or U+FFFD if the page lacks it.
    pub fn double_byte_text(&self, code: [u8; 2]) -> impl Iterator<Item = char> + use<> {
        let known = self.double_byte.and_then(|page| page.to_char(code));
        let stand_in = match code {
            [0, 0..0x40] | [0x40, 0x40] => ' ',
            _ => char::REPLACEMENT_CHARACTER,
        };
        let mark = self.double_byte.and_then(|page| page.combining_mark(code));
        core::iter::once(known.unwrap_or(stand_in)).chain(mark)
    }

    /// As [`double_byte_text`](Self::double_byte_text), made to fill exactly two columns of a
    /// terminal: a narrow character gets a space after it, and U+FFFD is doubled.
    pub fn double_byte_columns(&self, code: [u8; 2]) -> impl Iterator<Item = char> + use<> {
        let width: usize = self.double_byte_text(code).map(|c| c.width().unwrap_or(1)).sum();
        let filler = match self.double_byte_text(code).next() {
            Some(char::REPLACEMENT_CHARACTER) => char::REPLACEMENT_CHARACTER,
            _ => ' ',
        };
        self.double_byte_text(code).chain((width < 2).then_some(filler))
    }

    /// The byte's character, or `None` for a control or an unassigned byte.
    #[inline]
    pub const fn to_char(&self, byte: u8) -> Option<char> {
        match self.points[byte as usize] {
            0 => None,
            point => char::from_u32(point as u32),
        }
    }

    /// The byte's character, or a space for a control or an unassigned byte.
    #[inline]
    pub fn printable(&self, byte: u8) -> char {
        self.to_char(byte).unwrap_or(' ')
    }

    /// The character's byte, if the page has it.
    #[inline]
    pub fn to_byte(&self, character: char) -> Option<u8> {
        let point = u16::try_from(character).ok()?;
        match self.from_ascii.get(usize::from(point)) {
            Some(&byte) => (byte != ABSENT).then_some(byte),
            None => self.points.iter().position(|&p| p == point).map(|byte| byte as u8),
        }
    }

    /// Appends the [`printable`](Self::printable) characters of `bytes` as UTF-8, taking each
    /// byte by itself. Text that may be double-byte needs a [`TextDecoder`].
    #[inline]
    pub fn decode_into(&self, bytes: &[u8], out: &mut Vec<u8>) {
        // Most text is ASCII: translate a block blindly, and redo it only if that was wrong.
        for block in bytes.chunks(256) {
            let start = out.len();
            out.extend(block.iter().map(|&byte| self.narrow[usize::from(byte)]));
            if !out[start..].is_ascii() {
                out.truncate(start);
                self.decode_wide(block, out);
            }
        }
    }

    fn decode_wide(&self, block: &[u8], out: &mut Vec<u8>) {
        for &byte in block {
            match self.narrow[usize::from(byte)] {
                WIDE => out.extend(self.printable(byte).encode_utf8(&mut [0; 4]).as_bytes()),
                ascii => out.push(ascii),
            }
        }
    }

    /// The [`printable`](Self::printable) characters of `bytes`. A page with double-byte text
    /// obeys Shift Out and Shift In, as [`TextDecoder`] does.
    pub fn decode(&self, bytes: &[u8]) -> String {
        if self.double_byte.is_none() {
            return bytes.iter().map(|&byte| self.printable(byte)).collect();
        }
        let mut text = String::new();
        let mut decoder = TextDecoder::new(self);
        decoder.decode(bytes, |character| text.push(character));
        decoder.finish(|character| text.push(character));
        text
    }

    /// The host bytes of `text`, with Shift Out and Shift In around double-byte characters.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>, EncodeError> {
        shift::encode(self, text)
    }
}

impl fmt::Debug for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CP{self}")
    }
}

/// The number as IBM writes it, such as `037`, or the name of a page that IBM has not numbered.
impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number {
            PRIVATE_NUMBERS.. => f.write_str(self.name),
            number => write!(f, "{number:03}"),
        }
    }
}
