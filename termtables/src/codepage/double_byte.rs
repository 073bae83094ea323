//! The double-byte half of a Japanese, Chinese or Korean page.
//!
//! A table is big-endian throughout, and has in turn:
//!
//! | Bytes | Contents |
//! |---|---|
//! | 4 | The number of rows, and of extras |
//! | 190 | For each first byte from `41`, the number of its row, or `FF` |
//! | 380 a row | For each second byte from `41`, a code point; 0 for none; `D800` + n for extra n |
//! | 6 an extra | A code point that may be past `FFFF`, then a combining mark or 0 |
//! | The rest | Every code, in the order of its text, for encoding by binary search |

use core::fmt;

/// The lowest value of either byte of a graphic (GA23-0059, chapter 12, "Graphic Codes").
const FIRST_HALF: u8 = 0x41;
/// The number of values that either byte can have.
const HALVES: usize = 190;
/// No character is a surrogate, so these entries are free to number the extras.
const EXTRAS: core::ops::Range<u16> = 0xD800..0xE000;
const BLANK: [u8; 2] = [0x40, 0x40];
const IDEOGRAPHIC_SPACE: char = '\u{3000}';

/// A character, and the combining mark that a few codes of JIS X 0213 add to it.
type Text = (char, Option<char>);

/// The characters that take two bytes and two columns, both ways.
///
/// [`CodePage::double_byte`](crate::CodePage::double_byte) gives one.
#[derive(Clone, PartialEq, Eq)]
pub struct DoubleBytePage {
    ids: (u16, u16),
    row_numbers: &'static [u8],
    rows: &'static [[u8; 2]],
    extras: &'static [[u8; 6]],
    by_text: &'static [[u8; 2]],
}

impl DoubleBytePage {
    #[cfg(feature = "double-byte")]
    pub(super) const fn build(ids: (u16, u16), table: &'static [u8]) -> Self {
        let (counts, rest) = table.split_at(4);
        let row_count = u16::from_be_bytes([counts[0], counts[1]]) as usize;
        let extra_count = u16::from_be_bytes([counts[2], counts[3]]) as usize;
        let (row_numbers, rest) = rest.split_at(HALVES);
        let (rows, rest) = rest.split_at(row_count * HALVES * 2);
        let (extras, by_text) = rest.split_at(extra_count * 6);
        Self {
            ids,
            row_numbers,
            rows: rows.as_chunks().0,
            extras: extras.as_chunks().0,
            by_text: by_text.as_chunks().0,
        }
    }

    /// The numbers of the character set and the code page, as a query reply gives them.
    pub const fn ids(&self) -> (u16, u16) {
        self.ids
    }

    /// The code's character, or `None` for a control or an unassigned code.
    pub fn to_char(&self, code: [u8; 2]) -> Option<char> {
        self.text(code).map(|(character, _)| character)
    }

    /// What follows [`to_char`](Self::to_char) where Unicode needs two characters for one code,
    /// as it does for 25 codes of pages 1390 and 1399.
    pub fn combining_mark(&self, code: [u8; 2]) -> Option<char> {
        self.text(code)?.1
    }

    /// The character's code, if the page has it.
    pub fn to_code(&self, character: char) -> Option<[u8; 2]> {
        self.find((character, None))
    }

    pub(super) fn find(&self, text: Text) -> Option<[u8; 2]> {
        if text == (IDEOGRAPHIC_SPACE, None) {
            return Some(BLANK);
        }
        let index = self.by_text.binary_search_by_key(&Some(text), |&code| self.text(code));
        index.ok().map(|index| self.by_text[index])
    }

    fn text(&self, code: [u8; 2]) -> Option<Text> {
        if code == BLANK {
            return Some((IDEOGRAPHIC_SPACE, None));
        }
        let [first, second] = code.map(|half| usize::from(half.wrapping_sub(FIRST_HALF)));
        let row_number = usize::from(*self.row_numbers.get(first)?);
        let row = self.rows.chunks_exact(HALVES).nth(row_number)?;
        let entry = u16::from_be_bytes(*row.get(second)?);
        if !EXTRAS.contains(&entry) {
            return Some((character(entry.into())?, None));
        }
        let [point @ .., mark_high, mark_low] = self.extras[usize::from(entry - EXTRAS.start)];
        let mark = u16::from_be_bytes([mark_high, mark_low]);
        Some((character(u32::from_be_bytes(point))?, character(mark.into())))
    }
}

fn character(point: u32) -> Option<char> {
    char::from_u32(point).filter(|&character| character != '\0')
}

impl fmt::Debug for DoubleBytePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DoubleBytePage").field("ids", &self.ids).finish_non_exhaustive()
    }
}
