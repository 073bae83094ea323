//! The normal flow from the host to one device, in order and one piece at a time.

use super::bind_check;
use super::context::{Context, Queued};
use super::departures::Departures;
use super::event::{Event, Outcome, Piece};
use super::lu::{Lu, LuLu, Message};
use crate::session::{Bracket, Intake, Kind, Queue, Request, SSCP, Session, Violation};
use crate::wire::{Bind, Piu, Rh, Sense, Th};

/// The piece at the head of the inbox, while it waits for the device's answer.
#[derive(Clone, Copy, Debug)]
struct Offer {
    th: Th,
    piece: Piece<'static>,
    may_reply: bool,
    polled: bool,
    /// How much of the PIU's data the device is given.
    limit: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Inbox {
    /// PIUs as they came.
    queue: Queue,
    offer: Option<Offer>,
    /// The session whose chain the device has begun and not finished.
    chain: Option<Session>,
    /// The SSCP's RU whose segments are arriving, and its length so far.
    message: Option<(Request, usize)>,
    /// The TH of the segment that began a run which has not ended.
    pub(super) run: Option<Th>,
    /// What is held is being refused.
    overrun: bool,
    /// The first and last sequence numbers of the requests that came beyond their pacing window.
    unpaced: Option<(u16, u16)>,
}

impl Inbox {
    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub(super) fn is_mid_chain(&self) -> bool {
        self.chain.is_some()
    }

    /// Marks the offer as seen, so that it can be answered.
    pub(super) fn poll(&mut self) -> Option<Piece<'_>> {
        self.offer.as_mut()?.polled = true;
        self.piece()
    }

    pub(super) fn piece(&self) -> Option<Piece<'_>> {
        let offer = self.offer.filter(|offer| offer.polled)?;
        let data = Piu::parse(self.queue.front()?).ok()?.ru;
        Some(Piece { data: data.get(..offer.limit).unwrap_or(data), ..offer.piece })
    }
}

fn session_of(th: Th) -> Session {
    if th.oaf == SSCP { Session::SscpLu } else { Session::LuLu }
}

impl Lu {
    pub(super) fn enqueue(&mut self, bytes: &[u8], cx: &mut Context) {
        self.inbox.queue.push(&[bytes]);
        if cfg!(feature = "departures") && self.inbox.offer.is_some() {
            self.mark_pacing_overrun(bytes, cx);
        }
        if self.inbox.offer.is_some() && self.inbox.queue.size() > cx.options.max_held {
            self.inbox.overrun = true;
            self.interrupt(cx);
            self.advance(cx);
            self.inbox.overrun = false;
        }
    }

    /// Marks the request that has just come for refusal, if a busy SCS printer now holds more than
    /// pacing can let through: twice the window, less one (PTS-100 3274 Remote Emulator, 7.1.7.9).
    fn mark_pacing_overrun(&mut self, bytes: &[u8], cx: &Context) {
        if cx.rules().sense(Violation::PacingOverrun).is_none() || !self.device.is_printer() {
            return;
        }
        let window = match Bind::parse(&self.bind_image) {
            Ok(bind) if bind.lu_type() == 1 => usize::from(bind.secondary_receive_window()),
            _ => 0,
        };
        let begins_request =
            |piu: &[u8]| Th::parse(piu).ok().filter(|th| th.oaf != SSCP && th.segment.begins());
        let Some(th) = begins_request(bytes).filter(|_| window > 0) else { return };
        if self.inbox.queue.iter().filter_map(begins_request).nth(2 * window - 1).is_some() {
            let first = self.inbox.unpaced.map_or(th.snf, |(first, _)| first);
            self.inbox.unpaced = Some((first, th.snf));
        }
    }

    /// Whether a request was marked as beyond its pacing window. Requests are asked about in order.
    fn take_pacing_overrun(&mut self, snf: u16) -> bool {
        let Some((_, last)) = self.inbox.unpaced.take_if(|(first, _)| *first == snf) else {
            return false;
        };
        if snf != last {
            self.inbox.unpaced = Some((snf.wrapping_add(1), last));
        }
        true
    }

    /// Works through the inbox until a piece needs the device.
    pub(super) fn advance(&mut self, cx: &mut Context) {
        while self.inbox.offer.is_none() {
            let Some(Ok(piu)) = self.inbox.queue.front().map(Piu::parse) else { return };
            let (th, request, len) = (piu.th, Request::of(&piu), piu.ru.len());
            let verdict = match session_of(th) {
                Session::SscpLu => self.examine_message(th, request, len, cx),
                Session::LuLu => self.examine(th, request, len, cx),
            };
            match verdict {
                Ok(Some(offer)) => {
                    if offer.piece.first {
                        self.abort_chain(cx);
                    }
                    self.inbox.chain = Some(offer.piece.session);
                    self.inbox.offer = Some(offer);
                    cx.events.push_back(Queued::Data(self.address));
                }
                Ok(None) => self.complete(th, cx),
                Err(cause) => self.reject(th, cause, cx),
            }
        }
    }

    fn examine(
        &mut self,
        th: Th,
        request: Option<Request>,
        len: usize,
        cx: &mut Context,
    ) -> Result<Option<Offer>, Violation> {
        let is_line_mode = self.is_line_mode();
        let is_unpaced =
            cfg!(feature = "departures") && request.is_some() && self.take_pacing_overrun(th.snf);
        let Some(LuLu { half, .. }) = &mut self.session else { return Ok(None) };
        let (bracket, rules) = (half.turns.bracket(), cx.rules());
        let intake = match request {
            Some(request) => match half.begin_ru(request, rules) {
                Err(Violation::BracketRace) if is_line_mode => {
                    Err(Violation::ContentionBracketRace)
                }
                other => other,
            }?,
            None if half.is_purging() => Intake::Purge,
            None => Intake::Take(Kind::Data),
        };
        let Some(Request { rh, .. }) = half.arriving_ru() else {
            cx.report(Event::Discarded { lu: self.address, cause: Violation::StraySegment });
            return Ok(None);
        };
        let Intake::Take(kind) = intake else { return Ok(None) };
        let first = request.is_some() && rh.contains(Rh::BC);
        // The host sends these only when it has the turn, so it has seen the record that passed it.
        let in_turn = kind == Kind::Data || kind == Kind::Chase && rh.intersects(Rh::CD | Rh::EB);
        let confirmed = first && in_turn && half.confirm_last_chain();
        // ABC800 3270-simulering, 3.5.7.
        let limit = if cx.options.departs(Departures::TRUNCATES_LONG_RUS) {
            bind_check::receive_buffer(&self.bind_image).saturating_sub(half.received_len())
        } else {
            usize::MAX
        };
        let measured = half.count_segment(len);
        let last = th.segment.ends() && rh.contains(Rh::EC);
        let ends_bracket = last && half.is_ending_bracket();
        if confirmed {
            self.deliver(Session::LuLu, Outcome::Acknowledged, cx);
        }
        if kind == Kind::Cancel && self.inbox.chain == Some(Session::LuLu) {
            self.abort_chain(cx);
        }
        if !matches!(kind, Kind::Data | Kind::Bid) {
            return Ok(None);
        }
        measured?;
        if is_unpaced {
            return Err(Violation::PacingOverrun);
        }
        self.check_device(Session::LuLu)?;
        if first && self.busy && !self.device.is_printer() {
            return Err(Violation::DisplayBusy);
        }
        // The host asks for a bracket. A local copy or an operator who is typing got in first, and
        // the LU is the first speaker, so they win (PTS-100, 7.1.3.3 and 7.1.7.8).
        if first && bracket == Bracket::Between {
            if self.busy {
                return Err(Violation::PrinterBusy);
            }
            rules.check(self.typing, Violation::OperatorTyping)?;
        }
        let Some(traffic) = self.traffic() else { return Ok(None) };
        traffic.rtr_owed = false;
        if kind == Kind::Bid {
            // ABC800 3270-simulering, 4.5.5.5.
            if cx.options.departs(Departures::BID_BEGINS_BRACKET)
                && rh.contains(Rh::BB)
                && let Some(session) = &mut self.session
            {
                session.half.turns.enter_primary_bracket();
            }
            return Ok(None);
        }
        // A LUSTAT that could not be sent in time turns into a refusal.
        let lost =
            traffic.lustat.take_if(|status| *status == Sense::PRESENTATION_SPACE_INTEGRITY_LOST);
        traffic.awaited = None;
        traffic.reply_due = false;
        traffic.signalled = false;
        if lost.is_some() || !first && self.inbox.chain != Some(Session::LuLu) {
            return Err(Violation::ScreenLost);
        }
        self.typing = false;
        let turned = last && rh.contains(Rh::CD);
        let synchronized = turned || last && rh.wants_definite_response();
        let begins_bracket = first && rh.contains(Rh::BB);
        let piece = Piece {
            session: Session::LuLu,
            data: &[],
            first,
            last,
            synchronized,
            ends_bracket,
            begins_bracket,
            fm_header: first && rh.contains(Rh::FI),
        };
        Ok(Some(Offer { th, piece, may_reply: turned && !ends_bracket, polled: false, limit }))
    }

    /// The SSCP-LU session is half-duplex contention, which the LU wins (PTS-100, 7.1.5).
    fn examine_message(
        &mut self,
        th: Th,
        request: Option<Request>,
        len: usize,
        cx: &mut Context,
    ) -> Result<Option<Offer>, Violation> {
        let first = request.is_some();
        let interrupted = request.and_then(|request| self.inbox.message.replace((request, 0)));
        let Some((_, total)) = &mut self.inbox.message else { return Ok(None) };
        *total = total.saturating_add(len.max(1));
        if interrupted.is_some() {
            return Err(Violation::SegmentOrder);
        }
        if *total > cx.options.max_receive_ru {
            return Err(Violation::RuTooLong);
        }
        if self.device.is_printer() {
            return Err(Violation::SscpDataToPrinter);
        }
        self.check_device(Session::SscpLu)?;
        if !first && self.inbox.chain != Some(Session::SscpLu) {
            return Err(Violation::ScreenLost);
        }
        if first && let Some(sscp) = &mut self.sscp {
            if self.busy {
                return Err(Violation::SscpDeviceBusy);
            }
            if matches!(sscp.message, Message::Queued | Message::Sent) {
                return Err(Violation::ReceiverSending);
            }
            cx.rules().check(self.typing, Violation::OperatorTyping)?;
            sscp.message = Message::None;
            if !self.is_line_mode() {
                self.set_owner(Some(Session::SscpLu), cx);
            }
        }
        let last = th.segment.ends();
        let piece = Piece {
            session: Session::SscpLu,
            data: &[],
            first,
            last,
            synchronized: last,
            ends_bracket: false,
            begins_bracket: false,
            fm_header: false,
        };
        Ok(Some(Offer { th, piece, may_reply: false, polled: false, limit: usize::MAX }))
    }

    /// Whether the device is there for this session's data.
    fn check_device(&self, session: Session) -> Result<(), Violation> {
        match (session, self.owner) {
            _ if self.inbox.overrun => Err(Violation::Overrun),
            _ if !self.powered => Err(Violation::PoweredOff),
            (Session::SscpLu, _) if self.is_line_mode() => match self.inbox.chain {
                Some(Session::LuLu) => Err(Violation::OwnedByApplication),
                _ => Ok(()),
            },
            (Session::SscpLu, Some(Session::LuLu)) => Err(Violation::OwnedByApplication),
            (Session::SscpLu, _) | (Session::LuLu, Some(Session::LuLu)) => Ok(()),
            _ if self.session.as_ref().is_some_and(|s| s.abandoned) => Err(Violation::PoweredOff),
            (Session::LuLu, _) => Err(Violation::OwnedBySscp),
        }
    }

    /// The device's answer. Without an offer that it has seen, there is nothing to answer.
    pub(super) fn answer(&mut self, refusal: Option<Sense>, cx: &mut Context) {
        let Some(offer) = self.inbox.offer.take_if(|offer| offer.polled) else { return };
        if offer.piece.last || refusal.is_some() {
            self.inbox.chain = None;
        }
        if let Some(sense) = refusal {
            self.busy |= sense.base() == Sense::BRACKET_BID_REJECT_RTR;
            self.refuse(offer.th, sense, None, cx);
        }
        self.complete(offer.th, cx);
    }

    pub(super) fn accept_read(&mut self, cx: &mut Context) -> bool {
        let Some(offer) = self.inbox.offer.take_if(|offer| offer.polled) else { return false };
        self.inbox.chain = None;
        if !offer.may_reply {
            self.reject(offer.th, Violation::ReadWithoutDirection, cx);
            return false;
        }
        self.complete(offer.th, cx);
        if let Some(traffic) = self.traffic() {
            traffic.reply_due = true;
        }
        true
    }

    /// Takes the device from the chain that it is receiving, because of the operator or an overrun.
    pub(super) fn interrupt(&mut self, cx: &mut Context) {
        let Some(offer) = self.withdraw(cx) else { return self.abort_chain(cx) };
        let cause =
            self.check_device(offer.piece.session).err().unwrap_or(match offer.piece.session {
                Session::SscpLu => Violation::OwnedByApplication,
                Session::LuLu => Violation::OwnedBySscp,
            });
        self.reject(offer.th, cause, cx);
    }

    /// Drops what a session that is being reset has left in the inbox.
    pub(super) fn flush(&mut self, session: Session, cx: &mut Context) {
        if self.inbox.chain == Some(session) {
            self.withdraw(cx);
            self.abort_chain(cx);
        }
        if session == Session::SscpLu {
            self.inbox.message = None;
        } else {
            self.inbox.unpaced = None;
        }
        self.inbox.queue.retain(|piu| Th::parse(piu).is_ok_and(|th| session_of(th) != session));
    }

    fn withdraw(&mut self, cx: &mut Context) -> Option<Offer> {
        let offer = self.inbox.offer.take()?;
        if !offer.polled {
            cx.withdraw(self.address);
        }
        Some(offer)
    }

    fn abort_chain(&mut self, cx: &mut Context) {
        if self.inbox.chain.take().is_some() {
            cx.report(Event::ChainAborted { lu: self.address });
        }
    }

    /// Refuses the PIU at the head of the inbox, and is done with it.
    fn reject(&mut self, th: Th, cause: Violation, cx: &mut Context) {
        self.refuse(th, cx.rules().refusal(cause), Some(cause), cx);
        if self.inbox.chain == Some(session_of(th)) {
            self.abort_chain(cx);
        }
        self.complete(th, cx);
    }

    fn refuse(&mut self, th: Th, sense: Sense, cause: Option<Violation>, cx: &mut Context) {
        if session_of(th) == Session::SscpLu {
            if let Some((request, _)) = self.inbox.message.take() {
                cx.refuse(&request, sense, cause);
            }
        } else if let Some(LuLu { half, traffic: Some(traffic), .. }) = &mut self.session {
            half.refuse_ru(sense, &mut cx.out);
            traffic.rtr_owed |= sense.base() == Sense::BRACKET_BID_REJECT_RTR;
            // A host that goes on sending must still get the LUSTAT that an earlier refusal promised.
            if cause.is_none()
                || matches!(sense.base(), Sense::LU_BUSY | Sense::COMPONENT_DISCONNECTED)
            {
                traffic.awaited = Some(sense);
            }
            cx.report(Event::Refused { lu: self.address, sense, cause });
        }
    }

    /// Removes the PIU at the head of the inbox, and responds if it ends an RU.
    fn complete(&mut self, th: Th, cx: &mut Context) {
        self.inbox.queue.pop();
        match (session_of(th), &mut self.session) {
            _ if !th.segment.ends() => {}
            (Session::LuLu, Some(session)) => session.half.finish_ru(&mut cx.out),
            (Session::LuLu, None) => {}
            (Session::SscpLu, _) => {
                if let Some((request, _)) = self.inbox.message.take() {
                    cx.out.accept(&request, &[]);
                }
            }
        }
    }
}
