//! Judging an SDLC line. A [`Secondary`] says which commands are valid and what answers them.
//!
//! A capture may lack frames that the line lost, but it is taken to have all that arrived.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use bluewire_sdlc::{
    self as sdlc, Address, Control, Modulus, Options, RejectReason, Secondary, Sender, Sequence,
    Supervisory, Unnumbered,
};

use super::finding::{Found, Place};
use super::rules;
use crate::options::Machine;
use crate::pipeline::Frame;
use crate::table::Table;

/// What a frame means for the SNA sessions of its station.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    None,
    EndsSessions,
}

pub(super) struct Line {
    options: Options,
    stations: Table<u8, Station>,
    /// Goes up when the capture lacks a frame, which may have been for any station.
    gaps: u64,
    hasher: RandomState,
}

#[derive(Default)]
struct Station {
    /// The line's count of gaps at this station's last frame.
    gaps: u64,
    poll: Poll,
    /// It has said that it is in disconnected mode, and no command has set another since.
    is_disconnected: bool,
    /// What the host has sent, and what the station has.
    counts: [Counts; 2],
}

#[derive(Clone, Copy, Default)]
enum Poll {
    #[default]
    Unknown,
    /// Its last frame had the final bit.
    Answered,
    Waiting {
        frame: u64,
        command: Control,
        due: Due,
    },
    /// It is answering, or was polled twice and may answer either.
    Open {
        polls: u8,
    },
}

/// The kind of answer that a command calls for. DM, RD and FRMR can answer anything.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Due {
    Numbered,
    Unnumbered(Unnumbered),
    Anything,
}

/// The I-frames of one end.
#[derive(Default)]
struct Counts {
    /// The other end's last Nr.
    acknowledged: Option<Sequence>,
    /// The Ns of the next new frame.
    next: Option<Sequence>,
    /// By Ns, the hash of the frame that last had it.
    hashes: Vec<Option<u64>>,
    /// The first frame past a gap in Ns, which the line or the sender may have made.
    past_gap: Option<(Place, Sequence, Option<u64>)>,
    /// A frame of theirs has been faulted, and no new one has been in sequence since.
    is_astray: bool,
}

impl Line {
    pub(super) fn new(machine: &Machine) -> Self {
        let options = machine.profile.as_ref().and_then(|profile| profile.sdlc.clone());
        let options = options.unwrap_or_else(|| {
            // With no machine named, the station may have any of SDLC's options.
            let mut any = Options::default();
            any.xid = Some(Vec::new());
            any.max_info = usize::MAX >> 1;
            any.reject = true;
            any.extended = true;
            any.accept_ui = true;
            any.accept_sim = true;
            any
        });
        Self { options, stations: Table::default(), gaps: 0, hasher: RandomState::new() }
    }

    pub(super) fn lose_track(&mut self) {
        self.gaps += 1;
    }

    pub(super) fn take(
        &mut self,
        frame: &Frame<'_>,
        link: &sdlc::Frame<'_>,
        found: &mut Found,
    ) -> Effect {
        // Any station may answer a poll of them all.
        if link.address == Address::BROADCAST {
            self.lose_track();
            return Effect::None;
        }
        let station = self.stations.entry(link.address.0, Station::default);
        if station.gaps != self.gaps {
            station.gaps = self.gaps;
            station.forget();
        }
        let before = found.0.len();
        if frame.is_from_host() {
            let due = judge_command(frame, link, &self.options, found);
            station.take_command(frame, link, due);
        } else {
            judge_response(frame, link, &self.options, found);
            station.take_response(frame, link, found.0.len() > before, found);
        }
        if found.0.len() > before {
            // The receiver may or may not have counted it.
            station.forget_counts();
        } else if let Some(nr) = link.control.nr() {
            let [hosts, stations] = &mut station.counts;
            let (own, other) =
                if frame.is_from_host() { (hosts, stations) } else { (stations, hosts) };
            other.acknowledge(frame, nr, link.modulus, found);
            if let Control::Information { ns, .. } = link.control {
                own.send(frame, ns, link.modulus, self.hasher.hash_one(link.info), found);
            }
        }
        use Unnumbered as U;
        match link.control {
            Control::Unnumbered(U::SNRM | U::SNRME | U::DISC | U::DM | U::FRMR | U::SIM) => {
                station.forget_counts();
                Effect::EndsSessions
            }
            _ => Effect::None,
        }
    }
}

/// Whether a frame is one of those that make up nearly all traffic, which every station takes.
fn is_ordinary(link: &sdlc::Frame<'_>, options: &Options) -> bool {
    match link.control {
        Control::Information { .. } => link.info.len() <= options.max_info,
        Control::Supervisory { code: Supervisory::RR | Supervisory::RNR, .. } => {
            link.info.is_empty()
        }
        _ => false,
    }
}

/// Polls a station that has just come up with `link`, and gives its reason to reject that, if it has
/// one, and its answer.
fn try_on_station(link: &sdlc::Frame<'_>, options: &Options) -> (Option<RejectReason>, Due) {
    let mut options = options.clone();
    options.extended |= link.modulus == Modulus::Extended;
    let (mut station, now) = (Secondary::new(link.address, options), Duration::ZERO);
    let mode = if link.modulus == Modulus::Eight { Unnumbered::SNRM } else { Unnumbered::SNRME };
    let set_mode = Control::Unnumbered(mode);
    station.handle_frame(
        now,
        sdlc::Frame { control: set_mode, poll_final: false, info: &[], ..*link },
    );
    // The counts are judged apart.
    let zero = Sequence::ZERO;
    let control = match link.control {
        Control::Information { .. } => Control::Information { ns: zero, nr: zero },
        Control::Supervisory { code, .. } => Control::Supervisory { code, nr: zero },
        other => other,
    };
    station.handle_frame(now, sdlc::Frame { control, poll_final: true, ..*link });
    let due = match station.poll_transmit(now).map(|answer| answer.control) {
        Some(Control::Unnumbered(code)) => Due::Unnumbered(code),
        Some(_) => Due::Numbered,
        // Some machines discard a long frame in silence.
        None => return (Some(RejectReason::INFO_TOO_LONG), Due::Anything),
    };
    while let Some(event) = station.poll_event() {
        if let sdlc::Event::FrameRejected(report) = event {
            return (Some(report.reason()), due);
        }
    }
    (None, due)
}

fn judge_command(
    frame: &Frame<'_>,
    link: &sdlc::Frame<'_>,
    options: &Options,
    found: &mut Found,
) -> Due {
    if is_ordinary(link, options) {
        return Due::Numbered;
    }
    let (rejection, due) = try_on_station(link, options);
    if let Some(reason) = rejection {
        report_rejection(frame, link, reason, options, found);
    }
    // Stations that take UI differ on how they answer it.
    if link.control == Control::Unnumbered(Unnumbered::UI) { Due::Anything } else { due }
}

fn judge_response(frame: &Frame<'_>, link: &sdlc::Frame<'_>, options: &Options, found: &mut Found) {
    let rejection = match link.control {
        _ if is_ordinary(link, options) => None,
        Control::Unnumbered(code) if code.name(Sender::Secondary).is_none() => {
            Some(RejectReason::INVALID_COMMAND)
        }
        Control::Unnumbered(Unnumbered::UA | Unnumbered::DM | Unnumbered::RD) => {
            (!link.info.is_empty()).then_some(RejectReason::INFO_NOT_ALLOWED)
        }
        Control::Unnumbered(_) => None,
        // Both stations take numbered frames by the same rules.
        _ => try_on_station(link, options).0,
    };
    if let Some(reason) = rejection {
        report_rejection(frame, link, reason, options, found);
    }
}

fn report_rejection(
    frame: &Frame<'_>,
    link: &sdlc::Frame<'_>,
    reason: RejectReason,
    options: &Options,
    found: &mut Found,
) {
    let sender = if frame.is_from_host() { Sender::Primary } else { Sender::Secondary };
    let detail =
        format_args!("{} with {} bytes", link.display(sender), link.info.len()).to_string();
    if reason.contains(RejectReason::INFO_TOO_LONG) {
        let expected = format_args!("at most {} bytes", options.max_info);
        found.add(rules::SDLC_INFORMATION, frame).because(detail).expecting(expected);
    } else if reason.contains(RejectReason::INFO_NOT_ALLOWED) {
        found.add(rules::SDLC_INFORMATION, frame).because(detail);
    } else {
        found.add(rules::SDLC_COMMAND, frame).because(detail);
    }
}

impl Station {
    fn forget(&mut self) {
        self.poll = Poll::Unknown;
        self.is_disconnected = false;
        self.forget_counts();
    }

    fn forget_counts(&mut self) {
        self.counts.iter_mut().for_each(|counts| counts.restart(None));
    }

    fn take_command(&mut self, frame: &Frame<'_>, link: &sdlc::Frame<'_>, due: Due) {
        use Unnumbered as U;
        if matches!(link.control, Control::Unnumbered(U::SNRM | U::SNRME | U::SIM)) {
            self.is_disconnected = false;
        }
        self.poll = match self.poll {
            unchanged if !link.poll_final => unchanged,
            Poll::Unknown | Poll::Answered => {
                Poll::Waiting { frame: frame.number, command: link.control, due }
            }
            Poll::Waiting { .. } | Poll::Open { .. } => Poll::Open { polls: 2 },
        };
    }

    fn take_response(
        &mut self,
        frame: &Frame<'_>,
        link: &sdlc::Frame<'_>,
        is_faulted: bool,
        found: &mut Found,
    ) {
        use Unnumbered as U;
        let given = match link.control {
            Control::Unnumbered(code) => Due::Unnumbered(code),
            _ => Due::Numbered,
        };
        let can_answer_anything = matches!(given, Due::Unnumbered(U::DM | U::RD | U::FRMR));
        let before = found.0.len();
        match self.poll {
            // Where the file has no directions, they were told from these same rules.
            _ if is_faulted || frame.inferred && given == Due::Numbered => {}
            Poll::Answered => _ = found.add(rules::SDLC_UNPOLLED, frame),
            Poll::Waiting { frame: poll, due, .. } if !can_answer_anything => {
                let is_down = self.is_disconnected && due == Due::Numbered;
                let due = if is_down { Due::Unnumbered(U::DM) } else { due };
                if due != given && due != Due::Anything {
                    let finding = found.add(rules::SDLC_ANSWER, frame).answering(poll);
                    finding.because(link.display(Sender::Secondary)).expecting(due.name());
                }
            }
            _ => {}
        }
        let command = match self.poll {
            Poll::Waiting { command: Control::Unnumbered(code), .. } => Some(code),
            _ => None,
        };
        match (command, given) {
            (Some(U::SNRM | U::SNRME), Due::Unnumbered(U::UA)) => {
                self.counts.iter_mut().for_each(|counts| counts.restart(Some(Sequence::ZERO)));
            }
            (Some(U::DISC), Due::Unnumbered(U::UA)) => self.is_disconnected = true,
            // A late DM may be older than a command that has set the mode since.
            (_, Due::Unnumbered(U::DM)) => {
                self.is_disconnected = matches!(self.poll, Poll::Waiting { .. });
            }
            (_, Due::Numbered) => self.is_disconnected = false,
            _ => {}
        }
        self.poll = match (self.poll, link.poll_final) {
            _ if found.0.len() > before => Poll::Unknown,
            (Poll::Waiting { .. }, false) => Poll::Open { polls: 1 },
            (Poll::Waiting { .. } | Poll::Open { polls: 1 }, true) => Poll::Answered,
            (_, true) => Poll::Unknown,
            (unchanged, false) => unchanged,
        };
    }
}

impl Due {
    fn name(self) -> &'static str {
        match self {
            Self::Unnumbered(code) => code.name(Sender::Secondary).unwrap_or("another response"),
            Self::Numbered | Self::Anything => "an I-frame, RR or RNR",
        }
    }
}

impl Counts {
    fn restart(&mut self, at: Option<Sequence>) {
        self.acknowledged = at;
        self.next = at;
        self.hashes.clear();
        self.past_gap = None;
        self.is_astray = false;
    }

    /// Takes the other end's Nr, which `frame` carries.
    fn acknowledge(
        &mut self,
        frame: &Frame<'_>,
        nr: Sequence,
        modulus: Modulus,
        found: &mut Found,
    ) {
        let Some((last, next)) = self.acknowledged.zip(self.next) else {
            // Frames that went before the capture began may be unacknowledged, so the count is
            // taken up when the two ends are seen to agree.
            self.acknowledged = self.next.filter(|&next| next == nr);
            return;
        };
        if nr.since(last, modulus) <= next.since(last, modulus) {
            self.acknowledged = Some(nr);
            return;
        }
        // After a gap in Ns, it shows that the missing frame arrived and only the capture lacks it.
        if self.past_gap.is_none() && !self.is_astray && !frame.inferred {
            let (nr, last, next) = (nr.get(), last.get(), next.get());
            let finding = found.add(rules::SDLC_NR, frame).because(format_args!("Nr={nr}"));
            match last == next {
                true => finding.expecting(format_args!("Nr={next}")),
                false => finding.expecting(format_args!("an Nr from {last} to {next}")),
            };
        }
        self.restart(None);
    }

    /// Takes an I-frame of this end.
    fn send(
        &mut self,
        frame: &Frame<'_>,
        ns: Sequence,
        modulus: Modulus,
        hash: u64,
        found: &mut Found,
    ) {
        let window = modulus.max_window();
        self.hashes.resize(usize::from(window) + 1, None);
        let earlier = self.hashes[usize::from(ns.get())];
        let Some((acknowledged, next)) = self.acknowledged.zip(self.next) else {
            // A frame that is sent again does not show how far its sender has got.
            if earlier != Some(hash) {
                self.take_new(ns, modulus, hash);
            }
            return;
        };
        let (place, outstanding) =
            (ns.since(acknowledged, modulus), next.since(acknowledged, modulus));
        let mut misnumbered = None;
        if ns == next && outstanding == window && earlier != Some(hash) {
            found.add(rules::SDLC_WINDOW, frame);
            return self.restart(None);
        } else if ns == next && outstanding < window {
            // The frame that seemed to follow a lost one was this one, under the wrong number.
            let gap = self.past_gap.take();
            misnumbered = gap.filter(|gap| gap.2 == Some(hash)).map(|(place, ns, _)| (place, ns));
            self.is_astray = false;
            self.take_new(ns, modulus, hash);
        } else if earlier == Some(hash) {
            // It is sent again, by a sender that may have missed the last acknowledgement.
        } else if earlier.is_some() && place < outstanding || place == window {
            misnumbered = Some((Place::of(frame), ns));
        } else if place > outstanding && self.past_gap.is_none() {
            self.past_gap = Some((Place::of(frame), ns, is_unique(frame).then_some(hash)));
        }
        if let Some((place, ns)) = misnumbered.filter(|_| !self.is_astray) {
            self.is_astray = ns != next && place.frame == frame.number;
            let finding = found.add_at(rules::SDLC_NS, place);
            finding.because(format_args!("new data with Ns={}", ns.get()));
            finding.expecting(format_args!("Ns={}", next.get()));
        }
    }

    fn take_new(&mut self, ns: Sequence, modulus: Modulus, hash: u64) {
        self.hashes[usize::from(ns.get())] = Some(hash);
        self.next = Some(ns.advance(1, modulus));
    }
}

/// Whether no other frame nearby can have the same data. Later segments and pacing responses can.
fn is_unique(frame: &Frame<'_>) -> bool {
    frame.sna.and_then(|sna| sna.rh).is_some_and(|rh| rh != bluewire_sna::Rh::IPR)
}
