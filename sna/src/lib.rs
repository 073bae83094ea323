#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod monitor;
mod owned;
mod primary;
mod pu;
mod rtm;
mod session;
mod wire;

pub use monitor::{Breach, Monitor};
pub use owned::{OwnedEvent, OwnedPrimaryEvent};
pub use primary::{MessageId, MessageOutcome, Primary, PrimaryError, PrimaryEvent, Then};
pub use pu::{
    ActivationResponse, Bound, Departures, Device, Event, Input, Options, Outcome, Part, Piece,
    PowerReport, Pu, PuError, ScsPacing, SessionEnd, Status, SysReqWhileSending,
};
pub use rtm::ResponseTimeMonitor;
pub use session::{BindError, Congested, Session, Violation};
pub use wire::{
    AnyTh, Bind, Category, CommonProtocols, EmitError, Name, NodeId, ParseError, Piu, Protocols,
    RequestCode, Rh, RuSize, ScreenSize, ScreenSizes, Segment, SendReceiveMode, Sense, Th, Xid,
    XidLink, fmh, management, ru,
};
