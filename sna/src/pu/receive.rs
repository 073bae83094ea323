//! The normal flow from the host to one device, in order and one piece at a time.

use super::bind_check;
use super::context::{Context, Queued};
use super::departures::Departures;
use super::event::{Event, Outcome, Piece};
use super::lu::{Lu, LuLu, Message};
use crate::session::{Bracket, Intake, Kind, Queue, Request, SSCP, Session, Violation};
use crate::wire::{Bind, Piu, Rh, Segment, Sense, Th};

/// What a session makes of a PIU: a piece for the device, nothing for it, or a broken rule.
type Verdict = Result<Option<Offer>, Violation>;

/// Where a PIU belongs, which is all that is needed to finish with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    session: Session,
    segment: Segment,
}

impl Position {
    pub(super) fn of(th: Th) -> Self {
        Self { session: session_of(th), segment: th.segment }
    }
}

/// The piece at the head of the inbox, while it waits for the device's answer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub(super) position: Position,
    /// The header of its RU.
    rh: Rh,
    ends_bracket: bool,
    pub(super) polled: bool,
    /// How much of the PIU's data the device is given.
    len: usize,
}

impl Offer {
    pub(super) fn is_first(&self) -> bool {
        self.position.segment.begins() && self.rh.contains(Rh::BC)
    }

    pub(super) fn is_last(&self) -> bool {
        self.position.segment.ends() && self.rh.contains(Rh::EC)
    }

    /// Whether the device has the direction afterwards, and a bracket to reply in.
    fn may_reply(&self) -> bool {
        self.is_last() && self.rh.contains(Rh::CD) && !self.ends_bracket
    }

    /// What the device sees of the PIU that has these `bytes`.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn piece<'a>(&self, bytes: &'a [u8]) -> Piece<'a> {
        let (rh, first, last) = (self.rh, self.is_first(), self.is_last());
        let start = if self.position.segment.begins() { Th::LEN + Rh::LEN } else { Th::LEN };
        Piece {
            session: self.position.session,
            data: bytes.get(start..start + self.len).unwrap_or_default(),
            first,
            last,
            synchronized: last && (rh.contains(Rh::CD) || rh.wants_definite_response()),
            ends_bracket: self.ends_bracket,
            begins_bracket: first && rh.contains(Rh::BB),
            fm_header: first && rh.contains(Rh::FI),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Inbox {
    /// PIUs as they came.
    pub(super) queue: Queue,
    pub(super) offer: Option<Offer>,
    /// The session whose chain the device has begun and not finished.
    pub(super) chain: Option<Session>,
    /// The SSCP's RU whose segments are arriving, and its length so far.
    message: Option<(Request, usize)>,
    /// The origin and sequence number of a run of segments that has not ended.
    pub(super) run: Option<(u8, u16)>,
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

    /// Whether a PIU begins an RU between runs of segments, or continues the run that is open.
    pub(super) fn is_next_segment(&self, th: Th) -> bool {
        match self.run {
            None => th.segment.begins(),
            Some(run) => !th.segment.begins() && run == (th.oaf, th.snf),
        }
    }

    pub(super) fn note_segment(&mut self, th: Th) {
        self.run = (!th.segment.ends()).then_some((th.oaf, th.snf));
    }

    /// Marks the offer as seen, so that it can be answered.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn poll(&mut self) -> Option<Piece<'_>> {
        self.offer.as_mut()?.polled = true;
        self.piece()
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn piece(&self) -> Option<Piece<'_>> {
        let offer = self.offer.as_ref().filter(|offer| offer.polled)?;
        Some(offer.piece(self.queue.front()?))
    }
}

fn session_of(th: Th) -> Session {
    if th.oaf == SSCP { Session::SscpLu } else { Session::LuLu }
}

impl Lu {
    #[cfg_attr(feature = "std", inline(always))]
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
            let position = Position::of(th);
            let verdict = match position.session {
                Session::SscpLu => self.examine_message(th, request, len, cx),
                Session::LuLu => self.examine(th, request, len, cx),
            };
            self.follow_verdict(verdict, position, cx);
        }
    }

    /// Offers the PIU at the head of the inbox to the device, or is done with it.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn follow_verdict(
        &mut self,
        verdict: Verdict,
        position: Position,
        cx: &mut Context,
    ) {
        match verdict {
            Ok(Some(offer)) => {
                if offer.is_first() {
                    self.abort_chain(cx);
                }
                self.inbox.chain = Some(offer.position.session);
                self.inbox.offer = Some(offer);
                cx.events.push_back(Queued::Data(self.address));
            }
            Ok(None) => self.complete(position, cx),
            Err(cause) => self.reject(position, cause, cx),
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn examine(
        &mut self,
        th: Th,
        request: Option<Request>,
        len: usize,
        cx: &mut Context,
    ) -> Verdict {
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
        let position = Position { session: Session::LuLu, segment: th.segment };
        Ok(Some(Offer { position, rh, ends_bracket, polled: false, len: len.min(limit) }))
    }

    /// The SSCP-LU session is half-duplex contention, which the LU wins (PTS-100, 7.1.5).
    fn examine_message(
        &mut self,
        th: Th,
        request: Option<Request>,
        len: usize,
        cx: &mut Context,
    ) -> Verdict {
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
        // Whatever its header says, each RU is a whole chain for whose response the SSCP waits.
        let (position, rh) = (Position::of(th), Rh::OIC | Rh::DR1);
        Ok(Some(Offer { position, rh, ends_bracket: false, polled: false, len }))
    }

    /// Whether the device is there for this session's data.
    #[cfg_attr(feature = "std", inline(always))]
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
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn answer(&mut self, refusal: Option<Sense>, cx: &mut Context) {
        let Some(offer) = self.inbox.offer.take_if(|offer| offer.polled) else { return };
        if offer.is_last() || refusal.is_some() {
            self.inbox.chain = None;
        }
        if let Some(sense) = refusal {
            self.busy |= sense.base() == Sense::BRACKET_BID_REJECT_RTR;
            self.refuse(offer.position.session, sense, None, cx);
        }
        self.complete(offer.position, cx);
    }

    pub(super) fn accept_read(&mut self, cx: &mut Context) -> bool {
        let Some(offer) = self.inbox.offer.take_if(|offer| offer.polled) else { return false };
        self.inbox.chain = None;
        if !offer.may_reply() {
            self.reject(offer.position, Violation::ReadWithoutDirection, cx);
            return false;
        }
        self.complete(offer.position, cx);
        if let Some(traffic) = self.traffic() {
            traffic.reply_due = true;
        }
        true
    }

    /// Takes the device from the chain that it is receiving, because of the operator or an overrun.
    pub(super) fn interrupt(&mut self, cx: &mut Context) {
        let Some(offer) = self.withdraw(cx) else { return self.abort_chain(cx) };
        let cause = self.check_device(offer.position.session).err().unwrap_or(
            match offer.position.session {
                Session::SscpLu => Violation::OwnedByApplication,
                Session::LuLu => Violation::OwnedBySscp,
            },
        );
        self.reject(offer.position, cause, cx);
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
    fn reject(&mut self, position: Position, cause: Violation, cx: &mut Context) {
        self.refuse(position.session, cx.rules().refusal(cause), Some(cause), cx);
        if self.inbox.chain == Some(position.session) {
            self.abort_chain(cx);
        }
        self.complete(position, cx);
    }

    fn refuse(
        &mut self,
        session: Session,
        sense: Sense,
        cause: Option<Violation>,
        cx: &mut Context,
    ) {
        if session == Session::SscpLu {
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

    /// Removes the PIU at the head of the inbox, which is done with.
    fn complete(&mut self, position: Position, cx: &mut Context) {
        self.inbox.queue.pop();
        self.end_piu(position, cx);
    }

    /// Responds to a PIU that is done with, if it ends an RU.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn end_piu(&mut self, position: Position, cx: &mut Context) {
        match (position.session, &mut self.session) {
            _ if !position.segment.ends() => {}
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
