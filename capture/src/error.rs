//! What went wrong, and where in the file.

use std::{fmt, io};

use crate::Position;

/// A fault in the input, or the reason why a job could not be done.
///
/// `Display` gives a message for the user, with the place. It holds no secret and no control
/// character from the file, and it names [`Options`](crate::Options) by the command's flags.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    position: Option<Position>,
    message: String,
}

/// What an [`Error`] means for the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A part of the input is damaged, or breaks its format. Reading goes on after it.
    Fault,
    /// The options do not suit each other or the input, or the input needs one that is not given.
    Options,
    /// The input has nothing that can be read, or nothing of the kind that was asked for.
    Content,
    /// The input could not be opened, or the output could not be written.
    Io(io::ErrorKind),
}

impl Error {
    /// What it means for the job. Only after [`ErrorKind::Fault`] does anything follow.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where in the file it was found, if it has one place.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    pub(crate) fn fault(position: Option<Position>, message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Fault, position, message: message.to_string() }
    }

    pub(crate) fn options(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Options, position: None, message: message.to_string() }
    }

    pub(crate) fn content(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Content, position: None, message: message.to_string() }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self { kind: ErrorKind::Io(error.kind()), position: None, message: error.to_string() }
    }
}
