//! Text in which Shift Out (SO) starts double-byte characters, and Shift In (SI) ends them.

use alloc::vec::Vec;

use super::{CodePage, EncodeError};

const SHIFT_OUT: u8 = 0x0E;
const SHIFT_IN: u8 = 0x0F;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    SingleByte,
    /// Between double-byte characters.
    DoubleByte,
    /// This first byte waits for its second.
    Half(u8),
}

/// Decodes text that may shift between single and double bytes, and may be split anywhere.
///
/// A double-byte character that the page lacks is U+FFFD, and so is every one in a single-byte
/// page. SO and SI give nothing, and other controls a space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextDecoder<'a> {
    page: &'a CodePage,
    state: State,
}

impl<'a> TextDecoder<'a> {
    /// A decoder that starts with single bytes.
    pub const fn new(page: &'a CodePage) -> Self {
        Self { page, state: State::SingleByte }
    }

    /// Whether the next byte belongs to a double-byte character.
    pub fn is_double_byte(&self) -> bool {
        self.state != State::SingleByte
    }

    /// Shifts as SO or SI would, for text whose attributes say what it is.
    pub fn set_double_byte(&mut self, double_byte: bool) {
        self.state = if double_byte { State::DoubleByte } else { State::SingleByte };
    }

    /// Gives `put` each character that `bytes` completes.
    pub fn decode(&mut self, bytes: &[u8], mut put: impl FnMut(char)) {
        for &byte in bytes {
            match (self.state, byte) {
                (_, SHIFT_OUT | SHIFT_IN) => {
                    self.finish(&mut put);
                    self.set_double_byte(byte == SHIFT_OUT);
                }
                (State::SingleByte, _) => put(self.page.printable(byte)),
                (State::DoubleByte, _) => self.state = State::Half(byte),
                (State::Half(first), _) => {
                    self.page.double_byte_text([first, byte]).for_each(&mut put);
                    self.state = State::DoubleByte;
                }
            }
        }
    }

    /// Ends the text. Half a character that is left over is U+FFFD.
    pub fn finish(&mut self, mut put: impl FnMut(char)) {
        match core::mem::take(&mut self.state) {
            // A null fills the odd position at the end of a double-byte field.
            State::Half(0) => put(' '),
            State::Half(_) => put(char::REPLACEMENT_CHARACTER),
            State::SingleByte | State::DoubleByte => {}
        }
    }
}

/// Encodes `text`, with SO and SI around each run of double-byte characters.
pub(super) fn encode(page: &CodePage, text: &str) -> Result<Vec<u8>, EncodeError> {
    let mut bytes = Vec::with_capacity(text.len());
    let mut shifted_out = false;
    let mut characters = text.char_indices().peekable();
    while let Some((offset, character)) = characters.next() {
        let next = characters.peek().map(|&(_, next)| next);
        let with_mark = page
            .double_byte
            .zip(next)
            .and_then(|(double_byte, mark)| double_byte.find((character, Some(mark))));
        if with_mark.is_some() {
            characters.next();
        } else if let Some(byte) = page.to_byte(character) {
            if shifted_out {
                bytes.push(SHIFT_IN);
                shifted_out = false;
            }
            bytes.push(byte);
            continue;
        }
        let code = with_mark.or_else(|| page.double_byte?.to_code(character));
        let code = code.ok_or(EncodeError { offset, character, page: page.number })?;
        if !shifted_out {
            bytes.push(SHIFT_OUT);
            shifted_out = true;
        }
        bytes.extend(code);
    }
    if shifted_out {
        bytes.push(SHIFT_IN);
    }
    Ok(bytes)
}
