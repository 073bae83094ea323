//! `bluewire print`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use bluewire_capture::PageFormat;
use bluewire_capture::page::PdfWriter;
use bluewire_termtables::CP037;

use crate::files::{self, Output};
use crate::report::{self, Report};
use crate::source::Source;

const DETAILS: &str = "\
Text has a form feed at the end of each page, and the last character struck in each column; an \
underscore never replaces a letter. A PDF also keeps the form's size, line and character density, \
colour, underlining and overprinting. It is set in Courier, and embeds what that lacks from --font \
or the system's fonts.

TRN data prints as text, with a hyphen for each control code, unless --profile names a machine that \
hands it to the printer. Then it is left out with a note, as ASCII transparent data is. With \
--passthrough both are written unchanged, and so are escape sequences.";

/// Render the SCS and LU type 3 print jobs of a capture as text or PDF
#[derive(Debug, clap::Args)]
#[command(after_long_help = DETAILS)]
pub(crate) struct Args {
    /// Write a PDF to this file instead of text to standard output; - for standard output
    #[arg(long, value_name = "OUT")]
    pdf: Option<PathBuf>,
    /// A TrueType or OpenType font for the characters that Courier lacks; may be repeated
    #[arg(long, value_name = "FILE", requires = "pdf")]
    font: Vec<PathBuf>,
    /// Let ESC and transparent data through unchanged, for a job that carries PCL
    #[arg(long, conflicts_with = "pdf")]
    passthrough: bool,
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
            None if self.passthrough => {
                ensure!(
                    !io::stdout().is_terminal(),
                    "--passthrough writes a printer's controls, which are not for a terminal; \
                     send the output to a file or a pipe"
                );
                (PageFormat::PassThrough, Output::standard())
            }
            None => (PageFormat::Text, Output::standard()),
        };
        let mut options = self.source.options();
        options.line_length = self.columns;
        options.page_length = self.lines;
        for font in &self.font {
            options.fonts.add_file(font).with_context(|| format!("--font {}", font.display()))?;
        }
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
