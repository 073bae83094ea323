//! Judging both ends of a recorded session, with the half-sessions that the two ends run.

use crate::pu::Options;
use crate::session::{
    Bracket, HalfSession, Limits, Mode, Outbox, Request, Rules, Side, Turns, Violation,
};
use crate::wire::{
    Bind, Category, CommonProtocols, Piu, Protocols, Rh, SendReceiveMode, Sense, Th,
};

/// A request that breaks a rule of its session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breach {
    /// The rule.
    pub cause: Violation,
    /// The sense code with which the receiver refuses the request, unless it takes it anyway.
    pub sense: Option<Sense>,
}

/// Watches the normal flow of one LU-LU session, and sends nothing.
///
/// Give it each PIU once, in the order of the recording. It checks segments, sequence numbers,
/// chains, RU sizes, pacing, brackets and direction. Requests can cross on the line, so it reports
/// only what no timing explains. After a breach it takes up the session again from what follows.
#[derive(Clone, Debug)]
pub struct Monitor {
    /// What the primary sends, and what the secondary sends.
    flows: [Flow; 2],
    turns: Turns,
    agreement: Agreement,
    /// The end that has begun a bracket which the other has not shown that it knows of.
    unseen_opener: Option<Side>,
    /// The sender and the number of the last request.
    latest: Option<(Side, u16)>,
    /// The responses that the half-sessions make, which nobody needs.
    unsent: Outbox,
}

/// Whether both ends are known to have the same idea of the bracket and the direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Agreement {
    Shared,
    /// A refusal, a race or a gap has come since the last accepted chain.
    InDoubt,
    /// Either end may send at any time, or the BIND is not known.
    Never,
}

#[derive(Clone, Debug)]
struct Flow {
    receiver: HalfSession,
    rules: Rules,
    /// The last request was seen and was sound, so the next can be judged by it.
    is_followed: bool,
    /// Whether the receiver refuses an RU that is longer than the BIND allows.
    refuses_long_rus: bool,
    window: u8,
    /// How many more requests pacing allows, if it is in force and has been followed.
    credit: Option<u32>,
    /// The sender has asked for a pacing response. Some hosts name a window and never pace.
    is_pacing: bool,
}

impl Flow {
    fn new(sender: Side, bind: &Bind<'_>, options: &Options) -> Self {
        let (receiver, rules, ru_size, window) = match sender {
            Side::Primary => (
                Side::Secondary,
                Rules(options.senses),
                bind.primary_ru_size(),
                bind.secondary_receive_window(),
            ),
            Side::Secondary => (
                Side::Primary,
                Rules::default(),
                bind.secondary_ru_size(),
                if options.inbound_pacing { bind.secondary_send_window() } else { 0 },
            ),
        };
        let limits = Limits {
            send_ru: usize::MAX,
            send_window: 0,
            bound_ru: ru_size.bytes(),
            max_ru: usize::MAX,
            max_chain: usize::MAX,
            isolated_pacing: true,
            fm_headers: bind.common_protocols().contains(CommonProtocols::FM_HEADERS),
        };
        Self {
            receiver: HalfSession::new(receiver, Th::new(0, 0, 0), bind, limits),
            rules,
            is_followed: true,
            // The 3270 data stream goes straight to the buffer, so a display takes any size.
            refuses_long_rus: sender == Side::Secondary || bind.lu_type() == 1,
            window,
            is_pacing: false,
            credit: (window > 0 && !bind.adaptive_pacing()).then_some(window.into()),
        }
    }

    /// Counts a request against pacing (PTS-100 3274 Remote Emulator, 7.1.7.9).
    fn spend_credit(&mut self, rh: Rh) -> Result<(), Violation> {
        self.is_pacing |= rh.contains(Rh::PACING);
        let Some(credit) = self.credit.filter(|_| self.is_pacing) else { return Ok(()) };
        self.credit = credit.checked_sub(1);
        self.credit.map(drop).ok_or(Violation::PacingOverrun)
    }
}

impl Monitor {
    /// Watches a session from the start of its data traffic. `options` are the secondary's.
    pub fn new(bind: &Bind<'_>, options: &Options) -> Self {
        let is_flip_flop = bind.send_receive_mode() == SendReceiveMode::FlipFlop;
        Self {
            flows: [Side::Primary, Side::Secondary].map(|side| Flow::new(side, bind, options)),
            turns: Turns::new(if is_flip_flop { Mode::FlipFlop } else { Mode::Contention }),
            agreement: if is_flip_flop { Agreement::Shared } else { Agreement::Never },
            unseen_opener: None,
            latest: None,
            unsent: Outbox::new(1, 1),
        }
    }

    /// Watches a session that began before the recording, by the rules that hold under any BIND.
    pub fn without_bind() -> Self {
        let any_size = crate::RuSize::new(0);
        let bind = Bind::new(0)
            .with_primary_protocols(Protocols::all())
            .with_secondary_protocols(Protocols::all())
            .with_common_protocols(CommonProtocols::FM_HEADERS)
            .with_send_receive_mode(SendReceiveMode::Contention)
            .with_primary_ru_size(any_size)
            .with_secondary_ru_size(any_size);
        let mut monitor = Self::new(&bind, &Options::default());
        monitor.handle_gap();
        monitor
    }

    /// Says that the recording lacks some PIUs here.
    pub fn handle_gap(&mut self) {
        for flow in &mut self.flows {
            flow.is_followed = false;
            flow.credit = None;
        }
        self.doubt_turns();
    }

    /// Whether the ends take turns to send, and no race, refusal or gap has left in doubt whose it is.
    pub fn knows_turn(&self) -> bool {
        self.agreement == Agreement::Shared
    }

    /// Takes a normal-flow PIU that the primary, which is the host's application, sent.
    pub fn handle_primary_piu(&mut self, piu: &Piu<'_>) -> Option<Breach> {
        self.handle(Side::Primary, piu)
    }

    /// Takes a normal-flow PIU that the secondary, which is the terminal, sent.
    pub fn handle_secondary_piu(&mut self, piu: &Piu<'_>) -> Option<Breach> {
        self.handle(Side::Secondary, piu)
    }

    fn handle(&mut self, sender: Side, piu: &Piu<'_>) -> Option<Breach> {
        if let Some(rh) = piu.rh.filter(|rh| rh.is_response()) {
            self.take_response(sender, piu.th.snf, rh);
            return None;
        }
        // While it is in doubt whether a bracket is open, data that begins none shows that one is.
        let goes_on = piu.rh.is_some_and(|rh| begins_data(rh) && !rh.contains(Rh::BB));
        if goes_on && !self.knows_turn() && self.turns.bracket() != Bracket::In {
            self.turns.enter_primary_bracket();
        }
        self.flow(sender).receiver.turns = self.turns;
        let started = match Request::of(piu) {
            Some(request) => self.start_ru(sender, request),
            None => self.continue_ru(sender, piu.th),
        };
        let flow = &mut self.flows[usize::from(sender == Side::Secondary)];
        let measured = flow.receiver.count_segment(piu.ru.len());
        let cause = if flow.is_followed { started.and(measured) } else { started };
        // The rest of a faulty chain has the same fault, or one that follows from it.
        flow.is_followed &= cause.is_ok();
        if piu.th.segment.ends() {
            let ends_chain = flow.receiver.arriving_ru().is_some_and(|ru| ru.rh.contains(Rh::EC));
            flow.is_followed |= ends_chain && cause.is_ok();
            flow.receiver.finish_ru(&mut self.unsent);
            self.unsent.clear();
        }
        let turns = flow.receiver.turns;
        let breach = cause.err().map(|cause| {
            let is_refused = started.is_err() || flow.refuses_long_rus;
            Breach { cause, sense: flow.rules.sense(cause).filter(|_| is_refused) }
        });
        if self.turns.bracket() == Bracket::Between && turns.bracket() != Bracket::Between {
            self.unseen_opener = Some(sender);
        }
        self.turns = turns;
        if breach.is_some() {
            self.doubt_turns();
        }
        breach
    }

    fn flow(&mut self, sender: Side) -> &mut Flow {
        &mut self.flows[usize::from(sender == Side::Secondary)]
    }

    fn start_ru(&mut self, sender: Side, request: Request) -> Result<(), Violation> {
        let follows_other_end = self.latest.is_some_and(|(side, _)| side != sender);
        self.latest = Some((sender, request.th.snf));
        let flow = self.flow(sender);
        let paced = flow.spend_credit(request.rh);
        let was_followed = flow.is_followed;
        let Err(cause) = flow.receiver.begin_ru(request, flow.rules) else {
            if begins_data(request.rh) && follows_other_end && !request.rh.contains(Rh::BB) {
                // It took the turn that it was given, so it has seen the other end's bracket.
                self.unseen_opener.take_if(|opener| *opener != sender);
            }
            return paced;
        };
        flow.receiver.overlook_violation();
        if was_followed && !self.is_excused(sender, request, cause) {
            return Err(cause);
        }
        self.doubt_turns();
        paced
    }

    fn continue_ru(&mut self, sender: Side, th: Th) -> Result<(), Violation> {
        let flow = self.flow(sender);
        let continues = flow.receiver.arriving_ru().is_some_and(|ru| ru.th.snf == th.snf);
        if continues || !flow.is_followed { Ok(()) } else { Err(Violation::SegmentOrder) }
    }

    /// Whether a request that its receiver would refuse may yet have been right to send.
    fn is_excused(&self, sender: Side, request: Request, cause: Violation) -> bool {
        use Violation::*;
        let in_doubt = self.agreement != Agreement::Shared;
        match cause {
            // A BID only asks, and a CANCEL may cross the refusal that made it needless.
            BidInBracket | RepeatedBid | IdleCancel => true,
            // Both ends began a bracket at once (PTS-100 3274 Remote Emulator, 7.1.3.6).
            BracketRace | ContentionBracketRace | NestedBracket => {
                in_doubt || self.unseen_opener.is_some_and(|opener| opener != sender)
            }
            // Commands such as CHASE may cross the other end's data.
            Direction | OutsideBracket | ReceiverSending => {
                in_doubt || request.rh.category() != Category::Fmd
            }
            // A real host knows more commands than our own does.
            UnsupportedCommand if sender == Side::Secondary => {
                request.code.is_some_and(|code| code.name().is_some())
            }
            _ => false,
        }
    }

    fn take_response(&mut self, responder: Side, snf: u16, rh: Rh) {
        let requester = responder.other();
        let flow = self.flow(requester);
        if rh.contains(Rh::PACING) {
            flow.credit = flow.credit.map(|credit| credit.saturating_add(flow.window.into()));
        }
        if rh.is_negative() {
            // Its receiver may send more before the refusal arrives, and may leave its chain open.
            flow.is_followed &= !flow.receiver.is_receiving_chain();
            return self.doubt_turns();
        }
        if !rh.intersects(Rh::DR1 | Rh::DR2) || self.latest != Some((requester, snf)) {
            return;
        }
        // The host's responses can overtake a request that waits for pacing, so they prove less.
        if responder == Side::Secondary {
            self.unseen_opener.take_if(|opener| *opener == Side::Primary);
            if self.agreement == Agreement::InDoubt && rh.category() == Category::Fmd {
                self.agreement = Agreement::Shared;
            }
        }
    }

    fn doubt_turns(&mut self) {
        if self.agreement == Agreement::Shared {
            self.agreement = Agreement::InDoubt;
        }
    }
}

fn begins_data(rh: Rh) -> bool {
    rh.category() == Category::Fmd && rh.contains(Rh::BC)
}
