//! Screens written one after another, in one of the forms.

use std::io::{self, Write};

use super::{Screen, ScreenOutlet, ScreenSelection, ansi, html, json};
use crate::Error;
use crate::report::{Observed, Outlet};

/// The forms in which a [`Screen`] can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScreenFormat {
    /// A line for each row, and nothing else.
    Text,
    /// Colour and highlighting, for a terminal with 256 colours.
    Ansi,
    /// One line, with the rows, the cursor and the fields.
    Json,
    /// A web page that needs no other file.
    Html,
}

pub(crate) struct Written<'a, W: Write> {
    format: ScreenFormat,
    selection: ScreenSelection,
    to: Observed<'a, W>,
    count: u64,
}

impl<'a, W: Write> Written<'a, W> {
    pub(crate) fn new(
        format: ScreenFormat,
        selection: ScreenSelection,
        to: Observed<'a, W>,
    ) -> Self {
        Self { format, selection, to, count: 0 }
    }
}

impl<W: Write> ScreenOutlet for Written<'_, W> {
    fn screen(&mut self, screen: &Screen) -> io::Result<()> {
        self.count += 1;
        if self.format == ScreenFormat::Html && self.count == 1 {
            html::begin(&mut self.to.out)?;
        }
        let heading = || format!("screen {}: {}", self.count, screen.moment);
        let heading = (self.selection == ScreenSelection::All).then(heading);
        write(screen, self.format, heading, &mut self.to.out)
    }

    fn finish(&mut self) -> io::Result<()> {
        if self.format == ScreenFormat::Html && self.count > 0 {
            html::end(&mut self.to.out)?;
        }
        self.flush()
    }
}

impl<W: Write> Outlet for Written<'_, W> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        self.to.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.to.note(note)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}

/// A whole file with one screen in it.
pub(super) fn alone(screen: &Screen, format: ScreenFormat) -> String {
    let mut out = Vec::new();
    // Writing to a `Vec` cannot fail.
    let _ = match format {
        ScreenFormat::Html => html::begin(&mut out)
            .and_then(|()| write(screen, format, None, &mut out))
            .and_then(|()| html::end(&mut out)),
        _ => write(screen, format, None, &mut out),
    };
    String::from_utf8_lossy(&out).into_owned()
}

fn write(
    screen: &Screen,
    format: ScreenFormat,
    heading: Option<String>,
    out: &mut impl Write,
) -> io::Result<()> {
    if let (Some(heading), ScreenFormat::Text | ScreenFormat::Ansi) = (&heading, format) {
        writeln!(out, "{:-<1$}", format!("--- {heading} "), screen.columns())?;
    }
    match format {
        ScreenFormat::Text => write!(out, "{screen}"),
        ScreenFormat::Ansi => ansi::write(&screen.picture, out),
        ScreenFormat::Json => json::write(screen, out),
        ScreenFormat::Html => html::write(&screen.picture, heading, out),
    }
}
