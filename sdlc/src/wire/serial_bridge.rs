//! SDLC through the SDLC bridge of the `alfaskop_emu` project, a USB serial device that acts as a
//! modem. The computer is the primary station.
//!
//! The byte FF is an escape, and is doubled in data.
//!
//! | Direction | A frame |
//! |---|---|
//! | To the bridge | Address, control, data and FCS; then `FF EF` |
//! | From it | The same, but before `FF EF` come two bytes of its CRC register, not escaped |
//!
//! The bridge is half duplex, reads nothing while it sends, and holds 4,000 bytes of line bits.

use alloc::vec::Vec;

use bytes::BufMut;

use crate::wire::error::{EmitError, LineFault, check_room};
use crate::wire::fcs::fcs_of_parts;
use crate::wire::frame::{Frame, Sender};

const ESCAPE: u8 = 0xFF;
// What may follow the escape.
const END: u8 = 0xEF;
const ABORT: u8 = 0xFE;
const RESET: u8 = 0xEE;
// Each of these has one more byte.
const SET_SPEED: u8 = 0xF0;
const PIN_LEVEL: u8 = 0xF4;

/// The length of the CRC register that the bridge adds to a frame.
const REGISTER_LEN: usize = 2;

/// Makes the bridge forget any frame that had begun. Send it after opening the device.
pub const RESET_COMMAND: [u8; 2] = [ESCAPE, RESET];

/// The speeds that the bridge can clock the line at, in bits a second. It starts at 9,600.
pub const SPEEDS: [u32; 5] = [2_400, 4_800, 9_600, 19_200, 38_400];

/// The command that sets the line's speed, if that is one of [`SPEEDS`].
pub fn speed_command(bits_per_second: u32) -> Option<[u8; 3]> {
    const CODE_OF_SLOWEST: u8 = 7;
    let index = SPEEDS.iter().position(|speed| *speed == bits_per_second)?;
    Some([ESCAPE, SET_SPEED, CODE_OF_SLOWEST + index as u8])
}

/// Writes `frame` for the bridge to send.
pub fn emit(frame: &Frame<'_>, out: &mut impl BufMut) -> Result<(), EmitError> {
    frame.with_header(|header| {
        let fcs = fcs_of_parts(header, frame.info);
        let bytes = || header.iter().chain(frame.info).chain(&fcs).copied();
        let escapes = bytes().filter(|byte| *byte == ESCAPE).count();
        check_room(out, frame.encoded_len() + fcs.len() + escapes + 2)?;
        for byte in bytes() {
            if byte == ESCAPE {
                out.put_u8(ESCAPE);
            }
            out.put_u8(byte);
        }
        out.put_slice(&[ESCAPE, END]);
        Ok(())
    })?
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Data,
    AfterEscape,
    /// The byte that follows a command or a pin's report.
    Parameter,
}

/// Finds frames in one direction of the bridge's stream, however it is split.
#[derive(Clone, Debug)]
pub struct Decoder {
    limit: usize,
    /// How many bytes follow a frame's FCS.
    trailer_len: usize,
    state: State,
    frame: Vec<u8>,
    /// The frame's length so far. Past the limit its bytes are counted but not kept.
    len: usize,
}

impl Decoder {
    /// A decoder for what `sender` sends, which discards frames of more than `limit` bytes.
    /// A computer reads what [`Sender::Secondary`] sends.
    pub const fn new(sender: Sender, limit: usize) -> Self {
        let trailer_len = match sender {
            Sender::Primary => 0,
            Sender::Secondary => REGISTER_LEN,
        };
        Self { limit, trailer_len, state: State::Data, frame: Vec::new(), len: 0 }
    }

    /// Reads `input` up to the end of the next frame, and gives its bytes for
    /// [`Frame::parse_with_fcs`]. `None` means that all of `input` has been read.
    pub fn decode(&mut self, input: &mut &[u8]) -> Option<Result<&[u8], LineFault>> {
        loop {
            let byte = *input.split_off_first()?;
            match (core::mem::replace(&mut self.state, State::Data), byte) {
                (State::Data, ESCAPE) => self.state = State::AfterEscape,
                (State::Data, _) | (State::AfterEscape, ESCAPE) => self.keep(byte),
                (State::Parameter, _) => {}
                (State::AfterEscape, SET_SPEED..=PIN_LEVEL) => self.state = State::Parameter,
                (State::AfterEscape, RESET) => self.len = 0,
                (State::AfterEscape, END | ABORT) if self.len == 0 => {}
                (State::AfterEscape, ABORT) => {
                    return Some(Err(LineFault::Aborted { after: core::mem::take(&mut self.len) }));
                }
                (State::AfterEscape, END) => {
                    let len = core::mem::take(&mut self.len).saturating_sub(self.trailer_len);
                    if len > self.limit {
                        return Some(Err(LineFault::TooLong { limit: self.limit }));
                    }
                    return Some(Ok(&self.frame[..len]));
                }
                // The register of a damaged frame can hold a lone FF.
                (State::AfterEscape, _) => {
                    self.keep(ESCAPE);
                    self.keep(byte);
                }
            }
        }
    }

    /// Forgets a frame whose end has not come.
    ///
    /// If a damaged frame's register ends in FF, that and the frame's end read as data. The line is
    /// half duplex, so calling this at each transmission keeps such a frame out of the next answer.
    pub const fn discard_partial_frame(&mut self) {
        self.state = State::Data;
        self.len = 0;
    }

    fn keep(&mut self, byte: u8) {
        if self.len < self.limit {
            self.frame.truncate(self.len);
            self.frame.push(byte);
        }
        self.len = self.len.saturating_add(1);
    }
}
