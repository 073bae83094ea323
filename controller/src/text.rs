//! Between a host's code points and Unicode. The stream crates keep code points, and these join
//! them to a [`CodePage`] and the graphic-escape set. None gives a control character.

use crate::ds3270::{Cell, CharacterSet, Key};
use crate::scs::{self, Strike};
use crate::termtables::{CodePage, GRAPHIC_ESCAPE};

/// What the operator sees in a cell.
#[inline]
pub fn of_cell(page: &CodePage, cell: Cell) -> char {
    cell.to_char(|code, set| glyph(page, code, set == CharacterSet::ALTERNATE))
}

/// What a printer strikes in one column. A double-byte character is given for its first column, and
/// a space for its second; one that `page` lacks is U+FFFD in both.
#[inline]
pub fn of_strike(page: &CodePage, strike: Strike) -> char {
    match strike.half {
        Some(scs::Half::First(code)) => first_column(page, code),
        Some(scs::Half::Second(code)) => second_column(page, code),
        None if strike.style.double_byte && strike.code != 0x40 => char::REPLACEMENT_CHARACTER,
        None => glyph(page, strike.code, strike.style.is_graphic_escape()),
    }
}

/// Adds a strike to text that is to keep its columns. A double-byte character's first half adds
/// what fills two columns, and its second half nothing.
#[inline]
pub fn put_strike(page: &CodePage, strike: Strike, mut put: impl FnMut(char)) {
    match strike.half {
        Some(scs::Half::First(code)) => page.double_byte_columns(code).for_each(put),
        Some(scs::Half::Second(_)) => {}
        None => put(of_strike(page, strike)),
    }
}

/// The key that types a character, if `page` or the graphic-escape set has it.
pub fn key(page: &CodePage, character: char) -> Option<Key> {
    let base = page.to_byte(character).map(Key::Character);
    base.or_else(|| GRAPHIC_ESCAPE.to_byte(character).map(Key::Alternate))
}

fn first_column(page: &CodePage, code: [u8; 2]) -> char {
    page.double_byte_text(code).next().unwrap_or(' ')
}

fn second_column(page: &CodePage, code: [u8; 2]) -> char {
    Some(first_column(page, code)).filter(|&c| c == char::REPLACEMENT_CHARACTER).unwrap_or(' ')
}

#[inline]
fn glyph(page: &CodePage, code: u8, graphic_escape: bool) -> char {
    if graphic_escape { &GRAPHIC_ESCAPE } else { page }.printable(code)
}
