//! A queue whose entries carry bytes, all in one buffer that is reused.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

#[derive(Clone, Debug)]
pub(crate) struct Queue<T> {
    /// Each entry, with the length of its bytes.
    entries: VecDeque<(T, usize)>,
    bytes: Vec<u8>,
    /// Where the first entry's bytes start.
    head: usize,
}

impl<T: Copy> Queue<T> {
    pub(crate) const fn new() -> Self {
        Self { entries: VecDeque::new(), bytes: Vec::new(), head: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The bytes of all the entries.
    pub(crate) fn size(&self) -> usize {
        self.bytes.len() - self.head
    }

    pub(crate) fn push(&mut self, entry: T, bytes: &[u8]) {
        // Moving the rest down only when most is spent keeps the cost of each byte constant.
        if self.head >= self.size() {
            self.bytes.drain(..self.head);
            self.head = 0;
        }
        self.bytes.extend_from_slice(bytes);
        self.entries.push_back((entry, bytes.len()));
    }

    pub(crate) fn front(&self) -> Option<(T, &[u8])> {
        let &(entry, len) = self.entries.front()?;
        Some((entry, &self.bytes[self.head..][..len]))
    }

    /// Removes the first entry, and lends its bytes until the next change.
    pub(crate) fn pop(&mut self) -> Option<(T, &[u8])> {
        let (entry, len) = self.entries.pop_front()?;
        self.head += len;
        Some((entry, &self.bytes[self.head - len..self.head]))
    }
}
