//! Judging the data of each device: the 3270 data stream, and SCS.

mod screen;

use bluewire_scs::{PrintError, Printer};
use bluewire_sna::Sense;

use super::finding::Found;
use super::rules;
use crate::DeviceId;
use crate::options::Machine;
use crate::pipeline::{Data, Event, Frame, Link, Stream};
use crate::table::{Budget, Table};
use screen::Screen;

/// What the host's data means for the answer to it. Sound data that prints nothing has no verdict.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    /// It starts a printer.
    Prints,
    /// A device may take it or refuse it.
    Doubtful,
    /// The machine refuses it.
    Refused(Sense),
}

pub(super) struct Devices {
    screens: Table<DeviceId, Screen>,
    printers: Table<DeviceId, ScsPrinter>,
    gaps: u32,
}

struct ScsPrinter {
    printer: Printer,
    /// The chain in progress has been seen from its start, and has had no fault.
    is_following: bool,
}

impl Default for Devices {
    fn default() -> Self {
        // The smaller budget leaves room for the requests that each session remembers.
        Self {
            screens: Table::within(Budget::Connections, Screen::weight),
            printers: Table::default(),
            gaps: 0,
        }
    }
}

impl Devices {
    pub(super) fn lose_track(&mut self) {
        self.gaps = self.gaps.wrapping_add(1);
    }

    pub(super) fn note_on_forgotten(&self) -> Option<String> {
        self.screens.note_on_forgotten("devices").or(self.printers.note_on_forgotten("printers"))
    }

    /// Takes a frame. Its data `is_skipped` if a lower layer has faulted it, or cannot vouch for it.
    pub(super) fn take(
        &mut self,
        machine: &Machine,
        frame: &Frame<'_>,
        is_skipped: bool,
        found: &mut Found,
    ) -> Option<Verdict> {
        let device = frame.device.as_ref()?;
        let data = match frame.event {
            Event::Data(data) => data,
            Event::Bind | Event::Unbind | Event::Cancel | Event::Orphan(_) => {
                if let Some(screen) = self.screens.get_mut(device.id) {
                    screen.interrupt(matches!(frame.event, Event::Bind));
                }
                if let (Some(scs), Event::Bind) = (self.printers.get_mut(device.id), frame.event) {
                    *scs = ScsPrinter::new(machine);
                }
                return None;
            }
            _ => return None,
        };
        let is_skipped = is_skipped || data.damaged;
        let verdict = match data.stream {
            Stream::Ds3270 => {
                // A screen that was forgotten is not blank, however new its session.
                let may_be_known = self.screens.has_forgotten();
                let screen = self.screens.entry(device.id, || {
                    Screen::new(machine, frame, device, device.is_newly_active() && !may_be_known)
                });
                screen.catch_up(device.losses.wrapping_add(self.gaps));
                if is_skipped {
                    screen.interrupt(false);
                    Some(Verdict::Doubtful)
                } else {
                    screen.take(machine, frame, device, data, found)
                }
            }
            Stream::Scs if frame.is_from_host() => {
                let scs = self.printers.entry(device.id, || ScsPrinter::new(machine));
                scs.take(frame, data, is_skipped, found)
            }
            // The SSCP's messages take the screen, and are no part of the application's flow.
            Stream::Sscp | Stream::Nvt => {
                self.screens.get_mut(device.id)?.interrupt(false);
                None
            }
            _ => Some(Verdict::Doubtful),
        };
        verdict.filter(|_| frame.is_from_host())
    }
}

impl ScsPrinter {
    fn new(machine: &Machine) -> Self {
        let options = machine.profile.as_ref().map(|profile| profile.scs).unwrap_or_default();
        Self { printer: Printer::new(options), is_following: false }
    }

    fn take(
        &mut self,
        frame: &Frame<'_>,
        data: Data<'_>,
        is_skipped: bool,
        found: &mut Found,
    ) -> Option<Verdict> {
        // A TN3270E server may cut a chain into records anywhere, even within a control.
        let has_chains = !matches!(frame.link, Link::Telnet(..));
        if data.first && (has_chains || !self.is_following) {
            // Whatever a chain that was cut off has left is no fault of this one.
            let _ = self.printer.end_chain();
            self.is_following = true;
        }
        self.is_following &= !is_skipped;
        if !self.is_following {
            return Some(Verdict::Doubtful);
        }
        let error = self.print(data.bytes, data.last && has_chains).err()?;
        self.is_following = false;
        // A range may depend on a page format that was set before the capture began.
        let is_midway = frame.sna.is_some() && frame.device.is_some_and(|it| it.lu_type.is_none());
        if is_midway && matches!(error, PrintError::OutOfRange { .. }) {
            return Some(Verdict::Doubtful);
        }
        let sense = Sense::from_code(error.sense());
        found.add(rules::SCS_CONTROL, frame).because(error).with_sense(Some(sense));
        Some(Verdict::Refused(sense))
    }

    fn print(&mut self, mut bytes: &[u8], ends_chain: bool) -> Result<(), PrintError> {
        while let Some(event) = self.printer.print(&mut bytes) {
            event?;
        }
        if ends_chain { self.printer.end_chain() } else { Ok(()) }
    }
}
