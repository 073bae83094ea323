//! Receiving the answer to a poll or a read command (Synchronous DATASPEED 40/4 Stations, "Replies
//! & Responses").
//!
//! | The unit sends | The host sends | Leads to |
//! |---|---|---|
//! | A good block | ACK1 and ACK0 by turns, or RVI after too many messages | Reading |
//! | A damaged or aborted block, or TTD | NAK | Reading |
//! | ENQ or NAK | Its last reply again | Reading |
//! | EOT | Nothing | Idle |
//! | Nothing, too much, another's address, or too many failures | EOT | Idle |

use core::time::Duration;

use super::event::{ControlEvent, Outcome};
use super::{ControlStation, State};
use crate::station::Alternation;
use crate::station::fault::Fault;
use crate::station::port::Input;
use crate::wire::address::Device;
use crate::wire::content::Content;
use crate::wire::frame::{End, Frame};
use crate::wire::status::Status;

/// The sender leads recovery, so wait for as many timeouts as let one of its ENQs be lost.
const PATIENCE: u32 = 3;
/// Status and data from every device. A unit that has more is interrupted with RVI.
const MESSAGES_PER_POLL: u8 = 2 * Device::COUNT;

/// Why a unit has been invited to send. All but `Routine` decide the present message's outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Routine,
    /// To learn why a selection was refused.
    AfterRvi,
    /// To learn why a command was refused.
    AfterEot {
        failures: u8,
    },
    ReadCommand,
}

/// What the first block of a message said it is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Data(Device),
    Status(Device, Status),
    TestRequest,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) purpose: Purpose,
    /// Set while a message has more blocks to come.
    pub(super) unfinished: Option<Kind>,
    blocks: Alternation,
    /// What ENQ makes us repeat.
    reply: Frame<'static>,
    /// The transmissions since the last that brought any text.
    failures: u8,
    messages: u8,
    /// The device whose polled message we acknowledged, and when, until the unit shows that it heard.
    unconfirmed: Option<(Device, Duration)>,
}

impl Reading {
    pub(super) const fn new(purpose: Purpose) -> Self {
        Self {
            purpose,
            unfinished: None,
            blocks: Alternation::FIRST,
            reply: Frame::Nak,
            failures: 0,
            messages: 0,
            unconfirmed: None,
        }
    }
}

impl ControlStation {
    pub(super) fn handle_reply_to_poll(&mut self, now: Duration, purpose: Purpose, input: Input) {
        let answers_a_poll = match input {
            Input::Control(frame) => matches!(frame, Frame::Eot | Frame::Ttd),
            Input::Block | Input::Damaged(_) | Input::Aborted | Input::TooLong => true,
        };
        if answers_a_poll {
            self.mark_unit_up();
            self.handle_while_reading(now, Reading::new(purpose), input);
        }
    }

    pub(super) fn handle_while_reading(&mut self, now: Duration, reading: Reading, input: Input) {
        let (reply, fault) = match input {
            Input::Block => return self.handle_block(now, reading),
            Input::TooLong => return self.break_off(now, reading, Fault::TooLong),
            Input::Control(Frame::Eot | Frame::Disconnect) => return self.handle_eot(now, reading),
            Input::Control(Frame::Enq | Frame::Nak) => (reading.reply, None),
            Input::Control(Frame::Ttd) => (Frame::Nak, Some(Fault::TextDelay)),
            Input::Control(_) => return,
            Input::Damaged(error) => (Frame::Nak, Some(Fault::Damaged(error))),
            Input::Aborted => (Frame::Nak, Some(Fault::ForwardAbort)),
        };
        if let Some(fault) = fault {
            self.report_fault(fault);
        }
        self.send_reply(
            now,
            Reading { failures: reading.failures.saturating_add(1), ..reading },
            reply,
        );
    }

    fn send_reply(&mut self, now: Duration, reading: Reading, reply: Frame<'static>) {
        if reading.failures >= self.options.attempts.max(1) {
            return self.break_off(now, reading, Fault::TooManyAttempts);
        }
        self.port.send_and_wait(reply, PATIENCE);
        self.state = State::Reading(Reading { reply, ..reading });
    }

    /// What the latest block begins, if the addressed device could have sent it.
    fn kind_of_block(&self) -> Option<Kind> {
        let ours = |unit, device| unit == self.unit && self.device.is_none_or(|d| d == device);
        match self.port.block().content(self.options.format.code)? {
            Content::Data { unit, device, .. } if ours(unit, device) => Some(Kind::Data(device)),
            Content::Status { unit, device, status } if ours(unit, device) => {
                Some(Kind::Status(device, status))
            }
            Content::TestRequest(_) => Some(Kind::TestRequest),
            _ => None,
        }
    }

    fn handle_block(&mut self, now: Duration, mut reading: Reading) {
        // A new block shows that the unit heard our last acknowledgement.
        reading.unconfirmed = None;
        // The only answer to RVI is EOT.
        if reading.reply == Frame::Rvi {
            return self.break_off(now, reading, Fault::OutOfTurn);
        }
        let Some(kind) = reading.unfinished.or_else(|| self.kind_of_block()) else {
            return self.break_off(now, reading, Fault::WrongAddress);
        };
        let block = self.port.block();
        // The port leaves room for two addresses, which a test request does not have.
        let earlier = if reading.unfinished.is_some() { self.port.message().len() } else { 0 };
        if matches!(kind, Kind::TestRequest)
            && earlier + block.text.len() > self.options.max_message
        {
            return self.break_off(now, reading, Fault::TooLong);
        }
        let end = block.end;
        // Empty blocks count as failures, or a unit could hold the line with them for ever.
        let stalls = block.text.is_empty() && end == End::Etb;
        reading.failures = if stalls { reading.failures.saturating_add(1) } else { 0 };
        if reading.unfinished.is_none() {
            // This block begins a message, which takes the place of the last.
            self.port.forget_message();
            reading.unfinished = Some(kind);
        }
        self.port.accept_block();
        let mut reply = reading.blocks.advance();
        if end == End::Etx {
            self.report_message(now, &mut reading, kind);
            reading.unfinished = None;
            reading.messages = reading.messages.saturating_add(1);
            if reading.messages > MESSAGES_PER_POLL {
                reply = Frame::Rvi;
            }
        }
        self.send_reply(now, reading, reply);
    }

    fn report_message(&mut self, now: Duration, reading: &mut Reading, kind: Kind) {
        let unit = self.unit;
        // A read command gets no ACK. Its reply is what shows that it arrived.
        let mut reply_to = None;
        if reading.purpose == Purpose::ReadCommand {
            reading.purpose = Purpose::Routine;
            reply_to = Some(self.finish_message(Outcome::Delivered));
        }
        match kind {
            Kind::TestRequest => {
                self.events.push_back(ControlEvent::TestRequest { unit, text: &[] })
            }
            Kind::Data(device) => {
                let polled = reply_to.is_none();
                let may_repeat = polled && self.may_repeat.replace(unit, device, false);
                reading.unconfirmed = polled.then_some((device, now));
                let event =
                    ControlEvent::Received { unit, device, text: &[], reply_to, may_repeat };
                self.events.push_back(event);
            }
            Kind::Status(device, status) => {
                self.events.push_back(ControlEvent::Status { unit, device, status });
                self.handle_status(now, reading.purpose, device, status);
                reading.purpose = Purpose::Routine;
            }
        }
    }

    fn handle_status(&mut self, now: Duration, purpose: Purpose, device: Device, status: Status) {
        if status.contains(Status::DEVICE_END) {
            self.schedule.wake(self.unit, device);
        }
        match purpose {
            Purpose::Routine | Purpose::ReadCommand => {}
            // Anything else was left from before, and fetching it has cleared the way.
            Purpose::AfterRvi if status != Status::INTERVENTION_REQUIRED => {
                self.count_failed_selection(now, Fault::Status(status));
            }
            Purpose::AfterRvi | Purpose::AfterEot { .. } => {
                self.finish_message(Outcome::Failed(Fault::Status(status)));
            }
        }
    }

    fn handle_eot(&mut self, now: Duration, mut reading: Reading) {
        // A unit that gives up also sends EOT, but never promptly and at the first attempt.
        let prompt = self.options.reply_timeout / 3 * 2;
        if let Some((_, acknowledged_at)) = reading.unconfirmed
            && reading.failures == 0
            && now.saturating_sub(acknowledged_at) < prompt
        {
            reading.unconfirmed = None;
        }
        self.port.stop_waiting();
        self.stop_reading(now, reading, Fault::TooManyAttempts);
    }

    /// Ends the exchange from our side.
    pub(super) fn break_off(&mut self, now: Duration, reading: Reading, fault: Fault) {
        self.report_fault(fault);
        self.send_eot();
        self.stop_reading(now, reading, fault);
    }

    fn stop_reading(&mut self, now: Duration, reading: Reading, fault: Fault) {
        // A unit that missed our acknowledgement keeps the message, and will send it again.
        if let Some((device, _)) = reading.unconfirmed {
            self.may_repeat.replace(self.unit, device, true);
        }
        self.state = State::Idle;
        if reading.purpose == Purpose::ReadCommand {
            self.finish_message(Outcome::InDoubt(fault));
        }
        self.end_poll_without_status(now, reading.purpose);
    }

    /// A poll is over without the status that it may have been for.
    pub(super) fn end_poll_without_status(&mut self, now: Duration, purpose: Purpose) {
        match purpose {
            Purpose::Routine | Purpose::ReadCommand => {}
            Purpose::AfterRvi => self.count_failed_selection(now, Fault::Refused),
            Purpose::AfterEot { failures } if failures + 1 < self.options.attempts => {
                self.send_poll(Purpose::AfterEot { failures: failures + 1 });
            }
            Purpose::AfterEot { .. } => {
                self.finish_message(Outcome::Failed(Fault::Refused));
            }
        }
    }
}
