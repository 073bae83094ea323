//! A printer and its one job. It prints as its events are taken, so nothing is spooled.

use alloc::vec::Vec;

use super::{Cluster, Trouble};
use crate::ds3270::Wcc;
use crate::{Authorization, Event, Fault, PrinterMode, scs};

/// The condition of a printer that is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PrinterState {
    /// It prints.
    #[default]
    Ready,
    /// It keeps its place in the job and prints nothing. The host waits, and nothing is lost.
    Busy,
    /// It needs the operator. The job is given up, and the host is told that intervention is required.
    PaperOut,
}

/// Whose job it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A piece of an SCS chain, perhaps its last.
    Scs { last: bool },
    /// The printer's own buffer.
    Buffer,
    /// A local copy, from a display that may be waiting for it.
    Copy(Option<u8>),
}

#[derive(Clone, Copy, Debug)]
struct Job {
    origin: Origin,
    /// How much of the data has been printed, once it has been announced.
    done: Option<usize>,
    ends_bracket: bool,
}

/// What a printer has ready for [`Cluster::take_output`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Output {
    Data(u8),
    Page(u8),
}

#[derive(Clone, Debug)]
pub(crate) struct Printer {
    pub(crate) authorization: Authorization,
    pub(crate) state: PrinterState,
    /// An SNA bracket is open, so the host's job goes on and no copy may cut in.
    pub(crate) in_bracket: bool,
    /// A session has begun or ended, so the formats return to their defaults after this job.
    pub(crate) reset_due: bool,
    page: scs::Printer,
    data: Vec<u8>,
    job: Option<Job>,
    /// Something has been printed since the last `JobEnded`.
    open: bool,
    /// The last line and `JobEnded` are due before any further job.
    closing: bool,
}

impl Printer {
    pub(super) fn new(authorization: Authorization, options: scs::Options) -> Self {
        Self {
            authorization,
            state: PrinterState::Ready,
            in_bracket: false,
            reset_due: false,
            page: scs::Printer::new(options),
            data: Vec::new(),
            job: None,
            open: false,
            closing: false,
        }
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub(crate) fn is_copying(&self) -> bool {
        matches!(self.job, Some(Job { origin: Origin::Copy(_), .. }))
    }

    pub(super) fn serves_host(&self) -> bool {
        self.state != PrinterState::PaperOut && self.authorization.mode != PrinterMode::Local
    }

    /// Lets a copy run on with no display waiting for it.
    pub(super) fn detach_copy(&mut self) {
        if let Some(Job { origin: Origin::Copy(display), .. }) = &mut self.job {
            *display = None;
        }
    }

    /// Makes `JobEnded` due, once what has been taken is printed.
    pub(crate) fn end_bracket(&mut self) {
        match &mut self.job {
            Some(job) => job.ends_bracket = true,
            None => self.closing |= self.open,
        }
    }

    /// Takes a job, and gives the empty buffer for its SCS.
    pub(super) fn start(&mut self, origin: Origin) -> &mut Vec<u8> {
        self.job = Some(Job { origin, done: None, ends_bracket: false });
        self.data.clear();
        &mut self.data
    }

    /// Prints up to the next output. `Err` is the end of the job, good or bad.
    fn step(&mut self, port: u8, mut job: Job) -> Result<Output, Option<scs::PrintError>> {
        self.open = true;
        let Some(done) = job.done else {
            self.job = Some(Job { done: Some(0), ..job });
            return Ok(Output::Data(port));
        };
        let mut rest = &self.data[done..];
        let mut stepped = self.page.advance(&mut rest);
        // A buffer's printout may hold controls that this printer would refuse from the host.
        while stepped.is_err() && !matches!(job.origin, Origin::Scs { .. }) {
            stepped = self.page.advance(&mut rest);
        }
        job.done = Some(self.data.len() - rest.len());
        self.job = Some(job);
        match (stepped, job.origin) {
            (Ok(true), _) => Ok(Output::Page(port)),
            (Err(error), _) => Err(Some(error)),
            (Ok(false), Origin::Scs { last: false }) => Err(None),
            (Ok(false), _) => Err(self.page.end_chain().err()),
        }
    }
}

impl Cluster {
    /// A printer that is about to change.
    pub(crate) fn printer(&mut self, port: u8) -> Option<&mut Printer> {
        self.get(port)?.printer.as_ref()?;
        self.running.insert(port);
        self.touch(port)?.printer.as_deref_mut()
    }

    pub(crate) fn print_scs(&mut self, port: u8, data: &[u8], last: bool) {
        if let Some(printer) = self.printer(port) {
            printer.start(Origin::Scs { last }).extend_from_slice(data);
        }
    }

    /// Prints a printer's own buffer. A display has no printer, so nothing happens.
    pub(super) fn print_buffer(&mut self, port: u8, wcc: Wcc) {
        let options = self.profile.print;
        if self.printer(port).is_some()
            && let Some(super::Device { buffer, printer: Some(printer), .. }) = self.get_mut(port)
        {
            buffer.print(wcc, &options, printer.start(Origin::Buffer));
        }
    }

    pub(crate) fn set_printer_state(&mut self, port: u8, state: PrinterState) {
        if let Some(printer) = self.printer(port) {
            printer.state = state;
        }
        if state == PrinterState::PaperOut {
            self.stop_printer(port);
        }
    }

    /// Gives up the job of a printer that has stopped working.
    pub(super) fn stop_printer(&mut self, port: u8) {
        self.end_job(port, Err(Trouble::NotWorking));
    }

    /// Gives up the host's job, for which it waits no longer.
    pub(crate) fn abort_host_job(&mut self, port: u8) {
        if let Some(printer) = self.printer(port).filter(|printer| !printer.is_copying()) {
            let ended = printer.job.take().is_some_and(|job| job.ends_bracket);
            printer.closing |= ended && printer.open;
            _ = printer.page.end_chain();
        }
    }

    fn end_job(&mut self, port: u8, result: Result<(), Trouble>) {
        let Some(printer) = self.printer(port) else { return };
        let Some(Job { origin, ends_bracket, .. }) = printer.job.take() else { return };
        if result.is_err() {
            _ = printer.page.end_chain();
        }
        printer.closing |= printer.open && (ends_bracket || !printer.in_bracket);
        match (origin, self.get_mut(port)) {
            (Origin::Copy(Some(display)), _) => self.end_copy(display, result),
            (Origin::Copy(None), _) | (_, None) => {}
            (_, Some(device)) => device.verdict = Some(result),
        }
    }

    /// Runs one printer one step. `None` means that none has work, and `Some(None)` that the step
    /// gave no output.
    pub(crate) fn run_printer(&mut self) -> Option<Option<Output>> {
        let port = self.running.next()?;
        let options = self.profile.scs;
        let printer = self.get_mut(port)?.printer.as_deref_mut()?;
        let mut output = None;
        match printer.job {
            _ if printer.state == PrinterState::Busy => return Some(None),
            _ if printer.closing && printer.page.advance_to_end() => {
                output = Some(Output::Page(port))
            }
            _ if printer.closing => {
                (printer.closing, printer.open) = (false, false);
                self.report(Event::JobEnded { port });
            }
            None | Some(Job { done: None, .. }) if printer.reset_due => {
                (printer.page, printer.reset_due) = (scs::Printer::new(options), false);
            }
            None => return Some(None),
            Some(job) => match printer.step(port, job) {
                Ok(ready) => output = Some(ready),
                Err(None) => self.end_job(port, Ok(())),
                Err(Some(error)) => {
                    self.fault(port, Fault::Scs(error));
                    self.end_job(port, Err(Trouble::Data(error.sense())));
                }
            },
        }
        self.running.insert(port);
        Some(output)
    }

    pub(crate) fn take_output(&mut self, output: Output) -> Option<Event<'_>> {
        let (Output::Data(port) | Output::Page(port)) = output;
        let printer = self.get_mut(port)?.printer.as_deref_mut()?;
        Some(match output {
            Output::Data(_) => Event::PrintData { port, scs: &printer.data },
            Output::Page(_) => Event::Printed { port, output: printer.page.take_event()? },
        })
    }
}
