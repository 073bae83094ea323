//! A host against 28 displays and 4 printers, on lines that lose, repeat and corrupt frames, with
//! restarts of both ends. `BLUEWIRE_SEEDS` sets how many seeds each test runs, and
//! `BLUEWIRE_FIRST_SEED` skips those before it.
//!
//! Each write adds a letter at the cursor and each operator adds a digit, so a message that is lost,
//! repeated or out of order shows in the next input. On SDLC none may be while the link stays up.
//! BSC numbers nothing beyond ACK0 and ACK1 and cannot promise that: there the host must have been
//! told, by an outcome in doubt or by `may_repeat`, and it then starts that device afresh.

mod support;

use std::time::Duration;

use bluewire_controller::ds3270::{Aid, Key, Size};
use bluewire_controller::sna::Then;
use bluewire_controller::{
    Authorization, Config, Controller, Device, Event, Fault, Owner, PrinterState, Status, scs,
};
use fastrand::Rng;
use support::host::{Host, Link, News};

const DISPLAYS: u8 = 28;
const PORTS: u8 = 32;
/// How many transactions or print jobs finish a device's part.
const ROUNDS: usize = 3;

/// The chance of each mishap in each frame, and how often an end restarts.
#[derive(Clone, Copy, Default)]
struct Noise {
    loss: f32,
    flip: f32,
    repeat: f32,
    restarts: u8,
}

/// The host's conversation with one device.
#[derive(Debug, Default)]
struct Talk {
    /// What a display's first row should hold.
    transcript: Vec<u8>,
    /// A message is on its way.
    sending: bool,
    /// The controller restarted, which a BSC host cannot see.
    wiped: bool,
    /// Each print job's text, and whether it surely arrived.
    jobs: Vec<(Vec<u8>, bool)>,
    printed: Vec<Vec<u8>>,
}

struct World {
    rng: Rng,
    link: Link,
    noise: Noise,
    now: Duration,
    config: Config,
    host: Host,
    controller: Controller,
    talks: Vec<Talk>,
    /// Displays whose operators have something new to look at.
    attention: u32,
    /// How many messages the host was told had failed or might have.
    undelivered: usize,
}

impl World {
    fn new(seed: u64, link: Link, noise: Noise) -> Self {
        let mut config = Config::new(link.attachment());
        config.devices = (0..PORTS)
            .map(|port| match port {
                ..DISPLAYS => Device::display(port, (Size::MODEL_2, Size::MODEL_2)),
                _ => Device::printer(port, Authorization::SYSTEM),
            })
            .collect();
        Self {
            rng: Rng::with_seed(seed),
            link,
            noise,
            now: Duration::ZERO,
            host: Host::new(&config),
            controller: Controller::new(config.clone()).unwrap(),
            config,
            talks: (0..PORTS).map(|_| Talk::default()).collect(),
            attention: 0,
            undelivered: 0,
        }
    }

    fn carry(&mut self, turn: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        // A BSC turn shares one fate, as a lost repeat of a reply would hide a repeated block.
        let turn = if self.link == Link::Bsc { vec![turn.concat()] } else { turn };
        let mut arrived = Vec::new();
        for mut bytes in turn.into_iter().filter(|bytes| !bytes.is_empty()) {
            if self.rng.f32() < self.noise.flip {
                let at = self.rng.usize(..bytes.len());
                bytes[at] ^= 1 << self.rng.u8(..8);
            }
            let copies = 1 + usize::from(self.rng.f32() < self.noise.repeat);
            if self.rng.f32() >= self.noise.loss {
                arrived.extend(vec![bytes; copies]);
            }
        }
        arrived
    }

    fn drain(&mut self, replies: &mut Vec<Vec<u8>>) {
        while let Some(event) = self.controller.poll_event() {
            match event {
                Event::ScreenChanged { port, .. } | Event::StatusChanged { port } => {
                    self.attention |= 1 << port;
                }
                Event::Printed { port, output: scs::Event::Line(line) }
                    if !line.text().is_empty() =>
                {
                    self.talks[usize::from(port)].printed.push(line.text().into());
                }
                Event::Fault { fault: Fault::Line(_) | Fault::InputUnacknowledged, .. } => {}
                Event::Fault { fault, .. } => assert!(self.link == Link::Bsc, "{fault}"),
                _ => {}
            }
        }
        while let Some(reply) = self.controller.poll_transmit(self.now) {
            replies.push(reply.into());
        }
    }

    /// Carries one turn each way, or waits for the next timer.
    fn step(&mut self) {
        let (turn, mut replies) = (self.host.transmit(self.now), Vec::new());
        let idle = turn.is_empty();
        let is_writing = turn.iter().any(|bytes| bytes.len() > 200);
        if idle {
            let timers = [self.host.poll_timeout(), self.controller.poll_timeout()];
            self.now = self.now.max(timers.into_iter().flatten().min().expect("a poll is due"));
            self.controller.handle_timeout(self.now);
            self.drain(&mut replies);
        }
        for bytes in self.carry(turn) {
            let mut input = &bytes[..];
            while !input.is_empty() {
                self.controller.handle_input(self.now, &mut input);
                self.drain(&mut replies);
            }
        }
        let replies = self.carry(replies);
        self.host.receive(self.now, &replies);
        if idle {
            self.host.handle_timeout(self.now);
        }
        self.now += Duration::from_millis(10);
        for (port, news) in std::mem::take(&mut self.host.news) {
            if port < DISPLAYS { self.converse(port, news) } else { self.print(port, news) }
        }
        self.operate(is_writing);
    }

    fn converse(&mut self, port: u8, news: News) {
        let talk = &mut self.talks[usize::from(port)];
        match news {
            News::Delivered => return talk.sending = false,
            News::Lost => return self.undelivered += 1,
            News::Undelivered => {
                assert_eq!(self.link, Link::Bsc);
                self.undelivered += 1;
                talk.transcript.clear();
            }
            News::Ready => talk.transcript.clear(),
            // It answers a screen that the message on its way will replace.
            News::Input { .. } if talk.sending && self.link == Link::Bsc => return,
            News::Input { record, may_repeat } => {
                let length = talk.transcript.len();
                let seen = record.get(3..).unwrap_or_default();
                if length % 2 == 1 && seen.starts_with(&[&talk.transcript[..], &[0xF0]].concat()) {
                    talk.transcript.push(0xF0);
                } else if talk.wiped {
                    talk.transcript.clear();
                } else {
                    assert!(may_repeat && seen.starts_with(&talk.transcript), "port {port}");
                    return;
                }
            }
        }
        if talk.transcript.len() < 2 * ROUNDS {
            // Letter, IC, then filler in row 2 that makes several blocks and segments either way.
            let command = if talk.transcript.is_empty() { 0xF5 } else { 0xF1 };
            let letter = self.rng.u8(0xC1..=0xC9);
            let mut record = vec![command, 0xC2, letter, 0x13, 0x11, 0xC1, 0x50];
            record.resize(self.rng.usize(7..700), 0x4B);
            talk.transcript.push(letter);
            talk.sending = true;
            let then = if self.rng.bool() { Then::ChangeDirection } else { Then::EndBracket };
            self.host.send(port, &record, then);
        }
    }

    fn print(&mut self, port: u8, news: News) {
        let talk = &mut self.talks[usize::from(port)];
        match (news, talk.jobs.last_mut()) {
            (News::Delivered, Some((_, sure))) => *sure = true,
            (News::Lost, _) => return self.undelivered += 1,
            (News::Undelivered, _) => self.undelivered += 1,
            _ => {}
        }
        talk.sending = talk.jobs.iter().filter(|(_, sure)| *sure).count() < ROUNDS;
        if talk.sending {
            let text: Vec<_> =
                format!("{:04}", talk.jobs.len()).bytes().map(|b| b | 0xC0).collect();
            let record = match self.link.takes_scs(port) {
                true => [&text[..], &[0x15]].concat(),
                false => [&[0xF5, 0xC8], &text[..], &[0x15, 0x19]].concat(),
            };
            talk.jobs.push((text, false));
            self.host.send(port, &record, Then::EndBracket);
        }
    }

    /// Some operators answer, a printer may pause or go on, and an end may restart.
    fn operate(&mut self, is_writing: bool) {
        let due = self.attention & self.rng.u32(..);
        self.attention &= !due;
        for port in (0..DISPLAYS).filter(|port| due >> port & 1 != 0) {
            let screen = self.controller.screen(port).unwrap();
            let status = self.controller.status(port).unwrap();
            if screen.cursor() % 2 == 1
                && status.inhibit.is_empty()
                && status.owner == Owner::Application
            {
                self.controller.type_text(port, "0").unwrap();
                self.controller.press(port, Key::Aid(Aid::ENTER)).unwrap();
            }
        }
        let state = if self.rng.u8(..4) == 0 { PrinterState::Busy } else { PrinterState::Ready };
        self.controller.set_printer_state(self.rng.u8(DISPLAYS..PORTS), state).unwrap();

        // A restart while the host is still looking for its devices would try little.
        let is_under_way = self.talks.iter().any(|talk| talk.transcript.len() > 1);
        // Few turns carry text, so the last restart waits for one that does.
        let is_due = match self.noise.restarts {
            0 => false,
            1 => is_writing && self.rng.u8(..4) == 0,
            _ => self.rng.u8(..100) == 0,
        };
        if is_under_way && is_due {
            self.noise.restarts -= 1;
            if self.rng.bool() {
                self.controller = Controller::new(self.config.clone()).unwrap();
                if self.link == Link::Bsc {
                    (0..DISPLAYS).for_each(|port| {
                        self.controller.press(port, Key::Aid(Aid::CLEAR)).unwrap()
                    });
                }
            } else {
                self.host = Host::new(&self.config);
            }
            for talk in self.talks.iter_mut().filter(|_| self.link == Link::Bsc) {
                talk.wiped = true;
            }
        }
    }

    /// A device that has more to do.
    fn unfinished(&self) -> Option<(u8, &Talk, Status)> {
        let all = (0..).zip(&self.talks);
        all.map(|(port, talk)| (port, talk, self.controller.status(port).unwrap())).find(
            |(port, talk, status)| match port {
                ..DISPLAYS => talk.transcript.len() < 2 * ROUNDS,
                _ => talk.sending || talk.jobs.is_empty() || status.printing,
            },
        )
    }

    fn check_printouts(&self) {
        for talk in &self.talks {
            let mut printed = &talk.printed[..];
            for (text, sure) in &talk.jobs {
                let times = printed.iter().take_while(|&line| line == text).count();
                assert!(times == 1 || !sure, "a job was printed {times} times");
                assert!(times <= 1 || self.link == Link::Bsc);
                printed = &printed[times..];
            }
            assert!(printed.is_empty(), "{printed:02X?} is out of order");
        }
    }
}

/// Runs one seed to its end, and returns how many messages were reported as not delivered.
fn run(seed: u64, link: Link, noise: Noise) -> usize {
    let mut world = World::new(seed, link, noise);
    while let Some(device) = world.unfinished() {
        assert!(world.now < Duration::from_secs(3600), "stalled: {device:02X?}");
        world.step();
    }
    world.drain(&mut Vec::new());
    world.check_printouts();
    world.undelivered
}

/// The same for every seed.
fn simulate(link: Link, noise: Noise) -> usize {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let seeds = number("BLUEWIRE_FIRST_SEED", 0)..number("BLUEWIRE_SEEDS", 20);
    let named = |seed| {
        std::panic::catch_unwind(|| run(seed, link, noise))
            .unwrap_or_else(|_| panic!("seed {seed}"))
    };
    seeds.map(named).sum()
}

const NOISY: Noise = Noise { loss: 0.03, flip: 0.03, repeat: 0.03, restarts: 0 };

#[test]
fn sdlc_delivers_everything_through_noise() {
    assert_eq!(simulate(Link::Sdlc, NOISY), 0);
}

#[test]
fn sdlc_reports_what_a_restart_loses() {
    assert!(simulate(Link::Sdlc, Noise { restarts: 2, ..NOISY }) > 0);
}

/// With this seed the line loses ACTPU so often that the host sends another, and both are answered.
#[test]
fn a_late_response_to_actpu_is_not_the_controllers_fault() {
    assert!(run(52_365, Link::Sdlc, Noise { restarts: 2, ..NOISY }) > 0);
}

#[test]
fn bsc_delivers_everything_on_a_clean_line() {
    assert_eq!(simulate(Link::Bsc, Noise::default()), 0);
}

#[test]
fn bsc_reports_what_noise_and_restarts_put_in_doubt() {
    assert!(simulate(Link::Bsc, Noise { repeat: 0.0, restarts: 2, ..NOISY }) > 0);
}

/// Repeats are not mixed with losses. A block that arrives twice and loses both its replies looks
/// to any host like one that never arrived, so BSC can neither prevent nor report that.
#[test]
fn bsc_reports_what_repeats_put_in_doubt() {
    assert!(simulate(Link::Bsc, Noise { loss: 0.0, flip: 0.0, restarts: 2, ..NOISY }) > 0);
}
