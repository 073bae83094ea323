//! What a line monitor would show.

use std::collections::VecDeque;
use std::fmt;
use std::time::Duration;

use bluewire_bsc as bsc;
use bluewire_capture::Direction;
use bluewire_sdlc::{BitDecoder, BitEvent, Coding, Control, Frame, Modulus, Sender};
use bluewire_sna::Piu;

use crate::words::explain_bsc;

/// More than any window shows.
const KEPT: usize = 256;
/// Nothing longer than a poll is folded.
const LONGEST_POLL: usize = 14;
/// The widths of the link's words and the session's.
pub(super) const COLUMNS: (usize, usize) = (18, 26);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Frame(Direction),
    Noise,
    /// What the host made of the damage.
    HostFault,
    /// What the controller made of it.
    UnitFault,
}

pub(super) struct Entry {
    pub(super) time: Duration,
    pub(super) kind: Kind,
    pub(super) link: String,
    pub(super) session: String,
    pub(super) bytes: Vec<u8>,
    /// How many times an idle poll, or its answer, has come.
    pub(super) count: u64,
}

impl Entry {
    pub(super) fn mark(&self) -> &'static str {
        match self.kind {
            Kind::Frame(Direction::FromHost) => "host ->",
            Kind::Frame(Direction::ToHost) => "<- unit",
            Kind::Noise => "  noise",
            Kind::HostFault => "host  !",
            Kind::UnitFault => "!  unit",
        }
    }

    fn is_idle(&self, direction: Direction) -> bool {
        self.kind == Kind::Frame(direction)
            && self.session.is_empty()
            && self.bytes.len() <= LONGEST_POLL
    }

    pub(super) fn repeats(&self) -> String {
        if self.count > 1 { format!("({} times)", self.count) } else { String::new() }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { link, session, .. }, width) = (self, COLUMNS.0);
        let words = format!("{link:width$} {session}{}", self.repeats());
        write!(f, "{:7.2} {:7}  {}", self.time.as_secs_f64(), self.mark(), words.trim_end())
    }
}

#[derive(Clone, Copy)]
pub(super) enum Protocol {
    Sdlc(Coding),
    Bsc(bsc::Format),
}

pub(super) struct Log {
    protocol: Protocol,
    pub(super) entries: VecDeque<Entry>,
}

impl Log {
    pub(super) fn new(protocol: Protocol) -> Self {
        Self { protocol, entries: VecDeque::new() }
    }

    /// Notes the frames of a transmission as they were sent.
    pub(super) fn transmission(&mut self, now: Duration, direction: Direction, mut bytes: &[u8]) {
        let kind = Kind::Frame(direction);
        let coding = match self.protocol {
            Protocol::Sdlc(coding) => coding,
            Protocol::Bsc(format) => {
                return self.push(now, kind, [explain_bsc(bytes, format), String::new()], bytes);
            }
        };
        let sender =
            if direction == Direction::FromHost { Sender::Primary } else { Sender::Secondary };
        let mut decoder = BitDecoder::new(coding, bytes.len());
        while let Some(event) = decoder.decode(&mut bytes) {
            if let BitEvent::Frame(bytes) = event
                && let Ok(frame) = Frame::parse_with_fcs(bytes, Modulus::Eight)
            {
                let is_data = matches!(frame.control, Control::Information { .. });
                let piu = Piu::parse(frame.info).ok().filter(|_| is_data);
                let session = piu.map(|piu| summary(&piu, direction)).unwrap_or_default();
                self.push(now, kind, [frame.display(sender).to_string(), session], bytes);
            }
        }
    }

    pub(super) fn note(&mut self, now: Duration, kind: Kind, text: String) {
        self.push(now, kind, [text, String::new()], &[]);
    }

    fn push(&mut self, time: Duration, kind: Kind, [link, session]: [String; 2], bytes: &[u8]) {
        if let Some(earlier) = self.repeated(kind, bytes) {
            earlier.count += 1;
            return;
        }
        self.entries.drain(..self.entries.len().saturating_sub(KEPT));
        self.entries.push_back(Entry { time, kind, link, session, bytes: bytes.into(), count: 1 });
    }

    /// If the log ends in an idle poll and its answer, the one of them that is coming again.
    fn repeated(&mut self, kind: Kind, bytes: &[u8]) -> Option<&mut Entry> {
        let [.., poll, answer] = self.entries.make_contiguous() else { return None };
        if !poll.is_idle(Direction::FromHost) || !answer.is_idle(Direction::ToHost) {
            return None;
        }
        let next = if poll.count == answer.count { poll } else { answer };
        (next.kind == kind && next.bytes == bytes).then_some(next)
    }
}

/// Such as `LU 2 BIND`, `LU 2 +RSP BIND` or `LU 3 data, 150 bytes`.
fn summary(piu: &Piu<'_>, direction: Direction) -> String {
    let who = match if direction == Direction::FromHost { piu.th.daf } else { piu.th.oaf } {
        0 => "PU  ".into(),
        lu => format!("LU {lu}"),
    };
    let is_response = piu.rh.is_some_and(|rh| rh.is_response());
    match (is_response, piu.sense(), piu.request_code()) {
        (true, Some(sense), _) => format!("{who} -RSP {sense:.8}", sense = sense.to_string()),
        (true, _, Some(request)) => format!("{who} +RSP {request}"),
        (true, _, None) => format!("{who} +RSP"),
        (false, _, Some(request)) => format!("{who} {request}"),
        (false, _, None) => format!("{who} data, {} bytes", piu.ru.len()),
    }
}
