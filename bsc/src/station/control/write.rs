//! Selecting a device and sending it a command (Synchronous DATASPEED 40/4 Stations, "Replies &
//! Responses").
//!
//! | The unit answers a block with | The host sends | Leads to |
//! |---|---|---|
//! | The right ACK, or RVI | The next block, or EOT after the last | Writing, or Idle |
//! | WACK | ENQ, or EOT after the last block | Writing, or Idle |
//! | The wrong ACK, or silence | ENQ | Writing |
//! | NAK, or the wrong ACK after our ENQ | The block again | Writing |
//! | Text, after the last block: the reply to a read | ACK1 | Reading |
//! | EOT: refused | A specific poll, to learn why | Polling |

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
    last: Last,
}

/// What we last sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Last {
    Block,
    Enq,
}

impl ControlStation {
    pub(super) fn handle_reply_to_selection(&mut self, now: Duration, input: Input) {
        let Input::Control(reply @ (Frame::Ack0 | Frame::Wack | Frame::Rvi)) = input else {
            return;
        };
        self.mark_unit_up();
        match (reply, self.outbound().errand) {
            (Frame::Ack0, Errand::Probe) => {
                self.finish_message(Outcome::Delivered);
                self.send_eot();
            }
            (Frame::Ack0, Errand::Deliver) => self.send_next_block(Alternation::FIRST),
            (Frame::Rvi, _) => self.send_poll(Purpose::AfterRvi),
            _ => self.postpone_for_busy_device(now),
        }
    }

    /// WACK is no failure: the message waits, for as long as the options allow.
    fn postpone_for_busy_device(&mut self, now: Duration) {
        self.report_busy();
        // Device end brings the next attempt forward, but the poll list need not fetch it.
        let retry_at = now.saturating_add(self.options.reply_timeout);
        let outbound = self.outbound();
        outbound.not_before = retry_at;
        outbound.failures = 0;
        let waited = now.saturating_sub(*outbound.busy_since.get_or_insert(now));
        if outbound.errand == Errand::Probe || waited >= self.options.max_busy_wait {
            self.finish_message(Outcome::Failed(Fault::Busy));
        }
        self.send_eot();
    }

    fn report_busy(&mut self) {
        if self.options.report_busy
            && let Some(device) = self.device
        {
            self.events.push_back(ControlEvent::Busy { unit: self.unit, device });
        }
    }

    pub(super) fn count_failed_selection(&mut self, retry_at: Duration, fault: Fault) {
        let outbound = self.outbound();
        outbound.failures = outbound.failures.saturating_add(1);
        outbound.not_before = retry_at;
        if outbound.errand == Errand::Probe || outbound.failures >= self.options.attempts {
            self.finish_message(Outcome::Failed(fault));
        }
    }

    fn send_next_block(&mut self, blocks: Alternation) {
        let size = self.options.block_size.unwrap_or(usize::MAX);
        let code = self.options.format.code;
        self.outbound().message.advance(size, code);
        self.transmit(Writing { blocks, failures: 0, last: Last::Block });
    }

    fn transmit(&mut self, writing: Writing) {
        let frame = match writing.last {
            Last::Block => self.schedule.queue[self.current].message.block(),
            Last::Enq => Frame::Enq,
        };
        self.port.send_for_reply(frame);
        self.state = State::Writing(writing);
    }

    /// Counts a failure, then tries again or gives up with `outcome`.
    fn retry(&mut self, writing: Writing, outcome: Outcome) {
        let failures = writing.failures.saturating_add(1);
        if failures < self.options.attempts {
            return self.transmit(Writing { failures, ..writing });
        }
        self.finish_message(outcome);
        self.send_eot();
    }

    pub(super) fn send_enq(&mut self, writing: Writing, fault: Fault) {
        self.retry(Writing { last: Last::Enq, ..writing }, Outcome::InDoubt(fault));
    }

    pub(super) fn handle_reply_to_block(
        &mut self,
        now: Duration,
        mut writing: Writing,
        input: Input,
    ) {
        let message = &self.outbound().message;
        let is_first = message.is_first();
        let is_last = message.is_last();
        let Input::Control(reply) = input else {
            if is_last {
                self.handle_while_reading(now, Reading::new(Purpose::ReadCommand), input);
            }
            return;
        };
        let accepted = reply == writing.blocks.ack() || reply == Frame::Rvi;
        match reply {
            _ if is_last && (accepted || reply == Frame::Wack) => {
                if reply == Frame::Wack {
                    self.report_busy();
                }
                self.finish_message(Outcome::Delivered);
                self.send_eot();
            }
            _ if accepted => {
                writing.blocks.advance();
                self.send_next_block(writing.blocks);
            }
            Frame::Wack => self.send_enq(writing, Fault::Busy),
            // Only after ENQ does the previous block's ACK prove that this one never arrived.
            Frame::Ack0 | Frame::Ack1 if writing.last == Last::Block => {
                self.send_enq(writing, Fault::TooManyAttempts);
            }
            Frame::Ack0 | Frame::Ack1 | Frame::Nak => {
                // The unit may carry out the blocks that it has already accepted.
                let outcome = if is_first { Outcome::Failed } else { Outcome::InDoubt };
                self.retry(
                    Writing { last: Last::Block, ..writing },
                    outcome(Fault::TooManyAttempts),
                );
            }
            Frame::Eot => self.send_poll(Purpose::AfterEot { failures: 0 }),
            _ => {}
        }
    }
}
