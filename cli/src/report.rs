//! Messages on standard error, and the exit code that they lead to.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use bluewire_capture::{Error, Observer};

use crate::progress;

/// How many faults are spelt out. The rest are counted.
const SHOWN: u64 = 100;

/// Counts the faults in the input.
#[derive(Default)]
pub(crate) struct Report {
    faults: u64,
    /// Whether the command has failed, if something other than faults decides that.
    has_failed: Option<bool>,
}

impl Report {
    /// Tells of a fault after which the command goes on.
    pub(crate) fn fault(&mut self, message: impl Display) {
        self.faults += 1;
        if self.faults <= SHOWN {
            note(message);
        }
    }

    /// Decides the exit code, whatever faults there are.
    pub(crate) fn set_failed(&mut self, has_failed: bool) {
        self.has_failed = Some(has_failed);
    }

    /// 0 if the input was sound, and 1 if not.
    pub(crate) fn finish(self) -> ExitCode {
        if self.faults > SHOWN {
            note(format_args!("and {} more faults", self.faults - SHOWN));
        }
        ExitCode::from(u8::from(self.has_failed.unwrap_or(self.faults > 0)))
    }
}

impl Observer for Report {
    fn fault(&mut self, fault: Error) {
        Self::fault(self, fault);
    }

    fn note(&mut self, text: &str) {
        note(text);
    }
}

/// Writes one line to standard error.
pub(crate) fn note(message: impl Display) {
    // A file's name or a library's message could hold anything.
    let line = message.to_string().replace(char::is_control, "\u{FFFD}");
    progress::erase();
    // Nobody is left to tell if standard error is closed.
    let _ = writeln!(io::stderr(), "bluewire: {line}");
}
