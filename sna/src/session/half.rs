//! One end of an LU-LU session's normal flow: sequence numbers, chains, responses and pacing
//! (PTS-100 3274 Remote Emulator, 7.1.7; 3708 Network Conversion Unit Description, chapter 3).

use super::outbox::{Outbox, Request};
use super::turns::{Bracket, Chain, Kind, Side, Turn, Turns};
use super::violation::{Rules, Violation};
use crate::wire::{
    Bind, Category, CommonProtocols, Protocols, RequestCode, Rh, SendReceiveMode, Sense, Th,
};

/// What one end settles for itself, within what the BIND allows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) send_ru: usize,
    pub(crate) send_window: u8,
    /// The BIND's limit on RUs received, where it is enforced.
    pub(crate) bound_ru: Option<usize>,
    pub(crate) max_ru: usize,
    pub(crate) max_chain: usize,
    pub(crate) isolated_pacing: bool,
    /// Whether a chain may begin with a function management header.
    pub(crate) fm_headers: bool,
}

/// What to do with an RU that passed the checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intake {
    Take(Kind),
    /// Its chain has been refused.
    Purge,
}

/// What a response meant for the chain that this end sent last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Accepted(Kind),
    Refused(Kind, Sense),
    /// The secondary got in first. `crossed` if its chain has already begun to arrive.
    Outbid {
        kind: Kind,
        sense: Sense,
        crossed: bool,
    },
    /// Only a pacing response.
    Paced,
    /// It answers an earlier chain, or none.
    Unmatched,
}

#[derive(Clone, Copy, Debug)]
struct Incoming {
    chain: Chain,
    len: usize,
    refused: Option<Sense>,
    /// The refusal has had its effect already.
    void: bool,
}

#[derive(Clone, Copy, Debug)]
struct Outgoing {
    chain: Chain,
    /// The indicators of the first and last RU together.
    rh: Rh,
    first_snf: u16,
    rus: usize,
    sent: usize,
    complete: bool,
    /// A chain from the other end began before this one was answered.
    crossed: bool,
    /// Its end changes nothing: it was refused, or it lost the bracket.
    void: bool,
}

impl Outgoing {
    fn is_definite(&self) -> bool {
        self.rh.wants_definite_response()
    }

    fn includes(&self, snf: u16) -> bool {
        usize::from(snf.wrapping_sub(self.first_snf)) < self.rus
    }
}

#[derive(Clone, Debug)]
pub(crate) struct HalfSession {
    side: Side,
    /// The addresses of our requests, and the number of the last.
    th: Th,
    limits: Limits,
    own: Protocols,
    peer: Protocols,
    alternate_code: bool,
    pub(crate) turns: Turns,
    received_snf: u16,
    /// The RU whose segments are arriving, and its length so far.
    ru: Option<(Request, usize)>,
    incoming: Option<Incoming>,
    outgoing: Option<Outgoing>,
    /// The last exception chain that began or ended a bracket, once another has been started.
    overtaken: Option<Outgoing>,
    /// RUs left in this pacing window, and whether the next window has been granted.
    window_left: u8,
    next_window: bool,
}

impl HalfSession {
    pub(crate) fn new(side: Side, th: Th, bind: &Bind<'_>, limits: Limits) -> Self {
        let (primary, secondary) = (bind.primary_protocols(), bind.secondary_protocols());
        Self {
            side,
            th,
            limits,
            own: if side == Side::Primary { primary } else { secondary },
            peer: if side == Side::Primary { secondary } else { primary },
            alternate_code: bind.common_protocols().contains(CommonProtocols::ALTERNATE_CODE),
            turns: Turns::new(bind.send_receive_mode() == SendReceiveMode::Contention),
            received_snf: 0,
            ru: None,
            incoming: None,
            outgoing: None,
            overtaken: None,
            window_left: 0,
            next_window: true,
        }
    }

    /// Returns to the state that BIND left, as CLEAR does.
    pub(crate) fn reset(&mut self) {
        self.turns.end_bracket();
        (self.th.snf, self.received_snf) = (0, 0);
        (self.ru, self.incoming, self.outgoing, self.overtaken) = (None, None, None, None);
        (self.window_left, self.next_window) = (0, true);
    }

    pub(crate) fn peer_address(&self) -> u8 {
        self.th.daf
    }

    fn peer_side(&self) -> Side {
        if self.side == Side::Primary { Side::Secondary } else { Side::Primary }
    }

    /// Judges the start of an RU. Whatever the result, [`finish`](Self::finish) follows its last
    /// segment, and after an error [`refuse`](Self::refuse) comes first.
    pub(crate) fn receive(&mut self, request: Request, rules: Rules) -> Result<Intake, Violation> {
        let rh = request.rh;
        let interrupted = self.ru.replace((request, 0)).is_some();
        let in_sequence = request.th.snf == self.received_snf.wrapping_add(1);
        if in_sequence {
            self.received_snf = request.th.snf;
        }
        let kind = self.kind_of(&request);
        let mut chain = Chain::new(self.peer_side(), kind.unwrap_or(Kind::Chase), rh);
        let open = self.incoming;
        self.incoming.get_or_insert(Incoming { chain, len: 0, refused: None, void: false });

        // A whole chain ends the purge and is refused itself, so that its sender is not left waiting.
        if open.is_some_and(|open| open.refused.is_some()) && !rh.contains(Rh::OIC) {
            return Ok(Intake::Purge);
        }
        if interrupted {
            return Err(Violation::SegmentOrder);
        }
        if !in_sequence {
            return Err(Violation::Sequence);
        }
        let kind = kind?;
        if kind == Kind::Cancel
            && let Some(open) = open
        {
            self.cancel(open, chain);
            return Ok(Intake::Take(kind));
        }
        if rh.contains(Rh::BC) == open.is_some() || kind != Kind::Data && !rh.contains(Rh::OIC) {
            return Err(Violation::Chaining);
        }
        rules.check(kind == Kind::Cancel, Violation::IdleCancel)?;
        self.check_indicators(kind, rh, rules)?;
        if open.is_none() {
            if kind == Kind::Data {
                self.cross(rh);
            }
            // A bare CHASE is allowed between brackets, so it can cross our first chain.
            let crossed =
                kind == Kind::Chase && !rh.intersects(Rh::CD | Rh::EB) && self.is_sending();
            if !crossed {
                self.turns.admit(chain, rh, rules)?;
            }
            self.turns.begin(&mut chain, rh);
            self.incoming = Some(Incoming { chain, len: 0, refused: None, void: false });
        }
        Ok(Intake::Take(kind))
    }

    /// Takes the RU that [`receive`](Self::receive) has just faulted as if it were sound. An
    /// observer does this in place of refusing it, to stay in step with the sender.
    pub(crate) fn overlook_violation(&mut self) {
        let Some(request) = self.current() else { return };
        self.received_snf = request.th.snf;
        let kind = self.kind_of(&request).unwrap_or(Kind::Chase);
        let mut chain = Chain::new(self.peer_side(), kind, request.rh);
        self.turns.begin(&mut chain, request.rh);
        self.incoming = Some(Incoming { chain, len: 0, refused: None, void: false });
    }

    /// Whether a chain has begun to arrive, and has not ended.
    pub(crate) fn is_receiving_chain(&self) -> bool {
        self.incoming.is_some()
    }

    fn kind_of(&self, request: &Request) -> Result<Kind, Violation> {
        match (request.rh.category(), request.code, self.side) {
            (Category::Fmd, ..) => Ok(Kind::Data),
            (Category::Nc, ..) => Err(Violation::NetworkControl),
            (Category::Sc, _, Side::Secondary) => Err(Violation::SessionControlFlow),
            (_, None, _) => Err(Violation::RuLength),
            (_, Some(RequestCode::CANCEL), _) => Ok(Kind::Cancel),
            (_, Some(RequestCode::CHASE), Side::Secondary) => Ok(Kind::Chase),
            (_, Some(RequestCode::BID), Side::Secondary) => Ok(Kind::Bid),
            (_, Some(RequestCode::LUSTAT), Side::Primary) => Ok(Kind::Lustat),
            (_, Some(RequestCode::RTR), Side::Primary) => Ok(Kind::Rtr),
            _ => Err(Violation::UnsupportedCommand),
        }
    }

    fn check_indicators(&self, kind: Kind, rh: Rh, rules: Rules) -> Result<(), Violation> {
        rules.check(!rh.allows_response(), Violation::NoResponse)?;
        if kind != Kind::Data {
            return Ok(());
        }
        if rh.contains(Rh::FI) && !(self.limits.fm_headers && rh.contains(Rh::BC)) {
            return Err(Violation::FmHeader);
        }
        let (needed, violation) = if rh.wants_definite_response() {
            (Protocols::DEFINITE_RESPONSE, Violation::DefiniteResponse)
        } else {
            (Protocols::EXCEPTION_RESPONSE, Violation::ExceptionResponse)
        };
        rules.check(rh.contains(Rh::EC) && !self.peer.contains(needed), violation)
    }

    /// Ends the `open` chain early. The CANCEL's own indicators replace the chain's.
    fn cancel(&mut self, open: Incoming, chain: Chain) {
        match open.refused {
            Some(sense) if !open.void => self.turns.fail(open.chain, sense, true),
            None if open.chain.opened => self.turns.end_bracket(),
            _ => {}
        }
        let void = open.void || open.chain.opened;
        self.incoming = Some(Incoming { chain, len: 0, refused: None, void });
    }

    /// The secondary is the first speaker, so its bracket displaces one that is not yet accepted.
    fn cross(&mut self, rh: Rh) {
        let Some(outgoing) = &mut self.outgoing else { return };
        outgoing.crossed = true;
        if outgoing.chain.opened && outgoing.is_definite() && !outgoing.void && rh.contains(Rh::BB)
        {
            outgoing.void = true;
            self.turns.end_bracket();
        }
    }

    /// A request that was admitted shows that our last exception chain arrived and was not refused.
    pub(crate) fn confirm(&mut self) -> bool {
        self.outgoing.take_if(|chain| chain.complete && !chain.is_definite()).is_some()
    }

    /// The RU that is arriving.
    pub(crate) fn current(&self) -> Option<Request> {
        self.ru.map(|(request, _)| request)
    }

    /// How much of the RU that is arriving has come before this segment.
    pub(crate) fn received_len(&self) -> usize {
        self.ru.map_or(0, |(_, len)| len)
    }

    pub(crate) fn is_purging(&self) -> bool {
        self.incoming.is_some_and(|incoming| incoming.refused.is_some())
    }

    /// Whether the chain that is arriving carries end bracket.
    pub(crate) fn is_ending_bracket(&self) -> bool {
        self.incoming.is_some_and(|incoming| incoming.chain.ends_bracket)
    }

    /// Counts a segment against the limits. An empty one counts too, so that no run is endless.
    pub(crate) fn measure(&mut self, len: usize) -> Result<(), Violation> {
        let (Some((_, ru)), Some(chain)) = (&mut self.ru, &mut self.incoming) else {
            return Ok(());
        };
        *ru = ru.saturating_add(len.max(1));
        chain.len = chain.len.saturating_add(len.max(1));
        if *ru > self.limits.max_ru {
            Err(Violation::RuTooLong)
        } else if self.limits.bound_ru.is_some_and(|max| *ru > max) {
            Err(Violation::RuLength)
        } else if chain.len > self.limits.max_chain {
            Err(Violation::ChainTooLong)
        } else {
            Ok(())
        }
    }

    /// Refuses the RU that is arriving, and so the rest of its chain.
    pub(crate) fn refuse(&mut self, sense: Sense, out: &mut Outbox) {
        let (Some((request, _)), Some(incoming)) = (&self.ru, &mut self.incoming) else { return };
        out.refuse(request, sense);
        incoming.refused = Some(sense);
        // Recovery waits for the end of the chain, but a bracket that did not begin is free at once.
        if !incoming.void && (incoming.chain.opened || incoming.chain.is_outbid(sense)) {
            incoming.void = true;
            self.turns.fail(incoming.chain, sense, true);
        }
    }

    /// Ends the RU that is arriving, with the responses that it has earned.
    pub(crate) fn finish(&mut self, out: &mut Outbox) {
        let (Some((request, _)), Some(incoming)) = (self.ru.take(), self.incoming) else { return };
        let rh = request.rh;
        let mut pacing = rh & Rh::PACING;
        if incoming.refused.is_none() && rh.wants_definite_response() {
            let carried = if self.limits.isolated_pacing { Rh::empty() } else { pacing };
            let code = request.code.filter(|code| code.category() != Category::Fmd);
            out.accept_with(&Request { code, ..request }, carried, &[]);
            pacing -= carried;
        }
        if !pacing.is_empty() {
            out.push(request.th.reply(), Rh::IPR, &[], &[]);
        }
        if !rh.contains(Rh::EC) {
            return;
        }
        self.incoming = None;
        match incoming.refused {
            _ if incoming.void => {}
            Some(sense) => {
                self.turns.fail(incoming.chain, sense, rh.wants_definite_response());
                self.turns.end_refused(incoming.chain, rh.contains(Rh::CD));
            }
            None => self.turns.end(incoming.chain, rh.contains(Rh::CD)),
        }
    }

    /// Whether a chain is under way or waits for its definite response.
    pub(crate) fn is_sending(&self) -> bool {
        self.outgoing.is_some_and(|outgoing| !outgoing.complete || outgoing.is_definite())
    }

    /// The kind of chain that is under way or waits for its definite response.
    pub(crate) fn sending(&self) -> Option<Kind> {
        self.outgoing.filter(|_| self.is_sending()).map(|outgoing| outgoing.chain.kind)
    }

    /// Whether the last chain began a bracket that will not stand if the chain is refused.
    pub(crate) fn is_opening_bracket(&self) -> bool {
        self.outgoing.is_some_and(|outgoing| outgoing.chain.opened && !outgoing.chain.ends_bracket)
    }

    pub(crate) fn may_send(&self) -> bool {
        !self.is_sending() && self.turns.allows(self.side)
    }

    pub(crate) fn allows(&self, protocols: Protocols) -> bool {
        self.own.contains(protocols)
    }

    /// The longest chain that the BIND lets this end send.
    pub(crate) fn max_send(&self) -> usize {
        if self.allows(Protocols::MULTIPLE_RU_CHAINS) { usize::MAX } else { self.limits.send_ru }
    }

    /// Starts a chain. `flags` has end bracket, change direction and exception response as they
    /// are wanted; the BIND has the last word on the response.
    pub(crate) fn start(&mut self, kind: Kind, flags: Rh) {
        let mut rh = flags | Rh::DR1;
        if kind == Kind::Data {
            rh.set(Rh::BB, self.turns.bracket != Bracket::In);
            rh.set(Rh::CSI, self.alternate_code);
            if !self.allows(Protocols::DEFINITE_RESPONSE) {
                rh |= Rh::EXCEPTION;
            } else if !self.allows(Protocols::EXCEPTION_RESPONSE) {
                rh -= Rh::EXCEPTION;
            }
        } else {
            rh = rh.with_category(Category::Dfc) | Rh::FI;
        }
        if let Some(last) =
            self.outgoing.filter(|last| last.chain.opened || last.chain.ends_bracket)
        {
            self.overtaken = Some(last);
        }
        let mut chain = Chain::new(self.side, kind, rh);
        self.turns.begin(&mut chain, rh);
        self.outgoing = Some(Outgoing {
            chain,
            rh,
            first_snf: self.th.snf.wrapping_add(1),
            rus: 0,
            sent: 0,
            complete: false,
            crossed: false,
            void: kind == Kind::Cancel,
        });
    }

    pub(crate) const fn allows_fm_headers(&self) -> bool {
        self.limits.fm_headers
    }

    /// Says that the chain which was just started begins with a function management header.
    pub(crate) fn mark_fm_header(&mut self) {
        if let Some(outgoing) = &mut self.outgoing {
            outgoing.rh |= Rh::FI;
        }
    }

    /// Queues the next RU of the chain that was started, if pacing allows. `body` is the whole of
    /// the data, or a command's parameters. Returns whether that completed the chain.
    pub(crate) fn transmit(&mut self, body: &[u8], out: &mut Outbox) -> bool {
        self.transmit_part(body, false, out)
    }

    /// As [`transmit`](Self::transmit), where `more` may follow `body`. Only full RUs leave then.
    pub(crate) fn transmit_part(&mut self, body: &[u8], more: bool, out: &mut Outbox) -> bool {
        if more && !self.has_full_ru(body) {
            return false;
        }
        let Some(outgoing) = self.outgoing.as_mut().filter(|chain| !chain.complete) else {
            return false;
        };
        let mut rh = outgoing.rh;
        if self.limits.send_window > 0 {
            if self.window_left == 0 {
                if !core::mem::take(&mut self.next_window) {
                    return false;
                }
                self.window_left = self.limits.send_window;
                rh |= Rh::PACING;
            }
            self.window_left -= 1;
        }
        let code = match outgoing.chain.kind {
            Kind::Data => None,
            Kind::Bid => Some(RequestCode::BID),
            Kind::Cancel => Some(RequestCode::CANCEL),
            Kind::Chase => Some(RequestCode::CHASE),
            Kind::Lustat => Some(RequestCode::LUSTAT),
            Kind::Rtr => Some(RequestCode::RTR),
        };
        let rest = body.get(outgoing.sent..).unwrap_or_default();
        let ru = &rest[..rest.len().min(self.limits.send_ru)];
        outgoing.complete = !more && ru.len() == rest.len();
        rh = if outgoing.rus == 0 { rh | Rh::BC } else { rh - Rh::BB - Rh::EB - Rh::FI };
        rh = if outgoing.complete { rh | Rh::EC } else { (rh - Rh::CD) | Rh::EXCEPTION };
        outgoing.rus += 1;
        outgoing.sent += ru.len();
        self.th.snf = self.th.snf.wrapping_add(1);
        out.push(self.th, rh, code.as_ref().map_or(&[], RequestCode::as_bytes), ru);

        let waits = matches!(outgoing.chain.kind, Kind::Bid | Kind::Rtr);
        if outgoing.complete && !outgoing.void && !waits {
            self.turns.end(outgoing.chain, rh.contains(Rh::CD));
        }
        outgoing.complete
    }

    /// The size of the RUs that this end sends.
    pub(crate) fn send_ru(&self) -> usize {
        self.limits.send_ru
    }

    /// Whether what has not been sent of `body` fills an RU.
    pub(crate) fn has_full_ru(&self, body: &[u8]) -> bool {
        let sent = self.outgoing.map_or(0, |outgoing| outgoing.sent);
        body.len().saturating_sub(sent) >= self.limits.send_ru
    }

    /// Returns how much of the body has been sent, which later bodies must leave out.
    pub(crate) fn forget_sent(&mut self) -> usize {
        self.outgoing.as_mut().map_or(0, |outgoing| core::mem::take(&mut outgoing.sent))
    }

    /// Whether some RUs of a chain have been sent, and its last has not.
    pub(crate) fn is_mid_chain(&self) -> bool {
        self.outgoing.is_some_and(|outgoing| outgoing.rus > 0 && !outgoing.complete)
    }

    /// Gives up a chain of data that the secondary has not completed, and returns whether there was
    /// one. The secondary keeps the direction.
    pub(crate) fn abandon_chain(&mut self) -> bool {
        let unfinished =
            |outgoing: &mut Outgoing| outgoing.chain.kind == Kind::Data && !outgoing.complete;
        let Some(outgoing) = self.outgoing.take_if(unfinished) else { return false };
        if outgoing.rus > 0 {
            self.start(Kind::Cancel, Rh::empty());
        } else if outgoing.rh.contains(Rh::BB) {
            // The host has seen nothing, so the bracket never began.
            self.turns.end_bracket();
        }
        if self.turns.contention && self.turns.turn == Turn::Secondary {
            self.turns.turn = Turn::Either;
        }
        true
    }

    /// Applies a response on the normal flow.
    pub(crate) fn answer(&mut self, snf: u16, rh: Rh, sense: Option<Sense>) -> Answer {
        if rh.contains(Rh::PACING) {
            self.next_window = true;
            if !rh.intersects(Rh::DR1 | Rh::DR2) {
                return Answer::Paced;
            }
        }
        let Some(outgoing) = self.outgoing.filter(|outgoing| outgoing.includes(snf)) else {
            self.answer_overtaken(snf, sense);
            return Answer::Unmatched;
        };
        let Outgoing { chain, complete, crossed, .. } = outgoing;
        let Some(sense) = sense else {
            if !complete || snf != self.th.snf {
                return Answer::Unmatched;
            }
            self.outgoing = None;
            if matches!(chain.kind, Kind::Bid | Kind::Rtr) {
                self.turns.end(chain, false);
            }
            return Answer::Accepted(chain.kind);
        };

        let definite = outgoing.is_definite() || !complete;
        if !outgoing.void {
            self.undo(&outgoing, sense, definite);
        }
        match self.side {
            _ if complete => self.outgoing = None,
            Side::Primary => self.start(Kind::Cancel, Rh::empty()),
            // A terminal sends the whole chain before it looks at the response.
            Side::Secondary => {
                self.outgoing =
                    Some(Outgoing { void: true, rh: outgoing.rh | Rh::EXCEPTION, ..outgoing })
            }
        }
        if chain.is_outbid(sense) {
            Answer::Outbid { kind: chain.kind, sense, crossed }
        } else {
            Answer::Refused(chain.kind, sense)
        }
    }

    /// Takes back the start or the end of a bracket, if its exception chain is refused late.
    fn answer_overtaken(&mut self, snf: u16, sense: Option<Sense>) {
        let overtaken = self.overtaken.take_if(|overtaken| overtaken.includes(snf));
        let Some((Outgoing { chain, crossed, .. }, sense)) = overtaken.zip(sense) else { return };
        if chain.opened {
            self.turns.end_bracket();
        } else if chain.is_outbid(sense) && self.turns.contention {
            self.turns.bracket = Bracket::In;
            // The BID that followed will lose to the same chain, which need not be waited for.
            self.outgoing.iter_mut().for_each(|bid| bid.crossed |= crossed);
        }
    }

    /// Takes back what a refused chain was assumed to have done.
    fn undo(&mut self, outgoing: &Outgoing, sense: Sense, definite: bool) {
        let chain = outgoing.chain;
        if self.side == Side::Primary && sense.base() == Sense::BRACKET_ERROR {
            return self.turns.end_bracket();
        }
        if outgoing.complete && chain.ends_bracket && (definite || chain.is_outbid(sense)) {
            (self.turns.bracket, self.turns.turn) = (Bracket::In, Turn::Primary);
        }
        if chain.is_outbid(sense) && !outgoing.crossed {
            self.turns.turn = match self.turns.bracket {
                Bracket::In if !self.turns.contention => Turn::Primary,
                Bracket::Pending => Turn::Primary,
                _ => Turn::Either,
            };
        }
        self.turns.fail(chain, sense, definite);
        self.turns.end_refused(chain, outgoing.complete && outgoing.rh.contains(Rh::CD));
    }
}
