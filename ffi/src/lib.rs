#![doc = include_str!("../README.md")]
#![allow(non_camel_case_types, reason = "types have their C names")]
#![allow(clippy::missing_safety_doc, reason = "all functions share the contract in the header")]
#![warn(clippy::undocumented_unsafe_blocks, clippy::cast_possible_truncation)]

// Each public module is a section of bluewire.h, and its doc comments are that section's text.
// "The contract" in a safety comment is the one at the top of that header.
mod boundary;
pub mod bsc;
pub mod channel;
pub mod config;
pub mod controller;
pub mod display;
pub mod error;
pub mod event;
pub mod host;
pub mod host_config;
pub mod host_event;
pub mod printer;
pub mod screen;
pub mod sdlc;
pub mod sna;
