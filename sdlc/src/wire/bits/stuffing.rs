//! Zero insertion, or "bit stuffing" (PTS-100 3274 Remote Emulator, 6.2.2).
//!
//! A flag has six 1 bits in a row. So that data never looks like one, the sender puts a 0 after
//! any five 1 bits, and the receiver takes it out again.
//!
//! [`Direction::piece`] is that rule, bit by bit. What it makes of a byte depends only on the 1 bits
//! that end the byte before. So with `std` each byte is looked up in a table, of 14 KiB for each
//! direction, and no lookup has to wait for another.

use super::word::Bits;

/// Data to line bits, or back.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    InsertZeros,
    RemoveZeros,
}

impl Direction {
    /// What `bytes` become when they follow the byte `before`. The sender may give six at once, and
    /// the receiver seven.
    ///
    /// The sender gets `None` if a byte is FF, which is for [`insert_among_ones`]. The receiver gets
    /// `None` if there is a sixth 1 bit, which belongs to a flag or an abort.
    #[inline(always)]
    pub(super) fn convert(self, mut before: u8, bytes: &[u8]) -> Option<Bits> {
        let mut bits = Bits::NONE;
        for &byte in bytes {
            let Piece(piece) = match self {
                _ if !cfg!(feature = "std") => self.piece(self.ones_after(before), byte),
                Self::InsertZeros => INSERT_AFTER[usize::from(before)][usize::from(byte)],
                Self::RemoveZeros => REMOVE_AFTER[usize::from(before)][usize::from(byte)],
            };
            // As `Bits::push`, but the lengths are left to gather harmlessly below the bits.
            bits.word = bits.word.wrapping_shr(piece as u32) | piece;
            bits.len += piece as u32;
            before = byte;
        }
        bits.word &= !Piece::LEN;
        (u64::from(bits.len) < Piece::NONE.0).then_some(bits)
    }

    /// How many 1 bits the line ends with after `byte`.
    #[inline]
    const fn ones_after(self, byte: u8) -> u32 {
        match self {
            // After five, the inserted 0 starts the count again.
            Self::InsertZeros => byte.leading_ones() % 5,
            // No data follows more than five, so that case may go anywhere.
            Self::RemoveZeros => byte.leading_ones() % 6,
        }
    }

    /// What `byte` becomes when the line ends with `ones` 1 bits.
    const fn piece(self, mut ones: u32, byte: u8) -> Piece {
        if byte == 0xFF {
            return Piece::NONE;
        }
        let (mut value, mut len) = (0u32, 0);
        let mut index = 0;
        while index < 8 {
            let bit = byte as u32 >> index & 1;
            // The receiver drops the bit after five 1s. The sender never gets here with five.
            if ones < 5 {
                value |= bit << len;
                len += 1;
            }
            ones = if bit == 1 { ones + 1 } else { 0 };
            match (self, ones) {
                // The inserted 0.
                (Self::InsertZeros, 5..) => {
                    len += 1;
                    ones = 0;
                }
                (Self::RemoveZeros, 6) => return Piece::NONE,
                _ => {}
            }
            index += 1;
        }
        Piece(((value << (u32::BITS - len)) as u64) << 32 | len as u64)
    }

    const fn table(self) -> Table {
        let mut table = [[Piece::NONE; 256]; 6];
        let mut case = 0;
        while case < 6 * 256 {
            let (ones, byte) = (case / 256, case % 256);
            table[ones][byte] = self.piece(ones as u32, byte as u8);
            case += 1;
        }
        table
    }

    /// The row of `table` that follows each byte.
    const fn rows_after(self, table: &Table) -> [&Row; 256] {
        let mut rows = [&table[0]; 256];
        let mut byte = 0;
        while byte < 256 {
            rows[byte] = &table[self.ones_after(byte as u8) as usize];
            byte += 1;
        }
        rows
    }
}

/// What one byte becomes, in a form that one load fetches: the bits at the top, as in [`Bits`], and
/// their number at the bottom.
#[derive(Clone, Copy)]
struct Piece(u64);

impl Piece {
    const LEN: u64 = 0x7F;
    /// A length that real pieces never add up to, so one test at the end finds it among them.
    const NONE: Self = Self(64);
}

/// The piece for each byte.
type Row = [Piece; 256];
/// A row for each number of 1 bits before.
type Table = [Row; 6];

static INSERT: Table = Direction::InsertZeros.table();
static REMOVE: Table = Direction::RemoveZeros.table();
static INSERT_AFTER: [&Row; 256] = Direction::InsertZeros.rows_after(&INSERT);
static REMOVE_AFTER: [&Row; 256] = Direction::RemoveZeros.rows_after(&REMOVE);

/// A byte that ends with so many 1 bits, to stand for the byte before.
#[inline]
pub(super) const fn byte_ending_with(ones: u32) -> u8 {
    !(0xFF >> ones)
}

/// What up to five bytes of FF become. Their run of 1 bits began before them, so `before` is changed
/// to stand for what is left of it.
#[inline]
pub(super) const fn insert_among_ones(before: &mut u8, bytes: u32) -> Bits {
    /// Five 1 bits and a 0, over and over.
    const STUFFED_ONES: u64 = 0xF7DF_7DF7_DF7D_F7DF;
    let ones = Direction::InsertZeros.ones_after(*before);
    let run = ones + 8 * bytes;
    // Five bytes leave as many as they found, and the next need not wait to learn that.
    if bytes != 5 {
        *before = byte_ending_with(run % 5);
    }
    Bits::new(STUFFED_ONES >> ones, 8 * bytes + run / 5)
}
