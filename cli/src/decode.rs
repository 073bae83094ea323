//! `bluewire decode`.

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
        let capture = self.source.open(self.source.options())?;
        Ok(capture.write_listing(format, Output::standard(), report)?)
    }
}
