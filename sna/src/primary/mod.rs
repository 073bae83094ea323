//! The host's side of one PU: the SSCP, and an application that is the primary LU.

mod event;
mod messages;
mod partner;
mod receive;

use alloc::collections::VecDeque;
use alloc::vec::Vec;

pub use event::{MessageId, MessageOutcome, PrimaryError, PrimaryEvent, Then};
use messages::Message;
use partner::{Context, MAX_CHAIN, PLU, Partner, Queued};

use crate::logging::log_piu;
use crate::session::{
    Congested, MAX_EVENTS, MAX_SSCP_RU, Outbox, Queue, REQUEST_TO_SEND, SSCP, Violation, refusal,
};
use crate::wire::ru::{Activation, UnbindType};
use crate::wire::{Bind, Piu, RequestCode, Rh, Sense};

/// A 3274 takes PIUs of 265 bytes.
const SEGMENT: usize = 256;

/// The SSCP and the primary LU for one PU type 2, as a terminal sees them. It has no timers.
///
/// Requests are queued, and go out as responses, direction, brackets and pacing allow, so a whole
/// conversation can be asked for at once. What the LUs send is answered and handed up in whole
/// chains. TERM-SELF gets an UNBIND. To tell which message a response is for, send it with
/// [`send_tracked`](Self::send_tracked).
///
/// # Calling order
/// 1. Give each PIU from the link to [`handle_piu`](Self::handle_piu), and call
///    [`reset`](Self::reset) when the link is reset or lost.
/// 2. When the link can take a PIU, get one from [`poll_transmit`](Self::poll_transmit).
/// 3. After any call that takes `&mut self`, drain [`poll_event`](Self::poll_event).
///
/// ```
/// use bluewire_sna::{Bind, Primary, Then};
///
/// let mut host = Primary::new();
/// host.activate(0)?; // the PU
/// host.activate(2)?;
/// host.bind(2, &Bind::new(2))?;
/// host.send(2, b"\xF5\xC3\xC8\xC9", Then::ChangeDirection)?;
///
/// assert_eq!(host.poll_transmit().unwrap()[9], 0x11); // ACTPU
/// assert_eq!(host.poll_transmit(), None); // the rest waits for its response
/// # Ok::<(), bluewire_sna::PrimaryError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Primary {
    cx: Context,
    /// By address, up to the highest that has been used. The first is the PU.
    partners: Vec<Partner>,
    /// The addresses that may have something to send, in the order of their turns.
    round: VecDeque<u8>,
    active: bool,
    exception_responses: bool,
    next_id: u64,
}

impl Default for Primary {
    fn default() -> Self {
        Self::new()
    }
}

impl Primary {
    /// A BIND for an SCS printer, which needs pacing. [`Bind::new`] suits types 2 and 3 as it is.
    pub const SCS_BIND: Bind<'static> = Bind::new(1).with_secondary_receive_window(1);

    /// A host with nothing active.
    pub fn new() -> Self {
        let out = Outbox::new(SEGMENT, SEGMENT);
        Self {
            cx: Context {
                out,
                events: VecDeque::new(),
                data: Queue::default(),
                bidding: false,
                lenient: false,
            },
            partners: alloc::vec![Partner::new(SSCP)],
            round: VecDeque::new(),
            active: false,
            exception_responses: false,
            next_id: 0,
        }
    }

    /// Makes later messages ask for exception responses where the BIND allows both, except those
    /// that can lose contention. They do not wait for each other and get no `Accepted` event.
    pub fn set_exception_responses(&mut self, exception: bool) {
        self.exception_responses = exception;
    }

    /// Sends BID before each bracket. A session without definite responses does so anyway, and
    /// sends CHASE between a bracket's first chain and its second.
    pub fn set_bidding(&mut self, bidding: bool) {
        self.cx.bidding = bidding;
    }

    /// Sets the most bytes of RU in one PIU. A longer RU goes in segments. The default is 256.
    pub fn set_segment_size(&mut self, size: usize) {
        self.cx.out.set_segment_size(size);
    }

    /// Says whether to refuse input that breaks its BIND in ways that lose nothing, as emulated
    /// terminals send it: a chain that does not say that it begins a bracket, asks for the wrong kind
    /// of response, or has an RU that is too long. The default is `true`. Set it before any BIND.
    pub fn set_strict(&mut self, strict: bool) {
        self.cx.lenient = !strict;
    }

    /// Takes a PIU from the link. Whatever is wrong with it becomes an event.
    pub fn handle_piu(&mut self, bytes: &[u8]) -> Result<(), Congested> {
        if self.is_congested() {
            return Err(Congested);
        }
        log_piu("received", bytes);
        match Piu::parse(bytes) {
            Ok(piu) => {
                if let Err(cause) = self.route(&piu) {
                    receive::reject(&piu, cause, &mut self.cx);
                }
            }
            Err(error) => self.cx.report(PrimaryEvent::Malformed(error)),
        }
        Ok(())
    }

    /// Whether [`handle_piu`](Self::handle_piu) would fail.
    pub fn is_congested(&self) -> bool {
        self.cx.events.len() >= MAX_EVENTS
            || self.cx.data.size() >= MAX_CHAIN
            || self.cx.out.is_full()
    }

    /// Ends every session and drops what was to be sent, as a link reset does.
    pub fn reset(&mut self) {
        self.cx.out.clear();
        self.reset_from(0);
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<PrimaryEvent<'_>> {
        Some(match self.cx.events.pop_front()? {
            Queued::Event(event) => {
                // Data does not wait in this form, so none is logged.
                log!(debug, "{event:?}");
                event
            }
            Queued::Data(lu, session) => {
                PrimaryEvent::Data { lu, session, data: self.cx.data.pop()? }
            }
            Queued::Management => PrimaryEvent::Management { ru: self.cx.data.pop()? },
        })
    }

    /// The next PIU for the link: responses first, then an RU for each LU in turn.
    ///
    /// It counts as sent, so ask only when the link can take it.
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        while self.cx.out.is_empty() {
            let address = self.round.pop_front()?;
            let partner = &mut self.partners[usize::from(address)];
            partner.scheduled = false;
            if self.active || address == SSCP {
                partner.transmit(&mut self.cx);
            }
            if !self.cx.out.is_empty() {
                self.schedule(address);
            }
        }
        self.cx.out.next().inspect(|bytes| log_piu("sent", bytes))
    }

    /// Whether everything queued for this address has been sent and, where it asks for a definite
    /// response, answered.
    pub fn is_idle(&self, lu: u8) -> bool {
        self.partners.get(usize::from(lu)).is_none_or(Partner::is_idle)
    }

    /// Whether messages can be queued for this LU: a BIND was asked for, and nothing has since ended
    /// the session or begun to.
    pub fn is_bound(&self, lu: u8) -> bool {
        self.partners.get(usize::from(lu)).is_some_and(|partner| partner.wanted)
    }

    /// Whether the LU's device is switched on, by its response to ACTLU or its last NOTIFY. It is
    /// `None` where neither has said.
    pub fn is_powered(&self, lu: u8) -> Option<bool> {
        self.partners.get(usize::from(lu))?.powered
    }

    /// Whether the host has the direction in a bracket that it began, as after the reply to a read
    /// that no operator asked for. The keyboard then waits for a message that ends the bracket.
    pub fn holds_own_bracket(&self, lu: u8) -> bool {
        self.partners.get(usize::from(lu)).is_some_and(Partner::holds_own_bracket)
    }

    /// Queues a cold ACTPU (address 0) or ACTLU, which ends the sessions under it.
    pub fn activate(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.end_sessions(lu)?;
        self.queue_activation(lu, Activation::COLD)
    }

    /// Queues an ERP ACTPU (address 0) or ACTLU. Sessions go on if the PU grants that.
    pub fn reactivate(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.queue_activation(lu, Activation::ERP)
    }

    /// Queues DACTPU (address 0) or DACTLU.
    pub fn deactivate(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.end_sessions(lu)?;
        let (partner, _) = self.partner(lu)?;
        match lu {
            // Type 2 keeps the line connected.
            SSCP => partner.queue_command(SSCP, RequestCode::DACTPU, &[0x02]),
            _ => partner.queue_command(SSCP, RequestCode::DACTLU, &[]),
        }
        Ok(())
    }

    /// Queues a message of at most 256 bytes from the SSCP to a display.
    pub fn send_sscp(&mut self, lu: u8, text: &[u8]) -> Result<(), PrimaryError> {
        self.queue_from_sscp(not_pu(lu)?, Rh::OIC | Rh::DR1, text)
    }

    /// As [`send_sscp`](Self::send_sscp), but the message's fate comes as one
    /// [`PrimaryEvent::Outcome`] with the id that is returned.
    pub fn send_sscp_tracked(&mut self, lu: u8, text: &[u8]) -> Result<MessageId, PrimaryError> {
        self.send_sscp(lu, text)?;
        let id = self.new_id();
        self.partners[usize::from(lu)].track_last_command(id);
        Ok(id)
    }

    /// Queues a REQMS or NMVT of at most 256 bytes for the PU.
    pub fn send_management(&mut self, ru: &[u8]) -> Result<(), PrimaryError> {
        self.queue_from_sscp(SSCP, RequestCode::NMVT.rh(), ru)
    }

    /// Queues BIND and SDT. Messages may be queued from now on.
    pub fn bind(&mut self, lu: u8, bind: &Bind<'_>) -> Result<(), PrimaryError> {
        let mut ru = Vec::new();
        bind.emit(&mut ru).map_err(|_| PrimaryError::InvalidBind)?;
        check_len(&ru)?;
        let (partner, _) = self.partner(not_pu(lu)?)?;
        if core::mem::replace(&mut partner.wanted, true) {
            return Err(PrimaryError::AlreadyBound(lu));
        }
        partner.queue_request(PLU, true, RequestCode::BIND.rh(), [&ru, &[]]);
        partner.queue_command(PLU, RequestCode::SDT, &[]);
        Ok(())
    }

    /// Queues a message of at most 1 MiB, which goes out as one chain and begins a bracket if it
    /// has to. If the BIND forbids chains and it needs one, it is `Refused` with `400B`.
    pub fn send(&mut self, lu: u8, data: &[u8], then: Then) -> Result<(), PrimaryError> {
        let exception_response = self.exception_responses;
        self.partner(lu)?
            .0
            .queue_message(Message::Data { then, exception_response, id: None }, data)
    }

    /// As [`send`](Self::send), but the message's fate comes as one [`PrimaryEvent::Outcome`] with
    /// the id that is returned.
    ///
    /// It asks for a definite response. Where the BIND allows none, it counts as accepted once the
    /// LU has answered a CHASE behind it or has sent a chain of its own.
    pub fn send_tracked(
        &mut self,
        lu: u8,
        data: &[u8],
        then: Then,
    ) -> Result<MessageId, PrimaryError> {
        let id = self.new_id();
        let message = Message::Data { then, exception_response: false, id: Some(id) };
        self.partner(lu)?.0.queue_message(message, data)?;
        Ok(id)
    }

    /// Queues CHASE behind the messages. Once it is `Accepted`, none of them can be refused.
    pub fn chase(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.partner(lu)?.0.queue_message(Message::Chase, &[])
    }

    /// Queues a normal UNBIND behind the messages.
    pub fn close(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.partner(lu)?.0.queue_message(Message::Close, &[])
    }

    /// Drops the messages and queues UNBIND.
    pub fn unbind(&mut self, lu: u8, unbind_type: UnbindType) -> Result<(), PrimaryError> {
        let (partner, cx) = self.bound(lu)?;
        partner.unbind(unbind_type, cx);
        Ok(())
    }

    /// Drops the messages and queues CLEAR and SDT.
    pub fn clear(&mut self, lu: u8) -> Result<(), PrimaryError> {
        let (partner, cx) = self.bound(lu)?;
        partner.stop(cx);
        partner.queue_command(PLU, RequestCode::CLEAR, &[]);
        partner.queue_command(PLU, RequestCode::SDT, &[]);
        Ok(())
    }

    /// Queues SIGNAL, which asks an LU that has the direction to give it up.
    pub fn signal(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.bound(lu)?.0.queue_command(PLU, RequestCode::SIGNAL, &REQUEST_TO_SEND);
        Ok(())
    }

    /// Queues SHUTD. The LU sends SHUTC when it is next between brackets.
    pub fn shut_down(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.bound(lu)?.0.queue_command(PLU, RequestCode::SHUTD, &[]);
        Ok(())
    }

    /// Tries a `Deferred` message again without waiting for the LU.
    pub fn resume(&mut self, lu: u8) -> Result<(), PrimaryError> {
        self.bound(lu)?.0.first_message.resume();
        Ok(())
    }

    /// Refuses the next data or SSCP request from this address, to try a terminal's recovery.
    pub fn refuse_next(&mut self, lu: u8, sense: Sense) -> Result<(), PrimaryError> {
        self.partner(lu)?.0.refuse_next = Some(sense);
        Ok(())
    }

    fn new_id(&mut self) -> MessageId {
        self.next_id += 1;
        MessageId(self.next_id)
    }

    fn schedule(&mut self, address: u8) {
        if !core::mem::replace(&mut self.partners[usize::from(address)].scheduled, true) {
            self.round.push_back(address);
        }
    }

    /// The partner at an address, with room for commands and a turn to send them.
    fn partner(&mut self, address: u8) -> Result<(&mut Partner, &mut Context), PrimaryError> {
        let known = self.partners.len();
        self.partners.extend((0..=address).skip(known).map(Partner::new));
        self.schedule(address);
        let partner = &mut self.partners[usize::from(address)];
        partner.check_room()?;
        Ok((partner, &mut self.cx))
    }

    fn bound(&mut self, lu: u8) -> Result<(&mut Partner, &mut Context), PrimaryError> {
        let (partner, cx) = self.partner(lu)?;
        if partner.wanted { Ok((partner, cx)) } else { Err(PrimaryError::NotBound(lu)) }
    }

    fn queue_activation(&mut self, lu: u8, kind: Activation) -> Result<(), PrimaryError> {
        let kind = kind.get();
        let (partner, _) = self.partner(lu)?;
        match lu {
            // FM profile 0 and TS profile 1; for the PU, SSCP number 1 in a type 5 node.
            SSCP => {
                partner.queue_command(SSCP, RequestCode::ACTPU, &[kind, 0x01, 0x05, 0, 0, 0, 0, 1])
            }
            _ => partner.queue_command(SSCP, RequestCode::ACTLU, &[kind, 0x01]),
        }
        // The LUs wait to learn whether their sessions survive.
        self.active &= lu != SSCP;
        Ok(())
    }

    fn queue_from_sscp(&mut self, lu: u8, rh: Rh, ru: &[u8]) -> Result<(), PrimaryError> {
        check_len(ru)?;
        self.partner(lu)?.0.queue_request(SSCP, false, rh, [ru, &[]]);
        Ok(())
    }

    fn end_sessions(&mut self, lu: u8) -> Result<(), PrimaryError> {
        let (partner, cx) = self.partner(lu)?;
        partner.wanted = false;
        partner.stop(cx);
        if lu == SSCP {
            self.reset_from(1);
        }
        Ok(())
    }

    fn reset_from(&mut self, first: usize) {
        self.active = false;
        for partner in &mut self.partners[first..] {
            partner.reset(&mut self.cx);
        }
    }

    fn route(&mut self, piu: &Piu<'_>) -> Result<(), Violation> {
        let th = piu.th;
        if usize::from(th.oaf) >= self.partners.len() {
            return Err(Violation::LuInactive);
        }
        self.schedule(th.oaf);
        let partner = &mut self.partners[usize::from(th.oaf)];
        let Some(rh) = piu.rh.filter(|rh| rh.is_response()) else {
            return partner.request(piu, &mut self.cx);
        };
        if th.daf == PLU && !th.expedited {
            let known = partner.message_answered(piu, rh, &mut self.cx);
            return if known { Ok(()) } else { Err(Violation::UnexpectedResponse) };
        }
        let code =
            partner.command_answered(piu, &mut self.cx).ok_or(Violation::UnexpectedResponse)?;
        if code == Some(RequestCode::ACTPU) && refusal(piu).is_none() && !partner.is_restarting() {
            self.active = true;
            for address in (1..=u8::MAX).take(self.partners.len() - 1) {
                let partner = &mut self.partners[usize::from(address)];
                if !partner::granted_erp(piu) {
                    partner.end_session(&mut self.cx);
                }
                self.schedule(address);
            }
        }
        Ok(())
    }
}

fn not_pu(lu: u8) -> Result<u8, PrimaryError> {
    if lu == SSCP { Err(PrimaryError::NotAnLu) } else { Ok(lu) }
}

fn check_len(ru: &[u8]) -> Result<(), PrimaryError> {
    let (len, limit) = (ru.len(), MAX_SSCP_RU);
    if len > limit { Err(PrimaryError::TooLong { len, limit }) } else { Ok(()) }
}
