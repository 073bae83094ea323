//! `bluewire check`.

use bluewire_capture::FindingFormat;

use crate::files::Output;
use crate::report::Report;
use crate::source::Source;

const EXIT_CODES: &str = "\
Exit codes:
  0  there is no finding
  1  there is at least one
  2  the job could not be done: a wrong argument, or a file that cannot be read";

/// Say which side of a capture broke a protocol's rules, and in which frame
#[derive(Debug, clap::Args)]
#[command(after_help = EXIT_CODES)]
pub(crate) struct Args {
    /// Write one line of JSON for each finding
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: Source,
}

impl Args {
    pub(crate) fn run(self, report: &mut Report) -> anyhow::Result<()> {
        let format = if self.json { FindingFormat::Json } else { FindingFormat::Text };
        let capture = self.source.open(self.source.options())?;
        let findings = capture.write_findings(format, Output::standard(), report)?;
        report.set_failed(findings > 0);
        Ok(())
    }
}
