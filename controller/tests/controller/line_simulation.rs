//! Line terminals and pass-through, with every call made in a seeded random order. Each byte must
//! arrive once, and in order. `BLUEWIRE_SEEDS` sets how many seeds each test runs.

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_controller::sna::{Bind, Primary, PrimaryEvent, Sense, Session, Then};
use bluewire_controller::termtables::{LineError, TranslateTable};
use bluewire_controller::{
    AsciiHost, Attachment, Config, Controller, Device, Event, LineTerminal, PortConfig, PortOutput,
    Profile, Switchboard, SwitchboardConfig,
};
use fastrand::Rng;

use crate::script::hex;

const NOW: Duration = Duration::ZERO;
const LU: u8 = 2;
const MAX_STEPS: usize = 2_000_000;

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("BLUEWIRE_SEEDS").map_or(60, |seeds| seeds.parse().unwrap())
}

fn ebcdic(ascii: &[u8]) -> Vec<u8> {
    ascii.iter().map(|&byte| TranslateTable::DEFAULT.to_ebcdic[usize::from(byte)]).collect()
}

/// Lengths on both sides of an RU, and of the terminal's buffer of 2,000 bytes.
fn length(rng: &mut Rng) -> usize {
    match rng.u8(..8) {
        0 => rng.usize(254..=258),
        1 => 512,
        2 => rng.usize(..2600),
        _ => rng.usize(1..40),
    }
}

/// A host that sends letters, and an operator who types digits.
struct Conversation {
    rng: Rng,
    host: Primary,
    controller: Controller,
    terminal: LineTerminal,
    is_flip_flop: bool,
    is_started: bool,
    presses_break: bool,
    /// Events that the controller has given out and the terminal has yet to be told of.
    late_events: VecDeque<Event<'static>>,
    messages_left: usize,
    /// What the host has sent, and for each that has been answered, whether it was accepted.
    messages: Vec<Vec<u8>>,
    accepted: Vec<bool>,
    typing: Vec<u8>,
    typed: usize,
    received: Vec<u8>,
    paper: Vec<u8>,
    echoes: bool,
}

impl Conversation {
    fn new(seed: u64, presses_break: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut config = Config::new(Attachment::Sna);
        config.profile = Profile::ibm_3708();
        config.devices = vec![Device::line_terminal(0)];
        let options = config.profile.enveloping.as_mut().unwrap();
        options.full_duplex = rng.bool();
        options.echo = rng.bool();
        options.attention = None;
        let echoes = options.echo;
        let mut controller = Controller::new(config).unwrap();
        let terminal = LineTerminal::new(NOW, &mut controller, 0).unwrap();

        let is_flip_flop = rng.bool();
        let mode = if is_flip_flop { "80" } else { "40" };
        let (secondary, window) = (["90", "A0"][rng.usize(..2)], rng.u8(..3));
        let ru = ["85", "89"][rng.usize(..2)];
        let image = format!("3101 0303 B1{secondary} 30{mode} 00 0{window} 85{ru} 0000 01");
        let image = [hex(&image), vec![0; 13]].concat();
        let mut host = Primary::new();
        host.activate(0).unwrap();
        host.activate(LU).unwrap();
        host.bind(LU, &Bind::parse(&image).unwrap()).unwrap();

        let mut typing = Vec::new();
        for _ in 0..6 {
            typing.extend((0..length(&mut rng).max(1)).map(|_| rng.digit(9) as u8));
            typing.push(b'\r');
        }
        Self {
            rng,
            host,
            controller,
            terminal,
            is_flip_flop,
            is_started: false,
            presses_break,
            late_events: VecDeque::new(),
            messages_left: 8,
            messages: Vec::new(),
            accepted: Vec::new(),
            typing,
            typed: 0,
            received: Vec::new(),
            paper: Vec::new(),
            echoes,
        }
    }

    /// A capital begins each message, so that one cut short cannot be mistaken for the next.
    fn host_sends_message(&mut self) {
        let mut text = vec![b'A' + (self.messages.len() % 26) as u8];
        text.extend((0..length(&mut self.rng)).map(|_| self.rng.lowercase() as u8));
        self.host.send(LU, &ebcdic(&text), Then::EndBracket).unwrap();
        self.messages.push(text);
    }

    fn host_takes_piu(&mut self) {
        let Some(piu) = self.controller.poll_transmit(NOW) else { return };
        self.host.handle_piu(piu).unwrap();
        let mut owes_reply = false;
        while let Some(event) = self.host.poll_event() {
            match event {
                PrimaryEvent::Started { .. } => self.is_started = true,
                PrimaryEvent::Data { session: Session::LuLu, data, .. } => {
                    self.received.extend(data);
                    owes_reply = self.is_flip_flop;
                }
                PrimaryEvent::Accepted { request: None, .. } => self.accepted.push(true),
                PrimaryEvent::Refused { request: None, sense: Sense::BREAK, .. } => {
                    self.accepted.push(false);
                    // After a refusal it is for the host to go on.
                    owes_reply = true;
                }
                PrimaryEvent::Refused { .. }
                | PrimaryEvent::Dropped { .. }
                | PrimaryEvent::Violation { .. } => panic!("{event:?}"),
                _ => {}
            }
        }
        if owes_reply {
            self.host_sends_message();
        }
    }

    fn step(&mut self) {
        match self.rng.u8(..9) {
            0 => {
                if let Some(mut piu) = self.host.poll_transmit() {
                    self.controller.handle_input(NOW, &mut piu);
                    assert!(piu.is_empty());
                }
            }
            1 => self.host_takes_piu(),
            2 => match self.controller.poll_event() {
                Some(Event::LineData { port }) => {
                    self.late_events.push_back(Event::LineData { port })
                }
                Some(Event::Fault { fault, .. }) => {
                    assert!(!fault.to_string().contains("dropped"), "{fault}");
                }
                _ => {}
            },
            3 => {
                if let Some(event) = self.late_events.pop_front() {
                    self.terminal.handle_event(&event);
                }
            }
            4 | 5 => {
                let max = self.rng.usize(..300);
                self.paper
                    .extend(self.terminal.poll_transmit(max, &mut self.controller).unwrap_or(&[]));
            }
            6 if self.is_started => {
                let rest = &self.typing[self.typed..];
                let mut input = &rest[..rest.len().min(self.rng.usize(..120))];
                let offered = input.len();
                self.terminal.handle_input(NOW, &mut input, &mut self.controller);
                self.typed += offered - input.len();
            }
            7 if self.is_started && self.messages_left > 0 && self.rng.u8(..8) == 0 => {
                self.messages_left -= 1;
                self.host_sends_message();
            }
            8 if self.presses_break && self.rng.u8(..10) == 0 => {
                _ = self.terminal.handle_line_error(NOW, LineError::Break);
            }
            _ => {}
        }
    }

    fn is_over(&self) -> bool {
        self.messages_left == 0
            && self.accepted.len() == self.messages.len()
            && self.received.len() >= self.typing.len()
    }

    /// Runs to the end, checks every byte, and returns how many messages Break interrupted.
    fn run(mut self, seed: u64) -> usize {
        let mut steps = 0;
        while !self.is_over() {
            steps += 1;
            assert!(steps < MAX_STEPS, "seed {seed} stalled: {:?}", self.terminal);
            self.step();
        }
        while let Some(bytes) = self.terminal.poll_transmit(usize::MAX, &mut self.controller) {
            self.paper.extend(bytes);
        }
        assert_eq!(self.received, ebcdic(&self.typing), "seed {seed}");
        let (letters, echo): (Vec<u8>, Vec<u8>) =
            self.paper.iter().partition(|byte| byte.is_ascii_alphabetic());
        assert_eq!(echo, if self.echoes { &self.typing[..] } else { &[] }, "seed {seed}");

        let mut rest = &letters[..];
        for (message, &accepted) in self.messages.iter().zip(&self.accepted) {
            let shown = rest.iter().zip(message).take_while(|(shown, sent)| shown == sent).count();
            assert!(shown == message.len() || !accepted, "seed {seed}: an accepted message is cut");
            rest = &rest[shown..];
        }
        assert_eq!(rest, b"", "seed {seed}");
        self.accepted.iter().filter(|&&accepted| !accepted).count()
    }
}

#[test]
fn a_line_terminal_gives_each_byte_once_in_any_order_of_calls() {
    for seed in seeds() {
        assert_eq!(Conversation::new(seed, false).run(seed), 0);
    }
}

#[test]
fn a_message_that_break_cuts_short_is_never_accepted() {
    let interrupted: usize = seeds().map(|seed| Conversation::new(seed, true).run(seed)).sum();
    assert!(interrupted > 0);
}

/// One end of a pass-through: what it has to send, and what it has got.
struct End {
    port: u8,
    script: Vec<Result<u8, LineError>>,
    sent: usize,
    got: Vec<Result<u8, LineError>>,
}

impl End {
    fn new(port: u8, rng: &mut Rng) -> Self {
        let mut item = || match rng.u16(..600) {
            0 => Err(LineError::Break),
            1 => Err(LineError::Framing(rng.u8(..))),
            _ => Ok(rng.u8(..)),
        };
        Self { port, script: (0..5000).map(|_| item()).collect(), sent: 0, got: Vec::new() }
    }

    fn send(&mut self, most: usize, board: &mut Switchboard, hosts: &mut [Controller]) {
        let rest = &self.script[self.sent..];
        if let Some(&Err(error)) = rest.first() {
            self.sent += usize::from(board.handle_line_error(NOW, self.port, error, hosts));
            return;
        }
        let bytes: Vec<u8> = rest.iter().map_while(|item| item.ok()).take(most).collect();
        let mut input = &bytes[..];
        board.handle_input(NOW, self.port, &mut input, hosts);
        self.sent += bytes.len() - input.len();
    }

    fn receive(&mut self, most: usize, board: &mut Switchboard, hosts: &mut [Controller]) {
        match board.poll_transmit(NOW, self.port, most, hosts) {
            Some(PortOutput::Data(bytes)) => {
                assert!(bytes.len() <= most);
                self.got.extend(bytes.iter().copied().map(Ok));
            }
            Some(PortOutput::Error(error)) => self.got.push(Err(error)),
            other => assert_eq!(other, None),
        }
    }
}

#[test]
fn pass_through_gives_each_byte_and_break_once_in_any_order_of_calls() {
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let mut config = Config::new(Attachment::Sna);
        config.profile = Profile::ibm_3708();
        config.devices = vec![Device::line_terminal(0), Device::ascii_host(1, AsciiHost::new("U"))];
        let hosts = &mut [Controller::new(config).unwrap()];
        let config = SwitchboardConfig::new(vec![PortConfig::new(0)]);
        let mut board = Switchboard::new(config, hosts).unwrap();
        board.connect(NOW, 1, hosts).unwrap();
        board.connect(NOW, 0, hosts).unwrap();
        board.handle_input(NOW, 0, &mut &b"2\r"[..], hosts);
        while board.poll_transmit(NOW, 0, usize::MAX, hosts).is_some() {}

        // The ends go at different speeds, so that one queue or the other fills.
        let mut ends = [End::new(0, &mut rng), End::new(1, &mut rng)];
        let speeds = [rng.usize(20..2000), rng.usize(20..2000)];
        let mut steps = 0;
        while ends.iter().any(|end| end.got.len() < 5000) {
            steps += 1;
            assert!(steps < MAX_STEPS, "seed {seed} stalled");
            let side = rng.usize(..2);
            let most = rng.usize(..speeds[side]);
            match rng.u8(..5) {
                0 | 1 => ends[side].send(most, &mut board, hosts),
                2 | 3 => ends[side].receive(most, &mut board, hosts),
                _ => board.update(NOW, hosts),
            }
        }
        assert_eq!(ends[0].got, ends[1].script, "seed {seed}");
        assert_eq!(ends[1].got, ends[0].script, "seed {seed}");
    }
}
