//! Brackets and direction: who may send what (PTS-100 3274 Remote Emulator, 7.1.3 and 7.1.7.8).
//!
//! Each end keeps a copy, and puts the chains of both ends through it.

use super::violation::{Rules, Violation};
use crate::wire::{Rh, Sense};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Primary,
    Secondary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Between,
    /// The primary has been promised the next bracket.
    Pending,
    In,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Either,
    Primary,
    Secondary,
    /// ERP1: the primary's turn, but the secondary may send LUSTAT.
    Recovery,
}

/// The requests of the normal flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Data,
    Bid,
    Cancel,
    Chase,
    Lustat,
    Rtr,
}

/// What the first RU of a chain settled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chain {
    pub(crate) from: Side,
    pub(crate) kind: Kind,
    /// The primary began a bracket with it, which stands only if the chain is accepted.
    pub(crate) opened: bool,
    pub(crate) ends_bracket: bool,
}

impl Chain {
    pub(crate) fn new(from: Side, kind: Kind, rh: Rh) -> Self {
        let may_end =
            from == Side::Primary && matches!(kind, Kind::Data | Kind::Cancel | Kind::Chase);
        Self { from, kind, opened: false, ends_bracket: may_end && rh.contains(Rh::EB) }
    }

    /// Whether its refusal only says that the secondary got in first, which starts no recovery.
    pub(crate) fn is_outbid(self, sense: Sense) -> bool {
        self.from == Side::Primary
            && matches!(
                sense.base(),
                Sense::BRACKET_BID_REJECT
                    | Sense::BRACKET_BID_REJECT_RTR
                    | Sense::BRACKET_RACE_ERROR
                    | Sense::RECEIVER_IN_TRANSMIT_MODE
            )
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Turns {
    pub(crate) bracket: Bracket,
    pub(crate) turn: Turn,
    /// Half-duplex contention, not flip-flop: the direction is free again after each chain.
    pub(crate) contention: bool,
}

impl Turns {
    pub(crate) fn new(contention: bool) -> Self {
        Self { bracket: Bracket::Between, turn: Turn::Either, contention }
    }

    pub(crate) fn end_bracket(&mut self) {
        *self = Self::new(self.contention);
    }

    /// Opens a bracket in which the primary has the direction, with no data.
    pub(crate) fn begin_primary_bracket(&mut self) {
        self.bracket = Bracket::In;
        self.turn = Turn::Primary;
    }

    /// Whether `side` may start a chain of data.
    pub(crate) fn allows(&self, side: Side) -> bool {
        match self.turn {
            Turn::Either => true,
            Turn::Secondary => side == Side::Secondary,
            Turn::Primary | Turn::Recovery => side == Side::Primary,
        }
    }

    /// Judges the first RU of a chain.
    pub(crate) fn admit(&self, chain: Chain, rh: Rh, rules: Rules) -> Result<(), Violation> {
        let inside = self.bracket == Bracket::In;
        match (chain.kind, chain.from) {
            // The secondary sends these out of turn, so they can cross anything.
            (Kind::Lustat | Kind::Rtr, _) => Ok(()),
            (Kind::Bid, _) if inside => Err(Violation::BidInBracket),
            (Kind::Bid, _) => rules.check(self.bracket == Bracket::Pending, Violation::RepeatedBid),
            (Kind::Data, Side::Primary) if rh.contains(Rh::BB) => match (inside, self.contention) {
                (false, _) => Ok(()),
                (true, false) => Err(Violation::BracketRace),
                (true, true) => Err(Violation::ContentionBracketRace),
            },
            (Kind::Data, Side::Secondary) if rh.contains(Rh::BB) => match self.bracket {
                Bracket::Between => Ok(()),
                _ => Err(Violation::NestedBracket),
            },
            (kind, _) if !inside => {
                rules.check(kind == Kind::Data || chain.ends_bracket, Violation::OutsideBracket)
            }
            (_, from) if self.allows(from) => Ok(()),
            // The contention loser takes what crosses its own chain (3708 Description, chapter 3).
            (_, Side::Secondary) if self.contention => Ok(()),
            (_, Side::Primary) if self.contention => Err(Violation::ReceiverSending),
            _ => Err(Violation::Direction),
        }
    }

    /// Applies the first RU of a chain that was admitted.
    pub(crate) fn begin(&mut self, chain: &mut Chain, rh: Rh) {
        if chain.kind != Kind::Data {
            return;
        }
        if self.bracket != Bracket::In && chain.from == Side::Primary {
            chain.opened = true;
            chain.ends_bracket |= !rh.contains(Rh::BB);
        }
        self.bracket = Bracket::In;
        self.turn = if chain.from == Side::Primary { Turn::Primary } else { Turn::Secondary };
    }

    /// Applies the end of a chain that was not refused. BID and RTR end with their response.
    pub(crate) fn end(&mut self, chain: Chain, change_direction: bool) {
        match (chain.kind, self.bracket) {
            (Kind::Bid | Kind::Rtr, Bracket::Between) => {
                (self.bracket, self.turn) = (Bracket::Pending, Turn::Primary);
            }
            (Kind::Bid | Kind::Rtr, _) | (_, Bracket::Between | Bracket::Pending) => {}
            _ if chain.ends_bracket => self.end_bracket(),
            (Kind::Lustat, _) if self.turn != Turn::Secondary => {}
            _ if change_direction => {
                self.turn =
                    if chain.from == Side::Primary { Turn::Secondary } else { Turn::Primary };
            }
            (Kind::Data | Kind::Cancel, _) if self.contention && self.turn != Turn::Recovery => {
                self.turn = Turn::Either;
            }
            _ => {}
        }
    }

    /// Applies the end of a chain that was refused. In flip-flop the primary keeps the direction, to
    /// recover; in contention its change of direction holds (3708 Description, "Change Direction").
    pub(crate) fn end_refused(&mut self, chain: Chain, change_direction: bool) {
        let hands_over = self.contention && chain.from == Side::Primary && change_direction;
        if hands_over && self.turn == Turn::Recovery {
            self.turn = Turn::Secondary;
        }
    }

    /// Applies a refusal. Under termination rule 1, end bracket holds only on an exception chain.
    pub(crate) fn fail(&mut self, chain: Chain, sense: Sense, definite: bool) {
        let recovers =
            self.bracket == Bracket::In && !chain.is_outbid(sense) && chain.kind != Kind::Rtr;
        if chain.opened || recovers && chain.ends_bracket && !definite {
            self.end_bracket();
        } else if recovers {
            self.turn = Turn::Recovery;
        }
    }
}
