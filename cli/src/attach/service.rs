//! The bridge, with its events turned into the log, the print files and the capture.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use bluewire_bridge::attach::{Attach, ClientId, ClientKind, Event, Fault};
use bluewire_controller::{self as controller, Direction};
use bluewire_sna::Sense;
use tracing::{error, info, warn};

use super::folder::Folder;
use crate::net::line::LineEnd;
use crate::net::log::Warnings;
use crate::net::record::Recorder;

pub(super) struct Service {
    /// After any call that changes it, [`take_events`](Self::take_events) is due.
    pub(super) attach: Attach,
    pub(super) warnings: Warnings,
    folder: Option<Folder>,
    recorder: Option<Recorder>,
    /// Where each client calls from.
    peers: HashMap<ClientId, String>,
}

impl Service {
    pub(super) fn new(attach: Attach, folder: Option<Folder>, recorder: Option<Recorder>) -> Self {
        Self { attach, warnings: Warnings::default(), folder, recorder, peers: HashMap::new() }
    }

    pub(super) fn connect(&mut self, now: Duration, peer: String, kind: &ClientKind) -> ClientId {
        let id = self.attach.connect(now, kind);
        self.peers.insert(id, peer);
        self.take_events(now);
        id
    }

    pub(super) fn handle_client_input(&mut self, now: Duration, id: ClientId, mut bytes: &[u8]) {
        self.attach.handle_client_input(now, id, &mut bytes);
        self.take_events(now);
    }

    /// Adds to `out` what a client should get next. It has taken all that came before.
    pub(super) fn fetch_output(&mut self, now: Duration, id: ClientId, out: &mut Vec<u8>) {
        out.extend_from_slice(self.attach.poll_client_transmit(now, id).unwrap_or_default());
        self.take_events(now);
    }

    pub(super) fn disconnect(&mut self, now: Duration, id: ClientId) {
        self.attach.disconnect(now, id);
        self.take_events(now);
        self.peers.remove(&id);
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let flush = self.recorder.as_ref().and_then(Recorder::poll_timeout);
        self.attach.poll_timeout().into_iter().chain(flush).min()
    }

    pub(super) fn handle_timeout(&mut self, now: Duration) {
        self.attach.handle_timeout(now);
        if let Some(recorder) = &mut self.recorder {
            recorder.handle_timeout(now);
        }
        self.take_events(now);
    }

    /// Completes the print files and the capture.
    pub(super) fn finish(mut self, now: Duration) -> Result<()> {
        // Ending the sessions brings out each printer's last line.
        self.handle_line_lost(now);
        let printed = self.folder.map_or(Ok(()), Folder::close);
        self.recorder.map_or(Ok(()), Recorder::finish).and(printed)
    }

    pub(super) fn take_events(&mut self, now: Duration) {
        while let Some(event) = self.attach.poll_event() {
            match event {
                Event::Frame { direction, bytes } => self.record(now, direction, &bytes),
                Event::PrintData { port, .. }
                | Event::Printed { port, .. }
                | Event::JobEnded { port, .. } => self.print(now, port, &event),
                _ => self.log(now, &event),
            }
        }
    }

    fn record(&mut self, now: Duration, direction: Direction, bytes: &[u8]) {
        if let Some(recorder) = &mut self.recorder {
            recorder.write(now, direction, bytes);
        }
    }

    fn print(&mut self, now: Duration, port: u8, event: &Event) {
        let printer = self.attach.device_name(port).unwrap_or_default();
        let written = match (event, &mut self.folder) {
            (Event::PrintData { scs, .. }, Some(folder)) => folder.keep_data(printer, scs),
            (Event::Printed { output, .. }, Some(folder)) => {
                folder.print(printer, output.as_event())
            }
            (&Event::JobEnded { complete, .. }, folder) => {
                let had_file = folder.as_mut().is_some_and(|f| f.end_job(printer, complete));
                if !complete && !had_file {
                    warn!("{printer}: its job was cut short");
                }
                Ok(())
            }
            _ => Ok(()),
        };
        if let Err(cause) = written {
            error!("cannot write a print file: {cause}; the host is told that paper is out");
            self.attach.stop_printer(now, port);
        }
    }

    fn log(&mut self, now: Duration, event: &Event) {
        let name = |port| self.attach.device_name(port).unwrap_or_default();
        let peer = |id| self.peers.get(id).map_or("a client", String::as_str);
        match event {
            Event::LinkUp => info!("the host has contacted the controller"),
            Event::LinkDown => info!("the link is down"),
            Event::SessionUp { port, lu_type, .. } => {
                info!("{}: bound as LU type {lu_type}", name(*port));
            }
            Event::SessionDown { port } => info!("{}: unbound", name(*port)),
            Event::Seated { id, port, .. } => info!("{}: taken by {}", name(*port), peer(id)),
            Event::Freed { port } => info!("{}: free", name(*port)),
            Event::Closed { id, port: Some(_), reason, .. } => {
                info!("{} is closed: {reason}", peer(id))
            }
            Event::Closed { id, port: None, reason, .. } => {
                self.warnings.warn(now, format_args!("{} is turned away: {reason}", peer(id)));
            }
            Event::Fault { fault: fault @ Fault::Crowded, .. } => self.warnings.warn(now, fault),
            Event::Fault { port, fault } => {
                let subject = port.map_or("the line", name);
                self.warnings.warn(now, format_args!("{subject}: {fault}{}", advice(fault)));
            }
            _ => {}
        }
    }
}

/// What to change, for the faults that a key of the configuration file mends.
fn advice(fault: &Fault) -> &'static str {
    /// What an old VTAM answers NOTIFY with.
    const PROCEDURE_NOT_SUPPORTED: Sense = Sense::from_code(0x080C);
    match fault {
        Fault::FrameTooLong { .. } => {
            "; raise [sdlc] max_receive (max_data sets both directions), or lower the host's MAXDATA"
        }
        Fault::FrameNotAcknowledged { .. } => {
            "; if it is too long for the host, lower [sdlc] max_send (max_data sets both directions)"
        }
        Fault::Controller(controller::Fault::HostRefused(sense))
            if sense.base() == PROCEDURE_NOT_SUPPORTED =>
        {
            "; if the host is too old for NOTIFY, set [sna] notify = false"
        }
        _ => "",
    }
}

impl LineEnd for Service {
    fn handle_line_input(&mut self, now: Duration, input: &mut &[u8]) {
        self.attach.handle_line_input(now, input);
        self.take_events(now);
    }

    fn handle_line_lost(&mut self, now: Duration) {
        self.take_events(now);
        if let Some(recorder) = &mut self.recorder {
            recorder.end_turn();
        }
        self.attach.handle_line_lost();
        self.take_events(now);
    }

    fn fetch_transmission(&mut self, now: Duration, out: &mut Vec<u8>) {
        out.extend_from_slice(self.attach.poll_line_transmit(now).unwrap_or_default());
        self.take_events(now);
    }
}
