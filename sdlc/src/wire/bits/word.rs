//! A word in which bits gather until they make whole bytes.

/// Up to 64 bits. They lie at the top of the word, with the last on the line as the highest, so
/// that adding more takes one shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bits {
    pub(super) word: u64,
    pub(super) len: u32,
}

impl Bits {
    pub(super) const NONE: Self = Self { word: 0, len: 0 };

    /// The `len` lowest bits of `value`, of which the least significant is the first on the line.
    pub(super) const fn new(value: u64, len: u32) -> Self {
        Self { word: value.unbounded_shl(u64::BITS - len), len }
    }

    pub(super) const fn ones(len: u32) -> Self {
        Self::new(u64::MAX, len)
    }

    #[inline]
    pub(super) const fn push(&mut self, more: Self) {
        self.word = self.word >> more.len | more.word;
        self.len += more.len;
    }

    /// Takes out the whole bytes. Gives eight bytes and the number that count, because storing all
    /// eight is quicker than storing a varying number.
    #[inline]
    pub(super) const fn take_bytes(&mut self) -> ([u8; 8], usize) {
        let bytes = self.word.wrapping_shr(u64::BITS - self.len).to_le_bytes();
        let whole = self.len as usize / 8;
        self.len %= 8;
        (bytes, whole)
    }
}
