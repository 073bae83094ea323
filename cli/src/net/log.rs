//! The log on standard error.

use std::fmt::Display;
use std::io;
use std::time::Duration;

use tracing::warn;

const WINDOW: Duration = Duration::from_secs(10);
const PER_WINDOW: u32 = 20;

pub(crate) fn start() {
    // A closed standard error must not end the sessions.
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false)
        .init();
}

/// Warnings that a host or a client could cause without end.
#[derive(Default)]
pub(crate) struct Warnings {
    window_ends: Duration,
    count: u32,
}

impl Warnings {
    pub(crate) fn warn(&mut self, now: Duration, message: impl Display) {
        if now >= self.window_ends {
            (self.window_ends, self.count) = (now + WINDOW, 0);
        }
        self.count = self.count.saturating_add(1);
        if self.count <= PER_WINDOW {
            warn!("{message}");
        }
        if self.count == PER_WINDOW {
            warn!("further warnings are left out for up to {} seconds", WINDOW.as_secs());
        }
    }
}
