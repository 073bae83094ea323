//! A queue of byte strings that allocates nothing once it has grown.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

/// Byte strings, each with a tag, kept end to end in one buffer.
#[derive(Clone, Debug)]
pub(super) struct Queue<Tag> {
    bytes: Vec<u8>,
    /// How much of `bytes` has been popped.
    popped: usize,
    entries: VecDeque<(Tag, usize)>,
}

impl<Tag> Queue<Tag> {
    pub(super) const fn new() -> Self {
        Self { bytes: Vec::new(), popped: 0, entries: VecDeque::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) const fn byte_len(&self) -> usize {
        self.bytes.len() - self.popped
    }

    /// Adds whatever `write` appends.
    pub(super) fn push(&mut self, tag: Tag, write: impl FnOnce(&mut Vec<u8>)) {
        // Moving the rest down only when half is spent copies each byte at most once on average.
        if self.popped >= self.byte_len() {
            self.bytes.drain(..self.popped);
            self.popped = 0;
        }
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.entries.push_back((tag, self.bytes.len() - start));
    }

    pub(super) fn peek(&self) -> Option<&[u8]> {
        let (_, len) = self.entries.front()?;
        Some(&self.bytes[self.popped..][..*len])
    }

    pub(super) fn pop(&mut self) -> Option<(Tag, &[u8])> {
        let (tag, len) = self.entries.pop_front()?;
        let start = self.popped;
        self.popped += len;
        Some((tag, &self.bytes[start..self.popped]))
    }

    pub(super) fn clear(&mut self) {
        self.popped = self.bytes.len();
        self.entries.clear();
    }
}
