//! Puts a record together from the segments or blocks that it came in.

use crate::pipeline::{Data, Stream};

/// The longest record that is put together from pieces. A longer one is applied, but not listed.
const RECORD_LIMIT: usize = 64 * 1024;

/// The pieces of one direction's record so far.
#[derive(Clone, Default)]
pub(crate) struct Pieces {
    bytes: Vec<u8>,
    /// The stream of the record that has begun and not ended.
    open: Option<Stream>,
    /// `bytes` is not the whole of the record.
    is_incomplete: bool,
}

impl Pieces {
    /// Takes a piece, and says whether it has a record to go in. It has none if the device's other
    /// session has cut in, or the record was given up.
    pub(crate) fn add(&mut self, data: Data<'_>) -> bool {
        if data.first {
            self.bytes.clear();
            self.is_incomplete = false;
        } else if self.open != Some(data.stream) {
            self.is_incomplete = true;
            return false;
        }
        self.open = (!data.last).then_some(data.stream);
        // A record that comes whole needs no copy.
        let added = if data.first && data.last { &[] } else { data.bytes };
        self.is_incomplete |=
            !data.first && !added.is_empty() && self.bytes.len() + added.len() > RECORD_LIMIT;
        if !self.is_incomplete {
            self.bytes.extend_from_slice(added);
        }
        true
    }

    /// The whole record, if `data` has been added and ends it.
    pub(crate) fn record<'a>(&'a self, data: Data<'a>) -> Option<&'a [u8]> {
        match (data.first, data.last) {
            (true, true) => Some(data.bytes),
            (_, true) if !self.is_incomplete => Some(&self.bytes),
            _ => None,
        }
    }

    /// The stream and the bytes of a record that has not ended.
    pub(super) fn unfinished(&self) -> Option<(Stream, &[u8])> {
        Some((self.open?, &self.bytes))
    }

    pub(super) fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Gives up the record, and says whether there was one.
    pub(super) fn abandon(&mut self) -> bool {
        self.open.take().is_some()
    }

    /// How many bytes it holds on the heap.
    pub(crate) fn weight(&self) -> usize {
        self.bytes.capacity()
    }
}
