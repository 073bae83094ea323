//! What a tributary and its devices say to each other.

use crate::station::fault::Fault;
use crate::wire::address::Device;
use crate::wire::status::Status;

/// What a [`Tributary`](crate::Tributary) tells its devices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The host has sent a command to a ready device. Carry it out, then
    /// [`answer`](crate::Tributary::answer).
    #[non_exhaustive]
    Command {
        /// The selected device; in a Copy, the "to" device.
        device: Device,
        /// The command code and the rest of all its blocks, without ESC. Never empty.
        text: &'a [u8],
        /// Whether another command came before it in this selection.
        chained: bool,
        /// `false` if the host ended the exchange after an ETB. The text is what was acknowledged.
        complete: bool,
    },
    /// A poll has reached a device that [asked to send](crate::Tributary::request_send).
    /// [`answer`](crate::Tributary::answer) with its data.
    Polled {
        /// The device.
        device: Device,
    },
    /// The host has accepted all of a device's message.
    Acknowledged {
        /// The device.
        device: Device,
        /// Whether the message answered a poll, so that the request to send is over. The reply to a
        /// read command leaves any such request standing.
        polled: bool,
    },
    /// The host has not accepted a device's message, so the device must keep what was entered.
    Kept {
        /// The device.
        device: Device,
        /// Whether the message answered a poll. The next poll then asks for it again.
        polled: bool,
    },
    /// A poll is being answered with status. It stays pending until the host acknowledges it.
    StatusSent {
        /// The device.
        device: Device,
        /// Its status.
        status: Status,
    },
    /// Why the unit answered NAK, WACK or RVI, raised status, stayed silent or gave up.
    Fault {
        /// The device that was polled or selected.
        device: Device,
        /// The cause.
        fault: Fault,
    },
}

/// A device's answer to [`Event::Command`] or [`Event::Polled`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer<'a> {
    /// The command is done, and gets ACK0 or ACK1. To a poll: there is nothing to send after all.
    Done,
    /// The command has started a printer, and gets WACK. The device is [`DeviceState::Busy`] until
    /// [`set_state`](crate::Tributary::set_state) says otherwise. To a poll: ask again after that.
    Busy,
    /// The command is refused with EOT, and this status waits for a poll. To a poll: this status
    /// takes the place of the data.
    Status(Status),
    /// The AID and what follows it, for a poll or a read command. The unit adds the addresses and
    /// makes blocks, which are transparent if the data needs it.
    Data(&'a [u8]),
    /// As `Data`, but always transparent, as structured fields are.
    Transparent(&'a [u8]),
    /// The modified fields of a test request, with no AID or cursor address.
    TestRequest(&'a [u8]),
}

/// Whether a device can take a command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceState {
    /// Absent, switched off or out of paper. Selection gets RVI, and a specific poll gets
    /// intervention required.
    #[default]
    Unavailable,
    /// Selection gets ACK0, unless status is pending.
    Ready,
    /// Printing, or being copied. Selection gets WACK, and a specific poll gets device busy.
    Busy,
    /// Unavailable, on a machine that reports paper out in its own right. The next poll of either
    /// kind gets device end with intervention required, and so does each specific poll after it.
    NeedsPaper,
}

impl DeviceState {
    pub(super) const fn is_available(self) -> bool {
        matches!(self, Self::Ready | Self::Busy)
    }
}
