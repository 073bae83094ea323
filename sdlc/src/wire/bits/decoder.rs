//! Line bits to frames: flag hunting, zero removal, abort and idle.

use alloc::vec::Vec;

use super::{Coding, Signalling, low_bits};
use crate::wire::error::LineFault;

/// The first six bits of a flag look like data, and are taken back when it is complete.
const FLAG_LEAD: usize = 6;
/// Runs of 1 bits (Alfaskop System 41 Reference Manual, chapter 6, "Abort Conditions").
const ABORT: u32 = 7;
const IDLE: u32 = 15;
/// How many line bits are read at once. The rest of a word is for the bits left from the last.
const WORD_BITS: u32 = 56;

/// What a [`BitDecoder`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BitEvent<'a> {
    /// The bytes between two flags, for [`Frame::parse_with_fcs`](crate::Frame::parse_with_fcs).
    Frame(&'a [u8]),
    /// A frame was discarded.
    Fault(LineFault),
    /// Fifteen 1 bits: the other end has stopped sending.
    Idle,
}

/// Finds frames in line bits, however the input is split. See [`BitEncoder`](crate::BitEncoder).
///
/// Fewer than eight bits between two flags are fill, not a fault.
#[derive(Clone, Debug)]
pub struct BitDecoder {
    coding: Coding,
    limit: usize,
    frame: Vec<u8>,
    /// `frame` was lent out, and is cleared on the next call.
    lent: bool,
    /// Bits of the frame short of a byte, and how many there are.
    partial: u64,
    partial_len: u32,
    /// Consecutive 1 bits on the line, up to one past idle.
    ones: u32,
    /// The last NRZI level.
    level: u64,
    in_frame: bool,
}

impl BitDecoder {
    /// A decoder that discards frames of more than `limit` bytes, FCS included.
    pub const fn new(coding: Coding, limit: usize) -> Self {
        Self {
            coding,
            limit,
            frame: Vec::new(),
            lent: false,
            partial: 0,
            partial_len: 0,
            ones: IDLE,
            level: 1,
            in_frame: false,
        }
    }

    /// Reads `input` up to the next event. `None` means that all of it has been read.
    pub fn decode(&mut self, input: &mut &[u8]) -> Option<BitEvent<'_>> {
        if core::mem::take(&mut self.lent) {
            self.frame.clear();
        }
        loop {
            if self.in_frame && self.ones <= 5 {
                self.read_words(input);
            }
            let event = self.read_byte(*input.split_off_first()?);
            if self.lent {
                return Some(BitEvent::Frame(&self.frame));
            }
            if event.is_some() {
                return event;
            }
        }
    }

    /// As [`decode`](Self::decode), but reads on when the line goes idle.
    pub(crate) fn decode_frame(&mut self, input: &mut &[u8]) -> Option<Result<&[u8], LineFault>> {
        loop {
            match self.decode(input)? {
                BitEvent::Frame(_) => return Some(Ok(&self.frame)),
                BitEvent::Fault(fault) => return Some(Err(fault)),
                BitEvent::Idle => {}
            }
        }
    }

    /// Whether the input so far ends inside a frame.
    pub fn is_mid_frame(&self) -> bool {
        self.in_frame && !self.lent && self.frame_bits() >= 8 + FLAG_LEAD
    }

    /// The line's bits in `packed`, and its levels.
    #[inline]
    fn unpack(&self, packed: u64) -> (u64, u64) {
        let levels = self.coding.reorder(packed);
        match self.coding.signalling {
            Signalling::Nrz => (levels, levels),
            // A bit is 1 where the level equals the one before.
            Signalling::Nrzi => (!(levels ^ (levels << 1 | self.level)), levels),
        }
    }

    /// Reads the inside of a frame seven bytes at a time. Leaves the byte that holds a sixth 1 bit,
    /// and the approach to the limit, to [`Self::read_byte`].
    fn read_words(&mut self, input: &mut &[u8]) {
        let mut rest = *input;
        // The five line bits before this word, of which only the last run of 1s matters.
        let mut history = low_bits(self.ones) << (5 - self.ones);
        // Locals stay in registers, which fields behind `self` do not.
        let mut partial = self.partial;
        let mut partial_len = self.partial_len;
        while let Some(chunk) = rest.first_chunk::<8>()
            && self.frame.len() + 8 <= self.limit
        {
            let (bits, levels) = self.unpack(u64::from_le_bytes(*chunk));

            // With the history shifted in below, bit n of `after_five` says that the five bits
            // before bit n are 1s. A 0 there was inserted, and a 1 is part of a flag or an abort.
            let line = bits << 5 | history;
            let pairs = line & line >> 1;
            let after_five = pairs & pairs >> 2 & line >> 4;
            let sixth = after_five & bits & low_bits(WORD_BITS);
            let len = if sixth == 0 { WORD_BITS } else { sixth.trailing_zeros() / 8 * 8 };
            if len == 0 {
                break;
            }
            let (data, removed) = remove_zeros(bits & low_bits(len), after_five & low_bits(len));

            // Storing all eight bytes and cutting back is quicker than storing a varying number.
            partial |= data << partial_len;
            partial_len += len - removed;
            let whole_bytes = partial_len / 8;
            let frame_len = self.frame.len() + whole_bytes as usize;
            self.frame.extend_from_slice(&partial.to_le_bytes());
            self.frame.truncate(frame_len);
            partial >>= 8 * whole_bytes;
            partial_len %= 8;

            history = bits >> (len - 5) & low_bits(5);
            self.level = levels >> (len - 1) & 1;
            if sixth != 0 {
                rest = &rest[len as usize / 8..];
                break;
            }
            // A constant step lets the next load start before this word is done.
            rest = &rest[WORD_BITS as usize / 8..];
        }
        self.partial = partial;
        self.partial_len = partial_len;
        self.ones = (history << (u64::BITS - 5)).leading_ones();
        *input = rest;
    }

    /// Reads one byte bit by bit. A finished frame sets `lent`.
    fn read_byte(&mut self, byte: u8) -> Option<BitEvent<'static>> {
        let (bits, levels) = self.unpack(byte.into());
        self.level = levels >> 7 & 1;
        let mut event = None;
        for bit in (0..8).map(|index| bits >> index & 1) {
            let before = self.ones;
            self.ones = (before + 1).min(IDLE + 1) * bit as u32;
            let found = match (before, self.ones) {
                // Any bit after five 1s is no data: an inserted 0, or part of a flag or an abort.
                (..=4, _) => self.push(bit).map(BitEvent::Fault),
                (6, 0) => self.flag().map(BitEvent::Fault),
                (_, ABORT) => self.abort().map(BitEvent::Fault),
                (_, IDLE) => Some(BitEvent::Idle),
                _ => None,
            };
            event = event.or(found);
        }
        event
    }

    fn push(&mut self, bit: u64) -> Option<LineFault> {
        if !self.in_frame {
            return None;
        }
        self.partial |= bit << self.partial_len;
        self.partial_len += 1;
        if self.partial_len == 8 {
            if self.frame.len() >= self.limit {
                self.restart(false);
                return Some(LineFault::TooLong { limit: self.limit });
            }
            self.frame.push(self.partial as u8);
            self.partial = 0;
            self.partial_len = 0;
        }
        None
    }

    fn flag(&mut self) -> Option<LineFault> {
        let bits = self.frame_bits().saturating_sub(FLAG_LEAD);
        self.lent |= bits >= 8 && bits.is_multiple_of(8);
        self.restart(true);
        (bits >= 8 && !bits.is_multiple_of(8)).then_some(LineFault::Misaligned { bits })
    }

    fn abort(&mut self) -> Option<LineFault> {
        // Five of the abort's own bits have been taken as data.
        let after = self.frame_bits().saturating_sub(5) / 8;
        self.restart(false);
        (after > 0).then_some(LineFault::Aborted { after })
    }

    fn frame_bits(&self) -> usize {
        let whole = if self.lent { 0 } else { self.frame.len() };
        whole * 8 + self.partial_len as usize
    }

    fn restart(&mut self, in_frame: bool) {
        if !self.lent {
            self.frame.clear();
        }
        self.partial = 0;
        self.partial_len = 0;
        self.in_frame = in_frame;
    }
}

/// Closes up the 0 bits that `marks` points at. Returns the bits and how many went.
#[inline]
fn remove_zeros(mut bits: u64, mut marks: u64) -> (u64, u32) {
    // Doubling everything below a 0 bit fills its place. With no mark left the whole word doubles,
    // which the final shift undoes, so marks go three at a time and the branch is seldom missed.
    let (mut rounds, mut removed) = (0, 0);
    loop {
        for _ in 0..3 {
            removed += u32::from(marks != 0);
            let below = marks.wrapping_sub(1);
            bits += bits & (marks ^ below);
            marks &= below;
        }
        rounds += 3;
        if marks == 0 {
            return (bits >> rounds, removed);
        }
    }
}
