//! An ASCII terminal, behind a telnet client or connected directly, or anything else on a port of
//! the switchboard.

use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::termtables::{LineError, Painter};
use bluewire_controller::{AsciiTerminal, DeviceKind, Event, LineTerminal, TerminalError};
use bluewire_tn3270::{AsciiEvent, AsciiServer};

use crate::attach::seats::{Class, Refusal, Seats, Wish};
use crate::attach::{TerminalType, switchboard};

/// The most that is painted at once, so that XOFF soon takes effect.
const BURST: usize = 4096;
/// The most line-mode input that waits for the host. Reading goes on, so that a hang-up is seen.
const BACKLOG: usize = 64 * 1024;

#[derive(Clone, Debug)]
enum Device {
    Screen(Box<AsciiTerminal>),
    /// With the input that it has not taken.
    Line(Box<LineTerminal>, Vec<u8>),
    /// A port of the switchboard.
    Switched {
        port: u8,
        /// The input that it has not taken.
        backlog: Vec<u8>,
        /// What leaves the terminal's screen clear.
        clear: Vec<u8>,
    },
    Closed,
}

impl Device {
    fn handle_input(&mut self, now: Duration, mut input: &[u8], seats: &mut Seats) {
        let controller = &mut seats.controller;
        match self {
            Self::Screen(terminal) => terminal.handle_input(now, &mut input, controller),
            Self::Line(terminal, backlog) => {
                backlog.extend_from_slice(input);
                let mut rest = &backlog[..];
                terminal.handle_input(now, &mut rest, controller);
                backlog.drain(..backlog.len() - rest.len());
            }
            Self::Switched { port, backlog, .. } => {
                backlog.extend_from_slice(input);
                if let Some((switchboard, controller)) = seats.switched(*port) {
                    switchboard.offer(now, *port, backlog, controller);
                }
            }
            Self::Closed => {}
        }
    }

    fn handle_break(&mut self, now: Duration, seats: &mut Seats) {
        match self {
            Self::Screen(terminal) => terminal.handle_line_error(now, LineError::Break),
            // With the queue full, the operator must press it again.
            Self::Line(terminal, _) => _ = terminal.handle_line_error(now, LineError::Break),
            Self::Switched { port, .. } => {
                if let Some((switchboard, controller)) = seats.switched(*port) {
                    switchboard.handle_break(now, *port, controller);
                }
            }
            Self::Closed => {}
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Ascii {
    /// One that is connected directly has none.
    telnet: Option<Box<AsciiServer>>,
    device: Device,
    pub(super) port: Option<u8>,
    /// Why the connection is being ended.
    pub(super) closing_reason: Option<String>,
    /// The last bytes for the terminal.
    farewell: Vec<u8>,
    /// It is a [`ClientKind::Port`](crate::attach::ClientKind::Port).
    is_raw: bool,
}

impl Ascii {
    pub(super) fn new(now: Duration, kind: &TerminalType, telnet: bool, seats: &mut Seats) -> Self {
        let mut client = Self::unseated(telnet.then(Box::default), false);
        let seated = if telnet && seats.has_any(Class::SwitchedTerminal) {
            client.sit_at_switchboard(now, seats)
        } else {
            client.sit(now, kind, seats)
        };
        if let Err(refusal) = seated {
            client.close(&refusal.to_string());
        }
        client
    }

    pub(super) fn on_port(port: u8, seats: &mut Seats) -> Self {
        let mut client = Self::unseated(None, true);
        match seats.take_port(port) {
            Ok(port) => client.join_switchboard(port, Vec::new()),
            Err(refusal) => client.close(&refusal.to_string()),
        }
        client
    }

    fn unseated(telnet: Option<Box<AsciiServer>>, is_raw: bool) -> Self {
        let (device, farewell) = (Device::Closed, Vec::new());
        Self { telnet, device, port: None, closing_reason: None, farewell, is_raw }
    }

    fn sit_at_switchboard(&mut self, now: Duration, seats: &mut Seats) -> Result<(), Refusal> {
        // The switchboard refuses a BIND that the terminal cannot show.
        let wish = Wish { class: Class::SwitchedTerminal, name: None, shows: &|_| true };
        let port = seats.take(now, &wish)?;
        let mut clear = Vec::new();
        match seats.switchboard.as_ref().and_then(|switchboard| switchboard.terminal(port)) {
            Some(terminal) => Painter::new(terminal).finish(&mut clear),
            None => clear.extend(b"\r\n"),
        }
        self.join_switchboard(port, clear);
        Ok(())
    }

    fn join_switchboard(&mut self, port: u8, clear: Vec<u8>) {
        self.port = Some(port);
        self.device = Device::Switched { port, backlog: Vec::new(), clear };
    }

    fn sit(
        &mut self,
        now: Duration,
        kind: &TerminalType,
        seats: &mut Seats,
    ) -> Result<(), Refusal> {
        let screen = if let TerminalType::Screen(terminal) = kind { Some(terminal) } else { None };
        let shows = &|size: Size| {
            screen.is_some_and(|t| t.supports(size.rows().into(), size.columns().into()))
        };
        let class = if screen.is_some() { Class::Display } else { Class::LineTerminal };
        let port = *self.port.insert(seats.take(now, &Wish { class, name: None, shows })?);
        let sizes = seats.sizes(port);
        let controller = &mut seats.controller;
        let unusable = |error: TerminalError| Refusal::Unusable(error.to_string());
        self.device = if let (Some(terminal), Some((default, alternate))) = (screen, sizes) {
            // The last user may have had the screen elsewhere.
            controller.replace_display(port, DeviceKind::Display { default, alternate })?;
            let options = switchboard::conversion(controller.profile());
            Device::Screen(
                AsciiTerminal::new(controller, port, terminal, options).map_err(unusable)?.into(),
            )
        } else {
            Device::Line(
                LineTerminal::new(now, controller, port).map_err(unusable)?.into(),
                Vec::new(),
            )
        };
        seats.start(port);
        Ok(())
    }

    /// Leaves the terminal's screen clear, but for `text`.
    pub(super) fn close(&mut self, text: &str) {
        if self.closing_reason.is_some() {
            return;
        }
        match std::mem::replace(&mut self.device, Device::Closed) {
            Device::Screen(mut terminal) => terminal.painter().finish(&mut self.farewell),
            Device::Line(..) => self.farewell.extend(b"\r\n"),
            Device::Switched { clear, .. } => self.farewell = clear,
            Device::Closed => {}
        }
        if !self.is_raw {
            self.farewell.extend([text, "\r\n"].concat().bytes());
        }
        self.closing_reason = Some(text.into());
    }

    /// A person's connection is always read, so that a hang-up is seen.
    pub(super) fn is_held_back(&self) -> bool {
        self.is_raw
            && matches!(&self.device, Device::Switched { backlog, .. } if !backlog.is_empty())
    }

    pub(super) fn set_window(&mut self, (rows, columns): (u16, u16)) {
        if let Device::Screen(terminal) = &mut self.device {
            terminal.painter().set_window(rows, columns);
        }
    }

    pub(super) fn handle_input(&mut self, now: Duration, mut input: &[u8], seats: &mut Seats) {
        let Some(telnet) = &mut self.telnet else {
            return self.device.handle_input(now, input, seats);
        };
        while !input.is_empty() {
            telnet.handle_input(&mut input);
            while let Some(event) = telnet.poll_event() {
                match event {
                    AsciiEvent::Text(text) => self.device.handle_input(now, text, seats),
                    AsciiEvent::Break => self.device.handle_break(now, seats),
                    AsciiEvent::Failed(failure) => return self.close(&failure.to_string()),
                    _ => {}
                }
            }
        }
    }

    pub(super) fn handle_event(&mut self, event: &Event<'_>) {
        match &mut self.device {
            Device::Screen(terminal) => terminal.handle_event(event),
            Device::Line(terminal, _) => terminal.handle_event(event),
            Device::Switched { .. } | Device::Closed => {}
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        match &self.device {
            Device::Screen(terminal) => terminal.poll_timeout(),
            Device::Line(terminal, _) => terminal.poll_timeout(),
            Device::Switched { .. } | Device::Closed => None,
        }
    }

    /// Call it when the controller has no more events. It may cause some.
    pub(super) fn update(&mut self, now: Duration, seats: &mut Seats) {
        let ending = match &mut self.device {
            Device::Screen(terminal) => {
                terminal.handle_timeout(now);
                terminal.update(&mut seats.controller);
                terminal.has_quit().then_some("Goodbye.")
            }
            Device::Line(_, backlog) | Device::Switched { backlog, .. }
                if backlog.len() > BACKLOG =>
            {
                Some("The host is not taking your input.")
            }
            Device::Line(terminal, _) => {
                terminal.handle_timeout(now);
                let idle = terminal.is_inactive().then_some("The line has been idle for too long.");
                self.device.handle_input(now, &[], seats);
                idle
            }
            Device::Switched { .. } => {
                self.device.handle_input(now, &[], seats);
                None
            }
            Device::Closed => None,
        };
        if let Some(text) = ending {
            self.close(text);
        }
    }

    /// Adds what the terminal should get next. It has taken all that came before.
    pub(super) fn transmit(&mut self, now: Duration, out: &mut Vec<u8>, seats: &mut Seats) {
        let controller = &mut seats.controller;
        let bytes = match &mut self.device {
            Device::Screen(terminal) => {
                terminal.poll_transmit(BURST, controller).unwrap_or_default().into()
            }
            Device::Line(terminal, _) => {
                let bytes = terminal.poll_transmit(BURST, controller).unwrap_or_default().into();
                // The echo that has gone makes room for more input.
                self.device.handle_input(now, &[], seats);
                bytes
            }
            Device::Switched { port, clear, .. } => {
                let (port, mut bytes) = (*port, Vec::new());
                if let Some((switchboard, controller)) = seats.switched(port)
                    && !switchboard.transmit(now, port, BURST, &mut bytes, controller)
                {
                    // The switchboard has seen to the screen, and may have left a message there.
                    *clear = if self.is_raw { Vec::new() } else { b"\r\n".into() };
                    self.close("Goodbye.");
                }
                bytes
            }
            Device::Closed => std::mem::take(&mut self.farewell),
        };
        let Some(telnet) = &mut self.telnet else { return out.extend(bytes) };
        // The queue is emptied each time, so only a connection that has failed refuses.
        _ = telnet.send(&bytes);
        out.extend_from_slice(telnet.poll_transmit().unwrap_or_default());
    }
}
