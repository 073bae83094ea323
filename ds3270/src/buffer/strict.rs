//! The errors in orders that only a strict buffer reports (3270 Data Stream Programmer's
//! Reference, chapter 4 and table A-1).

use super::Buffer;
use super::double_byte::{SHIFT_IN, SHIFT_OUT};
use super::error::WriteError;
use super::orders::UNSOLICITED_MESSAGE;
use crate::{
    Address, Addressing, AttributeType, CharacterSet, Encoding, InvalidAddress, Order, Pair,
    PrintOrders,
};

/// Null, Form Feed, Carriage Return, End of Medium, DUP and Field Mark have one code in EBCDIC and
/// ASCII (table 4-3).
const FORMAT_CONTROLS: [u8; 6] = [0x00, 0x0C, 0x0D, 0x19, 0x1C, 0x1E];
const NEW_LINE: u8 = 0x15;
const ASCII_NEW_LINE: u8 = 0x0A;
const SUBSTITUTE: u8 = 0x3F;
const VERTICAL_TAB: u8 = 0x0B;
const LINE_FEED: u8 = 0x25;

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Refuses an order that the reference forbids. Text before a forbidden code is stored first.
    pub(super) fn check_order(
        &mut self,
        order: Order<'_>,
        offset: usize,
    ) -> Result<(), WriteError> {
        match order {
            Order::Text(text) => match text.iter().position(|&code| !self.can_store(code)) {
                Some(index) => {
                    self.do_order_with_extras(Order::Text(&text[..index]), offset)?;
                    Err(WriteError::InvalidOrder { offset: offset + index, code: text[index] })
                }
                None => Ok(()),
            },
            Order::GraphicEscape(code) => check_escaped("GE", code, offset),
            Order::RepeatToAddress { stop, code, escaped } => {
                self.check_address(stop, "RA", offset)?;
                if escaped {
                    check_escaped("RA", code, offset)
                } else if self.can_store(code) {
                    Ok(())
                } else {
                    Err(WriteError::InvalidCharacter { offset, order: "RA", code })
                }
            }
            Order::SetBufferAddress(address) => self.check_address(address, "SBA", offset),
            Order::EraseUnprotectedToAddress(stop) => self.check_address(stop, "EUA", offset),
            Order::SetAttribute(pair) => self.check_character_set(pair, offset),
            Order::StartFieldExtended(pairs) | Order::ModifyField(pairs) => {
                pairs.iter().try_for_each(|pair| self.check_character_set(pair, offset))
            }
            Order::StartField(_) | Order::InsertCursor | Order::ProgramTab => Ok(()),
        }
    }

    const fn space(&self) -> u8 {
        self.options().encoding.space()
    }

    /// Whether a code that starts no order is a character or a control that this device knows.
    fn can_store(&self, code: u8) -> bool {
        let options = &self.options;
        match (code, options.encoding) {
            _ if code >= self.space() || FORMAT_CONTROLS.contains(&code) => true,
            (ASCII_NEW_LINE, Encoding::Ascii) | (NEW_LINE | SUBSTITUTE, Encoding::Ebcdic) => true,
            (SHIFT_OUT | SHIFT_IN, Encoding::Ebcdic) => options.double_byte.is_some(),
            (VERTICAL_TAB, _) => options.print_orders.contains(PrintOrders::VT),
            (LINE_FEED, _) => options.print_orders.contains(PrintOrders::LF),
            (UNSOLICITED_MESSAGE, _) => options.unsolicited_message_order,
            _ => false,
        }
    }

    /// Both bytes of a 12-bit address must begin with 01 or 11 ("Query Reply (Usable Area)", ADDR).
    fn check_address(
        &self,
        address: Address,
        order: &'static str,
        offset: usize,
    ) -> Result<(), WriteError> {
        let [first_is_coded, second_is_coded] = address.0.map(|byte| byte & 0x40 != 0);
        let is_checked = self.options.invalid_address == InvalidAddress::Reject
            && self.size().addressing() != Addressing::Sixteen;
        if is_checked && first_is_coded && !second_is_coded {
            return Err(WriteError::MixedAddress { offset, order });
        }
        Ok(())
    }

    /// A device has only the character sets that it lists in its query reply.
    fn check_character_set(&self, pair: Pair, offset: usize) -> Result<(), WriteError> {
        let set = CharacterSet::new(pair.value);
        let is_missing = match set {
            _ if pair.kind != AttributeType::CHARACTER_SET => false,
            CharacterSet::BASE => false,
            CharacterSet::ALTERNATE => !self.options.graphic_escape,
            CharacterSet::DOUBLE_BYTE => self.options.double_byte.is_none(),
            // FF names no set, so it is refused as an unknown value, with another sense code.
            _ => pair.value != 0xFF,
        };
        if is_missing { Err(WriteError::UnknownCharacterSet { offset, set }) } else { Ok(()) }
    }
}

/// Only graphics can follow Graphic Escape.
const fn check_escaped(order: &'static str, code: u8, offset: usize) -> Result<(), WriteError> {
    match code {
        0x40..=0xFE => Ok(()),
        _ => Err(WriteError::InvalidCharacter { offset, order, code }),
    }
}
