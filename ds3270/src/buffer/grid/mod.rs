//! The storage of a screen: code points, a bitmap of field attributes, and styles when it has any.

#[cfg(feature = "std")]
pub(super) mod canvas;
mod changes;
mod fields;
mod marks;

use alloc::vec::Vec;
use core::ops::Range;

use self::changes::Changes;
use self::marks::{
    Marks, WORD, clear_codes, clear_marks, from, set_mark, through, without_lowest_bit,
};
use super::double_byte::{self, SHIFT_OUT};
use super::extras::Extras;
use crate::{Attribute, CharacterSet, Size, Style};

/// Marks a character that came by GE and not by SA, as a read sends it back the way it came.
/// No real set has an ID below `40`.
pub(crate) const ESCAPED: CharacterSet = CharacterSet::new(0x01);

/// The grid of a `MINIMAL` buffer never has styles, and no code for them.
#[derive(Clone, Debug)]
pub(crate) struct Grid<const MINIMAL: bool = false> {
    size: Size,
    len: usize,
    /// A code point, or the low six bits of an attribute. Padded to whole words of `marks`.
    codes: Vec<u8>,
    marks: Vec<Marks>,
    /// As long as `codes`, or empty while every style is the default.
    styles: Vec<Style>,
    /// As long as `styles`, or empty while no position has any.
    extras: Vec<Extras>,
    /// No position from here on has a field attribute or a style. Hosts erase a screen and then paint
    /// it from the top, so most text has neither to remove.
    #[cfg(feature = "std")]
    plain_from: usize,
    /// Whether Shift Out or the double-byte set has been stored since the screen was erased.
    double_byte: bool,
    /// `None` means every row, and spares a full repaint the cost of tracking.
    changes: Option<Changes>,
}

/// Makes `plane` `len` default items, with no spare room beyond what it already had.
fn refill<T: Clone + Default>(plane: &mut Vec<T>, len: usize) {
    plane.clear();
    plane.reserve_exact(len);
    plane.resize(len, T::default());
}

impl<const MINIMAL: bool> Grid<MINIMAL> {
    pub(crate) fn new(size: Size) -> Self {
        let (codes, marks, styles, extras) = Default::default();
        let mut grid = Self {
            size,
            len: 0,
            codes,
            marks,
            styles,
            extras,
            #[cfg(feature = "std")]
            plain_from: 0,
            double_byte: false,
            changes: None,
        };
        grid.erase(size);
        grid
    }

    pub(crate) fn erase(&mut self, size: Size) {
        (self.size, self.len, self.changes) = (size, size.cells().into(), None);
        refill(&mut self.codes, self.len.next_multiple_of(WORD));
        refill(&mut self.marks, self.len.div_ceil(WORD));
        self.styles.clear();
        self.extras.clear();
        self.double_byte = false;
        #[cfg(feature = "std")]
        {
            self.plain_from = 0;
        }
    }

    /// Takes the contents of a screen that is no larger than `size`.
    pub(crate) fn copy_from(&mut self, source: &Self, size: Size) {
        self.erase(size);
        self.double_byte = source.double_byte;
        self.note_not_plain(source.len);
        self.codes[..source.codes.len()].copy_from_slice(&source.codes);
        self.marks[..source.marks.len()].copy_from_slice(&source.marks);
        if !source.styles.is_empty() {
            refill(&mut self.styles, self.codes.len());
            self.styles[..source.styles.len()].copy_from_slice(&source.styles);
        }
        if !source.extras.is_empty() {
            refill(&mut self.extras, self.codes.len());
            self.extras[..source.extras.len()].copy_from_slice(&source.extras);
        }
    }

    pub(crate) const fn size(&self) -> Size {
        self.size
    }

    pub(crate) const fn len(&self) -> usize {
        self.len
    }

    pub(crate) const fn columns(&self) -> usize {
        self.size.columns() as usize
    }

    /// Brings a position that is less than one screen past the end back onto it.
    #[inline]
    pub(crate) const fn wrap(&self, position: usize) -> usize {
        if position >= self.len { position - self.len } else { position }
    }

    /// The `count` positions from `start`: those up to the end of the screen, and those after the wrap.
    #[inline]
    pub(crate) fn span(&self, start: usize, count: usize) -> [Range<usize>; 2] {
        [start..(start + count).min(self.len), 0..(start + count).saturating_sub(self.len)]
    }

    /// How many positions lie from `start` up to `stop`: the whole screen if they are the same.
    #[inline]
    pub(crate) const fn distance(&self, start: usize, stop: usize) -> usize {
        if stop > start { stop - start } else { stop + self.len - start }
    }

    /// If this is false, nobody need look for double-byte text.
    #[inline]
    pub(crate) const fn may_have_double_byte(&self) -> bool {
        double_byte::ENABLED && self.double_byte
    }

    /// Notes a code that is being stored. [`put`](Self::put) does not search its text, so its
    /// callers do this for any Shift Out.
    #[inline]
    pub(crate) const fn note_code(&mut self, code: u8) {
        if double_byte::ENABLED && code == SHIFT_OUT {
            self.double_byte = true;
        }
    }

    /// Changes the code of a character that has just been stored.
    pub(crate) fn recode(&mut self, position: usize, code: u8) {
        self.note_code(code);
        self.codes[position] = code;
        self.touch(position..position + 1, false);
    }

    pub(crate) fn codes(&self) -> &[u8] {
        &self.codes[..self.len]
    }

    #[inline]
    pub(crate) fn code(&self, position: usize) -> u8 {
        self.codes[position]
    }

    /// How many positions from `start`, up to `end`, have the style of the first.
    pub(crate) fn same_style(&self, start: usize, end: usize) -> usize {
        let styles = self.styles.get(start..end).unwrap_or_default();
        let count = styles.iter().position(|style| *style != styles[0]).unwrap_or(end - start);
        let extras = self.extras.get(start..start + count).unwrap_or_default();
        extras
            .iter()
            .position(|other| other.transparency != extras[0].transparency)
            .unwrap_or(count)
    }

    /// Whether any position has had an extended attribute since the screen was erased.
    pub(crate) const fn has_styles(&self) -> bool {
        !MINIMAL && !self.styles.is_empty()
    }

    #[inline]
    pub(crate) fn extras(&self, position: usize) -> Extras {
        if MINIMAL {
            return Extras::NONE;
        }
        self.extras.get(position).copied().unwrap_or(Extras::NONE)
    }

    /// Gives extras to the `count` positions from `start` that have just been stored, with wrap.
    pub(crate) fn set_extras(&mut self, start: usize, count: usize, extras: Extras) {
        // Storing has reset them.
        if extras == Extras::NONE {
            return;
        }
        if self.styles.is_empty() {
            refill(&mut self.styles, self.codes.len());
        }
        if self.extras.is_empty() {
            refill(&mut self.extras, self.codes.len());
        }
        for range in self.span(start, count) {
            self.extras[range].fill(extras);
        }
    }

    #[inline]
    pub(crate) fn style(&self, position: usize) -> Style {
        if MINIMAL {
            return Style::DEFAULT;
        }
        self.styles.get(position).copied().unwrap_or_default()
    }

    /// The field attribute that is stored at `position`, if one is.
    #[inline]
    pub(crate) fn attribute(&self, position: usize) -> Option<Attribute> {
        let marked = self.marks[position / WORD].fields >> (position % WORD) & 1 != 0;
        marked.then(|| Attribute::from_bits_retain(self.codes[position]))
    }

    /// Whether `position` holds a null with no style.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn is_plain_null(&self, position: usize) -> bool {
        self.code(position) == 0
            && self.attribute(position).is_none()
            && self.style(position) == Style::DEFAULT
    }

    /// Stores text that ends on the screen.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn put(&mut self, start: usize, text: &[u8], style: Style) {
        let range = start..start + text.len();
        self.codes[range.clone()].copy_from_slice(text);
        self.cover(range, style);
    }

    pub(crate) fn fill(&mut self, range: Range<usize>, code: u8, style: Style) {
        self.note_code(code);
        self.codes[range.clone()].fill(code);
        self.cover(range, style);
    }

    /// Fills `count` positions from `start`, with wrap.
    pub(crate) fn fill_span(&mut self, start: usize, count: usize, code: u8, style: Style) {
        let [first, wrapped] = self.span(start, count);
        self.fill(first, code, style);
        if !wrapped.is_empty() {
            self.fill(wrapped, code, style);
        }
    }

    /// Nulls `count` positions from `start`, with wrap.
    pub(crate) fn fill_nulls(&mut self, start: usize, count: usize) {
        self.fill_span(start, count, 0, Style::DEFAULT);
    }

    /// Copies the characters of `source` over those from `to`. Neither range wraps.
    pub(crate) fn move_text(&mut self, source: Range<usize>, to: usize) {
        let range = to..to + source.len();
        self.note_not_plain(range.end);
        if self.has_styles() {
            self.styles.copy_within(source.clone(), to);
            if !self.extras.is_empty() {
                self.extras.copy_within(source.clone(), to);
            }
        }
        self.codes.copy_within(source, to);
        self.unmark(range);
    }

    /// Does the bookkeeping for characters that have been stored over `range`.
    #[cfg_attr(feature = "std", inline(always))]
    fn cover(&mut self, range: Range<usize>, style: Style) {
        self.set_styles(range.clone(), style);
        self.unmark(range);
    }

    /// Notes that a position before `_end` may now have a field attribute or a style.
    #[inline(always)]
    fn note_not_plain(&mut self, _end: usize) {
        #[cfg(feature = "std")]
        {
            self.plain_from = self.plain_from.max(_end);
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn set_styles(&mut self, range: Range<usize>, style: Style) {
        self.note_not_plain(range.end);
        if !self.has_styles() {
            if MINIMAL || style == Style::DEFAULT {
                return;
            }
            refill(&mut self.styles, self.codes.len());
        }
        if !self.extras.is_empty() {
            self.reset_extras(range.clone());
        }
        if double_byte::ENABLED && style.character_set == CharacterSet::DOUBLE_BYTE {
            self.double_byte = true;
        }
        self.styles[range].fill(style);
    }

    #[cold]
    fn reset_extras(&mut self, range: Range<usize>) {
        self.extras[range].fill(Extras::NONE);
    }

    /// Notes that `range` now holds characters and no attribute.
    #[cfg_attr(feature = "std", inline(always))]
    fn unmark(&mut self, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let had_field = clear_marks(&mut self.marks, range.clone());
        self.touch(range, had_field);
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn put_field(&mut self, position: usize, attribute: Attribute, style: Style) {
        set_mark(&mut self.marks, position, attribute);
        self.codes[position] = attribute.bits() & 0x3F;
        self.set_styles(position..position + 1, style);
        self.touch(position..position + 1, true);
    }

    /// Sets or resets the MDT of the field that holds `position`.
    pub(crate) fn set_modified(&mut self, position: usize, modified: bool) {
        if let Some(field) = self.field_at(position) {
            self.codes[field] =
                self.codes[field] & !Attribute::MODIFIED.bits() | u8::from(modified);
        }
    }

    pub(crate) fn reset_modified(&mut self, unprotected_only: bool) {
        for (marks, codes) in self.marks.iter().zip(self.codes.as_chunks_mut().0) {
            let fields = if unprotected_only { marks.unprotected } else { marks.fields };
            if fields != 0 {
                clear_codes(codes, fields, Attribute::MODIFIED.bits());
            }
        }
    }

    /// Nulls the protected or the unprotected characters in `range`, a word at a time however many
    /// fields it holds.
    pub(crate) fn erase_where(&mut self, range: Range<usize>, protected: bool) {
        if range.is_empty() {
            return;
        }
        let (first, last) = (range.start / WORD, (range.end - 1) / WORD);
        let outer = self.governing(self.before(first * WORD));
        // 1 if a field that is to be erased runs on into the next word, and otherwise 0.
        let mut carry = usize::from(outer.contains(Attribute::PROTECTED) == protected);
        for index in first..last + 1 {
            let Marks { fields, unprotected } = self.marks[index];
            let openers = if protected { fields & !unprotected } else { unprotected };
            // In `!fields` each field's characters are a run of ones. Adding 1 at its start, just
            // after an opener, carries through the run and leaves it zeros. The next attribute's 0
            // stops the carry. So the characters whose bits are now 0 are the ones to erase.
            let mut inside = !(!fields).wrapping_add(openers << 1 | carry) & !fields;
            carry = (inside | openers) >> (WORD - 1);
            inside &= if index == first { from(range.start) } else { usize::MAX };
            inside &= if index == last { through(range.end - 1) } else { usize::MAX };
            match inside {
                0 => {}
                usize::MAX => self.fill(index * WORD..(index + 1) * WORD, 0, Style::DEFAULT),
                _ => self.erase_bits(index, inside),
            }
        }
    }

    fn erase_bits(&mut self, index: usize, bits: usize) {
        clear_codes(&mut self.codes.as_chunks_mut().0[index], bits, 0xFF);
        if !MINIMAL && let Some(styles) = self.styles.as_chunks_mut::<WORD>().0.get_mut(index) {
            let mut left = bits;
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                styles[bit] = Style::DEFAULT;
                if let Some(extras) = self.extras.get_mut(index * WORD + bit) {
                    *extras = Extras::NONE;
                }
                left = without_lowest_bit(left);
            }
        }
        let (start, end) = (index * WORD, (index + 1) * WORD - bits.leading_zeros() as usize);
        self.touch(start + bits.trailing_zeros() as usize..end, false);
    }
}
