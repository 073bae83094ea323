//! The sockets, the console, the clock and the signals. One task serves them all in turn.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Result, bail};
use bluewire_bridge::attach::{ClientId, ClientKind, TerminalType};
use tokio::io::{AsyncWrite, Stdout};
use tokio::time::{Instant, sleep_until};
use tracing::info;

use super::dialler::Dialler;
use super::line::HostLine;
use super::listener::Listener;
use super::service::Service;
use crate::console::{Console, Event};
use crate::net::socket::Socket;

/// A client is read at no more than 256 KiB a second, after a first second's worth.
const BYTE_TIME: Duration = Duration::from_nanos(1_000_000_000 / (256 * 1024));
const BURST: Duration = Duration::from_secs(1);
/// How long the line is served after a signal, for the host to hear that the sessions have ended.
const GRACE: Duration = Duration::from_millis(500);

struct Connection {
    id: ClientId,
    socket: Socket,
    /// When what it has sent so far would have ended, at the highest rate allowed.
    paid_until: Duration,
}

impl Connection {
    fn resumes_at(&self) -> Duration {
        self.paid_until.saturating_sub(BURST)
    }

    /// Moves some bytes, and returns whether it did. `None` means that the connection is over.
    fn poll(&mut self, cx: &mut Context<'_>, now: Duration, service: &mut Service) -> Option<bool> {
        let (mut buffer, mut moved) = ([0; 4096], false);
        if self.resumes_at() <= now && service.attach.wants_client_input(self.id) {
            let bytes = self.socket.read(cx, &mut buffer).ok()??;
            self.paid_until = self.paid_until.max(now) + BYTE_TIME * bytes.len() as u32;
            if !bytes.is_empty() {
                moved = true;
                service.handle_client_input(now, self.id, bytes);
            }
        }
        if self.socket.out.is_empty() {
            let closed = service.attach.closing_reason(self.id).is_some();
            service.fetch_output(now, self.id, &mut self.socket.out);
            if closed && self.socket.out.is_empty() {
                self.socket.shut_down(cx);
            }
            // If that has closed it, its last output is still to be fetched.
            moved |= !closed && service.attach.closing_reason(self.id).is_some();
        }
        moved |= self.socket.write(cx).ok()?;
        service.attach.is_connected(self.id).then_some(moved)
    }
}

/// This terminal as a client. Its output goes through another thread, so it cannot stall the line.
struct Seated {
    id: ClientId,
    console: Console,
    stdout: Stdout,
    out: Vec<u8>,
}

impl Seated {
    /// Moves some bytes, and returns whether it did. `None` means that the operator has gone.
    fn poll(&mut self, cx: &mut Context<'_>, now: Duration, service: &mut Service) -> Option<bool> {
        let event = pin!(self.console.next_event()).poll(cx);
        match &event {
            Poll::Ready(Event::Input(bytes)) => service.handle_client_input(now, self.id, bytes),
            Poll::Ready(Event::Resized) => service.attach.set_window(self.id, self.console.size()),
            Poll::Ready(Event::Closed) => return None,
            Poll::Pending => {}
        }
        if service.attach.closing_reason(self.id).is_some() {
            return None;
        }
        if self.out.is_empty() && Pin::new(&mut self.stdout).poll_flush(cx).is_ready() {
            service.fetch_output(now, self.id, &mut self.out);
        }
        if !self.out.is_empty()
            && let Poll::Ready(written) = Pin::new(&mut self.stdout).poll_write(cx, &self.out)
        {
            self.out.drain(..written.ok()?);
            return Some(true);
        }
        Some(event.is_ready())
    }
}

pub(super) struct Server {
    origin: Instant,
    service: Service,
    line: HostLine,
    listeners: Vec<Listener>,
    diallers: Vec<Dialler>,
    connections: Vec<Connection>,
    console: Option<Seated>,
    /// The console's operator has quit.
    done: bool,
}

impl Server {
    pub(super) fn new(service: Service, line: HostLine, listeners: Vec<Listener>) -> Self {
        Self {
            origin: Instant::now(),
            service,
            line,
            listeners,
            diallers: Vec::new(),
            connections: Vec::new(),
            console: None,
            done: false,
        }
    }

    /// Keeps a port connected to its ASCII host or printer.
    pub(super) fn call(&mut self, dialler: Dialler) {
        self.diallers.push(dialler);
    }

    /// Gives this terminal the first display that it can show.
    pub(super) fn seat(&mut self, console: Console, terminal: TerminalType) -> Result<()> {
        let id = self.service.connect(
            self.origin.elapsed(),
            "the console".into(),
            &ClientKind::Direct(terminal),
        );
        if let Some(refusal) = self.service.attach.closing_reason(id) {
            bail!("--console: {refusal}");
        }
        self.service.attach.set_window(id, console.size());
        self.console = Some(Seated { id, console, stdout: tokio::io::stdout(), out: Vec::new() });
        Ok(())
    }

    /// Serves until `stop`, or until the console's operator quits.
    pub(super) async fn run(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        self.serve(stop).await;
        info!("stopping");
        self.listeners.clear();
        self.diallers.clear();
        if let Some(mut seated) = self.console.take() {
            // The terminal is restored only once our last output has reached it.
            let flushed = poll_fn(|cx| Pin::new(&mut seated.stdout).poll_flush(cx));
            _ = tokio::time::timeout(GRACE, flushed).await;
        }
        self.service.attach.shut_down(self.origin.elapsed());
        self.service.take_events(self.origin.elapsed());
        self.done = false;
        self.serve(tokio::time::sleep(GRACE)).await;
        self.service.finish(self.origin.elapsed()).and(self.line.finish())
    }

    async fn serve(&mut self, stop: impl Future<Output = ()>) {
        let mut stop = pin!(stop);
        let mut timer = pin!(sleep_until(self.origin));
        poll_fn(|cx| {
            let now = self.origin.elapsed();
            let moved = self.turn(cx, now);
            if self.done || stop.as_mut().poll(cx).is_ready() {
                return Poll::Ready(());
            }
            let paused = self.connections.iter().map(Connection::resumes_at);
            let paused = paused.chain(self.listeners.iter().map(|listener| listener.resumes_at));
            let timers = self.service.poll_timeout().into_iter().chain(self.line.poll_timeout());
            let due = paused.filter(|&at| at > now).chain(timers).min();
            let ran_out = due.is_some_and(|due| {
                timer.as_mut().reset(self.origin + due);
                due <= now || timer.as_mut().poll(cx).is_ready()
            });
            // Going round by way of the runtime lets it see to the other sockets first.
            if moved || ran_out {
                cx.waker().wake_by_ref();
            }
            Poll::Pending
        })
        .await;
    }

    /// Gives everything one turn, and returns whether anything happened.
    fn turn(&mut self, cx: &mut Context<'_>, now: Duration) -> bool {
        let service = &mut self.service;
        if service.poll_timeout().is_some_and(|due| due <= now) {
            service.handle_timeout(now);
        }
        let mut moved = self.line.poll(cx, now, service);
        if let Some(console) = &mut self.console {
            let polled = console.poll(cx, now, service);
            moved |= polled == Some(true);
            self.done = polled.is_none();
        }
        self.connections.retain_mut(|connection| {
            let polled = connection.poll(cx, now, service);
            moved |= polled != Some(false);
            if polled.is_none() {
                service.disconnect(now, connection.id);
            }
            polled.is_some()
        });
        for listener in &mut self.listeners {
            if let Some((socket, peer)) = listener.poll_client(cx, now, &mut service.warnings) {
                let id = service.connect(now, peer.to_string(), &listener.kind);
                self.connections.push(Connection { id, socket, paid_until: now });
                moved = true;
            }
        }
        for dialler in &mut self.diallers {
            if let Some((id, socket)) = dialler.poll_client(cx, now, service) {
                self.connections.push(Connection { id, socket, paid_until: now });
                moved = true;
            }
        }
        moved
    }
}
