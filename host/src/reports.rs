//! The events that wait for the application, and the ids that they carry.

use alloc::vec::Vec;

use crate::queue::Queue;
use crate::{DeviceId, Event, Fault, MessageId, SessionId};

/// The host stands still while this many events, or this many bytes of them, are unread.
const MAX_EVENTS: usize = 256;
const MAX_EVENT_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Reports {
    events: Queue<Event<'static>>,
    /// Where the bytes of an event are put together.
    scratch: Vec<u8>,
    last_send: u64,
    last_session: u64,
}

impl Reports {
    pub(crate) const fn new() -> Self {
        Self { events: Queue::new(), scratch: Vec::new(), last_send: 0, last_session: 0 }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.events.len() == 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.events.len() >= MAX_EVENTS || self.events.size() >= MAX_EVENT_BYTES
    }

    pub(crate) fn push(&mut self, event: Event<'_>) {
        let (bare, data) = (event.with_data(&[]), event.data());
        if !data.is_empty() || matches!(event, Event::Outcome { .. }) {
            log!(trace, "{bare:?} with {} bytes", data.len());
        } else {
            log!(debug, "{bare:?}");
        }
        self.events.push(bare, data);
    }

    /// Adds an event whose bytes `write` gives.
    pub(crate) fn push_with(&mut self, event: Event<'static>, write: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = core::mem::take(&mut self.scratch);
        bytes.clear();
        write(&mut bytes);
        self.push(event.with_data(&bytes));
        self.scratch = bytes;
    }

    pub(crate) fn pop(&mut self) -> Option<Event<'_>> {
        self.events.pop().map(|(event, data)| event.with_data(data))
    }

    pub(crate) fn station_fault(&mut self, station: u8, fault: Fault) {
        self.push(Event::Fault { station: Some(station), port: None, fault });
    }

    pub(crate) fn device_fault(&mut self, device: DeviceId, fault: Fault) {
        self.push(Event::Fault { station: Some(device.station), port: Some(device.port), fault });
    }

    pub(crate) fn new_send(&mut self) -> MessageId {
        self.last_send += 1;
        MessageId(self.last_send)
    }

    pub(crate) fn new_session(&mut self) -> SessionId {
        self.last_session += 1;
        SessionId(self.last_session)
    }
}
