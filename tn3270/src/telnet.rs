//! What every end of a telnet connection needs: bounded queues, and options that cannot loop.

use alloc::vec::Vec;
use core::mem;

use crate::error::{Failure, SendError};
use crate::wire::codes::TelnetOption;
use crate::wire::decoder::Decoder;
use crate::wire::error::ParseError;
use crate::wire::header::Header;
use crate::wire::message::{Message, Verb};
use crate::wire::subnegotiation::Subnegotiation;

/// The most input that waits for `poll_event`.
const INPUT_LIMIT: usize = 64 * 1024;
/// Once this much waits for `poll_transmit`, the caller can queue no more.
const TRANSMIT_LIMIT: usize = 256 * 1024;
/// The most bytes of answers that wait for `poll_transmit`: more than any one input calls for.
const ANSWER_LIMIT: usize = 128 * 1024;
/// The most negotiation commands that are sent with no data from the other end between them.
const NEGOTIATION_LIMIT: u16 = 256;
/// The longest data that, with a header, our own decoder would take.
const DATA_LIMIT: usize = Decoder::DEFAULT_LIMIT - Header::LEN;

/// The options that are ever agreed to.
const OPTIONS: [TelnetOption; 6] = [
    TelnetOption::BINARY,
    TelnetOption::ECHO,
    TelnetOption::SUPPRESS_GO_AHEAD,
    TelnetOption::TERMINAL_TYPE,
    TelnetOption::END_OF_RECORD,
    TelnetOption::TN3270E,
];

/// Plain TN3270 needs these in both directions (RFC 1576, 3).
pub(crate) const PLAIN_OPTIONS: [TelnetOption; 2] =
    [TelnetOption::END_OF_RECORD, TelnetOption::BINARY];

/// Bytes that have arrived and are not yet decoded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inbox {
    bytes: Vec<u8>,
    start: usize,
    decoder: Decoder,
}

impl Inbox {
    pub(crate) fn push(&mut self, input: &mut &[u8]) {
        self.bytes.drain(..mem::take(&mut self.start));
        let taken;
        (taken, *input) = input.split_at(input.len().min(INPUT_LIMIT - self.bytes.len()));
        self.bytes.extend_from_slice(taken);
    }

    /// Whether a record has begun and not yet ended.
    pub(crate) const fn is_within_record(&self) -> bool {
        self.decoder.is_within_record()
    }

    /// The next message, with data in records or as text. A closed connection discards its input.
    pub(crate) fn next(
        &mut self,
        telnet: &Telnet,
        records: bool,
    ) -> Option<Result<Message<'_>, ParseError>> {
        if telnet.closed {
            self.start = self.bytes.len();
        }
        if !records {
            self.decoder.take_unfinished();
        }
        self.decoder.set_text(!records);
        let mut rest = &self.bytes[self.start..];
        let message = self.decoder.decode(&mut rest);
        self.start = self.bytes.len() - rest.len();
        if let Some(Ok(message)) = &message {
            log_message("received", message);
        }
        message
    }
}

/// The end that performs an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Local,
    Remote,
}

impl Side {
    /// What this end sends to turn an option of that side on or off.
    fn verb(self, on: bool) -> Verb {
        match (self, on) {
            (Self::Local, true) => Verb::Will,
            (Self::Local, false) => Verb::Wont,
            (Self::Remote, true) => Verb::Do,
            (Self::Remote, false) => Verb::Dont,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Use {
    #[default]
    Off,
    Asked,
    On,
}

/// An option that has come on, or that has been refused or withdrawn.
pub(crate) type Change = (Side, TelnetOption, bool);

/// The state of the options, and the bytes that wait to be sent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Telnet {
    options: [[Use; OPTIONS.len()]; 2],
    queue: Vec<u8>,
    lent: Vec<u8>,
    answer_bytes: usize,
    negotiations: u16,
    closed: bool,
    failure: Option<Failure>,
}

impl Telnet {
    pub(crate) fn poll_transmit(&mut self) -> Option<&[u8]> {
        mem::swap(&mut self.queue, &mut self.lent);
        self.queue.clear();
        self.answer_bytes = 0;
        (!self.lent.is_empty()).then_some(&self.lent)
    }

    pub(crate) const fn is_closed(&self) -> bool {
        self.closed
    }

    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    pub(crate) fn fail(&mut self, failure: Failure) {
        if !mem::replace(&mut self.closed, true) {
            log!(debug, "connection failed: {failure}");
            self.failure = Some(failure);
        }
    }

    pub(crate) fn take_failure(&mut self) -> Option<Failure> {
        self.failure.take()
    }

    /// Data has arrived, so the negotiation before it was no loop.
    pub(crate) fn note_data(&mut self) {
        self.negotiations = 0;
    }

    pub(crate) fn is_on(&self, side: Side, option: TelnetOption) -> bool {
        index(option).is_some_and(|index| self.options[side as usize][index] == Use::On)
    }

    pub(crate) fn has_plain_options(&self) -> bool {
        let both = |&option| self.is_on(Side::Local, option) && self.is_on(Side::Remote, option);
        PLAIN_OPTIONS.iter().all(both)
    }

    /// Asks for an option or ends it, unless that would change nothing.
    pub(crate) fn set(&mut self, side: Side, option: TelnetOption, on: bool) {
        let Some(index) = index(option) else { return };
        let state = &mut self.options[side as usize][index];
        if on == (*state == Use::Off) {
            *state = if on { Use::Asked } else { Use::Off };
            self.negotiate(Message::Negotiation(side.verb(on), option));
        }
    }

    /// Takes the other end's WILL, WON'T, DO or DON'T.
    ///
    /// Only a request for a change is answered, which is what prevents loops (RFC 854).
    pub(crate) fn receive(
        &mut self,
        verb: Verb,
        option: TelnetOption,
        allowed: impl FnOnce(Side, TelnetOption) -> bool,
    ) -> Option<Change> {
        if (verb, option) == (Verb::Do, TelnetOption::TIMING_MARK) {
            // Hosts use it as a keep-alive, so it is answered every time and is never a loop.
            self.answer(Message::Negotiation(Verb::Will, option));
            return None;
        }
        let side = if matches!(verb, Verb::Do | Verb::Dont) { Side::Local } else { Side::Remote };
        let on = matches!(verb, Verb::Do | Verb::Will);
        let before = index(option).map_or(Use::Off, |index| self.options[side as usize][index]);
        match (before, on) {
            (Use::On, true) | (Use::Off, false) => return None,
            (Use::Asked, _) => {}
            (Use::Off, true) if !allowed(side, option) => {
                self.negotiate(Message::Negotiation(side.verb(false), option));
                return None;
            }
            _ => self.negotiate(Message::Negotiation(side.verb(on), option)),
        }
        self.options[side as usize][index(option)?] = if on { Use::On } else { Use::Off };
        Some((side, option, on))
    }

    pub(crate) fn subnegotiate(&mut self, parameters: Subnegotiation<'_>) {
        self.negotiate(Message::Subnegotiation(parameters));
    }

    fn negotiate(&mut self, message: Message<'_>) {
        if self.negotiations == NEGOTIATION_LIMIT {
            return self.fail(Failure::NegotiationLoop);
        }
        self.negotiations += 1;
        self.answer(message);
    }

    fn answer(&mut self, message: Message<'_>) {
        if self.answer_bytes > ANSWER_LIMIT {
            return self.fail(Failure::Flooded);
        }
        self.answer_bytes += message.encoded_len();
        log_message("sent", &message);
        self.put(message);
    }

    /// Queues a message whatever the limits say.
    pub(crate) fn put(&mut self, message: Message<'_>) {
        if !self.closed {
            let emitted = message.emit(&mut self.queue);
            debug_assert!(emitted.is_ok(), "names are checked when they are taken");
        }
    }

    pub(crate) fn check_room(&self, len: usize) -> Result<(), SendError> {
        match len {
            _ if self.closed => Err(SendError::NotReady),
            _ if len > DATA_LIMIT => Err(SendError::TooLong { len, limit: DATA_LIMIT }),
            _ if self.queue.len() >= TRANSMIT_LIMIT => Err(SendError::QueueFull),
            _ => Ok(()),
        }
    }

    pub(crate) fn send(&mut self, message: Message<'_>) -> Result<(), SendError> {
        self.check_room(0)?;
        log_message("sent", &message);
        self.put(message);
        Ok(())
    }

    pub(crate) fn send_record(
        &mut self,
        header: Option<Header>,
        data: &[u8],
    ) -> Result<(), SendError> {
        self.check_room(data.len())?;
        log_message("sent", &Message::Record(data));
        if let Some(header) = header {
            self.put(Message::Text(&header.to_bytes()));
        }
        self.put(Message::Record(data));
        Ok(())
    }
}

/// Text, and the parameters of options that we do not know, may hold what the operator typed.
fn log_message(verb: &str, message: &Message<'_>) {
    match message {
        Message::Text(text) => log!(trace, "{verb} text of {} bytes", text.len()),
        Message::Subnegotiation(Subnegotiation::Other { option, .. }) => {
            log!(trace, "{verb} SB {option}");
        }
        _ => log!(trace, "{verb} {message}"),
    }
}

fn index(option: TelnetOption) -> Option<usize> {
    OPTIONS.iter().position(|&known| known == option)
}

/// Keeps a copy of an event's data in a buffer that is reused.
pub(crate) fn keep(buffer: &mut Vec<u8>, data: &[u8]) {
    buffer.clear();
    buffer.extend_from_slice(data);
}
