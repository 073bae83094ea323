//! The files that a command is given, where `-` is standard input or output.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use crate::progress;

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Opens a file to read. An error names it.
pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file =
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    match file {
        Ok(file) => Ok(Box::new(file)),
        Err(error) => Err(explained(format!("cannot read {}", path.display()), &error)),
    }
}

/// A file that is made at the first write, so that a job with no output costs no existing file.
pub(crate) struct Output<'a> {
    path: &'a Path,
    file: Option<Box<dyn Write>>,
}

impl<'a> Output<'a> {
    pub(crate) fn new(path: &'a Path) -> Self {
        Self { path, file: None }
    }

    pub(crate) fn standard() -> Self {
        Self::new(Path::new("-"))
    }

    fn file(&mut self) -> io::Result<&mut Box<dyn Write>> {
        let file = match self.file.take() {
            Some(file) => file,
            None if is_standard(self.path) => Box::new(io::stdout().lock()),
            None => Box::new(File::create(self.path)?),
        };
        Ok(self.file.insert(file))
    }

    fn named(&self, error: &io::Error) -> io::Error {
        match is_standard(self.path) {
            true => explained("cannot write standard output".into(), error),
            false => explained(format!("cannot write {}", self.path.display()), error),
        }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if is_standard(self.path) {
            progress::give_way_to_output();
        }
        self.file().and_then(|file| file.write(bytes)).map_err(|error| self.named(&error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), Write::flush).map_err(|error| self.named(&error))
    }
}

fn explained(what: String, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{what}: {error}"))
}
