//! The keyboard of a double-byte device (3270 Data Stream Programmer's Reference, chapter 12,
//! "Operator Interface" and "Graphic Character Input").
//!
//! No key leaves half a character, or a Shift Out (SO) that has lost its Shift In (SI).

use super::key::{Key, KeyError};
use crate::buffer::double_byte::{BLANK, Mode, Role, SHIFT_IN, SHIFT_OUT};
use crate::buffer::view::{DUP, FIELD_MARK};
use crate::{Attribute, Buffer, CharacterSet, NumericLock, Style};

/// The most nulls that one key uses: SO, two halves and SI.
const MAX_GAP: usize = 4;
/// The first byte of the double-byte `?`, `>` and `&`. Their second is the single-byte code.
const DESIGNATOR_ROW: u8 = 0x42;

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Types a double-byte character.
    pub(super) fn type_pair(&mut self, code: [u8; 2]) -> Result<(), KeyError> {
        self.check_input()?;
        let is_numeric = self.grid.governing(self.cursor).contains(Attribute::NUMERIC);
        let takes_only_digits =
            matches!(self.options.numeric_lock, NumericLock::Period | NumericLock::Comma);
        if is_numeric && takes_only_digits && code != [0, DUP] {
            return Err(KeyError::Numeric);
        }
        // What is inserted goes before an SO, where the operator may make a subfield for it.
        let at = match self.keyboard.insert && self.allows_shifts() {
            true => self.cursor,
            false => self.past(Role::ShiftOut, self.cursor)?,
        };
        let first = match self.grid.role(at) {
            (Mode::Field, Role::Dead) => return Err(KeyError::Overflow),
            (Mode::Field | Mode::Subfield, _) if self.keyboard.insert => {
                self.insert(at, &code, Style::DEFAULT)?;
                at
            }
            (Mode::Field | Mode::Subfield, Role::FirstHalf) => {
                self.overwrite(at, &code, Style::DEFAULT);
                at
            }
            (Mode::Field | Mode::Subfield, _) => {
                self.overwrite_and_shift_in(at, &code)?;
                at
            }
            // "Types of Fields": SO and SI come before the character attribute, if both are allowed.
            (Mode::SingleByte, _) if self.allows_shifts() => {
                let [high, low] = code;
                if self.keyboard.insert {
                    self.insert(at, &[SHIFT_OUT, high, low, SHIFT_IN], Style::DEFAULT)?;
                } else {
                    self.overwrite_and_shift_in(at, &[SHIFT_OUT, high, low])?;
                }
                self.grid.wrap(at + 1)
            }
            (Mode::SingleByte, _) if self.reports_character_sets() => {
                self.enter(
                    at,
                    &code,
                    Style::DEFAULT.with_character_set(CharacterSet::DOUBLE_BYTE),
                )?;
                at
            }
            (Mode::SingleByte, _) => return Err(KeyError::WrongWidth),
        };
        self.advance_past(self.grid.wrap(first + 1));
        Ok(())
    }

    /// Types a single-byte character, which the field's other rules have let pass.
    pub(super) fn type_single(&mut self, code: u8, style: Style) -> Result<(), KeyError> {
        let here = self.grid.role(self.cursor);
        if matches!(code, DUP | FIELD_MARK) && (here.0 == Mode::Field || here.1 == Role::FirstHalf)
        {
            return self.type_pair([0, code]);
        }
        let at = self.past(Role::ShiftIn, self.cursor)?;
        let before = self.grid.before(at);
        let position = match self.grid.role(at) {
            (Mode::Field, _) => return Err(KeyError::WrongWidth),
            (Mode::SingleByte, _) => {
                self.enter(at, &[code], style)?;
                at
            }
            // Before a subfield's first character there is no need to split it.
            (Mode::Subfield, _) if self.keyboard.insert && self.grid.code(before) == SHIFT_OUT => {
                self.insert(before, &[code], style)?;
                before
            }
            (Mode::Subfield, _) => {
                self.split_subfield(at)?;
                let position = self.grid.wrap(at + 1);
                self.overwrite(position, &[code], style);
                position
            }
        };
        self.advance_past(position);
        Ok(())
    }

    /// "Delete Key". Unlike a single-byte device's, it always reaches to the end of the field.
    pub(super) fn delete_character(&mut self) -> Result<(), KeyError> {
        self.check_input()?;
        let next = self.role_after(self.cursor, 1).map(|(_, role)| role);
        let count = match (self.grid.role(self.cursor).1, next) {
            (Role::FirstHalf, _)
            | (Role::ShiftOut, Some(Role::ShiftIn))
            | (Role::ShiftIn, Some(Role::ShiftOut)) => 2,
            // Without one of its shifts, the text after it would change its meaning.
            (Role::ShiftOut | Role::ShiftIn, _) => return Err(KeyError::WrongWidth),
            _ => 1,
        };
        self.close_up(self.cursor, count);
        self.grid.set_modified(self.cursor, true);
        Ok(())
    }

    /// "Erase EOF Key": what is left of a subfield still needs its SI.
    pub(super) fn erase_rest_of_field(&mut self) -> Result<(), KeyError> {
        self.check_input()?;
        let (mode, _) = self.grid.role(self.cursor);
        self.grid.fill_nulls(self.cursor, self.grid.rest_of_field(self.cursor));
        if mode == Mode::Subfield {
            self.overwrite(self.cursor, &[SHIFT_IN], Style::DEFAULT);
        }
        self.grid.set_modified(self.cursor, true);
        Ok(())
    }

    /// What [`InsertKey::OpensGap`](crate::InsertKey) does. An operator never puts nulls in a subfield.
    pub(super) fn insert_null(&mut self) -> Result<(), KeyError> {
        self.check_input()?;
        match self.grid.role(self.cursor).0 {
            Mode::SingleByte => self.insert(self.cursor, &[0], Style::DEFAULT)?,
            Mode::Field => self.insert(self.cursor, &[0, 0], Style::DEFAULT)?,
            Mode::Subfield => return Err(KeyError::WrongWidth),
        }
        self.grid.set_modified(self.cursor, true);
        Ok(())
    }

    /// Takes the cursor off a character's second half, where `key` may have left it.
    pub(crate) fn leave_second_half(&mut self, key: Key) {
        if self.grid.may_have_double_byte() && self.grid.role(self.cursor).1 == Role::SecondHalf {
            self.cursor = match key {
                Key::Left => self.grid.before(self.cursor),
                _ => self.grid.wrap(self.cursor + 1),
            };
        }
    }

    /// The position that says what selecting the field at `start` does ("Two-Byte Coded Field
    /// Selection Designators").
    pub(super) fn designator_position(&self, start: usize) -> Option<usize> {
        match self.grid.pair(start, self.grid.role(start).1) {
            None | Some([0, 0] | [BLANK, BLANK]) => Some(start),
            Some([DESIGNATOR_ROW, 0x41..=0xFE]) => Some(self.grid.wrap(start + 1)),
            Some(_) => None,
        }
    }

    fn allows_shifts(&self) -> bool {
        self.field_at(self.cursor()).is_some_and(|field| field.allows_shifts())
    }

    /// What lies `count` positions after `position`, unless its field has ended by then.
    fn role_after(&self, position: usize, count: usize) -> Option<(Mode, Role)> {
        let is_in_field = count < self.grid.rest_of_field(position);
        is_in_field.then(|| self.grid.role(self.grid.wrap(position + count)))
    }

    /// `position`, or the one after it if it holds `shift`.
    fn past(&self, shift: Role, position: usize) -> Result<usize, KeyError> {
        if self.grid.role(position).1 != shift {
            return Ok(position);
        }
        self.role_after(position, 1).ok_or(KeyError::Overflow)?;
        Ok(self.grid.wrap(position + 1))
    }

    /// Marks the field, and moves the cursor on from the last position of what was typed.
    fn advance_past(&mut self, position: usize) {
        self.grid.set_modified(position, true);
        self.cursor = position;
        self.advance_after_typing();
        if self.grid.role(self.cursor) == (Mode::Field, Role::Dead) {
            self.advance_after_typing();
        }
    }

    fn overwrite(&mut self, at: usize, codes: &[u8], style: Style) {
        for (index, &code) in codes.iter().enumerate() {
            self.grid.fill_span(self.grid.wrap(at + index), 1, code, style);
        }
    }

    /// Inserts or overwrites outside any subfield, and mends what it overwrites a part of.
    fn enter(&mut self, at: usize, codes: &[u8], style: Style) -> Result<(), KeyError> {
        if self.keyboard.insert {
            return self.insert(at, codes, style);
        }
        self.role_after(at, codes.len() - 1).ok_or(KeyError::Overflow)?;
        let mending: &[u8] = match self.role_after(at, codes.len()) {
            // The SO has gone, so the subfield gives up a character to start again after it.
            Some((Mode::Subfield, Role::FirstHalf)) => &[BLANK, SHIFT_OUT],
            Some((Mode::Subfield, Role::SecondHalf)) => &[SHIFT_OUT],
            Some((Mode::Subfield, Role::ShiftIn) | (_, Role::SecondHalf)) => &[BLANK],
            Some((Mode::Subfield, Role::Dead)) => &[SHIFT_OUT],
            _ => &[],
        };
        self.overwrite(at, codes, style);
        self.overwrite(self.grid.wrap(at + codes.len()), mending, Style::DEFAULT);
        Ok(())
    }

    /// Overwrites with `codes`, which end in a subfield, and then ends that or joins it to the next.
    fn overwrite_and_shift_in(&mut self, at: usize, codes: &[u8]) -> Result<(), KeyError> {
        let next = self.role_after(at, codes.len()).ok_or(KeyError::Overflow)?;
        let end = self.grid.wrap(at + codes.len());
        self.overwrite(at, codes, Style::DEFAULT);
        match next {
            // "Automatic Delete Operation": what stands between the two subfields is deleted.
            (Mode::Subfield, Role::SecondHalf) | (_, Role::ShiftOut) => self.close_up(end, 1),
            (Mode::Subfield, _) => {}
            (_, Role::FirstHalf) => self.overwrite(end, &[SHIFT_IN, BLANK], Style::DEFAULT),
            _ => self.overwrite(end, &[SHIFT_IN], Style::DEFAULT),
        }
        Ok(())
    }

    /// "Inside DBCS Subfield": ends the subfield at `at`, keeps the next position for a single
    /// byte, and starts the subfield again if any of it is left.
    fn split_subfield(&mut self, at: usize) -> Result<(), KeyError> {
        self.role_after(at, 1).ok_or(KeyError::Overflow)?;
        // A host that sends no SI leaves a subfield of nulls, which need not be kept.
        let is_rest_null = (2..self.grid.rest_of_field(at))
            .all(|index| self.grid.code(self.grid.wrap(at + index)) == 0);
        let codes: &[u8] = match self.role_after(at, 2) {
            _ if self.keyboard.insert => &[SHIFT_IN, BLANK, SHIFT_OUT],
            _ if is_rest_null => &[SHIFT_IN],
            Some((Mode::Subfield, Role::FirstHalf)) => &[SHIFT_IN, BLANK, BLANK, SHIFT_OUT],
            Some((Mode::Subfield, _)) => &[SHIFT_IN, BLANK, BLANK],
            _ => &[SHIFT_IN],
        };
        if codes.contains(&SHIFT_OUT) && !self.allows_shifts() {
            return Err(KeyError::WrongWidth);
        }
        if self.keyboard.insert {
            return self.insert(at, codes, Style::DEFAULT);
        }
        self.overwrite(at, codes, Style::DEFAULT);
        Ok(())
    }

    /// "Insert Mode": shifts text right into the first nulls that are outside any subfield.
    fn insert(&mut self, at: usize, codes: &[u8], style: Style) -> Result<(), KeyError> {
        let mut gaps = [0; MAX_GAP];
        {
            let grid = &self.grid;
            let roles = grid.roles(at, grid.rest_of_field(at)).enumerate();
            let mut nulls = roles.filter(|&(_, (position, mode, role))| match mode {
                Mode::SingleByte => role == Role::Single && grid.code(position) == 0,
                Mode::Field => grid.pair(position, role) == Some([0, 0]),
                Mode::Subfield => false,
            });
            for gap in &mut gaps[..codes.len()] {
                (*gap, _) = nulls.next().ok_or(KeyError::Overflow)?;
            }
        }
        for &gap in &gaps[..codes.len()] {
            for index in (0..gap).rev() {
                self.move_one(at + index, at + index + 1);
            }
        }
        self.overwrite(at, codes, style);
        Ok(())
    }

    /// Removes `count` positions at `at`, and fills the end of the field with nulls.
    fn close_up(&mut self, at: usize, count: usize) {
        let mut len = self.grid.rest_of_field(at);
        // What is in the dead position must not become half of a character.
        if len > count && self.role_after(at, len - 1) == Some((Mode::Field, Role::Dead)) {
            len -= 1;
        }
        for index in count..len {
            self.move_one(at + index, at + index - count);
        }
        self.grid.fill_nulls(self.grid.wrap(at + len - count), count);
    }

    fn move_one(&mut self, from: usize, to: usize) {
        let from = self.grid.wrap(from);
        self.grid.move_text(from..from + 1, self.grid.wrap(to));
    }
}
