//! Taking a host record in pieces, and its command.

use alloc::vec::Vec;

use super::Buffer;
use super::double_byte::write::Unfinished;
use super::error::WriteError;
use super::orders::Previous;
use super::read::{Read, ReplyFormat};
use super::structured::Framing;
use crate::{Ccc, Command, Inhibit, ParseError, Size, Style, Wcc};

/// What a record did, and what it asks of the caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    pub(super) command: Option<Command>,
    pub(super) wcc: Wcc,
    pub(super) erased: bool,
    pub(super) read: Option<Read>,
    pub(super) copy: Option<(Ccc, u8)>,
}

impl Outcome {
    /// The command in its remote form. An empty record has none.
    pub const fn command(&self) -> Option<Command> {
        self.command
    }

    /// Whether the whole screen was erased, perhaps to another size.
    pub const fn erased(&self) -> bool {
        self.erased
    }

    /// Whether to sound the alarm.
    pub const fn alarm(&self) -> bool {
        self.wcc.contains(Wcc::ALARM)
    }

    /// Whether the keyboard was restored.
    pub const fn restored(&self) -> bool {
        self.wcc.contains(Wcc::RESTORE)
    }

    /// If the buffer is to be printed, a WCC that gives the line length.
    pub const fn print(&self) -> Option<Wcc> {
        if self.wcc.contains(Wcc::START_PRINT) { Some(self.wcc) } else { None }
    }

    /// The reply that is due at once, for [`Buffer::read`]. On BSC and on a channel the reply to
    /// Read Partition is not: it becomes the [`Buffer::pending_read`].
    pub const fn read(&self) -> Option<Read> {
        self.read
    }

    /// The CCC of a Copy command and the source's device address as it was on the line.
    /// The caller finds that buffer and calls [`Buffer::copy_from`].
    pub const fn copy(&self) -> Option<(Ccc, u8)> {
        self.copy
    }
}

/// What the next byte of a command is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Command,
    Wcc(Command),
    Orders(Wcc),
    Ccc,
    CopySource(Ccc),
    /// The command is whole. It is done at the end of the record, unless data follows.
    Whole(Command),
}

/// The record that is being received.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub(super) stage: Stage,
    /// Set under Write Structured Field.
    pub(super) framing: Option<Framing>,
    /// The number of bytes taken.
    pub(super) offset: usize,
    /// The start of an order or a short structured field that the last piece left unfinished.
    pub(super) carry: Vec<u8>,
    /// What SA has set.
    pub(super) style: Style,
    pub(super) transparency: u8,
    /// Whether the write that is under way has erased the screen.
    erasing: bool,
    pub(super) previous: Previous,
    pub(super) unfinished: Unfinished,
    pub(super) outcome: Outcome,
    chained: bool,
    error: Option<WriteError>,
    /// The operator could type until this write began, and may again when it ends.
    found_unlocked: bool,
}

impl<const MINIMAL: bool> Buffer<MINIMAL> {
    /// Does a whole host record. On a BSC line it starts after the ESC.
    pub fn apply(&mut self, record: &[u8]) -> Result<Outcome, WriteError> {
        // `finish` gives the same error, and makes ready for the next record.
        let _ = self.write(record);
        self.finish()
    }

    /// Takes the next piece of a host record, which may be split anywhere.
    ///
    /// After an error the rest of the record is discarded, and every call up to and including
    /// [`finish`](Self::finish) returns that error.
    pub fn write(&mut self, mut piece: &[u8]) -> Result<(), WriteError> {
        if let Some(error) = self.record.error {
            return Err(error);
        }
        while !piece.is_empty() {
            let result = match self.record.framing.zip(self.extension()) {
                Some((framing, extension)) => {
                    (extension.take_structured)(self, framing, &mut piece)
                }
                None => self.take_command(&mut piece),
            };
            if let Err(error) = result {
                return Err(*self.record.error.insert(error));
            }
        }
        Ok(())
    }

    /// Ends the record, and does what its WCC asks of the keyboard.
    pub fn finish(&mut self) -> Result<Outcome, WriteError> {
        let result = match (self.record.error, self.record.framing.zip(self.extension())) {
            (Some(error), _) => Err(error),
            (None, Some((framing, extension))) => (extension.end_structured)(self, framing),
            (None, None) => self.end_command(),
        };
        let outcome = self.record.outcome;
        match (&result, outcome.command) {
            (Err(error), _) => log!(debug, "record refused: {error}"),
            (_, Some(command)) => log!(trace, "{command} of {} bytes", self.record.offset),
            _ => {}
        }
        self.abort();
        result.map(|()| outcome)
    }

    /// Forgets a record that will not be finished. What it has written stays.
    pub fn abort(&mut self) {
        let mut carry = core::mem::take(&mut self.record.carry);
        carry.clear();
        self.record = Record { carry, ..Record::default() };
    }

    /// Marks the next record as chained from a read or a write, as BSC and a channel allow. It
    /// then starts at the current buffer address, not at the cursor or the first position.
    pub fn chain(&mut self) {
        self.record.chained = true;
    }

    /// Takes one byte of a command's heading from `input`, which is not empty, or all its orders.
    pub(super) fn take_command(&mut self, input: &mut &[u8]) -> Result<(), WriteError> {
        let (byte, offset, encoding) = (input[0], self.record.offset, self.options.encoding);
        self.record.stage = match self.record.stage {
            Stage::Orders(_) => return self.take_orders(core::mem::take(input)),
            Stage::Command => self.begin_command(Command::parse(byte, encoding, offset)?)?,
            Stage::Wcc(command) => {
                let wcc = Wcc::from_bits_retain(encoding.decode(byte, offset)?);
                self.begin_write(command, wcc);
                Stage::Orders(wcc)
            }
            Stage::Ccc => Stage::CopySource(Ccc::from_bits_retain(encoding.decode(byte, offset)?)),
            Stage::CopySource(ccc) => {
                self.record.outcome.copy = Some((ccc, byte));
                Stage::Whole(Command::COPY)
            }
            Stage::Whole(_) => return Err(ParseError::TooLong { offset }.into()),
        };
        *input = &input[1..];
        self.record.offset += 1;
        Ok(())
    }

    fn begin_command(&mut self, code: Command) -> Result<Stage, WriteError> {
        let command = code.remote();
        if self.record.framing.is_none() {
            self.note_command(command);
        }
        if !self.takes_command(code) {
            return Err(WriteError::UnsupportedCommand {
                offset: self.record.offset,
                command: code,
            });
        }
        self.record.outcome.command.get_or_insert(command);
        Ok(match command {
            Command::WRITE_STRUCTURED_FIELD => {
                self.record.framing = Some(Framing::Header);
                Stage::Command
            }
            Command::COPY => Stage::Ccc,
            _ if command.is_write() => Stage::Wcc(command),
            _ => Stage::Whole(command),
        })
    }

    fn takes_command(&self, code: Command) -> bool {
        let command = code.remote();
        if self.record.framing.is_none() {
            // A printer with no read commands still repeats a query reply (3270 Data Stream
            // Programmer's Reference, chapter 8, "Introduction").
            let is_retry = code == Command::READ_MODIFIED && self.repeated_read().is_some();
            return is_retry || self.options.has_command(code);
        }
        // Outbound 3270DS has no reads, and by the reference none of the channel's codes.
        let fits =
            command.is_write() || matches!(command, Command::ERASE_ALL_UNPROTECTED | Command::COPY);
        fits && self.options.has_command(code) && (code == command || !self.options.strict)
    }

    fn begin_write(&mut self, command: Command, wcc: Wcc) {
        // PTS-100 3274 Remote Emulator, 7.1.3.4 and 3.3.1.
        if self.options.write_leaves_keyboard_unlocked {
            let was_restored = core::mem::take(&mut self.keyboard.restored_by_host);
            self.record.found_unlocked = was_restored || self.inhibit().is_empty();
        }
        if self.options.write_ends_insert_mode {
            self.keyboard.insert = false;
        }
        self.record.erasing = command != Command::WRITE;
        if self.record.erasing {
            self.erase_for_write(command);
            if wcc.contains(Wcc::RESET) {
                self.format = ReplyFormat::FIELD;
            }
        } else if wcc.contains(Wcc::RESET_MDT) {
            self.grid.reset_modified(false);
        }
        if !self.record.chained {
            self.address = self.cursor;
        }
        // A printer stays reserved only while each message renews the order.
        self.message_waiting &= !self.is_printer();
        self.keyboard.primed = None;
        self.record.transparency = 0;
        self.record.style = Style::DEFAULT;
        self.record.previous = Previous::Order;
    }

    fn erase_for_write(&mut self, command: Command) {
        self.set_inhibit(Inhibit::PROGRAM_CHECK, false);
        self.erase_for_host(match command {
            // Among structured fields only Erase/Reset changes the size (3270 Data Stream
            // Programmer's Reference, "Outbound 3270DS").
            _ if self.record.framing.is_some() => self.size(),
            Command::ERASE_WRITE_ALTERNATE => self.alternate,
            _ => self.default,
        });
    }

    pub(super) fn erase_for_host(&mut self, size: Size) {
        self.erase(size);
        self.record.outcome.erased = true;
    }

    pub(super) fn end_command(&mut self) -> Result<(), WriteError> {
        match core::mem::take(&mut self.record.stage) {
            Stage::Orders(wcc) => {
                self.end_orders()?;
                if self.is_double_byte_device() {
                    self.end_double_byte_write()?;
                }
                self.end_write(wcc);
            }
            Stage::Wcc(command) => {
                if command != Command::WRITE && self.options.erase_without_wcc {
                    self.erase_for_write(command);
                }
                self.note_write(false, Wcc::empty());
            }
            Stage::Ccc | Stage::CopySource(_) => {
                return Err(ParseError::Truncated { offset: 0, field: "Copy command" }.into());
            }
            Stage::Whole(Command::ERASE_ALL_UNPROTECTED) => {
                self.erase_input();
                self.address = self.cursor;
                self.keyboard.primed = None;
                self.end_write(Wcc::RESTORE);
            }
            Stage::Whole(command) if command.is_read() => {
                let start = if self.record.chained { self.address } else { 0 };
                let repeated = self.repeated_read().filter(|_| command == Command::READ_MODIFIED);
                let read = repeated.unwrap_or(Read::of_command(command).starting_at(start));
                self.record.outcome.read = Some(read);
            }
            Stage::Command | Stage::Whole(_) => {}
        }
        Ok(())
    }

    fn end_write(&mut self, wcc: Wcc) {
        // Several writes can share a record. The last one that prints gives the line length.
        let total = &mut self.record.outcome.wcc;
        if wcc.contains(Wcc::START_PRINT) {
            *total = (*total - Wcc::LINE_80) | wcc;
        }
        *total |= wcc - Wcc::LINE_80;
        self.note_write(self.record.erasing, wcc);
        if wcc.contains(Wcc::RESTORE) {
            self.restore_keyboard();
            self.keyboard.restored_by_host = true;
        } else if self.options.write_locks_keyboard {
            self.set_inhibit(Inhibit::SYSTEM, true);
        } else if self.record.found_unlocked {
            self.keyboard.restored_by_host = true;
        }
    }
}
