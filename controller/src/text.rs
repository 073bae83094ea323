//! Between a host's code points and Unicode. The stream crates keep code points, and these join
//! them to a [`CodePage`] and the graphic-escape set. None gives a control character.

use alloc::string::String;

use crate::ds3270::{Cell, CharacterSet, Half, Key};
use crate::scs::{self, Line, Strike};
use crate::termtables::{CodePage, GRAPHIC_ESCAPE};

/// What the operator sees in a cell. A double-byte character is given for its first cell, and a
/// space for its second; one that `page` lacks is U+FFFD in both.
#[inline]
pub fn of_cell(page: &CodePage, cell: Cell) -> char {
    cell.to_char(|code, set| match set {
        CharacterSet::DOUBLE_BYTE => match cell.half() {
            Some(Half::First(code)) => first_column(page, code),
            Some(Half::Second(code)) => second_column(page, code),
            None => char::REPLACEMENT_CHARACTER,
        },
        _ => glyph(page, code, set == CharacterSet::ALTERNATE),
    })
}

/// What the operator sees in a row, as text that keeps its columns on a terminal.
///
/// A double-byte character that begins in the last column overhangs the row, and the next row
/// then begins with a space (3270 Data Stream Programmer's Reference, "Fields that Span Rows").
pub fn of_row(page: &CodePage, cells: impl Iterator<Item = Cell>) -> String {
    let mut text = String::with_capacity(cells.size_hint().0);
    for cell in cells {
        match (cell.half(), of_cell(page, cell)) {
            (_, character) if cell.is_hidden() || character == char::REPLACEMENT_CHARACTER => {
                text.push(character);
            }
            (Some(Half::First(code)), _) => text.extend(page.double_byte_columns(code)),
            (Some(Half::Second(_)), _) if !text.is_empty() => {}
            (_, character) => text.push(character),
        }
    }
    text
}

/// What a printed line shows, as text that keeps its columns on a terminal.
pub fn of_line(page: &CodePage, line: Line<'_>) -> String {
    let mut text = String::with_capacity(line.text().len());
    for strike in line.strikes() {
        put_strike(page, strike, |character| text.push(character));
    }
    text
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
    let double_byte = || page.double_byte()?.to_code(character).map(Key::DoubleByte);
    base.or_else(double_byte).or_else(|| GRAPHIC_ESCAPE.to_byte(character).map(Key::Alternate))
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
