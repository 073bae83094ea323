//! What can be wrong with a configuration, a call, or the line.

use crate::{DeviceId, bsc, sdlc, sna};

/// Why a [`Config`](crate::Config) describes no possible line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// Bare PIUs carry no station address.
    #[error("a link of bare PIUs has one station, not {0}")]
    NeedsOneStation(usize),
    /// SDLC keeps 00 and FF for itself, and BSC has units 0 to 31.
    #[error("no station on this kind of line can have address {0:02X}")]
    NoSuchAddress(u8),
    /// Two stations share an address.
    #[error("two stations have address {0:02X}")]
    AddressTaken(u8),
    /// The link has no address for the port.
    #[error("{device}: a station on this kind of line has {ports} ports, counted from 0")]
    NoSuchPort {
        /// The device.
        device: DeviceId,
        /// How many ports there are.
        ports: u8,
    },
    /// Two devices share a port.
    #[error("{0} has two devices")]
    PortTaken(DeviceId),
    /// A device on BSC is an SCS printer, or has a BIND.
    #[error("{0}: BSC has no SCS and no BIND")]
    NeedsSna(DeviceId),
    /// A device's BIND does not parse, or is too long.
    #[error("{0}: a BIND begins with 31, and has 8 to 256 bytes")]
    InvalidBind(DeviceId),
    /// A number or a length in the options cannot be used.
    #[error("{option} is {value}, but must be from {least} to {most}")]
    OutOfRange {
        /// The field of [`Options`](crate::Options).
        option: &'static str,
        /// Its value.
        value: usize,
        /// The least that it may be.
        least: usize,
        /// The most that it may be.
        most: usize,
    },
}

/// Why a [`Host`](crate::Host) did not do what it was asked. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// The configuration has no such station.
    #[error("there is no station {0:02X}")]
    NoSuchStation(u8),
    /// The configuration has no such device.
    #[error("there is no device at {0}")]
    NoSuchDevice(DeviceId),
    /// The station is not up.
    #[error("station {0:02X} is down")]
    StationDown(u8),
    /// The device is not up or, for a message from the SSCP, not active.
    #[error("{0} has no session")]
    NoSession(DeviceId),
    /// The line's protocol has no such thing.
    #[error("this needs {0}")]
    NeedsLink(&'static str),
    /// A BSC record has no command.
    #[error("a record needs at least its command")]
    Empty,
    /// The data is over the limit.
    #[error("{len} bytes are more than the {limit} that can be sent at once")]
    TooLong {
        /// The data's length.
        len: usize,
        /// The most that can be sent.
        limit: usize,
    },
    /// Too much waits to be sent. Try again after the next outcome.
    #[error("too much is waiting to be sent")]
    QueueFull,
    /// A field of the BIND is too long for its length byte, or the whole is.
    #[error("the BIND does not fit 256 bytes")]
    InvalidBind,
}

/// Something that went wrong on the line. The host recovers by itself; this is for its log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// An SDLC frame was damaged.
    #[error("a frame was discarded: {0}")]
    Line(sdlc::LineFault),
    /// An SDLC station could not take one of the host's frames. The link is started again.
    #[error("the station rejected a frame: {0}")]
    FrameRejected(sdlc::FrameReject),
    /// A BSC exchange went wrong.
    #[error(transparent)]
    Bsc(bsc::Fault),
    /// A command got a negative response. For ACTLU it means that the controller lacks the device.
    /// A refusal that is repeated is reported once.
    #[error("{request} was refused with sense {sense:#}")]
    Refused {
        /// The command.
        request: sna::RequestCode,
        /// The sense data of the response.
        sense: sna::Sense,
    },
    /// A command has had no response within
    /// [`response_timeout`](crate::Options::response_timeout).
    #[error("{0} has had no response")]
    Unanswered(sna::RequestCode),
    /// What a device sent broke a rule of SNA, and was refused or discarded.
    #[error(transparent)]
    Violation(sna::Violation),
    /// An information field was no PIU.
    #[error(transparent)]
    Malformed(sna::ParseError),
    /// A BSC device that is not in the configuration sent input, which is dropped.
    #[error("input came from a device that is not configured")]
    UnknownDevice,
}
