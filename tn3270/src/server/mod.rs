//! The host's end of a connection (RFC 1576, 1646 and 2355).

pub(crate) mod event;

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use core::mem;

use self::event::{DeviceRequest, ServerEvent, ServerOptions};
use crate::error::{Failure, SendError};
use crate::session::{
    Functions, SCS_MARK, SEQUENCE_MASK, Session, check_name, is_3270, is_printer,
};
use crate::telnet::{Change, Inbox, PLAIN_OPTIONS, Side, Telnet, keep};
use crate::wire::codes::{Command, DataType, Fault, Reason, TelnetOption};
use crate::wire::header::{Header, Indicators, ResponseFlag};
use crate::wire::message::Message;
use crate::wire::response::Response;
use crate::wire::subnegotiation::{Subnegotiation, Target};

/// How often a client is asked for another terminal type, in the hope of a 3270 (RFC 1091).
const TERMINAL_TYPE_LIMIT: u8 = 8;
/// The most Attn and SysReq keys that wait for the end of a record. More are reported at once.
const DEFERRED_KEY_LIMIT: usize = 16;
const NOT_A_3270: &str = "This port is for 3270 emulators, such as x3270.";

/// A TN3270 and TN3270E server's side of one connection.
///
/// It speaks first, so begin by writing out what [`poll_transmit`](Self::poll_transmit) gives. Then
/// give it what the socket yields with [`handle_input`](Self::handle_input), call
/// [`poll_event`](Self::poll_event) until it gives `None`, and transmit again. Close the socket once
/// [`is_closed`](Self::is_closed) and nothing is left to transmit.
///
/// Telnet has no timers: the caller should close a connection that is slow to become ready.
#[derive(Clone, Debug)]
pub struct Server {
    inbox: Inbox,
    state: State,
    /// Keys that came in the middle of a record, and wait for its end (RFC 2355, 8).
    deferred_keys: VecDeque<ServerEvent<'static>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// Waiting for the client to say what it is.
    Asking,
    /// Waiting for the caller.
    Deciding,
    /// Waiting for functions, or for the options of plain TN3270.
    Settling,
    Ready,
}

#[derive(Clone, Debug)]
struct State {
    options: ServerOptions,
    telnet: Telnet,
    phase: Phase,
    /// Whether TN3270E is still on offer.
    extended: bool,
    /// The client's last request: its type, the name in it, and whether that is a partner's.
    device_type: String,
    target: Option<(String, bool)>,
    terminal_types: u8,
    /// The device that the caller gave. It is kept if the client then falls back.
    session: Option<Session>,
    functions: Functions,
    /// The records that a plain printer has still to answer, and whether it is in error.
    unanswered: u16,
    in_error: bool,
    data: Vec<u8>,
}

impl Server {
    /// A server whose first command waits to be transmitted.
    pub fn new(options: ServerOptions) -> Self {
        let first =
            if options.tn3270e { TelnetOption::TN3270E } else { TelnetOption::TERMINAL_TYPE };
        let mut state = State {
            telnet: Telnet::default(),
            phase: Phase::Asking,
            extended: options.tn3270e,
            device_type: String::new(),
            target: None,
            terminal_types: 0,
            session: None,
            functions: Functions::empty(),
            unanswered: 0,
            in_error: false,
            data: Vec::new(),
            options,
        };
        state.telnet.set(Side::Remote, first, true);
        Self { inbox: Inbox::default(), state, deferred_keys: VecDeque::new() }
    }

    /// Takes bytes from the client, and advances `input`. Up to 64 KiB can wait to be polled.
    pub fn handle_input(&mut self, input: &mut &[u8]) {
        self.inbox.push(input);
    }

    /// Reads the input as far as the next event.
    pub fn poll_event(&mut self) -> Option<ServerEvent<'_>> {
        loop {
            let state = &mut self.state;
            if let Some(failure) = state.telnet.take_failure() {
                self.deferred_keys.clear();
                return Some(ServerEvent::Failed(failure));
            }
            if state.is_deciding() {
                return None;
            }
            if state.has_settled_plainly() {
                state.phase = Phase::Ready;
                log!(debug, "ready: {:?}", state.session);
                return Some(ServerEvent::Ready);
            }
            if !self.inbox.is_within_record()
                && let Some(key) = self.deferred_keys.pop_front()
            {
                return Some(key);
            }
            let event = match self.inbox.next(&state.telnet, state.phase == Phase::Ready)? {
                Ok(message) => state.handle(message),
                Err(error) => Some(ServerEvent::Malformed(error)),
            };
            return Some(match event {
                None if state.is_deciding() => ServerEvent::DeviceRequest(self.state.request()),
                None => continue,
                Some(key @ (ServerEvent::Attn | ServerEvent::SysReq))
                    if self.inbox.is_within_record()
                        && self.deferred_keys.len() < DEFERRED_KEY_LIMIT =>
                {
                    self.deferred_keys.push_back(key);
                    continue;
                }
                Some(ServerEvent::Record { header, .. }) => {
                    ServerEvent::Record { header, data: &self.state.data }
                }
                Some(event) => event,
            });
        }
    }

    /// Everything that waits to be written to the socket.
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        self.state.telnet.poll_transmit()
    }

    /// The session, from [`ServerEvent::Ready`] until the connection ends.
    pub fn session(&self) -> Option<&Session> {
        self.state
            .session
            .as_ref()
            .filter(|_| self.state.phase == Phase::Ready && !self.is_closed())
    }

    /// Whether the connection has failed or been closed.
    pub fn is_closed(&self) -> bool {
        self.state.telnet.is_closed()
    }

    /// Gives the client the device `name`, and allows it any of `functions`.
    ///
    /// Poll for events afterwards. The device is the client's until the connection ends: no
    /// other request is reported.
    pub fn accept(&mut self, name: &str, functions: Functions) -> Result<(), SendError> {
        let state = &mut self.state;
        state.is_deciding().then_some(()).ok_or(SendError::NoRequest)?;
        check_name(name)?;
        let mut session = Session::new(&state.device_type, Some(name), None);
        session.plain_scs = state.options.plain_scs;
        state.session = Some(session);
        state.functions =
            functions.for_device(&state.device_type, state.options.contention_resolution);
        state.phase = Phase::Settling;
        if state.extended {
            let device_type = &state.device_type;
            state.telnet.subnegotiate(Subnegotiation::DeviceTypeIs { device_type, name });
        } else {
            state.set_plain_options(true);
        }
        Ok(())
    }

    /// Rejects the request. A TN3270E client may make another, or fall back to plain TN3270. A plain
    /// client is told the reason in words, and [`ServerEvent::Failed`] follows.
    pub fn reject(&mut self, reason: Reason) -> Result<(), SendError> {
        let state = &mut self.state;
        state.is_deciding().then_some(()).ok_or(SendError::NoRequest)?;
        state.phase = Phase::Asking;
        if state.extended {
            state.telnet.subnegotiate(Subnegotiation::DeviceTypeReject(reason));
        } else {
            if is_printer(&state.device_type)
                && let Some(message) = printer_rejection(reason)
            {
                state.say(message);
            }
            state.say(&["Rejected: ", reason.meaning(), "."].concat());
            state.telnet.fail(Failure::Rejected(reason));
        }
        Ok(())
    }

    /// Leaves 3270 mode, shows `text` to the client's operator and ends the connection.
    pub fn close(&mut self, text: &str) {
        self.state.say(text);
        self.state.telnet.close();
    }

    /// Sends data of any type that the session [carries](Session::carries).
    ///
    /// `wanted` applies to 3270 and SCS data. If a response can come, this gives the sequence number
    /// that it will have. A plain TN3270 printer answers every record, wanted or not.
    pub fn send(
        &mut self,
        data_type: DataType,
        data: &[u8],
        wanted: ResponseFlag,
    ) -> Result<Option<u16>, SendError> {
        let keeps_turn = data_type == DataType::BID;
        let indicators = if keeps_turn { Indicators::empty() } else { Indicators::SEND_DATA };
        self.send_with(data_type, data, wanted, indicators)
    }

    /// Says how a record of the client's fared. It is sent only if the client asked, as few do.
    pub fn respond(&mut self, to: &Header, response: Response) -> Result<(), SendError> {
        let State { session, telnet, .. } = &mut self.state;
        session.as_ref().ok_or(SendError::NotReady)?.respond(telnet, to, response)
    }

    /// As [`send`](Self::send), which gives the client the turn with every record. Where the
    /// session [resolves contention](Session::resolves_contention), a BID or 3270 data without
    /// [`Indicators::SEND_DATA`] keeps the client's keyboard locked. Elsewhere they are left out.
    pub fn send_with(
        &mut self,
        data_type: DataType,
        data: &[u8],
        wanted: ResponseFlag,
        indicators: Indicators,
    ) -> Result<Option<u16>, SendError> {
        let State { session, telnet, phase, unanswered, .. } = &mut self.state;
        let session =
            session.as_mut().filter(|_| *phase == Phase::Ready).ok_or(SendError::NotReady)?;
        if !session.carries(data_type) {
            return Err(SendError::Unsupported(data_type));
        }
        session.check_bound(data_type)?;
        if session.is_tn3270e() || !session.is_printer() {
            let header = session.send(telnet, data_type, data, wanted, indicators)?;
            return Ok(
                (header.response_flag != ResponseFlag::NO_RESPONSE).then_some(header.sequence)
            );
        }
        if data_type == DataType::PRINT_EOJ {
            return telnet.send(Message::Command(Command::ABORT_OUTPUT)).map(|()| None);
        }
        if data_type == DataType::SCS_DATA {
            telnet.send_record(None, &[&[SCS_MARK], data].concat())?;
        } else {
            telnet.send_record(None, data)?;
        }
        *unanswered = SEQUENCE_MASK.min(*unanswered + 1);
        let next = (session.sequence + 1) & SEQUENCE_MASK;
        Ok(Some(mem::replace(&mut session.sequence, next)))
    }
}

/// An event whose data, if it has any, is in [`State::data`].
type Outcome = Option<ServerEvent<'static>>;

impl State {
    fn is_deciding(&self) -> bool {
        self.phase == Phase::Deciding && !self.telnet.is_closed()
    }

    fn has_settled_plainly(&self) -> bool {
        self.phase == Phase::Settling && !self.extended && self.telnet.has_plain_options()
    }

    fn request(&self) -> DeviceRequest<'_> {
        let target = match &self.target {
            None => Target::Any,
            Some((name, false)) => Target::Connect(name),
            Some((name, true)) => Target::Associate(name),
        };
        DeviceRequest { device_type: &self.device_type, target }
    }

    fn handle(&mut self, message: Message<'_>) -> Outcome {
        match message {
            Message::Record(record) => self.record(record),
            // Whatever is typed before the session begins is for no device.
            Message::Text(_) => None,
            Message::Command(command) => self.key(command),
            Message::Negotiation(verb, option) => {
                let change = self.telnet.receive(verb, option, |side, option| match option {
                    TelnetOption::BINARY
                    | TelnetOption::END_OF_RECORD
                    | TelnetOption::SUPPRESS_GO_AHEAD => true,
                    TelnetOption::TERMINAL_TYPE => side == Side::Remote,
                    _ => false,
                })?;
                self.option_changed(change);
                None
            }
            Message::Subnegotiation(parameters) => {
                let agreed = self.telnet.is_on(Side::Remote, parameters.option());
                if agreed { self.parameters(parameters) } else { None }
            }
        }
    }

    fn option_changed(&mut self, change: Change) {
        let asking_plainly = !self.extended && self.phase == Phase::Asking;
        match change {
            (_, TelnetOption::TN3270E, true) => {
                self.telnet.subnegotiate(Subnegotiation::SendDeviceType);
            }
            (_, TelnetOption::TN3270E, false) => self.fall_back(),
            (_, TelnetOption::TERMINAL_TYPE, true) if asking_plainly => self.ask_terminal_type(),
            (_, option @ TelnetOption::TERMINAL_TYPE, false) if asking_plainly => {
                self.turn_away(Failure::Refused(option));
            }
            // Until they are asked for, a client may turn these on and off as it likes.
            (_, option, false)
                if !self.extended && !asking_plainly && PLAIN_OPTIONS.contains(&option) =>
            {
                self.turn_away(Failure::Refused(option));
            }
            _ => {}
        }
    }

    fn fall_back(&mut self) {
        if self.phase == Phase::Ready {
            return self.telnet.fail(Failure::Refused(TelnetOption::TN3270E));
        }
        (self.extended, self.phase) = (false, Phase::Asking);
        self.device_type.clear();
        self.telnet.set(Side::Remote, TelnetOption::TN3270E, false);
        if self.telnet.is_on(Side::Remote, TelnetOption::TERMINAL_TYPE) {
            self.ask_terminal_type();
        } else {
            self.telnet.set(Side::Remote, TelnetOption::TERMINAL_TYPE, true);
        }
    }

    fn ask_terminal_type(&mut self) {
        self.terminal_types = self.terminal_types.saturating_add(1);
        self.telnet.subnegotiate(Subnegotiation::SendTerminalType);
    }

    fn set_plain_options(&mut self, on: bool) {
        for option in PLAIN_OPTIONS {
            self.telnet.set(Side::Remote, option, on);
            self.telnet.set(Side::Local, option, on);
        }
    }

    fn parameters(&mut self, parameters: Subnegotiation<'_>) -> Outcome {
        match (parameters, self.phase) {
            (Subnegotiation::TerminalType(text), Phase::Asking) if !self.extended => {
                self.terminal_type(text);
            }
            (Subnegotiation::DeviceTypeRequest { device_type, target }, Phase::Asking) => {
                match impossible_request(device_type, target) {
                    Some(reason) => {
                        self.telnet.subnegotiate(Subnegotiation::DeviceTypeReject(reason))
                    }
                    None => self.ask_caller(device_type, target),
                }
            }
            (Subnegotiation::DeviceTypeRequest { .. }, _) => {
                self.telnet.subnegotiate(Subnegotiation::DeviceTypeReject(Reason::UNSUPPORTED_REQ));
            }
            // A printer that is left with no data stream is at an impasse (RFC 2355, 7.2.1).
            (
                Subnegotiation::FunctionsRequest(list) | Subnegotiation::FunctionsIs(list),
                Phase::Settling | Phase::Ready,
            ) if !self.functions.shared_with(list).suffice_for(&self.device_type) => {
                self.fall_back()
            }
            (Subnegotiation::FunctionsRequest(list), Phase::Settling | Phase::Ready) => {
                let functions = self.functions.answer(list, &mut self.telnet)?;
                return self.agree(functions);
            }
            (Subnegotiation::FunctionsIs(list), Phase::Settling | Phase::Ready) => {
                match self.functions.confirm(list) {
                    Some(functions) => return self.agree(functions),
                    None => self.fall_back(),
                }
            }
            // A request that cannot be read is still owed an answer.
            (Subnegotiation::Other { option: TelnetOption::TN3270E, .. }, Phase::Asking) => {
                self.telnet.subnegotiate(Subnegotiation::DeviceTypeReject(Reason::UNKNOWN_ERROR));
            }
            (Subnegotiation::Other { .. }, Phase::Asking) if !self.extended => {
                self.turn_away(Failure::NotA3270);
            }
            _ => {}
        }
        None
    }

    fn terminal_type(&mut self, text: &str) {
        // RFC 1646 prints blanks around the `@`, and some clients may follow it to the letter.
        let parts = text.split_once('@').map(|(kind, name)| (kind.trim_end(), name.trim_start()));
        let (device_type, target) = match parts {
            Some((device_type, "")) => (device_type, Target::Any),
            Some((device_type, name)) => (device_type, Target::Connect(name)),
            None => (text, Target::Any),
        };
        let is_3270 = is_3270(text);
        match &self.session {
            None if is_3270 => self.ask_caller(device_type, target),
            Some(session) if is_3270 && session.is_printer() == is_printer(device_type) => {
                self.phase = Phase::Settling;
                self.set_plain_options(true);
            }
            // A client shows that its list has ended by repeating itself.
            _ if text == self.device_type || self.terminal_types >= TERMINAL_TYPE_LIMIT => {
                self.turn_away(Failure::NotA3270);
            }
            _ => {
                self.device_type = text.into();
                self.ask_terminal_type();
            }
        }
    }

    fn ask_caller(&mut self, device_type: &str, target: Target<'_>) {
        self.phase = Phase::Deciding;
        self.device_type = device_type.into();
        self.target = match target {
            Target::Any => None,
            Target::Connect(name) => Some((name.into(), false)),
            Target::Associate(name) => Some((name.into(), true)),
        };
    }

    fn agree(&mut self, functions: Functions) -> Outcome {
        let session = self.session.as_mut()?;
        session.functions = Some(functions);
        log!(debug, "ready: {session:?}");
        (mem::replace(&mut self.phase, Phase::Ready) != Phase::Ready).then_some(ServerEvent::Ready)
    }

    fn key(&self, command: Command) -> Outcome {
        let session = self.session.as_ref().filter(|_| self.phase == Phase::Ready)?;
        let has_sysreq = session.functions.is_none_or(|set| set.contains(Functions::SYSREQ));
        match command {
            Command::INTERRUPT_PROCESS if !session.is_tn3270e() => Some(ServerEvent::SysReq),
            Command::INTERRUPT_PROCESS | Command::BREAK => Some(ServerEvent::Attn),
            Command::ABORT_OUTPUT if has_sysreq => Some(ServerEvent::SysReq),
            _ => None,
        }
    }

    fn record(&mut self, record: &[u8]) -> Outcome {
        self.telnet.note_data();
        let session = self.session.as_ref()?;
        let printer = session.is_printer();
        let (header, data) = if session.is_tn3270e() {
            match Header::parse(record) {
                Ok(parts) => parts,
                Err(error) => return Some(ServerEvent::Malformed(error)),
            }
        } else if printer && let Some(response) = Response::parse_status(record) {
            return self.printer_status(response, session.sequence);
        } else {
            (Header::new(DataType::DATA_3270), record)
        };
        Some(match (header.data_type, Response::parse(&header, data)) {
            (_, Some(response)) => ServerEvent::Response { sequence: header.sequence, response },
            (DataType::REQUEST, _) if header.request_flag == 0 => ServerEvent::ErrorCleared,
            // pr3287 gives its REQUEST the code that the word has in a subnegotiation.
            (DataType::SSCP_LU_DATA, _) if printer && data.is_empty() => ServerEvent::ErrorCleared,
            _ => {
                keep(&mut self.data, data);
                ServerEvent::Record { header, data: &[] }
            }
        })
    }

    /// A plain printer answers records in order, and sends one more device end on recovering.
    fn printer_status(&mut self, response: Response, next: u16) -> Outcome {
        let lasting = [Fault::INTERVENTION_REQUIRED, Fault::COMPONENT_DISCONNECTED];
        match response {
            Response::Positive if mem::take(&mut self.in_error) => {
                return Some(ServerEvent::ErrorCleared);
            }
            Response::Positive if self.unanswered == 0 => return None,
            Response::Positive => {}
            Response::Negative(fault) => self.in_error |= lasting.contains(&fault),
        }
        // A job can fail at its end, when its last record has been answered already.
        let sequence = next.wrapping_sub(self.unanswered.max(1)) & SEQUENCE_MASK;
        self.unanswered = self.unanswered.saturating_sub(1);
        Some(ServerEvent::Response { sequence, response })
    }

    fn turn_away(&mut self, failure: Failure) {
        if self.phase != Phase::Ready {
            self.say(NOT_A_3270);
        }
        self.telnet.fail(failure);
    }

    /// Clients show bare text only when they are out of 3270 mode.
    fn say(&mut self, text: &str) {
        self.telnet.set(Side::Remote, TelnetOption::TN3270E, false);
        self.set_plain_options(false);
        for line in text.lines() {
            self.telnet.put(Message::Text(line.as_bytes()));
            self.telnet.put(Message::Text(b"\r\n"));
        }
    }
}

/// Why a request must be denied, whatever devices the caller has (RFC 2355, 7.1 and 7.1.3).
fn impossible_request(device_type: &str, target: Target<'_>) -> Option<Reason> {
    match target {
        _ if !is_3270(device_type) => Some(Reason::INV_DEVICE_TYPE),
        Target::Associate(_) if !is_printer(device_type) => Some(Reason::INV_ASSOCIATE),
        _ => None,
    }
}

/// The numbered message by which a plain printer knows whether to try again (RFC 1646, 8).
fn printer_rejection(reason: Reason) -> Option<&'static str> {
    match reason {
        Reason::INV_DEVICE_TYPE => Some("01 No LU's of the type configured"),
        Reason::DEVICE_IN_USE => Some("02 Requested LU unavailable"),
        Reason::TYPE_NAME_ERROR => Some("03 Requested LU type is inconsistent with configuration"),
        Reason::INV_NAME => Some("04 Requested LU is not configured"),
        _ => None,
    }
}
