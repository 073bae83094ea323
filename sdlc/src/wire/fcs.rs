//! The frame check sequence (PTS-100 3274 Remote Emulator, 6.2.2.4).
//!
//! It is a CRC: the remainder when the frame, read as a polynomial, is divided by
//! x^16 + x^12 + x^5 + 1. A long frame is first [shortened](shorten), and the `crc` crate does the rest.

use crc::{CRC_16_IBM_SDLC, Crc, Table};

/// Sixteen slices cost 8 KiB, so only `std` uses them.
static CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_SDLC);

/// The divisor without its x^16, and with x^15 as the lowest bit, as bytes are sent lowest bit first.
const DIVISOR: u16 = 0x8408;

/// Below this many bytes, the table alone is as quick.
const WORTH_SHORTENING: usize = 48;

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
    if !cfg!(feature = "std") {
        return (!divide(divide(u16::MAX, header), info)).to_le_bytes();
    }
    let mut digest = CRC.digest();
    if !header.is_empty() {
        digest.update(header);
    }
    match info.first_chunk() {
        Some(start) if info.len() >= WORTH_SHORTENING => {
            // The finished CRC is the register inverted.
            let register = !digest.finalize();
            digest = CRC.digest_with_initial(0);
            digest.update(shorten(register, start, info).as_flattened());
        }
        _ => digest.update(info),
    }
    digest.finalize().to_le_bytes()
}

/// Takes the CRC register through `bytes` a bit at a time, which keeps up with a line in little code.
fn divide(mut register: u16, bytes: &[u8]) -> u16 {
    for &byte in bytes {
        register ^= u16::from(byte);
        for _ in 0..8 {
            register = if register & 1 == 0 { register >> 1 } else { register >> 1 ^ DIVISOR };
        }
    }
    register
}

/// Gives four words that take the CRC register from zero to where `bytes`, which begin with `start`,
/// take it from `register`.
///
/// Long division cancels each leading bit by adding it in 4, 11 and 16 bits further on. Squaring the
/// divisor gives a multiple of it with those distances doubled. After four squarings they are 64,
/// 176 and 256 bits, which is far enough to cancel a whole word at a time.
#[inline]
fn shorten(register: u16, start: &[u8; 16], bytes: &[u8]) -> [[u8; 8]; 4] {
    // A register acts as if added to the next two bytes. Zeros in front change no remainder, so
    // they fill out the bytes that make no whole word.
    let (odd_bytes, words) = bytes[8..].as_rchunks::<8>();
    let head = (u128::from_le_bytes(*start) ^ u128::from(register)) << (64 - 8 * odd_bytes.len());
    let mut window = [0, 0, head as u64, (head >> 64) as u64];
    for word in words {
        // The first bit on the line is a word's lowest, so "further on" is a shift to the left.
        let [leading, second, third, fourth] = window;
        window = [
            second ^ leading,
            third ^ leading << 48,
            fourth ^ leading >> 16,
            u64::from_le_bytes(*word) ^ leading,
        ];
    }
    window.map(u64::to_le_bytes)
}
