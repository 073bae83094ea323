//! Events that own their bytes, for queues and other threads.

use bytes::Bytes;

use crate::{BitEvent, Event};

/// An [`Event`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedEvent {
    event: Event<'static>,
    data: Bytes,
}

impl OwnedEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> Event<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The information field. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> Event<'a> {
    /// Copies the information field, if the event lends any.
    pub fn into_owned(self) -> OwnedEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (Event<'b>, &'a [u8]) {
        match self {
            Self::Data(data) => (Event::Data(new), data),
            Self::Unnumbered(kind, data) => (Event::Unnumbered(kind, new), data),
            Self::Up => (Event::Up, &[]),
            Self::Down { reason, unacknowledged } => (Event::Down { reason, unacknowledged }, &[]),
            Self::Unanswered(kind) => (Event::Unanswered(kind), &[]),
            Self::FrameRejected(reject) => (Event::FrameRejected(reject), &[]),
        }
    }

    /// Logs data as healthy traffic, by its length alone, and anything else as a change of state.
    #[inline]
    pub(crate) fn logged(self) -> Self {
        if cfg!(feature = "log") {
            match self.replace_data(&[]) {
                (event, []) => log!(debug, "{event:?}"),
                (event, data) => log!(trace, "{event:?} with {} bytes", data.len()),
            }
        }
        self
    }
}

/// A [`BitEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedBitEvent {
    event: BitEvent<'static>,
    data: Bytes,
}

impl OwnedBitEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> BitEvent<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The frame. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> BitEvent<'a> {
    /// Copies the frame, if the event lends any.
    pub fn into_owned(self) -> OwnedBitEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedBitEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (BitEvent<'b>, &'a [u8]) {
        match self {
            Self::Frame(data) => (BitEvent::Frame(new), data),
            Self::Fault(fault) => (BitEvent::Fault(fault), &[]),
            Self::Idle => (BitEvent::Idle, &[]),
        }
    }
}
