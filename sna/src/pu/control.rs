//! Activation, the expedited flow and responses, for one LU (PTS-100 3274 Remote Emulator, 7.2).

use super::bind_check;
use super::context::Context;
use super::departures::Departures;
use super::event::{Event, Outcome};
use super::lu::{Lu, LuLu, Message, Shutdown, SscpLu, Traffic, Unbinding};
use super::options::{ActivationResponse, SessionEnd};
use crate::session::{
    Answer, BindError, HalfSession, Kind, REQUEST_TO_SEND, Request, SSCP, Session, Side, Turn,
    Violation, refusal,
};
use crate::wire::ru::{Activation, UnbindType};
use crate::wire::{Bind, Category, Piu, RequestCode, Rh, Segment, Sense, Th};

/// FM profile 0 and TS profile 1.
const PROFILES: u8 = 0x01;

/// Checks an ACTPU or ACTLU. Returns the type asked for, and whether to treat it as ERP.
pub(super) fn activation(ru: &[u8], cx: &Context) -> Result<(Activation, bool), Violation> {
    let &[_, asked, profiles, ..] = ru else { return Err(Violation::RuLength) };
    let asked = Activation::new(asked).kind();
    cx.rules()
        .check(!matches!(asked, Activation::COLD | Activation::ERP), Violation::ActivationType)?;
    if profiles != PROFILES {
        return Err(Violation::ActivationProfile);
    }
    Ok((asked, asked == Activation::ERP && cx.options.erp_activation))
}

/// The cause for a request that is not known where it came.
pub(super) fn unsupported(request: &Request) -> Violation {
    match (request.rh.category(), request.code) {
        (Category::Nc, _) => Violation::NetworkControl,
        (Category::Fmd, _) if !request.th.expedited => Violation::UnsupportedService,
        (Category::Sc | Category::Dfc, None) => Violation::RuLength,
        _ => Violation::UnsupportedCommand,
    }
}

/// Control vector `0C`: whether the LU can be bound, for one session at a time.
pub(super) fn capability(powered: bool) -> [u8; 8] {
    [0x0C, 0x06, if powered { 0x03 } else { 0x01 }, 0x00, 0x01, 0x00, 0x00, 0x00]
}

impl Lu {
    /// Takes a request or a segment whose place in its run has been checked.
    pub(super) fn request(
        &mut self,
        piu: &Piu<'_>,
        bytes: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        let from_sscp = piu.th.oaf == SSCP;
        let Some(request) = Request::of(piu) else {
            self.check_route(piu.th)?;
            self.enqueue(bytes, cx);
            return Ok(());
        };
        let category = request.rh.category();
        if piu.th.segment != Segment::Whole && (category != Category::Fmd || piu.th.expedited) {
            return Err(Violation::SegmentedCommand);
        }
        if piu.ru.len() > cx.options.max_receive_ru && category != Category::Fmd {
            return Err(Violation::RuTooLong);
        }
        if cx.is_on_wrong_flow(&request) {
            return self.misplaced_control(piu.th, bytes, cx);
        }
        match request.code {
            Some(RequestCode::ACTLU | RequestCode::DACTLU) if !from_sscp => {
                return Err(Violation::AddressCombination);
            }
            Some(RequestCode::ACTLU) => return self.activate(&request, piu.ru, cx),
            Some(RequestCode::DACTLU) => {
                cx.rules().check(self.sscp.is_none(), Violation::IdleDactlu)?;
                self.deactivate(cx);
                cx.out.accept(&request, &[]);
                return Ok(());
            }
            Some(RequestCode::BIND) if !from_sscp && self.sscp.is_some() => {
                return self.bind(&request, piu.ru, cx);
            }
            Some(RequestCode::SDT) if !from_sscp && self.sscp.is_some() => {
                cx.rules().check(self.session.is_none(), Violation::StartBeforeBind)?;
            }
            // The application has given up waiting for the printer.
            Some(RequestCode::UNBIND) if self.is_bind_waiting(cx) && !from_sscp => {
                self.waiting_bind = None;
                cx.out.accept(&request, &[]);
                return Ok(());
            }
            _ => {}
        }
        self.check_route(piu.th)?;
        let normal = !piu.th.expedited;
        match category {
            Category::Fmd if from_sscp && normal && !request.rh.contains(Rh::FI) => {}
            _ if from_sscp => return Err(unsupported(&request)),
            Category::Sc => return self.session_control(&request, piu.ru, cx),
            Category::Fmd | Category::Dfc if self.traffic().is_none() => {
                return Err(Violation::TrafficReset);
            }
            _ if !normal || self.traffic().is_none() => {
                return self.expedited(&request, piu.ru, cx);
            }
            _ => {}
        }
        self.enqueue(bytes, cx);
        Ok(())
    }

    /// Session control on the normal flow. Within data traffic it has a sequence number, so it is
    /// refused in its turn.
    fn misplaced_control(
        &mut self,
        th: Th,
        bytes: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        if th.oaf == SSCP {
            return Err(Violation::UnsupportedCommand);
        }
        if self.check_route(th).is_err() || self.traffic().is_none() {
            return Err(Violation::SessionControlFlow);
        }
        self.enqueue(bytes, cx);
        Ok(())
    }

    fn check_route(&self, th: Th) -> Result<(), Violation> {
        match &self.session {
            _ if self.sscp.is_none() => Err(Violation::LuInactive),
            _ if th.oaf == SSCP => Ok(()),
            None => Err(Violation::NotBound),
            Some(session) if session.half.peer_address() != th.oaf => Err(Violation::ForeignOrigin),
            Some(_) => Ok(()),
        }
    }

    fn activate(
        &mut self,
        request: &Request,
        ru: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        let (asked, erp) = activation(ru, cx)?;
        if self.local_only && cx.options.local_printer_refuses_actlu {
            return Err(Violation::LocalOnly);
        }
        let erp = erp && self.session.is_some();
        if erp {
            self.deliver(Session::SscpLu, Outcome::Lost, cx);
            self.flush(Session::SscpLu, cx);
        } else {
            self.deactivate(cx);
        }
        let abandoned = self.session.as_ref().is_some_and(|session| session.abandoned);
        let term_self = abandoned.then_some(SessionEnd::TermSelfCleanup);
        self.sscp = Some(SscpLu { term_self, ..SscpLu::default() });

        let granted = if erp { Activation::ERP } else { Activation::COLD };
        // Control vector 00 gives the RU size of the SSCP-LU session, 256.
        let mut body = [granted.get(), PROFILES, 0x00, 0x85, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        body[7..].copy_from_slice(&capability(self.reported_power(cx)));
        match cx.options.activation_response {
            ActivationResponse::Vectors => cx.out.accept(request, &body),
            ActivationResponse::Profiles => cx.out.accept(request, &body[..2]),
            ActivationResponse::Echo => cx.out.accept(request, &[asked.get()]),
        }
        cx.report(Event::Activated { lu: self.address });
        if !erp {
            self.set_owner(self.idle_owner(cx), cx);
        }
        Ok(())
    }

    pub(super) fn deactivate(&mut self, cx: &mut Context) {
        self.deliver(Session::SscpLu, Outcome::Lost, cx);
        self.flush(Session::SscpLu, cx);
        let was_active = self.sscp.take().is_some();
        self.unbind(None, cx);
        self.unbinding = None;
        self.waiting_bind = None;
        self.set_owner(None, cx);
        if was_active {
            cx.report(Event::Deactivated { lu: self.address });
        }
    }

    fn bind(&mut self, request: &Request, ru: &[u8], cx: &mut Context) -> Result<(), Violation> {
        if let Some(session) = &self.session {
            let same = session.half.peer_address() == request.th.oaf;
            return Err(if same { Violation::AlreadyBound } else { Violation::BoundToOther });
        }
        if self.is_bind_waiting(cx) {
            return Err(Violation::AlreadyBound);
        }
        // A BIND that crosses our UNBIND or TERM-SELF would be ended by it, or outlive it.
        let ending = matches!(self.unbinding, Some(Unbinding::Due(_)))
            || self.sscp.as_ref().is_some_and(|sscp| sscp.term_self.is_some());
        if let Some(sscp) = &mut self.sscp {
            sscp.bind_missed = !self.powered;
            sscp.bind_coming = false;
        }
        if !self.powered || ending {
            let reports = !self.powered && self.reports_power(cx);
            return Err(if reports {
                Violation::BindBeforePowerOn
            } else {
                Violation::BindPoweredOff
            });
        }
        if self.local_only {
            return Err(Violation::LocalOnly);
        }
        let bind = Bind::parse(ru).map_err(|_| BindError::Truncated)?;
        let bound = bind_check::check(&bind, request.th.oaf, self.device, &cx.options)?;
        self.bind_image.clear();
        self.bind_image.extend_from_slice(ru);
        // PTS-100 3274 Remote Emulator, 7.1.6, "Between Session Sharing".
        if cx.options.departs(Departures::BIND_WAITS_FOR_COPY)
            && self.busy
            && self.device.is_printer()
        {
            self.waiting_bind = Some(*request);
            return Ok(());
        }
        let limits = bind_check::limits(&bind, self.device, &cx.options);
        let half = HalfSession::new(
            Side::Secondary,
            Th::new(request.th.oaf, self.address, 0),
            &bind,
            limits,
        );
        self.session = Some(LuLu {
            half,
            lu_type: bound.lu_type,
            traffic: None,
            abandoned: false,
            cleared_to_sscp: false,
        });
        self.unbinding = None;
        self.expedited_id = 0;
        let negotiates =
            bind.bind_type() == 0 && !cx.options.departs(Departures::BARE_BIND_RESPONSE);
        cx.out.accept(request, if negotiates { &ru[1..] } else { &[] });
        cx.report(Event::Bound { lu: self.address, session: bound });
        self.set_owner(Some(Session::LuLu), cx);
        Ok(())
    }

    fn is_bind_waiting(&self, cx: &Context) -> bool {
        cx.options.departs(Departures::BIND_WAITS_FOR_COPY) && self.waiting_bind.is_some()
    }

    /// Answers a BIND that waited for a local copy to end.
    pub(super) fn resume_bind(&mut self, cx: &mut Context) {
        if self.is_bind_waiting(cx)
            && let Some(request) = self.waiting_bind.take()
        {
            let image = core::mem::take(&mut self.bind_image);
            if let Err(cause) = self.bind(&request, &image, cx) {
                cx.refuse(&request, cx.rules().refusal(cause), Some(cause));
            }
        }
    }

    pub(super) fn unbind(&mut self, unbind_type: Option<UnbindType>, cx: &mut Context) {
        self.reset_traffic(cx);
        let Some(session) = self.session.take() else { return };
        if let Some(sscp) = &mut self.sscp {
            sscp.bind_coming = unbind_type == Some(UnbindType::BIND_FORTHCOMING);
            // An abandoned session must not come back by being passed to another application.
            let passed_on = session.abandoned && core::mem::take(&mut sscp.bind_coming);
            sscp.term_self = passed_on.then_some(SessionEnd::TermSelfCleanup);
        }
        cx.report(Event::Unbound { lu: self.address, unbind_type });
        if self.owner == Some(Session::LuLu) {
            self.set_owner(self.idle_owner(cx), cx);
        }
    }

    fn reset_traffic(&mut self, cx: &mut Context) {
        self.flush(Session::LuLu, cx);
        self.deliver(Session::LuLu, Outcome::Lost, cx);
        self.typing &= self.owner != Some(Session::LuLu);
        if let Some(session) = &mut self.session {
            session.traffic = None;
            session.half.reset();
        }
    }

    fn session_control(
        &mut self,
        request: &Request,
        ru: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        let started = self.traffic().is_some();
        match (request.code, &mut self.session) {
            (Some(RequestCode::UNBIND), _) => {
                let unbind_type = ru.get(1).copied().map_or(UnbindType::NORMAL, UnbindType::new);
                self.unbind(Some(unbind_type), cx);
            }
            (Some(RequestCode::CLEAR), _) => {
                cx.rules().check(!started, Violation::RepeatedClear)?;
                self.reset_traffic(cx);
                cx.report(Event::Cleared { lu: self.address });
                if cx.options.departs(Departures::CLEAR_GIVES_DISPLAY_TO_SSCP) {
                    self.lend_display_to_sscp(cx);
                }
            }
            (Some(RequestCode::SDT), _) if started => return Err(Violation::TrafficActive),
            (Some(RequestCode::SDT), Some(session)) => {
                session.traffic = Some(Traffic::default());
                if cx.options.departs(Departures::CLEAR_GIVES_DISPLAY_TO_SSCP)
                    && core::mem::take(&mut session.cleared_to_sscp)
                    && !session.abandoned
                {
                    self.set_owner(Some(Session::LuLu), cx);
                }
            }
            _ => return Err(unsupported(request)),
        }
        cx.out.accept(request, &[]);
        Ok(())
    }

    /// ABC800 3270-simulering, 4.5.6.
    fn lend_display_to_sscp(&mut self, cx: &mut Context) {
        let is_shown = self.owner == Some(Session::LuLu) && !self.device.is_printer();
        if is_shown && let Some(session) = &mut self.session {
            session.cleared_to_sscp = true;
            self.set_owner(Some(Session::SscpLu), cx);
        }
    }

    fn expedited(
        &mut self,
        request: &Request,
        ru: &[u8],
        cx: &mut Context,
    ) -> Result<(), Violation> {
        let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session else {
            return Err(unsupported(request));
        };
        match request.code {
            Some(RequestCode::SIGNAL) => {
                cx.rules().check(ru[1..] != REQUEST_TO_SEND, Violation::SignalCode)?;
                traffic.signalled =
                    half.turns.turn() == Turn::SecondarySends && half.sending() != Some(Kind::Data);
                cx.report(Event::Signal { lu: self.address });
            }
            Some(RequestCode::SHUTD) => traffic.shutdown = traffic.shutdown.max(Shutdown::Asked),
            _ => return Err(unsupported(request)),
        }
        cx.out.accept(request, &[]);
        Ok(())
    }

    pub(super) fn response(&mut self, piu: &Piu<'_>, rh: Rh, cx: &mut Context) {
        let (th, sense) = (piu.th, refusal(piu));
        let known = if self.unbinding == Some(Unbinding::Sent(th.oaf)) && th.expedited {
            self.unbind_answered(piu.request_code(), sense)
        } else if self.check_route(th).is_err() {
            false
        } else if th.oaf == SSCP {
            self.sscp_answered(th.snf, sense, cx)
        } else if th.expedited {
            let id = self.expedited_id;
            let answered = self.traffic().and_then(|t| t.expedited.take_if(|_| th.snf == id));
            answered.is_some() && sense.is_none()
        } else {
            self.normal_answered(th.snf, rh, sense, cx)
        };
        if !known {
            cx.stray_response(piu);
        }
    }

    // Each of these returns whether the response needs no further report.

    fn unbind_answered(&mut self, code: Option<RequestCode>, sense: Option<Sense>) -> bool {
        if code.is_some_and(|code| code != RequestCode::UNBIND) {
            return false;
        }
        self.unbinding = None;
        if let (Some(sscp), Some(sense)) = (&mut self.sscp, sense)
            && sense.base() != Sense::NO_SESSION
        {
            sscp.term_self = Some(SessionEnd::TermSelf);
        }
        sense.is_none()
    }

    fn sscp_answered(&mut self, id: u16, sense: Option<Sense>, cx: &mut Context) -> bool {
        let Some(sscp) = &mut self.sscp else { return false };
        if sscp.message == Message::Sent && id == sscp.message_id {
            self.deliver(
                Session::SscpLu,
                sense.map_or(Outcome::Acknowledged, Outcome::Refused),
                cx,
            );
            return true;
        }
        let Some((code, _)) = sscp.command.take_if(|(_, sent)| *sent == id) else { return false };
        sscp.notify_refused |= code == RequestCode::NOTIFY && sense.is_some();
        if let Some(sense) = sense {
            cx.report(Event::HostRefused { lu: self.address, request: Some(code), sense });
            // No UNBIND is coming, and the device would stay cut off for ever.
            if code == RequestCode::TERM_SELF && self.session.as_ref().is_some_and(|s| s.abandoned)
            {
                self.end_session(SessionEnd::Unbind, cx);
            }
        }
        true
    }

    fn normal_answered(
        &mut self,
        snf: u16,
        rh: Rh,
        sense: Option<Sense>,
        cx: &mut Context,
    ) -> bool {
        let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session else {
            return false;
        };
        let record_open = traffic.record_open;
        match half.apply_response(snf, rh, sense) {
            Answer::Accepted(Kind::Data) => self.deliver(Session::LuLu, Outcome::Acknowledged, cx),
            Answer::Refused(Kind::Data, sense) if record_open => {
                self.deliver(Session::LuLu, Outcome::Refused(sense), cx);
                // The host discards the rest of the chain, so the device need not supply it.
                self.cancel_unfinished_record(cx);
            }
            Answer::Accepted(_) | Answer::Paced => {}
            Answer::Refused(..) | Answer::LostContention { .. } | Answer::Unmatched => {
                return false;
            }
        }
        true
    }
}
