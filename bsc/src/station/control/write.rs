//! Selecting a device and sending it a command (Synchronous DATASPEED 40/4 Stations, "Replies &
//! Responses").

use core::time::Duration;

use super::event::{ControlEvent, Outcome};
use super::read::{Purpose, Reading};
use super::schedule::Errand;
use super::{ControlStation, State};
use crate::station::Alternation;
use crate::station::fault::Fault;
use crate::station::port::Input;
use crate::wire::frame::Frame;

#[derive(Clone, Copy, Debug)]
pub(super) struct Writing {
    blocks: Alternation,
    /// The attempts at the present block that have failed.
    failures: u8,
    /// We last sent ENQ, not the block.
    enquired: bool,
}

impl ControlStation {
    pub(super) fn take_selection_reply(&mut self, now: Duration, input: Input) {
        let Input::Control(reply @ (Frame::Ack0 | Frame::Wack | Frame::Rvi)) = input else {
            return;
        };
        self.heard_unit();
        let is_probe = self.outbound().errand == Errand::Probe;
        match reply {
            Frame::Ack0 if is_probe => {
                self.settle(Outcome::Delivered);
                self.send_eot();
            }
            Frame::Ack0 => self.next_block(Alternation::FIRST),
            Frame::Rvi => self.poll(Purpose::AfterRvi),
            _ => {
                self.report_busy();
                // Device end brings the next attempt forward, but the poll list need not fetch it.
                let retry_at = now.saturating_add(self.options.reply_timeout);
                let outbound = self.outbound();
                (outbound.not_before, outbound.failures) = (retry_at, 0);
                let waited = now.saturating_sub(*outbound.busy_since.get_or_insert(now));
                if is_probe || waited >= self.options.max_busy_wait {
                    self.settle(Outcome::Failed(Fault::Busy));
                }
                self.send_eot();
            }
        }
    }

    fn report_busy(&mut self) {
        if let (true, Some(device)) = (self.options.report_busy, self.device) {
            self.events.push_back(ControlEvent::Busy { unit: self.unit, device });
        }
    }

    pub(super) fn selection_failed(&mut self, retry_at: Duration, fault: Fault) {
        let outbound = self.outbound();
        outbound.failures = outbound.failures.saturating_add(1);
        outbound.not_before = retry_at;
        if outbound.errand == Errand::Probe || outbound.failures >= self.options.attempts {
            self.settle(Outcome::Failed(fault));
        }
    }

    fn next_block(&mut self, blocks: Alternation) {
        let (size, code) =
            (self.options.block_size.unwrap_or(usize::MAX), self.options.format.code);
        self.outbound().message.advance(size, code);
        self.transmit(Writing { blocks, failures: 0, enquired: false });
    }

    fn transmit(&mut self, writing: Writing) {
        let block = self.schedule.queue[self.current].message.block();
        self.port.send(if writing.enquired { Frame::Enq } else { block }, 1);
        self.state = State::Writing(writing);
    }

    /// Counts a failure, then tries again or gives up with `outcome`.
    fn retry(&mut self, writing: Writing, outcome: Outcome) {
        let failures = writing.failures.saturating_add(1);
        if failures < self.options.attempts {
            return self.transmit(Writing { failures, ..writing });
        }
        self.settle(outcome);
        self.send_eot();
    }

    pub(super) fn enquire(&mut self, writing: Writing, fault: Fault) {
        self.retry(Writing { enquired: true, ..writing }, Outcome::InDoubt(fault));
    }

    pub(super) fn take_block_reply(&mut self, now: Duration, mut writing: Writing, input: Input) {
        let message = &self.outbound().message;
        let (first, last) = (message.is_first(), message.is_last());
        let Input::Control(reply) = input else {
            if last {
                self.read(now, Reading::new(Purpose::ReadCommand), input);
            }
            return;
        };
        let accepted = reply == writing.blocks.ack() || reply == Frame::Rvi;
        match reply {
            _ if last && (accepted || reply == Frame::Wack) => {
                if reply == Frame::Wack {
                    self.report_busy();
                }
                self.settle(Outcome::Delivered);
                self.send_eot();
            }
            _ if accepted => {
                writing.blocks.advance();
                self.next_block(writing.blocks);
            }
            Frame::Wack => self.enquire(writing, Fault::Busy),
            // Only after ENQ does the previous block's ACK prove that this one never arrived.
            Frame::Ack0 | Frame::Ack1 if !writing.enquired => {
                self.enquire(writing, Fault::TooManyAttempts);
            }
            Frame::Ack0 | Frame::Ack1 | Frame::Nak => {
                let outcome = if first { Outcome::Failed } else { Outcome::InDoubt };
                self.retry(Writing { enquired: false, ..writing }, outcome(Fault::TooManyAttempts));
            }
            Frame::Eot => self.poll(Purpose::AfterEot { failures: 0 }),
            _ => {}
        }
    }
}
