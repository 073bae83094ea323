//! Where results, faults and notes go: to a writer and an observer, or into an iterator's queue.

use std::collections::VecDeque;
use std::io::{self, BufWriter, Write};

use crate::Error;

/// About how much is written at once. With a line or two more it still fits an empty pipe of
/// 64 KiB, so the writer need not wait for the reader in the middle of it.
pub(crate) const BLOCK: usize = 56 * 1024;

/// The most notes that an iterator keeps. Each kind is given once or a few times in a file.
const NOTE_LIMIT: usize = 100;

/// Hears what goes wrong while a [`Capture`](crate::Capture) is written out.
///
/// The output is flushed before each call, so on a terminal a message comes after its frame.
pub trait Observer {
    /// A part of the input could not be read. Reading goes on after it.
    fn fault(&mut self, fault: Error);

    /// A sentence for the user on how the input was read, or on what was passed over.
    fn note(&mut self, note: &str);
}

/// What every destination of results can do. Each kind of result adds a trait of its own.
pub(crate) trait Outlet {
    fn fault(&mut self, fault: Error) -> io::Result<()>;

    fn note(&mut self, note: &str) -> io::Result<()>;

    /// Takes a remark on how frames are being found, which a listing has room for.
    fn remark(&mut self, _remark: &str) -> io::Result<()> {
        Ok(())
    }

    /// Writes out what is buffered, as the input may now keep us waiting.
    fn flush(&mut self) -> io::Result<()>;
}

/// A writer, with the observer whose messages must keep their place in what is written.
pub(crate) struct Observed<'a, W: Write> {
    pub(crate) out: BufWriter<W>,
    observer: &'a mut dyn Observer,
}

impl<'a, W: Write> Observed<'a, W> {
    pub(crate) fn new(out: W, observer: &'a mut dyn Observer) -> Self {
        Self { out: BufWriter::with_capacity(BLOCK, out), observer }
    }
}

impl<W: Write> Outlet for Observed<'_, W> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.out.flush()?;
        self.observer.fault(fault);
        Ok(())
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.out.flush()?;
        self.observer.note(note);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Results and faults in order, until an iterator hands them out.
#[derive(Clone)]
pub(crate) struct Queue<T> {
    pub(crate) items: VecDeque<Result<T, Error>>,
    pub(crate) notes: Vec<String>,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { items: VecDeque::new(), notes: Vec::new() }
    }
}

impl<T> Outlet for Queue<T> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.items.push_back(Err(fault));
        Ok(())
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        if self.notes.len() < NOTE_LIMIT {
            self.notes.push(note.to_owned());
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
