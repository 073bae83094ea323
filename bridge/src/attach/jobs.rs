//! Where each printer's job goes, and when it ends. A job never changes its destination.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bluewire_controller::{self as controller, PrinterState};
use bytes::Bytes;

use super::Event;
use super::client::RemotePrinter;

/// How long a printer is out of paper after its caller has stopped it.
const RETRY: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Sink {
    #[default]
    Idle,
    Client,
    Caller,
    /// The host has been told that the job failed, and what is left of it is for nobody.
    Abandoned,
}

#[derive(Clone, Debug, Default)]
struct Printer {
    sink: Sink,
    /// The job has been broken off, and no data has come since.
    cut_short: bool,
    /// The host has ended the job, which is over at this time unless more of it comes.
    ends_at: Option<Duration>,
    retry_at: Option<Duration>,
}

impl Printer {
    /// Ends the job, if there is one, and returns whether it was a client's.
    fn end_job(&mut self, port: u8, next: Sink, events: &mut VecDeque<Event>) -> bool {
        let sink = std::mem::replace(&mut self.sink, next);
        let is_over = self.ends_at.take().is_some();
        let complete = !std::mem::take(&mut self.cut_short) && is_over;
        if matches!(sink, Sink::Client | Sink::Caller) {
            events.push_back(Event::JobEnded { port, complete });
        }
        sink == Sink::Client
    }
}

#[derive(Clone, Debug)]
pub(super) struct Jobs {
    /// The silence that ends a job.
    gap: Duration,
    printers: BTreeMap<u8, Printer>,
}

impl Jobs {
    pub(super) fn new(gap: Duration) -> Self {
        Self { gap, printers: BTreeMap::new() }
    }

    /// Takes an event of the printer on `port`, and gives the state that it must take at once.
    /// [`end_if_due`](Self::end_if_due) must come before the next event.
    pub(super) fn handle_event(
        &mut self,
        now: Duration,
        port: u8,
        event: &controller::Event<'_>,
        client: Option<RemotePrinter<'_>>,
        events: &mut VecDeque<Event>,
    ) -> Option<PrinterState> {
        use controller::Event::{JobEnded, PrintData, Printed};
        let printer = self.printers.entry(port).or_default();
        match (event, printer.sink) {
            (JobEnded { .. }, Sink::Idle) => {}
            (JobEnded { .. }, _) => printer.ends_at = Some(now + self.gap),
            (PrintData { .. }, Sink::Idle | Sink::Abandoned) => {
                printer.sink = if client.is_some() { Sink::Client } else { Sink::Caller };
                printer.ends_at = None;
            }
            (PrintData { scs, .. }, _) => {
                printer.ends_at = None;
                // An empty chain only ends the bracket.
                printer.cut_short &= scs.is_empty();
            }
            _ => {}
        }
        match (event, printer.sink) {
            (_, Sink::Client) => return client?.print(now, event),
            (PrintData { scs, .. }, Sink::Caller) => {
                events.push_back(Event::PrintData { port, scs: Bytes::copy_from_slice(scs) });
            }
            (Printed { output, .. }, Sink::Caller) => {
                events.push_back(Event::Printed { port, output: output.into_owned() });
            }
            _ => {}
        }
        None
    }

    /// The job on `port` has been broken off. Its last line and its end are still to come.
    pub(super) fn note_interruption(&mut self, port: u8) {
        if let Some(printer) = self.printers.get_mut(&port) {
            printer.cut_short |= matches!(printer.sink, Sink::Client | Sink::Caller);
        }
    }

    /// The client on `port` has gone, perhaps in the middle of a job.
    pub(super) fn leave(&mut self, port: u8, events: &mut VecDeque<Event>) {
        if let Some(printer) = self.printers.get_mut(&port).filter(|p| p.sink == Sink::Client) {
            printer.end_job(port, Sink::Abandoned, events);
        }
    }

    /// The caller cannot keep the job on `port`, and the printer is out of paper for a while.
    pub(super) fn stop(&mut self, now: Duration, port: u8, events: &mut VecDeque<Event>) {
        let printer = self.printers.entry(port).or_default();
        printer.cut_short = true;
        printer.end_job(port, Sink::Abandoned, events);
        printer.retry_at = Some(now + RETRY);
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let times = self.printers.values().flat_map(|printer| [printer.ends_at, printer.retry_at]);
        times.flatten().min()
    }

    /// Whether a printer that was stopped should now be tried again.
    pub(super) fn take_retry(&mut self, now: Duration, port: u8) -> bool {
        let printer = self.printers.get_mut(&port);
        printer.is_some_and(|printer| printer.retry_at.take_if(|at| *at <= now).is_some())
    }

    /// Ends the job on `port` if its time has come.
    pub(super) fn end_if_due(
        &mut self,
        now: Duration,
        port: u8,
        client: Option<RemotePrinter<'_>>,
        events: &mut VecDeque<Event>,
    ) {
        if let Some(printer) = self.printers.get_mut(&port)
            && printer.ends_at.is_some_and(|at| at <= now)
            && printer.end_job(port, Sink::Idle, events)
            && let Some(mut client) = client
        {
            client.end_job(now);
        }
    }

    /// Makes every job end as soon as the host has ended it, with no wait for more.
    pub(super) fn hurry(&mut self, now: Duration) {
        self.gap = Duration::ZERO;
        for ends_at in self.printers.values_mut().filter_map(|printer| printer.ends_at.as_mut()) {
            *ends_at = now;
        }
    }

    pub(super) fn ports(&self) -> Vec<u8> {
        self.printers.keys().copied().collect()
    }
}
