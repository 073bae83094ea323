//! Events that own their bytes, for queues and other threads.

use bytes::Bytes;

use crate::{Event, scs};

/// An [`Event`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedEvent {
    event: Event<'static>,
    data: Bytes,
    /// What takes the place of the output in [`Event::Printed`].
    printed: Option<scs::OwnedEvent>,
}

impl OwnedEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> Event<'_> {
        match (&self.event, &self.printed) {
            (&Event::Printed { port, .. }, Some(output)) => {
                Event::Printed { port, output: output.as_event() }
            }
            (event, _) => event.clone().replace_data(&self.data).0,
        }
    }

    /// The record, frame or SCS. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

impl<'a> Event<'a> {
    /// Copies whatever the event lends.
    pub fn into_owned(self) -> OwnedEvent {
        let printed = match self {
            Self::Printed { output, .. } => Some(output.into_owned()),
            _ => None,
        };
        let (event, data) = self.replace_data(&[]);
        OwnedEvent { event, data: Bytes::copy_from_slice(data), printed }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (Event<'b>, &'a [u8]) {
        match self {
            Self::PrintData { port, scs } => (Event::PrintData { port, scs: new }, scs),
            // The page model's events have an owned form of their own.
            Self::Printed { port, .. } => (Event::Printed { port, output: scs::Event::Bell }, &[]),
            Self::Record { port, record, from_sscp, chained } => {
                (Event::Record { port, record: new, from_sscp, chained }, record)
            }
            Self::Frame { direction, bytes } => (Event::Frame { direction, bytes: new }, bytes),
            Self::LinkUp => (Event::LinkUp, &[]),
            Self::LinkDown => (Event::LinkDown, &[]),
            Self::SessionUp { port, lu_type } => (Event::SessionUp { port, lu_type }, &[]),
            Self::SessionDown { port } => (Event::SessionDown { port }, &[]),
            Self::ScreenChanged { port, rows } => (Event::ScreenChanged { port, rows }, &[]),
            Self::Alarm { port } => (Event::Alarm { port }, &[]),
            Self::StatusChanged { port } => (Event::StatusChanged { port }, &[]),
            Self::JobEnded { port } => (Event::JobEnded { port }, &[]),
            Self::LineData { port } => (Event::LineData { port }, &[]),
            Self::JobInterrupted { port } => (Event::JobInterrupted { port }, &[]),
            Self::Signal { port } => (Event::Signal { port }, &[]),
            Self::Fault { port, fault } => (Event::Fault { port, fault }, &[]),
        }
    }

    /// Logs a change of state, or the kind and length of healthy traffic.
    #[inline]
    pub(crate) fn logged(self) -> Self {
        if cfg!(feature = "log") {
            match self.clone().replace_data(&[]) {
                // The page model logs the one, and the cluster the other with the new status.
                (Event::Printed { .. } | Event::StatusChanged { .. }, _) => {}
                (Event::ScreenChanged { port, .. }, _) => {
                    log!(trace, "port {port}: screen changed")
                }
                (event, []) => log!(debug, "{event:?}"),
                (event, data) => log!(trace, "{event:?} with {} bytes", data.len()),
            }
        }
        self
    }
}
