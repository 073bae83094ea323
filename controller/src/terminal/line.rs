//! Protocol enveloping (IBM 3708 Description, chapter 5).

use alloc::vec::Vec;
use core::time::Duration;

use super::TerminalError;
use super::inbound::Inbound;

use crate::link::sna::watch::News;
use crate::sna::management::AlertCode;
use crate::sna::{Sense, Session};
use crate::termtables::{Envelope, EnvelopeEvent, EnvelopeOptions, LineError};
use crate::{ActionError, Controller, Event};

const NEW_LINE: u8 = 0x15;
const CR_LF: [u8; 2] = [0x0D, 0x25];

/// How far the terminal has got with the piece of host data that waits for an answer.
///
/// The PU offers one piece at a time, and keeps it until it is answered or its chain is aborted.
/// So a piece that is found in the state `Idle` is always a new one, and none is taken twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outbound {
    /// There is no such piece.
    Idle,
    /// So many of its bytes have gone to the envelope, which has no room for the rest yet.
    Queueing { queued: usize, ends_chain: bool },
    /// The envelope has it all. It is answered once the terminal has it too, which paces the host.
    Transmitting { ends_chain: bool },
}

/// A line-mode ASCII terminal on a port that is a [`DeviceKind::LineTerminal`](crate::DeviceKind)
/// or a `DisplayOrLineTerminal`. To the host it is an LU of type 1: each line is a chain, and host
/// data is only translated, so it can hold control sequences.
///
/// # Calling order
/// There is none to keep: each byte is given once, however these calls and the controller's are mixed.
/// - Give it the terminal's bytes with [`handle_input`](Self::handle_input).
/// - Write out [`poll_transmit`](Self::poll_transmit) while the terminal can take it, and try again
///   whenever the controller has had input. The host gets its response once the terminal has the
///   data, so the controller may then have more to do.
///
/// The profile's [`enveloping`](crate::Profile::enveloping) has its options.
#[derive(Clone, Debug)]
pub struct LineTerminal {
    port: u8,
    envelope: Envelope,
    bound: bool,
    outbound: Outbound,
    /// The bytes of the piece.
    piece: Vec<u8>,
    pub(super) inbound: Inbound,
    /// Parity and framing errors that the controller has yet to count.
    damaged: u16,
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
        match controller.profile().enveloping.clone() {
            Some(options) if controller.may_be_line_terminal(port) => {
                Ok(Self::with_options(now, controller, port, options))
            }
            _ => Err(ActionError::NotLineTerminal(port).into()),
        }
    }

    pub(super) fn with_options(
        now: Duration,
        controller: &mut Controller,
        port: u8,
        options: EnvelopeOptions,
    ) -> Self {
        let mut terminal = Self {
            port,
            envelope: Envelope::new(now, options),
            bound: false,
            outbound: Outbound::Idle,
            piece: Vec::new(),
            inbound: Inbound::new(port),
            damaged: 0,
            send_break: false,
            inactive: false,
        };
        // What happened before was meant for the last terminal.
        controller.take_news(port);
        terminal.update(controller);
        terminal
    }

    /// The terminal's port.
    pub fn port(&self) -> u8 {
        self.port
    }

    /// Takes bytes from `input`. While the host is not taking lines it may leave some: offer them
    /// again after the next [`poll_transmit`](Self::poll_transmit).
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8], controller: &mut Controller) {
        self.update(controller);
        while !input.is_empty() {
            let offered = input.len();
            self.envelope.handle_input(now, input);
            self.update(controller);
            if input.len() == offered {
                return;
            }
        }
    }

    /// Takes a fault or a Break from the terminal's line, and returns whether there was room.
    #[must_use]
    pub fn handle_line_error(&mut self, now: Duration, error: LineError) -> bool {
        let taken = self.envelope.handle_line_error(now, error);
        if taken && error != LineError::Break {
            self.damaged = self.damaged.saturating_add(1);
        }
        taken
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.envelope.poll_timeout()
    }

    /// Acts on the text and inactivity timers. Follow it with [`poll_transmit`](Self::poll_transmit).
    pub fn handle_timeout(&mut self, now: Duration) {
        self.envelope.handle_timeout(now);
    }

    /// Takes an event of the controller, as the other terminals do. A line terminal needs none: it
    /// asks the controller each time that it is polled.
    pub fn handle_event(&mut self, event: &Event<'_>) {
        _ = event;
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

    /// Sends the read prompt, to invite a logon.
    pub(super) fn prompt(&mut self) {
        self.envelope.prompt();
    }

    /// Moves data both ways until one side has to wait.
    pub(super) fn update(&mut self, controller: &mut Controller) {
        controller.count_damaged_characters(self.port, core::mem::take(&mut self.damaged));
        loop {
            self.follow_session(controller);
            self.pass_host_data(controller);
            self.inbound.send(controller);
            self.envelope.set_locked(self.inbound.is_full());
            match self.envelope.poll_event() {
                None => return,
                Some(EnvelopeEvent::Data { data, last, .. }) => self.inbound.add(data, last),
                Some(EnvelopeEvent::SystemRequest(text)) => self.inbound.add_system_request(text),
                Some(EnvelopeEvent::Delivered) => self.answer(None, controller),
                Some(EnvelopeEvent::Signal) => {
                    // With no session, Break has nobody to interrupt.
                    let lu = controller.lu(self.port);
                    _ = controller.with_pu(|pu| pu.attn(lu));
                }
                Some(EnvelopeEvent::SendBreak) => self.send_break = true,
                Some(EnvelopeEvent::Inactive) => {
                    self.inactive = true;
                    controller.raise_alert(self.port, AlertCode::INACTIVITY, None);
                }
                Some(_) => {}
            }
        }
    }

    fn follow_session(&mut self, controller: &mut Controller) {
        let news = controller.take_news(self.port);
        let is_line_mode = controller.is_line_terminal(self.port);
        if news.contains(News::CHAIN_ABORTED) || !is_line_mode {
            self.envelope.discard_message();
            self.outbound = Outbound::Idle;
        }
        if news.contains(News::UNBOUND) {
            self.inbound.end_session(controller);
        }
        let bound = controller.lu_status(self.port).is_some_and(|lu| lu.lu_type.is_some());
        if bound != self.bound {
            self.bound = bound;
            self.envelope.set_bound(bound);
        }
        if news.contains(News::SIGNAL) && is_line_mode {
            self.envelope.handle_signal();
        }
        // "Send Read Prompt": ACTLU means that a logon may be typed.
        if news.contains(News::ACTIVATED) && is_line_mode {
            self.envelope.prompt();
        }
    }

    /// Gives the envelope the host's pieces, and answers those that do not end a chain.
    fn pass_host_data(&mut self, controller: &mut Controller) {
        loop {
            match self.outbound {
                Outbound::Idle => {
                    if !self.take_piece(controller) {
                        return;
                    }
                }
                // Break has cost the terminal part of this chain, so the host must not believe that
                // it was delivered (chapter 3, sense code X'0811').
                _ if self.envelope.is_interrupted() => {
                    self.envelope.discard_message();
                    self.answer(Some(Sense::BREAK), controller);
                }
                Outbound::Queueing { queued, ends_chain } => {
                    let rest = &self.piece[queued..];
                    let taken = self.envelope.send(rest, ends_chain);
                    if taken != Some(rest.len()) {
                        let queued = queued + taken.unwrap_or(0);
                        self.outbound = Outbound::Queueing { queued, ends_chain };
                        return;
                    }
                    self.outbound = Outbound::Transmitting { ends_chain };
                }
                Outbound::Transmitting { ends_chain: false } if !self.envelope.is_sending() => {
                    self.answer(None, controller);
                }
                // The envelope says when the end of a chain has been delivered.
                Outbound::Transmitting { .. } => return,
            }
        }
    }

    /// Copies the piece that the PU offers, and returns whether there was one.
    fn take_piece(&mut self, controller: &Controller) -> bool {
        let pu = controller.pu().filter(|_| controller.is_line_terminal(self.port));
        let Some(piece) = pu.and_then(|pu| pu.unanswered(controller.lu(self.port))) else {
            return false;
        };
        // Chapter 3, "SSCP Communications before the BIND".
        let expands_new_lines = piece.session == Session::SscpLu && !self.bound;
        self.piece.clear();
        for &byte in piece.data {
            if byte == NEW_LINE && expands_new_lines {
                self.piece.extend(CR_LF);
            } else {
                self.piece.push(byte);
            }
        }
        self.outbound = Outbound::Queueing { queued: 0, ends_chain: piece.last };
        true
    }

    fn answer(&mut self, refusal: Option<Sense>, controller: &mut Controller) {
        self.outbound = Outbound::Idle;
        let lu = controller.lu(self.port);
        controller.with_pu(|pu| match refusal {
            None => pu.accept(lu),
            Some(sense) => pu.refuse(lu, sense),
        });
        // The next piece may be offered at once, and must not be taken for one that was aborted.
        self.follow_session(controller);
    }
}
