//! A station's unread events, with their data in one reused buffer.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::Event;

/// Room past the receive limit for link events, which RNR cannot hold back.
const RESERVE: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Events {
    limit: usize,
    /// Each event with an empty slice, and the length of the slice that it stands for.
    queue: VecDeque<(Event<'static>, usize)>,
    data: Vec<u8>,
    /// Bytes at the front of `data` that have been lent out.
    read: usize,
}

impl Events {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit: limit.max(1), queue: VecDeque::new(), data: Vec::new(), read: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether more data should be refused.
    pub(super) fn is_full(&self) -> bool {
        self.queue.len() >= self.limit
    }

    /// Whether the station must stand still until its events are read.
    pub(super) fn is_overrun(&self) -> bool {
        self.queue.len().saturating_sub(RESERVE) >= self.limit
    }

    pub(super) fn push(&mut self, event: Event<'static>) {
        self.push_with(event, &[]);
    }

    pub(super) fn push_with(&mut self, event: Event<'static>, data: &[u8]) {
        self.data.drain(..core::mem::take(&mut self.read));
        self.data.extend_from_slice(data);
        self.queue.push_back((event, data.len()));
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn pop(&mut self) -> Option<Event<'_>> {
        let (event, len) = self.queue.pop_front()?;
        let data = &self.data[self.read..][..len];
        self.read += len;
        let event = match event {
            Event::Data(_) => Event::Data(data),
            Event::Unnumbered(code, _) => Event::Unnumbered(code, data),
            other => other,
        };
        Some(event.logged())
    }
}
