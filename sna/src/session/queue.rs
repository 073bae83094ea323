//! A queue of byte strings in one buffer that is reused.

use alloc::vec::Vec;

const PREFIX: usize = size_of::<u32>();

#[derive(Clone, Debug, Default)]
pub(crate) struct Queue {
    bytes: Vec<u8>,
    head: usize,
}

impl Queue {
    /// The bytes in use, counting a few for each entry.
    pub(crate) fn size(&self) -> usize {
        self.bytes.len() - self.head
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.size() == 0
    }

    /// Adds one entry, made of `parts` joined.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn push(&mut self, parts: &[&[u8]]) {
        if cfg!(feature = "std") && self.is_empty() {
            self.clear();
        } else if self.head >= self.size() {
            self.bytes.drain(..self.head);
            self.head = 0;
        }
        let len: usize = parts.iter().map(|part| part.len()).sum();
        self.bytes.reserve(PREFIX + len);
        self.bytes.extend_from_slice(&(len as u32).to_ne_bytes());
        for part in parts {
            self.bytes.extend_from_slice(part);
        }
    }

    fn span(&self, at: usize) -> Option<core::ops::Range<usize>> {
        let len = u32::from_ne_bytes(*self.bytes.get(at..)?.first_chunk()?) as usize;
        Some(at + PREFIX..at + PREFIX + len)
    }

    pub(crate) fn front(&self) -> Option<&[u8]> {
        self.bytes.get(self.span(self.head)?)
    }

    pub(crate) fn front_mut(&mut self) -> Option<&mut [u8]> {
        let span = self.span(self.head)?;
        self.bytes.get_mut(span)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        core::iter::successors(self.span(self.head), |span| self.span(span.end))
            .map(|span| &self.bytes[span])
    }

    /// Removes the first entry and lends it until the next change.
    pub(crate) fn pop(&mut self) -> Option<&[u8]> {
        let span = self.span(self.head)?;
        self.head = span.end;
        self.bytes.get(span)
    }

    /// Keeps the entries that `keep` approves, in order.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&[u8]) -> bool) {
        let (mut from, mut to) = (self.head, self.head);
        while let Some(span) = self.span(from) {
            if keep(&self.bytes[span.clone()]) {
                self.bytes.copy_within(from..span.end, to);
                to += span.end - from;
            }
            from = span.end;
        }
        self.bytes.truncate(to);
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.head = 0;
    }
}
