//! Finds the messages in a telnet stream (RFC 854).

use alloc::vec::Vec;

use memchr::memchr;

use super::codes::{Command, EOR, IAC, SB, SE, TelnetOption};
use super::error::ParseError;
use super::message::{Message, Verb};
use super::subnegotiation::Subnegotiation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Data,
    AfterIac,
    AfterVerb(Verb),
    AfterSb,
    Parameters(TelnetOption),
    ParametersAfterIac(TelnetOption),
}

/// A message that has been found, and that may lie in the decoder's buffers.
#[derive(Clone, Copy, Debug)]
enum Found<'i> {
    InInput(Message<'i>),
    Record,
    Subnegotiation(TelnetOption),
}

type Step<'i> = Option<Result<Found<'i>, ParseError>>;

/// Collects a record or a subnegotiation, up to a limit.
#[derive(Clone, Debug)]
struct Collector {
    field: &'static str,
    limit: usize,
    bytes: Vec<u8>,
    /// Where the unfinished one began, if there is one.
    start: Option<u64>,
    skipping: bool,
}

impl Collector {
    const fn new(field: &'static str, limit: usize) -> Self {
        Self { field, limit, bytes: Vec::new(), start: None, skipping: false }
    }

    fn open(&mut self, offset: u64) -> u64 {
        if self.start.is_none() {
            self.bytes.clear();
            self.skipping = false;
        }
        *self.start.get_or_insert(offset)
    }

    fn push(&mut self, offset: u64, run: &[u8]) -> Step<'static> {
        let offset = self.open(offset);
        if self.skipping {
            return None;
        }
        if run.len() > self.limit - self.bytes.len() {
            self.skipping = true;
            self.bytes.clear();
            return Some(Err(ParseError::TooLong { offset, field: self.field, limit: self.limit }));
        }
        self.bytes.extend_from_slice(run);
        None
    }

    /// Whether what was collected is whole.
    fn close(&mut self) -> bool {
        self.open(0);
        self.start = None;
        !self.skipping
    }
}

/// An incremental decoder for one direction of a connection.
///
/// A record that lies whole in the input, with no doubled IAC, is lent from there without a copy.
/// A command in the middle of a record comes out first, and the record goes on.
#[derive(Clone, Debug)]
pub struct Decoder {
    state: State,
    text: bool,
    offset: u64,
    record: Collector,
    parameters: Collector,
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    /// The longest record that [`new`](Self::new) allows.
    pub const DEFAULT_LIMIT: usize = 256 * 1024;
    /// The most bytes that a subnegotiation may have after its option.
    const SUBNEGOTIATION_LIMIT: usize = 1024;

    /// A decoder that gathers data into records.
    pub const fn new() -> Self {
        Self::with_limit(Self::DEFAULT_LIMIT)
    }

    /// A decoder for records of at most `record_limit` bytes.
    pub const fn with_limit(record_limit: usize) -> Self {
        Self {
            state: State::Data,
            text: false,
            offset: 0,
            record: Collector::new("record", record_limit),
            parameters: Collector::new("subnegotiation", Self::SUBNEGOTIATION_LIMIT),
        }
    }

    /// Gives data out at once as [`Message::Text`], or goes back to gathering records.
    pub fn set_text(&mut self, text: bool) {
        self.text = text;
    }

    /// The number of bytes consumed so far.
    pub const fn offset(&self) -> u64 {
        self.offset
    }

    /// Removes and lends the data that no IAC EOR has ended yet.
    ///
    /// Those who watch a connection call this when a negotiation arrives, or at the end, to get
    /// any text that was sent before records were agreed.
    pub fn take_unfinished(&mut self) -> &[u8] {
        match self.record.start.take() {
            Some(_) => &self.record.bytes,
            None => &[],
        }
    }

    /// Whether a record has begun and not yet ended.
    pub(crate) const fn is_within_record(&self) -> bool {
        self.record.start.is_some()
    }

    /// Checks that the stream may end here.
    pub fn finish(&self) -> Result<(), ParseError> {
        let (offset, field) = match (self.record.start, self.parameters.start, self.state) {
            (Some(start), ..) => (start, self.record.field),
            (_, Some(start), _) => (start, self.parameters.field),
            (.., State::Data) => return Ok(()),
            (.., State::AfterIac) => (self.offset - 1, "telnet command"),
            _ => (self.offset - 2, "telnet command"),
        };
        Err(ParseError::Truncated { offset, field })
    }

    /// Advances `input` to the end of the next message. `None` means that all of it was consumed.
    ///
    /// After an error, decoding goes on with the next message.
    pub fn decode<'a, 'i: 'a>(
        &'a mut self,
        input: &mut &'i [u8],
    ) -> Option<Result<Message<'a>, ParseError>> {
        while !input.is_empty() {
            if let Some(found) = self.step(input) {
                return Some(found.map(|found| self.lend(found)));
            }
        }
        None
    }

    fn lend<'a>(&'a self, found: Found<'a>) -> Message<'a> {
        match found {
            Found::InInput(message) => message,
            Found::Record => Message::Record(&self.record.bytes),
            Found::Subnegotiation(option) => {
                Message::Subnegotiation(Subnegotiation::parse(option, &self.parameters.bytes))
            }
        }
    }

    fn step<'i>(&mut self, input: &mut &'i [u8]) -> Step<'i> {
        match self.state {
            State::Data => self.data(input),
            State::AfterIac => {
                let code = self.take(input, 1)[0];
                self.command(code)
            }
            State::AfterVerb(verb) => {
                let option = TelnetOption::new(self.take(input, 1)[0]);
                self.state = State::Data;
                Some(Ok(Found::InInput(Message::Negotiation(verb, option))))
            }
            State::AfterSb => {
                self.parameters.open(self.offset - 2);
                self.state = State::Parameters(TelnetOption::new(self.take(input, 1)[0]));
                None
            }
            State::Parameters(option) => {
                let run = self.run(input, memchr(IAC, input), State::ParametersAfterIac(option));
                self.parameters.push(self.offset, run)
            }
            State::ParametersAfterIac(option) => self.parameters_command(input, option),
        }
    }

    fn take<'i>(&mut self, input: &mut &'i [u8], count: usize) -> &'i [u8] {
        let taken;
        (taken, *input) = input.split_at(count);
        self.offset += count as u64;
        taken
    }

    /// Takes the bytes before the IAC at `iac`, and that IAC, which leads to `next`.
    fn run<'i>(&mut self, input: &mut &'i [u8], iac: Option<usize>, next: State) -> &'i [u8] {
        let Some(end) = iac else { return self.take(input, input.len()) };
        self.state = next;
        &self.take(input, end + 1)[..end]
    }

    fn data<'i>(&mut self, input: &mut &'i [u8]) -> Step<'i> {
        let iac = memchr(IAC, input);
        if let Some(end) = iac
            && input.get(end + 1) == Some(&EOR)
            && !self.text
            && self.record.start.is_none()
            && end <= self.record.limit
        {
            return Some(Ok(Found::InInput(Message::Record(&self.take(input, end + 2)[..end]))));
        }
        let start = self.offset;
        let run = self.run(input, iac, State::AfterIac);
        self.put(start, run)
    }

    fn put<'i>(&mut self, offset: u64, run: &'i [u8]) -> Step<'i> {
        match run {
            [] => None,
            _ if self.text => Some(Ok(Found::InInput(Message::Text(run)))),
            _ => self.record.push(offset, run),
        }
    }

    fn command(&mut self, code: u8) -> Step<'static> {
        self.state = match code {
            SB => State::AfterSb,
            251 => State::AfterVerb(Verb::Will),
            252 => State::AfterVerb(Verb::Wont),
            253 => State::AfterVerb(Verb::Do),
            254 => State::AfterVerb(Verb::Dont),
            _ => State::Data,
        };
        match code {
            IAC => self.put(self.offset - 2, &[IAC]),
            EOR if !self.text => self.record.close().then_some(Ok(Found::Record)),
            SB.. => None,
            _ => Some(Ok(Found::InInput(Message::Command(Command::new(code))))),
        }
    }

    fn parameters_command(&mut self, input: &mut &[u8], option: TelnetOption) -> Step<'static> {
        match input[0] {
            IAC => {
                self.state = State::Parameters(option);
                let iac = self.take(input, 1);
                self.parameters.push(self.offset, iac)
            }
            SE => {
                self.state = State::Data;
                self.take(input, 1);
                self.parameters.close().then_some(Ok(Found::Subnegotiation(option)))
            }
            _ => {
                self.state = State::AfterIac;
                let offset = self.parameters.start.take()?;
                Some(Err(ParseError::Unterminated { offset, option }))
            }
        }
    }
}
