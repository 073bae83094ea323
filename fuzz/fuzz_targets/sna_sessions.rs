//! A PU and a primary keep their promises whatever they are sent, and then hold a clean session.
#![no_main]

use arbitrary::Arbitrary;
use bluewire_sna::ru::UnbindType;
use bluewire_sna::{
    Bind, Category, CommonProtocols, Device, Event, Options, Piu, PowerReport, Primary,
    PrimaryEvent, Protocols, Pu, RequestCode, Rh, RuSize, Segment, SendReceiveMode, Sense, Session,
    SessionEnd, Th, Then, Violation,
};

const DEVICES: [Device; 3] = [Device::MODEL_2, Device::PRINTER, Device::LineTerminal];
const MAX_CHAIN: usize = 1000;
const MAX_PIU: usize = 265;

#[derive(Arbitrary, Debug)]
enum Operation<'a> {
    /// Carries what both ends have to send.
    Exchange,
    /// Carries, or loses, one PIU.
    Outbound(bool),
    Inbound(bool),
    ToPu(Garbage<'a>),
    ToHost(Garbage<'a>),
    /// A call, an LU and an argument.
    Host(u8, u8, u8),
    Device(u8, u8, u8),
}

#[derive(Arbitrary, Debug)]
enum Garbage<'a> {
    Bytes(&'a [u8]),
    /// Addressed and numbered well enough to reach a session.
    Piu {
        th: [u8; 4],
        rh: [u8; 3],
        code: Option<u8>,
        ru: &'a [u8],
    },
}

fn pick<T: Copy, const N: usize>(choice: u8, items: [T; N]) -> T {
    items[usize::from(choice) % N]
}

impl Garbage<'_> {
    fn bytes(&self, inbound: bool) -> Vec<u8> {
        use RequestCode as C;
        let ([flags, lu, host, snf], rh, code, ru) = match *self {
            Self::Bytes(bytes) => return bytes.to_vec(),
            Self::Piu { th, rh, code, ru } => (th, Rh::from_bytes(rh), code, ru),
        };
        let codes = [
            [C::ACTPU, C::DACTPU, C::ACTLU, C::DACTLU, C::BIND, C::UNBIND, C::SDT],
            [C::CLEAR, C::CANCEL, C::CHASE, C::BID, C::RTR, C::SIGNAL, C::LUSTAT],
            [C::SHUTD, C::SHUTC, C::NOTIFY, C::TERM_SELF, C::REQMS, C::RECFMS, C::NMVT],
        ];
        let code = code.map(|choice| pick(choice, pick(choice, codes)));
        let (lu, host) = (lu % 6, host % 3);
        let th = Th {
            segment: Segment::new(flags & 0x03 != 0, flags & 0x0C != 0),
            expedited: code.is_some_and(C::is_expedited) != (flags >= 0xF0),
            ..if inbound { Th::new(host, lu, snf.into()) } else { Th::new(lu, host, snf.into()) }
        };
        let rh = match code {
            Some(code) => rh.with_category(code.category()) | Rh::FI,
            None => rh.with_category(Category::Fmd),
        };
        let ru = [code.as_ref().map_or(&[][..], C::as_bytes), ru].concat();
        let mut bytes = Vec::new();
        Piu { th, rh: th.segment.begins().then_some(rh), ru: &ru }.emit(&mut bytes).unwrap();
        bytes
    }
}

fn options(flags: [bool; 14], choice: u8) -> Options {
    let mut o = Options::default();
    let survives_segments;
    [
        o.erp_activation,
        o.sscp_owns_idle_display,
        o.reqms,
        o.nmvt,
        o.negotiable_bind,
        o.strict_primary_protocols,
        o.strict_secondary_protocols,
        o.round_send_ru,
        o.fill_segments,
        o.inbound_pacing,
        o.isolated_pacing,
        o.printer_returns_direction,
        o.busy_loses_screen,
        survives_segments,
    ] = flags;
    if survives_segments {
        o.senses = &const { [(Violation::SegmentOrder, Some(Sense::from_code(0x8007)))] };
    }
    o.power_report = pick(choice, [PowerReport::Notify, PowerReport::Lustat, PowerReport::Never]);
    let endings = [None, Some(SessionEnd::Unbind), Some(SessionEnd::TermSelf)];
    o.end_on_power_off = pick(choice / 3, endings);
    o.fm_headers = true;
    (o.max_chain, o.max_record, o.max_held) = (MAX_CHAIN, MAX_CHAIN, 600);
    o
}

/// A BIND that suits the LU.
fn bind(lu: u8, choice: u8) -> Bind<'static> {
    let responses = pick(choice, [0x10, 0x20, 0x30]);
    let contention = lu == 4 && choice >= 128;
    let mode = if contention { SendReceiveMode::Contention } else { SendReceiveMode::FlipFlop };
    let bind = Bind::new(if lu == 2 { 2 } else { 1 });
    let mut common = bind.common_protocols();
    common.set(CommonProtocols::FM_HEADERS, lu == 3 && choice >= 128);
    bind.with_common_protocols(common)
        .with_send_receive_mode(mode)
        .with_primary_protocols(Protocols::from_bits_retain(0x81 | responses))
        .with_secondary_protocols(Protocols::from_bits_retain(pick(choice / 3, [0x90, 0xA0])))
        .with_primary_ru_size(RuSize::new(pick(choice / 6, [0x83, 0x86])))
        .with_secondary_send_window(choice / 12 % 2)
        .with_secondary_receive_window(1 + choice / 24 % 2)
}

struct Pair {
    host: Primary,
    pu: Pu,
    /// The devices leave data unanswered.
    hold: bool,
    /// The chain that each device is taking.
    chains: [Option<Vec<u8>>; 6],
    /// The records that have had no outcome yet.
    undelivered: usize,
    shown: Vec<u8>,
    received: Vec<u8>,
}

impl Pair {
    fn events(&mut self) {
        while let Some(event) = self.pu.poll_event() {
            match event {
                Event::Data { lu, piece } => {
                    let chain = &mut self.chains[usize::from(lu)];
                    assert_eq!(piece.first, chain.is_none(), "chains begin once");
                    let data = chain.get_or_insert_default();
                    data.extend_from_slice(piece.data);
                    assert!(data.len() <= MAX_CHAIN || piece.session == Session::SscpLu);
                    if !self.hold {
                        self.answer(lu, None);
                    }
                }
                Event::ChainAborted { lu } => {
                    assert!(self.chains[usize::from(lu)].take().is_some(), "a chain was open");
                }
                Event::Delivery { .. } => {
                    self.undelivered = self.undelivered.checked_sub(1).expect("one outcome each");
                }
                Event::Management { .. } if !self.hold => self.pu.accept(0),
                _ => {}
            }
        }
        while let Some(event) = self.host.poll_event() {
            if let PrimaryEvent::Data { data, .. } = event {
                self.received = data.to_vec();
            }
        }
    }

    fn answer(&mut self, lu: u8, refusal: Option<Sense>) {
        if self.pu.unanswered(lu).is_some_and(|piece| piece.last || refusal.is_some()) {
            self.shown = self.chains[usize::from(lu)].take().unwrap();
        }
        match refusal {
            Some(sense) => self.pu.refuse(lu, sense),
            None => self.pu.accept(lu),
        }
    }

    /// Each of these returns whether there was a PIU.
    fn outbound(&mut self, lose: bool) -> bool {
        let piu = self.host.poll_transmit().map(well_formed);
        if let Some(piu) = piu.filter(|_| !lose) {
            let congested = self.pu.is_congested();
            assert_eq!(self.pu.handle_piu(piu).is_err(), congested);
        }
        let moved = piu.is_some();
        self.events();
        moved
    }

    fn inbound(&mut self, lose: bool) -> bool {
        let piu = self.pu.poll_transmit().map(well_formed);
        if let Some(piu) = piu.filter(|_| !lose) {
            let congested = self.host.is_congested();
            assert_eq!(self.host.handle_piu(piu).is_err(), congested);
        }
        let moved = piu.is_some();
        self.events();
        moved
    }

    fn exchange(&mut self) {
        let quiet = (0..100_000).any(|_| !(self.outbound(false) | self.inbound(false)));
        assert!(quiet, "the two ends answer each other for ever");
    }

    fn start(&mut self, choice: u8) {
        self.host.activate(0).unwrap();
        for lu in 2..5 {
            self.host.activate(lu).unwrap();
            self.host.bind(lu, &bind(lu, choice)).unwrap();
        }
        self.exchange();
    }

    fn host_acts(&mut self, call: u8, lu: u8, n: u8) {
        let (host, data) = (&mut self.host, vec![n; usize::from(n) * 5]);
        let then = [Then::Keep, Then::ChangeDirection, Then::EndBracket];
        // A call that the state does not allow is refused.
        _ = match call % 20 {
            0 => host.activate(lu),
            1 => host.reactivate(lu),
            2 => host.deactivate(lu),
            3 => host.send_sscp(lu, &data),
            4 => host.send_management(b"\x41\x03\x04\0\0\0\x07\x81"),
            5 => host.bind(lu, &bind(lu, n)),
            6 => host.chase(lu),
            7 => host.close(lu),
            8 => host.unbind(lu, UnbindType::new(n % 3)),
            9 => host.clear(lu),
            10 => host.signal(lu),
            11 => host.shut_down(lu),
            12 => host.resume(lu),
            13 => host.refuse_next(lu, Sense::from_code(0x0800 | u16::from(n))),
            14 => {
                host.set_bidding(n & 1 != 0);
                return host.set_exception_responses(n & 2 != 0);
            }
            _ => host.send(lu, &data, pick(n, then)),
        };
    }

    fn device_acts(&mut self, call: u8, lu: u8, n: u8) {
        let (pu, on, sense) = (&mut self.pu, n & 1 != 0, Sense::from_code(0x0800 | u16::from(n)));
        match call % 18 {
            0 => self.hold = on,
            1 => self.answer(lu, None),
            2 => self.answer(lu, Some(sense)),
            3 if pu.unanswered(lu).is_some_and(|piece| piece.last) => {
                self.chains[usize::from(lu)] = None;
                pu.accept_read(lu);
            }
            4 => pu.set_typing(lu, on),
            5 => _ = pu.attn(lu),
            6 => _ = pu.sys_req(lu),
            7 => pu.set_power(lu, on),
            8 => pu.end_session(lu, pick(n, [SessionEnd::Unbind, SessionEnd::TermSelf])),
            9 => pu.set_busy(lu, on),
            10 => pu.set_local_only(lu, on),
            11 => pu.device_ready(lu),
            12 => pu.report_status(lu, sense),
            13 => _ = pu.send_management(b"\x41\x03\x84\0\0\0\x07\x81"),
            14 => pu.reset(),
            15 if on => {
                let sent =
                    pu.send_with_header(lu, |out| out.resize(out.len() + usize::from(n) * 5, n));
                self.undelivered += usize::from(sent.is_ok());
            }
            _ => self.undelivered += usize::from(pu.send(lu, &vec![n; usize::from(n) * 5]).is_ok()),
        }
    }

    /// The host restarts, and the PU hears of it only through a cold ACTPU.
    fn assert_recovers(&mut self) {
        self.hold = false;
        self.host.reset();
        self.pu.set_power(2, true);
        self.pu.set_busy(2, false);
        self.pu.set_local_only(2, false);
        self.events();
        while self.inbound(true) {}
        self.start(2);
        assert_eq!(self.undelivered, 0, "every record has had its outcome");

        self.host.send(2, &[0xC1; 700], Then::ChangeDirection).unwrap();
        self.exchange();
        assert_eq!(self.shown, [0xC1; 700]);
        self.pu.send(2, &[0xC2; 700]).unwrap();
        self.undelivered += 1;
        self.exchange();
        assert_eq!(self.received, [0xC2; 700]);
    }
}

fn well_formed(piu: &[u8]) -> &[u8] {
    assert!(piu.len() <= MAX_PIU);
    Piu::parse(piu).unwrap();
    piu
}

libfuzzer_sys::fuzz_target!(|input: ([bool; 14], [u8; 2], Vec<Operation<'_>>)| {
    let (flags, choices, operations) = input;
    let mut pu = Pu::new(options(flags, choices[0]));
    (2..).zip(DEVICES).for_each(|(lu, device)| pu.add_lu(lu, device).unwrap());
    let (host, hold, chains, undelivered, shown, received) = Default::default();
    let mut pair = Pair { host, pu, hold, chains, undelivered, shown, received };
    pair.start(choices[1]);
    for operation in operations {
        match operation {
            Operation::Exchange => pair.exchange(),
            Operation::Outbound(lose) => _ = pair.outbound(lose),
            Operation::Inbound(lose) => _ = pair.inbound(lose),
            Operation::ToPu(garbage) => _ = pair.pu.handle_piu(&garbage.bytes(false)),
            Operation::ToHost(garbage) => _ = pair.host.handle_piu(&garbage.bytes(true)),
            Operation::Host(call, lu, n) => pair.host_acts(call, lu % 6, n),
            Operation::Device(call, lu, n) => pair.device_acts(call, lu % 6, n),
        }
        pair.events();
    }
    pair.assert_recovers();
});
