//! A controller on a host's line, whose devices are TN3270 clients and ASCII terminals.
//!
//! A TN3270 client owns its screen: it gets the host's records, and the host gets its replies. An
//! ASCII terminal has no 3270 screen, so the controller keeps one and paints it.

mod client;
mod config;
mod event;
mod frames;
mod jobs;
mod seats;
mod switchboard;

use std::collections::BTreeMap;
use std::time::Duration;

use bluewire_controller::sna::Violation;
use bluewire_controller::{self as controller, Attachment, Controller, PrinterState, Refusal, bsc};
use bytes::Bytes;

use self::client::{Client, HostRecord};
pub use self::config::{ClientKind, Config, ConfigError, TerminalType};
pub use self::event::{ClientId, Event, Fault};
use self::frames::FrameWatch;
use self::jobs::Jobs;
use self::seats::Seats;

/// The most connections that have no device. One more displaces the oldest.
const MAX_UNSEATED: usize = 64;

/// A controller on a host's line, with its devices given to clients. It has no sockets, files or
/// clock; time is counted from any fixed origin.
///
/// # Calling order
/// 1. Make one call that changes something: a `handle_*`, [`connect`](Self::connect) or
///    [`disconnect`](Self::disconnect).
/// 2. Call [`poll_event`](Self::poll_event) until it returns `None`. Most of the work is done as
///    you do.
/// 3. Send the host what [`poll_line_transmit`](Self::poll_line_transmit) returns, until it returns
///    `None`. Send each client that has taken its last output what
///    [`poll_client_transmit`](Self::poll_client_transmit) returns.
/// 4. Repeat while input is left and some of it was taken. Then wait for more, or for
///    [`poll_timeout`](Self::poll_timeout).
///
/// The [crate's front page](crate) has an example.
#[derive(Clone, Debug)]
pub struct Attach {
    seats: Seats,
    jobs: Jobs,
    /// An SDLC line has one.
    frames: Option<FrameWatch>,
    reports_frames: bool,
    clients: BTreeMap<ClientId, Client>,
    /// Who has each port.
    users: BTreeMap<u8, ClientId>,
    next_id: u64,
    /// The time of the last call.
    now: Duration,
    /// Something has happened since the clients last acted on the controller's state.
    clients_lag: bool,
    /// The host has sent something since the line was last lost.
    line_is_connected: bool,
    /// The record that is being relayed, and the bytes that a client is being sent.
    record: Vec<u8>,
    out: Vec<u8>,
}

impl Attach {
    /// A controller that waits for its host and its clients.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.check()?;
        let frames = match (config.controller.attachment, &config.controller.profile.sdlc) {
            (Attachment::Sdlc { address, .. }, Some(station)) => {
                Some(FrameWatch::new(address, station.max_info))
            }
            _ => None,
        };
        let mut seats = Seats::new(&config)?;
        seats.controller.set_watch_frames(config.watch_frames || frames.is_some());
        Ok(Self {
            seats,
            // In SNA a bracket is a job, and its end is known.
            jobs: Jobs::new(if config.is_sna() { Duration::ZERO } else { config.job_gap }),
            frames,
            reports_frames: config.watch_frames,
            clients: BTreeMap::new(),
            users: BTreeMap::new(),
            next_id: 0,
            now: Duration::ZERO,
            clients_lag: false,
            line_is_connected: false,
            record: Vec::new(),
            out: Vec::new(),
        })
    }

    /// The controller, for its profile, status and counters.
    pub fn controller(&self) -> &Controller {
        &self.seats.controller
    }

    /// The name of the device on a port.
    pub fn device_name(&self, port: u8) -> Option<&str> {
        Some(self.seats.name(port)).filter(|name| !name.is_empty())
    }

    /// Takes the host's bytes from `input`, up to the end of the first frame, block or PIU.
    ///
    /// It takes nothing until steps 2 and 3 have been done. Nor does it on BSC while a client has
    /// yet to answer the host's read: keep the input, and offer it again after the next call.
    pub fn handle_line_input(&mut self, now: Duration, input: &mut &[u8]) {
        self.advance(now);
        if self.seats.events.is_empty() && !input.is_empty() {
            self.line_is_connected = true;
            self.seats.controller.handle_input(now, input);
        }
    }

    /// Says that the line has gone. Clients stay. In SNA every session ends; on BSC, screens and
    /// input wait for the host's return.
    pub fn handle_line_lost(&mut self) {
        self.line_is_connected = false;
        self.seats.controller.handle_line_lost();
        self.clients_lag = true;
    }

    /// The next transmission to the host, which should go in one write.
    pub fn poll_line_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        self.advance(now);
        // The caller must have the chance to refuse print data before the host is answered.
        if !self.seats.events.is_empty() {
            return None;
        }
        self.clients_lag = true;
        // A timer may make the controller speak to a line that has gone.
        self.seats.controller.poll_transmit(now).filter(|_| self.line_is_connected)
    }

    /// Takes a new connection. A client that can get no device is told why, and closed.
    pub fn connect(&mut self, now: Duration, kind: &ClientKind) -> ClientId {
        let mut unseated = self.clients.keys().filter(|&&id| self.port_of(id).is_none());
        if self.clients.len() - self.users.len() >= MAX_UNSEATED
            && let Some(&oldest) = unseated.next()
        {
            self.clients.remove(&oldest);
            self.seats.report_fault(None, Fault::Crowded);
        }
        let id = ClientId(self.next_id);
        self.next_id += 1;
        self.clients.insert(id, Client::new(now, kind, &mut self.seats));
        self.follow_client(now, id);
        id
    }

    /// Takes all of a client's bytes from `input`. Those of one that is closed are discarded.
    pub fn handle_client_input(&mut self, now: Duration, id: ClientId, input: &mut &[u8]) {
        let input = std::mem::take(input);
        if let Some(client) = self.clients.get_mut(&id).filter(|client| !client.is_closed()) {
            client.handle_input(now, input, &mut self.seats);
            self.follow_client(now, id);
        }
    }

    /// Whether a client's earlier input has all been dealt with. Leaving a
    /// [`ClientKind::Port`] unread until it has is how a slow terminal holds back an ASCII host.
    pub fn wants_client_input(&self, id: ClientId) -> bool {
        self.clients.get(&id).is_none_or(Client::wants_input)
    }

    /// Gives the rows and columns of an ASCII terminal's window.
    pub fn set_window(&mut self, id: ClientId, size: (u16, u16)) {
        if let Some(client) = self.clients.get_mut(&id) {
            client.set_window(size);
        }
    }

    /// The next bytes for a client. Call it only when the client has taken all that came before:
    /// that is how a slow client holds back the host.
    pub fn poll_client_transmit(&mut self, now: Duration, id: ClientId) -> Option<&[u8]> {
        self.out.clear();
        self.clients.get_mut(&id)?.transmit(now, &mut self.out, &mut self.seats);
        // In pass-through, what goes out makes room for another client's input.
        self.clients_lag |= self.seats.switchboard.is_some() && !self.out.is_empty();
        self.note_client(now, id);
        Some(&self.out[..]).filter(|out| !out.is_empty())
    }

    /// Whether a client's connection should stay, if only for its operator to read why it is closed.
    pub fn is_connected(&self, id: ClientId) -> bool {
        self.clients.contains_key(&id)
    }

    /// What a client's operator has been told on being closed. Once it has no more output, nothing
    /// more will come.
    pub fn closing_reason(&self, id: ClientId) -> Option<&str> {
        self.clients.get(&id)?.closing_reason()
    }

    /// Says that a client's connection has gone. Its session is ended and its device wiped, so
    /// that nobody inherits its logon.
    pub fn disconnect(&mut self, now: Duration, id: ClientId) {
        self.now = now;
        self.unseat(now, id);
        self.clients.remove(&id);
    }

    /// Closes every client, which ends its session. Serve the line a little longer, so that the
    /// host hears of it, and then call [`handle_line_lost`](Self::handle_line_lost) to bring out
    /// the end of every print job.
    pub fn shut_down(&mut self, now: Duration) {
        self.jobs.hurry(now);
        self.follow_jobs(now);
        while let Some((&id, client)) = self.clients.iter_mut().find(|(_, c)| !c.is_closed()) {
            client.close("The controller has been stopped.");
            self.follow_client(now, id);
        }
    }

    /// Says that a printer's output cannot be kept. Its job ends, the host is told that paper is
    /// out, and after 10 seconds the printer tries again.
    pub fn stop_printer(&mut self, now: Duration, port: u8) {
        if self.seats.controller.set_printer_state(port, PrinterState::PaperOut).is_ok() {
            self.jobs.stop(now, port, &mut self.seats.events);
        }
    }

    /// When to go round again with [`handle_timeout`](Self::handle_timeout). It is zero if
    /// transmitting has caused events.
    pub fn poll_timeout(&self) -> Option<Duration> {
        if !self.seats.events.is_empty() {
            return Some(Duration::ZERO);
        }
        let own = [
            self.seats.controller.poll_timeout(),
            self.seats.poll_timeout(),
            self.jobs.poll_timeout(),
        ];
        own.into_iter().chain(self.clients.values().map(Client::poll_timeout)).flatten().min()
    }

    /// Acts on the timers that have run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        self.seats.controller.handle_timeout(now);
        self.seats.handle_timeout(now);
        self.clients.retain(|_, client| !client.is_cut(now));
        self.follow_jobs(now);
        self.clients_lag = true;
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.advance(self.now);
        self.seats.events.pop_front()
    }

    fn port_of(&self, id: ClientId) -> Option<u8> {
        self.clients.get(&id)?.port().filter(|port| self.users.get(port) == Some(&id))
    }

    /// Ends the jobs whose time has come, and starts the printers that were stopped long enough ago.
    fn follow_jobs(&mut self, now: Duration) {
        for port in self.jobs.ports() {
            if self.jobs.take_retry(now, port) {
                _ = self.seats.controller.set_printer_state(port, PrinterState::Ready);
            }
            self.end_job_if_due(now, port);
        }
    }

    fn end_job_if_due(&mut self, now: Duration, port: u8) {
        let client = self.users.get(&port).and_then(|id| self.clients.get_mut(id));
        self.jobs.end_if_due(now, port, client.and_then(Client::printer), &mut self.seats.events);
    }

    /// A client has done something, which the others may have to act on.
    fn follow_client(&mut self, now: Duration, id: ClientId) {
        self.clients_lag = true;
        self.note_client(now, id);
    }

    /// Notes that a client has been given a device, or has been closed.
    fn note_client(&mut self, now: Duration, id: ClientId) {
        self.now = now;
        let Some(client) = self.clients.get_mut(&id).filter(|client| !client.is_lingering()) else {
            return;
        };
        let port = client.port();
        if let Some(port) = port
            && self.users.insert(port, id).is_none()
        {
            self.seats.events.push_back(Event::Seated { id, port });
        }
        if let Some(reason) = client.closing_reason().map(String::from) {
            client.linger(now);
            self.seats.events.push_back(Event::Closed { id, port, reason });
            self.unseat(now, id);
        }
    }

    fn unseat(&mut self, now: Duration, id: ClientId) {
        let Some(port) = self.port_of(id) else { return };
        self.users.remove(&port);
        self.jobs.leave(port, &mut self.seats.events);
        self.seats.leave(now, port);
        self.seats.events.push_back(Event::Freed { port });
    }

    /// Passes on the controller's events, and the input that waits for them, until there is an
    /// event for the caller or nothing is left to do.
    fn advance(&mut self, now: Duration) {
        self.now = now;
        while self.seats.events.is_empty() {
            if self.take_controller_event(now) {
                self.clients_lag = true;
            } else if std::mem::take(&mut self.clients_lag) {
                self.update_clients(now);
            } else {
                return;
            }
        }
    }

    fn update_clients(&mut self, now: Duration) {
        if let Some(switchboard) = &mut self.seats.switchboard {
            switchboard.update(now, &mut self.seats.controller);
        }
        let mut next = ClientId(0);
        while let Some((&id, client)) = self.clients.range_mut(next..).next() {
            if !client.is_closed() {
                client.update(now, &mut self.seats);
            }
            self.note_client(now, id);
            next = ClientId(id.0 + 1);
        }
    }

    /// Acts on the controller's next event, and returns whether it had one.
    fn take_controller_event(&mut self, now: Duration) -> bool {
        use controller::Event as Heard;
        let Seats { controller, switchboard, events, .. } = &mut self.seats;
        let Some(event) = controller.poll_event() else { return false };
        let mut client = event.port().and_then(|port| self.clients.get_mut(self.users.get(&port)?));
        if let Some(client) = &mut client {
            client.handle_event(&event);
        }
        if let Some(switchboard) = switchboard {
            switchboard.handle_event(&event);
            if switchboard.prints(&event) {
                return true;
            }
        }
        match event {
            Heard::LinkUp => events.push_back(Event::LinkUp),
            Heard::LinkDown => {
                events.push_back(Event::LinkDown);
                // On BSC nothing shows whether the last printout was the job's last.
                self.jobs.ports().into_iter().for_each(|port| self.jobs.note_interruption(port));
            }
            Heard::JobInterrupted { port } => self.jobs.note_interruption(port),
            Heard::SessionUp { port, lu_type } => {
                events.push_back(Event::SessionUp { port, lu_type })
            }
            Heard::SessionDown { port } => {
                events.push_back(Event::SessionDown { port });
                self.jobs.note_interruption(port);
                self.seats.note_unbind(now, port);
            }
            Heard::StatusChanged { port } => self.seats.note_change(port),
            Heard::Fault { port, fault } => self.follow_fault(now, port, fault),
            Heard::Frame { direction, bytes } => {
                if self.reports_frames {
                    events.push_back(Event::Frame {
                        direction,
                        bytes: Bytes::copy_from_slice(bytes),
                    });
                }
                if let Some(fault) = self.frames.as_mut().and_then(|w| w.check(direction, bytes)) {
                    events.push_back(Event::Fault { port: None, fault });
                }
            }
            Heard::Record { port, record, from_sscp, chained, .. } => {
                record.clone_into(&mut self.record);
                let record = HostRecord { bytes: &self.record, from_sscp, chained };
                if !client.is_some_and(|client| client.relay(now, record, &mut self.seats)) {
                    _ = self.seats.controller.refuse_record(port, Refusal::DeviceFailed);
                }
            }
            Heard::PrintData { port, .. }
            | Heard::Printed { port, .. }
            | Heard::JobEnded { port } => {
                let printer = client.and_then(Client::printer);
                if let Some(state) = self.jobs.handle_event(now, port, &event, printer, events) {
                    _ = self.seats.controller.set_printer_state(port, state);
                }
                self.end_job_if_due(now, port);
            }
            _ => {}
        }
        true
    }

    fn follow_fault(&mut self, now: Duration, port: Option<u8>, fault: controller::Fault) {
        // A selection or a BIND has told the host that the device is off.
        let called_in_vain = matches!(
            fault,
            controller::Fault::Bsc(bsc::Fault::Unavailable)
                | controller::Fault::Refused {
                    cause: Violation::BindBeforePowerOn | Violation::BindPoweredOff,
                    ..
                }
        );
        if let (true, Some(port)) = (called_in_vain, port) {
            self.seats.note_call(now, port);
        }
        if let (controller::Fault::Scs(_), Some(port)) = (fault, port) {
            self.jobs.note_interruption(port);
        }
        self.seats.report_fault(port, fault);
    }
}
