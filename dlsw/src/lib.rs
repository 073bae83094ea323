#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod macros;
mod peer;
mod station;
mod wire;

pub use peer::Peer;
pub use peer::circuit::CircuitState;
pub use peer::event::{DownReason, Event, Fault, Request, SendError, Signal};
pub use peer::options::Options;
pub use peer::transport::Connection;
pub use station::{Role, Station, StationEvent, StationOptions};
pub use wire::address::{Address, Link, MacAddress, MacAddressError};
pub use wire::body::{Body, HaltCause, HaltReason, LanHeader};
pub use wire::capabilities::{Capabilities, Objection, Objections, RefusalReason};
pub use wire::decoder::Decoder;
pub use wire::error::{EmitError, ParseError};
pub use wire::flow::{FlowControl, WindowOperator};
pub use wire::header::{CircuitEnd, CircuitId, ControlHeader, Direction, FrameSize};
pub use wire::kind::MessageType;
pub use wire::llc;
pub use wire::packet::{Message, Packet};
pub use wire::vector::{SapList, Vector, Vectors};

/// The TCP port on which a switch listens (RFC 1795, section 3).
pub const PORT: u16 = 2065;
