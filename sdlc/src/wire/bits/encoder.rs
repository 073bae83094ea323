//! Frames to line bits: flags, zero insertion, abort and idle.

use bytes::BufMut;

use super::{BitOrder, Coding, Signalling, low_bits};
use crate::wire::error::{EmitError, check_room};
use crate::wire::fcs::fcs_of_parts;
use crate::wire::frame::Frame;

const FLAG: u64 = 0x7E;
/// How many bytes gather between two writes to the caller's buffer. Firmware has little stack.
const STAGE: usize = if cfg!(feature = "std") { 320 } else { 32 };
/// How many bytes are stuffed at once. With their inserted zeros they must fit a word.
const STEP: usize = 6;
const STEP_BITS: u32 = 8 * STEP as u32;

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
    tail: Tail,
    /// The NRZI level, in every bit.
    level: u64,
    after_flag: bool,
}

impl BitEncoder {
    /// An encoder on an idle line.
    pub const fn new(coding: Coding) -> Self {
        let tail = Tail { pending: 0, pending_len: 0, history: 0 };
        Self { coding, tail, level: u64::MAX, after_flag: false }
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
            self.stuff(&[header, frame.info, &fcs_of_parts(header, frame.info)], out);
            self.flag(out)
        })?
    }

    /// Writes `bytes` with zero insertion and nothing else, for a frame that is sent in pieces or
    /// is to be aborted. The caller supplies the flags and the FCS.
    pub fn data(&mut self, bytes: &[u8], out: &mut impl BufMut) -> Result<(), EmitError> {
        check_room(out, bytes.len() + bytes.len() / 5 + 2)?;
        self.stuff(&[bytes], out);
        Ok(())
    }

    /// Writes a flag.
    pub fn flag(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.pattern(FLAG, 8, out)
    }

    /// Writes eight 1 bits, which make the receiver discard the open frame.
    pub fn abort(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        self.pattern(low_bits(8), 8, out)
    }

    /// Writes at least fifteen 1 bits, which idle the line, and ends on a byte boundary.
    pub fn idle(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let len = 24 - self.tail.pending_len;
        self.pattern(low_bits(len), len, out)
    }

    /// Fills the last byte with 1 bits and writes it.
    pub fn finish(&mut self, out: &mut impl BufMut) -> Result<(), EmitError> {
        let len = (8 - self.tail.pending_len) % 8;
        self.pattern(low_bits(len), len, out)
    }

    /// Writes bits with no zero insertion.
    fn pattern(&mut self, bits: u64, len: u32, out: &mut impl BufMut) -> Result<(), EmitError> {
        let word = self.tail.pending | bits << self.tail.pending_len;
        let total = self.tail.pending_len + len;
        check_room(out, total as usize / 8)?;
        self.send(&mut word.to_le_bytes(), total as usize / 8, out);
        self.tail.pending = word >> (total & !7);
        self.tail.pending_len = total % 8;
        self.tail.history = 0;
        self.after_flag = bits == FLAG;
        Ok(())
    }

    /// Writes bytes with zero insertion.
    fn stuff(&mut self, parts: &[&[u8]], out: &mut impl BufMut) {
        let mut stage = [0; STAGE];
        // A local stays in registers, which a field behind `self` does not.
        let mut tail = self.tail;
        let mut staged = 0;
        for mut rest in parts.iter().copied() {
            while !rest.is_empty() {
                while let Some(bytes) = rest.first_chunk::<8>()
                    && let Some(out) = stage[staged..].first_chunk_mut()
                {
                    let bits = u64::from_le_bytes(*bytes) & low_bits(STEP_BITS);
                    staged += tail.add(bits, STEP_BITS, out);
                    rest = &rest[STEP..];
                }
                match stage[staged..].first_chunk_mut() {
                    Some(out) => {
                        let bytes = rest.split_off(..rest.len().min(STEP)).unwrap_or_default();
                        let bits = bytes.iter().rfold(0, |bits, byte| bits << 8 | u64::from(*byte));
                        staged += tail.add(bits, 8 * bytes.len() as u32, out);
                    }
                    None => self.send(&mut stage, core::mem::take(&mut staged), out),
                }
                self.after_flag = false;
            }
        }
        self.send(&mut stage, staged, out);
        self.tail = tail;
    }

    /// Applies the coding to the first `len` bytes of `stage`, which is whole words, and writes them.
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

/// The end of what has been encoded, which the next bits build on.
#[derive(Clone, Copy, Debug)]
struct Tail {
    /// Bits short of a byte, and how many there are.
    pending: u64,
    pending_len: u32,
    /// The open frame's last four bits, for [`insert_zeros`].
    history: u64,
}

impl Tail {
    /// Stuffs the `len` lowest of `bits`, stores them in `out`, and returns how many bytes are whole.
    #[inline(always)]
    fn add(&mut self, bits: u64, len: u32, out: &mut [u8; 8]) -> usize {
        let (bits, len) = insert_zeros(bits, len, &mut self.history);
        *out = (self.pending | bits << self.pending_len).to_le_bytes();
        let total = self.pending_len + len;
        self.pending_len = total % 8;
        self.pending = bits >> (len - self.pending_len);
        total as usize / 8
    }
}

/// Puts a 0 after every five 1 bits among the `len` lowest of `bits`. Returns the new bits and their
/// number. `history` has the four bits that came before, with a 0 wherever a run was ended.
#[inline(always)]
fn insert_zeros(mut bits: u64, mut len: u32, history: &mut u64) -> (u64, u32) {
    // With the history shifted in below, bit n of `fives` says that data bit n is the last of five 1s.
    let line = bits << 4 | *history;
    let pairs = line & line >> 1;
    let fives = pairs & pairs >> 2 & line >> 4;

    if fives & fives << 5 != 0 {
        let (line, inserted) = replace_runs(line, fives);
        *history = line >> (len + inserted);
        return (line >> 4, len + inserted);
    }

    // No run has ten bits, so each gets at most one 0, after its first five.
    let mut marks = fives & !(line << 1);
    *history = (line & !(marks << 4)) >> len;

    // Doubling everything above a mark leaves a 0 after it. With no mark left a round does nothing,
    // so they go two at a time and the branch is seldom missed.
    loop {
        for _ in 0..2 {
            let above = marks ^ marks.wrapping_neg();
            len += u32::from(marks != 0);
            bits += bits & above;
            marks = (marks & above) << 1;
        }
        if marks == 0 {
            return (bits, len);
        }
    }
}

/// Replaces each run of five or more 1 bits in `line` with the same run with its zeros inserted.
/// `fives` has a bit wherever five 1s start. Returns the new bits, and how many more there are.
#[inline(always)]
fn replace_runs(line: u64, fives: u64) -> (u64, u32) {
    /// Five 1 bits and a 0, over and over.
    const STUFFED_ONES: u64 = 0xF7DF_7DF7_DF7D_F7DF;
    let (mut stuffed, mut inserted) = (line, 0);
    let mut starts = fives & !(line << 1);
    while starts != 0 {
        let start = starts.trailing_zeros();
        let len = (line >> start).trailing_ones();
        let before = stuffed & low_bits(start + inserted);
        let run = (STUFFED_ONES & low_bits(len + len / 5)) << (start + inserted);
        inserted += len / 5;
        let after = (line & !low_bits(start + len)) << inserted;
        stuffed = before | run | after;
        starts &= starts - 1;
    }
    (stuffed, inserted)
}
