//! Frames to and from the bytes of a line, in each framing. Both ends of a line use the same one.

use alloc::vec::Vec;

use super::bits::Coding;
use super::bits::decoder::BitDecoder;
use super::bits::encoder::BitEncoder;
use super::control::Modulus;
use super::error::{EmitError, LineFault};
use super::frame::{Frame, Sender, check_fcs};
use super::{ibm3705, serial_bridge};

/// What surrounds a frame on its way between two stations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// Nothing. Each input and each transmission is one frame.
    Bare,
    /// Each input and each transmission is one frame and its frame check sequence (FCS).
    WithFcs,
    /// The line's bits. Input may be split anywhere, and a transmission is a whole turn.
    Bits(Coding),
    /// The IBM3705 emulator's stream. Input may be split anywhere, and a transmission is a whole turn.
    Ibm3705,
    /// The stream of the [SDLC bridge](crate::serial_bridge), which only a primary station can use.
    /// Input may be split anywhere, and a transmission is a whole turn.
    SerialBridge,
}

/// What a framing remembers between calls.
#[derive(Clone, Debug)]
enum State {
    Bare,
    WithFcs,
    Bits(BitDecoder, BitEncoder),
    Ibm3705(ibm3705::Decoder),
    SerialBridge(serial_bridge::Decoder),
}

/// Finds the frames in a line's bytes, and writes frames as that line carries them.
///
/// ```
/// use bluewire_sdlc::{Codec, Frame, Framing, Modulus};
///
/// let mut codec = Codec::new(Framing::Ibm3705, 1024);
/// let snrm = Frame::parse(&[0xC1, 0x93], Modulus::Eight)?;
/// let mut line = Vec::new();
/// assert!(codec.encode(&snrm, &mut line)?);
/// assert_eq!(line, [0x7E, 0xC1, 0x93, 0x47, 0x0F, 0x7E]);
/// assert_eq!(codec.decode(&mut &line[..], Modulus::Eight), Some(Ok(snrm)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Codec {
    framing: Framing,
    limit: usize,
    state: State,
}

impl Codec {
    /// A codec between frames. Where it has to gather a frame from a stream, it discards one of
    /// more than `limit` bytes.
    pub fn new(framing: Framing, limit: usize) -> Self {
        let state = match framing {
            Framing::Bare => State::Bare,
            Framing::WithFcs => State::WithFcs,
            Framing::Bits(coding) => {
                State::Bits(BitDecoder::new(coding, limit), BitEncoder::new(coding))
            }
            Framing::Ibm3705 => State::Ibm3705(ibm3705::Decoder::new(limit)),
            Framing::SerialBridge => {
                State::SerialBridge(serial_bridge::Decoder::new(Sender::Secondary, limit))
            }
        };
        Self { framing, limit, state }
    }

    /// The framing that it was made for.
    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// Forgets any frame that had begun, for when the carrier or the connection has gone.
    pub fn reset(&mut self) {
        *self = Self::new(self.framing, self.limit);
    }

    /// Reads `input` up to the end of the next frame. `None` means that all of it has been read.
    ///
    /// `modulus` is the receiving station's, and gives the form of the control field.
    #[inline]
    pub fn decode<'a, 'input: 'a>(
        &'a mut self,
        input: &mut &'input [u8],
        modulus: Modulus,
    ) -> Option<Result<Frame<'a>, LineFault>> {
        if input.is_empty() {
            return None;
        }
        let checked = |bytes| Ok(check_fcs(bytes)?);
        let found = match &mut self.state {
            State::Bare => Ok(core::mem::take(input)),
            State::WithFcs => checked(core::mem::take(input)),
            State::Bits(decoder, _) => decoder.decode_frame(input)?.and_then(checked),
            State::Ibm3705(decoder) => decoder.decode(input)?,
            State::SerialBridge(decoder) => decoder.decode(input)?.and_then(checked),
        };
        Some(found.and_then(|bytes| Ok(Frame::parse(bytes, modulus)?)))
    }

    /// Adds a frame to the transmission in `out`, which is empty before the first.
    ///
    /// Returns whether the transmission is now whole and should be sent. In a stream that is after
    /// the frame with the poll or final bit, and otherwise after every frame.
    #[inline]
    pub fn encode(&mut self, frame: &Frame<'_>, out: &mut Vec<u8>) -> Result<bool, EmitError> {
        match &mut self.state {
            State::Bare => return frame.emit(out).map(|()| true),
            State::WithFcs => return frame.emit_with_fcs(out).map(|()| true),
            State::Ibm3705(_) => ibm3705::emit(frame, out)?,
            State::SerialBridge(decoder) => {
                decoder.discard_partial_frame();
                serial_bridge::emit(frame, out)?;
            }
            State::Bits(_, encoder) => {
                // Whatever the line last carried, these leave an NRZI receiver in step.
                if out.is_empty() {
                    encoder.flag(out)?;
                    encoder.flag(out)?;
                }
                encoder.frame(frame, out)?;
                if frame.poll_final {
                    encoder.idle(out)?;
                }
            }
        }
        Ok(frame.poll_final)
    }
}
