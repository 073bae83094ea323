//! Events that own their bytes, for queues and other threads.

use bytes::Bytes;

use crate::{Event, Piece, PrimaryEvent};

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

    /// The host's data. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> Event<'a> {
    /// Copies the host's data, if the event lends any.
    pub fn into_owned(self) -> OwnedEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (Event<'b>, &'a [u8]) {
        match self {
            Self::Data { lu, piece } => {
                (Event::Data { lu, piece: Piece { data: new, ..piece } }, piece.data)
            }
            Self::Management { ru } => (Event::Management { ru: new }, ru),
            Self::Activated { lu } => (Event::Activated { lu }, &[]),
            Self::Deactivated { lu } => (Event::Deactivated { lu }, &[]),
            Self::Bound { lu, session } => (Event::Bound { lu, session }, &[]),
            Self::Unbound { lu, unbind_type } => (Event::Unbound { lu, unbind_type }, &[]),
            Self::Cleared { lu } => (Event::Cleared { lu }, &[]),
            Self::Signal { lu } => (Event::Signal { lu }, &[]),
            Self::OwnerChanged { lu, owner } => (Event::OwnerChanged { lu, owner }, &[]),
            Self::StatusChanged { lu } => (Event::StatusChanged { lu }, &[]),
            Self::ChainAborted { lu } => (Event::ChainAborted { lu }, &[]),
            Self::Delivery { lu, session, outcome } => {
                (Event::Delivery { lu, session, outcome }, &[])
            }
            Self::Refused { lu, sense, cause } => (Event::Refused { lu, sense, cause }, &[]),
            Self::HostRefused { lu, request, sense } => {
                (Event::HostRefused { lu, request, sense }, &[])
            }
            Self::Discarded { lu, cause } => (Event::Discarded { lu, cause }, &[]),
            Self::Malformed(error) => (Event::Malformed(error), &[]),
            Self::Disconnect { lu } => (Event::Disconnect { lu }, &[]),
            Self::PartDue { lu } => (Event::PartDue { lu }, &[]),
        }
    }
}

/// A [`PrimaryEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedPrimaryEvent {
    event: PrimaryEvent<'static>,
    data: Bytes,
}

impl OwnedPrimaryEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> PrimaryEvent<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The device's data. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> PrimaryEvent<'a> {
    /// Copies the device's data, if the event lends any.
    pub fn into_owned(self) -> OwnedPrimaryEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedPrimaryEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (PrimaryEvent<'b>, &'a [u8]) {
        match self {
            Self::Data { lu, session, data } => {
                (PrimaryEvent::Data { lu, session, data: new }, data)
            }
            Self::Management { ru } => (PrimaryEvent::Management { ru: new }, ru),
            Self::Activated { lu } => (PrimaryEvent::Activated { lu }, &[]),
            Self::Deactivated { lu } => (PrimaryEvent::Deactivated { lu }, &[]),
            Self::Power { lu, on } => (PrimaryEvent::Power { lu, on }, &[]),
            Self::Started { lu } => (PrimaryEvent::Started { lu }, &[]),
            Self::Unbound { lu } => (PrimaryEvent::Unbound { lu }, &[]),
            Self::Status { lu, status } => (PrimaryEvent::Status { lu, status }, &[]),
            Self::Attn { lu } => (PrimaryEvent::Attn { lu }, &[]),
            Self::ShutDown { lu } => (PrimaryEvent::ShutDown { lu }, &[]),
            Self::Accepted { lu, request } => (PrimaryEvent::Accepted { lu, request }, &[]),
            Self::Refused { lu, request, sense } => {
                (PrimaryEvent::Refused { lu, request, sense }, &[])
            }
            Self::Deferred { lu, sense } => (PrimaryEvent::Deferred { lu, sense }, &[]),
            Self::Dropped { lu, messages } => (PrimaryEvent::Dropped { lu, messages }, &[]),
            Self::Violation { lu, cause, sense } => {
                (PrimaryEvent::Violation { lu, cause, sense }, &[])
            }
            Self::Malformed(error) => (PrimaryEvent::Malformed(error), &[]),
            Self::Outcome { lu, session, id, outcome } => {
                (PrimaryEvent::Outcome { lu, session, id, outcome }, &[])
            }
        }
    }
}
