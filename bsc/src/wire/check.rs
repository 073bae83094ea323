//! Block check characters and parity (Alfaskop System 41 Reference Manual, "Transmission
//! Checking"; Synchronous DATASPEED 40/4 Stations, figure 2).

use crc::{CRC_16_ARC, Crc, Digest, Table};

/// Sixteen slices cost 8 KiB, which firmware cannot spare.
const SLICES: usize = if cfg!(feature = "std") { 16 } else { 1 };

static CRC: Crc<u16, Table<SLICES>> = Crc::<u16, Table<SLICES>>::new(&CRC_16_ARC);

/// The CRC-16 of `bytes`, in line order.
#[inline]
pub(crate) fn crc16(bytes: &[u8]) -> [u8; 2] {
    let crc = match bytes.first_chunk() {
        Some(start) if cfg!(feature = "std") => crc16_by_words(start, bytes),
        _ => CRC.checksum(bytes),
    };
    crc.to_le_bytes()
}

/// The CRC-16 of `first` and then `bytes`.
pub(crate) fn crc16_after(first: [u8; 2], bytes: &[u8]) -> [u8; 2] {
    let mut digest = CRC.digest();
    digest.update(&first);
    digest.update(bytes);
    digest.finalize().to_le_bytes()
}

/// The CRC-16 of `bytes`, which begin with `start`, in under half the time that the table takes.
///
/// The CRC is a remainder after division by x^16 + x^15 + x^2 + 1, which is x + 1 times the factor
/// x^15 + x + 1. So two easier remainders settle it. That by x + 1 is the parity of all the bits.
/// For that by the factor, the bytes are folded into one word that has the same remainder.
///
/// The first bit on the line is the highest power of x and the lowest bit of a word. So a shift to
/// the right multiplies, and the bits that it pushes out belong to the word before.
#[inline]
fn crc16_by_words(start: &[u8; 8], bytes: &[u8]) -> u16 {
    /// Adding the factor to a CRC changes its parity, and leaves its other remainder alone.
    const FACTOR: u16 = 0xC001;

    // The bytes that fill no word come first. Zeros in front of them change no remainder.
    let (head, words) = bytes.as_rchunks::<8>();
    let head = u64::from_le_bytes(*start).unbounded_shl(64 - 8 * head.len() as u32);
    let mut sum = head;
    // Long division cancels a leading bit by adding it in 14 and 15 bits further on. The factor's
    // sixteenth power has those distances at 224 and 240, which cancels a whole word at a time.
    let mut window = [0, 0, 0, head];
    for word in words.iter().copied().map(u64::from_le_bytes) {
        let [leading, second, third, fourth] = window;
        let into_fourth = (leading ^ leading << 16) << 32;
        let into_next = (leading ^ leading >> 16) >> 16;
        window = [second, third, fourth ^ into_fourth, word ^ into_next];
        sum ^= word;
    }
    let folded = window.into_iter().fold(0, |folded, word| times_x64(folded) ^ word);

    // A CRC is the remainder of its message with sixteen zeros after it.
    let crc = remainder(folded >> 16 ^ carry_round(folded << 48));
    let has_right_parity = (sum ^ u64::from(crc)).count_ones().is_multiple_of(2);
    if has_right_parity { crc } else { crc ^ FACTOR }
}

/// Stands for `word` with 64 zeros after it. By the factor, x^64 leaves x^8 + x^4.
#[inline]
fn times_x64(word: u64) -> u64 {
    word >> 8 ^ word >> 4 ^ carry_round(word << 56 ^ word << 60)
}

/// Multiplies by x^64 the few bits that a shift has pushed out of a word. They then fit in it.
#[inline]
fn carry_round(pushed_out: u64) -> u64 {
    pushed_out >> 8 ^ pushed_out >> 4
}

/// The remainder of `word` by the factor, by long division of many bits at a time.
#[inline]
fn remainder(mut word: u64) -> u16 {
    // x^30 leaves x^2 + 1, and x^15 leaves x + 1. Each pass leaves fewer bits: 36, 30, 16 and 15.
    for (power, lower_power) in [(30, 2), (30, 2), (15, 1), (15, 1)] {
        let leading = word & (u64::MAX >> power);
        word ^= leading ^ leading << (power - lower_power) ^ leading << power;
    }
    (word >> 48) as u16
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

#[cfg(test)]
mod tests {
    use super::{CRC, crc16};

    #[test]
    fn the_crc_is_the_tables_at_every_length() {
        let mut random = fastrand::Rng::with_seed(16);
        let bytes: [u8; 300] = core::array::from_fn(|_| random.u8(..));
        for bytes in [bytes, [0xFF; 300]] {
            for len in 0..=bytes.len() {
                let bytes = &bytes[..len];
                assert_eq!(crc16(bytes), CRC.checksum(bytes).to_le_bytes(), "{len} bytes");
            }
        }
    }
}
