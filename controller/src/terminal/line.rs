//! Protocol enveloping (IBM 3708 Description, chapter 5).

use alloc::vec::Vec;
use core::time::Duration;

use super::TerminalError;
use crate::link::sna::lu;
use crate::sna::management::{AlertCode, AlertType, BasicAlert, GeneralCause, SpecificCause};
use crate::sna::{Input, Pu, PuError, Session};
use crate::termtables::{Envelope, EnvelopeEvent, LineError};
use crate::{ActionError, Controller, Event, Fault};

const NEW_LINE: u8 = 0x15;
const CR_LF: [u8; 2] = [0x0D, 0x25];

/// What has become of the piece of host data that waits for an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outbound {
    None,
    /// So many bytes have gone to the envelope.
    Going {
        sent: usize,
        last: bool,
    },
    /// The chain has ended, and is answered once the terminal has it.
    Draining,
}

/// A line-mode ASCII terminal on a port that is a [`DeviceKind::LineTerminal`](crate::DeviceKind).
/// To the host it is an LU of type 1: each line is a chain, and host data is only translated, so
/// it can hold control sequences.
///
/// # Calling order
/// 1. Give it the terminal's bytes with [`handle_input`](Self::handle_input).
/// 2. Give it each of the controller's events with [`handle_event`](Self::handle_event).
/// 3. Write out [`poll_transmit`](Self::poll_transmit) while the terminal can take it. The host gets
///    its response once the terminal has the data, so the controller may have more to do.
///
/// The profile's [`enveloping`](crate::Profile::enveloping) has its options.
#[derive(Clone, Debug)]
pub struct LineTerminal {
    port: u8,
    envelope: Envelope,
    bound: bool,
    /// The controller has a new piece of host data.
    offered: bool,
    outbound: Outbound,
    data: Vec<u8>,
    /// The line being typed and, once it has ended, whether it is for the SSCP.
    line: Vec<u8>,
    ended: Option<bool>,
    send_break: bool,
    inactive: bool,
}

impl LineTerminal {
    /// Plugs a terminal into `port` at `now`. Switching the port on is the caller's choice; while it
    /// is on and has no terminal, the host waits.
    pub fn new(
        now: Duration,
        controller: &mut Controller,
        port: u8,
    ) -> Result<Self, TerminalError> {
        let options =
            controller.profile().enveloping.clone().filter(|_| controller.is_line_terminal(port));
        let mut terminal = Self {
            port,
            envelope: Envelope::new(now, options.ok_or(ActionError::NotLineTerminal(port))?),
            bound: false,
            offered: true,
            outbound: Outbound::None,
            data: Vec::new(),
            line: Vec::new(),
            ended: None,
            send_break: false,
            inactive: false,
        };
        terminal.update(controller);
        Ok(terminal)
    }

    /// The terminal's port.
    pub fn port(&self) -> u8 {
        self.port
    }

    /// Takes bytes from `input`. While the host is not taking lines it may leave some: offer them
    /// again after the next [`poll_transmit`](Self::poll_transmit).
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8], controller: &mut Controller) {
        loop {
            let offered = input.len();
            self.envelope.handle_input(now, input);
            self.update(controller);
            if input.len() == offered || input.is_empty() {
                return;
            }
        }
    }

    /// Takes a fault or a Break from the terminal's line, and returns whether there was room.
    #[must_use]
    pub fn handle_line_error(&mut self, now: Duration, error: LineError) -> bool {
        self.envelope.handle_line_error(now, error)
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.envelope.poll_timeout()
    }

    /// Acts on the text and inactivity timers.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.envelope.handle_timeout(now);
    }

    /// Takes an event of the controller. Those of other ports are ignored.
    pub fn handle_event(&mut self, event: &Event<'_>) {
        match *event {
            Event::LineData { port } if port == self.port => self.offered = true,
            Event::Signal { port } if port == self.port => self.envelope.handle_signal(),
            _ => {}
        }
    }

    /// Up to `max` bytes for the terminal.
    pub fn poll_transmit(&mut self, max: usize, controller: &mut Controller) -> Option<&[u8]> {
        self.update(controller);
        self.envelope.poll_transmit(max)
    }

    /// Whether to hold the line in Break for 500 to 750 ms. It is true once for each.
    pub fn take_break(&mut self) -> bool {
        core::mem::take(&mut self.send_break)
    }

    /// Whether the inactivity timeout has passed, so that the line should be dropped.
    pub fn is_inactive(&self) -> bool {
        self.inactive
    }

    fn update(&mut self, controller: &mut Controller) {
        let (port, inactive) = (self.port, self.inactive);
        if let Some(Err(error)) = controller.with_pu(|pu| self.exchange(pu)) {
            controller.report_fault(port, Fault::LineRefused(error));
        }
        if self.inactive && !inactive {
            let (kind, cause) = (AlertType::PERMANENT, GeneralCause::OPERATOR);
            let alert = BasicAlert::new(kind, cause, SpecificCause::PORT, AlertCode::INACTIVITY);
            // With no SSCP there is nobody to tell.
            _ = controller.send_alert(Some(port), alert);
        }
    }

    fn exchange(&mut self, pu: &mut Pu) -> Result<(), PuError> {
        let lu = lu(self.port);
        let bound = pu.status(lu).is_some_and(|status| status.lu_type.is_some());
        if core::mem::replace(&mut self.bound, bound) != bound {
            self.envelope.set_bound(bound);
        }
        self.take_piece(pu);
        loop {
            if let Outbound::Going { sent, last } = self.outbound
                && let Some(taken) = self.envelope.send(&self.data[sent..], last)
            {
                self.outbound = match (sent + taken == self.data.len(), last) {
                    (false, _) => Outbound::Going { sent: sent + taken, last },
                    (true, true) => Outbound::Draining,
                    (true, false) => {
                        pu.accept(lu);
                        Outbound::None
                    }
                };
            }
            self.send_line(pu)?;
            self.envelope.set_locked(self.ended.is_some());
            match self.envelope.poll_event() {
                None => return Ok(()),
                Some(EnvelopeEvent::Data { data, last, .. }) => {
                    self.line.extend_from_slice(data);
                    self.ended = last.then_some(false);
                }
                Some(EnvelopeEvent::SystemRequest(message)) => {
                    self.line.extend_from_slice(message);
                    self.ended = Some(true);
                }
                Some(EnvelopeEvent::Delivered) if self.outbound == Outbound::Draining => {
                    self.outbound = Outbound::None;
                    pu.accept(lu);
                }
                // With no session, Break has nobody to interrupt.
                Some(EnvelopeEvent::Signal) => _ = pu.attn(lu),
                Some(EnvelopeEvent::SendBreak) => self.send_break = true,
                Some(EnvelopeEvent::Inactive) => self.inactive = true,
                Some(_) => {}
            }
        }
    }

    fn take_piece(&mut self, pu: &Pu) {
        let Some(piece) = pu.unanswered(lu(self.port)) else {
            return self.outbound = Outbound::None;
        };
        if core::mem::take(&mut self.offered) {
            self.data.clear();
            for &byte in piece.data {
                // Chapter 3, "SSCP Communications before the BIND".
                let converts = byte == NEW_LINE && piece.session == Session::SscpLu && !self.bound;
                self.data.extend_from_slice(if converts {
                    &CR_LF
                } else {
                    core::slice::from_ref(&byte)
                });
            }
            self.outbound = Outbound::Going { sent: 0, last: piece.last };
        }
    }

    /// Sends a line that has ended, or keeps it until the session can take it.
    fn send_line(&mut self, pu: &mut Pu) -> Result<(), PuError> {
        let lu = lu(self.port);
        let result = match self.ended {
            None => return Ok(()),
            Some(true) => pu.send_sscp(lu, &self.line),
            Some(false) => pu.send(lu, &self.line),
        };
        // What is typed with nobody there must not wait for the next session.
        let waits = matches!(result, Err(PuError::Congested))
            || matches!(result, Err(PuError::Inhibited(input)) if !matches!(input, Input::Unowned | Input::PoweredOff));
        if waits {
            return Ok(());
        }
        self.line.clear();
        self.ended = None;
        result
    }
}
