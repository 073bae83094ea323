//! What the LUs of a PU share.

use alloc::collections::VecDeque;

use super::event::Event;
use super::options::Options;
use crate::session::{Outbox, Request, Rules, Violation};
use crate::wire::{Category, Piu, Sense};

/// An event that waits to be polled. Data stays with its LU until then.
#[derive(Clone, Copy, Debug)]
pub(super) enum Queued {
    Event(Event<'static>),
    /// A piece for an LU, or a management request for the PU.
    Data(u8),
}

#[derive(Clone, Debug)]
pub(super) struct Context {
    pub(super) options: Options,
    pub(super) out: Outbox,
    pub(super) events: VecDeque<Queued>,
}

impl Context {
    pub(super) fn rules(&self) -> Rules {
        Rules(self.options.senses)
    }

    /// Whether a request is session control on the normal flow, and this machine minds.
    pub(super) fn is_on_wrong_flow(&self, request: &Request) -> bool {
        let misplaced = request.rh.category() == Category::Sc && !request.th.expedited;
        self.rules().check(misplaced, Violation::SessionControlFlow).is_err()
    }

    pub(super) fn report(&mut self, event: Event<'static>) {
        self.events.push_back(Queued::Event(event));
    }

    /// Takes back data that has not been polled.
    pub(super) fn withdraw(&mut self, address: u8) {
        // As `retain`, which would cost firmware 300 bytes.
        for _ in 0..self.events.len() {
            match self.events.pop_front() {
                Some(Queued::Data(to)) if to == address => {}
                Some(event) => self.events.push_back(event),
                None => break,
            }
        }
    }

    pub(super) fn refuse(&mut self, request: &Request, sense: Sense, cause: Option<Violation>) {
        self.out.refuse(request, sense);
        self.report(Event::Refused { lu: request.th.daf, sense, cause });
    }

    /// Refuses a PIU, or discards it if it is a response or a later segment.
    pub(super) fn reject(&mut self, piu: &Piu<'_>, cause: Violation) {
        match Request::of(piu).filter(|request| !request.rh.is_response()) {
            Some(request) => self.refuse(&request, self.rules().refusal(cause), Some(cause)),
            None => self.report(Event::Discarded { lu: piu.th.daf, cause }),
        }
    }

    /// Reports a response that no session was waiting for.
    pub(super) fn stray_response(&mut self, piu: &Piu<'_>) {
        let lu = piu.th.daf;
        self.report(match crate::session::refusal(piu) {
            Some(sense) => Event::HostRefused { lu, request: piu.request_code(), sense },
            None => Event::Discarded { lu, cause: Violation::UnexpectedResponse },
        });
    }
}
