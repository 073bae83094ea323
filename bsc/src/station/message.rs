//! A message on its way out, block by block (Alfaskop System 41 Reference Manual, "Text Blocking").

use alloc::vec::Vec;

use super::fault::SendError;
use crate::wire::code::Code;
use crate::wire::frame::{Block, End, Frame, Start};

#[derive(Clone, Debug, Default)]
pub(super) struct Message {
    heading: Option<[u8; 2]>,
    text: Vec<u8>,
    transparent: bool,
    /// Where orders can first occur.
    orders: usize,
    /// The bounds of the present block.
    from: usize,
    to: usize,
}

/// What a message is made of.
pub(super) struct Parts<'a> {
    pub(super) heading: Option<[u8; 2]>,
    /// ESC, or the unit and device addresses.
    pub(super) prefix: &'a [u8],
    pub(super) data: &'a [u8],
    /// How many bytes of `data` come before any order.
    pub(super) header_len: usize,
    pub(super) transparent: bool,
}

impl Parts<'_> {
    pub(super) fn check(&self, limit: usize, transparency: bool) -> Result<(), SendError> {
        match self.data.len() {
            len if len > limit => Err(SendError::TooLong { len, limit }),
            _ if self.transparent && !transparency => Err(SendError::NeedsTransparency),
            _ => Ok(()),
        }
    }
}

impl Message {
    pub(super) fn fill(&mut self, parts: &Parts<'_>) {
        self.text.clear();
        self.text.extend_from_slice(parts.prefix);
        self.text.extend_from_slice(parts.data);
        self.heading = parts.heading;
        self.transparent = parts.transparent;
        self.orders = parts.prefix.len() + parts.header_len;
        self.from = 0;
        self.to = 0;
    }

    /// Moves to the next block. `size` counts its control characters too.
    pub(super) fn advance(&mut self, size: usize, code: Code) {
        self.from = self.to;
        // SOH and two characters; then STX and the ending, each with a DLE in transparent text.
        let heading = if self.is_first() && self.heading.is_some() { 3 } else { 0 };
        let framing = heading + if self.transparent { 4 } else { 2 };
        let room = size.saturating_sub(framing).max(8);
        let limit = self.from.saturating_add(room);
        if limit >= self.text.len() {
            self.to = self.text.len();
            return;
        }
        // Only an order longer than a whole block is split. No later block starts with ESC, or it
        // would pass for a command if it came twice.
        let esc = code.characters().esc;
        self.to = (self.from + 1..=limit).rfind(|&at| self.text[at] != esc).unwrap_or(limit);
        // Better than that cut is the last one that falls between two orders.
        let mut at = self.from.max(self.orders);
        while at <= limit {
            if at > self.from && self.text[at] != esc {
                self.to = at;
            }
            at += order_len(&self.text[at..], code);
        }
    }

    pub(super) const fn is_first(&self) -> bool {
        self.from == 0
    }

    pub(super) const fn is_last(&self) -> bool {
        self.to == self.text.len()
    }

    pub(super) fn block(&self) -> Frame<'_> {
        let end = if self.is_last() { End::Etx } else { End::Etb };
        Frame::Block(Block {
            heading: self.heading.as_ref().filter(|_| self.is_first()).map(|heading| &heading[..]),
            start: if self.transparent { Start::Transparent } else { Start::Stx },
            ..Block::new(&self.text[self.from..self.to], end)
        })
    }
}

/// The length of the 3270 order or character that starts `text`.
fn order_len(text: &[u8], code: Code) -> usize {
    match (code, text) {
        // Start Field, Graphic Escape
        (_, [0x1D, ..]) | (Code::Ebcdic, [0x08, ..]) => 2,
        // Set Buffer Address, Erase Unprotected to Address, Set Attribute
        (_, [0x11 | 0x12, ..]) | (Code::Ebcdic, [0x28, ..]) => 3,
        // Repeat to Address, with a Graphic Escape or without
        (Code::Ebcdic, [0x3C, _, _, 0x08, ..]) => 5,
        (Code::Ebcdic, [0x3C, ..]) | (Code::Ascii, [0x14, ..]) => 4,
        // Start Field Extended, Modify Field
        (Code::Ebcdic, [0x29 | 0x2C, pairs, ..]) => 2 + 2 * usize::from(*pairs),
        _ => 1,
    }
}
