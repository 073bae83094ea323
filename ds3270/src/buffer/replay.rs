//! Putting what a recorded terminal sent back on its screen.

use super::Buffer;
use super::error::WriteError;
use super::grid::ESCAPED;
use crate::{Aid, AttributeType, CharacterSet, Order, Orders, Pair, Style};

/// The character set of the text after `order`, if it was `set` before.
fn set_after(order: Order<'_>, set: CharacterSet) -> CharacterSet {
    match order {
        Order::SetAttribute(Pair { kind: AttributeType::CHARACTER_SET, value: value @ 0x40.. }) => {
            CharacterSet::new(value)
        }
        Order::SetAttribute(Pair {
            kind: AttributeType::CHARACTER_SET | AttributeType::ALL,
            ..
        }) => CharacterSet::BASE,
        _ => set,
    }
}

/// The characters up to the next SBA, each with its character set, which starts as `set`.
fn characters(
    orders: Orders<'_>,
    mut set: CharacterSet,
) -> impl Iterator<Item = (u8, CharacterSet)> + Clone {
    let field = orders.flatten().take_while(|order| !matches!(order, Order::SetBufferAddress(_)));
    field.flat_map(move |order| {
        set = set_after(order, set);
        let (text, escaped) = match order {
            Order::Text(text) => (text, None),
            Order::GraphicEscape(code) => (&[][..], Some((code, ESCAPED))),
            _ => (&[][..], None),
        };
        text.iter().map(move |&code| (code, set)).chain(escaped)
    })
}

impl Buffer {
    /// Shows what the operator of a recorded terminal did: the fields of an inbound record, its
    /// cursor, or Clear. Replies to Read Buffer and to queries change nothing.
    ///
    /// Nulls are not in the record, so text that was typed after a gap closes up. Text never
    /// leaves its field, so what was typed into a non-display field stays hidden.
    pub fn replay(&mut self, record: &[u8]) -> Result<Aid, WriteError> {
        let record = self.options.parse_inbound(record)?;
        let aid = record.aid();
        // An identity card leaves the screen alone.
        if aid == Aid::CARD_READER && record.cursor().is_none() {
            return Ok(aid);
        }
        if aid == Aid::CLEAR {
            self.clear();
            return Ok(aid);
        }
        if aid == Aid::CLEAR_PARTITION {
            self.clear_partition();
            return Ok(aid);
        }
        for order in record.orders() {
            match order? {
                Order::StartField(_) | Order::StartFieldExtended(_) => return Ok(aid),
                Order::Text(text) if text.contains(&0) => return Ok(aid),
                _ => {}
            }
        }
        let cursor = record.cursor().map(|cursor| self.locate(cursor, "cursor", 1)).transpose()?;
        let mut orders = record.orders();
        let mut set = CharacterSet::BASE;
        if !self.grid.is_formatted() && characters(orders.clone(), set).next().is_some() {
            self.replay_text(0, characters(orders.clone(), set), cursor);
        }
        let mut offset = orders.offset();
        while let Some(order) = orders.next() {
            let order = order?;
            set = set_after(order, set);
            if let Order::SetBufferAddress(address) = order {
                let start = self.locate(address, "SBA", offset)?;
                self.grid.set_modified(self.grid.before(start), true);
                if aid != Aid::SELECTOR_PEN {
                    self.replay_text(start, characters(orders.clone(), set), cursor);
                }
            }
            offset = orders.offset();
        }
        self.cursor = cursor.unwrap_or(self.cursor);
        Ok(aid)
    }

    /// Makes the field from `start` hold `text`, moving as little as it can.
    fn replay_text(
        &mut self,
        start: usize,
        text: impl Iterator<Item = (u8, CharacterSet)> + Clone,
        cursor: Option<usize>,
    ) {
        let width = self.grid.rest_of_field(start);
        let mut typed = text.clone();
        // Where the text only adds to what is there, what is there keeps its layout.
        let (mut from, mut extends) = (0, true);
        for index in 0..width {
            let code = self.grid.code(self.grid.wrap(start + index));
            if code != 0 {
                from = index + 1;
                extends = typed.next().is_some_and(|(typed, _)| typed == code);
                if !extends {
                    break;
                }
            }
        }
        if !extends {
            self.grid.fill_nulls(start, width);
            (from, typed) = (0, text);
        } else if let Some(cursor) = cursor.filter(|_| !self.grid.is_formatted()) {
            // With no field to go by, the new text most likely ends at the cursor.
            from = from.max(cursor.saturating_sub(start + typed.clone().count()));
        }
        for (index, (code, set)) in (from..width).zip(typed) {
            let style = Style::DEFAULT.with_character_set(set);
            self.grid.fill_span(self.grid.wrap(start + index), 1, code, style);
        }
    }

    /// Shows what the operator of a recorded terminal sent to the SSCP.
    pub fn replay_sscp(&mut self, text: &[u8]) {
        let start = self.sscp_input_start();
        let room = self.grid.rest_of_field(start).min(self.grid.len() - start);
        let text = &text[..text.len().min(room)];
        for &code in text {
            self.grid.note_code(code);
        }
        self.grid.put(start, text, Style::DEFAULT);
        self.cursor = self.grid.wrap(start + text.len());
    }
}
