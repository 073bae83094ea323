//! `bluewire print`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::ensure;
use bluewire_capture::PageFormat;
use bluewire_capture::page::PdfWriter;
use bluewire_termtables::CP037;

use crate::files::{self, Output};
use crate::report::{self, Report};
use crate::source::Source;

const DETAILS: &str = "\
Text has a form feed at the end of each page, and the last character struck in each column; an \
underscore never replaces a letter. A PDF also keeps the form's size, line and character density, \
colour, underlining and overprinting. It is set in Courier: Greek, Cyrillic and APL characters are \
drawn as boxes, but can be searched for and copied.

TRN data prints as text, with a hyphen for each control code, unless --profile names a machine that \
hands it to the printer. Then it is left out with a note, as ASCII transparent data is. Double-byte characters print as U+FFFD.";

/// Render the SCS and LU type 3 print jobs of a capture as text or PDF
#[derive(Debug, clap::Args)]
#[command(after_long_help = DETAILS)]
pub(crate) struct Args {
    /// Write a PDF to this file instead of text to standard output; - for standard output
    #[arg(long, value_name = "OUT")]
    pdf: Option<PathBuf>,
    /// The printer's line length, where the job sets none [default: the profile's, else 132]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    columns: Option<u8>,
    /// The printer's page length, where the job sets none [default: the profile's, else none]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..))]
    lines: Option<u8>,
    #[command(flatten)]
    source: Source,
}

impl Args {
    pub(crate) fn run(self, report: &mut Report) -> anyhow::Result<()> {
        let (format, mut out) = match &self.pdf {
            Some(path) => {
                self.check_pdf(path)?;
                (PageFormat::Pdf, Output::new(path))
            }
            None => (PageFormat::Text, Output::standard()),
        };
        let mut options = self.source.options();
        options.line_length = self.columns;
        options.page_length = self.lines;
        if self.source.open(options)?.write_pages(format, &mut out, report)? {
            return Ok(());
        }
        report::note(
            "nothing was printed: the input has no SCS text, and no write that starts a printer",
        );
        match &self.pdf {
            Some(path) if !files::is_standard(path) && path.is_file() => {
                report::note(format_args!("{} is left as it was", path.display()));
            }
            // Whatever comes next in a script still finds a PDF, of one blank sheet.
            Some(_) => _ = PdfWriter::new(out, &CP037).finish()?,
            None => {}
        }
        Ok(())
    }

    fn check_pdf(&self, path: &Path) -> anyhow::Result<()> {
        if files::is_standard(path) {
            ensure!(!io::stdout().is_terminal(), "a PDF is not for a terminal; give --pdf a file");
        } else if let (Ok(out), Ok(input)) = (path.canonicalize(), self.source.file.canonicalize())
        {
            ensure!(out != input, "--pdf {} would overwrite the input", path.display());
        }
        Ok(())
    }
}
