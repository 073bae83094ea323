//! The rows of RFC 1795, section 5.2, whose event is a signal from a station on our side.

use super::CircuitState::*;
use super::{Circuit, Held, is_nonactivation_xid3};
use crate::peer::context::Context;
use crate::{Fault, FrameSize, Message, MessageType, Options, Request, SendError, Signal};

impl Circuit {
    pub(in crate::peer) fn handle_signal(
        &mut self,
        signal: Signal<'_>,
        context: &mut Context,
    ) -> Result<(), SendError> {
        match (signal, self.state) {
            (Signal::Info(data), Connected) if self.can_send(context) => {
                self.send(MessageType::INFOFRAME, data, context);
            }
            (Signal::Info(_), Connected) => return Err(SendError::Busy),

            (Signal::Xid(xid), Disconnected) => self.start(Held::Xid(xid.into()), context),
            (Signal::Xid(xid), CircuitPending) => self.held = Held::Xid(xid.into()),
            // The first XID is held already, so this one is the station's retry.
            (Signal::Xid(_), CircuitStart) => {}
            (Signal::Xid(xid), state)
                if state == CircuitEstablished
                    || (state == Connected && is_nonactivation_xid3(xid)) =>
            {
                if !context.has_room() {
                    return Err(SendError::Busy);
                }
                self.send(MessageType::XIDFRAME, xid, context);
            }
            (Signal::Info(_) | Signal::Xid(_), state) => return Err(SendError::WrongState(state)),

            (Signal::Datagram(data), state) if state.is_established() && self.has_room(context) => {
                self.send(MessageType::DGRMFRAME, data, context);
            }
            (Signal::Datagram(data), state) if !state.is_established() && context.has_room() => {
                self.send(MessageType::DATAFRAME, data, context);
            }
            (Signal::Datagram(_), _) => return Err(SendError::Busy),

            (Signal::Started, ResolvePending) => self.answer_canureach(context),

            // The station's connection is open before the other's is, so it must not send yet.
            (Signal::Contacted, Disconnected) => self.start(Held::Contact, context),
            (Signal::Contacted, CircuitStart | CircuitRestart) => self.held = Held::Contact,
            (Signal::Contacted, CircuitPending) => {
                self.held = Held::Contact;
                context.request(self.link, Request::EnterBusy);
            }
            (Signal::Contacted, CircuitEstablished) => {
                self.send(MessageType::CONTACT, &[], context);
                context.request(self.link, Request::EnterBusy);
                self.enter(ConnectPending, context);
            }
            (Signal::Contacted, ContactPending) => {
                self.send(MessageType::CONTACTED, &[], context);
                self.enter(Connected, context);
            }

            (Signal::Reset, ConnectPending | Connected) => {
                self.send(MessageType::RESTART_DL, &[], context);
                self.enter(CircuitRestart, context);
            }
            (Signal::Halted, RestartPending) => {
                self.send(MessageType::DL_RESTARTED, &[], context);
                self.enter(CircuitEstablished, context);
            }

            (Signal::Error, state) if state.is_established() => {
                self.send(MessageType::HALT_DL, &[], context);
                self.enter(DisconnectPending, context);
            }
            (Signal::Halted | Signal::Error, HaltPending) => {
                self.send(MessageType::DL_HALTED, &[], context);
                self.enter(Disconnected, context);
            }
            (Signal::Error, ResolvePending | CircuitStart | CircuitPending)
            | (Signal::Halted | Signal::Error, HaltPendingNoAck) => {
                self.enter(Disconnected, context);
            }
            _ => {}
        }
        Ok(())
    }

    /// Asks the other switch for a circuit. `held` is passed on once there is one.
    fn start(&mut self, held: Held, context: &mut Context) {
        let Options { smallest_frame, largest_frame, .. } = context.options;
        let mut header = self.header(MessageType::CANUREACH);
        header.largest_frame = largest_frame.get();
        if smallest_frame < largest_frame {
            header.largest_frame |= FrameSize::NEGOTIABLE;
        }
        context.send(Message::control(header, &[]));
        self.held = held;
        self.enter(CircuitStart, context);
    }

    /// Agrees to a circuit, unless the origin needs larger frames than we take (section 3.4).
    fn answer_canureach(&mut self, context: &mut Context) {
        let asked = FrameSize::new(self.frame_size_asked);
        let ours = context.options.largest_frame;
        if ours < asked && self.frame_size_asked & FrameSize::NEGOTIABLE == 0 {
            context.report(self.link, Fault::FrameSize);
            return self.halt_station(HaltPendingNoAck, context);
        }
        let mut header = self.header(MessageType::ICANREACH);
        header.largest_frame = ours.min(asked).get();
        let mut answer = Message::control(header, &[]);
        answer.flow = self.grants.grant(answer.flow);
        context.send(answer);
        self.enter(CircuitPending, context);
    }
}
