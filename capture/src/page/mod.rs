//! Printed pages as text or PDF.
//!
//! The writers take the events of an [`scs::Printer`](bluewire_scs::Printer), or those of a
//! controller's printer. They buffer their output and hold no more than a block of it, and the file
//! is complete only after `finish`.

#[cfg(feature = "pdf")]
mod pdf;
mod text;

use std::fmt;
use std::io::{self, Write};

use bluewire_scs::{Event, Line};
use bluewire_termtables::CodePage;

#[cfg(feature = "pdf")]
pub use pdf::{FontError, Fonts, PdfWriter};
pub use text::TextWriter;

/// Either writer, for a program whose user chooses the format.
#[derive(Debug)]
#[non_exhaustive]
pub enum Document<W: Write> {
    /// UTF-8.
    Text(TextWriter<W>),
    /// PDF.
    #[cfg(feature = "pdf")]
    Pdf(Box<PdfWriter<W>>),
}

impl<W: Write> Document<W> {
    /// A text file, of a job in the code page `page`.
    pub fn text(out: W, page: &'static CodePage) -> Self {
        Self::Text(TextWriter::new(out, page))
    }

    /// A file for the printer itself: see [`TextWriter::pass_through`].
    pub fn pass_through(out: W, page: &'static CodePage) -> Self {
        Self::Text(TextWriter::pass_through(out, page))
    }

    /// A PDF file that takes what Courier lacks from `fonts`.
    #[cfg(feature = "pdf")]
    pub fn pdf_with_fonts(out: W, page: &'static CodePage, fonts: Fonts) -> Self {
        Self::Pdf(Box::new(PdfWriter::with_fonts(out, page, fonts)))
    }

    /// A PDF file, of a job in the code page `page`.
    #[cfg(feature = "pdf")]
    pub fn pdf(out: W, page: &'static CodePage) -> Self {
        Self::Pdf(Box::new(PdfWriter::new(out, page)))
    }

    /// Changes the code page of what is written from now on.
    #[inline(always)]
    pub fn set_code_page(&mut self, page: &'static CodePage) {
        match self {
            Self::Text(text) => text.set_code_page(page),
            #[cfg(feature = "pdf")]
            Self::Pdf(pdf) => pdf.set_code_page(page),
        }
    }

    /// Adds what a printer has done.
    #[inline]
    pub fn write(&mut self, event: Event<'_>) -> io::Result<()> {
        match self {
            Self::Text(text) => text.write(event),
            #[cfg(feature = "pdf")]
            Self::Pdf(pdf) => pdf.write(event),
        }
    }

    /// As [`write`](Self::write) does for [`Event::Line`].
    #[inline(always)]
    pub(crate) fn write_line(&mut self, line: Line<'_>) -> io::Result<()> {
        match self {
            Self::Text(text) => text.write_line(line),
            #[cfg(feature = "pdf")]
            Self::Pdf(pdf) => pdf.write(Event::Line(line)),
        }
    }

    /// Writes out the text that is buffered. A PDF is of no use until it is finished.
    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Text(text) => text.flush(),
            #[cfg(feature = "pdf")]
            Self::Pdf(_) => Ok(()),
        }
    }

    /// Completes the file, and says what it could not show.
    pub fn finish(self) -> io::Result<Vec<Omission>> {
        match self {
            Self::Text(text) => text.finish(),
            #[cfg(feature = "pdf")]
            Self::Pdf(pdf) => pdf.finish(),
        }
    }
}

/// Something in a job that its file does not show. `Display` gives a sentence for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Omission {
    /// Data for the printer itself. It is in that printer's own control language, and is not safe
    /// to show on a terminal.
    Transparent {
        /// How much there was.
        bytes: usize,
    },
    /// Characters that no font has, which are drawn as boxes.
    Glyphs {
        /// The first of them.
        first: char,
        /// How many were printed.
        count: usize,
    },
    /// Characters that were struck over others, past the most that a line keeps.
    Overprint {
        /// How many were struck.
        count: usize,
    },
    /// Double-byte text in a job whose code page has none, which is shown as U+FFFD.
    DoubleByte,
}

impl Omission {
    /// Whether a line has double-byte text that `page` cannot show.
    #[inline]
    pub(crate) fn lacks_double_byte(page: &CodePage, line: Line<'_>) -> bool {
        page.double_byte().is_none() && line.styles().iter().any(|style| style.double_byte)
    }

    fn of_transparent(bytes: usize) -> Option<Self> {
        (bytes > 0).then_some(Self::Transparent { bytes })
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transparent { bytes } => {
                write!(f, "transparent data for the printer itself is left out (bytes: {bytes})")
            }
            Self::Glyphs { first, count } => write!(
                f,
                "characters that no font has, such as {first:?}, are drawn as boxes but can be \
                 searched for and copied; give a font with --font (characters: {count})"
            ),
            Self::DoubleByte => f.write_str(crate::DOUBLE_BYTE_NOTE),
            Self::Overprint { count } => {
                write!(f, "overprinting past a line's limit is left out (characters: {count})")
            }
        }
    }
}
