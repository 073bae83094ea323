//! `--capture`: the file, and when it is flushed.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use bluewire_capture::{Direction, Layer};
use tracing::error;

/// How far the file may lag the line.
const LAG: Duration = Duration::from_secs(1);

type Writer = bluewire_capture::Recorder<BufWriter<File>>;

pub(crate) struct Recorder {
    path: PathBuf,
    /// After an error the line goes on unrecorded.
    writer: io::Result<Writer>,
    flush_at: Option<Duration>,
}

impl Recorder {
    pub(crate) fn create(path: &Path, layer: Layer) -> Result<Self> {
        let writer = create(path, layer).with_context(|| cannot_write(path))?;
        Ok(Self { path: path.into(), writer: Ok(writer), flush_at: None })
    }

    /// Records an SDLC frame without flags or FCS, or any piece of a BSC or DLSw stream.
    pub(crate) fn write(&mut self, now: Duration, direction: Direction, bytes: &[u8]) {
        self.flush_at.get_or_insert(now + LAG);
        let date = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        self.attempt(|writer| writer.record(date, direction, bytes));
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        self.flush_at
    }

    pub(crate) fn handle_timeout(&mut self, now: Duration) {
        if self.flush_at.take_if(|at| *at <= now).is_some() {
            self.attempt(Writer::flush);
        }
    }

    /// Keeps the bytes so far apart from those that come next.
    pub(crate) fn end_turn(&mut self) {
        self.attempt(Writer::record_line_lost);
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.writer.and_then(Writer::finish).map(drop).with_context(|| cannot_write(&self.path))
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Writer) -> io::Result<()>) {
        if let Ok(Err(cause)) = self.writer.as_mut().map(step) {
            error!("{}: {cause}; the capture ends here", cannot_write(&self.path));
            self.writer = Err(cause);
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn create(path: &Path, layer: Layer) -> io::Result<Writer> {
    let mut options = OpenOptions::new();
    // The line carries passwords.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create(true).truncate(true).open(path)?;
    let mut writer = Writer::new(BufWriter::new(file), layer)?;
    writer.flush()?;
    Ok(writer)
}
