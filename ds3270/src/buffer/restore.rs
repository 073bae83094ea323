//! Writing a buffer out as the records that restore it.

use alloc::vec::Vec;

use super::Buffer;
use super::grid::ESCAPED;
use super::orders::UNSOLICITED_MESSAGE;
use super::read::character_pairs;
use crate::wire::order::GE;
use crate::{
    Attribute, AttributeType, CharacterSet, Command, EmitError, Inhibit, Order, Outbound, Pair,
    Pairs, Style, Wcc,
};

impl Buffer {
    /// The host records that make a display of the same sizes and options show and read as this
    /// one does: to save a screen, or to give it to a terminal that has come late.
    ///
    /// They restore the size in use, every character and attribute, the modified data tags, the
    /// cursor and the reply mode. They unlock the keyboard unless it waits for the host. What no
    /// record can say is left out: insert mode, an AID, and that the SSCP owns the screen.
    /// **They hold the text of non-display fields**, such as a password that has been typed.
    ///
    /// ```
    /// use bluewire_ds3270::{Buffer, Key, Read};
    ///
    /// let mut display = Buffer::default();
    /// display.apply(&[0xF5, 0xC3, 0x1D, 0x40, 0x13])?;
    /// display.press(Key::Character(0xC1))?;
    ///
    /// let records = display.restoring_records()?;
    /// assert_eq!(records, [[0xF5, 0xC2, 0x1D, 0xC1, 0xC1, 0x13]]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It fails only for an ASCII buffer that is larger than ASCII's addresses reach.
    pub fn restoring_records(&self) -> Result<Vec<Vec<u8>>, EmitError> {
        let mut records = alloc::vec![self.restoring_write()?];
        if let Some(field) = self.format.setting_field() {
            records.push([&[Command::WRITE_STRUCTURED_FIELD.get()], &field[..]].concat());
        }
        Ok(records)
    }

    fn restoring_write(&self) -> Result<Vec<u8>, EmitError> {
        let mut writer = Writer {
            buffer: self,
            orders: Vec::new(),
            address: 0,
            attributes: character_pairs(Style::DEFAULT, 0),
        };
        for position in 0..self.grid.len() {
            match self.grid.attribute(position) {
                Some(attribute) => writer.field(position, attribute)?,
                None => writer.character(position)?,
            }
        }
        if self.message_waiting {
            writer.put(Order::Text(&[UNSOLICITED_MESSAGE]))?;
        }
        writer.move_to(self.cursor)?;
        writer.put(Order::InsertCursor)?;

        let is_default = self.size() == self.default;
        let command =
            if is_default { Command::ERASE_WRITE } else { Command::ERASE_WRITE_ALTERNATE };
        let waits = self.inhibit().intersects(Inhibit::SYSTEM | Inhibit::WAIT);
        let wcc = if waits { Wcc::RESET } else { Wcc::RESET | Wcc::RESTORE };
        let mut record = Vec::new();
        Outbound::write(command, wcc.coded(), &writer.orders, self.options.encoding)
            .emit(&mut record)?;
        Ok(record)
    }
}

/// The orders so far, and the state in which they leave the display that gets them.
struct Writer<'a> {
    buffer: &'a Buffer,
    orders: Vec<u8>,
    address: usize,
    /// What Set Attribute has set.
    attributes: [[u8; 2]; 5],
}

impl Writer<'_> {
    fn put(&mut self, order: Order<'_>) -> Result<(), EmitError> {
        order.emit(self.buffer.options.encoding, &mut self.orders)
    }

    fn move_to(&mut self, position: usize) -> Result<(), EmitError> {
        if self.address == position {
            return Ok(());
        }
        self.address = position;
        self.put(Order::SetBufferAddress(self.buffer.size().address(position as u16)))
    }

    /// Puts an order that fills one position.
    fn store(&mut self, position: usize, order: Order<'_>) -> Result<(), EmitError> {
        self.move_to(position)?;
        self.address = self.buffer.grid.wrap(position + 1);
        self.put(order)
    }

    fn field(&mut self, position: usize, attribute: Attribute) -> Result<(), EmitError> {
        let grid = &self.buffer.grid;
        let extended = [grid.style(position).pairs(), grid.extras(position).pairs()];
        let mut extended =
            extended.into_iter().flatten().filter(|&[_, value]| value != 0).peekable();
        if extended.peek().is_none() {
            return self.store(position, Order::StartField(attribute.coded()));
        }
        let basic = [AttributeType::FIELD.get(), attribute.coded().bits()];
        let pairs: Vec<_> = core::iter::once(basic).chain(extended).collect();
        self.store(position, Order::StartFieldExtended(Pairs(&pairs)))
    }

    fn character(&mut self, position: usize) -> Result<(), EmitError> {
        let Buffer { grid, options, .. } = self.buffer;
        let (code, mut style) = (grid.code(position), grid.style(position));
        let transparency = grid.extras(position).transparency;
        if code == 0 && style == Style::DEFAULT && transparency == 0 {
            // Erasing has done it.
            return Ok(());
        }
        let escaped = style.character_set == ESCAPED;
        if escaped {
            style.character_set = CharacterSet::BASE;
        }
        self.set_attributes(character_pairs(style, transparency))?;

        let is_text = matches!(Order::parse(&[code], options.encoding, 0), Ok((Order::Text(_), _)))
            && !(options.unsolicited_message_order && code == UNSOLICITED_MESSAGE);
        let stop = self.buffer.size().address(grid.wrap(position + 1) as u16);
        match code {
            _ if escaped => self.store(position, Order::GraphicEscape(code)),
            _ if is_text => self.store(position, Order::Text(&[code])),
            // Only a message from the SSCP can store this code, and it shows as nothing.
            GE => Ok(()),
            // As text it would be read as an order.
            _ => self.store(position, Order::RepeatToAddress { stop, code, escaped: false }),
        }
    }

    fn set_attributes(&mut self, wanted: [[u8; 2]; 5]) -> Result<(), EmitError> {
        let current = core::mem::replace(&mut self.attributes, wanted);
        for ([kind, value], [_, old]) in wanted.into_iter().zip(current) {
            if value != old {
                self.put(Order::SetAttribute(Pair { kind: AttributeType::new(kind), value }))?;
            }
        }
        Ok(())
    }
}
