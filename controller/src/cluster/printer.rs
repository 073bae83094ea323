//! A printer and its one job. It prints as its events are taken, so nothing is spooled.

use alloc::vec::Vec;

use super::{Cluster, Trouble};
use crate::ds3270::{Inhibit, Wcc};
use crate::{ActionError, Authorization, Event, Fault, PaperOut, PrinterMode, scs};

/// The condition of a printer that is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PrinterState {
    /// It prints.
    #[default]
    Ready,
    /// It keeps its place in the job and prints nothing. The host waits, and nothing is lost.
    Busy,
    /// It needs the operator, and the host is told that intervention is required. The job is given
    /// up, unless the machine's [`PaperOut`] says otherwise.
    PaperOut,
    /// It has a fault that the operator cannot mend. The job is given up. An SNA host gets sense
    /// `081C`, or `082F` for a local copy; on other links it is as if the printer were off.
    Failed,
    /// It prints, but what it has printed is not yet safe, as when a caller gathers lines for a
    /// printer elsewhere. The host hears that its data is done only once the printer is ready again.
    Buffering,
}

impl PrinterState {
    pub(crate) const fn takes_jobs(self) -> bool {
        matches!(self, Self::Ready | Self::Busy | Self::Buffering)
    }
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

/// Where the host's SCS chain has got to, for the Cancel key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Chain {
    Ended,
    /// More pieces are to come.
    Open,
    /// The operator cancelled it between two pieces, so the next is refused.
    Cancelled,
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
    /// The most positions that a BIND may give its buffer.
    pub(crate) largest_buffer: usize,
    /// The number of a program access key whose message waits for the direction.
    pub(crate) program_access: Option<u8>,
    chain: Chain,
    /// The next job from the host is the first of its bracket.
    at_start_of_bracket: bool,
    /// `data` is a whole printout of a buffer, which the Reprint key prints again.
    can_reprint: bool,
    page: scs::Printer,
    data: Vec<u8>,
    job: Option<Job>,
    /// Something has been printed since the last `JobEnded`.
    open: bool,
    /// The last line and `JobEnded` are due before any further job.
    closing: bool,
}

impl Printer {
    pub(super) fn new(
        authorization: Authorization,
        options: scs::Options,
        largest_buffer: usize,
    ) -> Self {
        Self {
            authorization,
            state: PrinterState::Ready,
            in_bracket: false,
            reset_due: false,
            largest_buffer,
            program_access: None,
            chain: Chain::Ended,
            at_start_of_bracket: true,
            can_reprint: false,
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
        self.state.takes_jobs() && self.authorization.mode != PrinterMode::Local
    }

    /// Lets a copy run on with no display waiting for it.
    pub(super) fn detach_copy(&mut self) {
        if let Some(Job { origin: Origin::Copy(display), .. }) = &mut self.job {
            *display = None;
        }
    }

    /// Stops a copy where it has got to.
    pub(super) fn drop_copy(&mut self) {
        if self.is_copying() {
            self.job = None;
            self.closing |= self.open;
            _ = self.page.end_chain();
        }
    }

    /// Whether the operator has cancelled the chain whose next piece has come.
    pub(crate) fn take_cancellation(&mut self) -> bool {
        core::mem::replace(&mut self.chain, Chain::Ended) == Chain::Cancelled
    }

    /// Makes `JobEnded` due, once what has been taken is printed.
    pub(crate) fn end_bracket(&mut self) {
        self.at_start_of_bracket = true;
        match &mut self.job {
            Some(job) => job.ends_bracket = true,
            None => self.closing |= self.open,
        }
    }

    /// Takes a job, and gives the empty buffer for its SCS.
    pub(super) fn start(&mut self, origin: Origin) -> &mut Vec<u8> {
        self.job = Some(Job { origin, done: None, ends_bracket: false });
        self.can_reprint = !matches!(origin, Origin::Scs { .. });
        self.data.clear();
        &mut self.data
    }

    /// As [`start`](Self::start), for the host. The first job of a bracket begins with `opening`.
    fn start_for_host(&mut self, origin: Origin, opening: &[u8]) -> &mut Vec<u8> {
        let is_first = core::mem::take(&mut self.at_start_of_bracket);
        let data = self.start(origin);
        if is_first {
            data.extend_from_slice(opening);
        }
        data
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
        let opening = self.profile.printers.before_scs_bracket;
        if let Some(printer) = self.printer(port) {
            printer.chain = if last { Chain::Ended } else { Chain::Open };
            printer.start_for_host(Origin::Scs { last }, opening).extend_from_slice(data);
        }
    }

    /// Prints a printer's own buffer. A display has no printer, so nothing happens.
    pub(super) fn print_buffer(&mut self, port: u8, wcc: Wcc) {
        let options = self.profile.print;
        let opening = self.profile.printers.before_buffer_bracket;
        if self.printer(port).is_some()
            && let Some(super::Device { buffer, printer: Some(printer), .. }) = self.get_mut(port)
        {
            buffer.print(wcc, &options, printer.start_for_host(Origin::Buffer, opening));
        }
    }

    pub(crate) fn set_printer_state(&mut self, port: u8, state: PrinterState) {
        if let Some(printer) = self.printer(port) {
            printer.state = state;
        }
        match state {
            PrinterState::PaperOut if self.profile.printers.paper_out == PaperOut::StopsJob => {
                self.end_job(port, Err(Trouble::NotWorking));
            }
            PrinterState::Failed => self.end_job(port, Err(Trouble::Failed)),
            _ => self.show_pause(port),
        }
    }

    /// Tells a display whose copy pauses for want of paper that its printer is not ready, or is again.
    fn show_pause(&mut self, port: u8) {
        let pauses = self.profile.printers.paper_out == PaperOut::PausesJob;
        let Some(printer) = self.printer(port).filter(|_| pauses) else { return };
        let is_paused = printer.state == PrinterState::PaperOut;
        if let Some(Job { origin: Origin::Copy(Some(display)), .. }) = printer.job
            && let Some(device) = self.touch(display)
        {
            device.buffer.set_inhibit(Inhibit::PRINTER_NOT_WORKING, is_paused);
        }
    }

    /// Gives up a printer's job, and wipes what it could print again.
    pub(super) fn switch_printer_off(&mut self, port: u8) {
        self.end_job(port, Err(Trouble::NotWorking));
        if let Some(printer) = self.printer(port) {
            printer.can_reprint = false;
            printer.program_access = None;
        }
    }

    /// The Cancel key gives up the SCS chain that is being printed, if there is one (PTS-100 3274
    /// Remote Emulator, table 7-3, sense `0811`).
    pub(crate) fn cancel_print(&mut self, port: u8) {
        let Some(printer) = self.printer(port) else { return };
        if let Some(Job { origin: Origin::Scs { .. }, .. }) = printer.job {
            self.end_job(port, Err(Trouble::Cancelled));
        } else if printer.chain == Chain::Open {
            printer.chain = Chain::Cancelled;
        }
    }

    /// The Reprint key (PTS-100 3274 Remote Emulator, 3.5). To the host it is a local copy.
    pub(crate) fn reprint(&mut self, port: u8) -> Result<(), ActionError> {
        let printer = self.printer(port).ok_or(ActionError::NotPrinter(port))?;
        if !printer.state.takes_jobs() {
            return Err(ActionError::PrinterNotWorking);
        }
        if printer.is_busy() || printer.in_bracket {
            return Err(ActionError::PrinterInUse);
        }
        if !printer.can_reprint {
            return Err(ActionError::NothingToReprint);
        }
        printer.job = Some(Job { origin: Origin::Copy(None), done: None, ends_bracket: false });
        Ok(())
    }

    /// Tells the user that the host has broken off a printer's job, if it has one.
    pub(crate) fn report_interruption(&mut self, port: u8) {
        let printer = self.get(port).and_then(|device| device.printer.as_deref());
        if printer.is_some_and(|printer| printer.open && !printer.closing && !printer.is_copying())
        {
            self.report(Event::JobInterrupted { port });
        }
    }

    /// Gives up the host's job, for which it waits no longer.
    pub(crate) fn abort_host_job(&mut self, port: u8) {
        if let Some(printer) = self.printer(port).filter(|printer| !printer.is_copying()) {
            printer.chain = Chain::Ended;
            let ended = printer.job.take().is_some_and(|job| job.ends_bracket);
            printer.closing |= ended && printer.open;
            _ = printer.page.end_chain();
        }
    }

    fn end_job(&mut self, port: u8, result: Result<(), Trouble>) {
        let Some(printer) = self.printer(port) else { return };
        let Some(Job { origin, ends_bracket, .. }) = printer.job.take() else { return };
        if result.is_err() {
            printer.chain = Chain::Ended;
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
    #[inline(never)]
    pub(crate) fn run_printer(&mut self) -> Option<Option<Output>> {
        let port = self.running.next()?;
        let options = self.profile.scs;
        let pauses = self.profile.printers.paper_out == PaperOut::PausesJob;
        let printer = self.get_mut(port)?.printer.as_deref_mut()?;
        let mut output = None;
        match printer.job {
            _ if printer.state == PrinterState::Busy => return Some(None),
            Some(_) if printer.state == PrinterState::PaperOut && pauses => return Some(None),
            _ if printer.closing && printer.page.advance_to_end() => {
                output = Some(Output::Page(port))
            }
            _ if printer.closing => {
                printer.closing = false;
                printer.open = false;
                self.report(Event::JobEnded { port });
            }
            None | Some(Job { done: None, .. }) if printer.reset_due => {
                printer.page = scs::Printer::new(options);
                printer.reset_due = false;
            }
            None => return Some(None),
            Some(job) => match printer.step(port, job) {
                Ok(ready) => output = Some(ready),
                Err(None) if printer.state == PrinterState::Buffering => return Some(None),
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
