//! Finding fields and the places where the operator may type, a word of the bitmap at a time.

use super::Grid;
use super::marks::{Marks, WORD, from, through, without_lowest_bit};
use crate::Attribute;

impl<const MINIMAL: bool> Grid<MINIMAL> {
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
}
