//! Events that own their bytes, for queues and other threads.

use bytes::Bytes;

use crate::EnvelopeEvent;

/// An [`EnvelopeEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedEnvelopeEvent {
    event: EnvelopeEvent<'static>,
    data: Bytes,
}

impl OwnedEnvelopeEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> EnvelopeEvent<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The characters. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> EnvelopeEvent<'a> {
    /// Copies the characters, if the event lends any.
    pub fn into_owned(self) -> OwnedEnvelopeEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedEnvelopeEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (EnvelopeEvent<'b>, &'a [u8]) {
        match self {
            Self::Data { data, first, last } => {
                (EnvelopeEvent::Data { data: new, first, last }, data)
            }
            Self::SystemRequest(data) => (EnvelopeEvent::SystemRequest(new), data),
            Self::Signal => (EnvelopeEvent::Signal, &[]),
            Self::Delivered => (EnvelopeEvent::Delivered, &[]),
            Self::SendBreak => (EnvelopeEvent::SendBreak, &[]),
            Self::Inactive => (EnvelopeEvent::Inactive, &[]),
        }
    }
}
