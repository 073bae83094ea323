//! The keys that change text (IBM 3708 Description, "Key Sequences for 3270 Functions").

use super::key::{Key, KeyError};
use super::symbol;
use crate::buffer::grid::ESCAPED;
use crate::buffer::view::{DUP, SUBSTITUTE};
use crate::{Attribute, Buffer, CharacterSet, Encoding, NumericLock, Reach, Style};

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    pub(super) fn check_input(&self) -> Result<(), KeyError> {
        self.grid.is_input(self.cursor).then_some(()).ok_or(KeyError::Protected)
    }

    /// The number of positions, from the cursor on, that an edit may change. It is at least 1.
    fn editable(&self, reach: Reach) -> Result<usize, KeyError> {
        self.check_input()?;
        let (field, columns) = (self.grid.rest_of_field(self.cursor), self.grid.columns());
        Ok(match reach {
            Reach::Field => field,
            Reach::Row => field.min(columns - self.cursor % columns),
        })
    }

    fn past_cursor(&self, count: usize) -> usize {
        self.grid.wrap(self.cursor + count)
    }

    /// Copies one character over another. Both are counted from the cursor.
    fn move_character(&mut self, from: usize, to: usize) {
        let from = self.past_cursor(from);
        self.grid.move_text(from..from + 1, self.past_cursor(to));
    }

    /// How far the first null is from the cursor, within `count` positions.
    fn first_null(&self, count: usize) -> Option<usize> {
        (0..count).find(|&index| self.grid.code(self.past_cursor(index)) == 0)
    }

    /// Shifts text right into the first null, leaving one at the cursor.
    pub(super) fn open_gap(&mut self) -> Result<(), KeyError> {
        if self.is_double_byte_device() {
            return self.insert_null();
        }
        let count = self.editable(self.options.insert_reach)?;
        let ends_blank =
            self.grid.code(self.past_cursor(count - 1)) == self.options.encoding.space();
        let blank = (self.is_null_blank_mode() && ends_blank).then_some(count - 1);
        let gap = self.first_null(count).or(blank).ok_or(KeyError::Overflow)?;
        (0..gap).rev().for_each(|index| self.move_character(index, index + 1));
        self.grid.fill_nulls(self.cursor, 1);
        self.grid.set_modified(self.cursor, true);
        Ok(())
    }

    pub(super) fn delete(&mut self) -> Result<(), KeyError> {
        if self.is_double_byte_device() {
            return self.delete_character();
        }
        let count = self.editable(self.options.delete_reach)?;
        let count =
            self.first_null(count).filter(|_| self.options.delete_stops_at_null).unwrap_or(count);
        let Some(last) = count.checked_sub(1) else { return Ok(()) };
        (0..last).for_each(|index| self.move_character(index + 1, index));
        self.grid.fill_nulls(self.past_cursor(last), 1);
        self.grid.set_modified(self.cursor, true);
        Ok(())
    }

    pub(super) fn erase_eof(&mut self) -> Result<(), KeyError> {
        if self.is_double_byte_device() {
            return self.erase_rest_of_field();
        }
        self.grid.fill_nulls(self.cursor, self.editable(self.options.erase_eof_reach)?);
        self.grid.set_modified(self.cursor, true);
        Ok(())
    }

    /// Synchronous DATASPEED 40/4 Stations, section 7.
    pub(super) fn erasing_tab(&mut self) -> Result<(), KeyError> {
        if self.grid.is_input(self.cursor) {
            self.erase_eof()?;
        }
        self.cursor = self.destination(Key::Tab);
        Ok(())
    }

    /// Alfaskop System 41 Reference Manual, chapter 3, "Insert line" and "Delete line".
    pub(super) fn edit_lines(&mut self, insert: bool) -> Result<(), KeyError> {
        let (len, columns) = (self.grid.len(), self.grid.columns());
        let row = self.destination(Key::CursorReturn);
        let must_be_plain = if self.options.line_edit_below_fields { row } else { 0 };
        if self.grid.first_field(must_be_plain).is_some() {
            return Err(KeyError::Protected);
        }
        self.check_input()?;
        if insert {
            self.grid.move_text(row..len - columns, row + columns);
            self.grid.fill_nulls(row, columns);
        } else {
            self.grid.move_text(row + columns..len, row);
            self.grid.fill_nulls(len - columns, columns);
        }
        self.grid.set_modified(row, true);
        Ok(())
    }

    /// A line for the SSCP can be typed, backed over or erased, and other keys are ignored
    /// (ABC800 3270-simulering, 4.1).
    pub(super) fn edit_sscp_line(&mut self, key: Key) -> Result<(), KeyError> {
        let first = self.destination(Key::CursorReturn);
        let last = first + self.grid.columns() - 1;
        match key {
            Key::Character(_) if self.cursor == last && self.grid.code(last) != 0 => {
                return Err(KeyError::Overflow);
            }
            Key::Character(code) => {
                self.check_input()?;
                self.grid.put(self.cursor, &[code], Style::DEFAULT);
                self.cursor = last.min(self.cursor + 1);
            }
            Key::Left => self.cursor = first.max(self.cursor.saturating_sub(1)),
            Key::EraseEof => {
                self.grid.erase_where(first..last + 1, false);
                self.cursor = first;
            }
            _ => {}
        }
        Ok(())
    }

    /// Moves past a character that was typed, and past any attributes after it.
    pub(super) fn advance_after_typing(&mut self) {
        let grid = &self.grid;
        let mut at = grid.wrap(self.cursor + 1);
        // The field that was typed into ends the search at the latest.
        while let Some(attribute) = grid.attribute(at) {
            let after = grid.wrap(at + 1);
            at = match attribute.contains(Attribute::SKIP) {
                true if self.options.skip_stops_at_protected => {
                    grid.wrap(after + grid.rest_of_field(after))
                }
                true => grid.next_input(at).unwrap_or(after),
                false => after,
            };
        }
        self.cursor = at;
    }

    pub(super) fn type_character(&mut self, code: u8, alternate: bool) -> Result<(), KeyError> {
        self.check_input()?;
        if self.grid.governing(self.cursor).contains(Attribute::NUMERIC)
            && !self.is_numeric(code, alternate)
        {
            return Err(KeyError::Numeric);
        }
        let set = if alternate { ESCAPED } else { CharacterSet::BASE };
        let style = Style::DEFAULT.with_character_set(set);
        if self.is_double_byte_device() {
            return self.type_single(code, style);
        }
        if self.keyboard.insert {
            self.open_gap()?;
        }
        self.grid.put(self.cursor, &[code], style);
        self.grid.set_modified(self.cursor, true);
        self.advance_after_typing();
        Ok(())
    }

    /// IBM 3708 Description, "Status Line Format", `X OP#`.
    fn refuses_as_small(&self, code: u8) -> bool {
        let (grid, encoding) = (&self.grid, self.options.encoding);
        let small = match encoding {
            Encoding::Ascii => code.is_ascii_lowercase(),
            Encoding::Ebcdic => matches!(code, 0x81..=0x89 | 0x91..=0x99 | 0xA2..=0xA9),
        };
        let first = grid.field_at(self.cursor).map(|field| grid.code(grid.wrap(field + 1)));
        small && first != Some(encoding.space())
    }

    fn is_numeric(&self, code: u8, alternate: bool) -> bool {
        let point = match self.options.numeric_lock {
            NumericLock::Off => return true,
            NumericLock::NoSmallLetters => return alternate || !self.refuses_as_small(code),
            NumericLock::Period => b'.',
            NumericLock::Comma => b',',
        };
        let mut numerics = b"0123456789-".iter().chain([&point]);
        // In ASCII the code of the error character is a question mark.
        let is_error = code == SUBSTITUTE && self.options.encoding == Encoding::Ebcdic;
        !alternate
            && (code == DUP
                || is_error
                || numerics.any(|&ascii| symbol(ascii, self.options.encoding) == code))
    }
}
