//! What a host tells its application.

use core::fmt;

use bytes::Bytes;

use crate::{DeviceId, Fault, MessageId, Outcome, bsc, sdlc, sna};

/// Names one session: a device's time with the application, from coming up to going down. It is
/// never used again, so what is left of one operator's session cannot be taken for the next one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub(crate) u64);

impl SessionId {
    /// Its number, from 1.
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// Something that the application should know. A station is named by its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A controller is in contact. Those of its devices that are switched on come up next.
    StationUp {
        /// The controller.
        station: u8,
    },
    /// Contact is lost, and the host is trying to make it again. Its devices have gone down.
    StationDown {
        /// The controller.
        station: u8,
        /// Why.
        reason: DownReason,
    },
    /// A device can be sent records. Assume nothing of what is on its screen.
    #[non_exhaustive]
    DeviceUp {
        /// The device.
        device: DeviceId,
        /// Its new session.
        session: SessionId,
    },
    /// A session is over. Every record sent in it has had its outcome.
    DeviceDown {
        /// The device.
        device: DeviceId,
        /// The session.
        session: SessionId,
        /// Why.
        reason: DownReason,
    },
    /// A device has sent a record, for [`Inbound::parse`](crate::ds3270::Inbound::parse).
    #[non_exhaustive]
    Input {
        /// The device.
        device: DeviceId,
        /// Its session.
        session: SessionId,
        /// The AID and what follows it.
        record: &'a [u8],
        /// It answers a read or a query, and does not come from the operator.
        is_reply: bool,
        /// It may be the device's last input again. BSC numbers nothing, so when an acknowledgement
        /// is lost, only the application can tell.
        may_repeat: bool,
    },
    /// An operator has typed a line for the SSCP, before a session or after pressing SysReq.
    /// [`Host::send_sscp`](crate::Host::send_sscp) answers it.
    SscpInput {
        /// The display.
        device: DeviceId,
        /// The characters.
        text: &'a [u8],
    },
    /// An operator has pressed Attn. Only SNA has that key.
    Attn {
        /// The display.
        device: DeviceId,
    },
    /// An operator has pressed Test Request, which is what SysReq is on BSC. It names no device,
    /// but that display answers Read Modified with the same request, as [`Input`](Self::Input).
    TestRequest {
        /// The controller.
        station: u8,
        /// The modified fields.
        text: &'a [u8],
    },
    /// A device's state has changed.
    Status {
        /// The device.
        device: DeviceId,
        /// Its news.
        status: Status,
    },
    /// The host is done with a record or a message. Each gets exactly one of these, and those of one
    /// session come in the order of their sends.
    Outcome {
        /// What the send returned.
        id: MessageId,
        /// The device that it was for.
        device: DeviceId,
        /// The session that it was sent in. Messages from the SSCP have one of their own.
        session: SessionId,
        /// What became of it.
        outcome: Outcome,
    },
    /// An SDLC station has answered XID.
    Identified {
        /// The controller.
        station: u8,
        /// Its identity, for [`sna::Xid::parse`].
        xid: &'a [u8],
    },
    /// An SDLC station has answered [`Host::send_test`](crate::Host::send_test).
    TestEcho {
        /// The controller.
        station: u8,
        /// What it sent back.
        data: &'a [u8],
    },
    /// An SNA controller has sent statistics or an alert. See [`sna::management`].
    Management {
        /// The controller.
        station: u8,
        /// The RECFMS or NMVT.
        ru: &'a [u8],
    },
    /// Something went wrong on the line.
    Fault {
        /// The controller, where it is known.
        station: Option<u8>,
        /// Its port, where the fault concerns one.
        port: Option<u8>,
        /// What went wrong.
        fault: Fault,
    },
    /// The host has sent this, under [`watch_frames`](crate::Options::watch_frames).
    Transmitted {
        /// An SDLC frame without its flags and check sequence, a bare PIU, or BSC bytes as they are
        /// on the line.
        bytes: &'a [u8],
    },
    /// The host has received this, under [`watch_frames`](crate::Options::watch_frames).
    Received {
        /// As in [`Transmitted`](Self::Transmitted).
        bytes: &'a [u8],
    },
}

impl<'a> Event<'a> {
    /// A copy that borrows nothing, for a queue or another thread.
    pub fn into_owned(self) -> OwnedEvent {
        OwnedEvent { event: self.with_data(&[]), data: Bytes::copy_from_slice(self.data()) }
    }

    /// The bytes that it lends, if any.
    pub(crate) fn data(&self) -> &'a [u8] {
        match *self {
            Self::Input { record: data, .. }
            | Self::SscpInput { text: data, .. }
            | Self::TestRequest { text: data, .. }
            | Self::Identified { xid: data, .. }
            | Self::TestEcho { data, .. }
            | Self::Management { ru: data, .. }
            | Self::Transmitted { bytes: data }
            | Self::Received { bytes: data } => data,
            _ => &[],
        }
    }

    /// The same event, lending other bytes.
    pub(crate) fn with_data(self, data: &[u8]) -> Event<'_> {
        match self {
            Self::Input { device, session, is_reply, may_repeat, .. } => {
                Event::Input { device, session, record: data, is_reply, may_repeat }
            }
            Self::SscpInput { device, .. } => Event::SscpInput { device, text: data },
            Self::TestRequest { station, .. } => Event::TestRequest { station, text: data },
            Self::Identified { station, .. } => Event::Identified { station, xid: data },
            Self::TestEcho { station, .. } => Event::TestEcho { station, data },
            Self::Management { station, .. } => Event::Management { station, ru: data },
            Self::Transmitted { .. } => Event::Transmitted { bytes: data },
            Self::Received { .. } => Event::Received { bytes: data },
            Self::StationUp { station } => Event::StationUp { station },
            Self::StationDown { station, reason } => Event::StationDown { station, reason },
            Self::DeviceUp { device, session } => Event::DeviceUp { device, session },
            Self::DeviceDown { device, session, reason } => {
                Event::DeviceDown { device, session, reason }
            }
            Self::Attn { device } => Event::Attn { device },
            Self::Status { device, status } => Event::Status { device, status },
            Self::Outcome { id, device, session, outcome } => {
                Event::Outcome { id, device, session, outcome }
            }
            Self::Fault { station, port, fault } => Event::Fault { station, port, fault },
        }
    }
}

/// An [`Event`] that holds its own bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedEvent {
    event: Event<'static>,
    data: Bytes,
}

impl OwnedEvent {
    /// The event, to match on.
    pub fn as_event(&self) -> Event<'_> {
        self.event.with_data(&self.data)
    }

    /// The record or other bytes that the event carries. They are empty if it carries none.
    pub fn data(&self) -> &Bytes {
        &self.data
    }
}

/// News of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It is there and, as far as the host can tell, switched on.
    SwitchedOn,
    /// It is switched off. On BSC, a port with nothing plugged in says the same.
    SwitchedOff,
    /// It needs an operator, as for paper. A BSC printer that is switched off says the same.
    InterventionRequired,
    /// It can take records again, after it needed an operator or was busy.
    Ready,
    /// It can take records, but its screen was cleared, as when the operator comes back from SysReq.
    ScreenLost,
    /// Any other LUSTAT in SNA.
    Sense(sna::Sense),
    /// Any other status on BSC.
    Bsc(bsc::Status),
}

/// Why a session or a contact ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DownReason {
    /// The application asked.
    Requested,
    /// The device was switched off, and may be on again.
    SwitchedOff,
    /// The controller ended the session, as some do when an operator leaves.
    EndedByDevice,
    /// The application called [`Host::handle_line_lost`](crate::Host::handle_line_lost).
    LineLost,
    /// The controller stopped answering.
    Silent,
    /// The SDLC link went down for another reason.
    Link(sdlc::DownReason),
}

impl fmt::Display for DownReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Requested => "the host ended it",
            Self::SwitchedOff => "the device was switched off",
            Self::EndedByDevice => "the controller ended it",
            Self::LineLost => "the line was lost",
            Self::Silent => "the controller stopped answering",
            Self::Link(reason) => return reason.fmt(f),
        })
    }
}

/// How far the host has got with a station, for when nothing appears on its screens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contact {
    /// Nothing has come from it.
    Silent,
    /// Bytes come from the line, but none of them is an answer from any station.
    Garbled,
    /// It answers on SDLC, but has not accepted SNRM, the command that starts the link.
    Disconnected,
    /// Its link is up, but it has not accepted ACTPU, the command that starts SNA.
    Activating,
    /// It is up.
    Active,
}
