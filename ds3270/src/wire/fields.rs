//! The fields of a record from the terminal (3270 Data Stream Programmer's Reference, "Read
//! Modified Operation" and "Read Buffer Operation").

use alloc::string::String;
use core::iter::FusedIterator;

use super::address::Size;
use super::error::ParseError;
use super::order::{Order, Orders};
use super::record::Inbound;

impl<'a> Inbound<'a> {
    /// The fields that the record carries, from a screen of `size`.
    ///
    /// After an AID key those are the modified ones, and after Read Buffer all of them. A screen
    /// without fields gives its text as one field that starts at position 0.
    ///
    /// ```
    /// use bluewire_ds3270::{Encoding, Inbound, Size};
    ///
    /// // Enter, with "ADA" typed in the field whose first character is in row 0, column 6.
    /// let record = Inbound::parse(b"' I\x11 FADA", Encoding::Ascii)?;
    /// let name = record.fields(Size::MODEL_2).next().unwrap()?;
    /// assert_eq!((name.row_column(), name.text(char::from)), ((0, 6), "ADA".into()));
    /// assert!(record.field_at(Size::MODEL_2, 0, 6).is_some());
    /// # Ok::<(), bluewire_ds3270::ParseError>(())
    /// ```
    pub fn fields(&self, size: Size) -> InboundFields<'a> {
        InboundFields { orders: Some(self.orders()), size, position: 0 }
    }

    /// The field whose first character is at this place, counted from 0 as in
    /// [`Builder::at`](crate::Builder::at). That is one position after the field's attribute.
    ///
    /// It is `None` if the field was not modified, or if the record is malformed before it.
    pub fn field_at(&self, size: Size, row: u8, column: u8) -> Option<InboundField<'a>> {
        self.fields(size).map_while(Result::ok).find(|field| field.row_column() == (row, column))
    }
}

/// What the terminal sent of one field.
#[derive(Clone, Debug)]
pub struct InboundField<'a> {
    start: u16,
    size: Size,
    /// The rest of the record from this field's first character, of which `len` orders are its own.
    orders: Orders<'a>,
    len: usize,
}

impl<'a> InboundField<'a> {
    /// The position of its first character.
    pub const fn start(&self) -> u16 {
        self.start
    }

    /// The row and column of its first character, counted from 0.
    pub const fn row_column(&self) -> (u8, u8) {
        self.size.row_column(self.start)
    }

    /// Its runs of text, with the Graphic Escape and Set Attribute orders among them.
    pub fn orders(&self) -> impl Iterator<Item = Order<'a>> + use<'a> {
        self.orders.clone().take(self.len).flatten()
    }

    /// Its characters as a string. `translate` gives the character of each code point.
    ///
    /// Nulls are left out. A character of the graphic escape set becomes U+FFFD; read
    /// [`orders`](Self::orders) to tell those apart.
    pub fn text(&self, mut translate: impl FnMut(u8) -> char) -> String {
        let mut text = String::new();
        for order in self.orders() {
            match order {
                Order::Text(codes) => {
                    text.extend(
                        codes.iter().filter(|&&code| code != 0).map(|&code| translate(code)),
                    );
                }
                Order::GraphicEscape(_) => text.push(char::REPLACEMENT_CHARACTER),
                _ => {}
            }
        }
        text
    }
}

/// The iterator of [`Inbound::fields`]. It ends after an error.
#[derive(Clone, Debug)]
pub struct InboundFields<'a> {
    /// `None` after an error.
    orders: Option<Orders<'a>>,
    size: Size,
    /// Where on the screen the next order applies.
    position: u16,
}

fn begins_field(order: &Order<'_>) -> bool {
    matches!(
        order,
        Order::SetBufferAddress(_) | Order::StartField(_) | Order::StartFieldExtended(_)
    )
}

impl<'a> InboundFields<'a> {
    fn advance(&mut self, positions: usize) {
        let position = (usize::from(self.position) + positions) % usize::from(self.size.cells());
        self.position = position as u16;
    }

    /// Reads the field that begins with the next order, and leaves `orders` at the one after it.
    fn read_field(&mut self, orders: &mut Orders<'a>) -> Result<InboundField<'a>, ParseError> {
        let offset = orders.offset();
        match orders.clone().next().transpose()? {
            Some(Order::SetBufferAddress(address)) => {
                let position = address.position(self.size.addressing());
                self.position = position
                    .filter(|&position| position < self.size.cells())
                    .ok_or(ParseError::OffScreen { offset })?;
                orders.next();
            }
            // The reply to Read Buffer has no addresses. Each attribute takes one position.
            Some(Order::StartField(_) | Order::StartFieldExtended(_)) => {
                self.advance(1);
                orders.next();
            }
            _ => {}
        }
        let mut field =
            InboundField { start: self.position, size: self.size, orders: orders.clone(), len: 0 };
        while let Some(order) = orders.clone().next().transpose()? {
            match order {
                _ if begins_field(&order) => break,
                Order::Text(codes) => self.advance(codes.len()),
                Order::GraphicEscape(_) => self.advance(1),
                _ => {}
            }
            orders.next();
            field.len += 1;
        }
        Ok(field)
    }
}

impl<'a> Iterator for InboundFields<'a> {
    type Item = Result<InboundField<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut orders = self.orders.take().filter(|orders| orders.clone().next().is_some())?;
        let field = self.read_field(&mut orders);
        if field.is_ok() {
            self.orders = Some(orders);
        }
        Some(field)
    }
}

impl FusedIterator for InboundFields<'_> {}
