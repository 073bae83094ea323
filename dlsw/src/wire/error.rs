//! Why bytes are not a message, or a message cannot become bytes.

use bytes::BufMut;

/// Why bytes could not be parsed. Offsets count from the first byte given to the parser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// The input ends before a required field does.
    #[error("byte {offset}: the {field} is cut short")]
    Truncated {
        /// Where the field starts.
        offset: usize,
        /// The field's name.
        field: &'static str,
    },
    /// A length does not fit the format, or differs from the bytes that are there.
    #[error("byte {offset}: the {field} cannot be {len} bytes long")]
    BadLength {
        /// Where the thing that has the length starts.
        offset: usize,
        /// Its name.
        field: &'static str,
        /// The length that it claims.
        len: usize,
    },
    /// The first byte is no version number, so the stream is not DLSw or is out of step.
    #[error("byte 0: {0:02X} is not a DLSw version number, which runs from 31 to 3F")]
    BadVersion(u8),
}

/// Why a value could not be emitted. Nothing has been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EmitError {
    /// The output buffer is too short.
    #[error("{needed} bytes are needed, but the buffer has room for {available}")]
    BufferTooShort {
        /// The length of the output.
        needed: usize,
        /// The room that was left.
        available: usize,
    },
    /// A length does not fit the field that carries it.
    #[error("the {field} has {len} bytes, and its limit is {limit}")]
    TooLong {
        /// What is too long.
        field: &'static str,
        /// Its length.
        len: usize,
        /// The most that the format allows.
        limit: usize,
    },
}

/// `BufMut` panics when it is full, so every emitter asks first.
pub(crate) fn check_room(out: &impl BufMut, needed: usize) -> Result<(), EmitError> {
    let available = out.remaining_mut();
    if available < needed {
        return Err(EmitError::BufferTooShort { needed, available });
    }
    Ok(())
}

/// A length as a field of one byte.
pub(crate) fn length_u8(field: &'static str, len: usize) -> Result<u8, EmitError> {
    len.try_into().map_err(|_| EmitError::TooLong { field, len, limit: u8::MAX.into() })
}

/// A length as a field of two bytes.
pub(crate) fn length_u16(field: &'static str, len: usize) -> Result<u16, EmitError> {
    len.try_into().map_err(|_| EmitError::TooLong { field, len, limit: u16::MAX.into() })
}
