//! A host on any link, under garbage, restarts and a restless application. Every send gets exactly
//! one outcome, sessions begin and end in turn, and afterwards a sound controller is served.

#![no_main]

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use arbitrary::Arbitrary;
use bluewire_controller::ds3270::{Aid, Key};
use bluewire_controller::{self as controller, Action, Controller, Framing, PrinterState, Profile};
use bluewire_host::{
    Attachment, Config, DeviceId, Event, Host, MessageId, Outcome, SessionId, Then, bsc, sdlc,
};

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Send(bool, u8, &'a [u8]),
    SendSscp(bool, &'a [u8]),
    Command(bool, u8),
    /// Bytes in place of the controller's next transmission. No framing here has a check to fail.
    Forge(&'a [u8]),
    /// One byte of that transmission is changed.
    Damage(u8, u8),
    Noise(&'a [u8]),
    Turns(u8),
    Wait(u8),
    LineLost,
    Restart,
    Press(u8),
    Power(bool, bool),
    Paper(u8),
}

struct Rig {
    host: Host,
    station: u8,
    far_end: controller::Config,
    controller: Controller,
    now: Duration,
    sessions: BTreeMap<DeviceId, SessionId>,
    open_sends: BTreeSet<MessageId>,
    last_outcome: Option<(MessageId, Outcome)>,
}

impl Rig {
    fn take_events(&mut self) {
        while let Some(event) = self.host.poll_event() {
            match event {
                Event::DeviceUp { device, session, .. } => {
                    assert_eq!(self.sessions.insert(device, session), None);
                }
                Event::DeviceDown { device, session, .. } => {
                    assert_eq!(self.sessions.remove(&device), Some(session));
                }
                Event::Input { device, session, .. } => assert_eq!(self.sessions[&device], session),
                Event::Outcome { id, outcome, .. } => {
                    assert!(self.open_sends.remove(&id));
                    self.last_outcome = Some((id, outcome));
                }
                _ => {}
            }
        }
    }

    fn hear(&mut self, mut input: &[u8]) {
        self.host.handle_input(self.now, &mut input);
        self.take_events();
    }

    /// Carries one transmission and the answers to it, which `alter` may change.
    fn turn(&mut self, mut alter: impl FnMut(&mut Vec<u8>)) {
        self.host.handle_timeout(self.now);
        let sent = self.host.poll_transmit(self.now).unwrap_or_default().to_vec();
        let (mut input, mut is_quiet) = (&sent[..], sent.is_empty());
        self.controller.handle_timeout(self.now);
        for _ in 0..=sent.len() {
            self.controller.handle_input(self.now, &mut input);
            while self.controller.poll_event().is_some() {}
            while let Some(mut reply) = self.controller.poll_transmit(self.now).map(<[u8]>::to_vec)
            {
                alter(&mut reply);
                self.hear(&reply);
                is_quiet = false;
            }
            if input.is_empty() {
                break;
            }
        }
        self.take_events();
        if is_quiet {
            self.now = self.now.max(self.host.poll_timeout().unwrap_or_default());
        }
    }

    fn step(&mut self, step: Step<'_>) {
        let station = self.station;
        let device = |printer: bool| DeviceId { station, port: printer.into() };
        match step {
            Step::Send(to, then, record) => {
                let choices = [Then::Keep, Then::ChangeDirection, Then::EndBracket];
                let sent = match choices.get(usize::from(then % 6)) {
                    Some(&then) => self.host.send_with(device(to), record, then),
                    None => self.host.send(device(to), record),
                };
                self.open_sends.extend(sent);
            }
            Step::SendSscp(to, text) => {
                self.open_sends.extend(self.host.send_sscp(device(to), text))
            }
            Step::Command(to, which) => {
                let commands = [Host::bind, Host::unbind, Host::clear, Host::signal];
                _ = match commands.get(usize::from(which % 5)) {
                    Some(command) => command(&mut self.host, device(to)),
                    None => self.host.restart(station),
                };
            }
            Step::Forge(bytes) => self.turn(|reply| bytes.clone_into(reply)),
            Step::Damage(at, byte) => self.turn(|reply| {
                let at = usize::from(at) % reply.len();
                reply[at] = byte;
            }),
            Step::Noise(bytes) => self.hear(bytes),
            Step::Turns(count) => (0..=count % 32).for_each(|_| self.turn(|_| {})),
            Step::Wait(seconds) => self.now += Duration::from_secs(seconds.into()),
            Step::LineLost => self.host.handle_line_lost(),
            Step::Restart => self.controller = Controller::new(self.far_end.clone()).unwrap(),
            Step::Press(key) => {
                let keys =
                    [Key::Aid(Aid::ENTER), Key::Character(0x41), Key::Reset].map(Action::Key);
                let keys = [&keys[..], &[Action::SysReq, Action::Attn]].concat();
                _ = self.controller.press(0, keys[usize::from(key) % keys.len()]);
            }
            Step::Power(of, on) => self.controller.set_power(of.into(), on).unwrap(),
            Step::Paper(state) => {
                let states = [PrinterState::Ready, PrinterState::Busy, PrinterState::PaperOut];
                self.controller.set_printer_state(1, states[usize::from(state % 3)]).unwrap();
            }
        }
        self.take_events();
    }

    fn until(&mut self, done: impl Fn(&Self) -> bool) {
        let mut budget = 0..1000;
        while !done(self) {
            budget.next().expect("the host serves a sound controller");
            self.turn(|_| {});
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, u8, Vec<Step<'_>>)| {
    let (machine, link, steps) = input;
    let (attachment, far_attachment) = match link % 3 {
        0 => (
            Attachment::Sdlc { framing: sdlc::Framing::Bare },
            controller::Attachment::sdlc(Framing::Bare),
        ),
        1 => (Attachment::Sna, controller::Attachment::Sna),
        _ => (
            Attachment::Bsc { form: bsc::Form::Bare },
            controller::Attachment::bsc(bsc::Form::Bare),
        ),
    };
    let mut far_end = controller::Config::new(far_attachment);
    far_end.profile = Profile::all().nth(usize::from(machine % 6)).unwrap_or_default();
    let Ok(controller) = Controller::new(far_end.clone()) else { return };
    let mut config = Config::new(attachment);
    config.options.encoding = far_end.profile.data_stream.encoding;
    let display = DeviceId { station: config.stations[0].address, port: 0 };
    let mut rig = Rig {
        host: Host::new(config).unwrap(),
        station: display.station,
        far_end,
        controller,
        now: Duration::ZERO,
        sessions: BTreeMap::new(),
        open_sends: BTreeSet::new(),
        last_outcome: None,
    };
    steps.into_iter().take(200).for_each(|step| rig.step(step));

    rig.step(Step::LineLost);
    assert!(rig.open_sends.is_empty() && rig.sessions.is_empty());
    rig.step(Step::Restart);
    rig.until(|rig| rig.sessions.contains_key(&display));
    let is_ascii = rig.host.options().encoding == bluewire_host::ds3270::Encoding::Ascii;
    let id = rig.host.send(display, if is_ascii { b"5CHI" } else { b"\xF5\xC3\xC8\xC9" }).unwrap();
    rig.open_sends.insert(id);
    rig.until(|rig| rig.last_outcome == Some((id, Outcome::Accepted)));
    assert_eq!(rig.controller.row_text(0, 0).trim_end(), "HI");
});
