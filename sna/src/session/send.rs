//! The chains that a half-session sends, and their pacing (PTS-100 3274 Remote Emulator, 7.1.7.6
//! and 7.1.7.9).
//!
//! [`start_chain`](HalfSession::start_chain) fixes a chain's flags, and each call of
//! [`transmit`](HalfSession::transmit) then sends one RU of it. The caller keeps the data.
//!
//! | From | When | To |
//! |---|---|---|
//! | No chain, `Unconfirmed` | A chain is started | `Sending` |
//! | `Sending` | The last RU leaves, and asks for a definite response | `AwaitingResponse` |
//! | `Sending` | The last RU leaves, and asks for an exception response | `Unconfirmed` |
//! | `Sending` | The chain is given up, or a primary's is refused | `Sending`, of a CANCEL |
//! | `AwaitingResponse` | The response comes | No chain |
//! | `Unconfirmed` | A refusal comes, or the other end's next chain | No chain |
//!
//! A chain changes the bracket and the turn as it leaves, on the assumption that it will be
//! accepted. [`response`](super::response) takes that back if it is refused.

use super::half::HalfSession;
use super::outbox::Outbox;
use super::response::EarlierChain;
use super::turns::{Bracket, Chain, Kind};
use crate::wire::{Category, Protocols, RequestCode, Rh};

/// The chain that this end started last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outgoing {
    pub(super) chain: Chain,
    /// The flags of the first and the last RU together.
    pub(super) rh: Rh,
    pub(super) numbers: SequenceNumbers,
    /// How many bytes of the body have left.
    sent: usize,
    pub(super) progress: Progress,
    pub(super) standing: Standing,
}

/// How far a chain has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// Its last RU has yet to leave.
    Sending,
    /// All of it has left, and no other may start until its response comes.
    AwaitingResponse,
    /// All of it has left. It is answered only if it is refused, so another may start.
    Unconfirmed,
}

/// What the other end has done while a chain was unanswered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// Nothing.
    Uncontested,
    /// It has begun a chain of data of its own.
    Crossed,
    /// It has begun a bracket, in place of the one that this chain of the primary's opened.
    Displaced,
    /// It has refused this chain of the secondary's, the rest of which is sent all the same.
    Refused,
}

impl Outgoing {
    /// Whether the bracket and the turn follow what its flags say. Those of a CANCEL say nothing, as
    /// the chain that it ends has been undone already.
    pub(super) fn governs_turns(&self) -> bool {
        self.chain.kind != Kind::Cancel
            && matches!(self.standing, Standing::Uncontested | Standing::Crossed)
    }

    pub(super) fn was_crossed(&self) -> bool {
        matches!(self.standing, Standing::Crossed | Standing::Displaced)
    }

    pub(super) fn mark_crossed(&mut self) {
        if self.standing == Standing::Uncontested {
            self.standing = Standing::Crossed;
        }
    }

    /// The header of the next RU, with only the flags that belong at its place in the chain.
    fn next_header(&self, is_last: bool) -> Rh {
        let mut rh = self.rh;
        if self.numbers.count == 0 {
            rh.insert(Rh::BC);
        } else {
            rh.remove(Rh::BB | Rh::EB | Rh::FI);
        }
        if is_last {
            rh.insert(Rh::EC);
        } else {
            rh.remove(Rh::CD);
            // A chain has one response, so an RU before the last is answered only to refuse it.
            rh.insert(Rh::EXCEPTION);
        }
        rh
    }
}

/// The sequence numbers of the RUs that a chain has sent, by which a response finds it.
#[derive(Clone, Copy, Debug)]
pub(super) struct SequenceNumbers {
    first: u16,
    count: usize,
}

impl SequenceNumbers {
    pub(super) fn contains(self, snf: u16) -> bool {
        usize::from(snf.wrapping_sub(self.first)) < self.count
    }
}

/// The sender's side of pacing. RUs leave in windows, and the first of each asks for the next window.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pacing {
    left_in_window: u8,
    next_window_granted: bool,
}

impl Pacing {
    /// The first window needs no permission.
    pub(super) const START: Self = Self { left_in_window: 0, next_window_granted: true };

    pub(super) fn grant_window(&mut self) {
        self.next_window_granted = true;
    }

    /// Counts one RU, and returns the flag to add to its header. `None` if it must wait.
    fn count_ru(&mut self, window: u8) -> Option<Rh> {
        if window == 0 {
            Some(Rh::empty())
        } else if self.left_in_window > 0 {
            self.left_in_window -= 1;
            Some(Rh::empty())
        } else if self.next_window_granted {
            self.next_window_granted = false;
            self.left_in_window = window - 1;
            Some(Rh::PACING)
        } else {
            None
        }
    }
}

/// The code that begins the RU of a command.
fn request_code(kind: Kind) -> Option<RequestCode> {
    match kind {
        Kind::Data => None,
        Kind::Bid => Some(RequestCode::BID),
        Kind::Cancel => Some(RequestCode::CANCEL),
        Kind::Chase => Some(RequestCode::CHASE),
        Kind::Lustat => Some(RequestCode::LUSTAT),
        Kind::Rtr => Some(RequestCode::RTR),
    }
}

impl HalfSession {
    /// Starts a chain. `flags` has end bracket, change direction and exception response as they
    /// are wanted; the BIND has the last word on the response.
    pub(crate) fn start_chain(&mut self, kind: Kind, flags: Rh) {
        let mut rh = flags | Rh::DR1;
        if kind == Kind::Data {
            rh.set(Rh::BB, self.turns.bracket() != Bracket::In);
            rh.set(Rh::CSI, self.alternate_code);
            if !self.allows(Protocols::DEFINITE_RESPONSE) {
                rh.insert(Rh::EXCEPTION);
            } else if !self.allows(Protocols::EXCEPTION_RESPONSE) {
                rh.remove(Rh::EXCEPTION);
            }
        } else {
            rh = rh.with_category(Category::Dfc) | Rh::FI;
        }
        // The chain before this one may yet be refused.
        if let Some(earlier) = self.outgoing.as_ref().and_then(EarlierChain::of) {
            self.earlier = Some(earlier);
        }
        let mut chain = Chain::new(self.side, kind, rh);
        self.turns.begin_chain(&mut chain, rh);
        self.outgoing = Some(Outgoing {
            chain,
            rh,
            numbers: SequenceNumbers { first: self.th.snf.wrapping_add(1), count: 0 },
            sent: 0,
            progress: Progress::Sending,
            standing: Standing::Uncontested,
        });
    }

    /// Says that the chain which was just started begins with a function management header.
    pub(crate) fn mark_fm_header(&mut self) {
        if let Some(outgoing) = &mut self.outgoing {
            outgoing.rh.insert(Rh::FI);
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
        let Some(outgoing @ Outgoing { progress: Progress::Sending, .. }) = &mut self.outgoing
        else {
            return false;
        };
        let Some(pacing) = self.pacing.count_ru(self.limits.send_window) else { return false };

        let unsent = body.get(outgoing.sent..).unwrap_or_default();
        let ru = &unsent[..unsent.len().min(self.limits.send_ru)];
        let is_last = !more && ru.len() == unsent.len();
        let rh = outgoing.next_header(is_last) | pacing;
        let code = request_code(outgoing.chain.kind);
        outgoing.numbers.count += 1;
        outgoing.sent += ru.len();
        self.th.snf = self.th.snf.wrapping_add(1);
        out.push(self.th, rh, code.as_ref().map_or(&[], RequestCode::as_bytes), ru);
        if !is_last {
            return false;
        }

        outgoing.progress = if rh.wants_definite_response() {
            Progress::AwaitingResponse
        } else {
            Progress::Unconfirmed
        };
        // BID and RTR only ask, so they change nothing until they are accepted.
        if outgoing.governs_turns() && !outgoing.chain.kind.reserves_bracket() {
            self.turns.end_chain(outgoing.chain, rh);
        }
        true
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

    /// Gives up a chain of data that the secondary has not completed, and returns whether there was
    /// one.
    pub(crate) fn abandon_chain(&mut self) -> bool {
        let Some(outgoing) = self.outgoing else { return false };
        if outgoing.chain.kind != Kind::Data || outgoing.progress != Progress::Sending {
            return false;
        }
        self.outgoing = None;
        if outgoing.numbers.count > 0 {
            // The host has a part of the chain, and must be told to drop it (7.2.2.1).
            self.start_chain(Kind::Cancel, Rh::empty());
        } else if outgoing.rh.contains(Rh::BB) {
            // The host has seen nothing, so the bracket never began.
            self.turns.end_bracket();
        }
        self.turns.release_secondary_turn();
        true
    }

    /// Records that the other end has begun a chain of data, with the header `theirs`, while ours
    /// is unanswered.
    pub(super) fn mark_outgoing_crossed(&mut self, theirs: Rh) {
        let Some(outgoing) = &mut self.outgoing else { return };
        let bracket_is_unanswered = outgoing.chain.opens_bracket
            && outgoing.rh.wants_definite_response()
            && outgoing.governs_turns();
        if bracket_is_unanswered && theirs.contains(Rh::BB) {
            // Both ends began a bracket at once. The secondary is the first speaker, so ours gives
            // way now, though the refusal of it is still on the line (7.1.7.8).
            outgoing.standing = Standing::Displaced;
            self.turns.end_bracket();
        } else {
            outgoing.mark_crossed();
        }
    }

    /// The kind of chain that is under way or waits for its definite response.
    pub(crate) fn sending(&self) -> Option<Kind> {
        let outgoing = self.outgoing.filter(|outgoing| outgoing.progress != Progress::Unconfirmed);
        outgoing.map(|outgoing| outgoing.chain.kind)
    }

    /// Whether a chain is under way or waits for its definite response.
    pub(crate) fn is_sending(&self) -> bool {
        self.sending().is_some()
    }

    /// Whether this end may start a chain of data now.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn may_send(&self) -> bool {
        !self.is_sending() && self.turns.allows(self.side)
    }

    /// Whether some RUs of a chain have been sent, and its last has not.
    pub(crate) fn is_mid_chain(&self) -> bool {
        self.outgoing.is_some_and(|outgoing| {
            outgoing.progress == Progress::Sending && outgoing.numbers.count > 0
        })
    }

    /// Whether the last chain began a bracket that will not stand if the chain is refused.
    pub(crate) fn is_opening_bracket(&self) -> bool {
        self.outgoing
            .is_some_and(|Outgoing { chain, .. }| chain.opens_bracket && !chain.ends_bracket)
    }
}
