#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod owned;
mod page;
mod wire;

pub use owned::OwnedEvent;
pub use page::error::PrintError;
pub use page::line::{Geometry, Half, Line, Strike, Style};
pub use page::options::{Handling, MissingStop, Options, UndefinedGraphics};
pub use page::printer::{Event, Printer};
pub use wire::codes::{Channel, Control, Movement};
pub use wire::decoder::Decoder;
pub use wire::element::Element;
pub use wire::error::{EmitError, ParseError};
pub use wire::format::Format;
