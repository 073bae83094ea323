//! A host and its controllers on one line, in virtual time.

use std::time::Duration;

use bluewire_controller::ds3270::{Aid, Key};
use bluewire_controller::{self as controller, Controller, Framing, Profile, scs};
use bluewire_host::{
    Attachment, Config, DeviceId, DownReason, Event, Host, MessageId, Outcome, OwnedEvent,
    SessionId, Status, bsc, sdlc,
};

/// Erase/Write "HI" that restores the keyboard, with the cursor in an input field that wraps round to it.
pub(crate) const FORM: &[u8] = b"\xF5\xC3\xC8\xC9\x1D\x40\x13";
/// A write that prints "HI".
pub(crate) const PRINTOUT: &[u8] = b"\xF5\xC8\xC8\xC9\x15\x19";

pub(crate) const SDLC: Attachment = Attachment::Sdlc { framing: sdlc::Framing::WithFcs };
pub(crate) const BSC: Attachment = Attachment::Bsc { form: bsc::Form::Line };

pub(crate) struct Rig {
    pub(crate) host: Host,
    pub(crate) controllers: Vec<Controller>,
    pub(crate) now: Duration,
    /// The first station's address.
    pub(crate) station: u8,
    /// Nothing crosses the line.
    pub(crate) is_cut: bool,
    pub(crate) events: Vec<OwnedEvent>,
    pub(crate) printed: Vec<Vec<u8>>,
    /// All that the host has transmitted.
    pub(crate) sent: Vec<Vec<u8>>,
}

/// The default controller for the far end of `attachment`.
pub(crate) fn far_end(attachment: Attachment, address: u8) -> controller::Config {
    controller::Config::new(match attachment {
        Attachment::Sdlc { framing } => {
            let framing = match framing {
                sdlc::Framing::Bare => Framing::Bare,
                sdlc::Framing::Bits(coding) => Framing::Bits(coding),
                sdlc::Framing::Ibm3705 => Framing::Ibm3705,
                _ => Framing::WithFcs,
            };
            controller::Attachment::Sdlc { address: sdlc::Address(address), framing }
        }
        Attachment::Bsc { form } => {
            controller::Attachment::Bsc { unit: bsc::Unit::new(address).unwrap(), form }
        }
        _ => controller::Attachment::Sna,
    })
}

impl Rig {
    pub(crate) fn new(attachment: Attachment) -> Self {
        Self::with(Config::new(attachment), &Profile::default())
    }

    pub(crate) fn with(config: Config, profile: &Profile) -> Self {
        let controller = |station: &bluewire_host::Station| {
            let mut far = far_end(config.attachment, station.address);
            far.profile = profile.clone();
            Controller::new(far).unwrap()
        };
        Self {
            controllers: config.stations.iter().map(controller).collect(),
            station: config.stations[0].address,
            host: Host::new(config).unwrap(),
            now: Duration::ZERO,
            is_cut: false,
            events: Vec::new(),
            printed: Vec::new(),
            sent: Vec::new(),
        }
    }

    /// A rig whose display and printer are up, with no event left.
    pub(crate) fn started(attachment: Attachment) -> Self {
        let mut rig = Self::new(attachment);
        rig.start();
        rig
    }

    pub(crate) fn start(&mut self) {
        self.up(0);
        self.up(1);
        self.events.clear();
    }

    pub(crate) fn device(&self, port: u8) -> DeviceId {
        DeviceId { station: self.station, port }
    }

    pub(crate) fn terminal(&mut self) -> &mut Controller {
        &mut self.controllers[0]
    }

    pub(crate) fn send(&mut self, port: u8, record: &[u8]) -> MessageId {
        self.host.send(self.device(port), record).unwrap()
    }

    pub(crate) fn enter(&mut self) {
        self.terminal().press(0, Key::Aid(Aid::ENTER)).unwrap();
    }

    pub(crate) fn is_locked(&mut self) -> bool {
        !self.terminal().status(0).unwrap().inhibit.is_empty()
    }

    /// Carries a transmission and its answers, or waits for the next timer but not past `limit`.
    fn step(&mut self, limit: Duration) {
        self.host.handle_timeout(self.now);
        let transmission = self.host.poll_transmit(self.now).map(<[u8]>::to_vec);
        let mut replies = Vec::new();
        for controller in &mut self.controllers {
            let mut input = transmission.as_deref().filter(|_| !self.is_cut).unwrap_or_default();
            controller.handle_timeout(self.now);
            loop {
                controller.handle_input(self.now, &mut input);
                while let Some(event) = controller.poll_event() {
                    if let controller::Event::Printed { output: scs::Event::Line(line), .. } = event
                    {
                        self.printed.push(line.text().into());
                    }
                }
                while let Some(reply) = controller.poll_transmit(self.now) {
                    replies.push(reply.to_vec());
                }
                if input.is_empty() {
                    break;
                }
            }
        }
        for reply in replies.iter().filter(|_| !self.is_cut) {
            self.host.handle_input(self.now, &mut &reply[..]);
        }
        if transmission.is_none() && replies.is_empty() {
            self.now = self.host.poll_timeout().unwrap_or(limit).min(limit).max(self.now);
        }
        self.now += Duration::from_millis(1);
        self.sent.extend(transmission);
        while let Some(event) = self.host.poll_event() {
            self.events.push(event.into_owned());
        }
    }

    pub(crate) fn run_for(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        while self.now < end {
            self.step(end);
        }
    }

    /// Runs until there is an event that `pick` likes, and takes it.
    #[track_caller]
    pub(crate) fn next<T>(&mut self, pick: impl Fn(Event<'_>) -> Option<T>) -> T {
        let end = self.now + Duration::from_secs(120);
        loop {
            if let Some(at) = self.events.iter().position(|event| pick(event.as_event()).is_some())
            {
                return pick(self.events.remove(at).as_event()).unwrap();
            }
            assert!(self.now < end, "it never came, but these did: {:#?}", self.events);
            self.step(end);
        }
    }

    #[track_caller]
    pub(crate) fn expect(&mut self, wanted: Event<'_>) {
        self.next(|event| (event == wanted).then_some(()));
    }

    #[track_caller]
    pub(crate) fn expect_status(&mut self, port: u8, status: Status) {
        self.expect(Event::Status { device: self.device(port), status });
    }

    #[track_caller]
    pub(crate) fn expect_silence(&mut self, seconds: u64) {
        self.run_for(seconds);
        assert_eq!(self.events, []);
    }

    #[track_caller]
    pub(crate) fn up(&mut self, port: u8) -> SessionId {
        let wanted = self.device(port);
        self.next(|event| match event {
            Event::DeviceUp { device, session, .. } if device == wanted => Some(session),
            _ => None,
        })
    }

    #[track_caller]
    pub(crate) fn down(&mut self, port: u8) -> DownReason {
        self.next(|event| match event {
            Event::DeviceDown { device, reason, .. } if device.port == port => Some(reason),
            _ => None,
        })
    }

    #[track_caller]
    pub(crate) fn outcome(&mut self, sent: MessageId) -> Outcome {
        self.next(|event| match event {
            Event::Outcome { id, outcome, .. } if id == sent => Some(outcome),
            _ => None,
        })
    }

    /// Sends a record, and waits until the device has taken it.
    #[track_caller]
    pub(crate) fn write(&mut self, port: u8, record: &[u8]) {
        let id = self.send(port, record);
        assert_eq!(self.outcome(id), Outcome::Accepted);
    }

    /// The next input, and whether it is the reply to a read.
    #[track_caller]
    pub(crate) fn input(&mut self) -> (Vec<u8>, bool) {
        self.next(|event| match event {
            Event::Input { record, is_reply, .. } => Some((record.into(), is_reply)),
            _ => None,
        })
    }
}
