//! One SNA controller: its physical unit (PU), and the logical units (LUs) under it.

use alloc::vec::Vec;
use core::time::Duration;

use super::lu::Lu;
use crate::link::{AT_ONCE, Context};
use crate::sna::{Primary, PrimaryError, PrimaryEvent, RequestCode, Th, Violation};
use crate::{Contact, DeviceId, DownReason, Event, Fault, SendError};

/// The local address of the PU.
const PU: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// The link is down, and the station has not answered since it went.
    Silent,
    /// The link is down, though the station answers.
    Disconnected,
    /// The link is up. ACTPU is sent when the timer runs out.
    Inactive,
    /// ACTPU waits for its response until the timer runs out.
    Activating,
    Active,
}

#[derive(Clone, Debug)]
pub(crate) struct Station {
    pub(super) address: u8,
    pub(super) sessions: Primary,
    /// The most frames that it takes before it must acknowledge them, if its XID has said.
    pub(super) window: usize,
    state: State,
    timer: Option<Duration>,
    /// Why ACTPU last failed, so that the same failure is reported once.
    last_failure: Option<Fault>,
    lus: Vec<Lu>,
}

impl Station {
    pub(super) fn new(config: &crate::Station, cx: &Context<'_>) -> Self {
        let mut sessions = Primary::new();
        sessions.set_segment_size(cx.options.segment_size);
        sessions.set_strict(cx.options.strict);
        let address = config.address;
        Self {
            address,
            sessions,
            window: usize::MAX,
            state: State::Silent,
            timer: None,
            last_failure: None,
            lus: config.devices.iter().map(|device| Lu::new(address, device, cx.options)).collect(),
        }
    }

    pub(crate) fn contact(&self) -> Contact {
        match self.state {
            State::Silent => Contact::Silent,
            State::Disconnected => Contact::Disconnected,
            State::Inactive | State::Activating => Contact::Activating,
            State::Active => Contact::Active,
        }
    }

    pub(crate) fn lu(&self, port: u8) -> Option<&Lu> {
        self.lus.iter().find(|lu| lu.device.port == port)
    }

    /// A device's LU, with the sessions in which it sends.
    pub(crate) fn lu_mut(&mut self, port: u8) -> Result<(&mut Lu, &mut Primary), SendError> {
        let unknown = SendError::NoSuchDevice(DeviceId { station: self.address, port });
        let lu = self.lus.iter_mut().find(|lu| lu.device.port == port).ok_or(unknown)?;
        Ok((lu, &mut self.sessions))
    }

    pub(crate) fn send_management(&mut self, ru: &[u8]) -> Result<(), SendError> {
        if self.state != State::Active {
            return Err(SendError::StationDown(self.address));
        }
        self.sessions.send_management(ru).map_err(|error| match error {
            PrimaryError::TooLong { len, limit } => SendError::TooLong { len, limit },
            _ => SendError::QueueFull,
        })
    }

    pub(crate) fn reports_power(&self, port: u8) -> bool {
        self.lu(port).is_some_and(|lu| self.sessions.is_powered(lu.address).is_some())
    }

    pub(super) fn note_answer(&mut self) {
        if self.state == State::Silent {
            self.state = State::Disconnected;
        }
    }

    pub(super) fn link_came_up(&mut self) {
        self.state = State::Inactive;
        self.timer = AT_ONCE;
    }

    pub(super) fn link_went_down(&mut self, reason: DownReason, cx: &mut Context<'_>) {
        for lu in &mut self.lus {
            lu.deactivate(reason, cx);
        }
        if self.state == State::Active {
            cx.reports.push(Event::StationDown { station: self.address, reason });
        }
        self.state = State::Silent;
        self.timer = None;
        self.sessions.reset();
        self.follow_sessions(cx);
    }

    pub(super) fn handle_piu(&mut self, piu: &[u8], cx: &mut Context<'_>) {
        // The link takes no PIU while the sessions are congested.
        _ = self.sessions.handle_piu(piu);
        self.follow_sessions(cx);
        if let Some(lu) = Th::parse(piu).ok().and_then(|th| find(&mut self.lus, th.oaf)) {
            lu.check_sessions(&self.sessions, cx);
        }
    }

    pub(super) fn next_timer(&self) -> Option<Duration> {
        self.lus.iter().filter_map(|lu| lu.timer).chain(self.timer).min()
    }

    pub(super) fn run_timers(&mut self, cx: &mut Context<'_>) {
        if cx.is_due(self.timer) {
            self.activate(cx);
        }
        for lu in &mut self.lus {
            if cx.is_due(lu.timer) {
                lu.timer_ran_out(&mut self.sessions, cx);
            }
        }
        self.follow_sessions(cx);
    }

    /// Sends ACTPU, for the first time or because the last one came to nothing.
    fn activate(&mut self, cx: &mut Context<'_>) {
        if self.state == State::Activating {
            self.report_failure(Fault::Unanswered(RequestCode::ACTPU), cx);
        }
        // The reset leaves room for the command.
        self.sessions.reset();
        _ = self.sessions.activate(PU);
        self.state = State::Activating;
        self.timer = cx.after(cx.options.response_timeout);
    }

    fn report_failure(&mut self, fault: Fault, cx: &mut Context<'_>) {
        if self.last_failure.replace(fault) != Some(fault) {
            cx.reports.station_fault(self.address, fault);
        }
    }

    /// Passes each event of the sessions to the PU or the LU that it concerns.
    pub(crate) fn follow_sessions(&mut self, cx: &mut Context<'_>) {
        let station = self.address;
        while let Some(event) = self.sessions.poll_event() {
            match event {
                PrimaryEvent::Activated { lu: PU } => {
                    self.state = State::Active;
                    self.timer = None;
                    self.last_failure = None;
                    cx.reports.push(Event::StationUp { station });
                    self.lus.iter_mut().for_each(Lu::plan_activation);
                }
                PrimaryEvent::Refused { lu: PU, request: Some(RequestCode::ACTPU), sense } => {
                    self.state = State::Inactive;
                    self.timer = cx.after(cx.options.retry_interval);
                    self.report_failure(Fault::Refused { request: RequestCode::ACTPU, sense }, cx);
                }
                PrimaryEvent::Refused { lu: PU, request: Some(request), sense } => {
                    cx.reports.station_fault(station, Fault::Refused { request, sense });
                }
                PrimaryEvent::Management { ru } => {
                    cx.reports.push(Event::Management { station, ru });
                }
                PrimaryEvent::Malformed(error) => {
                    cx.reports.station_fault(station, Fault::Malformed(error));
                }
                // On a slow line, the response to an ACTPU that we gave up on may yet come.
                PrimaryEvent::Violation {
                    lu: PU, cause: Violation::UnexpectedResponse, ..
                } if self.last_failure == Some(Fault::Unanswered(RequestCode::ACTPU)) => {}
                PrimaryEvent::Violation { lu, cause, .. } => match find(&mut self.lus, lu) {
                    Some(lu) => lu.broke_rule(cause, cx),
                    None => cx.reports.station_fault(station, Fault::Violation(cause)),
                },
                PrimaryEvent::Activated { lu }
                | PrimaryEvent::Power { lu, .. }
                | PrimaryEvent::Started { lu }
                | PrimaryEvent::Unbound { lu, .. }
                | PrimaryEvent::Data { lu, .. }
                | PrimaryEvent::Status { lu, .. }
                | PrimaryEvent::Attn { lu }
                | PrimaryEvent::Refused { lu, .. }
                | PrimaryEvent::Deferred { lu, .. }
                | PrimaryEvent::Outcome { lu, .. } => {
                    if let Some(lu) = find(&mut self.lus, lu) {
                        lu.follow(event, cx);
                    }
                }
                _ => {}
            }
        }
    }
}

fn find(lus: &mut [Lu], address: u8) -> Option<&mut Lu> {
    lus.iter_mut().find(|lu| lu.address == address)
}
