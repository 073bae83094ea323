//! Writing a screen by rows, columns and strings.

use alloc::vec::Vec;
use core::fmt;

use super::address::{Address, Size};
use super::attribute::{Attribute, AttributeType, Pair, Style};
use super::command::{Command, Wcc};
use super::encoding::Encoding;
use super::error::EmitError;
use super::order::Order;
use super::record::Outbound;

/// Builds a write record. Rows and columns count from 0.
///
/// The first mistake is kept and returned by [`finish`](Self::finish), so calls can be chained.
///
/// ```
/// use bluewire_ds3270::{Attribute, Builder, Command, Encoding, Size, Wcc};
///
/// let ascii = |c: char| c.is_ascii().then_some(c as u8);
/// let record = Builder::new(Size::MODEL_2, Encoding::Ascii, ascii)
///     .at(0, 1).field(Attribute::PROTECTED).text("NAME").input(Attribute::empty(), 2)
///     .finish(Command::ERASE_WRITE, Wcc::RESTORE)?;
/// assert_eq!(record, b"5B\x11 A\x1D-NAME\x1D \x13\0\0\x1D0");
/// # Ok::<(), bluewire_ds3270::EmitError>(())
/// ```
#[derive(Clone)]
pub struct Builder<F> {
    size: Size,
    encoding: Encoding,
    translate: F,
    orders: Vec<u8>,
    style: Style,
    cursor_placed: bool,
    error: Option<EmitError>,
}

impl<F: FnMut(char) -> Option<u8>> Builder<F> {
    /// Starts a record for a screen of `size`. `translate` gives each character's code point.
    pub fn new(size: Size, encoding: Encoding, translate: F) -> Self {
        let (orders, style) = (Vec::new(), Style::DEFAULT);
        Self { size, encoding, translate, orders, style, cursor_placed: false, error: None }
    }

    /// Adds any order, or text that is already translated.
    pub fn order(&mut self, order: Order<'_>) -> &mut Self {
        self.cursor_placed |= order == Order::InsertCursor;
        let result = order.emit(self.encoding, &mut self.orders);
        self.error = self.error.or(result.err());
        self
    }

    /// Moves to a position (SBA).
    pub fn at(&mut self, row: u8, column: u8) -> &mut Self {
        self.try_order(self.address(row, column).map(Order::SetBufferAddress))
    }

    /// Starts a field (SF). Its attribute takes one position.
    pub fn field(&mut self, attribute: Attribute) -> &mut Self {
        self.order(Order::StartField(attribute.coded()))
    }

    /// Starts a field with colour, highlighting or a character set (SFE).
    pub fn styled_field(&mut self, attribute: Attribute, style: Style) -> &mut Self {
        style.with_field_pairs(attribute, |pairs| self.order(Order::StartFieldExtended(pairs)))
    }

    /// Adds an empty field of `width` positions, and a skip attribute that ends it.
    ///
    /// The cursor goes to the first of these, unless [`cursor`](Self::cursor) puts it elsewhere.
    pub fn input(&mut self, attribute: Attribute, width: u16) -> &mut Self {
        self.field(attribute);
        if !self.cursor_placed {
            self.cursor();
        }
        self.orders.resize(self.orders.len() + usize::from(width), 0);
        self.field(Attribute::SKIP)
    }

    /// Writes text from the present position on.
    pub fn text(&mut self, text: &str) -> &mut Self {
        for character in text.chars() {
            match self.code(character) {
                Ok(code) => self.order(Order::Text(&[code])),
                Err(error) => self.try_order(Err(error)),
            };
        }
        self
    }

    /// Sets the style of the text that follows (SA).
    pub fn style(&mut self, style: Style) -> &mut Self {
        for ([kind, value], [_, old]) in style.pairs().into_iter().zip(self.style.pairs()) {
            if value != old {
                self.order(Order::SetAttribute(Pair { kind: AttributeType::new(kind), value }));
            }
        }
        self.style = style;
        self
    }

    /// Puts the cursor here (IC).
    pub fn cursor(&mut self) -> &mut Self {
        self.order(Order::InsertCursor)
    }

    /// Repeats a character up to, but not at, a position (RA).
    pub fn repeat_to(&mut self, row: u8, column: u8, character: char) -> &mut Self {
        let order = self.address(row, column).and_then(|stop| {
            Ok(Order::RepeatToAddress { stop, code: self.code(character)?, escaped: false })
        });
        self.try_order(order)
    }

    /// Erases unprotected text up to, but not at, a position (EUA).
    pub fn erase_to(&mut self, row: u8, column: u8) -> &mut Self {
        self.try_order(self.address(row, column).map(Order::EraseUnprotectedToAddress))
    }

    /// The record, under one of the three write commands.
    pub fn finish(&self, command: Command, wcc: Wcc) -> Result<Vec<u8>, EmitError> {
        self.error.map_or(Ok(()), Err)?;
        let record = Outbound::write(command, wcc.coded(), &self.orders, self.encoding);
        let mut bytes = Vec::with_capacity(record.encoded_len());
        record.emit(&mut bytes)?;
        Ok(bytes)
    }

    fn try_order(&mut self, order: Result<Order<'_>, EmitError>) -> &mut Self {
        self.error = self.error.or(order.err());
        match order {
            Ok(order) => self.order(order),
            Err(_) => self,
        }
    }

    fn code(&mut self, character: char) -> Result<u8, EmitError> {
        (self.translate)(character).ok_or(EmitError::Unmapped(character))
    }

    fn address(&self, row: u8, column: u8) -> Result<Address, EmitError> {
        let position = self.size.position(row, column);
        position
            .map(|position| self.size.address(position))
            .ok_or(EmitError::OffScreen { row, column })
    }
}

impl<F> fmt::Debug for Builder<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("orders", &self.orders)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}
