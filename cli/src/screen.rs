//! `bluewire screen`.

use std::io::{self, IsTerminal};

use bluewire_capture::{ScreenFormat, ScreenSelection};
use clap::ColorChoice;

use crate::files::Output;
use crate::report::Report;
use crate::source::Source;

/// Show the screen that the operator saw at the end of a capture
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Show every screen, after each of the host's writes and the operator's entries
    #[arg(long)]
    all: bool,
    /// Write a line of JSON for each screen, with its rows, cursor and fields
    #[arg(long, conflicts_with = "html")]
    json: bool,
    /// Write a web page
    #[arg(long)]
    html: bool,
    /// Use colour; auto means on a terminal, unless NO_COLOR is set
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    #[command(flatten)]
    source: Source,
}

impl Args {
    pub(crate) fn run(self, report: &mut Report) -> anyhow::Result<()> {
        let selection = if self.all { ScreenSelection::All } else { ScreenSelection::Last };
        let capture = self.source.open(self.source.options())?;
        Ok(capture.write_screens(selection, self.format(), Output::standard(), report)?)
    }

    fn format(&self) -> ScreenFormat {
        let wanted = || {
            io::stdout().is_terminal()
                && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
        };
        match self.color {
            _ if self.json => ScreenFormat::Json,
            _ if self.html => ScreenFormat::Html,
            ColorChoice::Always => ScreenFormat::Ansi,
            ColorChoice::Auto if wanted() => ScreenFormat::Ansi,
            _ => ScreenFormat::Text,
        }
    }
}
