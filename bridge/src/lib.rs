#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[macro_use]
mod logging;

pub mod attach;
pub mod gateway;

// Their types appear in this crate's API, so its users need not name their versions.
pub use {bluewire_controller as controller, bluewire_host as host, bluewire_tn3270 as tn3270};
