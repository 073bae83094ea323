//! Looking for a station without starting a circuit (RFC 1795, section 5.4.1).
//!
//! Our searches and the other switch's are kept apart, as the RFC allows, so two that cross do not
//! meet. A link that is in neither table is in the RFC's state RESET. Nothing is cached.

use alloc::collections::BTreeMap;
use core::time::Duration;

use super::context::Context;
use super::exchange::Partner;
use crate::{
    CircuitEnd, ControlHeader, Direction, Fault, FrameSize, Link, Message, MessageType, Request,
    SendError,
};

#[derive(Clone, Debug, Default)]
pub(super) struct Explorers {
    /// State SENT_EX, and when it ends.
    sent: BTreeMap<Link, Duration>,
    /// State RECEIVED_EX, when it ends, and the header to answer.
    received: BTreeMap<Link, (Duration, ControlHeader)>,
}

impl Explorers {
    /// A station of ours looks for a remote one.
    pub(super) fn explore(
        &mut self,
        link: Link,
        partner: Partner,
        context: &mut Context,
    ) -> Result<(), SendError> {
        // The station's retries are absorbed, as TCP loses nothing.
        if self.sent.contains_key(&link) {
            return Ok(());
        }
        let limit = context.options.max_circuits;
        if self.sent.len() >= limit {
            return Err(SendError::TooManyCircuits { limit });
        }
        self.sent.insert(link, context.start_timer(context.options.reach_timeout));
        let ours = CircuitEnd { address: link.local, ..CircuitEnd::default() };
        let theirs =
            CircuitEnd { address: link.remote, transport_id: partner.transport_id, ..ours };
        let mut header =
            ControlHeader::new(MessageType::CANUREACH, Direction::FROM_ORIGIN, ours, theirs);
        header.largest_frame = context.options.largest_frame.get();
        context.send(Message::control(header.with_explorer_flag(), &[]));
        Ok(())
    }

    /// A station of ours that was looked for is there.
    pub(super) fn answer(&mut self, link: Link, context: &mut Context) {
        let Some((_, question)) = self.received.remove(&link) else { return };
        let mut header = question.answer(MessageType::ICANREACH);
        let asked = FrameSize::new(question.largest_frame);
        header.largest_frame = asked.min(context.options.largest_frame).get();
        context.send(Message::control(header.with_explorer_flag(), &[]));
    }

    /// Takes CANUREACH_ex.
    pub(super) fn handle_question(&mut self, header: ControlHeader, context: &mut Context) {
        let link = header.link_at_receiver();
        if self.received.contains_key(&link) {
            return;
        }
        let limit = context.options.max_circuits;
        if self.received.len() >= limit {
            return context.report(link, Fault::TooManyCircuits { limit });
        }
        self.received.insert(link, (context.start_timer(context.options.reach_timeout), header));
        context.request(link, Request::Resolve);
    }

    /// Takes ICANREACH_ex.
    pub(super) fn handle_answer(&mut self, header: ControlHeader, context: &mut Context) {
        let link = header.link_at_receiver();
        if self.sent.remove(&link).is_some() {
            context.request(link, Request::Found);
        }
    }

    pub(super) fn handle_timeout(&mut self, context: &mut Context) {
        let now = context.now;
        self.sent.retain(|_, deadline| now < *deadline);
        self.received.retain(|_, (deadline, _)| now < *deadline);
        let received = self.received.values().map(|(deadline, _)| deadline);
        if let Some(deadline) = self.sent.values().chain(received).min() {
            context.wake_by(*deadline);
        }
    }
}
