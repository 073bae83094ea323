//! The frames that have crossed the line, kept until the caller has seen them.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use crate::sdlc::Frame;
use crate::{Direction, Event};

#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    pub(crate) is_on: bool,
    /// The frames, end to end.
    bytes: Vec<u8>,
    /// Each unseen frame's direction, and where it ends in `bytes`.
    ends: VecDeque<(Direction, usize)>,
    /// Where the first unseen frame starts.
    start: usize,
}

impl Watch {
    /// Keeps the frame that `write` appends.
    #[cold]
    fn keep(&mut self, direction: Direction, write: impl FnOnce(&mut Vec<u8>)) {
        if self.ends.is_empty() {
            self.bytes.clear();
            self.start = 0;
        }
        let before = self.bytes.len();
        write(&mut self.bytes);
        if self.bytes.len() > before {
            self.ends.push_back((direction, self.bytes.len()));
        }
    }

    /// Keeps an SDLC frame, if the caller is watching.
    #[inline]
    pub(crate) fn keep_frame(&mut self, direction: Direction, frame: Frame<'_>) {
        if self.is_on {
            // A `Vec` always has room.
            self.keep(direction, move |kept| _ = frame.emit(kept));
        }
    }

    /// Keeps bytes as they crossed the line, if the caller is watching.
    #[inline]
    pub(crate) fn keep_bytes(&mut self, direction: Direction, bytes: &[u8]) {
        if self.is_on {
            self.keep(direction, |kept| kept.extend_from_slice(bytes));
        }
    }

    pub(crate) fn unseen(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn next_event(&mut self) -> Option<Event<'_>> {
        let (direction, end) = self.ends.pop_front()?;
        let start = core::mem::replace(&mut self.start, end);
        Some(Event::Frame { direction, bytes: &self.bytes[start..end] })
    }
}
