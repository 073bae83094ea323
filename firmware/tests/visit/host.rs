//! The far ends of both cables: a host on the line, and a VT100 on the console.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bluewire_firmware::{ADDRESS, CODING, LU};
use bluewire_host::sdlc::{Codec, Framing, Modulus};
use bluewire_host::sna::Sense;
use bluewire_host::{Attachment, Config, DeviceId, Event, Fault, Host, Outcome, Refusal, Status};

/// Only a terminal that has stopped takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub const DISPLAY: DeviceId = DeviceId { station: ADDRESS.0, port: LU - 2 };

/// A running terminal.
pub trait Machine {
    fn send_line(&mut self, bits: &[u8]);
    fn press(&mut self, keys: &[u8]);
    /// Lets it run a little, and appends what it sent.
    fn run(&mut self, line: &mut Vec<u8>, console: &mut Vec<u8>);
}

/// What the terminal told the host.
#[derive(Debug, PartialEq)]
pub enum Heard {
    Unnumbered(Vec<u8>),
    On,
    Up,
    Sscp(Vec<u8>),
    Data(Vec<u8>),
    Refused(Sense),
    Attention,
}

pub struct Bench<'a> {
    pub machine: &'a mut dyn Machine,
    pub host: Host,
    /// Watches the terminal's frames for the final bit.
    monitor: Codec,
    console: vt100::Parser,
    heard: VecDeque<Heard>,
    /// The link's time, which stands still while a poll is unanswered.
    now: Duration,
    polling: bool,
}

impl<'a> Bench<'a> {
    pub fn new(machine: &'a mut dyn Machine) -> Self {
        let framing = Framing::Bits(CODING);
        let mut config = Config::new(Attachment::Sdlc { framing });
        config.stations[0].devices.truncate(1);
        config.options.bind_automatically = false;
        config.options.strict = true;
        Self {
            machine,
            host: Host::new(config).unwrap(),
            monitor: Codec::new(framing, 300),
            console: vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0),
            heard: VecDeque::new(),
            now: Duration::ZERO,
            polling: false,
        }
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.console.screen()
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            let (heard, screen) = (&self.heard, self.screen());
            assert!(start.elapsed() < PATIENCE, "until {what}: {heard:?}\n{}", screen.contents());
            if !self.polling {
                self.transmit();
            }
            self.receive();
        }
    }

    #[track_caller]
    pub fn expect(&mut self, expected: Heard) {
        self.until("the terminal sends", |bench| !bench.heard.is_empty());
        assert_eq!(self.heard.pop_front(), Some(expected));
    }

    #[track_caller]
    pub fn expect_row(&mut self, row: usize, text: &str) {
        self.until(text, |bench| bench.screen().rows(0, 80).nth(row).unwrap().trim_end() == text);
    }

    fn transmit(&mut self) {
        self.now = self.now.max(self.host.poll_timeout().unwrap_or_default());
        self.host.handle_timeout(self.now);
        if let Some(bits) = self.host.poll_transmit(self.now) {
            self.machine.send_line(bits);
            self.polling = true;
        }
    }

    fn receive(&mut self) {
        let (mut line, mut console) = (Vec::new(), Vec::new());
        self.machine.run(&mut line, &mut console);
        self.console.process(&console);
        let mut bits = &line[..];
        while let Some(frame) = self.monitor.decode(&mut bits, Modulus::Eight) {
            self.polling = !frame.unwrap().poll_final;
        }
        self.host.handle_input(self.now, &mut &line[..]);
        while let Some(event) = self.host.poll_event() {
            self.heard.push_back(match event {
                Event::Identified { xid: data, .. } | Event::TestEcho { data, .. } => {
                    Heard::Unnumbered(data.into())
                }
                Event::Status { status: Status::SwitchedOn, .. } => Heard::On,
                Event::DeviceUp { .. } => Heard::Up,
                Event::SscpInput { text, .. } => Heard::Sscp(text.into()),
                Event::Input { record, .. } => Heard::Data(record.into()),
                Event::Outcome { outcome: Outcome::Refused(Refusal::Sense(sense)), .. }
                | Event::Fault { fault: Fault::Refused { sense, .. }, .. } => Heard::Refused(sense),
                Event::Attn { .. } => Heard::Attention,
                Event::Fault { fault, .. } => panic!("{fault}"),
                _ => continue,
            });
        }
    }
}
