//! `--print-dir`: a file for each job, which gets its name only when it is over.
//!
//! While a job prints it has two hidden files. `.job-X.part` is the document, and `.job-X.scs` is a
//! journal of the host's data, written before the host is answered and locked while it is in use.
//! A document lacks its unfinished line, and half a PDF is of no use, so a job that a killed
//! process has left is printed again from its journal.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use bluewire_capture::page::Document;
use bluewire_scs as scs;
use bluewire_termtables::CodePage;
use clap::ValueEnum;
use tempfile::{Builder, NamedTempFile, TempPath};
use tracing::{error, info, warn};

const PREFIX: &str = ".job-";
const JOURNAL: &str = "scs";
const DRAFT: &str = "part";
/// More than the first line of any journal: its printer, its format and its code page.
const LONGEST_HEADING: u64 = 80;
/// The printer of a draft that has no journal to name one.
const UNKNOWN_PRINTER: &str = "PRINTER";

/// What a print file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    /// UTF-8, with a form feed at the end of each page
    Text,
    /// A sheet for each page
    Pdf,
    /// Text with its escape sequences and transparent data unchanged, for jobs that carry PCL
    Passthrough,
}

impl Format {
    const fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Pdf => "pdf",
            Self::Passthrough => "prn",
        }
    }

    fn document(self, file: File, page: &'static CodePage) -> Document<File> {
        match self {
            Self::Text => Document::text(file, page),
            Self::Pdf => Document::pdf(file, page),
            Self::Passthrough => Document::pass_through(file, page),
        }
    }
}

pub(super) struct Folder {
    path: PathBuf,
    format: Format,
    page: &'static CodePage,
    /// The job of each printer that has one.
    jobs: HashMap<String, Job>,
    /// The number of each printer's last file.
    numbers: HashMap<String, u64>,
    has_failed: bool,
}

struct Job {
    format: Format,
    document: Document<File>,
    draft: TempPath,
    journal: NamedTempFile,
    /// Data that only sets formats leaves no file.
    has_output: bool,
}

impl Job {
    /// Starts the document beside its journal.
    fn new(journal: NamedTempFile, format: Format, page: &'static CodePage) -> io::Result<Self> {
        let path = journal.path().with_extension(DRAFT);
        let name = path.file_name().unwrap_or_default();
        let folder = path.parent().unwrap_or(Path::new("."));
        let (file, draft) =
            Builder::new().prefix(name).rand_bytes(0).tempfile_in(folder)?.into_parts();
        Ok(Self {
            format,
            document: format.document(file, page),
            draft,
            journal,
            has_output: false,
        })
    }

    fn begin(
        folder: &Path,
        printer: &str,
        format: Format,
        page: &'static CodePage,
    ) -> io::Result<Self> {
        let suffix = format!(".{JOURNAL}");
        let mut journal = Builder::new().prefix(PREFIX).suffix(&suffix).tempfile_in(folder)?;
        // Where files cannot be locked, two processes must not share a folder.
        _ = journal.as_file().try_lock();
        journal.write_all(
            format!("{printer} {} {}\n", format.extension(), page.number()).as_bytes(),
        )?;
        Self::new(journal, format, page)
    }

    fn write(&mut self, event: scs::Event<'_>) -> io::Result<()> {
        self.has_output = true;
        self.document.write(event)
    }
}

impl Folder {
    /// Makes the folder if need be, and sees that it takes files.
    pub(super) fn open(path: &Path, format: Format, page: &'static CodePage) -> Result<Self> {
        let tried = fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path));
        tried.with_context(|| format!("cannot print to {}", path.display()))?;
        let (jobs, numbers) = Default::default();
        Ok(Self { path: path.into(), format, page, jobs, numbers, has_failed: false })
    }

    /// Keeps the host's data where the next start will find it. It begins a job if need be.
    pub(super) fn keep_data(&mut self, printer: &str, data: &[u8]) -> io::Result<()> {
        if data.is_empty() {
            return Ok(());
        }
        let kept = self.job(printer).and_then(|job| job.journal.write_all(data));
        kept.inspect_err(|_| self.has_failed = true)
    }

    /// Text is written at once, so that a full disk stops the printer before the host is answered.
    pub(super) fn print(&mut self, printer: &str, event: scs::Event<'_>) -> io::Result<()> {
        let printed = self.job(printer).and_then(|job| job.write(event).and(job.document.flush()));
        printed.inspect_err(|_| self.has_failed = true)
    }

    /// Gives a printer's job its name, and returns whether it had printed anything here.
    pub(super) fn end_job(&mut self, printer: &str, complete: bool) -> bool {
        let Some(job) = self.jobs.remove(printer).filter(|job| job.has_output) else {
            return false;
        };
        if let Err(cause) = self.finish(printer, job, complete) {
            error!("{printer}: {cause:#}");
            self.has_failed = true;
        }
        true
    }

    /// Ends the jobs that are still open, and says whether every file could be written.
    pub(super) fn close(mut self) -> Result<()> {
        for printer in Vec::from_iter(self.jobs.keys().cloned()) {
            self.end_job(&printer, false);
        }
        ensure!(!self.has_failed, "some print files could not be written; the log has the causes");
        Ok(())
    }

    fn job(&mut self, printer: &str) -> io::Result<&mut Job> {
        Ok(match self.jobs.entry(printer.into()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Job::begin(&self.path, printer, self.format, self.page)?)
            }
        })
    }

    /// Completes a job's document. The journal goes only once that has its name.
    fn finish(&mut self, printer: &str, job: Job, complete: bool) -> Result<()> {
        let Job { format, document, draft, mut journal, .. } = job;
        journal.disable_cleanup(true);
        let unfinished =
            format!("the next start will print the job from {}", journal.path().display());
        let notes = document.finish().context(unfinished.clone())?;
        let path = self.name(printer, draft, format, complete).context(unfinished)?;
        journal.disable_cleanup(false);
        if complete {
            info!("{printer}: printed {}", path.display());
        } else {
            warn!(
                "{printer}: printed {}, which is incomplete: the job was cut short",
                path.display()
            );
        }
        notes.iter().for_each(|note| warn!("{}: {note}", path.display()));
        Ok(())
    }

    /// Gives a draft the first number of `printer` that is free.
    fn name(
        &mut self,
        printer: &str,
        mut draft: TempPath,
        format: Format,
        complete: bool,
    ) -> io::Result<PathBuf> {
        let number = self.numbers.entry(printer.into()).or_default();
        loop {
            *number += 1;
            let path = |complete| {
                let mark = if complete { "" } else { ".incomplete" };
                self.path.join(format!("{printer}-{number:06}{mark}.{}", format.extension()))
            };
            if path(!complete).exists() {
                continue;
            }
            match draft.persist_noclobber(path(complete)) {
                Ok(()) => return Ok(path(complete)),
                Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => draft = taken.path,
                Err(failed) => return Err(failed.error),
            }
        }
    }

    /// Names the jobs that an earlier run has left unfinished. One that cannot be read is logged,
    /// and left where it is.
    pub(super) fn recover(&mut self, options: scs::Options) {
        let entries = fs::read_dir(&self.path).into_iter().flatten().flatten();
        let is_ours = |entry: &fs::DirEntry| {
            entry.file_name().to_string_lossy().starts_with(PREFIX)
                && entry.file_type().is_ok_and(|kind| kind.is_file())
        };
        let mut paths: Vec<_> = entries.filter(is_ours).map(|entry| entry.path()).collect();
        paths.sort_by_cached_key(|path| path.metadata().and_then(|data| data.modified()).ok());
        for path in paths {
            let recovered = match path.extension().and_then(|extension| extension.to_str()) {
                Some(JOURNAL) => self.print_journal(&path, options),
                Some(DRAFT) if path.exists() && !path.with_extension(JOURNAL).exists() => {
                    self.name_draft(&path)
                }
                _ => Ok(()),
            };
            if let Err(cause) = recovered {
                error!("cannot recover the print job in {}: {cause:#}", path.display());
            }
        }
    }

    fn print_journal(&mut self, path: &Path, mut options: scs::Options) -> Result<()> {
        let file = File::open(path)?;
        // Another process is printing it, or is just about to.
        if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))
            || file.metadata()?.len() == 0
        {
            return Ok(());
        }
        let mut reader = BufReader::new(file.try_clone()?);
        let mut heading = String::new();
        reader.by_ref().take(LONGEST_HEADING).read_line(&mut heading)?;
        let (printer, format, page) =
            parse_heading(&heading).ok_or_else(|| anyhow!("its first line is not a journal's"))?;

        _ = fs::remove_file(path.with_extension(DRAFT));
        let mut journal = NamedTempFile::from_parts(file, TempPath::try_from_path(path)?);
        journal.disable_cleanup(true);
        let mut job = Job::new(journal, format, page)?;
        // The last run may have had another format.
        options.pass_through = format == Format::Passthrough;
        let mut paper = scs::Printer::new(options);
        while let mut data @ [_, ..] = reader.fill_buf()? {
            let len = data.len();
            while let Some(printed) = paper.print(&mut data) {
                // The host was told of any bad control at the time.
                printed.map_or(Ok(()), |event| job.write(event))?;
            }
            reader.consume(len);
        }
        while let Some(event) = paper.flush() {
            job.write(event)?;
        }
        if !job.has_output {
            job.journal.disable_cleanup(false);
            return Ok(());
        }
        info!("{printer}: recovered a job that the last run left unfinished");
        self.finish(printer, job, false)
    }

    /// Names a draft that has no journal, as it is.
    fn name_draft(&mut self, path: &Path) -> Result<()> {
        let mut start = Vec::new();
        File::open(path)?.take(5).read_to_end(&mut start)?;
        if start.is_empty() {
            return Ok(());
        }
        let format = if start == b"%PDF-" { Format::Pdf } else { Format::Text };
        let mut draft = TempPath::try_from_path(path)?;
        draft.disable_cleanup(true);
        let named = self.name(UNKNOWN_PRINTER, draft, format, false)?;
        warn!("recovered {}, which is incomplete: the job was cut short", named.display());
        Ok(())
    }
}

fn parse_heading(heading: &str) -> Option<(&str, Format, &'static CodePage)> {
    let mut words = heading.strip_suffix('\n')?.split(' ');
    // It becomes part of a file's name.
    let is_name =
        |word: &&str| word.chars().all(|c| c.is_ascii_alphanumeric() || "@#$".contains(c));
    let printer = words.next().filter(is_name)?;
    let extension = words.next()?;
    let format = Format::value_variants().iter().find(|format| format.extension() == extension)?;
    Some((printer, *format, CodePage::by_number(words.next()?.parse().ok()?)?))
}
