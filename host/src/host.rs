//! The host's interface, which is the same for every kind of line.

use alloc::boxed::Box;
use core::time::Duration;

use crate::link::Context;
use crate::link::bsc::Bsc;
use crate::link::sna::Sna;
use crate::reports::Reports;
use crate::sna::Bind;
use crate::{
    Attachment, Config, ConfigError, Contact, DeviceId, DownReason, Event, MessageId, Options,
    SendError, SessionId, Then,
};

#[derive(Clone, Debug)]
enum Link {
    Sna(Box<Sna>),
    Bsc(Box<Bsc>),
}

impl Link {
    fn sna(&mut self) -> Result<&mut Sna, SendError> {
        match self {
            Self::Sna(sna) => Ok(sna),
            Self::Bsc(_) => Err(SendError::NeedsLink("SNA")),
        }
    }
}

/// The host's end of a line. It makes contact with each controller and keeps it, gives each device
/// that is switched on a session, and carries records both ways.
///
/// # Calling order
/// 1. Give it what comes from the line with [`handle_input`](Self::handle_input), or call
///    [`handle_timeout`](Self::handle_timeout) at the time that [`poll_timeout`](Self::poll_timeout)
///    gives.
/// 2. Call [`poll_event`](Self::poll_event) until it gives `None`, and [`send`](Self::send) what the
///    application has to say.
/// 3. Write out what [`poll_transmit`](Self::poll_transmit) gives, until it gives `None`.
///
/// Time is counted from any fixed origin.
#[derive(Clone, Debug)]
pub struct Host {
    options: Options,
    link: Link,
    reports: Reports,
    now: Duration,
    /// Bytes have come from the line since any station was last known to answer.
    hears_noise: bool,
}

impl Host {
    /// A host that is about to call its stations.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.check()?;
        let (now, mut reports) = (Duration::ZERO, Reports::new());
        let link = match config.attachment {
            Attachment::Bsc { form } => Link::Bsc(Bsc::new(form, &config).into()),
            Attachment::Sdlc { .. } | Attachment::Sna => {
                let mut cx = Context { now, options: &config.options, reports: &mut reports };
                Link::Sna(Sna::new(&config, &mut cx).into())
            }
        };
        Ok(Self { options: config.options, link, reports, now, hears_noise: false })
    }

    /// The options that it was made with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Takes bytes from the line, and advances `input` past them. Where the framing says that an
    /// input is one frame or one PIU, give it exactly that.
    ///
    /// It leaves some or all of `input` only while too many events or transmissions are waiting.
    /// Take those, and call it again.
    pub fn handle_input(&mut self, now: Duration, input: &mut &[u8]) {
        self.now = now;
        while !input.is_empty() && !self.reports.is_full() {
            let before = input.len();
            let (link, mut cx) = self.parts();
            let is_heard = match link {
                Link::Sna(sna) => {
                    sna.handle_input(input, &mut cx);
                    sna.is_any_station_heard()
                }
                Link::Bsc(bsc) => {
                    bsc.handle_input(input, &mut cx);
                    bsc.is_any_station_heard()
                }
            };
            self.hears_noise = !is_heard;
            if input.len() == before {
                return;
            }
        }
    }

    /// Acts on the timers that have run out. Calling it early does no harm.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        match self.parts() {
            (_, cx) if cx.reports.is_full() => {}
            (Link::Sna(sna), mut cx) => sna.handle_timeout(&mut cx),
            (Link::Bsc(bsc), mut cx) => bsc.handle_timeout(&mut cx),
        }
    }

    /// Says that the carrier or the connection has gone. Every station and device goes down, and
    /// the next transmission begins the contact afresh.
    pub fn handle_line_lost(&mut self) {
        self.hears_noise = false;
        match self.parts() {
            (Link::Sna(sna), mut cx) => sna.handle_line_lost(&mut cx),
            (Link::Bsc(bsc), mut cx) => bsc.handle_line_lost(&mut cx),
        }
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        self.reports.pop()
    }

    /// The next transmission, as bytes for the line. Send each in one write.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<&[u8]> {
        self.now = now;
        let transmission = match self.parts() {
            (_, cx) if cx.reports.is_full() => None,
            (Link::Sna(sna), mut cx) => sna.poll_transmit(&mut cx),
            (Link::Bsc(bsc), mut cx) => bsc.poll_transmit(&mut cx),
        }?;
        log!(trace, "transmitting {} bytes", transmission.len());
        Some(transmission)
    }

    /// When to go through the calling order again if nothing comes from the line. It may be in the
    /// past, and is while events are waiting.
    pub fn poll_timeout(&self) -> Option<Duration> {
        match &self.link {
            _ if !self.reports.is_empty() => Some(Duration::ZERO),
            Link::Sna(sna) => sna.poll_timeout(),
            Link::Bsc(bsc) => bsc.poll_timeout(),
        }
    }

    /// Queues a 3270 record for a device that is up, or SCS data for an SCS printer. Its
    /// [`Event::Outcome`] carries the id that is returned.
    ///
    /// In SNA the host works out from the record who may send after it, so that the keyboard does
    /// what the record says, as it would on BSC. Each record for a printer is a job of its own.
    pub fn send(&mut self, device: DeviceId, record: &[u8]) -> Result<MessageId, SendError> {
        self.queue(device, record, None)
    }

    /// As [`send`](Self::send), but says who may send after the record. [`Then::Keep`] joins records
    /// into one print job. BSC has no such thing, and ignores `then`.
    pub fn send_with(
        &mut self,
        device: DeviceId,
        record: &[u8],
        then: Then,
    ) -> Result<MessageId, SendError> {
        self.queue(device, record, Some(then))
    }

    /// Queues up to 256 characters from the SSCP, such as a prompt to log on. An SNA display shows
    /// them while it has no session, or after its operator has pressed SysReq.
    pub fn send_sscp(&mut self, device: DeviceId, text: &[u8]) -> Result<MessageId, SendError> {
        let (link, mut cx) = self.parts();
        let (lu, sessions) = link.sna()?.station_mut(device.station)?.lu_mut(device.port)?;
        lu.send_sscp(text, sessions, &mut cx)
    }

    /// Asks for a new SNA session with a device, and ends any that it has. If the device is
    /// off, the BIND's refusal is reported and the session begins when it comes on.
    pub fn bind(&mut self, device: DeviceId) -> Result<(), SendError> {
        let (link, mut cx) = self.parts();
        link.sna()?.station_mut(device.station)?.lu_mut(device.port)?.0.bind(None, &mut cx)
    }

    /// As [`bind`](Self::bind), with this BIND from now on. See [`Options::bind_for`].
    pub fn bind_with(&mut self, device: DeviceId, bind: &Bind<'_>) -> Result<(), SendError> {
        let (link, mut cx) = self.parts();
        link.sna()?.station_mut(device.station)?.lu_mut(device.port)?.0.bind(Some(bind), &mut cx)
    }

    /// Ends a device's session, and drops what waits to be sent in it. Another follows by itself on
    /// BSC, and in SNA with [`bind_automatically`](Options::bind_automatically).
    pub fn unbind(&mut self, device: DeviceId) -> Result<(), SendError> {
        match self.parts() {
            (Link::Sna(sna), mut cx) => {
                let (lu, _) = sna.station_mut(device.station)?.lu_mut(device.port)?;
                lu.unbind(DownReason::Requested, &mut cx);
            }
            (Link::Bsc(bsc), mut cx) => {
                bsc.device_mut(device)?.renew_session(DownReason::Requested, &mut cx);
            }
        }
        Ok(())
    }

    /// Drops what waits to be sent in an SNA session, and starts its traffic afresh with CLEAR. It
    /// takes the direction back from a device that does not answer a read.
    pub fn clear(&mut self, device: DeviceId) -> Result<(), SendError> {
        let (link, mut cx) = self.parts();
        let station = link.sna()?.station_mut(device.station)?;
        let (lu, sessions) = station.lu_mut(device.port)?;
        lu.clear(sessions)?;
        station.follow_sessions(&mut cx);
        Ok(())
    }

    /// Asks an SNA device for the direction back, with SIGNAL. After [`Then::ChangeDirection`],
    /// records otherwise wait for its operator.
    pub fn signal(&mut self, device: DeviceId) -> Result<(), SendError> {
        let (lu, sessions) = self.link.sna()?.station_mut(device.station)?.lu_mut(device.port)?;
        lu.signal(sessions)
    }

    /// Ends every session of a station, and makes contact with it afresh.
    pub fn restart(&mut self, station: u8) -> Result<(), SendError> {
        match self.parts() {
            (Link::Sna(sna), mut cx) => sna.restart(station, &mut cx),
            (Link::Bsc(bsc), mut cx) => bsc.restart(station, &mut cx),
        }
    }

    /// Asks an SDLC station to send `data` back, to try the line. See [`Event::TestEcho`].
    pub fn send_test(&mut self, station: u8, data: &[u8]) -> Result<(), SendError> {
        match &mut self.link {
            Link::Sna(sna) => sna.send_test(station, data),
            Link::Bsc(_) => Err(SendError::NeedsLink("SDLC")),
        }
    }

    /// Sends a REQMS or NMVT to an SNA station that is up. The answer is an [`Event::Management`],
    /// or a fault if it is refused.
    pub fn send_management(&mut self, station: u8, ru: &[u8]) -> Result<(), SendError> {
        self.link.sna()?.station_mut(station)?.send_management(ru)
    }

    /// A device's session, while it is up.
    pub fn session(&self, device: DeviceId) -> Option<SessionId> {
        match &self.link {
            Link::Sna(sna) => sna.station(device.station)?.lu(device.port)?.session(),
            Link::Bsc(bsc) => bsc.device(device)?.session(),
        }
    }

    /// How many records and messages for a device are yet to have their outcomes.
    pub fn queued(&self, device: DeviceId) -> usize {
        let queued = || match &self.link {
            Link::Sna(sna) => Some(sna.station(device.station)?.lu(device.port)?.queued()),
            Link::Bsc(bsc) => Some(bsc.device(device)?.queued()),
        };
        queued().unwrap_or(0)
    }

    /// Whether a device is sure to go down when it is switched off and on again.
    ///
    /// Some SNA controllers may only say [`Status::ScreenLost`](crate::Status::ScreenLost), as they
    /// do after SysReq. An application that must not give one operator's session to the next should
    /// then end it.
    pub fn reports_power(&self, device: DeviceId) -> bool {
        match &self.link {
            Link::Sna(sna) => sna
                .station(device.station)
                .is_some_and(|station| station.reports_power(device.port)),
            Link::Bsc(bsc) => bsc.device(device).is_some(),
        }
    }

    /// How far the contact with a station has got. It is `None` if there is no such station.
    pub fn contact(&self, station: u8) -> Option<Contact> {
        let contact = match &self.link {
            Link::Sna(sna) => sna.station(station)?.contact(),
            Link::Bsc(bsc) => bsc.contact(station)?,
        };
        Some(if contact == Contact::Silent && self.hears_noise {
            Contact::Garbled
        } else {
            contact
        })
    }

    fn queue(
        &mut self,
        device: DeviceId,
        record: &[u8],
        then: Option<Then>,
    ) -> Result<MessageId, SendError> {
        log!(trace, "{device}: sending a record of {} bytes", record.len());
        match self.parts() {
            (Link::Sna(sna), mut cx) => {
                let (lu, sessions) = sna.station_mut(device.station)?.lu_mut(device.port)?;
                lu.send(record, then, sessions, &mut cx)
            }
            (Link::Bsc(bsc), mut cx) => bsc.device_mut(device)?.send(record, &mut cx),
        }
    }

    fn parts(&mut self) -> (&mut Link, Context<'_>) {
        let cx = Context { now: self.now, options: &self.options, reports: &mut self.reports };
        (&mut self.link, cx)
    }
}
