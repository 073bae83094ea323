//! One connection, of either kind, and the limits on how long it may dawdle.

mod ascii;
mod display;
mod model;
mod printer;
mod tn3270;

use std::time::Duration;

use bluewire_controller::Event;

use self::ascii::Ascii;
pub(super) use self::display::HostRecord;
pub(super) use self::printer::RemotePrinter;
use self::tn3270::Tn3270;
use super::ClientKind;
use super::seats::Seats;

/// How long a TN3270 client has to say what it is.
const NEGOTIATION: Duration = Duration::from_secs(15);
/// How long a client may leave its output untaken.
const STALL: Duration = Duration::from_secs(60);
/// How long a client that is turned away has to read why.
const LINGER: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
enum Kind {
    Tn3270(Box<Tn3270>),
    Ascii(Ascii),
}

#[derive(Clone, Debug)]
pub(super) struct Client {
    kind: Kind,
    is_direct: bool,
    arrived: Duration,
    /// When it was given the output that it has yet to take.
    behind_since: Option<Duration>,
    /// When the connection is cut, once it has been closed.
    cut_at: Option<Duration>,
}

impl Client {
    pub(super) fn new(now: Duration, caller: &ClientKind, seats: &mut Seats) -> Self {
        let is_direct = matches!(caller, ClientKind::Direct(_) | ClientKind::Port(_));
        let kind = match caller {
            ClientKind::Tn3270 => Kind::Tn3270(Tn3270::new().into()),
            ClientKind::Telnet(terminal) | ClientKind::Direct(terminal) => {
                Kind::Ascii(Ascii::new(now, terminal, !is_direct, seats))
            }
            ClientKind::Port(port) => Kind::Ascii(Ascii::on_port(*port, seats)),
        };
        Self { kind, is_direct, arrived: now, behind_since: None, cut_at: None }
    }

    /// The device that it has been given.
    pub(super) fn port(&self) -> Option<u8> {
        match &self.kind {
            Kind::Tn3270(client) => client.port,
            Kind::Ascii(client) => client.port,
        }
    }

    /// Why it has been closed, if it has.
    pub(super) fn closing_reason(&self) -> Option<&str> {
        match &self.kind {
            Kind::Tn3270(client) => {
                client.is_closed().then(|| client.closing_reason.as_deref().unwrap_or("closed"))
            }
            Kind::Ascii(client) => client.closing_reason.as_deref(),
        }
    }

    /// Tells the operator `text`, and takes no more input.
    pub(super) fn close(&mut self, text: &str) {
        match &mut self.kind {
            Kind::Tn3270(client) => client.close(text),
            Kind::Ascii(client) => client.close(text),
        }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closing_reason().is_some()
    }

    /// Starts the wait for its last output.
    pub(super) fn linger(&mut self, now: Duration) {
        self.cut_at = Some(now + LINGER);
    }

    pub(super) fn is_lingering(&self) -> bool {
        self.cut_at.is_some()
    }

    pub(super) fn is_cut(&self, now: Duration) -> bool {
        self.cut_at.is_some_and(|at| at <= now)
    }

    pub(super) fn printer(&mut self) -> Option<RemotePrinter<'_>> {
        if let Kind::Tn3270(client) = &mut self.kind { client.printer() } else { None }
    }

    pub(super) fn set_window(&mut self, size: (u16, u16)) {
        if let Kind::Ascii(client) = &mut self.kind {
            client.set_window(size);
        }
    }

    pub(super) fn wants_input(&self) -> bool {
        !matches!(&self.kind, Kind::Ascii(client) if client.is_held_back())
    }

    pub(super) fn handle_input(&mut self, now: Duration, input: &[u8], seats: &mut Seats) {
        match &mut self.kind {
            Kind::Tn3270(client) => client.handle_input(now, input, seats),
            Kind::Ascii(client) => client.handle_input(now, input, seats),
        }
    }

    /// Takes an event of its own device.
    pub(super) fn handle_event(&mut self, event: &Event<'_>) {
        match &mut self.kind {
            Kind::Tn3270(client) => client.handle_event(event),
            Kind::Ascii(client) => client.handle_event(event),
        }
    }

    /// Gives a TN3270 display a record of the host's, and returns whether the client is one.
    pub(super) fn relay(
        &mut self,
        now: Duration,
        record: HostRecord<'_>,
        seats: &mut Seats,
    ) -> bool {
        let Kind::Tn3270(client) = &mut self.kind else { return false };
        client.relay(now, record, seats)
    }

    /// When it will have been too slow, and what it is then told.
    fn limit(&self) -> Option<(Duration, &'static str)> {
        match &self.kind {
            _ if self.is_direct => None,
            Kind::Tn3270(client) if !client.is_ready() => {
                Some((self.arrived + NEGOTIATION, "No 3270 emulator has answered."))
            }
            _ => Some((self.behind_since? + STALL, "Your terminal has stopped reading.")),
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let own = match &self.kind {
            _ if self.cut_at.is_some() => return self.cut_at,
            Kind::Tn3270(client) => client.poll_timeout(),
            Kind::Ascii(client) => client.poll_timeout(),
        };
        own.into_iter().chain(self.limit().map(|(at, _)| at)).min()
    }

    /// Call it when the controller has no more events. It may cause some.
    pub(super) fn update(&mut self, now: Duration, seats: &mut Seats) {
        match (self.limit().filter(|&(at, _)| at <= now), &mut self.kind) {
            (Some((_, text)), _) => self.close(text),
            (None, Kind::Tn3270(client)) => client.update(now, seats),
            (None, Kind::Ascii(client)) => client.update(now, seats),
        }
    }

    /// Fills `out`, which is empty, with what the client should get next.
    pub(super) fn transmit(&mut self, now: Duration, out: &mut Vec<u8>, seats: &mut Seats) {
        match &mut self.kind {
            Kind::Tn3270(client) => client.transmit(out, seats),
            Kind::Ascii(client) => client.transmit(now, out, seats),
        }
        self.behind_since = (!out.is_empty()).then_some(now);
    }
}
