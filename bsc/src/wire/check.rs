//! Block check characters and parity (Alfaskop System 41 Reference Manual, "Transmission
//! Checking"; Synchronous DATASPEED 40/4 Stations, figure 2).

use crc::{CRC_16_ARC, Crc, Digest, Table};

/// Sixteen slices cost 8 KiB, which firmware cannot spare.
const SLICES: usize = if cfg!(feature = "std") { 16 } else { 1 };

static CRC: Crc<u16, Table<SLICES>> = Crc::<u16, Table<SLICES>>::new(&CRC_16_ARC);

/// The CRC-16 of `bytes`, in line order.
pub(crate) fn crc16(bytes: &[u8]) -> [u8; 2] {
    // Below this length, setting up the vector code costs more than it saves.
    #[cfg(feature = "std")]
    if bytes.len() >= 128 {
        return vector_crc16(bytes).to_le_bytes();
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

/// The vector code is twice as fast on 256 bytes as on 255, which is where BSC's blocks end.
/// Leading zeros make up the difference: they do not change a CRC that starts from zero.
#[cfg(feature = "std")]
fn vector_crc16(bytes: &[u8]) -> u16 {
    let checksum =
        |bytes: &[u8]| crc_fast::checksum(crc_fast::CrcAlgorithm::Crc16Arc, bytes) as u16;
    let mut padded = [0; 256];
    let Some(zeros) = padded.len().checked_sub(bytes.len()) else { return checksum(bytes) };
    padded[zeros..].copy_from_slice(bytes);
    checksum(&padded)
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
