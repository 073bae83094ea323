//! Doing the orders of a write (IBM 3708 Description, "Orders and Attributes").

#[cfg(feature = "std")]
mod common;

use super::Buffer;
use super::double_byte;
use super::error::WriteError;
use super::grid::ESCAPED;
use crate::wire::order::starts_extended;
use crate::{
    Address, Attribute, AttributeType, CharacterSet, Color, Encoding, Highlight, InvalidAddress,
    Order, Pair, ParseError, ProgramTab, Style,
};

/// Alfaskop System 41 Reference Manual, chapter 4, table 5.
pub(super) const UNSOLICITED_MESSAGE: u8 = 0x2F;

/// What came last, which decides whether PT erases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Previous {
    #[default]
    Order,
    /// Text, or a PT that was still erasing at the end of the buffer.
    Text,
}

/// Whether a pair is of a type that a [`Style`] has, with a value that is defined.
#[inline(always)]
fn is_known(pair: Pair) -> bool {
    match pair.kind {
        AttributeType::FOREGROUND | AttributeType::BACKGROUND => matches!(pair.value, 0 | 0xF0..),
        AttributeType::HIGHLIGHT => matches!(pair.value, 0 | 0xF0..=0xF2 | 0xF4 | 0xF8),
        AttributeType::CHARACTER_SET => matches!(pair.value, 0 | 0x40..=0xFE),
        _ => false,
    }
}

#[inline(always)]
fn with_pair(style: Style, Pair { kind, value }: Pair) -> Style {
    match kind {
        AttributeType::FOREGROUND => style.with_foreground(Color::new(value)),
        AttributeType::BACKGROUND => style.with_background(Color::new(value)),
        AttributeType::HIGHLIGHT => style.with_highlight(Highlight::new(value)),
        AttributeType::CHARACTER_SET => style.with_character_set(CharacterSet::new(value)),
        _ => style,
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    pub(super) fn take_orders(&mut self, mut input: &[u8]) -> Result<(), WriteError> {
        // Finish a split order a byte at a time, so that the carry never holds more than that order.
        while !self.record.carry.is_empty() {
            let Some((&byte, rest)) = input.split_first() else { return Ok(()) };
            input = rest;
            let mut carry = core::mem::take(&mut self.record.carry);
            let offset = self.record.offset - carry.len();
            self.record.offset += 1;
            carry.push(byte);
            let whole = self.do_orders(&carry, offset).map(<[u8]>::is_empty);
            self.record.carry = carry;
            if whole? {
                self.record.carry.clear();
            }
        }
        let unfinished = self.do_orders(input, self.record.offset)?;
        self.record.carry.extend_from_slice(unfinished);
        self.record.offset += input.len();
        Ok(())
    }

    /// Fails if the write ends inside an order.
    pub(super) fn end_orders(&self) -> Result<(), ParseError> {
        let carry = &self.record.carry;
        if carry.is_empty() {
            return Ok(());
        }
        let offset = self.record.offset - carry.len();
        Order::parse_with::<false>(carry, self.options.encoding, offset).map(drop)
    }

    /// Does every whole order, and returns the start of one that is cut short.
    fn do_orders<'a>(&mut self, input: &'a [u8], start: usize) -> Result<&'a [u8], WriteError> {
        match self.extension() {
            Some(extension) => (extension.do_orders)(self, input, start),
            None => self.do_each_order::<false, false, false>(input, start),
        }
    }

    pub(super) fn do_extended_orders<'a>(
        &mut self,
        input: &'a [u8],
        start: usize,
    ) -> Result<&'a [u8], WriteError> {
        if self.options.takes_orders_carefully() {
            self.do_each_order::<true, true, false>(input, start)
        } else if cfg!(feature = "std") && self.has_usual_orders() {
            self.do_each_order::<true, false, true>(input, start)
        } else {
            self.do_each_order::<true, false, false>(input, start)
        }
    }

    /// Whether the device takes every order, in EBCDIC.
    fn has_usual_orders(&self) -> bool {
        let options = &self.options;
        options.encoding == Encoding::Ebcdic && options.extended && options.graphic_escape
    }

    /// `STYLED` adds the orders that give styles, which a basic buffer refuses. `CAREFUL` adds the
    /// strict checks and the extra attributes, which the other loops are spared. `USUAL` says that
    /// `has_usual_orders` holds, so that those options need no test at each order.
    fn do_each_order<'a, const STYLED: bool, const CAREFUL: bool, const USUAL: bool>(
        &mut self,
        mut input: &'a [u8],
        start: usize,
    ) -> Result<&'a [u8], WriteError> {
        let end = start + input.len();
        // The quick loop would only be entered and left at each of a run of orders that it declines.
        #[cfg(feature = "std")]
        let mut declined = None;
        #[allow(clippy::while_let_loop, reason = "with `std`, the common orders come first")]
        loop {
            #[cfg(feature = "std")]
            if USUAL && declined.is_none() && self.suits_common_orders() {
                input = self.do_common_orders(input);
                declined = input.first();
            }
            let Some(&code) = input.first() else { break };
            let offset = end - input.len();
            let unsupported = WriteError::UnsupportedOrder { offset, code };
            let encoding = if USUAL { Encoding::Ebcdic } else { self.options.encoding };
            // By its code, so that a small device never holds the 512 bytes of a split SFE.
            if !USUAL && !self.options.extended && starts_extended(code, encoding) {
                return Err(unsupported);
            }
            let (order, rest) =
                match Order::parse_with::<{ double_byte::ENABLED }>(input, encoding, offset) {
                    Ok(parsed) => parsed,
                    Err(ParseError::Truncated { .. }) => break,
                    Err(error) => return Err(error.into()),
                };
            let takes_escapes = USUAL
                || self.options.graphic_escape
                || (CAREFUL && self.options.replaces_escapes());
            if order.is_escaped() && !takes_escapes {
                // A device that knows of character sets says that it lacks this one.
                if CAREFUL && self.options.strict && self.options.extended {
                    let set = CharacterSet::ALTERNATE;
                    return Err(WriteError::UnknownCharacterSet { offset, set });
                }
                return Err(unsupported);
            }
            // A Shift Out always starts a run of text, so no run need be searched for one.
            self.grid.note_code(code);
            if CAREFUL && self.is_double_byte_device() {
                self.do_double_byte_order(order, offset)?;
            } else if CAREFUL {
                self.do_order_carefully(order, offset)?;
            } else {
                self.do_order::<STYLED>(order, offset)?;
            }
            input = rest;
            #[cfg(feature = "std")]
            if input.first() != declined {
                declined = None;
            }
        }
        Ok(input)
    }

    pub(super) fn do_order_carefully(
        &mut self,
        order: Order<'_>,
        offset: usize,
    ) -> Result<(), WriteError> {
        if self.options.strict {
            self.check_order(order, offset)?;
            self.has_extended_orders |= order.is_extended();
        }
        match self.options.stand_in() {
            Some(stand_in) => self.do_order_replacing(order, stand_in, offset),
            None => self.do_order_with_extras(order, offset),
        }
    }

    // Here and below, inlining is forced only where code size does not matter.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn do_order<const STYLED: bool>(
        &mut self,
        order: Order<'_>,
        offset: usize,
    ) -> Result<(), WriteError> {
        let previous = core::mem::take(&mut self.record.previous);
        let style = if STYLED { self.record.style } else { Style::DEFAULT };
        match order {
            Order::GraphicEscape(_)
            | Order::StartFieldExtended(_)
            | Order::ModifyField(_)
            | Order::SetAttribute(_)
                if !STYLED => {}
            Order::Text(text) if self.options.unsolicited_message_order => {
                self.store_announcing(text)
            }
            Order::Text(text) => self.store(text, style),
            Order::GraphicEscape(code) => self.store(&[code], style.with_character_set(ESCAPED)),
            Order::SetBufferAddress(address) => {
                self.address = self.locate(address, "SBA", offset)?
            }
            Order::StartField(attribute) => self.start_field(attribute, Style::DEFAULT),
            Order::StartFieldExtended(pairs) => {
                self.modify_field(Attribute::empty(), Style::DEFAULT, pairs.iter(), offset)?;
            }
            Order::ModifyField(pairs) => match self.grid.attribute(self.address) {
                Some(attribute) => self.modify_field(
                    attribute,
                    self.grid.style(self.address),
                    pairs.iter(),
                    offset,
                )?,
                None if self.options.strict_attributes => {
                    return Err(WriteError::NoFieldToModify {
                        offset,
                        position: self.address as u16,
                    });
                }
                None => {}
            },
            Order::SetAttribute(Pair { kind: AttributeType::ALL, value: 0 }) => {
                self.record.style = Style::DEFAULT;
            }
            Order::SetAttribute(pair) => self.record.style = self.restyle(style, pair, offset)?,
            Order::InsertCursor => self.cursor = self.address,
            Order::ProgramTab => self.program_tab(previous),
            Order::RepeatToAddress { stop, code, escaped } => {
                let style =
                    if STYLED && escaped { style.with_character_set(ESCAPED) } else { style };
                let (start, count) = self.advance_to(self.locate(stop, "RA", offset)?);
                self.grid.fill_span(start, count, code, style);
            }
            Order::EraseUnprotectedToAddress(stop) => {
                let (start, count) = self.advance_to(self.locate(stop, "EUA", offset)?);
                let [first, wrapped] = self.grid.span(start, count);
                self.grid.erase_where(first, false);
                self.grid.erase_where(wrapped, false);
            }
        }
        Ok(())
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn store(&mut self, mut text: &[u8], style: Style) {
        while !text.is_empty() {
            let (run, rest) = text.split_at(text.len().min(self.grid.len() - self.address));
            self.grid.put(self.address, run, style);
            self.address = self.grid.wrap(self.address + run.len());
            text = rest;
        }
        self.record.previous = Previous::Text;
    }

    fn store_announcing(&mut self, text: &[u8]) {
        for (index, run) in text.split(|&code| code == UNSOLICITED_MESSAGE).enumerate() {
            if index > 0 {
                self.message_waiting = true;
                self.record.previous = Previous::Order;
            }
            if !run.is_empty() {
                self.store(run, self.record.style);
            }
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn start_field(&mut self, attribute: Attribute, style: Style) {
        self.grid.put_field(self.address, attribute, style);
        self.address = self.grid.wrap(self.address + 1);
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn modify_field(
        &mut self,
        mut attribute: Attribute,
        mut style: Style,
        pairs: impl Iterator<Item = Pair>,
        offset: usize,
    ) -> Result<(), WriteError> {
        for pair in pairs {
            match pair.kind {
                AttributeType::FIELD => attribute = Attribute::from_bits_retain(pair.value),
                _ => style = self.restyle(style, pair, offset)?,
            }
        }
        self.start_field(attribute, style);
        Ok(())
    }

    #[inline]
    fn restyle(&self, style: Style, pair: Pair, offset: usize) -> Result<Style, WriteError> {
        let known = is_known(pair);
        if !known && self.options.strict_attributes {
            return Err(WriteError::UnknownAttribute { offset, pair });
        }
        Ok(with_pair(style, Pair { value: if known { pair.value } else { 0 }, ..pair }))
    }

    #[inline]
    pub(super) fn locate(
        &self,
        address: Address,
        order: &'static str,
        offset: usize,
    ) -> Result<usize, WriteError> {
        let size = self.size();
        let position = if self.options.six_bit_addresses {
            Some(address.low_twelve())
        } else {
            address.position(size.addressing())
        };
        match (position, self.options.invalid_address) {
            (Some(position), _) if position < size.cells() => Ok(position.into()),
            (position, InvalidAddress::Wrap) => {
                Ok(usize::from(position.unwrap_or(address.low_twelve()) % size.cells()))
            }
            (Some(position), _) => {
                Err(WriteError::AddressOutOfRange { offset, order, position, size })
            }
            (None, _) => Err(WriteError::ReservedAddress { offset, order }),
        }
    }

    /// Moves to `stop` and gives where from and how far: the whole screen if it is there already.
    #[inline]
    fn advance_to(&mut self, stop: usize) -> (usize, usize) {
        let start = core::mem::replace(&mut self.address, stop);
        (start, self.grid.distance(start, stop))
    }

    fn program_tab(&mut self, previous: Previous) {
        let (start, len) = (self.address, self.grid.len());
        let after_text = previous == Previous::Text;
        let erases = match self.options.program_tab {
            ProgramTab::AfterText => after_text,
            ProgramTab::AlsoUnformatted => after_text || !self.grid.is_formatted(),
            ProgramTab::SparesProtected => after_text && self.grid.is_input(start),
        };
        if erases {
            let end = self.grid.first_field(start);
            self.grid.fill(start..end.unwrap_or(len), 0, Style::DEFAULT);
            // The field wraps, and a second PT erases the rest of it.
            if end.is_none() && start > 0 {
                self.record.previous = Previous::Text;
            }
        }
        self.address = match self.grid.attribute(start) {
            Some(attribute) if !attribute.contains(Attribute::PROTECTED) => {
                self.grid.wrap(start + 1)
            }
            _ => self.grid.first_input(start).unwrap_or(0),
        };
    }
}
