//! `bluewire decode`.

use std::path::PathBuf;

use bluewire_capture::ListingFormat;

use crate::files::Output;
use crate::report::Report;
use crate::source::Source;

/// List each frame of a capture, layer by layer
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// List idle polls and retransmissions too, instead of folding them
    #[arg(long)]
    all: bool,
    /// Write one line of JSON for each frame, with nothing folded
    #[arg(long)]
    json: bool,
    /// Save the files of IND$FILE transfers in this folder, unmasked and under new names
    #[arg(long, value_name = "DIR")]
    files: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
}

impl Args {
    pub(crate) fn run(self, report: &mut Report) -> anyhow::Result<()> {
        let format = match (self.json, self.all) {
            (true, _) => ListingFormat::Json,
            (false, true) => ListingFormat::Full,
            (false, false) => ListingFormat::Folded,
        };
        let mut capture = self.source.open(self.source.options())?;
        if let Some(folder) = &self.files {
            capture = capture.save_files_in(folder)?;
        }
        Ok(capture.write_listing(format, Output::standard(), report)?)
    }
}
