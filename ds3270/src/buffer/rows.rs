//! Sets of rows.

use core::ops::Range;

/// A set of rows, which iterates from the top.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rows([u32; 8]);

impl Rows {
    /// Whether the set has `row`, counted from 0.
    pub const fn contains(&self, row: u8) -> bool {
        self.0[row as usize / 32] >> (row % 32) & 1 != 0
    }

    /// Whether the set has no row.
    pub fn is_empty(&self) -> bool {
        self.0 == [0; 8]
    }

    pub(super) fn insert(&mut self, rows: Range<u8>) {
        rows.for_each(|row| self.0[usize::from(row / 32)] |= 1 << (row % 32));
    }
}

impl Iterator for Rows {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        let (index, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as u8;
        // This clears the lowest set bit, which is the row that is being given.
        *word &= *word - 1;
        Some(index as u8 * 32 + bit)
    }
}
