//! The primary against a PU, over a line with random delays, with random operators and faults.
//!
//! Neither end may find a protocol error in the other. What is delivered is intact, in order and
//! not repeated; what is not delivered is reported; and at the end every session still works.

use std::collections::VecDeque;
use std::panic::catch_unwind;

use bluewire_sna::ru::UnbindType;
use bluewire_sna::{
    Bind, Device, Event, Input, Options, Outcome, Primary, PrimaryEvent, Protocols, Pu, RuSize,
    SendReceiveMode, Sense, Session, SessionEnd, Then,
};
use fastrand::Rng;

use crate::machines;
use crate::script::text;

const DEVICES: [Device; 5] =
    [Device::MODEL_2, Device::MODEL_2, Device::PRINTER, Device::PRINTER, Device::LineTerminal];

/// One direction of one LU. A message is its number, repeated.
#[derive(Debug, Default)]
struct Stream {
    lens: Vec<usize>,
    arrived: Vec<usize>,
    /// Messages that the sender was told had failed, or might have.
    failed: usize,
}

impl Stream {
    fn message(&self, rng: &mut Rng) -> Vec<u8> {
        let repeats = if rng.bool() { rng.usize(1..20) } else { rng.usize(1..700) };
        (self.lens.len() as u16).to_be_bytes().repeat(repeats)
    }

    fn arrive(&mut self, data: &[u8]) {
        let number = usize::from(u16::from_be_bytes([data[0], data[1]]));
        assert_eq!(data, data[..2].repeat(self.lens[number] / 2));
        assert!(self.arrived.last() < Some(&number), "{number} after {:?}", self.arrived);
        self.arrived.push(number);
    }
}

#[derive(Debug, Default)]
struct Terminal {
    down: Stream,
    up: Stream,
    chain: Vec<u8>,
    outcomes: usize,
}

struct World {
    rng: Rng,
    host: Primary,
    pu: Pu,
    down: VecDeque<Vec<u8>>,
    up: VecDeque<Vec<u8>>,
    terminals: [Terminal; 5],
    faults: bool,
    trace: bool,
}

impl World {
    fn bind(&mut self, lu: u8) {
        let rng = &mut self.rng;
        let mut modes = |base: u8| Protocols::from_bits_retain(base | rng.u8(1..=3) << 4);
        let (primary, secondary) = (modes(0x81), modes(0x80));
        let mode = if lu == 6 { SendReceiveMode::Contention } else { SendReceiveMode::FlipFlop };
        let bind = Bind::new([2, 2, 1, 3, 1][usize::from(lu) - 2])
            .with_primary_protocols(primary)
            .with_secondary_protocols(secondary)
            .with_send_receive_mode(mode)
            .with_secondary_send_window(rng.u8(0..3))
            .with_secondary_receive_window(rng.u8(u8::from(lu == 4)..4))
            .with_secondary_ru_size(RuSize::new(rng.u8(0x85..0x88)))
            .with_primary_ru_size(RuSize::new(rng.u8(0x83..0x88)));
        // An LU that is bound already stays as it is.
        self.host.bind(lu, &bind).unwrap_or_default();
    }

    fn start(&mut self) {
        [0, 2, 3, 4, 5, 6].into_iter().for_each(|lu| self.host.activate(lu).unwrap());
        (2..7).for_each(|lu| self.bind(lu));
    }

    fn terminal(&mut self, lu: u8) -> &mut Terminal {
        &mut self.terminals[usize::from(lu) - 2]
    }

    fn host_sends(&mut self, lu: u8, then: Then) {
        let stream = &mut self.terminals[usize::from(lu) - 2].down;
        let message = stream.message(&mut self.rng);
        if self.host.send(lu, &message, then).is_ok() {
            stream.lens.push(message.len());
        }
    }

    fn operator_sends(&mut self, lu: u8) {
        let stream = &mut self.terminals[usize::from(lu) - 2].up;
        let message = stream.message(&mut self.rng);
        let owned = self.pu.status(lu).unwrap().owner == Some(Session::LuLu);
        if owned && self.pu.send(lu, &message).is_ok() {
            stream.lens.push(message.len());
        }
    }

    fn device_answers(&mut self, lu: u8) -> bool {
        let Some(piece) = self.pu.unanswered(lu) else { return false };
        let terminal = &mut self.terminals[usize::from(lu) - 2];
        if self.faults && self.rng.u8(..40) == 0 {
            self.pu.refuse(lu, Sense::from_code([0x1005, 0x0802][self.rng.usize(..2)]));
            return true;
        }
        if piece.first {
            terminal.chain.clear();
        }
        terminal.chain.extend_from_slice(piece.data);
        if piece.last && piece.session == Session::LuLu {
            terminal.down.arrive(&terminal.chain);
        }
        self.pu.accept(lu);
        true
    }

    fn events(&mut self) {
        while let Some(event) = self.pu.poll_event() {
            match event {
                Event::Delivery { lu, outcome, .. } => {
                    let terminal = &mut self.terminals[usize::from(lu) - 2];
                    terminal.outcomes += 1;
                    terminal.up.failed += usize::from(outcome != Outcome::Acknowledged);
                }
                Event::Refused { lu, sense, cause: Some(cause) } => {
                    // Under contention a chain can cross the end of its bracket.
                    let allowed = matches!(sense.code(), 0x0800..=0x08FF)
                        || self.faults
                            && (sense.code() == 0x8005 || lu == 6 && sense.code() == 0x2003);
                    assert!(allowed, "LU {lu}: {cause}");
                }
                Event::Malformed(_) | Event::Disconnect { .. } => panic!("{event:?}"),
                _ => {}
            }
        }
        while let Some(event) = self.host.poll_event() {
            let terminal = |lu| usize::from(lu) - 2;
            match event {
                PrimaryEvent::Data { data: [], .. } => {}
                PrimaryEvent::Data { lu, data, .. } => self.terminals[terminal(lu)].up.arrive(data),
                PrimaryEvent::Refused { lu, request: None, .. } => {
                    self.terminal(lu).down.failed += 1
                }
                PrimaryEvent::Dropped { lu, messages } => self.terminal(lu).down.failed += messages,
                // Under contention a record can cross the end of its bracket.
                PrimaryEvent::Violation { lu, cause, sense: Some(sense) } => assert!(
                    self.faults && sense.code() == 0x8005 || lu == 6 && sense.code() == 0x2003,
                    "LU {lu}: {cause}"
                ),
                PrimaryEvent::Malformed(error) => panic!("{error}"),
                _ => {}
            }
        }
    }

    /// Moves a PIU one step. Returns whether there was one.
    fn line(&mut self, step: u8) -> bool {
        let arriving = [None, None, self.down.front(), self.up.front()][usize::from(step)];
        if let Some(piu) = arriving.filter(|_| self.trace) {
            println!("{} {}", ["<", ">"][usize::from(step) - 2], text(&piu[..piu.len().min(14)]));
        }
        let moved = match step {
            0 => self.host.poll_transmit().map(|piu| self.down.push_back(piu.to_vec())),
            1 => self.pu.poll_transmit().map(|piu| self.up.push_back(piu.to_vec())),
            2 => self.down.pop_front().map(|piu| {
                crate::direct::assert_both_ways_agree(
                    &self.pu,
                    &piu,
                    self.up.len().is_multiple_of(2),
                );
                self.pu.handle_piu(&piu).unwrap()
            }),
            _ => self.up.pop_front().map(|piu| self.host.handle_piu(&piu).unwrap()),
        };
        if let Some(piu) =
            [self.down.back(), self.up.back()].get(usize::from(step)).copied().flatten()
        {
            assert!(piu.len() <= 265);
        }
        self.events();
        moved.is_some()
    }

    fn act(&mut self) {
        let lu = self.rng.u8(2..7);
        let then = [Then::Keep, Then::ChangeDirection, Then::EndBracket][self.rng.usize(..3)];
        let on = self.rng.u8(..4) > 0;
        match self.rng.u8(..if self.faults { 40 } else { 28 }) {
            0..12 => self.host_sends(lu, then),
            12..20 => self.operator_sends(lu),
            20 => self.pu.set_typing(lu, true),
            21 => self.pu.attn(lu).unwrap_or_default(),
            22 => self.host.signal(lu).unwrap_or_default(),
            23 => self.host.chase(lu).unwrap_or_default(),
            24 => self.host.set_bidding(self.rng.bool()),
            25 => self.host.set_exception_responses(self.rng.bool()),
            26 | 27 => self.pu.set_busy(4 + lu % 2, !on),
            28 => self.pu.sys_req(lu).unwrap_or_default(),
            29 => self.pu.set_power(lu, on),
            30 => self.pu.device_ready(lu),
            31 => self.host.clear(lu).unwrap_or_default(),
            32 => self.host.refuse_next(lu, Sense::RU_DATA_ERROR).unwrap(),
            33 if on => self.host.reactivate(lu).unwrap(),
            33 => self.host.shut_down(lu).unwrap_or_default(),
            34 if on => self.host.unbind(lu, UnbindType::NORMAL).unwrap_or_default(),
            34 => self
                .pu
                .end_session(lu, [SessionEnd::Unbind, SessionEnd::TermSelf][self.rng.usize(..2)]),
            35 if !on && self.rng.bool() => self.restart(),
            _ => self.bind(lu),
        }
        self.events();
    }

    fn restart(&mut self) {
        self.down.clear();
        self.up.clear();
        self.pu.reset();
        self.host.reset();
        self.start();
    }

    fn quiesce(&mut self) {
        while (0..4).any(|step| self.line(step)) || (2..7).any(|lu| self.device_answers(lu)) {}
    }

    /// Lets every LU finish, with operators who answer when the host is waiting for them.
    fn finish(&mut self) {
        for lu in 2..7 {
            self.pu.set_busy(lu, false);
            self.pu.set_power(lu, true);
            self.events();
        }
        for _ in 0..1000 {
            self.quiesce();
            if (2..7).all(|lu| self.host.is_idle(lu)) {
                return;
            }
            for lu in 2..7 {
                let status = self.pu.status(lu).unwrap();
                match (status.owner, status.input) {
                    _ if self.host.is_idle(lu) => {}
                    (Some(Session::SscpLu), _) => self.pu.sys_req(lu).unwrap(),
                    (_, Input::ShutDown) => self.host.clear(lu).unwrap(),
                    _ => self.operator_sends(lu),
                }
                self.events();
            }
        }
        let lu = (2..7).find(|&lu| !self.host.is_idle(lu)).unwrap();
        panic!("LU {lu} stalled in {:?}", self.pu.status(lu));
    }
}

fn simulate(seed: u64, trace: bool) -> usize {
    let faults = seed % 2 == 1;
    let machines =
        [Options::default(), machines::alfaskop(), machines::pts_100(), machines::ibm_3708()];
    let mut options = machines[seed as usize / 2 % machines.len()];
    // Devices here can be slow while an unpaced host is not.
    options.max_held = 1 << 20;
    let mut pu = Pu::new(options);
    (2..).zip(DEVICES).for_each(|(lu, device)| pu.add_lu(lu, device).unwrap());
    let (down, up, terminals) = Default::default();
    let mut w = World {
        rng: Rng::with_seed(seed),
        host: Primary::new(),
        pu,
        down,
        up,
        terminals,
        faults,
        trace,
    };
    w.start();
    for _ in 0..4000 {
        match w.rng.u8(..26) {
            0 => w.act(),
            step @ 1..17 => _ = w.line(step % 4),
            _ => _ = (2..7).nth(w.rng.usize(..5)).map(|lu| w.device_answers(lu)),
        }
        w.events();
    }
    w.finish();

    for lu in 2..7 {
        // The host's next request acknowledges the last record, and a reset reports it lost.
        if faults {
            w.host.unbind(lu, UnbindType::NORMAL).unwrap_or_default();
        } else {
            w.host_sends(lu, Then::EndBracket);
        }
    }
    w.finish();
    for (lu, terminal) in (2..).zip(&w.terminals) {
        let Terminal { down, up, .. } = terminal;
        assert!(up.lens.len() - terminal.outcomes <= usize::from(!faults), "LU {lu}: {terminal:?}");
        if !faults && lu != 6 {
            assert_eq!(
                (down.arrived.len(), up.arrived.len()),
                (down.lens.len(), up.lens.len()),
                "LU {lu}"
            );
        } else if lu != 6 {
            assert!(up.arrived.len() + up.failed >= up.lens.len(), "LU {lu}: {up:?}");
        }
    }
    w.terminals.iter().map(|terminal| terminal.down.arrived.len() + terminal.up.arrived.len()).sum()
}

/// `BLUEWIRE_SEEDS` asks for a longer run.
#[test]
fn primary_against_pu() {
    let seeds = std::env::var("BLUEWIRE_SEEDS").map_or(120, |seeds| seeds.parse().unwrap());
    let traced = |seed| {
        println!("seed {seed}:");
        simulate(seed, true)
    };
    let run = |seed| catch_unwind(|| simulate(seed, false)).unwrap_or_else(|_| traced(seed));
    let delivered: usize = (0..seeds).map(run).sum();
    assert!(delivered > 30 * seeds as usize, "{delivered}");
}
