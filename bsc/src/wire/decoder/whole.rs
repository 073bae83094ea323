//! A short cut for the usual block, which saves going through the states byte by byte.

use super::{Decoder, Found, Shape, State};
use crate::wire::check::crc16;
use crate::wire::code::{Code, DLE, ETX, PAD, STX};
use crate::wire::frame::{End, Start};

impl Decoder {
    /// Takes a good EBCDIC block that is all there and has no heading, fill or ITB, and returns
    /// what follows it. Anything else is left to the states, which would find the same.
    #[inline(never)]
    pub(super) fn whole_block<'a>(&mut self, input: &'a [u8]) -> Option<&'a [u8]> {
        let c = Code::Ebcdic.characters();
        let syns_needed = match self.state {
            _ if self.format.code != Code::Ebcdic || self.noise.is_some() => return None,
            State::Hunt { .. } => 2,
            State::Idle { .. } => 0,
            _ => return None,
        };
        let syns =
            input.iter().position(|&byte| byte != c.syn).filter(|&syns| syns >= syns_needed)?;
        self.buffer.clear();
        let (start, checked, mut rest) = match &input[syns..] {
            [STX, rest @ ..] => {
                let (checked, rest) = rest.split_at_checked(Code::Ebcdic.text_run(rest) + 1)?;
                self.keep(checked)?;
                (Start::Stx, checked, rest)
            }
            [DLE, STX, rest @ ..] => {
                let rest = self.whole_transparent_text(rest)?;
                (Start::Transparent, &self.buffer[..], rest)
            }
            _ => return None,
        };
        let end = match *checked.last()? {
            ETX => End::Etx,
            byte if byte == c.etb => End::Etb,
            _ => return None,
        };
        if self.format.is_checked() {
            rest = rest.strip_prefix(&crc16(checked))?;
        }
        self.shape = Shape { start, end, ..Shape::new(false) };
        self.sync_seen = true;
        self.end_frame(Found::Block);
        Some(rest.strip_prefix(&[PAD]).unwrap_or(rest))
    }

    /// Keeps the text and the character that ends it, without the DLEs that transparency adds.
    /// Returns what follows.
    #[inline(always)]
    fn whole_transparent_text<'a>(&mut self, mut input: &'a [u8]) -> Option<&'a [u8]> {
        loop {
            let at = memchr::memchr(DLE, input)?;
            let escaped = *input.get(at + 1)?;
            self.keep(&input[..=at])?;
            input = &input[at + 2..];
            if escaped != DLE {
                *self.buffer.last_mut()? = escaped;
                return Some(input);
            }
        }
    }

    /// Keeps `bytes` if the limit allows, which does not count the character that ends the text.
    #[inline]
    fn keep(&mut self, bytes: &[u8]) -> Option<()> {
        (self.buffer.len() + bytes.len() - 1 <= self.limit)
            .then(|| self.buffer.extend_from_slice(bytes))
    }
}
