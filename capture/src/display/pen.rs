//! Where a record's orders put things, worked out without a screen. It can follow a write that
//! the screen refused.

use bluewire_ds3270::{
    Addressing, Attribute, AttributeType, Command, Encoding, Order, Outbound, Pairs, Size,
    Structured,
};

/// More positions than any screen has, so that no address wraps.
const UNBOUNDED: u32 = 1 << 16;

/// The buffer address, as the orders of one record move it.
pub(super) struct Pen {
    /// Unknown after Program Tab, which needs the screen.
    at: Option<u32>,
    /// The attribute that the record itself has put just before that position's run of text.
    pub(super) field: Option<Placed>,
    cells: u32,
    addressing: Addressing,
}

/// A field attribute in a record.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub(super) position: Option<u32>,
    pub(super) attribute: Attribute,
}

impl Placed {
    pub(super) fn is_hidden(self) -> bool {
        self.attribute.contains(Attribute::NON_DISPLAY)
    }
}

/// The positions that an order fills with characters.
pub(super) struct Span {
    pub(super) start: Option<u32>,
    pub(super) count: u32,
}

impl Pen {
    /// A pen on a screen of `size`. It wraps an address that is off the screen, as some machines do.
    pub(super) fn on_screen(size: Size, start: u16) -> Self {
        Self { cells: size.cells().into(), ..Self::unbounded(size, start) }
    }

    /// A pen that takes addresses as they come, for a screen that may be larger than `size`.
    pub(super) fn unbounded(size: Size, start: u16) -> Self {
        Self {
            at: Some(start.into()),
            field: None,
            cells: UNBOUNDED,
            addressing: size.addressing(),
        }
    }

    /// Moves past `order`, and gives the positions of its characters if it has any.
    pub(super) fn advance(&mut self, order: &Order<'_>) -> Option<Span> {
        let (start, cells) = (self.at, self.cells);
        let locate = |address: bluewire_ds3270::Address| {
            address.position(self.addressing).map(|position| u32::from(position) % cells)
        };
        let after = |count: u32| start.map(|at| (at + count % cells) % cells);
        let count = match *order {
            Order::Text(text) => text.len() as u32,
            Order::GraphicEscape(_) => 1,
            Order::RepeatToAddress { stop, .. } => {
                self.at = locate(stop);
                // Up to its own position, it fills the whole screen.
                let ends = self.at.zip(start);
                let count =
                    ends.map_or(cells, |(stop, at)| (stop + cells - 1 - at % cells) % cells + 1);
                return Some(Span { start, count });
            }
            Order::SetBufferAddress(to) | Order::EraseUnprotectedToAddress(to) => {
                self.at = locate(to);
                self.field = None;
                return None;
            }
            Order::StartField(_) | Order::StartFieldExtended(_) | Order::ModifyField(_) => {
                self.at = after(1);
                self.field =
                    attribute_of(order).map(|attribute| Placed { position: start, attribute });
                return None;
            }
            Order::ProgramTab => {
                self.at = None;
                self.field = None;
                return None;
            }
            _ => return None,
        };
        self.at = after(count);
        Some(Span { start, count })
    }
}

/// The field attribute that `order` sets.
pub(super) fn attribute_of(order: &Order<'_>) -> Option<Attribute> {
    let in_pairs = |pairs: Pairs<'_>| {
        let pair = pairs.iter().filter(|pair| pair.kind == AttributeType::FIELD).last()?;
        Some(Attribute::from_bits_retain(pair.value))
    };
    match *order {
        Order::StartField(attribute) => Some(attribute),
        Order::StartFieldExtended(pairs) => Some(in_pairs(pairs).unwrap_or(Attribute::empty())),
        Order::ModifyField(pairs) => in_pairs(pairs),
        _ => None,
    }
}

/// Where a write starts: at the cursor, unless it erases the screen.
pub(super) fn start_of(write: &Outbound<'_>, cursor: u16) -> u16 {
    if write.command().remote() == Command::WRITE { cursor } else { 0 }
}

/// Every field attribute that `record` sets, in its structured fields too.
pub(super) fn attributes(record: &Outbound<'_>, size: Size, cursor: u16) -> Vec<Placed> {
    let inner = record.structured_fields().flatten().filter_map(|field| match field.content {
        Structured::Outbound3270 { record, .. } => Outbound::parse(record, Encoding::Ebcdic).ok(),
        _ => None,
    });
    let mut found = Vec::new();
    for write in inner.chain([*record]) {
        let mut pen = Pen::unbounded(size, start_of(&write, cursor));
        for order in write.orders().flatten() {
            pen.advance(&order);
            found.extend(pen.field.filter(|_| attribute_of(&order).is_some()));
        }
    }
    found
}
