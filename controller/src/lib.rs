#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod action;
pub mod ccw;
mod cluster;
mod config;
mod controller;
mod event;
mod link;
mod owned;
mod profile;
mod terminal;
pub mod text;

pub use action::{Action, ActionError};
pub use cluster::matrix::{Authorization, MatrixError, PrinterMode};
pub use cluster::notices::Notice;
pub use cluster::printer::PrinterState;
pub use config::{Attachment, Config, ConfigError, Device, DeviceKind, Framing};
pub use controller::Controller;
pub use controller::remote::Refusal;
pub use event::{Direction, Event, Fault, Owner, Status};
pub use link::channel::{ChannelModel, ChannelSense, ChannelStatus, Completion};
pub use link::tn3270::options::{Tn3270Options, Tn3270Protocol};
pub use owned::OwnedEvent;
pub use profile::{
    Abc800LuError, AlfaskopKeyboard, CodePageError, Condition, CopyRules, DataspeedOptions,
    DeviceControllers, Ibm3708Options, Indicator, KeyboardRules, Management, Nonstandard, PaperOut,
    PrinterKeys, PrinterRules, PrinterSharing, Profile, ResetDuringCopy, WithoutWorkingPrinter,
};
pub use terminal::{
    AsciiHost, AsciiPrinter, AsciiTerminal, DisconnectOption, LineTerminal, PortConfig, PortOutput,
    Switchboard, SwitchboardConfig, SwitchboardError, TerminalError,
};
// Their types appear in this crate's API, so its users need not name their versions.
pub use {
    bluewire_bsc as bsc, bluewire_ds3270 as ds3270, bluewire_scs as scs, bluewire_sdlc as sdlc,
    bluewire_sna as sna, bluewire_termtables as termtables, bluewire_tn3270 as tn3270,
};
