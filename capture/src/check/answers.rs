//! Matching numbered requests with their responses, on one flow of SNA or TN3270E.

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_sna::Sense;

use super::data::Verdict;
use super::finding::{Found, Place};
use super::{Rule, rules};
use crate::Direction;
use crate::pipeline::{Frame, Link};

/// The most requests of one flow that are remembered.
const REQUEST_LIMIT: usize = 64;
/// How long a capture must go on after a request before silence counts as a missing answer.
const PATIENCE: Clock = Clock { time: Some(Duration::from_secs(60)), idle_polls: 500 };

/// How far a capture has gone.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock {
    time: Option<Duration>,
    /// The polls that terminals have answered with nothing, for a file that has no times.
    idle_polls: u64,
}

impl Clock {
    pub(super) fn advance(&mut self, frame: &Frame<'_>) {
        self.time = frame.time.or(self.time);
        let is_idle = matches!(frame.link, Link::Sdlc { .. }) && frame.sna.is_none();
        self.idle_polls += u64::from(is_idle && !frame.is_from_host());
    }

    fn is_long_after(self, earlier: Self) -> bool {
        match self.time.zip(earlier.time) {
            Some((now, then)) => Some(now.saturating_sub(then)) >= PATIENCE.time,
            None => self.idle_polls - earlier.idle_polls >= PATIENCE.idle_polls,
        }
    }
}

/// The responses that a request allows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wants {
    Nothing,
    OnlyRefusal,
    Always,
    /// Either response may come, or none.
    Anything,
}

#[derive(Clone, Copy)]
pub(super) struct Request {
    number: u16,
    wants: Wants,
    place: Place,
    sent: Clock,
    pub(super) begins_chain: bool,
    pub(super) ends_chain: bool,
    /// Its answer may wait for a printer, which may wait for paper.
    pub(super) may_take_long: bool,
    /// It was judged with all of its session in view, and has no fault.
    pub(super) is_proven_sound: bool,
    /// The frame of its chain that the machine refuses, and the sense code.
    refusal: Option<(u64, Sense)>,
}

impl Request {
    pub(super) fn new(frame: &Frame<'_>, number: u16, wants: Wants, sent: Clock) -> Self {
        Self {
            number,
            wants,
            place: Place::of(frame),
            sent,
            begins_chain: true,
            ends_chain: true,
            may_take_long: frame.device.as_ref().is_some_and(|device| device.is_printer()),
            is_proven_sound: false,
            refusal: None,
        }
    }

    pub(super) fn frame(&self) -> u64 {
        self.place.frame
    }
}

/// A protocol's rules on answers.
pub(super) struct Rules {
    pub(super) unanswered: &'static Rule,
    pub(super) stray: &'static Rule,
    pub(super) accepted: &'static Rule,
    /// Whether a chain must wait for the definite response to the last.
    pub(super) one_at_a_time: bool,
}

/// The requests of one end that may yet be answered. Responses come in their order.
#[derive(Clone)]
pub(super) struct Answers {
    rules: &'static Rules,
    requests: VecDeque<Request>,
    /// Every request that may yet be answered is in `requests`.
    is_complete: bool,
    /// What has become of the chain that has begun and not ended.
    open_chain: Fate,
}

#[derive(Clone, Copy)]
enum Fate {
    Unremarkable,
    /// Its start is not known, and may have been refused.
    Unknown,
    MustBeRefused(u64, Sense),
    /// The receiver discards the rest of it.
    Refused,
}

impl Answers {
    /// A flow whose earlier requests the capture may lack.
    pub(super) fn new(rules: &'static Rules) -> Self {
        Self { rules, requests: VecDeque::new(), is_complete: false, open_chain: Fate::Unknown }
    }

    /// The flow starts afresh, with nothing outstanding.
    pub(super) fn restart(&mut self) {
        self.forget();
        self.is_complete = true;
    }

    /// Any response may come now, or none.
    pub(super) fn forget(&mut self) {
        self.requests.clear();
        self.is_complete = false;
        self.open_chain = Fate::Unknown;
    }

    pub(super) fn add(&mut self, mut request: Request) {
        match self.open_chain {
            Fate::Refused => request.wants = Wants::Anything,
            Fate::Unknown if !request.begins_chain => request.wants = Wants::Anything,
            Fate::MustBeRefused(frame, sense) if !request.begins_chain => {
                request.refusal = Some((frame, sense));
            }
            _ => self.open_chain = Fate::Unremarkable,
        }
        if request.ends_chain {
            self.open_chain = Fate::Unremarkable;
        }
        if self.requests.len() == REQUEST_LIMIT {
            self.requests.pop_front();
            self.is_complete = false;
        }
        self.requests.push_back(request);
    }

    /// The last request's header is faulty, so its answer may have another number, or never come.
    pub(super) fn doubt_last(&mut self) {
        if let Some(last) = self.requests.back_mut() {
            last.wants = Wants::Anything;
        }
        self.is_complete = false;
    }

    /// Takes what a judge has made of the last request, which `frame` is all or part of.
    pub(super) fn take_verdict(&mut self, frame: u64, verdict: Verdict) {
        let Some(last) = self.requests.back_mut() else { return };
        match verdict {
            Verdict::Prints => last.may_take_long = true,
            Verdict::Doubtful => last.is_proven_sound = false,
            Verdict::Refused(sense) => {
                last.is_proven_sound = false;
                let (frame, sense) = *last.refusal.get_or_insert((frame, sense));
                if !last.ends_chain && !matches!(self.open_chain, Fate::Refused) {
                    self.open_chain = Fate::MustBeRefused(frame, sense);
                }
            }
        }
    }

    /// Judges a response, and gives the request that it answers.
    pub(super) fn answer(
        &mut self,
        frame: &Frame<'_>,
        number: u16,
        is_positive: bool,
        found: &mut Found,
    ) -> Option<Request> {
        // Where a sender gives two requests one number, it is meant for the one that wants it.
        let position = |wants: fn(Wants) -> bool| {
            self.requests.iter().position(|it| it.number == number && wants(it.wants))
        };
        let wanted = position(|wants| wants == Wants::Always).or_else(|| position(|_| true));
        let Some(at) = wanted else {
            if self.is_complete {
                let detail = format_args!("no request with number {number} is waiting");
                found.add(self.rules.stray, frame).because(detail);
            }
            // It may have been meant for any of them, or refuse the start of a long chain.
            if self.is_complete || !is_positive {
                self.forget();
            }
            return None;
        };
        let request = self.requests[at];
        let skipped = self.requests.range(..at).find(|earlier| earlier.wants == Wants::Always);
        if let Some(skipped) = skipped {
            self.report_missing(skipped, Place::of(frame), found);
        }
        // Whatever was sent before it has had its turn, unless answers are out of order.
        self.is_complete = skipped.is_none() && !self.has_doubtful_after(at);
        self.requests.drain(..=at);
        match (request.wants, request.refusal) {
            (Wants::Nothing, _) => {
                let finding = found.add(self.rules.stray, frame).answering(request.frame());
                finding.because("the request asked for no response").expecting("no response");
            }
            _ if !is_positive => self.discard_rest_of_chain(&request),
            (Wants::OnlyRefusal, None) => {
                let finding = found.add(self.rules.stray, frame).answering(request.frame());
                finding.because("the request asked for a response only if it failed");
                finding.expecting("no response");
            }
            (_, Some((refused, sense))) => {
                found.add(self.rules.accepted, frame).answering(refused).with_sense(Some(sense));
            }
            _ => {}
        }
        if self.rules.one_at_a_time && request.wants == Wants::Always && request.ends_chain {
            self.report_early_chain(&request, found);
        }
        Some(request)
    }

    /// The other end has gone on in a way that it could only after answering everything.
    pub(super) fn expect_all_answered(&mut self, frame: &Frame<'_>, found: &mut Found) {
        if let Some(request) = self.first_awaited() {
            self.report_missing(request, Place::of(frame), found);
            self.forget();
        }
    }

    /// The capture has ended. A missing answer has no frame, so the finding names the request's.
    pub(super) fn finish(&mut self, now: Clock, found: &mut Found) {
        let Some(request) = self.first_awaited() else { return };
        if !request.may_take_long && now.is_long_after(request.sent) {
            let sender = match request.place.sender {
                Direction::FromHost => Direction::ToHost,
                Direction::ToHost => Direction::FromHost,
            };
            self.report_missing(request, Place { sender, ..request.place }, found);
        }
    }

    fn has_doubtful_after(&self, at: usize) -> bool {
        self.requests.range(at + 1..).any(|later| later.wants == Wants::Anything)
    }

    fn first_awaited(&self) -> Option<&Request> {
        self.requests.iter().find(|request| request.wants == Wants::Always)
    }

    fn report_missing(&self, request: &Request, place: Place, found: &mut Found) {
        let finding = found.add_at(self.rules.unanswered, place).answering(request.frame());
        finding.expecting(format_args!("a response with number {}", request.number));
    }

    /// The answer to `request` has come, so a chain that is waiting behind it went too soon.
    fn report_early_chain(&mut self, request: &Request, found: &mut Found) {
        if let Some(early) = self.requests.front() {
            let frame = request.frame();
            let detail = format_args!("frame {frame} had yet to be answered");
            found.add_at(rules::SNA_EARLY, early.place).because(detail);
            self.forget();
        }
    }

    /// One refusal answers a whole chain (PTS-100 3274 Remote Emulator, 7.1.7.7).
    fn discard_rest_of_chain(&mut self, refused: &Request) {
        if refused.ends_chain {
            return;
        }
        for request in &mut self.requests {
            request.wants = Wants::Anything;
            if request.ends_chain {
                return;
            }
        }
        self.open_chain = Fate::Refused;
    }
}
