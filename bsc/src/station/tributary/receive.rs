//! Selection and commands (Alfaskop System 41 Reference Manual, chapter 5, figures 2 to 4).
//!
//! | The host sends | The unit sends | Leads to |
//! |---|---|---|
//! | A block that ends in ETB | ACK1 and ACK0 by turns | Receiving |
//! | The last block of a command | The same, once the device has carried it out | Receiving |
//! | | WACK, if it started a printer | Receiving |
//! | | The data, if it was a read | Sending |
//! | | EOT, with status kept for a poll, if it cannot be carried out | Refused |
//! | A damaged or aborted block, or TTD | NAK | Receiving |
//! | ENQ | Its last reply again | Receiving |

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
    pub(super) place: Place,
    pub(super) blocks: Alternation,
    /// The latest command came in more than one block.
    pub(super) had_many_blocks: bool,
    /// The host aborted its last block. If it leaves it at that, some machines raise status.
    pub(super) last_block_aborted: bool,
}

/// Where the present command stands in the exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    First,
    /// It is the first, and the host sent it in place of acknowledging our message. BSC's limited
    /// conversational mode lets text answer text only once, so it cannot be answered with data.
    InPlaceOfAck,
    /// Another command came before it.
    Chained,
}

impl Receiving {
    const SELECTED: Self = Self {
        reply: Frame::Ack0,
        place: Place::First,
        blocks: Alternation::FIRST,
        had_many_blocks: false,
        last_block_aborted: false,
    };
    pub(super) const IN_PLACE_OF_ACK: Self = Self { place: Place::InPlaceOfAck, ..Self::SELECTED };

    /// Counts a good block, and returns its ACK0 or ACK1.
    fn count_block(&mut self) -> Frame<'static> {
        // Once we have replied without text, text may answer text again.
        if self.place == Place::InPlaceOfAck {
            self.place = Place::First;
        }
        self.blocks.advance()
    }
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
    pub(super) fn handle_selection(&mut self, device: Device) {
        self.device = device;
        let slot = &mut self.devices[device];
        // Any status but these two must be fetched before the device takes more (figure 2, note 3).
        let blocking = slot.pending - Status::DEVICE_END - Status::DEVICE_BUSY;
        let (refusal, fault) = match slot.state {
            DeviceState::Unavailable | DeviceState::NeedsPaper => (Frame::Rvi, Fault::Unavailable),
            _ if !blocking.is_empty() => (Frame::Rvi, Fault::Status(slot.pending)),
            DeviceState::Busy => {
                slot.owes_device_end = true;
                (Frame::Wack, Fault::Busy)
            }
            DeviceState::Ready => return self.send_reply(Receiving::SELECTED, Frame::Ack0),
        };
        self.report_fault(fault);
        self.refuse(refusal);
    }

    pub(super) fn handle_while_receiving(&mut self, receiving: Receiving, input: Input) {
        let fault = match input {
            Input::Block => {
                return self.handle_block(Receiving { last_block_aborted: false, ..receiving });
            }
            Input::TooLong => {
                return self.refuse_with_status(Status::OPERATION_CHECK, Fault::TooLong);
            }
            Input::Control(Frame::Enq) => return self.send_reply(receiving, receiving.reply),
            // The host is not ready yet. NAK keeps the exchange alive ("TTD").
            Input::Control(Frame::Ttd) => Fault::TextDelay,
            Input::Control(_) => return,
            Input::Damaged(error) => Fault::Damaged(error),
            Input::Aborted => Fault::ForwardAbort,
        };
        self.report_fault(fault);
        let last_block_aborted = fault == Fault::ForwardAbort;
        self.send_reply(Receiving { last_block_aborted, ..receiving }, Frame::Nak);
    }

    fn send_reply(&mut self, receiving: Receiving, reply: Frame<'static>) {
        self.port.send(reply);
        self.mode = Mode::Receiving(Receiving { reply, ..receiving });
    }

    /// Saves status for a poll and ends the exchange.
    pub(super) fn refuse_with_status(&mut self, status: Status, fault: Fault) {
        self.port.forget_message();
        self.raise_status(self.device, status);
        self.report_fault(fault);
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
                slot.owes_device_end = true;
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

    fn handle_block(&mut self, mut receiving: Receiving) {
        let block = self.port.block();
        let end = block.end;
        let is_normal_text = block.start == Start::Stx;
        let starts_with_command =
            matches!(block.content(self.options.format.code), Some(Content::Command([_, ..])));
        let follows_etb = !self.port.message().is_empty();
        if let Some((mut status, fault)) = self.obstacle() {
            if fault == Fault::Busy && self.is_copy_from_itself() {
                status |= Status::OPERATION_CHECK;
            }
            return self.refuse_with_status(status, fault);
        }
        if !follows_etb && !starts_with_command {
            return self.refuse_with_status(Status::OPERATION_CHECK, Fault::MissingCommand);
        }
        // Some hosts end every command of a chain but the last with ETB. In transparent text, a
        // byte that looks like ESC is only data.
        if follows_etb && starts_with_command && is_normal_text {
            return self.ask(Question::Command(receiving, Ending::NextCommand));
        }
        self.port.accept_block();
        let len_after_esc = self.port.message().len() - 1;
        if len_after_esc > self.options.max_message {
            self.refuse_with_status(Status::OPERATION_CHECK, Fault::TooLong);
        } else if end == End::Etx {
            receiving.had_many_blocks = follows_etb;
            self.ask(Question::Command(receiving, Ending::Etx));
        } else {
            let ack = receiving.count_block();
            self.send_reply(receiving, ack);
        }
    }

    /// The host has ended the exchange, perhaps in the middle of a command.
    pub(super) fn stop_receiving(&mut self, receiving: Receiving) {
        if receiving.last_block_aborted {
            self.raise_status(self.device, self.options.abort_status);
        }
        if self.port.message().is_empty() {
            return;
        }
        // Blocks that were acknowledged must reach the device, or the host must hear why not.
        match self.obstacle() {
            None => self.ask(Question::Command(receiving, Ending::Cut)),
            Some((status, fault)) => {
                self.port.forget_message();
                self.raise_status(self.device, status);
                self.report_fault(fault);
            }
        }
    }

    pub(super) fn handle_answer_to_command(
        &mut self,
        mut receiving: Receiving,
        ending: Ending,
        answer: Answer<'_>,
    ) {
        self.port.forget_message();
        let device = self.device;
        match answer {
            Answer::Done => {}
            Answer::Busy => {
                self.set_state(device, DeviceState::Busy);
                self.devices[device].owes_device_end = true;
            }
            // The host has left, so there is nobody to send EOT to.
            Answer::Status(status) if ending == Ending::Cut => {
                self.raise_status(device, status);
                self.report_fault(Fault::Status(status));
            }
            Answer::Status(status) => {
                return self.refuse_with_status(status, Fault::Status(status));
            }
            Answer::Data(_) | Answer::Transparent(_) | Answer::TestRequest(_) => {
                if ending == Ending::Etx && receiving.place != Place::InPlaceOfAck {
                    return self.reply_to_read(receiving);
                }
                // It is not our turn to send text, so the device keeps its data.
                self.events.push_back(Event::Kept { device, polled: false });
                if ending != Ending::Cut {
                    return self.refuse_with_status(Status::OPERATION_CHECK, Fault::Conversation);
                }
            }
        }
        receiving.place = Place::Chained;
        match ending {
            Ending::Etx => {
                // WACK accepts the block too, and says that the printer is busy (figure 3, note 5).
                let ack = receiving.count_block();
                self.send_reply(receiving, if answer == Answer::Busy { Frame::Wack } else { ack });
            }
            Ending::NextCommand => self.handle_block(receiving),
            Ending::Cut => {}
        }
    }
}
