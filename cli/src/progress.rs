//! A line on standard error that shows how much of a long file has been read.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A job that is over sooner than this shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(200);
/// A pipe that has given less than this is slow, and not long.
const LONG: u64 = 1_000_000;
/// The line is padded to this, so that it covers the one before.
const WIDTH: usize = 48;

/// The line is on the terminal. Whatever is written there next has to erase it first.
static SHOWN: AtomicBool = AtomicBool::new(false);

/// A reader that shows its progress, if standard error is a terminal.
pub(crate) struct Progress<R> {
    reader: R,
    read: u64,
    length: Option<u64>,
    /// When the line is next drawn. `None` if nobody would see it.
    due: Option<Instant>,
}

impl<R> Progress<R> {
    /// `length` is the file's, unless it is a pipe.
    pub(crate) fn new(reader: R, length: Option<u64>) -> Self {
        let due = io::stderr().is_terminal().then(|| Instant::now() + DELAY);
        Self { reader, read: 0, length, due }
    }

    fn draw(&self) {
        let megabytes = self.read / 1_000_000;
        let line = match self.length {
            Some(length) if length >= self.read => {
                format!("bluewire: read {megabytes} MB, {}%", self.read * 100 / length)
            }
            _ => format!("bluewire: read {megabytes} MB"),
        };
        SHOWN.store(true, Ordering::Relaxed);
        // Nobody is left to tell if standard error is closed.
        let _ = write!(io::stderr(), "\r{line:WIDTH$}\r");
    }
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.read += count as u64;
        if self.read >= LONG && self.due.is_some_and(|due| due <= Instant::now()) {
            self.due = Some(Instant::now() + INTERVAL);
            self.draw();
        }
        Ok(count)
    }
}

impl<R> Drop for Progress<R> {
    fn drop(&mut self) {
        erase();
    }
}

/// Clears the line, if it is shown.
pub(crate) fn erase() {
    if SHOWN.swap(false, Ordering::Relaxed) {
        let _ = write!(io::stderr(), "\r{:WIDTH$}\r", "");
    }
}

/// Clears the line if standard output would write over it.
pub(crate) fn give_way_to_output() {
    if SHOWN.load(Ordering::Relaxed) && io::stdout().is_terminal() {
        erase();
    }
}
