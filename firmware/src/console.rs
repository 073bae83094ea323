//! An ANSI terminal as the screen and keyboard. A `bluewire_termtables::Painter` would send less,
//! but keeps its own copy of the screen, for which there is no room.

use core::ops::Range;

use bluewire_ds3270::{Aid, Key, MinimalBuffer, Size};
use bluewire_termtables::CP037;

use crate::Board;
use crate::display::Display;

const ESC: u8 = 0x1B;
const BEL: u8 = 0x07;
const SIZE: Size = Size::MODEL_2;

const fn control(letter: u8) -> u8 {
    letter - b'@'
}

const ATTENTION: u8 = control(b'A');
const SYS_REQ: u8 = control(b'Y');
/// Control codes, and the letters that end an escape sequence.
const KEYS: &[(u8, Key)] = &[
    (b'\r', Key::Aid(Aid::ENTER)),
    (b'\t', Key::Tab),
    (0x7F, Key::Delete),
    (control(b'B'), Key::Backtab),
    (control(b'C'), Key::Aid(Aid::CLEAR)),
    (control(b'E'), Key::EraseEof),
    (control(b'H'), Key::Left),
    (control(b'O'), Key::Insert),
    (control(b'R'), Key::Reset),
    (b'A', Key::Up),
    (b'B', Key::Down),
    (b'C', Key::Right),
    (b'D', Key::Left),
    (b'H', Key::Home),
];
/// After ESC, these are PF1 to PF24 and PA1 to PA3.
const PF_KEYS: &[u8] = b"1234567890-=!@#$%^&*()_+";
const PA_KEYS: &[u8] = b",./";

/// What the operator pressed.
#[derive(Clone, Copy)]
pub(crate) enum Stroke {
    Key(Key),
    Attention,
    SysReq,
    Unknown,
}

/// How much of a key's sequence has come.
#[derive(Clone, Copy)]
enum Prefix {
    None,
    Escape,
    Control,
}

pub(crate) struct Console {
    prefix: Prefix,
    /// What is on its way to the screen: at most one position's worth.
    output: [u8; 16],
    unsent: Range<usize>,
    /// One bit for each row that is yet to be painted.
    stale: u32,
    /// The rest of the row that is being painted.
    painting: Range<u16>,
    /// Where the terminal's cursor is, if that is known.
    cursor: Option<u16>,
    bright: bool,
}

impl Console {
    pub(crate) fn new() -> Self {
        // No wrap, so that the last position does not scroll; then plain text, no margins and no text.
        let (output, unsent) = (*b"\x1B[?7l\x1B[0m\x1B[r\x1B[2J", 0..16);
        let (stale, painting) = (0, 0..0);
        Self { prefix: Prefix::None, output, unsent, stale, painting, cursor: None, bright: false }
    }

    /// Takes a byte from the keyboard.
    pub(crate) fn decode(&mut self, byte: u8) -> Option<Stroke> {
        let prefix = core::mem::replace(&mut self.prefix, Prefix::None);
        let number = |keys: &[u8]| keys.iter().position(|&key| key == byte).map(|n| n as u8 + 1);
        let key = match (prefix, byte) {
            (_, ESC) => {
                self.prefix = Prefix::Escape;
                return None;
            }
            (Prefix::Escape, b'[' | b'O') | (Prefix::Control, b'0'..=b'?') => {
                self.prefix = Prefix::Control;
                return None;
            }
            (_, ATTENTION) => return Some(Stroke::Attention),
            (_, SYS_REQ) => return Some(Stroke::SysReq),
            (Prefix::None, b' '..=b'~') => to_ebcdic(byte).map(Key::Character),
            _ => match (number(PF_KEYS), number(PA_KEYS)) {
                (Some(number), _) => Aid::pf(number).map(Key::Aid),
                (_, Some(number)) => Aid::pa(number).map(Key::Aid),
                _ => KEYS.iter().find(|&&(code, _)| code == byte).map(|&(_, key)| key),
            },
        };
        Some(key.map_or(Stroke::Unknown, Stroke::Key))
    }

    /// Sends a byte if the screen is out of date and the port is free.
    pub(crate) fn paint(&mut self, display: &mut Display, board: &mut impl Board) {
        if !self.unsent.is_empty() {
            self.unsent.start += usize::from(board.write_console(self.output[self.unsent.start]));
            return;
        }
        self.unsent = 0..0;
        if core::mem::take(&mut display.alarm) {
            self.push(&[BEL]);
        } else {
            self.refill(&mut display.buffer);
        }
    }

    fn refill(&mut self, buffer: &mut MinimalBuffer) {
        buffer.take_changed_rows().for_each(|row| self.stale |= 1 << row);
        if self.painting.is_empty() && self.stale != 0 {
            let start = self.stale.trailing_zeros() as u16 * u16::from(SIZE.columns());
            self.painting = start..start + u16::from(SIZE.columns());
            self.stale &= self.stale - 1;
        }
        let Some(position) = self.painting.next() else { return self.move_to(buffer.cursor()) };
        self.move_to(position);
        for cell in buffer.cells(position, 1) {
            if core::mem::replace(&mut self.bright, cell.is_intensified()) != self.bright {
                self.push(if self.bright { b"\x1B[1m" } else { b"\x1B[0m" });
            }
            let character = cell.to_char(|code, _| LATIN_1[usize::from(code)].into());
            self.push(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
        // Terminals differ on where the cursor is after the last column.
        self.cursor = self.painting.clone().next();
    }

    fn move_to(&mut self, position: u16) {
        if self.cursor.replace(position) != Some(position) {
            let (row, column) = SIZE.row_column(position);
            let [[r, rr], [c, cc]] = [row + 1, column + 1].map(|n| [b'0' + n / 10, b'0' + n % 10]);
            self.push(&[ESC, b'[', r, rr, b';', c, cc, b'H']);
        }
    }

    fn push(&mut self, bytes: &[u8]) {
        self.output[self.unsent.end..][..bytes.len()].copy_from_slice(bytes);
        self.unsent.end += bytes.len();
    }
}

/// Code page 037, whose characters are all in Latin-1. This takes a quarter of the page's flash.
static LATIN_1: [u8; 256] = {
    let (mut table, mut code) = ([b' '; 256], 0);
    while code < table.len() {
        if let Some(character) = CP037.to_char(code as u8) {
            table[code] = character as u8;
        }
        code += 1;
    }
    table
};

/// The graphics are codes `40` to `FE`.
fn to_ebcdic(ascii: u8) -> Option<u8> {
    (0x40..0xFF).find(|&code| LATIN_1[usize::from(code)] == ascii)
}
