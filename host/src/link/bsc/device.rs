//! One device on a BSC line (Alfaskop System 41 Reference Manual, chapter 5, "Status and Sense
//! Information").
//!
//! BSC has no sessions, so one is taken to last while the device is switched on. A device says
//! "device end" when it comes on, and the same when it stops being busy. It says nothing when it goes
//! off, but from then on answers a selection with "intervention required".

use core::time::Duration;

use crate::bsc::{self, ControlStation, Unit};
use crate::ds3270::Inbound;
use crate::link::{AT_ONCE, Context};
use crate::queue::Queue;
use crate::record::Effect;
use crate::{
    DeviceId, DeviceKind, DownReason, Event, MessageId, Outcome, Refusal, SendError, SessionId,
    Status,
};

/// The least pause between selections of a device that is off. Device end cannot be relied on: the
/// `i3271` emulator sends none, nor does a controller after a restart too short to notice.
const OFF_PAUSE: Duration = Duration::from_secs(2);
/// The pause between selections of a printer that is printing, where there are no other probes.
const PRINTING_PAUSE: Duration = Duration::from_secs(30);
/// The longest pause between selections of a device that has never answered one. Each holds up the
/// line for a whole timeout, so they grow rare.
const SILENT_PAUSE: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Presence {
    /// This many selections have failed to show whether it is on.
    Unknown {
        probes: u8,
    },
    Off,
    /// A selection has found it on. If it has only just come on, its device end is waiting for a
    /// poll, and would pass for a restart. So its session begins with that, or with a later selection.
    Found,
    On(SessionId),
}

/// What the control station is doing for the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exchange {
    None,
    Probe(bsc::MessageId),
    /// It is sending the first record of the queue.
    Record(bsc::MessageId),
    /// It has a message of a session that has ended, which is to be taken back.
    Abandoned(bsc::MessageId),
}

/// What keeps a device that is on from taking records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Hindrance {
    None,
    /// It is printing the first record of the queue, whose outcome comes with device end.
    /// `seen_free` once a selection has found it free without that.
    Printing {
        seen_free: bool,
    },
    /// It is a printer that needs an operator.
    Stopped,
}

#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub(super) id: DeviceId,
    unit: Unit,
    is_printer: bool,
    /// How many devices share the station's selections.
    neighbours: u32,
    presence: Presence,
    exchange: Exchange,
    hindrance: Hindrance,
    /// It has said that it is busy, so its next device end does not mean that it was restarted.
    owes_device_end: bool,
    /// It has taken a read, and will give the reply to a poll.
    owes_reply: bool,
    records: Queue<MessageId>,
    next_probe: Option<Duration>,
}

impl Device {
    pub(super) fn new(unit: Unit, config: &crate::Device, neighbours: usize) -> Self {
        Self {
            id: DeviceId { station: unit.get(), port: config.port },
            unit,
            is_printer: !matches!(config.kind, DeviceKind::Display { .. }),
            neighbours: neighbours as u32,
            presence: Presence::Unknown { probes: 0 },
            exchange: Exchange::None,
            hindrance: Hindrance::None,
            owes_device_end: false,
            owes_reply: false,
            records: Queue::new(),
            next_probe: None,
        }
    }

    pub(crate) fn session(&self) -> Option<SessionId> {
        match self.presence {
            Presence::On(session) => Some(session),
            Presence::Unknown { .. } | Presence::Off | Presence::Found => None,
        }
    }

    pub(crate) fn queued(&self) -> usize {
        self.records.len()
    }

    pub(crate) fn send(
        &mut self,
        record: &[u8],
        cx: &mut Context<'_>,
    ) -> Result<MessageId, SendError> {
        self.session().ok_or(SendError::NoSession(self.id))?;
        let (len, limit) = (record.len(), cx.options.bsc.max_message);
        if record.is_empty() {
            return Err(SendError::Empty);
        }
        if len > limit {
            return Err(SendError::TooLong { len, limit });
        }
        cx.check_room(len, self.records.len(), self.records.size())?;
        let id = cx.reports.new_send();
        self.records.push(id, record);
        Ok(id)
    }

    /// Ends the session and begins another, if the device is on.
    pub(crate) fn renew_session(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if self.session().is_some() {
            self.end_session(reason, cx);
            self.begin_session(cx);
        }
    }

    /// The station has gone, so nothing is known of the device.
    pub(super) fn forget(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        self.end_session(reason, cx);
        self.presence = Presence::Unknown { probes: 0 };
        self.owes_device_end = false;
        self.next_probe = None;
    }

    pub(super) fn probe_at_once(&mut self) {
        self.next_probe = AT_ONCE;
    }

    /// Another device has sent device end. Some stations send one for each poll, so this device's
    /// may be yet to come.
    pub(super) fn wait_for_device_end(&mut self, cx: &Context<'_>) {
        if self.presence == Presence::Found {
            self.plan_probe(cx);
        }
    }

    pub(super) fn note_busy(&mut self) {
        self.owes_device_end = true;
    }

    /// When [`update`](Self::update) has something to do.
    pub(super) fn next_timer(&self) -> Option<Duration> {
        match self.exchange {
            Exchange::None if self.has_record_to_send() => AT_ONCE,
            Exchange::None => self.next_probe,
            Exchange::Abandoned(_) => AT_ONCE,
            Exchange::Probe(_) | Exchange::Record(_) => None,
        }
    }

    fn has_record_to_send(&self) -> bool {
        self.records.len() > 0 && !matches!(self.hindrance, Hindrance::Printing { .. })
    }

    /// Gives the control station the next record or probe, once it is done with the last.
    pub(super) fn update(&mut self, control: &mut ControlStation, cx: &mut Context<'_>) {
        // The configuration was checked, so that the address exists.
        let address = bsc::Device::new(self.id.port).unwrap_or_default();
        if let Exchange::Abandoned(message) = self.exchange {
            control.cancel(message);
            self.exchange = Exchange::None;
        }
        while self.exchange == Exchange::None
            && self.has_record_to_send()
            && let Some((_, record)) = self.records.front()
        {
            match control.send(self.unit, address, record) {
                Ok(message) => self.exchange = Exchange::Record(message),
                // Its length was checked, so it needs transparent text and the options forbid that.
                Err(_) => self.settle(Outcome::Refused(Refusal::Line(bsc::Fault::Transparent)), cx),
            }
        }
        if self.exchange == Exchange::None
            && cx.is_due(self.next_probe)
            && let Ok(message) = control.probe(self.unit, address)
        {
            self.exchange = Exchange::Probe(message);
        }
    }

    fn plan_probe(&mut self, cx: &Context<'_>) {
        let usual = cx.options.probe_interval.map(|pause| pause.saturating_mul(self.neighbours));
        let pause = match (self.presence, self.hindrance) {
            (Presence::Unknown { probes }, _) => {
                let growth = 4_u32.saturating_pow(probes.saturating_sub(1).into());
                Some(cx.options.bsc.reply_timeout.saturating_mul(growth).min(SILENT_PAUSE))
            }
            (Presence::Found, _) => Some(cx.options.bsc.poll_interval.saturating_mul(2)),
            (Presence::Off, _) => usual.map(|usual| usual.max(OFF_PAUSE)),
            // Without a look now and then, a device end that never comes would stop it for ever.
            (Presence::On(_), Hindrance::Printing { .. }) => usual.or(Some(PRINTING_PAUSE)),
            (Presence::On(_), _) => usual,
        };
        self.next_probe = pause.and_then(|pause| cx.after(pause));
    }

    /// Takes the end of a selection. `left_busy` if the device's last word was that it is busy.
    pub(super) fn exchange_ended(
        &mut self,
        message: bsc::MessageId,
        outcome: bsc::Outcome,
        left_busy: bool,
        cx: &mut Context<'_>,
    ) {
        if self.exchange == Exchange::Probe(message) {
            self.exchange = Exchange::None;
            self.probe_ended(outcome, cx);
        } else if self.exchange == Exchange::Record(message) {
            self.exchange = Exchange::None;
            self.record_ended(outcome, left_busy, cx);
        } else {
            return;
        }
        self.plan_probe(cx);
    }

    fn probe_ended(&mut self, outcome: bsc::Outcome, cx: &mut Context<'_>) {
        match (outcome, &mut self.presence, self.hindrance) {
            // Its device end may be waiting for the next poll. If it is found free twice there is
            // none, as after a restart of the controller, and the printout may have been cut short.
            (bsc::Outcome::Delivered, _, Hindrance::Printing { seen_free: false }) => {
                self.hindrance = Hindrance::Printing { seen_free: true };
            }
            (bsc::Outcome::Delivered, _, Hindrance::Printing { seen_free: true }) => {
                self.hindrance = Hindrance::None;
                self.settle(Outcome::Dropped, cx);
            }
            (bsc::Outcome::Delivered, Presence::Unknown { .. } | Presence::Off, _) => {
                self.presence = Presence::Found;
            }
            (bsc::Outcome::Delivered | bsc::Outcome::Failed(bsc::Fault::Busy), ..) => {
                self.found_working(cx);
            }
            (_, Presence::Unknown { probes }, _) => *probes = probes.saturating_add(1),
            // Any status has been taken already, and silence may be the line's fault.
            _ => {}
        }
    }

    fn record_ended(&mut self, outcome: bsc::Outcome, left_busy: bool, cx: &mut Context<'_>) {
        match outcome {
            bsc::Outcome::Delivered if left_busy => {
                self.found_working(cx);
                self.hindrance = Hindrance::Printing { seen_free: false };
            }
            bsc::Outcome::Delivered => {
                let effect = |(_, record)| Effect::of(record, cx.options.encoding);
                self.owes_reply = self.records.front().map(effect) == Some(Effect::Reads);
                self.found_working(cx);
                self.settle(Outcome::Accepted, cx);
            }
            bsc::Outcome::Failed(bsc::Fault::Status(status)) => {
                self.settle(Outcome::Refused(Refusal::Status(status)), cx);
                if needs_intervention(status) {
                    self.found_not_working(cx);
                }
            }
            bsc::Outcome::Failed(fault) => self.settle(Outcome::Refused(Refusal::Line(fault)), cx),
            _ => self.settle(Outcome::Dropped, cx),
        }
    }

    pub(super) fn take_record(
        &mut self,
        record: &[u8],
        answers_read: bool,
        may_repeat: bool,
        cx: &mut Context<'_>,
    ) {
        // It is the reply to a read of a session that has ended since.
        if answers_read && !self.owes_reply {
            return;
        }
        self.found_working(cx);
        self.plan_probe(cx);
        let is_reply = core::mem::take(&mut self.owes_reply);
        if let Some(session) = self.session() {
            let device = self.id;
            cx.reports.push(Event::Input { device, session, record, is_reply, may_repeat });
        }
    }

    /// Takes a test request that answers a read, and gives it the heading that a record has.
    pub(super) fn take_test_request(&mut self, text: &[u8], cx: &mut Context<'_>) {
        if let (true, Some(session)) = (core::mem::take(&mut self.owes_reply), self.session()) {
            let device = self.id;
            let input =
                Event::Input { device, session, record: &[], is_reply: true, may_repeat: false };
            let record = Inbound::test_request(text, cx.options.encoding);
            // A `Vec` always has room.
            cx.reports.push_with(input, |bytes| _ = record.emit(bytes));
        }
    }

    pub(super) fn take_status(&mut self, status: bsc::Status, cx: &mut Context<'_>) {
        let has_ended = status.contains(bsc::Status::DEVICE_END);
        let was_busy = has_ended && core::mem::take(&mut self.owes_device_end);
        let is_printing = matches!(self.hindrance, Hindrance::Printing { .. });
        if is_printing && (has_ended || needs_intervention(status)) {
            self.hindrance = Hindrance::None;
            let is_clean = status == bsc::Status::DEVICE_END;
            let refused = Outcome::Refused(Refusal::Status(status));
            self.settle(if is_clean { Outcome::Accepted } else { refused }, cx);
        }
        let is_sending = matches!(self.exchange, Exchange::Record(_));
        if !has_ended && is_sending {
            // It explains the record's refusal, which is the next event.
        } else if needs_intervention(status) {
            self.found_not_working(cx);
            self.plan_probe(cx);
        } else if !has_ended {
            self.report_status(Status::Bsc(status), cx);
        } else if self.session().is_some() && !self.is_printer && !was_busy && !is_printing {
            // The display has been off, so whoever is there now may not be the one who logged on.
            self.renew_session(DownReason::SwitchedOff, cx);
        } else {
            self.found_working(cx);
            self.plan_probe(cx);
        }
    }

    /// The device has shown that it is on and needs no operator.
    fn found_working(&mut self, cx: &mut Context<'_>) {
        if self.session().is_none() {
            self.report_status(Status::SwitchedOn, cx);
            self.begin_session(cx);
        } else if self.hindrance == Hindrance::Stopped {
            self.hindrance = Hindrance::None;
            self.report_status(Status::Ready, cx);
        }
    }

    /// The device has said "intervention required".
    fn found_not_working(&mut self, cx: &mut Context<'_>) {
        self.owes_device_end = false;
        match self.presence {
            Presence::Off => {}
            // Off and out of paper look the same, and a job should outlive a change of paper.
            Presence::On(_) if self.is_printer => {
                if self.hindrance != Hindrance::Stopped {
                    self.hindrance = Hindrance::Stopped;
                    self.report_status(Status::InterventionRequired, cx);
                }
            }
            Presence::On(_) | Presence::Found | Presence::Unknown { .. } => {
                if self.session().is_some() {
                    self.end_session(DownReason::SwitchedOff, cx);
                }
                self.presence = Presence::Off;
                self.report_status(Status::SwitchedOff, cx);
            }
        }
    }

    fn begin_session(&mut self, cx: &mut Context<'_>) {
        let session = cx.reports.new_session();
        self.presence = Presence::On(session);
        self.plan_probe(cx);
        cx.reports.push(Event::DeviceUp { device: self.id, session });
    }

    /// Drops what was to be sent, and says that the session is over. The caller sets the presence.
    fn end_session(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if let Exchange::Probe(message) | Exchange::Record(message) = self.exchange {
            self.exchange = Exchange::Abandoned(message);
        }
        self.hindrance = Hindrance::None;
        self.owes_reply = false;
        let Some(session) = self.session() else { return };
        while self.records.len() > 0 {
            self.settle(Outcome::Dropped, cx);
        }
        cx.reports.push(Event::DeviceDown { device: self.id, session, reason });
    }

    /// Takes the first record off the queue, and gives its outcome.
    fn settle(&mut self, outcome: Outcome, cx: &mut Context<'_>) {
        if let (Some(session), Some((id, _))) = (self.session(), self.records.pop()) {
            cx.reports.push(Event::Outcome { id, device: self.id, session, outcome });
        }
    }

    fn report_status(&self, status: Status, cx: &mut Context<'_>) {
        cx.reports.push(Event::Status { device: self.id, status });
    }
}

/// With operation check, intervention required is about the device that a Copy command named.
fn needs_intervention(status: bsc::Status) -> bool {
    status.contains(bsc::Status::INTERVENTION_REQUIRED)
        && !status.contains(bsc::Status::OPERATION_CHECK)
}
