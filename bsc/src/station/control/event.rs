//! What a control station tells its caller.

use crate::station::fault::Fault;
use crate::wire::address::{Device, Unit};
use crate::wire::status::Status;

/// Names a message given to [`ControlStation::send`](crate::ControlStation::send).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MessageId(pub(super) u64);

/// What became of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The unit accepted the whole command. The reply to a read command is the next event.
    Delivered,
    /// The command never arrived, or the device refused it. A device that refuses a write may have
    /// carried out the part before the error.
    Failed(Fault),
    /// The device may have carried out none, part or all of the command, and BSC cannot tell.
    InDoubt(Fault),
}

/// What a [`ControlStation`](crate::ControlStation) tells its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControlEvent<'a> {
    /// The station is done with a message. Each message gets exactly one of these.
    #[non_exhaustive]
    Sent {
        /// The message.
        id: MessageId,
        /// The unit that it was for.
        unit: Unit,
        /// The device that it was for.
        device: Device,
        /// What became of it.
        outcome: Outcome,
    },
    /// A device has sent a message.
    #[non_exhaustive]
    Received {
        /// The unit.
        unit: Unit,
        /// The device.
        device: Device,
        /// The AID and the rest of all the blocks.
        text: &'a [u8],
        /// The read command that it answers, or `None` if it answers a poll.
        reply_to: Option<MessageId>,
        /// The unit may have missed the acknowledgement of this device's previous polled message,
        /// so this may be that one again. BSC has no sequence numbers to settle it.
        may_repeat: bool,
    },
    /// A unit has sent a test request, which names no device.
    TestRequest {
        /// The unit.
        unit: Unit,
        /// The modified fields.
        text: &'a [u8],
    },
    /// A unit has sent status.
    Status {
        /// The unit.
        unit: Unit,
        /// The device.
        device: Device,
        /// Its status.
        status: Status,
    },
    /// A unit has answered for the first time, or for the first time since it was down.
    UnitUp(Unit),
    /// A unit has left every attempt unanswered. It is now polled seldom.
    UnitDown(Unit),
    /// Why the station answered NAK, or broke off with EOT.
    Fault {
        /// The unit last polled or selected.
        unit: Unit,
        /// The cause.
        fault: Fault,
    },
    /// A device has answered a selection or a command with WACK, and will send device end when it is
    /// free. For a command that starts a printer, this comes just before `Sent`. It is given only
    /// with [`report_busy`](crate::ControlOptions::report_busy).
    #[non_exhaustive]
    Busy {
        /// The unit.
        unit: Unit,
        /// The device.
        device: Device,
    },
}
