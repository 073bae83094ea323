//! The arguments that say which capture to read, and how.

use std::path::PathBuf;

use anyhow::Result;
use bluewire_capture::{Capture, FrameCheck, Layer, Options};
use bluewire_controller::Profile;
use bluewire_termtables::CodePage;

use crate::progress::Progress;
use crate::{files, flags};

#[derive(Debug, clap::Args)]
pub(crate) struct Source {
    /// Follow this machine's rules [default: a 3274 that takes any link, code and screen size]
    #[arg(long, value_name = "NAME", value_parser = flags::profile)]
    profile: Option<Profile>,
    /// The display's model, for sizes that no BIND gives [default: the trace's own, else 2]
    #[arg(long, value_name = "1..5", value_parser = clap::value_parser!(u8).range(1..=5))]
    model: Option<u8>,
    /// The host's code page, by number or name [default: the capture's own, the profile's, or 037]
    #[arg(long, value_name = "PAGE", value_parser = flags::code_page)]
    codepage: Option<&'static CodePage>,
    /// Show non-display fields and what was typed into them, such as passwords
    #[arg(long)]
    reveal: bool,
    /// A pcap or pcapng capture, an x3270 trace, hex text, a dump or a log; - for standard input
    pub(crate) file: PathBuf,
    /// Take FILE as plain bytes: a spool file, a telnet stream, a line recording
    #[arg(long)]
    raw: bool,
    /// What the bytes are [default: told from the file]
    #[arg(long, ignore_case = true, value_parser = flags::layer())]
    layer: Option<Layer>,
    /// Whether frames end in check characters [default: told from the file]
    #[arg(long, ignore_case = true, value_parser = flags::check())]
    check: Option<FrameCheck>,
    /// Keep to one device, named as `decode` names it: C1/02 or 02, 0/1, a connection's number
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
}

impl Source {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.profile = self.profile.clone();
        options.model = self.model;
        options.code_page = self.codepage;
        options.show_secrets = self.reveal;
        options.raw = self.raw;
        options.layer = self.layer;
        options.check = self.check;
        options.device = self.device.clone();
        options
    }

    pub(crate) fn open(&self, options: Options) -> Result<Capture> {
        let metadata = self.file.metadata().ok().filter(|_| !files::is_standard(&self.file));
        let reader = Progress::new(files::open(&self.file)?, metadata.map(|it| it.len()));
        Ok(Capture::from_reader(reader, options)?)
    }
}
