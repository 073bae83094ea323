//! Who has which device, and how one passes from a person to the next.

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_controller::ds3270::{self, Inhibit, Size};
use bluewire_controller::{
    Action, ActionError, Controller, Device, DeviceKind, Owner, PaperOut, PrinterState,
    SwitchboardConfig,
};

use super::switchboard::Ports;
use super::{Config, ConfigError, Event, Fault};

/// How long a device stays off between people, so that the host hears of it and whatever was on
/// the line has passed.
const REST: Duration = Duration::from_secs(2);
/// How long it stays off if the host owes the last person an answer, and does not call.
const LONG_REST: Duration = Duration::from_secs(20);

/// How long after a session the SSCP gets the display. An application that passes the session on
/// has bound it again by then.
const HANDOVER: Duration = Duration::from_secs(1);

/// The unread events past which faults are left out.
const MAX_EVENTS: usize = 256;

#[derive(Clone, Debug)]
struct Seat {
    port: u8,
    name: String,
    /// What it is configured as. A TN3270 client makes a remote display of a display.
    kind: DeviceKind,
    class: Class,
    taken: bool,
    /// Its client is ready for it to be on.
    in_use: bool,
    /// A printer that stays on, because the caller keeps its jobs.
    spools: bool,
    /// It may not be on before this.
    rests_until: Option<Duration>,
    /// Something went to the SSCP, and may yet bring a BIND.
    logging_on: bool,
    /// When to press SysReq, if no session has the display by then.
    claimed_at: Option<Duration>,
}

/// A kind of device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Display,
    Printer,
    LineTerminal,
    /// A terminal's port on the switchboard, which switches it on and off.
    SwitchedTerminal,
    /// An ASCII host's or an ASCII printer's port on the switchboard.
    SwitchedLine,
    /// No client can ask for it.
    Other,
}

impl Class {
    fn of(device: &Device, switchboard: Option<&SwitchboardConfig>) -> Self {
        let ports = switchboard.map_or(&[][..], |board| &board.ports);
        let is_switched = ports.iter().any(|port| port.port == device.port);
        let is_auxiliary = ports.iter().any(|port| port.printer == Some(device.port));
        match device.kind {
            _ if is_auxiliary => Self::Other,
            DeviceKind::AsciiHost(_) if switchboard.is_some() => Self::SwitchedLine,
            DeviceKind::Printer(_) if is_switched => Self::SwitchedLine,
            _ if is_switched => Self::SwitchedTerminal,
            DeviceKind::Printer(_) => Self::Printer,
            DeviceKind::LineTerminal => Self::LineTerminal,
            DeviceKind::Display { .. } | DeviceKind::RemoteDisplay { .. } => Self::Display,
            _ => Self::Other,
        }
    }

    fn is_switched(self) -> bool {
        matches!(self, Self::SwitchedTerminal | Self::SwitchedLine)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Display => "display",
            Self::Printer => "printer",
            Self::LineTerminal => "line-mode port",
            Self::SwitchedTerminal => "terminal port",
            Self::SwitchedLine | Self::Other => "device",
        }
    }
}

/// What a client asks for.
pub(super) struct Wish<'a> {
    pub(super) class: Class,
    pub(super) name: Option<&'a str>,
    /// Whether the client can show a screen of this size.
    pub(super) shows: &'a dyn Fn(Size) -> bool,
}

/// Why a client gets no device, in words for its operator.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("No device has that name.")]
    Unknown,
    #[error("That device is not a {0}.")]
    WrongKind(&'static str),
    #[error("That port is not on the switchboard.")]
    NotSwitched,
    #[error("That device is in use.")]
    InUse,
    #[error("This controller has no {0}.")]
    NoneOfKind(&'static str),
    #[error("Every {0} is taken. Try again later.")]
    Full(&'static str),
    #[error("The display has a {0} screen, which your terminal cannot show.")]
    TooLarge(Size),
    #[error("The device cannot be used: {0}.")]
    Unusable(String),
}

impl From<ActionError> for Refusal {
    fn from(error: ActionError) -> Self {
        Self::Unusable(error.to_string())
    }
}

/// The controller, with its devices' names and users.
#[derive(Clone, Debug)]
pub(super) struct Seats {
    pub(super) controller: Controller,
    pub(super) switchboard: Option<Ports>,
    pub(super) is_sna: bool,
    /// Whether a display takes its TN3270 client's sizes.
    pub(super) client_sizes: bool,
    /// The data stream that the host may use on this link.
    pub(super) rules: ds3270::Options,
    /// What the caller has yet to hear.
    pub(super) events: VecDeque<Event>,
    seats: Vec<Seat>,
}

impl Seats {
    /// Makes the controller, with every device off but the printers whose jobs the caller keeps.
    pub(super) fn new(config: &Config) -> Result<Self, ConfigError> {
        let mut cluster = config.controller.clone();
        // Whatever the machine's own printers do, data that a client or the caller refuses is gone.
        cluster.profile.printers.paper_out = PaperOut::StopsJob;
        let mut seats = Vec::new();
        for device in &mut cluster.devices {
            let class = Class::of(device, config.switchboard.as_ref());
            device.powered &= config.keeps_jobs && class == Class::Printer;
            seats.push(Seat {
                port: device.port,
                name: config.name(device.port),
                kind: device.kind,
                class,
                taken: false,
                in_use: false,
                spools: device.powered,
                rests_until: None,
                logging_on: false,
                claimed_at: None,
            });
        }
        seats.sort_by_key(|seat| seat.port);
        let rules = cluster.profile.data_stream_on(&cluster.attachment);
        let mut controller = Controller::new(cluster)?;
        let switchboard =
            config.switchboard.clone().map(|board| Ports::new(board, &mut controller));
        Ok(Self {
            rules,
            switchboard: switchboard.transpose()?,
            controller,
            is_sna: config.is_sna(),
            client_sizes: config.client_sizes,
            events: VecDeque::new(),
            seats,
        })
    }

    pub(super) fn report_fault(&mut self, port: Option<u8>, fault: impl Into<Fault>) {
        // One read of a client's can hold thousands of bad records.
        if self.events.len() < MAX_EVENTS {
            self.events.push_back(Event::Fault { port, fault: fault.into() });
        }
    }

    /// The configured sizes of a display.
    pub(super) fn sizes(&self, port: u8) -> Option<(Size, Size)> {
        self.seats.iter().find(|seat| seat.port == port)?.kind.sizes()
    }

    pub(super) fn name(&self, port: u8) -> &str {
        self.seats.iter().find(|seat| seat.port == port).map_or("", |seat| &seat.name)
    }

    pub(super) fn has_display(&self, name: &str) -> bool {
        self.named(name).is_some_and(|seat| seat.class == Class::Display)
    }

    pub(super) fn has_any(&self, class: Class) -> bool {
        self.seats.iter().any(|seat| seat.class == class)
    }

    /// The switchboard and its controller, once the device on `port` has rested.
    pub(super) fn switched(&mut self, port: u8) -> Option<(&mut Ports, &mut Controller)> {
        self.on_port(port).filter(|seat| seat.rests_until.is_none())?;
        Some((self.switchboard.as_mut()?, &mut self.controller))
    }

    fn named(&self, name: &str) -> Option<&Seat> {
        self.seats.iter().find(|seat| seat.name.eq_ignore_ascii_case(name))
    }

    fn on_port(&mut self, port: u8) -> Option<&mut Seat> {
        self.seats.iter_mut().find(|seat| seat.port == port)
    }

    /// Sets a device aside for a client, and gives its port.
    pub(super) fn take(&mut self, now: Duration, wish: &Wish<'_>) -> Result<u8, Refusal> {
        let kind = wish.class.name();
        let is_kind = |seat: &&Seat| seat.class == wish.class;
        let too_large = |seat: &Seat| {
            let (default, alternate) = seat.kind.sizes()?;
            [default, alternate].into_iter().find(|&size| !(wish.shows)(size))
        };
        let seat = if let Some(name) = wish.name {
            let seat = self.named(name).ok_or(Refusal::Unknown)?;
            let seat = Some(seat).filter(is_kind).ok_or(Refusal::WrongKind(kind))?;
            Some(seat).filter(|seat| !seat.taken).ok_or(Refusal::InUse)?
        } else {
            self.seats.iter().find(is_kind).ok_or(Refusal::NoneOfKind(kind))?;
            let free = self.seats.iter().filter(is_kind).filter(|seat| !seat.taken);
            // A short rest is worth waiting for: the host may know only the first devices.
            let rank =
                |seat: &&Seat| (too_large(seat).is_some(), seat.rests_until > Some(now + REST));
            free.min_by_key(rank).ok_or(Refusal::Full(kind))?
        };
        if let Some(size) = too_large(seat) {
            return Err(Refusal::TooLarge(size));
        }
        let port = seat.port;
        if let Some(seat) = self.on_port(port) {
            seat.taken = true;
        }
        Ok(port)
    }

    /// Sets aside a given port of the switchboard.
    pub(super) fn take_port(&mut self, port: u8) -> Result<u8, Refusal> {
        let seat = self.on_port(port).filter(|seat| seat.class.is_switched());
        let taken = &mut seat.ok_or(Refusal::NotSwitched)?.taken;
        if std::mem::replace(taken, true) { Err(Refusal::InUse) } else { Ok(port) }
    }

    /// Switches a client's device on, once it has rested.
    pub(super) fn start(&mut self, port: u8) {
        let Some(seat) = self.on_port(port) else { return };
        seat.in_use = true;
        if seat.rests_until.is_none() {
            self.switch_on(port);
        }
    }

    /// Ends a client's session, and wipes and frees its device.
    pub(super) fn leave(&mut self, now: Duration, port: u8) {
        let is_sna = self.is_sna;
        let status = self.controller.status(port).unwrap_or_default();
        let unpolled = self.controller.has_unsent_record(port)
            || self.controller.screen(port).is_some_and(|screen| screen.pending_aid().is_some());
        let Some(seat) = self.on_port(port) else { return };
        seat.taken = false;
        let class = seat.class;
        // The switchboard may have hung up, and so switched the device off, a moment ago.
        let was_on = match class {
            Class::SwitchedTerminal => seat.rests_until.is_none(),
            _ => std::mem::take(&mut seat.in_use) && status.powered,
        };
        if let Some(switchboard) = self.switchboard.as_mut().filter(|_| class.is_switched()) {
            switchboard.disconnect(now, port, &mut self.controller);
        }
        let Some(seat) = self.on_port(port).filter(|_| was_on) else { return };
        let awaits_reply =
            status.inhibit.contains(if unpolled { Inhibit::WAIT } else { Inhibit::SYSTEM });
        let owed = if is_sna { std::mem::take(&mut seat.logging_on) } else { awaits_reply };
        log!(debug, "port {port}: resting; the host owes an answer: {owed}");
        seat.rests_until = Some(now + if owed { LONG_REST } else { REST });
        // The port has a device, and only a printer has a state.
        _ = self.controller.end_session(port);
        _ = self.controller.set_power(port, false);
        _ = self.controller.set_printer_state(port, PrinterState::Ready);
    }

    /// The host is calling a device. If that is off, the host now knows that its user has gone.
    pub(super) fn note_call(&mut self, now: Duration, port: u8) {
        if let Some(Seat { rests_until: Some(until), .. }) = self.on_port(port) {
            *until = (now + REST).min(*until);
        }
    }

    /// An application has let a device go.
    pub(super) fn note_unbind(&mut self, now: Duration, port: u8) {
        if let Some(seat) = self.on_port(port) {
            seat.claimed_at = Some(now + HANDOVER);
        }
    }

    /// Follows a device's status.
    pub(super) fn note_change(&mut self, port: u8) {
        let status = self.controller.status(port).unwrap_or_default();
        let Some(seat) = self.on_port(port).filter(|_| status.powered) else { return };
        match status.owner {
            Owner::Sscp => seat.logging_on |= status.inhibit.contains(Inhibit::WAIT),
            // As on a 3708, nobody has to press SysReq before logging on.
            Owner::Unowned if seat.claimed_at.is_none() && seat.class == Class::Display => {
                _ = self.controller.press(port, Action::SysReq);
            }
            Owner::Unowned => {}
            _ => seat.logging_on = false,
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let own = self.seats.iter().flat_map(|seat| [seat.rests_until, seat.claimed_at]);
        own.chain(self.switchboard.iter().map(Ports::poll_timeout)).flatten().min()
    }

    pub(super) fn handle_timeout(&mut self, now: Duration) {
        for index in 0..self.seats.len() {
            let seat = &mut self.seats[index];
            let (port, wanted) = (seat.port, seat.in_use || seat.spools);
            let is_due = |time: &mut Option<Duration>| time.take_if(|at| *at <= now).is_some();
            let (rested, unclaimed) = (is_due(&mut seat.rests_until), is_due(&mut seat.claimed_at));
            if rested && wanted {
                self.switch_on(port);
            }
            if unclaimed {
                self.note_change(port);
            }
        }
    }

    fn switch_on(&mut self, port: u8) {
        _ = self.controller.set_power(port, true);
    }
}
