//! Keys, and why they are refused.

use core::fmt;

use crate::Aid;
use crate::wire::write_words;

/// A key. SysReq, Attn and Print belong to the controller, not to the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Key {
    /// A graphic's code point in the buffer's encoding.
    Character(u8),
    /// A code point of the alternate (APL) set.
    Alternate(u8),
    /// Enter, Clear, a PF or PA key, Test Request or USM.
    Aid(Aid),
    /// Up a row, with wrap.
    Up,
    /// Down a row, with wrap.
    Down,
    /// Left, or Backspace, with wrap.
    Left,
    /// Right, with wrap.
    Right,
    /// To a position, as a mouse would. Positions past the end wrap.
    MoveTo(u16),
    /// To the next input field.
    Tab,
    /// To the start of this input field, or of the one before.
    Backtab,
    /// To the first input position below this row.
    NewLine,
    /// To the first input field.
    Home,
    /// To the start of this row.
    CursorReturn,
    /// Erases the rest of an input field, and goes to the next.
    ErasingTab,
    /// See [`InsertKey`](crate::InsertKey).
    Insert,
    /// Removes the character at the cursor.
    Delete,
    /// Erases from the cursor to the end of the field.
    EraseEof,
    /// Erases every input field.
    EraseInput,
    /// Moves this row and those below it down, losing the last.
    InsertLine,
    /// Removes this row and moves those below it up.
    DeleteLine,
    /// Enters the DUP character and tabs.
    Dup,
    /// Enters the Field Mark character.
    FieldMark,
    /// Selects the field at the cursor, as the selector pen would.
    CursorSelect,
    /// Switches null/blank processing: nulls between characters are sent as blanks, and inserting
    /// may push a blank off the end of a field.
    NullBlank,
    /// Ends insert mode and what inhibits input, and withdraws an AID that is still pending.
    /// Under [`Inhibit::WAIT`] or [`Inhibit::HELD`] it clears only the operator's own errors.
    Reset,
    /// Enters the Substitute character, which tells the host that a field could not be filled in.
    /// It needs [`Options::field_validation`](crate::Options::field_validation).
    ErrorOverride,
    /// A double-byte graphic's code. It needs [`Options::double_byte`](crate::Options::double_byte).
    DoubleByte([u8; 2]),
}

impl Key {
    /// The key with a name such as `Enter`, `PF3`, `Tab` or `EraseEOF`, in either case.
    pub fn from_name(name: &str) -> Option<Self> {
        const NAMES: &[(&str, Key)] = &[
            ("Enter", Key::Aid(Aid::ENTER)),
            ("Clear", Key::Aid(Aid::CLEAR)),
            ("TestRequest", Key::Aid(Aid::TEST_REQUEST)),
            ("USM", Key::Aid(Aid::UNSOLICITED_MESSAGE)),
            ("Up", Key::Up),
            ("Down", Key::Down),
            ("Left", Key::Left),
            ("Backspace", Key::Left),
            ("Right", Key::Right),
            ("Tab", Key::Tab),
            ("Backtab", Key::Backtab),
            ("NewLine", Key::NewLine),
            ("Home", Key::Home),
            ("CursorReturn", Key::CursorReturn),
            ("ErasingTab", Key::ErasingTab),
            ("Insert", Key::Insert),
            ("Delete", Key::Delete),
            ("EraseEOF", Key::EraseEof),
            ("EraseInput", Key::EraseInput),
            ("InsertLine", Key::InsertLine),
            ("DeleteLine", Key::DeleteLine),
            ("Dup", Key::Dup),
            ("FieldMark", Key::FieldMark),
            ("CursorSelect", Key::CursorSelect),
            ("NullBlank", Key::NullBlank),
            ("Reset", Key::Reset),
            ("ClearPartition", Key::Aid(Aid::CLEAR_PARTITION)),
            ("ErrorOverride", Key::ErrorOverride),
        ];
        if let Some(&(_, key)) = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return Some(key);
        }
        let (kind, number) = name.split_at_checked(2)?;
        let numbered = match kind {
            _ if kind.eq_ignore_ascii_case("PF") => Aid::pf,
            _ if kind.eq_ignore_ascii_case("PA") => Aid::pa,
            _ => return None,
        };
        numbered(number.parse().ok()?).map(Self::Aid)
    }
}

bitflags::bitflags! {
    /// Why input is inhibited. The keyboard works when no bit is set.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Inhibit: u16 {
        /// An AID key was pressed and the host has not restored the keyboard. Reset clears it.
        const SYSTEM = 1;
        /// Set by the caller while the host has the turn. The host's restore clears it; Reset does not.
        const WAIT = 1 << 1;
        /// Set by the caller for a reason of its own. Only the caller clears it.
        const HELD = 1 << 2;
        /// The operator tried to change a protected position.
        const PROTECTED = 1 << 3;
        /// The operator typed what a numeric field does not take.
        const NUMERIC = 1 << 4;
        /// There was no room to insert.
        const OVERFLOW = 1 << 5;
        /// The key has no meaning here.
        const NO_FUNCTION = 1 << 6;
        /// Set by the caller when it refuses the host's data. Reset and the host's restore clear it.
        const PROGRAM_CHECK = 1 << 7;
        /// Set by the caller when the line fails. Reset and the host's restore clear it.
        const COMMUNICATION_CHECK = 1 << 8;
        /// Set by the caller while a local copy waits. Only the caller clears it.
        const PRINTER_BUSY = 1 << 9;
        /// Set by the caller when a local copy fails. Only the caller clears it.
        const PRINTER_NOT_WORKING = 1 << 10;
        /// Set by the caller when the operator may not use a printer. Reset clears it.
        const UNAUTHORIZED = 1 << 11;
        /// The operator tried to leave a mandatory-fill field that is not full.
        const MANDATORY_FILL = 1 << 12;
        /// The operator tried to send with nothing entered in a mandatory-entry field.
        const MANDATORY_ENTRY = 1 << 13;
    }
}

impl Inhibit {
    pub(super) const OPERATOR: Self = Self::PROTECTED
        .union(Self::NUMERIC)
        .union(Self::OVERFLOW)
        .union(Self::NO_FUNCTION)
        .union(Self::UNAUTHORIZED)
        .union(Self::MANDATORY_FILL)
        .union(Self::MANDATORY_ENTRY);
    pub(super) const CALLER: Self =
        Self::HELD.union(Self::PRINTER_BUSY).union(Self::PRINTER_NOT_WORKING);
}

impl fmt::Display for Inhibit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            (Self::SYSTEM, "system lock"),
            (Self::WAIT, "waiting for the host"),
            (Self::HELD, "held by the controller"),
            (Self::PROTECTED, "go elsewhere"),
            (Self::NUMERIC, "numeric only"),
            (Self::OVERFLOW, "too much"),
            (Self::NO_FUNCTION, "minus function"),
            (Self::PROGRAM_CHECK, "program check"),
            (Self::COMMUNICATION_CHECK, "communication check"),
            (Self::PRINTER_BUSY, "printer busy"),
            (Self::PRINTER_NOT_WORKING, "printer not working"),
            (Self::UNAUTHORIZED, "operator unauthorized"),
            (Self::MANDATORY_FILL, "field not full"),
            (Self::MANDATORY_ENTRY, "entry required"),
        ];
        write_words(f, &words.map(|(bit, word)| (self.contains(bit), word)))
    }
}

/// Why a key or a card was refused. The screen has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    /// Input was already inhibited.
    #[error("input is inhibited: {0}")]
    Inhibited(Inhibit),
    /// The cursor is on an attribute or in a protected field, or a line edit would move a field.
    #[error("that part of the screen is protected")]
    Protected,
    /// The field is numeric.
    #[error("the field takes only numbers")]
    Numeric,
    /// The field has no room.
    #[error("the field is full")]
    Overflow,
    /// The key means nothing in SSCP mode.
    #[error("only Enter and Clear can be used with the SSCP")]
    NoFunction,
    /// Cursor Select is not in a field that can be selected. Input is not inhibited.
    #[error("the field cannot be selected")]
    NotSelectable,
    /// This machine has no such key or reader. Input is not inhibited.
    #[error("this keyboard has no such key")]
    NoSuchKey,
    /// A control or an undefined code was given as a character, or a card holds what no stripe can.
    /// Input is not inhibited.
    #[error("code {0:02X} cannot be entered")]
    BadCharacter(u8),
    /// The cursor is in a mandatory-fill field that has been changed and is not full.
    #[error("the field must be filled")]
    MandatoryFill,
    /// A mandatory-entry field has not been modified. The cursor has moved to it.
    #[error("the field at the cursor needs an entry")]
    MandatoryEntry,
    /// The place takes only single-byte or only double-byte characters, or the key would leave a
    /// Shift Out or a Shift In without the other.
    #[error("single-byte and double-byte text cannot be mixed in that way here")]
    WrongWidth,
}
