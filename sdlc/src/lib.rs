#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod owned;
mod station;
mod wire;

pub use owned::{OwnedBitEvent, OwnedEvent};
pub use station::options::{Options, PrimaryOptions};
pub use station::primary::Primary;
pub use station::secondary::Secondary;
pub use station::{Counters, DownReason, Event, SendError};
pub use wire::bits::decoder::{BitDecoder, BitEvent};
pub use wire::bits::encoder::BitEncoder;
pub use wire::bits::{BitOrder, Coding, Signalling};
pub use wire::codec::{Codec, Framing};
pub use wire::control::{Control, Modulus, Sequence, Supervisory, Unnumbered};
pub use wire::error::{EmitError, LineFault, ParseError};
pub use wire::fcs::fcs;
pub use wire::frame::{Address, Frame, Sender};
pub use wire::frmr::{FrameReject, RejectReason};
pub use wire::{ibm3705, serial_bridge};
