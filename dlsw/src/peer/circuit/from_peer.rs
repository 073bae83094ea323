//! The rows of RFC 1795, section 5.2, whose event is a message from the other switch.

use bytes::Bytes;

use super::CircuitState::*;
use super::{Circuit, Held, is_nonactivation_xid3};
use crate::peer::context::Context;
use crate::{Body, ControlHeader, Fault, FrameSize, Message, MessageType, Request};

impl Circuit {
    pub(in crate::peer) fn handle_message(&mut self, message: &Message<'_>, context: &mut Context) {
        match (message.kind, &message.control) {
            (MessageType::CANUREACH, Some(header)) => self.handle_canureach(header, context),
            (MessageType::ICANREACH, Some(header)) => {
                self.handle_icanreach(message, header, context);
            }
            _ => match self.account_for(message, context) {
                Ok(()) => self.follow_table(message, context),
                Err(fault) => self.abandon(fault, context),
            },
        }
    }

    fn handle_canureach(&mut self, header: &ControlHeader, context: &mut Context) {
        match self.state {
            Disconnected => {}
            // Each end has started a circuit to the other. The one from the higher MAC address
            // survives (5.2.3). Two services of one station are told apart by their SAPs.
            CircuitStart if self.link.remote > self.link.local => {}
            _ => return,
        }
        self.direction = header.direction.reversed();
        self.theirs = header.sender();
        self.frame_size_asked = header.largest_frame;
        context.request(self.link, Request::Start);
        self.enter(ResolvePending, context);
    }

    fn handle_icanreach(
        &mut self,
        message: &Message<'_>,
        header: &ControlHeader,
        context: &mut Context,
    ) {
        match self.state {
            CircuitStart => {}
            // A second answer has made a second circuit at the other end, which must go.
            CircuitEstablished | ConnectPending | ContactPending | Connected => {
                return context
                    .send(Message::control(header.answer(MessageType::HALT_DL_NOACK), &[]));
            }
            _ => return,
        }
        self.theirs = header.sender();
        let outcome = if FrameSize::new(header.largest_frame) < context.options.smallest_frame {
            Err(Fault::FrameSize)
        } else {
            self.account_for(message, context)
        };
        if let Err(fault) = outcome {
            context.report(self.link, fault);
            self.send(MessageType::HALT_DL_NOACK, &[], context);
            return self.enter(Disconnected, context);
        }
        self.send(MessageType::REACH_ACK, &[], context);
        self.establish(context);
    }

    fn follow_table(&mut self, message: &Message<'_>, context: &mut Context) {
        let link = self.link;
        // Until REACH_ACK the origin may change its names for the circuit (section 3.3).
        if self.state == CircuitPending
            && message.kind != MessageType::DATAFRAME
            && let Some(header) = &message.control
        {
            self.theirs = header.sender();
        }
        if let Ok(Body::Halt(reason)) = message.body() {
            context.report(link, Fault::Halted(reason));
        }
        let data = || Bytes::copy_from_slice(message.data);
        match (message.kind, self.state) {
            (MessageType::INFOFRAME, Connected) => {
                self.unread.push((), |out| out.extend_from_slice(message.data));
                if self.unread.len() == 1 {
                    context.request(link, Request::Info);
                }
            }

            (MessageType::REACH_ACK, CircuitPending) => self.establish(context),
            (MessageType::XIDFRAME, CircuitPending | CircuitEstablished) => {
                context.request(link, Request::Xid(data()));
            }
            (MessageType::XIDFRAME, Connected) if is_nonactivation_xid3(message.data) => {
                context.request(link, Request::Xid(data()));
            }
            (MessageType::CONTACT, CircuitPending | CircuitEstablished) => {
                self.held = Held::Nothing;
                context.request(link, Request::Contact);
                self.enter(ContactPending, context);
            }
            // The row's DLC_EXIT_BUSY follows as soon as there is a grant to send with.
            (MessageType::CONTACTED, ConnectPending) => self.enter(Connected, context),

            (MessageType::RESTART_DL, ContactPending | Connected) => {
                self.halt_station(RestartPending, context);
            }
            (MessageType::DL_RESTARTED, CircuitRestart) => self.establish(context),

            (
                MessageType::HALT_DL,
                CircuitPending | CircuitEstablished | ConnectPending | ContactPending | Connected,
            ) => self.halt_station(HaltPending, context),
            // Both ends halted at once. Each answers the other, and waits for its own answer.
            (MessageType::HALT_DL, DisconnectPending) => {
                self.send(MessageType::DL_HALTED, &[], context);
            }
            (MessageType::DL_HALTED | MessageType::HALT_DL_NOACK, DisconnectPending) => {
                self.enter(Disconnected, context);
            }
            // The station has been told to halt already.
            (MessageType::HALT_DL_NOACK, RestartPending | HaltPending) => {
                self.enter(HaltPendingNoAck, context);
            }
            (MessageType::HALT_DL_NOACK, state)
                if state == CircuitPending || state.is_established() =>
            {
                self.halt_station(HaltPendingNoAck, context);
            }

            (MessageType::DGRMFRAME, state)
                if state == CircuitPending || state.is_established() =>
            {
                context.request(link, Request::Datagram(data()));
            }
            (MessageType::DATAFRAME, CircuitStart | CircuitRestart | RestartPending) => {}
            (MessageType::DATAFRAME, _) => context.request(link, Request::Datagram(data())),

            (MessageType::ENTER_BUSY, Connected) => self.is_peer_busy = true,
            (MessageType::EXIT_BUSY, Connected) => self.is_peer_busy = false,
            (MessageType::TEST_CIRCUIT_REQ, Connected) => {
                self.send(MessageType::TEST_CIRCUIT_RSP, &[], context);
            }
            _ => {}
        }
    }

    /// Checks a message against our limit, and applies its flow control byte.
    fn account_for(&mut self, message: &Message<'_>, context: &Context) -> Result<(), Fault> {
        // Flow control runs from ICANREACH until the circuit begins to end.
        let is_paced = message.kind == MessageType::ICANREACH
            || self.state == CircuitPending
            || self.state.is_established();
        if !is_paced || !message.kind.carries_flow_control() {
            return Ok(());
        }
        let (len, limit) = (message.data.len(), usize::from(context.options.max_data));
        if len > limit {
            return Err(Fault::TooLong { len, limit });
        }
        self.grants.receive(message.kind, message.flow)?;
        match message.flow.grant() {
            Some(operator) => self.allowance.apply_grant(operator),
            None => Ok(()),
        }
    }

    /// Ends the circuit for the other switch's fault (section 8.9.1).
    fn abandon(&mut self, fault: Fault, context: &mut Context) {
        context.report(self.link, fault);
        context.request(self.link, Request::Halt);
        self.send(MessageType::HALT_DL, &[], context);
        self.enter(DisconnectPending, context);
    }
}
