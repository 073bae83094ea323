//! The control unit's end of the line: its interface, and control mode.

mod devices;
pub(crate) mod event;
pub(crate) mod options;
mod receive;
mod send;

use alloc::collections::VecDeque;
use core::time::Duration;

use self::devices::Devices;
use self::event::{Answer, DeviceState, Event};
use self::options::Options;
use self::receive::{Ending, Receiving};
use self::send::Sending;
use super::Alternation;
use super::fault::{Fault, SendError};
use super::message::Message;
use super::port::{Expiry, Input, Port};
use crate::wire::address::{Device, Unit};
use crate::wire::frame::Frame;
use crate::wire::status::Status;

/// A 3270 control unit on a multipoint line.
///
/// It answers polls and selections, makes and joins blocks, recovers from errors and keeps status.
/// It does not interpret commands. For several units on one line, give each all of the host's bytes.
///
/// # Calling order
/// 1. Call [`handle_input`](Self::handle_input), or [`handle_timeout`](Self::handle_timeout) at the
///    time that [`poll_timeout`](Self::poll_timeout) gives.
/// 2. Call [`poll_event`](Self::poll_event) until it returns `None`. Follow each
///    [`Event::Command`] and [`Event::Polled`] with [`answer`](Self::answer); going on without one
///    answers [`Answer::Done`].
/// 3. Send what [`poll_transmit`](Self::poll_transmit) returns.
/// 4. Repeat while input is left. Step 1 does nothing until steps 2 and 3 have been done.
///
/// ```
/// use bluewire_bsc::{Answer, Device, Event, Form, Options, Tributary, Unit};
/// use core::time::Duration;
///
/// let mut options = Options::default();
/// options.format.form = Form::Bare;
/// let display = Device::default();
/// let mut unit = Tributary::new(Unit::default(), [display], options);
/// unit.request_send(display); // the operator has pressed Clear
///
/// let (now, mut line) = (Duration::ZERO, Vec::new());
/// let mut input = &[0x37, 0x40, 0x40, 0x7F, 0x7F, 0x2D][..]; // EOT, general poll
/// while !input.is_empty() {
///     unit.handle_input(now, &mut input);
///     while let Some(event) = unit.poll_event() {
///         if let Event::Polled { .. } = event {
///             unit.answer(Answer::Data(&[0x6D]))?;
///         }
///     }
///     line.extend_from_slice(unit.poll_transmit(now).unwrap_or_default());
/// }
/// assert_eq!(line, [0x02, 0x40, 0x40, 0x6D, 0x03]);
/// # Ok::<(), bluewire_bsc::SendError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tributary {
    unit: Unit,
    options: Options,
    port: Port,
    devices: Devices,
    mode: Mode,
    /// The device that is selected or sending.
    device: Device,
    /// Whether a general poll may go on to another message.
    general_poll: bool,
    /// Counts the blocks sent, through all the messages of a poll.
    sent: Alternation,
    message: Message,
    events: VecDeque<Event<'static>>,
    question: Option<Question>,
    /// Whether the caller has been given `question`.
    asked: bool,
}

#[derive(Clone, Copy, Debug)]
enum Mode {
    /// Watching for our address. `refusal` is what ENQ would make us repeat.
    Control {
        refusal: Option<Frame<'static>>,
    },
    Receiving(Receiving),
    Sending(Sending),
}

/// What the device must answer before the line can go on.
#[derive(Clone, Copy, Debug)]
enum Question {
    Command(Receiving, Ending),
    Poll,
}

impl Tributary {
    /// A unit in control mode. `devices` are ready with no status; all others are unavailable.
    pub fn new(unit: Unit, devices: impl IntoIterator<Item = Device>, options: Options) -> Self {
        let mut table = Devices::new();
        devices.into_iter().for_each(|device| table[device].state = DeviceState::Ready);
        Self {
            unit,
            options,
            port: Port::new(
                options.format,
                options.max_message,
                options.reply_timeout,
                options.byte_time,
            ),
            devices: table,
            mode: Mode::Control { refusal: None },
            device: Device::default(),
            general_poll: false,
            sent: Alternation::FIRST,
            message: Message::default(),
            events: VecDeque::new(),
            question: None,
            asked: false,
        }
    }

    /// Records a change in a device.
    ///
    /// Device end is raised when the device becomes available, and when it stops being busy after
    /// the host was told that it was. If it then stops by becoming unavailable, as on running out of
    /// paper, intervention required is raised too. Becoming unavailable ends a request to send.
    pub fn set_state(&mut self, device: Device, state: DeviceState) {
        self.devices.set_state(device, state);
    }

    /// Whether a device can take a command.
    pub fn state(&self, device: Device) -> DeviceState {
        self.devices[device].state
    }

    /// Adds to the status that waits for a poll.
    pub fn raise_status(&mut self, device: Device, status: Status) {
        self.devices[device].pending |= status;
    }

    /// Notes that a device has data. Each poll that reaches it gives [`Event::Polled`], until the
    /// host has acknowledged the data. Asking twice is the same as asking once.
    pub fn request_send(&mut self, device: Device) {
        self.devices.request(device);
    }

    /// Ends a request to send. A message that has begun is still finished.
    pub fn cancel_send(&mut self, device: Device) {
        self.devices.withdraw(device);
    }

    /// Answers the [`Event::Command`] or [`Event::Polled`] just returned. After an error it can be
    /// answered again.
    pub fn answer(&mut self, answer: Answer<'_>) -> Result<(), SendError> {
        let question = self.question.filter(|_| self.asked).ok_or(SendError::NotAsked)?;
        self.prepare(answer)?;
        self.resolve(question, answer);
        Ok(())
    }

    /// Takes the host's bytes from `input`, up to the first frame that calls for an event or a reply.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        while !self.has_output() {
            let monitoring =
                matches!(self.mode, Mode::Control { .. }) || !self.options.transparency;
            let Some(received) = self.port.receive(now, input, monitoring) else { return };
            self.handle(received);
        }
    }

    /// Acts on a timer that has run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        if self.has_output() {
            return;
        }
        match (self.port.expire(now), self.mode) {
            // The NAK waits for the host's ENQ, which it might otherwise cross.
            (Some(Expiry::Block(error)), Mode::Receiving(receiving)) => {
                self.report(Fault::Damaged(error));
                self.mode = Mode::Receiving(Receiving { reply: Frame::Nak, ..receiving });
            }
            (Some(Expiry::Reply), Mode::Sending(sending)) => {
                self.enquire(sending, Fault::NoResponse)
            }
            _ => {}
        }
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        self.answer_by_default();
        if let Some(event) = self.events.pop_front() {
            // The events that wait here have no text.
            log!(debug, "{event:?}");
            return Some(event);
        }
        let (question, device) = (self.question?, self.device);
        self.asked = true;
        Some(match question {
            Question::Poll => Event::Polled { device },
            Question::Command(Receiving { chained, .. }, ending) => {
                let text = &self.port.message()[1..];
                Event::Command { device, text, chained, complete: ending != Ending::Cut }
            }
        })
    }

    /// The next transmission, as bytes for the line.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        self.answer_by_default();
        self.port.transmit(now).inspect(|bytes| log!(trace, "sent {} bytes", bytes.len()))
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.port.deadline()
    }

    fn has_output(&self) -> bool {
        !self.events.is_empty() || self.question.is_some() || self.port.has_unsent()
    }

    fn ask(&mut self, question: Question) {
        (self.question, self.asked) = (Some(question), false);
    }

    fn answer_by_default(&mut self) {
        if let Some(question) = self.question.filter(|_| self.asked) {
            self.resolve(question, Answer::Done);
        }
    }

    fn resolve(&mut self, question: Question, answer: Answer<'_>) {
        self.question = None;
        match question {
            Question::Command(receiving, ending) => {
                self.command_answered(receiving, ending, answer)
            }
            Question::Poll => self.poll_answered(answer),
        }
    }

    fn report(&mut self, fault: Fault) {
        self.events.push_back(Event::Fault { device: self.device, fault });
    }

    fn handle(&mut self, input: Input) {
        let opaque = !self.options.transparency && self.port.is_transparent();
        match (self.mode, input) {
            (Mode::Control { refusal }, _) => self.control_mode(refusal, input),
            (_, Input::Control(Frame::Eot | Frame::Disconnect)) => self.end_exchange(),
            // Staying selected would take another unit's text for ours.
            (_, Input::Control(Frame::Poll { .. } | Frame::Select { .. })) => {
                self.report(Fault::MissingEot);
                self.end_exchange();
            }
            (_, Input::Block | Input::Damaged(_) | Input::Aborted | Input::TooLong) if opaque => {
                self.report(Fault::Transparent);
                self.end_exchange();
            }
            (Mode::Receiving(receiving), _) => self.receive(receiving, input),
            (Mode::Sending(sending), _) => self.take_reply(sending, input),
        }
    }

    fn control_mode(&mut self, refusal: Option<Frame<'static>>, input: Input) {
        self.mode = Mode::Control { refusal: None };
        let Input::Control(frame) = input else { return };
        let known = |device: Device| device.get() < self.options.device_count;
        match (frame, refusal) {
            (Frame::Poll { unit, device }, _) if unit == self.unit && device.is_none_or(known) => {
                self.polled(device);
            }
            (Frame::Select { unit, device }, _) if unit == self.unit && known(device) => {
                self.selected(device);
            }
            (Frame::Enq, Some(refusal)) => self.refuse(refusal),
            _ => {}
        }
    }

    /// Sends a reply that leaves the unit in control mode.
    fn refuse(&mut self, refusal: Frame<'static>) {
        self.port.send(refusal, 0);
        self.mode = Mode::Control { refusal: Some(refusal) };
    }

    /// The host has left text mode.
    fn end_exchange(&mut self) {
        self.port.stop_waiting();
        match core::mem::replace(&mut self.mode, Mode::Control { refusal: None }) {
            Mode::Control { .. } => {}
            Mode::Receiving(receiving) => self.stop_receiving(receiving),
            Mode::Sending(sending) => self.stop_sending(sending),
        }
    }
}
