//! What the host keeps for one address, and the requests that it sends there.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::event::{MessageId, MessageOutcome, PrimaryError, PrimaryEvent, Then};
use super::messages::{Message, Messages};
use crate::session::{
    Answer, Bracket, HalfSession, Kind, Limits, Mode, Outbox, Queue, SSCP, Session, Side, refusal,
};
use crate::wire::ru::{Activation, Response, Ru, UnbindType};
use crate::wire::{Bind, Piu, Protocols, RequestCode, Rh, Sense, Th};

/// The address of the one application.
pub(super) const PLU: u8 = 1;
/// The longest chain in either direction, and the most that is queued for an LU.
pub(super) const MAX_CHAIN: usize = 1 << 20;
const MAX_COMMAND_BYTES: usize = 16 << 10;
/// The RU size where the BIND gives none.
const USUAL_RU: usize = 1024;

/// An event that waits to be polled. Its data is in [`Context::data`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Queued {
    Event(PrimaryEvent<'static>),
    Data(u8, Session),
    Management,
}

#[derive(Clone, Debug)]
pub(super) struct Context {
    pub(super) out: Outbox,
    pub(super) events: VecDeque<Queued>,
    pub(super) data: Queue,
    pub(super) bidding: bool,
    pub(super) lenient: bool,
}

impl Context {
    pub(super) fn report(&mut self, event: PrimaryEvent<'static>) {
        self.events.push_back(Queued::Event(event));
    }

    fn report_outcome(&mut self, lu: u8, session: Session, id: MessageId, outcome: MessageOutcome) {
        self.report(PrimaryEvent::Outcome { lu, session, id, outcome });
    }
}

/// Where the first message in an LU's queue has got to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Dispatch {
    /// It will start as soon as the session allows.
    #[default]
    Waiting,
    /// It is being sent, or waits for its response.
    InFlight,
    /// It lost contention, and is held back until the LU has sent something.
    Deferred,
}

impl Dispatch {
    /// Lets a message that lost contention try again.
    pub(super) fn resume(&mut self) {
        if *self == Self::Deferred {
            *self = Self::Waiting;
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Partner {
    pub(super) address: u8,
    pub(super) scheduled: bool,
    /// PIUs of the SSCP and of the expedited flow. Each waits for the response to the one before.
    commands: Queue,
    command_sent: bool,
    last_id: u16,
    /// The SSCP's messages among the commands that have ids, each with its number in the TH.
    tracked_commands: VecDeque<(u16, MessageId)>,
    /// What the LU last said of its device's power.
    pub(super) powered: Option<bool>,
    /// The application has asked for a session, and nothing has ended it since.
    pub(super) wanted: bool,
    pub(super) half: Option<HalfSession>,
    pub(super) started: bool,
    messages: Messages,
    /// A message with an id that could ask only for an exception response. Nothing follows it until
    /// the LU has shown whether it was refused.
    unconfirmed: Option<MessageId>,
    /// The last bracket to begin was the LU's.
    pub(super) lu_began_bracket: bool,
    pub(super) first_message: Dispatch,
    pub(super) chain: Vec<u8>,
    pub(super) refuse_next: Option<Sense>,
}

impl Partner {
    pub(super) fn new(address: u8) -> Self {
        Self { address, ..Self::default() }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.commands.is_empty() && self.messages.is_empty() && self.unconfirmed.is_none()
    }

    pub(super) fn holds_own_bracket(&self) -> bool {
        let holds = |half: &HalfSession| half.turns.bracket() == Bracket::In && half.may_send();
        self.started && !self.lu_began_bracket && self.half.as_ref().is_some_and(holds)
    }

    pub(super) fn has_messages(&self) -> bool {
        !self.messages.is_empty()
    }

    /// Leaves room for the few commands that one call queues.
    pub(super) fn check_room(&self) -> Result<(), PrimaryError> {
        let full = self.commands.size() >= MAX_COMMAND_BYTES;
        if full { Err(PrimaryError::QueueFull(self.address)) } else { Ok(()) }
    }

    pub(super) fn queue_request(&mut self, origin: u8, expedited: bool, rh: Rh, ru: [&[u8]; 2]) {
        self.last_id = self.last_id.wrapping_add(1);
        let th = Th { expedited, ..Th::new(self.address, origin, self.last_id) };
        self.commands.push(&[&th.to_bytes(), &rh.to_bytes(), ru[0], ru[1]]);
    }

    pub(super) fn queue_command(&mut self, origin: u8, code: RequestCode, parameters: &[u8]) {
        self.queue_request(origin, code.is_expedited(), code.rh(), [code.as_bytes(), parameters]);
    }

    /// Gives an id to the command that was queued last.
    pub(super) fn track_last_command(&mut self, id: MessageId) {
        self.tracked_commands.push_back((self.last_id, id));
    }

    pub(super) fn queue_message(
        &mut self,
        message: Message,
        data: &[u8],
    ) -> Result<(), PrimaryError> {
        if !self.wanted {
            return Err(PrimaryError::NotBound(self.address));
        }
        if data.len() > MAX_CHAIN {
            return Err(PrimaryError::TooLong { len: data.len(), limit: MAX_CHAIN });
        }
        if self.has_messages() && self.messages.size() + data.len() > MAX_CHAIN {
            return Err(PrimaryError::QueueFull(self.address));
        }
        self.messages.push(message, data);
        Ok(())
    }

    fn is_queued(&self, codes: &[RequestCode]) -> bool {
        let mut queued =
            self.commands.iter().filter_map(|piu| Piu::parse(piu).ok()?.request_code());
        queued.any(|code| codes.contains(&code))
    }

    /// Whether the PU is yet to be activated or deactivated again.
    pub(super) fn is_restarting(&self) -> bool {
        self.is_queued(&[RequestCode::ACTPU, RequestCode::DACTPU])
    }

    /// Stops the normal flow, and drops what was queued for it.
    pub(super) fn stop(&mut self, cx: &mut Context) {
        self.report_unconfirmed(MessageOutcome::Dropped, cx);
        let mut messages = 0;
        while let Some(message) = self.messages.pop() {
            match message {
                Message::Data { id: Some(id), .. } => {
                    cx.report_outcome(self.address, Session::LuLu, id, MessageOutcome::Dropped);
                }
                Message::Data { id: None, .. } => messages += 1,
                Message::Chase | Message::Close => {}
            }
        }
        if messages > 0 {
            cx.report(PrimaryEvent::Dropped { lu: self.address, messages });
        }
        self.started = false;
        self.first_message = Dispatch::Waiting;
    }

    pub(super) fn unbind(&mut self, unbind_type: UnbindType, cx: &mut Context) {
        self.wanted = false;
        self.stop(cx);
        self.queue_command(PLU, RequestCode::UNBIND, &[unbind_type.get()]);
    }

    /// Ends the session at the LU's request.
    pub(super) fn terminate(&mut self, cx: &mut Context) {
        if self.wanted {
            self.unbind(UnbindType::NORMAL, cx);
        }
    }

    /// Notes that there is no session. Messages for one that is yet to be bound are kept.
    pub(super) fn end_session(&mut self, cx: &mut Context) {
        self.started = false;
        if !self.is_queued(&[RequestCode::BIND]) {
            self.wanted = false;
            self.stop(cx);
        }
        if self.half.take().is_some() {
            cx.report(PrimaryEvent::Unbound { lu: self.address });
        }
    }

    pub(super) fn reset(&mut self, cx: &mut Context) {
        self.commands.clear();
        for (_, id) in self.tracked_commands.drain(..) {
            cx.report_outcome(self.address, Session::SscpLu, id, MessageOutcome::Dropped);
        }
        self.powered = None;
        self.command_sent = false;
        self.refuse_next = None;
        self.end_session(cx);
    }

    /// Puts at most one RU in the outbox, which is empty.
    pub(super) fn transmit(&mut self, cx: &mut Context) {
        self.start_message(cx);
        while !self.command_sent
            && let Some(Ok(piu)) = self.commands.front().map(Piu::parse)
        {
            if piu.th.oaf == SSCP
                || self.half.is_some()
                || piu.request_code() == Some(RequestCode::BIND)
            {
                self.command_sent = true;
                return cx.out.push(piu.th, piu.rh.unwrap_or_default(), piu.ru, &[]);
            }
            self.commands.pop();
        }
        let Some(half) = self.half.as_mut().filter(|_| self.started) else { return };
        let message = self.messages.front().filter(|_| self.first_message == Dispatch::InFlight);
        let body = message.map_or(&[][..], |(_, data)| data);
        if half.transmit(body, &mut cx.out) && !half.is_sending() {
            // It asked for an exception response, so none may ever come.
            self.unconfirmed = self.finish_message();
        }
    }

    /// Starts the chain that is next on the normal flow, if the session allows one.
    fn start_message(&mut self, cx: &mut Context) {
        while self.started
            && self.first_message != Dispatch::Deferred
            && let Some(half) = self.half.as_mut().filter(|half| !half.is_sending())
        {
            // The answer to CHASE comes after any refusal of what went before it. An LU that was
            // given the direction settles the matter with its next chain instead.
            if self.unconfirmed.is_some() {
                if half.may_send() {
                    half.start_chain(Kind::Chase, Rh::empty());
                }
                return;
            }
            let Some((message, data)) = self.messages.front() else { return };
            let between = half.turns.bracket() == Bracket::Between;
            match message {
                Message::Close => self.terminate(cx),
                _ if !half.may_send() => {}
                Message::Chase => {
                    half.start_chain(Kind::Chase, Rh::empty());
                    self.first_message = Dispatch::InFlight;
                }
                _ if data.len() > half.max_send() => {
                    self.messages.pop();
                    self.report_refusal(message.id(), None, Sense::CHAINING_NOT_SUPPORTED, cx);
                    continue;
                }
                // Without definite responses, BID must win the bracket and CHASE show that it stands.
                _ if half.is_opening_bracket() => half.start_chain(Kind::Chase, Rh::empty()),
                _ if between && (cx.bidding || !half.allows(Protocols::DEFINITE_RESPONSE)) => {
                    half.start_chain(Kind::Bid, Rh::empty());
                }
                Message::Data { then, exception_response, .. } => {
                    let in_bracket = half.turns.bracket() == Bracket::In;
                    if !in_bracket {
                        self.lu_began_bracket = false;
                    }
                    let mut flags = match then {
                        Then::Keep => Rh::empty(),
                        Then::EndOwnBracket if self.lu_began_bracket => Rh::empty(),
                        Then::ChangeDirection => Rh::CD,
                        Then::EndBracket | Then::EndOwnBracket => Rh::EB,
                    };
                    // A chain that can lose contention must be kept until it is answered.
                    let may_lose = !in_bracket || half.turns.mode() == Mode::Contention;
                    flags.set(Rh::EXCEPTION, exception_response && !may_lose);
                    half.start_chain(Kind::Data, flags);
                    self.first_message = Dispatch::InFlight;
                }
            }
            return;
        }
    }

    /// Takes the message in flight off the queue, and returns its id if it has one.
    fn finish_message(&mut self) -> Option<MessageId> {
        if self.first_message != Dispatch::InFlight {
            return None;
        }
        self.first_message = Dispatch::Waiting;
        self.messages.pop()?.id()
    }

    pub(super) fn report_unconfirmed(&mut self, outcome: MessageOutcome, cx: &mut Context) {
        if let Some(id) = self.unconfirmed.take() {
            cx.report_outcome(self.address, Session::LuLu, id, outcome);
        }
    }

    fn report_refusal(
        &self,
        id: Option<MessageId>,
        request: Option<RequestCode>,
        sense: Sense,
        cx: &mut Context,
    ) {
        let lu = self.address;
        match id {
            Some(id) => cx.report_outcome(lu, Session::LuLu, id, MessageOutcome::Refused(sense)),
            None => cx.report(PrimaryEvent::Refused { lu, request, sense }),
        }
    }

    /// Applies a response on the normal flow. Returns false if it answers nothing.
    pub(super) fn message_answered(&mut self, piu: &Piu<'_>, rh: Rh, cx: &mut Context) -> bool {
        let Some(half) = self.half.as_mut().filter(|_| self.started) else { return true };
        let (lu, request) = (self.address, piu.request_code());
        let in_flight = self.first_message == Dispatch::InFlight;
        match half.apply_response(piu.th.snf, rh, refusal(piu)) {
            Answer::Paced | Answer::Accepted(Kind::Bid | Kind::Cancel) => {}
            // It is a CHASE of our own, and not the application's.
            Answer::Accepted(Kind::Chase) if !in_flight => {
                self.report_unconfirmed(MessageOutcome::Accepted, cx);
            }
            Answer::Accepted(_) => match self.finish_message() {
                Some(id) => cx.report_outcome(lu, Session::LuLu, id, MessageOutcome::Accepted),
                None => cx.report(PrimaryEvent::Accepted { lu, request }),
            },
            Answer::LostContention { kind, sense, winner_has_arrived }
                if in_flight || kind == Kind::Bid =>
            {
                // To try again before the LU has had its say would only lose again. Sense 0814
                // promises an RTR, which is worth waiting for in any case.
                let awaits_lu =
                    !winner_has_arrived || sense.base() == Sense::BRACKET_BID_REJECT_RTR;
                self.first_message = if awaits_lu { Dispatch::Deferred } else { Dispatch::Waiting };
                cx.report(PrimaryEvent::Deferred { lu, sense });
            }
            Answer::Refused(kind, sense) | Answer::LostContention { kind, sense, .. } => {
                // The message shares the fate of its BID.
                if kind == Kind::Bid {
                    self.first_message = Dispatch::InFlight;
                }
                let id = self.finish_message().or_else(|| self.unconfirmed.take());
                self.report_refusal(id, request.filter(|_| kind != Kind::Bid), sense, cx);
            }
            // It refuses an exception chain that another has followed.
            Answer::Unmatched => {
                let Some(sense) = refusal(piu) else { return false };
                let id = self.unconfirmed.take();
                self.report_refusal(id, request, sense, cx);
            }
        }
        true
    }

    /// Applies the response to a command. Returns its code, or `None` if it answers nothing.
    pub(super) fn command_answered(
        &mut self,
        response: &Piu<'_>,
        cx: &mut Context,
    ) -> Option<Option<RequestCode>> {
        let sent = Piu::parse(self.commands.front().filter(|_| self.command_sent)?).ok()?;
        if sent.th != response.th.reply() {
            return None;
        }
        let (lu, request, sense) = (self.address, sent.request_code(), refusal(response));
        if request == Some(RequestCode::BIND) && sense.is_none() {
            self.half = Bind::parse(sent.ru).ok().map(|bind| session(&bind, lu, cx.lenient));
        }
        let number = sent.th.snf;
        self.commands.pop();
        self.command_sent = false;
        if let Some(&(tracked, id)) = self.tracked_commands.front()
            && tracked == number
        {
            self.tracked_commands.pop_front();
            let outcome = sense.map_or(MessageOutcome::Accepted, MessageOutcome::Refused);
            cx.report_outcome(lu, Session::SscpLu, id, outcome);
            return Some(request);
        }
        match (request, sense) {
            // An UNBIND that crossed the LU's own is refused, and has done its work all the same.
            (Some(RequestCode::UNBIND), _) => self.end_session(cx),
            (_, Some(sense)) => {
                cx.report(PrimaryEvent::Refused { lu, request, sense });
                if request == Some(RequestCode::BIND) {
                    self.end_session(cx);
                }
            }
            (Some(RequestCode::ACTPU | RequestCode::ACTLU), _) => {
                if !granted_erp(response) {
                    self.end_session(cx);
                }
                self.powered = reported_power(response);
                cx.report(PrimaryEvent::Activated { lu });
            }
            (Some(RequestCode::DACTPU | RequestCode::DACTLU), _) => {
                self.end_session(cx);
                cx.report(PrimaryEvent::Deactivated { lu });
            }
            (Some(RequestCode::SDT), _) => self.start_traffic(cx),
            (Some(RequestCode::BIND | RequestCode::CLEAR), _) => {}
            _ => cx.report(PrimaryEvent::Accepted { lu, request }),
        }
        Some(request)
    }

    fn start_traffic(&mut self, cx: &mut Context) {
        // An UNBIND or a CLEAR has been queued since this SDT, and will stop the traffic again.
        let is_outdated = !self.wanted || self.is_queued(&[RequestCode::SDT]);
        if let Some(half) = self.half.as_mut().filter(|_| !is_outdated) {
            half.reset();
            self.started = true;
            cx.report(PrimaryEvent::Started { lu: self.address });
        }
    }
}

pub(super) fn granted_erp(response: &Piu<'_>) -> bool {
    response.ru.get(1).is_some_and(|&byte| Activation::new(byte).kind() == Activation::ERP)
}

/// Whether the device is on, if a response to ACTLU says.
fn reported_power(response: &Piu<'_>) -> Option<bool> {
    match response.parse_ru() {
        Ok(Ru::Response(Response::Actlu { vectors, .. })) => vectors.power(),
        _ => None,
    }
}

fn session(bind: &Bind<'_>, lu: u8, lenient: bool) -> HalfSession {
    let limits = Limits {
        send_ru: bind.primary_ru_size().bytes().unwrap_or(USUAL_RU),
        // There is no boundary node between the ends, so pacing has one stage.
        send_window: bind.secondary_receive_window(),
        bound_ru: bind.secondary_ru_size().bytes().filter(|_| !lenient),
        max_ru: MAX_CHAIN,
        max_chain: MAX_CHAIN,
        isolated_pacing: true,
        fm_headers: false,
    };
    HalfSession::new(Side::Primary, Th::new(lu, PLU, 0), bind, limits)
}
