//! The asynchronous ports of a 3708, and the hosts that each may reach (IBM 3708 Description,
//! chapter 2).

mod call;
mod config;
mod logon;
mod pass_through;
mod session;

use alloc::vec::Vec;
use core::time::Duration;

use self::call::{Context, TerminalPort};
pub use self::config::{DisconnectOption, PortConfig, SwitchboardConfig, SwitchboardError};
use self::pass_through::HostPort;
use self::session::Equipment;
use crate::termtables::{LineError, PortOptions, Side};
use crate::{AsciiPrinter, Controller, Event};

/// What a [`Switchboard`] has for a port's line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PortOutput<'a> {
    /// Characters to send.
    Data(&'a [u8]),
    /// A Break to send, or a framing error to reproduce if the line can.
    Error(LineError),
    /// Drop the line. The port is free again, and on a leased line may be connected again at once.
    HangUp,
}

/// The port of a printer on a line of its own.
#[derive(Clone, Debug)]
struct PrinterPort {
    port: u8,
    /// A printer belongs to one host: this is its controller.
    host: usize,
    options: PortOptions,
    printer: Option<AsciiPrinter>,
}

/// Where a port is kept: an index of the terminals, the printers or the ASCII hosts.
#[derive(Clone, Copy, Debug)]
enum Place {
    Terminal(usize),
    Printer(usize),
    AsciiHost(usize),
}

/// The asynchronous ports of an IBM 3708. It takes each terminal through the logon screens to the
/// host of its choice, serves it as a display or line by line as each BIND says, and decides what
/// becomes of it when the host lets it go.
///
/// The hosts are one or two SNA hosts, each with a [`Controller`] of its own, and the
/// [`AsciiHost`](crate::AsciiHost)s among those controllers' devices. Every call takes the same
/// controllers in the same order. The switchboard switches their devices on and off.
///
/// # Calling order
/// 1. Call [`connect`](Self::connect) when a port's line comes up, whether it is a terminal's, a
///    printer's or an ASCII host's, and [`disconnect`](Self::disconnect) when it drops.
/// 2. Give it each line's bytes with [`handle_input`](Self::handle_input).
/// 3. Give it each controller's events with [`handle_event`](Self::handle_event).
/// 4. Call [`update`](Self::update) after those events, and at [`poll_timeout`](Self::poll_timeout).
/// 5. Write out each port's [`poll_transmit`](Self::poll_transmit) while its line can take it.
///
/// Any of these but the third may give the controllers more events and transmissions.
///
/// # Panics
/// A call may panic if it is given fewer controllers than [`new`](Self::new) was.
///
/// ```
/// use bluewire_controller::{AsciiHost, Attachment, Config, Controller, Device, Profile};
/// use bluewire_controller::{PortOutput, PortConfig, Switchboard, SwitchboardConfig};
/// use core::time::Duration;
///
/// let mut config = Config::new(Attachment::Sna);
/// config.profile = Profile::ibm_3708();
/// config.devices = vec![Device::line_terminal(0), Device::ascii_host(1, AsciiHost::new("UNIX"))];
/// let hosts = &mut [Controller::new(config)?];
/// let mut ports = Switchboard::new(SwitchboardConfig::new(vec![PortConfig::new(0)]), hosts)?;
///
/// let now = Duration::ZERO;
/// ports.connect(now, 1, hosts)?;
/// ports.connect(now, 0, hosts)?;
/// // The host selection screen offers 1, the SNA host, and 2, UNIX.
/// ports.handle_input(now, 0, &mut &b"2\rls\r"[..], hosts);
/// assert_eq!(ports.poll_transmit(now, 1, 100, hosts), Some(PortOutput::Data(b"ls\r")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Switchboard {
    /// Its ports have been taken out.
    config: SwitchboardConfig,
    terminals: Vec<TerminalPort>,
    printers: Vec<PrinterPort>,
    ascii_hosts: Vec<HostPort>,
}

impl Switchboard {
    /// A switchboard with nothing connected. It switches its ports off in the controllers.
    pub fn new(
        mut config: SwitchboardConfig,
        hosts: &mut [Controller],
    ) -> Result<Self, SwitchboardError> {
        if !(1..=2).contains(&hosts.len()) {
            return Err(SwitchboardError::HostCount(hosts.len()));
        }
        let lacks_line_mode =
            |host: &Controller| host.pu().is_none() || host.profile().enveloping.is_none();
        if let Some(index) = hosts.iter().position(lacks_line_mode) {
            return Err(SwitchboardError::NoLineMode(index));
        }
        let ports = core::mem::take(&mut config.ports);
        let mut board =
            Self { config, terminals: Vec::new(), printers: Vec::new(), ascii_hosts: Vec::new() };
        for (port, host) in hosts.iter().flat_map(Controller::ascii_hosts) {
            // Both controllers may have been made from one list of devices.
            if board.place(port).is_none() {
                board.ascii_hosts.push(HostPort::new(port, host));
            }
        }
        let mut used = Vec::new();
        for port in ports {
            for number in [port.port].into_iter().chain(port.printer) {
                if used.contains(&number) || board.place(number).is_some() {
                    return Err(SwitchboardError::PortTaken(number));
                }
                used.push(number);
            }
            board.add_port(port, hosts)?;
        }
        for host in hosts {
            for &port in &used {
                host.use_line_mode_for_logon(port);
                // Only one of the controllers need have the port.
                _ = host.set_power(port, false);
            }
        }
        Ok(board)
    }

    /// Whether something is connected to a port, or its [`PortOutput::HangUp`] has yet to be taken.
    pub fn is_connected(&self, port: u8) -> bool {
        match self.place(port) {
            Some(Place::Terminal(index)) => self.terminals[index].is_connected(),
            Some(Place::Printer(index)) => self.printers[index].printer.is_some(),
            Some(Place::AsciiHost(index)) => self.ascii_hosts[index].is_connected(),
            None => false,
        }
    }

    /// Says that a port's line has come up. A terminal gets its first logon screen.
    pub fn connect(
        &mut self,
        now: Duration,
        port: u8,
        hosts: &mut [Controller],
    ) -> Result<(), SwitchboardError> {
        match self.place(port).ok_or(SwitchboardError::NoSuchPort(port))? {
            Place::Terminal(index) => self.with_terminal(now, index, hosts, TerminalPort::connect),
            Place::AsciiHost(index) => self.ascii_hosts[index].connect(),
            Place::Printer(index) => {
                let line = &mut self.printers[index];
                if line.printer.is_some() {
                    return Err(SwitchboardError::Connected(port));
                }
                let printer = AsciiPrinter::new(&hosts[line.host], port, &line.options);
                line.printer = Some(printer.map_err(|_| SwitchboardError::NotPrinter(port))?);
                _ = hosts[line.host].set_power(port, true);
                Ok(())
            }
        }
    }

    /// Says that a port's line has dropped. That ends its sessions, and hangs up on its partner in
    /// pass-through.
    pub fn disconnect(&mut self, now: Duration, port: u8, hosts: &mut [Controller]) {
        match self.place(port) {
            Some(Place::Terminal(index)) => {
                self.with_terminal(now, index, hosts, TerminalPort::disconnect);
            }
            Some(Place::Printer(index)) => {
                let line = &mut self.printers[index];
                _ = hosts[line.host].set_power(port, false);
                if let Some(printer) = line.printer.take() {
                    printer.unplug(&mut hosts[line.host]);
                }
            }
            Some(Place::AsciiHost(index)) => {
                if let Some((terminal, rest)) = self.ascii_hosts[index].disconnect()
                    && let Some(Place::Terminal(index)) = self.place(terminal)
                {
                    self.terminals[index].lose_ascii_host(&rest);
                }
            }
            None => {}
        }
    }

    /// Takes a port's bytes from `input`. While its host or partner is behind it may leave some:
    /// offer them again after transmitting. A port that leads nowhere discards them.
    pub fn handle_input(
        &mut self,
        now: Duration,
        port: u8,
        input: &mut &[u8],
        hosts: &mut [Controller],
    ) {
        match self.place(port) {
            Some(Place::Terminal(index)) => {
                self.with_terminal(now, index, hosts, |line, cx| line.handle_input(input, cx));
            }
            Some(Place::AsciiHost(index)) => {
                self.ascii_hosts[index].handle_input(Side::Host, input)
            }
            Some(Place::Printer(index)) => match &mut self.printers[index] {
                PrinterPort { host, printer: Some(printer), .. } => {
                    printer.handle_input(now, input, &mut hosts[*host]);
                }
                _ => *input = &[],
            },
            None => *input = &[],
        }
    }

    /// Takes a fault or a Break from a port's line, and returns whether there was room.
    #[must_use]
    pub fn handle_line_error(
        &mut self,
        now: Duration,
        port: u8,
        error: LineError,
        hosts: &mut [Controller],
    ) -> bool {
        match self.place(port) {
            Some(Place::Terminal(index)) => {
                self.with_terminal(now, index, hosts, |line, cx| line.handle_line_error(error, cx))
            }
            Some(Place::AsciiHost(index)) => {
                self.ascii_hosts[index].handle_line_error(Side::Host, error)
            }
            Some(Place::Printer(_)) | None => true,
        }
    }

    /// Takes an event of the controller with the index `host`.
    pub fn handle_event(&mut self, host: usize, event: &Event<'_>) {
        for terminal in &mut self.terminals {
            terminal.handle_event(host, event);
        }
        for line in self.printers.iter_mut().filter(|line| line.host == host) {
            if let Some(printer) = &mut line.printer {
                printer.handle_event(event);
            }
        }
    }

    /// Acts on what the hosts have done, and on the timers that have run out.
    pub fn update(&mut self, now: Duration, hosts: &mut [Controller]) {
        for index in 0..self.terminals.len() {
            self.with_terminal(now, index, hosts, TerminalPort::update);
        }
        for line in &mut self.printers {
            if let Some(printer) = &mut line.printer {
                printer.handle_timeout(now);
                printer.update(&mut hosts[line.host]);
            }
        }
    }

    /// When to call [`update`](Self::update), if nothing else has happened by then.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let printers =
            self.printers.iter().filter_map(|line| line.printer.as_ref()?.poll_timeout());
        self.terminals.iter().filter_map(TerminalPort::poll_timeout).chain(printers).min()
    }

    /// What a port's line is to carry next, with up to `max` characters.
    pub fn poll_transmit(
        &mut self,
        now: Duration,
        port: u8,
        max: usize,
        hosts: &mut [Controller],
    ) -> Option<PortOutput<'_>> {
        match self.place(port)? {
            Place::Terminal(index) => {
                self.with_terminal(now, index, hosts, TerminalPort::update);
                self.terminals[index].poll_transmit(max, hosts, &mut self.ascii_hosts)
            }
            Place::AsciiHost(index) => self.ascii_hosts[index].poll_transmit(Side::Host, max),
            Place::Printer(index) => {
                let line = &mut self.printers[index];
                line.printer
                    .as_mut()?
                    .poll_transmit(max, &mut hosts[line.host])
                    .map(PortOutput::Data)
            }
        }
    }

    fn add_port(
        &mut self,
        config: PortConfig,
        hosts: &[Controller],
    ) -> Result<(), SwitchboardError> {
        let port = config.port;
        let printer_host = |port| hosts.iter().position(|host| host.is_printer(port));
        let has_terminal = |&index: &usize| {
            hosts[index].may_be_display(port) || hosts[index].may_be_line_terminal(port)
        };
        let terminal_hosts: Vec<_> = (0..hosts.len()).filter(has_terminal).collect();
        let host = match (terminal_hosts.first(), printer_host(port)) {
            (None, None) => return Err(SwitchboardError::NoSuchPort(port)),
            (Some(_), Some(_)) => return Err(SwitchboardError::PortTaken(port)),
            (Some(&host), None) | (None, Some(host)) => host,
        };
        let profile = hosts[host].profile();
        let conversion = config.conversion.as_ref().unwrap_or(&profile.conversion).clone();
        if terminal_hosts.is_empty() {
            self.printers.push(PrinterPort { port, host, options: conversion, printer: None });
            return Ok(());
        }
        let printer = config.printer.map(|port| {
            printer_host(port).map(|host| (host, port)).ok_or(SwitchboardError::NotPrinter(port))
        });
        let enveloping = config.enveloping.as_ref().or(profile.enveloping.as_ref());
        let equipment = Equipment {
            port,
            terminal: None,
            conversion,
            enveloping: enveloping.cloned().unwrap_or_default(),
            printer: printer.transpose()?,
            clears_for_logon: !hosts.iter().any(|host| host.may_be_line_terminal(port)),
            may_leave: config.logon_indication || config.host_selection,
        };
        self.terminals.push(TerminalPort::new(config, equipment, terminal_hosts));
        Ok(())
    }

    fn place(&self, port: u8) -> Option<Place> {
        let terminal = self.terminals.iter().position(|line| line.port() == port);
        let printer = || self.printers.iter().position(|line| line.port == port);
        let ascii_host = || self.ascii_hosts.iter().position(|line| line.port == port);
        (terminal.map(Place::Terminal))
            .or_else(|| printer().map(Place::Printer))
            .or_else(|| ascii_host().map(Place::AsciiHost))
    }

    fn with_terminal<T>(
        &mut self,
        now: Duration,
        index: usize,
        hosts: &mut [Controller],
        work: impl FnOnce(&mut TerminalPort, &mut Context<'_>) -> T,
    ) -> T {
        let mut cx =
            Context { now, hosts, ascii_hosts: &mut self.ascii_hosts, config: &self.config };
        work(&mut self.terminals[index], &mut cx)
    }
}

/// Moves up to `max` bytes from the front of `waiting` to `lent`, and gives them out.
fn lend<'a>(waiting: &mut Vec<u8>, max: usize, lent: &'a mut Vec<u8>) -> Option<PortOutput<'a>> {
    lent.clear();
    lent.extend(waiting.drain(..max.min(waiting.len())));
    (!lent.is_empty()).then_some(PortOutput::Data(lent))
}
