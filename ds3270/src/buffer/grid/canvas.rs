//! A screen's storage, borrowed once for many orders so that each need not find it again.

use core::ops::Range;

use super::Grid;
use super::marks::{Marks, clear_marks, set_mark};
use crate::{Attribute, Style};

/// Stores as a [`Grid`] does, and gives the position after what it has stored.
///
/// It declines with `None`, and changes nothing, where it would reach the last position or need the
/// screen's first style. It must not be given Shift Out or the double-byte set.
pub(crate) struct Canvas<'a> {
    /// All but the last, after which the address wraps.
    codes: &'a mut [u8],
    marks: &'a mut [Marks],
    styles: &'a mut [Style],
    plain_from: &'a mut usize,
}

impl<const MINIMAL: bool> Grid<MINIMAL> {
    /// Whether storing takes no more than a [`Canvas`] does: there are no changes to track, and no
    /// extras to reset.
    #[inline]
    pub(crate) fn suits_canvas(&self) -> bool {
        self.changes.is_none() && self.extras.is_empty()
    }

    #[inline]
    pub(crate) fn canvas(&mut self) -> Canvas<'_> {
        debug_assert!(self.suits_canvas());
        Canvas {
            codes: &mut self.codes[..self.len - 1],
            marks: &mut self.marks,
            styles: &mut self.styles,
            plain_from: &mut self.plain_from,
        }
    }
}

impl Canvas<'_> {
    #[inline(always)]
    pub(crate) fn put(&mut self, start: usize, text: &[u8], style: Style) -> Option<usize> {
        let end = start + text.len();
        self.cover(start..end, style)?.copy_from_slice(text);
        Some(end)
    }

    #[inline(always)]
    pub(crate) fn fill(&mut self, range: Range<usize>, code: u8, style: Style) -> Option<usize> {
        self.cover(range.clone(), style)?.fill(code);
        Some(range.end)
    }

    #[inline(always)]
    pub(crate) fn put_field(
        &mut self,
        position: usize,
        attribute: Attribute,
        style: Style,
    ) -> Option<usize> {
        let code = self.codes.get_mut(position)?;
        match self.styles.get_mut(position) {
            Some(stored) => *stored = style,
            None if is_default(style) => {}
            None => return None,
        }
        *code = attribute.bits() & 0x3F;
        set_mark(self.marks, position, attribute);
        *self.plain_from = (position + 1).max(*self.plain_from);
        Some(position + 1)
    }

    /// Makes `range` characters of `style`, and lends their codes.
    #[inline(always)]
    fn cover(&mut self, range: Range<usize>, style: Style) -> Option<&mut [u8]> {
        let codes = self.codes.get_mut(range.clone()).filter(|codes| !codes.is_empty())?;
        let was_plain = range.start >= *self.plain_from;
        if !is_default(style) {
            self.styles.get_mut(range.clone())?.fill(style);
            *self.plain_from = range.end.max(*self.plain_from);
        } else if !was_plain && let Some(styles) = self.styles.get_mut(range.clone()) {
            styles.fill(Style::DEFAULT);
        }
        if !was_plain {
            clear_marks(self.marks, range);
        }
        Some(codes)
    }
}

/// `style == Style::DEFAULT` as one comparison, and not four.
#[inline(always)]
const fn is_default(style: Style) -> bool {
    let Style { foreground, background, highlight, character_set } = style;
    u32::from_ne_bytes([foreground.get(), background.get(), highlight.get(), character_set.get()])
        == 0
}
