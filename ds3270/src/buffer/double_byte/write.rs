//! What a double-byte device does differently in a write (3270 Data Stream Programmer's Reference,
//! chapter 12, "Orders"), and what a strict one refuses.

use super::{Mode, Role, SHIFT_IN, SHIFT_OUT, Walk, is_valid};
use crate::buffer::grid::Grid;
use crate::{Address, Buffer, CharacterSet, Order, WriteError};

/// What the last order has left for the next to finish, or to be checked against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Unfinished {
    #[default]
    Nothing,
    /// Text on a strict device, which may have stopped after the first half of a character.
    Text { mode: Mode, first_half: Option<u8> },
    /// Repeat to Address has filled `count` positions with a first half. Only the buffer can tell
    /// that this order has one byte more, so that byte arrives as the start of the next text.
    Repeat { start: usize, count: usize },
}

impl Unfinished {
    const fn is_mid_character(self) -> bool {
        matches!(self, Self::Repeat { .. } | Self::Text { first_half: Some(_), .. })
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Does an order on a double-byte device.
    pub(in crate::buffer) fn do_double_byte_order(
        &mut self,
        mut order: Order<'_>,
        mut offset: usize,
    ) -> Result<(), WriteError> {
        let mut unfinished = core::mem::take(&mut self.record.unfinished);
        if let (Unfinished::Repeat { start, count }, Order::Text(&[second, ref rest @ ..])) =
            (unfinished, order)
        {
            self.finish_repeat(start, count, second, offset)?;
            if rest.is_empty() {
                return Ok(());
            }
            unfinished = Unfinished::Nothing;
            order = Order::Text(rest);
            offset += 1;
        }
        if self.options.strict {
            self.check_double_byte_order(order, unfinished, offset)?;
        }
        match order {
            Order::Text(text) if self.options.strict => {
                self.store_checking(text, unfinished, offset)
            }
            Order::RepeatToAddress { code, escaped: false, .. } if self.repeats_pair(code) => {
                let start = self.address;
                self.do_order_carefully(order, offset)?;
                let count = self.grid.distance(start, self.address);
                self.record.unfinished = Unfinished::Repeat { start, count };
                Ok(())
            }
            _ => self.do_order_carefully(order, offset),
        }
    }

    /// The reference's *post processing*, at the end of a write.
    pub(in crate::buffer) fn end_double_byte_write(&mut self) -> Result<(), WriteError> {
        let unfinished = core::mem::take(&mut self.record.unfinished);
        if !self.grid.may_have_double_byte() {
            return Ok(());
        }
        if self.grid.role(self.cursor).1 == Role::SecondHalf {
            self.cursor = self.grid.before(self.cursor);
        }
        if !self.options.strict {
            return Ok(());
        }
        let offset = self.record.offset;
        if unfinished.is_mid_character() {
            return Err(self.misplaced(offset, "the write ends inside a double-byte character"));
        }
        let mut roles = self.grid.roles(0, self.grid.len());
        let fault = roles.find_map(|(position, mode, role)| {
            Some((position as u16, stored_problem(&self.grid, position, mode, role)?))
        });
        fault.map_or(Ok(()), |(position, problem)| {
            Err(WriteError::BadDoubleByte { offset, position, problem })
        })
    }

    /// Whether `code`, as text at the current address, would be the first half of a character.
    fn repeats_pair(&self, code: u8) -> bool {
        !matches!(code, SHIFT_OUT | SHIFT_IN) && self.writes_pairs(self.mode_at_address())
    }

    fn writes_pairs(&self, mode: Mode) -> bool {
        match (mode, self.record.style.character_set) {
            (Mode::Field, _) | (Mode::Subfield, CharacterSet::BASE) => true,
            (_, set) => set == CharacterSet::DOUBLE_BYTE,
        }
    }

    fn mode_at_address(&self) -> Mode {
        match self.grid.may_have_double_byte() {
            true => Walk::to(&self.grid, self.address).mode,
            false => Mode::SingleByte,
        }
    }

    fn finish_repeat(
        &mut self,
        start: usize,
        count: usize,
        second: u8,
        offset: usize,
    ) -> Result<(), WriteError> {
        for index in (1..count).step_by(2) {
            self.grid.recode(self.grid.wrap(start + index), second);
        }
        if self.options.strict && !is_valid([self.grid.code(start), second]) {
            return Err(self.invalid(offset, "RA holds no double-byte character"));
        }
        Ok(())
    }

    fn is_second_half(&self, position: usize) -> bool {
        self.grid.may_have_double_byte() && self.grid.role(position).1 == Role::SecondHalf
    }

    fn check_double_byte_order(
        &self,
        order: Order<'_>,
        unfinished: Unfinished,
        offset: usize,
    ) -> Result<(), WriteError> {
        let after_text = matches!(unfinished, Unfinished::Text { .. });
        let last_code = self.grid.code(self.grid.before(self.address));
        match order {
            Order::Text(_) if after_text => Ok(()),
            // This is how a host fills the dead position at the end of a field.
            Order::StartField(_) | Order::StartFieldExtended(_) if after_text && last_code == 0 => {
                Ok(())
            }
            _ if unfinished.is_mid_character() => {
                Err(self.invalid(offset, "an order splits a double-byte character"))
            }
            Order::Text(_)
            | Order::GraphicEscape(_)
            | Order::RepeatToAddress { .. }
            | Order::EraseUnprotectedToAddress(_)
                if self.is_second_half(self.address) =>
            {
                Err(self.misplaced(offset, "writing starts at a character's second half"))
            }
            Order::ProgramTab if after_text && last_code == SHIFT_OUT => {
                Err(self.invalid(offset, "PT follows SO"))
            }
            Order::RepeatToAddress { code: SHIFT_OUT | SHIFT_IN, .. } => {
                Err(self.invalid(offset, "RA repeats SO or SI"))
            }
            Order::RepeatToAddress { stop, code, escaped: false } if self.repeats_pair(code) => {
                match self.grid.distance(self.address, self.locate(stop, "RA", offset)?) % 2 {
                    0 => Ok(()),
                    _ => Err(self.misplaced(offset, "RA would leave half a character")),
                }
            }
            Order::EraseUnprotectedToAddress(stop) => self.check_erase(stop, offset),
            _ => Ok(()),
        }
    }

    fn check_erase(&self, stop: Address, offset: usize) -> Result<(), WriteError> {
        let stop = self.locate(stop, "EUA", offset)?;
        let leaves_field =
            self.grid.distance(self.address, stop) > self.grid.rest_of_field(self.address);
        if self.is_second_half(stop) && self.grid.is_input(stop) {
            Err(self.misplaced(offset, "EUA would leave half a character"))
        } else if leaves_field && self.mode_at_address() == Mode::Subfield {
            Err(self.misplaced(offset, "EUA starts after SO and stops in another field"))
        } else {
            Ok(())
        }
    }

    /// Stores text up to the first shift or character that is wrong where it would go.
    fn store_checking(
        &mut self,
        text: &[u8],
        unfinished: Unfinished,
        offset: usize,
    ) -> Result<(), WriteError> {
        let (mut mode, mut first_half) = match unfinished {
            Unfinished::Text { mode, first_half } => (mode, first_half),
            _ => (self.mode_at_address(), None),
        };
        for (index, &code) in text.iter().enumerate() {
            let problem = match first_half.take() {
                Some(first) if is_valid([first, code]) => None,
                Some(_) => Some("two bytes are no double-byte character"),
                None if matches!(code, SHIFT_OUT | SHIFT_IN) => {
                    let problem = shift_problem(mode, code);
                    mode = if code == SHIFT_OUT { Mode::Subfield } else { Mode::SingleByte };
                    problem
                }
                None => {
                    first_half = self.writes_pairs(mode).then_some(code);
                    None
                }
            };
            if let Some(problem) = problem {
                self.do_order_carefully(Order::Text(&text[..index]), offset)?;
                return Err(self.invalid(offset + index, problem));
            }
        }
        self.record.unfinished = Unfinished::Text { mode, first_half };
        self.do_order_carefully(Order::Text(text), offset)
    }

    fn invalid(&self, offset: usize, problem: &'static str) -> WriteError {
        WriteError::BadDoubleByte { offset, position: self.address as u16, problem }
    }

    fn misplaced(&self, offset: usize, problem: &'static str) -> WriteError {
        WriteError::HalfCharacter { offset, position: self.address as u16, problem }
    }
}

/// "Exception Conditions For SO/SI".
const fn shift_problem(mode: Mode, code: u8) -> Option<&'static str> {
    match (mode, code) {
        (Mode::Field, SHIFT_OUT | SHIFT_IN) => Some("a double-byte field holds SO or SI"),
        (Mode::Subfield, SHIFT_OUT) => Some("SO follows SO"),
        (Mode::SingleByte, SHIFT_IN) => Some("SI has no SO"),
        _ => None,
    }
}

/// What is wrong with one position once a write has ended ("Post Processing").
fn stored_problem<const MINIMAL: bool>(
    grid: &Grid<MINIMAL>,
    position: usize,
    mode: Mode,
    role: Role,
) -> Option<&'static str> {
    let has_own_set = grid.style(position).character_set != CharacterSet::BASE;
    let next = grid.wrap(position + 1);
    match (mode, role) {
        (_, Role::Attribute) => None,
        (_, Role::ShiftOut | Role::ShiftIn) => shift_problem(mode, grid.code(position)),
        (Mode::Field | Mode::Subfield, _) if has_own_set => {
            Some("double-byte text has a character set of its own")
        }
        (Mode::Field, _) => shift_problem(mode, grid.code(position)),
        (Mode::Subfield, Role::Dead) if grid.attribute(next).is_none() && next != 0 => {
            Some("an odd number of bytes lie between SO and SI")
        }
        _ => None,
    }
}
