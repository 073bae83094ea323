//! Magnetic stripe readers (PTS-100 3274 Remote Emulator, 3.4; Alfaskop System 41 Reference Manual,
//! chapter 3, "Magnetic Identification Device").

use super::key::KeyError;
use super::symbol;
use crate::buffer::double_byte::Mode;
use crate::wire::record::MAX_IDENTITY;
use crate::{Aid, Attribute, Buffer, CardReader, Style};

/// Digits, and the start, separator and stop characters.
const TRACK_2: &[u8] = b"0123456789#'\"";

impl Buffer {
    /// Reads a card whose stripe holds `data`, in the buffer's encoding, and returns the AID.
    /// See [`CardReader`].
    pub fn insert_card(&mut self, data: &[u8]) -> Result<Option<Aid>, KeyError> {
        match self.options.card_reader {
            CardReader::None => Err(KeyError::NoSuchKey),
            CardReader::Field => self.operate(|buffer| buffer.card_as_field(data)),
            CardReader::Identity => self.operate(|buffer| buffer.identify(Aid::CARD_READER, data)),
            CardReader::IdentityAsEnter => self.operate(|buffer| buffer.identify(Aid::ENTER, data)),
        }
    }

    /// Takes the card out, and returns the AID if the reader tells the host so.
    pub fn remove_card(&mut self) -> Result<Option<Aid>, KeyError> {
        match self.options.card_reader {
            CardReader::None => Err(KeyError::NoSuchKey),
            CardReader::Field => Ok(None),
            CardReader::Identity => self.operate(|buffer| buffer.identify(Aid::CARD_READER, &[])),
            CardReader::IdentityAsEnter => self.operate(|buffer| buffer.identify(Aid::CLEAR, &[])),
        }
    }

    fn check_card(
        &self,
        data: &[u8],
        room: usize,
        valid: impl Fn(u8) -> bool,
    ) -> Result<(), KeyError> {
        match data.iter().find(|&&code| !valid(code)) {
            Some(&code) => Err(KeyError::BadCharacter(code)),
            None if self.is_sscp_mode() => Err(KeyError::NoFunction),
            None if data.len() > room => Err(KeyError::Overflow),
            None => Ok(()),
        }
    }

    fn identify(&mut self, aid: Aid, data: &[u8]) -> Result<Option<Aid>, KeyError> {
        let on_track =
            |code| TRACK_2.iter().any(|&ascii| symbol(ascii, self.options.encoding) == code);
        self.check_card(data, MAX_IDENTITY, on_track)?;
        self.check_enter()?;
        self.send(aid);
        self.keyboard.card = Some(data.to_vec());
        Ok(Some(aid))
    }

    fn card_as_field(&mut self, data: &[u8]) -> Result<Option<Aid>, KeyError> {
        self.check_input()?;
        if self.is_double_byte_device() && self.grid.role(self.cursor).0 != Mode::SingleByte {
            return Err(KeyError::WrongWidth);
        }
        let graphics = self.options.encoding.space()..=self.last_graphic();
        self.check_card(data, self.grid.rest_of_field(self.cursor) - 1, |code| {
            graphics.contains(&code)
        })?;
        self.check_enter()?;
        self.validate_entry(true)?;
        self.grid.set_modified(self.cursor, true);
        let attribute = Attribute::PROTECTED | Attribute::NON_DISPLAY | Attribute::MODIFIED;
        self.grid.put_field(self.cursor, attribute, Style::DEFAULT);
        for &code in data {
            self.cursor = self.grid.wrap(self.cursor + 1);
            self.grid.put(self.cursor, &[code], Style::DEFAULT);
        }
        self.cursor = self.grid.wrap(self.cursor + 1);
        Ok(self.send(Aid::CARD_READER))
    }
}
