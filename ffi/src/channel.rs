//! A controller on a channel
//!
//! Follow each command, and each call that changes a device, with `bw_controller_poll_event` and
//! then `bw_channel_poll_status`, each until it returns 0.

use std::ffi::{c_int, c_uint};
use std::mem::MaybeUninit;

use crate::boundary::{Output, Record, Slot, bytes, known_flags, narrow, required};
use crate::controller::bw_controller;
use crate::error::{answer, attempt};

/// A display has something to be read.
pub const BW_UNIT_ATTENTION: u32 = 0x80;
/// With busy: it is the control unit that is busy.
pub const BW_UNIT_STATUS_MODIFIER: u32 = 0x40;
/// The control unit is no longer busy.
pub const BW_UNIT_CONTROL_UNIT_END: u32 = 0x20;
/// The command was not accepted, and may be given again later.
pub const BW_UNIT_BUSY: u32 = 0x10;
/// The data has been transferred.
pub const BW_UNIT_CHANNEL_END: u32 = 0x08;
/// The device has finished, or has become ready.
pub const BW_UNIT_DEVICE_END: u32 = 0x04;
/// The Sense command says what is wrong.
pub const BW_UNIT_CHECK: u32 = 0x02;
/// The device was found busy with a local copy. Device end follows.
pub const BW_UNIT_EXCEPTION: u32 = 0x01;

/// Test I/O.
pub const BW_COMMAND_TEST_IO: u8 = 0x00;
/// Write.
pub const BW_COMMAND_WRITE: u8 = 0x01;
/// Read Buffer.
pub const BW_COMMAND_READ_BUFFER: u8 = 0x02;
/// No Operation.
pub const BW_COMMAND_NO_OPERATION: u8 = 0x03;
/// Sense.
pub const BW_COMMAND_SENSE: u8 = 0x04;
/// Erase/Write.
pub const BW_COMMAND_ERASE_WRITE: u8 = 0x05;
/// Read Modified.
pub const BW_COMMAND_READ_MODIFIED: u8 = 0x06;
/// Select.
pub const BW_COMMAND_SELECT: u8 = 0x0B;
/// Erase/Write Alternate.
pub const BW_COMMAND_ERASE_WRITE_ALTERNATE: u8 = 0x0D;
/// Erase All Unprotected.
pub const BW_COMMAND_ERASE_ALL_UNPROTECTED: u8 = 0x0F;
/// Write Structured Field.
pub const BW_COMMAND_WRITE_STRUCTURED_FIELD: u8 = 0x11;
/// Select RB.
pub const BW_COMMAND_SELECT_RB: u8 = 0x1B;
/// Select RMP.
pub const BW_COMMAND_SELECT_RMP: u8 = 0x2B;
/// Select RBP.
pub const BW_COMMAND_SELECT_RBP: u8 = 0x3B;
/// Select WRT.
pub const BW_COMMAND_SELECT_WRT: u8 = 0x4B;
/// Sense ID.
pub const BW_COMMAND_SENSE_ID: u8 = 0xE4;

/// The command is chained from the one before.
pub const BW_CCW_CHAINED: c_uint = 0x01;

/// How a command went. Where it lacks device end, that comes from `bw_channel_poll_status`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct bw_completion {
    /// `BW_UNIT_*`: the answer to the command byte. With busy or unit check, it was not accepted.
    pub initial: u32,
    /// `BW_UNIT_*`: the status after the data, or 0 if the initial status ended the command.
    pub ending: u32,
    /// The bytes that a read or a sense has for `bw_channel_data`.
    pub data_len: usize,
}

// SAFETY: `repr(C)` integers: two words, then a `usize`.
unsafe impl Record for bw_completion {
    const FIRST_SIZE: usize = 8 + size_of::<usize>();
}

/// Carries out a `BW_COMMAND_*`. `data` is all that a write sends, with data chaining resolved, and
/// `flags` is `BW_CCW_*`. A command that the device rejects is a status, not an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_channel_execute(
    controller: Option<&mut bw_controller>,
    port: c_int,
    command: u8,
    flags: c_uint,
    data: *const u8,
    data_len: usize,
    completion: *mut bw_completion,
    size: usize,
) -> c_int {
    attempt(|| {
        let bw_controller { inner, channel_data, channel_residual, .. } =
            required(controller, "controller")?;
        // SAFETY: by the contract, `data` has `data_len` bytes.
        let data = unsafe { bytes(data, data_len, "data") }?;
        // SAFETY: by the contract, `completion` has `size` bytes.
        let slot = unsafe { Slot::new(completion, size, "completion") }?;
        let chained = known_flags(flags, BW_CCW_CHAINED)?(BW_CCW_CHAINED);
        let done = inner.execute(narrow(port, "port")?, command, data, chained)?;
        done.data.clone_into(channel_data);
        *channel_residual = done.residual;
        slot.put(bw_completion {
            initial: done.initial.bits().into(),
            ending: done.ending.bits().into(),
            data_len: done.data.len(),
        });
        Ok(())
    })
}

/// Copies all that the latest command read. Cutting it to the CCW's count is up to you.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bw_channel_data(
    controller: Option<&bw_controller>,
    buf: *mut u8,
    cap: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        // SAFETY: by the contract, `buf` has room for `cap`.
        let mut out = unsafe { Output::new(buf, cap, len) }?;
        out.put(&required(controller, "controller")?.channel_data)
    })
}

/// Gives the residual count of the latest command's data. The control unit takes all of it before
/// it finds any fault in it, and none if it is busy, rejects the command or has no use for data.
#[unsafe(no_mangle)]
pub extern "C" fn bw_channel_residual(
    controller: Option<&bw_controller>,
    count: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    attempt(|| {
        required(count, "count")?.write(required(controller, "controller")?.channel_residual);
        Ok(())
    })
}

/// A system reset. Status, sense and chains are forgotten, and so is an attention, whether it still
/// waits or has been taken. Keyboards are restored, and screens return to their default size.
#[unsafe(no_mangle)]
pub extern "C" fn bw_channel_reset(controller: Option<&mut bw_controller>) -> c_int {
    attempt(|| Ok(required(controller, "controller")?.inner.reset_channel()?))
}

/// Gives the next asynchronous `BW_UNIT_*` status and its port. Until it is taken, commands get
/// busy. Returns 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn bw_channel_poll_status(
    controller: Option<&mut bw_controller>,
    port: Option<&mut MaybeUninit<c_int>>,
    status: Option<&mut MaybeUninit<u32>>,
) -> c_int {
    answer(|| {
        let (port, status) = (required(port, "port")?, required(status, "status")?);
        let Some((from, bits)) = required(controller, "controller")?.inner.poll_status() else {
            return Ok(false);
        };
        port.write(from.into());
        status.write(bits.bits().into());
        Ok(true)
    })
}
