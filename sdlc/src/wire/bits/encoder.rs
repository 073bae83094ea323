//! Frames to line bits: flags, zero insertion, abort and idle.

use bytes::BufMut;

use super::stuffing::{Direction, insert_among_ones};
use super::word::Bits;
use super::{BitOrder, Coding, Signalling};
use crate::wire::error::{EmitError, check_room};
use crate::wire::fcs::fcs_of_parts;
use crate::wire::frame::Frame;

const FLAG: Bits = Bits::new(0x7E, 8);
/// How many bytes gather between two writes to the caller's buffer. Firmware has little stack.
const STAGE: usize = if cfg!(feature = "std") { 336 } else { 32 };
/// Up to here, the stage has room for a word of data and then a word for the pattern that ends it.
const FULL: usize = STAGE - 16;
/// How many bytes are stuffed at once. With their inserted zeros they must fit a word.
const STEP: usize = 6;

/// Turns frames into line bits.
///
/// A frame rarely ends on a byte boundary, so up to seven bits stay behind after each call. End a
/// transmission with [`finish`](Self::finish).
///
/// ```
/// use bluewire_sdlc::{BitDecoder, BitEncoder, BitEvent, Coding, Frame, Modulus};
///
/// let snrm = Frame::parse(&[0xC1, 0x93], Modulus::Eight)?;
/// let mut encoder = BitEncoder::new(Coding::default());
/// let mut line = Vec::new();
/// encoder.frame(&snrm, &mut line)?;
/// encoder.finish(&mut line)?;
///
/// let mut decoder = BitDecoder::new(Coding::default(), 300);
/// let Some(BitEvent::Frame(bytes)) = decoder.decode(&mut &line[..]) else { panic!() };
/// assert_eq!(Frame::parse_with_fcs(bytes, Modulus::Eight)?, snrm);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct BitEncoder {
    coding: Coding,
    /// Bits short of a byte.
    pending: Bits,
    /// The open frame's last byte, or 0 at its start.
    before: u8,
    /// The NRZI level, in every bit.
    level: u64,
    after_flag: bool,
}

impl BitEncoder {
    /// An encoder on an idle line.
    pub const fn new(coding: Coding) -> Self {
        Self { coding, pending: Bits::NONE, before: 0, level: u64::MAX, after_flag: false }
    }

    /// The room that [`frame`](Self::frame) asks for, given the frame's length without its FCS.
    pub const fn max_encoded_len(frame_len: usize) -> usize {
        frame_len + frame_len / 5 + 6
    }

    /// Writes a frame with its FCS and closing flag. A flag just written also opens this frame;
    /// call [`flag`](Self::flag) between frames to give each its own.
    pub fn frame(&mut self, frame: &Frame<'_>, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, Self::max_encoded_len(frame.encoded_len()))?;
        frame.with_header(|header| {
            if !self.after_flag {
                self.flag(out)?;
            }
            self.write(&[header, frame.info, &fcs_of_parts(header, frame.info)], Some(FLAG), out);
            Ok(())
        })?
    }

    /// Writes `bytes` with zero insertion and nothing else, for a frame that is sent in pieces or
    /// is to be aborted. The caller supplies the flags and the FCS.
    pub fn data(&mut self, bytes: &[u8], out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, bytes.len() + bytes.len() / 5 + 2)?;
        self.write(&[bytes], None, out);
        Ok(())
    }

    /// Writes a flag.
    pub fn flag(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.pattern(FLAG, out)
    }

    /// Writes eight 1 bits, which make the receiver discard the open frame.
    pub fn abort(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.pattern(Bits::ones(8), out)
    }

    /// Writes at least fifteen 1 bits, which idle the line, and ends on a byte boundary.
    pub fn idle(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.pattern(Bits::ones(24 - self.pending.len), out)
    }

    /// Fills the last byte with 1 bits and writes it.
    pub fn finish(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.pattern(Bits::ones((8 - self.pending.len) % 8), out)
    }

    /// Writes bits with no zero insertion.
    fn pattern(&mut self, bits: Bits, out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, (self.pending.len + bits.len) as usize / 8)?;
        self.write(&[], Some(bits), out);
        Ok(())
    }

    /// Writes `parts` with zero insertion, and then `pattern` without.
    fn write(&mut self, parts: &[&[u8]], pattern: Option<Bits>, out: &mut impl BufMut) {
        let mut stage = [0; STAGE];
        let mut staged = 0;
        // Locals stay in registers, which fields behind `self` do not.
        let mut pending = self.pending;
        let mut before = self.before;
        let mut add = |bits: Bits, room: &mut [u8]| {
            pending.push(bits);
            let (bytes, whole) = pending.take_bytes();
            room[..bytes.len()].copy_from_slice(&bytes);
            whole
        };
        for mut rest in parts.iter().copied() {
            while !rest.is_empty() {
                while cfg!(feature = "std")
                    && let Some((bytes, later)) = rest.split_first_chunk::<STEP>()
                    && bytes[0] != 0xFF
                    && staged <= FULL
                    && let Some(bits) = Direction::InsertZeros.convert(before, bytes)
                {
                    staged += add(bits, &mut stage[staged..]);
                    before = bytes[STEP - 1];
                    rest = later;
                }
                if staged > FULL {
                    self.send(&mut stage, core::mem::take(&mut staged), out);
                }
                staged += add(take_odd_bytes(&mut before, &mut rest), &mut stage[staged..]);
                self.after_flag = false;
            }
        }
        if let Some(pattern) = pattern {
            staged += add(pattern, &mut stage[staged..]);
            before = 0;
            self.after_flag = pattern == FLAG;
        }
        self.send(&mut stage, staged, out);
        self.pending = pending;
        self.before = before;
    }

    /// Applies the coding to the first `len` bytes of `stage`, which is whole words, and writes them.
    #[inline(never)]
    fn send(&mut self, stage: &mut [u8], len: usize, out: &mut impl BufMut) {
        let words = stage[..len.next_multiple_of(8)].as_chunks_mut::<8>().0;
        if self.coding.signalling == Signalling::Nrzi {
            for (bytes, start) in words.iter_mut().zip((0..len).step_by(8)) {
                // A 0 changes the level, so each level is the parity of the 0 bits up to it. Each
                // step doubles the number of bits that every position has summed.
                let zeros = !u64::from_le_bytes(*bytes);
                let parity = [1, 2, 4, 8, 16, 32].iter().fold(zeros, |sum, by| sum ^ sum << by);
                let levels = parity ^ self.level;
                let last = (len - start).min(8) * 8 - 1;
                self.level = (levels >> last & 1).wrapping_neg();
                *bytes = levels.to_le_bytes();
            }
        }
        if self.coding.bit_order == BitOrder::MsbFirst {
            for bytes in words {
                *bytes = self.coding.reorder(u64::from_le_bytes(*bytes)).to_le_bytes();
            }
        }
        out.put_slice(&stage[..len]);
    }
}

/// Takes what a whole step could not: the next byte, or the next few if they are FF.
#[inline(always)]
fn take_odd_bytes(before: &mut u8, bytes: &mut &[u8]) -> Bits {
    if cfg!(feature = "std")
        && let Some(rest) = bytes.strip_prefix(&[0xFF; 5])
    {
        *bytes = rest;
        return insert_among_ones(before, 5);
    }
    let Some(&byte) = bytes.split_off_first() else { return Bits::NONE };
    let Some(bits) = Direction::InsertZeros.convert(*before, &[byte]) else {
        return insert_among_ones(before, 1);
    };
    *before = byte;
    bits
}
