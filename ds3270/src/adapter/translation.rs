//! Text between two code pages.

use crate::Encoding;

/// The code points of a host's text on a terminal, and the other way round, for an
/// [`Adapter`](crate::Adapter).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Translation {
    pub(super) to_terminal: Table,
    pub(super) to_host: Table,
}

/// For each code point the other end's, or 0 where it has none.
pub(super) type Table = [u8; 256];

impl Translation {
    /// Asks each function for the other end's code point of every character. One that the other
    /// end lacks becomes a question mark. Control codes are the adapter's own concern.
    pub fn new(
        mut to_terminal: impl FnMut(u8) -> Option<u8>,
        mut to_host: impl FnMut(u8) -> Option<u8>,
    ) -> Self {
        Self {
            to_terminal: core::array::from_fn(|code| to_terminal(code as u8).unwrap_or(0)),
            to_host: core::array::from_fn(|code| to_host(code as u8).unwrap_or(0)),
        }
    }
}

/// The control codes that a buffer stores, in EBCDIC and in ASCII: null, Form Feed, Carriage
/// Return, New Line, End of Medium, DUP, Field Mark and Substitute.
const STORED_CONTROLS: [[u8; 2]; 8] = [
    [0x00, 0x00],
    [0x0C, 0x0C],
    [0x0D, 0x0D],
    [0x15, 0x0A],
    [0x19, 0x19],
    [0x1C, 0x1C],
    [0x1E, 0x1E],
    [0x3F, 0x1A],
];
const QUESTION_MARK: u8 = 0x6F;

/// One direction of translation.
#[derive(Clone, Copy)]
pub(super) struct Recoder<'a> {
    pub(super) from: Encoding,
    pub(super) to: Encoding,
    pub(super) table: Option<&'a Table>,
    /// Whether control codes that no buffer stores may go on as they are.
    pub(super) keeps_controls: bool,
}

impl Recoder<'_> {
    pub(super) fn changes_nothing(self) -> bool {
        self.from == self.to && self.table.is_none() && self.keeps_controls
    }

    pub(super) fn recode(self, code: u8) -> u8 {
        if code < self.from.space() {
            return self.recode_control(code);
        }
        let recoded = match self.table {
            Some(table) => Some(table[usize::from(code)]),
            None if self.from == self.to => Some(code),
            None => self.recode_shared(code),
        };
        // A table must not be able to turn text into an order.
        let graphic = recoded.filter(|&recoded| recoded >= self.to.space());
        graphic.unwrap_or(self.to.encode_bits(QUESTION_MARK))
    }

    /// The 64 graphics that carry addresses are the same characters in both codes.
    fn recode_shared(self, code: u8) -> Option<u8> {
        self.to.encode(self.from.decode(code, 0).ok()?, "text").ok()
    }

    fn recode_control(self, code: u8) -> u8 {
        let column = |encoding| usize::from(encoding == Encoding::Ascii);
        match STORED_CONTROLS.iter().find(|pair| pair[column(self.from)] == code) {
            Some(pair) => pair[column(self.to)],
            None if self.from == self.to && self.keeps_controls => code,
            None => self.to.space(),
        }
    }
}
