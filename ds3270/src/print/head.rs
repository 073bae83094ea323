//! Writes what a printer does as an SNA character string.

use alloc::vec::Vec;

use crate::buffer::double_byte::{BLANK, SHIFT_IN, SHIFT_OUT};
use crate::{CharacterSet, Style};

// Print orders have the codes of the SCS controls that do the same.
pub(super) const VT: u8 = 0x0B;
pub(super) const FF: u8 = 0x0C;
pub(super) const CR: u8 = 0x0D;
pub(super) const NL: u8 = 0x15;
pub(super) const LF: u8 = 0x25;

pub(super) const ESC: u8 = 0x27;

const GE: u8 = 0x08;
const SA: u8 = 0x28;
const HIGHLIGHT: u8 = 0x41;
const COLOR: u8 = 0x42;

/// The print head. Blanks for nulls are written only once a character follows them.
pub(super) struct Head<'a> {
    out: &'a mut Vec<u8>,
    /// The columns of this line that have been passed.
    pub(super) column: usize,
    /// How many of them have been written.
    written: usize,
    /// Whether the line has a character, if only a space.
    pub(super) marked: bool,
    /// Whether the line has an escape sequence, whose bytes take no room on the paper.
    pub(super) has_escape: bool,
    shifted_out: bool,
    highlight: u8,
    color: u8,
}

impl<'a> Head<'a> {
    pub(super) fn new(out: &'a mut Vec<u8>) -> Self {
        Self {
            out,
            column: 0,
            written: 0,
            marked: false,
            has_escape: false,
            shifted_out: false,
            highlight: 0,
            color: 0,
        }
    }

    pub(super) fn strike(&mut self, code: u8, style: Style) {
        self.catch_up(style);
        if style.character_set == CharacterSet::ALTERNATE {
            self.out.push(GE);
        }
        self.out.push(code);
        self.has_escape |= code == ESC;
        self.column += 1;
        self.written = self.column;
        // Half a double-byte character must not pair with the next.
        self.shift_out(false);
    }

    /// Writes a whole double-byte character, but passes only its first column.
    pub(super) fn strike_pair(&mut self, code: [u8; 2], style: Style) {
        self.catch_up(style);
        self.out.extend(code);
        self.column += 1;
        self.written = self.column + 1;
    }

    /// Makes ready for a character in this column.
    fn catch_up(&mut self, style: Style) {
        if self.written < self.column {
            self.shift_out(false);
            self.restyle(Style::DEFAULT);
            self.out.resize(self.out.len() + self.column - self.written, BLANK);
        }
        self.restyle(style);
        self.shift_out(style.character_set == CharacterSet::DOUBLE_BYTE);
        self.marked = true;
    }

    /// In SCS the shifts take no column.
    fn shift_out(&mut self, double_byte: bool) {
        if self.shifted_out != double_byte {
            self.out.push(if double_byte { SHIFT_OUT } else { SHIFT_IN });
            self.shifted_out = double_byte;
        }
    }

    pub(super) fn restyle(&mut self, style: Style) {
        for (kind, current, value) in [
            (HIGHLIGHT, &mut self.highlight, style.highlight.get()),
            (COLOR, &mut self.color, style.foreground.get()),
        ] {
            if core::mem::replace(current, value) != value {
                self.out.extend([SA, kind, value]);
            }
        }
    }

    /// Does NL, CR, FF, LF or VT.
    pub(super) fn control(&mut self, code: u8) {
        self.shift_out(false);
        self.has_escape = false;
        self.out.push(code);
        self.marked &= code == CR;
        if matches!(code, NL | CR | FF) {
            (self.column, self.written) = (0, 0);
        }
    }

    /// Ends a line that no order ended.
    pub(super) fn end_line(&mut self, keep_null_line: bool) {
        if self.marked || keep_null_line {
            self.control(NL);
        } else if self.written > 0 {
            self.control(CR);
        }
        self.column = 0;
    }
}
