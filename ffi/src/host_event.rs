//! A host's events
//!
//! An event may have data and text. They stay in the host until the next event is asked for, and
//! `bw_host_event_data` and `bw_host_event_text` copy them out.

use std::ffi::c_int;

use bluewire_host::{DeviceId, Event, Outcome, Refusal, RefusalKind, SessionId, Status};

use crate::boundary::{Record, flags_of};
use crate::event::Payload;

/// A controller is in contact. Those of its devices that are switched on come up next.
pub const BW_HOST_EVENT_STATION_UP: c_int = 1;
/// Contact is lost, and the text says why. The host tries to make it again.
pub const BW_HOST_EVENT_STATION_DOWN: c_int = 2;
/// A device has a new `session`, and can be sent records.
pub const BW_HOST_EVENT_DEVICE_UP: c_int = 3;
/// The `session` is over, and the text says why. Every record sent in it has had its outcome.
pub const BW_HOST_EVENT_DEVICE_DOWN: c_int = 4;
/// The data is a device's record, from its AID on. `value` is `BW_HOST_INPUT_*`.
pub const BW_HOST_EVENT_INPUT: c_int = 5;
/// The data is a line that an operator has typed for the SSCP.
pub const BW_HOST_EVENT_SSCP_INPUT: c_int = 6;
/// An operator has pressed Attn.
pub const BW_HOST_EVENT_ATTN: c_int = 7;
/// An operator on BSC has pressed Test Request, which names no device. The data is the fields.
pub const BW_HOST_EVENT_TEST_REQUEST: c_int = 8;
/// A device's state has changed. `value` is a `BW_HOST_STATUS_*`.
pub const BW_HOST_EVENT_STATUS: c_int = 9;
/// The host is done with the send that gave `id`. `value` is a `BW_HOST_OUTCOME_*`, and after a refusal the
/// text gives the device's own words. Each send gets exactly one.
pub const BW_HOST_EVENT_OUTCOME: c_int = 10;
/// The data is an SDLC station's XID.
pub const BW_HOST_EVENT_IDENTIFIED: c_int = 11;
/// The data is an SNA controller's statistics or alert.
pub const BW_HOST_EVENT_MANAGEMENT: c_int = 12;
/// Something went wrong on the line, and the text says what.
pub const BW_HOST_EVENT_FAULT: c_int = 13;

/// The record answers a read or a query, and does not come from the operator.
pub const BW_HOST_INPUT_REPLY: u32 = 0x01;
/// It may be the device's last input again, as BSC numbers nothing.
pub const BW_HOST_INPUT_MAY_REPEAT: u32 = 0x02;

/// Other news, which the text gives.
pub const BW_HOST_STATUS_OTHER: u32 = 0;
/// The device is switched on.
pub const BW_HOST_STATUS_SWITCHED_ON: u32 = 1;
/// It is switched off.
pub const BW_HOST_STATUS_SWITCHED_OFF: u32 = 2;
/// It needs an operator, as for paper.
pub const BW_HOST_STATUS_INTERVENTION_REQUIRED: u32 = 3;
/// It can take records again.
pub const BW_HOST_STATUS_READY: u32 = 4;
/// It can take records, but its screen was cleared.
pub const BW_HOST_STATUS_SCREEN_LOST: u32 = 5;

/// The device has done the record.
pub const BW_HOST_OUTCOME_ACCEPTED: u32 = 0;
/// The session ended first, so the device may or may not have had it.
pub const BW_HOST_OUTCOME_DROPPED: u32 = 1;
/// The device refused it, for a reason other than those below.
pub const BW_HOST_OUTCOME_REFUSED: u32 = 2;
/// The device lacks a command or an order in it.
pub const BW_HOST_OUTCOME_UNSUPPORTED: u32 = 3;
/// It has an error, such as an address off the screen.
pub const BW_HOST_OUTCOME_INVALID_DATA: u32 = 4;
/// The device needs an operator.
pub const BW_HOST_OUTCOME_INTERVENTION_REQUIRED: u32 = 5;
/// The device is busy.
pub const BW_HOST_OUTCOME_BUSY: u32 = 6;
/// The screen was cleared, and must be written whole.
pub const BW_HOST_OUTCOME_SCREEN_LOST: u32 = 7;
/// The device is switched off.
pub const BW_HOST_OUTCOME_SWITCHED_OFF: u32 = 8;

/// Something that happened. Later versions will have more kinds: ignore those you do not know.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct bw_host_event {
    /// The number of the session that it belongs to, or 0. None is ever used again.
    pub session: u64,
    /// For an outcome, what the send gave. Otherwise 0.
    pub id: u64,
    /// `BW_HOST_EVENT_*`.
    pub kind: c_int,
    /// The controller, or -1.
    pub station: c_int,
    /// The device, or -1.
    pub port: c_int,
    /// As the kind says, or 0.
    pub value: u32,
    /// The four bytes of SNA sense in a refusal or in other news, or 0.
    pub sense: u32,
    /// The two bytes of BSC status and sense in the same, or 0.
    pub bsc_status: u32,
}

// SAFETY: `repr(C)` integers: two of eight bytes, then six words.
unsafe impl Record for bw_host_event {
    const FIRST_SIZE: usize = 40;
}

fn of_station(kind: c_int, station: u8) -> bw_host_event {
    bw_host_event { kind, station: station.into(), port: -1, ..bw_host_event::default() }
}

fn of_device(kind: c_int, device: DeviceId) -> bw_host_event {
    bw_host_event { port: device.port.into(), ..of_station(kind, device.station) }
}

fn of_session(kind: c_int, device: DeviceId, session: SessionId) -> bw_host_event {
    bw_host_event { session: session.get(), ..of_device(kind, device) }
}

impl Payload {
    /// `None` is an event that has no kind in C.
    pub(crate) fn keep_from_host(&mut self, from: Event<'_>) -> Option<bw_host_event> {
        Some(match from {
            Event::StationUp { station } => of_station(BW_HOST_EVENT_STATION_UP, station),
            Event::StationDown { station, reason } => {
                self.text = reason.to_string();
                of_station(BW_HOST_EVENT_STATION_DOWN, station)
            }
            Event::DeviceUp { device, session, .. } => {
                of_session(BW_HOST_EVENT_DEVICE_UP, device, session)
            }
            Event::DeviceDown { device, session, reason } => {
                self.text = reason.to_string();
                of_session(BW_HOST_EVENT_DEVICE_DOWN, device, session)
            }
            Event::Input { device, session, record, is_reply, may_repeat, .. } => {
                self.data.extend(record);
                let value = flags_of([
                    (is_reply, BW_HOST_INPUT_REPLY),
                    (may_repeat, BW_HOST_INPUT_MAY_REPEAT),
                ]);
                bw_host_event { value, ..of_session(BW_HOST_EVENT_INPUT, device, session) }
            }
            Event::SscpInput { device, text } => {
                self.data.extend(text);
                of_device(BW_HOST_EVENT_SSCP_INPUT, device)
            }
            Event::Attn { device } => of_device(BW_HOST_EVENT_ATTN, device),
            Event::TestRequest { station, text } => {
                self.data.extend(text);
                of_station(BW_HOST_EVENT_TEST_REQUEST, station)
            }
            Event::Status { device, status } => {
                self.keep_status(status, of_device(BW_HOST_EVENT_STATUS, device))
            }
            Event::Outcome { id, device, session, outcome } => {
                let event = of_session(BW_HOST_EVENT_OUTCOME, device, session);
                self.keep_outcome(outcome, bw_host_event { id: id.get(), ..event })
            }
            Event::Identified { station, xid } => {
                self.data.extend(xid);
                of_station(BW_HOST_EVENT_IDENTIFIED, station)
            }
            Event::Management { station, ru } => {
                self.data.extend(ru);
                of_station(BW_HOST_EVENT_MANAGEMENT, station)
            }
            Event::Fault { station, port, fault } => {
                self.text = fault.to_string();
                let [station, port] = [station, port].map(|it| it.map_or(-1, c_int::from));
                bw_host_event {
                    kind: BW_HOST_EVENT_FAULT,
                    station,
                    port,
                    ..bw_host_event::default()
                }
            }
            _ => return None,
        })
    }

    fn keep_status(&mut self, status: Status, event: bw_host_event) -> bw_host_event {
        let value = match status {
            Status::SwitchedOn => BW_HOST_STATUS_SWITCHED_ON,
            Status::SwitchedOff => BW_HOST_STATUS_SWITCHED_OFF,
            Status::InterventionRequired => BW_HOST_STATUS_INTERVENTION_REQUIRED,
            Status::Ready => BW_HOST_STATUS_READY,
            Status::ScreenLost => BW_HOST_STATUS_SCREEN_LOST,
            // The device has the same words for other news as for a refusal.
            Status::Sense(sense) => return self.keep_words(Refusal::Sense(sense), event),
            Status::Bsc(status) => return self.keep_words(Refusal::Status(status), event),
            _ => BW_HOST_STATUS_OTHER,
        };
        bw_host_event { value, ..event }
    }

    fn keep_outcome(&mut self, outcome: Outcome, event: bw_host_event) -> bw_host_event {
        let refusal = match outcome {
            Outcome::Accepted => return bw_host_event { value: BW_HOST_OUTCOME_ACCEPTED, ..event },
            Outcome::Refused(refusal) => refusal,
            _ => return bw_host_event { value: BW_HOST_OUTCOME_DROPPED, ..event },
        };
        let value = match refusal.kind() {
            RefusalKind::Unsupported => BW_HOST_OUTCOME_UNSUPPORTED,
            RefusalKind::InvalidData => BW_HOST_OUTCOME_INVALID_DATA,
            RefusalKind::InterventionRequired => BW_HOST_OUTCOME_INTERVENTION_REQUIRED,
            RefusalKind::Busy => BW_HOST_OUTCOME_BUSY,
            RefusalKind::ScreenLost => BW_HOST_OUTCOME_SCREEN_LOST,
            RefusalKind::SwitchedOff => BW_HOST_OUTCOME_SWITCHED_OFF,
            _ => BW_HOST_OUTCOME_REFUSED,
        };
        self.keep_words(refusal, bw_host_event { value, ..event })
    }

    fn keep_words(&mut self, words: Refusal, mut event: bw_host_event) -> bw_host_event {
        self.text = words.to_string();
        match words {
            Refusal::Sense(sense) => event.sense = sense.get(),
            Refusal::Status(status) => event.bsc_status = status.bits().into(),
            _ => {}
        }
        event
    }
}
