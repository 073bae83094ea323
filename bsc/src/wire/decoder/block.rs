//! The decoder's states inside a block.
//!
//! | State | Next | Leads to |
//! |---|---|---|
//! | Heading | STX, or DLE STX | Text, or Transparent |
//! | Heading, Text | ETB, ETX or ITB | Check |
//! | | ENQ, with which the sender aborts the block | The end, with no check |
//! | Transparent | DLE DLE, which is one DLE of data, or DLE SYN, which is fill | Transparent |
//! | | DLE and an ending character | As in Text |
//! | Check | Two bytes of CRC, or one of LRC | The end, or AfterItb after ITB |
//! | AfterItb | SOH, STX, DLE STX or plain text | Heading, Text or Transparent |
//!
//! A fault does not end a block. The first is kept in `damage` and reported where the transmission
//! ends, because only then is the line free for a NAK.

use super::{Decoder, Found, Shape, State, Step};
use crate::wire::check::{crc16, crc16_after, first_even_parity, lrc};
use crate::wire::code::{Code, DLE, ETX, ITB, SOH, STX};
use crate::wire::error::ParseError;
use crate::wire::frame::{End, Frame, Start};

/// The most control characters that a block's buffer holds: SOH, DLE, STX and the ending one.
const FRAMING: usize = 4;

impl Decoder {
    pub(super) fn begin_block(&mut self, follows_itb: bool) {
        self.buffer.clear();
        self.shape = Shape::new(follows_itb);
        // The parts after an ITB belong to the block that the first part began.
        if !follows_itb {
            self.block_offset = self.frame_offset;
            self.carried_crc_error = [0; 2];
        }
    }

    pub(super) fn begin_heading(&mut self) -> Step {
        self.shape.heading = Some((self.buffer.len(), self.buffer.len()));
        self.enter(State::Heading)
    }

    pub(super) fn begin_text(&mut self, start: Start) -> Step {
        self.sync_seen = true;
        self.shape.start = start;
        self.shape.text = self.buffer.len();
        self.enter(match start {
            Start::Transparent => State::Transparent,
            Start::Stx | Start::Omitted => State::Text { after_syn: false },
        })
    }

    /// Adds to the block as much as the limit allows.
    pub(super) fn store(&mut self, bytes: &[u8]) {
        let room = self.limit.saturating_add(FRAMING) - self.buffer.len();
        self.buffer.extend_from_slice(&bytes[..bytes.len().min(room)]);
        if bytes.len() > room {
            self.damage.get_or_insert(self.too_long());
        }
    }

    /// As `store`, for bytes that carry parity if the format has it.
    pub(super) fn store_characters(&mut self, bytes: &[u8]) {
        let garbled = self.format.has_parity().then(|| first_even_parity(bytes)).flatten();
        // Stored in two parts, so that the earlier of two faults is the one reported.
        let (good, rest) = bytes.split_at(garbled.unwrap_or(bytes.len()));
        self.store(good);
        if !rest.is_empty() {
            let offset = self.offset.wrapping_add(good.len());
            self.damage.get_or_insert(ParseError::BadParity { offset });
            self.store(rest);
        }
    }

    const fn too_long(&self) -> ParseError {
        ParseError::TooLong { offset: self.frame_offset, limit: self.limit }
    }

    pub(super) fn take_truncation(&mut self) -> ParseError {
        self.damage = None;
        ParseError::Truncated { offset: self.frame_offset }
    }

    /// An EOT shows that the end of the block was lost.
    fn cut_block_short(&mut self) -> Step {
        self.state = State::Idle { after_syn: false };
        let error = self.take_truncation();
        self.found_before_byte(Found::Error(error))
    }

    fn ending(&self, byte: u8) -> Option<End> {
        let c = self.characters();
        match byte & c.mask {
            ETX => Some(End::Etx),
            ITB => Some(End::Itb),
            character if character == c.etb => Some(End::Etb),
            character if character == c.enq => Some(End::Enq),
            _ => None,
        }
    }

    pub(super) fn in_heading(&mut self, byte: u8) -> Step {
        let len = self.buffer.len();
        if let Some((_, end)) = &mut self.shape.heading {
            *end = len;
        }
        if let Some(end) = self.ending(byte) {
            self.shape.text = len;
            return self.end_text(byte, end);
        }
        self.store_characters(&[byte]);
        match byte & self.characters().mask {
            STX => self.begin_text(Start::Stx),
            DLE => self.enter(State::HeadingDle),
            _ => Step::Next,
        }
    }

    pub(super) fn after_heading_dle(&mut self, byte: u8) -> Step {
        if byte & self.characters().mask == STX {
            self.store_characters(&[byte]);
            return self.begin_text(Start::Transparent);
        }
        self.damage.get_or_insert(ParseError::BadEscape { offset: self.offset, byte });
        self.begin_text(Start::Omitted);
        Step::Again
    }

    pub(super) fn in_text(&mut self, byte: u8, after_syn: bool) -> Step {
        let c = self.characters();
        match (byte & c.mask, self.ending(byte)) {
            (_, Some(end)) => self.end_text(byte, end),
            (character, _) if character == c.syn && !self.is_garbled(byte) => {
                self.enter(State::Text { after_syn: true })
            }
            // SYN EOT is a new transmission. An EOT alone is more likely to be damaged text.
            (character, _) if character == c.eot && after_syn => self.cut_block_short(),
            _ => {
                self.store_characters(&[byte]);
                self.enter(State::Text { after_syn: false })
            }
        }
    }

    pub(super) fn after_transparent_dle(&mut self, byte: u8) -> Step {
        if let Some(end) = self.ending(byte) {
            return self.end_text(byte, end);
        }
        if byte == DLE {
            self.store(&[DLE]);
        } else if byte == self.characters().syn {
            self.sync_seen = true;
        } else {
            self.damage.get_or_insert(ParseError::BadEscape { offset: self.offset, byte });
        }
        self.enter(State::Transparent)
    }

    fn end_text(&mut self, byte: u8, end: End) -> Step {
        let heading = self.shape.heading.map_or(0, |(from, to)| to - from);
        if heading + self.buffer.len() - self.shape.text > self.limit {
            self.damage.get_or_insert(self.too_long());
        }
        self.store_characters(&[byte]);
        self.shape.end = end;
        // STX ENQ with nothing between is no block, but a temporary text delay.
        let is_ttd = end == End::Enq && self.shape.start == Start::Stx && self.buffer.len() == 1;
        match end {
            _ if is_ttd && self.damage.is_none() => self.end_frame(Found::Control(Frame::Ttd)),
            End::Etx | End::Etb | End::Itb if self.format.is_checked() => {
                self.enter(State::Check { first: None })
            }
            _ => self.end_block(),
        }
    }

    /// Check characters are taken by count, since they may equal any control character.
    pub(super) fn in_check(&mut self, byte: u8, first: Option<u8>) -> Step {
        let fault = match first {
            Some(first) => self.test_crc([first, byte]),
            None if self.format.check_len(self.shape.start == Start::Transparent) == 2 => {
                return self.enter(State::Check { first: Some(byte) });
            }
            None => {
                let (offset, computed) = (self.offset, lrc(&self.buffer));
                (byte != computed).then_some(ParseError::BadLrc {
                    offset,
                    received: byte,
                    computed,
                })
            }
        };
        self.damage = self.damage.or(fault);
        self.end_block()
    }

    fn test_crc(&mut self, received: [u8; 2]) -> Option<ParseError> {
        let computed = match core::mem::take(&mut self.carried_crc_error) {
            [0, 0] => crc16(&self.buffer),
            // A right CRC leaves the register at zero, so only the error in a wrong one carries on.
            error => crc16_after(error, &self.buffer),
        };
        // Some machines count an ITB and its CRC toward the CRC that ends the block (Alfaskop
        // System 41 Reference Manual, chapter 5, "ITB").
        if self.shape.end == End::Itb && !self.format.checks_at_itb {
            self.carried_crc_error = [computed[0] ^ received[0], computed[1] ^ received[1]];
            return None;
        }
        let [received, computed] = [received, computed].map(u16::from_be_bytes);
        let offset = self.offset.wrapping_sub(1);
        (received != computed).then_some(ParseError::BadCrc { offset, received, computed })
    }

    fn end_block(&mut self) -> Step {
        if self.format.code == Code::Ascii {
            let transparent = self.shape.start == Start::Transparent;
            let characters = if transparent { self.shape.text } else { self.buffer.len() };
            // Parity is taken off, but transparent text uses all eight bits.
            for byte in &mut self.buffer[..characters] {
                *byte &= 0x7F;
            }
        }
        if self.shape.end == End::Itb {
            self.state = State::AfterItb;
            // After a fault, nothing more is handed out until the transmission ends.
            return if self.damage.is_some() {
                Step::Next
            } else {
                self.found_with_byte(Found::Block)
            };
        }
        let found = self.damage.take().map_or(Found::Block, Found::Error);
        self.end_frame(found)
    }

    pub(super) fn after_itb(&mut self, byte: u8) -> Step {
        let c = self.characters();
        self.frame_offset = self.offset;
        self.begin_block(true);
        let character = byte & c.mask;
        if character == c.eot {
            return self.cut_block_short();
        }
        if ![SOH, STX, DLE].contains(&character) {
            self.begin_text(Start::Omitted);
            return Step::Again;
        }
        self.store_characters(&[byte]);
        match character {
            SOH => self.begin_heading(),
            STX => self.begin_text(Start::Stx),
            _ => self.enter(State::HeadingDle),
        }
    }
}
