//! The host's end of the line: its interface, and control mode.
//!
//! The host has one exchange at a time, with one unit. It is the other side of the sequences in the
//! Alfaskop System 41 Reference Manual, chapter 5, figures 1 to 4.
//!
//! | State | The unit sends | The host sends | Leads to |
//! |---|---|---|---|
//! | Idle | | EOT and a poll, when one is due | Polling |
//! | | | EOT and a selection, when a message waits | Selecting |
//! | Polling | A block | ACK1, or NAK if it is damaged | Reading (`read.rs`) |
//! | | EOT: nothing to send | | Idle |
//! | Selecting | ACK0 | The first block | Writing (`write.rs`) |
//! | | WACK: busy | EOT | Idle, and a later attempt |
//! | | RVI: status waits | EOT and a specific poll | Polling |
//! | Polling, Selecting | Nothing in time | EOT | Idle |

pub(crate) mod event;
pub(crate) mod options;
mod read;
mod schedule;
mod write;

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::time::Duration;

use self::event::{ControlEvent, MessageId, Outcome};
use self::options::ControlOptions;
use self::read::{Purpose, Reading};
use self::schedule::{DeviceSet, Errand, Outbound, Presence, Schedule, Turn};
use self::write::Writing;
use super::fault::{Fault, SendError};
use super::message::{Message, Parts};
use super::port::{Expiry, Input, Port};
use crate::wire::address::{Device, Unit};
use crate::wire::frame::Frame;

/// The host on a multipoint line. It polls units for their messages and status, and selects devices
/// to give them commands. The messages for one device go in order.
///
/// # Calling order
/// 1. Call [`send`](Self::send), [`handle_input`](Self::handle_input), or
///    [`handle_timeout`](Self::handle_timeout) at the time that [`poll_timeout`](Self::poll_timeout)
///    gives.
/// 2. Call [`poll_event`](Self::poll_event) until it returns `None`. Until then the station takes
///    no input and begins nothing.
/// 3. Send what [`poll_transmit`](Self::poll_transmit) returns, until it returns `None`.
///
/// ```
/// use bluewire_bsc::{ControlEvent, ControlOptions, ControlStation, Device, Form, Outcome, Unit};
/// use core::time::Duration;
///
/// let mut options = ControlOptions::default();
/// options.format.form = Form::Bare;
/// let (mut host, now) = (ControlStation::new(options), Duration::ZERO);
/// host.send(Unit::default(), Device::default(), &[0xF5, 0xC3])?; // Erase/Write
///
/// assert_eq!(host.poll_transmit(now).unwrap(), [0x37, 0x60, 0x60, 0x40, 0x40, 0x2D]);
/// host.handle_input(now, &mut &[0x10, 0x70][..]); // ACK0
/// assert_eq!(host.poll_event(), Some(ControlEvent::UnitUp(Unit::default())));
/// assert_eq!(host.poll_transmit(now).unwrap(), [0x02, 0x27, 0xF5, 0xC3, 0x03]);
/// host.handle_input(now, &mut &[0x10, 0x61][..]); // ACK1
/// let event = host.poll_event();
/// assert!(matches!(event, Some(ControlEvent::Sent { outcome: Outcome::Delivered, .. })));
/// # Ok::<(), bluewire_bsc::SendError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ControlStation {
    options: ControlOptions,
    port: Port,
    schedule: Schedule,
    state: State,
    /// The unit last polled or selected, and the device unless the poll was general.
    unit: Unit,
    device: Option<Device>,
    /// The place in the queue of the message that the exchange is about.
    current: usize,
    /// The devices that may send their last message again.
    may_repeat: DeviceSet,
    /// The text in these is empty; it is lent from `port` as they leave.
    events: VecDeque<ControlEvent<'static>>,
    /// The buffers of finished messages.
    spare: Vec<Message>,
    next_id: u64,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Idle,
    Polling(Purpose),
    Selecting,
    Writing(Writing),
    Reading(Reading),
}

impl ControlStation {
    /// A station with nothing to poll or send.
    pub fn new(options: ControlOptions) -> Self {
        Self {
            options,
            port: Port::new(
                options.format,
                options.max_message,
                options.reply_timeout,
                options.byte_time,
            ),
            schedule: Schedule::default(),
            state: State::Idle,
            unit: Unit::default(),
            device: None,
            current: 0,
            may_repeat: DeviceSet::default(),
            events: VecDeque::new(),
            spare: Vec::new(),
            next_id: 0,
        }
    }

    /// Replaces the list of polls that the station goes round. An entry with no device is a general
    /// poll. An entry may be repeated to give it more turns.
    pub fn set_poll_list(&mut self, polls: impl IntoIterator<Item = (Unit, Option<Device>)>) {
        self.schedule.set_polls(polls);
    }

    /// Queues a command: its code and what follows, without ESC. It goes as transparent text if it
    /// needs to, or if it is Write Structured Field.
    pub fn send(
        &mut self,
        unit: Unit,
        device: Device,
        command: &[u8],
    ) -> Result<MessageId, SendError> {
        const WRITE_STRUCTURED_FIELD: u8 = 0xF3;
        let ControlOptions { format, block_size, .. } = self.options;
        let esc = format.code.characters().esc;
        let transparent = *command.first().ok_or(SendError::Empty)? == WRITE_STRUCTURED_FIELD
            || format.code.first_opaque(command).is_some()
            // In normal text, a block that had to begin with ESC would pass for a new command.
            || (block_size.is_some() && command.contains(&esc));
        let parts =
            Parts { heading: None, prefix: &[esc], data: command, header_len: 2, transparent };
        parts.check(self.options.max_message, self.options.transparency)?;
        self.queue(unit, device, Some(&parts))
    }

    /// Queues a selection with no command, to learn whether a device is there and switched on. BSC
    /// has no other way to tell that one has gone.
    ///
    /// It is tried once. Its [`ControlEvent::Sent`] says `Delivered` if the device could have taken
    /// a command, and otherwise why not.
    pub fn probe(&mut self, unit: Unit, device: Device) -> Result<MessageId, SendError> {
        self.queue(unit, device, None)
    }

    /// Takes back a message, and returns whether it is gone with no [`ControlEvent::Sent`] to come.
    /// One whose device is being selected becomes a [`probe`](Self::probe), and one whose text is
    /// on the line is finished. Both still get that event.
    pub fn cancel(&mut self, id: MessageId) -> bool {
        let Some(index) = self.schedule.queue.iter().position(|queued| queued.id == id) else {
            return false;
        };
        let exchange_has_message = match self.state {
            State::Idle => false,
            State::Polling(purpose) | State::Reading(Reading { purpose, .. }) => {
                purpose != Purpose::Routine
            }
            State::Selecting | State::Writing(_) => true,
        };
        if exchange_has_message && index == self.current {
            self.outbound().errand = Errand::Probe;
            return false;
        }
        self.spare.push(self.schedule.queue.remove(index).message);
        if index < self.current {
            self.current -= 1;
        }
        true
    }

    fn queue(
        &mut self,
        unit: Unit,
        device: Device,
        parts: Option<&Parts<'_>>,
    ) -> Result<MessageId, SendError> {
        let limit = self.options.max_queued;
        if self.schedule.queue.len() >= limit {
            return Err(SendError::QueueFull { limit });
        }
        let mut message = self.spare.pop().unwrap_or_default();
        if let Some(parts) = parts {
            message.fill(parts);
        }
        let id = MessageId(self.next_id);
        self.next_id += 1;
        self.schedule.queue.push(Outbound {
            id,
            unit,
            device,
            message,
            errand: if parts.is_some() { Errand::Deliver } else { Errand::Probe },
            failures: 0,
            not_before: Duration::ZERO,
            busy_since: None,
        });
        Ok(id)
    }

    /// Takes all of `input`, the units' bytes, unless events are waiting.
    ///
    /// The line is half duplex. Whatever follows a reply in `input` cannot answer the station's next
    /// transmission, so it is [out of turn](Fault::OutOfTurn).
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        if !self.events.is_empty() {
            return;
        }
        while let Some(received) = self.port.receive(now, input, false) {
            if self.port.has_unsent() || matches!(self.state, State::Idle) {
                self.handle_out_of_turn(now, received);
            } else {
                self.handle_transmission(now, received);
            }
        }
    }

    /// Acts on a timer that has run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        if !self.events.is_empty() || self.port.has_unsent() {
            return;
        }
        match (self.port.expire(now), self.state) {
            (None, _) | (_, State::Idle) => {}
            (Some(Expiry::Block(error)), _) => self.handle_transmission(now, Input::Damaged(error)),
            (_, State::Polling(purpose)) => {
                self.count_silence(now);
                self.send_eot();
                self.end_poll_without_status(now, purpose);
            }
            (_, State::Selecting) => {
                self.count_silence(now);
                self.count_failed_selection(
                    now.saturating_add(self.options.reply_timeout),
                    Fault::NoResponse,
                );
                self.send_eot();
            }
            (_, State::Writing(writing)) => self.send_enq(writing, Fault::NoResponse),
            (_, State::Reading(reading)) => self.break_off(now, reading, Fault::NoResponse),
        }
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<ControlEvent<'_>> {
        let mut event = self.events.pop_front()?;
        // Its text is yet to be put in.
        log!(debug, "{event:?}");
        match &mut event {
            // The message starts with the unit's address and the device's.
            ControlEvent::Received { text, .. } => *text = &self.port.message()[2..],
            ControlEvent::TestRequest { text, .. } => *text = self.port.message(),
            _ => {}
        }
        Some(event)
    }

    /// The next transmission, as bytes for the line.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        if self.events.is_empty() {
            // The events that borrowed the text are gone, so only an unfinished message needs it.
            if !matches!(self.state, State::Reading(Reading { unfinished: Some(_), .. })) {
                self.port.forget_message();
            }
            if matches!(self.state, State::Idle) && !self.port.has_unsent() {
                self.begin_exchange(now);
            }
        }
        self.port.transmit(now).inspect(|bytes| log!(trace, "sent {} bytes", bytes.len()))
    }

    /// When [`handle_timeout`](Self::handle_timeout) and then [`poll_transmit`](Self::poll_transmit)
    /// are next due. It may be in the past.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let turn = matches!(self.state, State::Idle).then(|| self.schedule.due()).flatten();
        [turn, self.port.deadline()].into_iter().flatten().min()
    }

    fn begin_exchange(&mut self, now: Duration) {
        match self.schedule.take_turn(now, self.options.poll_interval) {
            None => {}
            Some(Turn::Poll(unit, device)) => {
                self.unit = unit;
                self.device = device;
                self.send_poll(Purpose::Routine);
            }
            Some(Turn::Select(index)) => {
                let Outbound { unit, device, .. } = self.schedule.queue[index];
                self.unit = unit;
                self.device = Some(device);
                self.current = index;
                self.send_address(Frame::Select { unit, device }, State::Selecting);
            }
        }
    }

    fn send_poll(&mut self, purpose: Purpose) {
        self.send_address(
            Frame::Poll { unit: self.unit, device: self.device },
            State::Polling(purpose),
        );
    }

    fn send_address(&mut self, frame: Frame<'_>, state: State) {
        // EOT puts every unit in control mode, where it listens for its address.
        self.port.send(Frame::Eot);
        self.port.send_for_reply(frame);
        self.state = state;
    }

    fn send_eot(&mut self) {
        self.port.send(Frame::Eot);
        self.state = State::Idle;
    }

    fn handle_transmission(&mut self, now: Duration, input: Input) {
        match (self.state, input) {
            (State::Reading(reading), _) => self.handle_while_reading(now, reading, input),
            // A unit whose block we missed is asking for our reply. Our own timer is about to deal
            // with that, and answering as well would put two transmissions in flight.
            (State::Idle, _) | (_, Input::Control(Frame::Enq)) => {}
            (State::Polling(purpose), _) => self.handle_reply_to_poll(now, purpose, input),
            (State::Selecting, _) => self.handle_reply_to_selection(now, input),
            (State::Writing(writing), _) => self.handle_reply_to_block(now, writing, input),
        }
    }

    /// A transmission has come when it was our turn, so the two ends may be out of step.
    fn handle_out_of_turn(&mut self, now: Duration, input: Input) {
        let fault = Fault::OutOfTurn;
        // The unit would take our acknowledgement of one block for that of the next.
        if let State::Reading(reading) = self.state
            && !matches!(input, Input::Control(_))
        {
            self.port.withdraw_unsent();
            return self.break_off(now, reading, fault);
        }
        // A second acknowledgement may mean that the line repeated our block.
        if let Input::Control(Frame::Ack0 | Frame::Ack1 | Frame::Wack) = input {
            if let State::Writing(_) = self.state {
                // With the count of blocks out of step, one that is sent again could pass for a command.
                if !self.outbound().message.is_first() {
                    self.port.withdraw_unsent();
                    self.finish_message(Outcome::InDoubt(fault));
                    self.send_eot();
                }
            } else if let Some(ControlEvent::Sent {
                outcome: outcome @ Outcome::Delivered, ..
            }) = self.events.back_mut()
            {
                *outcome = Outcome::InDoubt(fault);
            }
        }
        if self.events.back() != Some(&ControlEvent::Fault { unit: self.unit, fault }) {
            self.report_fault(fault);
        }
    }

    fn report_fault(&mut self, fault: Fault) {
        self.events.push_back(ControlEvent::Fault { unit: self.unit, fault });
    }

    fn mark_unit_up(&mut self) {
        let health = self.schedule.health(self.unit);
        health.silences = 0;
        health.poll_after = Duration::ZERO;
        if health.presence != Presence::Up {
            health.presence = Presence::Up;
            self.events.push_back(ControlEvent::UnitUp(self.unit));
        }
    }

    fn count_silence(&mut self, now: Duration) {
        let health = self.schedule.health(self.unit);
        health.silences = health.silences.saturating_add(1);
        if health.silences >= self.options.attempts {
            health.poll_after = now.saturating_add(self.options.down_interval);
            if health.presence != Presence::Down {
                health.presence = Presence::Down;
                self.events.push_back(ControlEvent::UnitDown(self.unit));
            }
        }
    }

    /// The message that the present exchange is about.
    fn outbound(&mut self) -> &mut Outbound {
        &mut self.schedule.queue[self.current]
    }

    /// Takes the present message off the queue and reports on it.
    fn finish_message(&mut self, outcome: Outcome) -> MessageId {
        let Outbound { id, unit, device, message, .. } = self.schedule.queue.remove(self.current);
        self.spare.push(message);
        self.events.push_back(ControlEvent::Sent { id, unit, device, outcome });
        id
    }
}
