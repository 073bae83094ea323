//! The one file that all the printers of a capture print into.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use bluewire_capture::page::Document;
use bluewire_scs::{Event, Geometry};
use bluewire_termtables::CodePage;

use crate::capture::DeviceId;
use crate::report::note;

pub(super) struct Output<'a> {
    pdf: Option<&'a Path>,
    page: &'static CodePage,
    /// Made at the first event, so that an input that cannot be read costs no existing file.
    document: Option<Document<Box<dyn Write>>>,
    live: bool,
    /// The printer that was last heard from, and its page if that has lines.
    device: Option<DeviceId>,
    open_page: Option<Geometry>,
    shared: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(pdf: Option<&'a Path>, page: &'static CodePage) -> Self {
        let live = pdf.is_none() && io::stdout().is_terminal();
        Self { pdf, page, document: None, live, device: None, open_page: None, shared: false }
    }

    #[inline]
    pub(super) fn write(&mut self, device: DeviceId, event: Event<'_>) -> io::Result<()> {
        if self.device != Some(device) {
            self.change_printer(device)?;
        }
        match event {
            Event::Line(line) => self.open_page = Some(line.geometry()),
            Event::PageEnd(_) => self.open_page = None,
            _ => {}
        }
        let written = self.document.as_mut().map_or(Ok(()), |document| document.write(event));
        written.map_err(|error| self.named(error))
    }

    /// No page has lines of two printers.
    #[cold]
    fn change_printer(&mut self, device: DeviceId) -> io::Result<()> {
        match (self.device, self.open_page) {
            (None, _) => self.document = Some(self.create().map_err(|error| self.named(error))?),
            (Some(last), Some(page)) => self.write(last, Event::PageEnd(page))?,
            (Some(_), None) => {}
        }
        self.shared = self.device.replace(device).is_some();
        Ok(())
    }

    fn create(&self) -> io::Result<Document<Box<dyn Write>>> {
        let stdout = || Box::new(io::stdout().lock()) as Box<dyn Write>;
        match self.pdf {
            None => Ok(Document::text(stdout(), self.page)),
            Some(path) if path == Path::new("-") => Ok(Document::pdf(stdout(), self.page)),
            Some(path) => Ok(Document::pdf(Box::new(File::create(path)?) as _, self.page)),
        }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.document.as_mut().map_or(Ok(()), Document::flush).map_err(|error| self.named(error))
    }

    /// Shows a watching reader what has been printed.
    pub(super) fn flush_if_live(&mut self) -> io::Result<()> {
        if self.live { self.flush() } else { Ok(()) }
    }

    /// Completes the file. An input with no job gets an empty one, if it `was_read`.
    pub(super) fn finish(mut self, was_read: bool) -> io::Result<()> {
        let document = match self.document.take() {
            Some(document) => Ok(document),
            None if was_read => {
                note(
                    "nothing was printed: the input has no SCS text, and no write that starts a printer",
                );
                self.create()
            }
            None => return Ok(()),
        };
        let notes = document.and_then(Document::finish).map_err(|error| self.named(error))?;
        notes.into_iter().for_each(note);
        if self.shared {
            note("these are the pages of several printers; --device picks one");
        }
        Ok(())
    }

    fn named(&self, error: io::Error) -> io::Error {
        let path = self.pdf.filter(|&path| path != Path::new("-"));
        let name = path.map_or("standard output".into(), Path::to_string_lossy);
        io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
    }
}
