//! The responses that a half-session receives, and what a refusal takes back (PTS-100 3274 Remote
//! Emulator, 7.1.3.5, 7.1.3.6 and 7.1.7.8).
//!
//! A response has the sequence number of the RU that it answers. A positive one answers a chain's
//! last RU. A negative one may answer any RU, and so may come while the chain is still being sent
//! or, if the chain asked only for an exception response, after later chains have followed it.

use super::half::HalfSession;
use super::send::{Outgoing, Progress, SequenceNumbers, Standing};
use super::turns::{Chain, Kind, Mode, ResponseMode, Side};
use crate::wire::{Rh, Sense};

/// What a response meant for the chain that this end sent last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Accepted(Kind),
    Refused(Kind, Sense),
    /// The secondary got in first, and the primary may try again later.
    LostContention {
        kind: Kind,
        sense: Sense,
        /// The secondary's chain has begun to arrive, so the primary need not wait for it.
        winner_has_arrived: bool,
    },
    /// It only grants a pacing window.
    Paced,
    /// It answers an earlier chain, or none.
    Unmatched,
}

/// The last unanswered chain that opened or ended a bracket, once another has followed it. It is
/// kept because a late refusal of it means that the two ends disagree about the bracket.
#[derive(Clone, Copy, Debug)]
pub(super) struct EarlierChain {
    chain: Chain,
    numbers: SequenceNumbers,
    was_crossed: bool,
}

impl EarlierChain {
    /// `None` if the chain left the bracket as it was.
    pub(super) fn of(outgoing: &Outgoing) -> Option<Self> {
        let Outgoing { chain, numbers, .. } = *outgoing;
        let changes_bracket = chain.opens_bracket || chain.ends_bracket;
        changes_bracket.then_some(Self { chain, numbers, was_crossed: outgoing.was_crossed() })
    }
}

impl HalfSession {
    /// Applies a response on the normal flow. `refusal` is the sense code of a negative one.
    pub(crate) fn apply_response(&mut self, snf: u16, rh: Rh, refusal: Option<Sense>) -> Answer {
        if rh.contains(Rh::PACING) {
            self.pacing.grant_window();
            // An isolated pacing response has neither of the flags that an answer to a request has.
            if !rh.intersects(Rh::DR1 | Rh::DR2) {
                return Answer::Paced;
            }
        }
        let Some(outgoing) = self.outgoing.filter(|outgoing| outgoing.numbers.contains(snf)) else {
            self.apply_late_response(snf, refusal);
            return Answer::Unmatched;
        };
        match refusal {
            Some(sense) => self.apply_refusal(outgoing, sense),
            // Only the response to its last RU accepts a chain.
            None if outgoing.progress == Progress::Sending || snf != self.th.snf => {
                Answer::Unmatched
            }
            None => {
                self.outgoing = None;
                if outgoing.chain.kind.reserves_bracket() {
                    self.turns.promise_bracket();
                }
                Answer::Accepted(outgoing.chain.kind)
            }
        }
    }

    /// Counts our unconfirmed chain as accepted, and returns whether there was one. Call it when the
    /// other end has taken its turn, as any refusal would have come before that.
    pub(crate) fn confirm_last_chain(&mut self) -> bool {
        self.outgoing.take_if(|outgoing| outgoing.progress == Progress::Unconfirmed).is_some()
    }

    fn apply_refusal(&mut self, mut outgoing: Outgoing, sense: Sense) -> Answer {
        if outgoing.governs_turns() {
            self.undo_chain(&outgoing, sense);
        }
        let kind = outgoing.chain.kind;
        let answer = if outgoing.chain.lost_contention(sense) {
            Answer::LostContention { kind, sense, winner_has_arrived: outgoing.was_crossed() }
        } else {
            Answer::Refused(kind, sense)
        };
        match (outgoing.progress, self.side) {
            (Progress::AwaitingResponse | Progress::Unconfirmed, _) => self.outgoing = None,
            // The secondary is purging, and goes on until the chain ends. CANCEL ends it soonest.
            (Progress::Sending, Side::Primary) => self.start_chain(Kind::Cancel, Rh::empty()),
            // A terminal sends the whole chain before it looks at the response. The chain has had
            // its one response, so its last RU must not wait for another.
            (Progress::Sending, Side::Secondary) => {
                outgoing.standing = Standing::Refused;
                outgoing.rh.insert(Rh::EXCEPTION);
                self.outgoing = Some(outgoing);
            }
        }
        answer
    }

    /// Takes back what a refused chain was assumed to have done to the bracket and the turn.
    fn undo_chain(&mut self, outgoing: &Outgoing, sense: Sense) {
        let chain = outgoing.chain;
        // The secondary says that no bracket is open, whatever the primary believed.
        if self.side == Side::Primary && sense.base() == Sense::BRACKET_ERROR {
            return self.turns.end_bracket();
        }
        let has_ended = outgoing.progress != Progress::Sending;
        let response = match outgoing.progress {
            Progress::Unconfirmed => ResponseMode::Exception,
            // A chain that has not ended has not left its bracket either.
            Progress::Sending | Progress::AwaitingResponse => ResponseMode::Definite,
        };
        let lost_contention = chain.lost_contention(sense);

        // We left the bracket as the last RU went. The secondary did not, if it was to answer first
        // (bracket termination rule 1) or if it never took the chain at all.
        let end_bracket_fails = response == ResponseMode::Definite || lost_contention;
        if has_ended && chain.ends_bracket && end_bracket_fails {
            self.turns.enter_primary_bracket();
        }
        // If the winner's chain has arrived, it has set the turn already.
        if lost_contention && !outgoing.was_crossed() {
            self.turns.restore_turn();
        }
        self.turns.refuse_chain(chain, sense, response);
        if has_ended {
            self.turns.end_refused_chain(chain, outgoing.rh);
        }
    }

    /// Takes back the start or the end of a bracket, if the earlier chain that made it is refused.
    fn apply_late_response(&mut self, snf: u16, refusal: Option<Sense>) {
        let Some(earlier) = self.earlier.take_if(|earlier| earlier.numbers.contains(snf)) else {
            return;
        };
        let Some(sense) = refusal else { return };
        if earlier.chain.opens_bracket {
            self.turns.end_bracket();
        } else if earlier.chain.lost_contention(sense) && self.turns.mode() == Mode::Contention {
            // The secondary never took the chain that was to end the bracket.
            self.turns.reopen_bracket();
            // The BID that followed will lose to the same chain, which need not be waited for.
            if earlier.was_crossed
                && let Some(bid) = &mut self.outgoing
            {
                bid.mark_crossed();
            }
        }
    }
}
