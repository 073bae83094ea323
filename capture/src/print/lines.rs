//! A printed line as a value of its own, for those who iterate.

use std::{fmt, io};

use bluewire_controller::text;
use bluewire_scs::Event;
use bluewire_termtables::CodePage;

use super::PrintOutlet;
use crate::page::Omission;
use crate::report::{Outlet, Queue};
use crate::table::Table;
use crate::{DeviceId, Error};

/// A line that a printer has printed, which may be blank. `Display` gives its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PrintedLine {
    device: DeviceId,
    page: u64,
    text: String,
}

impl PrintedLine {
    /// The printer.
    pub fn device(&self) -> DeviceId {
        self.device
    }

    /// Which of that printer's pages it is on, from 1.
    pub fn page(&self) -> u64 {
        self.page
    }

    /// What shows in each column, without trailing blanks. A double-byte character takes two.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for PrintedLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

/// Turns each line into a [`PrintedLine`], and queues it.
#[derive(Default)]
pub(crate) struct OwnedLines {
    /// Each line with the number of times that it repeats, as three bytes can skip 255 lines.
    queue: Queue<(PrintedLine, u64)>,
    pages_ended: Table<DeviceId, u64>,
    transparent_bytes: usize,
    lacked_double_byte: bool,
}

impl OwnedLines {
    pub(crate) fn take(&mut self) -> Option<Result<PrintedLine, Error>> {
        if let Some(Ok((line, repeats @ 1..))) = self.queue.items.front_mut() {
            *repeats -= 1;
            return Some(Ok(line.clone()));
        }
        Some(self.queue.items.pop_front()?.map(|(line, _)| line))
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.queue.notes
    }
}

impl PrintOutlet for OwnedLines {
    fn event(
        &mut self,
        device: DeviceId,
        page: &'static CodePage,
        event: Event<'_>,
    ) -> io::Result<()> {
        let pages_ended = self.pages_ended.entry(device, || 0);
        match event {
            Event::Line(line) => {
                self.lacked_double_byte |= Omission::lacks_double_byte(page, line);
                let text = text::of_line(page, line);
                let line = PrintedLine { device, page: *pages_ended + 1, text };
                match self.queue.items.back_mut() {
                    Some(Ok((last, repeats))) if *last == line => *repeats += 1,
                    _ => self.queue.items.push_back(Ok((line, 0))),
                }
            }
            Event::PageEnd(_) => *pages_ended += 1,
            Event::Transparent { data, .. } => self.transparent_bytes += data.len(),
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        if self.lacked_double_byte {
            self.note(crate::DOUBLE_BYTE_NOTE)?;
        }
        match self.transparent_bytes {
            0 => Ok(()),
            bytes => self.note(&Omission::Transparent { bytes }.to_string()),
        }
    }
}

impl Outlet for OwnedLines {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.queue.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.queue.note(note)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
