//! A host on a line of real or emulated controllers, whose devices become TN3270 clients.
//!
//! Each display and printer gets a connection of its own while it is switched on. The host's records
//! are relayed to it, adapted to what its machine can do, and its replies come back.

mod call;
mod config;
mod display;
mod event;
mod printer;
mod seat;

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_controller::Direction;
use bluewire_host::{self as host, Contact, DeviceId, Host};
use bytes::Bytes;

pub use self::config::{Config, ConfigError};
pub use self::event::{ConnectionId, Event, Fault};
use self::seat::{Device, Seat};

/// While this many events are unread, no input is taken and faults are left out.
const MAX_EVENTS: usize = 1024;
/// How often the contact with a station that has no device up is looked at. It leaves time for XID
/// and SNRM both to go unanswered.
const STALL_TIME: Duration = Duration::from_secs(7);

/// What a device needs of the gateway around it.
struct Context<'a> {
    now: Duration,
    config: &'a Config,
    line: &'a mut Host,
    events: &'a mut VecDeque<Event>,
    last_id: &'a mut u64,
}

impl Context<'_> {
    fn fault(&mut self, device: DeviceId, fault: Fault) {
        if self.events.len() < MAX_EVENTS {
            let (station, port) = (Some(device.station), Some(device.port));
            self.events.push_back(Event::Fault { station, port, fault });
        }
    }
}

/// Whether anything is at the other end of the line to be polled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LineState {
    /// The caller has not asked for a transmission since the start, or since the line was lost.
    Closed,
    Open {
        next_check: Duration,
    },
}

/// Puts the displays and printers of the controllers on one line on a TN3270 host.
///
/// # Calling order
/// 1. Give it what has happened: bytes from the line or from a connection, a connection made or
///    lost, or the time that [`poll_timeout`](Self::poll_timeout) gave.
/// 2. Call [`poll_event`](Self::poll_event) until it gives `None`. Open a connection to the host for
///    each [`Event::Call`], and close one for each [`Event::HangUp`].
/// 3. While the line is open, write out what [`poll_line_transmit`](Self::poll_line_transmit) gives.
///    For each connection, write out what [`poll_host_transmit`](Self::poll_host_transmit) gives.
///
/// Time is counted from any fixed origin.
#[derive(Clone, Debug)]
pub struct Gateway {
    config: Config,
    line: Host,
    line_state: LineState,
    seats: Vec<Seat>,
    /// For each station, how far its contact had got when it was last said to have stalled.
    stalls: Vec<(u8, Option<Contact>)>,
    events: VecDeque<Event>,
    last_id: u64,
    now: Duration,
    /// The bytes of the line's event that is being dealt with.
    scratch: Vec<u8>,
}

impl Gateway {
    /// A gateway whose line is yet to be opened.
    pub fn new(mut config: Config) -> Result<Self, ConfigError> {
        config.check()?;
        config.fit_line_to_profile();
        let line = Host::new(config.line.clone())?;
        let mut seats = Vec::new();
        for station in &config.line.stations {
            for device in &station.devices {
                let id = DeviceId { station: station.address, port: device.port };
                seats.push(Seat::new(id, device.kind, &config)?);
            }
        }
        Ok(Self {
            stalls: config.line.stations.iter().map(|station| (station.address, None)).collect(),
            config,
            line,
            line_state: LineState::Closed,
            seats,
            events: VecDeque::new(),
            last_id: 0,
            now: Duration::ZERO,
            scratch: Vec::new(),
        })
    }

    /// Takes bytes from the line, as [`Host::handle_input`] does. It leaves some only while events
    /// or transmissions are waiting.
    pub fn handle_line_input(&mut self, now: Duration, input: &mut &[u8]) {
        self.now = now;
        while !input.is_empty() && self.events.len() < MAX_EVENTS {
            let before = input.len();
            self.line.handle_input(now, input);
            self.follow_line();
            if input.len() == before {
                return;
            }
        }
    }

    /// Says that the line has gone. Every connection is hung up.
    pub fn handle_line_lost(&mut self) {
        self.line.handle_line_lost();
        self.line_state = LineState::Closed;
        self.stalls.iter_mut().for_each(|(_, reported)| *reported = None);
        self.follow_line();
    }

    /// Acts on the timers that have run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        if let LineState::Open { next_check } = self.line_state {
            self.line.handle_timeout(now);
            if next_check <= now {
                self.line_state = LineState::Open { next_check: now + STALL_TIME };
                self.report_stalls();
            }
        }
        let (seats, mut cx) = self.parts();
        for device in seats.iter_mut().map(Seat::device_mut) {
            if device.poll_timeout().is_some_and(|due| due <= now) {
                device.advance(&mut cx);
            }
        }
        self.follow_line();
    }

    /// Says that the connection of an [`Event::Call`] is open.
    pub fn handle_connected(&mut self, now: Duration, id: ConnectionId) {
        self.with_call(now, id, call::Call::open);
    }

    /// Says that a connection has ended, or could not be made. A display shows `why`. What the host
    /// sent before that is still carried out, and then comes [`Event::HangUp`].
    pub fn handle_disconnected(&mut self, now: Duration, id: ConnectionId, why: &str) {
        self.with_call(now, id, |call| call.close(why));
    }

    /// Takes bytes from the host, and advances `input` past them.
    ///
    /// Up to 64 KiB wait for each device. Keep what is left, read no more from that connection, and
    /// offer it again after the line has next had input: so a slow line holds the host back.
    pub fn handle_host_input(&mut self, now: Duration, id: ConnectionId, input: &mut &[u8]) {
        let is_known = self.with_call(now, id, |call| {
            call.open();
            call.client.handle_input(input);
        });
        if !is_known {
            *input = &[];
        }
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event> {
        // Transmitting has events of its own, which could not be followed while it was lent.
        if self.events.is_empty() {
            self.follow_line();
        }
        self.events.pop_front()
    }

    /// The next transmission for the line. Send each in one write.
    ///
    /// Call it only while the line is open. The first call after the line was lost tells the gateway
    /// that it is back, and starts the line's timers.
    pub fn poll_line_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        self.now = now;
        if self.line_state == LineState::Closed {
            self.line_state = LineState::Open { next_check: now + STALL_TIME };
        }
        self.line.poll_transmit(now)
    }

    /// All that waits to be written to a connection.
    pub fn poll_host_transmit(&mut self, id: ConnectionId) -> Option<&[u8]> {
        let mut calls = self.seats.iter_mut().filter_map(|seat| seat.device_mut().call());
        calls.find(|call| call.id == id)?.client.poll_transmit()
    }

    /// When to call [`handle_timeout`](Self::handle_timeout). It may be in the past.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let line = match self.line_state {
            LineState::Closed => None,
            LineState::Open { next_check } => {
                Some(self.line.poll_timeout().map_or(next_check, |due| due.min(next_check)))
            }
        };
        self.seats.iter().filter_map(|seat| seat.device().poll_timeout()).chain(line).min()
    }

    fn parts(&mut self) -> (&mut [Seat], Context<'_>) {
        let Self { seats, config, line, events, last_id, now, .. } = self;
        (seats, Context { now: *now, config, line, events, last_id })
    }

    /// Changes a call and lets its device go on. Returns whether there is such a call.
    fn with_call(
        &mut self,
        now: Duration,
        id: ConnectionId,
        change: impl FnOnce(&mut call::Call),
    ) -> bool {
        self.now = now;
        let (seats, mut cx) = self.parts();
        for device in seats.iter_mut().map(Seat::device_mut) {
            if let Some(call) = device.call().filter(|call| call.id == id) {
                change(call);
                device.advance(&mut cx);
                self.follow_line();
                return true;
            }
        }
        false
    }

    fn with_seat(&mut self, id: DeviceId, act: impl FnOnce(&mut Seat, &mut Context<'_>)) {
        let (seats, mut cx) = self.parts();
        if let Some(seat) = seats.iter_mut().find(|seat| seat.device().id() == id) {
            act(seat, &mut cx);
            seat.device_mut().advance(&mut cx);
        }
    }

    fn with_display(
        &mut self,
        id: DeviceId,
        act: impl FnOnce(&mut display::Display, &mut Context<'_>),
    ) {
        self.with_seat(id, |seat, cx| {
            if let Some(display) = seat.display() {
                act(display, cx);
            }
        });
    }

    /// Passes each event of the line to the device that it concerns, or on to the caller.
    fn follow_line(&mut self) {
        let mut bytes = std::mem::take(&mut self.scratch);
        while let Some(event) = self.line.poll_event() {
            match event {
                host::Event::DeviceUp { device, session, .. } => {
                    self.with_seat(device, |seat, cx| seat.device_mut().came_up(session, cx));
                }
                host::Event::DeviceDown { device, reason, .. } => {
                    self.with_seat(device, |seat, cx| seat.device_mut().went_down(reason, cx));
                }
                host::Event::Outcome { id, device, outcome, .. } => {
                    self.with_seat(device, |seat, cx| {
                        seat.device_mut().take_outcome(id, outcome, cx)
                    });
                }
                host::Event::Status { device, status } => {
                    self.events.push_back(Event::Status { device, status });
                    self.with_seat(device, |seat, cx| seat.device_mut().take_status(status, cx));
                }
                host::Event::Input { device, record, is_reply, may_repeat, .. } => {
                    record.clone_into(&mut bytes);
                    let input = display::Input { record: &bytes, is_reply, may_repeat };
                    self.with_display(device, |display, cx| display.take_input(input, cx));
                }
                host::Event::SscpInput { device, text } => {
                    text.clone_into(&mut bytes);
                    self.with_display(device, |display, cx| display.take_sscp_input(&bytes, cx));
                }
                host::Event::Attn { device } => {
                    self.with_display(device, |display, _| display.take_attn());
                }
                host::Event::TestRequest { station, text } => {
                    text.clone_into(&mut bytes);
                    self.find_test_request(station, &bytes);
                }
                host::Event::StationDown { station, reason } => {
                    self.events.push_back(Event::StationDown { station, reason });
                    self.give_up_binds(station, None);
                }
                host::Event::Fault { station, port, fault } => {
                    if let (Some(station), Some(_), host::Fault::Refused { .. }) =
                        (station, port, fault)
                    {
                        self.give_up_binds(station, port);
                    }
                    self.events.push_back(Event::Fault {
                        station,
                        port,
                        fault: Fault::Line(fault),
                    });
                }
                other => self.events.extend(for_caller(other)),
            }
        }
        self.scratch = bytes;
    }

    /// Tells printers that are between two sessions that the second will not come: the one on `port`,
    /// which has refused its BIND, or all those of a station that has gone.
    fn give_up_binds(&mut self, station: u8, port: Option<u8>) {
        let (seats, mut cx) = self.parts();
        for seat in seats {
            match seat {
                Seat::Printer(printer) if printer.id().station != station => {}
                Seat::Printer(printer) if port.is_none() => printer.station_went_down(&mut cx),
                Seat::Printer(printer) if port == Some(printer.id().port) => {
                    printer.bind_refused(&mut cx);
                }
                _ => {}
            }
        }
    }

    /// A test request names no device. Where it could be from several, each is asked.
    fn find_test_request(&mut self, station: u8, text: &[u8]) {
        let (seats, mut cx) = self.parts();
        let is_candidate =
            |display: &&mut display::Display| display.id().station == station && display.is_up(&cx);
        let displays = seats.iter_mut().filter_map(Seat::display);
        match &mut displays.filter(is_candidate).collect::<Vec<_>>()[..] {
            [only] => only.take_test_request(text, &mut cx),
            several => several.iter_mut().for_each(|display| display.ask_for_key(&mut cx)),
        }
    }

    fn report_stalls(&mut self) {
        for (station, reported) in &mut self.stalls {
            let mut devices = self.seats.iter().map(|seat| seat.device().id());
            let is_serving =
                devices.any(|id| id.station == *station && self.line.session(id).is_some());
            let contact = self.line.contact(*station);
            // Once it has served, devices that are switched off are nothing to report.
            if std::mem::replace(reported, contact) != contact && !is_serving {
                self.events
                    .extend(contact.map(|contact| Event::Stalled { station: *station, contact }));
            }
        }
    }
}

/// The events of the line that only the caller is concerned with.
fn for_caller(event: host::Event<'_>) -> Option<Event> {
    let frame = |direction, bytes| Event::Frame { direction, bytes: Bytes::copy_from_slice(bytes) };
    Some(match event {
        host::Event::StationUp { station } => Event::StationUp { station },
        host::Event::Identified { station, xid } => {
            Event::Identified { station, xid: Bytes::copy_from_slice(xid) }
        }
        host::Event::Transmitted { bytes } => frame(Direction::FromHost, bytes),
        host::Event::Received { bytes } => frame(Direction::ToHost, bytes),
        _ => return None,
    })
}
