//! Which of a record's text is double-byte, going by its shifts and its orders.

use bluewire_ds3270::{AttributeType, Buffer, CharacterSet, Order, Pair, Size};
use bluewire_scs::{Control, Element};
use bluewire_termtables::{CodePage, TextDecoder};

const SHIFT_OUT: u8 = 0x0E;
const SHIFT_IN: u8 = 0x0F;

/// Why the next text may be double-byte.
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    shifted_out: bool,
    by_field: bool,
    by_attribute: bool,
    /// A first byte whose second is in the next piece of a print job.
    first_half: Option<u8>,
}

/// A part of a run of text.
pub(super) enum Run<'a> {
    /// Single bytes, among them the shifts.
    Single(&'a [u8]),
    Double(String),
}

impl Width {
    /// Follows a 3270 order. `buffer` has taken the record, and tells what an address leads into.
    pub(super) fn follow_order(&mut self, order: Order<'_>, buffer: &Buffer, size: Size) {
        match order {
            Order::SetAttribute(Pair { kind, value }) => self.set_attribute(kind, value),
            Order::StartField(_) => self.start_field(false),
            Order::StartFieldExtended(pairs) => {
                let double_byte =
                    [AttributeType::CHARACTER_SET.get(), CharacterSet::DOUBLE_BYTE.get()];
                self.start_field(pairs.as_slice().contains(&double_byte));
            }
            Order::SetBufferAddress(address) => {
                let Some(position) = address.position(size.addressing()) else { return };
                let set = buffer.field_at(position).map(|field| field.style().character_set);
                self.start_field(set == Some(CharacterSet::DOUBLE_BYTE));
                self.shifted_out = buffer.is_after_shift_out(position);
            }
            _ => {}
        }
    }

    /// Follows a control of the SNA character string.
    pub(super) fn follow_element(&mut self, element: Element<'_>) {
        self.first_half = None;
        match element {
            Element::Control(Control::SO) => self.shifted_out = true,
            Element::Control(Control::SI) => self.shifted_out = false,
            Element::SetAttribute { kind, value } => {
                self.set_attribute(AttributeType::new(kind), value);
            }
            _ => {}
        }
    }

    fn start_field(&mut self, double_byte: bool) {
        self.by_field = double_byte;
        self.shifted_out = false;
    }

    fn set_attribute(&mut self, kind: AttributeType, value: u8) {
        if matches!(kind, AttributeType::ALL | AttributeType::CHARACTER_SET) {
            self.by_attribute = value == CharacterSet::DOUBLE_BYTE.get();
        }
    }

    fn is_double(self) -> bool {
        self.shifted_out || self.by_field || self.by_attribute
    }

    /// Whether `text` has nothing for [`split`](Self::split) to do.
    pub(super) fn is_single_throughout(self, text: &[u8]) -> bool {
        !self.is_double() && memchr::memchr(SHIFT_OUT, text).is_none()
    }

    /// Parts `text` at its shifts. `goes_on` says that its last character may end in the next piece.
    pub(super) fn split<'a>(
        &mut self,
        text: &'a [u8],
        page: &CodePage,
        goes_on: bool,
    ) -> Vec<Run<'a>> {
        let is_shift = |code| matches!(code, SHIFT_OUT | SHIFT_IN);
        let mut runs = Vec::new();
        for run in text.chunk_by(|&a, &b| !is_shift(a) && !is_shift(b)) {
            if is_shift(run[0]) {
                self.shifted_out = run[0] == SHIFT_OUT;
            }
            // Nulls are better counted than shown as blanks.
            if is_shift(run[0]) || !self.is_double() || run.iter().all(|&code| code == 0) {
                runs.push(Run::Single(run));
            } else {
                runs.push(Run::Double(self.decode(run, page, goes_on)));
            }
        }
        runs
    }

    fn decode(&mut self, run: &[u8], page: &CodePage, goes_on: bool) -> String {
        let (mut decoder, mut text) = (TextDecoder::new(page), String::new());
        decoder.set_double_byte(true);
        let held = self.first_half.take();
        decoder.decode(held.as_slice(), |character| text.push(character));
        decoder.decode(run, |character| text.push(character));
        if goes_on && (held.as_slice().len() + run.len()) % 2 == 1 {
            self.first_half = run.last().copied();
        } else {
            decoder.finish(|character| text.push(character));
        }
        text
    }
}
