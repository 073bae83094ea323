#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod config;
mod error;
mod event;
mod host;
mod link;
mod outcome;
mod queue;
mod record;
mod reports;

pub use bluewire_sna::Then;
pub use config::{Attachment, Config, Device, DeviceId, DeviceKind, Options, Station};
pub use error::{ConfigError, Fault, SendError};
pub use event::{Contact, DownReason, Event, OwnedEvent, SessionId, Status};
pub use host::Host;
pub use outcome::{MessageId, Outcome, Refusal, RefusalKind};
// Their types appear in this crate's API, so its users need not name their versions.
pub use {
    bluewire_bsc as bsc, bluewire_ds3270 as ds3270, bluewire_sdlc as sdlc, bluewire_sna as sna,
};
