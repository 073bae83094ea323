//! Events that own their bytes, for queues and other threads.

use alloc::string::String;

use bytes::Bytes;

use crate::{AsciiEvent, ClientEvent, DeviceRequest, ServerEvent, Target};

/// A [`ClientEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedClientEvent {
    event: ClientEvent<'static>,
    data: Bytes,
}

impl<'a> ClientEvent<'a> {
    /// Copies what the event lends.
    pub fn into_owned(self) -> OwnedClientEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedClientEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (ClientEvent<'b>, &'a [u8]) {
        match self {
            Self::Record { header, data } => (ClientEvent::Record { header, data: new }, data),
            Self::Text(text) => (ClientEvent::Text(new), text),
            Self::Ready => (ClientEvent::Ready, &[]),
            Self::Ended => (ClientEvent::Ended, &[]),
            Self::Rejected(reason) => (ClientEvent::Rejected(reason), &[]),
            Self::Malformed(error) => (ClientEvent::Malformed(error), &[]),
            Self::Failed(failure) => (ClientEvent::Failed(failure), &[]),
        }
    }
}

impl OwnedClientEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> ClientEvent<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The record or the text. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

/// A [`ServerEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedServerEvent {
    event: ServerEvent<'static>,
    data: Bytes,
    /// A request's device type and name.
    names: [String; 2],
}

impl ServerEvent<'_> {
    /// Copies what the event lends.
    pub fn into_owned(self) -> OwnedServerEvent {
        let (data, names): (&[u8], _) = match self {
            Self::Record { data, .. } => (data, ["", ""]),
            Self::DeviceRequest(DeviceRequest { device_type, target }) => match target {
                Target::Any => (&[], [device_type, ""]),
                Target::Connect(name) | Target::Associate(name) => (&[], [device_type, name]),
            },
            _ => (&[], ["", ""]),
        };
        OwnedServerEvent {
            event: self.lending(&[], "", ""),
            data: Bytes::copy_from_slice(data),
            names: names.map(String::from),
        }
    }

    /// The same event, with these in the place of whatever it lends.
    fn lending<'b>(self, data: &'b [u8], device_type: &'b str, name: &'b str) -> ServerEvent<'b> {
        match self {
            Self::DeviceRequest(request) => {
                let target = match request.target {
                    Target::Any => Target::Any,
                    Target::Connect(_) => Target::Connect(name),
                    Target::Associate(_) => Target::Associate(name),
                };
                ServerEvent::DeviceRequest(DeviceRequest { device_type, target })
            }
            Self::Record { header, .. } => ServerEvent::Record { header, data },
            Self::Ready => ServerEvent::Ready,
            Self::Response { sequence, response } => ServerEvent::Response { sequence, response },
            Self::ErrorCleared => ServerEvent::ErrorCleared,
            Self::Attn => ServerEvent::Attn,
            Self::SysReq => ServerEvent::SysReq,
            Self::Malformed(error) => ServerEvent::Malformed(error),
            Self::Failed(failure) => ServerEvent::Failed(failure),
        }
    }
}

impl OwnedServerEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> ServerEvent<'_> {
        let [device_type, name] = &self.names;
        self.event.lending(&self.data, device_type, name)
    }

    /// The record. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

/// An [`AsciiEvent`] that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedAsciiEvent {
    event: AsciiEvent<'static>,
    data: Bytes,
}

impl<'a> AsciiEvent<'a> {
    /// Copies what the event lends.
    pub fn into_owned(self) -> OwnedAsciiEvent {
        let (event, data) = self.replace_data(&[]);
        OwnedAsciiEvent { event, data: Bytes::copy_from_slice(data) }
    }

    /// The same event about other bytes, and the bytes that it had.
    fn replace_data<'b>(self, new: &'b [u8]) -> (AsciiEvent<'b>, &'a [u8]) {
        match self {
            Self::Text(text) => (AsciiEvent::Text(new), text),
            Self::TerminalType(name) => {
                // The bytes are either none or those of a string.
                let new = str::from_utf8(new).unwrap_or_default();
                (AsciiEvent::TerminalType(new), name.as_bytes())
            }
            Self::Break => (AsciiEvent::Break, &[]),
            Self::Malformed(error) => (AsciiEvent::Malformed(error), &[]),
            Self::Failed(failure) => (AsciiEvent::Failed(failure), &[]),
        }
    }
}

impl OwnedAsciiEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> AsciiEvent<'_> {
        self.event.replace_data(&self.data).0
    }

    /// The text or the terminal's type. Other events have none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}
