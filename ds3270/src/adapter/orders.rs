//! One order at a time, from one end's dialect of the data stream into the other's.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::AdapterEnd;
use super::translation::{Recoder, Translation};
use crate::{Attribute, AttributeType, CharacterSet, Encoding, Order, Pairs, Wcc};

const SHIFT_OUT: u8 = 0x0E;
const SHIFT_IN: u8 = 0x0F;
/// The order that announces a message (Alfaskop System 41 Reference Manual, chapter 4, table 5).
pub(super) const UNSOLICITED_MESSAGE: u8 = 0x2F;

/// What each end speaks.
#[derive(Clone, Debug)]
pub(super) struct Dialects {
    pub(super) host: AdapterEnd,
    pub(super) terminal: AdapterEnd,
    pub(super) translation: Option<Box<Translation>>,
}

/// What decides the meaning of the next character of a record.
#[derive(Clone, Copy, Debug)]
pub(super) struct TextState {
    pub(super) set: CharacterSet,
    /// Between Shift Out and Shift In, text is double-byte.
    shifted_out: bool,
}

impl TextState {
    pub(super) const BASE: Self = Self { set: CharacterSet::BASE, shifted_out: false };

    /// Follows the shifts, and says whether `code` is outside the code page that is translated.
    fn is_foreign(&mut self, code: u8, encoding: Encoding) -> bool {
        let was_shifted_out = self.shifted_out;
        match (code, encoding) {
            (SHIFT_OUT, Encoding::Ebcdic) => self.shifted_out = true,
            (SHIFT_IN, Encoding::Ebcdic) => self.shifted_out = false,
            _ => {}
        }
        was_shifted_out || self.shifted_out || self.set != CharacterSet::BASE
    }
}

impl Dialects {
    /// Whether the terminal takes extended orders and structured fields.
    pub(super) fn terminal_is_extended(&self) -> bool {
        self.terminal.options.extended && self.terminal.transparent
    }

    pub(super) fn terminal_has_escape(&self) -> bool {
        self.terminal.options.graphic_escape && self.terminal.transparent
    }

    /// Whether the character set of text decides what becomes of it.
    pub(super) fn needs_character_sets(&self) -> bool {
        self.translation.is_some() || !self.terminal_is_extended()
    }

    fn outward(&self) -> Recoder<'_> {
        Recoder {
            from: self.host.options.encoding,
            to: self.terminal.options.encoding,
            table: self.translation.as_ref().map(|tables| &tables.to_terminal),
            keeps_controls: self.terminal.transparent,
        }
    }

    fn inward(&self) -> Recoder<'_> {
        Recoder {
            from: self.terminal.options.encoding,
            to: self.host.options.encoding,
            table: self.translation.as_ref().map(|tables| &tables.to_host),
            keeps_controls: true,
        }
    }

    /// Whether the host can have the terminal's orders and text as they are.
    pub(super) fn host_reads_terminal(&self) -> bool {
        let escape_agrees = self.host.options.graphic_escape || !self.terminal_has_escape();
        self.inward().changes_nothing() && escape_agrees
    }

    /// Older terminals, and lines without transparency, want every control field to be a graphic.
    pub(super) fn wcc_for_terminal(&self, wcc: Wcc) -> u8 {
        let wcc = if self.terminal_is_extended() { wcc } else { wcc.coded() };
        self.terminal.options.encoding.encode_bits(wcc.bits())
    }

    /// Writes an order of the host's for the terminal. Its addresses are the terminal's already.
    /// A plain terminal gets nothing for Set Attribute, nor for a Modify Field that leaves the
    /// field attribute alone.
    pub(super) fn put_for_terminal(
        &self,
        order: Order<'_>,
        state: &mut TextState,
        out: &mut Vec<u8>,
    ) {
        let plain = !self.terminal_is_extended();
        let adapted = match order {
            Order::Text(text) => return self.put_text_for_terminal(text, state, out),
            Order::GraphicEscape(code) => return self.put_escaped_for_terminal(code, out),
            Order::StartField(attribute) if plain => Order::StartField(attribute.coded()),
            Order::StartFieldExtended(pairs) if plain => {
                Order::StartField(field_attribute(pairs).unwrap_or_default().coded())
            }
            Order::ModifyField(pairs) if plain => match field_attribute(pairs) {
                Some(attribute) => Order::StartField(attribute.coded()),
                None => return,
            },
            Order::SetAttribute(_) if plain => return,
            Order::RepeatToAddress { stop, code, escaped } => {
                let escaped = escaped || plain && state.set == CharacterSet::ALTERNATE;
                let keeps_escape = escaped && self.terminal_has_escape();
                let code = match escaped {
                    true if keeps_escape => code,
                    true => self.stand_in(code),
                    false => self.character_for_terminal(code, state),
                };
                Order::RepeatToAddress { stop, code, escaped: keeps_escape }
            }
            other => other,
        };
        // Only an ASCII terminal with more than 4,096 positions, which none has, could refuse.
        _ = adapted.emit(self.terminal.options.encoding, out);
    }

    fn put_text_for_terminal(&self, text: &[u8], state: &mut TextState, out: &mut Vec<u8>) {
        let drops_announcement = self.host.options.unsolicited_message_order
            && !self.terminal.options.unsolicited_message_order;
        let plain = !self.terminal_is_extended();
        let keeps_set = !plain || state.set == CharacterSet::BASE;
        if self.outward().changes_nothing() && keeps_set && !drops_announcement {
            return out.extend_from_slice(text);
        }
        for &code in text {
            match code {
                UNSOLICITED_MESSAGE if drops_announcement => {}
                0x40.. if plain && state.set == CharacterSet::ALTERNATE => {
                    self.put_escaped_for_terminal(code, out);
                }
                _ => out.push(self.character_for_terminal(code, state)),
            }
        }
    }

    fn character_for_terminal(&self, code: u8, state: &mut TextState) -> u8 {
        match state.is_foreign(code, self.host.options.encoding) {
            true if self.terminal_is_extended() => code,
            true if code != 0 => self.terminal.options.encoding.space(),
            _ => self.outward().recode(code),
        }
    }

    fn put_escaped_for_terminal(&self, code: u8, out: &mut Vec<u8>) {
        let encoding = self.terminal.options.encoding;
        if !self.terminal_has_escape() || Order::GraphicEscape(code).emit(encoding, out).is_err() {
            out.push(self.stand_in(code));
        }
    }

    /// What shows for a character of code page 310 on a terminal that lacks it.
    fn stand_in(&self, code: u8) -> u8 {
        let ebcdic = match code {
            // Corners, tees and the cross become a plus.
            0xC4..=0xC7 | 0xD3..=0xD7 => 0x4E,
            // The horizontal line becomes a hyphen.
            0xA2 => 0x60,
            // The vertical line becomes a bar or, in ASCII and some pages, an exclamation mark.
            0x85 => 0x4F,
            _ => 0x40,
        };
        self.terminal.options.encoding.encode_bits(ebcdic)
    }

    /// Writes an order of the terminal's for the host.
    pub(super) fn put_for_host(&self, order: Order<'_>, state: &mut TextState, out: &mut Vec<u8>) {
        let encoding = self.host.options.encoding;
        match order {
            Order::Text(text) => {
                let recoder = self.inward();
                out.extend(text.iter().map(|&code| {
                    match state.is_foreign(code, recoder.from) && encoding == recoder.from {
                        true => code,
                        false => recoder.recode(code),
                    }
                }));
                return;
            }
            Order::GraphicEscape(_) if !self.host.options.graphic_escape => {
                return out.push(encoding.space());
            }
            Order::SetAttribute(pair) => match pair.kind {
                AttributeType::CHARACTER_SET => state.set = CharacterSet::new(pair.value),
                AttributeType::ALL => state.set = CharacterSet::BASE,
                _ => {}
            },
            _ => {}
        }
        // An ASCII host cannot have asked for the extended orders, which are all that it refuses.
        _ = order.emit(encoding, out);
    }
}

/// The field attribute among the pairs of Start Field Extended or Modify Field. The last counts.
pub(super) fn field_attribute(pairs: Pairs<'_>) -> Option<Attribute> {
    let pair = pairs.iter().filter(|pair| pair.kind == AttributeType::FIELD).last()?;
    Some(Attribute::from_bits_retain(pair.value))
}
