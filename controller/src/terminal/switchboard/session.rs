//! A terminal while it is with an SNA host, in whichever mode the host's BIND chooses (IBM 3708
//! Description, "Operating Mode" and "LU Session Restrictions").

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::time::Duration;

use super::PortOutput;
use crate::terminal::spool::Spool;
use crate::termtables::{EnvelopeOptions, LineError, PortOptions, Terminal};
use crate::{AsciiTerminal, Controller, Event, LineTerminal};

/// What a port needs to serve its terminal in either mode.
#[derive(Clone, Debug)]
pub(super) struct Equipment {
    pub(super) port: u8,
    /// None while the port is a line terminal's, or the operator has yet to say.
    pub(super) terminal: Option<Terminal>,
    pub(super) conversion: PortOptions,
    pub(super) enveloping: EnvelopeOptions,
    /// The controller and the port of the printer that hangs on the terminal.
    pub(super) printer: Option<(usize, u8)>,
    /// The port has logon screens, which promise that `####` hangs up.
    pub(super) may_leave: bool,
    /// The port is for protocol conversion only, so each logon screen begins on a clear screen.
    pub(super) clears_for_logon: bool,
}

#[derive(Clone, Debug)]
enum Mode {
    /// Protocol enveloping, and any talk with the SSCP while the LU is not bound.
    Lines(Box<LineTerminal>),
    /// Protocol conversion.
    Screen(Box<AsciiTerminal>),
}

#[derive(Clone, Debug)]
pub(super) struct Session {
    /// The controller of the host.
    pub(super) host: usize,
    mode: Mode,
    /// The printer that hangs on the terminal while it is on, and its controller.
    printer: Option<(usize, Box<Spool>)>,
}

impl Session {
    /// Switches the port on, which tells the host that the terminal is there.
    pub(super) fn begin(
        now: Duration,
        host: usize,
        equipment: &Equipment,
        hosts: &mut [Controller],
    ) -> Self {
        let controller = &mut hosts[host];
        if let Some(terminal) = &equipment.terminal {
            controller.fit_binds_to(equipment.port, terminal);
        }
        if equipment.printer.is_some() {
            controller.fit_host_copies_to(equipment.port, equipment.conversion.printer.platen);
        }
        controller.take_endings(equipment.port);
        _ = controller.set_power(equipment.port, true);
        let mut terminal = line_terminal(now, equipment, controller);
        terminal.prompt();
        Self { host, mode: Mode::Lines(terminal), printer: None }
    }

    /// Switches the port off, which ends any session so that the next caller cannot inherit it.
    pub(super) fn end(mut self, port: u8, hosts: &mut [Controller], out: &mut Vec<u8>) {
        self.leave_screen(hosts, out);
        _ = hosts[self.host].set_power(port, false);
    }

    pub(super) fn is_screen(&self) -> bool {
        matches!(self.mode, Mode::Screen(_))
    }

    /// Whether the operator has asked to hang up.
    pub(super) fn has_left(&self) -> bool {
        match &self.mode {
            Mode::Lines(terminal) => terminal.inbound.has_left,
            Mode::Screen(terminal) => terminal.has_quit(),
        }
    }

    /// Puts the terminal in the mode of its LU. `has_unbound` says that a session has ended since
    /// the last call, so that a display's is a new one.
    pub(super) fn follow_mode(
        &mut self,
        now: Duration,
        has_unbound: bool,
        equipment: &Equipment,
        hosts: &mut [Controller],
        out: &mut Vec<u8>,
    ) {
        let is_line_mode = hosts[self.host].is_line_terminal(equipment.port);
        if self.is_screen() && (is_line_mode || has_unbound) {
            self.leave_screen(hosts, out);
            self.mode = Mode::Lines(line_terminal(now, equipment, &mut hosts[self.host]));
        }
        if !self.is_screen() && !is_line_mode {
            self.enter_screen(equipment, hosts);
        }
    }

    fn enter_screen(&mut self, equipment: &Equipment, hosts: &mut [Controller]) {
        let Some(kind) = &equipment.terminal else { return };
        let (controller, options) = (&mut hosts[self.host], &equipment.conversion);
        match AsciiTerminal::new(controller, equipment.port, kind, options.clone()) {
            Ok(terminal) => self.mode = Mode::Screen(terminal.into()),
            Err(_) => {
                // The terminal cannot show even the display's default size.
                _ = controller.end_session(equipment.port);
                return;
            }
        }
        if let Some((host, port)) = equipment.printer {
            let page = hosts[host].profile().print_code_page();
            self.printer = Some((host, Spool::new(port, page, options).into()));
            _ = hosts[host].set_power(port, true);
        }
    }

    /// The printer's session ends with the display's, and what it has yet to print is dropped.
    fn leave_screen(&mut self, hosts: &mut [Controller], out: &mut Vec<u8>) {
        let Mode::Screen(terminal) = &mut self.mode else { return };
        if let Some((host, mut spool)) = self.printer.take() {
            spool.discard(terminal.printer());
            _ = hosts[host].set_power(spool.port(), false);
            spool.release(&mut hosts[host]);
        }
        terminal.flush(out);
    }

    pub(super) fn handle_input(
        &mut self,
        now: Duration,
        input: &mut &[u8],
        hosts: &mut [Controller],
    ) {
        match &mut self.mode {
            Mode::Lines(terminal) => terminal.handle_input(now, input, &mut hosts[self.host]),
            Mode::Screen(terminal) => {
                terminal.handle_input(now, input, &mut hosts[self.host]);
                if let Some((_, spool)) = &mut self.printer {
                    spool.note_input(now, terminal.is_stopped());
                }
            }
        }
    }

    pub(super) fn handle_line_error(&mut self, now: Duration, error: LineError) -> bool {
        match &mut self.mode {
            Mode::Lines(terminal) => terminal.handle_line_error(now, error),
            Mode::Screen(terminal) => {
                terminal.handle_line_error(now, error);
                true
            }
        }
    }

    /// Takes an event of the controller `host`.
    pub(super) fn handle_event(&mut self, host: usize, event: &Event<'_>) {
        let Mode::Screen(terminal) = &mut self.mode else { return };
        if host == self.host {
            terminal.handle_event(event);
        }
        if let Some((_, spool)) = self.printer.as_mut().filter(|printer| printer.0 == host) {
            spool.handle_event(event, terminal.printer());
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let terminal = match &self.mode {
            Mode::Lines(terminal) => terminal.poll_timeout(),
            Mode::Screen(terminal) => terminal.poll_timeout(),
        };
        let printer = self.printer.as_ref().and_then(|(_, spool)| spool.poll_timeout());
        terminal.into_iter().chain(printer).min()
    }

    pub(super) fn update(&mut self, now: Duration, hosts: &mut [Controller]) {
        match &mut self.mode {
            Mode::Lines(terminal) => {
                terminal.handle_timeout(now);
                terminal.update(&mut hosts[self.host]);
            }
            Mode::Screen(terminal) => {
                terminal.handle_timeout(now);
                terminal.update(&mut hosts[self.host]);
                if let Some((host, spool)) = &mut self.printer {
                    spool.handle_timeout(now);
                    spool.update(&mut hosts[*host], terminal.printer(), false);
                }
            }
        }
    }

    pub(super) fn poll_transmit(
        &mut self,
        max: usize,
        hosts: &mut [Controller],
    ) -> Option<PortOutput<'_>> {
        let controller = &mut hosts[self.host];
        match &mut self.mode {
            Mode::Lines(terminal) => {
                if terminal.take_break() {
                    return Some(PortOutput::Error(LineError::Break));
                }
                terminal.poll_transmit(max, controller).map(PortOutput::Data)
            }
            Mode::Screen(terminal) => terminal.poll_transmit(max, controller).map(PortOutput::Data),
        }
    }
}

fn line_terminal(now: Duration, equipment: &Equipment, host: &mut Controller) -> Box<LineTerminal> {
    let mut options = equipment.enveloping.clone();
    // The port keeps this timer, as it runs in every mode.
    options.inactivity_timeout = None;
    let mut terminal = LineTerminal::with_options(now, host, equipment.port, options);
    terminal.inbound.may_leave = equipment.may_leave;
    terminal.into()
}
