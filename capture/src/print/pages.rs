//! The one file that all the printers of a capture print into.

use std::io::{self, Write};

use bluewire_scs::{Event, Geometry, Line};
use bluewire_termtables::CodePage;

use super::PrintOutlet;
use crate::page::{Document, Omission};
use crate::report::Outlet;
use crate::{DeviceId, Error, Observer, Options};

/// How [`Capture::write_pages`](crate::Capture::write_pages) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PageFormat {
    /// As [`TextWriter`](crate::page::TextWriter) does.
    Text,
    /// As [`PdfWriter`](crate::page::PdfWriter) does.
    #[cfg(feature = "pdf")]
    Pdf,
    /// As [`TextWriter::pass_through`](crate::page::TextWriter::pass_through) does. It is not safe to
    /// show on a terminal.
    PassThrough,
}

pub(crate) struct Pages<'a, W: Write> {
    /// `None` once it is finished.
    document: Option<Document<W>>,
    observer: &'a mut dyn Observer,
    /// The printer that last printed, and its page if that has lines.
    device: Option<DeviceId>,
    open_page: Option<Geometry>,
    shared: bool,
    passes_through: bool,
    transparent_bytes: usize,
}

impl<'a, W: Write> Pages<'a, W> {
    pub(crate) fn new(
        format: PageFormat,
        out: W,
        page: &'static CodePage,
        #[cfg_attr(not(feature = "pdf"), expect(unused_variables))] options: &Options,
        observer: &'a mut dyn Observer,
    ) -> Self {
        let document = Some(match format {
            PageFormat::Text => Document::text(out, page),
            #[cfg(feature = "pdf")]
            PageFormat::Pdf => Document::pdf_with_fonts(out, page, options.fonts.clone()),
            PageFormat::PassThrough => Document::pass_through(out, page),
        });
        let (device, open_page) = (None, None);
        Self {
            document,
            observer,
            device,
            open_page,
            shared: false,
            passes_through: format == PageFormat::PassThrough,
            transparent_bytes: 0,
        }
    }

    pub(crate) fn has_printed(&self) -> bool {
        self.device.is_some()
    }

    fn write(&mut self, event: Event<'_>) -> io::Result<()> {
        self.document.as_mut().map_or(Ok(()), |document| document.write(event))
    }

    /// Makes the document ready for a printer's next output, which leaves `open_page` open.
    #[inline(always)]
    fn prepare(
        &mut self,
        device: DeviceId,
        page: &'static CodePage,
        open_page: Option<Geometry>,
    ) -> io::Result<()> {
        if self.device != Some(device) {
            self.change_printer(device)?;
        }
        self.open_page = open_page;
        if let Some(document) = &mut self.document {
            document.set_code_page(page);
        }
        Ok(())
    }

    /// No page has lines of two printers.
    #[cold]
    fn change_printer(&mut self, device: DeviceId) -> io::Result<()> {
        self.shared = self.device.replace(device).is_some();
        self.open_page.take().map_or(Ok(()), |page| self.write(Event::PageEnd(page)))
    }
}

impl<W: Write> PrintOutlet for Pages<'_, W> {
    #[inline(never)]
    fn event(
        &mut self,
        device: DeviceId,
        page: &'static CodePage,
        event: Event<'_>,
    ) -> io::Result<()> {
        let open_page = match event {
            Event::Line(line) | Event::LinePart(line) => Some(line.geometry()),
            Event::PageEnd(_) => None,
            Event::Transparent { .. } | Event::Escape { .. } if self.passes_through => {
                self.open_page.filter(|_| self.device == Some(device))
            }
            Event::Transparent { data, .. } => {
                self.transparent_bytes += data.len();
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.prepare(device, page, open_page)?;
        self.write(event)
    }

    #[inline(always)]
    fn line(
        &mut self,
        device: DeviceId,
        page: &'static CodePage,
        line: Line<'_>,
    ) -> io::Result<()> {
        self.prepare(device, page, Some(line.geometry()))?;
        let Some(document) = &mut self.document else { return Ok(()) };
        document.write_line(line)
    }

    fn finish(&mut self) -> io::Result<()> {
        let mut omissions = match self.document.take() {
            Some(document) if self.has_printed() => document.finish()?,
            _ => Vec::new(),
        };
        if self.transparent_bytes > 0 {
            omissions.push(Omission::Transparent { bytes: self.transparent_bytes });
        }
        for omission in omissions {
            self.observer.note(&omission.to_string());
        }
        if self.shared {
            self.observer.note("these are the pages of several printers; --device picks one");
        }
        Ok(())
    }
}

impl<W: Write> Outlet for Pages<'_, W> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.flush()?;
        self.observer.fault(fault);
        Ok(())
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.flush()?;
        self.observer.note(note);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.document.as_mut().map_or(Ok(()), Document::flush)
    }
}
