//! The sockets, signals, log and capture file of the commands that run on a live line.

pub(crate) mod address;
pub(crate) mod dial;
pub(crate) mod dlsw;
pub(crate) mod line;
pub(crate) mod log;
pub(crate) mod record;
pub(crate) mod signal;
pub(crate) mod socket;

/// Runs a command's one task, on this thread.
pub(crate) fn run(task: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(task);
    // A name that is being looked up must not delay the exit.
    runtime.shutdown_background();
    result
}
