//! SNA stations, on an SDLC line or on bare PIUs.

mod lu;
mod station;

use alloc::vec::Vec;
use core::time::Duration;

pub(crate) use self::station::Station;
use super::Context;
use crate::config::HEADERS;
use crate::sdlc::{self, Address, Codec, Unnumbered};
use crate::{Attachment, Config, Contact, DownReason, Event, Fault, SendError, sna};

/// A frame's address, longest control field and check sequence.
const FRAME_OVERHEAD: usize = 5;

#[derive(Clone, Debug)]
struct Line {
    primary: sdlc::Primary,
    codec: Codec,
}

#[derive(Clone, Debug)]
pub(crate) struct Sna {
    stations: Vec<Station>,
    /// With bare PIUs there is none, and the one station's link counts as up.
    line: Option<Line>,
    out: Vec<u8>,
}

impl Line {
    /// A line that is calling each of `stations`.
    fn new(framing: sdlc::Framing, stations: &[Station], cx: &Context<'_>) -> Self {
        let mut primary = sdlc::Primary::new(cx.options.sdlc.clone());
        for address in stations.iter().map(|station| Address(station.address)) {
            if let Some(xid) = &cx.options.xid {
                // The configuration was checked, so that it fits a frame.
                _ = primary.set_contact_xid(address, xid);
            }
            primary.connect(address);
        }
        let limit = cx.options.sdlc.max_info.saturating_add(FRAME_OVERHEAD);
        Self { primary, codec: Codec::new(framing, limit) }
    }

    /// Moves a station's PIUs into its window of frames.
    fn fill_window(&mut self, station: &mut Station) {
        let address = Address(station.address);
        while self.primary.can_send(address)
            && self.primary.unacknowledged(address) < station.window
            && let Some(piu) = station.sessions.poll_transmit()
        {
            // The configuration was checked, so that every segment fits a frame.
            _ = self.primary.send(address, piu);
        }
        self.primary.set_busy(address, station.sessions.is_congested());
    }
}

impl Sna {
    pub(crate) fn new(config: &Config, cx: &mut Context<'_>) -> Self {
        let stations = config.stations.iter().map(|station| Station::new(station, cx)).collect();
        let mut sna = Self { stations, line: None, out: Vec::new() };
        match config.attachment {
            Attachment::Sdlc { framing } => sna.line = Some(Line::new(framing, &sna.stations, cx)),
            _ => sna.stations[0].link_came_up(),
        }
        sna
    }

    pub(crate) fn station(&self, address: u8) -> Option<&Station> {
        self.stations.iter().find(|station| station.address == address)
    }

    pub(crate) fn station_mut(&mut self, address: u8) -> Result<&mut Station, SendError> {
        find(&mut self.stations, address).ok_or(SendError::NoSuchStation(address))
    }

    pub(crate) fn is_any_station_heard(&self) -> bool {
        self.stations.iter().any(|station| station.contact() != Contact::Silent)
    }

    /// Takes one frame or one PIU from `input`.
    pub(crate) fn handle_input(&mut self, input: &mut &[u8], cx: &mut Context<'_>) {
        let Some(Line { primary, codec }) = &mut self.line else {
            // The responses that are owed must be taken first.
            if !self.stations[0].sessions.is_congested() {
                cx.watch(Event::Received { bytes: input });
                self.stations[0].handle_piu(core::mem::take(input), cx);
            }
            return;
        };
        match codec.decode(input, primary.modulus()) {
            None => {}
            Some(Ok(frame)) => {
                cx.watch_frame(Event::Received { bytes: &[] }, &frame);
                if let Some(station) = find(&mut self.stations, frame.address.0) {
                    station.note_answer();
                    primary.set_busy(frame.address, station.sessions.is_congested());
                }
                primary.handle_frame(cx.now, frame);
            }
            Some(Err(fault)) => {
                primary.handle_fault(fault);
                let fault = Fault::Line(fault);
                cx.reports.push(Event::Fault { station: None, port: None, fault });
            }
        }
        self.follow_link(cx);
    }

    pub(crate) fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        if let Some(line) = &mut self.line {
            line.primary.handle_timeout(cx.now);
        }
        self.follow_link(cx);
        self.run_timers(cx);
    }

    pub(crate) fn handle_line_lost(&mut self, cx: &mut Context<'_>) {
        for station in &mut self.stations {
            station.link_went_down(DownReason::LineLost, cx);
        }
        match &mut self.line {
            Some(line) => *line = Line::new(line.codec.framing(), &self.stations, cx),
            None => self.stations[0].link_came_up(),
        }
    }

    /// Ends a station's sessions, and makes contact with it afresh.
    pub(crate) fn restart(&mut self, address: u8, cx: &mut Context<'_>) -> Result<(), SendError> {
        self.station_mut(address)?.link_went_down(DownReason::Requested, cx);
        match &mut self.line {
            Some(line) => {
                line.primary.disconnect(Address(address));
                line.primary.connect(Address(address));
            }
            None => self.stations[0].link_came_up(),
        }
        self.follow_link(cx);
        Ok(())
    }

    pub(crate) fn send_test(&mut self, address: u8, data: &[u8]) -> Result<(), SendError> {
        self.station_mut(address)?;
        let line = self.line.as_mut().ok_or(SendError::NeedsLink("SDLC"))?;
        line.primary.send_test(Address(address), data).map_err(|error| match error {
            sdlc::SendError::TooLong { len, limit } => SendError::TooLong { len, limit },
            _ => SendError::QueueFull,
        })
    }

    pub(crate) fn poll_transmit(&mut self, cx: &mut Context<'_>) -> Option<&[u8]> {
        self.run_timers(cx);
        self.out.clear();
        let Some(line) = &mut self.line else {
            let station = &mut self.stations[0];
            self.out.extend_from_slice(station.sessions.poll_transmit().unwrap_or_default());
            station.follow_sessions(cx);
            cx.watch(Event::Transmitted { bytes: &self.out });
            return Some(&self.out[..]).filter(|out| !out.is_empty());
        };
        for station in &mut self.stations {
            line.fill_window(station);
            station.follow_sessions(cx);
        }
        while let Some(frame) = line.primary.poll_transmit(cx.now) {
            cx.watch_frame(Event::Transmitted { bytes: &[] }, &frame);
            if line.codec.encode(&frame, &mut self.out) != Ok(false) {
                break;
            }
        }
        Some(&self.out[..]).filter(|out| !out.is_empty())
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        let line = self.line.as_ref().and_then(|line| line.primary.poll_timeout());
        self.stations.iter().filter_map(Station::next_timer).chain(line).min()
    }

    fn run_timers(&mut self, cx: &mut Context<'_>) {
        for station in &mut self.stations {
            station.run_timers(cx);
        }
    }

    /// Passes what has happened on the SDLC line to the stations that it concerns.
    fn follow_link(&mut self, cx: &mut Context<'_>) {
        let Some(line) = &mut self.line else { return };
        while let Some((Address(address), event)) = line.primary.poll_event() {
            let Some(station) = find(&mut self.stations, address) else { continue };
            match event {
                sdlc::Event::Data(piu) => station.handle_piu(piu, cx),
                sdlc::Event::Up => station.link_came_up(),
                sdlc::Event::Down { reason: sdlc::DownReason::Timeout, .. } => {
                    station.link_went_down(DownReason::Silent, cx);
                }
                sdlc::Event::Down { reason, .. } => {
                    station.link_went_down(DownReason::Link(reason), cx);
                }
                sdlc::Event::Unnumbered(Unnumbered::XID, xid) => {
                    keep_within_xid(station, xid, cx);
                    cx.reports.push(Event::Identified { station: address, xid });
                }
                sdlc::Event::Unnumbered(Unnumbered::TEST, data) => {
                    cx.reports.push(Event::TestEcho { station: address, data });
                }
                sdlc::Event::FrameRejected(report) => {
                    cx.reports.station_fault(address, Fault::FrameRejected(report));
                }
                _ => {}
            }
        }
    }
}

fn find(stations: &mut [Station], address: u8) -> Option<&mut Station> {
    stations.iter_mut().find(|station| station.address == address)
}

/// An XID of format 1 says how long a frame, and how many frames, its sender can take.
fn keep_within_xid(station: &mut Station, xid: &[u8], cx: &Context<'_>) {
    let link = sna::Xid::parse(xid).ok().and_then(|xid| xid.link()).unwrap_or_default();
    let segment = match usize::from(link.max_info).saturating_sub(HEADERS) {
        0 => usize::MAX,
        size => size,
    };
    station.sessions.set_segment_size(segment.min(cx.options.segment_size));
    station.window = if link.max_frames == 0 { usize::MAX } else { link.max_frames.into() };
}
