//! Any machine on any of its attachments, under a sound host, garbage and a restless operator. It
//! never hangs or talks without end, and afterwards it serves a clean logon.

#![no_main]

#[path = "../../controller/tests/support/mod.rs"]
mod support;
#[path = "controller/telnet.rs"]
mod telnet;

use std::time::Duration;

use arbitrary::Arbitrary;
use bluewire_controller::ds3270::{Aid, Encoding, Key};
use bluewire_controller::sna::Then;
use bluewire_controller::termtables::{PortOptions, Terminal};
use bluewire_controller::{
    Action, AsciiTerminal, Attachment, Authorization, ChannelModel, Config, Controller, Device,
    PrinterMode, PrinterState, Profile, Tn3270Protocol, bsc, sdlc,
};
use support::host::{Host, Link, News};

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    /// A well-framed message with any data in it.
    Send(u8, u8, &'a [u8]),
    /// A PIU or a block with any contents, and a good check.
    Inject(&'a [u8]),
    Noise(&'a [u8]),
    Turns(u8),
    Wait(u8),
    LineLost,
    Keys(&'a [u8]),
    Press(u8, u8),
    Record(&'a [u8]),
    Card(Option<&'a [u8]>),
    Power(u8, bool),
    EndSession(u8),
    Printer(u8),
    Authorize(u8, u16),
    Channel(u8, u8, bool, &'a [u8]),
    ResetChannel,
    Rewind,
}

struct Rig {
    controller: Controller,
    host: Host,
    terminal: AsciiTerminal,
    now: Duration,
    replies: Vec<Vec<u8>>,
    /// What the host's next I-frame carries in place of its PIU.
    forgery: Option<Vec<u8>>,
}

impl Rig {
    fn drain(&mut self) {
        let mut budget = 1..10_000_000;
        loop {
            while let Some(event) = self.controller.poll_event() {
                self.terminal.handle_event(&event);
                budget.next().expect("events end");
            }
            self.terminal.update(&mut self.controller);
            while self.controller.poll_status().is_some() {}
            let Some(reply) = self.controller.poll_transmit(self.now) else { return };
            self.replies.push(reply.into());
            assert!(self.replies.len() < 100_000, "transmissions end");
        }
    }

    fn input(&mut self, mut input: &[u8]) {
        let mut budget = 0..2 * input.len() + 2;
        while !input.is_empty() {
            self.controller.handle_input(self.now, &mut input);
            self.drain();
            budget.next().expect("input is taken");
        }
    }

    fn turn(&mut self) {
        let mut turn = self.host.transmit(self.now);
        if turn.is_empty() {
            self.now = self.now.max(self.host.poll_timeout().unwrap_or_default());
            self.controller.handle_timeout(self.now);
            self.drain();
            self.host.handle_timeout(self.now);
        }
        for bytes in &mut turn {
            self.forge(bytes);
            self.input(bytes);
        }
        self.host.receive(self.now, &std::mem::take(&mut self.replies));
    }

    /// Sends any bytes as a PIU, or as a BSC block out of turn.
    fn inject(&mut self, bytes: &[u8]) {
        if self.host.link == Link::Sdlc {
            self.forgery = Some(bytes.into());
            self.host.try_send(0, &[0xF1], Then::Keep);
            return self.turn();
        }
        let format = self.controller.profile().bsc.unwrap_or_default().format;
        let mut decoder = bsc::Decoder::new(bsc::Format::new(format.code, bsc::Form::Bare));
        let mut block = Vec::new();
        if let Some(Ok(frame)) = decoder.decode(&mut &*bytes)
            && frame.emit(format, &mut block).is_ok()
        {
            self.input(&block);
        }
    }

    fn forge(&mut self, bytes: &mut Vec<u8>) {
        let original = bytes.clone();
        if let Ok(frame) = sdlc::Frame::parse_with_fcs(&original, sdlc::Modulus::Eight)
            && let sdlc::Control::Information { .. } = frame.control
            && let Some(info) = self.forgery.take()
        {
            bytes.clear();
            sdlc::Frame { info: &info, ..frame }.emit_with_fcs(bytes).unwrap();
        }
    }

    fn until(&mut self, wanted: impl Fn(&News) -> bool) {
        for _ in 0..2000 {
            if self.host.news.drain(..).any(|(port, news)| port == 0 && wanted(&news)) {
                return;
            }
            self.turn();
        }
        panic!("the controller has stopped serving");
    }

    fn step(&mut self, step: Step<'_>) {
        let controller = &mut self.controller;
        match step {
            Step::Send(port, then, data) => {
                let then =
                    [Then::Keep, Then::ChangeDirection, Then::EndBracket][usize::from(then % 3)];
                self.host.try_send(port % 2, data, then);
            }
            Step::Inject(bytes) => self.inject(bytes),
            Step::Noise(bytes) => self.input(bytes),
            Step::Turns(count) => (0..=count % 16).for_each(|_| self.turn()),
            Step::Wait(seconds) => self.now += Duration::from_secs(seconds.into()),
            Step::Keys(mut bytes) => self.terminal.handle_input(self.now, &mut bytes, controller),
            _ => operate(controller, step),
        }
        self.drain();
        self.host.news.clear();
    }
}

/// The steps that need neither a host nor an ASCII terminal.
fn operate(controller: &mut Controller, step: Step<'_>) {
    let keys =
        [Key::Aid(Aid::ENTER), Key::Aid(Aid::CLEAR), Key::Reset, Key::Tab, Key::Character(0x61)];
    let own =
        [Action::SysReq, Action::Attn, Action::Print, Action::DeviceCancel, Action::LoadMatrix];
    match step {
        Step::LineLost => controller.handle_line_lost(),
        Step::Press(port, index) => {
            let action = keys.map(Action::Key).into_iter().chain(own).nth(usize::from(index % 16));
            _ = controller.press(port % 3, action.unwrap_or(Action::Ident(index / 2)));
        }
        Step::Record(record) => _ = controller.enter_record(0, record),
        Step::Card(stripe) => _ = controller.set_card(0, stripe),
        Step::Power(port, on) => _ = controller.set_power(port % 3, on),
        Step::EndSession(port) => _ = controller.end_session(port % 3),
        Step::Printer(state) => {
            let states = [PrinterState::Ready, PrinterState::Busy, PrinterState::PaperOut];
            controller.set_printer_state(1, states[usize::from(state % 3)]).unwrap();
        }
        Step::Authorize(mode, classes) => {
            let modes = [PrinterMode::System, PrinterMode::Local, PrinterMode::Shared];
            let row = Authorization { mode: modes[usize::from(mode % 3)], classes, sources: 1 };
            controller.authorize(1, row).unwrap();
        }
        Step::Channel(port, command, chained, data) => {
            _ = controller.execute(port % 3, command, data, chained);
        }
        Step::ResetChannel => _ = controller.reset_channel(),
        Step::Rewind => *controller = controller.clone(),
        _ => {}
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, u8, Vec<Step<'_>>)| {
    let (machine, link, steps) = input;
    let attachment = match link % 7 {
        0 | 1 => Link::Sdlc.attachment(),
        2 => Link::Bsc.attachment(),
        3 => Attachment::Channel(ChannelModel::Model1B),
        4 => Attachment::Channel(ChannelModel::Model1D),
        _ => Attachment::Tn3270(Tn3270Protocol::Extended),
    };
    let mut config = Config::new(attachment);
    config.profile =
        Profile::all().nth(usize::from(machine % 7)).unwrap_or_else(Profile::pts_100_ascii);
    config.profile.data_stream.strict = machine >= 0x80;
    config.devices[1] = Device::printer(1, Authorization::SHARED);
    if let Attachment::Tn3270(_) = attachment {
        return telnet::run(config, link & 0x80 != 0, link & 0x40 != 0, steps);
    }
    let Ok(mut controller) = Controller::new(config.clone()) else { return };
    let vt100 = Terminal::builtin("vt100").unwrap();
    let terminal = AsciiTerminal::new(&mut controller, 0, &vt100, PortOptions::default()).unwrap();
    let host = Host::new(&config).lenient();
    let mut rig =
        Rig { controller, host, terminal, now: Duration::ZERO, replies: Vec::new(), forgery: None };
    (0..12).for_each(|_| rig.turn());
    let removes_card =
        rig.host.link == Link::Bsc && steps.iter().any(|step| matches!(step, Step::Card(None)));
    steps.into_iter().take(200).for_each(|step| rig.step(step));
    while rig.terminal.poll_transmit(4096, &rig.controller).is_some() {}

    // The operator sees to the devices, and a new host calls.
    rig.controller.set_printer_state(1, PrinterState::Ready).unwrap();
    rig.controller.handle_line_lost();
    rig.controller.set_power(0, true).unwrap();
    rig.controller.press(0, Action::DeviceCancel).unwrap();
    rig.terminal =
        AsciiTerminal::new(&mut rig.controller, 0, &vt100, PortOptions::default()).unwrap();
    rig.drain();
    rig.replies.clear();
    rig.forgery = None;
    let ascii = config.profile.data_stream.encoding == Encoding::Ascii;
    let record: &[u8] = if ascii { b"5CHI" } else { b"\xF5\xC3\xC8\xC9" };
    if let Attachment::Channel(_) = attachment {
        // A sense byte may be waiting, which any other command clears.
        rig.controller.execute(0, 0x05, &record[1..], false).unwrap();
    } else {
        rig.host = Host::new(&config);
        rig.until(|news| *news == News::Ready);
        // A card that was taken out of a locked display is reported after the first write.
        for _ in 0..=usize::from(removes_card) {
            // A BSC unit first gives the status and the input that have gathered.
            (0..40).for_each(|_| rig.turn());
            rig.host.send(0, record, Then::ChangeDirection);
            rig.until(|news| *news == News::Delivered);
        }
        rig.controller.press(0, Key::Aid(Aid::ENTER)).unwrap();
        rig.until(|news| matches!(news, News::Input { record: input, .. } if input.ends_with(&record[2..])));
    }
    assert_eq!(rig.controller.row_text(0, 0).trim_end(), "HI");
});
