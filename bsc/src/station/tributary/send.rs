//! Polls and read replies (Alfaskop System 41 Reference Manual, BSC figures 1 and 4).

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
    /// The host has accepted the present block with WACK.
    waiting: bool,
}

#[derive(Clone, Copy, Debug)]
enum Subject {
    /// Status, of which this much was pending and is put back unless it is acknowledged.
    Status(Status),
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
    pub(super) fn polled(&mut self, device: Option<Device>) {
        self.devices.begin_poll();
        self.sent = Alternation::FIRST;
        self.general_poll = device.is_none();
        let Some(device) = device else { return self.continue_poll() };
        let slot = &mut self.devices[device];
        slot.owes_end |= slot.state == DeviceState::Busy;
        let status = slot.pending | slot.standing_status();
        if !status.is_empty() {
            self.send_status(device, status);
        } else if self.devices.has_data(device) {
            self.ask_for_data(device);
        } else {
            self.send_eot();
        }
    }

    fn continue_poll(&mut self) {
        if !self.general_poll {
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
        self.port.send(Frame::Eot, 0);
        self.mode = Mode::Control { refusal: None };
    }

    fn ask_for_data(&mut self, device: Device) {
        self.device = device;
        self.devices[device].sent_data = true;
        self.ask(Question::Poll);
    }

    pub(super) fn poll_answered(&mut self, answer: Answer<'_>) {
        let device = self.device;
        match answer {
            Answer::Done => self.cancel_send(device),
            Answer::Busy => self.set_state(device, DeviceState::Busy),
            Answer::Status(status) => {
                self.cancel_send(device);
                self.raise_status(device, status);
                return self.send_status(device, self.devices[device].pending);
            }
            _ => return self.begin(Subject::Polled),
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
        self.begin(Subject::Status(pending));
    }

    /// Makes the message that an answer carries, if it carries one.
    pub(super) fn prepare(&mut self, answer: Answer<'_>) -> Result<(), SendError> {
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
        self.general_poll = false;
        self.begin(Subject::Read(receiving));
    }

    fn begin(&mut self, subject: Subject) {
        self.general_poll &= !self.options.one_message_per_poll;
        self.devices.next = self.device.get() + 1;
        self.next_block(subject);
    }

    fn next_block(&mut self, subject: Subject) {
        self.message.advance(self.options.block_size, self.options.format.code);
        self.transmit(
            Sending { subject, failures: 0, last: Last::Block, waiting: false },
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
                self.port.send(Frame::Block(Block { end: End::Itb, ..block }), 0);
                self.port.send(Frame::Block(ending), 1);
            }
            _ => self.port.send(frame, 1),
        }
        self.mode = Mode::Sending(Sending { last, ..sending });
    }

    /// Counts a failure, then sends `next` or gives up.
    fn retry(&mut self, sending: Sending, next: Last, fault: Fault) {
        let failures = sending.failures.saturating_add(1);
        if failures < self.options.attempts {
            return self.transmit(Sending { failures, ..sending }, next);
        }
        self.report(fault);
        self.conclude(sending.subject, sending.waiting);
        self.send_eot();
    }

    pub(super) fn enquire(&mut self, sending: Sending, fault: Fault) {
        self.retry(sending, Last::Enq, fault);
    }

    fn resend(&mut self, sending: Sending) {
        self.retry(Sending { waiting: false, ..sending }, Last::Block, Fault::TooManyAttempts);
    }

    fn nak(&mut self, sending: Sending, fault: Fault) {
        self.report(fault);
        self.retry(sending, Last::Nak, Fault::TooManyAttempts);
    }

    pub(super) fn take_reply(&mut self, sending: Sending, input: Input) {
        let frame = match input {
            Input::Control(frame) => frame,
            Input::Damaged(error) => return self.nak(sending, Fault::Damaged(error)),
            Input::Aborted => return self.nak(sending, Fault::ForwardAbort),
            Input::Block | Input::TooLong => return self.converse(sending, input),
        };
        match frame {
            ack if ack == self.sent.ack() => {
                self.sent.advance();
                if self.message.is_last() {
                    self.conclude(sending.subject, true);
                    self.continue_poll();
                } else {
                    self.next_block(sending.subject);
                }
            }
            // After ENQ, the previous block's ACK means that this one never arrived.
            Frame::Ack0 | Frame::Ack1
                if sending.last != Last::Enq && !self.options.wrong_ack_is_nak =>
            {
                self.enquire(sending, Fault::TooManyAttempts);
            }
            Frame::Ack0 | Frame::Ack1 | Frame::Nak => self.resend(sending),
            Frame::Enq if sending.last == Last::Nak || self.options.nak_enquiry_after_text => {
                self.nak(sending, Fault::EnquiryAfterText);
            }
            Frame::Enq => self.resend(sending),
            Frame::Ttd => self.nak(Sending { failures: 0, ..sending }, Fault::TextDelay),
            Frame::Wack => {
                self.transmit(Sending { waiting: true, failures: 0, ..sending }, Last::Enq)
            }
            Frame::Rvi => {
                self.conclude(sending.subject, true);
                if self.options.rvi_clears_all_status {
                    self.devices.clear_status();
                }
                self.send_eot();
            }
            _ => {}
        }
    }

    /// The host has sent a command in place of an acknowledgement.
    fn converse(&mut self, sending: Sending, input: Input) {
        self.port.stop_waiting();
        let (accepted, receiving) = match sending.subject {
            Subject::Status(_) | Subject::Polled if self.message.is_last() => {
                (true, Some(Receiving { conversational: true, ..Receiving::SELECTED }))
            }
            // The host missed the reply, and our NAK has made it repeat the read command.
            Subject::Read(receiving) if sending.last != Last::Block && self.message.is_first() => {
                if receiving.blocked {
                    // It repeats only the last block, which is no command by itself.
                    return self.resend(sending);
                }
                (false, Some(receiving))
            }
            _ => (false, None),
        };
        self.conclude(sending.subject, accepted);
        match receiving {
            Some(receiving) => self.receive(receiving, input),
            None => self.reject(Status::OPERATION_CHECK, Fault::Conversation),
        }
    }

    pub(super) fn stop_sending(&mut self, sending: Sending) {
        let ended_badly = Status::INTERVENTION_REQUIRED | Status::DEVICE_END;
        let cleared = self.options.eot_clears_intervention
            && matches!(sending.subject, Subject::Status(status) if status == ended_badly);
        self.conclude(sending.subject, sending.waiting || cleared);
    }

    /// Settles the message, given whether the host has accepted the present block.
    fn conclude(&mut self, subject: Subject, accepted: bool) {
        let (device, polled) = (self.device, matches!(subject, Subject::Polled));
        match (subject, accepted && self.message.is_last()) {
            (Subject::Status(_), true) => {}
            (Subject::Status(status), false) => self.raise_status(device, status),
            (_, true) => {
                if polled {
                    self.cancel_send(device);
                }
                self.events.push_back(Event::Acknowledged { device, polled });
            }
            (_, false) => self.events.push_back(Event::Kept { device, polled }),
        }
    }
}
