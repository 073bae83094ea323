//! Events that own their bytes, for queues and other threads.

use bytes::Bytes;

use crate::{ControlEvent, Event};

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

    /// The command's text. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> Event<'a> {
    /// Copies the command's text, if the event lends any.
    pub fn into_owned(self) -> OwnedEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (Event<'b>, &'a [u8]) {
        match self {
            Self::Command { device, text, chained, complete } => {
                (Event::Command { device, text: new, chained, complete }, text)
            }
            Self::Polled { device } => (Event::Polled { device }, &[]),
            Self::Acknowledged { device, polled } => (Event::Acknowledged { device, polled }, &[]),
            Self::Kept { device, polled } => (Event::Kept { device, polled }, &[]),
            Self::StatusSent { device, status } => (Event::StatusSent { device, status }, &[]),
            Self::Fault { device, fault } => (Event::Fault { device, fault }, &[]),
        }
    }
}

/// A [`ControlEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedControlEvent {
    event: ControlEvent<'static>,
    data: Bytes,
}

impl OwnedControlEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> ControlEvent<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The device's text. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> ControlEvent<'a> {
    /// Copies the device's text, if the event lends any.
    pub fn into_owned(self) -> OwnedControlEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedControlEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (ControlEvent<'b>, &'a [u8]) {
        match self {
            Self::Received { unit, device, text, reply_to, may_repeat } => {
                (ControlEvent::Received { unit, device, text: new, reply_to, may_repeat }, text)
            }
            Self::TestRequest { unit, text } => {
                (ControlEvent::TestRequest { unit, text: new }, text)
            }
            Self::Sent { id, unit, device, outcome } => {
                (ControlEvent::Sent { id, unit, device, outcome }, &[])
            }
            Self::Status { unit, device, status } => {
                (ControlEvent::Status { unit, device, status }, &[])
            }
            Self::UnitUp(unit) => (ControlEvent::UnitUp(unit), &[]),
            Self::UnitDown(unit) => (ControlEvent::UnitDown(unit), &[]),
            Self::Fault { unit, fault } => (ControlEvent::Fault { unit, fault }, &[]),
            Self::Busy { unit, device } => (ControlEvent::Busy { unit, device }, &[]),
        }
    }
}
