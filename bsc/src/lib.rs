#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

pub mod dongle;
mod owned;
pub mod serial_bridge;
mod station;
mod wire;

pub use owned::{OwnedControlEvent, OwnedEvent};
pub use station::control::ControlStation;
pub use station::control::event::{ControlEvent, MessageId, Outcome};
pub use station::control::options::ControlOptions;
pub use station::fault::{Fault, SendError};
pub use station::tributary::Tributary;
pub use station::tributary::event::{Answer, DeviceState, Event};
pub use station::tributary::options::{Options, PollOrder};
pub use wire::address::{Device, Unit};
pub use wire::code::Code;
pub use wire::content::Content;
pub use wire::decoder::Decoder;
pub use wire::error::{EmitError, ParseError};
pub use wire::format::{Form, Format};
pub use wire::frame::{Block, End, Frame, Start};
pub use wire::status::Status;
