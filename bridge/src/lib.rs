#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

pub mod attach;

// Their types appear in this crate's API, so its users need not name their versions.
pub use {bluewire_controller as controller, bluewire_tn3270 as tn3270};
