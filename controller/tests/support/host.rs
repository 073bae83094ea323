//! `bluewire_host` set up for one controller, with its events reduced to what the tests look at.

use std::time::Duration;

use bluewire_controller::ds3270::Size;
use bluewire_controller::{Attachment, Config, DeviceKind, Framing, bsc};
use bluewire_host::{self as host, DeviceId, Event, Fault, Outcome, SendError, Then};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Sdlc,
    Bsc,
}

impl Link {
    pub fn attachment(self) -> Attachment {
        match self {
            Self::Sdlc => Attachment::sdlc(Framing::WithFcs),
            Self::Bsc => Attachment::bsc(bsc::Format::default().form),
        }
    }

    /// Whether a printer on this port is bound as LU type 1.
    pub fn takes_scs(self, port: u8) -> bool {
        self == Self::Sdlc && port % 2 == 1
    }
}

/// What the host's application hears of a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum News {
    /// It can be written to, afresh.
    Ready,
    Input {
        record: Vec<u8>,
        may_repeat: bool,
    },
    Delivered,
    /// A message failed, or may have.
    Undelivered,
    /// A message ended with its session, and `Ready` will follow.
    Lost,
}

pub struct Host {
    pub inner: host::Host,
    pub station: u8,
    pub link: Link,
    pub news: Vec<(u8, News)>,
    strict: bool,
}

impl Host {
    pub fn new(far_end: &Config) -> Self {
        let (link, attachment) = match far_end.attachment {
            Attachment::Bsc { form, .. } => (Link::Bsc, host::Attachment::Bsc { form }),
            _ => (Link::Sdlc, host::Attachment::Sdlc { framing: Framing::WithFcs.into() }),
        };
        let device = |device: &bluewire_controller::Device| match device.kind {
            DeviceKind::Printer(_) if link.takes_scs(device.port) => {
                host::Device::new(device.port, host::DeviceKind::ScsPrinter)
            }
            DeviceKind::Printer(_) => host::Device::new(device.port, host::DeviceKind::Printer),
            _ => host::Device::display(device.port, (Size::MODEL_2, Size::MODEL_2)),
        };
        let mut config = host::Config::new(attachment);
        config.stations[0].devices = far_end.devices.iter().map(device).collect();
        config.options.encoding = far_end.profile.data_stream.encoding;
        config.options.strict = true;
        // Long enough to need segments.
        config.options.outbound_ru_size = 1024;
        config.options.sdlc.separate_poll = false;
        config.options.bsc.attempts = 15;
        let station = config.stations[0].address;
        Self {
            inner: host::Host::new(config).unwrap(),
            station,
            link,
            news: Vec::new(),
            strict: true,
        }
    }

    /// Stops taking a broken rule for the controller's fault, once garbage is sent in our name.
    pub fn lenient(self) -> Self {
        Self { strict: false, ..self }
    }

    /// Queues a message. One for a session that has just ended is dropped, and `Ready` will follow.
    pub fn send(&mut self, port: u8, record: &[u8], then: Then) {
        assert!(self.try_send(port, record, then));
    }

    pub fn try_send(&mut self, port: u8, record: &[u8], then: Then) -> bool {
        let sent = self.inner.send_with(DeviceId { station: self.station, port }, record, then);
        matches!(sent, Ok(_) | Err(SendError::NoSession(_)))
    }

    /// The frames or the block of the host's next turn.
    pub fn transmit(&mut self, now: Duration) -> Vec<Vec<u8>> {
        let mut turn = Vec::new();
        while let Some(bytes) = self.inner.poll_transmit(now) {
            turn.push(bytes.into());
            // On BSC the next would be the start of another turn.
            if self.link == Link::Bsc {
                break;
            }
        }
        self.take_events();
        turn
    }

    pub fn receive(&mut self, now: Duration, turn: &[Vec<u8>]) {
        match self.link {
            Link::Sdlc => {
                turn.iter().for_each(|frame| self.inner.handle_input(now, &mut &frame[..]))
            }
            Link::Bsc => self.inner.handle_input(now, &mut &turn.concat()[..]),
        }
        self.take_events();
    }

    pub fn poll_timeout(&self) -> Option<Duration> {
        self.inner.poll_timeout()
    }

    pub fn handle_timeout(&mut self, now: Duration) {
        self.inner.handle_timeout(now);
        self.take_events();
    }

    fn take_events(&mut self) {
        while let Some(event) = self.inner.poll_event() {
            let (device, news) = match event {
                Event::DeviceUp { device, .. } => (device, News::Ready),
                Event::Input { device, record, may_repeat, .. } => {
                    (device, News::Input { record: record.into(), may_repeat })
                }
                Event::Outcome { device, outcome: Outcome::Accepted, .. } => {
                    (device, News::Delivered)
                }
                Event::Outcome { device, session, .. } => {
                    let goes_on = self.inner.session(device) == Some(session);
                    (device, if goes_on { News::Undelivered } else { News::Lost })
                }
                Event::Fault {
                    fault: fault @ (Fault::Violation(_) | Fault::Malformed(_)), ..
                } => {
                    assert!(!self.strict, "{fault}");
                    continue;
                }
                _ => continue,
            };
            self.news.push((device.port, news));
        }
    }
}
