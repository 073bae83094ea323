//! A quick loop over the orders that nearly every write consists of, in their ordinary cases.
//!
//! It has no rule of its own. Whatever wraps, is refused or depends on an option, it leaves to
//! [`Buffer::do_order`].

use super::{Previous, is_known, with_pair};
use crate::buffer::Buffer;
use crate::buffer::double_byte::{self, SHIFT_OUT};
use crate::buffer::grid::ESCAPED;
use crate::{Address, Attribute, AttributeType, CharacterSet, Encoding, Order, Pair, Pairs, Style};

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Whether [`do_common_orders`](Self::do_common_orders) may be called, on a device that has the
    /// usual orders.
    #[inline]
    pub(super) fn suits_common_orders(&self) -> bool {
        self.grid.suits_canvas()
            && !self.options.unsolicited_message_order
            && !self.options.six_bit_addresses
            && self.record.style.character_set != CharacterSet::DOUBLE_BYTE
    }

    /// Does orders up to the first that is not a common one, and returns the input from there.
    #[inline(never)]
    pub(super) fn do_common_orders<'a>(&mut self, mut input: &'a [u8]) -> &'a [u8] {
        let (addressing, len) = (self.size().addressing(), self.grid.len());
        let locate = |address: Address| {
            address.position(addressing).map(usize::from).filter(|&position| position < len)
        };
        let (mut canvas, record) = (self.grid.canvas(), &mut self.record);
        let mut address = self.address;
        while !input.is_empty()
            && let Ok((order, rest)) =
                Order::parse_with::<{ double_byte::ENABLED }>(input, Encoding::Ebcdic, 0)
        {
            let mut previous = Previous::Order;
            let next = match order {
                Order::Text([SHIFT_OUT, ..]) => None,
                Order::Text(text) => {
                    previous = Previous::Text;
                    canvas.put(address, text, record.style)
                }
                Order::GraphicEscape(code) => {
                    previous = Previous::Text;
                    canvas.put(address, &[code], record.style.with_character_set(ESCAPED))
                }
                Order::SetBufferAddress(to) => locate(to),
                Order::StartField(attribute) => {
                    canvas.put_field(address, attribute, Style::DEFAULT)
                }
                Order::StartFieldExtended(pairs) => {
                    let Some((attribute, style)) = field_of(pairs) else { break };
                    canvas.put_field(address, attribute, style)
                }
                Order::SetAttribute(Pair { kind: AttributeType::ALL, value: 0 }) => {
                    record.style = Style::DEFAULT;
                    Some(address)
                }
                Order::SetAttribute(pair) => {
                    let Some(style) = restyled(record.style, pair) else { break };
                    record.style = style;
                    Some(address)
                }
                Order::RepeatToAddress { stop, code, escaped: false } if code != SHIFT_OUT => {
                    let Some(stop) = locate(stop) else { break };
                    canvas.fill(address..stop, code, record.style)
                }
                Order::InsertCursor => {
                    self.cursor = address;
                    Some(address)
                }
                _ => None,
            };
            let Some(next) = next else { break };
            (address, record.previous, input) = (next, previous, rest);
        }
        self.address = address;
        input
    }
}

/// The attribute and the style of the field that SFE starts.
#[inline(always)]
fn field_of(pairs: Pairs<'_>) -> Option<(Attribute, Style)> {
    let (mut attribute, mut style) = (Attribute::empty(), Style::DEFAULT);
    for pair in pairs.iter() {
        match pair.kind {
            AttributeType::FIELD => attribute = Attribute::from_bits_retain(pair.value),
            _ => style = restyled(style, pair)?,
        }
    }
    Some((attribute, style))
}

#[inline(always)]
fn restyled(style: Style, pair: Pair) -> Option<Style> {
    // Most pairs give a colour. Apart from the rest, they take no jump by type.
    match pair.kind {
        AttributeType::FOREGROUND => is_known(pair).then(|| with_pair(style, pair)),
        _ => restyled_otherwise(style, pair),
    }
}

#[cold]
#[inline(never)]
fn restyled_otherwise(style: Style, pair: Pair) -> Option<Style> {
    let style = with_pair(style, pair);
    (is_known(pair) && style.character_set != CharacterSet::DOUBLE_BYTE).then_some(style)
}
