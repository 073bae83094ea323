//! Brackets and direction: which end may send what (PTS-100 3274 Remote Emulator, 7.1.3 and 7.1.7.8).
//!
//! A bracket is one transaction or print job. A chain opens it with the begin bracket flag (BB), and
//! only the primary can close it, with end bracket (EB). Within it the ends take turns, and pass the
//! turn with change direction (CD). Each end keeps its own [`Turns`], and puts the chains of both
//! ends through it, so the two copies differ only while a chain or a response is on the line.
//!
//! The bracket states (7.1.3.6):
//!
//! | From | When | To |
//! |---|---|---|
//! | `Between` (BETB) | A BID or a Ready to Receive (RTR) is accepted | `PendingBegin` (PEND.BB) |
//! | `Between`, `PendingBegin` | A chain of data with BB begins | `In` (INB) |
//! | `In` | The primary's chain that opened the bracket is refused or cancelled | `Between` |
//! | `In` | A chain with EB is accepted, or ends and asks for no definite response | `Between` |
//!
//! What the secondary refuses in each of them, by sense code (figure 7-2):
//!
//! | State | BID | Data with BB | Data without BB | CHASE or CANCEL with EB |
//! |---|---|---|---|---|
//! | `Between` | | | 2003 | 2003 |
//! | `PendingBegin` | | | 2003 | 2003 |
//! | `In` | 0813 | 0813 | | |
//!
//! The direction states (7.1.3.2 to 7.1.3.5). The manual names them as the secondary sees them:
//!
//! | From | When | To |
//! |---|---|---|
//! | `Contention` (CONT) | The primary begins a chain, or is promised a bracket | `PrimarySends` (RCV) |
//! | `Contention` | The secondary begins a chain | `SecondarySends` (SEND) |
//! | `PrimarySends`, `ErrorRecovery` | The primary's chain ends with CD | `SecondarySends` |
//! | `SecondarySends` | The secondary's chain ends with CD | `PrimarySends` |
//! | Any, in a bracket | A chain is refused, unless it only lost contention | `ErrorRecovery` (ERP1) |
//! | Any | The bracket ends | `Contention` |
//!
//! That is [`Mode::FlipFlop`]. In [`Mode::Contention`], a chain that ends without CD also returns
//! to `Contention` (3708 Network Conversion Unit Description, chapter 3).

use super::violation::{Rules, Violation};
use crate::wire::{Bind, Rh, SendReceiveMode, Sense};

/// One end of a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// The host's application.
    Primary,
    /// The terminal. It is the first speaker: when both ends begin at once, it wins.
    Secondary,
}

impl Side {
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Primary => Self::Secondary,
            Self::Secondary => Self::Primary,
        }
    }
}

/// Whether a bracket is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    /// None is open, and either end may begin one.
    Between,
    /// The primary has been promised the next one.
    PendingBegin,
    In,
}

/// Which end may begin a chain of data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    /// Whichever begins first.
    Contention,
    PrimarySends,
    SecondarySends,
    /// The primary, to put right a chain that was refused. The secondary may only report its status.
    ErrorRecovery,
}

impl Turn {
    fn of(sender: Side) -> Self {
        match sender {
            Side::Primary => Self::PrimarySends,
            Side::Secondary => Self::SecondarySends,
        }
    }
}

/// The kind of half-duplex that the BIND chose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// An end keeps the turn until it passes it on.
    FlipFlop,
    /// The turn is free again after each chain.
    Contention,
}

impl Mode {
    pub(super) fn of(bind: &Bind<'_>) -> Self {
        match bind.send_receive_mode() {
            SendReceiveMode::Contention => Self::Contention,
            _ => Self::FlipFlop,
        }
    }
}

/// The requests of the normal flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Data,
    /// The primary asks for the next bracket.
    Bid,
    /// The sender gives up the chain that it has begun.
    Cancel,
    /// The primary asks for a response, which shows that all before it has been answered.
    Chase,
    /// The secondary reports its device's status.
    Lustat,
    /// Ready to Receive: the secondary offers the bracket that it refused earlier.
    Rtr,
}

impl Kind {
    /// Whether it asks that the primary have the next bracket, which only its response decides.
    pub(super) fn reserves_bracket(self) -> bool {
        matches!(self, Self::Bid | Self::Rtr)
    }
}

/// When a chain's sender hears of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ResponseMode {
    /// Always, so the sender waits.
    Definite,
    /// Only if it is refused, so the sender goes on as if it had been accepted.
    Exception,
}

impl ResponseMode {
    pub(super) fn of(rh: Rh) -> Self {
        if rh.wants_definite_response() { Self::Definite } else { Self::Exception }
    }
}

/// What the first RU of a chain says of the whole of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chain {
    pub(super) from: Side,
    pub(super) kind: Kind,
    /// The primary opens a bracket with it, which stands only if the chain is accepted.
    pub(super) opens_bracket: bool,
    pub(super) ends_bracket: bool,
}

impl Chain {
    pub(super) fn new(from: Side, kind: Kind, rh: Rh) -> Self {
        // End bracket is ignored from the secondary, and on other commands (7.1.7.8).
        let may_end =
            from == Side::Primary && matches!(kind, Kind::Data | Kind::Cancel | Kind::Chase);
        Self { from, kind, opens_bracket: false, ends_bracket: may_end && rh.contains(Rh::EB) }
    }

    /// Whether its refusal only says that the secondary got in first. That is no error, so it starts
    /// no recovery (7.1.3.5).
    pub(super) fn lost_contention(self, sense: Sense) -> bool {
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

/// The bracket and direction states of a session, as one end knows them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turns {
    bracket: Bracket,
    turn: Turn,
    mode: Mode,
}

impl Turns {
    pub(crate) fn new(mode: Mode) -> Self {
        Self { bracket: Bracket::Between, turn: Turn::Contention, mode }
    }

    pub(crate) fn bracket(&self) -> Bracket {
        self.bracket
    }

    pub(crate) fn turn(&self) -> Turn {
        self.turn
    }

    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    /// Whether `side` may begin a chain of data.
    pub(super) fn allows(&self, side: Side) -> bool {
        match self.turn {
            Turn::Contention => true,
            Turn::SecondarySends => side == Side::Secondary,
            Turn::PrimarySends | Turn::ErrorRecovery => side == Side::Primary,
        }
    }

    /// Judges the first RU of a chain, and changes nothing.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn check_chain(&self, chain: Chain, rh: Rh, rules: Rules) -> Result<(), Violation> {
        match chain.kind {
            // The secondary sends these out of turn, so they can cross anything.
            Kind::Lustat | Kind::Rtr => Ok(()),
            Kind::Bid => match self.bracket {
                Bracket::Between => Ok(()),
                Bracket::PendingBegin => rules.check(true, Violation::RepeatedBid),
                Bracket::In => Err(Violation::BidInBracket),
            },
            Kind::Data if rh.contains(Rh::BB) => self.check_begin_bracket(chain.from),
            _ if self.bracket == Bracket::In => self.check_direction(chain.from),
            // Outside a bracket only a command may come, and it has no bracket to end.
            kind => {
                rules.check(kind == Kind::Data || chain.ends_bracket, Violation::OutsideBracket)
            }
        }
    }

    fn check_begin_bracket(&self, from: Side) -> Result<(), Violation> {
        match (self.bracket, from) {
            (Bracket::Between, _) | (Bracket::PendingBegin, Side::Primary) => Ok(()),
            // Both ends began a bracket at once. The secondary is the first speaker, so it wins and
            // the primary must try again later (7.1.7.8).
            (Bracket::In, Side::Primary) => Err(match self.mode {
                Mode::FlipFlop => Violation::BracketRace,
                Mode::Contention => Violation::ContentionBracketRace,
            }),
            // This is no race, as the secondary had agreed to the bracket or begun it itself.
            (Bracket::PendingBegin | Bracket::In, Side::Secondary) => Err(Violation::NestedBracket),
        }
    }

    fn check_direction(&self, from: Side) -> Result<(), Violation> {
        if self.allows(from) {
            return Ok(());
        }
        match (self.mode, from) {
            (Mode::FlipFlop, _) => Err(Violation::Direction),
            // Both ends began a chain at once. The secondary's wins, so the primary takes it and has
            // its own refused (3708 Description, chapter 3).
            (Mode::Contention, Side::Secondary) => Ok(()),
            (Mode::Contention, Side::Primary) => Err(Violation::ReceiverSending),
        }
    }

    /// Gives the turn to the sender of a chain of data, in a bracket, and records in `chain` whether
    /// the primary opened that bracket with it.
    pub(super) fn begin_chain(&mut self, chain: &mut Chain, rh: Rh) {
        if chain.kind != Kind::Data {
            return;
        }
        if self.bracket != Bracket::In && chain.from == Side::Primary {
            chain.opens_bracket = true;
            // Some machines take data that lacks begin bracket, as a bracket of its own.
            if !rh.contains(Rh::BB) {
                chain.ends_bracket = true;
            }
        }
        self.bracket = Bracket::In;
        self.turn = Turn::of(chain.from);
    }

    /// Ends the bracket or passes the turn, as a chain that was not refused asks. `last` is the
    /// header of its last RU.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn end_chain(&mut self, chain: Chain, last: Rh) {
        if chain.kind.reserves_bracket() {
            return self.promise_bracket();
        }
        if self.bracket != Bracket::In {
            return;
        }
        if chain.ends_bracket {
            return self.end_bracket();
        }
        // A status that was sent out of turn has no turn to pass on (7.1.3.5).
        if chain.kind == Kind::Lustat && self.turn != Turn::SecondarySends {
            return;
        }
        if last.contains(Rh::CD) {
            self.turn = Turn::of(chain.from.other());
        } else if self.mode == Mode::Contention
            && matches!(chain.kind, Kind::Data | Kind::Cancel)
            && self.turn != Turn::ErrorRecovery
        {
            self.turn = Turn::Contention;
        }
    }

    /// Leaves the bracket or enters error recovery, because a chain was refused.
    pub(super) fn refuse_chain(&mut self, chain: Chain, sense: Sense, response: ResponseMode) {
        // A bracket whose first chain is refused never began (7.1.3.6).
        if chain.opens_bracket {
            return self.end_bracket();
        }
        // To lose contention is no error, nor is it one to decline the bracket that RTR offers.
        let is_error = !chain.lost_contention(sense) && chain.kind != Kind::Rtr;
        if !is_error || self.bracket != Bracket::In {
            return;
        }
        // Bracket termination rule 1 (7.1.7.8): a sender that waits for no response has left the
        // bracket already, so its end bracket holds in spite of the refusal.
        if chain.ends_bracket && response == ResponseMode::Exception {
            self.end_bracket();
        } else {
            self.turn = Turn::ErrorRecovery;
        }
    }

    /// Passes the turn at the end of a refused chain, where the mode allows that. In flip-flop the
    /// primary keeps it, to recover (3708 Description, "Change Direction").
    pub(super) fn end_refused_chain(&mut self, chain: Chain, last: Rh) {
        let passes_turn =
            self.mode == Mode::Contention && chain.from == Side::Primary && last.contains(Rh::CD);
        if passes_turn && self.turn == Turn::ErrorRecovery {
            self.turn = Turn::SecondarySends;
        }
    }

    /// Keeps the next bracket for the primary, unless one has been opened meanwhile.
    pub(super) fn promise_bracket(&mut self) {
        if self.bracket == Bracket::Between {
            self.bracket = Bracket::PendingBegin;
            self.turn = Turn::PrimarySends;
        }
    }

    /// Enters a bracket in which the primary has the turn, with no data.
    pub(crate) fn enter_primary_bracket(&mut self) {
        self.bracket = Bracket::In;
        self.turn = Turn::PrimarySends;
    }

    pub(super) fn end_bracket(&mut self) {
        self.bracket = Bracket::Between;
        self.turn = Turn::Contention;
    }

    /// Takes back an end bracket that the secondary refused, and leaves the turn where it is.
    pub(super) fn reopen_bracket(&mut self) {
        self.bracket = Bracket::In;
    }

    /// Puts the turn back to where it was before the primary began a chain that lost contention.
    pub(super) fn restore_turn(&mut self) {
        self.turn = match (self.bracket, self.mode) {
            (Bracket::PendingBegin, _) | (Bracket::In, Mode::FlipFlop) => Turn::PrimarySends,
            (Bracket::Between, _) | (Bracket::In, Mode::Contention) => Turn::Contention,
        };
    }

    /// Frees the turn that the secondary took for a chain which it has given up. In flip-flop the
    /// turn stays with the secondary.
    pub(super) fn release_secondary_turn(&mut self) {
        if self.mode == Mode::Contention && self.turn == Turn::SecondarySends {
            self.turn = Turn::Contention;
        }
    }
}
