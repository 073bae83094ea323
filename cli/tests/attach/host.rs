//! A host on a line that `attach` calls: `bluewire_host` on a socket, binding only when told to.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use bluewire_bsc::Form;
use bluewire_ds3270::{Encoding, Size};
use bluewire_host::{
    Attachment, Config, Device, DeviceId, Event, Fault, Outcome, Refusal, SendError, Status,
};
use bluewire_sdlc::Framing;
use bluewire_sna::{Bind, Then};

use crate::support::{PATIENCE, bytes, eventually};

const PAUSE: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Sdlc,
    Bsc,
    HerculesBsc,
    AsciiBsc,
}

/// What a device has done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Heard {
    On,
    Off,
    Unbound,
    Data(Vec<u8>),
    Sscp(Vec<u8>),
    TestRequest(Vec<u8>),
    Attention,
    Accepted,
    Refused(String),
}

pub(crate) struct Link {
    pub(crate) host: bluewire_host::Host,
    pub(crate) kind: Kind,
    /// The ports that are being bound or, on BSC, looked for, with the records that wait for each.
    binding: BTreeMap<u8, Vec<(Vec<u8>, Then)>>,
}

impl Link {
    fn new(kind: Kind, ports: u8) -> Self {
        let mut config = Config::new(match kind {
            Kind::Sdlc => Attachment::Sdlc { framing: Framing::Ibm3705 },
            Kind::Bsc | Kind::AsciiBsc => Attachment::Bsc { form: Form::Ibm3705 },
            Kind::HerculesBsc => Attachment::Bsc { form: Form::Hercules2703 },
        });
        // The tests give each BIND, so a device's kind hardly matters here.
        let sizes = (Size::MODEL_2, Size::MODEL_2);
        config.stations[0].devices = (0..ports).map(|port| Device::display(port, sizes)).collect();
        let options = &mut config.options;
        options.encoding = if kind == Kind::AsciiBsc { Encoding::Ascii } else { Encoding::Ebcdic };
        options.bind_automatically = false;
        options.strict = true;
        options.probe_interval = None;
        options.sdlc.poll_interval = PAUSE;
        options.sdlc.reply_timeout = PATIENCE;
        options.bsc.poll_interval = PAUSE;
        options.bsc.reply_timeout = Duration::from_secs(10);
        let binding = (0..ports).filter(|_| kind != Kind::Sdlc).map(|port| (port, Vec::new()));
        Self { host: bluewire_host::Host::new(config).unwrap(), kind, binding: binding.collect() }
    }

    pub(crate) fn device(&self, port: u8) -> DeviceId {
        DeviceId { station: if self.kind == Kind::Sdlc { 0xC1 } else { 0 }, port }
    }

    /// Starts a session in place of any other. Records may be sent at once.
    pub(crate) fn bind(&mut self, port: u8, bind: &Bind<'_>) {
        self.host.bind_with(self.device(port), bind).unwrap();
        self.binding.insert(port, Vec::new());
    }

    pub(crate) fn unbind(&mut self, port: u8) {
        self.host.unbind(self.device(port)).unwrap();
    }

    pub(crate) fn send_sscp(&mut self, port: u8, text: &[u8]) {
        self.host.send_sscp(self.device(port), text).unwrap();
    }

    /// Returns whether the record was queued.
    pub(crate) fn send(&mut self, port: u8, record: &[u8], then: Then) -> bool {
        match (self.host.send_with(self.device(port), record, then), self.binding.get_mut(&port)) {
            (Err(SendError::NoSession(_)), Some(waiting)) => {
                waiting.push((record.into(), then));
                true
            }
            (sent, _) => sent.is_ok(),
        }
    }

    /// Takes what came from the line, and gives what is to go to it.
    fn step(&mut self, now: Duration, mut input: &[u8], heard: &mut Vec<(u8, Heard)>) -> Vec<u8> {
        self.host.handle_input(now, &mut input);
        self.host.handle_timeout(now);
        while let Some(event) = self.host.poll_event() {
            heard.extend(Heard::of(event, self.kind));
            if let Event::DeviceUp { device, .. } = event {
                for (record, then) in self.binding.remove(&device.port).unwrap_or_default() {
                    self.host.send_with(device, &record, then).unwrap();
                }
            }
        }
        // The IBM3705 emulator begins each transmission with a byte for the clock.
        let leader: &[u8] = match self.kind {
            Kind::Sdlc => &[0x00],
            Kind::Bsc | Kind::AsciiBsc => &[0xAA],
            Kind::HerculesBsc => &[],
        };
        self.host.poll_transmit(now).map(|bytes| [leader, bytes].concat()).unwrap_or_default()
    }
}

impl Heard {
    fn of(event: Event<'_>, kind: Kind) -> Option<(u8, Self)> {
        let is_sna = kind == Kind::Sdlc;
        let (device, heard) = match event {
            Event::Status { device, status: Status::SwitchedOn } if is_sna => (device, Self::On),
            Event::Status { device, status: Status::SwitchedOff } if is_sna => (device, Self::Off),
            Event::DeviceDown { device, .. } if is_sna => (device, Self::Unbound),
            Event::DeviceUp { device, .. } if !is_sna => (device, Self::On),
            Event::Input { device, record, .. } => (device, Self::Data(record.into())),
            Event::SscpInput { device, text } => (device, Self::Sscp(text.into())),
            Event::Attn { device } => (device, Self::Attention),
            Event::Outcome { device, outcome, .. } => match outcome {
                Outcome::Accepted => (device, Self::Accepted),
                Outcome::Refused(Refusal::Sense(sense)) => {
                    (device, Self::Refused(sense.to_string()))
                }
                other => (device, Self::Refused(format!("{other:?}"))),
            },
            Event::TestRequest { text, .. } => return Some((0, Self::TestRequest(text.into()))),
            Event::Fault { port, fault: Fault::Refused { sense, .. }, .. } => {
                return Some((port?, Self::Refused(sense.to_string())));
            }
            _ => return None,
        };
        Some((device.port, heard))
    }
}

type Application = Box<dyn FnMut(&mut Link, u8, Heard) + Send>;

pub(crate) struct State {
    pub(crate) link: Link,
    pub(crate) heard: Vec<(u8, Heard)>,
    /// If there is one, it takes all that is heard.
    pub(crate) application: Option<Application>,
    /// Set to hang up, and cleared once that is done.
    pub(crate) cut: bool,
}

pub(crate) struct Host {
    pub(crate) kind: Kind,
    address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl Host {
    pub(crate) fn start(kind: Kind) -> Self {
        Self::with_ports(kind, 9)
    }

    pub(crate) fn with_ports(kind: Kind, ports: u8) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let state = State {
            link: Link::new(kind, ports),
            heard: Vec::new(),
            application: None,
            cut: false,
        };
        let host =
            Self { kind, address: listener.local_addr().unwrap(), state: Arc::new(state.into()) };
        let state = host.state.clone();
        thread::spawn(move || {
            while Arc::strong_count(&state) > 1 {
                let Ok((socket, _)) = listener.accept() else {
                    thread::sleep(PAUSE);
                    continue;
                };
                serve(socket, &state);
                let mut state = state.lock().unwrap_or_else(PoisonError::into_inner);
                (state.link, state.cut) = (Link::new(kind, ports), false);
            }
        });
        host
    }

    pub(crate) fn url(&self) -> String {
        match self.kind {
            Kind::Sdlc => format!("ibm3705-sdlc://{}", self.address),
            Kind::Bsc | Kind::AsciiBsc => format!("ibm3705-bsc://{}", self.address),
            Kind::HerculesBsc => format!("hercules-bsc://{}", self.address),
        }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for something that `pick` likes, and forgets the device's events up to it.
    #[track_caller]
    pub(crate) fn next<T>(&self, port: u8, what: &str, pick: impl Fn(&Heard) -> Option<T>) -> T {
        eventually(what, || {
            let heard = &mut self.state().heard;
            let mut found = None;
            heard.iter().find_map(|(from, heard)| pick(heard).filter(|_| *from == port))?;
            heard.retain(|(from, heard)| {
                let keep = *from != port || found.is_some();
                found = if keep { found.take() } else { pick(heard) };
                keep
            });
            found
        })
    }

    #[track_caller]
    pub(crate) fn hears(&self, port: u8, wanted: Heard) {
        self.next(port, &format!("{wanted:?}"), |heard| (*heard == wanted).then_some(()));
    }

    #[track_caller]
    pub(crate) fn data(&self, port: u8) -> Vec<u8> {
        self.next(port, "data", |heard| {
            if let Heard::Data(data) = heard { Some(data.clone()) } else { None }
        })
    }

    /// Whether the device took the last record, or the cause.
    #[track_caller]
    pub(crate) fn outcome(&self, port: u8) -> Result<(), String> {
        self.next(port, "an outcome", |heard| match heard {
            Heard::Accepted => Some(Ok(())),
            Heard::Refused(cause) => Some(Err(cause.clone())),
            _ => None,
        })
    }

    /// Waits for a device to be switched on and, in SNA, binds it.
    #[track_caller]
    pub(crate) fn open(&self, port: u8, bind: Bind<'_>) {
        self.hears(port, Heard::On);
        if self.kind == Kind::Sdlc {
            self.state().link.bind(port, &bind);
        }
    }

    #[track_caller]
    pub(crate) fn send(&self, port: u8, record: &str, then: Then) {
        assert!(self.state().link.send(port, &bytes(record), then));
    }

    /// Sends a record that ends the bracket, and waits until the device has taken it.
    #[track_caller]
    pub(crate) fn write(&self, port: u8, record: &str) {
        self.send(port, record, Then::EndBracket);
        assert_eq!(self.outcome(port), Ok(()));
    }

    pub(crate) fn cut(&self) {
        self.state().cut = true;
        eventually("the cut", || (!self.state().cut).then_some(()));
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("the host has heard {:02X?}", self.state().heard);
        }
    }
}

fn serve(mut socket: TcpStream, state: &Mutex<State>) -> Option<()> {
    socket.set_nonblocking(false).and_then(|()| socket.set_nodelay(true)).ok()?;
    socket.set_read_timeout(Some(PAUSE)).ok()?;
    let (start, mut buffer) = (Instant::now(), [0; 4096]);
    loop {
        let count = match socket.read(&mut buffer) {
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                0
            }
            other => other.ok().filter(|&count| count > 0)?,
        };
        let mut state = state.lock().ok()?;
        let State { link, heard, application, cut } = &mut *state;
        let out = link.step(start.elapsed(), &buffer[..count], heard);
        if let Some(application) = application {
            heard.drain(..).for_each(|(port, heard)| application(link, port, heard));
        }
        // A cut falls in the middle of a transmission.
        if *cut && !out.is_empty() {
            return socket.write_all(&out[..out.len() / 2]).ok();
        }
        drop(state);
        socket.write_all(&out).ok()?;
    }
}
