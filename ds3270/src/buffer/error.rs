//! Why a device refuses what the host sent.

use crate::{CharacterSet, Command, Pair, ParseError, Size};

/// The class of an error, which decides the answer to the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The command is invalid. See [`WriteError::is_command_reject`].
    Command,
    /// The command holds something that the device cannot do. Outside SNA this is an operation check.
    Function,
    /// A value is out of range or missing. Outside SNA this is an operation check.
    Parameter,
    /// The host named a character set that the device lacks.
    CharacterSet,
    /// The host asked for a new read before it acknowledged the last.
    Unacknowledged,
    /// The parts of the record are valid, but not in this order.
    Sequence,
}

impl Fault {
    /// The SNA sense code, such as `0x1003` (3270 Data Stream Programmer's Reference, table A-1).
    /// Outside SNA every class but `Command` is an operation check.
    pub const fn sense(self) -> u16 {
        match self {
            Self::Command | Self::Function => 0x1003,
            Self::Parameter => 0x1005,
            Self::CharacterSet => 0x0863,
            Self::Unacknowledged => 0x0871,
            Self::Sequence => 0x1001,
        }
    }
}

/// Why a record was refused. What came before the offset has been done, as on a real device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The record is not well formed.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// This device or link lacks the command.
    #[error("byte {offset}: this device has no {command} command")]
    UnsupportedCommand {
        /// Where the command is.
        offset: usize,
        /// The command.
        command: Command,
    },
    /// This device lacks the order.
    #[error("byte {offset}: order {code:02X} needs the extended data stream or graphic escape")]
    UnsupportedOrder {
        /// Where the order starts.
        offset: usize,
        /// The order's code.
        code: u8,
    },
    /// This device lacks the structured field.
    #[error("byte {offset}: structured field {id:02X} is not supported")]
    UnsupportedField {
        /// Where the structured field starts.
        offset: usize,
        /// The first byte of its ID.
        id: u8,
    },
    /// A structured field has a wrong length or a partition other than 0, or follows a read or a
    /// copy.
    #[error("byte {offset}: structured field {id:02X} {problem}")]
    BadField {
        /// Where the structured field starts.
        offset: usize,
        /// The first byte of its ID.
        id: u8,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// An address is past the end of the screen.
    #[error("byte {offset}: {order} to {position} is past the end of a {size} screen")]
    AddressOutOfRange {
        /// Where the order starts.
        offset: usize,
        /// `SBA`, `RA`, `EUA`, or `cursor` in a replayed record.
        order: &'static str,
        /// The position, from 0.
        position: u16,
        /// The screen's size.
        size: Size,
    },
    /// An address begins with the reserved bits `10`.
    #[error("byte {offset}: the {order} address begins with the reserved bits 10")]
    ReservedAddress {
        /// Where the order starts.
        offset: usize,
        /// `SBA`, `RA`, `EUA`, or `cursor` in a replayed record.
        order: &'static str,
    },
    /// An attribute is unknown, under [`Options::strict_attributes`](crate::Options).
    #[error("byte {offset}: the attribute {pair} is not supported")]
    UnknownAttribute {
        /// Where the order starts.
        offset: usize,
        /// The type and value.
        pair: Pair,
    },
    /// MF is not at a field attribute, under [`Options::strict_attributes`](crate::Options).
    #[error("byte {offset}: MF at position {position}, which holds no field attribute")]
    NoFieldToModify {
        /// Where the order starts.
        offset: usize,
        /// The position, from 0.
        position: u16,
    },
    /// A structured field holds a code or a bit that has no meaning.
    #[error("byte {offset}: structured field {id:02X} has a reserved {parameter}")]
    #[non_exhaustive]
    ReservedValue {
        /// Where the structured field starts.
        offset: usize,
        /// The first byte of its ID.
        id: u8,
        /// The parameter's name.
        parameter: &'static str,
    },
    /// A control code has no meaning, under [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: {code:02X} is neither an order nor a character")]
    #[non_exhaustive]
    InvalidOrder {
        /// Where the code is.
        offset: usize,
        /// The code.
        code: u8,
    },
    /// An order holds a code that it cannot store, under [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: {order} holds {code:02X}, which is no character")]
    #[non_exhaustive]
    InvalidCharacter {
        /// Where the order starts.
        offset: usize,
        /// `RA` or `GE`.
        order: &'static str,
        /// The code.
        code: u8,
    },
    /// An address is half coded and half binary, under [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: the {order} address begins in the 12-bit form and does not end in it")]
    #[non_exhaustive]
    MixedAddress {
        /// Where the order starts.
        offset: usize,
        /// `SBA`, `RA` or `EUA`.
        order: &'static str,
    },
    /// The device lacks a character set, under [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: this device has no character set {set}")]
    #[non_exhaustive]
    UnknownCharacterSet {
        /// Where the order starts.
        offset: usize,
        /// The set.
        set: CharacterSet,
    },
    /// Read Partition came too soon, under [`Options::strict`](crate::Options::strict).
    /// See [`ReadState`](crate::ReadState).
    #[error("byte {offset}: Read Partition came before the last transmission was acknowledged")]
    #[non_exhaustive]
    Unacknowledged {
        /// Where the structured field starts.
        offset: usize,
    },
    /// A write that starts the printer does not end its record, under
    /// [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: a structured field follows one that starts the printer")]
    #[non_exhaustive]
    PrintNotLast {
        /// Where the later structured field starts.
        offset: usize,
    },
    /// Double-byte text or its shifts are invalid, under [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: at position {position}, {problem}")]
    #[non_exhaustive]
    BadDoubleByte {
        /// Where in the record it was found, which may be the end.
        offset: usize,
        /// The position, from 0.
        position: u16,
        /// What is wrong.
        problem: &'static str,
    },
    /// A write would change only half of a double-byte character, under
    /// [`Options::strict`](crate::Options::strict).
    #[error("byte {offset}: at position {position}, {problem}")]
    #[non_exhaustive]
    HalfCharacter {
        /// Where the order starts, or the end of the record.
        offset: usize,
        /// The position, from 0.
        position: u16,
        /// What is wrong.
        problem: &'static str,
    },
}

impl WriteError {
    /// Whether BSC and a channel report a command reject, and not an operation check. They do for
    /// the record's own command only: one inside a structured field is data to them.
    pub const fn is_command_reject(&self) -> bool {
        matches!(
            self,
            Self::Parse(ParseError::UnknownCommand { offset: 0, .. })
                | Self::UnsupportedCommand { offset: 0, .. }
        )
    }

    /// The class of the error.
    pub const fn fault(&self) -> Fault {
        match self {
            Self::Parse(ParseError::UnknownCommand { .. }) | Self::UnsupportedCommand { .. } => {
                Fault::Command
            }
            Self::Parse(ParseError::TooLong { .. })
            | Self::ReservedValue { .. }
            | Self::InvalidOrder { .. }
            | Self::BadDoubleByte { .. }
            | Self::InvalidCharacter { .. }
            | Self::UnsupportedOrder { .. }
            | Self::UnsupportedField { .. }
            | Self::UnknownAttribute { .. } => Fault::Function,
            Self::UnknownCharacterSet { .. } => Fault::CharacterSet,
            Self::Unacknowledged { .. } => Fault::Unacknowledged,
            Self::PrintNotLast { .. } => Fault::Sequence,
            _ => Fault::Parameter,
        }
    }
}

/// Why a Copy command was not done. Neither buffer has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CopyError {
    /// The source forbids copying. BSC reports an operation check with unit specify.
    #[error(
        "the source buffer is locked: its first position is a protected alphanumeric attribute"
    )]
    Locked,
    /// The source does not fit. BSC reports an operation check.
    #[error("a {0} screen does not fit the destination")]
    TooLarge(Size),
    /// The source has extended attributes, under [`Options::strict`](crate::Options::strict).
    /// BSC reports an operation check with unit specify.
    #[error("a screen with extended attributes can only be printed, and only whole")]
    Extended,
}
