//! Why bytes are not a record, or a record cannot become bytes.

use bytes::BufMut;

/// Why bytes could not be parsed. Offsets count from the first byte of the record.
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
    /// The first byte of a host record is no command.
    #[error("byte {offset}: {code:02X} is not a 3270 command")]
    UnknownCommand {
        /// Where the code is.
        offset: usize,
        /// The byte as it was received.
        code: u8,
    },
    /// Data follows a command that takes none.
    #[error("byte {offset}: the command should end here")]
    TooLong {
        /// Where the surplus starts.
        offset: usize,
    },
    /// An ASCII control field holds a character that stands for no bits.
    #[error("byte {offset}: {code:02X} is not one of the 64 ASCII characters that carry six bits")]
    NotCoded {
        /// Where the character is.
        offset: usize,
        /// The character.
        code: u8,
    },
    /// A structured field's length does not cover its own header.
    #[error("byte {offset}: a structured field cannot be {length} bytes long")]
    BadLength {
        /// Where the structured field starts.
        offset: usize,
        /// The length that it states.
        length: u16,
    },
    /// A structured field with the ID of a file transfer has none of the forms that IND$FILE uses.
    #[error("byte {offset}: the structured field is no request or reply of IND$FILE")]
    BadTransfer {
        /// Where the structured field starts.
        offset: usize,
    },
    /// A field from the terminal starts at an address that the screen does not have.
    #[error("byte {offset}: the field's address is not on the screen")]
    OffScreen {
        /// Where the field's Set Buffer Address order is.
        offset: usize,
    },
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
    /// The ASCII data stream has no form for this order, code or address.
    #[error("the {0} has no form in the ASCII data stream")]
    NotInAscii(&'static str),
    /// A structured field is longer than its length field can say.
    #[error("a structured field of {0} bytes is past the limit of 65535")]
    FieldTooLong(usize),
    /// A run of text holds a byte that would be read as an order.
    #[error("text holds {0:02X}, which is an order")]
    OrderInText(u8),
    /// A [`Builder`](crate::Builder) was given a position outside its screen.
    #[error("row {row}, column {column} (from 0) is off the screen")]
    OffScreen {
        /// The row asked for.
        row: u8,
        /// The column asked for.
        column: u8,
    },
    /// A [`Builder`](crate::Builder) was given a character that its code page lacks.
    #[error("the code page has no {0:?}")]
    Unmapped(char),
    /// A [`Partition`](crate::Partition) has a parameter, but lacks one that is sent before it.
    #[error("a partition's parameter cannot be sent without all those before it")]
    MissingParameter,
    /// A value does not fit its place in a structured field.
    #[error("the {0} is too large for its field")]
    TooLarge(&'static str),
}

/// Takes output a piece at a time, so that one routine can both measure and emit.
pub(crate) type Put<'a> = &'a mut dyn FnMut(&[u8]);

/// The number of bytes that `write` gives.
pub(crate) fn measure(write: impl FnOnce(Put<'_>)) -> usize {
    let mut len = 0;
    write(&mut |bytes| len += bytes.len());
    len
}

/// `BufMut` panics when it is full, so every emitter asks first.
pub(crate) fn check_room(out: &impl BufMut, needed: usize) -> Result<(), EmitError> {
    match out.remaining_mut() {
        available if available < needed => Err(EmitError::BufferTooShort { needed, available }),
        _ => Ok(()),
    }
}

/// Writes `head` and `tail`, or nothing.
pub(crate) fn emit_parts(out: &mut impl BufMut, head: &[u8], tail: &[u8]) -> Result<(), EmitError> {
    check_room(out, head.len() + tail.len())?;
    out.put_slice(head);
    out.put_slice(tail);
    Ok(())
}
