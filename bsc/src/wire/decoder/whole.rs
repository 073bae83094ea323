//! A short cut for the usual block, which saves going through the states byte by byte.

use super::{Decoder, Found, Shape, State};
use crate::wire::check::crc16;
use crate::wire::code::{Code, DLE, ETX, PAD, STX};
use crate::wire::frame::{End, Start};

impl Decoder {
    /// Takes a good EBCDIC block that is all there and has no heading, fill or ITB, and returns
    /// what follows it. Anything else is left to the states, which would find the same.
    #[inline]
    pub(super) fn whole_block<'a>(&mut self, input: &'a [u8]) -> Option<&'a [u8]> {
        let c = self.characters();
        let syns_needed = match self.state {
            _ if self.format.code != Code::Ebcdic || self.noise.is_some() => return None,
            State::Hunt { .. } => 2,
            State::Idle { .. } => 0,
            _ => return None,
        };
        let syns =
            input.iter().position(|&byte| byte != c.syn).filter(|&syns| syns >= syns_needed)?;
        self.buffer.clear();
        let (start, rest) = match &input[syns..] {
            [STX, rest @ ..] => (Start::Stx, self.keep(rest, Code::Ebcdic.text_run(rest))?),
            [DLE, STX, rest @ ..] => (Start::Transparent, self.whole_transparent_text(rest)?),
            _ => return None,
        };
        let (end, mut rest) = match rest.split_first()? {
            (&ETX, rest) => (End::Etx, rest),
            (&byte, rest) if byte == c.etb => (End::Etb, rest),
            _ => return None,
        };
        self.buffer.push(if end == End::Etx { ETX } else { c.etb });
        if self.format.is_checked() {
            rest = rest.strip_prefix(&crc16(&self.buffer))?;
        }
        self.shape = Shape { start, end, ..Shape::new(false) };
        self.sync_seen = true;
        self.end_frame(Found::Block);
        Some(rest.strip_prefix(&[PAD]).unwrap_or(rest))
    }

    /// Keeps the text up to the first DLE that is not doubled, and returns what follows that DLE.
    #[inline]
    fn whole_transparent_text<'a>(&mut self, mut input: &'a [u8]) -> Option<&'a [u8]> {
        loop {
            let at = memchr::memchr(DLE, input)?;
            let doubled = input.get(at + 1) == Some(&DLE);
            input = &self.keep(input, at + usize::from(doubled))?[1..];
            if !doubled {
                return Some(input);
            }
        }
    }

    /// Keeps `len` bytes if they are within the limit, and returns the rest.
    #[inline]
    fn keep<'a>(&mut self, input: &'a [u8], len: usize) -> Option<&'a [u8]> {
        let (text, rest) = input.split_at(len);
        (self.buffer.len() + len <= self.limit).then(|| {
            self.buffer.extend_from_slice(text);
            rest
        })
    }
}
