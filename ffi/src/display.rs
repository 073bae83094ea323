//! A display with no controller
//!
//! 1. Give each host record to `_write`, and do what its outcome asks.
//! 2. Paint the rows that `_changed_rows` names.
//! 3. Give keystrokes to `_press` and `_type`.
//! 4. After a record or a key, send what `_poll_inbound` gives.

use std::collections::BTreeSet;
use std::ffi::{c_char, c_int, c_uint};
use std::mem::MaybeUninit;

use bluewire_controller::ds3270::{Buffer, Commands, Key, PrintOptions, Read, Wcc};
use bluewire_controller::termtables::CodePage;
use bluewire_controller::text;
use bluewire_controller::{ActionError, ds3270};

use crate::boundary::{
    Output, Record, Slot, bytes, create, flags_of, known_flags, required, string,
};
use crate::config::{self, bw_config};
use crate::error::{BW_ERR_INTERNAL, Error, Result, answer, attempt};
use crate::screen::{View, bw_cell, bw_field, bw_screen};

/// The data is a message from the SSCP, which takes the screen if it does not have it.
pub const BW_WRITE_SSCP: c_uint = 0x01;

/// Sound the alarm.
pub const BW_OUTCOME_ALARM: u32 = 0x01;
/// The screen was erased, perhaps to another size.
pub const BW_OUTCOME_ERASED: u32 = 0x02;
/// The keyboard was restored.
pub const BW_OUTCOME_RESTORED: u32 = 0x04;
/// The host wants the buffer printed: see `bw_display_print`.
pub const BW_OUTCOME_PRINT: u32 = 0x08;
/// The host wants a reply. Take it from `bw_display_poll_inbound` before the next record.
pub const BW_OUTCOME_READ: u32 = 0x10;

/// A 3270 buffer and its keyboard.
#[derive(Debug)]
pub struct bw_display {
    buffer: Buffer,
    page: &'static CodePage,
    print_options: PrintOptions,
    /// What the latest record asked for.
    reply: Option<Read>,
    printout: Option<Wcc>,
    /// Rows that the caller has yet to hear of.
    changed: BTreeSet<u8>,
}

/// What a host record did.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_outcome {
    /// `BW_OUTCOME_*`.
    pub flags: u32,
    /// After `BW_ERR_DATA`, the four bytes of SNA sense for the host. Otherwise 0.
    pub sense: u32,
}

// SAFETY: `repr(C)` integers of one size.
unsafe impl Record for bw_outcome {
    const FIRST_SIZE: usize = 8;
}

impl bw_display {
    fn press(&mut self, key: Key) -> Result<()> {
        self.buffer.press(key).map(drop).map_err(|error| ActionError::Key(error).into())
    }

    fn follow(&mut self, outcome: ds3270::Outcome) -> u32 {
        (self.reply, self.printout) = (outcome.read(), outcome.print());
        flags_of([
            (outcome.alarm(), BW_OUTCOME_ALARM),
            (outcome.erased(), BW_OUTCOME_ERASED),
            (outcome.restored(), BW_OUTCOME_RESTORED),
            (self.printout.is_some(), BW_OUTCOME_PRINT),
            (self.reply.is_some(), BW_OUTCOME_READ),
        ])
    }

    fn due(&self) -> Option<Read> {
        self.reply.or(self.buffer.pending_aid().map(|_| self.buffer.aid_read()))
    }
}

fn view(display: Option<&bw_display>) -> Result<View<'_>> {
    required(display, "display").map(|display| View(&display.buffer, display.page))
}

/// Makes an empty display with its default and alternate sizes. It has the keyboard, data stream
/// and code page of `config`, whose devices play no part.
#[unsafe(no_mangle)]
pub extern "C" fn bw_display_new(
    out: Option<&mut MaybeUninit<*mut bw_display>>,
    config: Option<&bw_config>,
    rows: c_int,
    columns: c_int,
    alt_rows: c_int,
    alt_columns: c_int,
) -> c_int {
    attempt(|| {
        create(out, || {
            let profile = &required(config, "config")?.profile;
            let mut options = profile.data_stream;
            // There is no other device to copy from.
            options.commands -= Commands::COPY;
            let alternate = config::size(alt_rows, alt_columns)?;
            Ok(bw_display {
                buffer: Buffer::new(config::size(rows, columns)?, alternate, options),
                page: profile.code_page,
                print_options: profile.print,
                reply: None,
                printout: None,
                changed: BTreeSet::new(),
            })
        })
    })
}

/// Frees a display.
#[unsafe(no_mangle)]
pub extern "C" fn bw_display_free(display: Option<Box<bw_display>>) {
    drop(display);
}

/// Returns to the state at power-on with these sizes, as for a BIND or a new user.
#[unsafe(no_mangle)]
pub extern "C" fn bw_display_reset(
    display: Option<&mut bw_display>,
    rows: c_int,
    columns: c_int,
    alt_rows: c_int,
    alt_columns: c_int,
) -> c_int {
    attempt(|| {
        let bw_display { buffer, reply, printout, .. } = required(display, "display")?;
        buffer.set_sizes(config::size(rows, columns)?, config::size(alt_rows, alt_columns)?);
        buffer.reset();
        (*reply, *printout) = (None, None);
        Ok(())
    })
}

/// Carries out a whole host record, from its command on. `flags` is `BW_WRITE_*`. After
/// `BW_ERR_DATA`, what came before the fault has been done, as on a real device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_write(
    display: Option<&mut bw_display>,
    flags: c_uint,
    data: *const u8,
    data_len: usize,
    outcome: *mut bw_outcome,
    size: usize,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `outcome` has `size` bytes.
        let slot = unsafe { Slot::new(outcome, size, "outcome") }?;
        // SAFETY: by the contract, `data` has `data_len` bytes.
        let record = unsafe { bytes(data, data_len, "data") }?;
        let display = required(display, "display")?;
        let result = if known_flags(flags, BW_WRITE_SSCP)?(BW_WRITE_SSCP) {
            display.buffer.write_sscp(record)
        } else {
            display.buffer.apply_from_application(record)
        };
        slot.put(bw_outcome {
            flags: display.follow(result.unwrap_or_default()),
            sense: result.err().map_or(0, |error| u32::from(error.fault().sense()) << 16),
        });
        result.map(drop).map_err(Error::data)
    })
}

/// Gives the record that is due to the host: the reply to a read or a query, or what an AID key
/// sends. Under `BW_SCREEN_SSCP` it is plain text. Returns 1, or 0 if none is due.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_poll_inbound(
    display: Option<&mut bw_display>,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    answer(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let display = required(display, "display")?;
        let Some(read) = display.due() else { return Ok(false) };
        let mut record = Vec::new();
        display.buffer.read(read, &mut record).map_err(|why| Error::new(BW_ERR_INTERNAL, why))?;
        out.put(&record)?;
        display.reply = None;
        // A query reply carries nothing of the operator's, whose input is still to be sent.
        if read == Read::SSCP || record.first() != Some(&ds3270::Aid::STRUCTURED_FIELD.get()) {
            display.buffer.acknowledge();
        }
        Ok(true)
    })
}

/// Presses a key, named in either case: "Enter", "Clear", "PF1" to "PF24", "PA1" to "PA3", "Reset",
/// "Up", "Down", "Left", "Right", "Tab", "Backtab", "NewLine", "Home", "Insert", "Delete",
/// "EraseEOF", "EraseInput", "Dup", "FieldMark", "CursorSelect" or "TestRequest". Some machines
/// have more PA keys, "USM", "CursorReturn", "ErasingTab", "InsertLine", "DeleteLine" or "NullBlank".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_press(
    display: Option<&mut bw_display>,
    key: *const c_char,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `key` is a string.
        let name = unsafe { string(key, "key") }?;
        let key = Key::from_name(name).ok_or_else(|| Error::unknown("key", name))?;
        required(display, "display")?.press(key)
    })
}

/// As `bw_controller_type`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_type(
    display: Option<&mut bw_display>,
    text: *const c_char,
) -> c_int {
    attempt(|| {
        let display = required(display, "display")?;
        // SAFETY: by the contract, `text` is a string.
        let text = unsafe { string(text, "text") }?;
        let page = display.page;
        let typed = display.buffer.type_text(text, |character| text::key(page, character));
        typed.map_err(|error| Error::from(ActionError::from(error)).at(error.offset()))
    })
}

/// As `bw_controller_move_cursor`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_display_move_cursor(
    display: Option<&mut bw_display>,
    position: c_int,
) -> c_int {
    attempt(|| {
        let key = view(display.as_deref())?.move_key(position)?;
        required(display, "display")?.press(key)
    })
}

/// Gives the numbers of the rows that have changed since it last did. The first call gives all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_changed_rows(
    display: Option<&mut bw_display>,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let bw_display { buffer, changed, .. } = required(display, "display")?;
        changed.extend(buffer.take_changed_rows());
        let rows: Vec<_> = changed.range(..buffer.size().rows()).copied().collect();
        out.put(&rows).map(|()| changed.clear())
    })
}

/// Gives a printout as SCS, for a `bw_printer`: the one that the latest record asked for, or else
/// the screen, as the Print key would.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_print(
    display: Option<&mut bw_display>,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let bw_display { buffer, print_options, printout, .. } = required(display, "display")?;
        let mut scs = Vec::new();
        match *printout {
            Some(wcc) => buffer.print(wcc, print_options, &mut scs),
            None => buffer.print_screen(print_options, &mut scs),
        }
        out.put(&scs).map(|()| *printout = None)
    })
}

/// As `bw_controller_screen`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_screen(
    display: Option<&bw_display>,
    screen: *mut bw_screen,
    size: usize,
) -> c_int {
    attempt(|| {
        let summary = view(display)?.summary();
        // SAFETY: by the contract, `screen` has `size` bytes.
        unsafe { Slot::new(screen, size, "screen") }.map(|slot| slot.put(summary))
    })
}

/// As `bw_controller_row_text`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_row_text(
    display: Option<&bw_display>,
    row: c_int,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap`.
    attempt(|| view(display)?.row_text(row, unsafe { Output::new(buf, cap, len) }?))
}

/// As `bw_controller_row_cells`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_row_cells(
    display: Option<&bw_display>,
    row: c_int,
    buf: *mut bw_cell,
    size: usize,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap` of `size` bytes each.
    attempt(|| view(display)?.row_cells(row, unsafe { Output::new(buf, cap, len) }?, size))
}

/// As `bw_controller_fields`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_display_fields(
    display: Option<&bw_display>,
    buf: *mut bw_field,
    size: usize,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap` of `size` bytes each.
    attempt(|| view(display)?.fields(unsafe { Output::new(buf, cap, len) }?, size))
}
