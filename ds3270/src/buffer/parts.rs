//! An inbound record a part at a time, for a caller with no room to hold it whole.

use alloc::vec::Vec;

use super::Buffer;
use super::read::Read;

/// An inbound record that is being read a part at a time, by [`Buffer::read_part`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    read: Read,
    /// The bytes that earlier parts gave.
    given: usize,
    /// Null/blank processing as it was at the first part. Its key works on a locked keyboard.
    null_blank: Option<bool>,
}

impl Reading {
    /// A record of this kind, of which nothing has been read yet.
    pub const fn new(read: Read) -> Self {
        Self { read, given: 0, null_blank: None }
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Appends up to `limit` further bytes of an inbound record to `out`, and returns whether they
    /// were its last. Together the parts are what [`read`](Self::read) writes.
    ///
    /// Keep the keyboard locked and the screen as it is until the last part. Each part passes over
    /// the whole screen, so make them as large as memory allows.
    ///
    /// ```
    /// use bluewire_ds3270::{Buffer, Read, Reading};
    ///
    /// let mut buffer = Buffer::default();
    /// let mut reading = Reading::new(Read::BUFFER);
    /// let mut ru = Vec::new();
    /// while !buffer.read_part(&mut reading, 256, &mut ru) {
    ///     assert_eq!(ru.len(), 256);
    ///     ru.clear();
    /// }
    /// assert_eq!(ru.len(), (3 + 1920) % 256);
    /// ```
    pub fn read_part(&mut self, reading: &mut Reading, limit: usize, out: &mut Vec<u8>) -> bool {
        let null_blank_now = self.keyboard.null_blank;
        self.keyboard.null_blank = *reading.null_blank.get_or_insert(null_blank_now);

        let mut to_skip = reading.given;
        let mut room = limit;
        let mut is_last = true;
        self.address = self.put_record(reading.read, &mut |bytes| {
            let skipped = to_skip.min(bytes.len());
            to_skip -= skipped;
            let wanted = &bytes[skipped..];
            let taken = room.min(wanted.len());
            room -= taken;
            out.extend_from_slice(&wanted[..taken]);
            is_last &= taken == wanted.len();
        });
        reading.given += limit - room;
        self.note_read(reading.read);

        self.keyboard.null_blank = null_blank_now;
        is_last
    }
}
