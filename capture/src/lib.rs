#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod capture;
mod check;
mod display;
mod error;
mod heading;
mod input;
mod json;
mod layer;
mod listing;
mod options;
pub mod page;
mod pipeline;
mod print;
mod recorder;
mod report;
mod screen;
mod table;
mod tracer;
mod transfer;

pub use capture::{Capture, Findings, Frames, PrintedLines, Screens};
pub use check::{Finding, FindingFormat, Rule};
pub use display::Secret;
pub use error::{Error, ErrorKind};
pub use input::Position;
pub use layer::{Direction, FrameCheck, Layer};
pub use listing::{Frame, Item, Link, ListingFormat};
pub use options::Options;
pub use pipeline::{DeviceId, Stream};
pub use print::{PageFormat, PrintedLine};
pub use recorder::Recorder;
pub use report::Observer;
pub use screen::{Screen, ScreenFormat, ScreenSelection};
pub use tracer::Tracer;
pub use {
    bluewire_bsc as bsc, bluewire_controller as controller, bluewire_dlsw as dlsw,
    bluewire_ds3270 as ds3270, bluewire_scs as scs, bluewire_sdlc as sdlc, bluewire_sna as sna,
    bluewire_termtables as termtables, bluewire_tn3270 as tn3270,
};

/// Text as people save and paste it, for programs that read scripts with hex in them.
pub mod text {
    pub use crate::input::hex::{HexError, parse_line as parse_hex};
    pub use crate::input::lines::{Line, Lines};
}

/// What to tell a user whose double-byte text is shown as U+FFFD.
const DOUBLE_BYTE_NOTE: &str = "double-byte text is shown as U+FFFD: give its code page, such as \
    --codepage 939 or 930 (Japanese), 933 (Korean), 935 (simplified Chinese) or 937 (traditional)";
