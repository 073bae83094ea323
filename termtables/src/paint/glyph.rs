//! A cell reduced to what one terminal can show, so that equal looks compare equal.

use alloc::vec::Vec;

use unicode_width::UnicodeWidthChar;

use crate::terminal::Controls;
use crate::wire::cursor::decimal;
use crate::{Cell, CellFlags, Color, Control, TableFlags};

/// The characters that a terminal shows in one position and does not obey.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Repertoire {
    utf8: bool,
    lead_ins: u128,
}

impl Repertoire {
    pub(crate) fn of(controls: &Controls) -> Self {
        Self { utf8: controls.utf8, lead_ins: controls.lead_ins() }
    }

    pub(crate) fn ascii(self) -> Self {
        Self { utf8: false, ..self }
    }

    /// `wanted`, or the nearest thing to it that is safe to send.
    pub(crate) fn safe(self, wanted: char) -> char {
        let ascii = match wanted {
            ' '..='~' => wanted,
            '\u{A0}' | '\u{2028}' | '\u{2029}' => ' ',
            _ if wanted.is_control() => ' ',
            // Terminals disagree on the width of a soft hyphen.
            '\u{AD}' => '-',
            _ if self.utf8 && wanted.width() == Some(1) => return wanted,
            '─' | '═' => '-',
            '│' | '║' | '¦' | '∣' => '|',
            '┌'..='╋' => '+',
            '¬' => '^',
            '¢' => 'c',
            _ => '?',
        };
        let obeyed = |c: char| self.lead_ins >> u32::from(c) & 1 != 0;
        [ascii, '?'].into_iter().find(|&c| !obeyed(c)).unwrap_or(' ')
    }
}

/// A state of the terminal's attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pen {
    /// What one of the table's sequences selects.
    Table(Control),
    /// An ANSI graphic rendition, with palette numbers for colours.
    Ansi { foreground: Option<u8>, background: Option<u8>, flags: CellFlags },
}

impl Pen {
    pub(super) fn normal(controls: &Controls) -> Self {
        match controls.ansi_colors {
            Some(_) => Self::Ansi { foreground: None, background: None, flags: CellFlags::empty() },
            None => Self::Table(Control::HighlightOff),
        }
    }

    fn of(cell: Cell, controls: &Controls, color: bool) -> Self {
        let bright = cell.flags.contains(CellFlags::INTENSIFIED);
        // 3708 Description, table 4-7.
        let base = match (cell.flags.contains(CellFlags::PROTECTED), bright) {
            (false, false) => Color::Green,
            (false, true) => Color::Red,
            (true, false) => Color::Blue,
            (true, true) => Color::NeutralWhite,
        };
        let foreground = if cell.foreground == Color::Default { base } else { cell.foreground };
        match controls.ansi_colors {
            Some(colors) => {
                let index = |wanted| palette(wanted, colors).filter(|_| color);
                let behind = Some(cell.background).filter(|&c| c != Color::NeutralBlack);
                Self::Ansi {
                    foreground: index(foreground).filter(|_| foreground != Color::NeutralWhite),
                    background: behind.and_then(index),
                    flags: cell.flags
                        - CellFlags::PROTECTED
                        - CellFlags::ATTRIBUTE
                        - CellFlags::SECOND_HALF,
                }
            }
            None if color => Self::Table(nearest_of_four(foreground)),
            None if bright && controls.has(Control::HighlightOn) => {
                Self::Table(Control::HighlightOn)
            }
            None => Self::Table(Control::HighlightOff),
        }
    }

    pub(super) fn shows_on_blank(self, controls: &Controls) -> bool {
        match self {
            Self::Table(control) => controls.standout && control == Control::HighlightOn,
            Self::Ansi { background, flags, .. } => {
                background.is_some() || flags.intersects(CellFlags::REVERSE | CellFlags::UNDERLINE)
            }
        }
    }

    pub(super) fn select(self, controls: &Controls, out: &mut Vec<u8>) {
        let (foreground, background, flags) = match self {
            Self::Table(control) => return out.extend(controls.get(control)),
            Self::Ansi { foreground, background, flags } => (foreground, background, flags),
        };
        out.extend(b"\x1B[0");
        let mut parameter = |number: u8| {
            out.push(b';');
            decimal(number.into(), out);
        };
        use CellFlags as F;
        for (flag, number) in
            [(F::INTENSIFIED, 1), (F::UNDERLINE, 4), (F::BLINK, 5), (F::REVERSE, 7)]
        {
            if flags.contains(flag) {
                parameter(number);
            }
        }
        for (index, first) in [(foreground, 30), (background, 40)] {
            match index {
                None => {}
                Some(dark @ ..8) => parameter(first + dark),
                Some(light @ ..16) => parameter(first + 60 + light - 8),
                Some(other) => [first + 8, 5, other].into_iter().for_each(&mut parameter),
            }
        }
        out.push(b'm');
    }
}

/// The number of a colour in xterm's palette, or in as much of it as the terminal has.
fn palette(color: Color, colors: u32) -> Option<u8> {
    let (full, of_16) = match color {
        Color::Default => return None,
        Color::NeutralBlack | Color::Black => (0, 0),
        Color::Blue => (12, 12),
        Color::Red => (9, 9),
        Color::Pink => (13, 13),
        Color::Green => (10, 10),
        Color::Turquoise => (14, 14),
        Color::Yellow => (11, 11),
        Color::NeutralWhite | Color::White => (15, 15),
        Color::DeepBlue => (4, 4),
        Color::Orange => (208, 3),
        Color::Purple => (5, 5),
        Color::PaleGreen => (120, 2),
        Color::PaleTurquoise => (159, 6),
        Color::Grey => (7, 7),
    };
    Some(match colors {
        256 => full,
        16..256 => of_16,
        // Beyond 256, numbers are red, green and blue, but the first eight keep their meaning.
        _ => of_16 % 8,
    })
}

fn nearest_of_four(color: Color) -> Control {
    match color {
        Color::Green | Color::PaleGreen => Control::Color1,
        Color::Red | Color::Pink | Color::Orange => Control::Color2,
        Color::Blue | Color::DeepBlue | Color::Purple => Control::Color3,
        Color::Turquoise | Color::PaleTurquoise => Control::Color3,
        _ => Control::Color4,
    }
}

/// What a position of the terminal holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Glyph {
    /// What an erase leaves.
    Blank,
    /// A character, with no pen where the attribute before it decides its look.
    Text(char, Option<Pen>),
    /// An attribute that takes a position.
    Attribute(Pen),
    /// A character that takes the next position too.
    Wide(char, Option<Pen>),
    /// That next position.
    Covered,
}

impl Glyph {
    pub(super) fn of(cell: Cell, controls: &Controls, repertoire: Repertoire, color: bool) -> Self {
        let pen = Pen::of(cell, controls, color);
        let positional = controls.flags.contains(TableFlags::FIELD_ATTRIBUTES);
        if cell.flags.contains(CellFlags::ATTRIBUTE) {
            return match pen {
                Pen::Table(control) if positional && controls.has(control) => Self::Attribute(pen),
                _ => Self::Blank,
            };
        }
        match repertoire.safe(cell.character) {
            ' ' if positional || !pen.shows_on_blank(controls) => Self::Blank,
            character => Self::Text(character, (!positional).then_some(pen)),
        }
    }

    /// The two positions of a character that Unicode calls wide. `split` says that a row ends
    /// between them, which no terminal can show.
    pub(super) fn wide(
        cell: Cell,
        controls: &Controls,
        color: bool,
        split: bool,
    ) -> Option<[Self; 2]> {
        let repertoire = Repertoire::of(controls);
        let text = |character| Self::of(Cell { character, ..cell }, controls, repertoire, color);
        match text('?') {
            _ if cell.character.width() != Some(2) => None,
            _ if split => Some([text('>'), text('<')]),
            Self::Text(_, pen) if repertoire.utf8 => {
                Some([Self::Wide(cell.character, pen), Self::Covered])
            }
            stand_in => Some([stand_in; 2]),
        }
    }
}
