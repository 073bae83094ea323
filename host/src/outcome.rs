//! What becomes of a record that is sent.

use crate::bsc;
use crate::sna::Sense;

/// Names one record or message that was sent. Later ones have greater ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MessageId(pub(crate) u64);

impl MessageId {
    /// Its number, from 1.
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// What became of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The device took it. If it started a printer, the printout has ended.
    Accepted,
    /// It was not carried out, or only up to an error. It is not sent again.
    Refused(Refusal),
    /// The device may have all, part or none of it: the session ended first, or a BSC line failed in
    /// a way that leaves no means to tell.
    Dropped,
}

/// Why a record was refused, in the terms of its link. [`kind`](Self::kind) is the same for both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The sense data of a negative response in SNA.
    #[error("sense {0}")]
    Sense(Sense),
    /// The status that a BSC device gave.
    #[error("status {0}")]
    Status(bsc::Status),
    /// It could not be got through to a BSC device.
    #[error(transparent)]
    Line(bsc::Fault),
}

/// What a refusal means to an application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RefusalKind {
    /// The device does not know the command or function.
    Unsupported,
    /// The record has an error, such as an address that is off the screen.
    InvalidData,
    /// The device needs an operator, as for paper. A BSC device that is off says the same.
    InterventionRequired,
    /// The device is in other use, as after SysReq. A [`Status`](crate::Status) says when it is free.
    Busy,
    /// The screen was cleared behind the application's back, and must be written afresh.
    ScreenLost,
    /// The device is switched off.
    SwitchedOff,
    /// Anything else.
    Other,
}

impl Refusal {
    /// What it means to an application.
    pub fn kind(self) -> RefusalKind {
        match self {
            Self::Sense(sense) => kind_of_sense(sense),
            Self::Status(status) => kind_of_status(status),
            Self::Line(bsc::Fault::Busy) => RefusalKind::Busy,
            Self::Line(bsc::Fault::Transparent) => RefusalKind::Unsupported,
            Self::Line(_) => RefusalKind::Other,
        }
    }
}

fn kind_of_sense(sense: Sense) -> RefusalKind {
    match sense.base() {
        Sense::FUNCTION_NOT_SUPPORTED | Sense::CATEGORY_NOT_SUPPORTED => RefusalKind::Unsupported,
        Sense::RU_DATA_ERROR | Sense::RU_LENGTH_ERROR | Sense::PARAMETER_ERROR => {
            RefusalKind::InvalidData
        }
        Sense::INTERVENTION_REQUIRED | Sense::SUBSIDIARY_INTERVENTION_REQUIRED => {
            RefusalKind::InterventionRequired
        }
        Sense::LU_BUSY | Sense::SUBSIDIARY_BUSY | Sense::RECEIVER_IN_TRANSMIT_MODE => {
            RefusalKind::Busy
        }
        Sense::PRESENTATION_SPACE_INTEGRITY_LOST => RefusalKind::ScreenLost,
        Sense::COMPONENT_DISCONNECTED => RefusalKind::SwitchedOff,
        _ => RefusalKind::Other,
    }
}

/// Operation check comes first: after Copy, the other bits are about the device that was copied.
fn kind_of_status(status: bsc::Status) -> RefusalKind {
    let kinds = [
        (bsc::Status::OPERATION_CHECK, RefusalKind::InvalidData),
        (bsc::Status::COMMAND_REJECT, RefusalKind::Unsupported),
        (bsc::Status::INTERVENTION_REQUIRED, RefusalKind::InterventionRequired),
        (bsc::Status::DEVICE_BUSY, RefusalKind::Busy),
    ];
    let found = kinds.into_iter().find(|(bit, _)| status.contains(*bit));
    found.map_or(RefusalKind::Other, |(_, kind)| kind)
}
