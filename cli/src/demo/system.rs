//! The host, the line and the controller, under one clock.

use std::time::Duration;

use anyhow::Result;
use bluewire_capture::Direction;
use bluewire_controller::{
    Attachment, Authorization, Config, Controller, Device as Attached, Event, Framing, Profile,
};
use bluewire_ds3270::Size;
use {bluewire_bsc as bsc, bluewire_host as host, bluewire_scs as scs, bluewire_sdlc as sdlc};

use super::host::{AccessMethod, App, Device, TIMEOUT, Terminal};
use super::line::{BYTE_TIME, Line, Noise};
use super::log::{Kind, Log, Protocol};
use crate::words::printed_text;

pub(super) const DISPLAY: u8 = Device::Display as u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Link {
    /// SNA sessions over SDLC
    Sdlc,
    /// Binary synchronous communication
    Bsc,
}

pub(super) struct System {
    pub(super) app: App,
    host: AccessMethod,
    pub(super) line: Line,
    pub(super) controller: Controller,
    pub(super) log: Log,
    /// The lines of the printer's latest job, until they are torn off.
    pub(super) paper: Vec<String>,
    job_ended: bool,
    pub(super) link_name: &'static str,
    pub(super) now: Duration,
}

impl System {
    pub(super) fn new(mut profile: Profile, link: Link, noise: Noise) -> Result<Self> {
        let (link_name, attachment, protocol, mut near_end) = match link {
            Link::Sdlc => {
                let (address, coding) = (sdlc::Address(0xC1), sdlc::Coding::default());
                let attachment = Attachment::Sdlc { address, framing: Framing::Bits(coding) };
                let framing = sdlc::Framing::Bits(coding);
                let host = host::Config::new(host::Attachment::Sdlc { framing });
                ("SNA/SDLC", attachment, Protocol::Sdlc(coding), host)
            }
            Link::Bsc => {
                if let Some(station) = &mut profile.bsc {
                    (station.reply_timeout, station.byte_time) = (TIMEOUT, BYTE_TIME);
                }
                let (unit, format) = (bsc::Unit::default(), profile.bsc.unwrap_or_default().format);
                let mut host = host::Config::new(host::Attachment::Bsc { form: format.form });
                host.options.bsc.format = format;
                host.options.bsc.byte_time = BYTE_TIME;
                ("BSC", Attachment::Bsc { unit, form: format.form }, Protocol::Bsc(format), host)
            }
        };
        near_end.options.encoding = profile.data_stream.encoding;
        let host = AccessMethod::new(near_end)?;
        let app = App::new(Terminal {
            name: format!("{} on {link_name}", profile.name.to_uppercase()),
            encoding: profile.data_stream.encoding,
            page: profile.code_page,
            scs_page: profile.print_code_page(),
            extended: profile.data_stream.extended,
            graphic_escape: profile.data_stream.graphic_escape,
        });
        let mut config = Config::new(attachment);
        config.profile = profile;
        config.devices = vec![
            Attached::display(DISPLAY, (Size::MODEL_2, Size::MODEL_2)),
            Attached::printer(Device::Printer as u8, Authorization::SHARED),
        ];
        let (controller, line, log) =
            (Controller::new(config)?, Line::new(noise), Log::new(protocol));
        let (paper, now) = (Vec::new(), Duration::ZERO);
        Ok(Self { app, host, line, controller, log, paper, job_ended: true, link_name, now })
    }

    /// When something next happens. The host always has a poll to come.
    pub(super) fn due(&self) -> Duration {
        let timers = [self.host.poll_timeout(), self.controller.poll_timeout()];
        let due = self.line.busy_until().or(timers.into_iter().flatten().min());
        due.unwrap_or(self.now + TIMEOUT).max(self.now)
    }

    /// Moves the clock to `now`, which is not past [`due`](Self::due), and does what happens then.
    pub(super) fn step(&mut self, now: Duration, mut watch: impl FnMut(&Event<'_>)) -> Result<()> {
        self.now = now;
        match self.line.receive(now) {
            Some(arrived) if arrived.direction == Direction::ToHost => {
                self.host.handle_input(now, &arrived.bytes, &mut self.app)?;
            }
            Some(arrived) => self.deliver(&arrived.bytes, &mut watch),
            None => {}
        }
        if self.line.busy_until().is_none() {
            self.controller.handle_timeout(now);
            self.take_events(&mut watch);
            self.let_controller_send();
        }
        let mut sent = Vec::new();
        if self.line.busy_until().is_none() {
            sent = self.host.poll_transmit(now, &mut self.app)?;
        }
        while let Some(complaint) = self.host.complaints.pop_front() {
            self.log.note(now, Kind::HostFault, complaint);
        }
        self.send(Direction::FromHost, &sent);
        self.take_events(&mut watch);
        Ok(())
    }

    fn deliver(&mut self, mut input: &[u8], watch: &mut impl FnMut(&Event<'_>)) {
        while !input.is_empty() {
            let before = input.len();
            self.controller.handle_input(self.now, &mut input);
            self.take_events(watch);
            // It takes nothing more until it has answered a poll.
            if input.len() == before {
                self.let_controller_send();
            }
        }
    }

    fn let_controller_send(&mut self) {
        let sent = self.controller.poll_transmit(self.now).unwrap_or_default().to_vec();
        self.send(Direction::ToHost, &sent);
    }

    fn send(&mut self, direction: Direction, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        self.log.transmission(self.now, direction, bytes);
        if let Some(bit) = self.line.send(self.now, direction, bytes) {
            let note = format!("bit {} of {} is flipped", bit + 1, 8 * bytes.len());
            self.log.note(self.now, Kind::Noise, note);
        }
    }

    fn take_events(&mut self, watch: &mut impl FnMut(&Event<'_>)) {
        let page = self.controller.profile().print_code_page();
        while let Some(event) = self.controller.poll_event() {
            watch(&event);
            match event {
                Event::Printed { output: scs::Event::Line(line), .. } => {
                    if std::mem::take(&mut self.job_ended) {
                        self.paper.clear();
                    }
                    self.paper.push(printed_text(line, page));
                }
                Event::JobEnded { .. } => self.job_ended = true,
                Event::Fault { fault, .. } => {
                    self.log.note(self.now, Kind::UnitFault, fault.to_string());
                }
                _ => {}
            }
        }
    }
}
