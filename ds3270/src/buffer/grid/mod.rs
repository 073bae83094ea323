//! The storage of a screen: code points, a bitmap of field attributes, and styles when it has any.
//!
//! The bitmap is kept in machine words. Position `p` is bit `p % WORD` of word `p / WORD`, so a
//! higher bit lies further along the screen. One test then passes over a whole word of positions:
//! the lowest set bit is the next field attribute, and the highest is the previous one.

#[cfg(feature = "std")]
pub(super) mod canvas;

use alloc::vec::Vec;
use core::ops::Range;

use super::double_byte::{self, SHIFT_OUT};
use super::extras::Extras;
use super::rows::Rows;
use crate::{Attribute, CharacterSet, Size, Style};

/// Marks a character that came by GE and not by SA, as a read sends it back the way it came.
/// No real set has an ID below `40`.
pub(crate) const ESCAPED: CharacterSet = CharacterSet::new(0x01);

/// The positions in a word of a bitmap. Fields are found, and erased, a word at a time.
const WORD: usize = usize::BITS as usize;

/// The field attributes among `WORD` positions, one bit each.
#[derive(Clone, Copy, Debug, Default)]
struct Marks {
    fields: usize,
    unprotected: usize,
}

/// What has changed on the screen.
#[derive(Clone, Debug, Default)]
struct Changes {
    rows: Rows,
    /// The latest changes, which adjoin. They are not yet in `rows`, as that takes some arithmetic.
    run: Range<usize>,
    /// Whether a field began or ceased in `run`, which changes the look of what follows.
    run_has_field: bool,
}

/// The bits of a word from `position` up.
const fn from(position: usize) -> usize {
    usize::MAX << (position % WORD)
}

/// The bits of a word up to and including `position`.
const fn through(position: usize) -> usize {
    usize::MAX >> (WORD - 1 - position % WORD)
}

/// Taking 1 away clears the lowest set bit, and changes no bit above it.
const fn without_lowest_bit(bits: usize) -> usize {
    bits & (bits - 1)
}

/// Marks a field attribute at `position`.
#[inline(always)]
fn set_mark(marks: &mut [Marks], position: usize, attribute: Attribute) {
    let (marks, bit) = (&mut marks[position / WORD], 1 << (position % WORD));
    marks.fields |= bit;
    marks.unprotected &= !bit;
    marks.unprotected |= if attribute.contains(Attribute::PROTECTED) { 0 } else { bit };
}

/// Clears the marks in `range`, which is not empty, and says whether there were any.
#[inline(always)]
fn clear_marks(marks: &mut [Marks], range: Range<usize>) -> bool {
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
fn clear_codes(codes: &mut [u8; WORD], bits: usize, mask: u8) {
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

    /// The attribute that governs `position`. An unformatted screen is one unprotected field.
    pub(crate) fn governing(&self, position: usize) -> Attribute {
        self.field_at(position).and_then(|field| self.attribute(field)).unwrap_or_default()
    }

    /// Whether the operator can type at `position`.
    pub(crate) fn is_input(&self, position: usize) -> bool {
        self.attribute(position).is_none()
            && !self.governing(position).contains(Attribute::PROTECTED)
    }

    pub(crate) fn is_formatted(&self) -> bool {
        self.first_field(0).is_some()
    }

    /// The first position, at or after `start`, that `bits` has set in its word.
    #[inline]
    fn first(&self, start: usize, bits: impl Fn(usize) -> usize) -> Option<usize> {
        let mut mask = from(start);
        for index in start / WORD..self.marks.len() {
            match bits(index) & mask {
                0 => mask = usize::MAX,
                found => return Some(index * WORD + found.trailing_zeros() as usize),
            }
        }
        None
    }

    /// The nearest position, at or before `start` with wrap, that `bits` has set in its word.
    #[inline]
    fn last(&self, start: usize, bits: impl Fn(usize) -> usize) -> Option<usize> {
        let (mut index, mut mask) = (start / WORD, through(start));
        for _ in 0..=self.marks.len() {
            if let Some(bit) = (bits(index) & mask).checked_ilog2() {
                return Some(index * WORD + bit as usize);
            }
            (index, mask) = (index.checked_sub(1).unwrap_or(self.marks.len() - 1), usize::MAX);
        }
        None
    }

    /// The first field attribute from `start` to the end of the screen.
    #[inline]
    pub(crate) fn first_field(&self, start: usize) -> Option<usize> {
        self.first(start, |index| self.marks[index].fields)
    }

    /// The field attributes from `start` to the end of the screen.
    pub(crate) fn fields_from(&self, start: usize) -> impl Iterator<Item = usize> {
        core::iter::successors(self.first_field(start), |&field| self.first_field(field + 1))
    }

    /// Every field attribute. This is quicker than `fields_from`, which takes less code.
    #[inline]
    pub(crate) fn all_fields(&self) -> impl Iterator<Item = usize> {
        let mut words = self.marks.iter().enumerate();
        let (mut word_start, mut unvisited) = (0, 0_usize);
        core::iter::from_fn(move || {
            while unvisited == 0 {
                let (index, marks) = words.next()?;
                word_start = index * WORD;
                unvisited = marks.fields;
            }
            let position = word_start + unvisited.trailing_zeros() as usize;
            unvisited = without_lowest_bit(unvisited);
            Some(position)
        })
    }

    /// The field attribute at `position` or nearest before it, with wrap.
    pub(crate) fn field_at(&self, position: usize) -> Option<usize> {
        self.last(position, |index| self.marks[index].fields)
    }

    /// The number of positions from `start` to the next attribute, with wrap. On an unformatted
    /// screen, to its end.
    pub(crate) fn rest_of_field(&self, start: usize) -> usize {
        let wrapped = || self.len + self.first_field(0).unwrap_or(0);
        self.first_field(start).unwrap_or_else(wrapped) - start
    }

    /// The unprotected attributes of one word whose fields have at least one position.
    #[inline]
    fn inputs(&self, index: usize) -> usize {
        let Marks { fields, unprotected } = self.marks[index];
        // A field is empty if the next position has an attribute too. Shifting the word down by one
        // shows that for all but its last position, whose neighbour is in another word.
        let followed_by_field = match self.marks.get(index + 1) {
            _ if unprotected == 0 => return 0,
            Some(next) => next.fields << (WORD - 1),
            None => (self.marks[0].fields & 1) << ((self.len - 1) % WORD),
        };
        unprotected & !(fields >> 1 | followed_by_field)
    }

    /// The start of the first input field whose attribute is from `start` to the end of the screen.
    pub(crate) fn first_input(&self, start: usize) -> Option<usize> {
        self.first(start, |index| self.inputs(index)).map(|field| self.wrap(field + 1))
    }

    /// The start of the first input field whose attribute is at or after `position`, with wrap.
    pub(crate) fn next_input(&self, position: usize) -> Option<usize> {
        self.first_input(position).or_else(|| self.first_input(0))
    }

    /// The start of the nearest input field that starts before `position`, with wrap.
    pub(crate) fn previous_input(&self, position: usize) -> Option<usize> {
        let field = self.last(self.before(self.before(position)), |index| self.inputs(index))?;
        Some(self.wrap(field + 1))
    }

    /// The position before `position`, with wrap.
    pub(crate) const fn before(&self, position: usize) -> usize {
        self.wrap(position + self.len - 1)
    }

    /// The start of the first input field on the screen, or 0.
    pub(crate) fn home(&self) -> usize {
        self.next_input(self.len - 1).unwrap_or(0)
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

    /// Notes a change to `range`, which is not empty, and whether a field began or ceased there.
    #[inline]
    fn touch(&mut self, range: Range<usize>, has_field: bool) {
        match &mut self.changes {
            Some(changes) if changes.run.end == range.start => {
                changes.run.end = range.end;
                changes.run_has_field |= has_field;
            }
            Some(_) => self.start_run(range, has_field),
            None => {}
        }
    }

    /// Adds the rows of the run of changes, and starts the next run.
    fn start_run(&mut self, next: Range<usize>, has_field: bool) {
        let Some(Changes { mut rows, run, run_has_field }) = self.changes.take() else { return };
        let mut count = run.len();
        if run_has_field {
            if !self.is_formatted() {
                return;
            }
            count = self.len.min(count + self.rest_of_field(self.wrap(run.end)));
        }
        let columns = self.columns();
        for range in self.span(run.start, count).iter().filter(|range| !range.is_empty()) {
            rows.insert((range.start / columns) as u8..range.end.div_ceil(columns) as u8);
        }
        self.changes = Some(Changes { rows, run: next, run_has_field: has_field });
    }

    pub(crate) fn take_changed(&mut self) -> Rows {
        self.start_run(0..0, false);
        match self.changes.replace(Changes::default()) {
            Some(changes) => changes.rows,
            None => self.all_rows(),
        }
    }

    pub(crate) fn all_rows(&self) -> Rows {
        let mut rows = Rows::default();
        rows.insert(0..self.size.rows());
        rows
    }
}
