//! A screen as characters and colours, with its secrets taken out. Every form is written from this.

use bluewire_controller::text;
use bluewire_ds3270::{Cell, Color, Field, Highlight};

use crate::display::{MASKED, Terminal};
use crate::options::TextOptions;

/// How a character is painted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Look {
    pub(super) foreground: Color,
    pub(super) background: Color,
    pub(super) highlight: Highlight,
    pub(super) bright: bool,
}

impl Look {
    const BLANK: Self = Self {
        foreground: Color::GREEN,
        background: Color::DEFAULT,
        highlight: Highlight::DEFAULT,
        bright: false,
    };
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Picture {
    /// No character is a control.
    pub(super) cells: Vec<(char, Look)>,
    columns: usize,
    pub(super) cursor: usize,
}

impl Picture {
    pub(super) fn of(terminal: &Terminal, options: TextOptions) -> Self {
        let (buffer, page) = (terminal.buffer(), terminal.page(options.codepage));
        let paint = |cell: Cell| {
            let cell = if options.reveal { cell.revealed() } else { cell };
            let character = match cell.code() {
                MASKED if !options.reveal && !cell.is_hidden() => '*',
                _ => text::of_cell(page, cell),
            };
            let style = cell.style();
            let look = Look {
                foreground: cell.foreground(),
                background: style.background,
                highlight: style.highlight,
                bright: cell.is_intensified(),
            };
            let unseen = character == ' '
                && look.background == Color::DEFAULT
                && !matches!(look.highlight, Highlight::REVERSE | Highlight::UNDERLINE);
            (character, if unseen || cell.is_hidden() { Look::BLANK } else { look })
        };
        Self {
            cells: buffer.cells(0, u16::MAX).map(paint).collect(),
            columns: buffer.size().columns().into(),
            cursor: buffer.cursor().into(),
        }
    }

    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    /// The text of a field, which may wrap from the last position to the first.
    pub(super) fn text_of(&self, field: Field) -> String {
        let cells = self.cells[field.start().into()..].iter().chain(&self.cells);
        let mut text: String = cells.take(field.width().into()).map(|cell| cell.0).collect();
        text.truncate(text.trim_end().len());
        text
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells.iter().all(|&cell| cell == (' ', Look::BLANK))
    }

    /// The text of each row, at its full width.
    pub(super) fn rows(&self) -> impl Iterator<Item = String> {
        self.cells.chunks(self.columns).map(|row| row.iter().map(|cell| cell.0).collect())
    }

    /// Each row as runs of one look, with the cursor as a run of its own in reverse.
    pub(super) fn runs(&self) -> impl Iterator<Item = Vec<(Look, String)>> {
        self.cells.chunks(self.columns).enumerate().map(|(row, cells)| {
            let mut runs: Vec<(Look, String)> = Vec::new();
            for (column, &(character, mut look)) in cells.iter().enumerate() {
                let is_cursor = row * self.columns + column == self.cursor;
                if is_cursor {
                    let reversed = look.highlight == Highlight::REVERSE;
                    look.highlight = if reversed { Highlight::NORMAL } else { Highlight::REVERSE };
                }
                // A plain blank looks the same in any colour.
                let plain = |look: &Look| {
                    look.background == Color::DEFAULT && look.highlight == Highlight::DEFAULT
                };
                let blank = (character, look) == (' ', Look::BLANK);
                match runs.last_mut() {
                    Some((last, text)) if *last == look || blank && plain(last) => {
                        text.push(character);
                    }
                    _ => runs.push((look, character.into())),
                }
            }
            runs
        })
    }
}

/// The red, green and blue of a 3270 colour. The default is the screen's own black.
pub(super) fn rgb(color: Color) -> [u8; 3] {
    match color {
        Color::BLUE => [0x78, 0x90, 0xF0],
        Color::RED => [0xF0, 0x28, 0x28],
        Color::PINK => [0xFF, 0x60, 0xFF],
        Color::GREEN => [0x24, 0xD8, 0x30],
        Color::TURQUOISE => [0x58, 0xF0, 0xF0],
        Color::YELLOW => [0xFF, 0xFF, 0x40],
        Color::NEUTRAL_WHITE | Color::WHITE => [0xFF; 3],
        Color::DEEP_BLUE => [0x30, 0x30, 0xD0],
        Color::ORANGE => [0xFF, 0xA2, 0x00],
        Color::PURPLE => [0xA0, 0x40, 0xF0],
        Color::PALE_GREEN => [0x98, 0xFB, 0x98],
        Color::PALE_TURQUOISE => [0xAF, 0xEE, 0xEE],
        Color::GREY => [0xA0; 3],
        _ => [0; 3],
    }
}
