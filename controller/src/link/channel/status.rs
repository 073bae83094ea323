//! What a channel is told: status, sense, and how a command went.

use core::fmt;

bitflags::bitflags! {
    /// A unit status byte.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ChannelStatus: u8 {
        /// A display has something to be read.
        const ATTENTION = 0x80;
        /// With busy: it is the control unit that is busy.
        const STATUS_MODIFIER = 0x40;
        /// The control unit is no longer busy.
        const CONTROL_UNIT_END = 0x20;
        /// The command was not accepted, and may be given again later.
        const BUSY = 0x10;
        /// The data has been transferred.
        const CHANNEL_END = 0x08;
        /// The device has finished, or has become ready.
        const DEVICE_END = 0x04;
        /// Sense says what is wrong.
        const UNIT_CHECK = 0x02;
        /// The device was found busy with a local copy. Device end follows.
        const UNIT_EXCEPTION = 0x01;
    }

    /// The sense byte.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ChannelSense: u8 {
        /// The command is invalid.
        const COMMAND_REJECT = 0x80;
        /// The device is absent, off or out of paper.
        const INTERVENTION_REQUIRED = 0x40;
        /// The data, or the chaining after a Select, is invalid.
        const OPERATION_CHECK = 0x01;
    }
}

fn write_names<T>(
    f: &mut fmt::Formatter<'_>,
    names: impl Iterator<Item = (&'static str, T)>,
) -> fmt::Result {
    let mut separator = "";
    for (name, _) in names {
        f.write_str(core::mem::replace(&mut separator, ", "))?;
        name.chars().try_for_each(|c| {
            write!(f, "{}", if c == '_' { ' ' } else { c.to_ascii_lowercase() })
        })?;
    }
    if separator.is_empty() { f.write_str("none") } else { Ok(()) }
}

impl fmt::Display for ChannelStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_names(f, self.iter_names())
    }
}

impl fmt::Display for ChannelSense {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_names(f, self.iter_names())
    }
}

/// How a channel command went. Where it lacks device end, that comes as asynchronous status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion<'a> {
    /// The answer to the command byte. With busy or unit check, the command was not accepted.
    pub initial: ChannelStatus,
    /// The status after the data. It is empty if the initial status ended the command.
    pub ending: ChannelStatus,
    /// What a read or a sense sends. The caller cuts it to the CCW's count.
    pub data: &'a [u8],
    /// The residual count of a write: how many of the caller's bytes the control unit did not take.
    /// It takes all of them before it finds any fault in them, and none if it is busy, rejects the
    /// command, or has no use for data, as with Erase All Unprotected.
    pub residual: usize,
}
