//! Polls and read replies (Alfaskop System 41 Reference Manual, chapter 5, figures 1 and 4).
//!
//! | The host answers a block with | Is it accepted? | The unit sends |
//! |---|---|---|
//! | The right one of ACK0 and ACK1 | Yes | The next block or message, or else EOT |
//! | WACK: wait | Yes | ENQ, until the ACK comes |
//! | RVI: stop, I have something to send | Yes | EOT |
//! | A command, after a polled message's last block | Yes | As if it had been selected |
//! | The wrong ACK, or silence | Not known | ENQ |
//! | NAK or ENQ, or the wrong ACK after our ENQ | No | The block again |
//! | A damaged block, or TTD | Not known | NAK |
//! | EOT | Only if WACK came first | Nothing |
//!
//! After too many failures at one block the unit gives up with EOT. Status and input are kept until
//! the last block of their message is accepted.

use super::event::{Answer, DeviceState, Event};
use super::receive::Receiving;
use super::{Mode, Question, Tributary};
use crate::station::Alternation;
use crate::station::fault::{Fault, SendError};
use crate::station::message::Parts;
use crate::station::port::Input;
use crate::wire::address::Device;
use crate::wire::format::Form;
use crate::wire::frame::{Block, End, Frame, Start};
use crate::wire::status::Status;

/// The AID and the cursor address.
const READ_HEADER: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sending {
    subject: Subject,
    /// The attempts at the present block that have failed.
    failures: u8,
    last: Last,
    /// `Accepted` while we wait after the host's WACK.
    block: Acceptance,
}

/// Whether the host has said that it has the present block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Acceptance {
    Accepted,
    Unconfirmed,
}

/// What the unit does once the host has accepted a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AfterMessage {
    /// A general poll goes on to any other device with something to send.
    TryOtherDevices,
    SendEot,
}

/// What the message is.
#[derive(Clone, Copy, Debug)]
enum Subject {
    /// Status, of which this much was pending and is put back unless it is acknowledged.
    Status(Status),
    /// An operator's input, in answer to a poll.
    Polled,
    /// The reply to a read command that was received in this state.
    Read(Receiving),
}

/// What we last sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Last {
    Block,
    Enq,
    Nak,
}

impl Tributary {
    /// Answers a specific poll of `device`, or with none a general poll.
    pub(super) fn handle_poll(&mut self, device: Option<Device>) {
        self.devices.begin_poll();
        self.sent = Alternation::FIRST;
        let Some(device) = device else {
            self.after_message = AfterMessage::TryOtherDevices;
            return self.continue_poll();
        };
        self.after_message = AfterMessage::SendEot;
        // Only a specific poll hears that a device is busy or unavailable (figure 1, note 4).
        let slot = &mut self.devices[device];
        slot.owes_device_end |= slot.state == DeviceState::Busy;
        let status = slot.pending | slot.standing_status();
        if !status.is_empty() {
            self.send_status(device, status);
        } else if self.devices.has_data(device) {
            self.ask_for_data(device);
        } else {
            self.send_eot();
        }
    }

    /// Sends the next message of a poll, status before any data, or ends the poll.
    fn continue_poll(&mut self) {
        if self.after_message == AfterMessage::SendEot {
            self.send_eot();
        } else if let Some(device) = self.devices.next_with_status(&self.options) {
            self.send_status(device, self.devices[device].pending);
        } else if let Some(device) = self.devices.next_with_data(&self.options) {
            self.ask_for_data(device);
        } else {
            self.send_eot();
        }
    }

    fn send_eot(&mut self) {
        self.port.send(Frame::Eot);
        self.mode = Mode::Control;
    }

    fn ask_for_data(&mut self, device: Device) {
        self.device = device;
        self.devices[device].sent_data = true;
        self.ask(Question::Poll);
    }

    pub(super) fn handle_answer_to_poll(&mut self, answer: Answer<'_>) {
        let device = self.device;
        match answer {
            Answer::Done => self.cancel_send(device),
            Answer::Busy => self.set_state(device, DeviceState::Busy),
            Answer::Status(status) => {
                self.cancel_send(device);
                self.raise_status(device, status);
                return self.send_status(device, self.devices[device].pending);
            }
            Answer::Data(_) | Answer::Transparent(_) | Answer::TestRequest(_) => {
                return self.begin_message(Subject::Polled);
            }
        }
        self.continue_poll();
    }

    fn send_status(&mut self, device: Device, status: Status) {
        let code = self.options.format.code;
        self.message.fill(&Parts {
            heading: Some(code.characters().status),
            prefix: &[self.unit.character(code), device.character(code)],
            data: &status.characters(code),
            header_len: 2,
            transparent: false,
        });
        self.device = device;
        self.events.push_back(Event::StatusSent { device, status });
        let slot = &mut self.devices[device];
        slot.sent_status = true;
        let pending = core::mem::take(&mut slot.pending);
        self.begin_message(Subject::Status(pending));
    }

    /// Makes the message that an answer carries, if it carries one.
    pub(super) fn fill_message(&mut self, answer: Answer<'_>) -> Result<(), SendError> {
        let (Answer::Data(data) | Answer::Transparent(data) | Answer::TestRequest(data)) = answer
        else {
            return Ok(());
        };
        let code = self.options.format.code;
        let transparent =
            matches!(answer, Answer::Transparent(_)) || code.first_opaque(data).is_some();
        let prefix = &[self.unit.character(code), self.device.character(code)];
        let mut parts = Parts { heading: None, prefix, data, header_len: READ_HEADER, transparent };
        if let Answer::TestRequest(_) = answer {
            let heading = Some(code.characters().test_request);
            parts = Parts { heading, prefix: &[], header_len: 0, ..parts };
        }
        parts.check(self.options.max_message, self.options.transparency)?;
        self.message.fill(&parts);
        Ok(())
    }

    pub(super) fn reply_to_read(&mut self, receiving: Receiving) {
        self.sent = Alternation::FIRST;
        self.after_message = AfterMessage::SendEot;
        self.begin_message(Subject::Read(receiving));
    }

    fn begin_message(&mut self, subject: Subject) {
        if self.options.one_message_per_poll {
            self.after_message = AfterMessage::SendEot;
        }
        self.devices.next = self.device.get() + 1;
        self.send_next_block(subject);
    }

    fn send_next_block(&mut self, subject: Subject) {
        self.message.advance(self.options.block_size, self.options.format.code);
        self.transmit(
            Sending { subject, failures: 0, last: Last::Block, block: Acceptance::Unconfirmed },
            Last::Block,
        );
    }

    fn transmit(&mut self, sending: Sending, last: Last) {
        let frame = match last {
            Last::Block => self.message.block(),
            Last::Enq => Frame::Enq,
            Last::Nak => Frame::Nak,
        };
        match frame {
            // Hercules stays in text mode after transparent text, and then no EOT ends a read, so
            // that every idle poll times out. A plain ending clears that: the text goes as an
            // intermediate block, and an empty plain one ends the same transmission.
            Frame::Block(block)
                if block.start == Start::Transparent
                    && self.options.format.form == Form::Hercules2703 =>
            {
                let ending = Block { follows_itb: true, ..Block::new(&[], block.end) };
                self.port.send(Frame::Block(Block { end: End::Itb, ..block }));
                self.port.send_for_reply(Frame::Block(ending));
            }
            _ => self.port.send_for_reply(frame),
        }
        self.mode = Mode::Sending(Sending { last, ..sending });
    }

    /// Counts a failure, then sends `next` or gives up.
    fn retry(&mut self, sending: Sending, next: Last, fault: Fault) {
        let failures = sending.failures.saturating_add(1);
        if failures < self.options.attempts {
            return self.transmit(Sending { failures, ..sending }, next);
        }
        self.report_fault(fault);
        self.end_message(sending.subject, sending.block);
        self.send_eot();
    }

    pub(super) fn send_enq(&mut self, sending: Sending, fault: Fault) {
        self.retry(sending, Last::Enq, fault);
    }

    fn resend_block(&mut self, sending: Sending) {
        self.retry(
            Sending { block: Acceptance::Unconfirmed, ..sending },
            Last::Block,
            Fault::TooManyAttempts,
        );
    }

    fn send_nak(&mut self, sending: Sending, fault: Fault) {
        self.report_fault(fault);
        self.retry(sending, Last::Nak, Fault::TooManyAttempts);
    }

    pub(super) fn handle_reply_to_block(&mut self, sending: Sending, input: Input) {
        let frame = match input {
            Input::Control(frame) => frame,
            Input::Damaged(error) => return self.send_nak(sending, Fault::Damaged(error)),
            Input::Aborted => return self.send_nak(sending, Fault::ForwardAbort),
            Input::Block | Input::TooLong => {
                return self.handle_text_in_place_of_ack(sending, input);
            }
        };
        match frame {
            ack if ack == self.sent.ack() => {
                self.sent.advance();
                if self.message.is_last() {
                    self.end_message(sending.subject, Acceptance::Accepted);
                    self.continue_poll();
                } else {
                    self.send_next_block(sending.subject);
                }
            }
            // The wrong ACK may be the right one, damaged, so we ask. In answer to ENQ it means that
            // this block never arrived. Some machines do not ask (figure 1, note 16).
            Frame::Ack0 | Frame::Ack1
                if sending.last != Last::Enq && !self.options.wrong_ack_is_nak =>
            {
                self.send_enq(sending, Fault::TooManyAttempts);
            }
            Frame::Ack0 | Frame::Ack1 | Frame::Nak => self.resend_block(sending),
            // ENQ asks for our last transmission. Some machines never repeat text for it ("ENQ").
            Frame::Enq if sending.last == Last::Nak || self.options.nak_enquiry_after_text => {
                self.send_nak(sending, Fault::EnquiryAfterText);
            }
            Frame::Enq => self.resend_block(sending),
            // TTD and WACK are the host's own delays, so they do not count toward giving up.
            Frame::Ttd => self.send_nak(Sending { failures: 0, ..sending }, Fault::TextDelay),
            Frame::Wack => self.transmit(
                Sending { block: Acceptance::Accepted, failures: 0, ..sending },
                Last::Enq,
            ),
            Frame::Rvi => {
                self.end_message(sending.subject, Acceptance::Accepted);
                if self.options.rvi_clears_all_status {
                    self.devices.clear_status();
                }
                self.send_eot();
            }
            _ => {}
        }
    }

    /// The host has sent a command in place of an acknowledgement.
    fn handle_text_in_place_of_ack(&mut self, sending: Sending, input: Input) {
        self.port.stop_waiting();
        match sending.subject {
            // That accepts a polled message, and selects the device that sent it (figure 1,
            // note 12).
            Subject::Status(_) | Subject::Polled if self.message.is_last() => {
                self.end_message(sending.subject, Acceptance::Accepted);
                self.handle_while_receiving(Receiving::IN_PLACE_OF_ACK, input);
            }
            // The host missed the reply, and our NAK has made it repeat the read command.
            Subject::Read(receiving) if sending.last != Last::Block && self.message.is_first() => {
                if receiving.had_many_blocks {
                    // It repeats only the last block, which is no command by itself.
                    return self.resend_block(sending);
                }
                self.end_message(sending.subject, Acceptance::Unconfirmed);
                self.handle_while_receiving(receiving, input);
            }
            // Text may not answer an unfinished message, nor text that was itself an answer.
            _ => {
                self.end_message(sending.subject, Acceptance::Unconfirmed);
                self.refuse_with_status(Status::OPERATION_CHECK, Fault::Conversation);
            }
        }
    }

    /// The host has ended the exchange. That clears no status, except on some machines the report
    /// of a printout that ended badly (figure 1, note 10).
    pub(super) fn stop_sending(&mut self, sending: Sending) {
        let ended_badly = Status::INTERVENTION_REQUIRED | Status::DEVICE_END;
        let cleared = self.options.eot_clears_intervention
            && matches!(sending.subject, Subject::Status(status) if status == ended_badly);
        let block = if cleared { Acceptance::Accepted } else { sending.block };
        self.end_message(sending.subject, block);
    }

    /// Lets go of the message if the host has all of it, and otherwise has it kept for next time.
    fn end_message(&mut self, subject: Subject, block: Acceptance) {
        let device = self.device;
        let is_delivered = block == Acceptance::Accepted && self.message.is_last();
        let polled = matches!(subject, Subject::Polled);
        match subject {
            Subject::Status(_) if is_delivered => {}
            Subject::Status(status) => self.raise_status(device, status),
            Subject::Polled | Subject::Read(_) if is_delivered => {
                if polled {
                    self.cancel_send(device);
                }
                self.events.push_back(Event::Acknowledged { device, polled });
            }
            Subject::Polled | Subject::Read(_) => {
                self.events.push_back(Event::Kept { device, polled });
            }
        }
    }
}
