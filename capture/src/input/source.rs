//! A buffered reader that can look ahead, and that never waits for more than it was asked for.

use std::io::{self, Read};

use super::error::Cause;

/// Large enough to make system calls rare, small enough to stay in cache.
const CHUNK: usize = 128 * 1024;
/// Each byte lies at the same place in a cache line as it does in the file. The kernel's copy is
/// four times as slow on some processors if it lies a few bytes further on, as an allocator puts it.
const CACHE_LINE: usize = 64;

pub(crate) struct Source {
    /// `None` once it has ended or failed.
    reader: Option<Box<dyn Read + Send>>,
    buffer: Vec<u8>,
    /// The bytes at hand are those of `buffer` from `start` to `end`.
    start: usize,
    end: usize,
    /// The last read gave all that was asked for.
    was_filled: bool,
    offset: u64,
    notice: Notice,
}

/// Whether the caller must be told before the next read, so that it can flush its output.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Notice {
    Unwanted,
    Due,
    Given,
}

impl Source {
    pub(super) fn new(reader: impl Read + Send + 'static) -> Self {
        let (reader, buffer) = (Some(Box::new(reader) as _), vec![0; CHUNK + CACHE_LINE]);
        let notice = Notice::Unwanted;
        Self { reader, buffer, start: 0, end: 0, was_filled: false, offset: 0, notice }
    }

    pub(super) fn announce_reads(&mut self) {
        self.notice = Notice::Due;
    }

    /// As [`fill`](Self::fill), but gives `Cause::AboutToRead` first if it has to read and reads
    /// are being announced. The caller then comes back with the same wish.
    #[inline]
    pub(super) fn fill_or_announce(&mut self, wanted: usize) -> Result<&[u8], Cause> {
        if self.end - self.start < wanted && self.reader.is_some() {
            match self.notice {
                Notice::Unwanted => {}
                Notice::Due => {
                    self.notice = Notice::Given;
                    return Err(Cause::AboutToRead { may_wait: !self.was_filled });
                }
                Notice::Given => self.notice = Notice::Due,
            }
        }
        Ok(self.fill(wanted)?)
    }

    /// The file offset of the next byte.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes that have been read, and not yet consumed.
    #[inline]
    pub(super) fn at_hand(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The bytes at hand: at least `wanted`, unless the file ends first.
    #[inline]
    pub(super) fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.end - self.start < wanted {
            self.read_until(wanted)?;
        }
        Ok(self.at_hand())
    }

    #[cold]
    fn read_until(&mut self, wanted: usize) -> io::Result<()> {
        while self.end - self.start < wanted
            && let Some(reader) = &mut self.reader
        {
            self.buffer.resize(self.buffer.len().max(wanted + CACHE_LINE), 0);
            let start =
                (self.offset as usize).wrapping_sub(self.buffer.as_ptr().addr()) % CACHE_LINE;
            if start != self.start {
                self.buffer.copy_within(self.start..self.end, start);
                (self.start, self.end) = (start, start + self.end - self.start);
            }
            let limit = start + self.buffer.len() - CACHE_LINE;
            match reader.read(&mut self.buffer[self.end..limit]) {
                Ok(0) => self.reader = None,
                Ok(count) => {
                    self.end += count;
                    self.was_filled = self.end == limit;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    self.reader = None;
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Consumes `count` of the bytes at hand.
    #[inline]
    pub(super) fn take(&mut self, count: usize) -> &[u8] {
        self.start += count;
        self.offset += count as u64;
        &self.buffer[self.start - count..self.start]
    }
}
