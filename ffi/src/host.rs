//! The host
//!
//! It is the other end of a controller's line. It makes contact with each station and keeps it,
//! gives each device that is switched on a session, and carries records both ways. It is called in
//! the same order as a controller, but speaks first: begin with `_poll_transmit`.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::time::Duration;

use bluewire_host::sna::Bind;
use bluewire_host::{DeviceId, Host, MessageId, SendError, SessionId, Then};

use crate::boundary::{
    Held, Input, Output, Slot, bytes, create, from_constant, narrow, put_deadline, required,
};
use crate::error::{
    BW_ERR_CONFIG, BW_ERR_DATA, BW_ERR_DEVICE, BW_ERR_FULL, BW_ERR_REFUSED, Error, Result, answer,
    attempt,
};
use crate::event::Payload;
use crate::host_config::bw_host_config;
use crate::host_event::bw_host_event;

/// The host works out from the record who may send next, so that the keyboard does what the record
/// says. Each record for a printer is a job of its own.
pub const BW_THEN_AUTO: c_int = 0;
/// The host keeps the turn, as between the records of one print job. BSC ignores this and the rest.
pub const BW_THEN_KEEP: c_int = 1;
/// The device gets the turn.
pub const BW_THEN_CHANGE_DIRECTION: c_int = 2;
/// The transaction or the print job ends.
pub const BW_THEN_END_BRACKET: c_int = 3;

const THENS: &[(c_int, Option<Then>)] = &[
    (BW_THEN_AUTO, None),
    (BW_THEN_KEEP, Some(Then::Keep)),
    (BW_THEN_CHANGE_DIRECTION, Some(Then::ChangeDirection)),
    (BW_THEN_END_BRACKET, Some(Then::EndBracket)),
];

/// The host's end of a line, with its stations and their devices.
#[derive(Clone, Debug)]
pub struct bw_host {
    inner: Host,
    payload: Payload,
    transmission: Held,
}

impl From<SendError> for Error {
    fn from(error: SendError) -> Self {
        use SendError::*;
        let code = match error {
            NoSuchStation(_) | NoSuchDevice(_) => BW_ERR_DEVICE,
            Empty | TooLong { .. } | InvalidBind => BW_ERR_DATA,
            QueueFull => BW_ERR_FULL,
            _ => BW_ERR_REFUSED,
        };
        Self::new(code, error)
    }
}

fn device_id(station: c_int, port: c_int) -> Result<DeviceId> {
    Ok(DeviceId { station: narrow(station, "station")?, port: narrow(port, "port")? })
}

/// Runs the body of a function that acts on one device.
fn on_device(
    host: Option<&mut bw_host>,
    station: c_int,
    port: c_int,
    body: impl FnOnce(&mut Host, DeviceId) -> Result<()>,
) -> c_int {
    attempt(|| body(&mut required(host, "host")?.inner, device_id(station, port)?))
}

fn give_id(sent: MessageId, id: Option<&mut MaybeUninit<u64>>) {
    if let Some(id) = id {
        id.write(sent.get());
    }
}

/// Makes a host on a `BW_LINK_*` for SDLC, SNA or BSC.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_new(
    out: Option<&mut MaybeUninit<*mut bw_host>>,
    config: Option<&bw_host_config>,
    link: c_int,
) -> c_int {
    attempt(|| {
        create(out, || {
            let config = required(config, "config")?.on(link)?;
            let inner = Host::new(config).map_err(|why| Error::new(BW_ERR_CONFIG, why))?;
            Ok(bw_host { inner, payload: Payload::default(), transmission: Held::default() })
        })
    })
}

/// As `bw_controller_clone`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_clone(
    out: Option<&mut MaybeUninit<*mut bw_host>>,
    host: Option<&bw_host>,
) -> c_int {
    attempt(|| create(out, || required(host, "host").cloned()))
}

/// Frees a host.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_free(host: Option<Box<bw_host>>) {
    drop(host);
}

/// Takes bytes from the line, and sets `*used`. It leaves some only while events or transmissions
/// have piled up. Damage on the line is an event, not an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_handle_input(
    host: Option<&mut bw_host>,
    now_ms: u64,
    data: *const u8,
    data_len: usize,
    used: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    let now = Duration::from_millis(now_ms);
    attempt(|| {
        // SAFETY: by the contract, `data` has `data_len` bytes.
        let line = unsafe { Input::new(data, data_len, used) }?;
        required(host, "host").map(|host| line.feed(|bytes| host.inner.handle_input(now, bytes)))
    })
}

/// Acts on the timers that have run out. Calling it early does no harm.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_handle_timeout(host: Option<&mut bw_host>, now_ms: u64) -> c_int {
    let now = Duration::from_millis(now_ms);
    attempt(|| required(host, "host").map(|host| host.inner.handle_timeout(now)))
}

/// Says that the carrier or the connection has gone. Every station and device goes down, and the
/// next transmission begins the contact afresh.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_handle_line_lost(host: Option<&mut bw_host>) -> c_int {
    attempt(|| {
        let host = required(host, "host")?;
        host.transmission = Held::default();
        host.inner.handle_line_lost();
        Ok(())
    })
}

/// Gives the next event. Returns 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_poll_event(
    host: Option<&mut bw_host>,
    event: *mut bw_host_event,
    size: usize,
) -> c_int {
    answer(|| {
        // SAFETY: by the contract, `event` has `size` bytes.
        let slot = unsafe { Slot::new(event, size, "event") }?;
        let host = required(host, "host")?;
        host.payload.clear();
        loop {
            let Some(next) = host.inner.poll_event() else { return Ok(false) };
            if let Some(known) = host.payload.keep_from_host(next) {
                slot.put(known);
                return Ok(true);
            }
        }
    })
}

/// Copies the latest event's data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_event_data(
    host: Option<&bw_host>,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    // SAFETY: by the contract, `buf` has room for `cap`.
    attempt(|| unsafe { Output::new(buf, cap, len) }?.put(&required(host, "host")?.payload.data))
}

/// Copies the latest event's text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_event_text(
    host: Option<&bw_host>,
    buf: *mut c_char,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        let text = &required(host, "host")?.payload.text;
        // SAFETY: by the contract, `buf` has room for `cap`.
        unsafe { Output::new(buf, cap, len) }?.put_text(text)
    })
}

/// Gives the next transmission, to be sent in one write. Returns 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_poll_transmit(
    host: Option<&mut bw_host>,
    now_ms: u64,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    let now = Duration::from_millis(now_ms);
    answer(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        let bw_host { inner, transmission, .. } = required(host, "host")?;
        transmission.give(&mut out, || inner.poll_transmit(now))
    })
}

/// As `bw_controller_poll_timeout`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_poll_timeout(
    host: Option<&bw_host>,
    at_ms: Option<&mut MaybeUninit<u64>>,
) -> c_int {
    answer(|| put_deadline(required(host, "host")?.inner.poll_timeout(), at_ms))
}

/// Queues a 3270 record for a device that is up, or SCS for an SCS printer. `then` is a
/// `BW_THEN_*`. Its `BW_HOST_EVENT_OUTCOME` will carry `*id`, and `id` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_send(
    host: Option<&mut bw_host>,
    station: c_int,
    port: c_int,
    then: c_int,
    data: *const u8,
    data_len: usize,
    id: Option<&mut MaybeUninit<u64>>,
) -> c_int {
    on_device(host, station, port, |inner, device| {
        // SAFETY: by the contract, `data` has `data_len` bytes.
        let record = unsafe { bytes(data, data_len, "data") }?;
        let sent = match from_constant(THENS, then, "BW_THEN value")? {
            Some(then) => inner.send_with(device, record, then)?,
            None => inner.send(device, record)?,
        };
        give_id(sent, id);
        Ok(())
    })
}

/// Queues up to 256 characters from the SSCP, such as a prompt to log on. An SNA display shows them
/// while it has no session, or after SysReq. `id` is as for `bw_host_send`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_send_sscp(
    host: Option<&mut bw_host>,
    station: c_int,
    port: c_int,
    data: *const u8,
    data_len: usize,
    id: Option<&mut MaybeUninit<u64>>,
) -> c_int {
    on_device(host, station, port, |inner, device| {
        // SAFETY: by the contract, `data` has `data_len` bytes.
        give_id(inner.send_sscp(device, unsafe { bytes(data, data_len, "data") }?)?, id);
        Ok(())
    })
}

/// Asks for a new SNA session with a device, and ends any that it has. The data is the BIND to use
/// from now on, or empty to keep the one in use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_host_bind(
    host: Option<&mut bw_host>,
    station: c_int,
    port: c_int,
    data: *const u8,
    data_len: usize,
) -> c_int {
    on_device(host, station, port, |inner, device| {
        // SAFETY: by the contract, `data` has `data_len` bytes.
        match unsafe { bytes(data, data_len, "data") }? {
            [] => inner.bind(device)?,
            image => inner.bind_with(device, &Bind::parse(image).map_err(Error::data)?)?,
        }
        Ok(())
    })
}

/// Ends a device's session, and drops what waits to be sent in it. Another follows by itself on
/// BSC, and in SNA under `BW_HOST_OPT_BIND_AUTOMATICALLY`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_unbind(host: Option<&mut bw_host>, station: c_int, port: c_int) -> c_int {
    on_device(host, station, port, |inner, device| Ok(inner.unbind(device)?))
}

/// Asks an SNA device to give the turn back. Records otherwise wait for its operator.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_signal(host: Option<&mut bw_host>, station: c_int, port: c_int) -> c_int {
    on_device(host, station, port, |inner, device| Ok(inner.signal(device)?))
}

/// Drops what waits to be sent in an SNA session, and starts its traffic afresh.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_clear(host: Option<&mut bw_host>, station: c_int, port: c_int) -> c_int {
    on_device(host, station, port, |inner, device| Ok(inner.clear(device)?))
}

/// Ends every session of a station, and makes contact with it afresh.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_restart(host: Option<&mut bw_host>, station: c_int) -> c_int {
    attempt(|| Ok(required(host, "host")?.inner.restart(narrow(station, "station")?)?))
}

/// Gives the number of a device's session. Returns 1, or 0 if the device is not up.
#[unsafe(no_mangle)]
pub extern "C" fn bw_host_session(
    host: Option<&bw_host>,
    station: c_int,
    port: c_int,
    session: Option<&mut MaybeUninit<u64>>,
) -> c_int {
    answer(|| {
        let current = required(host, "host")?.inner.session(device_id(station, port)?);
        required(session, "session")?.write(current.map_or(0, SessionId::get));
        Ok(current.is_some())
    })
}
