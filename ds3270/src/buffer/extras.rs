//! The extended attributes that are no part of a [`Style`](crate::Style): outlining, transparency,
//! validation and input control (3270 Data Stream Programmer's Reference, chapter 4).

use super::Buffer;
use super::error::WriteError;
use super::orders::Previous;
use crate::{AttributeType, Options, Order, Outlining, Pair, Pairs, Transparency, Validation};

/// The extra attributes of a field. A character has only transparency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extras {
    pub(crate) transparency: u8,
    pub(crate) validation: u8,
    pub(crate) outlining: u8,
    pub(crate) input_control: u8,
}

impl Extras {
    pub(crate) const NONE: Self =
        Self { transparency: 0, validation: 0, outlining: 0, input_control: 0 };

    /// The type and value of each attribute.
    pub(super) const fn pairs(self) -> [[u8; 2]; 4] {
        [
            [AttributeType::TRANSPARENCY.get(), self.transparency],
            [AttributeType::VALIDATION.get(), self.validation],
            [AttributeType::OUTLINING.get(), self.outlining],
            [AttributeType::INPUT_CONTROL.get(), self.input_control],
        ]
    }

    /// Takes a pair, if it is one of these. A value that the device does not keep is the default.
    fn set(&mut self, pair: Pair, options: &Options) {
        let value = if keeps(pair, options) { pair.value } else { 0 };
        match pair.kind {
            AttributeType::TRANSPARENCY => self.transparency = value,
            AttributeType::VALIDATION => self.validation = value,
            AttributeType::OUTLINING => self.outlining = value,
            AttributeType::INPUT_CONTROL => self.input_control = value,
            _ => {}
        }
    }
}

/// Whether a pair is an extra attribute that the device has, with a value that is defined.
fn keeps(pair: Pair, options: &Options) -> bool {
    match pair.kind {
        AttributeType::TRANSPARENCY => {
            options.transparency && Transparency::new(pair.value).name().is_some()
        }
        AttributeType::VALIDATION => {
            options.field_validation && Validation::from_bits(pair.value).is_some()
        }
        AttributeType::OUTLINING => {
            options.field_outlining && Outlining::from_bits(pair.value).is_some()
        }
        AttributeType::INPUT_CONTROL => options.double_byte.is_some() && pair.value <= 1,
        _ => false,
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Does an order, and then gives what it has stored the extra attributes that are due.
    pub(super) fn do_order_with_extras(
        &mut self,
        order: Order<'_>,
        offset: usize,
    ) -> Result<(), WriteError> {
        let start = self.address;
        let is_field = self.grid.attribute(start).is_some();
        let extras = Extras { transparency: self.record.transparency, ..Extras::NONE };
        let count = match order {
            Order::SetAttribute(pair) => return self.set_attribute(pair, offset),
            Order::ModifyField(pairs) if is_field => {
                return self.modify_extras(self.grid.extras(start), order, pairs, offset);
            }
            Order::StartFieldExtended(pairs) => {
                return self.modify_extras(Extras::NONE, order, pairs, offset);
            }
            Order::Text(text) => Some(text.len()),
            Order::GraphicEscape(_) => Some(1),
            Order::RepeatToAddress { .. } => None,
            _ => Some(0),
        };
        self.do_order::<true>(order, offset)?;
        // Repeat to Address has filled up to where it stopped, or else the whole screen.
        let len = self.grid.len();
        let repeated = (self.address + len - start - 1) % len + 1;
        self.grid.set_extras(start, count.unwrap_or(repeated).min(len), extras);
        Ok(())
    }

    /// Set Attribute, which can give characters a transparency but none of the other extras.
    fn set_attribute(&mut self, pair: Pair, offset: usize) -> Result<(), WriteError> {
        let is_kept = pair.kind == AttributeType::TRANSPARENCY && keeps(pair, &self.options);
        if is_kept {
            self.record.transparency = pair.value;
            self.record.previous = Previous::Order;
            return Ok(());
        }
        self.do_order::<true>(Order::SetAttribute(pair), offset)?;
        let resets_all = pair == Pair { kind: AttributeType::ALL, value: 0 };
        if resets_all || pair.kind == AttributeType::TRANSPARENCY {
            self.record.transparency = 0;
        }
        Ok(())
    }

    /// Start Field Extended or Modify Field, on a field that has `extras` so far.
    fn modify_extras(
        &mut self,
        mut extras: Extras,
        order: Order<'_>,
        pairs: Pairs<'_>,
        offset: usize,
    ) -> Result<(), WriteError> {
        let (position, options) = (self.address, self.options);
        let (attribute, style) = match (order, self.grid.attribute(position)) {
            (Order::ModifyField(_), Some(attribute)) => (attribute, self.grid.style(position)),
            _ => Default::default(),
        };
        let others = pairs.iter().filter(|&pair| !keeps(pair, &options));
        self.record.previous = Previous::Order;
        self.modify_field(attribute, style, others, offset)?;
        for pair in pairs.iter() {
            extras.set(pair, &options);
        }
        self.grid.set_extras(position, 1, extras);
        Ok(())
    }

    /// Whether what lies behind a position shows through it: the character's own transparency, or
    /// else its field's. See [`Options::transparency`].
    pub fn transparency(&self, position: u16) -> Transparency {
        let own = self.grid.extras(position.into()).transparency;
        match self.field_at(position) {
            Some(field) if own == 0 => field.transparency(),
            _ => Transparency::new(own),
        }
    }
}
