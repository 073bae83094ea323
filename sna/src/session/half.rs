//! A half-session: one end of the normal flow between two LUs, which is the flow that carries data
//! (PTS-100 3274 Remote Emulator, 7.1.7; 3708 Network Conversion Unit Description, chapter 3).
//!
//! The host's end and the terminal's are the same type, so one set of rules judges both. Its work
//! is in four modules:
//!
//! | Module | Keeps |
//! |---|---|
//! | [`turns`](super::turns) | The bracket, and which end may send |
//! | [`receive`](super::receive) | The chain that is arriving, and the responses to it |
//! | [`send`](super::send) | The chain that is leaving, and its pacing |
//! | [`response`](super::response) | What the other end's responses mean for the chains that have left |

use super::receive::{ArrivingRu, Incoming};
use super::response::EarlierChain;
use super::send::{Outgoing, Pacing};
use super::turns::{Mode, Side, Turns};
use crate::wire::{Bind, CommonProtocols, Protocols, Th};

/// What one end settles for itself, within what the BIND allows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The longest RU that this end sends.
    pub(crate) send_ru: usize,
    /// How many RUs it sends for each pacing response; 0 for no pacing.
    pub(crate) send_window: u8,
    /// The BIND's limit on RUs received, where it is enforced.
    pub(crate) bound_ru: Option<usize>,
    /// This end's own limits on what it receives.
    pub(crate) max_ru: usize,
    pub(crate) max_chain: usize,
    /// Whether a pacing response always goes alone, and never as a flag on another response.
    pub(crate) isolated_pacing: bool,
    /// Whether a chain may begin with a function management header.
    pub(crate) fm_headers: bool,
}

/// One end of a session, from its BIND to its UNBIND.
#[derive(Clone, Debug)]
pub(crate) struct HalfSession {
    pub(super) side: Side,
    /// The addresses of our requests, and the sequence number of the last.
    pub(super) th: Th,
    pub(super) limits: Limits,
    /// What the BIND lets this end send, and what it lets the other.
    pub(super) own: Protocols,
    pub(super) peer: Protocols,
    /// Our data is marked as being in the alternate code, which is ASCII.
    pub(super) alternate_code: bool,
    pub(crate) turns: Turns,

    /// The sequence number of the last request that came in order.
    pub(super) received_snf: u16,
    pub(super) arriving: Option<ArrivingRu>,
    pub(super) incoming: Option<Incoming>,

    pub(super) outgoing: Option<Outgoing>,
    pub(super) earlier: Option<EarlierChain>,
    pub(super) pacing: Pacing,
}

impl HalfSession {
    pub(crate) fn new(side: Side, th: Th, bind: &Bind<'_>, limits: Limits) -> Self {
        let (own, peer) = match side {
            Side::Primary => (bind.primary_protocols(), bind.secondary_protocols()),
            Side::Secondary => (bind.secondary_protocols(), bind.primary_protocols()),
        };
        Self {
            side,
            th,
            limits,
            own,
            peer,
            alternate_code: bind.common_protocols().contains(CommonProtocols::ALTERNATE_CODE),
            turns: Turns::new(Mode::of(bind)),
            received_snf: 0,
            arriving: None,
            incoming: None,
            outgoing: None,
            earlier: None,
            pacing: Pacing::START,
        }
    }

    /// Returns to the state that BIND left, as CLEAR does (7.2.1.8).
    pub(crate) fn reset(&mut self) {
        self.turns.end_bracket();
        self.th.snf = 0;
        self.received_snf = 0;
        self.arriving = None;
        self.incoming = None;
        self.outgoing = None;
        self.earlier = None;
        self.pacing = Pacing::START;
    }

    /// The local address of the other end.
    pub(crate) fn peer_address(&self) -> u8 {
        self.th.daf
    }

    /// Whether the BIND lets this end use all of `protocols`.
    pub(crate) fn allows(&self, protocols: Protocols) -> bool {
        self.own.contains(protocols)
    }

    pub(crate) const fn allows_fm_headers(&self) -> bool {
        self.limits.fm_headers
    }

    /// The size of the RUs that this end sends.
    pub(crate) fn send_ru(&self) -> usize {
        self.limits.send_ru
    }

    /// The longest chain that the BIND lets this end send.
    pub(crate) fn max_send(&self) -> usize {
        if self.allows(Protocols::MULTIPLE_RU_CHAINS) { usize::MAX } else { self.limits.send_ru }
    }
}
