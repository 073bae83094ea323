//! Mandatory fill and mandatory entry (3270 Data Stream Programmer's Reference, chapter 4,
//! "Field Validation").

use super::key::{Inhibit, Key, KeyError};
use crate::buffer::view::{DUP, SUBSTITUTE};
use crate::{Aid, Attribute, Buffer, Field, Validation};

impl Buffer {
    /// Does a key on a device that has field validation.
    pub(crate) fn do_key_validated(&mut self, key: Key) -> Result<Option<Aid>, KeyError> {
        if let Some(aid) = self.aid_of(key) {
            self.check_enter()?;
            // Clear discards the screen, and a program access key sends none of it.
            if aid != Aid::CLEAR {
                self.validate_fill()?;
            }
            if aid == Aid::ENTER || aid.pf_number().is_some() {
                // Selecting a field modifies it.
                self.validate_entry(key == Key::CursorSelect)?;
            }
            return self.do_key(key);
        }

        let cursor = self.cursor;
        let field = self.grid.field_at(cursor);
        let result = self.do_key(key)?;
        let edited = changes_field(key);
        if key == Key::EraseInput {
            self.keyboard.primed = None;
        } else if edited {
            self.keyboard.primed = field;
        }

        let has_left = self.grid.field_at(self.cursor) != field || !self.grid.is_input(self.cursor);
        if has_left && let Err(error) = self.validate_fill() {
            self.cursor = cursor;
            if !edited {
                return Err(error);
            }
            // What was typed stays, so the key has not been refused. Only its move has.
            self.set_inhibit(Inhibit::MANDATORY_FILL, self.options.errors_inhibit);
        }
        Ok(result)
    }

    /// The AID that a key would send from where the cursor is.
    fn aid_of(&self, key: Key) -> Option<Aid> {
        match key {
            Key::Aid(aid) => Some(aid),
            Key::CursorSelect => self.selection().ok()?.aid,
            _ => None,
        }
    }

    /// Fails if the operator has changed a mandatory-fill field and left a null in it. DUP and the
    /// error character stand for the rest of the field.
    fn validate_fill(&mut self) -> Result<(), KeyError> {
        let primed = self.keyboard.primed.and_then(|position| self.field_at(position as u16));
        if let Some(field) = primed.filter(|&field| demands(field, Validation::MANDATORY_FILL)) {
            let holds = |code| self.cells(field.start(), field.width()).any(|c| c.code() == code);
            if holds(0) && !holds(DUP) && !holds(SUBSTITUTE) {
                return Err(KeyError::MandatoryFill);
            }
        }
        self.keyboard.primed = None;
        Ok(())
    }

    /// Fails, and takes the cursor there, if a mandatory-entry field has not been modified.
    pub(super) fn validate_entry(&mut self, modifies_own_field: bool) -> Result<(), KeyError> {
        let own = self.grid.field_at(self.cursor).filter(|_| modifies_own_field);
        let missed = self.fields().find(|&field| {
            demands(field, Validation::MANDATORY_ENTRY)
                && !field.attribute().contains(Attribute::MODIFIED)
                && own != Some(field.position().into())
        });
        let Some(field) = missed else { return Ok(()) };
        self.cursor = field.start().into();
        Err(KeyError::MandatoryEntry)
    }
}

/// Validation applies only where the operator can type.
fn demands(field: Field, validation: Validation) -> bool {
    field.validation().contains(validation)
        && !field.attribute().contains(Attribute::PROTECTED)
        && field.width() > 0
}

/// Whether a key *primes* the field at the cursor, so that it is validated when the cursor leaves.
const fn changes_field(key: Key) -> bool {
    !matches!(
        key,
        Key::Up
            | Key::Down
            | Key::Left
            | Key::Right
            | Key::MoveTo(_)
            | Key::Tab
            | Key::Backtab
            | Key::NewLine
            | Key::Home
            | Key::CursorReturn
            | Key::Insert
            | Key::CursorSelect
    )
}
