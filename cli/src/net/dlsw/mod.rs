//! A line that is a router's Data Link Switching: two TCP connections, with a circuit on them for
//! each station at the other end.

mod address;

use std::collections::BTreeSet;
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use bluewire_capture::Direction;
use bluewire_dlsw::{Address, Connection, DownReason, Role, Station, StationEvent, StationOptions};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tracing::info;

pub(crate) use self::address::DlswAddress;
use super::line::LineEnd;
use super::log::Warnings;
use super::record::Recorder;
use super::socket::Socket;

/// What is at our end of the circuits. Each input and each transmission of an end is one PIU.
pub(crate) trait Circuits {
    /// The end that talks to `remote`. It is first asked for when that station connects.
    fn end(&mut self, now: Duration, remote: Address) -> Option<&mut dyn LineEnd>;
}

/// One of the two connections, and what has been read from it but not yet taken.
struct Wire {
    socket: Socket,
    unread: Vec<u8>,
}

pub(crate) struct DlswLine {
    address: DlswAddress,
    station: Station,
    listener: TcpListener,
    call: Option<Pin<Box<dyn Future<Output = io::Result<TcpStream>>>>>,
    outgoing: Option<Wire>,
    incoming: Option<Wire>,
    connected: BTreeSet<Address>,
    recorder: Option<Recorder>,
    /// Which way what we read is going, and what we write.
    directions: (Direction, Direction),
    warnings: Warnings,
    /// The last cause of failure, which is not logged twice.
    trouble: String,
    /// The last address that was looked for in vain, likewise.
    last_stranger: Option<Address>,
}

impl DlswLine {
    /// Listens for the peer's call.
    pub(crate) async fn open(address: DlswAddress, mut options: StationOptions) -> Result<Self> {
        let DlswAddress { peer, local } = address;
        ensure!(
            !(options.peer.one_connection && local.ip().is_unspecified()),
            "one_connection compares the two addresses, so ?local= must name one"
        );
        options.peer.has_higher_address = local > peer;
        let listener = TcpListener::bind(local).await;
        let listener = listener.with_context(|| format!("cannot listen for DLSw on {local}"))?;
        info!("calling {address} as {}, and listening on {local}", options.address);
        let directions = match options.role {
            Role::Host => (Direction::ToHost, Direction::FromHost),
            _ => (Direction::FromHost, Direction::ToHost),
        };
        Ok(Self {
            address,
            station: Station::new(options),
            listener,
            call: None,
            outgoing: None,
            incoming: None,
            connected: BTreeSet::new(),
            recorder: None,
            directions,
            warnings: Warnings::default(),
            trouble: String::new(),
            last_stranger: None,
        })
    }

    pub(crate) fn record_to(&mut self, recorder: Option<Recorder>) {
        self.recorder = recorder;
    }

    pub(crate) fn is_connected(&self, remote: Address) -> bool {
        self.connected.contains(&remote)
    }

    /// Completes the capture.
    pub(crate) fn finish(self) -> Result<()> {
        self.recorder.map_or(Ok(()), Recorder::finish)
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        let flush = self.recorder.as_ref().and_then(Recorder::poll_timeout);
        self.station.poll_timeout().into_iter().chain(flush).min()
    }

    /// Moves some bytes, and returns whether anything happened.
    pub(crate) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        ends: &mut impl Circuits,
    ) -> bool {
        self.station.handle_timeout(now);
        if let Some(recorder) = &mut self.recorder {
            recorder.handle_timeout(now);
        }
        let mut moved = self.take_events(now, ends);
        moved |= self.poll_calls(cx, now);
        for connection in [Connection::Outgoing, Connection::Incoming] {
            moved |= self.take_events(now, ends);
            moved |= self.read(cx, now, connection, ends).unwrap_or_else(|| {
                self.lose(now, connection);
                true
            });
        }
        moved |= self.take_events(now, ends);
        moved |= self.exchange_pius(now, ends);
        moved | self.write(cx, now)
    }

    fn wire(&mut self, connection: Connection) -> &mut Option<Wire> {
        match connection {
            Connection::Outgoing => &mut self.outgoing,
            Connection::Incoming => &mut self.incoming,
        }
    }

    fn lose(&mut self, now: Duration, connection: Connection) {
        *self.wire(connection) = None;
        self.station.handle_disconnected(now, connection);
    }

    /// Sees whether our call has been answered, and whether the peer calls.
    fn poll_calls(&mut self, cx: &mut Context<'_>, now: Duration) -> bool {
        let (connection, stream) = if let Some(call) = &mut self.call
            && let Poll::Ready(answer) = call.as_mut().poll(cx)
        {
            self.call = None;
            (Connection::Outgoing, answer)
        } else if let Poll::Ready(Ok((stream, caller))) = self.listener.poll_accept(cx) {
            if caller.ip().to_canonical() != self.address.peer.ip() {
                let refusal = format!("refused DLSw from {}, which is not the peer", caller.ip());
                self.warnings.warn(now, refusal);
                return true;
            }
            (Connection::Incoming, Ok(stream))
        } else {
            return false;
        };
        match stream {
            Ok(stream) => {
                *self.wire(connection) =
                    Some(Wire { socket: Socket::new(stream), unread: Vec::new() });
                self.station.handle_connected(now, connection);
            }
            Err(cause) => {
                self.report_trouble(&cause.to_string());
                self.station.handle_disconnected(now, connection);
            }
        }
        true
    }

    /// Gives the station a connection's input. `None` means that the connection is over.
    fn read(
        &mut self,
        cx: &mut Context<'_>,
        now: Duration,
        connection: Connection,
        ends: &mut impl Circuits,
    ) -> Option<bool> {
        let Some(wire) = self.wire(connection) else { return Some(false) };
        let mut unread = std::mem::take(&mut wire.unread);
        if unread.is_empty() {
            unread.extend_from_slice(wire.socket.read(cx, &mut [0; 4096]).ok()??);
            if let Some(recorder) = self.recorder.as_mut().filter(|_| !unread.is_empty()) {
                recorder.write(now, self.directions.0, &unread);
            }
        }
        let mut rest = &unread[..];
        while !rest.is_empty() {
            let before = rest.len();
            self.station.handle_input(now, connection, &mut rest);
            self.take_events(now, ends);
            if rest.len() == before {
                break;
            }
        }
        let taken = unread.len() - rest.len();
        unread.drain(..taken);
        if let Some(wire) = self.wire(connection) {
            wire.unread = unread;
        }
        Some(taken > 0)
    }

    /// Writes messages, each by itself, until one does not fit its socket.
    fn write(&mut self, cx: &mut Context<'_>, now: Duration) -> bool {
        let mut moved = false;
        loop {
            for connection in [Connection::Outgoing, Connection::Incoming] {
                let Some(Wire { socket, .. }) = self.wire(connection) else { continue };
                match socket.write(cx) {
                    Ok(wrote) if socket.out.is_empty() => moved |= wrote,
                    Ok(wrote) => return moved || wrote,
                    Err(_) => {
                        self.lose(now, connection);
                        return true;
                    }
                }
            }
            let Some((connection, message)) = self.station.poll_transmit(now) else { return moved };
            if let Some(recorder) = &mut self.recorder {
                recorder.write(now, self.directions.1, message);
            }
            let wire = match connection {
                Connection::Outgoing => &mut self.outgoing,
                Connection::Incoming => &mut self.incoming,
            };
            if let Some(wire) = wire {
                wire.socket.out.extend_from_slice(message);
            }
        }
    }

    /// Passes PIUs both ways on every circuit, as far as each receiver has room.
    fn exchange_pius(&mut self, now: Duration, ends: &mut impl Circuits) -> bool {
        let mut moved = false;
        let mut piu = Vec::new();
        for &remote in &self.connected {
            let Some(end) = ends.end(now, remote) else { continue };
            moved |= deliver(&mut self.station, remote, now, end);
            while self.station.can_send(remote) {
                piu.clear();
                end.fetch_transmission(now, &mut piu);
                if piu.is_empty() {
                    break;
                }
                moved = true;
                if let Err(cause) = self.station.send(remote, &piu) {
                    // SNA cannot go on past a missing PIU.
                    self.warnings.warn(now, format_args!("{remote}: {cause}"));
                    self.station.disconnect(remote);
                }
            }
        }
        moved
    }

    fn take_events(&mut self, now: Duration, ends: &mut impl Circuits) -> bool {
        let mut moved = false;
        while let Some(event) = self.station.poll_event() {
            moved = true;
            match event {
                StationEvent::Call => self.call = Some(Box::pin(call(self.address))),
                StationEvent::HangUp(connection) => {
                    self.call.take_if(|_| connection == Connection::Outgoing);
                    *self.wire(connection) = None;
                }
                StationEvent::PeerUp => {
                    info!("{} is up; waiting for a circuit", self.address);
                    self.trouble.clear();
                }
                // The cause of a failed call has been logged.
                StationEvent::PeerDown(DownReason::CallFailed) => {}
                StationEvent::PeerDown(reason) => {
                    self.report_trouble(&reason.to_string());
                    if let Some(recorder) = &mut self.recorder {
                        recorder.end_turn();
                    }
                }
                StationEvent::LinkUp(remote) => {
                    info!("connected to {remote}");
                    self.connected.insert(remote);
                }
                StationEvent::LinkDown(remote) => {
                    info!("lost the circuit to {remote}");
                    self.connected.remove(&remote);
                    if let Some(end) = ends.end(now, remote) {
                        end.handle_line_lost(now);
                    }
                }
                // A halt may be next in the stream, and would discard what is still unread.
                StationEvent::Readable(remote) => {
                    if let Some(end) = ends.end(now, remote) {
                        deliver(&mut self.station, remote, now, end);
                    }
                }
                StationEvent::Fault(remote, fault) => {
                    self.warnings.warn(now, format_args!("{remote}: {fault}"));
                }
                StationEvent::NotOurs(link) if self.last_stranger != Some(link.local) => {
                    self.last_stranger = Some(link.local);
                    let (asker, wanted) = (link.remote, link.local);
                    let advice = "if that should be us, set it under [dlsw]";
                    self.warnings.warn(now, format_args!("{asker} looks for {wanted}; {advice}"));
                }
                _ => {}
            }
        }
        moved
    }

    fn report_trouble(&mut self, cause: &str) {
        if self.trouble != cause {
            let DlswAddress { local, .. } = self.address;
            info!("waiting for {}: {cause}; it must have {} as a peer", self.address, local.ip());
            self.trouble = cause.into();
        }
    }
}

/// Gives an end the PIUs that have come for it, and returns whether it took any.
fn deliver(station: &mut Station, remote: Address, now: Duration, end: &mut dyn LineEnd) -> bool {
    let mut took_any = false;
    while let Some(mut piu) = station.peek(remote) {
        end.handle_line_input(now, &mut piu);
        if !piu.is_empty() {
            break;
        }
        station.receive(remote);
        took_any = true;
    }
    took_any
}

/// Calls from our own address, which is how the peer knows us.
async fn call(DlswAddress { peer, local }: DlswAddress) -> io::Result<TcpStream> {
    let socket = if peer.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.bind(SocketAddr::new(local.ip(), 0))?;
    socket.connect(peer).await
}
