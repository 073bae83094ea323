//! The rules that join a session to a display, whether SNA or TN3270E carries the session.

use crate::{Buffer, Environment, Inhibit, Key, KeyError, Outcome, Read, Size, WriteError};

/// Who has a display's screen and keyboard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScreenOwner {
    /// No session has them.
    Nobody,
    /// The system services control point (SSCP): the part of the host that logs users on and off.
    Sscp,
    /// The application that the display is logged on to.
    Application,
}

/// Who may send next on a half-duplex session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Turn {
    /// The host. The keyboard waits.
    Host,
    /// The operator, once the host has restored the keyboard.
    Operator,
    /// Whoever is first, as no transaction (bracket) is open.
    Either,
    /// The host, in a session that is running. The keyboard waits until the host restores it, and
    /// then only the keys that send do (3270 Data Stream Programmer's Reference, "TWAIT/PWAIT
    /// Input-Inhibit" and "Processing of Enter Actions").
    HostUntilRestore,
}

/// Why [`Buffer::type_text`] stopped. The text before `offset`, in bytes, has been typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TypeError {
    /// No key types the character.
    #[error("byte {offset}: the code page has no {character:?}")]
    Unmapped {
        /// Where the character is in the text.
        offset: usize,
        /// The character.
        character: char,
    },
    /// The keyboard refused the character.
    #[error("byte {offset}: {cause}")]
    Refused {
        /// Where the character is in the text.
        offset: usize,
        /// Why the keyboard refused it.
        cause: KeyError,
    },
}

impl TypeError {
    /// How many bytes of the text were typed.
    pub const fn offset(&self) -> usize {
        match *self {
            Self::Unmapped { offset, .. } | Self::Refused { offset, .. } => offset,
        }
    }
}

/// Why a display cannot take the screen sizes that a BIND names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BindSizeError {
    /// Byte 24, which says how the sizes are given, has an unassigned value.
    #[error("byte 24: {0:02X} is no way of giving screen sizes")]
    UnknownCode(u8),
    /// A size is empty, or larger than the display.
    #[error("the BIND names a {rows}x{columns} screen, which the display lacks")]
    NoSuchSize {
        /// The rows that it names.
        rows: u8,
        /// The columns that it names.
        columns: u8,
    },
}

impl Size {
    /// The default and alternate sizes for the session that a BIND starts, on a display whose own
    /// are `device`. `image` is the whole BIND from its request code on, as TN3270E gives it.
    ///
    /// ```
    /// use bluewire_ds3270::Size;
    ///
    /// let model_4 = (Size::MODEL_2, Size::MODEL_4);
    /// let mut image = [0; 26];
    /// image[20..25].copy_from_slice(&[24, 80, 32, 80, 0x7F]);
    /// assert_eq!(Size::of_bind(&image, model_4), Ok((Size::MODEL_2, Size::MODEL_3)));
    /// ```
    pub fn of_bind(image: &[u8], device: (Self, Self)) -> Result<(Self, Self), BindSizeError> {
        let (own_default, own_alternate) = device;
        let fitting = |rows: u8, columns: u8| {
            let fits = rows <= own_default.rows().max(own_alternate.rows())
                && columns <= own_default.columns().max(own_alternate.columns());
            let size = Self::new(rows, columns).filter(|_| fits);
            size.ok_or(BindSizeError::NoSuchSize { rows, columns })
        };
        let only = |size| (size, size);
        // A BIND may end early, and what it leaves out counts as zero.
        let [rows, columns, alternate_rows, alternate_columns, code] =
            [20, 21, 22, 23, 24].map(|index| image.get(index).copied().unwrap_or(0));
        Ok(match code {
            0x00 => only(own_default),
            0x01 => only(fitting(12, 40)?),
            0x02 => only(fitting(24, 80)?),
            // The application will learn the alternate size by a query.
            0x03 => (fitting(24, 80)?, own_alternate),
            0x7E => only(fitting(rows, columns)?),
            0x7F => (fitting(rows, columns)?, fitting(alternate_rows, alternate_columns)?),
            _ => return Err(BindSizeError::UnknownCode(code)),
        })
    }
}

impl Key {
    /// Whether the key can change data. Between transactions such a key takes the turn for the
    /// operator (PTS-100 3274 Remote Emulator, 7.1.3.3).
    pub const fn edits(self) -> bool {
        let moves_cursor = matches!(
            self,
            Self::Up
                | Self::Down
                | Self::Left
                | Self::Right
                | Self::MoveTo(_)
                | Self::Tab
                | Self::Backtab
                | Self::NewLine
                | Self::Home
                | Self::CursorReturn
        );
        let sets_mode = matches!(self, Self::Insert | Self::NullBlank | Self::Reset);
        !(moves_cursor || sets_mode || matches!(self, Self::Aid(_)))
    }
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// The read that an AID key makes now: plain text for the SSCP, and otherwise Read Modified.
    pub const fn aid_read(&self) -> Read {
        if self.is_sscp_mode() { Read::SSCP } else { Read::MODIFIED }
    }

    /// Gives the screen to a new owner, and restores the keyboard.
    ///
    /// The sizes are those of the application's BIND (see [`Size::of_bind`]), or for any other
    /// owner the display's own. The screen is erased, except that an application's last screen
    /// stays up while nobody owns it.
    pub fn set_owner(&mut self, owner: ScreenOwner, (default, alternate): (Size, Size)) {
        log!(debug, "the screen goes to {owner:?}, {default} and {alternate}");
        if owner != ScreenOwner::Nobody || self.is_sscp_mode() {
            self.set_sizes(default, alternate);
            self.set_sscp_mode(owner == ScreenOwner::Sscp);
        }
        self.restore_keyboard();
    }

    /// Locks or unlocks the keyboard as the session's turn requires.
    pub fn set_turn(&mut self, turn: Turn) {
        let hosts_turn = matches!(turn, Turn::Host | Turn::HostUntilRestore);
        self.set_inhibit(Inhibit::WAIT, hosts_turn);
        self.keyboard.waits_only_for_restore =
            turn == Turn::HostUntilRestore && self.options.restore_allows_typing;
        if !hosts_turn {
            self.keyboard.restored_by_host = false;
            if self.environment() == Environment::Sna {
                self.acknowledge_by_direction();
            }
        }
        // Between brackets the keyboard works whatever the last WCC said (PTS-100 3274 Remote
        // Emulator, 7.1.3.2).
        if turn == Turn::Either && self.pending_aid().is_none() {
            self.set_inhibit(Inhibit::SYSTEM, false);
        }
    }

    /// Notes that the host's next record begins a bracket. A strict display then stays locked until
    /// the host restores the keyboard or ends the bracket, or the operator presses Reset (3270 Data
    /// Stream Programmer's Reference, "System Lock Condition").
    pub fn begin_bracket(&mut self) {
        self.keyboard.restored_by_host = false;
        if self.options.strict && !self.is_printer() {
            self.set_inhibit(Inhibit::SYSTEM, true);
        }
    }

    /// As [`apply`](Self::apply), where nothing but the data says who owns the screen: an
    /// application's record takes it from the SSCP.
    pub fn apply_from_application(&mut self, record: &[u8]) -> Result<Outcome, WriteError> {
        if self.is_sscp_mode() {
            self.set_sscp_mode(false);
        }
        self.apply(record)
    }

    /// Takes one piece of a chain, and gives the record's outcome if it was the `last`. A `first`
    /// piece abandons any record that was left unfinished.
    pub fn write_piece(
        &mut self,
        piece: &[u8],
        first: bool,
        last: bool,
    ) -> Result<Option<Outcome>, WriteError> {
        if first {
            self.abort();
        }
        self.write(piece)?;
        if last { self.finish().map(Some) } else { Ok(None) }
    }

    /// Types text at the cursor, and stops at the first character that is refused. `key_for` gives
    /// the key of a character, from the caller's code page.
    pub fn type_text(
        &mut self,
        text: &str,
        mut key_for: impl FnMut(char) -> Option<Key>,
    ) -> Result<(), TypeError> {
        for (offset, character) in text.char_indices() {
            let key = key_for(character).ok_or(TypeError::Unmapped { offset, character })?;
            self.press(key).map_err(|cause| TypeError::Refused { offset, cause })?;
        }
        Ok(())
    }
}
