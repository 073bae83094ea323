#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod layer;
pub mod page;
mod recorder;

pub use layer::{Check, Direction, Layer};
pub use recorder::Recorder;

/// What to tell a user whose double-byte text is shown as U+FFFD.
const DOUBLE_BYTE_NOTE: &str = "double-byte text is shown as U+FFFD: give its code page, such as \
    --codepage 939 or 930 (Japanese), 933 (Korean), 935 (simplified Chinese) or 937 (traditional)";
