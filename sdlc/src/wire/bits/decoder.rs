//! Line bits to frames: flag hunting, zero removal, abort and idle.

use alloc::vec::Vec;

use super::stuffing::{Direction, byte_ending_with};
use super::word::Bits;
use super::{Coding, Signalling};
use crate::wire::error::LineFault;

/// The first six bits of a flag look like data, and are taken back when it is complete.
const FLAG_LEAD: usize = 6;
/// Runs of 1 bits (Alfaskop System 41 Reference Manual, chapter 6, "Abort Conditions").
const ABORT: u32 = 7;
const IDLE: u32 = 15;
/// How many line bytes are read at once. The rest of a word is for the bits left from the last.
const WORD: usize = 7;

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
    /// Bits of the frame short of a byte.
    partial: Bits,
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
            partial: Bits::NONE,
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
            if cfg!(feature = "std") && self.in_frame && self.ones <= 5 {
                self.read_data::<WORD>(input);
                self.read_data::<1>(input);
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

    /// Reads the inside of a frame `STEP` bytes at a time. Stops short of a sixth 1 bit, the end of
    /// the input and the limit, which are for [`Self::read_byte`].
    #[inline(always)]
    fn read_data<const STEP: usize>(&mut self, input: &mut &[u8]) {
        // Locals stay in registers, which fields behind `self` do not.
        let mut rest = *input;
        let mut partial = self.partial;
        let mut before = byte_ending_with(self.ones);
        while let Some(chunk) = rest.first_chunk::<8>()
            && self.frame.len() + 8 <= self.limit
        {
            let (line, levels) = self.unpack(u64::from_le_bytes(*chunk));
            let line: [u8; STEP] = core::array::from_fn(|index| (line >> (8 * index)) as u8);
            let Some(data) = Direction::RemoveZeros.convert(before, &line) else { break };
            partial.push(data);
            let (bytes, whole) = partial.take_bytes();
            let frame_len = self.frame.len() + whole;
            self.frame.extend_from_slice(&bytes);
            self.frame.truncate(frame_len);

            before = line[STEP - 1];
            self.level = levels >> (8 * STEP - 1) & 1;
            rest = &rest[STEP..];
        }
        self.partial = partial;
        self.ones = before.leading_ones();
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
        self.partial.push(Bits::new(bit, 1));
        if self.partial.len == 8 {
            if self.frame.len() >= self.limit {
                self.restart(false);
                return Some(LineFault::TooLong { limit: self.limit });
            }
            let ([byte, ..], _) = self.partial.take_bytes();
            self.frame.push(byte);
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
        whole * 8 + self.partial.len as usize
    }

    fn restart(&mut self, in_frame: bool) {
        if !self.lent {
            self.frame.clear();
        }
        self.partial = Bits::NONE;
        self.in_frame = in_frame;
    }
}
