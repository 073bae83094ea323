//! An ASCII host's port, and the cable from it to a terminal (IBM 3708 Description, chapter 6).

use alloc::vec::Vec;

use super::{PortOutput, SwitchboardError};
use crate::AsciiHost;
use crate::termtables::{LineError, PassThrough, Relayed, Side};

#[derive(Clone, Debug)]
enum State {
    /// The host is not connected.
    Down,
    /// It waits to be chosen. What it sends meanwhile has nobody to go to.
    Free,
    /// It is joined to a terminal.
    Joined { terminal: u8, cable: PassThrough },
    /// The terminal has gone. The host gets what was still on its way, and is then hung up on, so
    /// that the next caller cannot inherit a logon (chapter 2, "Unconditional Disconnection").
    HangingUp { rest: Vec<u8> },
}

#[derive(Clone, Debug)]
pub(super) struct HostPort {
    pub(super) port: u8,
    pub(super) host: AsciiHost,
    state: State,
    lent: Vec<u8>,
}

impl HostPort {
    pub(super) fn new(port: u8, host: AsciiHost) -> Self {
        Self { port, host, state: State::Down, lent: Vec::new() }
    }

    /// Whether the terminal on a port may choose this host.
    pub(super) fn admits(&self, terminal: u8) -> bool {
        self.host.sources.checked_shr(terminal.into()).is_some_and(|bits| bits & 1 != 0)
    }

    pub(super) fn is_connected(&self) -> bool {
        !matches!(self.state, State::Down)
    }

    pub(super) fn connect(&mut self) -> Result<(), SwitchboardError> {
        if self.is_connected() {
            return Err(SwitchboardError::Connected(self.port));
        }
        self.state = State::Free;
        Ok(())
    }

    /// The host has gone. Gives the port of its terminal, and what that has yet to get.
    pub(super) fn disconnect(&mut self) -> Option<(u8, Vec<u8>)> {
        match core::mem::replace(&mut self.state, State::Down) {
            State::Joined { terminal, cable } => Some((terminal, rest_of(cable, Side::Terminal))),
            _ => None,
        }
    }

    /// Joins a terminal to the host, and returns whether the host was there and free.
    pub(super) fn join(&mut self, terminal: u8) -> bool {
        let is_free = matches!(self.state, State::Free);
        if is_free {
            self.state = State::Joined { terminal, cable: PassThrough::new(self.host.termination) };
        }
        is_free
    }

    /// The terminal has gone without the termination sequence.
    pub(super) fn lose_terminal(&mut self) {
        if let State::Joined { cable, .. } = core::mem::replace(&mut self.state, State::Down) {
            self.state = State::HangingUp { rest: rest_of(cable, Side::Host) };
        }
    }

    /// Frees the host if the terminal has sent the termination sequence, and says whether it has.
    pub(super) fn release_if_ended(&mut self) -> bool {
        let is_ended = matches!(&self.state, State::Joined { cable, .. } if cable.is_ended());
        if is_ended {
            self.state = State::Free;
        }
        is_ended
    }

    pub(super) fn handle_input(&mut self, from: Side, input: &mut &[u8]) {
        match &mut self.state {
            State::Joined { cable, .. } => cable.handle_input(from, input),
            _ => *input = &[],
        }
    }

    pub(super) fn handle_line_error(&mut self, from: Side, error: LineError) -> bool {
        match &mut self.state {
            State::Joined { cable, .. } => cable.handle_line_error(from, error),
            _ => true,
        }
    }

    pub(super) fn poll_transmit(&mut self, to: Side, max: usize) -> Option<PortOutput<'_>> {
        if matches!(&self.state, State::HangingUp { rest } if rest.is_empty()) {
            self.state = State::Down;
            return Some(PortOutput::HangUp);
        }
        match &mut self.state {
            State::Down | State::Free => None,
            State::Joined { cable, .. } => match cable.poll_transmit(to, max)? {
                Relayed::Data(bytes) => Some(PortOutput::Data(bytes)),
                Relayed::Error(error) => Some(PortOutput::Error(error)),
                _ => None,
            },
            State::HangingUp { rest } => super::lend(rest, max, &mut self.lent),
        }
    }
}

/// The characters that a cable still holds for one side.
fn rest_of(mut cable: PassThrough, to: Side) -> Vec<u8> {
    let mut rest = Vec::new();
    while let Some(relayed) = cable.poll_transmit(to, usize::MAX) {
        if let Relayed::Data(bytes) = relayed {
            rest.extend_from_slice(bytes);
        }
    }
    rest
}
