//! What the transport, the explorers and the circuits share: the options, the time and the output.

use alloc::collections::VecDeque;
use core::time::Duration;

use super::queue::Queue;
use crate::{Connection, Event, Fault, Link, Message, Options, Request};

#[derive(Clone, Debug)]
pub(super) struct Context {
    pub(super) options: Options,
    pub(super) now: Duration,
    pub(super) events: VecDeque<Event>,
    pub(super) unsent: Queue<Connection>,
    /// The connection that new messages are for.
    pub(super) send_on: Connection,
    /// No circuit's or explorer's timer runs out before this.
    pub(super) next_deadline: Option<Duration>,
}

impl Context {
    pub(super) fn new(options: Options) -> Self {
        Self {
            options: Options { window: options.window.max(1), ..options },
            now: Duration::ZERO,
            events: VecDeque::new(),
            unsent: Queue::new(),
            send_on: Connection::Outgoing,
            next_deadline: None,
        }
    }

    pub(super) fn send(&mut self, message: Message<'_>) {
        log!(trace, "sending {message} with {} bytes", message.data.len());
        // Stations' data has been checked against `max_data`, so every message fits the format.
        self.unsent.push(self.send_on, |out| _ = message.emit(out));
    }

    pub(super) fn request(&mut self, link: Link, request: Request) {
        self.events.push_back(Event::Request(link, request));
    }

    pub(super) fn report(&mut self, link: Link, fault: Fault) {
        log!(debug, "{link}: {fault}");
        self.events.push_back(Event::Fault(link, fault));
    }

    /// Starts a circuit's or an explorer's timer, and returns when it runs out.
    pub(super) fn start_timer(&mut self, length: Duration) -> Duration {
        let deadline = self.now.saturating_add(length);
        self.wake_by(deadline);
        deadline
    }

    pub(super) fn wake_by(&mut self, deadline: Duration) {
        self.next_deadline = Some(self.next_deadline.map_or(deadline, |next| next.min(deadline)));
    }

    /// Whether stations may add to what waits to be sent.
    pub(super) const fn has_room(&self) -> bool {
        self.unsent.byte_len() <= self.options.max_unsent
    }
}
