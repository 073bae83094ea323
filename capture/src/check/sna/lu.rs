//! One LU: how far its sessions have got, and the requests and responses of each flow.

use bluewire_sna::{Bind, Category, Monitor, Piu, RequestCode, Rh, Sense, Violation};

use super::machine::Terminal;
use super::rule_of;
use crate::check::answers::{self, Answers, Clock, Request, Wants};
use crate::check::data::Verdict;
use crate::check::finding::Found;
use crate::check::rules;
use crate::pipeline::Frame;

const NORMAL_FLOW: answers::Rules = answers::Rules {
    unanswered: rules::SNA_UNANSWERED,
    stray: rules::SNA_STRAY,
    accepted: rules::SNA_ACCEPTED,
    one_at_a_time: true,
};
/// CLEAR and UNBIND do not wait for the command before them.
const COMMANDS: answers::Rules = answers::Rules { one_at_a_time: false, ..NORMAL_FLOW };

/// The longest BIND that is kept. The architecture allows 256 bytes, or 512 with extensions.
const BIND_LIMIT: usize = 512;
const HOST: usize = 0;
const TERMINAL: usize = 1;

/// How far the host's commands have brought an LU.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Inactive,
    Unbound,
    /// It has a session, whose data traffic is reset.
    Bound,
    Started,
}

/// A PIU to or from an LU, and what it is judged by.
#[derive(Clone, Copy)]
pub(super) struct Arrival<'a> {
    pub(super) frame: &'a Frame<'a>,
    pub(super) piu: &'a Piu<'a>,
    pub(super) terminal: &'a Terminal,
    pub(super) clock: Clock,
}

pub(super) struct Lu {
    /// The counts of resets and of gaps, as they were at its last frame.
    epoch: Option<(u32, u32)>,
    /// `None` if the capture does not show it, or the two ends may differ on it.
    phase: Option<Phase>,
    /// The host's command that ends data traffic has yet to be answered, and data may cross it.
    is_stopping: bool,
    /// The application's address.
    plu: u8,
    /// The BIND of the session, or nothing if the capture lacks it.
    image: Vec<u8>,
    monitor: Monitor,
    /// The capture has all of the session's normal flow, and nothing in it has been faulted.
    is_spotless: bool,
    /// The requests of the normal flow: the host's and the terminal's.
    normal: [Answers; 2],
    /// The host's expedited commands: the SSCP's and the application's.
    commands: [Answers; 2],
}

impl Lu {
    pub(super) fn new() -> Self {
        Self {
            epoch: None,
            phase: None,
            is_stopping: false,
            plu: 0,
            image: Vec::new(),
            monitor: Monitor::without_bind(),
            is_spotless: false,
            normal: [(); 2].map(|()| Answers::new(&NORMAL_FLOW)),
            commands: [(); 2].map(|()| Answers::new(&COMMANDS)),
        }
    }

    pub(super) fn catch_up(&mut self, resets: u32, gaps: u32) {
        if self.epoch.replace((resets, gaps)).is_some_and(|last| last != (resets, gaps)) {
            self.forget();
        }
    }

    pub(super) fn forget(&mut self) {
        *self = Self { epoch: self.epoch, ..Self::new() };
    }

    pub(super) fn take_verdict(&mut self, frame: u64, verdict: Verdict) {
        self.is_spotless &= matches!(verdict, Verdict::Prints);
        self.normal[HOST].take_verdict(frame, verdict);
    }

    pub(super) fn finish(&mut self, resets: u32, clock: Clock, found: &mut Found) {
        if self.epoch.is_some_and(|(last, _)| last == resets) {
            for answers in self.normal.iter_mut().chain(&mut self.commands) {
                answers.finish(clock, found);
            }
        }
    }

    pub(super) fn take(&mut self, arrival: Arrival<'_>, found: &mut Found) {
        let Arrival { frame, piu, .. } = arrival;
        let with_sscp = if frame.is_from_host() { piu.th.oaf == 0 } else { piu.th.daf == 0 };
        let is_control = piu.rh.is_some_and(|rh| rh.category() == Category::Sc);
        match piu.rh {
            Some(rh) if piu.th.expedited || is_control => {
                match (rh.is_response(), frame.is_from_host()) {
                    (false, true) => self.take_command(arrival, rh, found),
                    (true, false) => self.take_command_response(arrival, rh, found),
                    // The terminal's own UNBIND crosses whatever the host has on its way.
                    (false, false) if piu.request_code() == Some(RequestCode::UNBIND) => {
                        self.forget()
                    }
                    _ => {}
                }
            }
            // Messages to and from the SSCP are in contention, and neither end must answer them.
            _ if with_sscp || piu.th.expedited => {}
            Some(rh) if rh.is_response() => self.take_response(frame, piu, rh, found),
            _ => self.take_request(arrival, found),
        }
    }

    fn take_command(&mut self, arrival: Arrival<'_>, rh: Rh, found: &mut Found) {
        let Arrival { frame, piu, terminal, clock } = arrival;
        use RequestCode as Code;
        let code = piu.request_code();
        let phase = match (self.phase, code) {
            // An UNBIND only makes sure, and may cross the terminal's own.
            (_, Some(Code::UNBIND)) => None,
            (None, Some(Code::ACTLU | Code::BIND)) => Some(Phase::Unbound),
            (phase, _) => phase,
        };
        let refusal = phase.and_then(|phase| self.refusal(piu, phase, terminal));
        // The ending of a session makes moot what it had left unanswered.
        if matches!(code, Some(Code::ACTLU | Code::DACTLU | Code::UNBIND | Code::CLEAR)) {
            self.commands[1].forget();
        }
        let commands = &mut self.commands[usize::from(piu.th.oaf != 0)];
        commands.add(Request::new(frame, piu.th.snf, wants(rh), clock));
        if let Some((cause, sense)) = refusal {
            found.add(rule_of(cause), frame).because(cause).with_sense(sense);
            if let Some(sense) = sense {
                commands.take_verdict(frame.number, Verdict::Refused(sense));
            }
            if rh.category() == Category::Sc {
                self.enter(None);
            }
            return;
        }
        match code {
            // An activation for error recovery may leave the session as it was.
            Some(Code::ACTLU) if piu.ru.get(1).is_some_and(|kind| kind & 0x0F != 0x01) => {
                self.enter(None);
            }
            Some(Code::ACTLU | Code::UNBIND) => self.enter(Some(Phase::Unbound)),
            Some(Code::DACTLU) => self.enter(Some(Phase::Inactive)),
            Some(Code::BIND) if piu.ru.len() <= BIND_LIMIT => {
                self.enter(Some(Phase::Bound));
                self.plu = piu.th.oaf;
                piu.ru.clone_into(&mut self.image);
            }
            Some(Code::BIND) => self.enter(None),
            Some(Code::CLEAR) if self.phase >= Some(Phase::Bound) => self.enter(Some(Phase::Bound)),
            Some(Code::CLEAR) => self.enter(None),
            Some(Code::SDT) if self.phase == Some(Phase::Bound) => self.start_traffic(terminal),
            // The numbers start again, and what crossed the CLEAR before it no longer counts.
            Some(Code::SDT) => self.enter(None),
            _ => {}
        }
    }

    fn refusal(
        &self,
        piu: &Piu<'_>,
        phase: Phase,
        terminal: &Terminal,
    ) -> Option<(Violation, Option<Sense>)> {
        let image = if self.image.is_empty() { &[0][..] } else { &self.image };
        terminal.refusal(piu, phase, (self.plu, image))
    }

    /// Enters a phase in which no data traffic is known to flow.
    fn enter(&mut self, phase: Option<Phase>) {
        self.phase = phase;
        self.is_stopping = true;
        self.is_spotless = false;
        self.monitor = Monitor::without_bind();
        for answers in &mut self.normal {
            answers.forget();
        }
    }

    fn start_traffic(&mut self, terminal: &Terminal) {
        let Ok(bind) = Bind::parse(&self.image) else { return self.enter(None) };
        self.phase = Some(Phase::Started);
        self.monitor = Monitor::new(&bind, &terminal.options);
        self.is_spotless = true;
        for answers in &mut self.normal {
            answers.restart();
        }
    }

    fn take_command_response(&mut self, arrival: Arrival<'_>, rh: Rh, found: &mut Found) {
        let Arrival { frame, piu, terminal, .. } = arrival;
        let commands = &mut self.commands[usize::from(piu.th.daf != 0)];
        let is_awaited = commands.answer(frame, piu.th.snf, !rh.is_negative(), found).is_some();
        if rh.category() != Category::Sc {
            return;
        }
        if rh.is_negative() {
            // A BIND that is refused leaves no session, unless it was refused for the one there is.
            return self.enter(None);
        }
        self.is_stopping &= !is_awaited;
        // The response to a negotiable BIND has the parameters that hold.
        let is_bind = piu.request_code() == Some(RequestCode::BIND);
        if is_bind && piu.ru.len() <= BIND_LIMIT && piu.ru.len() > 14 && !self.image.is_empty() {
            piu.ru.clone_into(&mut self.image);
            if self.phase == Some(Phase::Started) {
                self.start_traffic(terminal);
            }
        }
    }

    /// Takes a request of the normal flow, or a later segment of one.
    fn take_request(&mut self, arrival: Arrival<'_>, found: &mut Found) {
        let Arrival { frame, piu, terminal, clock } = arrival;
        let (own, other) = if frame.is_from_host() { (HOST, TERMINAL) } else { (TERMINAL, HOST) };
        let fault = match self.phase {
            Some(Phase::Started) if own == HOST && piu.th.oaf != self.plu => {
                self.refusal(piu, Phase::Started, terminal)
            }
            Some(Phase::Started) | None => {
                self.watch(frame, piu).map(|breach| (breach.cause, breach.sense))
            }
            Some(_) if own == TERMINAL && self.is_stopping => return,
            // The rules for a session that has not started are the same for both ends.
            Some(phase) => {
                let th = if own == HOST { piu.th } else { piu.th.reply() };
                let refusal = self.refusal(&Piu { th, ..*piu }, phase, terminal);
                self.enter(None);
                refusal
            }
        };
        if let Some(rh) = piu.rh {
            // Only the answer to its last request can have let this end speak within a bracket.
            let takes_turn = rh.category() == Category::Fmd && rh & (Rh::BC | Rh::BB) == Rh::BC;
            if takes_turn && fault.is_none() && self.monitor.knows_turn() {
                self.normal[other].expect_all_answered(frame, found);
            }
            let mut request = Request::new(frame, piu.th.snf, wants(rh), clock);
            request.begins_chain = rh.contains(Rh::BC);
            request.ends_chain = rh.contains(Rh::EC);
            request.is_proven_sound = self.is_spotless && fault.is_none();
            self.normal[own].add(request);
        }
        let Some((cause, sense)) = fault else { return };
        found.add(rule_of(cause), frame).because(cause).with_sense(sense);
        self.is_spotless = false;
        self.normal[own].doubt_last();
        // A host may be as lenient as it likes.
        if let Some(sense) = sense.filter(|_| own == HOST) {
            self.normal[own].take_verdict(frame.number, Verdict::Refused(sense));
        }
    }

    fn watch(&mut self, frame: &Frame<'_>, piu: &Piu<'_>) -> Option<bluewire_sna::Breach> {
        match frame.is_from_host() {
            true => self.monitor.handle_primary_piu(piu),
            false => self.monitor.handle_secondary_piu(piu),
        }
    }

    fn take_response(&mut self, frame: &Frame<'_>, piu: &Piu<'_>, rh: Rh, found: &mut Found) {
        self.watch(frame, piu);
        // A pacing response alone answers no request.
        if !rh.intersects(Rh::DR1 | Rh::DR2) {
            return;
        }
        let answers = &mut self.normal[if frame.is_from_host() { TERMINAL } else { HOST }];
        let request = answers.answer(frame, piu.th.snf, !rh.is_negative(), found);
        let Some((request, sense)) = request.zip(piu.sense()) else { return };
        // These faults depend on nothing that a capture cannot show.
        let is_provable = match sense.base() {
            Sense::SEQUENCE_NUMBER_ERROR | Sense::CHAINING_ERROR => true,
            Sense::PARAMETER_ERROR => !frame.is_from_host(),
            _ => false,
        };
        if is_provable && request.is_proven_sound && self.is_spotless {
            found.add(rules::SNA_REFUSED, frame).answering(request.frame()).with_sense(Some(sense));
            self.is_spotless = false;
        }
    }
}

fn wants(rh: Rh) -> Wants {
    // A terminal refuses even a request that allows no response.
    if rh.wants_definite_response() { Wants::Always } else { Wants::OnlyRefusal }
}
