//! A host, the bridge and its clients, joined by function calls.

#[path = "../support/notation.rs"]
mod notation;

use std::time::Duration;

use bluewire_bridge::attach::{Attach, ClientId, ClientKind, Config, Event};
use bluewire_bridge::controller::ds3270::{Buffer, Key, Options, Read, Size};
use bluewire_bridge::controller::termtables::CP037;
use bluewire_bridge::controller::{self, Authorization, Device, bsc};
use bluewire_bridge::tn3270::{Client, ClientEvent, ClientOptions, DataType, Header, Response};
use bluewire_host::{self as host, DeviceId, Host, Outcome};

pub(crate) use notation::bytes;

/// The cluster has displays on ports 0 and 1, and this printer.
pub(crate) const PRINTER: u8 = 2;
/// An input field at position 1 with the cursor in it, up to a protected field at 9.
pub(crate) const FORM: &str = "F5 C3 1D 40 13 11 40 C9 1D 60";
const STEP: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Line {
    /// Bare PIUs.
    Sna,
    Bsc,
}

/// A TN3270 client, with a screen if it is a display.
pub(crate) struct Terminal {
    pub(crate) id: ClientId,
    pub(crate) client: Client,
    pub(crate) screen: Buffer,
    /// The records that it has had since they were last taken.
    pub(crate) records: Vec<(Header, Vec<u8>)>,
    /// A client that does not read takes no bytes.
    pub(crate) reads: bool,
}

impl Terminal {
    fn take(&mut self, mut input: &[u8]) {
        while !input.is_empty() {
            self.client.handle_input(&mut input);
            while let Some(event) = self.client.poll_event() {
                let ClientEvent::Record { header, data } = event else { continue };
                let data = data.to_vec();
                let outcome = match header.data_type {
                    DataType::DATA_3270 => self.screen.apply_from_application(&data).ok(),
                    _ => None,
                };
                if let Some(read) = outcome.and_then(|outcome| outcome.read()) {
                    self.send(read);
                }
                self.records.push((header, data));
            }
        }
    }

    fn send(&mut self, read: Read) {
        let mut record = Vec::new();
        self.screen.read(read, &mut record).unwrap();
        _ = self.client.send(DataType::DATA_3270, &record);
    }

    /// Presses keys by name, and types the words that are in quotes.
    #[track_caller]
    pub(crate) fn keys(&mut self, keys: &str) {
        for word in keys.split(' ') {
            let keys = match Key::from_name(word) {
                Some(key) => vec![key],
                None => bytes(word).into_iter().map(Key::Character).collect(),
            };
            for key in keys {
                if self.screen.press(key).unwrap().is_some() {
                    self.send(Read::MODIFIED);
                    self.screen.acknowledge();
                }
            }
        }
    }

    /// Gives a response to the last record that asked for one.
    pub(crate) fn respond(&mut self, response: Response) {
        let is_data =
            |header: &Header| matches!(header.data_type, DataType::DATA_3270 | DataType::SCS_DATA);
        let (header, _) = self.records.iter().rfind(|(header, _)| is_data(header)).unwrap();
        self.client.respond(header, response).unwrap();
    }

    pub(crate) fn row(&self, row: u8) -> String {
        let text: String = self.screen.row_text(row, |code, _| CP037.printable(code)).collect();
        text.trim_end().into()
    }
}

pub(crate) struct Rig {
    pub(crate) host: Host,
    pub(crate) attach: Attach,
    pub(crate) terminals: Vec<Terminal>,
    pub(crate) now: Duration,
    pub(crate) events: Vec<Event>,
    /// What the host has had since these were last taken.
    pub(crate) inputs: Vec<Vec<u8>>,
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) signals: usize,
    /// The host's bytes that the bridge has yet to take.
    pub(crate) unread: Vec<u8>,
    station: u8,
}

impl Rig {
    /// `change` may alter the bridge's configuration. The host's displays are of this model.
    pub(crate) fn new(line: Line, model: u8, change: impl FnOnce(&mut Config)) -> Self {
        let form = bsc::Form::Bare;
        let (ours, theirs, printer) = match line {
            Line::Sna => {
                (controller::Attachment::Sna, host::Attachment::Sna, host::DeviceKind::ScsPrinter)
            }
            Line::Bsc => (
                controller::Attachment::bsc(form),
                host::Attachment::Bsc { form },
                host::DeviceKind::Printer,
            ),
        };
        let sizes = Size::of_model(model).unwrap();
        let mut config = Config::new(controller::Config::new(ours));
        config.controller.devices = vec![
            Device::display(0, sizes),
            Device::display(1, sizes),
            Device::printer(PRINTER, Authorization::SHARED),
        ];
        change(&mut config);
        let mut hosted = host::Config::new(theirs);
        hosted.stations[0].devices = vec![
            host::Device::display(0, sizes),
            host::Device::display(1, sizes),
            host::Device::new(PRINTER, printer),
        ];
        Self {
            station: hosted.stations[0].address,
            host: Host::new(hosted).unwrap(),
            attach: Attach::new(config).unwrap(),
            terminals: Vec::new(),
            now: Duration::ZERO,
            events: Vec::new(),
            inputs: Vec::new(),
            outcomes: Vec::new(),
            signals: 0,
            unread: Vec::new(),
        }
    }

    /// A model 2 cluster whose first client shows [`FORM`].
    pub(crate) fn with_form(line: Line, kind: &str) -> Self {
        let mut rig = Self::new(line, 2, |_| ());
        rig.connect(kind);
        rig.write(0, FORM);
        rig
    }

    pub(crate) fn device(&self, port: u8) -> DeviceId {
        DeviceId { station: self.station, port }
    }

    /// Connects a client and lets it settle. `N:` before its type means plain TN3270.
    pub(crate) fn connect(&mut self, kind: &str) {
        let mut options = ClientOptions::default();
        options.tn3270e = !kind.starts_with("N:");
        options.device_type = kind.trim_start_matches("N:").into();
        let model = kind.split('-').nth(2).and_then(|number| number.parse().ok());
        let (_, alternate) = Size::of_model(model.unwrap_or(5).max(2)).unwrap();
        let mut rules = Options::default();
        rules.skip_unknown_fields = true;
        self.terminals.push(Terminal {
            id: self.attach.connect(self.now, &ClientKind::Tn3270),
            client: Client::new(options).unwrap(),
            screen: Buffer::new(Size::MODEL_2, alternate, rules),
            records: Vec::new(),
            reads: true,
        });
        self.run(1000);
    }

    /// Sends a record, and gives what has become of it after a second.
    pub(crate) fn send(&mut self, port: u8, record: &str) -> Option<Outcome> {
        self.host.send(self.device(port), &bytes(record)).unwrap();
        self.run(1000);
        self.outcomes.pop()
    }

    #[track_caller]
    pub(crate) fn write(&mut self, port: u8, record: &str) {
        assert_eq!(self.send(port, record), Some(Outcome::Accepted), "{record}");
    }

    /// Presses keys at the first client, and gives the one record that the host gets.
    #[track_caller]
    pub(crate) fn enter(&mut self, keys: &str) -> Vec<u8> {
        self.terminals[0].keys(keys);
        self.run(1000);
        self.input()
    }

    #[track_caller]
    pub(crate) fn input(&mut self) -> Vec<u8> {
        assert_eq!(self.inputs.len(), 1, "{:02X?}", self.inputs);
        self.inputs.remove(0)
    }

    /// Lets this many milliseconds pass.
    pub(crate) fn run(&mut self, milliseconds: u64) {
        let end = self.now + Duration::from_millis(milliseconds);
        while self.now < end {
            assert!((0..100_000).any(|_| !self.turn()), "the traffic of one moment ends");
            self.now += STEP;
            self.host.handle_timeout(self.now);
            if self.attach.poll_timeout().is_some_and(|due| due <= self.now) {
                self.attach.handle_timeout(self.now);
            }
        }
    }

    fn take_events(&mut self) {
        self.events.extend(std::iter::from_fn(|| self.attach.poll_event()));
        while let Some(event) = self.host.poll_event() {
            match event {
                host::Event::Input { record, .. } => self.inputs.push(record.into()),
                host::Event::Outcome { outcome, .. } => self.outcomes.push(outcome),
                host::Event::Attn { .. } => self.signals += 1,
                _ => {}
            }
        }
    }

    /// Moves what can be moved once, and returns whether that was anything.
    fn turn(&mut self) -> bool {
        let mut moved = false;
        self.take_events();
        while let Some(mut reply) = self.attach.poll_line_transmit(self.now) {
            self.host.handle_input(self.now, &mut reply);
            self.take_events();
            moved = true;
        }
        if self.unread.is_empty() {
            self.unread.extend_from_slice(self.host.poll_transmit(self.now).unwrap_or_default());
        }
        let mut rest = &self.unread[..];
        self.attach.handle_line_input(self.now, &mut rest);
        let taken = self.unread.len() - rest.len();
        self.unread.drain(..taken);
        self.take_events();

        for terminal in &mut self.terminals {
            if terminal.reads
                && let Some(output) = self.attach.poll_client_transmit(self.now, terminal.id)
            {
                terminal.take(output);
                moved = true;
            }
            if let Some(mut input) = terminal.client.poll_transmit() {
                self.attach.handle_client_input(self.now, terminal.id, &mut input);
                moved = true;
            }
            self.events.extend(std::iter::from_fn(|| self.attach.poll_event()));
        }
        moved || taken > 0
    }
}
