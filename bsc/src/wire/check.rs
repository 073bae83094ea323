//! Block check characters and parity (Alfaskop System 41 Reference Manual, "Transmission
//! Checking"; Synchronous DATASPEED 40/4 Stations, figure 2).

use core::ops::BitXorAssign;

use crc::{CRC_16_ARC, Crc, Digest, Table};

/// Sixteen slices cost 8 KiB, which firmware cannot spare.
const SLICES: usize = if cfg!(feature = "std") { 16 } else { 1 };

static CRC: Crc<u16, Table<SLICES>> = Crc::<u16, Table<SLICES>>::new(&CRC_16_ARC);

/// Sixteen words of 64 bits.
const BLOCK: usize = 128;

/// The CRC-16 of `bytes`, in line order.
pub(crate) fn crc16(bytes: &[u8]) -> [u8; 2] {
    if cfg!(feature = "std") && bytes.len() >= BLOCK {
        return CRC.checksum(&shorten(bytes)).to_le_bytes();
    }
    CRC.checksum(bytes).to_le_bytes()
}

/// The CRC-16 of `first` and then `bytes`.
pub(crate) fn crc16_after(first: [u8; 2], bytes: &[u8]) -> [u8; 2] {
    let mut digest = CRC.digest();
    digest.update(&first);
    digest.update(bytes);
    digest.finalize().to_le_bytes()
}

/// Gives 32 bytes that have the same CRC as `bytes`, of which there must be at least a block.
fn shorten(bytes: &[u8]) -> [u8; 32] {
    // Zeros in front do not change a CRC that starts from zero.
    let (head, blocks) = bytes.split_at(BLOCK + bytes.len() % BLOCK);
    let mut padded = [0; 2 * BLOCK];
    padded[2 * BLOCK - head.len()..].copy_from_slice(head);

    let word = |bytes: &[u8], index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
    let mut words = halve(|index| word(&padded, index));
    for block in blocks.as_chunks::<BLOCK>().0 {
        words = halve(|index| if index < 16 { words[index] } else { word(block, index - 16) });
    }
    let words = halve(|index| (words[index / 2] >> (index % 2 * 32)) as u32);
    let words = halve(|index| (words[index / 2] >> (index % 2 * 16)) as u16);
    core::array::from_fn(|index| words[index / 2].to_le_bytes()[index % 2])
}

/// Turns 32 words into 16 that have the same CRC.
///
/// The CRC is the remainder after division by x^16 + x^15 + x^2 + 1. Long division cancels each
/// leading bit by adding it in 1, 14 and 16 bits further on. Squaring the divisor gives a multiple of
/// it with those distances doubled, so the same holds for whole words of any size that is a power of
/// two.
#[inline]
fn halve<Word: Copy + BitXorAssign>(word: impl FnMut(usize) -> Word) -> [Word; 16] {
    let mut words: [Word; 32] = core::array::from_fn(word);
    for index in 0..16 {
        let leading = words[index];
        for distance in [1, 14, 16] {
            words[index + distance] ^= leading;
        }
    }
    core::array::from_fn(|index| words[16 + index])
}

/// The LRC of `bytes`. Its eighth bit is its own parity, not the sum of theirs.
pub(crate) fn lrc(bytes: &[u8]) -> u8 {
    with_parity(bytes.iter().fold(0, |sum, byte| sum ^ byte))
}

pub(crate) const fn has_odd_parity(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

pub(crate) fn first_even_parity(bytes: &[u8]) -> Option<usize> {
    // A pass with no early exit vectorises, and nearly always settles it.
    let all_odd = bytes.iter().fold(1, |all, byte| all & byte.count_ones() as u8) == 1;
    if all_odd { None } else { bytes.iter().position(|&byte| !has_odd_parity(byte)) }
}

pub(crate) const fn with_parity(character: u8) -> u8 {
    if has_odd_parity(character) { character } else { character ^ 0x80 }
}

/// A block check over bytes that lie apart.
pub(crate) enum Accumulator {
    None,
    Lrc(u8),
    Crc(Digest<'static, u16, Table<SLICES>>),
}

impl Accumulator {
    /// An accumulator for a check of `len` bytes.
    pub(crate) fn new(len: usize) -> Self {
        match len {
            0 => Self::None,
            1 => Self::Lrc(0),
            _ => Self::Crc(CRC.digest()),
        }
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::None => {}
            Self::Lrc(sum) => *sum ^= lrc(bytes),
            Self::Crc(digest) => digest.update(bytes),
        }
    }

    pub(crate) fn finish(self, out: &mut impl bytes::BufMut) {
        match self {
            Self::None => {}
            Self::Lrc(sum) => out.put_u8(with_parity(sum)),
            Self::Crc(digest) => out.put_u16_le(digest.finalize()),
        }
    }
}
