//! Printed pages as PDF: a sheet for each form, with every character in its column and line.

mod embedded;
mod file;
mod font;
mod fonts;
mod ink;
mod paper;

use std::fmt;
use std::io::{self, Write};

use bluewire_scs::{Event, Geometry, Line};
use bluewire_termtables::CodePage;

use super::Omission;
use file::File;
pub use fonts::{FontError, Fonts};
use ink::Ink;
use paper::{MAX_FORM_HEIGHT, NARROW, Paper};

/// Continuous paper is cut where it would be folded: every 11 inches.
const FOLD: f32 = 792.0;

/// Writes pages as PDF, with their density, colour, underlining and overprinting.
///
/// A job of up to 80 columns is put on US Letter sheets, a little reduced so that 66 lines fit. A
/// wider one gets sheets of its form's size. Either way there are margins of half an inch.
///
/// Text is in Courier. The characters that it lacks are embedded from other [`Fonts`].
/// The printer must not have [`pass_through`](bluewire_scs::Options::pass_through) set.
pub struct PdfWriter<W: Write> {
    file: File<W>,
    ink: Ink,
    sheet: Option<Sheet>,
    /// The widest line so far. A job that sets no line length shows its width only by its lines.
    widest_line: f32,
    overprint_lost: usize,
    transparent_bytes: usize,
    lacked_double_byte: bool,
}

/// The page being printed, in points from its top left corner.
#[derive(Default)]
struct Sheet {
    /// The top of the next line.
    y: f32,
    /// The longest line that the form allows.
    width: f32,
    /// The lowest ink.
    bottom: f32,
    lines: usize,
    /// The form's length, with the unused lines at the latest line height.
    height: f32,
}

impl Sheet {
    fn fit(&mut self, geometry: Geometry, columns: usize) {
        let columns = columns.max(geometry.line_length.into());
        self.width = self.width.max(columns as f32 * ink::column_width(geometry));
        self.height = geometry.page_length.map_or(FOLD, |length| {
            let unused = usize::from(length).saturating_sub(self.lines);
            self.y + unused as f32 * f32::from(geometry.line_height)
        });
    }
}

impl<W: Write> PdfWriter<W> {
    /// A writer for a job in the code page `page`, with the system's fonts. It writes nothing
    /// before the first line or page.
    pub fn new(out: W, page: &'static CodePage) -> Self {
        Self::with_fonts(out, page, Fonts::system())
    }

    /// As [`new`](Self::new), with a choice of fonts.
    pub fn with_fonts(out: W, page: &'static CodePage, fonts: Fonts) -> Self {
        Self {
            file: File::new(out),
            ink: Ink::new(page, fonts),
            lacked_double_byte: false,
            sheet: None,
            widest_line: 0.0,
            overprint_lost: 0,
            transparent_bytes: 0,
        }
    }

    /// Changes the code page of what is written from now on.
    pub fn set_code_page(&mut self, page: &'static CodePage) {
        self.ink.page = page;
    }

    /// Adds what a printer has done.
    pub fn write(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Line(line) => return self.line(line),
            Event::PageEnd(geometry) => return self.end_page(geometry),
            Event::Transparent { data, .. } => self.transparent_bytes += data.len(),
            _ => {}
        }
        Ok(())
    }

    fn line(&mut self, line: Line<'_>) -> io::Result<()> {
        let geometry = line.geometry();
        let height = f32::from(geometry.line_height);
        let limit = if geometry.page_length.is_some() { MAX_FORM_HEIGHT } else { FOLD };
        if self.sheet.as_ref().is_some_and(|sheet| sheet.y + height > limit) {
            self.close_sheet()?;
        }
        let sheet = self.open_sheet()?;
        // Full-size characters take 9.5 points above the baseline and 2.5 below it.
        let size = ink::squash(height);
        let baseline = sheet.y + 9.5 * size;
        sheet.y += height;
        sheet.bottom = baseline + 2.5 * size;
        sheet.lines += 1;
        sheet.fit(geometry, line.text().len());
        let width = line.text().len() as f32 * ink::column_width(geometry);
        self.widest_line = self.widest_line.max(width);
        self.overprint_lost += line.overprint_lost();
        self.lacked_double_byte |= Omission::lacks_double_byte(self.ink.page, line);
        if line.text().is_empty() {
            return Ok(());
        }
        self.file.draw(&self.ink.draw(line, -baseline))
    }

    fn end_page(&mut self, geometry: Geometry) -> io::Result<()> {
        self.open_sheet()?.fit(geometry, 0);
        self.close_sheet()
    }

    fn open_sheet(&mut self) -> io::Result<&mut Sheet> {
        if self.sheet.is_none() {
            self.file.begin_page()?;
            self.ink.begin_page();
        }
        Ok(self.sheet.get_or_insert_default())
    }

    fn close_sheet(&mut self) -> io::Result<()> {
        let Some(sheet) = self.sheet.take() else { return Ok(()) };
        let height = sheet.height.max(sheet.bottom).min(MAX_FORM_HEIGHT);
        // 80 columns add up to a little more than `NARROW` in floating point.
        let is_narrow = sheet.width.min(self.widest_line) < NARROW + 1.0;
        let width = if is_narrow { sheet.width.min(NARROW) } else { sheet.width };
        self.file.end_page(Paper::for_form(width, height))
    }

    /// Completes the file, and says what it could not show.
    pub fn finish(mut self) -> io::Result<Vec<Omission>> {
        // Readers refuse a file with no page.
        if self.sheet.is_none() && self.file.pages() == 0 {
            *self.open_sheet()? = Sheet { width: NARROW, height: FOLD, ..Sheet::default() };
        }
        self.close_sheet()?;
        self.file.finish(self.ink.embedded())?;

        let mut omissions = Vec::from_iter(self.lacked_double_byte.then_some(Omission::DoubleByte));
        if let Some((first, count)) = self.ink.lacking() {
            omissions.push(Omission::Glyphs { first, count });
        }
        if self.overprint_lost > 0 {
            omissions.push(Omission::Overprint { count: self.overprint_lost });
        }
        omissions.extend(Omission::of_transparent(self.transparent_bytes));
        Ok(omissions)
    }
}

impl<W: Write> fmt::Debug for PdfWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PdfWriter").finish_non_exhaustive()
    }
}
