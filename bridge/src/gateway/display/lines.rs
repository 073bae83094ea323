//! A screen of plain lines with a place to type after them: for the gateway's notices, the SSCP's
//! messages and a telnet host's text.
//!
//! It is an ordinary 3270 screen, so it works the same on SNA and on BSC.

use std::collections::VecDeque;

use bluewire_controller::ds3270::{
    Attribute, Builder, Command, Encoding, Inbound, Order, Orders, Size, Wcc,
};
use bluewire_controller::termtables::CodePage;

pub(super) const NEW_LINE: u8 = 0x15;
const SPACE: u8 = 0x40;

/// Text in the host's code page. The oldest rows scroll off the top.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    size: Size,
    /// Never empty. The last is the one being written.
    rows: VecDeque<Vec<u8>>,
}

impl Lines {
    pub(super) fn new(size: Size) -> Self {
        Self { size, rows: [Vec::new()].into() }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.size);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.len() == 1 && self.column() == 0
    }

    /// Adds EBCDIC text, in which New Line is the only control.
    pub(super) fn write(&mut self, text: &[u8]) {
        for &code in text {
            if code != NEW_LINE
                && let Some(row) = self.rows.back_mut()
            {
                row.push(code.max(SPACE));
            }
            if code == NEW_LINE || self.column() == usize::from(self.size.columns()) {
                self.rows.push_back(Vec::new());
            }
            // The last row is kept free for typing.
            if self.rows.len() >= self.size.rows().max(2).into() {
                self.rows.pop_front();
            }
        }
    }

    /// Adds a telnet host's text.
    pub(super) fn write_ascii(&mut self, text: &[u8], page: &CodePage) {
        for &byte in text {
            match byte {
                b'\n' => self.write(&[NEW_LINE]),
                b' '..=b'~' => self.write(&[page.to_byte(byte.into()).unwrap_or(SPACE)]),
                _ => {}
            }
        }
    }

    /// Adds a paragraph of the gateway's own, broken between words.
    pub(super) fn say(&mut self, paragraph: &str, page: &CodePage) {
        for word in paragraph.split_whitespace() {
            if self.column() + 1 + word.len() >= self.size.columns().into() && self.column() > 0 {
                self.write(&[NEW_LINE]);
            } else if self.column() > 0 {
                self.write(&[SPACE]);
            }
            self.write_ascii(word.as_bytes(), page);
        }
        self.write(&[NEW_LINE]);
    }

    fn column(&self) -> usize {
        self.rows.back().map_or(0, Vec::len)
    }

    /// The Erase/Write that shows the lines, protected, with one input field after them.
    pub(super) fn record(&self) -> Vec<u8> {
        let mut screen = Builder::new(self.size, Encoding::Ebcdic, |_| None);
        // In the last position, the attribute takes no room from the first row.
        screen.at(self.size.rows() - 1, self.size.columns() - 1).field(Attribute::PROTECTED);
        for (row, text) in (0..).zip(&self.rows) {
            screen.at(row, 0);
            if !text.is_empty() {
                screen.order(Order::Text(text));
            }
        }
        screen.field(Attribute::empty()).cursor();
        // Every row is on the screen, and no character is translated.
        screen.finish(Command::ERASE_WRITE, Wcc::RESTORE | Wcc::RESET_MDT).unwrap_or_default()
    }
}

/// All that the operator typed, whichever fields it is in.
pub(super) fn typed_text(record: &Inbound<'_>) -> Vec<u8> {
    let runs = record.orders().map_while(Result::ok).filter_map(|order| match order {
        Order::Text(text) => Some(text),
        _ => None,
    });
    runs.flatten().copied().filter(|&code| code >= SPACE).collect()
}

/// The text of a 3270 write, with a new line wherever it moves to another place.
pub(super) fn words_of(orders: Orders<'_>) -> Vec<u8> {
    let mut words = Vec::new();
    for order in orders.map_while(Result::ok) {
        match order {
            Order::Text(text) => words.extend(text),
            Order::SetBufferAddress(_) if words.last().is_some_and(|&last| last != NEW_LINE) => {
                words.push(NEW_LINE);
            }
            Order::StartField(_) | Order::StartFieldExtended(_) => words.push(SPACE),
            _ => {}
        }
    }
    words
}
