//! Selection and commands (Alfaskop System 41 Reference Manual, BSC figures 2 to 4).

use super::event::{Answer, DeviceState, Event};
use super::{Mode, Question, Tributary};
use crate::station::Alternation;
use crate::station::fault::Fault;
use crate::station::port::Input;
use crate::wire::address::Device;
use crate::wire::code::Code;
use crate::wire::content::Content;
use crate::wire::frame::{End, Frame, Start};
use crate::wire::status::Status;

#[derive(Clone, Copy, Debug)]
pub(super) struct Receiving {
    /// What ENQ makes us repeat.
    pub(super) reply: Frame<'static>,
    pub(super) blocks: Alternation,
    pub(super) chained: bool,
    /// The host's text took the place of an acknowledgement, so ours may not.
    pub(super) conversational: bool,
    /// The latest command came in more than one block.
    pub(super) blocked: bool,
    /// The last block was aborted.
    pub(super) aborted: bool,
}

impl Receiving {
    pub(super) const SELECTED: Self = Self {
        reply: Frame::Ack0,
        blocks: Alternation::FIRST,
        chained: false,
        conversational: false,
        blocked: false,
        aborted: false,
    };
}

/// What showed that a command's text was over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Etx,
    /// The block after an ETB begins a new command, and is waiting its turn.
    NextCommand,
    /// The host left after an ETB, and expects no reply.
    Cut,
}

impl Tributary {
    pub(super) fn selected(&mut self, device: Device) {
        self.device = device;
        let slot = &mut self.devices[device];
        let blocking = slot.pending - Status::DEVICE_END - Status::DEVICE_BUSY;
        let (refusal, fault) = match slot.state {
            DeviceState::Unavailable | DeviceState::NeedsPaper => (Frame::Rvi, Fault::Unavailable),
            _ if !blocking.is_empty() => (Frame::Rvi, Fault::Status(slot.pending)),
            DeviceState::Busy => {
                slot.owes_end = true;
                (Frame::Wack, Fault::Busy)
            }
            DeviceState::Ready => return self.reply(Receiving::SELECTED, Frame::Ack0),
        };
        self.report(fault);
        self.refuse(refusal);
    }

    pub(super) fn receive(&mut self, receiving: Receiving, input: Input) {
        let fault = match input {
            Input::Block => return self.take_block(Receiving { aborted: false, ..receiving }),
            Input::TooLong => return self.reject(Status::OPERATION_CHECK, Fault::TooLong),
            Input::Control(Frame::Enq) => return self.reply(receiving, receiving.reply),
            Input::Control(Frame::Ttd) => Fault::TextDelay,
            Input::Control(_) => return,
            Input::Damaged(error) => Fault::Damaged(error),
            Input::Aborted => Fault::ForwardAbort,
        };
        self.report(fault);
        self.reply(Receiving { aborted: fault == Fault::ForwardAbort, ..receiving }, Frame::Nak);
    }

    fn reply(&mut self, receiving: Receiving, reply: Frame<'static>) {
        self.port.send(reply, 0);
        self.mode = Mode::Receiving(Receiving { reply, ..receiving });
    }

    fn acknowledge(&mut self, mut receiving: Receiving, wait: bool) {
        let ack = receiving.blocks.advance();
        let receiving = Receiving { conversational: false, ..receiving };
        self.reply(receiving, if wait { Frame::Wack } else { ack });
    }

    /// Saves status for a poll and ends the exchange.
    pub(super) fn reject(&mut self, status: Status, fault: Fault) {
        self.port.release();
        self.raise_status(self.device, status);
        self.report(fault);
        self.refuse(Frame::Eot);
    }

    /// The status and the cause, if the device cannot take a command.
    fn obstacle(&mut self) -> Option<(Status, Fault)> {
        let slot = &mut self.devices[self.device];
        match slot.state {
            DeviceState::Ready => None,
            DeviceState::Unavailable | DeviceState::NeedsPaper => {
                Some((Status::empty(), Fault::Unavailable))
            }
            DeviceState::Busy => {
                slot.owes_end = true;
                Some((self.options.busy_status, Fault::Busy))
            }
        }
    }

    /// Whether the block is a Copy command whose source is the selected device. If that is busy, so
    /// is the source, which is an operation check ("Device Busy").
    fn is_copy_from_itself(&self) -> bool {
        let code = self.options.format.code;
        let copy = if code == Code::Ascii { b'7' } else { 0xF7 };
        let Some(Content::Command(&[command, _, from])) = self.port.block().content(code) else {
            return false;
        };
        command == copy && Device::from_character(from, code) == Some(self.device)
    }

    pub(super) fn take_block(&mut self, receiving: Receiving) {
        let block = self.port.block();
        let (end, normal) = (block.end, block.start == Start::Stx);
        let is_command =
            matches!(block.content(self.options.format.code), Some(Content::Command([_, ..])));
        let continues = !self.port.message().is_empty();
        if let Some((mut status, fault)) = self.obstacle() {
            if fault == Fault::Busy && self.is_copy_from_itself() {
                status |= Status::OPERATION_CHECK;
            }
            return self.reject(status, fault);
        }
        match (continues, is_command) {
            (false, false) => return self.reject(Status::OPERATION_CHECK, Fault::MissingCommand),
            // Some hosts end every command of a chain but the last with ETB.
            (true, true) if normal => {
                return self.ask(Question::Command(receiving, Ending::NextCommand));
            }
            _ => self.port.accept(),
        }
        if self.port.message().len() - 1 > self.options.max_message {
            self.reject(Status::OPERATION_CHECK, Fault::TooLong);
        } else if end == End::Etx {
            self.ask(Question::Command(Receiving { blocked: continues, ..receiving }, Ending::Etx));
        } else {
            self.acknowledge(receiving, false);
        }
    }

    pub(super) fn stop_receiving(&mut self, receiving: Receiving) {
        if receiving.aborted {
            self.raise_status(self.device, self.options.abort_status);
        }
        if self.port.message().is_empty() {
            return;
        }
        // Blocks that were acknowledged must reach the device, or the host must hear why not.
        match self.obstacle() {
            None => self.ask(Question::Command(receiving, Ending::Cut)),
            Some((status, fault)) => {
                self.port.release();
                self.raise_status(self.device, status);
                self.report(fault);
            }
        }
    }

    pub(super) fn command_answered(
        &mut self,
        receiving: Receiving,
        ending: Ending,
        answer: Answer<'_>,
    ) {
        self.port.release();
        let device = self.device;
        match answer {
            Answer::Done => {}
            Answer::Busy => {
                self.set_state(device, DeviceState::Busy);
                self.devices[device].owes_end = true;
            }
            Answer::Status(status) if ending == Ending::Cut => {
                self.raise_status(device, status);
                self.report(Fault::Status(status));
            }
            Answer::Status(status) => return self.reject(status, Fault::Status(status)),
            _ if ending == Ending::Etx && !receiving.conversational => {
                return self.reply_to_read(receiving);
            }
            _ => {
                self.events.push_back(Event::Kept { device, polled: false });
                if ending != Ending::Cut {
                    return self.reject(Status::OPERATION_CHECK, Fault::Conversation);
                }
            }
        }
        let receiving = Receiving { chained: true, ..receiving };
        match ending {
            Ending::Etx => self.acknowledge(receiving, answer == Answer::Busy),
            Ending::NextCommand => self.take_block(receiving),
            Ending::Cut => {}
        }
    }
}
