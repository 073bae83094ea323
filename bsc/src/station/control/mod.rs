//! The host's end of the line: its interface, and control mode.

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
use self::schedule::{DeviceSet, Errand, Outbound, Schedule, Turn};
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
                self.out_of_turn(now, received);
            } else {
                self.handle(now, received);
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
            (Some(Expiry::Block(error)), _) => self.handle(now, Input::Damaged(error)),
            (_, State::Polling(purpose)) => {
                self.heard_nothing(now);
                self.send_eot();
                self.poll_ended(now, purpose);
            }
            (_, State::Selecting) => {
                self.heard_nothing(now);
                self.selection_failed(
                    now.saturating_add(self.options.reply_timeout),
                    Fault::NoResponse,
                );
                self.send_eot();
            }
            (_, State::Writing(writing)) => self.enquire(writing, Fault::NoResponse),
            (_, State::Reading(reading)) => self.break_off(now, reading, Fault::NoResponse),
        }
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<ControlEvent<'_>> {
        let mut event = self.events.pop_front()?;
        // Its text is yet to be put in.
        log!(debug, "{event:?}");
        match &mut event {
            ControlEvent::Received { text, .. } => *text = &self.port.message()[2..],
            ControlEvent::TestRequest { text, .. } => *text = self.port.message(),
            _ => {}
        }
        Some(event)
    }

    /// The next transmission, as bytes for the line.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        if self.events.is_empty() {
            if !matches!(self.state, State::Reading(Reading { first: Some(_), .. })) {
                self.port.release();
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
                (self.unit, self.device) = (unit, device);
                self.poll(Purpose::Routine);
            }
            Some(Turn::Select(index)) => {
                let Outbound { unit, device, .. } = self.schedule.queue[index];
                (self.unit, self.device, self.current) = (unit, Some(device), index);
                self.address(Frame::Select { unit, device }, State::Selecting);
            }
        }
    }

    fn poll(&mut self, purpose: Purpose) {
        self.address(Frame::Poll { unit: self.unit, device: self.device }, State::Polling(purpose));
    }

    fn address(&mut self, frame: Frame<'_>, state: State) {
        self.port.send(Frame::Eot, 0);
        self.port.send(frame, 1);
        self.state = state;
    }

    fn send_eot(&mut self) {
        self.port.send(Frame::Eot, 0);
        self.state = State::Idle;
    }

    fn handle(&mut self, now: Duration, input: Input) {
        match (self.state, input) {
            (State::Reading(reading), _) => self.read(now, reading, input),
            // A unit whose block we missed is asking for our reply. Our own timer is about to deal
            // with that, and answering as well would put two transmissions in flight.
            (State::Idle, _) | (_, Input::Control(Frame::Enq)) => {}
            (State::Polling(purpose), _) => self.take_poll_reply(now, purpose, input),
            (State::Selecting, _) => self.take_selection_reply(now, input),
            (State::Writing(writing), _) => self.take_block_reply(now, writing, input),
        }
    }

    fn out_of_turn(&mut self, now: Duration, input: Input) {
        let fault = Fault::OutOfTurn;
        // The unit would take our acknowledgement of one block for that of the next.
        if let State::Reading(reading) = self.state
            && !matches!(input, Input::Control(_))
        {
            self.port.withdraw();
            return self.break_off(now, reading, fault);
        }
        // A second acknowledgement may mean that the line repeated our block.
        if let Input::Control(Frame::Ack0 | Frame::Ack1 | Frame::Wack) = input {
            if let State::Writing(_) = self.state {
                // With the count of blocks out of step, one that is sent again could pass for a command.
                if !self.outbound().message.is_first() {
                    self.port.withdraw();
                    self.settle(Outcome::InDoubt(fault));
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
            self.report(fault);
        }
    }

    fn report(&mut self, fault: Fault) {
        self.events.push_back(ControlEvent::Fault { unit: self.unit, fault });
    }

    fn heard_unit(&mut self) {
        let health = self.schedule.health(self.unit);
        (health.silences, health.poll_after) = (0, Duration::ZERO);
        if health.up.replace(true) != Some(true) {
            self.events.push_back(ControlEvent::UnitUp(self.unit));
        }
    }

    fn heard_nothing(&mut self, now: Duration) {
        let health = self.schedule.health(self.unit);
        health.silences = health.silences.saturating_add(1);
        if health.silences >= self.options.attempts {
            health.poll_after = now.saturating_add(self.options.down_interval);
            if health.up.replace(false) != Some(false) {
                self.events.push_back(ControlEvent::UnitDown(self.unit));
            }
        }
    }

    fn outbound(&mut self) -> &mut Outbound {
        &mut self.schedule.queue[self.current]
    }

    /// Takes the present message off the queue and reports on it.
    fn settle(&mut self, outcome: Outcome) -> MessageId {
        let Outbound { id, unit, device, message, .. } = self.schedule.queue.remove(self.current);
        self.spare.push(message);
        self.events.push_back(ControlEvent::Sent { id, unit, device, outcome });
        id
    }
}
