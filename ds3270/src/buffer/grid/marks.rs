//! The bitmap that says which positions hold field attributes.
//!
//! The bitmap is kept in machine words. Position `p` is bit `p % WORD` of word `p / WORD`, so a
//! higher bit lies further along the screen. One test then passes over a whole word of positions:
//! the lowest set bit is the next field attribute, and the highest is the previous one.

use core::ops::Range;

use crate::Attribute;

/// The positions in a word of a bitmap. Fields are found, and erased, a word at a time.
pub(super) const WORD: usize = usize::BITS as usize;

/// The field attributes among `WORD` positions, one bit each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Marks {
    pub(super) fields: usize,
    pub(super) unprotected: usize,
}

/// The bits of a word from `position` up.
pub(super) const fn from(position: usize) -> usize {
    usize::MAX << (position % WORD)
}

/// The bits of a word up to and including `position`.
pub(super) const fn through(position: usize) -> usize {
    usize::MAX >> (WORD - 1 - position % WORD)
}

/// Taking 1 away clears the lowest set bit, and changes no bit above it.
pub(super) const fn without_lowest_bit(bits: usize) -> usize {
    bits & (bits - 1)
}

/// Marks a field attribute at `position`.
#[inline(always)]
pub(super) fn set_mark(marks: &mut [Marks], position: usize, attribute: Attribute) {
    let (marks, bit) = (&mut marks[position / WORD], 1 << (position % WORD));
    marks.fields |= bit;
    marks.unprotected &= !bit;
    marks.unprotected |= if attribute.contains(Attribute::PROTECTED) { 0 } else { bit };
}

/// Clears the marks in `range`, which is not empty, and says whether there were any.
#[inline(always)]
pub(super) fn clear_marks(marks: &mut [Marks], range: Range<usize>) -> bool {
    let (last, mut lost) = (range.end - 1, 0);
    let mut clear = |marks: &mut Marks, mask: usize| {
        lost |= marks.fields & mask;
        marks.fields &= !mask;
        marks.unprotected &= !mask;
    };
    let mut mask = from(range.start);
    for marks in &mut marks[range.start / WORD..last / WORD] {
        clear(marks, core::mem::replace(&mut mask, usize::MAX));
    }
    clear(&mut marks[last / WORD], mask & through(last));
    lost != 0
}

/// Clears `mask` in each code whose bit is set in `bits`, eight codes at a time.
#[inline]
pub(super) fn clear_codes(codes: &mut [u8; WORD], bits: usize, mask: u8) {
    // 01 in every byte. Multiplying a byte by it makes eight copies of that byte.
    const ONES: u64 = u64::MAX / 0xFF;
    for (codes, bits) in codes.as_chunks_mut().0.iter_mut().zip(bits.to_le_bytes()) {
        // Of its copy of the eight bits, byte 0 keeps only bit 0, byte 1 only bit 1, and so on.
        let own = (u64::from(bits) * ONES) & 0x8040_2010_0804_0201;
        // Adding 7F sets the top bit of each byte that is not zero. Moved down, that is 01 or 00.
        let chosen = (own + ONES * 0x7F) >> 7 & ONES;
        *codes = (u64::from_le_bytes(*codes) & !(chosen * u64::from(mask))).to_le_bytes();
    }
}
