//! A line-mode terminal's port in protocol enveloping mode (3708 Description, chapter 5).

mod options;

use alloc::{collections::VecDeque, vec::Vec};
use core::{iter::repeat_n, mem::take, time::Duration};

pub use self::options::EnvelopeOptions;
use super::flow::{Flow, LineError, Outbox};
use super::printer::{DEVICE_BUFFER, Delays};
use crate::TranslateTable;

/// The size of a request unit (RU), the portion in which a line goes to the host.
const RU: usize = 256;
/// RUs after which a line that has not ended is sent as a chain.
const MAX_CHAIN: u8 = 128;
static DEFAULT_TABLE: TranslateTable = TranslateTable::DEFAULT;

/// What an [`Envelope`] asks of the session, or of the serial port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EnvelopeEvent<'a> {
    /// An RU of up to 256 bytes for the host.
    Data {
        /// The translated characters, with the turnaround character if one ended the line.
        data: &'a [u8],
        /// It begins a chain.
        first: bool,
        /// It ends the chain.
        last: bool,
    },
    /// A message of up to 251 bytes for the SSCP.
    SystemRequest(&'a [u8]),
    /// The operator pressed Break: send SIGNAL.
    Signal,
    /// The host's message has gone to the terminal, or Break has stopped it: respond to it.
    /// [`Envelope::is_interrupted`] says which.
    Delivered,
    /// Hold the line in Break for 500 to 750 ms.
    SendBreak,
    /// The inactivity timeout has passed.
    Inactive,
}

#[derive(Clone, Copy, Debug)]
enum Received {
    Byte(u8),
    Damaged(u8),
    Attention,
    Pause,
}

/// How much of its present message the host has given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Message {
    /// None: the last one has been delivered.
    None,
    /// Some, and more is to come.
    Open,
    /// All, and [`EnvelopeEvent::Delivered`] follows once the terminal has it.
    Ended,
}

/// The line being typed.
#[derive(Clone, Debug, Default)]
struct Line {
    /// Something has been typed and the line has not ended.
    open: bool,
    /// How many RUs of it have gone already.
    sent: u8,
    /// How many of its first characters spell the system request string.
    request: usize,
}

/// The terminal's half of protocol enveloping: lines to RUs, and host data to the terminal.
///
/// Host data is only translated, so it can hold control sequences: that is the mode's purpose.
///
/// After any `handle_*` or [`send`](Self::send), call [`poll_event`](Self::poll_event) and
/// [`poll_transmit`](Self::poll_transmit) until both give `None`.
#[derive(Clone, Debug)]
pub struct Envelope {
    options: EnvelopeOptions,
    bound: bool,
    locked: bool,
    flow: Flow,
    received: VecDeque<Received>,
    line: Line,
    ru: Vec<u8>,
    /// `ru` has been lent out, and is to be emptied.
    ru_lent: bool,
    /// The turnaround character that came last, and how many times running.
    repeats: (u8, u8),
    awaiting_write: bool,
    /// The line has turned round since the host's last data.
    turned: bool,
    /// Echoes and the read prompt.
    local: Outbox,
    host: Outbox,
    message: Message,
    /// Break has cost the terminal part of the latest message.
    interrupted: bool,
    /// The read prompt goes out next, unless the host has more to say first.
    prompt_due: bool,
    signal: bool,
    send_break: bool,
    inactive: bool,
    text_deadline: Option<Duration>,
    idle_deadline: Option<Duration>,
}

impl Envelope {
    /// A port that is connected at `now`, and has no session yet.
    pub fn new(now: Duration, options: EnvelopeOptions) -> Self {
        Self {
            bound: false,
            locked: false,
            flow: Flow::new(options.pacing, options.eight_bit),
            received: VecDeque::new(),
            line: Line::default(),
            ru: Vec::new(),
            ru_lent: false,
            repeats: (0, 0),
            awaiting_write: false,
            turned: false,
            local: Outbox::default(),
            host: Outbox::default(),
            message: Message::None,
            interrupted: false,
            prompt_due: false,
            signal: false,
            send_break: false,
            inactive: false,
            text_deadline: None,
            idle_deadline: options.inactivity_timeout.map(|wait| now.saturating_add(wait)),
            options,
        }
    }

    /// Says whether a session is bound. Until one is, the default translate table applies.
    pub fn set_bound(&mut self, bound: bool) {
        self.bound = bound;
        self.awaiting_write = false;
        if self.message == Message::Open {
            self.message = Message::None;
        }
    }

    /// Drops what the terminal has yet to get of the host's message, whose chain has been cancelled
    /// or refused. No [`EnvelopeEvent::Delivered`] comes for it.
    pub fn discard_message(&mut self) {
        self.host.clear();
        self.message = Message::None;
        self.interrupted = false;
    }

    /// Whether some of the host's data has yet to be transmitted.
    pub fn is_sending(&self) -> bool {
        !self.host.is_empty()
    }

    /// Whether Break has stopped the host's latest message short. The rest of it is dropped, so
    /// the host should get sense code `0811` and not a positive response.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }

    /// Sends the read prompt although no message has ended, to invite a logon.
    pub fn prompt(&mut self) {
        self.prompt_due = true;
    }

    /// Says whether the session is unable to take data. While it is, typed characters queue up,
    /// and then XOFF holds them back and `handle_input` leaves them with the caller.
    pub fn set_locked(&mut self, locked: bool) {
        self.locked = locked;
    }

    /// Takes bytes from the terminal, and advances `input`. Offer what is left after polling.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        while let Some((&byte, rest)) = input.split_first() {
            if !self.flow.take(byte) && !self.receive(now, Received::Byte(byte)) {
                // The queue may be waiting for output that is waiting for an XON in the rest.
                if self.flow.stopped {
                    _ = input.iter().any(|&b| self.flow.take(b) && !self.flow.stopped);
                }
                return;
            }
            *input = rest;
        }
    }

    /// Takes a fault or a Break from the line, and returns whether there was room.
    #[must_use]
    pub fn handle_line_error(&mut self, now: Duration, error: LineError) -> bool {
        let item = match error {
            LineError::Parity(byte) if self.options.ignore_parity => {
                let mut input = &[byte][..];
                self.handle_input(now, &mut input);
                return input.is_empty();
            }
            LineError::Parity(byte) | LineError::Framing(byte) => Received::Damaged(byte),
            LineError::Break if self.is_typing() => Received::Attention,
            LineError::Break => {
                self.signal = true;
                // Break stops the output only in half duplex ("Full Duplex Control Unit", note 3).
                if self.half_duplex() {
                    self.interrupted |= self.message == Message::Open || self.is_sending();
                    self.host.clear();
                }
                return true;
            }
        };
        self.receive(now, item)
    }

    /// Takes the host's SIGNAL.
    pub fn handle_signal(&mut self) {
        self.send_break |= self.options.allow_break;
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.text_deadline.into_iter().chain(self.idle_deadline).min()
    }

    /// Acts on the timers that have run out.
    pub fn handle_timeout(&mut self, now: Duration) {
        if self.text_deadline.take_if(|deadline| *deadline <= now).is_some() {
            self.received.push_back(Received::Pause);
        }
        self.inactive |= self.idle_deadline.take_if(|deadline| *deadline <= now).is_some();
    }

    /// Queues host data, `last` if it ends a chain. Returns how many bytes were taken, or `None`
    /// while the previous chain awaits its [`EnvelopeEvent::Delivered`].
    #[must_use]
    pub fn send(&mut self, data: &[u8], last: bool) -> Option<usize> {
        match self.message {
            Message::Ended => return None,
            Message::None => self.interrupted = false,
            Message::Open => {}
        }
        self.message = Message::Open;
        self.prompt_due = false;
        self.awaiting_write = false;
        self.repeats = (0, 0);
        let Delays { carriage_return, form_feed, idle } = self.options.delays;
        for (taken, &byte) in data.iter().enumerate().filter(|_| !self.interrupted) {
            if self.host.len() >= DEVICE_BUFFER {
                return Some(taken);
            }
            let byte = self.to_terminal(byte);
            let delay = match byte {
                b'\r' | b'\t' => carriage_return,
                0x0B | 0x0C => form_feed,
                _ => 0,
            };
            self.host.tail().extend([byte].into_iter().chain(repeat_n(idle, delay.into())));
        }
        if last {
            self.message = Message::Ended;
        }
        Some(data.len())
    }

    /// The next thing to do.
    pub fn poll_event(&mut self) -> Option<EnvelopeEvent<'_>> {
        if take(&mut self.ru_lent) {
            self.ru.clear();
        }
        for (flag, event) in [
            (&mut self.signal, EnvelopeEvent::Signal),
            (&mut self.send_break, EnvelopeEvent::SendBreak),
            (&mut self.inactive, EnvelopeEvent::Inactive),
        ] {
            if take(flag) {
                log!(debug, "{event:?}");
                return Some(event);
            }
        }
        if self.message == Message::Ended && !self.is_sending() {
            self.message = Message::None;
            self.prompt_due = true;
            return Some(EnvelopeEvent::Delivered);
        }
        self.queue_prompt();
        if self.locked {
            return None;
        }
        // An echo must not land in the middle of the host's text.
        while !(self.echoes() && (self.transmitting() || self.local.len() >= DEVICE_BUFFER)) {
            let item = self.received.pop_front()?;
            let ended = self.assemble(item);
            if ended || self.ru.len() == RU {
                log!(trace, "{} characters go to the host", self.ru.len());
                return Some(self.forward(ended));
            }
        }
        None
    }

    /// Up to `max` bytes for the terminal.
    pub fn poll_transmit(&mut self, max: usize) -> Option<&[u8]> {
        if max == 0 {
            return None;
        }
        if let Some(pacing) = self.flow.poll(self.received.len(), self.limit()) {
            return Some(pacing);
        }
        if self.flow.stopped {
            return None;
        }
        self.queue_prompt();
        if self.transmitting() && take(&mut self.turned) {
            let EnvelopeOptions { delays, delay_after_receive, line_quiet, .. } = self.options;
            let head = if delay_after_receive { delays.carriage_return } else { 0 };
            let count = usize::from(head) + usize::from(line_quiet);
            self.local.tail().extend(repeat_n(delays.idle, count));
        }
        let from_host = self.local.is_empty() && self.transmitting();
        if from_host { self.host.take(max) } else { self.local.take(max) }
    }

    /// The prompt says that the host is done, so there is none between messages that follow each
    /// other at once ("Flow of Data from the SNA Host").
    fn queue_prompt(&mut self) {
        if self.local.len() < DEVICE_BUFFER && take(&mut self.prompt_due) {
            for index in 0..self.options.read_prompt.len() {
                let byte = self.to_terminal(self.options.read_prompt[index]);
                self.local.tail().push(byte);
            }
        }
    }

    fn limit(&self) -> usize {
        self.options.max_queued.max(1).into()
    }

    fn echoes(&self) -> bool {
        self.options.echo || (self.options.echo_logon && !self.bound)
    }

    fn half_duplex(&self) -> bool {
        !self.options.full_duplex || self.echoes()
    }

    /// Whether the operator is part of the way through a line, counting what is still queued.
    fn is_typing(&self) -> bool {
        match self.received.back() {
            None => self.line.open,
            // What is typed ahead waits for the host's output, so Break is meant for that.
            Some(_) if self.transmitting() && !self.line.open => false,
            Some(&Received::Byte(byte)) => !self.ends_line(self.to_host(byte)),
            Some(Received::Pause) => false,
            Some(Received::Damaged(_) | Received::Attention) => true,
        }
    }

    fn transmitting(&self) -> bool {
        !(self.host.is_empty() || (self.line.open && self.half_duplex()))
    }

    fn table<'a>(&self, chosen: &'a Option<TranslateTable>) -> Option<&'a TranslateTable> {
        if self.bound { chosen.as_ref() } else { Some(&DEFAULT_TABLE) }
    }

    fn to_terminal(&self, byte: u8) -> u8 {
        let table = self.table(&self.options.translate_to_terminal);
        table.map_or(byte, |table| table.to_ascii[usize::from(byte)])
    }

    /// The bits of a character that are not parity. With all of them set, it is a rubout.
    fn data_bits(&self) -> u8 {
        if self.options.eight_bit { 0xFF } else { 0x7F }
    }

    fn to_host(&self, byte: u8) -> u8 {
        let table = self.table(&self.options.translate_to_host);
        table.map_or(byte & self.data_bits(), |table| table.to_ebcdic[usize::from(byte & 0x7F)])
    }

    /// Whether a character, as the host sees it, is a turnaround character.
    fn ends_line(&self, code: u8) -> bool {
        let logon_return = code == b'\r' && !self.bound && !self.options.strict_logon_turnaround;
        logon_return || (code != 0 && self.options.turnaround.contains(&code))
    }

    fn receive(&mut self, now: Duration, item: Received) -> bool {
        let room = self.received.len() < self.limit();
        if room {
            self.received.push_back(item);
            self.text_deadline = self.options.text_timeout.map(|wait| now.saturating_add(wait));
            self.idle_deadline =
                self.options.inactivity_timeout.map(|wait| now.saturating_add(wait));
        }
        room
    }

    /// Adds to the line, and says whether that ends it ("Flow of Data from the Terminal").
    fn assemble(&mut self, item: Received) -> bool {
        if self.awaiting_write {
            return false;
        }
        if let (Received::Byte(byte) | Received::Damaged(byte), true) = (item, self.echoes()) {
            self.local.tail().push(byte);
        }
        let stand_in = match item {
            Received::Byte(byte) => return self.character(byte),
            Received::Pause => return self.line.open,
            Received::Damaged(_) => Some(self.options.error_substitute),
            Received::Attention => self.options.attention,
        };
        self.line.open |= stand_in.is_some();
        self.ru.extend(stand_in);
        false
    }

    fn character(&mut self, byte: u8) -> bool {
        let options = &self.options;
        let typed = byte & self.data_bits();
        if options.delete_rubout && typed == self.data_bits() {
            return false;
        }
        let code = self.to_host(byte);
        let ends = self.ends_line(code);
        let before = if ends && self.repeats.0 == code { self.repeats.1 } else { 0 };
        self.repeats = (code, before.saturating_add(1));
        // A stuck key would flood the host with empty lines ("Turnaround Characters").
        if before >= 3 && options.pacing.transmit_at.is_none() && !self.line.open {
            return false;
        }
        let next = options.system_request.and_then(|text| text.get(self.line.request).copied());
        if self.line.sent == 0 && self.line.request == self.ru.len() && next == Some(typed) {
            self.line.request += 1;
        }
        self.line.open = true;
        self.ru.push(code);
        ends
    }

    fn forward(&mut self, ended: bool) -> EnvelopeEvent<'_> {
        self.ru_lent = true;
        let Line { sent, request, .. } = take(&mut self.line);
        let ended = ended || sent + 1 == MAX_CHAIN;
        let for_sscp = request == 5;
        if ended || for_sscp {
            self.turned = true;
            self.awaiting_write = self.options.discard_until_write;
        } else {
            self.line = Line { open: true, sent: sent + 1, request: 0 };
        }
        match for_sscp {
            true => EnvelopeEvent::SystemRequest(&self.ru[request..]),
            false => EnvelopeEvent::Data { data: &self.ru, first: sent == 0, last: ended },
        }
    }
}
