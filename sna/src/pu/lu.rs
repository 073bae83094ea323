//! The state of one LU, and what its device can do (PTS-100 3274 Remote Emulator, 7.1.4 and 7.3.2).

use alloc::borrow::ToOwned;
use alloc::vec::Vec;

use super::context::Context;
use super::departures::Departures;
use super::event::{Event, Input, Outcome, PuError, Status};
use super::options::{Device, PowerReport, SessionEnd, SysReqWhileSending};
use super::receive::Inbox;
use crate::session::{Bracket, HalfSession, Kind, MAX_SSCP_RU, Request, Session, Turn};
use crate::wire::{RequestCode, Sense};

/// The detail of a LUSTAT that says which device it is about.
const DISPLAY: u16 = 0xD000;
pub(super) const SUBSIDIARY: u16 = 0xB000;

/// Where the operator's message to the SSCP has got to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Message {
    #[default]
    None,
    Queued,
    Sent,
    /// The SSCP has the next word.
    Refused,
}

/// The SSCP-LU session.
#[derive(Clone, Debug, Default)]
pub(super) struct SscpLu {
    pub(super) message: Message,
    pub(super) message_id: u16,
    pub(super) last_id: u16,
    /// The power state that the SSCP was last told.
    pub(super) notified: Option<bool>,
    pub(super) notify_refused: bool,
    /// A BIND was refused for want of power.
    pub(super) bind_missed: bool,
    /// The last UNBIND said that a BIND is coming.
    pub(super) bind_coming: bool,
    pub(super) term_self: Option<SessionEnd>,
    /// A command that waits for its response, with its identifier.
    pub(super) command: Option<(RequestCode, u16)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shutdown {
    #[default]
    No,
    Asked,
    Complete,
}

/// What lasts from SDT to CLEAR.
#[derive(Clone, Debug, Default)]
pub(super) struct Traffic {
    /// A record's outcome has yet to be reported.
    pub(super) record_open: bool,
    /// The device has yet to give the last part of the record that is being sent.
    pub(super) unfinished: bool,
    pub(super) reply_due: bool,
    /// The host asked for the direction.
    pub(super) signalled: bool,
    pub(super) attention: bool,
    /// The expedited command that waits for its response.
    pub(super) expedited: Option<RequestCode>,
    pub(super) shutdown: Shutdown,
    pub(super) rtr_owed: bool,
    /// The refusal after which the host waits for a LUSTAT.
    pub(super) awaited: Option<Sense>,
    /// The LUSTAT that waits for its turn, and the one being sent.
    pub(super) lustat: Option<Sense>,
    pub(super) lustat_sent: [u8; 4],
}

/// The LU-LU session.
#[derive(Clone, Debug)]
pub(super) struct LuLu {
    pub(super) half: HalfSession,
    pub(super) lu_type: u8,
    pub(super) traffic: Option<Traffic>,
    /// TERM-SELF was sent, and no later user of the device may have this session.
    pub(super) abandoned: bool,
    /// CLEAR gave the display to the SSCP, and SDT will take it back.
    pub(super) cleared_to_sscp: bool,
}

/// Our own UNBIND, to the PLU at this address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unbinding {
    Due(u8),
    Sent(u8),
}

#[derive(Clone, Debug)]
pub(super) struct Lu {
    pub(super) address: u8,
    pub(super) device: Device,
    pub(super) powered: bool,
    pub(super) busy: bool,
    pub(super) local_only: bool,
    pub(super) typing: bool,
    pub(super) owner: Option<Session>,
    pub(super) sscp: Option<SscpLu>,
    pub(super) session: Option<LuLu>,
    pub(super) unbinding: Option<Unbinding>,
    /// A BIND that will be answered when the printer has finished a local copy.
    pub(super) waiting_bind: Option<Request>,
    pub(super) expedited_id: u16,
    pub(super) inbox: Inbox,
    // These buffers outlive sessions, so that a steady state allocates nothing.
    pub(super) bind_image: Vec<u8>,
    pub(super) record: Vec<u8>,
    pub(super) message: Vec<u8>,
    /// The status last announced, and whether that event still waits.
    pub(super) announced: Status,
    pub(super) announcing: bool,
    /// It is in the PU's round of transmitters.
    pub(super) scheduled: bool,
}

impl Lu {
    pub(super) fn new(address: u8, device: Device) -> Self {
        Self {
            address,
            device,
            powered: true,
            busy: false,
            local_only: false,
            typing: false,
            owner: None,
            sscp: None,
            session: None,
            unbinding: None,
            waiting_bind: None,
            expedited_id: 0,
            inbox: Inbox::default(),
            bind_image: Vec::new(),
            record: Vec::new(),
            message: Vec::new(),
            announced: Status {
                active: false,
                lu_type: None,
                owner: None,
                input: Input::Unowned,
                in_bracket: false,
                bind_waiting: false,
            },
            announcing: false,
            scheduled: false,
        }
    }

    pub(super) fn traffic(&mut self) -> Option<&mut Traffic> {
        self.session.as_mut()?.traffic.as_mut()
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn status(&self) -> Status {
        Status {
            active: self.sscp.is_some(),
            lu_type: self.session.as_ref().map(|session| session.lu_type),
            owner: self.owner,
            input: self.input(),
            bind_waiting: self.waiting_bind.is_some(),
            in_bracket: self.is_in_bracket(),
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn is_in_bracket(&self) -> bool {
        self.session.as_ref().is_some_and(|LuLu { half, .. }| {
            half.turns.bracket() != Bracket::Between || half.sending() == Some(Kind::Rtr)
        })
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn input(&self) -> Input {
        match (self.owner, &self.sscp, &self.session) {
            _ if !self.powered => Input::PoweredOff,
            (Some(Session::SscpLu), Some(sscp), _) => match sscp.message {
                Message::Queued | Message::Sent => Input::Sending,
                Message::None if !self.inbox.is_mid_chain() => Input::Ready,
                _ => Input::Receiving,
            },
            (Some(Session::LuLu), _, Some(LuLu { half, traffic, .. })) => match traffic {
                None => Input::TrafficReset,
                Some(traffic) if traffic.shutdown == Shutdown::Complete => Input::ShutDown,
                _ if half.is_sending() => Input::Sending,
                _ if half.turns.turn() == Turn::ErrorRecovery => Input::Recovery,
                _ if !half.may_send() => Input::Receiving,
                Some(traffic) if traffic.reply_due => Input::ReplyDue,
                _ => Input::Ready,
            },
            _ => Input::Unowned,
        }
    }

    /// Reports a change of status, unless the report of the last one still waits.
    pub(super) fn announce_status(&mut self, cx: &mut Context) {
        let status = self.status();
        if status != self.announced {
            self.announced = status;
            if !core::mem::replace(&mut self.announcing, true) {
                cx.report(Event::StatusChanged { lu: self.address });
            }
        }
    }

    pub(super) fn set_owner(&mut self, owner: Option<Session>, cx: &mut Context) {
        if self.owner != owner {
            self.owner = owner;
            self.typing = false;
            cx.report(Event::OwnerChanged { lu: self.address, owner });
        }
    }

    /// The owner when the LU-LU session has no claim.
    pub(super) fn idle_owner(&self, cx: &Context) -> Option<Session> {
        let owns = cx.options.sscp_owns_idle_display && !self.device.is_printer();
        (owns && self.sscp.is_some()).then_some(Session::SscpLu)
    }

    pub(super) fn deliver(&mut self, session: Session, outcome: Outcome, cx: &mut Context) {
        let open = match session {
            Session::LuLu => self.traffic().is_some_and(|t| core::mem::take(&mut t.record_open)),
            Session::SscpLu => self.sscp.as_mut().is_some_and(|sscp| {
                let refused = matches!(outcome, Outcome::Refused(_));
                let next = if refused { Message::Refused } else { Message::None };
                matches!(
                    core::mem::replace(&mut sscp.message, next),
                    Message::Queued | Message::Sent
                )
            }),
        };
        if open {
            cx.report(Event::Delivery { lu: self.address, session, outcome });
        }
    }

    pub(super) fn send_sscp(&mut self, message: &[u8]) -> Result<(), PuError> {
        let sscp = self.sscp.as_mut().ok_or(PuError::Inhibited(Input::Unowned))?;
        match sscp.message {
            _ if !self.powered => return Err(PuError::Inhibited(Input::PoweredOff)),
            _ if message.len() > MAX_SSCP_RU => {
                return Err(PuError::TooLong { len: message.len(), limit: MAX_SSCP_RU });
            }
            Message::Queued | Message::Sent => return Err(PuError::Inhibited(Input::Sending)),
            Message::None | Message::Refused => sscp.message = Message::Queued,
        }
        message.clone_into(&mut self.message);
        Ok(())
    }

    /// A bound line terminal has no screen to own, so the SSCP may write to it too (3708
    /// Description, chapter 5, "SSCPFM").
    pub(super) fn is_line_mode(&self) -> bool {
        !self.device.is_printer()
            && self.owner == Some(Session::LuLu)
            && self.session.as_ref().is_some_and(|session| session.lu_type == 1)
    }

    pub(super) fn attention(&mut self, cx: &Context) -> Result<(), PuError> {
        match (self.owner, self.input()) {
            (_, input @ (Input::PoweredOff | Input::TrafficReset)) => {
                Err(PuError::Inhibited(input))
            }
            // PTS-100 3274 Remote Emulator, 3.2.23.
            (Some(Session::LuLu), input @ (Input::Sending | Input::ShutDown))
                if cx.options.departs(Departures::NO_ATTN_WHILE_SENDING) =>
            {
                Err(PuError::Inhibited(input))
            }
            (Some(Session::LuLu), _) => {
                if let Some(traffic) = self.traffic() {
                    traffic.attention = traffic.expedited != Some(RequestCode::SIGNAL);
                }
                Ok(())
            }
            _ => Err(PuError::Inhibited(Input::Unowned)),
        }
    }

    pub(super) fn sys_req(&mut self, cx: &mut Context) -> Result<(), PuError> {
        if !self.powered || self.sscp.is_none() || self.device.is_printer() {
            return Err(PuError::Inhibited(if self.powered {
                Input::Unowned
            } else {
                Input::PoweredOff
            }));
        }
        if self.input() == Input::Sending {
            match cx.options.sys_req_while_sending {
                SysReqWhileSending::Refused => return Err(PuError::Inhibited(Input::Sending)),
                SysReqWhileSending::Cancels if self.is_mid_record() => self.cancel_record(cx),
                _ => self.cancel_unfinished_record(cx),
            }
        }
        self.interrupt(cx);
        if self.owner != Some(Session::SscpLu) {
            // The key always frees the keyboard, even if the SSCP never answered the last message.
            if self.sscp.as_ref().is_some_and(|sscp| sscp.message != Message::Queued) {
                self.deliver(Session::SscpLu, Outcome::Lost, cx);
            }
            if let Some(traffic) = self.traffic() {
                traffic.lustat = None;
                traffic.reply_due = false;
            }
            self.set_owner(Some(Session::SscpLu), cx);
        } else if self.session.as_ref().is_some_and(|session| !session.abandoned) {
            self.set_owner(Some(Session::LuLu), cx);
            self.report_status(Sense::PRESENTATION_SPACE_INTEGRITY_LOST);
        } else if cx.options.departs(Departures::SYS_REQ_LEAVES_DISPLAY_UNOWNED) {
            self.set_owner(None, cx);
        } else {
            self.set_owner(self.idle_owner(cx), cx);
        }
        Ok(())
    }

    /// Queues a LUSTAT in place of any that waits, except that good news never hides bad.
    pub(super) fn report_status(&mut self, status: Sense) {
        let Some(traffic) = self.traffic() else { return };
        traffic.awaited = None;
        if traffic.lustat.is_none() || status.base() != Sense::COMPONENT_AVAILABLE {
            traffic.lustat = Some(status);
        }
    }

    /// Sends the LUSTAT that ends the condition of the last refusal.
    pub(super) fn recover(&mut self, cx: &Context) {
        let principal = if self.device.is_printer() { 0 } else { DISPLAY };
        let status = match self.traffic().and_then(|traffic| traffic.awaited).map(Sense::base) {
            _ if !self.powered || self.owner != Some(Session::LuLu) => return,
            Some(Sense::LU_BUSY) if cx.options.busy_loses_screen => {
                Sense::PRESENTATION_SPACE_INTEGRITY_LOST
            }
            Some(Sense::INTERVENTION_REQUIRED | Sense::LU_BUSY) => {
                Sense::COMPONENT_AVAILABLE.with_detail(principal)
            }
            Some(Sense::SUBSIDIARY_BUSY | Sense::SUBSIDIARY_INTERVENTION_REQUIRED) => {
                Sense::COMPONENT_AVAILABLE.with_detail(SUBSIDIARY)
            }
            Some(Sense::COMPONENT_DISCONNECTED) => Sense::PRESENTATION_SPACE_INTEGRITY_LOST,
            _ => return,
        };
        self.report_status(status);
    }

    /// Whether [`set_busy`](Self::set_busy) would do anything.
    pub(super) fn is_busy_news(&self, busy: bool) -> bool {
        let traffic = self.session.as_ref().and_then(|session| session.traffic.as_ref());
        self.busy != busy || traffic.is_some_and(|traffic| traffic.awaited.is_some())
    }

    pub(super) fn set_busy(&mut self, busy: bool, cx: &mut Context) {
        self.busy = busy;
        if !busy {
            self.resume_bind(cx);
        }
        if !busy && self.traffic().is_some_and(|traffic| traffic.awaited == Some(Sense::LU_BUSY)) {
            self.recover(cx);
        }
    }

    pub(super) fn set_power(&mut self, on: bool, cx: &mut Context) {
        if core::mem::replace(&mut self.powered, on) == on {
            return;
        }
        if on {
            if self.owner == Some(Session::LuLu) {
                self.report_status(Sense::PRESENTATION_SPACE_INTEGRITY_LOST);
            }
            return;
        }
        self.typing = false;
        self.cancel_unfinished_record(cx);
        self.interrupt(cx);
        if let Some(traffic) = self.traffic() {
            traffic.reply_due = false;
        }
        match cx.options.end_on_power_off {
            Some(how) => self.end_session(how, cx),
            None => self.report_status(Sense::COMPONENT_DISCONNECTED),
        }
        // The application has the device again when it comes back.
        let bound = self.session.as_ref().is_some_and(|session| !session.abandoned);
        self.set_owner(if bound { Some(Session::LuLu) } else { self.idle_owner(cx) }, cx);
    }

    pub(super) fn end_session(&mut self, how: SessionEnd, cx: &mut Context) {
        let Some(sscp) = &mut self.sscp else { return };
        match &mut self.session {
            // The session that is about to be bound belongs to the user who has left.
            None if core::mem::take(&mut sscp.bind_coming) => {
                sscp.term_self = Some(SessionEnd::TermSelfCleanup);
            }
            None => {}
            Some(session) if how == SessionEnd::Unbind => {
                let plu = session.half.peer_address();
                self.unbind(None, cx);
                self.unbinding = Some(Unbinding::Due(plu));
            }
            Some(session) if session.abandoned => {}
            Some(session) => {
                session.abandoned = true;
                sscp.term_self = Some(how);
                if let Some(traffic) = &mut session.traffic {
                    traffic.lustat = None;
                    traffic.reply_due = false;
                }
                self.cancel_unfinished_record(cx);
                self.interrupt(cx);
                self.set_owner(self.idle_owner(cx), cx);
            }
        }
    }

    /// The power state to give the SSCP. Some machines begin by saying "off" whatever it is (3708
    /// Description, chapter 3, "NOTIFY"), though not of a device that an ERP activation has left bound.
    pub(super) fn reported_power(&self, cx: &Context) -> bool {
        let is_first_report = self.sscp.as_ref().is_some_and(|sscp| sscp.notified.is_none());
        let says_off = cx.options.activates_as_powered_off && self.session.is_none();
        self.powered && !(says_off && is_first_report)
    }

    /// Whether the SSCP will hear when the device is turned on.
    pub(super) fn reports_power(&self, cx: &Context) -> bool {
        match cx.options.power_report {
            PowerReport::Notify => self.sscp.as_ref().is_some_and(|sscp| !sscp.notify_refused),
            PowerReport::Lustat => true,
            PowerReport::Never => false,
        }
    }
}
