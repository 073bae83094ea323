//! The devices, and what spans them. Nothing here knows which link is in use.

pub(crate) mod copy;
pub(crate) mod matrix;
pub(crate) mod notices;
pub(crate) mod printer;
pub(crate) mod remote;
mod watch;
pub(crate) mod wiring;

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;

use self::copy::Copier;
use self::notices::Panel;
use self::printer::Printer;
use self::remote::Remote;
use self::watch::Watch;
use self::wiring::Position;
use crate::ds3270::{self, Buffer, Commands, Outcome, Size, WriteError};
use crate::{AsciiHost, Config, DeviceKind, Event, Fault, Owner, Profile, Status};

/// Unread events at which the controller takes no more input.
const MAX_EVENTS: usize = 256;

/// A set of ports, which iterates from the lowest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ports(u64);

impl Ports {
    pub(crate) fn insert(&mut self, port: u8) {
        self.0 |= 1 << port;
    }

    pub(crate) fn remove(&mut self, port: u8) -> bool {
        let had = self.contains(port);
        self.0 &= !(1 << port);
        had
    }

    pub(crate) fn contains(self, port: u8) -> bool {
        self.0 >> port & 1 != 0
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl Iterator for Ports {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        let port = (self.0 != 0).then(|| self.0.trailing_zeros() as u8)?;
        self.0 &= self.0 - 1;
        Some(port)
    }
}

/// Why a printout that the host asked for did not happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trouble {
    /// The matrix gives the display no printer.
    Unauthorized,
    /// The host itself has every printer that the display may use.
    InUse,
    /// The printer is off or out of paper.
    NotWorking,
    /// The printer has a fault that the operator cannot mend.
    Failed,
    /// The operator has pressed the printer's Cancel key.
    Cancelled,
    /// The SCS has an error with this sense code.
    Data(u16),
}

#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub(crate) buffer: Buffer,
    /// The default and alternate sizes outside a session.
    pub(crate) sizes: (Size, Size),
    pub(crate) powered: bool,
    pub(crate) owner: Owner,
    /// A display has none.
    pub(crate) printer: Option<Box<Printer>>,
    /// It has no screen, so its buffer is not used.
    pub(crate) is_line_terminal: bool,
    /// It is a display while it is bound as LU type 2, and a line terminal at other times.
    pub(crate) switches_mode: bool,
    /// Set if the screen is elsewhere, and `buffer` only a copy.
    pub(crate) remote: Option<Box<Remote>>,
    pub(crate) copier: Copier,
    pub(crate) position: Position,
    pub(crate) panel: Panel,
    /// An application has bound it, or has a BIND waiting for it.
    pub(crate) is_bound: bool,
    /// Input that the keyboard could not send when it was made.
    pub(crate) deferred: Option<Deferred>,
    /// How the printout that the host waits for has ended. The link takes it.
    pub(crate) verdict: Option<Result<(), Trouble>>,
    announced: Status,
}

/// Input that is sent once the host lets the display send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deferred {
    Key(ds3270::Aid),
    CardRemoval,
}

impl Device {
    pub(crate) fn is_display(&self) -> bool {
        self.printer.is_none() && !self.is_line_terminal
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    pub(crate) profile: Profile,
    devices: Vec<Option<Device>>,
    pub(crate) ports: Ports,
    /// The ports that lead to ASCII hosts, and so have no device.
    pub(crate) ascii_hosts: Vec<(u8, AsciiHost)>,
    pub(crate) link_up: bool,
    pub(crate) pu_active: bool,
    /// Displays that may have [`Deferred`] input.
    pub(crate) deferring: Ports,
    /// Devices whose state the link has yet to follow.
    pub(crate) changed: Ports,
    /// Displays whose copies wait for a printer, earliest first.
    copy_queue: VecDeque<u8>,
    /// Displays whose hosts wait to hear that a printer is free.
    awaiting_printer: Ports,
    events: VecDeque<Event<'static>>,
    // An operator can cause these without limit, so they are merged and not queued.
    repaint: Ports,
    alarms: Ports,
    status_to_check: Ports,
    /// Printers that may have output.
    running: Ports,
    /// Remote displays that may have a record for the caller.
    offers: Ports,
    display_options: ds3270::Options,
    environment: ds3270::Environment,
    pub(crate) watch: Watch,
}

impl Cluster {
    pub(crate) fn new(config: Config) -> Self {
        let options = config.profile.data_stream_on(&config.attachment);
        let environment = config.attachment.environment();
        let mut printer_options = options;
        if config.attachment.is_sna() {
            printer_options.commands -= Commands::READS;
        }
        let count = config.devices.iter().map(|device| device.port + 1).max().unwrap_or(0);
        let mut devices: Vec<Option<Device>> = (0..count).map(|_| None).collect();
        let mut ports = Ports::default();
        // The configuration has been checked.
        let positions = wiring::positions(&config).unwrap_or_default();
        let mut ascii_hosts = Vec::new();
        for device in config.devices {
            let switches_mode = matches!(device.kind, DeviceKind::DisplayOrLineTerminal { .. });
            let (mut buffer, printer) = match device.kind {
                DeviceKind::AsciiHost(host) => {
                    ascii_hosts.push((device.port, host));
                    continue;
                }
                DeviceKind::Display { default, alternate }
                | DeviceKind::DisplayOrLineTerminal { default, alternate }
                | DeviceKind::RemoteDisplay { default, alternate } => {
                    (Buffer::new(default, alternate, options), None)
                }
                DeviceKind::LineTerminal => (Buffer::new(Size::SMALL, Size::SMALL, options), None),
                DeviceKind::Printer(authorization) => {
                    let (default, alternate) =
                        device.buffer_sizes.unwrap_or(config.profile.printers.buffer_sizes);
                    let largest_bind = match device.buffer_sizes {
                        Some(_) => default.cells().max(alternate.cells()).into(),
                        None => config.profile.printer_buffer,
                    };
                    let printer = Printer::new(authorization, config.profile.scs, largest_bind);
                    (Buffer::printer(default, alternate, printer_options), Some(Box::new(printer)))
                }
            };
            buffer.set_environment(environment);
            ports.insert(device.port);
            let added = devices[usize::from(device.port)].insert(Device {
                sizes: buffer.sizes(),
                buffer,
                powered: device.powered,
                owner: Owner::Offline,
                printer,
                is_line_terminal: switches_mode || device.kind == DeviceKind::LineTerminal,
                switches_mode,
                remote: None,
                copier: Copier::default(),
                position: positions
                    .iter()
                    .find(|(port, _)| *port == device.port)
                    .map_or(Position::default(), |found| found.1),
                panel: Panel::default(),
                is_bound: false,
                deferred: None,
                verdict: None,
                announced: Status::default(),
            });
            if let DeviceKind::RemoteDisplay { default, alternate } = device.kind {
                added.use_remote_screen((default, alternate), options);
            }
        }
        let mut cluster = Self {
            profile: config.profile,
            devices,
            ports,
            ascii_hosts,
            link_up: false,
            pu_active: false,
            deferring: Ports::default(),
            changed: ports,
            copy_queue: VecDeque::new(),
            awaiting_printer: Ports::default(),
            events: VecDeque::new(),
            repaint: Ports::default(),
            alarms: Ports::default(),
            status_to_check: Ports::default(),
            running: Ports::default(),
            offers: Ports::default(),
            display_options: options,
            environment,
            watch: Watch::default(),
        };
        cluster.assign_printers();
        // The status that a device starts with is no news.
        for port in ports {
            cluster.status_changed(port);
        }
        cluster
    }

    pub(crate) fn get(&self, port: u8) -> Option<&Device> {
        self.devices.get(usize::from(port))?.as_ref()
    }

    /// A device whose changes neither the link nor the user need hear of.
    pub(crate) fn get_mut(&mut self, port: u8) -> Option<&mut Device> {
        self.devices.get_mut(usize::from(port))?.as_mut()
    }

    /// A device that is about to change.
    pub(crate) fn touch(&mut self, port: u8) -> Option<&mut Device> {
        let device = self.devices.get_mut(usize::from(port))?.as_mut()?;
        self.changed.insert(port);
        self.status_to_check.insert(port);
        Some(device)
    }

    /// A buffer whose screen is about to change.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn change_screen(&mut self, port: u8) -> Option<&mut Buffer> {
        if self.get(port)?.is_display() {
            self.repaint.insert(port);
        }
        Some(&mut self.touch(port)?.buffer)
    }

    /// The buffers of two different devices.
    pub(crate) fn buffers(&mut self, to: u8, from: u8) -> Option<(&mut Buffer, &Buffer)> {
        self.change_screen(to)?;
        let [to, from] = self.devices.get_disjoint_mut([to, from].map(usize::from)).ok()?;
        Some((&mut to.as_mut()?.buffer, &from.as_ref()?.buffer))
    }

    pub(crate) fn report(&mut self, event: Event<'static>) {
        self.events.push_back(event);
    }

    pub(crate) fn fault(&mut self, port: impl Into<Option<u8>>, fault: Fault) {
        let port = port.into();
        self.report(Event::Fault { port, fault });
        self.number_check(port, fault);
    }

    pub(crate) fn alarm(&mut self, port: u8) {
        self.alarms.insert(port);
        if self.profile.keyboard.continuous_alarm
            && let Some(device) = self.touch(port).filter(|device| device.is_display())
        {
            device.panel.alarm = true;
        }
    }

    pub(crate) fn set_link_up(&mut self, up: bool) {
        if core::mem::replace(&mut self.link_up, up) != up {
            self.report(if up { Event::LinkUp } else { Event::LinkDown });
            for port in self.ports {
                self.touch(port);
            }
            if up {
                self.show_line_check(None);
            }
        }
    }

    pub(crate) fn set_pu_active(&mut self, active: bool) {
        self.pu_active = active;
        for port in self.ports {
            self.touch(port);
        }
    }

    pub(crate) fn set_power(&mut self, port: u8, on: bool) {
        let Some(device) = self.touch(port).filter(|device| device.powered != on) else { return };
        device.powered = on;
        if !on {
            device.panel = Panel::default();
            device.deferred = None;
            self.switch_printer_off(port);
            self.cancel_copy(port);
            self.withdraw_record(port);
            self.set_remote_busy(port, false);
            self.drop_input(port);
            if let Some(buffer) = self.change_screen(port) {
                buffer.reset();
            }
        }
    }

    /// Does a whole record outside SNA, up to and including the printout that it starts.
    pub(crate) fn apply(
        &mut self,
        port: u8,
        parts: &[&[u8]],
        chained: bool,
    ) -> Option<Result<Outcome, WriteError>> {
        let buffer = self.change_screen(port)?;
        let pending = buffer.pending_aid();
        if chained {
            buffer.chain();
        }
        // `finish` gives any error again.
        for part in parts {
            _ = buffer.write(part);
        }
        let result = buffer.finish();
        if pending.is_some() && buffer.pending_aid().is_none() {
            self.fault(port, Fault::InputUnacknowledged);
        }
        match result {
            Ok(outcome) => self.start_alarm_and_printout(port, outcome),
            Err(error) => self.fault(port, Fault::DataStream(error)),
        }
        Some(result)
    }

    /// Sounds the alarm and starts a printer, as a WCC or CCC asks.
    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn start_alarm_and_printout(&mut self, port: u8, outcome: Outcome) {
        if outcome.alarm() {
            self.alarm(port);
        }
        if let Some(wcc) = outcome.print() {
            self.print_buffer(port, wcc);
        }
    }

    /// Whether a device is taken up with a printout, so that the host must wait.
    pub(crate) fn is_busy(&self, port: u8) -> bool {
        self.get(port).is_some_and(|device| match &device.printer {
            Some(printer) => printer.is_busy(),
            None => device.copier.holds_screen(),
        })
    }

    /// Whether the host can reach a device at all.
    pub(crate) fn is_available(&self, port: u8) -> bool {
        self.get(port).is_some_and(|device| {
            device.powered && device.printer.as_ref().is_none_or(|printer| printer.serves_host())
        })
    }

    pub(crate) fn status(&self, port: u8) -> Option<Status> {
        let device = self.get(port)?;
        Some(Status {
            powered: device.powered,
            link_up: self.link_up,
            owner: device.owner,
            inhibit: device.buffer.inhibit(),
            type_ahead: device.buffer.can_type_ahead(),
            insert: device.buffer.is_insert_mode(),
            message_waiting: device.buffer.message_waiting(),
            print_id: device.copier.print_id.filter(|_| device.is_display()),
            printing: match &device.printer {
                Some(printer) => printer.is_busy(),
                None => device.copier.printer().is_some(),
            },
            pu_active: self.pu_active,
            notice: device.panel.notice,
            subject: if device.panel.notice.is_some() {
                device.panel.subject
            } else {
                device.copier.printer()
            },
            check: device.panel.check,
            alarm: device.panel.alarm,
        })
    }

    fn queued_events(&self) -> usize {
        self.events.len() + self.watch.unseen()
    }

    pub(crate) fn has_too_many_events(&self) -> bool {
        self.queued_events() >= MAX_EVENTS
    }

    /// Whether there is neither an event nor a device to be looked at for one.
    #[inline]
    pub(crate) fn is_quiet(&self) -> bool {
        self.status_to_check.is_empty() && !self.has_news()
    }

    /// Whether anything but a change of status may have an event to give.
    #[inline]
    fn has_news(&self) -> bool {
        let sets = [self.repaint, self.alarms, self.running, self.offers];
        self.queued_events() > 0 || sets.iter().any(|ports| !ports.is_empty())
    }

    pub(crate) fn may_have_events(&self) -> bool {
        let mut touched = self.status_to_check;
        self.has_news()
            || touched.any(|port| self.status(port) != self.get(port).map(|d| d.announced))
    }

    /// The next event other than a printer's output.
    pub(crate) fn next_event(&mut self) -> Option<Event<'static>> {
        if let Some(event) = self.events.pop_front() {
            return Some(event);
        }
        if let Some(port) = self.repaint.next() {
            let rows = self.get_mut(port)?.buffer.take_changed_rows();
            return Some(Event::ScreenChanged { port, rows });
        }
        if let Some(port) = self.alarms.next() {
            return Some(Event::Alarm { port });
        }
        loop {
            let port = self.status_to_check.next()?;
            if self.status_changed(port) {
                log!(debug, "port {port}: {:?}", self.status(port));
                return Some(Event::StatusChanged { port });
            }
        }
    }

    /// Records a device's status as announced, and returns whether it differs from the last.
    fn status_changed(&mut self, port: u8) -> bool {
        let (Some(status), Some(device)) = (self.status(port), self.get_mut(port)) else {
            return false;
        };
        let is_new = device.announced != status;
        if is_new {
            device.announced = status;
        }
        is_new
    }
}
