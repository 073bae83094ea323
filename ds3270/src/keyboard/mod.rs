//! The keyboard: its state, the cursor keys and the keys that send
//! (PTS-100 3274 Remote Emulator, 3.2).

mod card;
mod double_byte;
mod edit;
pub(crate) mod key;
mod validation;

use alloc::vec::Vec;

use crate::buffer::view::{DUP, FIELD_MARK, SUBSTITUTE};
use crate::{Aid, Buffer, Encoding, Field, InsertKey, Keys, Options, SscpScreen};
use key::{Inhibit, Key, KeyError};

#[derive(Clone, Debug, Default)]
pub(crate) struct Keyboard {
    pub(crate) aid: Option<Aid>,
    pub(crate) insert: bool,
    pub(crate) null_blank: bool,
    /// The attribute of the field that the operator has changed and not yet left.
    pub(crate) primed: Option<usize>,
    /// Whether a write has restored the keyboard since the host took the turn.
    pub(crate) restored_by_host: bool,
    /// Whether that lets the operator type.
    pub(crate) waits_only_for_restore: bool,
    inhibit: Inhibit,
    /// The code of an identity card, which a read sends in place of the screen.
    card: Option<Vec<u8>>,
}

impl Keyboard {
    pub(crate) fn new(options: &Options) -> Self {
        Self { null_blank: options.null_blank, ..Self::default() }
    }
}

/// What selecting the field at the cursor does.
struct Selection {
    /// The field's first position, and the character that it gets.
    at: usize,
    designator: u8,
    modified: bool,
    aid: Option<Aid>,
}

/// The code of one of the few characters that mean something to the keyboard itself.
fn symbol(ascii: u8, encoding: Encoding) -> u8 {
    encoding.encode_bits(Encoding::Ascii.decode(ascii, 0).unwrap_or_default())
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Does what a key does, and returns the AID if the key asks to send.
    ///
    /// After an error the caller sounds the alarm. See [`Options::errors_inhibit`].
    pub fn press(&mut self, key: Key) -> Result<Option<Aid>, KeyError> {
        if !self.has_key(key) {
            return Err(KeyError::NoSuchKey);
        }
        match key {
            Key::Reset => self.reset_key(),
            Key::NullBlank => self.keyboard.null_blank ^= true,
            _ => {
                return self.operate(|buffer| match buffer.extension() {
                    Some(extension) if buffer.options.field_validation => {
                        (extension.do_key_validated)(buffer, key)
                    }
                    _ => buffer.do_key(key),
                });
            }
        }
        Ok(None)
    }

    /// Why input is inhibited.
    pub const fn inhibit(&self) -> Inhibit {
        // The operator waits while a Read Partition is outstanding (3270 Data Stream Programmer's
        // Reference, "Indicators" in chapters 9 and 10).
        if self.options().strict && self.read_state.is_reading() {
            return self.keyboard.inhibit.union(Inhibit::WAIT);
        }
        self.keyboard.inhibit
    }

    /// Whether [`Inhibit::WAIT`] now refuses only the keys that send, as the host has restored the
    /// keyboard but kept the direction.
    pub const fn can_type_ahead(&self) -> bool {
        self.keyboard.restored_by_host && self.keyboard.waits_only_for_restore
    }

    /// Refuses a key that sends while the operator may only type.
    const fn check_enter(&self) -> Result<(), KeyError> {
        if self.can_type_ahead() { Err(KeyError::Inhibited(Inhibit::WAIT)) } else { Ok(()) }
    }

    /// Sets or clears reasons to inhibit input.
    pub fn set_inhibit(&mut self, reasons: Inhibit, on: bool) {
        self.keyboard.inhibit.set(reasons, on);
    }

    /// Whether the keyboard is in insert mode.
    pub const fn is_insert_mode(&self) -> bool {
        self.keyboard.insert
    }

    /// Whether null/blank processing is on.
    pub const fn is_null_blank_mode(&self) -> bool {
        !MINIMAL && self.keyboard.null_blank
    }

    /// The code of the identity card that a read sends. A minimal buffer has no reader.
    pub(crate) fn card(&self) -> Option<&[u8]> {
        if MINIMAL { None } else { self.keyboard.card.as_deref() }
    }

    fn set_aid(&mut self, aid: Option<Aid>) {
        self.keyboard.aid = aid;
        if self.card().is_some() {
            self.keyboard.card = None;
        }
    }

    /// Does what is due once the host has the operator's input.
    pub(crate) fn follow_delivered_input(&mut self) {
        self.message_waiting &= self.keyboard.aid != Some(Aid::UNSOLICITED_MESSAGE);
        // Alfaskop System 41 Reference Manual, chapter 4, "Erase/Write Alternate Command".
        let (default, alternate) = self.sizes();
        if self.options.test_request_resets_size && self.keyboard.aid == Some(Aid::TEST_REQUEST) {
            self.set_sizes(default, alternate);
        }
        if self.is_sscp_mode() {
            self.restore_keyboard();
            if self.is_line_mode() {
                self.start_sscp_line();
                self.sscp_start = Some(self.cursor);
            }
        }
    }

    /// Unlocks the keyboard and resets the AID, as the restore bit of a WCC does.
    pub fn restore_keyboard(&mut self) {
        self.keyboard.inhibit &= Inhibit::CALLER;
        self.set_aid(None);
        self.read_state = self.read_state.after_reset_key();
    }

    fn has_key(&self, key: Key) -> bool {
        self.options.keys.contains(match key {
            Key::Aid(aid) => return self.options.has_aid_key(aid),
            Key::Alternate(_) => {
                return self.options.graphic_escape && self.options.encoding == Encoding::Ebcdic;
            }
            Key::ErrorOverride => {
                return self.options.field_validation && self.options.encoding == Encoding::Ebcdic;
            }
            Key::DoubleByte(_) => return self.is_double_byte_device(),
            Key::Dup | Key::FieldMark => Keys::DUP_FIELD_MARK,
            Key::CursorSelect => Keys::CURSOR_SELECT,
            Key::EraseEof => Keys::ERASE_EOF,
            Key::InsertLine | Key::DeleteLine => Keys::LINE_EDIT,
            Key::ErasingTab => Keys::ERASING_TAB,
            Key::CursorReturn => Keys::CURSOR_RETURN,
            Key::NullBlank => Keys::NULL_BLANK,
            _ => Keys::empty(),
        })
    }

    fn reset_key(&mut self) {
        let keyboard = &mut self.keyboard;
        keyboard.insert = false;
        keyboard.inhibit -= Inhibit::OPERATOR;
        if !keyboard.inhibit.intersects(Inhibit::WAIT | Inhibit::HELD) {
            self.restore_keyboard();
        } else if self.options.reset_allows_typing && keyboard.waits_only_for_restore {
            // ABC800 3270-simulering, 4.4.3.10.
            keyboard.inhibit -= Inhibit::SYSTEM | Inhibit::PROGRAM_CHECK;
            keyboard.restored_by_host = true;
        }
    }

    /// Does an operator's action unless input is inhibited, and inhibits input if it is a mistake.
    fn operate(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<Option<Aid>, KeyError>,
    ) -> Result<Option<Aid>, KeyError> {
        let waived = if self.can_type_ahead() { Inhibit::WAIT } else { Inhibit::empty() };
        if !(self.inhibit() - waived).is_empty() {
            return Err(KeyError::Inhibited(self.inhibit()));
        }
        let result = action(self);
        self.keyboard.inhibit |= match result {
            Ok(Some(_)) => Inhibit::SYSTEM,
            _ if !self.options.errors_inhibit => Inhibit::empty(),
            Err(KeyError::Protected | KeyError::WrongWidth) => Inhibit::PROTECTED,
            Err(KeyError::Numeric) => Inhibit::NUMERIC,
            Err(KeyError::Overflow) => Inhibit::OVERFLOW,
            Err(KeyError::NoFunction) => Inhibit::NO_FUNCTION,
            Err(KeyError::MandatoryFill) => Inhibit::MANDATORY_FILL,
            Err(KeyError::MandatoryEntry) => Inhibit::MANDATORY_ENTRY,
            _ => Inhibit::empty(),
        };
        result
    }

    fn do_key(&mut self, key: Key) -> Result<Option<Aid>, KeyError> {
        if self.is_double_byte_device() {
            // Only a replayed record can have left the cursor there.
            self.leave_second_half(Key::Left);
        }
        match key {
            Key::Aid(aid) => return self.attention(aid),
            Key::CursorSelect => return self.cursor_select(),
            Key::Character(code) | Key::Alternate(code)
                if code < self.options.encoding.space() || code > self.last_graphic() =>
            {
                return Err(KeyError::BadCharacter(code));
            }
            Key::Character(code) if self.options.is_undefined(code) => {
                return Err(KeyError::BadCharacter(code));
            }
            _ if self.is_line_mode() => self.edit_sscp_line(key)?,
            Key::Character(code) => self.type_character(code, false)?,
            Key::Alternate(code) => self.type_character(code, true)?,
            Key::DoubleByte(code) if self.is_double_byte_device() => match code {
                [0x40..=0xFE, 0x40..=0xFE] => self.type_pair(code)?,
                [0x40..=0xFE, bad] | [bad, _] => return Err(KeyError::BadCharacter(bad)),
            },
            Key::FieldMark => self.type_character(FIELD_MARK, false)?,
            Key::ErrorOverride if self.is_sscp_mode() => return Err(KeyError::NoFunction),
            Key::ErrorOverride => self.type_character(SUBSTITUTE, false)?,
            Key::Dup => {
                let next = self.destination(Key::Tab);
                self.type_character(DUP, false)?;
                self.cursor = next;
            }
            Key::Insert => match self.options.insert_key {
                InsertKey::SetsMode => self.keyboard.insert = true,
                InsertKey::TogglesMode => self.keyboard.insert ^= true,
                InsertKey::OpensGap => self.open_gap()?,
            },
            Key::Delete => self.delete()?,
            Key::EraseEof => self.erase_eof()?,
            Key::EraseInput => self.erase_input(),
            // `press` has refused these already. Saying so here lets their code be dropped.
            Key::ErasingTab | Key::InsertLine | Key::DeleteLine if MINIMAL => {}
            Key::ErasingTab => self.erasing_tab()?,
            Key::InsertLine => self.edit_lines(true)?,
            Key::DeleteLine => self.edit_lines(false)?,
            _ => self.cursor = self.destination(key),
        }
        if self.is_double_byte_device() {
            self.leave_second_half(key);
        }
        Ok(None)
    }

    fn is_line_mode(&self) -> bool {
        self.is_sscp_mode() && self.options.sscp_screen == SscpScreen::Lines
    }

    const fn last_graphic(&self) -> u8 {
        match self.options().encoding {
            Encoding::Ebcdic => 0xFE,
            Encoding::Ascii => 0x7E,
        }
    }

    /// Where a cursor key leads.
    fn destination(&self, key: Key) -> usize {
        let (grid, cursor) = (&self.grid, self.cursor);
        let (len, columns) = (grid.len(), grid.columns());
        let step = |by| grid.wrap(cursor + by);
        let no_field = |by| if self.options.tab_steps_without_fields { step(by) } else { 0 };
        match key {
            Key::Up => step(len - columns),
            Key::Down => step(columns),
            Key::Left => step(len - 1),
            Key::Right => step(1),
            Key::MoveTo(position) => usize::from(position) % len,
            Key::Tab => grid.next_input(cursor).unwrap_or(no_field(1)),
            Key::Backtab => grid.previous_input(cursor).unwrap_or(no_field(len - 1)),
            Key::Home if self.options.home_to_origin => 0,
            Key::Home => grid.home(),
            Key::CursorReturn => cursor - cursor % columns,
            Key::NewLine => match step(columns - cursor % columns) {
                next if grid.is_input(next) => next,
                next => grid.next_input(next).unwrap_or(0),
            },
            _ => cursor,
        }
    }

    fn attention(&mut self, aid: Aid) -> Result<Option<Aid>, KeyError> {
        let to_sscp = self.is_sscp_mode();
        if self.is_line_mode() && aid != Aid::ENTER {
            return Ok(None);
        }
        if to_sscp && aid != Aid::ENTER && aid != Aid::CLEAR {
            return Err(KeyError::NoFunction);
        }
        self.check_enter()?;
        match aid {
            Aid::CLEAR => self.clear(),
            Aid::CLEAR_PARTITION => self.clear_partition(),
            _ => {}
        }
        Ok(if to_sscp && aid == Aid::CLEAR { None } else { self.send(aid) })
    }

    fn send(&mut self, aid: Aid) -> Option<Aid> {
        log!(trace, "the operator sends {aid}");
        self.keyboard.insert = false;
        self.set_aid(Some(aid));
        self.keyboard.restored_by_host = false;
        self.read_state = self.read_state.after_enter();
        Some(aid)
    }

    fn cursor_select(&mut self) -> Result<Option<Aid>, KeyError> {
        let Selection { at, designator, modified, aid } = self.selection()?;
        if aid.is_some() {
            self.check_enter()?;
        }
        self.grid.put(at, &[designator], self.grid.style(at));
        self.grid.set_modified(at, modified);
        self.keyboard.insert = false;
        Ok(aid.and_then(|aid| self.send(aid)))
    }

    /// The first character of a detectable field says what selecting it does (3.2.12).
    fn selection(&self) -> Result<Selection, KeyError> {
        if self.is_sscp_mode() {
            return Err(KeyError::NoFunction);
        }
        let usable = |field: &Field| field.attribute().is_detectable() && field.width() > 0;
        let field = self.field_at(self.cursor()).filter(usable).ok_or(KeyError::NotSelectable)?;
        let mut at = usize::from(field.start());
        if self.is_double_byte_device() {
            at = self.designator_position(at).ok_or(KeyError::NotSelectable)?;
        }
        let [unselected, selected, enter, space] =
            b"?>& ".map(|ascii| symbol(ascii, self.options.encoding));
        let (designator, aid) = match self.grid.code(at) {
            code if code == unselected => (selected, None),
            code if code == selected => (unselected, None),
            code if code == enter => (code, Some(Aid::ENTER)),
            code if code == space || code == 0 => (code, Some(Aid::SELECTOR_PEN)),
            _ => return Err(KeyError::NotSelectable),
        };
        Ok(Selection { at, designator, modified: designator != unselected, aid })
    }
}
