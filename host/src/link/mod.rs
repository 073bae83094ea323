//! The two kinds of line. Each turns its protocol's events into the host's.

pub(crate) mod bsc;
pub(crate) mod sna;

use core::time::Duration;

use crate::reports::Reports;
use crate::sdlc::Frame;
use crate::{Event, Options, SendError};

/// What a station or a device needs of the host around it.
pub(crate) struct Context<'a> {
    /// The time of the last call that gave one.
    pub(crate) now: Duration,
    pub(crate) options: &'a Options,
    pub(crate) reports: &'a mut Reports,
}

impl Context<'_> {
    fn after(&self, pause: Duration) -> Option<Duration> {
        Some(self.now.saturating_add(pause))
    }

    fn is_due(&self, timer: Option<Duration>) -> bool {
        timer.is_some_and(|due| due <= self.now)
    }

    /// Reports what has crossed the line, if the application watches that.
    fn watch(&mut self, event: Event<'_>) {
        if self.options.watch_frames && !event.data().is_empty() {
            self.reports.push(event);
        }
    }

    fn watch_frame(&mut self, event: Event<'static>, frame: &Frame<'_>) {
        if self.options.watch_frames {
            // A `Vec` always has room.
            self.reports.push_with(event, |bytes| _ = frame.emit(bytes));
        }
    }

    /// Checks that `len` more bytes fit behind the `count` records of `size` bytes that wait.
    fn check_room(&self, len: usize, count: usize, size: usize) -> Result<(), SendError> {
        let limit = self.options.max_queued_bytes;
        if len > limit {
            Err(SendError::TooLong { len, limit })
        } else if count >= self.options.max_queued || size + len > limit || self.reports.is_full() {
            Err(SendError::QueueFull)
        } else {
            Ok(())
        }
    }
}

/// A timer that has already run out.
const AT_ONCE: Option<Duration> = Some(Duration::ZERO);
