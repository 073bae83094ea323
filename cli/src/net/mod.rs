//! The sockets, signals, log and capture file of the commands that run on a live line.

pub(crate) mod address;
pub(crate) mod dial;
pub(crate) mod dlsw;
pub(crate) mod line;
pub(crate) mod log;
pub(crate) mod record;
pub(crate) mod signal;
pub(crate) mod socket;
