//! Events that own their bytes, for queues and other threads.

use bytes::Bytes;

use crate::page::line::Row;
use crate::{Event, Geometry, Line};

/// An [`Event`] that owns its line or its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedEvent(Owned);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Owned {
    Line(Row, Geometry),
    LinePart(Row, Geometry),
    PageEnd(Geometry),
    Transparent { data: Bytes, ascii: bool, column: usize },
    Escape { text: Bytes, column: usize },
    Bell,
}

impl Event<'_> {
    /// Copies what the event lends.
    pub fn into_owned(self) -> OwnedEvent {
        OwnedEvent(match self {
            Self::Line(line) => Owned::Line(line.row.clone(), line.geometry()),
            Self::LinePart(line) => Owned::LinePart(line.row.clone(), line.geometry()),
            Self::PageEnd(geometry) => Owned::PageEnd(geometry),
            Self::Transparent { data, ascii, column } => {
                Owned::Transparent { data: Bytes::copy_from_slice(data), ascii, column }
            }
            Self::Escape { text, column } => {
                Owned::Escape { text: Bytes::copy_from_slice(text), column }
            }
            Self::Bell => Owned::Bell,
        })
    }
}

impl OwnedEvent {
    /// The event, to be matched.
    pub fn as_event(&self) -> Event<'_> {
        match self.0 {
            Owned::Line(ref row, ref geometry) => Event::Line(Line { row, geometry }),
            Owned::LinePart(ref row, ref geometry) => Event::LinePart(Line { row, geometry }),
            Owned::PageEnd(geometry) => Event::PageEnd(geometry),
            Owned::Transparent { ref data, ascii, column } => {
                Event::Transparent { data, ascii, column }
            }
            Owned::Escape { ref text, column } => Event::Escape { text, column },
            Owned::Bell => Event::Bell,
        }
    }
}
