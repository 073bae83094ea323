//! Elements from a stream that arrives in pieces.

use alloc::vec::Vec;

use nom::Needed;

use super::codes::Control;
use super::element::{BLOCK, Element, control, located, text_len, truncated};
use super::error::ParseError;

/// Splits a stream into elements, and resumes at any byte.
///
/// Text is lent from the input, so a run that spans two pieces comes out as two. A control that
/// spans pieces is kept, in at most 257 bytes, until it is whole.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    /// The last control that spanned pieces, or as much of it as has come.
    held: Vec<u8>,
    /// Whether `held` is waiting for more.
    partial: bool,
    /// The offset of the first byte that is not part of a finished element.
    offset: usize,
}

impl Decoder {
    /// A decoder at the start of a stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the next element starts, counted from the start of the stream.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Takes the next element from `input`, or returns `None` once `input` is used up.
    /// After an error, decoding goes on behind the bad control.
    #[inline]
    pub fn decode<'s, 'i: 's>(
        &'s mut self,
        input: &mut &'i [u8],
    ) -> Option<Result<Element<'s>, ParseError>> {
        if let Some(control) = self.take_control(input, |_| true) {
            return Some(Ok(Element::Control(control)));
        }
        match self.take_text(input, usize::MAX) {
            [] if input.is_empty() => None,
            [] if self.partial => self.resume(input),
            [] => self.start(input),
            text => Some(Ok(Element::Text(text))),
        }
    }

    /// Ends the stream, and starts another at offset 0. It is an error to end inside a control.
    pub fn finish(&mut self) -> Result<(), ParseError> {
        let offset = core::mem::take(&mut self.offset);
        if core::mem::take(&mut self.partial) { Err(truncated(&self.held, offset)) } else { Ok(()) }
    }

    /// Takes up to `limit` bytes of the text that comes next, which may be none.
    #[inline]
    pub(crate) fn take_text<'i>(&mut self, input: &mut &'i [u8], limit: usize) -> &'i [u8] {
        // Whole blocks are quicker to search than the few bytes by which `limit` passes one.
        let searched = limit.min(input.len()).next_multiple_of(BLOCK).min(input.len());
        let length = if self.partial { 0 } else { text_len(&input[..searched]).min(limit) };
        let text;
        (text, *input) = input.split_at(length);
        self.advance(length);
        text
    }

    /// Takes the one-byte control that comes next, if there is one and it is `wanted`.
    #[inline]
    pub(crate) fn take_control(
        &mut self,
        input: &mut &[u8],
        wanted: impl FnOnce(Control) -> bool,
    ) -> Option<Control> {
        let (&code, rest) = input.split_first().filter(|_| !self.partial)?;
        let control = Control::new(code).filter(|&control| wanted(control))?;
        *input = rest;
        self.advance(1);
        Some(control)
    }

    fn start<'i>(&mut self, input: &mut &'i [u8]) -> Option<Result<Element<'i>, ParseError>> {
        let Ok((rest, parsed)) = control(input) else {
            self.held.clear();
            self.held.extend_from_slice(core::mem::take(input));
            self.partial = true;
            return None;
        };
        let offset = self.advance(input.len() - rest.len());
        *input = rest;
        Some(located(parsed, offset))
    }

    fn resume(&mut self, input: &mut &[u8]) -> Option<Result<Element<'_>, ParseError>> {
        while let Err(nom::Err::Incomplete(needed)) = control(&self.held) {
            if input.is_empty() {
                return None;
            }
            let needed = if let Needed::Size(size) = needed { size.get() } else { 1 };
            let (more, rest) = input.split_at(needed.min(input.len()));
            self.held.extend_from_slice(more);
            *input = rest;
        }
        self.partial = false;
        let offset = self.advance(self.held.len());
        control(&self.held).ok().map(|(_, parsed)| located(parsed, offset))
    }

    /// Counts an element's bytes and returns its offset.
    #[inline]
    fn advance(&mut self, length: usize) -> usize {
        let offset = self.offset;
        self.offset = offset.wrapping_add(length);
        offset
    }
}
