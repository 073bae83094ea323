//! A screen as characters and colours, with its secrets taken out. Every form is written from this.

use bluewire_controller::text;
use bluewire_ds3270::{Cell, CharacterSet, Color, Field, Half, Highlight};
use bluewire_termtables::CodePage;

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

/// What a position shows. No character is a control.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Glyph {
    Narrow(char),
    /// A double-byte character that the code page has, which fills the next position too.
    Wide([u8; 2]),
    /// That next position.
    Covered,
}

const BLANK: (Glyph, Look) = (Glyph::Narrow(' '), Look::BLANK);

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Picture {
    cells: Vec<(Glyph, Look)>,
    pub(super) page: &'static CodePage,
    /// Some double-byte text is shown as U+FFFD, as the code page has none.
    pub(super) lacks_double_byte: bool,
    columns: usize,
    pub(super) cursor: usize,
}

impl Picture {
    pub(super) fn of(terminal: &Terminal, options: TextOptions) -> Self {
        let (buffer, page) = (terminal.buffer(), terminal.page());
        let mut lacks_double_byte = false;
        let paint = |cell: Cell| {
            let cell = if options.reveal { cell.revealed() } else { cell };
            let character = match cell.code() {
                MASKED if !options.reveal && !cell.is_hidden() => '*',
                _ => text::of_cell(page, cell),
            };
            let style = cell.style();
            let is_unknown = character == char::REPLACEMENT_CHARACTER;
            lacks_double_byte |= is_unknown
                && style.character_set == CharacterSet::DOUBLE_BYTE
                && page.double_byte().is_none();
            let glyph = match cell.half() {
                _ if is_unknown || cell.is_hidden() || character == '*' => Glyph::Narrow(character),
                Some(Half::First(code)) => Glyph::Wide(code),
                Some(Half::Second(_)) => Glyph::Covered,
                None => Glyph::Narrow(character),
            };
            let look = Look {
                foreground: cell.foreground(),
                background: style.background,
                highlight: style.highlight,
                bright: cell.is_intensified(),
            };
            let unseen = glyph == Glyph::Narrow(' ')
                && look.background == Color::DEFAULT
                && !matches!(look.highlight, Highlight::REVERSE | Highlight::UNDERLINE);
            (glyph, if unseen || cell.is_hidden() { Look::BLANK } else { look })
        };
        let cells = buffer.cells(0, u16::MAX).map(paint).collect();
        Self {
            cells,
            page,
            lacks_double_byte,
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
        let mut text = String::new();
        for &(glyph, _) in cells.take(field.width().into()) {
            match glyph {
                Glyph::Narrow(character) => text.push(character),
                Glyph::Wide(code) => text.extend(self.page.double_byte_text(code)),
                Glyph::Covered => {}
            }
        }
        text.truncate(text.trim_end().len());
        text
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells.iter().all(|&cell| cell == BLANK)
    }

    /// The text of each row, at its full width.
    pub(super) fn rows(&self) -> impl Iterator<Item = String> {
        self.cells.chunks(self.columns).map(|row| {
            let mut text = String::with_capacity(row.len());
            glyphs(row).for_each(|(glyph, _)| self.put(glyph, &mut text));
            text
        })
    }

    /// Adds what fills a glyph's columns on a terminal.
    pub(super) fn put(&self, glyph: Glyph, text: &mut String) {
        match glyph {
            Glyph::Narrow(character) => text.push(character),
            Glyph::Wide(code) => text.extend(self.page.double_byte_columns(code)),
            Glyph::Covered => {}
        }
    }

    /// Each row as runs of one look, with the cursor as a run of its own in reverse. `put` spells
    /// each glyph.
    pub(super) fn runs(
        &self,
        put: impl Fn(&Self, Glyph, &mut String),
    ) -> impl Iterator<Item = Vec<(Look, String)>> {
        self.cells.chunks(self.columns).enumerate().map(move |(row, cells)| {
            let mut runs: Vec<(Look, String)> = Vec::new();
            for (column, (glyph, mut look)) in glyphs(cells).enumerate() {
                let is_cursor = row * self.columns + column == self.cursor;
                if is_cursor {
                    let reversed = look.highlight == Highlight::REVERSE;
                    look.highlight = if reversed { Highlight::NORMAL } else { Highlight::REVERSE };
                }
                // A plain blank looks the same in any colour.
                let plain = |look: &Look| {
                    look.background == Color::DEFAULT && look.highlight == Highlight::DEFAULT
                };
                let blank = (glyph, look) == BLANK;
                match runs.last_mut() {
                    _ if glyph == Glyph::Covered => {}
                    Some((last, text)) if *last == look || blank && plain(last) => {
                        put(self, glyph, text);
                    }
                    _ => {
                        let mut text = String::new();
                        put(self, glyph, &mut text);
                        runs.push((look, text));
                    }
                }
            }
            runs
        })
    }
}

/// The cells of a row. A character that began in the row above overhangs that, and leaves a blank.
fn glyphs(row: &[(Glyph, Look)]) -> impl Iterator<Item = (Glyph, Look)> {
    let first = row.first().map(|&cell| if cell.0 == Glyph::Covered { BLANK } else { cell });
    first.into_iter().chain(row.iter().skip(1).copied())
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
