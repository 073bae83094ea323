//! Following both ends of a capture, and finding the frames that break a rule.
//!
//! Each layer has a judge, and a frame goes up through them until one faults it: its receiver would
//! have gone no further. A judge reports only what no lost frame and no timing explains. After a
//! finding it forgets what the mistake has put in doubt, so that one mistake is found once.

mod answers;
mod bsc;
mod data;
mod finding;
mod rules;
mod sdlc;
mod sna;
mod telnet;

use std::io;

use crate::options::Machine;
use crate::pipeline::{Event, Fault, Frame, Link, Sink};
use crate::report::Outlet;
use crate::{Error, Options};
use answers::Clock;
pub(crate) use finding::Written;
pub use finding::{Finding, FindingFormat};
use finding::{FindingOutlet, Found};
pub use rules::Rule;

pub(crate) struct Checker<O> {
    pub(crate) outlet: O,
    pub(crate) findings: u64,
    machine: Machine,
    /// The name of the only device whose findings are wanted.
    device: Option<String>,
    sdlc: sdlc::Line,
    bsc: bsc::Line,
    sna: sna::Sessions,
    telnet: telnet::Connections,
    data: data::Devices,
    clock: Clock,
    found: Found,
    /// The frames that the line damaged. They are nobody's fault.
    damaged: u64,
    /// The last frame's own fault, which the pipeline reports next, has been counted or judged.
    fault_is_told: bool,
    /// A part of the file could not be read since the last frame.
    follows_gap: bool,
}

impl<O: FindingOutlet> Checker<O> {
    pub(crate) fn new(machine: Machine, options: &Options, outlet: O) -> Self {
        Self {
            outlet,
            findings: 0,
            sdlc: sdlc::Line::new(&machine),
            bsc: bsc::Line::default(),
            sna: sna::Sessions::new(&machine),
            telnet: telnet::Connections::default(),
            data: data::Devices::default(),
            machine,
            device: options.device.clone(),
            clock: Clock::default(),
            found: Found::default(),
            damaged: 0,
            fault_is_told: false,
            follows_gap: false,
        }
    }

    fn judge(&mut self, frame: &Frame<'_>) {
        self.clock.advance(frame);
        if std::mem::take(&mut self.follows_gap) {
            self.sdlc.lose_track();
            self.bsc.lose_track();
            self.sna.lose_track();
            self.telnet.lose_track();
            self.data.lose_track();
        }
        let (clock, found) = (self.clock, &mut self.found);
        let before = found.0.len();
        match (frame.fault, frame.link) {
            (Some(Fault::Sdlc(_) | Fault::Line(_) | Fault::Bsc(_)), _) => {
                self.damaged += 1;
                self.fault_is_told = true;
                self.sdlc.lose_track();
                return self.bsc.lose_track();
            }
            (_, Link::Sdlc { frame: link, .. }) => {
                let effect = self.sdlc.take(frame, &link, found);
                if effect == sdlc::Effect::EndsSessions {
                    self.sna.reset_station(link.address.0);
                }
            }
            (_, Link::Bsc(link, code)) => self.bsc.take(frame, &link, code, found),
            (Some(Fault::Telnet(_)), _) | (_, Link::Telnet(..)) => {
                self.telnet.take(frame, clock, found);
            }
            _ => {}
        }
        let is_delivered = !matches!(frame.event, Event::Retransmission(_) | Event::OutOfSequence);
        let link_findings = found.0.len();
        if is_delivered {
            self.sna.take(frame, clock, found);
        }
        // What a station has discarded is not held against it a second time.
        if link_findings > before {
            found.0.truncate(link_findings);
        }
        self.fault_is_told = frame.fault.is_some() && found.0.len() > before;

        let is_faulted = found.0[before..].iter().any(|it| it.is_in_form_of(frame));
        let is_bsc_input = matches!(frame.link, Link::Bsc(..)) && !frame.is_from_host();
        let is_skipped = is_faulted || is_bsc_input && !self.bsc.is_in_step();
        let Some(verdict) = self.data.take(&self.machine, frame, is_skipped, found) else { return };
        match frame.link {
            Link::Bsc(..) => self.bsc.take_verdict(verdict),
            Link::Telnet(..) => self.telnet.take_verdict(frame, verdict),
            _ => self.sna.take_verdict(frame, verdict),
        }
    }

    fn hand_over(&mut self) -> io::Result<()> {
        self.findings += self.found.0.len() as u64;
        self.found.0.drain(..).try_for_each(|finding| self.outlet.finding(finding))
    }
}

impl Finding {
    /// Whether it faults `frame` itself, and not an answer that the frame shows to be missing.
    fn is_in_form_of(&self, frame: &Frame<'_>) -> bool {
        self.frame() == frame.number && self.request().is_none()
    }
}

impl<O: FindingOutlet> Sink for Checker<O> {
    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        self.judge(frame);
        if self.found.0.is_empty() { Ok(()) } else { self.hand_over() }
    }

    /// The link and the station's commands bear on the chosen device, so every frame is followed.
    fn pass_over(&mut self, frame: &Frame<'_>) {
        self.judge(frame);
        self.found.0.clear();
    }

    fn finish(&mut self) -> io::Result<()> {
        self.sna.finish(self.clock, &mut self.found);
        self.telnet.finish(self.clock, &mut self.found);
        if let Some(name) = &self.device {
            self.found.0.retain(|it| it.device().is_some_and(|device| device.is_called(name)));
        }
        self.hand_over()?;
        if self.damaged > 0 {
            self.outlet.note(&format!(
                "frames that are damaged or cut short are held against neither side, and \
                 `bluewire decode` lists them (count: {})",
                self.damaged
            ))?;
        }
        for note in self.sna.note_on_unjudged().into_iter().chain(self.data.note_on_forgotten()) {
            self.outlet.note(&note)?;
        }
        self.outlet.flush()
    }

    fn outlet(&mut self) -> &mut dyn Outlet {
        self
    }
}

/// The checker stands before its own outlet, to hear of what the file lacks.
impl<O: FindingOutlet> Outlet for Checker<O> {
    fn fault(&mut self, fault: Error) -> io::Result<()> {
        if std::mem::take(&mut self.fault_is_told) {
            return Ok(());
        }
        self.follows_gap = true;
        self.outlet.fault(fault)
    }

    fn note(&mut self, note: &str) -> io::Result<()> {
        self.outlet.note(note)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.outlet.flush()
    }
}
