//! A hundred circuits between two switches, with cut connections and stalled stations.
//!
//! Each station numbers its messages from zero on each connection, so its partner sees any that is
//! lost, repeated or out of order. `BLUEWIRE_SEEDS` sets how many seeds are run.

use std::collections::VecDeque;
use std::time::Duration;

use bluewire_dlsw::{
    Address, CircuitState, Connection, Event, Fault, Link, MacAddress, Options, Peer, Request,
    Signal,
};

use crate::pair::{HOST, far_end};

const CIRCUITS: usize = 100;
const TICK: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Default)]
struct Device {
    sent: u32,
    received: u32,
    stalled: bool,
}

struct Side {
    peer: Peer,
    devices: [Device; CIRCUITS],
    /// What is on its way to this side, on its outgoing connection and its incoming.
    arriving: [VecDeque<u8>; 2],
}

struct World {
    /// The terminals' switch, and the host's.
    sides: [Side; 2],
    now: Duration,
    random: fastrand::Rng,
}

fn link(side: usize, circuit: usize) -> Link {
    let terminal = Address { mac: MacAddress([0x40, 0, 0, 0, 0, circuit as u8]), sap: 4 };
    [Link { local: terminal, remote: HOST }, Link { local: HOST, remote: terminal }][side]
}

impl World {
    fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let one_connection = random.bool();
        let sides = [true, false].map(|has_higher_address| {
            let mut options = Options::default();
            options.one_connection = one_connection;
            options.has_higher_address = has_higher_address;
            options.window = random.u16(1..8);
            options.max_unsent = random.usize(4_000..64_000);
            let devices = [Device::default(); CIRCUITS];
            Side { peer: Peer::new(options), devices, arriving: Default::default() }
        });
        Self { sides, now: Duration::ZERO, random }
    }

    fn cut(&mut self) {
        for side in &mut self.sides {
            side.arriving.iter_mut().for_each(VecDeque::clear);
            side.peer.handle_disconnected(self.now, Connection::Outgoing);
            side.peer.handle_disconnected(self.now, Connection::Incoming);
        }
        (0..2).for_each(|side| self.serve(side));
    }

    fn serve(&mut self, side: usize) {
        let [ours, theirs] = self.sides.get_disjoint_mut([side, 1 - side]).unwrap();
        while let Some(event) = ours.peer.poll_event() {
            let (link, signal) = match event {
                Event::Call => {
                    ours.peer.handle_connected(self.now, Connection::Outgoing);
                    theirs.peer.handle_connected(self.now, Connection::Incoming);
                    continue;
                }
                Event::StateChanged(link, CircuitState::Connected) => {
                    let terminal = [link.local, link.remote][side];
                    let device = &mut ours.devices[usize::from(terminal.mac.0[5])];
                    (device.sent, device.received) = (0, 0);
                    continue;
                }
                Event::Request(link, Request::Start) => (link, Signal::Started),
                Event::Request(link, Request::Contact) => (link, Signal::Contacted),
                Event::Request(link, Request::Halt) => (link, Signal::Halted),
                Event::Fault(_, fault) if !matches!(fault, Fault::Unread(_)) => panic!("{fault}"),
                _ => continue,
            };
            ours.peer.handle_signal(self.now, link, signal).unwrap();
        }
    }

    fn tick(&mut self, is_sending: bool) {
        self.now += TICK;
        for side in 0..2 {
            self.sides[side].peer.handle_timeout(self.now);
            self.serve(side);
            for connection in [Connection::Outgoing, Connection::Incoming] {
                // A stream arrives in pieces that end anywhere, and its last few bytes may be late.
                let waiting = &mut self.sides[side].arriving[connection as usize];
                let late = if self.random.bool() { 0 } else { self.random.usize(..40) };
                let bytes: Vec<_> = waiting.drain(..waiting.len().saturating_sub(late)).collect();
                for mut piece in bytes.chunks(self.random.usize(20..2_000)) {
                    while !piece.is_empty() {
                        self.sides[side].peer.handle_input(self.now, connection, &mut piece);
                        self.serve(side);
                    }
                }
            }
            (0..CIRCUITS).for_each(|circuit| self.work_device(side, circuit, is_sending));
            self.serve(side);
            let [ours, theirs] = self.sides.get_disjoint_mut([side, 1 - side]).unwrap();
            while let Some((connection, bytes)) = ours.peer.poll_transmit(self.now) {
                theirs.arriving[far_end(connection) as usize].extend(bytes);
            }
        }
    }

    fn work_device(&mut self, side: usize, circuit: usize, is_sending: bool) {
        let (Side { peer, devices, .. }, link) = (&mut self.sides[side], link(side, circuit));
        let device = &mut devices[circuit];
        if side == 0 && peer.is_up() && peer.state(link) == CircuitState::Disconnected {
            peer.handle_signal(self.now, link, Signal::Contacted).unwrap();
        }
        while !device.stalled
            && let Some(data) = peer.receive(link)
        {
            assert_eq!(data, [&[circuit as u8][..], &device.received.to_be_bytes()].concat());
            device.received += 1;
        }
        while is_sending && self.random.bool() && peer.can_send(link) {
            let data = [&[circuit as u8][..], &device.sent.to_be_bytes()].concat();
            peer.handle_signal(self.now, link, Signal::Info(&data)).unwrap();
            device.sent += 1;
        }
    }

    /// Runs with faults, and then without until all that was sent has arrived.
    fn run(&mut self, ticks: usize) {
        for _ in 0..ticks {
            let (side, circuit) = (self.random.usize(..2), self.random.usize(..CIRCUITS));
            self.sides[side].devices[circuit].stalled ^= true;
            if self.random.usize(..60) == 0 {
                self.cut();
            }
            self.tick(true);
        }
        // A stalled station holds its own circuit, and no other.
        (0..60).for_each(|_| self.tick(true));
        let before = self.sides.each_ref().map(|side| side.devices);
        (0..40).for_each(|_| self.tick(true));
        for (side, before) in self.sides.iter_mut().zip(before) {
            for (device, before) in side.devices.iter_mut().zip(before) {
                assert_eq!(device.received == before.received, device.stalled);
                device.stalled = false;
            }
        }
        (0..30).for_each(|_| self.tick(false));
        let [terminals, host] = &self.sides;
        for (terminal, host) in terminals.devices.iter().zip(host.devices) {
            assert_eq!((terminal.sent, terminal.received), (host.received, host.sent));
        }
    }
}

#[test]
fn nothing_is_lost_or_repeated() {
    let seeds = std::env::var("BLUEWIRE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        World::new(seed).run(100);
    }
}

#[test]
fn memory_is_flat() {
    let peak = |ticks| allocation_counter::measure(|| World::new(1).run(ticks)).bytes_max;
    let (short, long) = (peak(100), peak(1_000));
    assert!(long < short + short / 4, "{short} bytes, then {long}");
}
