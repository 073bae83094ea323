//! The frame check sequence (PTS-100 3274 Remote Emulator, 6.2.2.4).
//!
//! It is a CRC: the remainder when the frame, read as a polynomial, is divided by
//! x^16 + x^12 + x^5 + 1. A long frame is first [shortened](shorten), and the `crc` crate does the rest.

use core::ops::BitXorAssign;

use crc::{CRC_16_IBM_SDLC, Crc, Table};

/// Sixteen slices cost 8 KiB. Firmware keeps up with a line with no table at all.
const SLICES: usize = if cfg!(feature = "std") { 16 } else { 0 };

static CRC: Crc<u16, Table<SLICES>> = Crc::<u16, Table<SLICES>>::new(&CRC_16_IBM_SDLC);

/// Sixteen words of 64 bits.
const BLOCK: usize = 128;

/// The frame check sequence of `bytes`, in line order.
///
/// ```
/// assert_eq!(bluewire_sdlc::fcs(b"123456789"), [0x6E, 0x90]);
/// ```
pub fn fcs(bytes: &[u8]) -> [u8; 2] {
    fcs_of_parts(&[], bytes)
}

/// The frame check sequence of a frame whose header and information field lie apart.
pub(crate) fn fcs_of_parts(header: &[u8], info: &[u8]) -> [u8; 2] {
    let mut digest = CRC.digest();
    digest.update(header);
    if cfg!(feature = "std") && info.len() >= BLOCK {
        // The finished CRC is the register inverted.
        let register = !digest.finalize();
        digest = CRC.digest_with_initial(0);
        digest.update(&shorten(register, info));
    } else {
        digest.update(info);
    }
    digest.finalize().to_le_bytes()
}

/// Gives 32 bytes that take the CRC register from zero to where `bytes` take it from `register`.
/// There must be at least a block of them.
fn shorten(register: u16, bytes: &[u8]) -> [u8; 32] {
    // Zeros in front change no remainder, and a register acts as if added to the next two bytes.
    let (head, blocks) = bytes.split_at(BLOCK + bytes.len() % BLOCK);
    let mut padded = [0; 2 * BLOCK];
    let start = padded.len() - head.len();
    padded[start..].copy_from_slice(head);
    for (byte, mask) in padded[start..].iter_mut().zip(register.to_le_bytes()) {
        *byte ^= mask;
    }

    let word = |bytes: &[u8], index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
    let mut words = halve(|index| word(&padded, index));
    for block in blocks.as_chunks::<BLOCK>().0 {
        words = halve(|index| if index < 16 { words[index] } else { word(block, index - 16) });
    }
    let words = halve(|index| (words[index / 2] >> (index % 2 * 32)) as u32);
    let words = halve(|index| (words[index / 2] >> (index % 2 * 16)) as u16);
    core::array::from_fn(|index| words[index / 2].to_le_bytes()[index % 2])
}

/// Turns 32 words into 16 that have the same remainder.
///
/// Long division cancels each leading bit by adding it in 4, 11 and 16 bits further on. Squaring
/// the divisor gives a multiple of it with those distances doubled, so the same holds for whole
/// words of any size that is a power of two.
#[inline]
fn halve<Word: Copy + BitXorAssign>(word: impl FnMut(usize) -> Word) -> [Word; 16] {
    let mut words: [Word; 32] = core::array::from_fn(word);
    for index in 0..16 {
        let leading = words[index];
        for distance in [4, 11, 16] {
            words[index + distance] ^= leading;
        }
    }
    core::array::from_fn(|index| words[16 + index])
}
