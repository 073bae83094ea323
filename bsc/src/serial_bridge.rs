//! BSC through the BSC bridge of the `alfaskop_emu` project, a serial device that acts as a modem.
//!
//! The computer is the control station. The bridge adds and removes SYNs, PADs and block checks, so
//! its serial side has bare frames and needs no framing of its own. It wants an EOT before each poll,
//! and a [`ControlStation`](crate::ControlStation) always sends one.

use core::time::Duration;

use crate::{Code, ControlOptions, Form, Format};

/// The speed of the bridge's serial port, and of its line, in bits a second.
pub const SPEED: u32 = 2_400;

/// The options of a control station that talks through the bridge.
///
/// The bridge has no transparent text, and drops a block that holds a link control character. So a
/// message that would need transparency is refused when it is queued.
pub fn options() -> ControlOptions {
    // A byte crosses the serial port in ten bits and then the line in eight.
    let byte_time = Duration::from_secs(18) / SPEED;
    ControlOptions {
        format: Format::new(Code::Ebcdic, Form::Bare),
        // The bridge passes on only whole blocks, so short ones keep its replies within the timeout.
        block_size: Some(256),
        transparency: false,
        byte_time,
        ..ControlOptions::default()
    }
}
