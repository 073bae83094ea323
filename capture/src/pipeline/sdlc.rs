//! SDLC frames: who sent each, and whether its receiver took its data.

use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::io;

use bluewire_sdlc::{Address, Control, Frame, Modulus, ParseError, Sequence, Unnumbered};

use super::device::{self, Devices};
use super::frame::{Event, Fault, Link};
use super::{Origin, Output, sna};
use crate::Direction::{self, FromHost, ToHost};

/// How many frames past a gap in Ns are searched for the missing one.
const LOOKAHEAD: usize = 256;
/// A longer frame ends that search, so that little is held. No SDLC line carries one.
const LONGEST_HELD: usize = 32 * 1024;

/// Whether frames end in an FCS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fcs {
    Absent,
    Present,
    /// Frames pasted from several places.
    Mixed,
}

/// One end of a station's link.
#[derive(Clone, Default)]
struct End {
    /// The Ns of its next new I-frame, once that is known.
    next: Option<Sequence>,
    /// The last Nr that it sent.
    nr: Option<Sequence>,
    /// By Ns, the hash and frame number of the last I-frame that was applied.
    sent: Vec<(u64, u64)>,
}

#[derive(Clone)]
struct Station {
    modulus: Modulus,
    ends: [End; 2],
    /// The controller's last Nr counted a frame that the capture lacks.
    was_past_host: bool,
}

impl Station {
    fn new(modulus: Modulus, ends: [End; 2]) -> Self {
        Self { modulus, ends, was_past_host: false }
    }

    /// Whether the controller's `nr` acknowledges more than the host was seen to send.
    fn is_past_host(&self, nr: Sequence) -> bool {
        match (self.may_send(ToHost, nr), self.ends[side(FromHost)].next) {
            // An Nr that was itself too high is no measure for this one, until the counts agree.
            (_, Some(next)) if self.was_past_host => nr != next,
            (Some(lawful), _) => !lawful,
            // With no earlier Nr to go by, the nearer of the two readings is taken.
            (None, Some(next)) => {
                nr != next && nr.since(next, self.modulus) <= next.since(nr, self.modulus)
            }
            (None, None) => false,
        }
    }

    /// Whether the counts so far let `direction` send `nr`.
    fn may_send(&self, direction: Direction, nr: Sequence) -> Option<bool> {
        let (from, to) = (self.ends[side(direction)].nr?, self.ends[1 - side(direction)].next?);
        Some(nr.since(from, self.modulus) <= to.since(from, self.modulus))
    }
}

fn side(direction: Direction) -> usize {
    usize::from(direction == ToHost)
}

#[derive(Clone)]
pub(super) struct Sdlc {
    fcs: Fcs,
    /// By address.
    stations: Vec<Station>,
    /// Whose turn the last P/F bit made it, and with which station.
    turn: (Direction, Address),
    /// Frames that wait until it is known what became of a missing one.
    held: VecDeque<(Origin, Result<Vec<u8>, Fault>)>,
    hasher: RandomState,
}

impl Sdlc {
    /// Each station counts by `modulus` until it is sent SNRM or SNRME.
    pub(super) fn new(fcs: Fcs, modulus: Modulus) -> Self {
        Self {
            fcs,
            stations: (0..=u8::MAX).map(|_| Station::new(modulus, Default::default())).collect(),
            turn: (FromHost, Address::NONE),
            held: VecDeque::new(),
            hasher: RandomState::new(),
        }
    }

    /// Takes the bytes between two flags, or the reason why there are none.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        origin: Origin,
        bytes: Result<&[u8], Fault>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        if self.held.is_empty() && self.read(origin, bytes, false, out)? {
            return Ok(());
        }
        self.hold(origin, bytes, out)
    }

    #[cold]
    fn hold(
        &mut self,
        origin: Origin,
        bytes: Result<&[u8], Fault>,
        out: &mut Output<'_>,
    ) -> io::Result<()> {
        let is_long = bytes.is_ok_and(|bytes| bytes.len() > LONGEST_HELD);
        self.held.push_back((origin, bytes.map(<[u8]>::to_vec)));
        self.release(if is_long { 0 } else { LOOKAHEAD }, out)
    }

    pub(super) fn finish(&mut self, out: &mut Output<'_>) -> io::Result<()> {
        self.release(0, out)
    }

    fn release(&mut self, keep: usize, out: &mut Output<'_>) -> io::Result<()> {
        while let Some((origin, bytes)) = self.held.pop_front() {
            let decide = self.held.len() >= keep;
            if !self.read(origin, bytes.as_deref().map_err(|&fault| fault), decide, out)? {
                self.held.push_front((origin, bytes));
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn parse<'a>(&self, bytes: &'a [u8]) -> Result<(Frame<'a>, bool), ParseError> {
        let modulus = self.stations[usize::from(*bytes.first().unwrap_or(&0))].modulus;
        if self.fcs != Fcs::Absent {
            match Frame::parse_with_fcs(bytes, modulus) {
                Err(_) if self.fcs == Fcs::Mixed => {}
                checked => return Ok((checked?, true)),
            }
        }
        Ok((Frame::parse(bytes, modulus)?, false))
    }

    /// Hands one frame on. Unless it must `decide` now, it declines one that follows a gap.
    #[inline(always)]
    fn read(
        &mut self,
        origin: Origin,
        bytes: Result<&[u8], Fault>,
        decide: bool,
        out: &mut Output<'_>,
    ) -> io::Result<bool> {
        let (link, checked) = match bytes.and_then(|b| self.parse(b).map_err(Fault::Sdlc)) {
            Ok(parsed) => parsed,
            Err(fault) => {
                let mut frame = out.frame(origin, self.turn.0);
                (frame.bytes, frame.fault) = (bytes.ok(), Some(fault));
                return out.emit(&frame).map(|()| true);
            }
        };
        let direction = origin.direction.unwrap_or_else(|| self.infer(&link, out.devices));
        let address = device::Station::Sdlc(link.address.0);
        let station = &self.stations[usize::from(link.address.0)];
        let (mut event, mut hash) = (Event::None, 0);
        if let Control::Information { ns, .. } = link.control {
            let end = &station.ends[side(direction)];
            hash = self.hasher.hash_one(link.info);
            match (end.next.filter(|&next| next != ns), end.sent.get(usize::from(ns.get()))) {
                (None, _) => {}
                (_, Some(&(earlier, number))) if earlier == hash => {
                    event = Event::Retransmission(number);
                }
                _ if !decide => return Ok(false),
                (Some(due), _) if self.comes_again(&link, due) => event = Event::OutOfSequence,
                _ => out.devices.lose(direction, |id| sna::is_on(id, address)),
            }
        }
        let station = &mut self.stations[usize::from(link.address.0)];
        if let (ToHost, Some(nr)) = (direction, link.control.nr()) {
            station.was_past_host = station.is_past_host(nr);
            // The controller has counted a frame that the capture lacks, which may have been a write.
            if station.was_past_host {
                out.devices.doubt(|id| sna::is_on(id, address));
            }
        }
        let mut frame = out.frame(origin, direction);
        frame.bytes = bytes.ok();
        frame.link = Link::Sdlc { frame: link, checked };
        frame.event = event;

        let end = &mut station.ends[side(direction)];
        end.nr = link.control.nr().or(end.nr);
        match link.control {
            Control::Information { ns, .. } if matches!(event, Event::None) => {
                end.next = Some(ns.advance(1, station.modulus));
                end.sent.resize(usize::from(station.modulus.max_window()) + 1, (0, 0));
                end.sent[usize::from(ns.get())] = (hash, frame.number);
                if !link.info.is_empty() {
                    sna::read(&mut frame, link.info, address, out.devices);
                }
            }
            Control::Information { .. } => sna::headers(&mut frame, link.info),
            Control::Unnumbered(code @ (Unnumbered::SNRM | Unnumbered::SNRME)) => {
                let zero = Some(Sequence::ZERO);
                let end = || End { next: zero, nr: zero, sent: Vec::new() };
                let modulus =
                    if code == Unnumbered::SNRME { Modulus::Extended } else { Modulus::Eight };
                *station = Station::new(modulus, [end(), end()]);
            }
            _ => {}
        }
        let other = if direction == FromHost { ToHost } else { FromHost };
        self.turn = (if link.poll_final { other } else { direction }, link.address);
        out.emit(&frame).map(|()| true)
    }

    /// Whether the sender goes back to `due` and then repeats `link`. If so the line lost a frame,
    /// and if not the capture did.
    fn comes_again(&self, link: &Frame<'_>, due: Sequence) -> bool {
        let ns = |frame: &Frame<'_>| match frame.control {
            Control::Information { ns, .. } => Some(ns),
            _ => None,
        };
        self.held
            .iter()
            .filter_map(|(_, bytes)| Some(self.parse(bytes.as_ref().ok()?).ok()?.0))
            .filter(|later| later.address == link.address)
            .skip_while(|later| ns(later) != Some(due))
            .any(|later| ns(&later) == ns(link) && later.info == link.info)
    }

    /// Goes by what the frame holds, then by its counts, then by whose turn it is.
    #[inline(always)]
    fn infer(&self, link: &Frame<'_>, devices: &Devices) -> Direction {
        use Unnumbered as U;
        let shown = match link.control {
            Control::Unnumbered(U::SNRM | U::SNRME | U::UP) => Some(FromHost),
            Control::Unnumbered(U::UA | U::DM | U::FRMR | U::BCN) => Some(ToHost),
            Control::Unnumbered(U::XID) if link.info.is_empty() => Some(FromHost),
            Control::Information { .. } => {
                sna::direction(link.info, device::Station::Sdlc(link.address.0), devices)
            }
            _ => None,
        };
        let station = &self.stations[usize::from(link.address.0)];
        let counted = || {
            let nr = link.control.nr()?;
            match (station.may_send(FromHost, nr)?, station.may_send(ToHost, nr)?) {
                (true, false) => Some(FromHost),
                (false, true) => Some(ToHost),
                _ => None,
            }
        };
        match self.turn {
            (turn, polled) if polled == link.address => shown.or_else(counted).unwrap_or(turn),
            (_, Address::BROADCAST) => shown.unwrap_or(self.turn.0),
            _ => shown.unwrap_or(FromHost),
        }
    }
}
