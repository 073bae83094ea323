//! What a key sequence means.

/// A keyboard function (3708 Description, table 4-15) or a typed character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Key {
    /// A graphic character.
    Char(char),
    /// A program function key, 1 to 24: sends its number and the modified fields.
    Pf(u8),
    /// A program access key, from 1: sends its number and nothing of the screen.
    Pa(u8),
    /// Attention: interrupts the application, even while the keyboard is locked.
    Attn,
    /// System Request: switches between the application and the host's logon service.
    SysReq,
    /// Unlocks the keyboard after an error, and ends insert mode.
    Reset,
    /// Device Cancel: gives up a local copy that is waiting or has failed.
    DeviceCancel,
    /// Sends the modified fields to the host.
    Enter,
    /// Erases the screen, and tells the host so.
    Clear,
    /// Cursor Select: does at the cursor what a light pen would.
    CursorSelect,
    /// Moves the cursor up one row.
    Up,
    /// Moves the cursor down one row.
    Down,
    /// Moves the cursor left one position.
    Left,
    /// Moves the cursor right one position.
    Right,
    /// Moves to the next input field.
    Tab,
    /// Moves to the start of this input field or, from there, of the one before.
    Backtab,
    /// Moves to the first input position on a later row.
    NewLine,
    /// Moves to the first input field of the screen.
    Home,
    /// Turns type-ahead on or off.
    TypeAhead,
    /// Turns null/blank processing on or off.
    NullBlank,
    /// Types a mark that tells the application where an item ends.
    FieldMark,
    /// Types a mark that means "the same as before", and moves to the next field.
    Dup,
    /// Erase to the end of the field.
    EraseEof,
    /// Erases every input field.
    EraseInput,
    /// Insert mode: typing pushes the rest of the field to the right.
    Insert,
    /// Deletes the character at the cursor, and closes the gap.
    Delete,
    /// The sequence goes back to the terminal, which acts on it.
    Echo,
    /// A sequence with no meaning: the bell should ring.
    Unknown,
    /// Local copy: prints the screen on one of the controller's printers.
    Print,
    /// Chooses the printer for local copy.
    Ident,
    /// Shows or hides a status line that shares the last row.
    Status,
    /// Paints the screen afresh.
    Refresh,
    /// Holds back output to the display.
    SuspendDisplay,
    /// Undoes `SuspendDisplay`.
    ResumeDisplay,
    /// Holds back output to the auxiliary printer.
    SuspendPrinter,
    /// Undoes `SuspendPrinter`.
    ResumePrinter,
    /// Switches between colour and highlighting.
    ColorToggle,
    /// Sends the initialisation sequences again (TLIS Refresh).
    Reinitialize,
    /// Deletes the character before the cursor. The 3708 has no such function.
    Backspace,
    /// Leaves the emulator. The 3708 has no such function.
    Quit,
    /// From now on a parity or framing error is a NUL, and does not lock the keyboard.
    EnableFileTransfer,
    /// Undoes `EnableFileTransfer`.
    DisableFileTransfer,
}

const FIRST_NAMED: u8 = 0x1B;

/// Function numbers from 1B. The gap is FTTERM's compression.
#[rustfmt::skip]
const NAMED: [Key; 39] = {
    use Key::*;
    [
        Attn, SysReq, Reset, DeviceCancel, Enter, Clear, CursorSelect, Up, Down, Left, Right, Tab,
        Backtab, NewLine, Home, TypeAhead, NullBlank, FieldMark, Dup, EraseEof, EraseInput, Insert,
        Delete, Echo, Unknown, Print, Ident, Status, Refresh, SuspendDisplay, ResumeDisplay,
        SuspendPrinter, ResumePrinter, EnableFileTransfer, DisableFileTransfer, Unknown, Unknown,
        ColorToggle, Reinitialize,
    ]
};

impl Key {
    /// The key with this function number in a terminal table; `Unknown` if none has it.
    pub fn from_function(number: u8) -> Self {
        match number {
            0x00..=0x17 => Self::Pf(number + 1),
            0x18..FIRST_NAMED => Self::Pa(number - 0x17),
            _ => *NAMED.get(usize::from(number - FIRST_NAMED)).unwrap_or(&Self::Unknown),
        }
    }

    /// The key's function number in a terminal table, if the 3708 has the function.
    pub fn function(self) -> Option<u8> {
        (0..FIRST_NAMED + NAMED.len() as u8).find(|&number| Self::from_function(number) == self)
    }
}
