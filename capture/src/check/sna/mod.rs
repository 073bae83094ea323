//! Judging SNA sessions, on whatever link gives their PIUs.

mod lu;
mod machine;

use bluewire_sna::{ParseError, Piu, RequestCode, Sense, Th, Violation};

use super::answers::Clock;
use super::data::Verdict;
use super::finding::Found;
use super::{Rule, rules};
use crate::DeviceId;
use crate::options::Machine;
use crate::pipeline::{Data, Event, Fault, Frame, Link, Sna, Stream};
use crate::table::Table;
use lu::{Arrival, Lu, Phase};
use machine::Terminal;

pub(super) struct Sessions {
    terminal: Terminal,
    lus: Table<DeviceId, Lu>,
    /// Goes up when a part of the file cannot be read.
    gaps: u32,
    /// By SDLC address, how often the station has been reset. The last entry is for other links.
    resets: Vec<u32>,
    unjudged: u64,
}

const OTHER_LINKS: usize = 256;

impl Sessions {
    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            terminal: Terminal::new(machine),
            lus: Table::default(),
            gaps: 0,
            resets: vec![0; OTHER_LINKS + 1],
            unjudged: 0,
        }
    }

    pub(super) fn lose_track(&mut self) {
        self.gaps = self.gaps.wrapping_add(1);
    }

    /// The link to an SDLC station has gone down or restarted, and what was on its way is lost.
    pub(super) fn reset_station(&mut self, address: u8) {
        self.count_reset(address.into());
    }

    fn count_reset(&mut self, station: usize) {
        self.resets[station] = self.resets[station].wrapping_add(1);
    }

    /// A number that changes whenever all that is known of an LU must be forgotten.
    fn epoch(gaps: u32, resets: &[u32], id: DeviceId) -> u32 {
        let station = match id {
            DeviceId::Lu { station: Some(station), .. } => station.into(),
            _ => OTHER_LINKS,
        };
        gaps.wrapping_add(resets[station])
    }

    pub(super) fn take(&mut self, frame: &Frame<'_>, clock: Clock, found: &mut Found) {
        if let Some(Fault::Sna(error)) = frame.fault {
            let sense = match error {
                ParseError::UnsupportedFid(_) => Sense::INVALID_FID,
                ParseError::Truncated { field: "RH", .. } => Sense::INCOMPLETE_RH,
                _ => Sense::INCOMPLETE_TH,
            };
            found.add(rules::SNA_HEADER, frame).because(error).with_sense(Some(sense));
            return;
        }
        let Some(Sna { th: Some(any), rh, ru, .. }) = frame.sna else { return };
        let mut header = [0; Th::LEN];
        let th = any.emit(&mut &mut header[..]).ok().and_then(|()| Th::parse(&header).ok());
        let Some(th) = th else {
            self.unjudged += 1;
            return;
        };
        let piu = Piu { th, rh, ru };
        let Some(device) = &frame.device else { return self.take_for_pu(frame, &piu, found) };

        let lu = self.lus.entry(device.id, Lu::new);
        lu.catch_up(Self::epoch(self.gaps, &self.resets, device.id), device.gaps);
        let has_unknown_sender = frame.inferred
            && matches!(frame.event, Event::Data(Data { stream: Stream::Opaque, .. }));
        if has_unknown_sender || device.lu_type.is_some_and(|kind| !self.terminal.judges(kind)) {
            self.unjudged += 1;
            return lu.forget();
        }
        lu.take(Arrival { frame, piu: &piu, terminal: &self.terminal, clock }, found);
    }

    fn take_for_pu(&mut self, frame: &Frame<'_>, piu: &Piu<'_>, found: &mut Found) {
        let code = piu.request_code();
        let is_request = piu.rh.is_some_and(|rh| !rh.is_response());
        if !is_request || !matches!(code, Some(RequestCode::ACTPU | RequestCode::DACTPU)) {
            return;
        }
        self.count_reset(match frame.link {
            Link::Sdlc { frame, .. } => frame.address.0.into(),
            _ => OTHER_LINKS,
        });
        if let Some((cause, sense)) = self.terminal.refusal(piu, Phase::Inactive, (0, &[0])) {
            found.add(rule_of(cause), frame).because(cause).with_sense(sense);
        }
    }

    pub(super) fn take_verdict(&mut self, frame: &Frame<'_>, verdict: Verdict) {
        if let Some(lu) = frame.device.and_then(|device| self.lus.get_mut(device.id)) {
            lu.take_verdict(frame.number, verdict);
        }
    }

    pub(super) fn finish(&mut self, clock: Clock, found: &mut Found) {
        for (id, lu) in self.lus.iter_mut() {
            lu.finish(Self::epoch(self.gaps, &self.resets, id), clock, found);
        }
    }

    pub(super) fn note_on_unjudged(&self) -> Option<String> {
        let count = Some(self.unjudged).filter(|&count| count > 0)?;
        Some(format!(
            "PIUs are not judged if they are not of FID2, are for an LU of a type other than 1, 2 \
             and 3, or have no known sender (count: {count})"
        ))
    }
}

fn rule_of(cause: Violation) -> &'static Rule {
    use Violation::*;
    match cause {
        NotBound | ForeignOrigin | LuInactive | PuInactive | BoundToOther | AlreadyBound
        | StartBeforeBind | IdleDactlu => rules::SNA_SESSION,
        TrafficReset | TrafficActive | RepeatedClear => rules::SNA_TRAFFIC,
        Bind(_) => rules::SNA_BIND,
        SegmentOrder | SegmentedCommand | StraySegment => rules::SNA_SEGMENTS,
        Sequence => rules::SNA_SEQUENCE,
        Chaining => rules::SNA_CHAINING,
        ExceptionResponse | DefiniteResponse | NoResponse | FmHeader => rules::SNA_INDICATORS,
        RuLength | RuTooLong => rules::SNA_LENGTH,
        PacingOverrun => rules::SNA_PACING,
        OutsideBracket | NestedBracket | BracketRace | ContentionBracketRace => rules::SNA_BRACKET,
        Direction | ReceiverSending => rules::SNA_DIRECTION,
        _ => rules::SNA_COMMAND,
    }
}
