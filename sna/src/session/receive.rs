//! The requests that arrive at a half-session (PTS-100 3274 Remote Emulator, 7.1.7.6 and 7.1.7.7).
//!
//! A chain is a run of RUs, from one with the begin chain flag (BC) to one with end chain (EC), and
//! each RU may come in segments. For each RU the caller uses, in this order:
//!
//! 1. [`begin_ru`](HalfSession::begin_ru), at its first segment;
//! 2. [`count_segment`](HalfSession::count_segment), at every segment;
//! 3. [`refuse_ru`](HalfSession::refuse_ru), if either of those or the device finds a fault;
//! 4. [`finish_ru`](HalfSession::finish_ru), after its last segment, whatever has happened.
//!
//! A chain succeeds or fails as a whole, so after a refusal the rest of it is purged: dropped with
//! no further response.
//!
//! | State | An RU with BC | Any other RU | CANCEL |
//! |---|---|---|---|
//! | Between chains | Begins a chain | Sense 2002 | Taken; some machines refuse it |
//! | Accepting | Sense 2002 | Taken | Ends the chain |
//! | Purging | Dropped; sense 2002 if it has EC too | Dropped | Ends the chain |
//!
//! In each state, an RU with EC returns to "between chains".

use super::half::HalfSession;
use super::outbox::{Outbox, Request};
use super::turns::{Chain, Kind, ResponseMode, Side};
use super::violation::{Rules, Violation};
use crate::wire::{Category, Protocols, RequestCode, Rh, Sense};

/// What to do with an RU that passed the checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intake {
    Take(Kind),
    /// Drop it, because its chain has been refused.
    Purge,
}

/// The RU whose segments are arriving.
#[derive(Clone, Copy, Debug)]
pub(super) struct ArrivingRu {
    request: Request,
    /// Its length so far.
    len: usize,
}

/// The chain that is arriving.
#[derive(Clone, Copy, Debug)]
pub(super) struct Incoming {
    chain: Chain,
    /// Its length so far.
    len: usize,
    state: Reception,
}

/// Whether the chain that is arriving is taken, and what its end will do to the bracket and the turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reception {
    /// It is taken, and its end will have the effect that its flags ask for.
    Accepting,
    /// It is the CANCEL of a chain that has been undone. It is taken, and its end changes nothing.
    AcceptingUndone,
    /// It was refused with this sense code, and error recovery begins at its end.
    Purging(Sense),
    /// It was refused and has been undone already, so its end changes nothing.
    PurgingUndone,
}

impl Reception {
    fn is_purging(self) -> bool {
        matches!(self, Self::Purging(_) | Self::PurgingUndone)
    }

    fn is_undone(self) -> bool {
        matches!(self, Self::AcceptingUndone | Self::PurgingUndone)
    }
}

impl Incoming {
    fn new(chain: Chain) -> Self {
        Self { chain, len: 0, state: Reception::Accepting }
    }
}

impl HalfSession {
    /// Judges the start of an RU, and begins a chain if it is the first of one.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn begin_ru(&mut self, request: Request, rules: Rules) -> Result<Intake, Violation> {
        let rh = request.rh;
        let last_ru_is_unfinished = self.arriving.is_some();
        self.arriving = Some(ArrivingRu { request, len: 0 });
        let in_sequence = request.th.snf == self.received_snf.wrapping_add(1);
        if in_sequence {
            self.received_snf = request.th.snf;
        }
        let kind = self.kind_of(&request);
        let chain = self.peer_chain(kind, rh);
        let open = self.incoming;
        if open.is_none() {
            // Even an RU that is about to be refused needs a chain, so that the rest can be purged.
            self.incoming = Some(Incoming::new(chain));
        }

        // An RU that is a whole chain is not purged in silence, or its sender would be left waiting.
        if self.is_purging() && !rh.contains(Rh::OIC) {
            return Ok(Intake::Purge);
        }
        if last_ru_is_unfinished {
            return Err(Violation::SegmentOrder);
        }
        if !in_sequence {
            return Err(Violation::Sequence);
        }
        let kind = kind?;
        if kind == Kind::Cancel
            && let Some(open) = open
        {
            self.cancel_incoming(open, chain);
            return Ok(Intake::Take(kind));
        }

        let begins_chain = open.is_none();
        let is_chained_command = kind != Kind::Data && !rh.contains(Rh::OIC);
        if rh.contains(Rh::BC) != begins_chain || is_chained_command {
            return Err(Violation::Chaining);
        }
        rules.check(kind == Kind::Cancel, Violation::IdleCancel)?;
        self.check_indicators(kind, rh, rules)?;
        if begins_chain {
            self.check_turn(chain, rh, rules)?;
            self.begin_incoming(chain, rh);
        }
        Ok(Intake::Take(kind))
    }

    /// Takes the RU that [`begin_ru`](Self::begin_ru) has just faulted as if it were sound. An
    /// observer does this in place of refusing it, to stay in step with the sender.
    pub(crate) fn overlook_violation(&mut self) {
        let Some(request) = self.arriving_ru() else { return };
        self.received_snf = request.th.snf;
        let chain = self.peer_chain(self.kind_of(&request), request.rh);
        self.begin_incoming(chain, request.rh);
    }

    /// What a request is, if this end takes such requests on the normal flow.
    #[cfg_attr(feature = "std", inline(always))]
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

    /// The chain that a request would begin. One of no known kind stands as a CHASE, which does
    /// nothing but what its flags say.
    fn peer_chain(&self, kind: Result<Kind, Violation>, rh: Rh) -> Chain {
        Chain::new(self.side.other(), kind.unwrap_or(Kind::Chase), rh)
    }

    /// Judges the flags that the BIND has a say in.
    #[cfg_attr(feature = "std", inline(always))]
    fn check_indicators(&self, kind: Kind, rh: Rh, rules: Rules) -> Result<(), Violation> {
        rules.check(!rh.allows_response(), Violation::NoResponse)?;
        if kind != Kind::Data {
            return Ok(());
        }
        let may_have_fm_header = self.limits.fm_headers && rh.contains(Rh::BC);
        if rh.contains(Rh::FI) && !may_have_fm_header {
            return Err(Violation::FmHeader);
        }
        let (needed, violation) = match ResponseMode::of(rh) {
            ResponseMode::Definite => (Protocols::DEFINITE_RESPONSE, Violation::DefiniteResponse),
            ResponseMode::Exception => {
                (Protocols::EXCEPTION_RESPONSE, Violation::ExceptionResponse)
            }
        };
        // The last RU speaks for the chain: those before it ask for an exception response anyway.
        rules.check(rh.contains(Rh::EC) && !self.peer.contains(needed), violation)
    }

    /// Judges whether the other end may begin a chain now. If its data has crossed ours on the line,
    /// ours gives way first.
    #[cfg_attr(feature = "std", inline(always))]
    fn check_turn(&mut self, chain: Chain, rh: Rh, rules: Rules) -> Result<(), Violation> {
        if chain.kind == Kind::Data {
            self.mark_outgoing_crossed(rh);
        }
        // A bare CHASE is allowed between brackets, so it may have left before our chain arrived.
        let is_bare_chase = chain.kind == Kind::Chase && !rh.intersects(Rh::CD | Rh::EB);
        if is_bare_chase && self.is_sending() {
            return Ok(());
        }
        self.turns.check_chain(chain, rh, rules)
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn begin_incoming(&mut self, mut chain: Chain, rh: Rh) {
        self.turns.begin_chain(&mut chain, rh);
        self.incoming = Some(Incoming::new(chain));
    }

    /// Ends the `open` chain early. The flags of the CANCEL replace the chain's own.
    fn cancel_incoming(&mut self, open: Incoming, cancel: Chain) {
        match open.state {
            // The end that error recovery was waiting for has come.
            Reception::Purging(sense) => {
                self.turns.refuse_chain(open.chain, sense, ResponseMode::Definite);
            }
            // A bracket whose first chain is cancelled never began (7.1.3.6).
            Reception::Accepting if open.chain.opens_bracket => self.turns.end_bracket(),
            _ => {}
        }
        let mut incoming = Incoming::new(cancel);
        if open.state.is_undone() || open.chain.opens_bracket {
            incoming.state = Reception::AcceptingUndone;
        }
        self.incoming = Some(incoming);
    }

    /// Counts a segment against the limits. An empty one counts too, so that no run is endless.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn count_segment(&mut self, len: usize) -> Result<(), Violation> {
        let (Some(ru), Some(chain)) = (&mut self.arriving, &mut self.incoming) else {
            return Ok(());
        };
        ru.len = ru.len.saturating_add(len.max(1));
        chain.len = chain.len.saturating_add(len.max(1));
        if ru.len > self.limits.max_ru {
            Err(Violation::RuTooLong)
        } else if self.limits.bound_ru.is_some_and(|max| ru.len > max) {
            Err(Violation::RuLength)
        } else if chain.len > self.limits.max_chain {
            Err(Violation::ChainTooLong)
        } else {
            Ok(())
        }
    }

    /// Queues a negative response to the RU that is arriving, and begins to purge its chain.
    pub(crate) fn refuse_ru(&mut self, sense: Sense, out: &mut Outbox) {
        let (Some(ru), Some(incoming)) = (&self.arriving, &mut self.incoming) else { return };
        out.refuse(&ru.request, sense);
        if incoming.state.is_undone() {
            incoming.state = Reception::PurgingUndone;
        } else if incoming.chain.opens_bracket || incoming.chain.lost_contention(sense) {
            // There is nothing to recover from, so the session need not wait for the chain's end.
            self.turns.refuse_chain(incoming.chain, sense, ResponseMode::Definite);
            incoming.state = Reception::PurgingUndone;
        } else {
            // Error recovery begins only at the end of the chain (7.1.3.5).
            incoming.state = Reception::Purging(sense);
        }
    }

    /// Ends the RU that is arriving: queues the responses that it has earned, and ends its chain if
    /// it is the last.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn finish_ru(&mut self, out: &mut Outbox) {
        let Some(ArrivingRu { request, .. }) = self.arriving.take() else { return };
        let Some(Incoming { chain, state, .. }) = self.incoming else { return };
        self.queue_responses(request, state, out);

        let rh = request.rh;
        if !rh.contains(Rh::EC) {
            return;
        }
        self.incoming = None;
        match state {
            Reception::Accepting => self.turns.end_chain(chain, rh),
            Reception::Purging(sense) => {
                self.turns.refuse_chain(chain, sense, ResponseMode::of(rh));
                self.turns.end_refused_chain(chain, rh);
            }
            Reception::AcceptingUndone | Reception::PurgingUndone => {}
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    fn queue_responses(&self, request: Request, state: Reception, out: &mut Outbox) {
        // A request for pacing is answered even in a refused chain, or its sender would stall.
        let mut pacing_owed = request.rh & Rh::PACING;
        if !state.is_purging() && request.rh.wants_definite_response() {
            let carried = if self.limits.isolated_pacing { Rh::empty() } else { pacing_owed };
            // What looks like a request code in data is an FM header, which no response repeats.
            let code = request.code.filter(|code| code.category() != Category::Fmd);
            out.accept_with(&Request { code, ..request }, carried, &[]);
            pacing_owed.remove(carried);
        }
        if !pacing_owed.is_empty() {
            out.push(request.th.reply(), Rh::IPR, &[], &[]);
        }
    }

    /// The RU that has been begun and not finished.
    pub(crate) fn arriving_ru(&self) -> Option<Request> {
        self.arriving.map(|ru| ru.request)
    }

    /// How much of the RU that is arriving has been counted.
    pub(crate) fn received_len(&self) -> usize {
        self.arriving.map_or(0, |ru| ru.len)
    }

    /// Whether a chain has begun to arrive, and has not ended.
    pub(crate) fn is_receiving_chain(&self) -> bool {
        self.incoming.is_some()
    }

    /// Whether the chain that is arriving has been refused.
    pub(crate) fn is_purging(&self) -> bool {
        self.incoming.is_some_and(|incoming| incoming.state.is_purging())
    }

    /// Whether the chain that is arriving carries end bracket.
    pub(crate) fn is_ending_bracket(&self) -> bool {
        self.incoming.is_some_and(|incoming| incoming.chain.ends_bracket)
    }
}
