//! A notation for telnet streams, and one way to drive each kind of end.

use bluewire_tn3270::{
    AsciiEvent, AsciiServer, Client, ClientEvent, ClientOptions, Server, ServerEvent, ServerOptions,
};
use proptest::test_runner::{Config, RngSeed};

/// The codes of RFC 854, 885, 1091 and 2355, written out apart from the crate's own.
const WORDS: &str = "IAC=255 DONT=254 DO=253 WONT=252 WILL=251 SB=250 AO=245 IP=244 BRK=243 \
    NOP=241 SE=240 EOR=239 BINARY=0 ECHO=1 SGA=3 TIMING-MARK=6 TERMINAL-TYPE=24 END-OF-RECORD=25 \
    TN3270E=40 TYPE-IS=0 TYPE-SEND=1 ASSOCIATE=0 CONNECT=1 DEVICE-TYPE=2 FUNCTIONS=3 IS=4 REASON=5 \
    REJECT=6 REQUEST=7 SEND=8 DEVICE-IN-USE=1 INV-NAME=3 UNKNOWN-ERROR=6 UNSUPPORTED-REQ=7 \
    BIND-IMAGE=0 DATA-STREAM-CTL=1 RESPONSES=2 SCS-CTL-CODES=3 SYSREQ=4 \
    CONTENTION-RESOLUTION=5 INV-ASSOCIATE=2 INV-DEVICE-TYPE=4";

/// Words from the RFCs, pairs of hex digits, and `'text` in which `_` is a space.
pub(crate) fn bytes(notation: &str) -> Vec<u8> {
    let code = |word: &str| {
        let mut known = WORDS.split_whitespace().filter_map(|entry| entry.split_once('='));
        let named = known.find(|(name, _)| *name == word).map(|(_, code)| code.parse().unwrap());
        named.unwrap_or_else(|| u8::from_str_radix(word, 16).expect(word))
    };
    let word = |word: &str| match word.strip_prefix('\'') {
        Some(text) => text.replace('_', " ").into_bytes(),
        None => vec![code(word)],
    };
    notation.split_whitespace().flat_map(word).collect()
}

pub(crate) const PLAIN_ASKED: &str =
    "IAC DO END-OF-RECORD IAC WILL END-OF-RECORD IAC DO BINARY IAC WILL BINARY";
pub(crate) const PLAIN_AGREED: &str =
    "IAC WILL END-OF-RECORD IAC DO END-OF-RECORD IAC WILL BINARY IAC DO BINARY";
pub(crate) const SEND_TYPE: &str = "IAC SB TERMINAL-TYPE TYPE-SEND IAC SE";

/// A TN3270E subnegotiation.
pub(crate) fn sb(parameters: &str) -> String {
    format!(" IAC SB TN3270E {parameters} IAC SE ")
}

pub(crate) fn terminal_type(name: &str) -> String {
    format!(" IAC SB TERMINAL-TYPE TYPE-IS '{name} IAC SE ")
}

pub(crate) fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(3270), failure_persistence: None, ..Config::default() }
}

pub(crate) fn new_client(device_type: &str, change: impl FnOnce(&mut ClientOptions)) -> Client {
    let mut options = ClientOptions::default();
    options.device_type = device_type.into();
    change(&mut options);
    Client::new(options).unwrap()
}

pub(crate) fn new_server(tn3270e: bool) -> Server {
    let mut options = ServerOptions::default();
    options.tn3270e = tn3270e;
    Server::new(options)
}

/// Events are read through their owned forms, so that every test checks those too.
pub(crate) trait End {
    fn input(&mut self, input: &mut &[u8]);
    fn event(&mut self) -> Option<String>;
    fn output(&mut self) -> Vec<u8>;

    /// The events that `input` brings.
    fn feed(&mut self, mut input: &[u8]) -> Vec<String> {
        let mut events = Vec::new();
        loop {
            self.input(&mut input);
            events.extend(std::iter::from_fn(|| self.event()));
            if input.is_empty() {
                return events;
            }
        }
    }

    /// The other end sends this, and exactly these events follow.
    #[track_caller]
    fn receives(&mut self, notation: &str, events: &[&str]) {
        assert_eq!(self.feed(&bytes(notation)), events);
    }

    /// Exactly this waits to be sent. `""` is silence.
    #[track_caller]
    fn expect(&mut self, notation: &str) {
        let (sent, due) = (self.output(), bytes(notation));
        assert_eq!(sent.escape_ascii().to_string(), due.escape_ascii().to_string());
    }
}

impl End for Client {
    fn input(&mut self, input: &mut &[u8]) {
        self.handle_input(input);
    }

    fn event(&mut self) -> Option<String> {
        Some(match self.poll_event()?.into_owned().as_event() {
            ClientEvent::Record { header, data } => format!("{header} {data:02X?}"),
            ClientEvent::Text(text) => format!("text {}", text.escape_ascii()),
            ClientEvent::Rejected(reason) => format!("rejected {reason}"),
            ClientEvent::Malformed(error) => error.to_string(),
            ClientEvent::Failed(failure) => failure.to_string(),
            event => format!("{event:?}"),
        })
    }

    fn output(&mut self) -> Vec<u8> {
        self.poll_transmit().unwrap_or_default().to_vec()
    }
}

impl End for Server {
    fn input(&mut self, input: &mut &[u8]) {
        self.handle_input(input);
    }

    fn event(&mut self) -> Option<String> {
        Some(match self.poll_event()?.into_owned().as_event() {
            ServerEvent::DeviceRequest(wish) => format!("{} {:?}", wish.device_type, wish.target),
            ServerEvent::Record { header, data } => format!("{} {data:02X?}", header.data_type),
            ServerEvent::Response { sequence, response } => format!("{sequence} {response}"),
            ServerEvent::Malformed(error) => error.to_string(),
            ServerEvent::Failed(failure) => failure.to_string(),
            event => format!("{event:?}"),
        })
    }

    fn output(&mut self) -> Vec<u8> {
        self.poll_transmit().unwrap_or_default().to_vec()
    }
}

impl End for AsciiServer {
    fn input(&mut self, input: &mut &[u8]) {
        self.handle_input(input);
    }

    fn event(&mut self) -> Option<String> {
        Some(match self.poll_event()?.into_owned().as_event() {
            AsciiEvent::Text(text) => text.escape_ascii().to_string(),
            event => format!("{event:?}"),
        })
    }

    fn output(&mut self) -> Vec<u8> {
        self.poll_transmit().unwrap_or_default().to_vec()
    }
}
