#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod ascii;
mod client;
mod error;
mod monitor;
mod owned;
mod server;
mod session;
mod telnet;
mod wire;

pub use ascii::{AsciiEvent, AsciiServer};
pub use client::{Client, ClientEvent, ClientOptions};
pub use error::{Failure, SendError};
pub use monitor::{Breach, Monitor};
pub use owned::{OwnedAsciiEvent, OwnedClientEvent, OwnedServerEvent};
pub use server::Server;
pub use server::event::{DeviceRequest, ServerEvent, ServerOptions};
pub use session::{Functions, Session};
pub use wire::codes::{Command, DataType, Fault, Function, Reason, TelnetOption};
pub use wire::decoder::Decoder;
pub use wire::error::{EmitError, ParseError};
pub use wire::header::{Header, Indicators, ResponseFlag};
pub use wire::message::{Message, Verb};
pub use wire::response::Response;
pub use wire::subnegotiation::{Subnegotiation, Target};
