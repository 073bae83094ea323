//! The host's screen in the top left corner of a terminal's larger one.
//!
//! Addresses differ, and the host's rows and screen wrap where the terminal's do not. So a write is
//! relayed as the positions that it stores to, and each gap is fenced off with two field attributes:
//!
//! ```text
//! the host's row ........|skip   outside the host's screen   |the field again
//! ```

use alloc::vec;
use alloc::vec::Vec;

use super::orders::{Dialects, TextState, UNSOLICITED_MESSAGE, field_attribute};
use crate::buffer::grid::ESCAPED;
use crate::wire::order::text_len;
use crate::{Attribute, AttributeType, Buffer, CharacterSet, Order, Orders, Pair, ParseError};
use crate::{Size, Style};

/// Whether a screen fits in the corner of another.
pub(super) const fn holds(outer: Size, inner: Size) -> bool {
    inner.rows() <= outer.rows() && inner.columns() <= outer.columns()
}

/// The host's screen and the terminal's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    inner: Size,
    pub(super) outer: Size,
}

impl Layout {
    pub(super) const fn same(size: Size) -> Self {
        Self { inner: size, outer: size }
    }

    /// The terminal's position for one of the host's. The end of one screen is that of the other.
    fn place(self, position: usize) -> usize {
        if position == usize::from(self.inner.cells()) {
            return self.outer.cells().into();
        }
        let columns = usize::from(self.inner.columns());
        position / columns * usize::from(self.outer.columns()) + position % columns
    }

    /// The host's position for one of the terminal's, if it has one.
    fn inside(self, position: usize) -> Option<usize> {
        let columns = usize::from(self.outer.columns());
        let row = u8::try_from(position / columns).ok()?;
        self.inner.position(row, (position % columns) as u8).map(usize::from)
    }

    /// The host's position that is nearest to one of the terminal's.
    pub(super) fn nearest(self, position: u16) -> usize {
        let (row, column) = self.outer.row_column(position);
        let row = row.min(self.inner.rows() - 1);
        let column = column.min(self.inner.columns() - 1);
        self.inner.position(row, column).unwrap_or_default().into()
    }

    /// Gives `put` those orders of the answer to Read Buffer that lie on the host's screen. Returns
    /// the host's positions at which a field goes on after a fence that is marked as modified.
    pub(super) fn extract(
        self,
        orders: Orders<'_>,
        mut put: impl FnMut(Order<'_>),
    ) -> Result<Vec<usize>, ParseError> {
        let mut modified = Vec::new();
        let mut position = 0;
        for order in orders {
            let attribute = match order? {
                Order::Text(text) => {
                    for code in text.chunks(1) {
                        if self.inside(position).is_some() {
                            put(Order::Text(code));
                        }
                        position += 1;
                    }
                    continue;
                }
                order @ Order::SetAttribute(_) => {
                    put(order);
                    continue;
                }
                order if self.inside(position).is_some() => {
                    put(order);
                    None
                }
                Order::StartField(attribute) => Some(attribute),
                Order::StartFieldExtended(pairs) => field_attribute(pairs),
                _ => None,
            };
            position += 1;
            if attribute.is_some_and(|fence| fence.contains(Attribute::MODIFIED)) {
                modified.extend(self.inside(position % usize::from(self.outer.cells())));
            }
        }
        Ok(modified)
    }
}

/// What stands in the gap after a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fence {
    /// The screen has no fields, and a fence would give it some.
    None,
    /// The next row begins with a field attribute of its own.
    Closed,
    /// The field whose attribute is at this position goes on in the next row.
    Continuing(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Inset {
    pub(super) layout: Layout,
    /// The positions that the present write has stored to.
    stored: Vec<bool>,
    cursor_placed: bool,
    /// The last order was text, after which Program Tab erases.
    after_text: bool,
    /// What the terminal has after each row.
    fences: Vec<Fence>,
}

impl Inset {
    /// For a screen that has just been erased.
    pub(super) fn new(inner: Size, outer: Size) -> Self {
        Self {
            layout: Layout { inner, outer },
            stored: vec![false; inner.cells().into()],
            cursor_placed: false,
            after_text: false,
            fences: vec![Fence::None; inner.rows().into()],
        }
    }

    /// Notes the positions that an order has stored to, which the copy has just done from `from`.
    pub(super) fn note_order(&mut self, order: Order<'_>, from: usize, copy: &Buffer) {
        let len = self.stored.len();
        let grid = &copy.grid;
        let moved = (copy.current_address() + len - from) % len;
        // An order that stops where it starts goes right round the screen.
        let reach = if moved == 0 { len } else { moved };
        let after_text = core::mem::take(&mut self.after_text);
        let count = match order {
            Order::Text(text) => {
                self.after_text = true;
                let is_order = |&&code: &&u8| {
                    code == UNSOLICITED_MESSAGE && copy.options.unsolicited_message_order
                };
                text.len() - text.iter().filter(is_order).count()
            }
            Order::GraphicEscape(_) => {
                self.after_text = true;
                1
            }
            Order::StartField(_) | Order::StartFieldExtended(_) => 1,
            Order::ModifyField(_) => moved,
            Order::RepeatToAddress { .. } | Order::EraseUnprotectedToAddress(_) => reach,
            Order::ProgramTab if after_text => {
                let is_erased = |&at: &usize| grid.attribute(at).is_none() && grid.code(at) == 0;
                let count = (from..len).take_while(is_erased).count();
                // The field wraps, and a second Program Tab erases the rest of it.
                self.after_text = from > 0 && from + count == len;
                count
            }
            Order::InsertCursor => {
                self.cursor_placed = true;
                0
            }
            _ => 0,
        };
        let only_input = matches!(order, Order::EraseUnprotectedToAddress(_));
        for position in (from..from + count.min(len)).map(|position| position % len) {
            self.stored[position] |= !only_input || grid.is_input(position);
        }
    }

    /// Notes all that the copy holds, for a terminal whose screen is empty.
    pub(super) fn note_contents(&mut self, copy: &Buffer) {
        let grid = &copy.grid;
        for (position, stored) in self.stored.iter_mut().enumerate() {
            *stored = grid.attribute(position).is_some()
                || grid.code(position) != 0
                || grid.style(position) != Style::DEFAULT;
        }
        self.cursor_placed = copy.cursor != 0;
    }

    /// Writes the orders that store the same on the terminal, and that move the fences to match.
    pub(super) fn put_changes(&mut self, copy: &Buffer, dialects: &Dialects, out: &mut Vec<u8>) {
        let mut pen = Pen {
            dialects,
            out,
            size: self.layout.outer,
            position: None,
            style: Style::DEFAULT,
            text: TextState::BASE,
        };
        for position in (0..self.stored.len()).filter(|&position| self.stored[position]) {
            pen.move_to(self.layout.place(position));
            pen.put_cell(copy, position);
        }
        for row in 0..self.fences.len() {
            self.put_fence(row, copy, &mut pen);
        }
        if core::mem::take(&mut self.cursor_placed) {
            pen.move_to(self.layout.place(copy.cursor));
            pen.put(Order::InsertCursor);
        }
        self.stored.fill(false);
        self.after_text = false;
    }

    fn put_fence(&mut self, row: usize, copy: &Buffer, pen: &mut Pen<'_>) {
        let grid = &copy.grid;
        let next_row = (row + 1) * usize::from(self.layout.inner.columns());
        let gap = self.layout.place(next_row - 1) + 1..self.layout.place(next_row);
        let next_row = grid.wrap(next_row);
        let fence = match grid.field_at(next_row) {
            _ if gap.is_empty() => return,
            None => Fence::None,
            Some(field) if field == next_row => Fence::Closed,
            Some(field) => Fence::Continuing(field),
        };
        // Writing a fence resets its modified data tag, which only the field's own attribute may.
        let rewritten = matches!(fence, Fence::Continuing(field) if self.stored[field]);
        if core::mem::replace(&mut self.fences[row], fence) == fence && !rewritten {
            return;
        }
        for position in [gap.start, gap.end - 1] {
            pen.move_to(position);
            match fence {
                Fence::None => pen.put_character(0, Style::DEFAULT),
                Fence::Continuing(field) if position == gap.end - 1 => {
                    let attribute = Attribute::from_bits_retain(grid.code(field));
                    pen.put_field(attribute - Attribute::MODIFIED, grid.style(field));
                }
                Fence::Closed | Fence::Continuing(_) => {
                    pen.put_field(Attribute::SKIP, Style::DEFAULT);
                }
            }
        }
    }
}

/// Writes single positions of the terminal's screen.
struct Pen<'a> {
    dialects: &'a Dialects,
    out: &'a mut Vec<u8>,
    size: Size,
    /// The terminal's buffer address, once an order has set it.
    position: Option<usize>,
    /// What Set Attribute orders have set.
    style: Style,
    text: TextState,
}

impl Pen<'_> {
    fn put(&mut self, order: Order<'_>) {
        self.dialects.put_for_terminal(order, &mut self.text, self.out);
    }

    fn move_to(&mut self, position: usize) {
        if self.position.replace(position) != Some(position) {
            self.put(Order::SetBufferAddress(self.size.address(position as u16)));
        }
    }

    fn advance(&mut self) {
        self.position = self.position.map(|position| position + 1);
    }

    fn put_cell(&mut self, copy: &Buffer, position: usize) {
        let grid = &copy.grid;
        match grid.attribute(position) {
            Some(attribute) => self.put_field(attribute, grid.style(position)),
            None => {
                // Repeat to Address can store a code that in text would be an order.
                let code = grid.code(position);
                let encoding = copy.options.encoding;
                let is_text = text_len(&[code], encoding) == 1;
                self.put_character(
                    if is_text { code } else { encoding.space() },
                    grid.style(position),
                );
            }
        }
    }

    fn put_field(&mut self, attribute: Attribute, style: Style) {
        if style == Style::DEFAULT {
            self.put(Order::StartField(attribute.coded()));
        } else {
            style.with_field_pairs(attribute, |pairs| self.put(Order::StartFieldExtended(pairs)));
        }
        self.advance();
    }

    fn put_character(&mut self, code: u8, mut style: Style) {
        let escaped = style.character_set == ESCAPED;
        if escaped {
            style.character_set = CharacterSet::BASE;
        }
        let old = core::mem::replace(&mut self.style, style);
        for ([kind, value], [_, old_value]) in style.pairs().into_iter().zip(old.pairs()) {
            if value != old_value {
                self.put(Order::SetAttribute(Pair { kind: AttributeType::new(kind), value }));
            }
        }
        self.text.set = style.character_set;
        let text = [code];
        self.put(if escaped { Order::GraphicEscape(code) } else { Order::Text(&text) });
        self.advance();
    }
}
