//! `bluewire print`, and the text and PDF files that printed pages go into.

mod output;
mod spool;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::ensure;

use crate::capture::Source;
use crate::options::MachineOptions;
use crate::report::Report;
use output::Output;
use spool::Spool;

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
    machine: MachineOptions,
    #[command(flatten)]
    source: Source,
}

impl Args {
    pub(crate) fn run(mut self, report: &mut Report) -> anyhow::Result<()> {
        match self.pdf.as_deref() {
            Some(path) if path == Path::new("-") => {
                ensure!(
                    !io::stdout().is_terminal(),
                    "a PDF is not for a terminal; give --pdf a file"
                );
            }
            Some(path) => ensure!(
                path.canonicalize()
                    .ok()
                    .is_none_or(|out| self.source.file.canonicalize().ok() != Some(out)),
                "--pdf {} would overwrite the input",
                path.display()
            ),
            None => {}
        }
        let input = self.source.open(&mut self.machine)?;
        let machine = self.machine.machine()?;
        let (mut page, mut lu3) =
            machine.profile.map(|profile| (profile.scs, profile.print)).unwrap_or_default();
        page.print_transparent |= machine.profile.is_none();
        page.page_length = self.lines.unwrap_or(page.page_length);
        if let Some(columns) = self.columns {
            (page.line_length, lu3.line_length) = (columns, columns);
        }
        lu3.reveal = machine.text.reveal;

        let output = Output::new(self.pdf.as_deref(), machine.text.codepage);
        let mut spool = Spool::new(page, lu3, machine, output);
        let read = self.source.read(input, &machine, &mut spool, report);
        let finished = spool.end_jobs(report).and_then(|output| output.finish(read.is_ok()));
        read.and(finished.map_err(Into::into))
    }
}
