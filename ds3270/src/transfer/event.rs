//! What a transfer tells its caller.

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use bytes::Bytes;

use super::{Direction, ErrorCode};
use crate::ParseError;

/// A step of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A file starts. [`Finished`](Self::Finished) comes before the next one does.
    Started(Direction),
    /// The next bytes of the file.
    Data(&'a [u8]),
    /// The other end waits for the next block: call `send`, or `abort`.
    DataWanted {
        /// The most bytes that the block may have.
        limit: usize,
    },
    /// No more data will come. This is the last chance to `abort`, if the file cannot be saved.
    Closed,
    /// The transfer is over. A host that cannot open its file sends this with no `Started`.
    Finished {
        /// Whether the file is whole. Keep it only if so.
        outcome: Outcome,
        /// The host's message in printable ASCII, or nothing if none came.
        message: &'a str,
    },
}

/// An [`Event`] that can be kept, or sent to another thread.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OwnedEvent {
    /// See [`Event::Started`].
    Started(Direction),
    /// See [`Event::Data`].
    Data(Bytes),
    /// See [`Event::DataWanted`].
    DataWanted {
        /// The most bytes that the block may have.
        limit: usize,
    },
    /// See [`Event::Closed`].
    Closed,
    /// See [`Event::Finished`].
    Finished {
        /// Whether the file is whole.
        outcome: Outcome,
        /// The host's message.
        message: String,
    },
}

impl Event<'_> {
    /// Copies what the event borrows.
    pub fn into_owned(self) -> OwnedEvent {
        match self {
            Self::Started(direction) => OwnedEvent::Started(direction),
            Self::Data(data) => OwnedEvent::Data(Bytes::copy_from_slice(data)),
            Self::DataWanted { limit } => OwnedEvent::DataWanted { limit },
            Self::Closed => OwnedEvent::Closed,
            Self::Finished { outcome, message } => {
                OwnedEvent::Finished { outcome, message: message.into() }
            }
        }
    }
}

impl OwnedEvent {
    /// The event in its borrowed form.
    pub fn as_event(&self) -> Event<'_> {
        match *self {
            Self::Started(direction) => Event::Started(direction),
            Self::Data(ref data) => Event::Data(data),
            Self::DataWanted { limit } => Event::DataWanted { limit },
            Self::Closed => Event::Closed,
            Self::Finished { outcome, ref message } => Event::Finished { outcome, message },
        }
    }
}

/// How a transfer ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Every byte went across, and the host said that it had succeeded.
    Complete,
    /// The terminal gave up, with this code.
    Refused(ErrorCode),
    /// The host gave up. Its message says why.
    Failed,
    /// The blocks' numbers have a gap, or a block could not be read.
    DataLost,
    /// The session or the recording ended, or another file began, before the host's message.
    CutShort,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Complete => f.write_str("complete"),
            Self::Refused(code) => write!(f, "aborted by the terminal ({code})"),
            Self::Failed => f.write_str("aborted by the host"),
            Self::DataLost => f.write_str("missing some of its data"),
            Self::CutShort => f.write_str("cut short"),
        }
    }
}

/// Why a record or a block was not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A structured field is not well formed. A transfer that was under way can no longer succeed.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// Events of the last record still wait. Nothing has changed: take them, and try again.
    #[error("the events of the last record have not all been taken")]
    EventsWaiting,
    /// The terminal's record does not answer the host's request. Nothing has changed.
    #[error("the record is not the reply that the transfer waits for")]
    NotAReply,
    /// No block was asked for.
    #[error("the other end has not asked for data")]
    DataNotWanted,
    /// The block is longer than [`Event::DataWanted`] allowed.
    #[error("a block of {len} bytes is past the limit of {limit}")]
    TooLong {
        /// The block's length.
        len: usize,
        /// The most that is allowed.
        limit: usize,
    },
}

/// The events of one record, with the bytes that they lend.
#[derive(Clone, Debug, Default)]
pub(super) struct Events {
    waiting: VecDeque<Waiting>,
    bytes: Vec<u8>,
}

#[derive(Clone, Debug)]
enum Waiting {
    Plain(Event<'static>),
    Data(Range<usize>),
    Finished(Outcome, Range<usize>),
}

impl Events {
    /// Makes room for the events of the next record.
    pub(super) fn start_record(&mut self) -> Result<(), Error> {
        if !self.waiting.is_empty() {
            return Err(Error::EventsWaiting);
        }
        self.bytes.clear();
        Ok(())
    }

    pub(super) fn push(&mut self, event: Event<'static>) {
        self.waiting.push_back(Waiting::Plain(event));
    }

    pub(super) fn push_data(&mut self, data: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(data);
        self.waiting.push_back(Waiting::Data(start..self.bytes.len()));
    }

    /// The text of a message ends at `$`, and is padded with blanks.
    pub(super) fn push_finished(&mut self, outcome: Outcome, message: &[u8]) {
        let text = message.split(|&byte| byte == b'$').next().unwrap_or_default().trim_ascii();
        let printable = |&byte: &u8| if (b' '..=b'~').contains(&byte) { byte } else { b'?' };
        let start = self.bytes.len();
        self.bytes.extend(text.iter().map(printable));
        self.waiting.push_back(Waiting::Finished(outcome, start..self.bytes.len()));
    }

    pub(super) fn pop(&mut self) -> Option<Event<'_>> {
        Some(match self.waiting.pop_front()? {
            Waiting::Plain(event) => event,
            Waiting::Data(range) => Event::Data(&self.bytes[range]),
            Waiting::Finished(outcome, range) => {
                let message = str::from_utf8(&self.bytes[range]).unwrap_or_default();
                Event::Finished { outcome, message }
            }
        })
    }
}
