//! The terminal's end of a connection (RFC 1576, 1646 and 2355).

use alloc::string::String;
use alloc::vec::Vec;

use crate::error::{Failure, SendError};
use crate::session::{Functions, SCS_MARK, Session, check_name, has_prefix};
use crate::telnet::{Inbox, Side, Telnet, keep};
use crate::wire::codes::{Command, DataType, Reason, TelnetOption};
use crate::wire::error::ParseError;
use crate::wire::header::{Header, Indicators, ResponseFlag};
use crate::wire::message::Message;
use crate::wire::response::Response;
use crate::wire::subnegotiation::{Subnegotiation, Target};

/// What a client is, and what it asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClientOptions {
    /// The terminal type: `IBM-3278-2-E` by default, and `IBM-3287-1` for a printer.
    pub device_type: String,
    /// The devices or pools to ask for, in turn. With none, the server chooses.
    pub names: Vec<String>,
    /// The names are those of displays, and the printer paired with one is wanted. Needs TN3270E.
    pub associate: bool,
    /// Whether to agree to TN3270E. On by default.
    pub tn3270e: bool,
    /// The functions to ask for: all by default. A display leaves out those for printers.
    pub functions: Functions,
    /// Whether a display asks for CONTENTION-RESOLUTION. Off by default, as the caller must then
    /// follow [`Session::indicators`].
    pub contention_resolution: bool,
}

impl Default for ClientOptions {
    fn default() -> Self {
        Self {
            device_type: "IBM-3278-2-E".into(),
            names: Vec::new(),
            associate: false,
            tn3270e: true,
            functions: Functions::all(),
            contention_resolution: false,
        }
    }
}

/// What a [`Client`] has to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClientEvent<'a> {
    /// A 3270 session has begun: see [`Client::session`].
    Ready,
    /// The server has left 3270 mode. It may send text, or begin another session.
    Ended,
    /// A record. Give its header to [`Client::respond`] once it has been processed.
    ///
    /// In plain TN3270 the header is made up to match: a printer's SCS comes as SCS-DATA, and a
    /// print job's end as PRINT-EOJ.
    Record {
        /// The type of data, and the response that is wanted.
        header: Header,
        /// What follows the header.
        data: &'a [u8],
    },
    /// ASCII text from outside a session, such as the server's reason for turning the client away.
    Text(&'a [u8]),
    /// The server rejected a request. The client tries its next name, or plain TN3270.
    Rejected(Reason),
    /// Something could not be read, and was skipped.
    Malformed(ParseError),
    /// The connection is of no more use. This is the last event.
    Failed(Failure),
}

/// A TN3270 or TN3270E client: a display or a printer.
///
/// Give it what the socket yields with [`handle_input`](Self::handle_input), call
/// [`poll_event`](Self::poll_event) until it gives `None`, and write out what
/// [`poll_transmit`](Self::poll_transmit) gives. Call that after sending too.
#[derive(Clone, Debug)]
pub struct Client {
    inbox: Inbox,
    state: State,
}

#[derive(Clone, Debug)]
struct State {
    options: ClientOptions,
    telnet: Telnet,
    /// How many of the names have been asked for.
    tried: usize,
    /// The device that TN3270E has given, until functions are agreed too.
    given: Option<Session>,
    functions: Functions,
    session: Option<Session>,
    data: Vec<u8>,
}

impl Client {
    /// A client that waits for the server to speak. Fails if a name in `options` is not valid.
    pub fn new(options: ClientOptions) -> Result<Self, SendError> {
        check_name(&options.device_type)?;
        options.names.iter().try_for_each(|name| check_name(name))?;
        if options.associate && options.names.is_empty() {
            return Err(SendError::BadName);
        }
        let state = State {
            options,
            telnet: Telnet::default(),
            tried: 0,
            given: None,
            functions: Functions::empty(),
            session: None,
            data: Vec::new(),
        };
        Ok(Self { inbox: Inbox::default(), state })
    }

    /// Takes bytes from the server, and advances `input`. Up to 64 KiB can wait to be polled.
    pub fn handle_input(&mut self, input: &mut &[u8]) {
        self.inbox.push(input);
    }

    /// Reads the input as far as the next event.
    pub fn poll_event(&mut self) -> Option<ClientEvent<'_>> {
        loop {
            let state = &mut self.state;
            if let Some(failure) = state.telnet.take_failure() {
                state.session = None;
                return Some(ClientEvent::Failed(failure));
            }
            let event = match self.inbox.next(&state.telnet, state.session.is_some())? {
                Ok(message) => state.handle(message),
                Err(error) => Some(ClientEvent::Malformed(error)),
            };
            return Some(match event {
                None => continue,
                Some(ClientEvent::Text(_)) => ClientEvent::Text(&self.state.data),
                Some(ClientEvent::Record { header, .. }) => {
                    ClientEvent::Record { header, data: &self.state.data }
                }
                Some(event) => event,
            });
        }
    }

    /// Everything that waits to be written to the socket.
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        self.state.telnet.poll_transmit()
    }

    /// The session, between [`ClientEvent::Ready`] and its end.
    pub fn session(&self) -> Option<&Session> {
        self.state.session.as_ref()
    }

    /// Sends 3270, SCS, SSCP-LU or NVT data. Outside a session, NVT data goes as bare text.
    pub fn send(&mut self, data_type: DataType, data: &[u8]) -> Result<(), SendError> {
        let State { session, telnet, .. } = &mut self.state;
        if session.is_none() && data_type == DataType::NVT_DATA {
            telnet.check_room(data.len())?;
            return telnet.send(Message::Text(data));
        }
        let session = session.as_mut().ok_or(SendError::NotReady)?;
        if !session.carries_from_client(data_type) {
            return Err(SendError::Unsupported(data_type));
        }
        session.check_bound(data_type)?;
        session
            .send(telnet, data_type, data, ResponseFlag::NO_RESPONSE, Indicators::empty())
            .map(drop)
    }

    /// Says how a record fared. It is sent only if the server asked, so call this for every record,
    /// and before sending any data that the record calls for.
    pub fn respond(&mut self, to: &Header, response: Response) -> Result<(), SendError> {
        let State { session, telnet, .. } = &mut self.state;
        let session = session.as_ref().ok_or(SendError::NotReady)?;
        if session.is_tn3270e() {
            session.respond(telnet, to, response)
        } else if session.wants(to, response) {
            telnet.send_record(None, &response.to_status())
        } else {
            Ok(())
        }
    }

    /// Says that a printer which answered intervention required, or disconnected, is ready again.
    pub fn send_error_cleared(&mut self) -> Result<(), SendError> {
        let State { session, telnet, .. } = &mut self.state;
        let session = session.as_ref().ok_or(SendError::NotReady)?;
        match session.functions {
            Some(functions) if functions.contains(Functions::RESPONSES) => {
                telnet.send_record(Some(Header::new(DataType::REQUEST)), &[])
            }
            None if session.is_printer() => {
                telnet.send_record(None, &Response::Positive.to_status())
            }
            _ => Err(SendError::Unsupported(DataType::REQUEST)),
        }
    }

    /// Presses Attn (RFC 2355, 11; RFC 1576, 8).
    pub fn send_attn(&mut self) -> Result<(), SendError> {
        let extended = self.session().ok_or(SendError::NotReady)?.is_tn3270e();
        let command = if extended { Command::INTERRUPT_PROCESS } else { Command::BREAK };
        self.state.telnet.send(Message::Command(command))
    }

    /// Presses SysReq (RFC 2355, 10.5; RFC 1576, 9).
    pub fn send_sys_req(&mut self) -> Result<(), SendError> {
        let command = match self.session().ok_or(SendError::NotReady)?.functions {
            Some(functions) if functions.contains(Functions::SYSREQ) => Command::ABORT_OUTPUT,
            Some(_) => return Err(SendError::NoSysReq),
            None => Command::INTERRUPT_PROCESS,
        };
        self.state.telnet.send(Message::Command(command))
    }
}

/// An event whose data, if it has any, is in [`State::data`].
type Outcome = Option<ClientEvent<'static>>;

impl State {
    fn handle(&mut self, message: Message<'_>) -> Outcome {
        match message {
            Message::Record(record) => self.record(record),
            Message::Text(text) => {
                self.telnet.note_data();
                keep(&mut self.data, text);
                Some(ClientEvent::Text(&[]))
            }
            Message::Command(command) => {
                let session = self.session.as_ref()?;
                self.data.clear();
                (command == Command::ABORT_OUTPUT && session.is_printer() && !session.is_tn3270e())
                    .then_some(ClientEvent::Record {
                        header: Header::new(DataType::PRINT_EOJ),
                        data: &[],
                    })
            }
            Message::Negotiation(verb, option) => {
                let tn3270e = self.options.tn3270e;
                let change = self.telnet.receive(verb, option, |side, option| match option {
                    TelnetOption::BINARY
                    | TelnetOption::END_OF_RECORD
                    | TelnetOption::SUPPRESS_GO_AHEAD => true,
                    TelnetOption::TERMINAL_TYPE => side == Side::Local,
                    TelnetOption::TN3270E => side == Side::Local && tn3270e,
                    _ => false,
                })?;
                if let (Side::Local, TelnetOption::TN3270E, _) = change {
                    (self.tried, self.given) = (0, None);
                }
                self.follow_options()
            }
            Message::Subnegotiation(parameters) => {
                let agreed = self.telnet.is_on(Side::Local, parameters.option());
                if agreed { self.parameters(parameters) } else { None }
            }
        }
    }

    fn record(&mut self, record: &[u8]) -> Outcome {
        self.telnet.note_data();
        let session = self.session.as_mut()?;
        let (header, data) = if session.is_tn3270e() {
            match Header::parse(record) {
                Ok(parts) => parts,
                Err(error) => return Some(ClientEvent::Malformed(error)),
            }
        } else {
            let (data_type, data) = match record {
                [SCS_MARK, scs @ ..] if session.is_printer() => (DataType::SCS_DATA, scs),
                _ => (DataType::DATA_3270, record),
            };
            let mut header = Header::new(data_type);
            if session.is_printer() {
                header.response_flag = ResponseFlag::ALWAYS_RESPONSE;
            }
            (header, data)
        };
        session.note(header.data_type);
        keep(&mut self.data, data);
        Some(ClientEvent::Record { header, data: &[] })
    }

    /// Begins or ends a session, as the options now call for.
    fn follow_options(&mut self) -> Outcome {
        let extended = self.telnet.is_on(Side::Local, TelnetOption::TN3270E);
        let plain = !extended && self.telnet.has_plain_options();
        if plain && self.options.associate {
            self.telnet.fail(Failure::Refused(TelnetOption::TN3270E));
            return None;
        }
        match self.session.as_ref().map(Session::is_tn3270e) {
            Some(true) if extended => None,
            Some(false) if plain => None,
            _ if plain => {
                let name = self.options.names.get(self.tried.saturating_sub(1)).map(String::as_str);
                let mut session = Session::new(&self.options.device_type, name, None);
                session.plain_scs = true;
                log!(debug, "ready: {session:?}");
                self.session = Some(session);
                Some(ClientEvent::Ready)
            }
            _ => {
                self.session.take()?;
                log!(debug, "the server has left 3270 mode");
                Some(ClientEvent::Ended)
            }
        }
    }

    fn parameters(&mut self, parameters: Subnegotiation<'_>) -> Outcome {
        match parameters {
            Subnegotiation::SendTerminalType => self.send_terminal_type(),
            Subnegotiation::SendDeviceType => {
                self.tried = 0;
                self.request_device();
            }
            Subnegotiation::DeviceTypeIs { device_type, name } => {
                self.given = Some(Session::new(device_type, Some(name), None));
                let ClientOptions { functions, device_type, contention_resolution, .. } =
                    &self.options;
                self.functions = functions.for_device(device_type, *contention_resolution);
                self.functions.request(&mut self.telnet);
            }
            Subnegotiation::DeviceTypeReject(reason) if self.session.is_none() => {
                return self.rejected(reason);
            }
            // A printer that is left with no data stream is at an impasse (RFC 2355, 7.2.1).
            Subnegotiation::FunctionsRequest(list) | Subnegotiation::FunctionsIs(list)
                if self.has_device()
                    && !self.functions.shared_with(list).suffice_for(&self.options.device_type) =>
            {
                return self.fall_back();
            }
            Subnegotiation::FunctionsRequest(list) if self.has_device() => {
                let functions = self.functions.answer(list, &mut self.telnet)?;
                return self.agree(functions);
            }
            Subnegotiation::FunctionsIs(list) if self.has_device() => {
                return match self.functions.confirm(list) {
                    Some(functions) => self.agree(functions),
                    None => self.fall_back(),
                };
            }
            _ => {}
        }
        None
    }

    fn has_device(&self) -> bool {
        self.given.is_some() || self.session.is_some()
    }

    fn agree(&mut self, functions: Functions) -> Outcome {
        let begins = self.given.is_some();
        self.session = self.given.take().or(self.session.take());
        let session = self.session.as_mut()?;
        session.functions = Some(functions);
        log!(debug, "ready: {session:?}");
        begins.then_some(ClientEvent::Ready)
    }

    /// Each request gets the next name, and the last is repeated to show that it is (RFC 1091).
    fn send_terminal_type(&mut self) {
        let ClientOptions { device_type, names, associate, .. } = &self.options;
        self.tried = names.len().min(self.tried + 1);
        let name = names[..self.tried].last().filter(|_| !associate);
        let text = name.map_or(device_type.clone(), |name| [device_type, "@", name].concat());
        self.telnet.subnegotiate(Subnegotiation::TerminalType(&text));
    }

    fn request_device(&mut self) {
        // TN3270E's types are in upper case, and none is a 3279: colour is found by a query
        // (RFC 2355, 7.1).
        let mut device_type = self.options.device_type.to_ascii_uppercase();
        if has_prefix(&device_type, "IBM-3279") {
            device_type.replace_range(7..8, "8");
        }
        let target = match self.options.names.get(self.tried) {
            Some(name) if self.options.associate => Target::Associate(name),
            Some(name) => Target::Connect(name),
            None => Target::Any,
        };
        self.tried += 1;
        let device_type = &device_type;
        self.telnet.subnegotiate(Subnegotiation::DeviceTypeRequest { device_type, target });
    }

    fn rejected(&mut self, reason: Reason) -> Outcome {
        let about_form = matches!(reason, Reason::UNSUPPORTED_REQ | Reason::INV_DEVICE_TYPE);
        let ClientOptions { names, associate, .. } = &self.options;
        if !about_form && self.tried < names.len() {
            self.request_device();
        } else if *associate || !about_form && !names.is_empty() {
            // A plain server may ignore the name, and give a device that was not wanted.
            self.telnet.fail(Failure::Rejected(reason));
            return None;
        } else if let Some(ready) = self.fall_back() {
            return Some(ready);
        }
        Some(ClientEvent::Rejected(reason))
    }

    /// Gives up TN3270E for good, so that the server can offer plain TN3270.
    fn fall_back(&mut self) -> Outcome {
        (self.options.tn3270e, self.tried, self.given) = (false, 0, None);
        self.telnet.set(Side::Local, TelnetOption::TN3270E, false);
        self.follow_options()
    }
}
