//! Where an escape sequence for the printer itself ends.
//!
//! A PCL sequence is ESC and one character, or else ESC, a punctuation mark, and parameters made of
//! numbers and small letters, up to the first other character. Those characters have the same codes
//! in nearly every EBCDIC page.

use crate::wire::codes::BLANK;

pub(super) const ESC: u8 = 0x27;
/// `% & ( ) *`, which are all the marks that PCL 5 uses.
const MARKS: [u8; 5] = [0x6C, 0x50, 0x4D, 0x5D, 0x5C];
/// The most of a sequence that is held at once.
const MAX_PIECE: usize = 255;

/// How far an unfinished sequence has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Escape {
    Begun,
    InParameters,
}

impl Escape {
    /// How many bytes of `input` belong to the sequence, and its state after them.
    pub(super) fn scan(mut self, input: &[u8]) -> (usize, Option<Self>) {
        let piece = &input[..input.len().min(MAX_PIECE)];
        for (index, &code) in piece.iter().enumerate() {
            match self {
                _ if code < BLANK => return (index, None),
                Self::Begun if MARKS.contains(&code) => self = Self::InParameters,
                Self::InParameters if is_parameter(code) => {}
                _ => return (index + 1, None),
            }
        }
        (piece.len(), Some(self))
    }
}

/// Digits, `+`, `-`, `.` and small letters.
const fn is_parameter(code: u8) -> bool {
    matches!(code, 0xF0..=0xF9 | 0x4E | 0x60 | 0x4B | 0x81..=0x89 | 0x91..=0x99 | 0xA2..=0xA9)
}
