//! Errors and the version

use std::cell::Cell;
use std::ffi::{c_char, c_int};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bluewire_controller::ActionError;
use bluewire_controller::ds3270::KeyError;

/// Success.
pub const BW_OK: c_int = 0;
/// A pointer is null.
pub const BW_ERR_NULL: c_int = -1;
/// An argument is out of range.
pub const BW_ERR_ARGUMENT: c_int = -2;
/// The buffer is too short. Nothing is lost: call again with the room that was asked for.
pub const BW_ERR_SPACE: c_int = -3;
/// This version of the library has no such name, constant, flag or struct member.
pub const BW_ERR_UNKNOWN: c_int = -4;
/// The machine cannot have this link or these devices.
pub const BW_ERR_CONFIG: c_int = -5;
/// The device is absent, off or of the wrong kind, or the controller has no channel.
pub const BW_ERR_DEVICE: c_int = -6;
/// The keyboard is locked.
pub const BW_ERR_INHIBITED: c_int = -7;
/// The keyboard, the session or the printer matrix does not allow that key.
pub const BW_ERR_REFUSED: c_int = -8;
/// A frame or a record is damaged or invalid.
pub const BW_ERR_DATA: c_int = -9;
/// The library has met a bug of its own. Free the handle.
pub const BW_ERR_INTERNAL: c_int = -10;
/// Too much is waiting to be sent. Try again after an outcome.
pub const BW_ERR_FULL: c_int = -11;

const MESSAGE_ROOM: usize = 512;

thread_local! {
    // With no destructor, this is usable while a thread exits and does not hinder `dlclose`.
    static MESSAGE: Cell<[u8; MESSAGE_ROOM]> = const { Cell::new([0; MESSAGE_ROOM]) };
}

/// The cause of this thread's latest error, such as "port 7 has no device". It is never null, and
/// lasts until the thread's next error.
#[unsafe(no_mangle)]
pub extern "C" fn bw_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}

/// A fixed description of a return value.
#[unsafe(no_mangle)]
pub extern "C" fn bw_strerror(code: c_int) -> *const c_char {
    match code {
        BW_OK.. => c"success",
        BW_ERR_NULL => c"null pointer",
        BW_ERR_ARGUMENT => c"argument out of range",
        BW_ERR_SPACE => c"buffer too short",
        BW_ERR_UNKNOWN => c"unknown to this version",
        BW_ERR_CONFIG => c"impossible configuration",
        BW_ERR_DEVICE => c"no such device",
        BW_ERR_INHIBITED => c"input inhibited",
        BW_ERR_REFUSED => c"key refused",
        BW_ERR_DATA => c"invalid data",
        BW_ERR_INTERNAL => c"internal error",
        BW_ERR_FULL => c"queue full",
        _ => c"unknown error",
    }
    .as_ptr()
}

/// The version of the library that is running, which may be later than `BW_VERSION`.
#[unsafe(no_mangle)]
pub extern "C" fn bw_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[derive(Debug)]
pub(crate) struct Error {
    code: c_int,
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(code: c_int, message: impl Display) -> Self {
        Self { code, message: message.to_string() }
    }

    pub(crate) fn argument(message: impl Display) -> Self {
        Self::new(BW_ERR_ARGUMENT, message)
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self::new(BW_ERR_DATA, message)
    }

    pub(crate) fn unknown(what: &str, value: impl Display) -> Self {
        Self::new(BW_ERR_UNKNOWN, format_args!("there is no {what} {value}"))
    }

    /// Says where in some text the error arose.
    pub(crate) fn at(self, offset: usize) -> Self {
        Self::new(self.code, format_args!("byte {offset}: {}", self.message))
    }

    fn publish(self) -> c_int {
        let mut bytes = [0; MESSAGE_ROOM];
        let fits = |&end: &usize| self.message.is_char_boundary(end);
        let end = (0..MESSAGE_ROOM).rfind(fits).unwrap_or(0);
        bytes[..end].copy_from_slice(&self.message.as_bytes()[..end]);
        MESSAGE.set(bytes);
        self.code
    }
}

impl From<ActionError> for Error {
    fn from(error: ActionError) -> Self {
        use ActionError::*;
        let code = match error {
            NoDevice(_) | NotDisplay(_) | NotPrinter(_) | NotChannel | PoweredOff => BW_ERR_DEVICE,
            Key(KeyError::Inhibited(_)) => BW_ERR_INHIBITED,
            Record(_) | Matrix(_) => BW_ERR_DATA,
            _ => BW_ERR_REFUSED,
        };
        Self::new(code, error)
    }
}

/// Runs the body of an exported function that returns a count or a truth value.
pub(crate) fn answer<T: Into<c_int>>(body: impl FnOnce() -> Result<T>) -> c_int {
    // A panic leaves a handle sound, if perhaps wrong, and the caller is told to free it.
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(panic.downcast_ref().copied()).unwrap_or("panic");
        Err(Error::new(BW_ERR_INTERNAL, format_args!("a bug in Bluewire: {cause}")))
    });
    result.map_or_else(Error::publish, Into::into)
}

/// Runs the body of an exported function that returns `BW_OK` or an error.
pub(crate) fn attempt(body: impl FnOnce() -> Result<()>) -> c_int {
    answer(|| body().map(|()| BW_OK))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message() -> String {
        let bytes = MESSAGE.get();
        std::ffi::CStr::from_bytes_until_nul(&bytes).unwrap().to_str().unwrap().into()
    }

    #[test]
    fn a_panic_becomes_an_error() {
        assert_eq!(attempt(|| panic!("plain")), BW_ERR_INTERNAL);
        assert_eq!(message(), "a bug in Bluewire: plain");
        assert_eq!(attempt(|| panic!("{}", message().len())), BW_ERR_INTERNAL);
        assert_eq!(message(), "a bug in Bluewire: 24");
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        attempt(|| Err(Error::argument("é".repeat(400))));
        assert_eq!(message(), "é".repeat(255));
    }
}
