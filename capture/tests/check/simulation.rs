//! A host and its terminals at random work on a faulty line break no rule, wherever the line is
//! tapped and wherever the capture starts.

use std::time::Duration;

use bluewire_capture::Direction::{self, FromHost, ToHost};
use bluewire_capture::controller::{self, Action, Controller, PrinterState, Profile};
use bluewire_capture::ds3270::{Aid, Key, Size};
use bluewire_capture::tn3270::{
    DataType, Functions, ResponseFlag, Server, ServerEvent, ServerOptions,
};
use bluewire_capture::{Capture, FrameCheck, Layer, Recorder, bsc, sdlc};
use bluewire_host::{Attachment, Config, DeviceId, Event, Host};
use fastrand::Rng;

use crate::options;

const STEPS: usize = 1500;
const QUERY: &[u8] = b"\xF3\x00\x05\x01\xFF\x02";
const RESTORE: &[u8] = b"\xF1\xC2";

type Traffic = Vec<(Duration, Direction, Vec<u8>)>;

fn seeds() -> std::ops::Range<u64> {
    let number = |name, usual| std::env::var(name).map_or(usual, |it| it.parse().unwrap());
    number("BLUEWIRE_FIRST_SEED", 0)..number("BLUEWIRE_SEEDS", 12)
}

/// A record for a display: a form of any length, a short write or a read command.
fn record(random: &mut Rng) -> Vec<u8> {
    match random.u8(..8) {
        0 => vec![0xF2],
        1 => vec![0xF6],
        2 => vec![0x6F],
        3 => RESTORE.to_vec(),
        _ => {
            let mut form = vec![[0xF5, 0xF1, 0x7E][random.usize(..3)], 0xC3, 0x1D, 0x40, 0x13];
            for _ in 0..random.usize(..40) {
                form.extend([0x11, random.u8(0xC1..=0xC9), random.u8(0xF0..=0xF9), 0x1D, 0xC1]);
                form.extend((0..random.usize(..30)).map(|_| random.u8(0xC1..=0xC9)));
            }
            form
        }
    }
}

/// Does something at the display on port 0 or the printer on port 1. A locked keyboard may refuse.
fn operate(terminal: &mut Controller, random: &mut Rng) {
    let _ = match random.u8(..40) {
        0 => terminal.press(0, Action::Attn),
        1 => terminal.press(0, Action::SysReq),
        2 => terminal.press(0, Action::Print),
        3 => terminal.set_power(random.u8(..2), false),
        4 => terminal.set_printer_state(1, PrinterState::PaperOut),
        5 => terminal.end_session(0),
        6..12 => terminal.set_power(0, true).and(terminal.set_power(1, true)),
        12..15 => terminal.set_printer_state(1, PrinterState::Ready),
        15..19 => terminal.press(0, Key::Reset),
        19..22 => terminal.press(0, Key::Aid(Aid::CLEAR)),
        22..28 => terminal.type_text(0, "TEXT"),
        _ => terminal.press(0, Key::Aid(Aid::ENTER)),
    };
}

/// Gives a terminal some bytes, and takes all that it then has to send.
fn drive(terminal: &mut Controller, now: Duration, mut input: &[u8]) -> Vec<Vec<u8>> {
    let mut replies = Vec::new();
    terminal.handle_timeout(now);
    loop {
        terminal.handle_input(now, &mut input);
        while terminal.poll_event().is_some() {}
        while let Some(reply) = terminal.poll_transmit(now) {
            replies.push(reply.to_vec());
        }
        if input.is_empty() {
            return replies;
        }
    }
}

/// A line that loses and damages transmissions, and a tap on it.
struct Line {
    /// How many transmissions in a thousand are lost, and how many are damaged.
    faults: u32,
    /// For each direction, whether the tap is at the sender's end and so sees no fault.
    taps_sender: [bool; 2],
    traffic: Traffic,
}

impl Line {
    fn carry(&mut self, now: Duration, way: Direction, sent: &[u8], random: &mut Rng) -> Vec<u8> {
        let mut arrived = sent.to_vec();
        match random.u32(..1000) {
            roll if roll < self.faults => arrived.clear(),
            roll if roll < 2 * self.faults => {
                arrived[random.usize(..sent.len())] ^= 1 << random.u8(..8)
            }
            _ => {}
        }
        let seen = if self.taps_sender[usize::from(way == ToHost)] { sent } else { &arrived };
        if !seen.is_empty() {
            self.traffic.push((now, way, seen.to_vec()));
        }
        arrived
    }
}

/// Has the host do something. A device that is down or has a full queue may refuse.
fn serve(host: &mut Host, station: u8, random: &mut Rng) {
    let (display, printer) = (DeviceId { station, port: 0 }, DeviceId { station, port: 1 });
    match random.u8(..40) {
        0 => _ = host.unbind(display),
        1 => _ = host.clear(display),
        2 => _ = host.signal(display),
        3 => _ = host.send_sscp(display, b"\xC8\xC9"),
        4..8 => _ = host.bind(display).and(host.bind(printer)),
        8..14 => _ = host.send(printer, b"\xF5\xC8\xC8\xC9\x15\x19"),
        _ => _ = host.send(display, &record(random)),
    }
}

/// The traffic, and how many inputs reached the host.
fn run_line(attachment: Attachment, random: &mut Rng) -> (Traffic, usize) {
    let mut config = Config::new(attachment);
    config.options.outbound_ru_size = [256, 1024][random.usize(..2)];
    config.options.segment_size = random.usize(64..=256);
    config.options.pacing = random.u8(..4);
    let station = config.stations[0].address;
    let mut terminal = Controller::new(controller::Config::new(match attachment {
        Attachment::Bsc { form } => controller::Attachment::bsc(form),
        _ => controller::Attachment::sdlc(controller::Framing::WithFcs),
    }))
    .unwrap();
    let mut host = Host::new(config).unwrap();
    let faults = [0, 5, 20, 60][random.usize(..4)];
    let mut line =
        Line { faults, taps_sender: [random.bool(), random.bool()], traffic: Vec::new() };
    let (mut now, mut inputs) = (Duration::ZERO, 0);
    for _ in 0..STEPS {
        match random.u8(..24) {
            0 => serve(&mut host, station, random),
            1..4 => operate(&mut terminal, random),
            _ => {}
        }
        host.handle_timeout(now);
        let sent = host.poll_transmit(now).map(<[u8]>::to_vec);
        let arrived = sent.as_ref().map(|sent| line.carry(now, FromHost, sent, random));
        let replies = drive(&mut terminal, now, &arrived.unwrap_or_default());
        for reply in &replies {
            let arrived = line.carry(now, ToHost, reply, random);
            let mut rest = &arrived[..];
            while !rest.is_empty() {
                host.handle_input(now, &mut rest);
                inputs += take_events(&mut host, random);
            }
        }
        inputs += take_events(&mut host, random);
        if sent.is_none() && replies.is_empty() {
            let next = host.poll_timeout().into_iter().chain(terminal.poll_timeout()).min();
            now = next.unwrap_or(now).max(now);
        }
        now += Duration::from_millis(1);
    }
    (line.traffic, inputs)
}

/// Answers each input with a record, and counts them.
fn take_events(host: &mut Host, random: &mut Rng) -> usize {
    let mut senders = Vec::new();
    while let Some(event) = host.poll_event() {
        if let Event::Input { device, .. } = event {
            senders.push(device);
        }
    }
    for &device in &senders {
        let _ = host.send(device, &record(random));
    }
    senders.len()
}

/// A TN3270E server and a terminal, whose bytes wait on the way and so cross.
fn run_telnet(random: &mut Rng) -> (Traffic, usize) {
    const BIND: &[u8] = &hex_literal::hex!("31010303B1903080000087F80000 020000000000185018507F00");
    let mut options = ServerOptions::default();
    options.tn3270e = random.u8(..8) > 0;
    let mut server = Server::new(options);
    let display = controller::Device::display(0, (Size::MODEL_2, Size::MODEL_2));
    let mut config = controller::Config::tn3270(display);
    config.profile = Profile::default();
    let mut terminal = Controller::new(config).unwrap();
    let functions = Functions::from_bits_truncate(random.u8(..));
    let (mut traffic, mut inputs) = (Traffic::new(), 0);
    let (mut outbound, mut inbound) = (Vec::new(), Vec::new());
    for step in 0..STEPS as u64 / 4 {
        let now = Duration::from_millis(step);
        let wanted = ResponseFlag::new(random.u8(..3));
        let is_bound = server.session().is_some_and(|session| session.is_bound());
        let _ = match random.u8(..40) {
            0 if is_bound => server.send(DataType::UNBIND, &[1], wanted).map(drop),
            1..9 if !is_bound => server.send(DataType::BIND_IMAGE, BIND, wanted).map(drop),
            9 => server.send(DataType::DATA_3270, QUERY, wanted).map(drop),
            10..18 => server.send(DataType::DATA_3270, &record(random), wanted).map(drop),
            _ => Ok(()),
        };
        if random.bool() {
            operate(&mut terminal, random);
        }
        while let Some(bytes) = server.poll_transmit() {
            traffic.push((now, FromHost, bytes.to_vec()));
            outbound.extend_from_slice(bytes);
        }
        let arrived = if random.bool() { std::mem::take(&mut outbound) } else { Vec::new() };
        for bytes in drive(&mut terminal, now, &arrived) {
            inbound.extend_from_slice(&bytes);
            traffic.push((now, ToHost, bytes));
        }
        let arrived = if random.bool() { std::mem::take(&mut inbound) } else { Vec::new() };
        let mut rest = &arrived[..];
        while !rest.is_empty() {
            server.handle_input(&mut rest);
            while let Some(event) = server.poll_event() {
                match event {
                    ServerEvent::DeviceRequest(_) => server.accept("LU1", functions).unwrap(),
                    ServerEvent::Record { .. } => inputs += 1,
                    _ => {}
                }
            }
        }
    }
    (traffic, inputs)
}

/// The traffic as a file: hex text, which keeps a line's check characters, or else pcapng.
fn save(traffic: &[(Duration, Direction, Vec<u8>)], layer: Layer) -> Vec<u8> {
    if layer == Layer::Tn3270 {
        let mut recorder = Recorder::new(Vec::new(), layer).unwrap();
        for (now, direction, bytes) in traffic {
            recorder.record(*now, *direction, bytes).unwrap();
        }
        return recorder.finish().unwrap();
    }
    let mut text = Vec::new();
    for (_, direction, bytes) in traffic {
        text.extend(if *direction == FromHost { b"< " } else { b"> " });
        let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0x0F]);
        text.extend(digits.map(|digit| b"0123456789ABCDEF"[usize::from(digit)]));
        text.push(b'\n');
    }
    text
}

fn expect_no_findings(layer: Layer, run: impl Fn(&mut Rng) -> (Traffic, usize)) {
    let (mut inputs, mut wrong) = (0, Vec::new());
    for seed in seeds() {
        let random = &mut Rng::with_seed(seed);
        let (traffic, count) = run(random);
        inputs += count;
        let start = random.usize(..traffic.len());
        let end = random.usize(start..traffic.len()) + 1;
        for part in [&traffic[..], &traffic[start..end]] {
            let (file, mut options) = (save(part, layer), options(layer));
            options.check = (layer != Layer::Tn3270).then_some(FrameCheck::Crc);
            let capture =
                Capture::from_reader(std::io::Cursor::new(file.clone()), options).unwrap();
            if let Some(finding) = capture.findings().find_map(Result::ok) {
                let path = format!("{}/{layer}-{seed}", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&path, file).unwrap();
                wrong.push(format!("{path}: {}", finding.to_json()));
                break;
            }
        }
    }
    assert!(
        wrong.is_empty(),
        "{} seeds:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(20)].join("\n")
    );
    assert!(inputs >= seeds().count(), "the terminals hardly worked");
}

#[test]
fn sdlc_traffic_has_no_findings() {
    let attachment = Attachment::Sdlc { framing: sdlc::Framing::WithFcs };
    expect_no_findings(Layer::Sdlc, |random| run_line(attachment, random));
}

#[test]
fn bsc_traffic_has_no_findings() {
    expect_no_findings(Layer::Bsc, |random| {
        run_line(Attachment::Bsc { form: bsc::Form::Line }, random)
    });
}

#[test]
fn tn3270_traffic_has_no_findings() {
    expect_no_findings(Layer::Tn3270, run_telnet);
}
