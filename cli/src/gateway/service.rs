//! The gateway of one line, with its connections to the host, its log and its capture.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::task::Context;
use std::time::Duration;

use anyhow::Result;
use bluewire_bridge::gateway::{Event, Gateway};
use bluewire_bsc::dongle::{self, Dongle};
use bluewire_host::{DeviceId, Status};
use bluewire_sna::Xid;
use tracing::{info, warn};

use super::address::{LineUrl, SerialDevice};
use super::host::{Connection, Dialler};
use super::words;
use crate::cluster::Cluster;
use crate::net::line::LineEnd;
use crate::net::log::Warnings;
use crate::net::record::Recorder;

/// What the services of all lines have in common.
pub(super) struct Settings {
    line: LineUrl,
    dialler: Dialler,
    /// The name of the device on each port.
    names: BTreeMap<u8, String>,
}

impl Settings {
    pub(super) fn new(cluster: &Cluster, line: &LineUrl, dialler: Dialler) -> Rc<Self> {
        let names = cluster.members.iter().map(|member| (member.device.port, member.name.clone()));
        Rc::new(Self { line: line.clone(), dialler, names: names.collect() })
    }
}

pub(super) struct Service {
    gateway: Gateway,
    settings: Rc<Settings>,
    /// What its lines in the log begin with, where there are several services.
    pub(super) label: String,
    connections: Vec<Connection>,
    /// It stands between the gateway's bytes and the serial device's.
    dongle: Option<Dongle>,
    recorder: Option<Recorder>,
    warnings: Warnings,
    /// The last XID, as a station that refuses SNRM sends it again and again.
    identity: Vec<u8>,
    buffer: Vec<u8>,
}

impl Service {
    pub(super) fn new(
        gateway: Gateway,
        settings: Rc<Settings>,
        recorder: Option<Recorder>,
    ) -> Self {
        Self {
            gateway,
            dongle: (settings.line.serial_device() == Some(SerialDevice::BscDongle))
                .then(Dongle::new),
            settings,
            label: String::new(),
            connections: Vec::new(),
            recorder,
            warnings: Warnings::default(),
            identity: Vec::new(),
            buffer: vec![0; 16 * 1024],
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let flush = self.recorder.as_ref().and_then(Recorder::poll_timeout);
        self.gateway.poll_timeout().into_iter().chain(flush).min()
    }

    /// Acts on the timers and serves each connection once. Returns whether anything happened.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>, now: Duration) -> bool {
        if self.poll_timeout().is_some_and(|due| due <= now) {
            self.gateway.handle_timeout(now);
            if let Some(recorder) = &mut self.recorder {
                recorder.handle_timeout(now);
            }
        }
        let mut moved = false;
        for connection in &mut self.connections {
            moved |= connection.poll(cx, now, &mut self.gateway, &mut self.buffer);
        }
        self.take_events(now) || moved
    }

    /// Completes the capture.
    pub(super) fn finish(mut self, now: Duration) -> Result<()> {
        self.take_events(now);
        self.recorder.map_or(Ok(()), Recorder::finish)
    }

    /// Returns whether there were any.
    fn take_events(&mut self, now: Duration) -> bool {
        let mut had_any = false;
        while let Some(event) = self.gateway.poll_event() {
            had_any = true;
            match event {
                Event::Call { id, .. } => self.connections.push(self.settings.dialler.call(id)),
                Event::HangUp { id } => self.connections.retain(|connection| connection.id != id),
                Event::Frame { direction, bytes } => {
                    if let Some(recorder) = &mut self.recorder {
                        recorder.write(now, direction, &bytes);
                    }
                }
                other => self.log(now, other),
            }
        }
        had_any
    }

    fn name(&self, port: u8) -> String {
        let name = self.settings.names.get(&port).cloned();
        format!("{}{}", self.label, name.unwrap_or_else(|| format!("port {port}")))
    }

    fn log(&mut self, now: Duration, event: Event) {
        let (label, host) = (&self.label, &self.settings.dialler.address);
        let name = |device: DeviceId| self.name(device.port);
        match event {
            Event::StationUp { .. } => info!("{label}the controller is in contact"),
            Event::StationDown { reason, .. } => info!("{label}contact is lost: {reason}"),
            Event::Stalled { station, contact } => {
                warn!("{label}{}", words::stall(&self.settings.line, station, contact));
            }
            Event::Identified { xid, .. } if xid != self.identity => {
                match Xid::parse(&xid) {
                    Ok(parsed) => info!("{label}the controller answers XID: {}", parsed.node()),
                    Err(_) => info!("{label}the controller answers XID"),
                }
                self.identity = xid.into();
            }
            Event::DeviceUp { device, .. } => info!("{}: on; calling {host}", name(device)),
            Event::DeviceDown { device, reason } => info!("{}: off: {reason}", name(device)),
            Event::Connected { device, name: lu, is_tn3270e, .. } => {
                let protocol = if is_tn3270e { "TN3270E" } else { "plain TN3270" };
                let lu = lu.map(|lu| format!(" as {lu}")).unwrap_or_default();
                info!("{}: connected to {host}{lu}, in {protocol}", name(device));
            }
            Event::Disconnected { device, reason, .. } => {
                let message = format!("{}: no connection to {host}: {reason}", name(device));
                self.warnings.warn(now, message);
            }
            Event::Status { device, status: Status::InterventionRequired } => {
                let message = format!("{}: needs attention, as for paper", name(device));
                self.warnings.warn(now, message);
            }
            Event::Status { device, status: Status::Ready } => info!("{}: ready", name(device)),
            Event::Fault { port: Some(port), fault, .. } if words::is_absence(fault) => {
                info!("{}: the controller has no such LU, so it is passed over", self.name(port));
            }
            Event::Fault { port, fault, .. } => {
                let place = port.map_or(label.clone(), |port| format!("{}: ", self.name(port)));
                self.warnings.warn(now, format_args!("{place}{fault}{}", words::advice(fault)));
            }
            _ => {}
        }
    }
}

impl LineEnd for Service {
    fn handle_line_input(&mut self, now: Duration, input: &mut &[u8]) {
        match self.dongle.as_mut().map(|dongle| dongle.decode(now, input)) {
            None => self.gateway.handle_line_input(now, input),
            Some(Some(Ok(mut frame))) => self.gateway.handle_line_input(now, &mut frame),
            // Silence is the gateway's to report, when it has lasted.
            Some(None | Some(Err(dongle::Error::TimedOut))) => {}
            Some(Some(Err(error))) => self.warnings.warn(now, error),
        }
        self.take_events(now);
    }

    fn handle_line_lost(&mut self, now: Duration) {
        self.gateway.handle_line_lost();
        self.take_events(now);
        self.identity.clear();
        if let Some(dongle) = &mut self.dongle {
            *dongle = Dongle::new();
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.end_turn();
        }
    }

    fn fetch_transmission(&mut self, now: Duration, out: &mut Vec<u8>) {
        let transmission = self.gateway.poll_line_transmit(now).unwrap_or_default();
        match self.dongle.as_mut().map(|dongle| dongle.encode(transmission, out)) {
            None => out.extend_from_slice(transmission),
            Some(Ok(())) => {}
            Some(Err(error)) => self.warnings.warn(now, error),
        }
        self.take_events(now);
    }
}
