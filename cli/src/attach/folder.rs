//! `--print-dir`: a file for each job, which gets its name only when it is complete.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use bluewire_capture::page::Document;
use bluewire_scs::Event;
use bluewire_termtables::CodePage;
use tempfile::TempPath;
use tracing::{info, warn};

/// What a print file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// UTF-8, with a form feed at the end of each page
    Text,
    /// A sheet for each page
    Pdf,
}

pub(super) struct Folder {
    path: PathBuf,
    format: Format,
    page: &'static CodePage,
    /// The number of each printer's last file.
    numbers: HashMap<String, u64>,
}

pub(super) struct Job {
    document: Document<File>,
    draft: TempPath,
}

impl Folder {
    /// Makes the folder if need be, and sees that it takes files.
    pub(super) fn open(path: &Path, format: Format, page: &'static CodePage) -> Result<Self> {
        let folder = Self { path: path.into(), format, page, numbers: HashMap::new() };
        let tried = fs::create_dir_all(path).and_then(|()| folder.begin());
        tried.with_context(|| format!("cannot print to {}", path.display()))?;
        Ok(folder)
    }

    pub(super) fn begin(&self) -> io::Result<Job> {
        let draft =
            tempfile::Builder::new().prefix(".job-").suffix(".part").tempfile_in(&self.path)?;
        let (file, draft) = draft.into_parts();
        let document = match self.format {
            Format::Text => Document::text(file, self.page),
            Format::Pdf => Document::pdf(file, self.page),
        };
        Ok(Job { document, draft })
    }

    /// Completes a job, as the first file name of `printer` that is free.
    pub(super) fn finish(&mut self, printer: &str, job: Job) -> Result<()> {
        let Job { document, mut draft } = job;
        // From here on, what was printed is kept whatever goes wrong.
        draft.disable_cleanup(true);
        let unfinished = format!("the job is left in {}", draft.display());
        let notes = document.finish().context(unfinished.clone())?;
        let extension = if self.format == Format::Pdf { "pdf" } else { "txt" };
        let number = self.numbers.entry(printer.into()).or_default();
        loop {
            *number += 1;
            let path = self.path.join(format!("{printer}-{number:06}.{extension}"));
            match draft.persist_noclobber(&path) {
                Ok(()) => {
                    info!("{printer}: printed {}", path.display());
                    notes.iter().for_each(|note| warn!("{}: {note}", path.display()));
                    return Ok(());
                }
                Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => draft = taken.path,
                Err(failed) => return Err(failed.error).context(unfinished),
            }
        }
    }
}

impl Job {
    /// Text is written at once, so that a full disk stops the printer before the host is answered.
    pub(super) fn write(&mut self, event: Event<'_>) -> io::Result<()> {
        self.document.write(event).and_then(|()| self.document.flush())
    }
}
