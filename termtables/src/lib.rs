#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod logging;

mod codepage;
mod key;
mod line;
mod owned;
mod paint;
mod terminal;
mod wire;

#[cfg(feature = "double-byte")]
pub use codepage::mixed::{
    CP930, CP933, CP935, CP937, CP939, CP1364, CP1371, CP1388, CP1390, CP1399,
};
pub use codepage::pages::{
    BRACKET, CP037, CP273, CP274, CP275, CP277, CP278, CP280, CP284, CP285, CP297, CP424, CP500,
    CP803, CP870, CP871, CP875, CP880, CP924, CP1025, CP1026, CP1047, CP1123, CP1140, CP1141,
    CP1142, CP1143, CP1144, CP1145, CP1146, CP1147, CP1148, CP1149, CP1158, CP1160,
};
pub use codepage::{ASCII, CodePage, DoubleBytePage, EncodeError, GRAPHIC_ESCAPE, TextDecoder};
pub use key::Key;
pub use line::envelope::{Envelope, EnvelopeEvent, EnvelopeOptions};
pub use line::flow::{LineError, Pacing};
pub use line::passthrough::{PassThrough, Relayed, Side};
pub use line::port::{Port, PortEvent, PortOptions};
pub use line::printer::{Delays, Printer, PrinterKey, PrinterOptions};
pub use owned::OwnedEnvelopeEvent;
pub use paint::cell::{Cell, CellFlags, Color};
pub use paint::painter::{Painter, SizeError};
pub use paint::status::StatusLine;
pub use terminal::Terminal;
pub use terminal::decoder::KeyDecoder;
pub use wire::abc800::{Abc800Key, Abc800Printer, Abc800Tab};
pub use wire::cursor::CursorClass;
pub use wire::error::{EmitError, ParseError};
pub use wire::table::{Control, TableFlags, TerminalTable};
pub use wire::translate::TranslateTable;
