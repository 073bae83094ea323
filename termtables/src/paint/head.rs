//! The terminal's cursor and pen, and the cheapest way to change them.

use alloc::vec::Vec;

use super::glyph::{Glyph, Pen};
use crate::terminal::Controls;
use crate::{Control, TableFlags};

/// What is known of the terminal between paints. `None` is not known.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub(super) cursor: Option<(u16, u16)>,
    pub(super) pen: Option<Pen>,
}

/// Writes to the terminal and keeps track of what that does.
pub(super) struct Head<'a> {
    pub(super) controls: &'a Controls,
    pub(super) known: &'a mut Known,
    pub(super) out: &'a mut Vec<u8>,
}

impl Head<'_> {
    pub(super) fn send(&mut self, control: Control) {
        self.out.extend(self.controls.get(control));
    }

    pub(super) fn take_pen(&mut self, pen: Pen) {
        let positional = self.controls.flags.contains(TableFlags::FIELD_ATTRIBUTES);
        if !positional && self.known.pen.replace(pen) != Some(pen) {
            pen.select(self.controls, self.out);
        }
    }

    fn leaves_blanks(&self) -> bool {
        let positional = self.controls.flags.contains(TableFlags::FIELD_ATTRIBUTES);
        positional || self.known.pen.is_some_and(|pen| !pen.shows_on_blank(self.controls))
    }

    /// Some terminals erase with the current pen.
    pub(super) fn prepare_to_erase(&mut self) {
        if !self.leaves_blanks() {
            self.take_pen(Pen::normal(self.controls));
        }
    }

    pub(super) fn clear(&mut self) {
        self.prepare_to_erase();
        self.controls.address(0, 0, self.out);
        self.send(Control::Clear);
        self.known.cursor = Some((0, 0));
    }

    /// Writes at the cursor, in a row of `width` columns.
    pub(super) fn put(&mut self, glyph: Glyph, width: usize) {
        match glyph {
            Glyph::Blank => {
                self.prepare_to_erase();
                self.out.push(b' ');
            }
            Glyph::Text(character, pen) | Glyph::Wide(character, pen) => {
                if let Some(pen) = pen {
                    self.take_pen(pen);
                }
                self.out.extend(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
            Glyph::Attribute(pen) => pen.select(self.controls, self.out),
            // The wide character before it has filled it, and moved the cursor.
            Glyph::Covered => {}
        }
        // Terminals differ on where the last column leaves the cursor.
        let next = self.known.cursor.map(|(row, column)| (row, column + 1));
        self.known.cursor = next.filter(|next| usize::from(next.1) < width);
    }

    /// Moves by address, by steps, or by writing again what `line`, the row, already shows.
    pub(super) fn move_to(&mut self, row: u16, column: u16, line: &[Glyph]) {
        let from = self.known.cursor.replace((row, column));
        if from == self.known.cursor {
            return;
        }
        let start = self.out.len();
        self.controls.address(row, column, self.out);
        let Some((from_row, from_column)) = from else { return };
        let cost = self.out.len() - start;

        let gap = line.get(from_column.into()..column.into()).filter(|_| from_row == row);
        if let Some(gap) = gap.filter(|gap| gap.len() < cost)
            && gap.iter().all(|&glyph| self.as_one_byte(glyph).is_some())
        {
            self.out.truncate(start);
            for &glyph in gap {
                self.out.extend(self.as_one_byte(glyph));
            }
            return;
        }
        let steps = [
            (Control::Up, from_row.saturating_sub(row)),
            (Control::Down, row.saturating_sub(from_row)),
            (Control::Left, from_column.saturating_sub(column)),
            (Control::Right, column.saturating_sub(from_column)),
        ];
        let length =
            |&(step, count): &(Control, u16)| self.controls.get(step).len() * usize::from(count);
        if steps.iter().all(|&(step, count)| count == 0 || self.controls.has(step))
            && steps.iter().map(length).sum::<usize>() < cost
        {
            self.out.truncate(start);
            for (step, count) in steps {
                (0..count).for_each(|_| self.send(step));
            }
        }
    }

    fn as_one_byte(&self, glyph: Glyph) -> Option<u8> {
        match glyph {
            Glyph::Blank if self.leaves_blanks() => Some(b' '),
            Glyph::Text(text, pen) if text.is_ascii() && pen == self.known.pen => Some(text as u8),
            _ => None,
        }
    }

    /// Makes a row that holds `shown` hold `wanted`, writing no character past `writable`.
    pub(super) fn update_row(
        &mut self,
        row: u16,
        shown: &mut [Glyph],
        wanted: &[Glyph],
        writable: usize,
    ) {
        let text_end = wanted.iter().rposition(|&glyph| glyph != Glyph::Blank).map_or(0, |i| i + 1);
        let stale = shown[text_end..].iter().filter(|&&glyph| glyph != Glyph::Blank).count();
        let erase = self.controls.get(Control::EraseLine).len();
        let erasing = erase > 0 && stale > erase;
        for column in 0..writable {
            if shown[column] == wanted[column] {
                continue;
            }
            self.move_to(row, column as u16, shown);
            if erasing && column >= text_end {
                self.prepare_to_erase();
                self.send(Control::EraseLine);
                return shown[column..].fill(Glyph::Blank);
            }
            self.put(wanted[column], shown.len());
            shown[column] = wanted[column];
            if matches!(wanted[column], Glyph::Wide(..)) {
                self.put(Glyph::Covered, shown.len());
                shown[column + 1] = Glyph::Covered;
            }
        }
    }
}
