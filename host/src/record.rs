//! What a 3270 record asks of its device, and so who may send after it (3270 Data Stream
//! Programmer's Reference, "Commands" and "Read Partition").

use crate::Then;
use crate::ds3270::{Command, Encoding, Outbound, Structured, Wcc};

/// What a record does to the conversation. A record with several parts has the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    /// It leaves the keyboard as it is, locked or not.
    Writes,
    /// After it the device may send when it likes.
    Frees,
    /// The device owes a reply.
    Reads,
}

impl Effect {
    pub(crate) fn of(record: &[u8], encoding: Encoding) -> Self {
        let Ok(record) = Outbound::parse(record, encoding) else { return Self::Writes };
        let fields = record.structured_fields().flatten().map(|field| match field.content {
            Structured::ReadPartition { .. } | Structured::Query | Structured::QueryList { .. } => {
                Self::Reads
            }
            Structured::Outbound3270 { record, .. } => {
                Outbound::parse(record, encoding).map_or(Self::Writes, Self::of_command)
            }
            Structured::EraseReset { .. } | Structured::SetReplyMode { .. } => Self::Writes,
            // Some fields, such as those of a file transfer, are answered without being reads.
            _ => Self::Frees,
        });
        fields.fold(Self::of_command(record), Self::max)
    }

    fn of_command(record: Outbound<'_>) -> Self {
        let command = record.command().remote();
        let restores = record.wcc().is_some_and(|wcc| wcc.contains(Wcc::RESTORE));
        if command.is_read() {
            Self::Reads
        } else if restores || command == Command::ERASE_ALL_UNPROTECTED {
            Self::Frees
        } else {
            Self::Writes
        }
    }

    /// Ending the bracket frees the keyboard as giving up the direction would, and leaves the host
    /// free to write again without waiting for the operator.
    pub(crate) fn then(self) -> Then {
        match self {
            Self::Writes => Then::EndOwnBracket,
            Self::Frees => Then::EndBracket,
            Self::Reads => Then::ChangeDirection,
        }
    }
}

/// A Write with no orders, which changes nothing.
pub(crate) const fn empty_write(encoding: Encoding) -> &'static [u8] {
    match encoding {
        Encoding::Ebcdic => b"\xF1\x40",
        Encoding::Ascii => b"1 ",
    }
}
