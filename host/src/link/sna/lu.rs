//! One device's logical unit (LU): its activation, its power and its sessions (PTS-100 3274 Remote
//! Emulator, 7.1.4 and 7.3.2).
//!
//! | State | Leaves it | For |
//! |---|---|---|
//! | `Inactive` | ACTLU is sent, once the PU is active | `Activating` |
//! | `Activating` | ACTLU is accepted; refused | `Unbound`; `Inactive` |
//! | `Unbound` | BIND and SDT are sent, if a session is wanted and the device may be on | `Binding` |
//! | `Binding` | SDT is accepted; BIND is refused | `InSession`; `Unbound` |
//! | `InSession` | The device goes off, or the application ends the session | `UnbindDue` |
//! | `UnbindDue` | UNBIND is sent | `Unbinding` |
//! | `Unbinding` | UNBIND is answered | `Unbound` |

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::time::Duration;

use crate::config::is_bind;
use crate::link::{AT_ONCE, Context};
use crate::record::{Effect, empty_write};
use crate::sna::ru::UnbindType;
use crate::sna::{
    self, Bind, MessageOutcome, Primary, PrimaryError, PrimaryEvent, RequestCode, Sense, Session,
    Violation,
};
use crate::{
    Device, DeviceId, DownReason, Event, Fault, MessageId, Options, Outcome, Refusal, SendError,
    SessionId, Status, Then,
};

/// The pause between a session and the next, in which a device that has gone off can say so.
const REBIND_PAUSE: Duration = Duration::from_millis(200);
/// The pause before a record that lost to the operator's typing is offered again. The operator may
/// never send what was typed.
const CONTENTION_PAUSE: Duration = Duration::from_secs(1);
/// How long the application has to follow the reply to a read with a record of its own, before the
/// host frees the keyboard with an empty one.
const REPLY_PAUSE: Duration = Duration::from_millis(250);

const DISPLAY: u8 = 2;
const SCS: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Inactive,
    Activating,
    Unbound,
    Binding,
    InSession(SessionId),
    UnbindDue(UnbindType),
    Unbinding,
}

/// Whether the LU is to have a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wish {
    None,
    /// Whenever its device may be on.
    WhenOn,
    /// The application has asked, so one BIND is sent even to a device that is said to be off.
    Asked,
}

impl Wish {
    fn usual(options: &Options) -> Self {
        if options.bind_automatically { Self::WhenOn } else { Self::None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Power {
    /// The LU has not been activated.
    Unknown,
    On,
    /// The LU has told the SSCP that it is off, and will tell it when it is on.
    Off,
    /// The LU has refused a request for want of power. Only another BIND may show that it is back.
    Missing,
}

/// A record or message whose outcome is yet to come.
#[derive(Clone, Copy, Debug)]
struct Pending {
    message: sna::MessageId,
    id: MessageId,
    session: SessionId,
    len: usize,
    read: Option<Read>,
}

/// Who frees the keyboard after the reply to a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Read {
    /// The application, which has chosen the direction itself.
    ByApplication,
    ByHost,
}

#[derive(Clone, Debug)]
pub(crate) struct Lu {
    pub(super) device: DeviceId,
    pub(super) address: u8,
    /// What runs out then depends on the state. See [`timer_ran_out`](Self::timer_ran_out).
    pub(super) timer: Option<Duration>,
    state: State,
    power: Power,
    /// The next session's BIND, and the LU type of the present one.
    bind: Vec<u8>,
    lu_type: u8,
    wish: Wish,
    /// The SSCP-LU session, which lasts while the LU is active.
    sscp_session: Option<SessionId>,
    /// Some LUs follow their activation with a NOTIFY that tells nothing new.
    first_notify_due: bool,
    /// Why the last BIND failed, so that the same failure is reported once.
    last_failure: Option<Fault>,
    pending: VecDeque<Pending>,
    /// The read that the device has taken and not yet answered.
    open_read: Option<Read>,
    /// The reply to a read has left the keyboard waiting for the host.
    must_free_keyboard: bool,
}

impl Lu {
    pub(super) fn new(station: u8, device: &Device, options: &Options) -> Self {
        let bind = device.bind.clone().unwrap_or_else(|| {
            let mut image = Vec::new();
            // It has no field that can be too long.
            _ = options.bind_for(device.kind).emit(&mut image);
            image
        });
        Self {
            device: DeviceId { station, port: device.port },
            address: device.port + options.first_lu,
            timer: None,
            state: State::Inactive,
            power: Power::Unknown,
            bind,
            lu_type: DISPLAY,
            wish: Wish::usual(options),
            sscp_session: None,
            first_notify_due: false,
            last_failure: None,
            pending: VecDeque::new(),
            open_read: None,
            must_free_keyboard: false,
        }
    }

    pub(crate) fn session(&self) -> Option<SessionId> {
        match self.state {
            State::InSession(session) => Some(session),
            _ => None,
        }
    }

    pub(crate) fn queued(&self) -> usize {
        self.pending.len()
    }

    fn enter(&mut self, state: State, timer: Option<Duration>) {
        log!(debug, "{}: {:?} to {state:?}", self.device, self.state);
        self.state = state;
        self.timer = timer;
    }
}

/// What the application asks for.
impl Lu {
    /// Queues a record. Without `then`, the record itself decides who may send after it.
    pub(crate) fn send(
        &mut self,
        record: &[u8],
        then: Option<Then>,
        sessions: &mut Primary,
        cx: &mut Context<'_>,
    ) -> Result<MessageId, SendError> {
        let session = self.session().ok_or(SendError::NoSession(self.device))?;
        self.check_room(record.len(), cx)?;
        let effect = match self.lu_type {
            SCS => Effect::Frees,
            _ => Effect::of(record, cx.options.encoding),
        };
        let reader = if then.is_some() { Read::ByApplication } else { Read::ByHost };
        let message = sessions
            .send_tracked(self.address, record, then.unwrap_or(effect.then()))
            .map_err(|error| self.explain(error))?;
        self.must_free_keyboard = false;
        let read = (effect == Effect::Reads).then_some(reader);
        let id = cx.reports.new_send();
        self.pending.push_back(Pending { message, id, session, len: record.len(), read });
        Ok(id)
    }

    pub(crate) fn send_sscp(
        &mut self,
        text: &[u8],
        sessions: &mut Primary,
        cx: &mut Context<'_>,
    ) -> Result<MessageId, SendError> {
        let session = self.sscp_session.ok_or(SendError::NoSession(self.device))?;
        self.check_room(text.len(), cx)?;
        let message =
            sessions.send_sscp_tracked(self.address, text).map_err(|error| self.explain(error))?;
        let id = cx.reports.new_send();
        self.pending.push_back(Pending { message, id, session, len: text.len(), read: None });
        Ok(id)
    }

    /// Asks for a new session, with `bind` from now on if there is one.
    pub(crate) fn bind(
        &mut self,
        bind: Option<&Bind<'_>>,
        cx: &mut Context<'_>,
    ) -> Result<(), SendError> {
        if let Some(bind) = bind {
            let mut image = Vec::new();
            if bind.emit(&mut image).is_err() || !is_bind(&image) {
                return Err(SendError::InvalidBind);
            }
            self.bind = image;
        }
        self.unbind(DownReason::Requested, cx);
        // The device then keeps its screen from the SSCP in between.
        if let State::UnbindDue(kind) = &mut self.state {
            *kind = UnbindType::BIND_FORTHCOMING;
        }
        self.wish = Wish::Asked;
        self.last_failure = None;
        self.bind_at_once();
        Ok(())
    }

    /// Ends the session, or the attempt at one.
    pub(crate) fn unbind(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if matches!(self.state, State::Binding | State::InSession(_)) {
            self.end_session(reason, cx);
            self.enter(State::UnbindDue(UnbindType::NORMAL), AT_ONCE);
        } else if reason == DownReason::Requested {
            self.wish = Wish::usual(cx.options);
        }
    }

    pub(crate) fn clear(&mut self, sessions: &mut Primary) -> Result<(), SendError> {
        self.session().ok_or(SendError::NoSession(self.device))?;
        sessions.clear(self.address).map_err(|error| self.explain(error))?;
        self.open_read = None;
        Ok(())
    }

    pub(crate) fn signal(&mut self, sessions: &mut Primary) -> Result<(), SendError> {
        self.session().ok_or(SendError::NoSession(self.device))?;
        sessions.signal(self.address).map_err(|error| self.explain(error))
    }

    fn check_room(&self, len: usize, cx: &Context<'_>) -> Result<(), SendError> {
        let size = self.pending.iter().map(|pending| pending.len).sum();
        cx.check_room(len, self.pending.len(), size)
    }

    fn explain(&self, error: PrimaryError) -> SendError {
        match error {
            PrimaryError::TooLong { len, limit } => SendError::TooLong { len, limit },
            PrimaryError::QueueFull(_) => SendError::QueueFull,
            _ => SendError::NoSession(self.device),
        }
    }
}

/// Starting and ending sessions.
impl Lu {
    pub(super) fn plan_activation(&mut self) {
        self.enter(State::Inactive, AT_ONCE);
    }

    /// The station has gone, and every session with it.
    pub(super) fn deactivate(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if let Some(session) = self.sscp_session.take() {
            self.drop_pending(session, cx);
        }
        if matches!(self.state, State::Binding | State::InSession(_)) {
            self.end_session(reason, cx);
        }
        self.power = Power::Unknown;
        self.enter(State::Inactive, None);
    }

    pub(super) fn timer_ran_out(&mut self, sessions: &mut Primary, cx: &mut Context<'_>) {
        let (lu, patience) = (self.address, cx.after(cx.options.response_timeout));
        self.timer = None;
        match self.state {
            State::Inactive => {
                // Nothing is queued for an LU that is inactive, so there is room.
                _ = sessions.activate(lu);
                self.enter(State::Activating, patience);
            }
            State::Unbound => match (self.wish, self.power) {
                (Wish::None, _) | (Wish::WhenOn, Power::Off) => {}
                (Wish::WhenOn | Wish::Asked, _) => self.send_bind(sessions, cx),
            },
            State::UnbindDue(kind) => match sessions.unbind(lu, kind) {
                Err(PrimaryError::QueueFull(_)) => self.timer = cx.after(cx.options.retry_interval),
                // If it is not bound, the LU has asked for the end first and UNBIND is on its way.
                _ => self.enter(State::Unbinding, patience),
            },
            State::InSession(_) => self.keep_traffic_moving(sessions, cx),
            // A response that comes later is still taken.
            State::Activating => self.report_failure(Fault::Unanswered(RequestCode::ACTLU), cx),
            State::Binding => self.report_failure(Fault::Unanswered(RequestCode::BIND), cx),
            State::Unbinding => self.report_failure(Fault::Unanswered(RequestCode::UNBIND), cx),
        }
    }

    fn send_bind(&mut self, sessions: &mut Primary, cx: &Context<'_>) {
        // The image was checked when it was given.
        let Ok(bind) = Bind::parse(&self.bind) else { return };
        if sessions.bind(self.address, &bind).is_ok() {
            self.lu_type = bind.lu_type();
            self.enter(State::Binding, cx.after(cx.options.response_timeout));
        } else {
            self.timer = cx.after(cx.options.retry_interval);
        }
    }

    fn keep_traffic_moving(&mut self, sessions: &mut Primary, cx: &Context<'_>) {
        let lu = self.address;
        _ = sessions.resume(lu);
        let must_free = core::mem::take(&mut self.must_free_keyboard);
        if must_free && sessions.is_idle(lu) && sessions.holds_own_bracket(lu) {
            _ = sessions.send_tracked(lu, empty_write(cx.options.encoding), Then::EndBracket);
        }
    }

    fn bind_at_once(&mut self) {
        if self.state == State::Unbound {
            self.timer = AT_ONCE;
        }
    }

    /// Tells the application that the session is over, if it had begun. The caller sets the state.
    fn end_session(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        if let Some(session) = self.session() {
            self.drop_pending(session, cx);
            cx.reports.push(Event::DeviceDown { device: self.device, session, reason });
            self.first_notify_due = false;
        }
        self.wish = Wish::usual(cx.options);
        self.open_read = None;
        self.must_free_keyboard = false;
    }

    fn drop_pending(&mut self, session: SessionId, cx: &mut Context<'_>) {
        let (device, outcome) = (self.device, Outcome::Dropped);
        for pending in self.pending.iter().filter(|pending| pending.session == session) {
            cx.reports.push(Event::Outcome { id: pending.id, device, session, outcome });
        }
        self.pending.retain(|pending| pending.session != session);
    }

    fn report_failure(&mut self, fault: Fault, cx: &mut Context<'_>) {
        if self.last_failure.replace(fault) != Some(fault) {
            cx.reports.device_fault(self.device, fault);
        }
    }

    fn report_status(&self, status: Status, cx: &mut Context<'_>) {
        cx.reports.push(Event::Status { device: self.device, status });
    }

    fn set_power(&mut self, power: Power, cx: &mut Context<'_>) {
        let before = core::mem::replace(&mut self.power, power);
        match (before, power) {
            (Power::On, Power::On) => {}
            (_, Power::On) => self.report_status(Status::SwitchedOn, cx),
            (Power::On | Power::Unknown, _) => self.report_status(Status::SwitchedOff, cx),
            (Power::Off | Power::Missing, _) => {}
        }
    }
}

/// What the LU sends.
impl Lu {
    /// Looks, after each PIU from this LU, for the changes that come with no event.
    pub(super) fn check_sessions(&mut self, sessions: &Primary, cx: &mut Context<'_>) {
        let lu = self.address;
        match self.state {
            // It has just been activated. An LU that says nothing of its power is taken to be on.
            State::Unbound if self.power == Power::Unknown => {
                let is_off = sessions.is_powered(lu) == Some(false);
                self.set_power(if is_off { Power::Off } else { Power::On }, cx);
            }
            // It has sent TERM-SELF, and is being sent UNBIND.
            State::Binding | State::InSession(_) if !sessions.is_bound(lu) => {
                self.end_session(DownReason::EndedByDevice, cx);
                self.enter(State::Unbinding, cx.after(cx.options.response_timeout));
            }
            _ => {}
        }
    }

    pub(super) fn broke_rule(&self, cause: Violation, cx: &mut Context<'_>) {
        // Input that crosses our UNBIND or CLEAR is nobody's fault.
        if cause != Violation::TrafficReset {
            cx.reports.device_fault(self.device, Fault::Violation(cause));
        }
    }

    pub(super) fn follow(&mut self, event: PrimaryEvent<'_>, cx: &mut Context<'_>) {
        let device = self.device;
        match (event, self.state) {
            (PrimaryEvent::Activated { .. }, State::Activating) => {
                self.sscp_session = Some(cx.reports.new_session());
                self.first_notify_due = true;
                self.last_failure = None;
                self.enter(State::Unbound, AT_ONCE);
            }
            (PrimaryEvent::Started { .. }, State::Binding) => {
                let session = cx.reports.new_session();
                self.last_failure = None;
                self.enter(State::InSession(session), None);
                self.set_power(Power::On, cx);
                cx.reports.push(Event::DeviceUp { device, session });
            }
            (PrimaryEvent::Unbound { .. }, State::Binding | State::InSession(_)) => {
                self.end_session(DownReason::EndedByDevice, cx);
                self.enter(State::Unbound, cx.after(REBIND_PAUSE));
            }
            (PrimaryEvent::Unbound { .. }, State::UnbindDue(_) | State::Unbinding) => {
                // If it failed to start, the next is likely to fail too.
                let failed = self.last_failure.is_some();
                let pause = if failed { cx.options.retry_interval } else { REBIND_PAUSE };
                self.enter(State::Unbound, cx.after(pause));
            }
            (PrimaryEvent::Refused { request: Some(request), sense, .. }, _) => {
                self.command_refused(request, sense, cx);
            }
            (PrimaryEvent::Outcome { id, outcome, .. }, _) => self.settle(id, outcome, cx),
            // The rest mean nothing from an LU that is not active.
            (_, State::Inactive | State::Activating) => {}
            (PrimaryEvent::Power { on, .. }, _) => self.notified(on, cx),
            (PrimaryEvent::Status { status, .. }, _) => self.take_status(status, cx),
            (PrimaryEvent::Data { session: Session::SscpLu, data: text, .. }, _) => {
                cx.reports.push(Event::SscpInput { device, text });
            }
            (PrimaryEvent::Data { data, .. }, State::InSession(session)) => {
                self.take_record(session, data, cx);
            }
            (PrimaryEvent::Attn { .. }, State::InSession(_)) => {
                cx.reports.push(Event::Attn { device });
            }
            // After 0814 the LU itself says when it is ready, with RTR.
            (PrimaryEvent::Deferred { sense, .. }, State::InSession(_))
                if sense.base() != Sense::BRACKET_BID_REJECT_RTR =>
            {
                self.timer = cx.after(CONTENTION_PAUSE);
            }
            _ => {}
        }
    }

    fn command_refused(&mut self, request: RequestCode, sense: Sense, cx: &mut Context<'_>) {
        let is_off = matches!(
            sense.base(),
            Sense::PERMISSION_REJECTED
                | Sense::PERMISSION_REJECTED_NOTIFY
                | Sense::COMPONENT_DISCONNECTED
        );
        if request == RequestCode::BIND && is_off {
            self.went_missing(cx);
        }
        if request != RequestCode::BIND || !is_off || self.wish == Wish::Asked {
            self.report_failure(Fault::Refused { request, sense }, cx);
        }
        match request {
            // The controller lacks the LU. It is tried again when the station is next activated.
            RequestCode::ACTLU => self.enter(State::Inactive, None),
            RequestCode::BIND => {
                // A session that was asked for still begins when the device is switched on.
                if self.state == State::Binding {
                    self.wish = if is_off { Wish::WhenOn } else { Wish::usual(cx.options) };
                }
                self.enter(State::Unbound, cx.after(cx.options.retry_interval));
            }
            RequestCode::SDT | RequestCode::CLEAR => self.unbind(DownReason::EndedByDevice, cx),
            _ => {}
        }
    }

    fn went_missing(&mut self, cx: &mut Context<'_>) {
        if self.power != Power::Off {
            self.set_power(Power::Missing, cx);
        }
    }

    /// Takes a NOTIFY.
    fn notified(&mut self, on: bool, cx: &mut Context<'_>) {
        let is_first = core::mem::take(&mut self.first_notify_due);
        // "On" in the middle of a session means that the device has been off, so whoever is there
        // now may not be the one who logged on.
        if !on || (!is_first && self.session().is_some()) {
            self.unbind(DownReason::SwitchedOff, cx);
        }
        self.set_power(if on { Power::On } else { Power::Off }, cx);
        self.bind_at_once();
    }

    /// Takes a LUSTAT.
    fn take_status(&mut self, status: Sense, cx: &mut Context<'_>) {
        match (status.base(), self.state) {
            // Machines without NOTIFY say this to the SSCP when a device that missed a BIND is on.
            (Sense::PRESENTATION_SPACE_INTEGRITY_LOST, State::Unbound) => {
                self.set_power(Power::On, cx);
                self.bind_at_once();
            }
            (Sense::PRESENTATION_SPACE_INTEGRITY_LOST, State::InSession(_)) => {
                self.open_read = None;
                self.report_status(Status::ScreenLost, cx);
            }
            (Sense::COMPONENT_DISCONNECTED, State::InSession(_)) => {
                self.unbind(DownReason::SwitchedOff, cx);
                self.went_missing(cx);
            }
            (Sense::COMPONENT_AVAILABLE, State::InSession(_)) => {
                self.report_status(Status::Ready, cx);
            }
            // A printer is only handing back the direction.
            (Sense::NO_DATA_TO_SEND, _) => self.open_read = None,
            (_, State::InSession(_)) => self.report_status(Status::Sense(status), cx),
            _ => {}
        }
    }

    fn take_record(&mut self, session: SessionId, record: &[u8], cx: &mut Context<'_>) {
        let read = self.open_read.take();
        if read == Some(Read::ByHost) {
            self.must_free_keyboard = true;
            self.timer = cx.after(REPLY_PAUSE);
        }
        // An empty chain only hands back the direction.
        if !record.is_empty() {
            let (device, is_reply) = (self.device, read.is_some());
            cx.reports.push(Event::Input { device, session, record, is_reply, may_repeat: false });
        }
    }

    fn settle(&mut self, message: sna::MessageId, outcome: MessageOutcome, cx: &mut Context<'_>) {
        // The host's own writes are not in the list, nor is what an ended session has dropped.
        let index = self.pending.iter().position(|pending| pending.message == message);
        let Some(Pending { id, session, read, .. }) = index.and_then(|at| self.pending.remove(at))
        else {
            return;
        };
        let outcome = match outcome {
            MessageOutcome::Accepted => Outcome::Accepted,
            MessageOutcome::Refused(sense) => Outcome::Refused(Refusal::Sense(sense)),
            _ => Outcome::Dropped,
        };
        cx.reports.push(Event::Outcome { id, device: self.device, session, outcome });
        if self.session() != Some(session) {
            return;
        }
        self.open_read = read.filter(|_| outcome == Outcome::Accepted);
        if let Outcome::Refused(Refusal::Sense(sense)) = outcome {
            match sense.base() {
                Sense::INTERVENTION_REQUIRED => {
                    self.report_status(Status::InterventionRequired, cx)
                }
                // These stand for the LUSTATs that the LU cannot send while the host has the direction.
                Sense::COMPONENT_DISCONNECTED | Sense::PRESENTATION_SPACE_INTEGRITY_LOST => {
                    self.take_status(sense, cx);
                }
                // The controller has forgotten the session.
                Sense::NO_SESSION => self.unbind(DownReason::EndedByDevice, cx),
                _ => {}
            }
        }
    }
}
