//! The control unit's end of the line: its interface, and control mode.
//!
//! The host leads. It *polls* a unit to invite it to send, and *selects* a device to give it
//! commands. Either puts the unit in text mode, as the receiver or the sender of blocks, until EOT
//! (Alfaskop System 41 Reference Manual, chapter 5, "Modes of Operation").
//!
//! | Mode | The host sends | The unit sends | Leads to |
//! |---|---|---|---|
//! | Control, Refused | A poll | Status or data | Sending |
//! | | | EOT, if it has neither | Control |
//! | | A selection | ACK0 | Receiving |
//! | | | WACK (busy) or RVI (status waits) | Refused |
//! | | Anything for another unit | Nothing | Control |
//! | Refused | ENQ | The refusal again | Refused |
//! | Receiving | Commands | See `receive.rs` | |
//! | Sending | Replies to our blocks | See `send.rs` | |
//! | Receiving, Sending | EOT, a poll or a selection | Nothing | Control |
//!
//! The manual's third mode, transparent monitor, is the port's passing over of transparent text.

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
use self::receive::{Ending, Place, Receiving};
use self::send::{AfterMessage, Sending};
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
    after_message: AfterMessage,
    /// Counts the blocks sent, through all the messages of a poll.
    sent: Alternation,
    message: Message,
    events: VecDeque<Event<'static>>,
    dialogue: Dialogue,
}

#[derive(Clone, Copy, Debug)]
enum Mode {
    /// Watching the line for our address.
    Control,
    /// As `Control`, just after we sent this refusal. The host asks with ENQ if it missed that.
    Refused(Frame<'static>),
    /// Selected: the host sends blocks, and we reply.
    Receiving(Receiving),
    /// Polled or read: we send blocks, and the host replies.
    Sending(Sending),
}

/// Where the unit stands with its caller, who speaks for the devices.
#[derive(Clone, Copy, Debug)]
enum Dialogue {
    Idle,
    /// `poll_event` has yet to hand this out.
    ToAsk(Question),
    /// The caller has this. Its next call answers it, by default with `Answer::Done`.
    Asked(Question),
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
        for device in devices {
            table[device].state = DeviceState::Ready;
        }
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
            mode: Mode::Control,
            device: Device::default(),
            after_message: AfterMessage::SendEot,
            sent: Alternation::FIRST,
            message: Message::default(),
            events: VecDeque::new(),
            dialogue: Dialogue::Idle,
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
        let Dialogue::Asked(question) = self.dialogue else { return Err(SendError::NotAsked) };
        self.fill_message(answer)?;
        self.act_on_answer(question, answer);
        Ok(())
    }

    /// Takes the host's bytes from `input`, up to the first frame that calls for an event or a reply.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        while !self.has_output() {
            let monitoring =
                matches!(self.mode, Mode::Control | Mode::Refused(_)) || !self.options.transparency;
            let Some(received) = self.port.receive(now, input, monitoring) else { return };
            self.handle_transmission(received);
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
                self.report_fault(Fault::Damaged(error));
                self.mode = Mode::Receiving(Receiving { reply: Frame::Nak, ..receiving });
            }
            (Some(Expiry::Reply), Mode::Sending(sending)) => {
                self.send_enq(sending, Fault::NoResponse)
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
        let Dialogue::ToAsk(question) = self.dialogue else { return None };
        self.dialogue = Dialogue::Asked(question);
        let device = self.device;
        Some(match question {
            Question::Poll => Event::Polled { device },
            Question::Command(receiving, ending) => {
                let chained = receiving.place == Place::Chained;
                // The first byte is ESC.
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
        !self.events.is_empty()
            || !matches!(self.dialogue, Dialogue::Idle)
            || self.port.has_unsent()
    }

    fn ask(&mut self, question: Question) {
        self.dialogue = Dialogue::ToAsk(question);
    }

    fn answer_by_default(&mut self) {
        if let Dialogue::Asked(question) = self.dialogue {
            self.act_on_answer(question, Answer::Done);
        }
    }

    fn act_on_answer(&mut self, question: Question, answer: Answer<'_>) {
        self.dialogue = Dialogue::Idle;
        match question {
            Question::Command(receiving, ending) => {
                self.handle_answer_to_command(receiving, ending, answer)
            }
            Question::Poll => self.handle_answer_to_poll(answer),
        }
    }

    fn report_fault(&mut self, fault: Fault) {
        self.events.push_back(Event::Fault { device: self.device, fault });
    }

    fn handle_transmission(&mut self, input: Input) {
        let is_unreadable = !self.options.transparency && self.port.is_transparent();
        match (self.mode, input) {
            (Mode::Control | Mode::Refused(_), _) => self.handle_in_control_mode(input),
            (_, Input::Control(Frame::Eot | Frame::Disconnect)) => self.end_exchange(),
            // Staying selected would take another unit's text for ours.
            (_, Input::Control(Frame::Poll { .. } | Frame::Select { .. })) => {
                self.report_fault(Fault::MissingEot);
                self.end_exchange();
            }
            // A unit without transparency only watches such text go by, and is then in control mode
            // ("Transparent Monitor Mode").
            (_, Input::Block | Input::Damaged(_) | Input::Aborted | Input::TooLong)
                if is_unreadable =>
            {
                self.report_fault(Fault::Transparent);
                self.end_exchange();
            }
            (Mode::Receiving(receiving), _) => self.handle_while_receiving(receiving, input),
            (Mode::Sending(sending), _) => self.handle_reply_to_block(sending, input),
        }
    }

    fn handle_in_control_mode(&mut self, input: Input) {
        // After any other traffic, an ENQ is no longer about our refusal.
        let was = core::mem::replace(&mut self.mode, Mode::Control);
        let Input::Control(frame) = input else { return };
        let known = |device: Device| device.get() < self.options.device_count;
        match (frame, was) {
            (Frame::Poll { unit, device }, _) if unit == self.unit && device.is_none_or(known) => {
                self.handle_poll(device);
            }
            (Frame::Select { unit, device }, _) if unit == self.unit && known(device) => {
                self.handle_selection(device);
            }
            (Frame::Enq, Mode::Refused(refusal)) => self.refuse(refusal),
            _ => {}
        }
    }

    /// Sends a reply that leaves the unit in control mode.
    fn refuse(&mut self, refusal: Frame<'static>) {
        self.port.send(refusal);
        self.mode = Mode::Refused(refusal);
    }

    /// The host has left text mode.
    fn end_exchange(&mut self) {
        self.port.stop_waiting();
        match core::mem::replace(&mut self.mode, Mode::Control) {
            Mode::Control | Mode::Refused(_) => {}
            Mode::Receiving(receiving) => self.stop_receiving(receiving),
            Mode::Sending(sending) => self.stop_sending(sending),
        }
    }
}
