#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod layer;
pub mod page;
mod recorder;

pub use layer::{Check, Direction, Layer};
pub use recorder::Recorder;
