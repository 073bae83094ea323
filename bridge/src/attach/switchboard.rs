//! The asynchronous ports of a 3708, which its switchboard serves in place of the seats.

use std::slice;
use std::time::Duration;

use bluewire_controller::termtables::{LineError, PortOptions, Terminal};
use bluewire_controller::{
    Controller, Event, PortConfig, PortOutput, Profile, Switchboard, SwitchboardConfig,
    SwitchboardError,
};

/// How an ASCII terminal's port is set up, where nothing else has been asked for.
pub(super) fn conversion(profile: &Profile) -> PortOptions {
    let mut options = profile.conversion.clone();
    options.null_blank |= profile.data_stream.null_blank;
    // What is pasted or scripted must not be lost while the host has the keyboard.
    options.type_ahead = true;
    options
}

/// A switchboard with one controller.
#[derive(Clone, Debug)]
pub(super) struct Ports {
    board: Switchboard,
    configs: Vec<PortConfig>,
}

impl Ports {
    pub(super) fn new(
        mut config: SwitchboardConfig,
        controller: &mut Controller,
    ) -> Result<Self, SwitchboardError> {
        let profile = controller.profile();
        for port in &mut config.ports {
            port.conversion.get_or_insert_with(|| conversion(profile));
            if port.enveloping.is_none() {
                port.enveloping = profile.enveloping.clone();
                // A telnet client is told not to echo.
                port.enveloping.iter_mut().for_each(|options| options.echo = true);
            }
        }
        let configs = config.ports.clone();
        Ok(Self { board: Switchboard::new(config, slice::from_mut(controller))?, configs })
    }

    /// The terminal on a port, unless its operator is asked for that.
    pub(super) fn terminal(&self, port: u8) -> Option<&Terminal> {
        self.configs.iter().find(|config| config.port == port)?.terminal.as_ref()
    }

    /// Gives a port what it will take of `backlog`. The first call connects it.
    pub(super) fn offer(
        &mut self,
        now: Duration,
        port: u8,
        backlog: &mut Vec<u8>,
        controller: &mut Controller,
    ) {
        let hosts = slice::from_mut(controller);
        if !self.board.is_connected(port) {
            // The port is one of the switchboard's, and vacant.
            _ = self.board.connect(now, port, hosts);
        }
        let mut rest = &backlog[..];
        self.board.handle_input(now, port, &mut rest, hosts);
        backlog.drain(..backlog.len() - rest.len());
    }

    pub(super) fn handle_break(&mut self, now: Duration, port: u8, controller: &mut Controller) {
        // With the queue full, the operator must press it again.
        _ = self.board.handle_line_error(now, port, LineError::Break, slice::from_mut(controller));
    }

    /// Adds up to `max` bytes for a port to `out`, and returns whether the port is still connected.
    pub(super) fn transmit(
        &mut self,
        now: Duration,
        port: u8,
        max: usize,
        out: &mut Vec<u8>,
        controller: &mut Controller,
    ) -> bool {
        while let Some(output) =
            self.board.poll_transmit(now, port, max, slice::from_mut(controller))
        {
            match output {
                PortOutput::Data(bytes) => {
                    out.extend_from_slice(bytes);
                    break;
                }
                PortOutput::HangUp => return false,
                // A stream of bytes has no way to carry a Break.
                _ => {}
            }
        }
        true
    }

    pub(super) fn disconnect(&mut self, now: Duration, port: u8, controller: &mut Controller) {
        self.board.disconnect(now, port, slice::from_mut(controller));
    }

    pub(super) fn handle_event(&mut self, event: &Event<'_>) {
        self.board.handle_event(0, event);
    }

    /// Whether an event is the work of one of its printers, which concerns nobody else.
    pub(super) fn prints(&self, event: &Event<'_>) -> bool {
        let (Event::PrintData { port, .. }
        | Event::Printed { port, .. }
        | Event::JobEnded { port }) = *event
        else {
            return false;
        };
        self.configs.iter().any(|config| config.port == port || config.printer == Some(port))
    }

    pub(super) fn update(&mut self, now: Duration, controller: &mut Controller) {
        self.board.update(now, slice::from_mut(controller));
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        self.board.poll_timeout()
    }
}
