//! The controller
//!
//! 1. Make one call that changes something: `_handle_input`, `_handle_timeout`, `_press` and so on.
//! 2. Call `_poll_event` until it returns 0. Printers print as you do.
//! 3. Send what `_poll_transmit` gives, until it returns 0.
//! 4. Repeat while input is left. Then wait for more, or for `_poll_timeout`.
//!
//! `now_ms` is milliseconds from any fixed origin.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::time::Duration;

use bluewire_controller::{Action, ActionError, Controller, Owner, PrinterState, Status};

use crate::boundary::{
    Held, Input, Output, Record, Slot, bytes, create, flags_of, from_constant, narrow,
    put_deadline, required, string, to_constant,
};
use crate::config::{authorization, bw_config};
use crate::error::{BW_ERR_CONFIG, Error, Result, answer, attempt};
use crate::event::{Payload, bw_event, bw_strike};
use crate::screen::{View, bw_cell, bw_field, bw_screen};

/// The device is on.
pub const BW_STATUS_POWERED: u32 = 0x01;
/// The link is up.
pub const BW_STATUS_LINK_UP: u32 = 0x02;
/// The printer has a job, or the display's screen is being printed.
pub const BW_STATUS_PRINTING: u32 = 0x04;

/// The host has not activated the device, or the link is down.
pub const BW_OWNER_OFFLINE: c_int = 0;
/// The LU is active, but no session has it. SysReq gives it to the SSCP.
pub const BW_OWNER_UNOWNED: c_int = 1;
/// The SSCP, for logging on and off.
pub const BW_OWNER_SSCP: c_int = 2;
/// An application or, outside SNA, simply the host.
pub const BW_OWNER_APPLICATION: c_int = 3;

/// The printer prints.
pub const BW_PRINTER_READY: c_int = 0;
/// It keeps its place in the job. The host waits, and nothing is lost.
pub const BW_PRINTER_BUSY: c_int = 1;
/// The job is given up, and the host is told that intervention is required.
pub const BW_PRINTER_PAPER_OUT: c_int = 2;
/// The job is given up, for a fault that the operator cannot mend.
pub const BW_PRINTER_FAILED: c_int = 4;

/// A cluster controller with its displays and printers.
#[derive(Clone, Debug)]
pub struct bw_controller {
    pub(crate) inner: Controller,
    payload: Payload,
    transmission: Held,
    /// What the latest channel command read.
    pub(crate) channel_data: Vec<u8>,
    /// How many of its bytes the latest channel command did not take.
    pub(crate) channel_residual: usize,
}

/// What a status line shows, apart from the keyboard's state in `bw_screen`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_status {
    /// `BW_STATUS_*`.
    pub flags: u32,
    /// `BW_OWNER_*`.
    pub owner: c_int,
    /// A display's printer: a port, a class from 70 to 85, or -1.
    pub print_id: c_int,
}

// SAFETY: `repr(C)` integers of one size.
unsafe impl Record for bw_status {
    const FIRST_SIZE: usize = 12;
}

const OWNERS: &[(c_int, Owner)] = &[
    (BW_OWNER_OFFLINE, Owner::Offline),
    (BW_OWNER_UNOWNED, Owner::Unowned),
    (BW_OWNER_SSCP, Owner::Sscp),
    (BW_OWNER_APPLICATION, Owner::Application),
];

const PRINTER_STATES: &[(c_int, PrinterState)] = &[
    (BW_PRINTER_READY, PrinterState::Ready),
    (BW_PRINTER_BUSY, PrinterState::Busy),
    (BW_PRINTER_PAPER_OUT, PrinterState::PaperOut),
    (BW_PRINTER_FAILED, PrinterState::Failed),
];

fn view(controller: Option<&bw_controller>, port: c_int) -> Result<View<'_>> {
    let (inner, port) = (&required(controller, "controller")?.inner, narrow(port, "port")?);
    Ok(View(inner.screen(port).ok_or(ActionError::NoDevice(port))?, inner.profile().code_page))
}

fn status_of(controller: Option<&bw_controller>, port: c_int) -> Result<(&Controller, Status)> {
    let (inner, port) = (&required(controller, "controller")?.inner, narrow(port, "port")?);
    Ok((inner, inner.status(port).ok_or(ActionError::NoDevice(port))?))
}

/// Runs the body of a function that acts on one device.
fn on_port(
    controller: Option<&mut bw_controller>,
    port: c_int,
    body: impl FnOnce(&mut Controller, u8) -> Result<()>,
) -> c_int {
    attempt(|| body(&mut required(controller, "controller")?.inner, narrow(port, "port")?))
}

/// Makes a controller that waits for its host on a `BW_LINK_*`. Its devices are switched on.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_new(
    out: Option<&mut MaybeUninit<*mut bw_controller>>,
    config: Option<&bw_config>,
    link: c_int,
) -> c_int {
    attempt(|| {
        create(out, || {
            let config = required(config, "config")?.on(link)?;
            Ok(bw_controller {
                inner: Controller::new(config).map_err(|why| Error::new(BW_ERR_CONFIG, why))?,
                payload: Payload::default(),
                transmission: Held::default(),
                channel_data: Vec::new(),
                channel_residual: 0,
            })
        })
    })
}

/// Makes an independent copy of a controller, with all its state and its latest event. An emulator
/// rewinds by going on with a copy from earlier.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_clone(
    out: Option<&mut MaybeUninit<*mut bw_controller>>,
    controller: Option<&bw_controller>,
) -> c_int {
    attempt(|| create(out, || required(controller, "controller").cloned()))
}

/// Frees a controller.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_free(controller: Option<Box<bw_controller>>) {
    drop(controller);
}

/// Takes the host's bytes up to the end of the first frame, block, PIU or record, and sets
/// `*used`.
/// It takes none while a poll is unanswered or events have piled up: steps 2 and 3 make room.
/// Damage on the line is an event, not an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_handle_input(
    controller: Option<&mut bw_controller>,
    now_ms: u64,
    data: *const u8,
    data_len: usize,
    used: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `data` has `data_len` bytes.
        let input = unsafe { Input::new(data, data_len, used) }?;
        let inner = &mut required(controller, "controller")?.inner;
        input.feed(|input| inner.handle_input(Duration::from_millis(now_ms), input));
        Ok(())
    })
}

/// Acts on a timer that has run out. Calling it early does no harm.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_handle_timeout(
    controller: Option<&mut bw_controller>,
    now_ms: u64,
) -> c_int {
    let now = Duration::from_millis(now_ms);
    attempt(|| required(controller, "controller").map(|it| it.inner.handle_timeout(now)))
}

/// Says that the carrier or the connection has gone. In SNA that ends every session, and a TN3270
/// terminal becomes ready for a new connection.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_handle_line_lost(controller: Option<&mut bw_controller>) -> c_int {
    attempt(|| {
        let controller = required(controller, "controller")?;
        controller.transmission = Held::default();
        controller.inner.handle_line_lost();
        Ok(())
    })
}

/// Gives the next event. Returns 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_poll_event(
    controller: Option<&mut bw_controller>,
    event: *mut bw_event,
    size: usize,
) -> c_int {
    answer(|| {
        let bw_controller { inner, payload, .. } = required(controller, "controller")?;
        // SAFETY: by the contract, `event` has `size` bytes.
        let slot = unsafe { Slot::new(event, size, "event") }?;
        let page = inner.profile().print_code_page();
        payload.clear();
        while let Some(event) = inner.poll_event() {
            if let Some(event) = payload.keep(event, page) {
                slot.put(event);
                return Ok(true);
            }
        }
        Ok(false)
    })
}

/// Gives the next transmission, to be sent in one write. Returns 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_poll_transmit(
    controller: Option<&mut bw_controller>,
    now_ms: u64,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    answer(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let bw_controller { inner, transmission, .. } = required(controller, "controller")?;
        transmission.give(&mut out, || inner.poll_transmit(Duration::from_millis(now_ms)))
    })
}

/// Gives the time to go round again with `_handle_timeout`, which may have passed already.
/// Returns 1, or 0 if no timer runs.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_poll_timeout(
    controller: Option<&bw_controller>,
    at_ms: Option<&mut MaybeUninit<u64>>,
) -> c_int {
    answer(|| put_deadline(required(controller, "controller")?.inner.poll_timeout(), at_ms))
}

/// Copies the latest event's text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_event_text(
    controller: Option<&bw_controller>,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        out.put_text(&required(controller, "controller")?.payload.text)
    })
}

/// Copies the latest event's data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_event_data(
    controller: Option<&bw_controller>,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        out.put(&required(controller, "controller")?.payload.data)
    })
}

/// Copies the latest event's strikes: one for each column of the text, then the overprinted ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_event_strikes(
    controller: Option<&bw_controller>,
    buf: *mut bw_strike,
    size: usize,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `buf` has room for `cap` of `size` bytes each.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        out.put_records(size, required(controller, "controller")?.payload.strikes.iter().copied())
    })
}

/// Presses a key of a display. It has the keys of `bw_display_press`, and "SysReq", "Attn",
/// "Print", "DeviceCancel", "LoadMatrix", and "Ident" with a number, as in "Ident71". Some machines
/// have "CancelPrint" and "Reprint".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_press(
    controller: Option<&mut bw_controller>,
    port: c_int,
    key: *const c_char,
) -> c_int {
    on_port(controller, port, |inner, port| {
        // SAFETY: by the contract, `key` is a string.
        let name = unsafe { string(key, "key") }?;
        let action = Action::from_name(name).ok_or_else(|| Error::unknown("key", name))?;
        Ok(inner.press(port, action)?)
    })
}

/// Types text at the cursor, and stops at the first character that is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_type(
    controller: Option<&mut bw_controller>,
    port: c_int,
    text: *const c_char,
) -> c_int {
    on_port(controller, port, |inner, port| {
        // SAFETY: by the contract, `text` is a string.
        let text = unsafe { string(text, "text") }?;
        text.char_indices().try_for_each(|(offset, character)| {
            let typed = inner.type_text(port, character.encode_utf8(&mut [0; 4]));
            typed.map_err(|error| Error::from(error).at(offset))
        })
    })
}

/// Moves the cursor, as a mouse would.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_move_cursor(
    controller: Option<&mut bw_controller>,
    port: c_int,
    position: c_int,
) -> c_int {
    on_port(controller, port, |inner, port| {
        let screen = inner.screen(port).ok_or(ActionError::NoDevice(port))?;
        let key = View(screen, inner.profile().code_page).move_key(position)?;
        Ok(inner.press(port, key)?)
    })
}

/// Enters a whole inbound record, as from a TN3270 client: its fields, its cursor and its AID key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_enter_record(
    controller: Option<&mut bw_controller>,
    port: c_int,
    data: *const u8,
    data_len: usize,
) -> c_int {
    on_port(controller, port, |inner, port| {
        // SAFETY: by the contract, `data` has `data_len` bytes.
        Ok(inner.enter_record(port, unsafe { bytes(data, data_len, "data") }?)?)
    })
}

/// Switches a device on, or with 0 off, which wipes its buffer.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_set_power(
    controller: Option<&mut bw_controller>,
    port: c_int,
    on: c_int,
) -> c_int {
    on_port(controller, port, |inner, port| Ok(inner.set_power(port, on != 0)?))
}

/// Ends a device's LU-LU session, if it has one, so that its next user cannot inherit a logon.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_end_session(
    controller: Option<&mut bw_controller>,
    port: c_int,
) -> c_int {
    on_port(controller, port, |inner, port| Ok(inner.end_session(port)?))
}

/// Puts a printer in a `BW_PRINTER_*` state.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_set_printer_state(
    controller: Option<&mut bw_controller>,
    port: c_int,
    state: c_int,
) -> c_int {
    on_port(controller, port, |inner, port| {
        Ok(inner.set_printer_state(port, from_constant(PRINTER_STATES, state, "printer state")?)?)
    })
}

/// Replaces a printer's row of the authorization matrix. `mode` is a `BW_MODE_*`, bit 0 of
/// `classes` is class 70, and bit 0 of `sources` is the display on port 0.
#[unsafe(no_mangle)]
pub extern "C" fn bw_controller_authorize(
    controller: Option<&mut bw_controller>,
    port: c_int,
    mode: c_int,
    classes: u16,
    sources: u64,
) -> c_int {
    on_port(controller, port, |inner, port| {
        Ok(inner.authorize(port, authorization(mode, classes, sources)?)?)
    })
}

/// Gives a device's status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_status(
    controller: Option<&bw_controller>,
    port: c_int,
    status: *mut bw_status,
    size: usize,
) -> c_int {
    attempt(|| {
        let (_, now) = status_of(controller, port)?;
        // SAFETY: by the contract, `status` has `size` bytes.
        unsafe { Slot::new(status, size, "status") }?.put(bw_status {
            flags: flags_of([
                (now.powered, BW_STATUS_POWERED),
                (now.link_up, BW_STATUS_LINK_UP),
                (now.printing, BW_STATUS_PRINTING),
            ]),
            owner: to_constant(OWNERS, now.owner),
            print_id: now.print_id.map_or(-1, c_int::from),
        });
        Ok(())
    })
}

/// Copies a device's status line in the machine's own words: at most 80 ASCII characters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_status_line(
    controller: Option<&bw_controller>,
    port: c_int,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        let (inner, status) = status_of(controller, port)?;
        let line = inner.profile().status_line(status).to_string();
        // SAFETY: by the contract, `buf` has room for `cap`.
        unsafe { Output::new(buf, cap, len) }?.put_text(&line)
    })
}

/// Copies the BIND of a device's LU-LU session. Returns 1, or 0 if it has no session.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_bind_image(
    controller: Option<&bw_controller>,
    port: c_int,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    answer(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let bind = status_of(controller, port)?.0.bind_image(narrow(port, "port")?);
        bind.map_or(Ok(false), |bind| out.put(bind).map(|()| true))
    })
}

/// Copies the name of the device that a TN3270 server has given. Returns 1, or 0 if there is no
/// session or its name is not known, as in plain TN3270 when none was asked for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_tn3270_name(
    controller: Option<&bw_controller>,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    answer(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let session = required(controller, "controller")?.inner.tn3270_session();
        let name = session.and_then(|session| session.name());
        name.map_or(Ok(false), |name| out.put_text(name).map(|()| true))
    })
}

/// Gives the size, cursor and keyboard state of a device's screen.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_screen(
    controller: Option<&bw_controller>,
    port: c_int,
    screen: *mut bw_screen,
    size: usize,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `screen` has `size` bytes.
        let slot = unsafe { Slot::new(screen, size, "screen") }?;
        view(controller, port).map(|view| slot.put(view.summary()))
    })
}

/// Copies what the operator sees in a row: one character for each column.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_row_text(
    controller: Option<&bw_controller>,
    port: c_int,
    row: c_int,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap`.
    attempt(|| view(controller, port)?.row_text(row, unsafe { Output::new(buf, cap, len) }?))
}

/// Copies the cells of a row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_row_cells(
    controller: Option<&bw_controller>,
    port: c_int,
    row: c_int,
    buf: *mut bw_cell,
    size: usize,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap` of `size` bytes each.
    attempt(|| view(controller, port)?.row_cells(row, unsafe { Output::new(buf, cap, len) }?, size))
}

/// Copies the fields, in the order of their attributes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_controller_fields(
    controller: Option<&bw_controller>,
    port: c_int,
    buf: *mut bw_field,
    size: usize,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap` of `size` bytes each.
    attempt(|| view(controller, port)?.fields(unsafe { Output::new(buf, cap, len) }?, size))
}
