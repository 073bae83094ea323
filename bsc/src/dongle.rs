//! BSC through the `usb-bsc-dongle`, a USB serial device that acts as a modem.
//!
//! The computer is the control station. Each command and response is a code, a length of two bytes
//! with the high one first, and that much data. A [`Dongle`] stands between those and a station
//! whose form is [`Form::Line`].
//!
//! ```
//! use bluewire_bsc::dongle::Dongle;
//! use std::time::Duration;
//!
//! let mut dongle = Dongle::new();
//! let mut serial = Vec::new();
//! dongle.encode(&[0x32, 0x32, 0x2D, 0xFF], &mut serial)?; // ENQ
//! assert_eq!(serial, [0x03, 0x00, 0x02, 0x32, 0x2D]); // write and read
//!
//! let mut response = &[0x83, 0x00, 0x03, 0x32, 0x37, 0xFF][..];
//! let line = dongle.decode(Duration::ZERO, &mut response);
//! assert_eq!(line, Some(Ok(&[0x32, 0x32, 0x37, 0xFF][..]))); // EOT
//! # Ok::<(), bluewire_bsc::dongle::Error>(())
//! ```

use alloc::vec::Vec;
use core::time::Duration;

use crate::wire::code::{DLE, PAD, STX};
use crate::{Code, ControlOptions, Decoder, Form, Format, Frame};

/// The speed of the dongle's serial port, in bits a second.
pub const SERIAL_SPEED: u32 = 57_600;

/// Makes the dongle reset its line. Send it after opening the device.
pub const RESET_COMMAND: [u8; HEADER_LEN] = [0x0F, 0, 0];

const WRITE: u8 = 0x01;
const READ: u8 = 0x02;
const WRITE_AND_READ: u8 = 0x03;
// A response has its command's code in the low four bits, and these.
const RESPONSE: u8 = 0x80;
const FAILED: u8 = 0x40;
const TIMED_OUT: u8 = 0x10;

const HEADER_LEN: usize = 3;
/// The size of the dongle's buffers, which also hold the five bytes that it adds to a frame.
const BUFFER_LEN: usize = 300;
const MAX_COMMAND_DATA: usize = BUFFER_LEN - 5;
/// The dongle writes each response at once, so after such a pause the rest of one is lost.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

const FORMAT: Format = Format::new(Code::Ebcdic, Form::Line);

/// The options of a control station that talks through the dongle.
pub fn options() -> ControlOptions {
    ControlOptions {
        format: FORMAT,
        // Even a block of nothing but DLEs, each of which is doubled, fits the dongle's buffer.
        block_size: Some(140),
        // Its firmware, as published, clocks the line at 300 bits a second.
        byte_time: Duration::from_secs(8) / 300,
        ..ControlOptions::default()
    }
}

/// Why something did not pass through the dongle. The station's own retries recover from each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A frame does not fit the dongle's buffer, and was not sent.
    #[error("a frame has {len} bytes, and the dongle holds {limit}")]
    TooLong {
        /// The frame's length.
        len: usize,
        /// The most that one command can carry.
        limit: usize,
    },
    /// The dongle listened for two seconds and heard no frame.
    #[error("the dongle heard no reply")]
    TimedOut,
    /// The dongle did not know or could not do a command.
    #[error("the dongle refused a command with response {0:02X}")]
    Refused(u8),
    /// Bytes that are no response were passed over.
    #[error("the dongle sent {0:02X}, which starts no response")]
    Noise(u8),
}

/// Turns a control station's transmissions into the dongle's commands, and its responses into the
/// station's input.
#[derive(Clone, Debug)]
pub struct Dongle {
    /// Finds where each of the station's frames ends.
    frames: Decoder,
    response: Vec<u8>,
    last_input: Duration,
    line: Vec<u8>,
}

impl Default for Dongle {
    fn default() -> Self {
        Self::new()
    }
}

impl Dongle {
    /// An adapter for a dongle that has just been opened.
    pub const fn new() -> Self {
        let frames = Decoder::new(FORMAT);
        Self { frames, response: Vec::new(), last_input: Duration::ZERO, line: Vec::new() }
    }

    /// Adds to `out` a command for each frame of one of the station's transmissions.
    pub fn encode(&mut self, mut transmission: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        while !transmission.is_empty() {
            let before = transmission;
            let Some(frame) = self.frames.decode(&mut transmission) else { break };
            // The dongle listens only when told to, and nothing answers these two.
            let is_unanswered = matches!(frame, Ok(Frame::Eot | Frame::Disconnect));
            let code = if is_unanswered { WRITE } else { WRITE_AND_READ };
            // The frame's PAD, if the decoder had no need to read it.
            transmission = transmission.strip_prefix(&[PAD]).unwrap_or(transmission);
            let frame = &before[..before.len() - transmission.len()];
            // The dongle adds the first SYN and the PAD itself.
            let data = frame.get(1..frame.len() - 1).unwrap_or_default();
            if data.len() > MAX_COMMAND_DATA {
                return Err(Error::TooLong { len: data.len(), limit: MAX_COMMAND_DATA });
            }
            out.push(code);
            out.extend_from_slice(&(data.len() as u16).to_be_bytes());
            out.extend_from_slice(data);
        }
        Ok(())
    }

    /// Reads `input` up to the end of the next frame that the dongle heard, and gives that as line
    /// bytes for the station. `None` means that all of `input` has been read.
    pub fn decode(&mut self, now: Duration, input: &mut &[u8]) -> Option<Result<&[u8], Error>> {
        if input.is_empty() {
            return None;
        }
        if now.saturating_sub(self.last_input) > LONGEST_PAUSE {
            self.response.clear();
        }
        self.last_input = now;
        loop {
            self.response.push(*input.split_off_first()?);
            let [code, high, low, ref data @ ..] = self.response[..] else { continue };
            let len = usize::from(u16::from_be_bytes([high, low]));
            if code & RESPONSE == 0 || len > BUFFER_LEN {
                return Some(Err(Error::Noise(self.response.remove(0))));
            }
            if data.len() < len {
                continue;
            }
            let outcome = match code & !RESPONSE {
                READ | WRITE_AND_READ => Some(Ok(())),
                flags if flags & FAILED != 0 => Some(Err(Error::Refused(code))),
                flags if flags & TIMED_OUT != 0 => Some(Err(Error::TimedOut)),
                // A write or a reset is done, or the dongle has a remark for its debugger.
                _ => None,
            };
            restore_line_bytes(data, &mut self.line);
            self.response.clear();
            if let Some(outcome) = outcome {
                return Some(outcome.map(|()| &self.line[..]));
            }
        }
    }
}

/// The dongle keeps only one SYN of a frame, and only one DLE of each pair in transparent text.
fn restore_line_bytes(heard: &[u8], line: &mut Vec<u8>) {
    /// DLE and ETX or ETB, the CRC, and the PAD.
    const TRANSPARENT_END_LEN: usize = 5;
    let syn = FORMAT.code.characters().syn;
    line.clear();
    line.push(syn);
    let text = match heard {
        [_syn, DLE, STX, rest @ ..] => 3..3 + rest.len().saturating_sub(TRANSPARENT_END_LEN),
        _ => 0..0,
    };
    for (index, &byte) in heard.iter().enumerate() {
        if byte == DLE && text.contains(&index) {
            line.push(DLE);
        }
        line.push(byte);
    }
}
