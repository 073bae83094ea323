//! Which positions hold double-byte characters (3270 Data Stream Programmer's Reference,
//! chapter 12).
//!
//! The buffer stores bytes, and a double-byte character is two neighbouring positions. Nothing
//! records which two. That is found by the reference's *look left* rule, from the start of the field:
//!
//! | Text is double-byte | The reference's name |
//! |---|---|
//! | Throughout a field whose character set is `F8` | DBCS field |
//! | From Shift Out (SO) to Shift In (SI), which take a position each | DBCS subfield |
//! | Where Set Attribute has given the characters the set `F8` | DBCS character attribute |

pub(super) mod write;

use super::grid::{ESCAPED, Grid};
use crate::{Buffer, CharacterSet};

/// Without the feature, every test of this is settled when the program is compiled.
pub(crate) const ENABLED: bool = cfg!(feature = "double-byte");

pub(crate) const SHIFT_OUT: u8 = 0x0E;
pub(crate) const SHIFT_IN: u8 = 0x0F;
pub(crate) const BLANK: u8 = 0x40;

/// What the positions to the left have made of a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    SingleByte,
    /// After SO, up to and including its SI.
    Subfield,
    /// In a field that is double-byte throughout.
    Field,
}

/// What a position holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Attribute,
    Single,
    ShiftOut,
    ShiftIn,
    FirstHalf,
    SecondHalf,
    /// A first half that has no second, such as the last position of a field of odd length.
    Dead,
}

/// The look-left rule, carried along from each position to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Walk {
    formatted: bool,
    /// The mode of the next position.
    pub(crate) mode: Mode,
    /// Whether the next position is a second half.
    mid_character: bool,
}

impl Walk {
    /// A walk whose next position is `position`.
    pub(crate) fn to<const MINIMAL: bool>(grid: &Grid<MINIMAL>, position: usize) -> Self {
        let field = grid.field_at(grid.before(position));
        let count = match field {
            Some(field) => grid.wrap(grid.before(position) + grid.len() - field) + 1,
            None => position,
        };
        let mut walk =
            Self { formatted: field.is_some(), mode: Mode::SingleByte, mid_character: false };
        for index in 0..count {
            walk.step(grid, grid.wrap(field.unwrap_or(0) + index));
        }
        walk
    }

    /// Passes the next position, which is `position`.
    pub(crate) fn step<const MINIMAL: bool>(
        &mut self,
        grid: &Grid<MINIMAL>,
        position: usize,
    ) -> (Mode, Role) {
        let mode = self.mode;
        let role = self.role(grid, position);
        self.mid_character = role == Role::FirstHalf;
        self.mode = match role {
            Role::Attribute if grid.style(position).character_set == CharacterSet::DOUBLE_BYTE => {
                Mode::Field
            }
            _ if self.ends_screen(grid, position) => Mode::SingleByte,
            Role::Attribute | Role::ShiftIn => Mode::SingleByte,
            Role::ShiftOut => Mode::Subfield,
            _ => mode,
        };
        (mode, role)
    }

    /// A field wraps from the last position to the first, but an unformatted screen ends there.
    fn ends_screen<const MINIMAL: bool>(&self, grid: &Grid<MINIMAL>, position: usize) -> bool {
        !self.formatted && position + 1 == grid.len()
    }

    fn role<const MINIMAL: bool>(&self, grid: &Grid<MINIMAL>, position: usize) -> Role {
        if self.mid_character {
            return Role::SecondHalf;
        }
        let role = self.role_alone(grid, position);
        let is_paired = role == Role::Dead
            && !self.ends_screen(grid, position)
            && self.role_alone(grid, grid.wrap(position + 1)) == Role::Dead;
        if is_paired { Role::FirstHalf } else { role }
    }

    /// The role of a position that had no neighbours, where any half would be `Dead`.
    fn role_alone<const MINIMAL: bool>(&self, grid: &Grid<MINIMAL>, position: usize) -> Role {
        if grid.attribute(position).is_some() {
            return Role::Attribute;
        }
        match (self.mode, grid.style(position).character_set, grid.code(position)) {
            (Mode::Field, ..) => Role::Dead,
            (_, ESCAPED, _) => Role::Single,
            (_, _, SHIFT_OUT) => Role::ShiftOut,
            (_, _, SHIFT_IN) => Role::ShiftIn,
            (_, CharacterSet::DOUBLE_BYTE, _) | (Mode::Subfield, CharacterSet::BASE, _) => {
                Role::Dead
            }
            _ => Role::Single,
        }
    }
}

/// Whether two bytes are a graphic, a null, or one of the controls that have a double-byte form
/// ("Two-Byte Coded Printer and Control Characters").
pub(crate) const fn is_valid(code: [u8; 2]) -> bool {
    matches!(code, [0x40..=0xFE, 0x40..=0xFE] | [0, 0x00 | 0x0C | 0x0D | 0x15 | 0x19 | 0x1C | 0x1E])
}

impl<const MINIMAL: bool> Grid<MINIMAL> {
    /// The mode and the role of one position.
    pub(crate) fn role(&self, position: usize) -> (Mode, Role) {
        Walk::to(self, position).step(self, position)
    }

    /// The same for `count` positions from `start`, with wrap, each after its position.
    pub(crate) fn roles(
        &self,
        start: usize,
        count: usize,
    ) -> impl Iterator<Item = (usize, Mode, Role)> {
        let mut walk = Walk::to(self, start);
        (start..start + count).map(move |position| {
            let position = self.wrap(position);
            let (mode, role) = walk.step(self, position);
            (position, mode, role)
        })
    }

    /// Whether no SI lies between `position` and the end of its field.
    pub(crate) fn lacks_shift_in(&self, position: usize) -> bool {
        (0..self.rest_of_field(position))
            .all(|index| self.code(self.wrap(position + index)) != SHIFT_IN)
    }

    /// The code of the character that a position is half of.
    pub(crate) fn pair(&self, position: usize, role: Role) -> Option<[u8; 2]> {
        let first = match role {
            Role::FirstHalf => position,
            Role::SecondHalf => self.before(position),
            _ => return None,
        };
        Some([self.code(first), self.code(self.wrap(first + 1))])
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Whether the device follows chapter 12 in its reads and on its keyboard. Any other only shows
    /// where double-byte text is.
    #[inline]
    pub(crate) const fn is_double_byte_device(&self) -> bool {
        ENABLED && self.options.get().double_byte.is_some()
    }

    /// Whether text that was stored at `position` would follow a Shift Out with no Shift In between.
    pub fn is_after_shift_out(&self, position: u16) -> bool {
        let (grid, position) = (&self.grid, usize::from(position));
        grid.may_have_double_byte()
            && position < grid.len()
            && Walk::to(grid, position).mode == Mode::Subfield
    }

    /// Whether any cell is half of a double-byte character.
    pub fn has_double_byte_text(&self) -> bool {
        self.grid.may_have_double_byte()
            && self.cells(0, u16::MAX).any(|cell| cell.half().is_some())
    }
}
