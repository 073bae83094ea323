//! Screens
//!
//! Rows and columns count from 0, and a position counts cells from 0, row by row.

use std::ffi::{c_char, c_int};

use bluewire_controller::ds3270::{Buffer, Cell, Field, Half, Inhibit, Key};
use bluewire_controller::termtables::CodePage;
use bluewire_controller::text;

use crate::boundary::{Output, Record, flags_of, out_of_range};
use crate::error::Result;

/// The screen has fields.
pub const BW_SCREEN_FORMATTED: u32 = 0x01;
/// The keyboard is in insert mode.
pub const BW_SCREEN_INSERT: u32 = 0x02;
/// The SSCP has the screen.
pub const BW_SCREEN_SSCP: u32 = 0x04;
/// The host has announced a message.
pub const BW_SCREEN_MESSAGE_WAITING: u32 = 0x08;

/// An AID key was pressed, and the host has not restored the keyboard.
pub const BW_INHIBIT_SYSTEM: u32 = 0x0001;
/// The host has the turn.
pub const BW_INHIBIT_WAIT: u32 = 0x0002;
/// The controller holds the keyboard for some other reason.
pub const BW_INHIBIT_HELD: u32 = 0x0004;
/// The operator tried to change a protected position.
pub const BW_INHIBIT_PROTECTED: u32 = 0x0008;
/// The field takes only numbers.
pub const BW_INHIBIT_NUMERIC: u32 = 0x0010;
/// There was no room to insert.
pub const BW_INHIBIT_OVERFLOW: u32 = 0x0020;
/// The key has no meaning here.
pub const BW_INHIBIT_NO_FUNCTION: u32 = 0x0040;
/// The host's data was refused.
pub const BW_INHIBIT_PROGRAM_CHECK: u32 = 0x0080;
/// The line has failed.
pub const BW_INHIBIT_COMMUNICATION_CHECK: u32 = 0x0100;
/// A local copy waits for its printer.
pub const BW_INHIBIT_PRINTER_BUSY: u32 = 0x0200;
/// A local copy has failed.
pub const BW_INHIBIT_PRINTER_NOT_WORKING: u32 = 0x0400;
/// The operator may not use that printer.
pub const BW_INHIBIT_UNAUTHORIZED: u32 = 0x0800;
/// The operator tried to leave a mandatory-fill field that is not full.
pub const BW_INHIBIT_MANDATORY_FILL: u32 = 0x1000;
/// The operator tried to send with nothing entered in a mandatory-entry field.
pub const BW_INHIBIT_MANDATORY_ENTRY: u32 = 0x2000;

/// The position holds a field attribute.
pub const BW_CELL_ATTRIBUTE: u32 = 0x01;
/// The character is bright.
pub const BW_CELL_INTENSIFIED: u32 = 0x02;
/// The character is in a non-display field.
pub const BW_CELL_HIDDEN: u32 = 0x04;
/// The first cell of a double-byte character, which has the character and is two columns wide.
pub const BW_CELL_FIRST_HALF: u32 = 0x08;
/// Its second cell, which has a space. If the code page lacks the character, both have U+FFFD.
pub const BW_CELL_SECOND_HALF: u32 = 0x10;

/// The modified data tag.
pub const BW_FIELD_MODIFIED: u8 = 0x01;
/// Two bits: 0x00 is normal, 0x04 selectable, 0x08 bright and selectable, and 0x0C non-display.
pub const BW_FIELD_DISPLAY_MASK: u8 = 0x0C;
/// The field takes digits. If it is protected too, the cursor skips it.
pub const BW_FIELD_NUMERIC: u8 = 0x10;
/// The operator cannot change the field.
pub const BW_FIELD_PROTECTED: u8 = 0x20;

/// A screen as a whole, and its keyboard.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_screen {
    /// The rows in use.
    pub rows: c_int,
    /// The columns in use.
    pub columns: c_int,
    /// The cursor's position.
    pub cursor: c_int,
    /// `BW_SCREEN_*`.
    pub flags: u32,
    /// `BW_INHIBIT_*`. The keyboard works when this is 0.
    pub inhibit: u32,
}

/// One position, with all that it takes from its field.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_cell {
    /// What the operator sees. Attributes, nulls and hidden text are blanks.
    pub unicode: u32,
    /// `BW_CELL_*`.
    pub flags: u32,
    /// The host's code point, even if it is hidden.
    pub code: u8,
    /// `BW_FIELD_*`.
    pub field: u8,
    /// The colour to paint, as in the data stream: 0xF1 to 0xF7 are blue, red, pink, green,
    /// turquoise, yellow and white. With none of its own, a cell has a 3279's base colour.
    pub color: u8,
    /// The colour that the host gave, or 0.
    pub foreground: u8,
    /// The colour behind the character, or 0.
    pub background: u8,
    /// 0xF1 is blink, 0xF2 reverse and 0xF4 underline.
    pub highlight: u8,
    /// 0xF1 is the graphic-escape set.
    pub character_set: u8,
    /// Zero.
    pub reserved: u8,
}

/// A field of a formatted screen.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_field {
    /// The position of its first character. Its attribute is in the one before.
    pub start: c_int,
    /// Its characters, which may be none and may wrap to the top of the screen.
    pub width: c_int,
    /// `BW_FIELD_*`.
    pub attribute: u32,
}

// SAFETY: `repr(C)` integers of one size.
unsafe impl Record for bw_screen {
    const FIRST_SIZE: usize = 20;
}

// SAFETY: `repr(C)` integers: two words, then eight bytes.
unsafe impl Record for bw_cell {
    const FIRST_SIZE: usize = 16;
}

// SAFETY: `repr(C)` integers of one size.
unsafe impl Record for bw_field {
    const FIRST_SIZE: usize = 12;
}

/// The C values are fixed, whatever becomes of the Rust ones.
const INHIBITS: [(Inhibit, u32); 14] = [
    (Inhibit::SYSTEM, BW_INHIBIT_SYSTEM),
    (Inhibit::WAIT, BW_INHIBIT_WAIT),
    (Inhibit::HELD, BW_INHIBIT_HELD),
    (Inhibit::PROTECTED, BW_INHIBIT_PROTECTED),
    (Inhibit::NUMERIC, BW_INHIBIT_NUMERIC),
    (Inhibit::OVERFLOW, BW_INHIBIT_OVERFLOW),
    (Inhibit::NO_FUNCTION, BW_INHIBIT_NO_FUNCTION),
    (Inhibit::PROGRAM_CHECK, BW_INHIBIT_PROGRAM_CHECK),
    (Inhibit::COMMUNICATION_CHECK, BW_INHIBIT_COMMUNICATION_CHECK),
    (Inhibit::PRINTER_BUSY, BW_INHIBIT_PRINTER_BUSY),
    (Inhibit::PRINTER_NOT_WORKING, BW_INHIBIT_PRINTER_NOT_WORKING),
    (Inhibit::UNAUTHORIZED, BW_INHIBIT_UNAUTHORIZED),
    (Inhibit::MANDATORY_FILL, BW_INHIBIT_MANDATORY_FILL),
    (Inhibit::MANDATORY_ENTRY, BW_INHIBIT_MANDATORY_ENTRY),
];

/// A buffer and its code page, whether a controller or the caller owns it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a>(pub(crate) &'a Buffer, pub(crate) &'static CodePage);

impl View<'_> {
    pub(crate) fn summary(self) -> bw_screen {
        let Self(buffer, _) = self;
        let inhibit = flags_of(INHIBITS.map(|(why, flag)| (buffer.inhibit().contains(why), flag)));
        let unnamed = inhibit == 0 && !buffer.inhibit().is_empty();
        bw_screen {
            rows: buffer.size().rows().into(),
            columns: buffer.size().columns().into(),
            cursor: buffer.cursor().into(),
            flags: flags_of([
                (buffer.is_formatted(), BW_SCREEN_FORMATTED),
                (buffer.is_insert_mode(), BW_SCREEN_INSERT),
                (buffer.is_sscp_mode(), BW_SCREEN_SSCP),
                (buffer.message_waiting(), BW_SCREEN_MESSAGE_WAITING),
            ]),
            inhibit: if unnamed { BW_INHIBIT_HELD } else { inhibit },
        }
    }

    pub(crate) fn row_text(self, row: c_int, mut out: Output<'_, c_char>) -> Result<()> {
        out.put_text(&text::of_row(self.1, self.row(row)?))
    }

    pub(crate) fn row_cells(
        self,
        row: c_int,
        mut out: Output<'_, bw_cell>,
        size: usize,
    ) -> Result<()> {
        out.put_records(size, self.row(row)?.map(|cell| self.cell(cell)))
    }

    pub(crate) fn fields(self, mut out: Output<'_, bw_field>, size: usize) -> Result<()> {
        let fields: Vec<_> = self.0.fields().collect();
        let convert = |field: Field| bw_field {
            start: field.start().into(),
            width: field.width().into(),
            attribute: field.attribute().bits().into(),
        };
        out.put_records(size, fields.into_iter().map(convert))
    }

    pub(crate) fn move_key(self, position: c_int) -> Result<Key> {
        let on_screen = u16::try_from(position).ok().filter(|&at| at < self.0.size().cells());
        on_screen.map(Key::MoveTo).ok_or_else(|| out_of_range(position, "position"))
    }

    fn row(&self, row: c_int) -> Result<impl ExactSizeIterator<Item = Cell>> {
        let on_screen = u8::try_from(row).ok().filter(|&row| row < self.0.size().rows());
        on_screen.map(|row| self.0.row(row)).ok_or_else(|| out_of_range(row, "row"))
    }

    fn cell(self, cell: Cell) -> bw_cell {
        let style = cell.style();
        bw_cell {
            unicode: text::of_cell(self.1, cell).into(),
            flags: flags_of([
                (cell.is_attribute(), BW_CELL_ATTRIBUTE),
                (matches!(cell.half(), Some(Half::First(_))), BW_CELL_FIRST_HALF),
                (matches!(cell.half(), Some(Half::Second(_))), BW_CELL_SECOND_HALF),
                (cell.is_intensified(), BW_CELL_INTENSIFIED),
                (cell.is_hidden(), BW_CELL_HIDDEN),
            ]),
            code: cell.code(),
            field: cell.field().bits(),
            color: cell.foreground().get(),
            foreground: style.foreground.get(),
            background: style.background.get(),
            highlight: style.highlight.get(),
            character_set: style.character_set.get(),
            reserved: 0,
        }
    }
}
