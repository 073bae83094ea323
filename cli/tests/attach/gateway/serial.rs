//! The serial devices, played on pseudo-terminals with a controller behind each.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use bluewire_bsc::Form;
use bluewire_controller::{Attachment, Config, Controller, Framing};
use bluewire_ds3270::{Aid, Key};
use bluewire_sdlc::{Sender, serial_bridge};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};

use super::gateway;
use crate::application::{Application, Tn3270Host, Tn3270Port};
use crate::client::FORM;
use crate::support::{PATIENCE, bytes};

const SYN: u8 = 0x32;
const PAD: u8 = 0xFF;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    SdlcBridge,
    BscBridge,
    BscDongle,
}

/// What becomes of a reply.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Whole,
    Split,
    Damaged,
    Missing,
}

struct Device {
    kind: Kind,
    master: File,
    /// While this is open, reading the master waits for the gateway instead of failing.
    _slave: File,
    controller: Controller,
    started: Instant,
    frames: serial_bridge::Decoder,
    /// Everything that the gateway has written, and how much of it a dongle has obeyed.
    heard: Vec<u8>,
    obeyed: usize,
    /// The fates of the next replies that hold the operator's text.
    fates: VecDeque<Fate>,
}

impl Device {
    fn plug_in(kind: Kind, path: &Path) -> Self {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC).unwrap();
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK).unwrap();
        let name = pty::ptsname(&master, []).unwrap().into_string().unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&name, flags, Mode::empty()).unwrap();
        let mut settings = termios::tcgetattr(&slave).unwrap();
        settings.make_raw();
        termios::tcsetattr(&slave, OptionalActions::Now, &settings).unwrap();
        symlink(name, path).unwrap();
        let attachment = match kind {
            Kind::SdlcBridge => Attachment::sdlc(Framing::WithFcs),
            Kind::BscBridge => Attachment::bsc(Form::Bare),
            Kind::BscDongle => Attachment::bsc(Form::Line),
        };
        Self {
            kind,
            master: master.into(),
            _slave: slave.into(),
            controller: Controller::new(Config::new(attachment)).unwrap(),
            started: Instant::now(),
            frames: serial_bridge::Decoder::new(Sender::Primary, 4000),
            heard: Vec::new(),
            obeyed: 0,
            fates: VecDeque::new(),
        }
    }

    /// Gives the controller some of the line, and returns its replies.
    fn exchange(&mut self, mut input: &[u8]) -> Vec<Vec<u8>> {
        let (now, mut replies) = (self.started.elapsed(), Vec::new());
        while !input.is_empty() {
            self.controller.handle_input(now, &mut input);
            while self.controller.poll_event().is_some() {}
            while let Some(reply) = self.controller.poll_transmit(now) {
                replies.push(reply.into());
            }
        }
        replies
    }

    fn take(&mut self, mut input: &[u8]) {
        self.heard.extend(input);
        let mut replies = Vec::new();
        match self.kind {
            Kind::SdlcBridge => {
                while let Some(frame) = self.frames.decode(&mut input) {
                    let frame = frame.unwrap().to_vec();
                    replies.extend(self.exchange(&frame));
                }
            }
            Kind::BscBridge => replies = self.exchange(input),
            Kind::BscDongle => {
                while let [command, high, low, ref rest @ ..] = self.heard[self.obeyed..]
                    && let Some(data) = rest.get(..u16::from_be_bytes([high, low]).into())
                {
                    self.obeyed += 3 + data.len();
                    let line = [&[SYN], data, &[PAD]].concat();
                    let reply = self.exchange(&line).concat();
                    match command {
                        0x03 => replies.push(reply),
                        _ => self.master.write_all(&[0x80 | command, 0, 0]).unwrap(),
                    }
                }
            }
        }
        replies.into_iter().for_each(|reply| self.reply(reply));
    }

    fn reply(&mut self, mut reply: Vec<u8>) {
        let text = reply.windows(2).position(|pair| pair == bytes("'AB'"));
        let fate = text.and_then(|_| self.fates.pop_front()).unwrap_or(Fate::Whole);
        match (fate, text) {
            (Fate::Missing, _) => reply.clear(),
            // This bridge removes the block check, so only a lost end can be seen.
            (Fate::Damaged, Some(at)) if self.kind == Kind::BscBridge => reply.truncate(at),
            (Fate::Damaged, Some(at)) => reply[at] ^= 0x04,
            _ => {}
        }
        let serial = match self.kind {
            Kind::BscDongle if reply.is_empty() => vec![0x93, 0, 0],
            Kind::BscDongle => {
                let heard = &reply[reply.iter().take_while(|&&byte| byte == SYN).count() - 1..];
                [&[0x83], &(heard.len() as u16).to_be_bytes()[..], heard].concat()
            }
            Kind::SdlcBridge if !reply.is_empty() => {
                let doubled =
                    reply.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 0xFF)]);
                doubled.chain([0xF0, 0xB8, 0xFF, 0xEF]).collect()
            }
            _ => reply,
        };
        for piece in serial.chunks(if fate == Fate::Split { 1 } else { 4096 }) {
            self.master.write_all(piece).unwrap();
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Works while another thread plays the host's part.
    fn serve<T: Send>(&mut self, host: impl FnOnce() -> T + Send) -> T {
        thread::scope(|scope| {
            let host = scope.spawn(host);
            self.until(|_| host.is_finished());
            host.join().unwrap()
        })
    }

    #[track_caller]
    fn until(&mut self, holds: impl Fn(&Controller) -> bool) {
        let (deadline, mut buffer) = (Instant::now() + PATIENCE, [0; 4096]);
        while !holds(&self.controller) {
            assert!(Instant::now() < deadline, "timed out");
            match self.master.read(&mut buffer) {
                Ok(count) => self.take(&buffer[..count]),
                Err(_) => thread::sleep(Duration::from_millis(1)),
            }
            self.controller.handle_timeout(self.started.elapsed());
        }
    }

    /// A form and its answer. An answer that came twice would be taken for the next one.
    fn transact(&mut self, application: &mut Tn3270Host, round: usize) {
        let title = format!("ROUND {round}");
        application.write(&bytes(&format!("{FORM} '{title}'")));
        self.until(|controller| {
            controller.row_text(0, 1).contains(&title)
                && controller.status(0).unwrap().inhibit.is_empty()
        });
        self.controller.type_text(0, &format!("AB{round}")).unwrap();
        self.controller.press(0, Key::Aid(Aid::ENTER)).unwrap();
        let answer = self.serve(|| application.receive());
        assert_eq!(answer, bytes(&format!("7D 40 C9 11 40 C6 'AB{round}'")));
    }
}

/// The device is plugged in late, spoils some replies, and is pulled out and plugged in again.
fn works_through(kind: Kind, scheme: &str, greeting: &str) {
    let (folder, port) = (tempfile::tempdir().unwrap(), Tn3270Port::open());
    let path = folder.path().join("tty");
    let line = format!("{scheme}:{}?speed=38400&poll=5", path.display());
    let files = [("c.toml", &b"[[device]]"[..])];
    let gateway = gateway(&line, &port.address().to_string(), "--config c.toml", &files);
    gateway.logs("check that the device is plugged in");

    for fates in [&[Fate::Split, Fate::Damaged, Fate::Missing, Fate::Whole][..], &[Fate::Whole]] {
        let mut device = Device::plug_in(kind, &path);
        let mut application = device.serve(|| port.accept());
        for (round, &fate) in fates.iter().enumerate() {
            device.fates.push_back(fate);
            device.transact(&mut application, round);
            assert!(device.fates.is_empty());
        }
        assert!(device.heard.starts_with(&bytes(greeting)));
        fs::remove_file(&path).unwrap();
    }
}

#[test]
fn the_sdlc_bridge_works_through_mishaps() {
    works_through(Kind::SdlcBridge, "sdlc-bridge", "FF EE FF F0 0B");
}

#[test]
fn the_bsc_bridge_works_through_mishaps() {
    works_through(Kind::BscBridge, "bsc-bridge", "37");
}

#[test]
fn the_dongle_works_through_mishaps() {
    works_through(Kind::BscDongle, "bsc-dongle", "0F 00 00");
}
